//! Reads a [`Study`] from a file, a built-in model, TOML text or JSON.

use std::path::{Path, PathBuf};

use super::draft::MergedStudy;
use super::{Overrides, Study, check};
use crate::error::{Error, Result};
use crate::finding::Note;
use crate::input::{Files, Node, Value, with_encoding_note};
use crate::limits;
use crate::spelling::{nearest, quoted};

/// A model that comes with fracscan.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Builtin {
    pub name: &'static str,
    pub description: &'static str,
    /// Its study file.
    pub text: &'static str,
}

/// The built-in models. Each file begins with a comment line that describes it.
pub(crate) fn builtins() -> Vec<Builtin> {
    let files = [
        ("cannibalism", include_str!("../../configs/models/cannibalism.toml")),
        ("anti-predator", include_str!("../../configs/models/anti-predator.toml")),
        ("age-structure", include_str!("../../configs/models/age-structure.toml")),
    ];
    let describe = |text: &'static str| text.lines().next().unwrap_or("").trim_start_matches("# ");
    files.map(|(name, text)| Builtin { name, description: describe(text), text }).into()
}

impl Study {
    /// Reads and checks a study file, a run's `run.json`, or the built-in model of that name.
    pub fn load(name_or_path: impl AsRef<Path>, overrides: &Overrides) -> Result<Self> {
        Loader::new(overrides).load(name_or_path.as_ref())
    }

    /// Checks the text of a study file. Its `model` and `members` are relative to the working directory.
    pub fn parse(toml_text: &str, overrides: &Overrides) -> Result<Self> {
        Loader::new(overrides).parse_toml(toml_text)
    }

    /// Checks a JSON object with the keys of a study file, such as the `study` in `run.json`.
    pub fn from_json(text: &str, overrides: &Overrides) -> Result<Self> {
        Loader::new(overrides).parse_json(text)
    }
}

/// Reads one study, with the models that it starts from, and checks it.
pub(crate) struct Loader<'a> {
    overrides: &'a Overrides,
    draft: MergedStudy,
    /// The files opened so far: each is the model of the one before.
    chain: Vec<PathBuf>,
}

impl<'a> Loader<'a> {
    pub fn new(overrides: &'a Overrides) -> Self {
        Self { overrides, draft: MergedStudy::default(), chain: Vec::new() }
    }

    /// Reads whatever files the study names through these, in place of the disk.
    pub fn through(mut self, files: &Files) -> Self {
        self.draft.files = files.clone();
        self
    }

    /// The TOML of what `load` would read, even if it has mistakes, and the folder that its paths start from.
    pub fn text_of(self, path: &Path, notes: &mut Vec<Note>) -> Result<(String, PathBuf)> {
        if let Some(builtin) = builtins().iter().find(|builtin| Some(builtin.name) == path.to_str()) {
            return Ok((builtin.text.into(), PathBuf::new()));
        }
        if is_json(path) || self.draft.files.is_known_missing(path) {
            return Ok((self.load(path)?.to_toml(), PathBuf::new()));
        }
        let text = self.draft.files.read(path, limits::STUDY_BYTES, notes)?;
        Ok((text, path.parent().unwrap_or(Path::new("")).into()))
    }

    /// A file, or the built-in model of that name.
    pub fn load(mut self, path: &Path) -> Result<Study> {
        let opened = self.open(path.to_str(), path, None);
        let notes = self.draft.notes.clone();
        let name = path.file_stem().map_or("study".into(), |stem| stem.to_string_lossy());
        opened
            .and_then(|(document, folder)| self.finish(&name, document, &folder))
            .map_err(|error| with_encoding_note(error, notes.iter().rev().find_map(Note::encoding)))
    }

    pub fn parse_toml(self, text: &str) -> Result<Study> {
        self.parse_toml_in("study", text, Path::new(""))
    }

    /// As if the text were a file with this name in this folder.
    pub fn parse_toml_in(self, name: &str, text: &str, folder: &Path) -> Result<Study> {
        self.finish(name, Node::from_toml(name, text)?, folder)
    }

    pub fn parse_json(self, text: &str) -> Result<Study> {
        self.finish("study", Node::from_json(text)?, Path::new(""))
    }

    fn finish(mut self, name: &str, document: Node, folder: &Path) -> Result<Study> {
        let origin = document.place.clone();
        self.merge(document, folder)?;
        check::expect_equations(&self.draft, &origin)?;
        self.overrides.apply(&mut self.draft)?;
        self.draft.declare_dimension();
        let sensitivity = check::sensitivity::design(&self.draft)?;
        self.draft.imply_sample(sensitivity.count, sensitivity.seed);
        let data = check::fit::prepare(&mut self.draft)?;
        let study = check::study(name, &self.draft, &origin)?;
        Ok(Study { fit: check::fit::read(&self.draft, &study, data)?, ..study })
    }

    /// Adds a study to the draft, after the models that it starts from.
    fn merge(&mut self, document: Node, folder: &Path) -> Result<()> {
        let Value::Table(entries) = document.value else {
            return Err(document.mismatch("a table", "give the keys of a study file"));
        };
        if let Some(model) = entries.iter().find(|entry| entry.key == "model") {
            let name = model.node.text()?;
            let path = self.draft.files.locate(folder, name);
            let (inherited, folder) = self.open(Some(name), &path, Some(&model.node))?;
            self.merge(inherited, &folder)?;
        }
        self.draft.merge(entries, folder)
    }

    /// The built-in model of this `name`, or else the file at `path`, and the folder its paths start from.
    fn open(&mut self, name: Option<&str>, path: &Path, named_by: Option<&Node>) -> Result<(Node, PathBuf)> {
        let builtins = builtins();
        if let Some(builtin) = builtins.iter().find(|builtin| Some(builtin.name) == name) {
            return Ok((
                Node::from_toml(&format!("{} (built in)", builtin.name), builtin.text)?,
                PathBuf::new(),
            ));
        }
        let placed = |error: Error| match named_by {
            Some(node) => node.place.mark(error),
            None => error,
        };
        let shown = path.to_string_lossy();
        let files = &self.draft.files;
        if files.is_known_missing(path) {
            let names: Vec<_> = builtins.iter().map(|builtin| builtin.name).collect();
            let with_extension = path.with_added_extension("toml");
            let remedy = match nearest(name.unwrap_or(""), names.iter().copied()) {
                _ if files.has(&with_extension) => format!("did you mean `{}`?", with_extension.display()),
                Some(near) => format!("did you mean the built-in model `{near}`?"),
                None => format!("check the path; the built-in models are {}", names.join(", ")),
            };
            let message = format!(
                "there is no study file or built-in model `{}`",
                shown.replace(char::is_control, " ")
            );
            return Err(placed(Error::input(message).remedy(remedy)));
        }
        let identity = files.identity(path);
        if self.chain.contains(&identity) {
            let message = format!("the `model` keys form a cycle: {} starts from itself", quoted(&shown));
            return Err(placed(
                Error::input(message).remedy("let one of the files hold the equations, without `model`"),
            ));
        }
        if self.chain.len() == limits::MODEL_CHAIN {
            let message =
                format!("the chain of `model` keys is longer than {} files, the limit", limits::MODEL_CHAIN);
            return Err(placed(Error::input(message).remedy("start from a file nearer the equations")));
        }
        self.chain.push(identity);
        let is_json = is_json(path);
        let most_bytes = if is_json { limits::TABLE_BYTES } else { limits::STUDY_BYTES };
        let text = files.read(path, most_bytes, &mut self.draft.notes).map_err(placed)?;
        let document = if is_json { Node::from_json(&text)? } else { Node::from_toml(&shown, &text)? };
        Ok((document, path.parent().unwrap_or(Path::new("")).into()))
    }
}

fn is_json(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"))
}

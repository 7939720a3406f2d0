//! The study that the page starts with, and the one way from the page's text to a [`Study`].

use std::path::{Path, PathBuf};

use super::{embedded, limits};
use crate::error::Result;
use crate::finding::Note;
use crate::input::Files;
use crate::study::{Loader, Overrides, Study, builtins};

/// The file name that errors give to the study's text on the page.
pub(super) const EDITED_FILE: &str = "study";

/// A study as editable text, with copies of the files that it names. The page can reach no other file.
#[derive(Clone, Debug)]
pub struct StudyText {
    pub(super) name: String,
    pub(super) text: String,
    /// What reading its file gave rise to, such as a guess at the encoding.
    notes: Vec<Note>,
    /// Where its paths start.
    folder: PathBuf,
    /// Always `Files::Recorded`.
    files: Files,
}

impl StudyText {
    /// Reads a study file, a run's `run.json`, or the built-in model of that name. A mistake in a study
    /// file is no error here: the page shows it.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self> {
        let path = name_or_path.as_ref();
        let mut notes = Vec::new();
        let (text, folder) = Loader::new(&Overrides::default()).text_of(path, &mut notes)?;
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        Ok(Self { notes, ..Self::record(&name, text, folder)? })
    }

    /// Takes the text of a study file, whose paths are relative to the working directory.
    pub fn new(toml_text: impl Into<String>) -> Result<Self> {
        Self::record(EDITED_FILE, toml_text.into(), PathBuf::new())
    }

    /// Writes out a checked study.
    pub fn of(study: &Study) -> Result<Self> {
        Self::record(&study.name, study.to_toml(), PathBuf::new())
    }

    /// Loads the text once from the disk, to learn which files it names.
    fn record(name: &str, text: String, folder: PathBuf) -> Result<Self> {
        limits::check_text(&text)?;
        let files = Files::recording();
        let _shown_on_the_page =
            Loader::new(&Overrides::default()).through(&files).parse_toml_in(EDITED_FILE, &text, &folder);
        let data = embedded::menu_files().map(|(name, bytes)| (folder.join(name), bytes.to_vec()));
        Ok(Self { name: name.into(), files: files.recorded(data), text, notes: Vec::new(), folder })
    }

    /// Checks the text as the page has edited it.
    pub(super) fn parse_edited(&self, text: &str, overrides: &Overrides) -> Result<Study> {
        limits::check_text(text)?;
        let mut study =
            Loader::new(overrides).through(&self.files).parse_toml_in(EDITED_FILE, text, &self.folder)?;
        if text == self.text {
            study.notes.extend_from_slice(&self.notes);
        }
        Ok(study)
    }
}

impl Default for StudyText {
    /// The first built-in model.
    fn default() -> Self {
        Self::load(builtins()[0].name).expect("a built-in model is short, and needs no file")
    }
}

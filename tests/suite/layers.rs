//! Holds `src/` to the layers of `docs/architecture.md`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// The files that stand over all the layers.
const ENTRIES: [&str; 3] = ["lib.rs", "main.rs", "fixtures.rs"];

/// The modules in the page's table of layers, in order.
fn layers() -> Vec<String> {
    let page = fs::read_to_string(Path::new(ROOT).join("docs/architecture.md")).unwrap();
    let section = page.split("## ").find(|section| section.starts_with("Layers")).unwrap();
    let names = section.lines().filter_map(|line| line.strip_prefix("| `")?.split(['/', '.']).next());
    names.map(String::from).collect()
}

/// Every Rust file under this folder of `src/`: its path from `src/`, and its lines that are not comments.
fn sources(folder: &Path) -> Vec<(PathBuf, String)> {
    let mut found = Vec::new();
    for entry in fs::read_dir(Path::new(ROOT).join("src").join(folder)).unwrap().map(Result::unwrap) {
        let path = folder.join(entry.file_name());
        if entry.path().is_dir() {
            found.extend(sources(&path));
        } else if path.extension().is_some_and(|ending| ending == "rs") {
            let text = fs::read_to_string(entry.path()).unwrap();
            let code: Vec<_> = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
            found.push((path, code.join("\n")));
        }
    }
    assert!(!found.is_empty(), "src/{} has no Rust files", folder.display());
    found
}

/// The first name of each path that starts at the crate's root, be it by `crate::` or by enough `super::`s.
fn roots<'c>(path: &Path, code: &'c str) -> Vec<&'c str> {
    let depth = path.components().count() - usize::from(path.ends_with("mod.rs"));
    // Unit tests may load a study, and so use the layers above them.
    let outside_tests = code.split("mod tests {").next().unwrap();
    let climb = "super::".repeat(depth);
    let rests = outside_tests.split("crate::").skip(1).chain(outside_tests.split(&climb).skip(1));
    rests.flat_map(first_names).collect()
}

/// The first name of a path, or of each path in a list such as `{a, b::C}`.
fn first_names(text: &str) -> Vec<&str> {
    match text.strip_prefix('{') {
        Some(list) => {
            list.split('}').next().unwrap().split(',').map(|item| first_word(item.trim())).collect()
        }
        None => vec![first_word(text)],
    }
}

fn is_test(path: &Path) -> bool {
    path.ends_with("tests.rs") || path.iter().any(|part| part == "tests")
}

fn first_word(text: &str) -> &str {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
}

#[test]
fn each_layer_uses_only_those_before_it() {
    let layers = layers();
    let rank = |name: &str| layers.iter().position(|layer| layer == name);
    let mut unseen = layers.clone();
    for (path, code) in sources(Path::new("")) {
        if ENTRIES.iter().any(|entry| path == Path::new(entry)) || is_test(&path) {
            continue;
        }
        let layer = path.iter().next().unwrap().to_str().unwrap().trim_end_matches(".rs");
        let own = rank(layer).unwrap_or_else(|| panic!("the page does not list `{layer}`"));
        unseen.retain(|name| name != layer);
        for name in roots(&path, &code).into_iter().filter(|name| !name.is_empty()) {
            // What lib.rs exports may come from any layer, so it counts as the last.
            let used = rank(name).unwrap_or(layers.len() - 1);
            assert!(used <= own, "{} uses `crate::{name}`, which is no earlier layer", path.display());
        }
    }
    assert!(unseen.is_empty(), "the page lists {unseen:?}, which src/ lacks");
}

/// Not even their unit tests do, which take their problems from `fixtures.rs`.
#[test]
fn the_numerical_layers_do_not_name_a_study() {
    for folder in ["kernel", "backend", "analysis", "measure"] {
        for (path, code) in sources(Path::new(folder)) {
            assert!(!code.contains("Study"), "{} must take a `System` or a `Problem`", path.display());
        }
    }
}

/// Findings are values until `report/` words them.
#[test]
fn findings_are_worded_in_report_alone() {
    for folder in ["accuracy", "task", "study"] {
        for (path, code) in sources(Path::new(folder)).into_iter().filter(|(path, _)| !is_test(path)) {
            let stray =
                [".warn(", "aligned(", "notes.push(format!"].into_iter().find(|form| code.contains(form));
            assert_eq!(stray, None, "{} must give a `Finding`", path.display());
        }
    }
}

/// A figure takes names from `analysis/`, and its numbers from tables alone.
#[test]
fn no_figure_computes_a_result() {
    let names = ["regime::Regime", "replicates::STATISTICS", "sensitivity::{SensitivityMethod, design}"];
    for (path, code) in sources(Path::new("figure")).into_iter().filter(|(path, _)| !is_test(path)) {
        for used in code.split("analysis::").skip(1) {
            assert!(
                names.iter().any(|name| used.starts_with(name)),
                "{} must ask for an `Overlay`",
                path.display()
            );
        }
    }
}

/// They take times, windows and samples from `problem/`, so that they will suit a step of any kind.
#[test]
fn analyses_and_measures_count_no_steps() {
    for folder in ["analysis", "measure", "fit"] {
        for (path, code) in sources(Path::new(folder)) {
            let stray =
                [".solver", "step_count(", "step_stride("].into_iter().find(|form| code.contains(form));
            assert_eq!(stray, None, "{} must speak in time", path.display());
        }
    }
}

#[test]
fn only_their_homes_know_wgpu_and_the_terminal() {
    let homes: [(&str, &[&str]); 2] = [
        ("backend/gpu", &["wgpu::", "naga::"]),
        ("cli", &["clap::", "indicatif::", "print!", "println!", "dbg!", "stdout()", "stderr()"]),
    ];
    for (path, code) in sources(Path::new("")) {
        for (home, words) in homes.iter().filter(|(home, _)| !path.starts_with(home)) {
            let stray = words.iter().find(|word| code.contains(**word));
            assert_eq!(stray, None, "{} has what belongs in {home}", path.display());
        }
    }
}

/// The text of a study may come from the interactive page, which must not reach the disk.
#[test]
fn a_study_reaches_the_disk_in_one_file_alone() {
    let disk_calls = [
        "fs::",
        "File::",
        "disk::",
        "from_path(",
        "exists()",
        ".is_file()",
        ".is_dir()",
        ".canonicalize()",
        ".metadata()",
        ".symlink_metadata()",
        ".read_dir()",
        ".read_link()",
    ];
    for (path, code) in ["input", "data", "study"].into_iter().flat_map(|folder| sources(Path::new(folder))) {
        if path != Path::new("input/files.rs") && !is_test(&path) {
            let outside_tests = code.split("mod tests {").next().unwrap();
            let stray = disk_calls.iter().find(|call| outside_tests.contains(**call));
            assert_eq!(stray, None, "{} must go through `Files`", path.display());
        }
    }
}

/// The module of a file, from the crate's root.
fn module_of(path: &Path) -> Vec<String> {
    let names =
        path.with_extension("").iter().map(|name| name.to_str().unwrap().to_owned()).collect::<Vec<_>>();
    names.into_iter().filter(|name| name != "mod").collect()
}

/// Each path in the code that begins with `super::` or `crate::`, from the crate's root.
fn paths_in(module: &[String], code: &str) -> Vec<Vec<String>> {
    let code = code.split("mod tests {").next().unwrap();
    let starts = code.match_indices("super::").chain(code.match_indices("crate::"));
    let mut paths = Vec::new();
    for (start, _) in
        starts.filter(|(start, _)| !code[..*start].ends_with("::") && !code[..*start].ends_with("(in "))
    {
        let mut path = module.to_vec();
        let mut rest = &code[start..];
        while let Some(after) = rest.strip_prefix(first_word(rest)).and_then(|rest| rest.strip_prefix("::")) {
            match first_word(rest) {
                "crate" => path.clear(),
                "super" => drop(path.pop()),
                name => path.push(name.into()),
            }
            rest = after;
        }
        paths.extend(first_names(rest).into_iter().map(|name| [&path[..], &[name.into()]].concat()));
    }
    paths
}

/// The file or folder from which a `mod.rs` imports a name, if it does.
fn origin<'c>(code: &'c str, name: &str) -> Option<&'c str> {
    code.split("use ").skip(1).find_map(|statement| {
        let path = statement.split(';').next()?.trim_start_matches("self::");
        let (child, names) = path.split_once("::")?;
        let has_name = names.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name);
        (has_name && code.contains(&format!("mod {child};"))).then_some(child)
    })
}

/// Two files or folders of one folder may not use each other: directly, through their neighbours, or through the
/// names that its `mod.rs` hands on. What a `mod.rs` itself defines is shared by all.
#[test]
fn no_files_import_each_other_in_a_circle() {
    let files = sources(Path::new("")).into_iter().filter(|(path, _)| !is_test(path));
    let modules: BTreeMap<_, _> = files.map(|(path, code)| (module_of(&path), code)).collect();
    let mut imports: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for (module, code) in &modules {
        for path in paths_in(module, code) {
            let shared = module.iter().zip(&path).take_while(|(own, other)| own == other).count();
            let (Some(own), Some(name), Some(parent)) =
                (module.get(shared), path.get(shared), modules.get(&module[..shared]))
            else {
                continue;
            };
            let other = if modules.contains_key(&path[..=shared]) {
                Some(name.as_str())
            } else {
                origin(parent, name)
            };
            if let Some(other) = other.filter(|other| other != own) {
                let folder = module[..shared].join("/");
                imports.entry(format!("{folder}/{own}")).or_default().insert(format!("{folder}/{other}"));
            }
        }
    }
    assert!(
        imports["kernel/schedule"].contains("kernel/program"),
        "a name from mod.rs is traced to its file"
    );

    // Files that import none of the rest are taken away, and then those that none imports. Circles remain.
    loop {
        let before = imports.clone();
        imports.values_mut().for_each(|used| used.retain(|other| before.contains_key(other)));
        imports.retain(|file, used| !used.is_empty() && before.values().any(|used| used.contains(file)));
        if imports == before {
            break;
        }
    }
    assert!(imports.is_empty(), "these import each other: {imports:?}");
}

/// The compiler finds every place that a new scheme or operator must touch only if each match is in full.
#[test]
fn schemes_and_operators_are_not_tested_for_one_variant() {
    for (path, code) in sources(Path::new("")) {
        for line in code.lines().filter(|line| line.contains("Scheme::") || line.contains("Operator::")) {
            let is_partial =
                ["matches!", "let Scheme::", "let Operator::"].iter().any(|form| line.contains(form));
            assert!(!is_partial, "{}: ask a question or match in full: {line}", path.display());
        }
    }
}

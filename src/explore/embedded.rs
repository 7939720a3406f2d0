//! The page's own files and the studies of its menu, which `build.rs` puts into the binary.

use serde_json::{Value as Json, json};

use crate::study::builtins;

/// The name and the bytes of each file in a folder.
type Folder = &'static [(&'static str, &'static [u8])];

/// The page's own HTML, CSS and JavaScript files, from `page/`.
const PAGE: Folder = include!(concat!(env!("OUT_DIR"), "/page.rs"));
/// The menu's groups after the built-in models: each one's name, and its folder in the source.
const GROUPS: [(&str, &str, Folder); 2] = [
    ("Examples", "configs/examples", include!(concat!(env!("OUT_DIR"), "/examples.rs"))),
    ("Figures of papers", "configs/papers", include!(concat!(env!("OUT_DIR"), "/papers.rs"))),
];

/// The media type and the bytes of one of the page's files.
pub(super) fn page_file(name: &str) -> Option<(&'static str, &'static [u8])> {
    let (_, bytes) = PAGE.iter().find(|(known, _)| *known == name)?;
    let media_type = match name.rsplit_once('.')?.1 {
        "html" => "text/html; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "js" => "text/javascript; charset=utf-8",
        _ => return None,
    };
    Some((media_type, bytes))
}

/// The studies of the menu, in groups.
pub(super) fn menu() -> Json {
    let entry = |name: &str, text: &str| json!({ "name": name, "text": text });
    let models: Vec<_> = builtins().iter().map(|model| entry(model.name, model.text)).collect();
    let groups = GROUPS.map(|(group, path, files)| {
        let study = |&(name, bytes): &(&str, _)| {
            // The files beside it are named with their folder, so that none can pass for a user's own.
            let with_folder = |text: String, (other, _): &(&str, _)| {
                text.replace(&format!("\"{other}\""), &format!("\"{path}/{other}\""))
            };
            let text = files.iter().fold(String::from_utf8_lossy(bytes).into_owned(), with_folder);
            Some(entry(name.strip_suffix(".toml")?, &text))
        };
        json!({ "name": group, "studies": files.iter().filter_map(study).collect::<Vec<_>>() })
    });
    [json!({ "name": "Built-in models", "studies": models })].into_iter().chain(groups).collect()
}

/// The path and the bytes of each file that a study of the menu may name.
pub(super) fn menu_files() -> impl Iterator<Item = (String, &'static [u8])> {
    GROUPS.into_iter().flat_map(|(_, path, files)| {
        files.iter().map(move |&(name, bytes)| (format!("{path}/{name}"), bytes))
    })
}

//! The path from text to members, tested as a whole.

mod bad_input;
mod files;
mod meaning;
mod mutated;
mod sampling;

use std::path::PathBuf;

use tempfile::TempDir;

use super::*;
use crate::error::{ErrorKind, Result};

const DECAY: &str = "\
[equations]
y = \"-k*y\"
[parameters]
k = 1
[initial]
y = 1
[solver]
order = 0.8
step = 0.1
time = 1
";

/// Uses every key.
const FULL: &str = r#"title = "Kermack’s “SIR”, with β"
task = "scan"
measure = ["peak", "final"]
outputs = ["cases"]
members = [{ I0 = 0.01, R = 0 }, { I0 = "1/50", R = 0.1 }]

[equations]
S = "-cases"  # it's the first
I = "cases - gamma*I"
R = "gamma*I^order_R"

[define]
cases = "force*S"
force = "β*I*(1 + sin(2*pi*t)/10)"

[parameters]
"β" = "R0*gamma"
gamma = 0.04
total = 1

[initial]
S = "total - I0"
I = "I0"

[bounds]
S = [-0.5, "3/2"]

[solver]
method = "pece"
order = { S = 0.9, I = 0.8 }
step = "2^-3"
time = 100
transient = 20

[sweep]
R0 = { from = 1, to = 100, count = 3, scale = "log" }
order_I = [0.8, 1]

[figure]
width = "2*45"
"#;

fn flags() -> Overrides {
    Overrides::default()
}

fn parse(text: &str) -> Study {
    Study::parse(text, &flags()).unwrap_or_else(|error| panic!("{error}"))
}

/// A study that starts from a built-in model.
fn cannibalism(text: &str) -> String {
    format!("model = \"cannibalism\"\n{text}")
}

fn columns(study: &Study) -> Vec<&str> {
    study.system.ensemble.axes.iter().map(|axis| axis.column.as_str()).collect()
}

fn coordinates(study: &Study) -> Vec<Vec<f64>> {
    (0..study.system.ensemble.count()).map(|index| study.system.member(index).coordinates).collect()
}

fn parameter(study: &Study, member: u64, name: &str) -> f64 {
    study.system.member(member).parameters
        [study.system.model.parameters.iter().position(|term| term.name == name).unwrap()]
}

/// The text of the error, which must be bad input with a remedy and hold every one of the `parts`.
#[track_caller]
fn refused(result: Result<Study>, parts: &[&str]) -> String {
    let Err(error) = result else { panic!("accepted, but expected {parts:?}") };
    let text = error.to_string();
    assert_eq!(error.kind(), ErrorKind::Input);
    assert!(
        parts.iter().chain(&["help: "]).all(|part| text.contains(part)),
        "expected {parts:?} in:\n{text}"
    );
    text
}

fn save(folder: &TempDir, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
    let path = folder.path().join(name);
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(&path, bytes).unwrap();
    path
}

/// Written as JSON and read back, a study must give the same members.
#[track_caller]
fn assert_repeats(study: &Study) {
    let json = study.to_json();
    let again =
        Study::from_json(&json.to_string(), &flags()).unwrap_or_else(|error| panic!("{error}\n{json}"));
    assert_eq!(again.to_json(), json);
    assert_eq!(again.fingerprint(), study.fingerprint());
    assert_eq!(columns(&again), columns(study));
    for index in [0, study.system.ensemble.count() / 2, study.system.ensemble.count() - 1] {
        let bits = |study: &Study| {
            let member = study.system.member(index);
            let mut parameters = member.parameters;
            parameters.sort_by(f64::total_cmp);
            format!("{:?}", (member.coordinates, member.initial, member.orders, member.step, parameters))
        };
        assert_eq!(bits(&again), bits(study));
    }
}

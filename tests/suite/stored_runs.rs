//! What an earlier release stored must go on opening, and the commands that made it must go on working.
//!
//! Never write `tests/stored` anew, and never change these tests for a new `NUMERICS_VERSION`. Each folder of
//! `tests/stored/0.1.0` and `tests/stored/f38271e` has its studies, the results of that release, and the commands in
//! `commands.txt`. The first release is the commit d56ef65. The second has the same version, so its commit names it.

mod curves;
mod drawing;

use std::collections::BTreeMap;
use std::path::Path;

use fracscan::{ColumnType, Options, Overrides, ResultTable, Results};
use ndarray::array;

use crate::sandbox::Sandbox;

pub const STORED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored");

/// What comes before a command to run it as this release, and as one with the next `NUMERICS_VERSION`.
const THIS_RELEASE: &str = "";
const LATER_RELEASE: &str = "FRACSCAN_TEST_LATER_NUMERICS=1";

/// A sandbox whose folder `run` is a copy of a stored run.
fn copy_of(run: &str) -> Sandbox {
    let sandbox = Sandbox::with("");
    sandbox.copy(&format!("{STORED}/{run}"), "run");
    sandbox
}

/// A sandbox with a copy of one folder of a release, such as `0.1.0/pece`.
fn copy_of_case(case: &str) -> Sandbox {
    Sandbox::copy_of(&format!("{STORED}/{case}"))
}

/// The folders in a sandbox that hold a run.
fn run_folders(sandbox: &Sandbox) -> Vec<String> {
    sandbox.files("").keys().filter_map(|name| name.strip_suffix("/run.json")).map(String::from).collect()
}

/// The bytes of each table file of a finished run.
fn table_files(sandbox: &Sandbox, folder: &str) -> BTreeMap<String, Vec<u8>> {
    let record = sandbox.record(folder);
    assert_eq!(record["complete"], true, "{folder}");
    let tables = record["tables"].as_array().unwrap();
    let names = tables.iter().map(|table| table["file"]["name"].as_str().unwrap());
    names.map(|name| (name.into(), sandbox.read(&format!("{folder}/{name}")))).collect()
}

/// Runs each line of `commands.txt`. All must succeed, in the folders that are there. Returns all that they said.
fn repeat_commands(sandbox: &Sandbox, release: &str) -> String {
    let folders = run_folders(sandbox);
    let commands = String::from_utf8(sandbox.read("commands.txt")).unwrap();
    let commands = commands.lines().filter_map(|line| line.strip_prefix("fracscan "));
    let runs = commands.map(|command| sandbox.ok(&format!("{release} {command}")));
    let said = runs.map(|ran| ran.stdout + &ran.stderr).collect();
    assert_eq!(run_folders(sandbox), folders);
    said
}

/// Compares a loaded table, cell by cell, with a CSV file as the `csv` crate reads it.
fn assert_table_matches_csv(table: &ResultTable, path: &Path) {
    let mut reader = csv::Reader::from_path(path).unwrap();
    assert!(reader.headers().unwrap().iter().eq(table.columns().map(|(name, _)| name)), "{path:?}");
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    for (index, (name, column_type)) in table.columns().enumerate() {
        let cells: Vec<_> = rows.iter().map(|row| &row[index]).collect();
        if let ColumnType::Label | ColumnType::Set = column_type {
            let (words, indices) = table.categories(name).unwrap();
            let loaded = indices.iter().map(|index| index.map_or("", |index| &words[index as usize]));
            assert_eq!(Vec::from_iter(loaded), cells, "`{name}` of {path:?}");
            continue;
        }
        let parse = |cell: &&str| match column_type {
            _ if cell.is_empty() => None,
            ColumnType::Boolean => Some(f64::from(cell.parse::<bool>().unwrap())),
            ColumnType::Float32 => Some(f64::from(cell.parse::<f32>().unwrap())),
            _ => Some(cell.parse().unwrap()),
        };
        let loaded = table.values(name).unwrap().iter().map(|&value| (!value.is_nan()).then_some(value));
        assert_eq!(Vec::from_iter(loaded), Vec::from_iter(cells.iter().map(parse)), "`{name}` of {path:?}");
    }
}

/// A loaded run has each warning and remark of its record, as they were worded then.
fn assert_findings_match_record(results: &Results, record: &serde_json::Value) {
    let texts = |key: &str| record[key].as_array().into_iter().flatten().map(|text| text.as_str().unwrap());
    for warning in texts("warnings") {
        assert!(
            results.warnings().iter().any(|found| found == warning),
            "no warning {warning:?} in {results}"
        );
    }
    for remark in texts("remarks") {
        assert!(results.summary().contains(remark), "no remark {remark:?} in {results}");
    }
}

/// Every run of a case loads whole, survives the command that made it with its tables unchanged, and plots.
fn assert_finished_runs_are_kept(case: &str) {
    let sandbox = copy_of_case(case);
    let folders = run_folders(&sandbox);
    assert!(!folders.is_empty());
    let all_tables = || Vec::from_iter(folders.iter().map(|folder| table_files(&sandbox, folder)));
    let stored_tables = all_tables();
    for (folder, files) in folders.iter().zip(&stored_tables) {
        let results = fracscan::load(sandbox.path(folder)).unwrap();
        assert_eq!(results.tables().len(), files.len(), "{folder}");
        assert_findings_match_record(&results, &sandbox.record(folder));
        // Each run in Parquet is stored in CSV too.
        let csv_folder = sandbox.path(&folder.replace("-parquet", "-csv"));
        for table in results.tables() {
            assert_table_matches_csv(table, &csv_folder.join(table.name()).with_extension("csv"));
        }
    }

    let said = repeat_commands(&sandbox, THIS_RELEASE);
    assert!(said.contains("finished before") && !said.contains("is computed again"), "{said}");
    assert!(repeat_commands(&sandbox, LATER_RELEASE).contains("other numerical methods"));
    // A benchmark lists no tables and cannot be drawn again.
    for folder in folders.iter().filter(|folder| sandbox.record(folder)["command"] != "bench") {
        sandbox.ok(&format!("plot {folder} --figure svg"));
        assert!(sandbox.read(&format!("{folder}/figure.svg")).ends_with(b"</svg>\n"));
        let stored = sandbox.record(&format!("{STORED}/{case}/{folder}"));
        assert_eq!(sandbox.record(folder)["numerics"], stored["numerics"], "{folder}");
    }
    assert!(all_tables() == stored_tables);
}

/// The commands of a case finish its run, with the bytes that a fresh run gives today.
fn assert_run_is_finished(case: &str, flags: &str) {
    for release in [THIS_RELEASE, LATER_RELEASE] {
        assert_release_finishes_run(release, case, flags);
    }
}

fn assert_release_finishes_run(release: &str, case: &str, flags: &str) {
    let sandbox = copy_of_case(case);
    let [folder] = run_folders(&sandbox).try_into().unwrap();
    let record = sandbox.record(&folder);
    assert_eq!(record["complete"], false);
    let warnings = repeat_commands(&sandbox, release);
    let has_new_numerics = sandbox.record(&folder)["numerics"] != record["numerics"];
    assert!(has_new_numerics || release == THIS_RELEASE);
    assert_eq!(warnings.contains("computed again"), has_new_numerics, "{warnings}");
    assert!(!warnings.contains("is damaged") && !warnings.contains("is foreign"), "{warnings}");
    // Now they meet a finished run.
    repeat_commands(&sandbox, release);

    let command = record["command"].as_str().unwrap();
    sandbox.ok(&format!(
        "{release} {command} {folder}/run.json {flags} --backend cpu --figure none --out fresh"
    ));
    assert!(table_files(&sandbox, &folder) == table_files(&sandbox, "fresh"));
    assert_eq!(sandbox.record(&folder)["numerics"], sandbox.record("fresh")["numerics"]);
    assert!(!sandbox.path(&folder).join("pieces").exists());
}

#[test]
fn every_command_with_pece_is_kept() {
    assert_finished_runs_are_kept("0.1.0/pece");
}

#[test]
fn every_command_with_pwca_is_kept() {
    assert_finished_runs_are_kept("0.1.0/pwca");
}

#[test]
fn runs_in_default_folders_are_kept() {
    assert_finished_runs_are_kept("0.1.0/default-folders");
}

#[test]
fn merged_shards_are_kept() {
    assert_finished_runs_are_kept("0.1.0/merged-shards");
}

#[test]
fn a_half_done_run_is_finished_in_its_default_folder() {
    assert_run_is_finished("0.1.0/half-done-run", "");
}

#[test]
fn half_done_shards_are_finished() {
    assert_run_is_finished("0.1.0/half-done-shards", "");
}

#[test]
fn the_merge_computes_again_the_shards_that_an_earlier_release_finished() {
    let sandbox = copy_of_case("0.1.0/half-done-shards");
    let scan = format!("{LATER_RELEASE} scan study.toml --backend cpu --figure none");
    sandbox.run(&format!("{LATER_RELEASE} merge run")).exits(1).complains("shards 2-3 of 3");
    for shard in ["2/3", "3/3"] {
        sandbox.ok(&format!("{scan} --out run --shard {shard}"));
    }
    sandbox.ok(&format!("{LATER_RELEASE} merge run")).complains("computed shards 1 with");
    sandbox.ok(&format!("{scan} --out fresh"));
    sandbox.assert_same("run/scan.csv", "fresh/scan.csv");
}

#[test]
fn finished_shards_are_merged() {
    assert_run_is_finished("0.1.0/unmerged-shards", "--box 2 --format parquet");
}

#[test]
fn jobs_that_waited_in_slurm_s_queue_finish_their_run() {
    assert_run_is_finished("0.1.0/queued-on-slurm", "");
}

#[test]
fn tolerances_delays_noise_operators_spectra_fits_and_indices_are_kept() {
    assert_finished_runs_are_kept("f38271e/kinds");
}

#[test]
fn runs_whose_figures_have_curves_in_no_table_are_kept() {
    assert_finished_runs_are_kept("f38271e/curves");
}

/// The commands of a case go on from its checkpoints, and give the bytes of the release's own whole run.
fn assert_run_ends_as_it_would_have(case: &str, members_done: u32, whole: &str) {
    let sandbox = copy_of_case(case);
    let [folder] = run_folders(&sandbox).try_into().unwrap();
    let numerics = sandbox.record(&folder)["numerics"].clone();
    let said = repeat_commands(&sandbox, THIS_RELEASE);
    // Other numerics cannot give those bytes, and `assert_run_is_finished` holds them to a fresh run.
    if sandbox.record(&folder)["numerics"] == numerics {
        assert!(said.contains(&format!("Resumed with {members_done} members done")), "{said}");
        assert!(table_files(&sandbox, &folder) == table_files(&copy_of_case("f38271e/kinds"), whole));
    }
}

#[test]
fn a_killed_run_goes_on_from_its_checkpoints() {
    assert_run_ends_as_it_would_have("f38271e/half-done-run", 12, "step-scan");
    assert_run_is_finished("f38271e/half-done-run", "");
}

#[test]
fn half_done_shards_with_a_tolerance_keep_their_step() {
    assert_run_ends_as_it_would_have("f38271e/half-done-shards", 4, "tolerance-scan");
    assert_run_is_finished("f38271e/half-done-shards", "");
}

#[test]
fn a_stored_fit_gives_its_fitted_study() {
    let sandbox = copy_of_case("f38271e/kinds");
    let fit = fracscan::load(sandbox.path("fit")).unwrap();
    let curve = fit.table("smooth").unwrap();
    assert_eq!(curve.values("t").unwrap().last(), Some(&14.0));
    let last_day = Overrides::default().set("times", "13,14");
    for study in [fit.fitted(&last_day), fracscan::Study::load(sandbox.path("fit/fitted.toml"), &last_day)] {
        let excreted =
            fracscan::simulate(&study.unwrap(), &Options::default()).unwrap().array("excreted").unwrap();
        let share = (excreted[1] - excreted[0]) / curve.values("fitted").unwrap().last().unwrap();
        assert!((share - 1.0).abs() < 1e-3, "{share}");
    }
}

/// Both hold a scan of x' = x², y' = 0.1 from x = 0.5, 1 and 2.
#[test]
fn finished_runs_load_and_plot() {
    for run in ["finished-csv", "finished-parquet"] {
        let results = fracscan::load(Path::new(STORED).join(run)).unwrap();
        let y = results.array("y_final").unwrap().mapv(|y| if y.is_nan() { -1.0 } else { y as f32 });
        assert_eq!(y, array![0.1, 0.1, -1.0].into_dyn());
        assert_eq!(
            results.text("regime").unwrap().as_slice().unwrap(),
            ["equilibrium", "equilibrium", "diverged"]
        );
        assert_eq!(results.text("extinct").unwrap().as_slice().unwrap(), ["x", "", ""]);
        let sandbox = copy_of(run);
        sandbox.ok("plot run");
        assert!(sandbox.read("run/figure.png").starts_with(b"\x89PNG"));
    }
}

#[test]
fn a_sorted_table_is_refused_and_an_edited_one_is_in_doubt() {
    let sandbox = copy_of("finished-csv");
    let warnings = || fracscan::load(sandbox.path("run")).map(|results| results.warnings().join("\n"));
    assert!(!warnings().unwrap().contains("has changed"));

    let table = String::from_utf8(sandbox.read("run/scan.csv")).unwrap();
    sandbox.write("run/scan.csv", table.replace("diverged,", "undecided,"));
    assert!(warnings().unwrap().contains("scan.csv has changed"));
    sandbox.ok("plot run").complains("scan.csv has changed");

    let mut lines: Vec<_> = table.lines().collect();
    lines[1..].reverse();
    sandbox.write("run/scan.csv", lines.join("\n"));
    assert!(warnings().unwrap_err().to_string().contains("order of `member`"));
    sandbox.run("plot run").exits(2).complains("order of `member`");
}

/// It holds the first two of four trajectories.
#[test]
fn a_half_finished_simulation_is_finished() {
    let sandbox = copy_of("half-finished");
    sandbox.ok("simulate run/run.json --backend cpu --out fresh");
    let has_same_numerics = sandbox.record("fresh")["numerics"] == sandbox.record("run")["numerics"];
    let ran = sandbox.ok("simulate run/run.json --out run");
    if has_same_numerics {
        ran.prints("Resumed with 2 members done");
    } else {
        ran.complains("computed again");
    }
    sandbox.assert_same("run/trajectories.csv", "fresh/trajectories.csv");
}

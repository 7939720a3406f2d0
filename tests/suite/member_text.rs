//! Names and notes in a member list.

use crate::sandbox::Sandbox;

const STUDY: &str = "
measure = ['final']
equations = { y = 'k*y' }
initial = { y = 1 }
solver = { method = 'map', steps = 2 }
sweep = { y = [1, 2] }";

#[test]
fn text_reaches_the_results_and_the_record() {
    let sandbox = Sandbox::with(STUDY);
    sandbox.write("members.csv", "strain,k,note\nwild type,1.125,\"warm, \"\"wet\"\"\"\nΔ7,3,\n");
    sandbox.ok("scan study.toml --members members.csv --precision f64 --out out");
    let expected = r#"member,k,y_initial,strain,note,diverged_at,y_final
1,1.125,1.0,wild type,"warm, ""wet""",,1.265625
2,1.125,2.0,wild type,"warm, ""wet""",,2.53125
3,3.0,1.0,Δ7,,,9.0
4,3.0,2.0,Δ7,,,18.0
"#;
    assert_eq!(String::from_utf8(sandbox.read("out/scan.csv")).unwrap(), expected);
    sandbox.ok("plot out --figure svg");
    for shard in ["1/2", "2/2"] {
        sandbox.ok(&format!("scan out/run.json --precision f64 --shard {shard} --figure none --out again"));
    }
    sandbox.ok("merge again");
    sandbox.assert_same("out/scan.csv", "again/scan.csv");
}

#[test]
fn a_row_of_totals_is_warned_of() {
    let sandbox = Sandbox::with(STUDY);
    let warnings = |table: &str| {
        sandbox.write("members.csv", table);
        sandbox.ok("scan study.toml --members members.csv --figure none --force --out out");
        sandbox.record("out")["warnings"].to_string()
    };
    for (header, name) in [("site", "Total"), ("member", "GRAND TOTAL:"), ("site", "合计"), ("site", "Mean")]
    {
        let found = warnings(&format!("{header},k\na,1\nb,2\n{name},3\n"));
        assert!(found.contains(&format!("entry 3 of the member list is named `{name}`")), "{found}");
    }
    assert_eq!(warnings("case,k\nlow,1\nmean,2\ntotal lockdown,3\n"), "[]");
}

#[test]
fn text_in_an_east_asian_encoding_is_shown_as_it_was_read() {
    let sandbox = Sandbox::with(STUDY);
    // 野生 in GBK.
    sandbox.write("members.csv", b"strain,k\n\xd2\xb0\xc9\xfa,1\n");
    let scan = "scan study.toml --members members.csv --figure none";
    sandbox.ok(scan).complains("line 2").complains("GBK").complains("as UTF-8");
    // The encoding may be the cause of an error too.
    sandbox.write("members.csv", b"\xd2\xb0\xc9\xfa,k\n1,1\n");
    sandbox.run(scan).exits(2).complains("unknown column").complains("GBK");
}

#[test]
fn numbers_under_an_unknown_name_are_refused() {
    let sandbox = Sandbox::with(STUDY);
    sandbox.write("members.csv", "k,weight\n1,70\n2,NA\n3,81\n");
    sandbox.run("scan study.toml --members members.csv").exits(2).complains("unknown column `weight`");
    sandbox.write("members.csv", "k,y_final\n1,a\n");
    sandbox.run("scan study.toml --members members.csv").exits(2).complains("of the member list");
}

#[test]
fn text_that_a_spreadsheet_would_evaluate_stays_text_and_loads_as_it_was_typed() {
    let notes = ["=1+1", "+1 day", "-ve control", "@SUM(A1)", "'=quoted", "'plain", "a-b"];
    let sandbox = Sandbox::with("equations.x = '-k*x'\ninitial.x = 1\nsolver = { step = 0.5, time = 1 }");
    let rows: String = notes.iter().map(|note| format!("1,{note}\n")).collect();
    sandbox.write("members.csv", format!("k,@note\n{rows}"));
    sandbox.ok("scan study.toml --members members.csv --out out --figure none");
    let written = String::from_utf8(sandbox.read("out/scan.csv")).unwrap();
    let cells: Vec<_> = written.lines().map(|line| line.split(',').nth(2).unwrap()).collect();
    assert_eq!(
        cells,
        ["'@note", "'=1+1", "'+1 day", "'-ve control", "'@SUM(A1)", "''=quoted", "'plain", "a-b"]
    );
    let loaded = fracscan::load(sandbox.path("out")).unwrap();
    assert_eq!(loaded.text("@note").unwrap().into_iter().collect::<Vec<_>>(), notes);
}

//! Data as people keep them. Each table holds a closed form, whose constants the fit must find.

use std::fmt::Write;

use fracscan::{Options, Overrides, Study};

use crate::sandbox::{Ran, Sandbox};

/// y = rate × t, from `data.csv`.
const LINE: &str =
    "equations = { y = 'rate' }\nparameters = { rate = 1 }\ninitial = { y = 0 }\nsolver = { step = 0.5 }
[fit]\ndata = 'data.csv'\nfree = { rate = [0.1, 50] }\n";

/// A folder with `LINE`, these further keys of `[fit]`, and this table.
fn line(keys: &str, table: &str) -> Sandbox {
    let sandbox = Sandbox::with(&format!("{LINE}{keys}"));
    sandbox.write("data.csv", table);
    sandbox
}

fn fit(sandbox: &Sandbox) -> Ran {
    sandbox.run("fit study.toml --out out --force --figure none")
}

#[track_caller]
fn assert_estimate(sandbox: &Sandbox, name: &str, expected: f64) {
    let found = sandbox.record("out")["fit"]["estimates"][name].as_f64().unwrap();
    assert!((found / expected - 1.0).abs() < 1e-5, "{name} is {found}, not {expected}");
}

/// Fits `LINE`, and expects this rate.
#[track_caller]
fn finds(rate: f64, keys: &str, table: &str) -> Ran {
    let sandbox = line(keys, table);
    let ran = fit(&sandbox).exits(0);
    assert_estimate(&sandbox, "rate", rate);
    ran
}

#[track_caller]
fn refuses(keys: &str, table: &str, words: &str) {
    fit(&line(keys, table)).exits(2).complains(words);
}

#[track_caller]
fn assert_quiet(ran: &Ran) {
    assert!(!ran.stderr.contains("warning"), "{}", ran.stderr);
}

/// Three regions, which rise at the rates 2, 4 and 9.
fn regions() -> String {
    let mut table = String::from("code,day,region,y\n");
    for day in 1..=4 {
        for (code, region, rate) in [(1, "north", 2), (2, "south", 4), (3, "west", 9)] {
            writeln!(table, "{code},{day},{region},{}", rate * day).unwrap();
        }
    }
    table
}

#[test]
fn where_picks_rows_and_the_summary_says_which() {
    let ran = finds(2.0, "time = 'day'\nwhere = { region = 'north' }", &regions().replace(",36", ",lost"));
    assert_quiet(&ran);
    ran.prints("used 4 (rows 2, 5, 8, 11), and left out 8 (rows 3-4, 6-7, 9-10, 12-13) by `where`");
    assert_quiet(&finds(9.0, "where = { code = 3 }", &regions()));
    finds(3.0, "time = 'day'\nwhere = { region = ['north', 'south'], day = [1, 2, 3] }", &regions());
    finds(2.0, "", "t,y\n1,2\n2,NA\n3,6").prints("left out 1 (row 3) without a value");

    refuses("where = { region = ['north', 'suoth'] }", &regions(), "did you mean `south`?");
    refuses("where = { regoin = 'north' }", &regions(), "did you mean `region`?");
    refuses("where = { region = 'north', code = 2 }", &regions(), "no row has all the values");
}

#[test]
fn pooled_groups_are_named() {
    let pooled = finds(5.0, "time = 'day'", &regions());
    pooled.complains("`region` has 3 groups").complains("where = ").complains("by = ");
    // The animals share no time.
    let blocks = "t,mouse,y\n1,7,2\n3,7,6\n5,7,10\n2,8,4\n4,8,8\n6,8,12";
    finds(2.0, "", blocks).complains("`mouse` has 2 groups");
    assert_quiet(&finds(2.0, "where = { mouse = [7, 8] }", blocks));
    assert_quiet(&finds(2.0, "", "t,weather,y\n1,wet,2\n2,dry,4\n3,wet,6\n4,dry,8\n4,dry,8"));
}

#[test]
fn doses_are_no_observations() {
    let table = "TIME,AMT,y,EVID,MDV\n0,500,7,1,1\n1,0,3,0,0\n2,.,BLQ,0,1\n3,0,9,.,0";
    let ran = finds(3.0, "", table);
    assert_quiet(&ran);
    ran.prints("left out 1 (row 2) marked by `EVID` and `MDV`, 1 (row 4) marked by `MDV`");
    let dated = "date,AMT,DV\n2021-03-01,500,0\n2021-03-02,,3\n2021-03-03,500,0\n2021-03-04,,9";
    finds(3.0, "columns = { y = 'DV' }", dated).complains("doses after the start (row 4)");
}

/// A table of counts under these times, each 3 times its span.
fn counts(rows: &[(&str, f64)]) -> String {
    rows.iter().fold("t,y\n".into(), |table, (time, span)| format!("{table}{time},{}\n", 3.0 * span))
}

#[test]
fn each_count_has_its_own_span() {
    let days = |times: &[u32], spans: &[f64]| {
        let times: Vec<_> = times.iter().map(u32::to_string).collect();
        counts(&Vec::from_iter(times.iter().map(String::as_str).zip(spans.iter().copied())))
    };
    let months = [31.0, 28.0, 31.0, 31.0, 30.0];
    let monthly = |names: [&str; 5]| counts(&Vec::from_iter(names.into_iter().zip(months)));
    let summer_time = [
        ("2021-03-26 12:00+01:00", 1.0),
        ("2021-03-27 12:00+01:00", 1.0),
        ("2021-03-28 12:00+02:00", 23.0 / 24.0),
        ("2021-03-29 12:00+02:00", 1.0),
    ];
    for (keys, table) in [
        // April is missing.
        (
            "start = 2020-12-31",
            monthly(["2021-01-31", "2021-02-28", "2021-03-31", "2021-05-31", "2021-06-30"]),
        ),
        ("", monthly(["2021-01", "2021-02", "2021-03", "2021-05", "2021-06"])),
        ("start = '2021-03-25 12:00+01:00'", counts(&summer_time)),
        // Bulletins a day early, four days early, and a day early after a missing one.
        ("", days(&[7, 14, 20, 28, 35, 42], &[7.0, 7.0, 6.0, 8.0, 7.0, 7.0])),
        ("", days(&[7, 14, 17, 28, 35, 42], &[7.0, 7.0, 3.0, 11.0, 7.0, 7.0])),
        ("", days(&[7, 14, 27, 35, 42, 49], &[7.0, 7.0, 6.0, 8.0, 7.0, 7.0])),
        ("", days(&[1, 2, 4, 6, 10], &[1.0; 5])),
    ] {
        let sandbox = line(&format!("increments = ['y']\n{keys}"), &table);
        let ran = fit(&sandbox).exits(0);
        assert!(!ran.stderr.contains("began before"), "{}", ran.stderr);
        let record = sandbox.record("out");
        assert!(record["fit"]["rmse"].as_f64().unwrap() < 1e-4, "{table}{}", ran.stdout);
        assert_estimate(&sandbox, "rate", 3.0);
        sandbox.ok("fit out/run.json --out again --figure none");
        assert_eq!(sandbox.record("again")["hash"], record["hash"]);
        sandbox.assert_same("out/smooth.csv", "again/smooth.csv");
    }

    let weekends = days(&[1, 2, 5, 6, 7, 8, 9, 12], &[1.0, 1.0, 3.0, 1.0, 1.0, 1.0, 1.0, 3.0]);
    fit(&line("increments = ['y']", &weekends)).complains("missing in 2 gaps").complains("since-last");
    assert_quiet(
        &finds(3.0, "increments = { y = 'since-last' }", &weekends).prints("the rise over 1 to 3 of y"),
    );
    refuses("increments = { y = [1, 1] }", &weekends, "2 spans for 8 rows");
}

/// A folder in which `LINE` reads one of the workbooks that `tests/data/make_workbooks.py` writes.
fn workbook(name: &str) -> Sandbox {
    let sandbox = Sandbox::with(&LINE.replace("data.csv", name));
    sandbox.write(name, std::fs::read(format!("{}/tests/data/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap());
    sandbox
}

#[track_caller]
fn finds_in(name: &str, rate: f64) -> Ran {
    let sandbox = workbook(name);
    let ran = fit(&sandbox).exits(0);
    assert_estimate(&sandbox, "rate", rate);
    ran
}

#[test]
fn a_formula_needs_a_stored_result() {
    for (name, cell) in [
        ("formulas.xlsx", "B3"),
        ("formulas-zero.xlsx", "B2"),
        ("formulas.xls", "D3"),
        ("formulas.ods", "B3"),
    ] {
        fit(&workbook(name))
            .exits(2)
            .complains(&format!("the cell {cell} has a formula"))
            .complains("save it");
    }
    assert_quiet(&finds_in("formulas-stored.xlsx", 2.0).prints("on 4 observations"));
}

#[test]
fn rows_that_a_spreadsheet_hides_are_told() {
    for name in ["filtered.xlsx", "filtered.ods"] {
        finds_in(name, 2.0).complains("a filter hides 2 rows").prints("2 (rows 3, 5) hidden by a filter");
    }
    for name in ["hidden.xlsx", "hidden.xls"] {
        finds_in(name, 5.0).complains("hides 2 rows (rows 3, 5), which the fit uses");
    }
}

#[test]
fn a_clock_runs_past_midnight() {
    for name in ["clock.xlsx", "clock.ods"] {
        assert_quiet(&finds_in(name, 2.0));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_stray_cell_takes_no_memory() {
    for name in ["stray.ods", "stray.xls"] {
        let sandbox = workbook(name);
        // The rectangle around the cells of the smaller sheet takes 512 MiB.
        let capped = ["sh", "-c", "ulimit -d 400000 && exec \"$@\"", "sh"];
        let launcher = if crate::sandbox::EMULATOR.is_some() { &[][..] } else { &capped };
        let line = "fit study.toml --out out --figure none --threads 1 --backend cpu";
        Ran::to_end(sandbox.command_under(launcher, line).spawn().unwrap()).exits(0);
        assert_estimate(&sandbox, "rate", 2.0);
    }
}

#[test]
fn times_may_run_across_the_header() {
    let table =
        "Province,Country,Lat,3/12/21,3/13/21,3/14/21,3/15/21\n,Avalon,1.5,0,2,,6\n,Borduria,2.5,0,4,8,12";
    let ran = finds(2.0, "where = { Country = 'Avalon' }", table).prints("in days from 2021-03-12");
    assert_quiet(&ran.prints("Of 2 rows of data, used 1 (row 2), and left out 1 (row 3) by `where`."));
    assert_quiet(&finds(4.0, "columns = { y = 'Borduria' }", &table.replace(',', ";")));
    finds(4.0, "", &table.replace("Borduria", "y")).prints("1 (row 2) named like no variable");
    fit(&line("", table)).complains("`Country` has 2 groups");
    let years = "Source: us\nName,1990,1991,1993\nAvalon,0,2,6\nBorduria,0,4,12";
    assert_quiet(&finds(4.0, "start = 1990\nwhere = { Name = 'Borduria' }", years));
    // Three columns of dates make no wide table.
    let dates = "date,from,to,y\n2021-03-01,2021-02-01,2021-04-01,0\n2021-03-03,2021-02-01,2021-04-01,4";
    finds(2.0, "", dates);
    finds(2.0, "columns = { y = ['1', '2', '3'] }", "t,1,2,3\n1,1,2,3\n2,3,4,5");

    let days = 0..1500;
    let header: String = days.clone().map(|day| format!(",{day}")).collect();
    let values: String = days
        .map(|day| format!(",{}", if day % 100 == 99 { (2 * day).to_string() } else { "NA".into() }))
        .collect();
    let sandbox = line("", &format!("day{header}\ny{values}"));
    sandbox.ok("fit study.toml --set step=49 --set time=1519 --figure none").prints("on 15 observations");
}

#[test]
fn a_date_is_its_day_since_the_start() {
    // x is the day itself at t = 1.
    let study = "equations = { x = 'day' }\nparameters = { day = '2021-03-04' }\ninitial = { x = 0 }
        solver = { step = 0.5, time = 1 }\n";
    let sandbox = Sandbox::with(study);
    sandbox.run("scan study.toml").exits(2).complains("the study has no start date");
    sandbox.run("scan study.toml --set day=1 --set x=2021-03-04").exits(2).complains("looks like a date");
    sandbox.write("study.toml", study.replace("'day'", "'t > 2021-03-04'").replace("day = '2021-03-04'", ""));
    sandbox.run("scan study.toml").exits(2).complains("`2021-03-04` looks like a date");

    let finals = |keys: &str, overrides: Overrides| {
        let study = Study::parse(&format!("{study}{keys}"), &overrides).unwrap();
        Vec::from_iter(fracscan::scan(&study, &Options::default()).unwrap().array("x_final").unwrap())
    };
    let start = "start = 2021-01-03\n";
    assert_eq!(finals(start, Overrides::default()), [60.0]);
    assert_eq!(finals(start, Overrides::default().set("day", "2021-01-02 12:00")), [-0.5]);
    assert_eq!(finals(start, Overrides::default().sweep("day", "2021-01-04..2021-01-08:3")), [1.0, 3.0, 5.0]);
    assert_eq!(finals(&format!("{start}members = [{{ day = 2021-02-03 }}]"), Overrides::default()), [31.0]);

    let table = "date,y\n2021-03-01,0\n2021-03-02,4\n2021-03-03,8";
    let sandbox = line("", table);
    sandbox.write("study.toml", LINE.replace("[0.1, 50]", "[2021-03-02, 2021-03-09]"));
    fit(&sandbox).exits(0);
    assert_estimate(&sandbox, "rate", 4.0);
    sandbox.write("study.toml", format!("start = 2021-02-28\n{LINE}"));
    fit(&sandbox).exits(0).prints("in days from 2021-02-28");
    sandbox.write("study.toml", format!("start = 2021-02-28\n{LINE}start = 2021-02-27"));
    fit(&sandbox).exits(2).complains("another `start`");
}

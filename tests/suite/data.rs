//! Data as people keep them. Each table holds a closed form, whose constants the fit must find.

use std::fmt::Write;

use fracscan::{Options, Overrides, Results, Study};

use crate::sandbox::{Ran, Sandbox, wait_until};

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

/// Fixed errors whose sum is 0, and which have no trend over t = 1, 2, 3, 4. Their squares add up to 0.04.
const ERRORS: [f64; 4] = [0.1, -0.1, -0.1, 0.1];

/// A folder in which the groups 2 and 10 lie around the lines 1 + 2 t and 5 + 4 t.
fn two_lines(keys: &str) -> Sandbox {
    let mut table = String::from("ID,t,y\n");
    for (id, start, rate) in [(10, 5.0, 4.0), (2, 1.0, 2.0)] {
        for (t, error) in (1..).map(f64::from).zip(ERRORS) {
            writeln!(table, "{id},{t},{}", start + rate * t + error).unwrap();
        }
    }
    let sandbox = line("", &table);
    sandbox.write("study.toml", LINE.replace("[0.1, 50]", "[0.1, 50], y = [-20, 20]") + "by = 'ID'\n" + keys);
    sandbox
}

fn results(sandbox: &Sandbox) -> Results {
    fracscan::fit(
        &Study::load(sandbox.path("study.toml"), &Overrides::default()).unwrap(),
        &Options::default(),
    )
    .unwrap()
}

#[track_caller]
fn assert_near(found: impl IntoIterator<Item = f64>, expected: &[f64]) {
    let found = Vec::from_iter(found);
    let is_close =
        found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 3e-3 * expected.abs());
    assert!(found.len() == expected.len() && is_close, "{found:?} is not {expected:?}");
}

/// Each group's y at t = 4, from the fitted study.
fn fitted_ends(results: &Results) -> Vec<f64> {
    let study = results.fitted(&Overrides::default()).unwrap();
    Vec::from_iter(fracscan::scan(&study, &Options::default()).unwrap().array("y_final").unwrap())
}

#[test]
fn each_group_gets_its_own_regression() {
    let sandbox = two_lines("");
    assert_quiet(&fit(&sandbox).exits(0).prints("Where `ID` is 10:"));
    let results = results(&sandbox);
    assert_eq!(Vec::from_iter(results.text("ID").unwrap()), ["2", "2", "10", "10"]);
    assert_near(results.array("estimate").unwrap(), &[2.0, 1.0, 4.0, 5.0]);
    // Student's t is 4.3027 at 2 degrees of freedom, and the times have the sum of squares 5.
    let margin = 4.3027 * (0.04_f64 / 2.0 / 5.0).sqrt();
    assert_near(results.array("upper").unwrap().into_iter().step_by(2), &[2.0 + margin, 4.0 + margin]);
    assert_near(
        results.table("curve").unwrap().array("fitted").unwrap(),
        &[3.0, 5.0, 7.0, 9.0, 9.0, 13.0, 17.0, 21.0],
    );
    assert_near(fitted_ends(&results), &[9.0, 21.0]);
    assert_near(sandbox.record("out")["fit"]["groups"]["10"]["estimates"]["rate"].as_f64(), &[4.0]);

    let wide = "Country,3/12/21,3/13/21,3/14/21\nAvalon,0,2,4\nBorduria,0,60,120\n";
    fit(&line("by = 'Country'", wide))
        .exits(0)
        .complains("where `Country` is Borduria, `rate` sits on its upper bound");
    refuses("by = 'site'", "t,site,y\n1,A,2\n2,A,4\n1,B,3", "cannot fix 1 free value, where `site` is B");
    refuses("by = 'y'", "t,y\n1,2\n2,4", "holds the times or the observations");
    // One group reports daily, and the other every third day.
    let sandbox = line("by = 'name'\nincrements = ['y']", "t,name,y\n1,A,2\n2,A,2\n3,A,2\n3,B,15\n6,B,15");
    assert_near(self::results(&sandbox).array("estimate").unwrap(), &[2.0, 5.0]);
    assert_eq!(Vec::from_iter(self::results(&sandbox).text("name_group").unwrap()), ["A", "B"]);
}

#[test]
fn a_shared_slope_is_that_of_the_analysis_of_covariance() {
    let sandbox = two_lines("shared = ['rate']");
    fit(&sandbox).exits(0).prints("y_initial (10)");
    let results = results(&sandbox);
    // The common slope is the mean of the two, and each line passes through its group's means at t = 2.5.
    assert_near(results.array("estimate").unwrap(), &[3.0, 6.0 - 7.5, 3.0, 15.0 - 7.5]);
    // Each group adds 5 + 0.04 to the sum of squares. Student's t is 2.5706 at 5 degrees of freedom.
    let margin = 2.5706 * (10.08_f64 / 5.0 / 10.0).sqrt();
    assert_near(results.array("upper").unwrap().into_iter().step_by(2), &[3.0 + margin; 2]);
    assert_near(fitted_ends(&results), &[10.5, 19.5]);

    fit(&two_lines("shared = ['rat']")).exits(2).complains("did you mean `rate`?");
    refuses("shared = ['rate']", &regions(), "there are no groups");
}

#[test]
fn a_joint_fit_has_each_group_s_r0_and_its_fit_at_order_one() {
    // I = exp((beta - 1) t), and R0 = beta.
    let study = "equations = { I = 'beta*I - I' }\nsolver = { step = 0.02 }
        epidemic = { infected = ['I'], new = { I = 'beta*I' } }\n[fit]\ndata = 'data.csv'\nby = 'town'\nshared = ['I', 'order']
        free = { beta = [1, 3], I = [0.5, 2], order = [0.9, 1] }";
    let sandbox = Sandbox::with(study);
    let rows = [("A", 1.5), ("B", 2.0)].map(|(town, beta)| {
        [0.25, 0.5, 0.75, 1.0].map(|t: f64| format!("{t},{town},{}\n", ((beta - 1.0) * t).exp())).concat()
    });
    sandbox.write("data.csv", format!("t,town,I\n{}", rows.concat()));
    fit(&sandbox).exits(0).prints("R0 (B)");
    let found = &sandbox.record("out")["fit"];
    assert_near(["R0 (A)", "R0 (B)"].map(|name| found[name]["estimate"].as_f64().unwrap()), &[1.5, 2.0]);
    assert_near(found["order_one"]["estimates"]["beta (B)"].as_f64(), &[2.0]);
}

#[test]
fn the_record_repeats_a_fit_of_groups() {
    for keys in ["", "shared = ['rate']"] {
        let sandbox = two_lines(keys);
        sandbox.ok("fit study.toml --out first --figure svg");
        sandbox.ok("fit first/run.json --out again --threads 1 --figure none");
        // This draws from the tables' files.
        sandbox.ok("fit first/run.json --out again --figure svg");
        assert_same_fit(&sandbox, "first", "again");
        sandbox.ok("scan first/fitted.toml --out later --figure none");
    }
}

#[track_caller]
fn assert_same_fit(sandbox: &Sandbox, one: &str, other: &str) {
    for file in ["fit.csv", "curve.csv", "profile.csv", "smooth.csv", "fitted.toml", "figure.svg"] {
        sandbox.assert_same(&format!("{one}/{file}"), &format!("{other}/{file}"));
    }
}

#[test]
fn a_fit_that_is_killed_keeps_its_finished_groups() {
    let rows = (1..=24).map(|site| format!("{site},1,{site}.1\n{site},2,{}\n", 2 * site));
    let sandbox = line("by = 'site'", &format!("site,t,y\n{}", String::from_iter(rows)));
    sandbox.ok("fit study.toml --out whole --figure svg");
    let command = "FRACSCAN_BATCH=1 fit study.toml --out out --figure svg";
    let mut child = sandbox.command(command).spawn().unwrap();
    wait_until(|| sandbox.pieces("out").len() >= 2 || child.try_wait().unwrap().is_some());
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(sandbox.record("out")["complete"], false);
    sandbox.ok(command);
    assert_same_fit(&sandbox, "whole", "out");
}

#[test]
fn a_damaged_run_of_cells_is_refused() {
    let sandbox = workbook("stray.xls");
    let mut bytes = sandbox.read("stray.xls");
    // The record of two neighbouring numbers has its row, and then its first column.
    let record = bytes.windows(4).position(|head| head == [0xBD, 0, 18, 0]).unwrap();
    bytes[record + 6] = 9;
    sandbox.write("stray.xls", bytes);
    fit(&sandbox).exits(2).complains("cannot read this as a spreadsheet");
}

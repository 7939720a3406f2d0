//! Operators, orders above 1, dimensions, delays, noise and maps: together, with bad values, and under each command.

mod answers;
mod cells;
mod commands;

use fracscan::{Options, Overrides, Study};

use crate::sandbox::Sandbox;

const WELLS: &str = "
[equations]
x = '0.4*(x - x^3) + 0.1*y'
y = '-0.5*y'
[initial]
x = 0.3
y = 0.1
[bounds]
x = [-2, 2]
y = [-1, 1]
[solver]
order = 0.9
step = 0.1
time = 12
";

/// The study with these settings, among which `delay` and `noise` change its text.
fn parse(text: &str, settings: &str) -> fracscan::Result<Study> {
    let mut text = text.to_owned();
    let mut changes = Overrides::default();
    for setting in settings.split_whitespace() {
        match setting.split_once('=') {
            Some((name, value)) => changes = changes.set(name, value),
            None => text = with(&text, setting),
        }
    }
    Study::parse(&text, &changes)
}

fn with(text: &str, addition: &str) -> String {
    match addition {
        "delay" => text.replace("0.1*y'", "0.1*y(t - tau)'") + "[parameters]\ntau = 1\n",
        "noise" => format!("{text}[noise]\nx = '0.01*x'\n"),
        _ => panic!("{addition}"),
    }
}

#[test]
fn impossible_values_are_refused() {
    let cases = [
        ("dimension=1.2", "from 0.3 to 1"),
        ("dimension=0.4 order=0.5", "add up to more than 1"),
        ("dimension=t", "may use only parameters"),
        ("operator=atangana-baleanu normalisation=order-1", "give a positive one"),
        ("operator=riemann", "caputo-fabrizio"),
        ("operator=caputo-fabrizio method=map", "is a map"),
        ("order=1.5 x'=1/0", "not a finite number"),
        ("z'=1", "unknown name"),
        ("delay tau=-1", "is negative"),
        ("delay tau=0.25 method=difference", "not a whole number of steps"),
        ("noise order=0.5", "above 1/2"),
        ("noise order_y=1.5", "an order of at least 1"),
        ("noise order=0.6 dimension=0.8", "infinite at the start"),
        ("noise replicates=0", "replicates"),
        ("replicates=5", "would be the same"),
    ];
    let spectrum = format!("measure = ['spectrum']\n{WELLS}");
    let error = |text: &str, settings| parse(text, settings).unwrap_err().to_string();
    assert!(error(&spectrum, "order=1.2").contains("two exponents"));
    assert!(
        error(&format!("{spectrum}[lyapunov]\nrestart = 1"), "method=difference").contains("only for Caputo")
    );
    assert!(error(&spectrum, "delay").contains("more exponents"));
    assert!(error(&format!("measure = ['regime']\n{WELLS}"), "noise").contains("with noise none does"));
    for (term, words) in [("y(t - x)", "depends on `x`"), ("late(t - 1)", "a delay of its own")] {
        let text = WELLS.replace("0.1*y'", &format!("{term}'")) + "[define]\nlate = 'y(t - 1)'";
        assert!(error(&text, "").contains(words), "{term}");
    }
    assert!(error(&format!("{WELLS}[history]\nx = 'y'"), "").contains("may use only t"));
    let too_long = parse(WELLS, "delay tau=1e6 time=2e6").unwrap();
    let refusal = fracscan::scan(&too_long, &Options::default()).unwrap_err().to_string();
    assert!(refusal.contains("past values"), "{refusal}");
    for (settings, words) in cases {
        let error = error(WELLS, settings);
        assert!(error.contains(words), "{settings}: {error}");
    }
}

/// This shows only that the runs finish, draw and repeat. `commands` checks their numbers.
#[test]
fn each_kind_draws_and_repeats_from_its_record_and_in_shards() {
    let kinds = [
        (WELLS.into(), "--set order_x=1.2 --set x'=0.1"),
        (WELLS.into(), "--sweep dimension=0.9"),
        (WELLS.into(), "--set operator=caputo-fabrizio --set continuous=true"),
        (WELLS.into(), "--set operator=atangana-baleanu --set normalisation=0.5+order/2"),
        (WELLS.into(), "--set method=difference"),
        (with(WELLS, "delay") + "[history]\ny = '0.1*exp(t)'", ""),
        (with(WELLS, "noise"), "--set replicates=3 --set seed=7"),
    ];
    for (text, kind) in kinds {
        let sandbox = Sandbox::with(&text);
        let run = |command: &str| sandbox.run(&format!("{command} --backend cpu")).exits(0);
        run(&format!("validate study.toml {kind}"));
        for command in
            ["simulate", "equilibria", "basins --sweep x=-1..1:4", "scan --measure final,peak,lyapunov"]
        {
            run(&format!("{command} study.toml {kind} --out out --force --figure svg"));
        }
        run("scan out/run.json --out again --force --figure none");
        assert_eq!(sandbox.read("out/scan.csv"), sandbox.read("again/scan.csv"), "{kind}");

        let scan = format!("scan study.toml {kind} --sweep y=0..1:9 --figure none");
        run(&format!("{scan} --out whole"));
        (1..=2).for_each(|shard| drop(run(&format!("{scan} --shard {shard}/2 --out parts"))));
        sandbox.run("merge parts").exits(0);
        assert_eq!(sandbox.read("whole/scan.csv"), sandbox.read("parts/scan.csv"), "{kind}");
    }
}

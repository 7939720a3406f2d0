//! Studies within the other limits that would compile to more than fits in memory.

use std::time::{Duration, Instant};

use fracscan::{Backend, ErrorKind, Options, Overrides, Study, Watch};

use crate::sandbox::Sandbox;

/// A study of so many variables x0, x1, ..., which start at 0.5. `rest` holds its other keys.
fn study(size: usize, equation: impl Fn(usize) -> String, rest: &str) -> String {
    let equations: String = (0..size).map(|i| format!("x{i} = '{}'\n", equation(i))).collect();
    let initial: String = (0..size).map(|i| format!("x{i} = 0.5\n")).collect();
    format!("{rest}\n[equations]\n{equations}[initial]\n{initial}")
}

/// The whole spectrum of a ring of competing species.
pub fn spectrum(size: usize, solver: &str) -> String {
    let equation = |i| format!("x{i}*(1 - x{i} - 0.2*x{})", (i + 1) % size);
    study(size, equation, &format!("measure = ['spectrum']\nsolver = {{ order = 0.9, time = 5, {solver} }}"))
}

/// The terms d0, d1, ..., each of which puts the one before through a function so many times.
fn chain(first: &str, terms: usize, function: &str, calls: usize) -> String {
    let term = |i: usize| {
        let inner = if i == 0 { first.into() } else { format!("d{}", i - 1) };
        format!("d{i} = '{}{inner}{}'\n", format!("{function}(").repeat(calls), ")".repeat(calls))
    };
    format!("[define]\n{}", String::from_iter((0..terms).map(term)))
}

fn sum(terms: impl Iterator<Item = String>) -> String {
    Vec::from_iter(terms).join(" + ")
}

/// Runs `scan` with at most 4 GB of address space, and expects a refusal with these words.
#[cfg(target_os = "linux")]
#[track_caller]
fn assert_refused(study: &str, words: &str) {
    let launcher = ["sh", "-c", "ulimit -v 4000000 && exec \"$@\"", "sh"];
    let sandbox = Sandbox::with(study);
    let mut command = sandbox.command_under(&launcher, "scan study.toml --threads 2 --figure none");
    crate::sandbox::Ran::to_end(command.spawn().unwrap()).exits(2).complains(words);
}

#[cfg(target_os = "linux")]
#[test]
fn a_spectrum_of_48_variables_is_refused_by_every_method() {
    for solver in ["tolerance = 0.01", "step = 0.01", "step = 0.01, method = 'implicit'"] {
        assert_refused(&spectrum(48, solver), "`[lyapunov] count`");
    }
}

#[test]
fn fewer_exponents_of_48_variables_are_computed() {
    // Uncoupled decays at the rates 1, 2, ..., 48.
    let rest = "measure = ['spectrum']\nlyapunov = { count = 2 }\nsolver = { step = 0.01, time = 20 }";
    let text = study(48, |i| format!("-{}*x{i}", i + 1), rest);
    let results =
        fracscan::scan(&Study::parse(&text, &Overrides::default()).unwrap(), &Options::default()).unwrap();
    let second = results.main_table().unwrap().values("lyapunov2").unwrap()[0];
    assert!((second + 2.0).abs() < 0.01, "{second}");
}

#[cfg(target_os = "linux")]
#[test]
fn long_terms_of_many_variables_or_at_many_delays_are_refused() {
    let solver = "solver = { method = 'implicit', step = 0.1, time = 1 }";
    let everything = sum((0..48).map(|i| format!("x{i}^2")));
    let dense = study(48, |i| format!("d899 - x{i}"), solver) + &chain(&everything, 900, "sin", 50);
    assert_refused(&dense, "counted once for each variable");

    let pasts = sum((1..=900).map(|delay| format!("d899(t - {delay})")));
    assert_refused(
        &(study(1, |_| pasts.clone(), solver) + &chain("x0", 900, "sin", 50)),
        "fewer distinct delays",
    );
}

#[test]
fn compiling_stops_when_the_job_is_cancelled() {
    let study = Study::parse(&spectrum(24, "step = 0.01"), &Overrides::default()).unwrap();
    let watch = Watch::default();
    let options = Options::default().backend(Backend::Cpu).watch(&watch);
    let job = std::thread::spawn(move || fracscan::scan(&study, &options).map(drop));
    std::thread::sleep(Duration::from_millis(200));
    watch.cancel();
    let cancelled = Instant::now();
    assert_eq!(job.join().unwrap().unwrap_err().kind(), ErrorKind::Interrupted);
    // It takes a small part of a second. The rest is for a busy machine.
    assert!(cancelled.elapsed() < Duration::from_secs(3), "{:?}", cancelled.elapsed());
}

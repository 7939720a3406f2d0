//! What `scan`, `validate` and `bench` say about whether numbers can be believed.

use crate::sandbox::Sandbox;

/// Growth, in which the error of every step is kept and multiplied.
const COARSE: &str = "
equations = { y = 'y' }
initial = { y = 1 }
solver = { order = 0.9, step = 0.5, time = 10 }
";

#[test]
fn a_coarse_step_is_warned_of_and_a_fine_one_is_not() {
    let sandbox = Sandbox::with(COARSE);
    sandbox
        .ok("scan study.toml --figure none --out coarse")
        .complains("by `adams` at step")
        .complains("smaller step");
    sandbox.run("validate study.toml").exits(1).prints("DIFFERS").prints("smaller step");

    sandbox.ok("scan study.toml --set step=0.005 --figure none --out fine");
    assert_eq!(sandbox.record("fine")["warnings"], serde_json::json!([]));
    sandbox.ok("validate study.toml --set step=0.005 --json").prints("\"passed\": true");
    sandbox.run("validate study.toml --tolerance 0").exits(2).complains("positive");
}

#[test]
fn the_built_in_models_raise_no_false_alarm() {
    let sandbox = Sandbox::with("");
    for model in ["cannibalism", "anti-predator", "age-structure"] {
        sandbox.ok(&format!("scan {model} --sweep order=0.5..0.95:7 --figure none --out {model}"));
        assert_eq!(sandbox.record(model)["warnings"], serde_json::json!([]), "{model}");
    }
    // At order 1 the prey's spikes outrun this model's usual step: SciPy's DOP853 has them higher.
    sandbox.ok("scan age-structure --set order=1 --figure none").complains("period");
}

#[test]
fn validate_names_a_drifting_phase_and_says_when_it_shortens() {
    let sandbox = Sandbox::with("");
    sandbox.ok("validate cannibalism --set order=1 --set b2=0.31 --set time=600").prints("drifting phase");
    let long = "validate cannibalism --set method=pwca --set steps=400000000 --sweep b2=0.4..0.5:20";
    sandbox.ok(long).prints("shortened from 400,000,000").prints("no other was tried");
}

#[test]
fn a_population_that_ends_negative_is_warned_of() {
    // A fixed harvest of 0.5 is more than logistic growth can make up, and 0.1 is not.
    let study = "
equations = { N = 'max(N, 0)*(1 - N) - harvest' }
initial = { N = 0.5 }
bounds = { N = [0, 2] }
solver = { order = 0.9, step = 0.05, time = 20 }
sweep = { harvest = [0.1, 0.5] }";
    let sandbox = Sandbox::with(study);
    sandbox
        .ok("scan study.toml --figure none")
        .complains("N is negative in 1 member")
        .complains("harvest = 0.5");
    sandbox.ok("scan study.toml --set harvest=0.1 --figure none --out safe");
    assert_eq!(sandbox.record("safe")["warnings"], serde_json::json!([]));
}

#[test]
fn bench_reports_checked_speeds_for_both_methods_and_precisions() {
    let sandbox = Sandbox::with("");
    sandbox.ok("bench --backend cpu --threads 2 --set steps=100 --seconds 1 --out out");
    assert_eq!(sandbox.names("out"), ["bench.csv", "figure.png", "run.json"]);
    let table = String::from_utf8(sandbox.read("out/bench.csv")).unwrap();
    let rows: Vec<Vec<_>> = table.lines().map(|line| line.split(',').collect()).collect();
    let cell =
        |row: &[&str], name: &str| row[rows[0].iter().position(|&column| column == name).unwrap()].to_owned();
    let number = |row: &[&str], name: &str| cell(row, name).parse::<f64>().unwrap();
    // Two methods, two precisions, and one thread or both.
    assert_eq!(rows[1..].iter().filter(|row| cell(row, "members") == "1").count(), 8);
    for row in &rows[1..] {
        let seconds = number(row, "compute_seconds") + number(row, "transfer_seconds");
        assert!((number(row, "speed") * seconds / (100.0 * number(row, "members")) - 1.0).abs() < 1e-9);
        assert!(
            number(row, "speed_min") <= number(row, "speed")
                && number(row, "speed") <= number(row, "speed_max")
        );
        assert!(number(row, "difference") < if cell(row, "precision") == "f32" { 1e-4 } else { 1e-8 });
    }
}

#[test]
fn bench_gives_no_speed_for_wrong_results() {
    // f32 cannot add 1 to 1e8.
    let sandbox = Sandbox::with(
        "equations = { y = '(1e8 + y + 1) - 1e8' }\ninitial = { y = 0 }\nsolver = { method = 'map', steps = 20 }",
    );
    let ran = sandbox.run("bench study.toml --backend cpu --seconds 0.2 --out out");
    ran.exits(1).complains("in f32 is").complains("left out");
    assert!(String::from_utf8(sandbox.read("out/bench.csv")).unwrap().contains(",,,"));
}

#[test]
fn a_check_that_cannot_run_is_not_blamed_on_the_step() {
    // The factor t^-0.25 defeats Newton's method on the check's first, very short interval.
    let sandbox = Sandbox::with(
        "measure = ['final']
         equations = { x = '-b*x + a*tanh(y) + 0.2*sin(t)', y = '-y + a*sin(z) + b', z = 'a*z*(1 - x/2) - b*z' }
         parameters = { a = 0.82, b = 0.36 }
         initial = { x = 1.43, y = 1.27, z = 0.58 }
         [solver]
         order = { x = 0.95, y = 0.94, z = 0.95 }
         operator = 'atangana-baleanu'
         dimension = 0.75
         time = 12
         tolerance = 0.001",
    );
    let validated = sandbox.ok("validate study.toml").prints("failed to run past t = ");
    assert!(!validated.stdout.contains("too long"), "{}", validated.stdout);
    sandbox.ok("scan study.toml --figure none").complains("the step is unchecked");
}

#[test]
fn a_blow_up_that_the_step_passes_over_is_still_the_fault_of_the_step() {
    // x = 1/(1 - t) ends at t = 1.
    let sandbox =
        Sandbox::with("equations = { x = 'x^2' }\ninitial = { x = 1 }\nsolver = { step = 0.6, steps = 2 }");
    sandbox.run("validate study.toml").exits(1).prints("The step is too long");
}

#[test]
fn a_tolerance_is_advised_only_if_it_can_be_met() {
    let advice = "tolerance in place of the step";
    Sandbox::with(COARSE).ok("scan study.toml --figure none").complains(advice);

    // Each of the 2,000 jumps errs in proportion to the step.
    let sandbox = Sandbox::with(
        "equations = { y = '1000*(mod(t, 1) < 0.001) - y' }\ninitial = { y = 0 }\nsolver = { step = 0.07, time = 1001 }",
    );
    let scanned = sandbox.ok("scan study.toml --figure none").complains("give a smaller step");
    let validated = sandbox.run("validate study.toml").exits(1).prints("give a smaller step");
    assert!(!(scanned.stderr + &validated.stdout).contains(advice));
}

#[test]
fn messages_give_numbers_as_people_write_them() {
    let sandbox = Sandbox::with(&format!("series = {{ pattern = 7 }}{COARSE}"));
    sandbox.run("scan study.toml").exits(2).complains("is 7, past the limit of 6");
    let endless = "scan study.toml --set step=1e-200 --set time=1e200";
    Sandbox::with(COARSE).run(endless).exits(2).complains("takes countless steps");
}

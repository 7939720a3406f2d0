//! Studies with a tolerance: what is chosen, how it is recorded and repeated, and what is refused.

use fracscan::{Backend, Options, Overrides, Results, Study};
use serde_json::{Value, json};

use crate::sandbox::Sandbox;

const PREY: &str = "
equations = { N = 'N*(1 - N/K) - N*P/(1 + N)', P = 'N*P/(1 + N) - 0.4*P' }
parameters = { K = 5 }
initial = { N = 1, P = 1 }
solver = { order = 0.9, time = 50, tolerance = 1e-6 }
";

fn parse(text: &str, overrides: &Overrides) -> Study {
    Study::parse(text, overrides).unwrap_or_else(|error| panic!("{error}"))
}

fn on_cpu() -> Options {
    Options::default().backend(Backend::Cpu)
}

fn scan(text: &str, overrides: &Overrides) -> Results {
    fracscan::scan(&parse(text, overrides), &on_cpu()).unwrap_or_else(|error| panic!("{error}"))
}

fn record(results: &Results) -> Value {
    serde_json::from_str(&results.run_json()).unwrap()
}

#[track_caller]
fn assert_cell(results: &Results, name: &str, row: usize, expected: f64, share: f64) {
    let found = results.main_table().unwrap().values(name).unwrap()[row];
    assert!((found / expected - 1.0).abs() <= share, "{name} is {found:e}, not {expected:e}");
}

#[test]
fn the_choice_is_printed_recorded_and_the_same_in_shards_and_repeats() {
    let sandbox = Sandbox::with(PREY);
    let scan = "scan study.toml --sweep K=2..6:60 --backend cpu --figure none";
    sandbox.ok(&format!("{scan} --out whole")).prints("tolerance 1e-6: method adams, step ");
    let record = sandbox.record("whole");
    let solver = &record["study"]["solver"];
    assert_eq!(
        [&solver["method"], &record["precision"], &record["warnings"]],
        [&json!("adams"), &json!("f64"), &json!([])]
    );
    assert_eq!(solver["step"].as_f64().unwrap(), 50.0 / record["steps"].as_f64().unwrap());

    sandbox.ok(&format!("{scan} --out parts --shard 1/2"));
    sandbox.ok("scan parts/run.json --figure none --out parts --shard 2/2");
    sandbox.ok("merge parts");
    sandbox.ok("scan whole/run.json --backend cpu --figure none --out again");
    for folder in ["parts", "again"] {
        sandbox.assert_same("whole/scan.csv", &format!("{folder}/scan.csv"));
    }
    sandbox.ok(&format!("{scan} --out whole")).prints("finished before");

    // A changed study gets a choice of its own.
    sandbox.ok("scan whole/run.json --set tolerance=1e-3 --backend cpu --figure none --out loose");
    assert!(sandbox.record("loose")["steps"].as_u64() < record["steps"].as_u64());
    assert_eq!(sandbox.record("loose")["precision"], "f32");
}

#[test]
fn a_run_keeps_the_step_in_its_folder() {
    let sandbox = Sandbox::with(PREY);
    sandbox.ok("simulate study.toml --figure none --out first");
    let mut record = sandbox.record("first");
    record["study"]["solver"]["step"] = 0.01.into();
    sandbox.write("other.json", record.to_string());
    sandbox.ok("simulate other.json --figure none --out out");
    sandbox.ok("simulate study.toml --figure none --out out").prints("finished before").prints("step 0.01.");
}

#[test]
fn a_step_and_a_tolerance_replace_each_other() {
    let solver =
        |text: &str, overrides: Overrides| record(&scan(text, &overrides))["study"]["solver"].clone();
    let flags = Overrides::default;
    let with_step = PREY.replace("tolerance = 1e-6", "step = 0.5");
    assert_eq!(solver(PREY, flags().set("step", 0.5)), solver(&with_step, flags()));
    assert_eq!(solver(&with_step, flags())["method"], "pece");
    assert_eq!(solver(&with_step, flags().set("tolerance", 1e-6)), solver(PREY, flags()));
    assert_eq!(solver(&with_step, flags().set("method", "implicit"))["step"], 0.5);
    assert_eq!(solver(&with_step, flags().set("method", "auto"))["tolerance"], 1e-4);
    assert_eq!(solver(&PREY.replace(", tolerance = 1e-6", ""), flags())["tolerance"], 1e-4);
    assert_eq!(solver(PREY, flags().set("method", "implicit"))["method"], "implicit");
}

#[test]
fn a_parameter_may_be_called_tolerance_or_times() {
    let text = "equations = { x = 'tolerance + times' }\nparameters = { tolerance = 1, times = 1 }
                initial = { x = 0 }\nsolver = { step = 0.5, time = 1 }";
    let results = scan(text, &Overrides::default().set("tolerance", 3).set("times", 4));
    assert_cell(&results, "x_final", 0, 7.0, 1e-6);
}

#[test]
fn what_cannot_be_met_is_refused_before_anything_is_written() {
    let sandbox = Sandbox::with(PREY);
    sandbox.write("both.toml", PREY.replace("time", "step = 0.1, time"));
    sandbox.write(
        "fast.toml",
        "equations = { x = '-1e9*x' }\ninitial = { x = 1 }\nsolver = { order = 0.5, time = 1 }",
    );
    for (line, complaint) in [
        ("scan study.toml --set tolerance=0", "is not positive"),
        ("scan study.toml --set tolerance=-1e-6", "is not positive"),
        ("scan study.toml --set tolerance=1e-16", "rounding alone"),
        ("scan both.toml", "both `step` and `tolerance`"),
        ("scan study.toml --set steps=100", "cannot be given in steps"),
        ("scan study.toml --set method=pwca --set tolerance=1e-3", "takes no tolerance"),
        ("scan fast.toml --set method=adams", "cannot be met"),
        ("simulate study.toml --set times=0,51", "outside the run"),
        ("simulate study.toml --set times=2,1", "rising order"),
        ("simulate study.toml --set times=1,2 --every 2", "leave one of them out"),
        ("simulate study.toml --set method=pwca --set step=0.5 --set times=0.7", "a map has no value"),
    ] {
        sandbox.run(line).exits(2).complains(complaint);
    }
    assert_eq!(sandbox.names(""), ["both.toml", "fast.toml", "study.toml"]);
}

#[test]
fn f32_that_is_asked_for_and_misses_is_warned_of() {
    let sandbox = Sandbox::with(PREY);
    sandbox
        .ok("scan study.toml --set tolerance=1e-8 --precision f32 --figure none")
        .complains("--precision f64");
}

/// The README's scan. In f32 its pilots are just within the tolerance, and a member between them is not.
#[test]
fn f32_is_not_chosen_when_its_rounding_nears_the_tolerance() {
    let sandbox = Sandbox::with(PREY);
    let sweep = "--sweep K=1..8:50 --sweep order=0.8,0.9,1";
    sandbox
        .ok(&format!("scan study.toml --set time=500 --set tolerance=1e-4 {sweep} --figure none --out out"));
    let record = sandbox.record("out");
    assert_eq!([&record["precision"], &record["warnings"]], [&json!("f64"), &json!([])]);
}

#[test]
fn every_command_takes_a_tolerance() {
    let sandbox = Sandbox::with(PREY);
    sandbox.ok("simulate study.toml --set times=0..50:11 --out rows");
    assert_eq!(fracscan::load(sandbox.path("rows")).unwrap().array("N").unwrap().shape(), [11]);
    sandbox.ok("equilibria study.toml --figure none");
    sandbox
        .ok("basins study.toml --set K=2 --set time=200 --sweep N=0.5..2:5 --sweep P=0.5..2:5 --figure none")
        .prints("1 attractor");
    sandbox.ok("validate study.toml --set time=10 --backend cpu").prints("Passed");
    sandbox
        .ok("bench study.toml --set time=5 --backend cpu --precision f64 --seconds 0.01 --figure none")
        .prints("implicit");
}

/// The cycle of r' = r (a - r²) has the radius √a.
#[test]
fn an_orbit_diagram_has_the_extremes_between_the_steps() {
    let text =
        "equations = { x = 'x*(a - x^2 - y^2) - y', y = 'y*(a - x^2 - y^2) + x' }\ninitial = { x = 1, y = 0 }
                solver = { time = 60, tolerance = 1e-6 }\nsweep = { a = [0.5, 1] }";
    let results = fracscan::bifurcation(&parse(text, &Overrides::default()), &on_cpu()).unwrap();
    let orbit = results.table("orbit").unwrap();
    assert!(orbit.rows() > 30);
    for (a, value) in orbit.values("a").unwrap().iter().zip(orbit.values("value").unwrap()) {
        assert!((value.abs() - a.sqrt()).abs() < 2e-6, "{value} at a = {a}");
    }
}

/// Its last 2^20 steps last 10.5: less than a period at w = 0.5, and 16 periods at w = 10.
#[test]
fn an_orbit_diagram_warns_of_a_cycle_that_is_longer_than_the_steps_it_reads() {
    let text = "equations = { x = 'cos(w*t) - x' }\ninitial = { x = 0 }\nsolver = { step = 1e-5, time = 30 }
                sweep = { w = [0.5, 10] }";
    let options = on_cpu().precision(fracscan::Precision::F64);
    let results = fracscan::bifurcation(&parse(text, &Overrides::default()), &options).unwrap();
    let warnings = results.warnings().join("\n");
    assert!(warnings.contains("70% of those after the transient, and 1 member left few"), "{warnings}");
}

#[test]
fn an_order_may_be_a_formula() {
    let text = "measure = ['final']\nequations = { y = '-k*y' }\nparameters = { alpha = 0.5, k = '1^order' }
                initial = { y = 1 }\nsolver = { order = 'alpha', time = 1, tolerance = 1e-8 }";
    let results = scan(text, &Overrides::default().sweep("alpha", "0.3,0.8"));
    assert_cell(&results, "y_final", 0, 0.456594408329691, 5e-8);
    assert_cell(&results, "y_final", 1, 0.386948578618977, 5e-8);
    assert_eq!(record(&results)["study"]["solver"]["order"], "alpha");
    for (order, complaint) in
        [("5*alpha", "outside"), ("k/2 + k*order", "no value"), ("0.9 + 0.05*sin(t)", "cannot vary in time")]
    {
        let error = Study::parse(text, &Overrides::default().set("order", order)).unwrap_err().to_string();
        assert!(error.contains(complaint), "{error}");
    }
}

#[test]
fn chaos_and_a_blow_up_are_told_from_a_long_step() {
    let lorenz = "equations = { x = '10*(y - x)', y = 'x*(28 - z) - y', z = 'x*y - 8/3*z' }
                  initial = { x = 1, y = 1, z = 1 }\nsolver = { time = 60 }";
    let results = scan(lorenz, &Overrides::default());
    assert!(
        matches!(results.warnings(), [only] if only.contains("as chaos does")),
        "{:?}",
        results.warnings()
    );

    // 1/(1 - t), beside a member that stays finite.
    let results = scan(
        "equations = { x = 'x^2' }\nsolver = { time = 3 }\nsweep = { x = [1, -1] }",
        &Overrides::default(),
    );
    assert_cell(&results, "diverged_at", 0, 1.0, 0.1);
    assert_cell(&results, "x_final", 1, -0.25, 1e-3);
}

/// The corpus holds the size of that scatter to SciPy's.
#[test]
#[ignore = "slow: .ci/full runs it"]
fn chaos_with_corners_takes_fewer_steps_and_says_how_its_mean_scatters() {
    let chua = include_str!("../corpus/models/chua.toml");
    let results = scan(chua, &Overrides::default());
    assert!(record(&results)["steps"].as_u64().unwrap() <= 1_600_000);
    assert!(results.summary().contains("x_mean of the member has a standard deviation of 0."), "{results}");

    // Means that differ by chance are no fault of the step.
    let with_step = Overrides::default().set("step", 0.002).set("method", "adams");
    let results = scan(chua, &with_step.clone().sweep("x", "0.1..0.7:15"));
    assert_eq!(results.warnings(), [""; 0]);
    assert!(results.summary().contains("partly chance"), "{results}");
    assert!(!scan(chua, &with_step.set("order", 0.9)).summary().contains("partly chance"));
}

#[test]
fn a_short_pulse_is_not_stepped_over() {
    let end = |pulse: &str| {
        let text = format!(
            "equations = {{ u = '-u + {pulse}' }}\ninitial = {{ u = 1 }}\nsolver = {{ time = 2, tolerance = 1e-3 }}"
        );
        scan(&text, &Overrides::default())
    };
    assert_cell(&end("(t > 1)*(t < 1.05)/0.05"), "u_final", 0, 0.512567, 2e-3);
    let exact = (-2.0_f64).exp() + (-0.997_f64).exp();
    assert_cell(&end("exp(-((t - 1.003)/2e-4)^2)/(2e-4*sqrt(pi))"), "u_final", 0, exact, 2e-3);
}

/// The values are from SciPy's DOP853, with an event at the peak.
#[test]
fn deep_troughs_have_their_true_depth_and_period() {
    let text = "equations = { N = '0.8*N*(1 - N/15) - 2.5*N*P/(N + 1)', P = '0.7*2.5*N*P/(N + 1) - 0.6*P' }
                initial = { N = 8, P = 0.01 }\nsolver = { time = 1200, tolerance = 1e-5 }";
    let results = scan(text, &Overrides::default());
    assert_cell(&results, "period", 0, 71.2376, 2e-6);
    assert_cell(&results, "N_max", 0, 14.999, 1e-5);
    assert_cell(&results, "N_min", 0, 6.5e-14, 0.01);

    let results = scan(
        "model = 'age-structure'\nsolver = { order = 1, time = 1000, tolerance = 1e-7 }",
        &Overrides::default(),
    );
    for (name, exact) in [("x_final", 4.19420e-14), ("y_final", 1.33722e-8), ("z_final", 4.267366)] {
        assert_cell(&results, name, 0, exact, 1e-5);
    }
    let longer = "model = 'age-structure'\nsolver = { order = 1, time = 2000, tolerance = 1e-6 }";
    assert_cell(&scan(longer, &Overrides::default()), "x_max", 0, 2.36095895, 2e-6);
}

/// SciPy's DOP853 keeps z between 1e-19 and 1.5.
#[test]
fn rabinovich_stays_bounded_at_order_one() {
    let text = "equations = { x = 'y*(z - 1 + x^2) + 0.1*x', y = 'x*(3*z + 1 - x^2) + 0.1*y', z = '-2*z*(0.98 + x*y)' }
                initial = { x = 0.1, y = 0.1, z = 0.1 }\nsolver = { time = 300, transient = 0, tolerance = 1e-6 }";
    let results = scan(text, &Overrides::default());
    let [least, greatest] = ["z_min", "z_max"].map(|name| results.array(name).unwrap().sum());
    assert!(1e-20 < least && least < 1e-18 && 1.4 < greatest && greatest < 1.5, "{least:e} to {greatest}");
}

/// The third member's end is from an implicit product rule with the step halved until it stood still.
#[test]
fn low_orders_take_the_implicit_method() {
    let text = "measure = ['final']
        [equations]
        X = '2.6e7 - 0.01*X - 1.67e-12*X*V'
        Y = '1.67e-12*X*V - 0.053*Y'
        D = '150*Y + log(2)*0.2*D - 0.8*0.87*D - 0.053*D'
        V = '0.8*0.87*D - 3.8*V'
        [initial]\nX = 8.53e8\nY = 3.3e8\nD = 5.36e10\nV = 1.23e10
        [solver]\ntime = 800\ntolerance = 1e-6
        [sample]\ncount = 1000\n[sweep]\n";
    let axes = ["X", "Y", "D", "V"].map(|name| format!("order_{name} = {{ from = 0.1, to = 1 }}\n")).concat();
    let results = scan(&(text.to_owned() + &axes), &Overrides::default());
    assert_eq!(record(&results)["study"]["solver"]["method"], "implicit");
    assert!(
        results.array("diverged_at").unwrap().iter().all(|time| time.is_nan())
            && results.warnings().is_empty()
    );
    for (name, exact) in
        [("X_final", 8.22309e8), ("Y_final", 3.75161e8), ("D_final", 9.21853e10), ("V_final", 1.65604e10)]
    {
        assert_cell(&results, name, 2, exact, 5e-6);
    }
}

/// Robertson's b rises within 1e-3, which is a thousandth of a step. Its value is from SciPy's Radau.
#[test]
fn an_early_time_refines_the_start_and_not_every_step() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/configs/examples/robertson.toml");
    let study =
        fracscan::Study::load(path, &fracscan::Overrides::default().set("times", "1e-5,1e-3,1e4")).unwrap();
    let results = fracscan::simulate(&study, &fracscan::Options::default()).unwrap();
    let record: serde_json::Value = serde_json::from_str(&results.run_json()).unwrap();
    assert!(record["study"]["solver"]["step"].as_f64().unwrap() > 0.1);
    let found = results.main_table().unwrap().values("b").unwrap()[7];
    assert!((found - 2.9169035e-05).abs() < 1e-4 * 3.65e-5, "{found}");
}

//! Wrong numbers on which two grids would agree. Each must come out right, or with a warning that names its cause.

use fracscan::{Backend, Options, Overrides, Results, Study};

use crate::sandbox::Sandbox;

/// The gain passes π/2 at t = 285, where x = 1 turns unstable. It then oscillates between -0.1847 and 2.1828.
const SLOW_RAMP: &str = "
measure = ['final', 'range']
equations = { x = '-(1 + 0.002*t)*(x(t - 1) - 1)/(1 + (x(t - 1) - 1)^2)' }
initial = { x = 1.01 }
solver = { time = 1000 }
";

fn scan_with(text: &str, overrides: &Overrides) -> Results {
    let study = Study::parse(text, overrides).unwrap_or_else(|error| panic!("{error}"));
    fracscan::scan(&study, &Options::default().backend(Backend::Cpu))
        .unwrap_or_else(|error| panic!("{error}"))
}

fn scan(text: &str) -> Results {
    scan_with(text, &Overrides::default())
}

#[track_caller]
fn assert_near(results: &Results, column: &str, expected: f64, allowed: f64) {
    let found = results.main_table().unwrap().values(column).unwrap()[0];
    assert!((found - expected).abs() <= allowed, "{column} is {found}, not {expected}");
}

#[track_caller]
fn assert_warns(results: &Results, words: &str) {
    assert!(results.warnings().iter().any(|warning| warning.contains(words)), "{:?}", results.warnings());
}

#[track_caller]
fn assert_silent(results: &Results) {
    assert!(results.warnings().is_empty(), "{:?}", results.warnings());
}

#[test]
fn a_tolerance_resolves_an_oscillation_that_a_delay_starts_late() {
    // Before that, x - 1 falls to 1e-21.
    assert_warns(&scan(SLOW_RAMP), "within rounding of a state that is unstable");

    let results = scan(
        "equations = { u = '-(1 + 0.002*t)*u(t - 1)/(1 + u(t - 1)^2)' }
         initial = { u = 0.01 }
         solver = { time = 1000 }",
    );
    assert_near(&results, "u_min", -1.1847, 0.001);
    assert_near(&results, "u_max", 1.1828, 0.001);
    assert_silent(&results);
}

#[test]
fn a_tolerance_resolves_a_quick_mode_that_grows_from_a_small_start() {
    // The distance r from (1, 1) obeys r' = r (1 - r²), and so ends at 1.
    let results = scan(
        "measure = ['range']
             equations = { x = 'g*(x - 1) - 50*(y - 1)', y = 'g*(y - 1) + 50*(x - 1)' }
             define = { g = '1 - (x - 1)^2 - (y - 1)^2' }
             initial = { x = 1.00000001, y = 1 }
             solver = { time = 100, tolerance = 0.01, method = 'implicit' }",
    );
    assert_near(&results, "x_max", 2.0, 0.02);
}

#[test]
fn a_given_step_that_hides_growth_is_warned_of_and_fails_validation() {
    let sandbox = Sandbox::with(SLOW_RAMP);
    let long = "study.toml --set method=implicit --set step=5";
    sandbox.ok(&format!("scan {long} --figure none --out long")).complains("too quick for the step");
    sandbox.run(&format!("validate {long}")).exits(1).prints("too quick for the step");
    sandbox.ok("scan study.toml --set step=0.01 --figure none --out short").complains("within rounding");
}

#[test]
fn an_unstable_state_that_is_never_left_is_no_fault() {
    // Without a first case there is no epidemic, however quickly one would grow.
    let results = scan(
        "equations = { S = '1 - S - 500*S*I', I = '500*S*I - I' }
         initial = { S = 0.5, I = 0 }
         solver = { step = 0.05, time = 50 }",
    );
    assert_near(&results, "S_final", 1.0, 1e-5);
    assert_silent(&results);
}

/// The phases grow to 75,000, and the output needs their difference d, which obeys d' = 1 - 0.8 sin d.
const FAST_PHASES: &str = "
outputs = ['sync']
measure = ['final']
equations = { p = '250 + 0.4*sin(q - p)', q = '251 + 0.4*sin(p - q)' }
define = { sync = 'abs(cos((p - q)/2))' }
initial = { p = 0, q = 1 }
solver = { time = 300 }
";

#[test]
fn a_tolerance_holds_for_an_output_that_magnifies_errors() {
    // tan(d/2) = 0.8 + 0.6 tan(0.3 t + c)
    let start = ((0.5_f64.tan() - 0.8) / 0.6).atan();
    let exact = 1.0 / (0.8 + 0.6 * (90.0 + start).tan()).hypot(1.0);
    let results = scan(FAST_PHASES);
    assert_near(&results, "sync_final", exact, 1e-3);
    assert_silent(&results);

    let sandbox = Sandbox::with(FAST_PHASES);
    sandbox.ok("scan study.toml --precision f32 --figure none --out single").complains("the output sync");
    sandbox
        .ok("scan study.toml --set step=0.75 --precision f64 --figure none --out long")
        .complains("sync_final");
}

#[test]
fn a_tolerance_resolves_an_output_that_is_quicker_than_its_variable() {
    let results = scan(
        "outputs = ['y']
         equations = { p = '25' }
         define = { y = 'sin(p)' }
         initial = { p = 0 }
         solver = { time = 50 }",
    );
    assert_near(&results, "y_max", 1.0, 1e-3);
    assert_near(&results, "y_mean", (625_f64.cos() - 1250_f64.cos()) / 625.0, 1e-3);
}

#[test]
fn outputs_that_jump_or_vanish_are_no_fault() {
    let study = "
        outputs = ['drift', 'above', 'none']
        equations = { x = 'y', y = '-x' }
        define = { drift = 'x^2 + y^2 - 1', above = 'x > 0.5', none = '(x + 1) - x - 1' }
        initial = { x = 1, y = 0 }
        solver = { time = 50 }";
    assert_silent(&scan(study));
    assert_silent(&scan_with(study, &Overrides::default().set("step", "0.01")));
}

/// The final values of x in so many replicates, which must come without a warning.
fn final_values(text: &str, replicates: u64) -> Vec<f64> {
    let results = scan(&format!("replicates = {replicates}\nmeasure = ['final']\n{text}"));
    assert_silent(&results);
    results.main_table().unwrap().values("x_final").unwrap().to_vec()
}

/// Asserts that the mean of some function of the values is within three standard errors and 1% of `expected`.
#[track_caller]
fn assert_mean(values: &[f64], of: impl Fn(f64) -> f64, expected: f64) {
    let count = values.len() as f64;
    let mean = values.iter().map(|&value| of(value)).sum::<f64>() / count;
    let variance = values.iter().map(|&value| (of(value) - mean).powi(2)).sum::<f64>() / count;
    assert!(
        (mean - expected).abs() <= 3.0 * (variance / count).sqrt() + 0.01 * expected,
        "{mean} is not {expected}"
    );
}

#[test]
fn a_short_burst_of_noise_is_resolved() {
    let study = "
        equations = { x = '-0.01*x' }
        noise = { x = '(t > 8.03)*(t < 8.045)' }
        initial = { x = 0 }
        solver = { time = 10 }";
    let variance = ((-0.02 * 1.955_f64).exp() - (-0.02 * 1.97_f64).exp()) / 0.02;
    assert_mean(&final_values(study, 1000), |x| x * x, variance);
    assert_warns(&scan_with(study, &Overrides::default().set("step", "0.05")), "less than a step");
}

#[test]
fn a_jump_in_the_drift_is_resolved_beside_noise() {
    // The stationary density is exp(-2|x|).
    let study =
        "equations = { x = '-sign(x)' }\nnoise = { x = '1' }\ninitial = { x = 0 }\nsolver = { time = 50 }";
    assert_mean(&final_values(study, 5000), |x| x * x, 0.5);
}

#[test]
fn a_population_that_dies_out_stays_at_zero() {
    let study = "
        equations = { x = '2*x*(1 - x/1000) - x' }
        noise = { x = 'sqrt(max(2*x*(1 - x/1000) + x, 0))' }
        initial = { x = 1 }
        bounds = { x = [0, 1000] }
        solver = { time = 20 }";
    // A branching diffusion with the drift x and the variance 3x dies out with the probability exp(-2/3).
    assert_mean(&final_values(study, 20_000), |x| f64::from(x == 0.0), (-2.0_f64 / 3.0).exp());
    Sandbox::with(&format!("replicates = 12\n{study}"))
        .ok("validate study.toml --set time=2 --precision f64");

    // A harvest does take it below 0, and that must not be concealed.
    let harvested =
        format!("replicates = 20\n{}", study.replace("- x' }", "- x - 5' }").replace("20 }", "1 }"));
    assert_warns(&scan(&harvested), "x is negative");
}

#[test]
fn the_zero_one_test_does_not_take_a_short_torus_for_chaos() {
    // Hénon and Heiles at the energy 1/8. The first three starts lie on tori, and the last in the chaotic sea.
    let run = |starts: &str, time: u32| {
        scan(&format!(
            "measure = ['zero-one']
             equations = {{ x = 'p', y = 'q', p = '-x - 2*x*y', q = '-y - x^2 + y^2' }}
             initial = {{ x = 0, y = 'y0', p = 'sqrt(0.25 - y0^2 + 2*y0^3/3)', q = 0 }}
             solver = {{ method = 'adams', step = 0.025, time = {time} }}
             sweep = {{ y0 = {starts} }}"
        ))
    };
    for time in [1000, 2000] {
        let results = run("[0.55, 0.4, 0, -0.25]", time);
        let k = results.main_table().unwrap().values("zero_one").unwrap();
        assert!(k[..3].iter().all(|&k| k.is_nan() || k < 0.5) && k[3].is_finite(), "{k:?}");
        assert_warns(&results, "to tell a torus from chaos");
    }
}

#[test]
fn the_reference_finds_the_exponent_of_a_difference_of_order_one() {
    // The map is x -> 0.36 x + 0.17 near its fixed point.
    let text = "
        measure = ['spectrum']
        equations = { x = '0.4*(0.85*max(x, 0.5) - 1.6*x)' }
        initial = { x = 0.67 }
        solver = { order = 1, method = 'difference', steps = 300 }";
    let study = Study::parse(text, &Overrides::default()).unwrap();
    let results = fracscan::scan(&study, &Options::default().backend(Backend::Reference)).unwrap();
    assert_near(&results, "lyapunov1", 0.36_f64.ln(), 1e-6);
}

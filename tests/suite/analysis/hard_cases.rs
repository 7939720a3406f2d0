//! Ordinary studies that invite a wrong number or label. Their files are in `tests/hard_cases/`.

use fracscan::{ErrorKind, Watch};

use super::regimes::{in_f32, system};
use super::*;

fn scan(name: &str, changes: &str) -> Results {
    fracscan::scan(&hard_case(name, changes), &in_f32()).unwrap()
}

#[track_caller]
fn assert_all(results: &Results, column: &str, expected: &str) {
    let cells = results.text(column).unwrap();
    assert!(!cells.is_empty() && cells.iter().all(|cell| cell == expected), "{column} is {cells:?}");
}

#[test]
fn a_variable_that_starts_and_ends_at_zero_dies_out() {
    let cases =
        [("two-compartments", "ka=0.5..2:100", "gut+blood"), ("sei-from-zero", "b=0.01..0.4:100", "E+I")];
    for (name, axis, extinct) in cases {
        let results = scan(name, axis);
        assert_all(&results, "regime", "equilibrium");
        assert_all(&results, "extinct", extinct);
        assert_eq!(results.warnings(), [""; 0]);
    }
    let results = fracscan::basins(&hard_case("two-compartments", "gut=1..100:30"), &in_f32()).unwrap();
    assert_eq!(rows(&results, "attractors", &["gut", "blood", "fraction"]), [[0.0, 0.0, 1.0]]);
}

#[test]
fn a_boundary_near_the_edge_of_the_grid_is_not_called_fractal() {
    let exponent = |from: f64| {
        let study = hard_case("wells", &format!("x={from}..1:32 y=-1..1:4"));
        rows(&fracscan::basins(&study, &in_f32()).unwrap(), "entropy", &["uncertainty_exponent"])[0][0]
    };
    assert!(exponent(-0.01).is_nan());
    for from in [-0.05, -0.09, -0.17, -0.25, -1.0, -20.0] {
        assert_near(&[exponent(from)], &[1.0], 0.1);
    }
}

#[test]
fn rates_that_are_zero_over_zero_lose_no_member() {
    // V = 10 and V = 25 are the two removable points.
    for backend in [Backend::Cpu, Backend::Reference] {
        let study = hard_case("hodgkin-huxley", "order=1 time=0.1 V=10,25");
        let results = fracscan::scan(&study, &Options::default().backend(backend)).unwrap();
        let ends = rows(&results, "scan", &["V_final"]).concat();
        assert!(ends.len() == 2 && ends.iter().all(|value| value.is_finite()), "{ends:?}");
    }
    let results =
        fracscan::bifurcation(&hard_case("hodgkin-huxley", "order=1 I=0..200:100"), &in_f32()).unwrap();
    assert!(rows(&results, "orbit", &["value"]).concat().iter().all(|value| value.is_finite()));
    let mut members = rows(&results, "orbit", &["member"]).concat();
    members.dedup();
    assert_eq!(members.len(), 100);
}

/// Robertson's reaction, slowed so that it conserves nothing linear. Its equilibria are a degenerate line.
fn degenerate(settings: &str) -> Study {
    system("a = -0.04*a + 1e4*b*c; b = 0.04*a - 1e4*b*c - 3e7*b^2; c = 3e7*b^2/(1 + c^2)", settings)
}

#[test]
fn a_search_that_cannot_end_says_so() {
    assert_warns(&equilibria(&degenerate("a=1")).1, "ran out of its budget");
}

#[test]
fn a_search_can_be_cancelled() {
    let watch = Watch::default();
    let options = Options::default().watch(&watch);
    std::thread::scope(|scope| {
        let job = scope.spawn(|| fracscan::equilibria(&degenerate("a=0.5..1:100000"), &options));
        crate::sandbox::wait_until(|| watch.progress().1 > 0);
        watch.cancel();
        assert_eq!(job.join().unwrap().unwrap_err().kind(), ErrorKind::Interrupted);
    });
}

fn exponent(name: &str, settings: &str, options: &Options) -> (f64, Results) {
    let path = format!("{}/tests/hard_cases/{name}.toml", env!("CARGO_MANIFEST_DIR"));
    let study = Study::load(path, &changes(settings).measure(["regime", "lyapunov"])).unwrap();
    let results = fracscan::scan(&study, options).unwrap();
    (rows(&results, "scan", &["lyapunov"])[0][0], results)
}

/// The smooth pieces alone would give -0.125 and -0.1. The first value is from an integration with events.
#[test]
#[ignore = "slow: .ci/full runs it"]
fn a_lyapunov_exponent_counts_the_jumps() {
    let (chaos, results) = exponent("sign-forced", "F=0.4", &in_f32());
    assert_near(&[chaos], &[0.020], 0.005);
    assert_all(&results, "regime", "chaotic");

    let reference = Options::default().backend(Backend::Reference);
    for method in ["pece", "adams", "implicit"] {
        assert_near(&[exponent("relay", &format!("method={method} time=400"), &in_f32()).0], &[0.0], 0.004);
        assert_near(
            &[exponent("relay", &format!("method={method} time=60 step=0.02"), &reference).0],
            &[0.0],
            0.02,
        );
    }
    // A cycle's exponent is 0 with memory too.
    assert_near(&[exponent("relay", "order=0.9 time=400", &in_f32()).0], &[0.0], 0.004);
}

#[test]
fn sliding_along_a_jump_gives_no_exponent() {
    let text = "measure = ['lyapunov']\nequations = { x = '0.3 - sign(x) - x' }\ninitial = { x = 1 }\n\
                solver = { method = 'adams', step = 0.01, time = 20 }";
    let results = fracscan::scan(&Study::parse(text, &Overrides::default()).unwrap(), &in_f32()).unwrap();
    assert!(rows(&results, "scan", &["lyapunov"])[0][0].is_nan());
    assert_warns(&results, "slides along a jump");
}

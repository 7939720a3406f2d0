//! Stability with delays, against closed forms and against what the solutions do.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::regimes::{letters, system};
use super::*;

const HUTCHINSON: &str = "x = 3.5*x*(1 - x(t - tau)/19)";
const HAYES: &str = "x = -a*x - b*x(t - tau)";
const MACKEY_GLASS: &str = "x = 2*x(t - tau)/(1 + x(t - tau)^9.65) - x";

/// A study whose run is too short to matter.
fn model(equations: &str, settings: &str) -> Study {
    let step = if settings.contains("method=") { "" } else { "step=0.01" };
    system(equations, &format!("{step} steps=4 {settings}"))
}

/// Some columns of every equilibrium.
fn listed(study: &Study, columns: &[&str]) -> Vec<Vec<f64>> {
    rows(&fracscan::equilibria(study, &in_f64()).unwrap(), "equilibria", columns)
}

fn verdicts(study: &Study) -> Vec<f64> {
    listed(study, &["stable"]).concat()
}

/// The critical delay and frequency of D^α x = -b x(t - τ).
fn pure_delay_threshold(rate: f64, order: f64) -> [f64; 2] {
    let frequency = rate.powf(1.0 / order);
    [(PI - order * FRAC_PI_2) / frequency, frequency]
}

#[test]
fn hutchinson_has_a_hopf_point_in_every_turn_of_the_phase() {
    assert_near(&pure_delay_threshold(3.5, 0.97)[..1], &[0.44469496], 1e-8);
    for order in [0.6, 0.97, 1.5] {
        let [delay, frequency] = pure_delay_threshold(3.5, order);
        let study = |delays: &str| model(HUTCHINSON, &format!("order={order} x=19.5 tau={delays}"));
        let found = listed(&study("0"), &["x", "stable", "critical_delay", "critical_frequency"]);
        assert_eq!(found[0][..3], [0.0; 3]);
        assert_near(&found[1], &[19.0, 1.0, delay, frequency], 1e-10);

        let hopf = [0.0, 1.0, 2.0].map(|turns| ("hopf", delay + turns * TAU / frequency));
        let results = assert_special(&study(&format!("0..{}:2", 1.1 * hopf[2].1)), &hopf, 1e-9);
        assert_near(&rows(&results, "bifurcation", &["critical_frequency"]).concat(), &[frequency; 3], 1e-8);
    }
}

#[test]
fn a_chart_over_delay_and_order_has_the_closed_form() {
    let study = model(HAYES, "a=0 b=3.5 x=1 tau=0..1.3:27 order=0.1..1.95:20");
    let chart = listed(&study, &["tau", "order", "stable"]);
    assert_eq!(chart.len(), 27 * 20);
    for row in chart {
        assert_eq!(row[2] == 1.0, row[0] < pure_delay_threshold(3.5, row[1])[0], "{row:?}");
    }
}

/// Hayes (1950): stable at every delay if a > |b|, and up to acos(-a/b)/√(b² - a²) if b > |a|.
#[test]
fn one_equation_has_the_region_of_hayes() {
    let study = model(HAYES, "x=1 a=-2.03..3:12 b=-2..3.1:12 tau=0.3,2,60");
    let chart = listed(&study, &["a", "b", "tau", "stable", "critical_delay"]);
    assert_eq!(chart.len(), 12 * 12 * 3);
    for row in chart {
        let [a, b, delay, stable, critical] = row[..] else { unreachable!() };
        let expected = match () {
            _ if a + b < 0.0 => 0.0,
            _ if a > b => f64::INFINITY,
            _ => (-a / b).acos() / (b * b - a * a).sqrt(),
        };
        assert!(critical == expected || (critical / expected - 1.0).abs() < 1e-9, "{row:?}");
        assert_eq!(stable, f64::from(delay < expected), "{row:?}");
    }
    assert!(verdicts(&model(HAYES, &format!("x=1 a=0 b=1 tau={FRAC_PI_2}")))[0].is_nan());
}

#[test]
fn long_delays_are_decided_or_said_not_to_be() {
    assert_eq!(verdicts(&model(HAYES, "x=1 a=1e6 b=0.99e6,1.1e6 tau=1000")), [1.0, 0.0]);
    let results = fracscan::equilibria(&model(HAYES, "x=1 a=1e6 b=0.9999e6 tau=1000"), &in_f64()).unwrap();
    assert!(rows(&results, "equilibria", &["stable"])[0][0].is_nan());
    assert_warns(&results, "is undecided");
}

/// x'' + a x' + x + c x(t - τ) = 0 loses stability at its higher frequency, and regains it at its lower one.
#[test]
fn an_oscillator_switches_between_stable_and_unstable() {
    let [a, c] = [0.1_f64, 0.2_f64];
    let middle = 1.0 - a * a / 2.0;
    let mut expected = Vec::new();
    for sign in [-1.0, 1.0] {
        let omega = (middle + sign * (middle * middle - 1.0 + c * c).sqrt()).sqrt();
        let phase = (a * omega).atan2(omega * omega - 1.0);
        expected.extend((0..3).map(|turns| ("hopf", (phase + TAU * f64::from(turns)) / omega)));
    }
    expected.sort_by(|a, b| a.1.total_cmp(&b.1));
    let study = |delays: &str| model("x = y; y = -0.1*y - x - 0.2*x(t - tau)", &format!("x=1 tau={delays}"));
    assert_special(&study("0..17.5:2"), &expected, 1e-9);
    assert_eq!(verdicts(&study("0.2,2,4,7,11")), [1.0, 0.0, 1.0, 0.0, 1.0]);
    assert_near(&listed(&study("4"), &["critical_delay"])[0], &[expected[0].1], 1e-10);
}

/// (s^α + 1)(s^β + 1) + 4 e^(-s(τ + σ)) = 0, so only the sum of the delays matters.
#[test]
fn two_neurons_with_two_delays_and_two_orders() {
    let factor = |omega: f64, order: f64| {
        let (sin, cos) = (order * FRAC_PI_2).sin_cos();
        [1.0 + omega.powf(order) * cos, omega.powf(order) * sin]
    };
    let size = |omega| [0.9, 0.7].map(|order| factor(omega, order)).map(|[re, im]| re.hypot(im));
    let omega = bisect(|omega| size(omega).iter().product::<f64>() - 4.0, 0.1, 10.0);
    let angles = [0.9, 0.7].map(|order| factor(omega, order)).map(|[re, im]| im.atan2(re));
    let sum = (PI - angles[0] - angles[1]) / omega;
    let neurons = "x = -x - 2*tanh(y(t - tau)); y = -y + 2*tanh(x(t - 0.3))";
    let study = model(neurons, "order_x=0.9 order_y=0.7 x=0.1 tau=0..2:2");
    assert_special(&study, &[("hopf", sum - 0.3)], 1e-9);
}

/// Each eigenvalue λ of the coupling gives s + 1 = λ e^(-sτ), and two of them cross at one frequency.
#[test]
fn a_ring_and_a_double_root_have_their_critical_delays() {
    let omega = 1.25_f64.sqrt();
    let ring = "x = -x - 1.5*z(t - tau); y = -y - 1.5*x(t - tau); z = -z - 1.5*y(t - tau)";
    let twins = "x = -x - 1.5*x(t - tau); y = -y - 1.5*y(t - tau)";
    for (equations, angle) in [(ring, PI / 3.0), (twins, PI)] {
        let delay = (angle - omega.atan()) / omega;
        let study = model(equations, &format!("x=1 tau={},{}", delay * (1.0 - 1e-6), delay * (1.0 + 1e-6)));
        assert_near(&listed(&study, &["stable", "critical_delay"]).concat(), &[1.0, delay, 0.0, delay], 1e-9);
    }
}

/// Nicholson's blowflies with a survival: the slope at the equilibrium is b = 1 - ln p + dτ.
#[test]
fn a_rate_that_depends_on_the_delay_closes_the_window_of_instability() {
    let excess = |delay: f64| {
        let slope = 1.0 - 4.0 + 0.2 * delay;
        delay * (slope * slope - 1.0).sqrt() - (1.0 / slope).acos()
    };
    let study = |delays: &str| {
        let equation = "x = 'exp(4 - 0.2*tau)*x(t - tau)*exp(-x(t - tau)) - x'";
        let tables =
            [("equations", equation), ("initial", "x = 1"), ("bounds", "x = [0, 10]"), ("sweep", delays)];
        study_from_tables(&tables)
    };
    let (mut found, _) = special_points(&study("tau = [0, 21]"));
    found.retain(|(kind, place)| kind != "hopf" || place[1] > 0.0);
    let [first, .., last, end] = &found[..] else { panic!("{found:?}") };
    assert_eq!([&first.0, &last.0, &end.0], ["hopf", "hopf", "transcritical"]);
    let expected = [bisect(excess, 0.0, 5.0), bisect(excess, 5.0, 9.99), 20.0];
    assert_near(&[first.1[0], last.1[0], end.1[0]], &expected, 1e-8);
    let results = fracscan::equilibria(&study("tau = [1, 2]"), &in_f64()).unwrap();
    assert_eq!(columns_between(&results, "stable", "undelayed_eigenvalue1_re"), [""; 0]);
}

#[test]
fn an_incubation_keeps_the_total_and_the_threshold() {
    let seir = "S = -b*S*I; E = b*S*I - b*S(t - 5)*I(t - 5); I = b*S(t - 5)*I(t - 5) - 0.2*I; R = 0.2*I";
    for order in [0.8, 1.0] {
        let study = model(seir, &format!("order={order} S=1 b=0.19,0.21"));
        assert_eq!(listed(&study, &["stable", "continuum"]), [[1.0, 2.0], [0.0, 2.0]]);
    }
}

#[test]
fn what_is_in_transit_is_not_conserved() {
    let open = "x = y(t - 2) - x; y = x - y";
    assert_eq!(listed(&model(open, "x=1 y=1 order=0.9"), &["stable", "continuum"]), [[1.0, 1.0]]);
    // With z to hold it, the total is kept, and the line has one dimension and not two.
    let closed = model(&format!("{open}; z = y - y(t - 2)"), "x=1 y=1 order=0.9");
    assert_eq!(listed(&closed, &["stable", "continuum"]), [[1.0, 1.0]]);
    // Both values of one flow are delayed alike, so this total holds, and leaves D x = -2 x(t - τ) + 2.
    let exchange = model("x = y(t - tau) - x(t - tau); y = x(t - tau) - y(t - tau)", "x=2 tau=1");
    assert_near(&listed(&exchange, &["x", "stable", "critical_delay"])[0], &[1.0, 0.0, PI / 4.0], 1e-10);
    // s = a (1 - e^(-s)) has a positive root if a > 1, though the Jacobian is 0.
    assert_eq!(verdicts(&model("x = a*(x - x(t - 1))", "x=1 a=1.1")), [0.0]);
}

#[test]
fn a_corner_between_past_and_present_has_no_verdict() {
    let results = fracscan::equilibria(&model("x = 1 - x + 5*abs(x - x(t - 1))", "x=2"), &in_f64()).unwrap();
    assert_warns(&results, "not differentiable");
}

/// Under Caputo-Fabrizio, s + b ((1 - α) s + α) e^(-sτ) = 0.
#[test]
fn an_instantaneous_term_makes_the_equation_neutral() {
    let study =
        |settings: &str| model(HAYES, &format!("operator=caputo-fabrizio order=0.8 x=1 a=0 {settings}"));
    let omega = 1.6 / (1.0_f64 - 0.16).sqrt();
    let delay = (FRAC_PI_2 + (omega / 4.0).atan()) / omega;
    assert_special(&study("b=2 tau=0..2:2"), &[("hopf", delay)], 1e-9);
    assert_near(&listed(&study("b=2 tau=1"), &["stable", "critical_delay"])[0], &[1.0, delay], 1e-10);
    assert_eq!(listed(&study("b=6 tau=0,1e-6"), &["stable", "critical_delay"]), [[1.0, 0.0], [0.0, 0.0]]);
}

#[test]
fn a_fractal_dimension_outlasts_the_delay() {
    let study = |steps: &str| system(HAYES, &format!("x=1 a=0 b=2 tau=1 dimension=0.7,1 step=0.1 {steps}"));
    assert_eq!(verdicts(&study("steps=4")), [1.0, 0.0]);
    let ends = rows(&fracscan::scan(&study("time=100"), &in_f64()).unwrap(), "scan", &["x_max"]).concat();
    assert!(ends[0].abs() < 1e-3 && ends[1] > 1e3, "{ends:?}");
}

/// Levin and May (1976): x → x - q x(t - k) is stable up to q = 2 cos(kπ/(2k + 1)).
#[test]
fn maps_with_delays_turn_and_flip() {
    for lag in [1.0, 4.0, 30.0] {
        let threshold = 2.0 * (lag * PI / (2.0 * lag + 1.0)).cos();
        let axis = format!("x=1 k={lag} q=0.01..{}:2", 1.5 * threshold);
        let expected = [("neimark-sacker", threshold)];
        let results =
            assert_special(&model("x = x - q*x(t - k)", &format!("method=map {axis}")), &expected, 1e-9);
        assert_near(
            &rows(&results, "bifurcation", &["critical_frequency"])[0],
            &[PI / (2.0 * lag + 1.0)],
            1e-8,
        );
        assert_special(
            &model("x = -q*x(t - k)", &format!("method=difference step=1 {axis}")),
            &expected,
            1e-9,
        );
    }
    // z² + z/2 = b has the root -1 at b = 1/2, and a pair on the circle at b = -1.
    let study = model("x = -0.5*x + b*x(t - 1)", "method=map x=1 b=-1.2..1:2");
    assert_special(&study, &[("neimark-sacker", -1.0), ("flip", 0.5)], 1e-9);

    let swept = model("x = x - 0.5*x(t - k)", "method=map x=1 k=0,1,2,3");
    assert_eq!(verdicts(&swept), [1.0, 1.0, 1.0, 0.0]);
    assert_warns(&assert_special(&swept, &[], 0.0), "whole number of steps");
}

/// The solutions grow where the equilibrium is called unstable, and only there.
#[test]
fn the_verdicts_agree_with_the_solutions() {
    let kinds = [
        "order=0.8 step=0.05",
        "method=implicit order_x=0.6 order_y=1.3 step=0.05",
        "operator=caputo-fabrizio order=0.7 step=0.05",
        "operator=atangana-baleanu order_x=0.7 order_y=0.9 step=0.05",
        "method=difference order_x=0.6 order_y=0.9 step=0.5",
        "method=pwca order=0.9 step=0.25",
    ];
    let equations = "x = -0.5*x + a*x(t - 1) - y(t - 2.5); y = b*x - y";
    for kind in kinds {
        let plane =
            system(equations, &format!("{kind} steps=3000 x=1 y=0.5 a=-2.53..1.01:6 b=-1.21..1.73:4"));
        let ends = rows(&fracscan::scan(&plane, &in_f64()).unwrap(), "scan", &["a", "b", "x_min", "x_max"]);
        let mut seen = [0, 0];
        for (stable, end) in verdicts(&plane).into_iter().zip(ends) {
            let size = end[2].abs().max(end[3].abs());
            // Beside the boundary, a solution has neither grown nor shrunk yet.
            if !(0.2..100.0).contains(&size) {
                assert_eq!(stable == 1.0, size < 0.2, "{kind}: {end:?}");
                seen[stable as usize] += 1;
            }
        }
        assert!(seen.iter().all(|&count| count >= 3) && seen[0] + seen[1] >= 18, "{kind}: {seen:?}");
    }
}

#[test]
fn one_variable_rests_cycles_and_turns_chaotic() {
    let scan =
        |equation: &str, settings: &str| fracscan::scan(&system(equation, settings), &in_f64()).unwrap();
    // Just past the Hopf point of order 1, the period is 4τ.
    let results = scan(HUTCHINSON, "x=19.5 step=0.02 time=600 tau=0.3,0.44,0.455");
    assert_eq!(letters(&results), "EEC");
    assert_near(&rows(&results, "scan", &["period"])[2], &[4.0 * 0.455], 0.02);

    let results = scan(MACKEY_GLASS, "x=0.5 step=0.05 time=2000 tau=0.4,1,2");
    assert_eq!(letters(&results), "ECI");
}

/// With the history t, x = t for all time.
#[test]
fn a_section_reads_the_past() {
    for (delay, level) in [(0.73, 1.0), (0.73, -0.5), (0.0, 1.0)] {
        let study = study_from_tables(&[
            ("equations", "x = '1'"),
            ("initial", "x = 0"),
            ("history", "x = 't'"),
            ("section", &format!("where = 'x(t - {delay}) - ({level})'")),
            ("solver", "step = 0.1; time = 3"),
        ]);
        let results = fracscan::simulate(&study, &in_f64()).unwrap();
        assert_near(&rows(&results, "section", &["t", "x"]).concat(), &[delay + level; 2], 1e-9);
    }
}

#[test]
fn a_history_or_a_past_value_without_a_value_is_named() {
    for (history, words) in [
        ("x = 'sqrt(t)'", "the history of x takes the square root of a negative number (t)"),
        ("x = '1'", "the equation of x takes the square root of a negative number (x(t - 1))"),
    ] {
        let study = study_from_tables(&[
            ("equations", "x = '-1 - sqrt(x(t - 1))'"),
            ("initial", "x = 1"),
            ("history", history),
            ("solver", "step = 0.1; time = 3"),
        ]);
        assert_warns(&fracscan::scan(&study, &in_f64()).unwrap(), words);
    }
}

/// y = 1 - (1 - α) y(-τ), so the history sets the jump.
#[test]
fn the_jump_at_the_start_reads_the_history() {
    let study = study_from_tables(&[
        ("equations", "x = '-x(t - 1)'"),
        ("initial", "x = 1"),
        ("history", "x = '1 - 2*t'"),
        ("solver", "operator = 'caputo-fabrizio'; order = 0.75; step = 0.1; time = 1"),
    ]);
    assert_warns(&fracscan::simulate(&study, &in_f64()).unwrap(), "`x` goes from 1 to 0.25 at once");
}

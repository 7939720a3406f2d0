//! Release f38271e worked out some curves and marks as it drew, and stored them in no table. Its runs must go on
//! being drawn with them, in the places that closed forms give.

use std::f64::consts::{FRAC_PI_2, PI};

use fracscan::{FigureFormat, Results};

use super::copy_of_case;
use super::drawing::Drawing;

/// The figure of a run in `f38271e/curves`: from `plot`, from the loaded run, and from that run's bytes.
fn drawings(run: &str) -> [Drawing; 3] {
    let sandbox = copy_of_case(&format!("f38271e/curves/{run}"));
    let loaded = fracscan::load(sandbox.path("")).unwrap();
    let restored = Results::from_bytes(&loaded.to_bytes()).unwrap();
    let [loaded, restored] = [loaded, restored].map(|results| results.figure(FigureFormat::Svg).unwrap());
    sandbox.ok("plot . --figure svg");
    [sandbox.read("figure.svg"), loaded, restored].map(|svg| Drawing::read(&svg))
}

#[track_caller]
fn assert_line(run: &str, points: &[[f64; 2]]) {
    for drawing in drawings(run) {
        assert!(drawing.has_line_through(points), "{run} has no line through {points:?}");
    }
}

#[test]
fn a_regime_map_has_its_stability_boundary() {
    assert_line("boundary", &[0.05, 0.3, 0.7, 0.95].map(|a| [a, 1.0_f64.atan2(a) / FRAC_PI_2]));
    assert_line("boundary-of-a-map", &[0.05, 0.2, 0.45].map(|b| [0.75 * (1.0 - b) * (1.0 - b), b]));
}

/// With the multipliers μ = 1 - h and ν = 1 - 2h, they are (1 - μ)(1 - ν), (1 + μ)(1 + ν) and 1 - μν.
#[test]
fn a_diagram_along_the_step_has_jurys_conditions() {
    let conditions: [fn(f64) -> f64; 3] =
        [|h| 2.0 * h * h, |h| (2.0 - h) * (2.0 - 2.0 * h), |h| 3.0 * h - 2.0 * h * h];
    for condition in conditions {
        assert_line("jury", &[0.2, 0.7, 1.4].map(|step| [step, condition(step)]));
    }
}

/// R0 is β/(γ + 0.1).
#[test]
fn charts_of_an_epidemic_have_the_line_where_r0_is_1() {
    for run in ["r0-scan-map", "r0-equilibria-map"] {
        assert_line(run, &[0.02, 0.25, 0.48].map(|gamma| [gamma + 0.1, gamma]));
    }
    // γ is 0.2, and the panel is that of S.
    for run in ["r0-scan", "r0-bifurcation"] {
        assert_line(run, &[[0.3, 0.4], [0.3, 0.9]]);
    }
    // The axis is the order, and β is 0.4 times that.
    assert_line("r0-equilibria", &[[0.75, 0.8], [0.75, 0.95]]);
}

#[test]
fn portraits_and_basins_have_their_unstable_equilibria() {
    for (run, point) in [("portrait", [1.0, 2.0]), ("basins", [0.0, 0.0])] {
        assert!(drawings(run).iter().all(|drawing| drawing.has_mark_at(point)), "{run}");
    }
}

/// The formulas are those of docs/operators.md, at the order 0.8 and the step 1.
#[test]
fn eigenvalues_have_the_edge_of_their_stable_region() {
    let polar = |radius: f64, angle: f64| [radius * angle.cos(), radius * angle.sin()];
    assert_line("sector", &[polar(0.3, 0.4 * PI), [0.0; 2], polar(0.3, -0.4 * PI)]);
    assert_line("multipliers", &[0.5, 2.0, 4.0].map(|angle| polar(1.0, angle)));
    let bound = |angle: f64| (2.0 * ((angle.abs() - PI) / 1.2).cos()).powf(0.8);
    assert_line("region-of-a-difference", &[1.6, 2.5, -2.0].map(|angle| polar(bound(angle), angle)));
    // Under Caputo-Fabrizio, Re μ = 0 on the circle through 0 and 1/(1 - α).
    assert_line("region-of-an-operator", &[0.3, 1.0, -0.7].map(|angle: f64| polar(5.0 * angle.cos(), angle)));
}

#[test]
fn a_line_or_mark_that_is_a_little_out_of_place_is_not_found() {
    let [chart, ..] = drawings("r0-scan-map");
    assert!(!chart.has_line_through(&[0.02, 0.25, 0.48].map(|gamma| [gamma + 0.11, gamma])));
    let [portrait, ..] = drawings("portrait");
    assert!(!portrait.has_mark_at([1.05, 2.0]));
}

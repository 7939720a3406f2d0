//! Steps that give a wrong answer, and the right one from a tolerance. The values are SciPy's or closed forms.

use super::regimes::{in_f32, system};
use super::*;

const REMEDY: &str = "give a tolerance";

fn scan(name: &str, changes: &str) -> Results {
    fracscan::scan(&hard_case(name, changes), &in_f32()).unwrap()
}

fn validate(name: &str, changes: &str) -> fracscan::Validation {
    fracscan::validate(&hard_case(name, changes), &in_f32()).unwrap()
}

#[test]
fn an_offset_that_half_the_step_shares_is_found() {
    assert_warns(&scan("deep-troughs", ""), REMEDY);
    let right = scan("deep-troughs", "tolerance=1e-4");
    let found = &rows(&right, "scan", &["period", "N_max", "N_min"])[0];
    assert_near(&found[..2], &[71.2376, 14.999], 2e-3);
    assert_near(&found[2..], &[6.5e-14], 2e-15);
}

#[test]
#[ignore = "slow: .ci/full runs it"]
fn every_command_that_integrates_asks_for_one() {
    let study = |changes: &str| hard_case("deep-troughs", &format!("time=1000 {changes}"));
    assert_warns(&fracscan::simulate(&study(""), &in_f64().every(100)).unwrap(), REMEDY);
    assert_warns(&fracscan::bifurcation(&study("K=14,15"), &in_f32()).unwrap(), REMEDY);
    let starts = "N=0.1..15:8 P=0.1..10:8";
    assert_warns(&fracscan::basins(&study(starts), &in_f32()).unwrap(), REMEDY);

    let right =
        fracscan::basins(&hard_case("deep-troughs", &format!("{starts} tolerance=1e-3")), &in_f32()).unwrap();
    assert_near(&rows(&right, "attractors", &["period", "fraction"]).concat(), &[71.2376, 1.0], 0.02);
}

#[test]
fn a_small_negative_population_is_found() {
    assert_warns(&scan("virus", "eps=0.999"), "I as low as -");
    let right = scan("virus", "eps=0.999 tolerance=1e-6");
    let found = &rows(&right, "scan", &["I_final", "T_final"])[0];
    assert_near(&found[..1], &[0.0], 0.1);
    assert_near(&found[1..], &[6.6854e6], 100.0);
}

#[test]
#[ignore = "slow: .ci/full runs it"]
fn a_false_divergence_fails_validation() {
    let validation = validate("rabinovich", "order=1");
    assert!(!validation.passed() && validation.to_string().contains("but never"), "{validation}");
    let right = scan("rabinovich", "order=1 tolerance=1e-4 transient=0");
    let z = &rows(&right, "scan", &["z_min", "z_max"])[0];
    assert!(z[0] > 0.0 && z[1] < 1.5, "{z:?}");
}

/// The Oregonator's first spike is far shorter than the step, and defeats the implicit method too.
#[test]
fn a_failure_that_two_methods_share_may_still_be_false() {
    let oregonator = "x = 25*(x*(1 - x) - z*(x - 0.002)/(x + 0.002)); z = x - z";
    let results =
        fracscan::scan(&system(oregonator, "x=0.1 order=0.9 step=0.003 time=60"), &in_f32()).unwrap();
    assert_warns(&results, REMEDY);
}

#[test]
fn an_input_between_two_steps_is_found() {
    assert_warns(&scan("pulse", ""), "less than a step");
    assert!(!validate("pulse", "").passed());
    let exact = (-2.0_f64).exp() + ((-0.95_f64).exp() - (-1.0_f64).exp()) / 0.05;
    assert_near(&rows(&scan("pulse", "tolerance=1e-4"), "scan", &["u_final"])[0], &[exact], 2e-4);

    let smooth = system("u = exp(-((t - 1.04)/0.005)^2)/0.005 - u", "u=1 step=0.1 time=2");
    assert_warns(&fracscan::scan(&smooth, &in_f32()).unwrap(), REMEDY);
}

#[test]
#[ignore = "slow: .ci/full runs it"]
fn a_drifting_phase_is_no_error() {
    let validation = validate("bursting", "");
    assert!(validation.passed() && validation.to_string().contains("drifting phase"), "{validation}");
    let results = fracscan::simulate(&hard_case("bursting", ""), &in_f64().every(100)).unwrap();
    assert_eq!(results.warnings(), [""; 0]);
    assert!(results.summary().contains("not single values after t ="), "{results}");
}

#[test]
#[ignore = "slow: .ci/full runs it"]
fn low_orders_that_are_stiff_need_a_tolerance() {
    assert_warns(&scan("hepatitis", "time=50"), "but never by `implicit`");
    let right =
        rows(&scan("hepatitis", "tolerance=1e-4"), "scan", &["X_final", "Y_final", "D_final", "V_final"]);
    assert!(right.concat().iter().all(|value| value.is_finite()));
    let ratios = right[2]
        .iter()
        .zip([8.22309e8, 3.75161e8, 9.21853e10, 1.65604e10])
        .map(|(found, known)| found / known);
    assert_near(&ratios.collect::<Vec<_>>(), &[1.0; 4], 2e-4);
}

#[test]
fn a_swept_step_is_checked_member_by_member() {
    let results =
        fracscan::simulate(&system("y = y", "y=1 order=0.9 steps=20 step=0.001,0.5"), &in_f64()).unwrap();
    assert_warns(&results, "member 2 (step = 0.5)");
    assert_warns(&results, "1 of the 2 members");
}

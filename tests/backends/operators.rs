//! The other derivatives, orders above 1 and the fractional difference, against closed forms.

use std::f64::consts::PI;

use libm::tgamma;

use crate::mittag_leffler::relaxation;
use crate::setup::{Setup, assert_near, column, scalar, typed, worst};
use crate::{Case, case};

pub fn cases() -> Vec<Case> {
    vec![
        case!(instantaneous_terms_give_their_closed_forms),
        case!(instantaneous_terms_converge_with_the_fourth_power_of_the_step).slow_on_gpu(),
        case!(a_jump_does_not_overshoot_and_a_tangent_follows_it).slow_on_gpu(),
        case!(a_dimension_gives_its_closed_form).slow_on_gpu(),
        case!(orders_cross_one_with_an_initial_slope).slow_on_gpu(),
        case!(orders_above_one_converge_with_the_fourth_power_of_the_step).slow_on_gpu(),
        case!(the_fractional_logistic_map_has_its_values),
        case!(the_fractional_logistic_map_doubles_its_period).slow_on_gpu(),
        case!(a_fractional_sum_keeps_its_whole_memory).slow_on_gpu(),
    ]
}

/// The solution of D y = λ y from 1 is E_a(μ t^a)/(1 - cλ), with c = (1 - α)/B and μ = αλ/(B - (1 - α)λ).
/// Without the jump it lacks the divisor.
fn instantaneous_decay(operator: &str, order: f64, normalisation: f64, time: f64) -> [f64; 2] {
    let integral_order = if operator == "caputo-fabrizio" { 1.0 } else { order };
    let continuous = relaxation(integral_order, (-order / (normalisation + 1.0 - order)).into(), time).re;
    [continuous / (1.0 + (1.0 - order) / normalisation), continuous]
}

fn instantaneous_terms_give_their_closed_forms(setup: &Setup) {
    assert_near(instantaneous_decay("atangana-baleanu", 0.9, 1.0, 1.0)[0], 0.40438840, 1e-8);
    let usual = |order: f64| 1.0 - order + order / tgamma(order);
    let variants = [
        ("caputo-fabrizio", false, "1", (|_| 1.0) as fn(f64) -> f64),
        ("atangana-baleanu", false, "1 - order + order/gamma(order)", usual),
        ("atangana-baleanu", true, "1", |_| 1.0),
    ];
    for (operator, continuous, text, normalisation) in variants {
        let solver = format!(
            "operator = '{operator}'\ncontinuous = {continuous}\nnormalisation = '{text}'\nstep = 0.02\ntime = 2\n\
             [sweep]\norder = [0.4, 0.9, 1]"
        );
        let results = setup.simulate(&scalar("-y", 1.0, &solver));
        let jumps = results.warnings().iter().any(|warning| warning.contains("jump at t = 0"));
        assert_eq!(jumps, !continuous);
        for (row, &time) in column(&results, "t").iter().enumerate().filter(|(_, time)| **time > 0.0) {
            let order = column(&results, "order")[row];
            let exact =
                instantaneous_decay(operator, order, normalisation(order), time)[usize::from(continuous)];
            assert_near(column(&results, "y")[row], exact, setup.pick(1e-5, 2e-7));
        }
    }
}

/// f = g(t) - y, with g chosen so that y = sin t: y = (1 - α) f + α ∫ f gives f' + a f = cos t/(1 - α), a = α/(1 - α).
fn instantaneous_terms_converge_with_the_fourth_power_of_the_step(setup: &Setup) {
    let error = |steps: u32| {
        let solver = format!("operator = 'caputo-fabrizio'\norder = 0.5\nstep = '40/{steps}'\ntime = 40");
        let results = setup.simulate(&scalar("cos(t) + sin(t) - exp(-t) + sin(t) - y", 0.0, &solver));
        worst(column(&results, "t").iter().zip(column(&results, "y")).map(|(time, y)| y - time.sin()))
    };
    let steps = setup.pick(100, 400);
    let [coarse, fine] = [steps, 2 * steps].map(error);
    assert!((coarse / fine).log2() > 3.7, "{coarse:e}, then {fine:e}");
}

fn a_jump_does_not_overshoot_and_a_tangent_follows_it(setup: &Setup) {
    let results = setup.scan(&typed(
        "measure = ['range', 'lyapunov']
         equations = { y = '-y' }
         initial = { y = -1 }
         solver = { operator = 'caputo-fabrizio', order = 0.5, step = 0.05, time = 0.05, transient = 0 }",
    ));
    assert_near(column(&results, "y_max")[0], -(-0.05_f64 / 3.0).exp() / 1.5, 1e-5);
    let results = setup.scan(&typed(
        "measure = ['lyapunov']
         equations = { y = 'y' }
         initial = { y = 0 }
         solver = { operator = 'caputo-fabrizio', order = 0.8, step = 0.05, time = 200 }",
    ));
    // μ = αλ/(1 - (1 - α)λ), which is 1 for λ = 1.
    assert_near(column(&results, "lyapunov")[0], 1.0, 1e-4);
}

fn a_dimension_gives_its_closed_form(setup: &Setup) {
    for method in ["adams", "implicit"] {
        let solver =
            format!("method = '{method}'\norder = 0.7\nstep = 0.05\ntime = 3\n[sweep]\ndimension = [0.8, 1]");
        let results = setup.simulate(&scalar("1", 0.0, &solver));
        for (row, time) in column(&results, "t").iter().enumerate() {
            let dimension = column(&results, "dimension")[row];
            let exact = tgamma(dimension + 1.0) * time.powf(dimension - 0.3) / tgamma(0.7 + dimension);
            assert_near(column(&results, "y")[row], exact, setup.pick(5e-5, 1e-6));
        }
    }
}

/// t E_{α,2}(-t^α), by its series.
fn response_to_a_slope(order: f64, time: f64) -> f64 {
    (0..60).map(|k| time * (-time.powf(order)).powi(k) / tgamma(order * f64::from(k) + 2.0)).sum()
}

fn orders_cross_one_with_an_initial_slope(setup: &Setup) {
    for method in ["adams", "implicit"] {
        let results = setup.simulate(&typed(&format!(
            "equations = {{ y = '-y' }}
             initial = {{ y = 1, \"y'\" = 'v' }}
             parameters = {{ v = 0.5 }}
             solver = {{ method = '{method}', step = 0.025, time = 3 }}
             sweep = {{ order = [0.8, 1, 1.05, 1.5, 2] }}"
        )));
        for (row, &time) in column(&results, "t").iter().enumerate() {
            let order = column(&results, "order")[row];
            let slope = if order > 1.0 { 0.5 } else { 0.0 };
            let exact = relaxation(order, (-1.0).into(), time).re + slope * response_to_a_slope(order, time);
            assert_near(column(&results, "y")[row], exact, setup.pick(5e-5, 5e-7));
        }
    }
}

fn orders_above_one_converge_with_the_fourth_power_of_the_step(setup: &Setup) {
    for method in ["adams", "implicit"] {
        let error = |steps: u32| {
            let solver =
                format!("method = '{method}'\norder = 1.98\nstep = '20*pi/{steps}'\nsteps = {steps}");
            let results = setup.simulate(&scalar("-y", 1.0, &solver));
            let exact = |time: f64| relaxation(1.98, (-1.0).into(), time).re;
            let rows = column(&results, "t")
                .iter()
                .zip(column(&results, "y"))
                .filter(|(time, _)| **time > 16.0 * PI);
            worst(rows.map(|(&time, y)| y - exact(time)))
        };
        let steps = setup.pick(160, 400);
        let [coarse, fine] = [steps, 2 * steps].map(error);
        assert!((coarse / fine).log2() > 3.7, "{method}: {coarse:e}, then {fine:e}");
    }
}

fn logistic(measures: &str, steps: u32, rates: &str) -> fracscan::Study {
    typed(&format!(
        "measure = [{measures}]
         equations = {{ x = 'a*x*(1 - x) - x' }}
         initial = {{ x = 0.1 }}
         solver = {{ method = 'difference', order = 0.8, steps = {steps} }}
         sweep = {{ a = [{rates}] }}"
    ))
}

/// The values are those of the plain sum.
fn the_fractional_logistic_map_has_its_values(setup: &Setup) {
    let results = setup.simulate(&logistic("'final'", 10, "3"));
    assert_near(column(&results, "x")[2], 0.5573, setup.pick(1e-5, 1e-10));
    assert_near(column(&results, "x")[10], 0.57412602, setup.pick(1e-5, 1e-8));
}

fn the_fractional_logistic_map_doubles_its_period(setup: &Setup) {
    let results = setup.scan(&logistic("'regime', 'lyapunov'", 4000, "2.5, 3, 3.3, 3.5"));
    assert_eq!(Vec::from_iter(results.text("regime").unwrap()), ["equilibrium", "cycle", "cycle", "chaotic"]);
    assert_eq!(column(&results, "period")[1..3], [2.0, 4.0]);
}

/// With f = 1, y_n = h^α Γ(n + α)/(Γ(1 + α) Γ(n)).
fn a_fractional_sum_keeps_its_whole_memory(setup: &Setup) {
    let solver = "method = 'difference'\nstep = 0.5\nsteps = 3000\n[sweep]\norder = [0.05, 0.5, 0.99, 1]";
    let results = setup.scan(&scalar("1", 0.0, solver));
    for (found, &order) in column(&results, "y_final").iter().zip(column(&results, "order")) {
        let ratio = (libm::lgamma(3000.0 + order) - libm::lgamma(3000.0)).exp();
        assert_near(found / (0.5_f64.powf(order) * ratio / tgamma(1.0 + order)), 1.0, setup.pick(2e-5, 1e-9));
    }
}

//! Delays, against the method of steps and characteristic roots.

use libm::tgamma;

use crate::mittag_leffler::relaxation;
use crate::setup::{Setup, assert_near, column, scalar, typed, worst};
use crate::{Case, case};

pub fn cases() -> Vec<Case> {
    vec![
        case!(a_swept_delay_gives_the_method_of_steps),
        case!(the_error_falls_with_one_more_than_the_order).slow_on_gpu(),
        case!(a_history_that_is_a_solution_goes_on_at_high_order).not_on_gpu(),
        case!(a_history_may_differ_from_the_initial_value).not_on_gpu(),
        case!(terms_outputs_and_several_delays_read_the_past).not_on_gpu(),
        case!(the_exponent_is_the_leading_root).not_on_gpu(),
        case!(maps_read_whole_steps).slow_on_gpu(),
        case!(other_derivatives_take_delays).not_on_gpu(),
        case!(a_member_has_the_same_bits_in_any_sweep).only(Setup::is_cpu),
        case!(a_nonlinear_model_follows_the_reference).slow_on_gpu().only(Setup::is_fast),
    ]
}

/// D^α y = -y(t - τ) with the history 1.
fn method_of_steps(order: f64, delay: f64, time: f64) -> f64 {
    let lasted = |k: i32| time - f64::from(k - 1) * delay;
    let term = |k: i32| (-lasted(k).powf(order)).powi(k) / tgamma(f64::from(k) * order + 1.0);
    1.0 + (1..80).take_while(|&k| lasted(k) > 0.0).map(term).sum::<f64>()
}

fn a_swept_delay_gives_the_method_of_steps(setup: &Setup) {
    assert_near(method_of_steps(0.8, 0.0, 2.0), relaxation(0.8, (-1.0).into(), 2.0).re, 1e-12);
    for method in ["adams", "implicit"] {
        let solver = format!(
            "method = '{method}'\norder = 0.8\nstep = 0.01\ntime = 3\n\
             [sweep]\ntau = [0, 1e-9, 0.003, 0.01, 0.017, 0.2, 0.777, 1]"
        );
        let results = setup.simulate(&scalar("-y(t - tau)", 1.0, &solver));
        for (row, &time) in column(&results, "t").iter().enumerate() {
            let delay = column(&results, "tau")[row];
            // The corners at the multiples of a delay leave an error of the order of h^1.6.
            let allowed = if delay < 0.015 { setup.pick(2e-5, 2e-6) } else { 1.5e-4 };
            assert_near(column(&results, "y")[row], method_of_steps(0.8, delay, time), allowed);
        }
    }
}

fn the_error_falls_with_one_more_than_the_order(setup: &Setup) {
    for (method, order) in [("adams", 0.6), ("adams", 1.0), ("implicit", 0.8)] {
        let error = |steps: u32| {
            let solver = format!("method = '{method}'\norder = {order}\nstep = '1/{steps}'\ntime = 1.75");
            let results = setup.scan(&scalar("-y(t - 1)", 1.0, &solver));
            (column(&results, "y_final")[0] - method_of_steps(order, 1.0, 1.75)).abs()
        };
        let [coarse, fine] = setup.pick([32, 64], [64, 128]).map(error);
        assert_near((coarse / fine).log2(), 1.0 + order, setup.pick(0.3, 0.1));
    }
}

/// y = cos t solves y' = -y(t - π/2), so there is no corner.
fn a_history_that_is_a_solution_goes_on_at_high_order(setup: &Setup) {
    for method in ["adams", "implicit"] {
        let error = |steps: u32| {
            let solver =
                format!("method = '{method}'\nstep = '40/{steps}'\ntime = 40\n[history]\ny = 'cos(t)'");
            let results = setup.simulate(&scalar("-y(t - pi/2)", 1.0, &solver));
            let rows = column(&results, "t").iter().zip(column(&results, "y"));
            worst(rows.map(|(time, y)| y - time.cos()))
        };
        let steps = setup.pick(200, 400);
        let [coarse, fine] = [steps, 2 * steps].map(error);
        assert!((coarse / fine).log2() > 3.7, "{method}: {coarse:e}, then {fine:e}");
    }
}

fn a_history_may_differ_from_the_initial_value(setup: &Setup) {
    let solver = "order = 0.7\nstep = 0.02\ntime = 0.98\n[parameters]\na = 2\n[history]\ny = 'a + t'";
    let results = setup.simulate(&scalar("y(t - 1)", 5.0, solver));
    for (time, &y) in column(&results, "t").iter().zip(column(&results, "y")) {
        assert_near(
            y,
            5.0 + time.powf(0.7) / tgamma(1.7) + time.powf(1.7) / tgamma(2.7),
            setup.pick(3e-5, 1e-8),
        );
    }
}

/// With y = t throughout, every delayed value is known.
fn terms_outputs_and_several_delays_read_the_past(setup: &Setup) {
    let results = setup.simulate(&typed(
        "outputs = ['gap']
         times = [0, 0.33, 2.501, 9]
         equations = { y = '1', z = 'square(t - lag) + y(t)*y(t - a - b)' }
         define = { lag = '2*a', square = 'y*t', gap = 'y - y(-b + t)' }
         parameters = { a = 0.35, b = 0.04 }
         initial = { y = 0, z = 0 }
         history = { y = 't' }
         solver = { step = 0.1, time = 9 }",
    ));
    for (row, &t) in column(&results, "t").iter().enumerate() {
        let exact = ((t - 0.7).powi(3) + 0.343 + t.powi(3)) / 3.0 - 0.195 * t * t;
        assert_near(column(&results, "z")[row], exact, setup.pick(5e-4, 1e-8));
        assert_near(column(&results, "gap")[row], 0.04, setup.pick(1e-5, 1e-9));
    }
}

/// s^α = a e^(-sτ) has the root s = r for a = r^α e^(rτ). At order 1 that leads while rτ > -1.
fn the_exponent_is_the_leading_root(setup: &Setup) {
    for (method, order, root) in [("adams", 0.8, 0.5), ("adams", 1.0, -0.3), ("implicit", 0.9, 1.5)] {
        let results = setup.scan(&typed(&format!(
            "measure = ['lyapunov']
             equations = {{ y = '({root})^{order}*exp({root}*tau)*y(t - tau)' }}
             initial = {{ y = 0 }}
             solver = {{ method = '{method}', order = {order}, step = 0.05, time = 100 }}
             sweep = {{ tau = [0, 0.02, 2.03] }}"
        )));
        column(&results, "lyapunov").iter().for_each(|&found| assert_near(found, root, 1e-4));
    }
}

fn maps_read_whole_steps(setup: &Setup) {
    let fibonacci = |method: &str, equation: &str, start: f64, steps: u32| {
        typed(&format!(
            "measure = ['final', 'lyapunov']
             equations = {{ y = '{equation}' }}
             initial = {{ y = {start} }}
             history = {{ y = 0 }}
             solver = {{ {method}, steps = {steps} }}"
        ))
    };
    for (method, equation) in [
        ("method = 'map'", "y + y(t - 1)"),
        ("method = 'difference'", "y(t - 1)"),
        ("method = 'pwca', step = 1", "y(t - 1)"),
    ] {
        assert_near(column(&setup.scan(&fibonacci(method, equation, 1.0, 19)), "y_final")[0], 6765.0, 1e-9);
        let exponent = column(&setup.scan(&fibonacci(method, equation, 0.0, 400)), "lyapunov")[0];
        assert_near(exponent, ((1.0 + 5.0_f64.sqrt()) / 2.0).ln(), 1e-5);
    }
    // A ring that has wrapped many times still gives each value once.
    let results = setup.simulate(&scalar(
        "y(t - d)",
        0.0,
        "method = 'map'\nsteps = 500\n[history]\ny = '-t'\n[sweep]\nd = [0, 1, 6, 49]",
    ));
    for (row, &time) in column(&results, "t").iter().enumerate() {
        assert_eq!(column(&results, "y")[row], (-time).rem_euclid(column(&results, "d")[row] + 1.0));
    }
}

fn other_derivatives_take_delays(setup: &Setup) {
    let results = setup.simulate(&scalar("-y(t - 0.77)", 1.0, "order = 1.6\nstep = 0.02\ntime = 3"));
    for (&time, &y) in column(&results, "t").iter().zip(column(&results, "y")) {
        assert_near(y, method_of_steps(1.6, 0.77, time), setup.pick(5e-5, 5e-6));
    }
    // With f = 2 - y(t - 1) from 1, the first delay gives y = 1 + αt, and the second the quadratic below.
    let solver = "operator = 'caputo-fabrizio'\ncontinuous = true\norder = 0.5\nstep = 0.005\ntime = 1.8";
    let results = setup.scan(&scalar("2 - y(t - 1)", 1.0, solver));
    assert_near(column(&results, "y_final")[0], 1.0 + 0.5 * 1.8 - 0.25 * 0.8 - 0.125 * 0.64, 2e-5);
}

fn mackey_glass(sweep: &str) -> fracscan::Study {
    typed(&format!(
        "measure = ['final', 'mean', 'lyapunov']
         equations = {{ x = '2*x(t - tau)/(1 + x(t - tau)^9.65) - x', y = 'x(t - tau/3) - y(t - 0.01)' }}
         initial = {{ x = 0.5, y = 0 }}
         solver = {{ order = {{ x = 0.97, y = 0.7 }}, step = 0.03, time = 18 }}
         sweep = {{ tau = [{sweep}] }}"
    ))
}

fn a_member_has_the_same_bits_in_any_sweep(setup: &Setup) {
    let [alone, among] = ["0.7", "9, 0.7, 0"].map(|sweep| setup.scan(&mackey_glass(sweep)));
    assert_eq!(column(&alone, "y_final")[0], column(&among, "y_final")[1]);
}

fn a_nonlinear_model_follows_the_reference(setup: &Setup) {
    let study = mackey_glass("0, 0.02, 0.05, 0.5, 0.96, 2, 30");
    let [found, expected] = [setup, &Setup::REFERENCE].map(|setup| setup.scan(&study));
    for name in ["x_final", "y_final", "y_mean", "lyapunov"] {
        for (&found, &expected) in column(&found, name).iter().zip(column(&expected, name)) {
            assert_near(found, expected, setup.pick(1e-3, 1e-7));
        }
    }
}

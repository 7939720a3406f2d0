//! Noise, against closed forms. The fast back ends take many replicates, and follow the reference path by path.

use fracscan::Study;
use libm::tgamma;

use crate::setup::{Setup, assert_near, column, typed};
use crate::{Case, case};

pub fn cases() -> Vec<Case> {
    // A variance takes many replicates. Each instruction set is held to the reference path by path, which is quick.
    vec![
        case!(the_noise_integral_has_its_variance).only(Setup::is_fast).slow_on(Setup::names_device),
        case!(the_reference_has_that_variance).only(|setup| !setup.is_fast()),
        case!(the_integral_is_itos).only(Setup::is_cpu).slow_on(Setup::names_device),
        case!(the_variance_converges_with_the_step)
            .only(Setup::is_fast)
            .slow_on(|setup| setup.is_gpu() || setup.names_device()),
        case!(maps_and_orders_above_one_have_their_variances)
            .only(Setup::is_cpu)
            .slow_on(Setup::names_device),
        case!(each_path_follows_the_reference).slow_on_gpu().only(Setup::is_fast),
        case!(no_noise_gives_the_plain_solution).not_on_gpu(),
    ]
}

/// A study of one variable `y`, with these lines after `[solver]`.
fn noisy(equation: &str, factor: &str, start: f64, replicates: u32, solver: &str) -> Study {
    typed(&format!(
        "measure = ['final']\nreplicates = {replicates}\nseed = 1\nequations = {{ y = '{equation}' }}\n\
         noise = {{ y = '{factor}' }}\ninitial = {{ y = {start} }}\n[solver]\n{solver}"
    ))
}

fn mean(values: &[f64], of: impl Fn(f64) -> f64) -> f64 {
    values.iter().map(|&value| of(value)).sum::<f64>() / values.len() as f64
}

/// Holds normal numbers to the mean 0 and this variance, within four standard errors.
#[track_caller]
fn assert_normal(values: &[f64], variance: f64) {
    let error = 4.0 / (values.len() as f64).sqrt();
    assert_near(mean(values, |y| y) / variance.sqrt(), 0.0, error);
    assert_near(mean(values, |y| y * y) / variance, 1.0, error * 2.0_f64.sqrt());
    assert_near(mean(values, |y| y.powi(4)) / variance.powi(2), 3.0, error * 96.0_f64.sqrt());
}

fn variance_of_integral(order: f64, time: f64) -> f64 {
    time.powf(2.0 * order - 1.0) / ((2.0 * order - 1.0) * tgamma(order).powi(2))
}

fn the_noise_integral_has_its_variance(setup: &Setup) {
    const REPLICATES: u32 = 10_000;
    // After 33 steps the step has just been doubled for the last time.
    for steps in [33, 100] {
        let solver = format!("step = 0.05\nsteps = {steps}\n[sweep]\norder = [0.55, 0.8, 1]");
        let results = setup.scan(&noisy("0", "0.5", 0.0, REPLICATES, &solver));
        for (values, order) in column(&results, "y_final").chunks(REPLICATES as usize).zip([0.55, 0.8, 1.0]) {
            assert_normal(values, 0.25 * variance_of_integral(order, 0.05 * f64::from(steps)));
        }
    }
}

/// It is too slow for many replicates, but at order 1 the increments of one path are independent.
fn the_reference_has_that_variance(setup: &Setup) {
    let results = setup.simulate(&noisy("0", "0.5", 0.0, 1, "step = 0.04\nsteps = 2000"));
    let increments: Vec<_> = column(&results, "y").windows(2).map(|pair| pair[1] - pair[0]).collect();
    assert_normal(&increments, 0.25 * 0.04);
}

/// In geometric Brownian motion ln y is normal, with the mean (μ - σ²/2) t. Stratonovich's integral gives μ t.
fn the_integral_is_itos(setup: &Setup) {
    let results = setup.scan(&noisy("0.3*y", "0.8*y", 1.0, 4000, "step = 0.005\ntime = 2"));
    assert_normal(&Vec::from_iter(column(&results, "y_final").iter().map(|y| y.ln() + 0.04)), 1.28);
    let results = setup.scan(&typed(
        "measure = ['lyapunov']
         replicates = 64
         equations = { y = '0.3*y' }
         noise = { y = 'y' }
         initial = { y = 0 }
         solver = { step = 0.005, time = 100, transient = 0 }",
    ));
    assert_near(mean(column(&results, "lyapunov"), |exponent| exponent), -0.2, 0.05);
}

/// dy = e^t dW has the variance (e^2t - 1)/2, and dy = -y dt + √2 dW comes to the variance 1.
fn the_variance_converges_with_the_step(setup: &Setup) {
    let error = |step: f64| {
        let results =
            setup.scan(&noisy("0", "exp(t - 16)", 0.0, 10_000, &format!("step = {step}\ntime = 16")));
        mean(column(&results, "y_final"), |y| y * y) - 0.5
    };
    assert_near((error(0.4) / error(0.2)).log2(), 1.0, 0.3);
    let results = setup.scan(&noisy("-y", "sqrt(2)", 0.0, 10_000, "step = 0.1\ntime = 8"));
    assert_normal(column(&results, "y_final"), 1.0);
}

fn maps_and_orders_above_one_have_their_variances(setup: &Setup) {
    let weights = (0..50).map(|k| tgamma(f64::from(k) + 0.4) / (tgamma(0.4) * tgamma(f64::from(k) + 1.0)));
    let cases = [
        ("y/2", "method = 'map'\nsteps = 50", 4.0 / 3.0),
        ("0", "method = 'difference'\norder = 0.4\nsteps = 50", weights.map(|weight| weight * weight).sum()),
        ("0", "method = 'pwca'\nstep = 0.1\nsteps = 50", 5.0),
        ("0", "order = 1.5\nstep = 0.02\ntime = 2", variance_of_integral(1.5, 2.0)),
    ];
    for (equation, solver, variance) in cases {
        assert_normal(column(&setup.scan(&noisy(equation, "1", 0.0, 10_000, solver)), "y_final"), variance);
    }
}

fn each_path_follows_the_reference(setup: &Setup) {
    let solvers =
        ["order = { x = 0.6, y = 1 }", "order = { x = 1.3, y = 1 }", "order = 0.9, method = 'difference'"];
    // One is enough for the shaders, which are slow to compile.
    for solver in &solvers[..if setup.is_gpu() { 1 } else { solvers.len() }] {
        let study = typed(&format!(
            "measure = ['final', 'mean', 'lyapunov']
             replicates = 2
             equations = {{ x = 'y(t - 0.25) - x', y = '1 - y - x*y' }}
             noise = {{ x = '0.2*sin(x + y)', y = '0.1*y(t - 0.5)' }}
             initial = {{ x = 0.5, y = 1 }}
             solver = {{ {solver}, step = 0.05, steps = 80 }}"
        ));
        let [found, expected] = [setup, &Setup::REFERENCE].map(|setup| setup.scan(&study));
        assert_ne!(column(&expected, "x_final")[0], column(&expected, "x_final")[1]);
        for name in ["x_final", "y_final", "x_mean", "lyapunov"] {
            for (&found, &expected) in column(&found, name).iter().zip(column(&expected, name)) {
                assert_near(found, expected, setup.pick(2e-4, 1e-7));
            }
        }
    }
}

fn no_noise_gives_the_plain_solution(setup: &Setup) {
    let results = setup.scan(&noisy("-y", "0*y", 1.0, 1, "order = 0.8\nstep = 0.02\ntime = 1"));
    let exact = crate::mittag_leffler::relaxation(0.8, (-1.0).into(), 1.0).re;
    assert_near(column(&results, "y_final")[0], exact, setup.pick(2e-5, 1e-8));
}

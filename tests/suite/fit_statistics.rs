//! A fit's intervals and verdicts, on data whose truth is known.

use fracscan::{Options, Overrides, Results, Study};

use crate::sandbox::Sandbox;

const TURNOVER: &str = "equations.x = 'b - k*x'\nparameters = { k = 0.3, b = 3 }\ninitial.x = 100\n\
    solver = { step = 0.25, method = 'adams' }\n\
    fit.free = { k = [0.01, 2], b = [0, 20], x = [50, 150], order = [0.5, 1] }";

fn fit(text: &str, name: &str, rows: impl IntoIterator<Item = (f64, f64)>) -> fracscan::Result<Results> {
    let (times, values): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
    let data = Overrides::default().data_values("t", times).data_values(name, values);
    fracscan::fit(&Study::parse(text, &data)?, &Options::default())
}

/// A standard normal number for each seed, by the transform of Box and Muller.
fn normal(seed: u64) -> f64 {
    let uniform = |part: u64| {
        (xxhash_rust::xxh3::xxh3_64_with_seed(&seed.to_le_bytes(), part) as f64 + 1.0) / 2_f64.powi(64)
    };
    (-2.0 * uniform(0).ln()).sqrt() * (std::f64::consts::TAU * uniform(1)).cos()
}

/// How many of so many data sets of 10 points from an equation of order 1 are said to support memory.
fn false_claims(data_sets: u64) -> usize {
    let claims = |seed: &u64| {
        let row = |t: u32| {
            (f64::from(t), 10.0 + 90.0 * (-0.3 * f64::from(t)).exp() + 0.5 * normal(10 * seed + u64::from(t)))
        };
        let results = fit(TURNOVER, "x", (0..10).map(row)).unwrap();
        let is_claimed =
            ["data support the", "strongly support"].iter().any(|words| results.summary().contains(words));
        let holds_one = results.array("upper").unwrap()[3].is_nan();
        assert!(!(is_claimed && holds_one), "{results}");
        assert!(holds_one || !results.summary().contains("do not support"), "{results}");
        is_claimed
    };
    (0..data_sets).filter(claims).count()
}

#[test]
fn no_verdict_on_memory_goes_against_the_interval_of_the_order() {
    assert!(false_claims(12) <= 1);
}

#[test]
#[ignore = "slow"]
fn at_most_5_percent_of_small_data_sets_without_memory_are_said_to_have_it() {
    let claims = false_claims(200);
    println!("{claims} of 200");
    assert!(claims <= 10);
}

/// The profile of u is nearly flat where it crosses the level. The limit is from SciPy's least squares on the closed form.
#[test]
fn the_limit_of_a_flat_profile_is_found_and_not_interpolated() {
    let values = [
        -2.40046, -2.38119, -2.0842, -2.35065, -2.87139, -2.60014, -2.77538, -2.66836, -3.06316, -2.73285,
        -2.77024, -2.53494, -2.81628, -2.80401, -3.22839, -2.50015, -3.35218, -2.76462, -3.06459, -3.18619,
        -3.15071, -3.16131, -2.95648, -3.05841, -2.74213, -3.40526, -3.0392, -3.21486, -2.87785, -3.452,
        -3.09133, -2.97369, -3.3047, -2.80197, -2.95354, -2.77735, -2.77553, -3.15125, -3.10206, -2.96976,
        -2.76548, -2.73031, -3.02734, -2.99127, -3.01337, -2.95421, -2.86812, -2.82972, -2.37423, -2.86933,
        -2.80771, -2.63993, -2.9037, -2.76805, -2.67272, -2.50144, -2.90022, -2.34333, -2.66862, -2.54464,
        -2.38943, -2.40694, -2.30744, -2.4648, -2.48348, -2.39636, -2.63888, -2.17699, -2.555, -2.63208,
        -1.94889, -2.36764, -2.55639, -1.93037, -2.34708, -2.0491, -2.40786, -2.27223, -2.54077, -2.56553,
        -2.35978, -2.16095, -1.96669, -1.62208, -2.29483, -1.86789, -2.17192, -2.06301, -2.31031, -2.29155,
        -2.13324, -2.19809, -1.94221, -2.06416, -1.65579, -1.85772, -1.83781, -1.62602, -1.73266, -1.82665,
    ];
    let text = "outputs = ['y']\nequations = { u = '-u/t1', v = '-v/t2' }\ndefine.y = 'u + v'\n\
                parameters = { t1 = 2, t2 = 5 }\ninitial = { u = 5, v = -5 }\n\
                fit.free = { u = [0, 50], v = [-50, 0], t1 = [0.1, 100], t2 = [0.1, 100] }";
    let results =
        fit(text, "y", (0..).zip(values).map(|(row, y)| (0.3 + 9.7 * f64::from(row) / 99.0, y))).unwrap();
    let upper = results.array("upper").unwrap()[0];
    assert!((upper / 17.07 - 1.0).abs() < 0.01, "{upper}");
}

/// With a dimension β, x' = -x has the solution exp(-t^β).
#[test]
fn a_dimension_is_fitted_like_any_other_value() {
    let rows = || (1..=12).map(|row| f64::from(row) / 4.0).map(|t| (t, (-t.powf(0.7)).exp()));
    for solver in ["", "solver.step = 0.05\n", "solver.dimension = 0.9\n"] {
        let text = format!("equations.x = '-x'\ninitial.x = 1\n{solver}fit.free.dimension = [0.5, 1]");
        let estimate = fit(&text, "x", rows()).unwrap().array("estimate").unwrap()[0];
        assert!((estimate - 0.7).abs() < 1e-3, "{solver}: {estimate}");
    }
}

#[test]
fn a_small_estimate_whose_interval_excludes_the_bound_does_not_sit_on_it() {
    let text = "equations.x = '-1e9*k*x'\nparameters.k = 1e-9\ninitial.x = 1\nsolver.step = 0.1\nfit.free.k = [0, 1e-3]";
    let row = |t: u32| (f64::from(t), (-0.65 * f64::from(t)).exp() + 1e-3 * normal(t.into()));
    let results = fit(text, "x", (1..9).map(row)).unwrap();
    assert!((results.array("lower").unwrap()[0] / 6.5e-10 - 1.0).abs() < 0.05, "{results}");
    assert!(!results.warnings().iter().any(|warning| warning.contains("sits on")), "{results}");
}

#[test]
fn the_delay_of_a_map_is_not_fitted_between_its_steps() {
    let text = "equations.x = 'k*x*(1 - x(t - tau))'\nparameters = { k = 1.5, tau = 1 }\ninitial.x = 0.2\n\
                solver.method = 'map'\nfit.free = { tau = [1, 3], k = [1, 2] }";
    let error = fit(text, "x", (1..9).map(|t| (f64::from(t), 0.3))).unwrap_err();
    assert!(error.to_string().contains("`tau` sets a delay of a map"), "{error}");
}

const DECAY: &str = "[equations]\nx = '-k*x'\n[parameters]\nk = 1\n[initial]\nx = 1\n[solver]\nstep = 0.1\n\
                     [fit]\nfree.k = [0.1, 2]\ndata = { t = [1, 2, 3, 4], x = [0.6, 0.37, 0.22, 0.14] }\n";

#[test]
fn noise_or_a_delay_can_be_added_to_the_fitted_study() {
    let sandbox = Sandbox::with(DECAY);
    sandbox.ok("fit study.toml --out out --figure none");
    let fitted = String::from_utf8(sandbox.read("out/fitted.toml")).unwrap();
    for changed in [format!("{fitted}\n[noise]\nx = '0.1*x'\n"), fitted.replace("-k*x", "-k*x(t - 0.5)")] {
        assert_ne!(changed, fitted);
        sandbox.write("changed.toml", changed);
        sandbox.ok("scan changed.toml --figure none");
    }
}

#[test]
fn edits_to_the_fitted_study_are_kept() {
    let sandbox = Sandbox::with(DECAY);
    let fit = "fit study.toml --out out --figure none";
    sandbox.ok(fit);
    let fitted = sandbox.read("out/fitted.toml");
    let edited = [&fitted[..], b"# mine\n"].concat();
    for (number, flag) in [(1, ""), (2, "--force")] {
        sandbox.write("out/fitted.toml", &edited);
        std::fs::remove_file(sandbox.path("out/profile.csv")).unwrap();
        sandbox.ok(&format!("{fit} {flag}")).complains("the changed fitted.toml is kept");
        assert!(sandbox.read(&format!("out/changed-{number}-fitted.toml")) == edited);
        assert!(sandbox.read("out/fitted.toml") == fitted);
    }
    sandbox.ok("simulate out/fitted.toml --out out --force --figure none");
    assert!(sandbox.read("out/fitted.toml") == fitted, "the study in hand stays");
}

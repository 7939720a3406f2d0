//! Each command gives the independent answer in each cell, or refuses noise where docs/noise.md says so.
//!
//! `validate` gives no answer, so it must only pass. All run on the CPU in f64: tests/backends has the others.

use fracscan::{Backend, ErrorKind, Options, Overrides, Precision, Results, Study};
use nalgebra::Complex;

use super::answers::Feature::Noise;
use super::answers::{END, SOURCE, deviation, eigenvalue, gain, is_map, mean, order};
use super::cells::{Cell, LONG_STEP, Solver, TOLERANCE, solvable};

/// The error allowed in x, or with noise in its mean. It is over four standard errors of that mean.
const MEAN_ERROR: f64 = 1.5e-3;
/// The error allowed in x where an equation sees it, which includes a solver's first guess for a step.
const GUESS_ERROR: f64 = 3e-3;
/// The error allowed in a standard deviation, as a share of it. It is four standard errors.
const DEVIATION_ERROR: f64 = 0.09;
/// The error allowed in the derivative of x by the source, which is of the size 1.
const GAIN_ERROR: f64 = 3e-3;
/// The error allowed in a share of the replicates, or in a correlation. It is four standard errors.
const SHARE_ERROR: f64 = 0.06;

type Job<T> = fn(&Study, &Options) -> fracscan::Result<T>;

fn attempt<T>(job: Job<T>, cell: &Cell, text: &str, changes: Overrides) -> fracscan::Result<T> {
    job(&cell.parse(text, changes)?, &Options::default().backend(Backend::Cpu).precision(Precision::F64))
}

/// Every solver gives the same answer, so only the run's record can show that it used the cell's.
#[track_caller]
fn run(job: Job<Results>, cell: &Cell, text: &str, changes: Overrides) -> Results {
    let results = attempt(job, cell, text, changes).unwrap_or_else(|error| panic!("{cell:?}: {error}"));
    let record: serde_json::Value = serde_json::from_str(&results.run_json()).unwrap();
    let solver = &record["study"]["solver"];
    let is_used = match cell.solver {
        Solver::Default => true,
        Solver::Method(method) => solver["method"] == method,
        Solver::Tolerance => solver["tolerance"] == TOLERANCE && solver["step"] != LONG_STEP,
    };
    assert!(is_used, "{cell:?} ran with {solver}");
    results
}

fn scan(cell: &Cell) -> Results {
    run(fracscan::scan, cell, &cell.text(), Overrides::default())
}

fn column<'r>(results: &'r Results, table: &str, name: &str) -> &'r [f64] {
    results.table(table).unwrap().values(name).unwrap()
}

#[track_caller]
fn assert_near(cell: &Cell, found: f64, expected: f64, error: f64) {
    assert!((found - expected).abs() <= error, "{cell:?}: {found} is not within {error:e} of {expected}");
}

#[track_caller]
fn assert_refuses_noise(cell: &Cell, outcome: fracscan::Result<Results>) {
    let Err(error) = outcome else { panic!("{cell:?} is not refused") };
    assert!(error.kind() == ErrorKind::Input && error.to_string().contains("noise"), "{cell:?}: {error}");
}

/// The values of x at the end, one for each replicate, have the right mean and standard deviation.
#[track_caller]
fn assert_ends(cell: &Cell, ends: &[f64]) {
    let average = ends.iter().sum::<f64>() / ends.len() as f64;
    let variance = ends.iter().map(|x| (x - average).powi(2)).sum::<f64>() / ends.len() as f64;
    let expected = deviation(&cell.features);
    assert_near(cell, average, mean(&cell.features), MEAN_ERROR);
    assert_near(cell, variance.sqrt(), expected, DEVIATION_ERROR * expected);
}

/// No result can be within the allowed error both of a cell's answer and of the answer without one of its features.
#[test]
fn ignoring_a_feature_would_give_another_answer() {
    for Cell { features, .. } in solvable() {
        // Without noise there is no deviation, and `assert_ends` needs one.
        for ignored in features.iter().filter(|&&feature| feature != Noise) {
            let rest = Vec::from_iter(features.iter().copied().filter(|feature| feature != ignored));
            let [of_mean, of_gain] = [mean, gain].map(|answer| (answer(&rest) - answer(&features)).abs());
            assert!(
                of_mean > 2.0 * MEAN_ERROR.max(GUESS_ERROR),
                "{features:?} without {ignored:?}: {of_mean}"
            );
            assert!(of_gain > 2.0 * GAIN_ERROR, "{features:?} without {ignored:?}: {of_gain}");
        }
        assert_eq!(deviation(&features) > 0.0, features.contains(&Noise));
    }
}

#[test]
fn ignoring_a_tolerance_would_give_another_answer() {
    for cell in solvable().into_iter().filter(|cell| cell.solver == Solver::Tolerance) {
        let without = Cell { solver: Solver::Default, ..cell.clone() };
        let ends =
            run(fracscan::scan, &without, &cell.text(), Overrides::default()).array("x_final").unwrap();
        let error = (ends.mean().unwrap() - mean(&cell.features)).abs();
        assert!(error > 2.0 * MEAN_ERROR, "{cell:?}: {error}");
    }
}

#[test]
fn each_method_gives_digits_of_its_own() {
    let mut seen = Vec::new();
    for cell in solvable().into_iter().filter(|cell| matches!(cell.solver, Solver::Method(_))) {
        let end = scan(&cell).array("x_final").unwrap().sum();
        assert!(!seen.contains(&end), "{cell:?} has the digits of another method");
        seen.push(end);
    }
    assert!(seen.len() >= 14, "only {} cells name a method", seen.len());
}

#[test]
fn simulate_ends_at_the_answer() {
    for cell in solvable() {
        let paths = run(
            fracscan::simulate,
            &cell,
            &cell.text(),
            Overrides::default().set("times", format!("0,{END}")),
        );
        assert_ends(&cell, &Vec::from_iter(paths.array("x").unwrap().into_iter().skip(1).step_by(2)));
    }
}

#[test]
fn scan_ends_at_the_answer() {
    for cell in solvable() {
        assert_ends(&cell, column(&scan(&cell), "scan", "x_final"));
    }
}

/// After so late a transient x has no extremes, and its last dot is its final value.
#[test]
fn an_orbit_diagram_ends_at_the_answer() {
    for cell in solvable() {
        // A map keeps its noise, with one run for each member. These members are nearly the same.
        let is_noisy = cell.has(Noise) && is_map(&cell.features);
        let members = if is_noisy { 1000 } else { 2 };
        let changes = Overrides::default()
            .set("transient", END - if is_map(&cell.features) { 1.0 } else { 0.125 })
            .sweep("a", format!("{SOURCE}..{}:{members}", SOURCE + 1e-6));
        let results = run(fracscan::bifurcation, &cell, &cell.text(), changes);
        let (names, variables) = results.table("orbit").unwrap().categories("variable").unwrap();
        let mut ends = vec![f64::NAN; members];
        for (row, variable) in variables.iter().enumerate() {
            if names[variable.unwrap() as usize] == "x" {
                ends[column(&results, "orbit", "member")[row] as usize - 1] =
                    column(&results, "orbit", "value")[row];
            }
        }
        if is_noisy {
            assert_ends(&cell, &ends);
        } else {
            assert_near(&cell, ends[0], mean(&cell.features), MEAN_ERROR);
        }
    }
}

/// A root in the equation of y has no value if x is below `level` at the time `END`, and the run then diverges.
#[test]
#[ignore = "slow: .ci/full runs it"]
fn basins_part_at_the_answer() {
    for cell in solvable() {
        let text =
            cell.text_with(&format!("1e-9*sqrt(x - level + 100*abs(t - {END}))")) + "parameters.level = 0";
        // With noise, the levels are one standard deviation to each side of the mean.
        let (margin, below) =
            if cell.has(Noise) { (deviation(&cell.features), 0.1587) } else { (GUESS_ERROR, 0.0) };
        for (side, expected) in [(-1.0, below), (1.0, 1.0 - below)] {
            let changes = Overrides::default()
                .set("time", 2.0 * END)
                .set("level", mean(&cell.features) + side * margin)
                .sweep("y", "1,2");
            let regimes = run(fracscan::basins, &cell, &text, changes).text("regime").unwrap();
            let diverged = regimes.iter().filter(|regime| *regime == "diverged").count();
            assert_near(&cell, diverged as f64 / regimes.len() as f64, expected, SHARE_ERROR);
        }
    }
}

/// x + iy obeys a complex equation whose slowest solution turns, and only just decays or only just grows.
#[test]
fn equilibria_lose_stability_where_the_transform_says() {
    for cell in solvable() {
        for (growth, stable) in [(-1e-3, 1.0), (1e-3, 0.0)] {
            let Complex { re, im } = eigenvalue(&cell.features, Complex::new(growth, 0.3)) / 2.0;
            let [x, y] = ["x", "y"].map(|name| format!("({name} + {})", cell.past(name)));
            let equations = format!("x = '({re})*{x} - ({im})*{y}', y = '({im})*{x} + ({re})*{y}'");
            let text = cell.text_of(&equations, order(&cell.features));
            let results = run(fracscan::equilibria, &cell, &text, Overrides::default());
            assert_eq!(column(&results, "equilibria", "stable"), [stable], "{cell:?}");
        }
    }
}

#[test]
#[ignore = "slow: .ci/full runs it"]
fn a_fit_to_the_answer_finds_the_source() {
    for cell in solvable() {
        let text = cell.text() + "fit.free.a = [-1, 1]";
        let observed = [-1e-3, 0.0, 1e-3].map(|error| mean(&cell.features) + error);
        let data = Overrides::default().data_values("t", [END; 3]).data_values("x", observed);
        if cell.has(Noise) {
            assert_refuses_noise(&cell, attempt(fracscan::fit, &cell, &text, data));
            continue;
        }
        let estimate = column(&run(fracscan::fit, &cell, &text, data), "fit", "estimate")[0];
        assert_near(&cell, estimate, SOURCE, MEAN_ERROR / gain(&cell.features).abs());
    }
}

#[test]
fn a_local_index_is_that_of_the_answer() {
    for cell in solvable() {
        let text = cell.text() + "sensitivity.of = ['x_final']";
        if cell.has(Noise) {
            assert_refuses_noise(&cell, attempt(fracscan::sensitivity, &cell, &text, Overrides::default()));
            continue;
        }
        let results = run(fracscan::sensitivity, &cell, &text, Overrides::default());
        let row = results.text("name").unwrap().iter().position(|name| name == "a").unwrap();
        // The index is the derivative times a/x, which magnifies every error in a cell that ends near 0.
        let index = column(&results, "sensitivity", "index")[row];
        let end = column(&scan(&cell), "scan", "x_final")[0];
        assert_near(&cell, index * end / SOURCE, gain(&cell.features), GAIN_ERROR);
    }
}

/// The source ranges so widely that it spreads x as much as the noise does, which gives a correlation near 1/√2.
#[test]
fn with_noise_a_rank_correlation_is_that_of_the_answer() {
    for cell in solvable().into_iter().filter(|cell| cell.has(Noise)) {
        let width = 12_f64.sqrt() * deviation(&cell.features) / gain(&cell.features);
        let text = cell.text()
            + "sensitivity = { of = ['x_final'], method = 'prcc' }\n"
            + &format!("sweep.a = {{ from = {SOURCE}, to = {} }}", SOURCE + width);
        let results = run(fracscan::sensitivity, &cell, &text, Overrides::default());
        assert_near(&cell, column(&results, "sensitivity", "index")[0], 0.5_f64.sqrt(), SHARE_ERROR);
    }
}

/// `validate` reports no values of x, so only its verdict can be checked.
#[test]
#[ignore = "slow: .ci/full runs it"]
fn validation_passes() {
    for cell in solvable() {
        let changes =
            if cell.has(Noise) { Overrides::default().set("replicates", 2) } else { Overrides::default() };
        let validation = attempt(fracscan::validate, &cell, &cell.text(), changes)
            .unwrap_or_else(|error| panic!("{cell:?}: {error}"));
        assert!(validation.passed(), "{cell:?}: {validation}");
    }
}

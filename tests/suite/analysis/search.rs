//! The search for equilibria on awkward equations.

use std::f64::consts::PI;

use super::*;

fn states(found: &[Equilibrium]) -> Vec<f64> {
    found.iter().flat_map(|e| e.state.clone()).collect()
}

fn verdicts(found: &[Equilibrium]) -> Vec<Option<bool>> {
    found.iter().map(|e| e.stable).collect()
}

fn scalar(equation: &str, bounds: &str) -> (Vec<Equilibrium>, Results) {
    equilibria(&study_from_tables(&[
        ("equations", &format!("x = '{equation}'")),
        ("initial", "x = 0.5"),
        ("bounds", bounds),
    ]))
}

#[test]
fn units_change_nothing() {
    let (plain, _) = equilibria(&load("cannibalism", ""));
    assert!(plain.iter().any(|e| e.state.iter().all(|&x| x > 0.0)), "{plain:?}");
    for (prey, predators) in [(1e6, 1e6), (1e-6, 1e-6), (1e6, 1e-6), (1e-6, 1e6)] {
        let parameters = format!("a = {prey:e}; b = {predators:e}");
        let equations = "N = 'a*(n*(1 - n) - 0.3*n*p/(0.3 + n))'; P = 'b*(0.2*n*p/(0.3 + n) + 0.1*p - 0.245*p^2/(1 + 0.7*p))'";
        let fitting = format!("N = [0, {:e}]; P = [0, {:e}]", 2.0 * prey, 20.0 * predators);
        for bounds in [&fitting, "N = [0, 1e7]; P = [0, 1e7]", ""] {
            let (mut found, _) = equilibria(&study_from_tables(&[
                ("equations", equations),
                ("define", "n = 'N/a'; p = 'P/b'"),
                ("parameters", &parameters),
                ("initial", "N = 'a/2'; P = 'b/2'"),
                ("bounds", bounds),
            ]));
            found.retain(|e| e.state.iter().all(|&x| x >= 0.0));
            assert_eq!(found.len(), plain.len(), "{parameters} in {bounds}: {found:?}");
            for (scaled, plain) in found.iter().zip(&plain) {
                assert_near(&[scaled.state[0] / prey, scaled.state[1] / predators], &plain.state, 1e-12);
                assert_near(&scaled.eigenvalues, &plain.eigenvalues, 1e-12);
            }
        }
    }
    let (found, _) = scalar("x*(x - 1e-6)*(1e6 - x)", "x = [0, 1e6]");
    assert_eq!(
        (states(&found), verdicts(&found)),
        (vec![0.0, 1e-6, 1e6], vec![Some(true), Some(false), Some(true)])
    );
}

/// The counts are those of the positive roots of the paper's cubic.
#[test]
fn equilibria_far_smaller_than_the_box_and_the_start_are_found() {
    let cases = [
        ("r=0.26 K=1.55 b1=0.98 k1=0.0135 c1=0.11 c2=0.335 e=0.172 b2=0.568 k2=0.022 m=0.64", 2),
        ("r=0.36 K=0.267 b1=0.62 k1=0.005 c1=0.031 c2=0.038 e=0.032 b2=0.674 k2=0.249 m=0.39", 2),
        ("r=0.29 K=1.55 b1=0.587 k1=0.008 c1=0.059 c2=0.091 e=0.13 b2=0.526 k2=0.025 m=0.4", 1),
    ];
    for (changes, interior) in cases {
        let (found, _) = equilibria(&load("cannibalism", changes));
        assert_eq!(found.iter().filter(|e| !e.state.contains(&0.0)).count(), interior, "{found:?}");
    }
}

#[test]
fn close_pairs_are_told_apart_up_to_the_fold() {
    let harvest = |h: f64| format!("r=0.1 c=0.5 n=0.01 beta=0.06 delta1=0.05 delta2=0.05 h={h}");
    for short in [1e-4, 1e-8, 1e-12] {
        let (found, _) = equilibria(&load("age-structure", &harvest(0.15125 - short)));
        let half = (50.0 * short).sqrt();
        assert_near(
            &found.iter().map(|e| e.state[0]).collect::<Vec<_>>(),
            &[0.0, 2.25 - half, 2.25 + half],
            1e-3 * half,
        );
        assert_eq!(verdicts(&found), [Some(true), Some(false), Some(true)]);
        assert_eq!(equilibria(&load("age-structure", &harvest(0.15125 + short))).0.len(), 1);
    }
    let (found, results) = equilibria(&load("age-structure", &harvest(0.15125)));
    assert_near(&states(&found), &[0.0, 0.0, 0.0, 2.25, 0.0, 0.0], 1e-6);
    assert_eq!(found[1].stable, None);
    assert_warns(&results, "singular");
    assert_near(
        &states(&scalar("1e-10*(x - 1) - (x - 1)^3", "x = [0, 3]").0),
        &[1.0 - 1e-5, 1.0, 1.0 + 1e-5],
        1e-12,
    );
}

#[test]
fn a_multiple_root_is_listed_once_and_left_undecided() {
    let cases = [
        ("-x^3", 0.0),
        ("x^2", 0.0),
        ("(x - 1)^2", 1.0),
        ("-(x - 1)^3", 1.0),
        ("x^3 - 3*x^2 + 3*x - 1", 1.0),
    ];
    for (equation, root) in cases {
        let (found, results) = scalar(equation, "x = [-2, 3]");
        assert_near(&states(&found), &[root], 1e-4);
        assert_eq!((found[0].stable, found[0].continuum), (None, 0.0), "{equation}");
        assert_warns(&results, "singular");
    }
    let bent = study_from_tables(&[
        ("equations", "x = 'y - x^2'; y = 'x^2 - y - (x - 1)^3'"),
        ("initial", "x = 2; y = 3"),
    ]);
    assert_near(&states(&equilibria(&bent).0), &[1.0, 1.0], 1e-4);
    let (found, _) = equilibria(&load("cannibalism", "m=0.6"));
    assert_eq!((found.len(), at(&found, &[0.0, 1.0]).stable), (3, None));
}

#[test]
fn a_line_is_one_row_at_the_point_nearest_the_start() {
    let sir = "S = '-beta*S*I/n'; I = 'beta*S*I/n - 0.1*I'; R = '0.1*I'";
    for (people, beta, bounded) in
        [(1.0, 0.4, true), (1.0, 0.05, false), (1e6, 0.4, false), (1e6, 0.05, true)]
    {
        let bounds = if bounded {
            format!("S = [0, {people}]; I = [0, {people}]; R = [0, {people}]")
        } else {
            "".into()
        };
        let parameters = format!("n = {people}; beta = {beta}");
        let initial = "S = '0.99*n'; I = '0.01*n'; R = 0";
        let study = study_from_tables(&[
            ("equations", sir),
            ("parameters", &parameters),
            ("initial", initial),
            ("bounds", &bounds),
        ]);
        let (found, results) = equilibria(&study);
        // The total is kept, so the infected are shared out between the other two.
        assert_near(&states(&found), &[0.995 * people, 0.0, 0.005 * people], 1e-12 * people);
        assert_eq!((found[0].stable, found[0].continuum), (Some(beta < 0.1), 1.0));
        assert_warns(&results, "line");
    }

    // The line I = 0 crosses the line S = 1/4. What these equations conserve is not linear.
    let sis = "S = '0.1*I - 0.4*S*I'; I = '(0.4*S*I - 0.1*I)/(1 + S)'";
    let (found, _) = equilibria(&study_from_tables(&[
        ("equations", sis),
        ("initial", "S = 0.9; I = 0.1"),
        ("bounds", "S = [0, 1]; I = [0, 1]"),
    ]));
    assert_near(&states(&found), &[0.25, 0.1, 0.9, 0.0], 1e-12);
    assert_eq!(verdicts(&found), [Some(true), Some(false)]);

    let ring = "x = 'x*(1 - x^2 - y^2)'; y = 'y*(1 - x^2 - y^2)'";
    let (found, _) = equilibria(&study_from_tables(&[("equations", ring), ("initial", "x = 3; y = 4")]));
    assert_near(&states(&found), &[0.0, 0.0, 0.6, 0.8], 1e-9);
    assert_eq!((found[1].stable, found[1].continuum), (Some(true), 1.0));
    assert_eq!(
        equilibria(&study_from_tables(&[("equations", ring), ("initial", "x = 0; y = 0")])).0.len(),
        2
    );

    let (found, _) = scalar("0*x", "");
    assert_eq!((states(&found), verdicts(&found)), (vec![0.5], vec![None]));
}

#[test]
fn corners_and_infinite_slopes_get_no_verdict() {
    for equation in ["-abs(x)", "-sign(x)", "sqrt(x)", "max(x - 1, 2*(x - 1))"] {
        let (found, results) = scalar(equation, "x = [-2, 2]");
        assert_eq!(verdicts(&found), [None], "{equation}");
        assert_warns(&results, "not differentiable");
    }
    assert_eq!(verdicts(&scalar("1 - abs(x)", "").0), [Some(false), Some(true)]);
    assert_eq!(verdicts(&scalar("-x - x*abs(x)", "").0), [Some(true)]);

    let ratio = "x = 'x*(1 - x) - x*y/(x + y)'; y = 'x*y/(x + y) - 0.5*y'";
    let (found, results) = equilibria(&study_from_tables(&[
        ("equations", ratio),
        ("initial", "x = 1; y = 1"),
        ("bounds", "x = [0, 2]; y = [0, 2]"),
    ]));
    assert_near(&states(&found), &[0.5, 0.5, 1.0, 0.0], 1e-12);
    assert_warns(&results, "no value at the origin");
}

#[test]
fn poles_jumps_and_vanishing_tails_are_not_equilibria() {
    for equation in ["1 + x^2", "1/(x - 1)", "exp(-x)", "exp(-x^2)", "if(x > 1, -1, 1)", "1e-30 + x^2", "1/x"]
    {
        let (found, results) = scalar(equation, "");
        assert!(found.is_empty(), "{equation}: {found:?}");
        assert_warns(&results, "no equilibrium was found");
    }
    assert_warns(&scalar("5 - x", "x = [0, 1]").1, "x in [0, 1]");
}

#[test]
fn under_forcing_only_lasting_rest_counts() {
    let (found, results) = scalar("x*(1 + 0.5*sin(t) - x)", "");
    assert_eq!((states(&found), verdicts(&found)), (vec![0.0], vec![None]));
    assert_warns(&results, "depend on t");
    assert!(scalar("sin(t) - x", "").0.is_empty());
}

#[test]
fn many_equilibria_are_all_found_or_said_to_be_too_many() {
    let multiples: Vec<f64> = (-31..=31).map(|k| f64::from(k) * PI).collect();
    assert_near(&states(&scalar("sin(x)", "x = [-100, 100]").0), &multiples, 1e-12);
    assert_warns(&scalar("sin(x)", "x = [0, 1e6]").1, "too many");
    let (found, results) = scalar("sin(9.81*x)", "");
    assert_eq!(found.len(), 63);
    assert_warns(&results, "x in [-10, 10]");

    let thomas = "x = 'sin(y) - 0.1*x'; y = 'sin(z) - 0.1*y'; z = 'sin(x) - 0.1*z'";
    let bounds = "x = [-10, 10]; y = [-10, 10]; z = [-10, 10]";
    let around = |x: f64| (0..3).fold(x, |value, _| 10.0 * value.sin()) - x;
    let grid: Vec<f64> = (0..=200_001).map(|k| -10.0 + 20.0 * f64::from(k) / 200_001.0).collect();
    let expected = grid.windows(2).filter(|pair| around(pair[0]) * around(pair[1]) < 0.0).count();
    let study =
        study_from_tables(&[("equations", thomas), ("initial", "x = 1; y = 0; z = 0"), ("bounds", bounds)]);
    assert_eq!(equilibria(&study).0.len(), expected);

    // Weak competitors coexist in every combination, and only all together are they stable.
    let each = |keys: &dyn Fn(usize) -> String| (0..7).map(keys).collect::<Vec<_>>().join(";");
    let (found, _) = equilibria(&study_from_tables(&[
        (
            "equations",
            &each(&|i| format!("x{i} = 'x{i}*(1 - x{i} - 0.1*(x0 + x1 + x2 + x3 + x4 + x5 + x6))'")),
        ),
        ("initial", &each(&|i| format!("x{i} = 0.1"))),
    ]));
    assert_eq!((found.len(), found.iter().filter(|e| e.stable == Some(true)).count()), (128, 1));
}

#[test]
fn maps_have_fixed_points_and_multipliers() {
    let henon = [
        ("equations", "x = '1 - 1.4*x^2 + y'; y = '0.3*x'"),
        ("initial", "x = 0; y = 0"),
        ("solver", "method = 'map'; steps = 9"),
    ];
    let (found, results) = equilibria(&study_from_tables(&henon));
    let x = (6.09_f64.sqrt() - 0.7) / 2.8;
    let root = (1.96 * x * x + 0.3).sqrt();
    assert_near(&at(&found, &[x, 0.3 * x]).eigenvalues, &[root - 1.4 * x, 0.0, -root - 1.4 * x, 0.0], 1e-13);
    assert_eq!(verdicts(&found), [Some(false); 2]);
    assert_warns(&results, "no [bounds] for x, y");
}

#[test]
fn a_centre_is_on_the_edge_at_order_one_and_stable_below() {
    for (order, expected) in [(1.0, None), (0.99, Some(true))] {
        let solver = format!("order = {order}; step = 1; steps = 2");
        let volterra = "x = '1.1*x - 0.4*x*y'; y = '0.1*x*y - 0.3*y'";
        let (found, _) = equilibria(&study_from_tables(&[
            ("equations", volterra),
            ("initial", "x = 1; y = 1"),
            ("solver", &solver),
        ]));
        assert_eq!(at(&found, &[3.0, 2.75]).stable, expected);
    }
}

#[test]
fn a_member_has_the_same_bits_alone_as_in_a_sweep() {
    let sweep = fracscan::equilibria(&load("cannibalism", "b2=0.25,0.35 m=0.1..0.3:40"), &Options::default())
        .unwrap();
    let last = rows(&sweep, "equilibria", &["member", "N", "P"]).into_iter().filter(|row| row[0] == 80.0);
    assert_eq!(
        last.flat_map(|row| [row[1], row[2]]).collect::<Vec<_>>(),
        states(&equilibria(&load("cannibalism", "")).0)
    );
}

//! Sensitivity indices against closed forms, and their runs in shards.

use std::f64::consts::PI;

use fracscan::{Options, Overrides, Results, Study};

use crate::sandbox::Sandbox;

const ISHIGAMI: &str = r#"
equations = { y = "sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a)" }
initial = { y = 0 }
solver = { method = "map", steps = 1 }
sweep = { a = { from = "-pi", to = "pi" }, b = { from = "-pi", to = "pi" }, c = { from = "-pi", to = "pi" } }
sensitivity = { method = "sobol", of = "y_final", count = 4096 }
"#;

fn run(text: &str) -> fracscan::Result<Results> {
    fracscan::sensitivity(&Study::parse(text, &Overrides::default())?, &Options::default())
}

#[track_caller]
fn assert_column(results: &Results, column: &str, expected: &[f64], tolerance: f64) {
    let found = results.array(column).unwrap();
    let is_close = found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() <= tolerance);
    assert!(found.len() == expected.len() && is_close, "{column} is {found}, not {expected:?}");
}

#[test]
fn sobol_indices_of_ishigami_function_lie_in_their_intervals() {
    let alone = [(1.0 + 0.1 * PI.powi(4) / 5.0).powi(2) / 2.0, 49.0 / 8.0, 0.0];
    let together = 0.01 * PI.powi(8) * 8.0 / 225.0;
    let variance = alone[0] + alone[1] + together;
    let first = alone.map(|part| part / variance);
    let total = [alone[0] + together, alone[1], together].map(|part| part / variance);
    let results = run(ISHIGAMI).unwrap();
    for (columns, exact) in
        [(["index", "lower", "upper"], first), (["total", "total_lower", "total_upper"], total)]
    {
        assert_column(&results, columns[0], &exact, 0.01);
        let [_, lower, upper] = columns.map(|name| results.array(name).unwrap());
        assert!((0..3).all(|i| lower[i] < exact[i] && exact[i] < upper[i] && upper[i] - lower[i] < 0.15));
    }
}

#[test]
fn prcc_sees_through_a_monotone_function_and_finds_no_idle_effect() {
    let model =
        ISHIGAMI.replace("sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a)", "exp(a) + 0*b*c").replace("sobol", "prcc");
    let results = run(&model.replace("exp(a)", "exp(a - b/2)")).unwrap();
    let [index, p_value] = ["index", "p_value"].map(|name| results.array(name).unwrap());
    assert!(index[0] > 0.99 && index[1] < -0.97 && index[2].abs() < 0.03, "{index}");
    assert!(p_value[0] < 1e-100 && p_value[2] > 0.05, "{p_value}");
    assert_column(&run(&model).unwrap(), "index", &[1.0, 0.0, 0.0], 0.01);
}

#[test]
fn local_indices_of_r0_follow_derived_parameters() {
    let results = run(r#"equations = { S = "mu - beta*S*I - mu*S", I = "beta*S*I - (gamma + mu)*I" }
        parameters = { beta = 0.5, mu = 0.05, days = 5, gamma = "1/days" }
        initial = { S = 0.9, I = 0.1 }
        solver = { step = 1, time = 1 }
        epidemic = { infected = "I", new = { I = "beta*S*I" } }"#)
    .unwrap();
    assert_eq!(
        results.text("name").unwrap().into_iter().collect::<Vec<_>>(),
        ["beta", "mu", "days", "gamma", "order"]
    );
    assert_column(&results, "index", &[1.0, -0.2, 0.8, -0.8, 0.0], 1e-9);
}

#[test]
fn the_local_index_of_the_order_is_right_up_to_order_1() {
    // y = k t^α/Γ(α + 1), so the index is α (ln t - ψ(α + 1)).
    const EULER: f64 = 0.577_215_664_901_532_9;
    for (order, digamma) in [(0.5, 2.0 - EULER - 4_f64.ln()), (1.0, 1.0 - EULER)] {
        let model = "equations = { y = 'k' }\nparameters = { k = 3 }\ninitial = { y = 0 }";
        let results =
            run(&format!("{model}\nsolver = {{ order = {order}, step = 0.25, time = 8 }}")).unwrap();
        assert_column(&results, "index", &[1.0, order * (8_f64.ln() - digamma)], 1e-5);
    }
}

#[test]
fn members_that_diverge_are_counted() {
    let model = ISHIGAMI.replace("sin(a) +", "sqrt(a + pi/2) +").replace("4096", "64");
    let warnings = run(&model).unwrap().warnings().join("\n");
    assert!(warnings.contains("80 of 320 members have no `y_final` (80 diverged)"), "{warnings}");
}

#[test]
fn bad_input_is_named() {
    for (old, new, words) in [
        ("\"y_final\"", "'y'", "such as y_final"),
        ("\"y_final\"", "'regime'", "no numeric column"),
        ("\"y_final\"", "'R0'", "[epidemic]"),
        ("\"sobol\"", "'sobel'", "did you mean `sobol`?"),
        ("\"sobol\"", "'local'", "`a` has no value"),
        ("4096", "3", "count cannot be 3"),
        ("b = { from = \"-pi\", to = \"pi\" }", "b = [1, 2]", "`b` has listed values"),
    ] {
        let error = run(&ISHIGAMI.replace(old, new)).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn shards_and_the_record_give_the_same_table() {
    let sandbox = Sandbox::with(&ISHIGAMI.replace("4096", "128"));
    sandbox.ok("sensitivity study.toml --out whole --figure svg").prints("Sobol indices of y_final");
    for shard in 1..=3 {
        sandbox.ok(&format!(
            "FRACSCAN_BATCH=37 sensitivity whole/run.json --out parts --shard {shard}/3 --figure none"
        ));
    }
    sandbox.ok("merge parts");
    sandbox.assert_same("whole/sensitivity.csv", "parts/sensitivity.csv");
    sandbox.write("study.toml", ISHIGAMI.replace("4096", "128").replace("sobol", "prcc"));
    sandbox.run("sensitivity study.toml --out whole").exits(2).complains("differs under `sensitivity`");
}

/// Kolmogorov's statistic exceeds 1.63/√n by chance once in a hundred times.
#[test]
fn the_p_values_of_a_thousand_inert_parameters_are_uniform() {
    let names = || (0..22).map(|index| format!("p{index}"));
    let inert: String = names().map(|name| format!(" + 0*{name}")).collect();
    let sweep: String = names().map(|name| format!("{name} = {{ from = 0.1, to = 1 }}\n")).collect();
    let mut p_values = Vec::new();
    for seed in 0..50 {
        let results = run(&format!(
            "equations.x = 'p0*p1 + sin(9*p1){inert}'\ninitial.x = 0\nsolver = {{ method = 'map', steps = 1 }}\n\
             sensitivity = {{ method = 'prcc', count = {}, seed = {seed} }}\n[sweep]\n{sweep}",
            [40, 256][seed % 2]
        ));
        p_values.extend(results.unwrap().array("p_value").unwrap().into_iter().skip(2));
    }
    assert_eq!(p_values.len(), 1000);
    p_values.sort_by(f64::total_cmp);
    let distance =
        (0..).zip(&p_values).map(|(rank, p)| (p - (f64::from(rank) + 0.5) / 1000.0).abs() + 0.0005);
    let distance = distance.fold(0.0, f64::max);
    assert!(distance < 1.63 / 1000_f64.sqrt(), "{distance}");
}

/// The final size of an SEIR epidemic depends on R0 alone.
#[test]
fn a_result_that_varies_only_by_its_error_has_no_indices() {
    let model = "equations = { S = '-2.5*g*S*I', E = '2.5*g*S*I - s*E', I = 's*E - g*I' }\n\
                 parameters = { s = 0.3, g = 0.2 }\ninitial = { S = 0.999, E = 0, I = 0.001 }\nsolver.time = 1000\n";
    let ranges = "sweep = { s = { from = 0.15, to = 0.5 }, g = { from = 0.1, to = 0.3 } }";
    for (method, ranges) in [("sobol", ranges), ("prcc", ranges), ("local", "")] {
        let settings =
            format!("sensitivity = {{ method = '{method}', of = ['S_final', 'I_peak_at'], count = 64 }}");
        let results = run(&format!("{model}{settings}\n{ranges}"));
        let results = results.unwrap();
        let indices: Vec<_> = results.array("index").unwrap().into_iter().collect();
        let (of_size, of_time) = indices.split_at(indices.len() / 2);
        let is_said = results.warnings().iter().any(|warning| warning.contains("`S_final` varies by about"));
        if method == "local" {
            // The order has an effect, beside which the rates have none.
            assert!(of_size[..2].iter().all(|index| index.abs() < 1e-3), "{indices:?}");
        } else {
            assert!(is_said && of_size.iter().all(|index| index.is_nan()), "{method}: {results}");
        }
        assert!(of_time[1].abs() > 0.3, "{method}: {results}");
    }
    let on_a_map = "equations.x = 'x + (a + 1e7) - 1e7 - a'\nparameters.a = 0.3\ninitial.x = 1e4\nsolver = { method = 'map', steps = 9 }";
    let results = run(on_a_map).unwrap();
    assert!(results.array("index").unwrap().iter().all(|index| index.is_nan()), "{results}");
}

#[test]
fn the_delay_of_a_map_has_no_index() {
    let model = "equations.x = 'k*x*(1 - x(t - tau))'\nparameters = { k = 1.5, days = 1, tau = '2*days' }\n\
                 initial.x = 0.2\nsolver = { method = 'map', steps = 20 }\n";
    let results = run(model).unwrap();
    assert_eq!(results.text("name").unwrap().into_iter().collect::<Vec<_>>(), ["k"]);
    assert!(results.warnings().iter().any(|warning| warning.contains("`days` has no local index")));
    let ranges = "sweep.tau = { from = 1, to = 3, count = 3 }\nsensitivity.method = 'prcc'";
    assert!(run(&format!("{model}{ranges}")).unwrap_err().to_string().contains("whole steps"));
}

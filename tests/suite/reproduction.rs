//! R0 against closed forms, and the checks of the split into new infections.

use fracscan::{FigureFormat, Options, Overrides, Results, Study};

const SEIR: &str = r#"
solver = { order = 0.9, step = 0.5, time = 10 }
parameters = { births = 20, mu = 0.02, beta = 6e-4, sigma = 0.2, gamma = 0.1 }
initial = { S = 300, E = 0, I = 10, R = 5, dead = 0 }
bounds = { E = [0, 1e3], I = [0, 1e3] }
[equations]
S = "births - beta*S*I - mu*S"
E = "beta*S*I - (sigma + mu)*E"
I = "sigma*E - (gamma + mu)*I"
R = "gamma*I - mu*R"
dead = "mu*(S + E + I + R) - dead"
[epidemic]
infected = ["E", "I"]
new = { E = "beta*S*I" }
"#;
const SEIR_R0_PER_BETA: f64 = 1000.0 * 0.2 / (0.22 * 0.12);

fn study(text: &str, overrides: Overrides) -> Study {
    Study::parse(text, &overrides).unwrap()
}

fn scan(text: &str) -> fracscan::Result<Results> {
    fracscan::scan(&Study::parse(text, &Overrides::default().measure(["R0"]))?, &Options::default())
}

#[track_caller]
fn assert_r0(text: &str, expected: f64) -> Vec<String> {
    let results = scan(&format!("{text}\n[solver]\nstep = 0.01\nsteps = 2")).unwrap();
    let found = results.array("R0").unwrap().sum();
    assert!((found / expected - 1.0).abs() < 1e-10, "R0 is {found}, not {expected}");
    results.warnings().to_vec()
}

#[test]
fn equilibria_have_r0_on_disease_free_rows_and_change_stability_where_it_is_1() {
    let betas = [0.99, 1.01, 4.0].map(|r0| r0 / SEIR_R0_PER_BETA);
    let seir = study(SEIR, Overrides::default().sweep_values("beta", betas));
    let results = fracscan::equilibria(&seir, &Options::default()).unwrap();
    let [beta, infected, r0, stable] = ["beta", "I", "R0", "stable"].map(|name| results.array(name).unwrap());
    assert_eq!(infected.len(), 5);
    for row in 0..infected.len() {
        if infected[row] == 0.0 {
            assert!((r0[row] - beta[row] * SEIR_R0_PER_BETA).abs() < 1e-10);
            assert_eq!(stable[row] == 1.0, r0[row] < 1.0);
        } else {
            assert!(r0[row].is_nan());
        }
    }
}

#[test]
fn the_measure_finds_the_equilibrium_from_afar_and_outlives_divergence() {
    let overrides = Overrides::default().measure(["R0", "final"]).sweep("beta", "6e-4,1e6");
    let results = fracscan::scan(&study(SEIR, overrides), &Options::default()).unwrap();
    assert!(results.array("S_final").unwrap()[1].is_nan());
    for (r0, beta) in results.array("R0").unwrap().iter().zip([6e-4, 1e6]) {
        assert!((r0 / (beta * SEIR_R0_PER_BETA) - 1.0).abs() < 1e-12);
    }
}

#[test]
fn a_logistic_host_grows_to_its_capacity_first() {
    let model = r#"equations = { S = "S*(1 - S/50) - 0.1*S*I", I = "0.1*S*I - 2*I" }
        initial = { S = 0.01, I = 0 }
        epidemic = { infected = "I", new = { I = "0.1*S*I" } }"#;
    assert_r0(model, 0.1 * 50.0 / 2.0);
}

#[test]
fn without_births_the_first_cases_count_as_susceptible_and_that_is_said() {
    let model = r#"equations = { S = "-b*S*I + w*R", E = "b*S*I - k*E", I = "k*E - g*I", R = "g*I - w*R" }
        parameters = { b = 0.001, k = 0.3, g = 0.25, w = 0 }
        initial = { S = 900, E = 3, I = 7, R = 90 }
        epidemic = { infected = ["E", "I"], new = { E = "b*S*I" } }"#;
    let warnings = assert_r0(model, 0.001 * 910.0 / 0.25);
    assert!(warnings.iter().any(|warning| warning.contains("form a line") && warning.contains("S = 910")));
    // Immunity that wanes returns everybody.
    assert_r0(&model.replace("w = 0", "w = 0.01"), 0.001 * 1000.0 / 0.25);
}

#[test]
fn free_pathogens_do_not_count_as_hosts() {
    let model = r#"equations = { S = "-b*S*B", I = "b*S*B - g*I", B = "shed*I - d*B" }
        parameters = { b = 1e-3, g = 0.5, shed = 0.4, d = 0.1 }
        initial = { S = 99, I = 1, B = 1e4 }
        epidemic = { infected = ["I", "B"], new = { I = "b*S*B" } }"#;
    assert_r0(model, 1e-3 * 100.0 * 0.4 / (0.5 * 0.1));
}

#[test]
fn hosts_and_vectors_give_the_geometric_mean() {
    let model = r#"equations = { S = "-a*S*W", I = "a*S*W - r*I", V = "m*W - c*V*I", W = "c*V*I - m*W" }
        parameters = { a = 0.002, c = 0.001, r = 0.1, m = 0.2 }
        initial = { S = 95, I = 5, V = 480, W = 20 }
        epidemic = { infected = ["I", "W"], new = { I = "a*S*W", W = "c*V*I" } }"#;
    assert_r0(model, (0.002 * 100.0 / 0.2 * 0.001 * 500.0 / 0.1_f64).sqrt());
}

#[test]
fn a_map_counts_generations_of_steps() {
    let model = r#"equations = { S = "10 + 0.9*S - 0.004*S*I", I = "0.004*S*I + 0.75*I" }
        initial = { S = 50, I = 1 }
        solver = { method = "map", steps = 2 }
        epidemic = { infected = "I", new = { I = "0.004*S*I" } }"#;
    assert!((scan(model).unwrap().array("R0").unwrap().sum() - 0.4 / 0.25).abs() < 1e-10);
}

#[test]
fn a_wrong_split_is_refused_or_doubted() {
    let with_new = |new: &str| scan(&SEIR.replace("{ E = \"beta*S*I\" }", new));
    for (new, words) in [
        ("{ E = '2*beta*S*I' }", "more infections of `E` by `I`"),
        ("{ E = '-beta*S*I' }", "are negative"),
        ("{ E = 'beta*S*I/1000' }", "would not die out"),
        ("{ E = 'beta*S' }", "even when nobody is infected"),
        ("{ S = 'beta*S*I' }", "not among the `infected`"),
        ("{ E = 'bata*S*I' }", "did you mean `beta`?"),
    ] {
        let error = with_new(new).unwrap_err().to_string();
        assert!(error.contains(words) && error.contains("study:14:"), "{error}");
    }
    let doubts = |new| with_new(new).unwrap().warnings().join("\n");
    assert!(doubts("{ E = '0.9*beta*S*I' }").contains("still depends on `S`"));
    assert!(!doubts("{ E = 'I*beta*S' }").contains("R0"));
    let without = SEIR.split("[epidemic]").next().unwrap();
    assert!(scan(without).unwrap_err().to_string().contains("under [epidemic]"));
}

#[test]
fn a_parameter_called_r0_keeps_its_name() {
    let text = SEIR.replace("R = 5", "R = 'R0'");
    let results =
        fracscan::equilibria(&study(&text, Overrides::default().sweep("R0", "5")), &Options::default());
    let results = results.unwrap();
    assert_eq!(results.array("R0").unwrap()[0], 5.0);
    let r0 = results.array("reproduction_number").unwrap().into_iter().fold(0.0, f64::max);
    assert!((r0 - 6e-4 * SEIR_R0_PER_BETA).abs() < 1e-10);
}

#[test]
fn charts_mark_the_threshold_only_where_it_lies() {
    let is_marked = |betas: &str| {
        let overrides = Overrides::default().sweep("beta", betas).measure(["R0"]);
        let results = fracscan::scan(&study(SEIR, overrides), &Options::default()).unwrap();
        String::from_utf8(results.figure(FigureFormat::Svg).unwrap()).unwrap().contains("#b2182b")
    };
    assert!(is_marked("1e-4..2e-4:3"));
    assert!(!is_marked("2e-4..3e-4:3"));
}

#[test]
fn susceptibles_that_drain_away_give_the_r0_of_the_start_unless_they_have_births() {
    let model = |change: &str| {
        format!(
            "equations = {{ S = '-b*S*I/N + {change}', I = 'b*S*I/N - (g + mu)*I', R = 'g*I - mu*R - w*R' }}\n\
             parameters = {{ b = 0.5, g = 0.2, mu = 3e-5, N = 1e6, v = 0.01, w = 0.1, p = 1 }}\n\
             initial = {{ S = 899990, I = 10, R = 1e5 }}\nepidemic = {{ infected = 'I', new = {{ I = 'b*S*I/N' }} }}"
        )
    };
    for drain in ["-mu*S", "-v*S", "w*R - mu*S", "-1e-4*S"] {
        let warnings = assert_r0(&model(&format!("({drain})")), 0.9 * 0.5 / 0.20003);
        assert!(
            warnings.iter().any(|said| said.contains("`S` drains away") && said.contains("S = 900000")),
            "{warnings:?}"
        );
    }
    for births in ["(1 - p)*mu*N - mu*S", "v*S*(1 - S/N) - w*S"] {
        let results = scan(&format!("{}\n[solver]\nstep = 0.01\nsteps = 2", model(births))).unwrap();
        assert!(results.array("R0").unwrap().sum().abs() < 1e-9, "{births}: {results}");
    }
    let warnings = assert_r0(&model("w*R").replace("- mu*R", ""), 0.5 / 0.20003);
    assert!(
        warnings.iter().any(|said| said.contains("comes to rest") && said.contains("S = 1000000")),
        "{warnings:?}"
    );
}

//! Replicates and their summary against closed forms, and what each command makes of noise.

use fracscan::{ColumnType, Options, Overrides, Results, Study};

use crate::sandbox::Sandbox;

/// Ornstein and Uhlenbeck's process, from its equilibrium. Its variance is σ² (1 - e^(-2kt))/(2k).
const RELAXING: &str = r#"
equations = { x = "-k*x" }
noise = { x = "sigma" }
parameters = { k = 2, sigma = 0.5 }
initial = { x = 0 }
solver = { time = 4, step = 0.02 }
"#;

const DOUBLE_WELL: &str = r#"
equations = { x = "x - x^3" }
noise = { x = "sigma" }
parameters = { sigma = 0.1 }
initial = { x = 0 }
solver = { time = 20, step = 0.05 }
"#;

/// `RELAXING` or the like, with further keys.
fn study(text: &str, keys: &str, overrides: Overrides) -> Study {
    Study::parse(&format!("{keys}\n{text}"), &overrides).unwrap()
}

fn summary(results: &Results, column: &str) -> Vec<f64> {
    results.table("summary").unwrap().values(column).unwrap().to_vec()
}

#[track_caller]
fn assert_within(found: f64, expected: f64, allowed: f64) {
    assert!((found - expected).abs() <= allowed, "{found} is not within {allowed} of {expected}");
}

#[test]
fn the_summary_of_trajectories_has_the_normal_quantiles() {
    let study =
        study(RELAXING, "replicates = 4000\ntimes = [0, 0.2, 4]", Overrides::default().sweep("sigma", "1,3"));
    let results = fracscan::simulate(&study, &Options::default()).unwrap();
    assert_eq!(results.warnings(), [""; 0]);
    let table = results.table("summary").unwrap();
    let names: Vec<_> = table.columns().map(|(name, _)| name).collect();
    assert_eq!(names, ["sigma", "t", "x_mean", "x_sd", "x_q05", "x_median", "x_q95", "diverged_share"]);
    assert_eq!(table.array("x_sd").unwrap().shape(), [2, 3]);
    assert_eq!(results.array("x").unwrap().shape(), [2, 4000, 3]);
    assert!(
        results.main_table().unwrap().columns().any(|column| column == ("replicate", ColumnType::Integer))
    );

    let [sigmas, times] = ["sigma", "t"].map(|name| summary(&results, name));
    assert_eq!([sigmas.len(), times.len()], [2 * 3; 2]);
    for (row, (sigma, time)) in sigmas.iter().zip(times).enumerate() {
        let sd = sigma * ((1.0 - (-4.0 * time).exp()) / 4.0).sqrt();
        for (column, multiple) in
            [("x_mean", 0.0), ("x_sd", 1.0), ("x_q05", -1.645), ("x_median", 0.0), ("x_q95", 1.645)]
        {
            // Four standard errors of a 5% quantile, or of the standard deviation.
            let allowed = if column == "x_sd" { 0.05 } else { 0.14 };
            assert_within(summary(&results, column)[row], multiple * sd, allowed * sd);
        }
    }
}

#[test]
fn the_summary_counts_and_leaves_out_what_diverges() {
    // The second step takes the root of the first increment, which is negative half of the time.
    let text = "equations = { x = '0', y = 'sqrt(x + a)' }\nnoise = { x = '1' }\ninitial = { x = 0, y = 0 }\n\
                solver = { method = 'map', steps = 2 }";
    let study = study(text, "replicates = 1000\ntimes = [1, 2]", Overrides::default().sweep("a", "0,-1,100"));
    let simulated = fracscan::simulate(&study, &Options::default()).unwrap();
    let shares = summary(&simulated, "diverged_share");
    assert_within(shares[1], 0.5, 0.07);
    assert_eq!([shares[0], shares[2], shares[3], shares[4], shares[5]], [0.0, 1.0, 1.0, 0.0, 0.0]);
    let means = summary(&simulated, "y_mean");
    // The mean of the root of a half-normal number is 2^(1/4) Γ(3/4)/√π.
    assert_within(means[1], 0.8222, 0.07);
    assert!(means[2].is_nan() && means[3].is_nan());
    assert!(
        simulated
            .warnings()
            .iter()
            .any(|warning| warning.contains("leaves out the replicates that diverged"))
    );

    let scanned = fracscan::scan(&study, &Options::default()).unwrap();
    assert_eq!(summary(&scanned, "diverged_share"), [shares[1], 1.0, 0.0]);
    assert_within(summary(&scanned, "y_final_mean")[0], means[1], 1e-5);
    assert_eq!(summary(&scanned, "diverged_at_median")[..2], [2.0, 1.0]);
}

#[test]
fn batches_shards_and_resuming_give_the_same_bytes() {
    let sandbox = Sandbox::with(&format!("replicates = 37\nseed = 5\n{RELAXING}"));
    let scan =
        "scan study.toml --backend cpu --sweep k=1..3:2 --set tolerance=1e-3 --set time=1 --figure svg";
    sandbox.ok(&format!("{scan} --out whole"));
    sandbox.ok(&format!("FRACSCAN_BATCH=10 {scan} --out batches"));
    for shard in ["1/3", "2/3", "3/3"] {
        sandbox.ok(&format!("{scan} --out shards --shard {shard}"));
    }
    sandbox.ok("merge shards");
    sandbox.ok(&format!("{scan} --out resumed --shard 1/2"));
    sandbox.ok(&format!("{scan} --out resumed")).prints("Resumed");
    sandbox.ok("plot resumed");
    for folder in ["batches", "shards", "resumed"] {
        for file in ["scan.csv", "summary.csv", "figure.svg"] {
            sandbox.assert_same(&format!("whole/{file}"), &format!("{folder}/{file}"));
        }
    }
    assert_eq!(sandbox.record("whole")["tables"][1]["name"], "summary");

    let simulate = "simulate study.toml --sweep k=1,2 --precision f32 --format parquet --figure svg";
    sandbox.ok(&format!("{simulate} --out paths"));
    sandbox.ok(&format!("FRACSCAN_BATCH=10 {simulate} --out parts"));
    sandbox.ok("plot parts");
    for file in ["trajectories.parquet", "summary.parquet", "figure.svg"] {
        sandbox.assert_same(&format!("paths/{file}"), &format!("parts/{file}"));
    }
}

#[test]
fn a_tolerance_resolves_the_variance() {
    // Without noise nothing moves, and any step would do. The mean of x² over time has a sampling error of 0.5%.
    let overrides = Overrides::default().set("tolerance", "1e-4").set("time", 100).measure(["mean"]);
    let relaxing =
        study(RELAXING, "replicates = 800\noutputs = ['square']\ndefine = { square = 'x^2' }", overrides);
    let results = fracscan::scan(&relaxing, &Options::default()).unwrap();
    assert_within(summary(&results, "square_mean_mean")[0] / 0.0625, 1.0, 0.025);
    assert!(results.summary().contains("without its noise") && results.warnings().is_empty(), "{results:?}");

    // Geometric Brownian motion has the mean e^(μt), and the variance e^(2μt) (e^(σ²t) - 1).
    let text = "equations = { x = 'x' }\nnoise = { x = '0.3*x' }\ninitial = { x = 1 }\nsolver = { time = 2 }";
    let growing = study(text, "replicates = 40000\nmeasure = ['final']", Overrides::default());
    let results = fracscan::scan(&growing, &Options::default()).unwrap();
    assert_within(summary(&results, "x_final_mean")[0] / 2_f64.exp(), 1.0, 0.01);
    assert_within(summary(&results, "x_final_sd")[0].powi(2) / (4_f64.exp() * 0.18_f64.exp_m1()), 1.0, 0.05);
}

#[test]
fn times_are_put_on_the_steps_or_warned_of() {
    let sandbox =
        Sandbox::with(&format!("replicates = 2\ntimes = {{ from = 0, to = 4, count = 8 }}\n{RELAXING}"));
    sandbox.ok("simulate study.toml --figure none").complains("t = 0.5714 lies between two steps");
    assert!(!sandbox.ok("simulate study.toml --set tolerance=1e-3 --figure none").stderr.contains("warning"));
}

#[test]
fn a_start_at_rest_does_not_hide_a_stiff_model() {
    // Neither the path without noise nor the Jacobian at its start shows any rate.
    let overrides = Overrides::default().set("tolerance", "0.05").set("time", 100).set("sigma", 2);
    let cubic = study(&DOUBLE_WELL.replace("x - x^3", "-x^3"), "replicates = 200", overrides);
    let results = fracscan::scan(&cubic, &Options::default()).unwrap();
    assert_eq!(summary(&results, "diverged_share"), [0.0]);
    // The density is proportional to exp(-x⁴/8), with the variance √8 Γ(3/4)/Γ(1/4).
    assert_within(summary(&results, "x_final_sd")[0], 0.956_f64.sqrt(), 0.15);
}

#[test]
fn no_path_with_noise_counts_as_at_rest() {
    let keys = "replicates = 40\nmeasure = ['entropy']\nseries = { interval = 0.05 }";
    let results =
        fracscan::scan(&study(DOUBLE_WELL, keys, Overrides::default().set("x", 1)), &Options::default());
    assert!(results.unwrap().array("permutation_entropy").unwrap().iter().all(|&entropy| entropy > 0.8));
}

#[test]
fn noise_that_was_meant_to_be_shared_is_pointed_out() {
    let text = "equations = { S = '-S*I', I = 'S*I' }\nnoise = { S = '-0.1*S*I', I = '0.1*S*I' }\n\
                initial = { S = 0.9, I = 0.1 }\nsolver = { step = 0.05, time = 1 }\nreplicates = 2";
    let sandbox = Sandbox::with(text);
    sandbox.ok("scan study.toml --figure none").complains("opposite noise");
    sandbox.run("basins study.toml").exits(2).complains("the noise changes S + I");
}

#[test]
fn the_example_has_its_stationary_mean() {
    // From the means of dI and of d ln I, which are both 0.
    let sigma: f64 = 0.015;
    let expected = (5.0 - (100.0 * sigma).powi(2) / 2.0) / (0.5 - 95.0 * sigma * sigma);
    let overrides = Overrides::default().set("sigma", sigma);
    let study = Study::load("configs/examples/stochastic-sis.toml", &overrides).unwrap();
    let results = fracscan::scan(&study, &Options::default()).unwrap();
    assert_within(summary(&results, "I_mean_mean")[0], expected, 0.25);
}

#[test]
fn a_step_that_spoils_the_statistics_is_named() {
    let sandbox = Sandbox::with(&RELAXING.replace("\"sigma\"", "\"sigma*sqrt(1 + x^2)\""));
    sandbox.ok("validate study.toml").prints("agree within sampling error");
    assert_eq!(
        sandbox.ok("scan study.toml --sweep k=1,2 --figure none").stderr.matches("warning").count(),
        0
    );
    let coarse = "study.toml --set step=0.5 --set time=200";
    sandbox
        .ok(&format!("scan {coarse} --figure none"))
        .complains("beyond sampling error; give a smaller step");
    sandbox.run(&format!("validate {coarse}")).exits(1).prints("The step is too long");
}

#[test]
fn values_that_noise_carries_below_zero_get_their_remedy() {
    let sandbox = Sandbox::with(&format!("replicates = 20\nbounds = {{ x = [0, 1] }}\n{RELAXING}"));
    sandbox
        .ok("simulate study.toml --figure none")
        .complains("x is negative in 20 members")
        .complains("sigma*x");
    sandbox.write("root.toml", format!("replicates = 20\n{}", RELAXING.replace("\"sigma\"", "\"sqrt(x)\"")));
    let ran = sandbox.ok("scan root.toml --set x=0.1 --figure none");
    ran.complains("the noise of x takes the square root of a negative number").complains("max(x, 0)");
}

#[test]
fn the_shares_of_a_double_well_follow_from_its_saddle() {
    // Near the saddle, x e^-t tends to a normal number with the mean x(0) and the variance σ²/2.
    let study = study(DOUBLE_WELL, "replicates = 1000", Overrides::default().sweep("x", "0,0.0707,1"));
    let results = fracscan::basins(&study, &Options::default()).unwrap();
    assert_eq!(results.table("attractors").unwrap().values("x").unwrap(), [-1.0, 1.0]);
    assert_eq!(results.array("attractor").unwrap().shape(), [3, 1000]);
    let shares = results.table("shares").unwrap();
    assert_eq!(shares.values("attractor").unwrap(), [1.0, 2.0, 1.0, 2.0, 1.0, 2.0]);
    for (pair, expected) in shares.values("share").unwrap().chunks(2).zip([0.5, 0.8413, 1.0]) {
        assert_within(pair[1], expected, 0.05);
        assert_within(pair[0] + pair[1], 1.0, 1e-12);
    }
}

#[test]
fn strong_noise_reaches_a_basin_that_no_start_lies_in() {
    let study = study(DOUBLE_WELL, "replicates = 500", Overrides::default().set("x", 1).set("sigma", 1));
    let [basins, scan] =
        [fracscan::basins, fracscan::scan].map(|job| job(&study, &Options::default()).unwrap());
    assert_within(basins.table("shares").unwrap().values("share").unwrap()[0], 0.5, 0.09);
    // Until the noise stops, they are the paths of any other command.
    let ends = scan.array("x_final").unwrap();
    let mut pairs = basins.array("attractor").unwrap().into_iter().zip(ends);
    assert!(pairs.all(|(attractor, end)| end.abs() < 0.05 || (attractor == 2.0) == (end > 0.0)));
}

#[test]
fn other_commands_leave_the_noise_out_or_refuse_it() {
    let sandbox = Sandbox::with(&format!("replicates = 9\n{DOUBLE_WELL}"));
    sandbox.ok("equilibria study.toml --out points").complains("without its noise");
    assert_eq!(sandbox.record("points")["tables"][0]["rows"], 3);
    sandbox.ok("bifurcation study.toml --sweep order=0.8,1 --out diagram").complains("without its noise");
    assert_eq!(sandbox.record("diagram")["members"], 2);
    sandbox.ok("shader study.toml --out shaders");

    sandbox.run("sensitivity study.toml").exits(2).complains("differ by chance");
    let ranges = "replicates = 9\nsweep = { x = { from = 0.5, to = 2 }, sigma = { from = 0.01, to = 0.02 } }";
    let indices = |method: &str| {
        format!("{ranges}\nsensitivity = {{ method = '{method}', count = 64 }}\n{DOUBLE_WELL}")
    };
    sandbox.write("sobol.toml", indices("sobol"));
    sandbox.run("sensitivity sobol.toml").exits(2).complains("total index");
    sandbox.write("prcc.toml", indices("prcc"));
    sandbox.ok("sensitivity prcc.toml --set time=0.5 --out ranks").complains("`replicates` is not used");
    assert_eq!(sandbox.record("ranks")["members"], 64);

    sandbox.write("data.csv", "t,x\n1,0.5\n2,0.8\n3,0.9\n");
    sandbox
        .write("fit.toml", format!("fit = {{ data = 'data.csv', free = {{ x = [0, 1] }} }}\n{DOUBLE_WELL}"));
    sandbox.run("fit fit.toml").exits(2).complains("every run gives another");

    sandbox.write("section.toml", format!("section = {{ where = 'x - 1' }}\n{DOUBLE_WELL}"));
    sandbox.ok("simulate section.toml --set x=1 --figure none").complains("crossings depend on the step");
}

#[test]
fn a_summary_that_would_not_fit_in_memory_is_refused() {
    let sandbox = Sandbox::with(&format!("replicates = 100000\n{RELAXING}"));
    sandbox.run("simulate study.toml --set time=1000").exits(2).complains("keep fewer rows with `times`");
}

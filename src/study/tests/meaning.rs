//! What a correct study comes to.

use super::*;
use crate::expr::{Symbol, Tape};

fn slopes(study: &Study, state: &[f64]) -> Vec<f64> {
    let compiled = study.system.model.compile();
    let member = study.system.member(0);
    let value_of = |symbol| match symbol {
        Symbol::Variable(index) => state[index],
        Symbol::Time => 0.0,
        _ => member.constant(symbol),
    };
    let mut slopes = vec![0.0; state.len()];
    Tape::new(&compiled.graph, &compiled.equations).evaluate(value_of, &mut Vec::new(), &mut slopes);
    slopes
}

#[test]
fn built_in_models_rest_at_the_published_equilibria() {
    let cases: [(_, &[f64], _); 3] = [
        ("cannibalism", &[0.14227811, 1.26450539], 16_000),
        ("anti-predator", &[1.46884764, 2.00465136], 32_000),
        ("age-structure", &[0.05214498, 0.07159823, 2.86392937], 16_000),
    ];
    assert_eq!(builtins().len(), cases.len());
    for (name, equilibrium, steps) in cases {
        let study = Study::load(name, &flags()).unwrap();
        assert!(slopes(&study, equilibrium).iter().all(|slope| slope.abs() < 2e-8), "{name}");
        assert_eq!(
            (
                study.name.as_str(),
                study.stepping.solver().unwrap().steps,
                study.stepping.solver().unwrap().transient
            ),
            (name, steps, steps / 2)
        );
        assert!(
            study.measures.schemas().map(|measure| measure.name).eq(["final", "range", "mean", "regime"])
        );
        assert_repeats(&study);
    }
}

#[test]
fn every_key_takes_effect() {
    let study = parse(FULL);
    assert_eq!(study.title.as_deref(), Some("Kermack’s “SIR”, with β"));
    assert_eq!(study.task, Some(Task::Scan));
    assert!(study.measures.schemas().map(|measure| measure.name).eq(["final", "peak"]));
    assert_eq!(study.system.model.observed().collect::<Vec<_>>(), ["S", "I", "R", "cases"]);
    assert_eq!(study.system.model.bounds, [Some([-0.5, 1.5]), None, None]);
    assert_eq!(
        (
            study.stepping.solver().unwrap().steps,
            study.stepping.solver().unwrap().transient,
            study.figure.width
        ),
        (800, 160, Some(90.0))
    );
    assert_eq!(columns(&study), ["I0", "R_initial", "R0", "order_I"]);
    assert_eq!(study.system.ensemble.count(), 12);

    let member = study.system.member(9);
    assert_eq!(member.coordinates, [0.02, 0.1, 10.0, 1.0]);
    assert_eq!((member.initial, member.orders), (vec![0.98, 0.02, 0.1], vec![0.9, 1.0, 1.0]));
    assert_eq!(parameter(&study, 9, "β"), 0.4);
    assert_eq!(slopes(&study, &[0.5, 0.25, 0.0]), [-0.005, -0.005, 0.01]);
    let varying = (0..5).filter(|&index| study.system.varies(Symbol::Parameter(index)));
    let varying: Vec<_> = varying.map(|index| study.system.model.parameters[index].name.as_str()).collect();
    assert_eq!(varying, ["R0", "β", "I0"]);
    assert_repeats(&study);
}

#[test]
fn the_step_count_rounds_up_only_past_a_billionth() {
    let cases = [
        ("0.3", "1", 4, 2, Some("t = 1.2 ")),
        ("0.01", "0.07", 7, 4, None),
        ("1e-14", "1e-12", 100, 50, None),
        ("0.1", "1.0000000001", 10, 5, None),
        ("0.1", "1.00000001", 11, 6, Some("t = 1.1 ")),
        ("0.1", "1e6", 10_000_000, 5_000_000, None),
        ("2", "1e-12", 1, 0, Some("t = 2 ")),
    ];
    for (step, time, steps, transient, end) in cases {
        let study = Study::parse(DECAY, &flags().set("step", step).set("time", time)).unwrap();
        assert_eq!(
            (study.stepping.solver().unwrap().steps, study.stepping.solver().unwrap().transient),
            (steps, transient),
            "{step} {time}"
        );
        assert_eq!(study.stepping.solver().unwrap().step, step.parse::<f64>().unwrap());
        assert_eq!(study.notes.len(), usize::from(end.is_some()));
        assert!(
            end.is_none_or(
                |end| crate::report::words(&study.notes[0].clone().into(), Default::default()).contains(end)
            ),
            "{:?}",
            study.notes
        );
    }
}

#[test]
fn a_new_length_drops_the_inherited_length_and_transient() {
    let run = |changes| {
        Study::parse(FULL, &changes)
            .map(|s| (s.stepping.solver().unwrap().steps, s.stepping.solver().unwrap().transient))
            .unwrap()
    };
    assert_eq!(run(flags().set("time", 10)), (80, 40));
    assert_eq!(run(flags().set("steps", 7)), (7, 4));
    assert_eq!(run(flags().set("transient", 3).set("steps", 7)), (7, 3));
    assert_eq!(run(flags().set("transient", 0)), (800, 0));
    assert_eq!(run(flags().set("step", 0.01).set("transient", 0.07)), (10_000, 7));
}

#[test]
fn a_later_layer_wins_between_a_value_and_an_axis() {
    let folder = TempDir::new().unwrap();
    let base = "members = [{ N = 1, P = 2 }]\n[sweep]\nb2 = [0.2, 0.3]\nm = [0.1]\norder_N = [0.5]";
    save(&folder, "shared/base.toml", cannibalism(base));
    let axes = |text: &str, changes: Overrides| {
        let path = save(&folder, "own/study.toml", format!("model = '../shared/base.toml'\n{text}"));
        let study = Study::load(path, &changes).unwrap();
        assert_repeats(&study);
        columns(&study).join(" ")
    };
    assert_eq!(axes("", flags()), "N_initial P_initial b2 m order_N");
    assert_eq!(axes("[sweep]\nK = [1]", flags()), "N_initial P_initial K");
    assert_eq!(axes("[sweep]\nP = [1]", flags()), "N_initial P_initial");
    assert_eq!(axes("parameters.b2 = 1\ninitial.N = 1\nsolver.order = 1", flags()), "P_initial m");
    assert_eq!(axes("parameters.K = 1\nsweep.K = [2]", flags().set("N", 1).set("P_initial", 1)), "K");
    assert_eq!(
        axes("", flags().set("P", 1).sweep("b2", "1,2").sweep("K", "1..2:3")),
        "N_initial b2 m order_N K"
    );
    assert_eq!(axes("", flags().sweep("order", "0.5,1")), "N_initial P_initial b2 m order");
    assert_eq!(axes("", flags().set("method", "map")), "N_initial P_initial b2 m");
}

#[test]
fn orders_are_set_for_all_variables_or_for_one() {
    let orders =
        |text: &str, changes| Study::parse(&cannibalism(text), &changes).unwrap().system.member(0).orders;
    let mixed = "solver.order = { N = 0.95, P = 0.7 }";
    assert_eq!(orders(mixed, flags()), [0.95, 0.7]);
    assert_eq!(orders("solver.order = { P = 0.7 }", flags()), [0.9, 0.7]);
    assert_eq!(orders(mixed, flags().set("order", 0.5)), [0.5, 0.5]);
    assert_eq!(orders(mixed, flags().sweep("order", "0.5,1")), [0.5, 0.5]);
    assert_eq!(orders(mixed, flags().set("order_P", 0.5)), [0.95, 0.5]);
    assert_eq!(orders(mixed, flags().set("order", 0.5).sweep("order_P", "0.25,1")), [0.5, 0.25]);
    assert_eq!(orders(&format!("{mixed}\nsweep.order = [0.5]"), flags()), [0.5, 0.5]);
}

#[test]
fn axes_from_flags_include_both_ends_and_vary_fastest_last() {
    let changes = flags().sweep("k", "1..2^2:3:log").sweep("y", "-1..0.3:2").sweep("order", "min(1, 2)/2");
    let study = Study::parse(DECAY, &changes).unwrap();
    let expected = [1.0, 2.0, 4.0].into_iter().flat_map(|k| [[k, -1.0, 0.5], [k, 0.3, 0.5]]);
    assert_eq!(coordinates(&study), expected.collect::<Vec<_>>());

    let study = Study::parse(DECAY, &flags().set("steps", 5).sweep_values("step", [0.5, 0.25])).unwrap();
    assert_eq!((study.system.member(1).step, study.stepping.solver().unwrap().steps), (Some(0.25), 5));
    assert_repeats(&study);
}

#[test]
fn own_names_win_and_a_constant_may_become_a_term() {
    let study =
        parse(&DECAY.replace("-k*y", "pi*gamma*h*e").replace("k = 1", "pi = 3\ngamma = 2\nh = 5\ne = 7"));
    assert_eq!(slopes(&study, &[1.0]), [210.0]);
    let study = parse(&cannibalism("define.r = \"2 + t\"\nparameters.eaten = 0"));
    assert_eq!(slopes(&study, &[0.5, 0.0])[0], 0.5);
    assert_eq!(parse(&cannibalism("task = 'validate'")).check, Some(Check::Validate));
}

#[test]
fn a_long_chain_of_shared_parameters_takes_linear_time_and_no_stack() {
    let chain: String = (1..4000).rev().map(|n| format!("p{n} = \"(p{0} + p{0})/2\"\n", n - 1)).collect();
    let text = DECAY.replace("k = 1", &format!("k = \"p3999\"\n{chain}p0 = 2"));
    let study = Study::parse(&text, &flags().sweep("y", "1,2")).unwrap();
    assert_eq!(parameter(&study, 1, "k"), 2.0);
    assert!(!study.system.varies(Symbol::Parameter(4000)));
}

#[test]
fn the_fingerprint_follows_the_results_and_nothing_else() {
    let of = |from: &str, to: &str| {
        assert!(FULL.contains(from), "{from}");
        parse(&FULL.replace(from, to)).fingerprint()
    };
    let original = parse(FULL).fingerprint();
    // Stored runs are found by this value, so no version may change it.
    assert_eq!(original, 11556045919308937902);
    let same = [
        ("Kermack", "K"),
        ("\"scan\"", "\"simulate\""),
        ("2*45", "100"),
        ("force*S", " force · (S)"),
        ("gamma = 0.04\ntotal = 1", "total = 1.0\ngamma = \"4e-2\"\nR0 = 5"),
        ("time = 100\ntransient = 20", "steps = 800\ntransient = 160"),
    ];
    same.iter().for_each(|(from, to)| assert_eq!(of(from, to), original, "{to}"));
    let different = [
        ("\"peak\", ", ""),
        ("[\"cases\"]", "[]"),
        ("1/50", "1/51"),
        ("force*S", "force/S"),
        ("0.04", "0.05"),
        ("total - I0", "total + I0"),
        ("3/2", "2"),
        ("pece", "pwca"),
        ("S = 0.9", "S = 0.91"),
        ("time = 100", "time = 101"),
        ("transient = 20", "transient = 21"),
        ("step = \"2^-3\"\ntime = 100\ntransient = 20", "step = 1\ntime = 800\ntransient = 160"),
        ("count = 3", "count = 4"),
        ("\"log\"", "\"linear\""),
        ("order_I = [", "order_R = ["),
    ];
    different.iter().for_each(|(from, to)| assert_ne!(of(from, to), original, "{to}"));
}

//! Seeded random equations give the same trajectories on every back end.

use fracscan::{ColumnType, Results};

use crate::random_study::{SEEDS, VARIABLES, random_study};
use crate::setup::{Setup, column, typed, worst};
use crate::{Case, case};

pub fn cases() -> Vec<Case> {
    vec![
        case!(agree_with_the_reference).only(Setup::is_fast),
        case!(have_the_measures_of_the_reference)
            .only(|setup| setup.is_fast() && !setup.names_device())
            .slow_on_gpu(),
        case!(have_the_same_bits_on_every_instruction_set).only(Setup::names_device),
    ]
}

fn agree_with_the_reference(setup: &Setup) {
    for seed in SEEDS {
        let text = random_study(seed);
        let [found, expected] = [setup, &Setup::REFERENCE].map(|setup| setup.simulate(&typed(&text)));
        for name in VARIABLES {
            let found = column(&found, name);
            let expected = column(&expected, name);
            assert_eq!([found.len(), expected.len()], [3 * 41; 2], "nothing diverges in\n{text}");
            let error = worst(found.iter().zip(expected).map(|(a, b)| a - b));
            assert!(error < setup.pick(1e-4, 1e-8), "{name} is off by {error:e} in\n{text}");
        }
    }
}

fn have_the_same_bits_on_every_instruction_set(setup: &Setup) {
    let best = fracscan::Options::default().backend(setup.backend).precision(setup.precision);
    for seed in SEEDS {
        // Enough members to fill whole tiles, with every gauge at work.
        let overrides = fracscan::Overrides::default().sweep("f32", "0.5..1.5:300");
        let study = fracscan::Study::parse(&random_study(seed), &overrides).unwrap();
        let found = setup.scan(&study);
        let expected = fracscan::scan(&study, &best).unwrap();
        assert_same_cells(&found, &expected, 0.0, seed);
    }
}

fn have_the_measures_of_the_reference(setup: &Setup) {
    // One of each kind of solver, since a software GPU takes long to compile every gauge.
    for seed in SEEDS.take(4).chain(SEEDS.skip(12)) {
        let study = typed(&random_study(seed));
        assert_same_cells(&setup.scan(&study), &Setup::REFERENCE.scan(&study), setup.pick(2e-3, 1e-6), seed);
    }
}

/// Every word must be the same, and every number within the tolerance.
fn assert_same_cells(found: &Results, expected: &Results, tolerance: f64, seed: u64) {
    for (name, column_type) in expected.main_table().unwrap().columns() {
        if let ColumnType::Label | ColumnType::Set = column_type {
            assert_eq!(found.text(name).unwrap(), expected.text(name).unwrap(), "{name} with seed {seed}");
            continue;
        }
        // Rounding decides where on a plateau the peak lies.
        if tolerance > 0.0 && name.ends_with("_peak_at") {
            continue;
        }
        for (a, b) in column(found, name).iter().zip(column(expected, name)) {
            let same = a == b || (a - b).abs() <= tolerance || a.is_nan() && b.is_nan();
            assert!(same, "{name} is {a}, not {b}, with seed {seed}");
        }
    }
}

//! No bytes make a reader panic, and whatever one accepts is a sound study.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::limits;

const SAMPLED: &str = "model = 'age-structure'\nmembers = { x = [1, 2], order_y = [0.5, 1] }\n[solver]\nsteps = 9\n\
    [sweep]\nh = { from = 0.1, to = 1 }\nstep = [0.1, 2]\n[sample]\nmethod = 'random'\ncount = 4\nseed = 1\n";
const TABLES: [&str; 3] =
    ["A title\n\"b2\";N;order\n0,25;1.234,5;1\n\n1e-3; 2 ;0,5\n", "m,P\n1,2\n0.5,\"3\"\n", "# K r\n1 2\n"];
#[rustfmt::skip]
const PIECES: [&str; 48] = [
    "\"", "'", "\"\"\"", "“", "”", "\\", "\\u00e9", "\n", "\r", "\t", " ", "\u{a0}", "\u{feff}", "\0", "#", "=", ",",
    ";", ".", "..", ":", "[", "]", "{", "}", "(", ")", "-", "−", "^", "²", "β", "0", "1", "9", "e", "e308", "e-320",
    "nan", "t", "order", "order_", "_initial", "step", "map", "log", "gamma(", "1979-05-27",
];

/// The text after a few cuts, insertions, copies and changed bytes.
fn mutated(originals: Vec<String>) -> impl Strategy<Value = Vec<u8>> {
    let edit = (0..8, any::<Index>(), any::<Index>(), select(&PIECES[..]), any::<u8>());
    (select(originals), prop::collection::vec(edit, 1..4)).prop_map(|(text, edits)| {
        let mut bytes = text.into_bytes();
        for (kind, at, other, piece, byte) in edits {
            let near = |index: Index, length: usize| {
                let start = index.index(bytes.len() + 1);
                start..bytes.len().min(start + length)
            };
            let (span, with) = match kind {
                0 => (near(at, 1), vec![byte]),
                1 => (near(at, usize::from(byte % 32)), Vec::new()),
                2 => (near(at, 0), bytes[near(other, usize::from(byte % 32))].to_vec()),
                _ => (near(at, kind as usize % 2), piece.into()),
            };
            bytes.splice(span, with);
        }
        bytes
    })
}

fn assert_sound(result: Result<Study>) {
    match result {
        Ok(study) => {
            match &study.stepping {
                Stepping::Given(solver) => {
                    assert!(solver.transient < solver.steps && solver.steps <= limits::STEPS)
                }
                Stepping::ToTolerance(tolerance, _) => assert!(tolerance.transient < tolerance.time),
            }
            let member = study.system.member(study.system.ensemble.count() - 1);
            assert!(member.initial.iter().chain(&member.parameters).all(|value| value.is_finite()));
            assert!(study.stepping.step_of(&member).is_none_or(|step| step > 0.0));
            assert!(member.orders.iter().all(|order| *order > 0.0 && *order <= 2.0));
            assert_eq!(study.system.model.compile().equations.len(), member.initial.len());
            assert_repeats(&study);
        }
        error => {
            let text = refused(error, &[]);
            assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "{text:?}");
        }
    }
}

fn any_bytes() -> impl Strategy<Value = Vec<u8>> {
    prop::collection::vec(any::<u8>(), 0..64)
}

proptest! {
    #![proptest_config(Config { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn study_files(bytes in prop_oneof![1 => any_bytes(), 9 => mutated([FULL, DECAY, SAMPLED].map(String::from).into())]) {
        let folder = TempDir::new().unwrap();
        assert_sound(Study::load(save(&folder, "study.toml", bytes), &flags()));
    }

    #[test]
    fn member_tables(bytes in prop_oneof![1 => any_bytes(), 9 => mutated(TABLES.map(String::from).into())]) {
        let folder = TempDir::new().unwrap();
        assert_sound(Study::load("cannibalism", &flags().members(save(&folder, "members.csv", bytes))));
    }

    #[test]
    fn json(bytes in mutated([FULL, SAMPLED].map(|text| parse(text).to_json().to_string()).into())) {
        assert_sound(Study::from_json(&String::from_utf8_lossy(&bytes), &flags()));
    }

    #[test]
    fn overrides(
        study in select(&[FULL, SAMPLED][..]),
        names in prop::array::uniform2(select(&["order", "order_I", "order_y", "step", "time", "steps", "transient", "method", "R0", "S", "x", "h", "β", ""][..])),
        value in select(&["0.5", "1", "0", "20", "1e-320", "map", "order", "R0/2", "h", "é"][..]),
        axis in mutated(["0.1..1:5:log", "0.5,1/3", "0.2..0.4"].map(String::from).into()),
        intact in any::<bool>(),
    ) {
        let axis = if intact { "0.25..1:3".into() } else { String::from_utf8_lossy(&axis) };
        assert_sound(Study::parse(study, &flags().set(names[0], value)));
        assert_sound(Study::parse(study, &flags().set(names[0], value).sweep(names[1], axis)));
    }
}

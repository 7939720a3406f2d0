//! Members drawn by `[sample]`.

use std::collections::HashSet;

use super::*;
use crate::limits;

/// A sample of the unit cube.
fn cube(method: &str, axes: usize, count: u64, seed: u64) -> Study {
    let names: Vec<_> = (0..axes).map(|axis| format!("a{axis}")).collect();
    let ranges: String = names.iter().map(|name| format!("{name} = {{ from = 0, to = 1 }}\n")).collect();
    let model = DECAY.replace("-k*y", &names.join("+"));
    parse(&format!("{model}[sweep]\n{ranges}[sample]\nmethod = '{method}'\ncount = {count}\nseed = {seed}"))
}

#[test]
fn a_block_of_sobol_members_fills_every_stratum_however_far_along() {
    let study = cube("sobol", limits::SAMPLED_AXES, limits::MEMBERS, 7);
    for start in [0, 1 << 27, 1 << 39] {
        let block: Vec<_> =
            (start..start + 1024).map(|index| study.system.member(index).coordinates).collect();
        let cells =
            |cell: &dyn Fn(&Vec<f64>) -> (u32, u32)| block.iter().map(cell).collect::<HashSet<_>>().len();
        for axis in 0..limits::SAMPLED_AXES {
            assert_eq!(cells(&|point| ((point[axis] * 1024.0) as u32, 0)), 1024);
        }
        assert_eq!(cells(&|point| ((point[0] * 32.0) as u32, (point[1] * 32.0) as u32)), 1024);
    }
}

#[test]
fn samples_integrate_a_product_of_all_axes() {
    // The integral of the product of (x + 1/2) is 1. Its standard deviation over 16 axes is 1.61, so the
    // mean of 2^16 random members has a standard error of 0.0063.
    for (method, tolerance) in [("random", 0.025), ("sobol", 0.003)] {
        let points = coordinates(&cube(method, 16, 1 << 16, 3));
        let total: f64 = points.iter().map(|point| point.iter().map(|x| x + 0.5).product::<f64>()).sum();
        assert!((total / 65536.0 - 1.0).abs() < tolerance, "{method}: {}", total / 65536.0);
    }
}

#[test]
fn a_member_depends_on_its_index_and_the_seed_alone() {
    // Stored runs are resumed with these values, so no version may change them.
    for (method, kept) in [
        ("sobol", [0.023830466309390785, 0.4070517206405889]),
        ("random", [0.5194574597014906, 0.8649017041749162]),
    ] {
        let member = |count, seed| cube(method, 2, count, seed).system.member(5).coordinates;
        assert_eq!(member(10, 1), member(100_000_000, 1));
        assert_ne!(member(10, 1), member(10, 2));
        assert_eq!(member(10, 1), kept);
    }
}

#[test]
fn ranges_are_drawn_on_their_scale_and_lists_still_combine() {
    let ranges =
        "b2 = { from = 1e-3, to = 10, scale = 'log' }\norder = [0.9, 1]\nN = { from = 2, to = 1, count = 3 }";
    let text = cannibalism(&format!("[sweep]\n{ranges}\n[sample]\ncount = 256"));
    let study = parse(&text);
    assert_eq!((columns(&study), study.system.ensemble.count()), (vec!["b2", "N_initial", "order"], 512));
    let points = coordinates(&study);
    assert_eq!(points.iter().filter(|point| (0.01..0.1).contains(&point[0])).count(), 128);
    assert!(points.iter().all(|point| 1.0 < point[1] && point[1] < 2.0));
    assert_repeats(&study);

    let fixed = Study::parse(&text, &flags().set("b2", 1).set("N", 1)).unwrap();
    assert_eq!(coordinates(&fixed), [[0.9], [1.0]]);
}

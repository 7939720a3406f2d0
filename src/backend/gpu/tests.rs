//! Tests that need an adapter and the back end's inside. CI runs them with `--ignored`.

use std::time::{Duration, Instant};

use super::*;
use crate::fixtures::{self, Overrides};
use crate::kernel::{Goal, Needs};

fn compiled(problem: &Problem, goal: &Goal, shaders: impl Fn(&Kernel) -> Shaders) -> Gpu<f32> {
    let kernel = Kernel::new(problem, goal, Precision::F32).unwrap();
    let shaders = shaders(&kernel);
    Gpu::new(problem, kernel, shaders, adapters().first().expect("an adapter")).unwrap()
}

#[test]
#[ignore = "needs a GPU adapter"]
fn the_device_computes_the_next_batch_while_the_host_has_the_last() {
    let text = "equations = { x = 'x + a' }\ninitial = { x = 0 }\nsolver = { method = 'map', steps = 3 }";
    let members = 3 * HARDWARE_BATCH;
    let problem =
        fixtures::problem(text, &Overrides::default().sweep("a", format!("1..{members}:{members}")));
    let goal = Goal::Measures(Needs::default());
    let mut gpu = compiled(&problem, &goal, |kernel| Shaders::new(kernel, Target::Hardware));
    gpu.batch_members = HARDWARE_BATCH;
    let watch = Watch::default();
    let mut firsts = Vec::new();
    let deadline = Instant::now() + Duration::from_secs(120);
    let mut take = |first: u64, readings: Readings| {
        assert_eq!(readings.member(0).last().unwrap().round(), 3.0 * (first + 1) as f64);
        while watch.progress().0 < 3 * members.min(first + 2 * HARDWARE_BATCH) {
            assert!(Instant::now() < deadline, "the device waits for the host");
            std::thread::sleep(Duration::from_millis(1));
        }
        firsts.push(first);
    };
    gpu.run_in_parts(&problem.system.ensemble, 0..members, &watch, &mut take).unwrap();
    assert_eq!(firsts, [0, HARDWARE_BATCH, 2 * HARDWARE_BATCH]);
}

#[test]
#[ignore = "needs a GPU adapter"]
fn a_member_in_several_threads_agrees_with_the_cpu() {
    for (method, goal_is_trace) in shader::METHODS.iter().flat_map(|method| [(method, false), (method, true)])
    {
        let (problem, measures) =
            shader::food_chain(5, method, &Overrides::default().sweep("order", "0.8..1:67"));

        let goal = if goal_is_trace {
            Goal::Trace(problem.all_samples().thinned(7))
        } else {
            measures.goal(&problem)
        };
        let gpu = compiled(&problem, &goal, |kernel| Shaders::with_threads(kernel, 3));
        let cpu = crate::backend::cpu::open(&problem, gpu.kernel.clone(), None).unwrap();
        let [found, expected] = [&gpu, &*cpu]
            .map(|device| device.run(&problem.system.ensemble, 0..67, &Watch::default()).unwrap());
        assert_eq!(found.values.len(), expected.values.len());
        for (index, (found, expected)) in found.values.iter().zip(&expected.values).enumerate() {
            assert!(
                (found - expected).abs() <= 1e-4 * expected.abs().max(1.0),
                "{method} {index}: {found} {expected}"
            );
        }
    }
}

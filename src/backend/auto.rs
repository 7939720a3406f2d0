//! `auto`: runs the work for a moment on each device, and takes the fastest. It says when a GPU is left idle.

use std::ops::Range;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::{Device, Integrator, TakeReadings, cpu, gpu};
use crate::ensemble::Ensemble;
use crate::error::{ErrorKind, Result};
use crate::kernel::{Goal, Kernel, Precision, Readings};
use crate::problem::Problem;
use crate::test_hooks;
use crate::watch::Watch;

/// `auto` tries a GPU unasked only for at least this many members. With fewer, most of it stands idle.
const MIN_GPU_MEMBERS: u64 = 8192;
/// `auto` tries a GPU unasked only if the run has at least this many instructions per CPU thread. They take about a
/// second, which pays for opening the GPU, compiling shaders and the trial.
const MIN_GPU_INSTRUCTIONS: f64 = 5e10;
/// How long `auto` runs the work on each device to find the fastest, from the device's first progress on.
const TRIAL: Duration = Duration::from_millis(200);
/// How often a device's progress is read while it is being timed.
const TRIAL_POLL: Duration = Duration::from_millis(2);
/// When `auto` times a GPU, it gives it enough members for this many of the GPU's batches, so that in a short run the
/// time of their transfer counts.
const TRIAL_BATCHES: u64 = 4;
/// The environment variables that Slurm sets in a job that has GPUs.
const SLURM_GPU_VARIABLES: [&str; 2] = ["SLURM_JOB_GPUS", "SLURM_STEP_GPUS"];

/// Compiles the kernel for the device that is best for it.
pub(super) fn open(problem: &Problem, kernel: Kernel) -> Result<Box<dyn Integrator>> {
    let is_granted =
        SLURM_GPU_VARIABLES.iter().any(|name| std::env::var(name).is_ok_and(|list| !list.is_empty()));
    // A trace spends its time on copying results, and desktop GPUs do f64 no faster than the CPU beside them.
    let is_suited = kernel.precision == Precision::F32 && matches!(kernel.goal, Goal::Measures(_));
    let is_tried = is_suited
        && gpu::has_room_for(&kernel)
        && (is_granted || is_large(problem, &kernel) || test_hooks::software_as_hardware());
    let adapters = if is_tried { gpu::adapters() } else { &[] };
    let mut adapters: Vec<_> = adapters.iter().filter(|adapter| adapter.counts_as_hardware()).collect();
    adapters.dedup_by_key(|adapter| adapter.label());

    let cpu = cpu::open(problem, kernel.clone(), None)?;
    let mut warnings = Vec::new();
    if is_granted && adapters.is_empty() {
        warnings.push(idle_under_slurm(is_suited));
    }
    let mut gpus = Vec::new();
    for adapter in adapters {
        let timed = gpu::open(problem, kernel.clone(), adapter).and_then(|gpu| {
            let members = problem.system.ensemble.count().min(TRIAL_BATCHES * gpu.least_batch());
            let speed = if test_hooks::gpu_wins_trial() {
                f64::INFINITY
            } else {
                speed(&*gpu, &problem.system.ensemble, members)?
            };
            Ok((speed, members, gpu))
        });
        match timed {
            Ok(timed) => gpus.push(timed),
            Err(error) if error.kind() == ErrorKind::Device => {
                let cause = error.to_string().lines().next().unwrap_or_default().to_owned();
                warnings.push(format!("{} is not used, because {cause}", adapter.label()));
            }
            Err(error) => return Err(error),
        }
    }
    let mut chosen = cpu;
    if let Some((gpu_speed, members, gpu)) = gpus.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)) {
        let cpu_speed = speed(&*chosen, &problem.system.ensemble, members)?;
        if gpu_speed > cpu_speed {
            chosen = gpu;
        } else {
            warnings.push(format!(
                "{} is not used, because the CPU was {:.1} times as fast in a short trial; `--backend gpu` takes it \
                 all the same",
                gpu.device().name,
                cpu_speed / gpu_speed
            ));
        }
    }
    let mut device = chosen.device().clone();
    device.warnings.extend(warnings);
    Ok(Box::new(Chosen { integrator: chosen, device }))
}

fn is_large(problem: &Problem, kernel: &Kernel) -> bool {
    let members = problem.system.ensemble.count();
    let body = &kernel.bodies[0];
    let per_step = [&body.step, &body.iterate, &body.finish].map(|program| program.instructions.len());
    let instructions = members as f64 * kernel.steps as f64 * per_step.iter().sum::<usize>() as f64;
    members >= MIN_GPU_MEMBERS && instructions >= MIN_GPU_INSTRUCTIONS * rayon::current_num_threads() as f64
}

fn idle_under_slurm(is_suited: bool) -> String {
    let reason = if is_suited {
        let among =
            gpu::restricting_variable().map(|variable| format!(" among those that {variable} allows"));
        format!(
            "no Vulkan driver offers one{}; check `fracscan devices` on the node, or ask for no GPU",
            among.unwrap_or_default()
        )
    } else {
        "`auto` takes one only for measures in f32; use `--backend gpu`, or ask for no GPU".into()
    };
    format!("this job's GPU is idle and the CPU does the work, because {reason}")
}

/// The member-steps per second with which a device begins the run of the first `members`.
fn speed(integrator: &dyn Integrator, ensemble: &Ensemble, members: u64) -> Result<f64> {
    let watch = &Watch::default();
    let (running, ended) = mpsc::channel::<()>();
    let start = Instant::now();
    std::thread::scope(|scope| {
        let timer = scope.spawn(move || {
            // The first progress comes after what happens only once, such as a driver's last compiling.
            let mut first: Option<(Instant, u64)> = None;
            while ended.recv_timeout(TRIAL_POLL) == Err(RecvTimeoutError::Timeout) {
                let done = watch.progress().0;
                match first {
                    None if done > 0 => first = Some((Instant::now(), done)),
                    Some((since, before)) if since.elapsed() >= TRIAL && done > before => {
                        watch.cancel();
                        return (done - before) as f64 / since.elapsed().as_secs_f64();
                    }
                    _ => {}
                }
            }
            watch.progress().0 as f64 / start.elapsed().as_secs_f64()
        });
        let outcome = integrator.run_in_parts(ensemble, 0..members, watch, &mut |_, _| {});
        drop(running);
        match outcome {
            Err(error) if error.kind() != ErrorKind::Interrupted => Err(error),
            _ => Ok(timer.join().expect("the timer does not panic")),
        }
    })
}

/// The device that was taken, with the warnings about those that were not.
struct Chosen {
    integrator: Box<dyn Integrator>,
    device: Device,
}

impl Integrator for Chosen {
    fn device(&self) -> &Device {
        &self.device
    }

    fn least_batch(&self) -> u64 {
        self.integrator.least_batch()
    }

    fn transfer_seconds(&self) -> f64 {
        self.integrator.transfer_seconds()
    }

    fn run(&self, ensemble: &Ensemble, members: Range<u64>, watch: &Watch) -> Result<Readings> {
        self.integrator.run(ensemble, members, watch)
    }

    fn run_in_parts(
        &self,
        ensemble: &Ensemble,
        members: Range<u64>,
        watch: &Watch,
        take: TakeReadings,
    ) -> Result<()> {
        self.integrator.run_in_parts(ensemble, members, watch, take)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{self};

    /// A device that would never finish, and counts so much work every millisecond.
    struct Endless(u64);

    impl Integrator for Endless {
        fn device(&self) -> &Device {
            unreachable!("a trial only runs it")
        }

        fn least_batch(&self) -> u64 {
            1
        }

        fn run(&self, _: &Ensemble, _: Range<u64>, watch: &Watch) -> Result<Readings> {
            loop {
                std::thread::sleep(Duration::from_millis(1));
                watch.advance(self.0)?;
            }
        }
    }

    #[test]
    fn a_trial_cuts_a_long_run_short_and_tells_the_faster_device() {
        let ensemble = fixtures::system("model = 'cannibalism'").ensemble;
        let [slow, fast] = [1, 1_000_000].map(|work| speed(&Endless(work), &ensemble, 1).unwrap());
        assert!(0.0 < slow && slow < fast, "{slow} {fast}");
    }
}

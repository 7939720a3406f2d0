//! The back ends that integrate members, behind one interface.

mod auto;
mod choice;
mod cpu;
mod gpu;
mod inventory;
mod reference;

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

pub(crate) use choice::open;
pub(crate) use gpu::shader_code;
pub(crate) use inventory::{devices, has_adapter};
pub(crate) use reference::reference_seconds;

use crate::ensemble::Ensemble;
use crate::error::Result;
use crate::kernel::{Precision, Readings};
use crate::watch::Watch;

/// Where members are integrated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if the work suits one and it beats the CPU in a short trial, else `Cpu`.
    #[default]
    Auto,
    /// Compute shaders. A software adapter is accepted.
    Gpu,
    /// All cores, on the widest vectors.
    Cpu,
    /// The textbook scheme in f64 with the whole history. Its cost grows with the square of the steps.
    Reference,
}

/// The back end, device and precision that the user asked for.
#[derive(Clone, Debug)]
pub(crate) struct Request {
    pub backend: Backend,
    /// An adapter's number in `fracscan devices`, part of its name, or an instruction set of the CPU.
    pub device: Option<String>,
    pub precision: Precision,
}

/// The device that was chosen for a [`Request`].
#[derive(Clone, Debug)]
pub(crate) struct Device {
    /// Never `Auto`.
    pub backend: Backend,
    pub name: String,
    pub precision: Precision,
    /// What to tell the user before starting: a software adapter, a fall-back to the interpreter, or
    /// hours of work for the reference.
    pub warnings: Vec<String>,
}

/// The most members whose readings `Integrator::run_in_parts` holds at once, unless the device needs more.
const MAX_PART: u64 = 1 << 15;

/// Takes the readings of consecutive members, with the number of the first.
pub(crate) type TakeReadings<'a> = &'a mut dyn FnMut(u64, Readings);

/// A problem made ready on one device.
pub(crate) trait Integrator: Send + Sync {
    fn device(&self) -> &Device;

    /// The fewest members per call that keep the device busy.
    fn least_batch(&self) -> u64;

    /// The time spent so far on moving data to and from the device.
    fn transfer_seconds(&self) -> f64 {
        0.0
    }

    /// Integrates these members, counting member-steps on `watch`. A member's result has the same
    /// bits in any batch. After an `ErrorKind::Device` error, open the back end again.
    ///
    /// The ensemble must have the problem's axes, but may put any members on them, and others in each call.
    fn run(&self, ensemble: &Ensemble, members: Range<u64>, watch: &Watch) -> Result<Readings>;

    /// As `run`, but hands the readings over in parts, in order. A GPU goes on while `take` works.
    fn run_in_parts(
        &self,
        ensemble: &Ensemble,
        members: Range<u64>,
        watch: &Watch,
        take: TakeReadings,
    ) -> Result<()> {
        let part = MAX_PART.next_multiple_of(self.least_batch());
        for first in members.clone().step_by(part as usize) {
            take(first, self.run(ensemble, first..members.end.min(first + part), watch)?);
        }
        Ok(())
    }
}

/// Adds up the time that the host spends moving data to and from a device.
#[derive(Debug, Default)]
struct TransferTimer {
    nanoseconds: AtomicU64,
}

impl TransferTimer {
    fn time<T>(&self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let outcome = work();
        self.nanoseconds.fetch_add(start.elapsed().as_nanos() as u64, Relaxed);
        outcome
    }

    fn seconds(&self) -> f64 {
        self.nanoseconds.load(Relaxed) as f64 * 1e-9
    }
}

/// The request for the CPU in f64, which is the fast back end that other runs are compared with.
pub(crate) const CPU_F64: Request =
    Request { backend: Backend::Cpu, device: None, precision: Precision::F64 };

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ensemble::Dimension;
    use crate::fixtures::{self, Overrides};
    use crate::kernel::Goal;

    #[test]
    fn one_kernel_takes_other_members_again_and_again() {
        let text = "equations = { x = 'x + a' }\ninitial = { x = 0 }\nsolver = { method = 'map', steps = 3 }";
        let problem = fixtures::problem(text, &Overrides::default().sweep("a", "1,2"));
        for backend in [Backend::Cpu, Backend::Reference] {
            let request = Request { backend, device: None, precision: Precision::F64 };
            let integrator = open(&problem, &Goal::Trace(problem.all_samples().latest(1)), &request).unwrap();
            for count in [1, 500] {
                let values: Vec<_> = (7..7 + count).map(f64::from).collect();
                let ensemble = Ensemble {
                    dimensions: vec![Dimension::Values(values[..].into())],
                    ..problem.system.ensemble.clone()
                };
                let readings = integrator.run(&ensemble, 0..ensemble.count(), &Watch::default()).unwrap();
                assert_eq!(readings.values, Vec::from_iter(values.iter().map(|a| 3.0 * a)));
            }
        }
    }
}

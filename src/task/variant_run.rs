//! A variant of a problem on a device, whose members are read a bounded number at a time.

use std::ops::Range;

use rayon::prelude::*;

use crate::backend::{self, Device, Integrator, Request};
use crate::ensemble::{Ensemble, Member};
use crate::error::Result;
use crate::kernel::{Goal, Readings};
use crate::problem::Problem;
use crate::watch::Watch;

/// The most numbers asked of the back end at once, unless one member has more: 128 MB.
const MAX_VALUES: u64 = 1 << 24;
/// The numbers that are asked of the back end at once, unless the device needs more members to be busy. So few stay in
/// the cache, and the allocator keeps their memory for the next batch.
const FEW_VALUES: u64 = 1 << 20;
/// About how many numbers the back end returns for a member's gauges. It is used only for sizing batches.
const GAUGE_VALUES: u64 = 64;

/// A copy of a problem, perhaps altered, with its own integrator, which solves its members in bounded batches.
pub(super) struct VariantRun {
    problem: Problem,
    integrator: Box<dyn Integrator>,
    /// The members that are integrated in one call.
    batch: u64,
}

impl VariantRun {
    pub fn open(problem: Problem, goal: &Goal, request: &Request) -> Result<Self> {
        let values = match *goal {
            Goal::Trace(samples) => samples.count() * problem.system.model.observed().count() as u64,
            Goal::Series { samples, .. } => samples.count(),
            Goal::Measures(_) | Goal::Interpolants { .. } => GAUGE_VALUES,
        };
        let integrator = backend::open(&problem, goal, request)?;
        let busy = (FEW_VALUES / values).max(1).next_multiple_of(integrator.least_batch());
        Ok(Self { problem, integrator, batch: busy.min(MAX_VALUES / values).max(1) })
    }

    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    pub fn device(&self) -> &Device {
        self.integrator.device()
    }

    pub fn least_batch(&self) -> u64 {
        self.integrator.least_batch().min(self.batch)
    }

    /// What it counts on the watch per member.
    pub fn work(&self) -> u64 {
        self.problem().intervals()
    }

    /// Integrates these members of an ensemble on the system's axes. `read` gets a `workspace` of its thread's
    /// own, a member, and the readings with that member's place among them.
    pub fn read<W, T: Send>(
        &self,
        ensemble: &Ensemble,
        members: Range<u64>,
        watch: &Watch,
        workspace: impl Fn() -> W + Sync + Send,
        read: impl Fn(&mut W, &Member, &Readings, usize) -> T + Sync,
    ) -> Result<Vec<T>> {
        let mut all = Vec::new();
        for first in members.clone().step_by(self.batch as usize) {
            let end = members.end.min(first + self.batch);
            let readings = self.integrator.run(ensemble, first..end, watch)?;
            let read = |(own, member): &mut (W, Member), place: usize| {
                self.problem().system.select_from(ensemble, first + place as u64, member);
                read(own, member, &readings, place)
            };
            let places = (0..(end - first) as usize).into_par_iter();
            all.par_extend(places.map_init(|| (workspace(), Member::default()), read));
        }
        Ok(all)
    }
}

/// The request for a further run on the device that `request` has led to.
pub(super) fn on_same_device(request: &Request, device: &Device) -> Request {
    Request { backend: device.backend, ..request.clone() }
}

//! The rate at which members cross the section.

use std::ops::Range;

use super::Rerun;
use crate::backend::Request;
use crate::error::Result;
use crate::kernel::gauge::{CrossingLayout, Crossings};
use crate::kernel::{Goal, Needs};
use crate::problem::Problem;
use crate::task::job::Report;
use crate::task::variant_run::VariantRun;
use crate::watch::Watch;

/// The `Rerun` that fills `crossing_rate`: it counts each member's upward crossings of the Poincaré section.
pub(super) struct CrossingRate(VariantRun);

/// The goal of a run that counts the crossings of its last output.
pub(super) fn goal() -> Goal {
    let mut needs = Needs::default();
    needs.gauges.push(Crossings::boxed);
    Goal::Measures(needs)
}

impl CrossingRate {
    pub fn open(problem: &Problem, request: &Request) -> Result<Self> {
        let section = problem
            .system
            .model
            .chaos
            .section
            .as_ref()
            .expect("a model measured for `crossings` has a section");
        VariantRun::open(
            problem.with_system(problem.system.with_output(section.height.clone())),
            &goal(),
            request,
        )
        .map(Self)
    }
}

impl Rerun for CrossingRate {
    fn columns(&self) -> Vec<String> {
        vec!["crossing_rate".into()]
    }

    fn work(&self) -> u64 {
        self.0.work()
    }

    fn compute(&self, members: Range<u64>, watch: &Watch) -> Result<Vec<Vec<f64>>> {
        let problem = self.0.problem();

        self.0.read(
            &problem.system.ensemble,
            members,
            watch,
            || (),
            |(), member, readings, place| {
                let count = readings.member(place)[readings.layout.get::<CrossingLayout>().count];
                vec![count / problem.measured_time(member)]
            },
        )
    }

    fn describe(&self, _: u64, _: &mut dyn Report) {}
}

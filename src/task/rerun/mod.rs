//! Measures that need their members solved again: with restarts, for a series, or with another value to watch.

mod crossings;
mod interface;
mod restart;
mod series;
mod settling;

pub(super) use interface::Rerun;

use crate::backend::Request;
use crate::error::Result;
use crate::measure;
use crate::measure::Measures;
use crate::problem::Problem;

/// The further runs that these measures need.
pub(super) fn open(problem: &Problem, measures: &Measures, request: &Request) -> Result<Vec<Box<dyn Rerun>>> {
    let mut reruns: Vec<Box<dyn Rerun>> = Vec::new();
    let restarted = measures.restarted(&problem.system.model);
    if !restarted.is_empty() {
        reruns.push(Box::new(restart::Restart::open(problem, &restarted, request)?));
    }
    if measures.has(&measure::zero_one::MEASURE) || measures.has(&measure::entropy::MEASURE) {
        reruns.push(Box::new(series::SeriesMeasures::open(problem, measures, request)?));
    }
    if measures.has(&measure::crossings::MEASURE) {
        reruns.push(Box::new(crossings::CrossingRate::open(problem, request)?));
    }
    if measures.has(&measure::settling::MEASURE) {
        reruns.push(Box::new(settling::Settling::open(problem, request)?));
    }
    Ok(reruns)
}

//! How much one request may ask: each constant is the most allowed. `docs/explore.md` lists the same numbers. Outputs
//! count as variables throughout.

use std::time::Duration;

use crate::ensemble::Dimension;
use crate::error::{Error, Result};
use crate::output::wording::{counted, grouped};
use crate::study::{Study, Task};

/// The most bytes in the text of a study on the page.
const TEXT_BYTES: usize = 256 << 10;
/// The most bytes in the body of a request. It has room for the longest study as JSON, where a character may take six
/// bytes.
pub(super) const REQUEST_BYTES: usize = 8 * TEXT_BYTES;
/// The most members in one view on the page of `explore`, which is a parameter map of 512 × 512.
const MEMBERS: u64 = 1 << 18;
/// The greatest product of members × variables in one request from the page of `explore`, which bounds the table of a
/// parameter map.
const MEMBER_VARIABLES: u64 = 4_000_000;
/// The greatest product of steps × variables in one request from the page of `explore`, which bounds a trajectory's
/// table.
const MEMBER_COST: u64 = 10_000_000;
/// The greatest product of members × steps × variables in one request from the page of `explore`, which takes about a
/// minute on two cores.
const COST: u64 = 50_000_000_000;
/// The greatest sum of members × steps × variables over all the trial runs that choose a step for a tolerance, in one
/// request from the page of `explore`. It takes some seconds.
const CHOICE_COST: u64 = 200_000_000;
/// In the cost of a request from the page of `explore`, one member's search for equilibria counts as this many steps.
const SEARCH_STEPS: u64 = 100_000;
/// The longest that one request from the page of `explore` may take. It ends work that the limits on cost did not
/// foresee, such as very long equations.
pub(super) const TIME: Duration = Duration::from_secs(120);

/// The end of the remedy in every error about one of the page's limits.
const USE_THE_COMMAND: &str = "or use the command line, which has no such limit";

pub(super) fn check_text(text: &str) -> Result<()> {
    if text.len() <= TEXT_BYTES {
        return Ok(());
    }
    Err(Error::input(format!("the study is longer than {} KiB, the page's limit", TEXT_BYTES >> 10))
        .remedy(format!("shorten it, {USE_THE_COMMAND}")))
}

/// The member-steps that the choice of a step may take.
pub(super) fn choice_budget(study: &Study) -> u64 {
    CHOICE_COST / study.system.model.observed().count() as u64
}

pub(super) fn choice_too_costly() -> Error {
    Error::input("choosing a step for this tolerance takes more work than the page's limit")
        .remedy(format!("allow a larger tolerance, give a `step`, shorten the run, {USE_THE_COMMAND}"))
}

pub(super) fn check_cost(study: &Study, task: Task) -> Result<()> {
    let members = study.system.ensemble.count();
    let times = study.times.as_ref().filter(|_| task.keeps_trajectories()).map_or(0, Dimension::count);
    let steps = if task.integrates() { study.stepping.steps().unwrap_or(0).max(times) } else { SEARCH_STEPS };
    let variables = study.system.model.observed().count() as u64;
    let members = (members, "member");
    let steps = (steps, "step");
    let variables = (variables, "variable");
    let shorter = "shorten the run";
    let coarser = "choose less detail";
    check_product(&[steps, variables], MEMBER_COST, shorter)?;
    check_product(&[members], MEMBERS, coarser)?;
    check_product(&[members, variables], MEMBER_VARIABLES, coarser)?;
    check_product(&[members, steps, variables], COST, &format!("{coarser}, {shorter}"))
}

fn check_product(factors: &[(u64, &str)], limit: u64, remedy: &str) -> Result<()> {
    if factors.iter().fold(1, |product: u64, (count, _)| product.saturating_mul(*count)) <= limit {
        return Ok(());
    }
    let factors: Vec<_> = factors.iter().map(|&(count, noun)| counted(count, noun)).collect();
    Err(Error::input(format!("{} is past the page's limit of {}", factors.join(" × "), grouped(limit)))
        .remedy(format!("{remedy}, {USE_THE_COMMAND}")))
}

pub(super) fn out_of_time() -> Error {
    Error::input(format!("this took longer than {} seconds, the page's limit", TIME.as_secs()))
        .remedy(format!("choose less detail, shorten the run, {USE_THE_COMMAND}"))
}

pub(super) fn request_too_large() -> Error {
    Error::input(format!("the request is larger than {} MiB, the page's limit", REQUEST_BYTES >> 20))
        .remedy(format!("shorten the study, {USE_THE_COMMAND}"))
}

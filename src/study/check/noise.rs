//! Reads `replicates` and `seed`, and refuses what noise does not combine with.

use crate::ensemble::REPLICATE;
use crate::error::Result;
use crate::finding::Note;
use crate::limits;
use crate::study::Study;
use crate::study::draft::MergedStudy;

/// With noise, a flow's order and its fractal dimension must each be above this. Otherwise the variance of the noise's
/// integral is infinite.
const LEAST_ORDER: f64 = 0.5;

pub(super) fn seed(draft: &MergedStudy) -> Result<u64> {
    draft.seed.as_ref().map_or(Ok(0), |node| node.whole_number("seed", 0, limits::SEED))
}

/// Adds the axis of the replicates.
pub(super) fn read(draft: &MergedStudy, study: &mut Study) -> Result<()> {
    if draft.seed.is_some() && !study.system.has_noise() {
        study.notes.push(Note::UnusedSeed);
        study.system.model.seed = 0;
    }
    let Some(node) = &draft.replicates else { return Ok(()) };
    let count = node.whole_number("replicates", 1, limits::REPLICATES)?;
    if !study.system.has_noise() {
        let remedy = "add [noise] with a line such as x = \"sigma*x\", or remove `replicates`";
        return Err(node.place.error("without noise, all replicates would be the same", remedy));
    }
    if study.system.ensemble.axes.iter().any(|axis| axis.column == REPLICATE)
        || study.system.model.observed().any(|name| name == REPLICATE)
    {
        let message =
            format!("the replicates need the column `{REPLICATE}`, which is one of this study's own names");
        return Err(node.place.error(message, "rename yours"));
    }
    if study.system.ensemble.count().checked_mul(count).is_none_or(|members| members > limits::MEMBERS) {
        let message =
            format!("with its replicates the study has more than {:e} members, the limit", limits::MEMBERS);
        return Err(node.place.error(message, "use fewer replicates, or fewer members"));
    }
    study.system = study.system.with_replicates(count);
    Ok(())
}

/// Refuses noise under a derivative that gives it no meaning.
pub(super) fn check_derivative(draft: &MergedStudy, study: &Study) -> Result<()> {
    let operator = study.system.operator();
    let derivative = study.system.derivative;
    if !study.system.has_noise() || !operator.is_flow() {
        return Ok(());
    }
    let members = study.system.extreme_members();
    for (variable, term) in &study.system.model.noise {
        let name = &term.name;
        let order = members.iter().map(|member| member.orders[*variable]).fold(f64::INFINITY, f64::min);
        let (message, remedy) = if operator.has_instant_term() {
            (
                format!(
                    "under `{}` a variable follows its equation at once, and white noise has no value at an instant",
                    operator.name()
                ),
                "use Caputo's derivative, or remove [noise]",
            )
        } else if order <= LEAST_ORDER {
            (
                format!(
                    "noise needs an order above 1/2, and that of `{name}` is {order}: its variance would be infinite"
                ),
                "raise the order, or remove this noise",
            )
        } else if derivative.least_dimension <= LEAST_ORDER
            || order + derivative.least_dimension < 1.0 + LEAST_ORDER
        {
            (
                format!(
                    "with the dimension {} and the order {order}, the variance of `{name}` is infinite at the start",
                    derivative.least_dimension
                ),
                "make the order and the dimension add up to 1.5 or more, with each above 1/2",
            )
        } else if derivative.has_order_above_one && order < 1.0 {
            (
                format!(
                    "beside an order above 1, noise needs an order of at least 1, and that of `{name}` is {order}"
                ),
                "run the orders below 1 on their own, or write each equation of an order above 1 as two",
            )
        } else {
            continue;
        };
        return Err(draft
            .noise
            .get(name)
            .expect("the noise was read from there")
            .place
            .error(message, remedy));
    }
    Ok(())
}

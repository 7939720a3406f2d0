//! Which numbers may be an order or a step, whether they are fixed, swept or listed.

use std::ops::RangeInclusive;

use crate::error::{Error, Result};
use crate::input::{Node, Place};
use crate::scheme::GREATEST_ORDER;
use crate::study::draft::MergedStudy;

/// The range allowed for a step. Within it, a step and its multiples over the longest run neither underflow nor
/// overflow.
const STEP_RANGE: RangeInclusive<f64> = 1e-290..=1e290;

/// Reads an order.
pub(super) fn order(node: &Node) -> Result<f64> {
    let order = node.number()?;
    check_order(order, || node.place.clone()).map(|()| order)
}

/// Reads a step.
pub(super) fn step(node: &Node) -> Result<f64> {
    let step = node.number()?;
    check_step(step, || node.place.clone()).map(|()| step)
}

/// Reads a value on the axis `name`.
pub(super) fn on_axis(draft: &MergedStudy, name: &str, node: &Node) -> Result<f64> {
    let value = node.number()?;
    check_on_axis(draft, name, value, || node.place.clone()).map(|()| value)
}

/// Refuses a value that the axis `name` cannot have. Finding a cell's `place` is slow, so only an error does.
pub(super) fn check_on_axis(
    draft: &MergedStudy,
    name: &str,
    value: f64,
    place: impl Fn() -> Place,
) -> Result<()> {
    match name {
        "step" => check_step(value, place),
        _ if name == "order" || draft.order_of(name).is_some() => check_order(value, place),
        _ => Ok(()),
    }
}

/// The error for a step or an order in a study whose method has neither.
pub(super) fn not_for_a_map(place: &Place) -> Error {
    place.error("the method `map` has no step or order", "remove this, or use the method pece or pwca")
}

pub(super) fn check_order(order: f64, place: impl Fn() -> Place) -> Result<()> {
    if order <= 0.0 || order > GREATEST_ORDER {
        let remedy = "give an order in (0, 2], that is 0 < order <= 2";
        return Err(place().error(format!("the order {order} is outside (0, 2]"), remedy));
    }
    Ok(())
}

fn check_step(step: f64, place: impl Fn() -> Place) -> Result<()> {
    if STEP_RANGE.contains(&step) {
        return Ok(());
    }
    let remedy = "give a positive step from 1e-290 to 1e290, such as 0.01";
    Err(place().error(format!("the step cannot be {step:?}"), remedy))
}

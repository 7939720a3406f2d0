//! Reads `times`: the rows of `simulate`.

use super::axes;
use crate::ensemble::{Dimension, Interval, Target};
use crate::error::Result;
use crate::input::Value;
use crate::limits;
use crate::scheme::is_whole;
use crate::study::draft::MergedStudy;
use crate::study::{Stepping, Study};

/// One of the `times` may lie past the end of the run by this share of the run's length, which allows for rounding.
const PAST_END: f64 = 1e-12;

pub(super) fn read(draft: &MergedStudy, study: &mut Study) -> Result<()> {
    let Some(entry) = &draft.times else { return Ok(()) };
    let node = &entry.node;
    let times = if let Value::Table(_) = node.value {
        let (Interval { from, to, logarithmic }, count) = axes::range(draft, entry)?;
        let no_count =
            || node.place.error("this range has no count", "write { from = 0, to = 100, count = 101 }");
        Dimension::Range { from, to, count: count.ok_or_else(no_count)?, logarithmic }
    } else {
        Dimension::Values(node.items().iter().map(|item| item.number()).collect::<Result<_>>()?)
    };
    if !(1..=limits::TIMES).contains(&times.count()) {
        let message =
            format!("there are {} times, and there may be from 1 to {}", times.count(), limits::TIMES);
        return Err(node.place.error(message, "leave `times` out to keep every step"));
    }
    if study.system.ensemble.sets(Target::Step) {
        let message =
            "`times` cannot be used while the step is swept, since the members then end at different times";
        return Err(entry.place.error(message, "fix the step, or remove `times`"));
    }
    study.times = Some(times);

    let end = study.stepping.end();
    let times = study.times().unwrap_or_default();
    for (index, &time) in times.iter().enumerate() {
        let (problem, remedy) = if !(0.0..=end * (1.0 + PAST_END)).contains(&time) {
            (format!("lies outside the run, from 0 to {end}"), "give times within it, or a longer run")
        } else if index > 0 && time <= times[index - 1] {
            (format!("follows {}", times[index - 1]), "give the times in rising order, each once")
        } else if study.system.map_step.is_some_and(|step| time > 0.0 && !is_whole(time / step)) {
            ("lies between two steps, where a map has no value".into(), "give whole multiples of the step")
        } else {
            continue;
        };
        let place = &node.items().get(index).unwrap_or(node).place;
        return Err(place.error(format!("the time {time} {problem}"), remedy));
    }
    if let Stepping::ToTolerance(tolerance, _) = &mut study.stepping {
        tolerance.first_time = times.iter().copied().find(|&time| time > 0.0).unwrap_or(tolerance.time);
        tolerance.times = Some(times.into());
    }
    Ok(())
}

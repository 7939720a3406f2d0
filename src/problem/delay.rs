//! How much of its past a member must keep for its delays.

use super::Problem;
use crate::ensemble::Member;
use crate::error::{Error, Result};
use crate::model::DelayTape;

/// The search for the longest delay of any member in a sweep divides each axis into this many equal parts, and tries
/// their ends.
const AXIS_PARTS: u32 = 16;
/// The search for the longest delay of any member in a sweep goes through all the axes this many times.
const SEARCH_ROUNDS: usize = 2;
/// A member's buffer of past values is longer by this share than the longest delay that was found in the sweep, since a
/// longer one may lie between the values that were tried.
const RING_MARGIN: f64 = 0.125;

impl Problem {
    /// A number of steps that no delay exceeds, for any member within the spans of the axes. 0 without delays.
    pub fn lag_bound(&self) -> f64 {
        if !self.system.model.has_delays() {
            return 0.0;
        }
        let tape = DelayTape::new(&self.system.model.with_delayed_values());
        let with_lag = |member: Member| {
            (tape.of(&member).into_iter().fold(0.0, f64::max) / self.step_of(&member), member)
        };
        let longer = |one: (f64, Member), other: (f64, Member)| if other.0 > one.0 { other } else { one };
        let mut longest = self
            .system
            .members_for_delays()
            .into_iter()
            .map(with_lag)
            .reduce(longer)
            .expect("there is a member");
        for (place, axis) in
            std::iter::repeat_n(self.system.ensemble.axes.iter().enumerate(), SEARCH_ROUNDS).flatten()
        {
            for part in 0..=AXIS_PARTS {
                let mut member = longest.1.clone();
                member.coordinates[place] = axis.at(f64::from(part) / f64::from(AXIS_PARTS));
                self.system.resolve(&mut member);
                longest = longer(longest, with_lag(member));
            }
        }
        (longest.0 * (1.0 + RING_MARGIN)).ceil()
    }

    /// How many past values a member keeps of its state, apart from those of the start.
    pub fn past_values(&self) -> f64 {
        let mut variables: Vec<_> =
            self.system.model.with_delayed_values().delayed.iter().map(|value| value.variable).collect();
        variables.sort_unstable();
        variables.dedup();
        variables.len() as f64 * self.lag_bound().min(self.solver.steps as f64)
    }

    /// Refuses delays that have more past values than this.
    pub fn expect_room_for_delays(&self, limit: f64) -> Result<()> {
        let values = self.past_values();
        if values <= limit {
            return Ok(());
        }
        let factor = (values / limit).ceil();
        Err(Error::input(format!(
            "each member would have to keep {values} past values for its delays, and memory is set aside for {limit:.0}"
        ))
        .remedy(format!("make the step {factor} times as long, or the delays as much shorter")))
    }
}

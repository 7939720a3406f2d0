//! How long a tolerance can hold for a member that is chaotic, or that really diverges.
//!
//! Too long a step can mimic either. So both schemes, which fail in different ways, must show it on a fine grid.

use super::pilots::{self, Pilots, Solutions};
use crate::accuracy::compare::{gaps, is_same_divergence};
use crate::accuracy::variants;
use crate::error::Result;
use crate::kernel::Precision;
use crate::scheme::Scheme;
use crate::watch::Watch;

/// In choosing the step for a tolerance, the share by which a member's initial values are changed, to see whether it
/// magnifies errors too much for the tolerance to hold.
const PERTURBATION: f64 = 1e-11;
/// A member counts as sensitive, and is held to a tolerance over only the first part of the run, if a small change of
/// its start grows by this factor and stays so.
const SENSITIVE_GAIN: f64 = 1e6;
/// A member that is sensitive to its start, as in chaos, is held to the tolerance until a small change of that start
/// has grown by this factor.
const PREDICTABLE_GAIN: f64 = 1e3;
/// If the equations are not smooth, a member that is sensitive to its start is held to the tolerance until a small
/// change of that start has grown by this factor, in place of `PREDICTABLE_GAIN`. Their error falls like h² and not
/// like h⁵, so this smaller growth already costs the same factor in steps, about 4.
const ROUGH_PREDICTABLE_GAIN: f64 = 30.0;
/// The relative error of the sum of exponentials that stands for the memory. A member that amplifies it beyond the
/// tolerance cannot meet that tolerance. So the growth of a perturbation at which a member counts as sensitive to its
/// start is lowered to the tolerance divided by this.
const MODE_ERROR: f64 = 1e-10;
/// However tight the tolerance, a member is not excused from it as sensitive to its start unless a small change of that
/// start grows by at least this factor.
const LEAST_GAIN: f64 = 1e2;
/// A member is excused from a tolerance as sensitive to its start only if a small change of that start has grown large
/// at more than one in this many of the compared times. In the fast jumps of a cycle it is large only briefly.
const LASTING_PARTS: usize = 20;
/// A member that diverges is held to the tolerance over this share of the time before it does, since errors grow
/// without limit near a blow-up.
const BEFORE_END: f64 = 0.8;
/// In choosing the step for a tolerance, the most times at which a member is compared with its run from a slightly
/// changed start, to see whether it magnifies errors.
const PROBES: usize = 4096;

/// The part of the run over which a pilot is held to the tolerance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Span {
    WholeRun,
    /// It magnifies any error from this time on. If it `may_diverge`, it did so later on some grid.
    Sensitive {
        until: f64,
        may_diverge: bool,
    },
    /// It diverges soon after this time.
    Diverges {
        until: f64,
    },
}

/// When one pilot diverges under one scheme, and from when it magnifies a small perturbation, if it does.
#[derive(Clone, Copy)]
struct Evidence {
    ends_at: Option<f64>,
    sensitive_from: Option<f64>,
}

impl Span {
    pub fn until(self) -> f64 {
        match self {
            Self::WholeRun => f64::INFINITY,
            Self::Sensitive { until, .. } | Self::Diverges { until } => until,
        }
    }

    /// Whether a run may stop being finite after the span.
    pub fn allows_divergence(self) -> bool {
        match self {
            Self::WholeRun => false,
            Self::Sensitive { may_diverge, .. } => may_diverge,
            Self::Diverges { .. } => true,
        }
    }

    /// Each pilot's span, from runs of so many steps.
    pub fn find(pilots: &Pilots, steps: u64, watch: &Watch) -> Result<Vec<Self>> {
        let robust = pilots.system.method_or_substitute(Scheme::Implicit);
        let implicit = evidence(pilots, robust, steps, watch)?;
        if implicit.iter().all(|seen| seen.ends_at.is_none() && seen.sensitive_from.is_none()) {
            return Ok(vec![Self::WholeRun; implicit.len()]);
        }
        // Where only one method can solve the model, another step stands in for the second.
        let adams = if pilots.system.tolerance_methods().len() > 1 {
            evidence(pilots, Scheme::Adams, steps, watch)?
        } else {
            evidence(pilots, robust, steps + steps / 2, watch)?
        };
        let span = |(implicit, adams): (Evidence, Evidence)| {
            let ends = implicit.ends_at.zip(adams.ends_at);
            // In a stiff model `adams` ends at once, and leaves the verdict to `implicit`.
            match (implicit.sensitive_from.zip(adams.sensitive_from.or(adams.ends_at)), ends) {
                (Some((one, other)), _) => {
                    Self::Sensitive { until: one.max(other), may_diverge: implicit.ends_at.is_some() }
                }
                (None, Some((one, other))) if is_same_divergence(one, other, 0.0) => {
                    Self::Diverges { until: BEFORE_END * one.min(other) }
                }
                _ => Self::WholeRun,
            }
        };
        Ok(implicit.into_iter().zip(adams).map(span).collect())
    }
}

fn evidence(pilots: &Pilots, scheme: Scheme, steps: u64, watch: &Watch) -> Result<Vec<Evidence>> {
    let times = pilots.probe_times(steps, PROBES);
    let mut problem = pilots.with_steps(scheme, steps, pilots.tolerance.error);
    problem.system.model.outputs.clear();
    let solve = |problem| pilots::solve(problem, Precision::F64, &times, watch);
    let perturbed = variants::perturbed(&problem, PERTURBATION);
    let (own, others) = rayon::join(|| solve(&problem), || solve(&perturbed));
    let [own, others]: [Solutions; 2] = [own?, others?];
    let gain = (pilots.tolerance.error / MODE_ERROR).clamp(LEAST_GAIN, SENSITIVE_GAIN);
    let compiled = problem.system.model.compile();
    let is_smooth = compiled.graph.is_smooth(&compiled.equations);
    let predictable_gain = gain.min(if is_smooth { PREDICTABLE_GAIN } else { ROUGH_PREDICTABLE_GAIN });
    let of_pilot = |pilot: usize| {
        let states = own.states(pilot);
        let gaps = gaps(&states, &others.states(pilot)).into_iter().take_while(|gap| gap.is_finite());
        let gains: Vec<_> = gaps.map(|gap| gap / PERTURBATION).collect();
        let is_sensitive = gains.iter().filter(|&&found| found > gain).count() > gains.len() / LASTING_PARTS;
        // Runs that have parted may meet again at an equilibrium, so look back from where they parted.
        let parted = gains.iter().position(|&found| found > gain).filter(|_| is_sensitive);
        let last_close = |parted| gains[..parted].iter().rposition(|&found| found <= predictable_gain);
        Evidence {
            ends_at: times.get(states.len()).copied(),
            sensitive_from: parted.map(|parted| times[last_close(parted).unwrap_or(0)]),
        }
    };
    Ok((0..pilots.members.len()).map(of_pilot).collect())
}

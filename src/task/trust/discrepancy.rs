//! Whether two runs of a member differ in anything that a command reports.

use super::comparison::SAME_DIVERGENCE;
use super::outcome::Outcome;
use crate::analysis::regime::Regime;
use crate::ensemble::Member;
use crate::measure::Measures;
use crate::output::labels;
use crate::output::wording::{brief, number};
use crate::problem::Problem;

/// The range of an irregular motion scatters by up to this share of a variable's size.
const IRREGULAR_SCATTER: f64 = 0.2;
/// With fewer loops in the last half of the run, a difference is no mere shift of phase.
const MIN_LOOPS: f64 = 2.0;
/// Rounding leaves a variable less than this share of its size below 0, in f32 and in f64.
const ROUNDING: [f64; 2] = [1e-5, 1e-6];
/// A negative value is false if the other run has less than this share of it.
const FALSE_NEGATIVE: f64 = 0.01;
/// Two Lyapunov exponents may differ by this share, besides their scatter...
const EXPONENT_TOLERANCE: f64 = 0.2;
/// ...and by the rate of this much growth over the measured time, since a tangent's size varies along a cycle.
const BOUNDED_GROWTH: f64 = 5.0;

/// What a command reports, and so what must be right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::task) enum Reported {
    /// The state at every time.
    Trajectories,
    /// The study's measures.
    Measures,
    /// Only what a member does in the long run.
    Attractors,
}

/// How two runs of a member compare.
#[derive(Clone, Debug)]
pub(super) enum Finding {
    Agrees,
    BothFail,
    /// Ranges, periods and labels agree, but single values do not: from this time on, if that is known.
    Drifts(Option<f64>),
    /// Any error grows, as in chaos.
    Sensitive(Option<f64>),
    Differs(Discrepancy),
}

/// One thing in which two runs differ.
#[derive(Clone, Debug)]
pub(super) struct Discrepancy {
    /// Such as `N_max = 14.2`.
    pub own: String,
    /// Such as `15`.
    pub other: String,
    /// Whether it would be an error even in chaos.
    pub is_firm: bool,
}

/// Two runs of one member, and what counts as a difference between them.
pub(super) struct Pair<'a> {
    pub problem: &'a Problem,
    pub member: &'a Member,
    pub own: &'a Outcome,
    pub other: &'a Outcome,
    pub measures: &'a Measures,
    pub reported: Reported,
    /// The share of a variable's size, or of a period.
    pub tolerance: f64,
    /// The times of the paths' rows.
    pub times: &'a [f64],
}

impl Pair<'_> {
    pub fn judge(&self) -> Finding {
        match [self.own, self.other].map(Outcome::diverged_at) {
            [None, None] => {}
            [Some(own), Some(other)]
                if (own - other).abs() <= SAME_DIVERGENCE * own + 2.0 * self.problem.step_of(self.member) =>
            {
                return Finding::BothFail;
            }
            [own, other] => {
                let words = |time: Option<f64>| time.map_or("never".into(), brief);
                let is_firm = own.is_some() != other.is_some();
                let own = format!("diverged_at = {}", words(own));
                return Finding::Differs(Discrepancy { own, other: words(other), is_firm });
            }
        }
        let found = self.label().or_else(|| self.period()).or_else(|| self.statistics());
        if let Some(discrepancy) = found.or_else(|| self.sign()).or_else(|| self.exponent()) {
            return Finding::Differs(discrepancy);
        }
        match self.single_values() {
            None => Finding::Agrees,
            Some((from, _)) if self.is_irregular() => Finding::Sensitive(from),
            Some((from, _)) if self.oscillates() => Finding::Drifts(from),
            Some((_, discrepancy)) => Finding::Differs(discrepancy),
        }
    }

    /// The greatest difference between the paths, with its place in them. It is infinite if only one ends.
    pub fn farthest(&self) -> (usize, f64) {
        self.gaps().enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, 0.0))
    }

    /// When the paths first differ by more than the tolerance.
    pub fn parting_time(&self) -> Option<f64> {
        self.gaps().position(|gap| gap > self.tolerance).map(|place| self.time_at(place))
    }

    fn gaps(&self) -> impl Iterator<Item = f64> {
        let values = self.own.path.iter().zip(&self.other.path).zip(self.other.sizes.iter().cycle());
        values.map(|((own, other), size)| match [own, other].map(|value| value.is_nan()) {
            [true, true] => 0.0,
            [false, false] => {
                (own - other).abs() / size.max(own.abs()).max(other.abs()).max(f64::MIN_POSITIVE)
            }
            _ => f64::INFINITY,
        })
    }

    /// The times count in the study's step, which a member may replace.
    fn time_at(&self, place: usize) -> f64 {
        self.times[place / self.own.sizes.len()] / self.problem.solver.step
            * self.problem.step_of(self.member)
    }

    fn names(&self) -> impl Iterator<Item = (usize, &str)> {
        self.problem.system.model.variables.iter().map(|term| term.name.as_str()).enumerate()
    }

    fn measures(&self, name: &str) -> bool {
        self.reported == Reported::Measures && self.measures.schemas().any(|measure| measure.name == name)
    }

    fn is_irregular(&self) -> bool {
        [self.own, self.other].iter().any(|outcome| outcome.regime() == Regime::Irregular)
    }

    fn swing(&self, name: &str) -> f64 {
        self.other.cell(&format!("{name}_max")) - self.other.cell(&format!("{name}_min"))
    }

    fn oscillates(&self) -> bool {
        (self.other.loops >= MIN_LOOPS || self.other.regime() == Regime::Cycle)
            && self.names().any(|(i, name)| self.swing(name) > self.tolerance * self.other.sizes[i])
    }

    /// A column's two values, if they are more than `allowed` apart.
    fn beyond(&self, column: &str, allowed: f64, is_firm: bool) -> Option<Discrepancy> {
        let [own, other] = [self.own, self.other].map(|outcome| outcome.cell(column));
        ((own - other).abs() > allowed).then(|| Discrepancy {
            own: format!("{column} = {}", brief(own)),
            other: brief(other),
            is_firm,
        })
    }

    fn label(&self) -> Option<Discrepancy> {
        let regimes = [self.own, self.other].map(Outcome::regime);
        let column = match regimes {
            [Regime::Undecided, _] | [_, Regime::Undecided] => return None,
            [own, other] if own != other => "regime",
            [Regime::Equilibrium, _] if self.measures("regime") => "extinct",
            _ => return None,
        };
        let [own, other] = [self.own, self.other].map(|outcome| {
            let cells = outcome.row.column(column).expect("the regime is always measured");
            Some(labels::text(&cells.kind, cells.values[0]))
                .filter(|text| !text.is_empty())
                .unwrap_or("none".into())
        });
        (own != other).then(|| Discrepancy {
            own: format!("{column} = {own}"),
            other,
            is_firm: column == "regime",
        })
    }

    fn period(&self) -> Option<Discrepancy> {
        self.beyond("period", self.tolerance * self.other.cell("period"), true)
    }

    fn statistics(&self) -> Option<Discrepancy> {
        let is_irregular = self.is_irregular();
        let tolerance = if is_irregular { IRREGULAR_SCATTER } else { self.tolerance };
        let has_peak = self.reported == Reported::Trajectories || self.measures("peak");
        // The mean of an irregular motion differs by chance, at any step. `scatter` says by how much.
        let has_mean = self.measures("mean") && !is_irregular;
        self.names().find_map(|(variable, name)| {
            let allowed = tolerance * self.other.sizes[variable];
            let beyond =
                |measure: &str, allowed| self.beyond(&format!("{name}_{measure}"), allowed, is_irregular);
            // A run that ends in mid-cycle moves the mean by up to half a loop's share of the swing.
            let of_phase = if self.oscillates() {
                0.5 * self.swing(name) / self.other.loops.max(MIN_LOOPS)
            } else {
                0.0
            };
            (beyond("max", allowed).or_else(|| beyond("min", allowed)))
                .or_else(|| beyond("mean", allowed + of_phase).filter(|_| has_mean))
                .or_else(|| beyond("peak", allowed).filter(|_| has_peak))
        })
    }

    /// A negative population is an error however small it is, unless rounding explains it.
    fn sign(&self) -> Option<Discrepancy> {
        let rounding = self.own.precision.pick(ROUNDING[0], ROUNDING[1]);
        self.names().filter(|_| self.reported != Reported::Attractors).find_map(|(variable, name)| {
            let [own, other] = [self.own, self.other].map(|outcome| {
                let path = outcome.path.iter().skip(variable).step_by(outcome.sizes.len());
                path.copied().fold(outcome.cell(&format!("{name}_min")), f64::min)
            });
            (own < -rounding * self.other.sizes[variable] && other > FALSE_NEGATIVE * own).then(|| {
                Discrepancy {
                    own: format!("{name} as low as {}", brief(own)),
                    other: number(other, 2),
                    is_firm: true,
                }
            })
        })
    }

    fn exponent(&self) -> Option<Discrepancy> {
        let measured_time = self.problem.measured_time(self.member);
        let allowed = EXPONENT_TOLERANCE * self.other.cell("lyapunov").abs()
            + self.own.exponent_scatter
            + self.other.exponent_scatter
            + BOUNDED_GROWTH / measured_time;
        let is_undefined = |outcome: &Outcome| outcome.cell("lyapunov").is_nan();
        if is_undefined(self.other) && !is_undefined(self.own) {
            let own = format!("lyapunov = {}", brief(self.own.cell("lyapunov")));
            return Some(Discrepancy { own, other: "none".into(), is_firm: true });
        }
        self.beyond("lyapunov", allowed, true)
    }

    /// The worst value of the path or of its end, and when the paths part.
    fn single_values(&self) -> Option<(Option<f64>, Discrepancy)> {
        if let Some(from) = self.parting_time() {
            let (place, _) = self.farthest();
            let name = &self.problem.system.model.variables[place % self.own.sizes.len()].name;
            let own =
                format!("{name} = {} at t = {}", brief(self.own.path[place]), brief(self.time_at(place)));
            return Some((
                Some(from),
                Discrepancy { own, other: brief(self.other.path[place]), is_firm: false },
            ));
        }
        let has_end = self.reported == Reported::Trajectories || self.measures("final");
        let at_end = |(variable, name)| {
            let size: f64 = self.other.sizes[variable];
            self.beyond(&format!("{name}_final"), self.tolerance * size, false)
        };
        self.names().filter(|_| has_end).find_map(at_end).map(|discrepancy| (None, discrepancy))
    }
}

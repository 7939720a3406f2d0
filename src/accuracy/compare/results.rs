//! Whether two runs of a member differ in anything that a command reports.

use super::verdict::{Verdict, is_same_divergence};
use crate::accuracy::probe::Probe;
use crate::analysis::regime::Regime;
use crate::ensemble::Member;
use crate::finding::{Compared, Difference};
use crate::measure::Measures;
use crate::output::labels;
use crate::problem::Problem;

/// Two runs of an irregular motion may differ in their ranges by this share of a variable's size, since such a range
/// scatters by chance.
const IRREGULAR_SCATTER: f64 = 0.2;
/// The fewest loops in the last half of the run that count as an oscillation. With fewer, a difference between two runs
/// is no mere shift of phase.
const MIN_LOOPS: f64 = 2.0;
/// When two runs of a member are compared for negative populations, the share of its size by which rounding alone can
/// leave a variable below 0, in f32 and in f64.
const ROUNDING: [f64; 2] = [1e-5, 1e-6];
/// When two runs of a member are compared, a variable's negative value in one is a numerical error if the other goes
/// below 0 by less than this share of it.
const FALSE_NEGATIVE: f64 = 0.01;
/// The Lyapunov exponents of two runs may differ by this share, besides their scatter.
const EXPONENT_TOLERANCE: f64 = 0.2;
/// The Lyapunov exponents of two runs may also differ by this, divided by the measured time, since a tangent's size
/// varies along a cycle.
const BOUNDED_GROWTH: f64 = 5.0;

/// What a command reports, and so what must be right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reported {
    /// The state at every time.
    Trajectories,
    /// The measures of a scan.
    Measures,
    /// Only what a member does in the long run.
    Attractors,
}

/// How two runs of a member compare.
#[derive(Clone, Debug)]
pub(crate) enum Judgement {
    Agrees,
    BothDiverge,
    /// Ranges, periods and labels agree, but single values do not: from this time on, if that is known.
    Drifts(Option<f64>),
    /// Any error grows, as in chaos.
    Sensitive(Option<f64>),
    Differs(Discrepancy),
    /// The other run broke down at this time, for a reason of its own.
    CheckFailed(f64),
}

impl Judgement {
    pub fn verdict(&self) -> Verdict {
        match self {
            Self::Agrees => Verdict::Agrees,
            Self::BothDiverge => Verdict::BothDiverge,
            Self::Drifts(_) => Verdict::DriftingPhase,
            Self::Sensitive(_) => Verdict::Sensitive,
            Self::Differs(_) => Verdict::Differs,
            Self::CheckFailed(_) => Verdict::CheckFailed,
        }
    }

    pub fn difference(&self) -> Option<&Difference> {
        if let Self::Differs(discrepancy) = self { Some(&discrepancy.what) } else { None }
    }
}

/// One thing in which two runs differ.
#[derive(Clone, Debug)]
pub(crate) struct Discrepancy {
    pub what: Difference,
    /// Whether it would be an error even in chaos.
    pub holds_in_chaos: bool,
}

/// Two runs of one member, and what counts as a difference between them.
pub(in crate::accuracy) struct Pair<'a> {
    pub problem: &'a Problem,
    pub member: &'a Member,
    pub own: &'a Probe,
    pub other: &'a Probe,
    pub measures: &'a Measures,
    pub reported: Reported,
    /// The share of a variable's size, or of a period.
    pub tolerance: f64,
    /// The times of the paths' rows.
    pub times: &'a [f64],
}

impl Pair<'_> {
    /// Whether the runs end further apart than the tolerance, or only one diverges, or both at different times.
    pub fn ends_apart(&self) -> bool {
        let has_moved = |(variable, name): (usize, &str)| {
            let size: f64 = self.own.sizes[variable];
            self.beyond(&format!("{name}_final"), self.tolerance * size, false).is_some()
        };
        match [self.own, self.other].map(Probe::diverged_at) {
            [None, None] => self.names().any(has_moved),
            [own, other] => own != other,
        }
    }

    pub fn judge(&self) -> Judgement {
        match [self.own, self.other].map(Probe::diverged_at) {
            [None, None] => {}
            [Some(own), Some(other)]
                if is_same_divergence(own, other, 2.0 * self.problem.step_of(self.member)) =>
            {
                return Judgement::BothDiverge;
            }
            [own, other] => {
                let what = Difference::Divergence(Compared { own, other });
                return Judgement::Differs(Discrepancy {
                    what,
                    holds_in_chaos: own.is_some() != other.is_some(),
                });
            }
        }
        let found = self.label().or_else(|| self.period()).or_else(|| self.statistics());
        if let Some(discrepancy) = found.or_else(|| self.sign()).or_else(|| self.exponent()) {
            return Judgement::Differs(discrepancy);
        }
        match self.single_values() {
            None => self.outputs().map_or(Judgement::Agrees, Judgement::Differs),
            Some((from, _)) if self.is_irregular() => Judgement::Sensitive(from),
            Some((from, _)) if self.oscillates() => Judgement::Drifts(from),
            Some((_, discrepancy)) => Judgement::Differs(discrepancy),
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

    /// The times count in the problem's step, which a member may replace.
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
        [self.own, self.other].iter().any(|probe| probe.regime() == Regime::Irregular)
    }

    fn swing(&self, name: &str) -> f64 {
        self.other.cell(&format!("{name}_max")) - self.other.cell(&format!("{name}_min"))
    }

    fn oscillates(&self) -> bool {
        (self.other.loops >= MIN_LOOPS || self.other.regime() == Regime::Cycle)
            && self.names().any(|(i, name)| self.swing(name) > self.tolerance * self.other.sizes[i])
    }

    /// A column's two values, if they are more than `allowed` apart.
    fn beyond(&self, column: &str, allowed: f64, holds_in_chaos: bool) -> Option<Discrepancy> {
        let [own, other] = [self.own, self.other].map(|probe| probe.cell(column));
        ((own - other).abs() > allowed).then(|| Discrepancy {
            what: Difference::Cell { column: column.into(), values: Compared { own, other } },
            holds_in_chaos,
        })
    }

    fn label(&self) -> Option<Discrepancy> {
        let regimes = [self.own, self.other].map(Probe::regime);
        let column = match regimes {
            [Regime::Undecided, _] | [_, Regime::Undecided] => return None,
            [own, other] if own != other => "regime",
            [Regime::Equilibrium, _] if self.measures("regime") => "extinct",
            _ => return None,
        };
        let [own, other] = [self.own, self.other].map(|probe| {
            let cells = probe.row.column(column).expect("the regime is always measured");
            Some(labels::text(&cells.kind, cells.values[0])).filter(|text| !text.is_empty())
        });
        (own != other).then(|| Discrepancy {
            what: Difference::Label { column, labels: Compared { own, other } },
            holds_in_chaos: column == "regime",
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
            (beyond("max", allowed).or_else(|| beyond("min", allowed)))
                .or_else(|| beyond("mean", allowed + self.mean_by_phase(name)).filter(|_| has_mean))
                .or_else(|| beyond("peak", allowed).filter(|_| has_peak))
        })
    }

    /// An output can differ where the variables agree, as the sine of a large angle does.
    fn outputs(&self) -> Option<Discrepancy> {
        if self.is_irregular() {
            return None;
        }
        let is_reported = |measure| self.reported == Reported::Trajectories || self.measures(measure);
        let names = self.problem.system.model.observed().skip(self.own.sizes.len());
        names.zip(self.own.output_sizes.iter().zip(&self.other.output_sizes)).find_map(
            |(name, (own, other))| {
                if other.vanishes(*own, &self.other.sizes) {
                    return None;
                }
                let seen =
                    ["min", "max", "peak"].map(|column| self.other.cell(&format!("{name}_{column}")).abs());
                let allowed = self.tolerance * seen.into_iter().fold(other.greatest, f64::max);
                let columns = [
                    ("final", is_reported("final") && !self.oscillates(), 0.0),
                    ("max", is_reported("range"), 0.0),
                    ("min", is_reported("range"), 0.0),
                    ("mean", self.measures("mean"), self.mean_by_phase(name)),
                    ("peak", is_reported("peak"), 0.0),
                ];
                let mut reported = columns.into_iter().filter(|(_, is_reported, _)| *is_reported);
                reported.find_map(|(column, _, more)| {
                    self.beyond(&format!("{name}_{column}"), allowed + more, false)
                })
            },
        )
    }

    /// A run that ends in mid-cycle moves a mean by up to half a loop's share of the swing.
    fn mean_by_phase(&self, name: &str) -> f64 {
        if self.oscillates() { 0.5 * self.swing(name) / self.other.loops.max(MIN_LOOPS) } else { 0.0 }
    }

    /// A negative population is an error however small it is, unless rounding explains it.
    fn sign(&self) -> Option<Discrepancy> {
        let rounding = self.own.precision.pick(ROUNDING[0], ROUNDING[1]);
        self.names().filter(|_| self.reported != Reported::Attractors).find_map(|(variable, name)| {
            let [own, other] = [self.own, self.other].map(|probe| {
                let path = probe.path.iter().skip(variable).step_by(probe.sizes.len());
                path.copied().fold(probe.cell(&format!("{name}_min")), f64::min)
            });
            (own < -rounding * self.other.sizes[variable] && other > FALSE_NEGATIVE * own).then(|| {
                Discrepancy {
                    what: Difference::Negative { variable: name.into(), lowest: Compared { own, other } },
                    holds_in_chaos: true,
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
        let is_undefined = |probe: &Probe| probe.cell("lyapunov").is_nan();
        if is_undefined(self.other) && !is_undefined(self.own) {
            let what = Difference::FalseExponent { exponent: self.own.cell("lyapunov") };
            return Some(Discrepancy { what, holds_in_chaos: true });
        }
        self.beyond("lyapunov", allowed, true)
    }

    /// The worst value of the path or of its end, and when the paths part.
    fn single_values(&self) -> Option<(Option<f64>, Discrepancy)> {
        if let Some(from) = self.parting_time() {
            let (place, _) = self.farthest();
            let name = &self.problem.system.model.variables[place % self.own.sizes.len()].name;
            let values = Compared { own: self.own.path[place], other: self.other.path[place] };
            let what = Difference::Value { variable: name.clone(), time: self.time_at(place), values };
            return Some((Some(from), Discrepancy { what, holds_in_chaos: false }));
        }
        let has_end = self.reported == Reported::Trajectories || self.measures("final");
        let at_end = |(variable, name)| {
            let size: f64 = self.other.sizes[variable];
            self.beyond(&format!("{name}_final"), self.tolerance * size, false)
        };
        self.names().filter(|_| has_end).find_map(at_end).map(|discrepancy| (None, discrepancy))
    }
}

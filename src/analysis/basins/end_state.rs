//! Where one member ends, and how far another on the same attractor might end from there.

use crate::analysis::regime::{Classification, Regime, RegimeClassifier};
use crate::analysis::trajectory::TrajectorySummary;
use crate::ensemble::Target;
use crate::problem::RegimeWindow;
use crate::system::System;
use crate::table::{Column, Kind, Table};

/// When members are sorted into basins, the uncertainty of each coordinate of the equilibrium that a member reaches, as
/// Newton's method has located it: the first share of its value, plus the second share of the variable's size early in
/// the run.
const POINT_TOLERANCE: [f64; 2] = [1e-6, 1e-11];
/// When members are sorted into basins, the uncertainty of an end point that may lie on a continuum of equilibria, as a
/// share of each variable's size. The members on a continuum thus fall into groups about this far apart.
pub(super) const CONTINUUM_STEP: f64 = 0.03;
/// Two members count as ending on the same cycle although a variable's range differs between them. Each is allowed this
/// share of the range's width, beyond the uncertainty that its own run shows.
const CYCLE_TOLERANCE: f64 = 0.005;
/// In deciding whether members of a flow end on the same cycle, this share of the width of each variable's range is
/// added to the range's uncertainty. At order 1 the predictor keeps a term from the first step, so each start has a
/// slightly different cycle.
const FLOW_TOLERANCE: f64 = 0.008;
/// In deciding whether members end on the same irregular attractor, each variable's range is uncertain by this share of
/// its width, beyond the uncertainty that the run shows. It is more than for a cycle, since the extremes scatter more.
const IRREGULAR_TOLERANCE: f64 = 0.02;
/// The safety factor on the uncertainty of a variable's range on a cycle or an irregular attractor. That uncertainty is
/// estimated from how the range changes between the two halves of the run's last part.
const CHANGE_MARGIN: f64 = 2.0;
/// In deciding whether members end on the same cycle or irregular attractor, this share of a variable's size is added
/// to the uncertainty of its range, for rounding in f32.
const ROUNDING_F32: f64 = 1e-5;
/// In deciding whether members end on the same cycle or irregular attractor, this share of a variable's size is added
/// to the uncertainty of its range, for rounding in f64.
const ROUNDING_F64: f64 = 1e-9;

/// The kind of set on which a member ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum AttractorKind {
    #[default]
    Point,
    /// A point with a zero eigenvalue, which may be one of a continuum.
    Neutral,
    Cycle,
    Irregular,
}

impl AttractorKind {
    /// Every kind of attractor, indexed by the value in the column `shape`.
    pub(super) const ALL: [Self; 4] = [Self::Point, Self::Neutral, Self::Cycle, Self::Irregular];

    pub(super) fn moves(self) -> bool {
        self >= Self::Cycle
    }
}

/// The range of one variable on an attractor.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct VariableRange {
    /// The point, or the mean.
    pub centre: f64,
    pub least: f64,
    pub greatest: f64,
    /// The uncertainty of those three.
    pub tolerance: f64,
}

impl VariableRange {
    pub(super) fn width(&self) -> f64 {
        self.greatest - self.least
    }

    pub(super) fn magnitude(&self) -> f64 {
        self.least.abs().max(self.greatest.abs())
    }
}

/// Where one member ends, or the mean of that over an attractor's members.
#[derive(Clone, Debug, Default)]
pub(crate) struct EndState {
    pub shape: AttractorKind,
    pub period: f64,
    /// The further uncertainty of a cycle's mean, as a share of its width: a run ends in mid-period.
    pub(super) mean_error: f64,
    pub(super) chaotic: bool,
    /// It moves within a plane where a swept variable is 0, which it could never have left.
    pub(super) confined: bool,
    pub extents: Vec<VariableRange>,
}

/// The first columns of the row that says where a member ends. Four more follow for each variable's `VariableRange`.
const LEADING: [&str; 7] = ["member", "diverged_at", "regime", "shape", "period", "blur", "confined"];

impl EndState {
    pub fn header(system: &System) -> Table {
        use Kind::{Double, Flag, Integer, Single};
        let kinds = [Integer, Double, Kind::Label(Regime::words()), Integer, Single, Single, Flag];
        let leading = LEADING.into_iter().zip(kinds).map(|(name, kind)| Column::new(name, kind));
        let extents = system.model.variables.iter().flat_map(|term| {
            ["centre", "min", "max", "slack"].map(|part| Column::new(format!("{}_{part}", term.name), Double))
        });
        Table { columns: leading.chain(extents).collect() }
    }

    /// Classifies a member and adds the rest of its row, after `member`. If the starts `differ_in_totals`,
    /// each equilibrium is one of a continuum.
    pub fn write(
        system: &System,
        differ_in_totals: bool,
        trajectory: &TrajectorySummary,
        classifier: &mut RegimeClassifier,
        row: &mut Vec<f64>,
    ) {
        let classification = classifier.classify(trajectory);
        let variables = 0..trajectory.member.initial.len();
        row.extend([trajectory.diverged_at().unwrap_or(f64::NAN), classification.regime as usize as f64]);
        let (Some(shape), Some(window)) =
            (attractor_kind(&classification, differ_in_totals), RegimeWindow::of(trajectory.problem))
        else {
            return row.extend(std::iter::repeat_n(f64::NAN, LEADING.len() - 3 + 4 * variables.len()));
        };
        let swept =
            |variable| system.ensemble.axes.iter().find(|axis| axis.target == Target::Initial(variable));
        let is_confined = |variable: usize| {
            let statistics = trajectory.statistics(variable, window.whole());
            [trajectory.member.initial[variable], statistics.least, statistics.greatest] == [0.0; 3]
                && swept(variable).is_some_and(|axis| axis.span != [0.0; 2])
        };
        let confined = shape.moves() && variables.clone().any(is_confined);
        let periods = trajectory.duration_of(window.whole()) / classification.period;
        let mean_error = if shape == AttractorKind::Cycle { 0.5 / periods } else { 0.0 };
        let single = |value: f64| f64::from(value as f32);
        row.extend([
            shape as usize as f64,
            single(classification.period),
            single(mean_error),
            u8::from(confined).into(),
        ]);

        for variable in variables {
            let point = classifier.point()[variable];
            let start = trajectory.early_size(variable);
            let at_point =
                |tolerance| VariableRange { centre: point, least: point, greatest: point, tolerance };
            let extent = match shape {
                AttractorKind::Point => {
                    at_point(POINT_TOLERANCE[0] * point.abs() + POINT_TOLERANCE[1] * start)
                }
                AttractorKind::Neutral => {
                    let reach = swept(variable).map_or(start, |axis| axis.span[1].max(-axis.span[0]));
                    at_point(CONTINUUM_STEP * point.abs().max(reach))
                }
                AttractorKind::Cycle | AttractorKind::Irregular => {
                    moving_extent(trajectory, window, &classification, variable)
                }
            };
            row.extend([extent.centre, extent.least, extent.greatest, extent.tolerance]);
        }
    }

    /// Reads this row into `self`, or returns false if the member reached no attractor.
    pub fn read(&mut self, rows: &Table, row: usize) -> bool {
        let (leading, extents) = rows.columns.split_first_chunk().expect("the header has these columns");
        let [_, _, regime, shape, period, mean_error, confined] = leading;
        if shape.values[row].is_nan() {
            return false;
        }
        self.shape = AttractorKind::ALL[shape.values[row] as usize];
        self.period = period.values[row];
        self.mean_error = mean_error.values[row];
        self.chaotic = Regime::ALL[regime.values[row] as usize] == Regime::Chaotic;
        self.confined = confined.values[row] == 1.0;
        self.extents.clear();
        self.extents.extend(extents.as_chunks::<4>().0.iter().map(|columns| {
            let [centre, least, greatest, tolerance] = columns.each_ref().map(|column| column.values[row]);
            VariableRange { centre, least, greatest, tolerance }
        }));
        true
    }

    /// Per variable, the greatest difference from another end state and the two tolerances.
    pub(super) fn differences<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (f64, [f64; 2])> + 'a {
        self.extents.iter().zip(&other.extents).map(|(a, b)| {
            let centres =
                (a.centre - b.centre).abs() - self.mean_error * a.width() - other.mean_error * b.width();
            (
                centres.max((a.least - b.least).abs()).max((a.greatest - b.greatest).abs()),
                [a.tolerance, b.tolerance],
            )
        })
    }

    /// The distance to another end state, where 1 is what their two tolerances allow.
    pub(super) fn gap(&self, other: &Self) -> f64 {
        // `max` drops the NaN of 0/0.
        self.differences(other).fold(0.0, |gap, (difference, [a, b])| gap.max(difference / (a + b)))
    }
}

fn attractor_kind(classification: &Classification, differ_in_totals: bool) -> Option<AttractorKind> {
    match classification.regime {
        _ if classification.on_saddle => None,
        Regime::Equilibrium => Some(if classification.on_continuum || differ_in_totals {
            AttractorKind::Neutral
        } else {
            AttractorKind::Point
        }),
        Regime::Cycle => Some(AttractorKind::Cycle),
        Regime::Irregular | Regime::Chaotic | Regime::Torus => Some(AttractorKind::Irregular),
        Regime::Diverged | Regime::Undecided => None,
    }
}

/// The change between the halves of the window shows how far a cycle has yet to settle, and how much
/// the range of an irregular motion scatters.
fn moving_extent(
    trajectory: &TrajectorySummary,
    window: RegimeWindow,
    classification: &Classification,
    variable: usize,
) -> VariableRange {
    let [early, late, whole] =
        [window.early(), window.late(), window.whole()].map(|part| trajectory.statistics(variable, part));
    let change = (late.least - early.least).abs().max((late.greatest - early.greatest).abs());
    let (range, tolerance) = if classification.regime == Regime::Cycle {
        let fall = RegimeClassifier::algebraic_fall(trajectory, window.early());
        // Steps straddle the true extremes of a flow.
        let half_step = std::f64::consts::PI * trajectory.resolution() / classification.period;
        let missed = if trajectory.problem.system.operator().is_flow() {
            FLOW_TOLERANCE + half_step * half_step / 4.0
        } else {
            0.0
        };
        (
            late,
            CHANGE_MARGIN * change * fall / (1.0 - fall)
                + (CYCLE_TOLERANCE + missed) * (late.greatest - late.least),
        )
    } else {
        let scatter = change.max((late.mean - early.mean).abs());
        (whole, CHANGE_MARGIN * scatter + IRREGULAR_TOLERANCE * (whole.greatest - whole.least))
    };
    let extent =
        VariableRange { centre: whole.mean, least: range.least, greatest: range.greatest, tolerance };
    let size = extent.magnitude().max(trajectory.early_size(variable));
    let tolerance = tolerance + trajectory.precision.pick(ROUNDING_F32, ROUNDING_F64) * size;
    if classification.is_extinct(variable) {
        VariableRange { tolerance: tolerance + extent.magnitude(), ..VariableRange::default() }
    } else {
        VariableRange { tolerance, ..extent }
    }
}

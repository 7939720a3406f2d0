//! The axes of an ensemble, and where each member lies on them.

use std::sync::Arc;

use super::sample::{Interval, SamplingPlan};

/// The name of the axis that counts the runs of one member.
pub(crate) const REPLICATE: &str = "replicate";

/// What an axis sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Parameter(usize),
    Initial(usize),
    /// Every variable's order.
    Order,
    OrderOf(usize),
    Step,
    /// Which run of a member with noise it is, from 1.
    Replicate,
}

/// One quantity that differs between members: a parameter, an initial value, an order, the step or the noise.
#[derive(Clone, Debug)]
pub(crate) struct Axis {
    /// The name in tables: `b2`, `N_initial`, `order`, `order_N` or `step`.
    pub column: String,
    pub target: Target,
    /// The least and greatest value that any member has.
    pub span: [f64; 2],
    pub logarithmic: bool,
}

impl Axis {
    /// Whether it sets an initial value.
    pub fn is_start(&self) -> bool {
        matches!(self.target, Target::Initial(_))
    }

    /// Whether it changes the model, and so its attractors. A start or a replicate does not.
    pub fn makes_slices(&self) -> bool {
        !self.is_start() && self.target != Target::Replicate
    }

    /// The value a `fraction` of the way along the span, on the axis's own scale.
    ///
    /// Unlike [`Interval::at`], it always runs upwards, gives exactly the high end at 1, and does not clamp, so
    /// it extends beyond the span. Results depend on its exact bits, so the two are not merged.
    pub fn at(&self, fraction: f64) -> f64 {
        let [low, high] = self.span;
        match fraction {
            1.0 => high,
            _ if self.logarithmic => low * libm::pow(high / low, fraction),
            _ => low + (high - low) * fraction,
        }
    }
}

/// One dimension of the array of members. It sets one axis, or several at once for a list or a sample.
///
/// The dimensions take their axes from `Ensemble::axes` in order.
#[derive(Clone, Debug)]
pub(crate) enum Dimension {
    /// One axis with evenly spaced values, both ends included.
    Range { from: f64, to: f64, count: u64, logarithmic: bool },
    /// One axis with listed values.
    Values(Arc<[f64]>),
    /// Members listed row by row, over `width` axes.
    Listed { width: usize, rows: Arc<[f64]> },
    /// Members drawn from one interval per axis.
    Sampled(SamplingPlan),
}

impl Dimension {
    pub fn count(&self) -> u64 {
        match self {
            Self::Range { count, .. } => *count,
            Self::Values(values) => values.len() as u64,
            Self::Listed { width, rows } => (rows.len() / width) as u64,
            Self::Sampled(sample) => sample.count,
        }
    }

    /// The number of axes that it sets.
    pub fn width(&self) -> usize {
        match self {
            Self::Range { .. } | Self::Values(_) => 1,
            Self::Listed { width, .. } => *width,
            Self::Sampled(sample) => sample.intervals.len(),
        }
    }

    /// Writes the values of its axes at one index.
    pub fn place(&self, index: u64, out: &mut [f64]) {
        match *self {
            Self::Range { from, .. } if index == 0 => out[0] = from,
            Self::Range { to, count, .. } if index == count - 1 => out[0] = to,
            Self::Range { from, to, count, logarithmic } => {
                out[0] = Interval { from, to, logarithmic }.at(index as f64 / (count - 1) as f64);
            }
            Self::Values(ref values) => out[0] = values[index as usize],
            Self::Listed { width, ref rows } => out.copy_from_slice(&rows[index as usize * width..][..width]),
            Self::Sampled(ref sample) => sample.draw(index, out),
        }
    }

    /// The indices at which one of its axes is least or greatest. A sample has only its first and last.
    fn extremes(&self) -> Vec<u64> {
        let (values, width) = match self {
            Self::Values(values) => (&values[..], 1),
            Self::Listed { width, rows } => (&rows[..], *width),
            Self::Range { .. } | Self::Sampled(_) => return vec![0, self.count() - 1],
        };
        let of_axis = |axis: usize| {
            let column = || values[axis..].iter().step_by(width).zip(0..);
            let by_value = |a: &(&f64, u64), b: &(&f64, u64)| a.0.total_cmp(b.0);
            [column().min_by(by_value), column().max_by(by_value)]
        };
        (0..width).flat_map(of_axis).flatten().map(|(_, index)| index).collect()
    }
}

/// The members of a system: all combinations of the dimensions, the last varying fastest.
///
/// With no dimensions, there is one member.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ensemble {
    pub axes: Vec<Axis>,
    pub dimensions: Vec<Dimension>,
}

impl Ensemble {
    /// The members whose coordinates `rows` lists, one after another.
    pub fn listed(axes: Vec<Axis>, rows: Vec<f64>) -> Self {
        let listed = (!axes.is_empty()).then(|| Dimension::Listed { width: axes.len(), rows: rows.into() });
        Self { axes, dimensions: Vec::from_iter(listed) }
    }

    /// The key `replicates`, if it is given. They are the last axis, and the last dimension.
    pub fn replicates(&self) -> Option<u64> {
        let last = self.axes.last().filter(|axis| axis.target == Target::Replicate);
        last.map(|axis| axis.span[1] as u64)
    }

    pub fn count(&self) -> u64 {
        self.dimensions.iter().map(Dimension::count).product()
    }

    /// Whether one of the axes sets this.
    pub fn sets(&self, target: Target) -> bool {
        self.axes.iter().any(|axis| axis.target == target)
    }

    /// The members at the ends of the axes: all of them, unless they are more than about a thousand.
    pub fn corners(&self) -> Vec<u64> {
        /// About the most corners of a sweep, which are its members at the ends of the axes, that `corners` lists.
        /// Their number can double with each dimension, so more are thinned.
        const MAX_CORNERS: usize = 1024;
        self.dimensions.iter().fold(vec![0], |corners, dimension| {
            let mut extremes = dimension.extremes();
            let count = dimension.count();
            extremes.dedup();
            // An odd stride thins them without always skipping the same end.
            let stride = (corners.len() * extremes.len()).div_ceil(MAX_CORNERS) | 1;
            let all =
                corners.iter().flat_map(|corner| extremes.iter().map(move |index| corner * count + index));
            all.step_by(stride).collect()
        })
    }

    /// Writes a member's value on every axis. Members are numbered from 0 here, and from 1 in tables.
    pub fn place(&self, mut member: u64, coordinates: &mut [f64]) {
        let mut end = self.axes.len();
        for dimension in self.dimensions.iter().rev() {
            let start = end - dimension.width();
            let count = dimension.count();
            dimension.place(member % count, &mut coordinates[start..end]);
            end = start;
            member /= count;
        }
    }
}

//! Sweeps, samples and member lists: where each member of a run lies on its axes.

mod axes;
mod cursor;
mod member;
mod sample;
mod selection;
mod sobol;
mod text_column;

pub(crate) use axes::{Axis, Dimension, Ensemble, REPLICATE, Target};
pub(crate) use cursor::EnsembleCursor;
pub(crate) use member::Member;
pub(crate) use sample::{Interval, SamplingMethod, SamplingPlan};
pub(crate) use text_column::TextColumn;

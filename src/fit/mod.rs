//! The numerical methods of a fit. They know the model only as a [`Predictor`], which solves ensembles.
//!
//! `search` finds optima, `estimate` polishes the best and takes its profiles, and `band` bounds its curve.

mod band;
mod estimate;
mod groups;
mod likelihood;
mod linear;
mod objective;
mod polish;
mod profile;
mod search;
mod settings;

pub(crate) use band::extreme_points;
pub(crate) use estimate::{estimate, refine, refine_all};
pub(crate) use likelihood::{Likelihood, Reading};
pub(crate) use objective::{Candidate, Objective, Point, Predictor, least, share_of, value_at};
pub(crate) use profile::{Level, interval};
pub(crate) use search::{Optima, SearchSettings, search};
pub(crate) use settings::{FitSettings, Loss};

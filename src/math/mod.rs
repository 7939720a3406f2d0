//! Numerical tools with no knowledge of the product.

mod complex_elimination;
mod contour;
mod eigen;
mod linear;
mod newton;
mod quartic;
mod random;
mod spread;

pub(crate) use complex_elimination::{back_substitute, triangulate, wrapped};
pub(crate) use contour::zero_lines;
pub(crate) use eigen::eigenvalues;
pub(crate) use linear::{Elimination, dot};
pub(crate) use newton::{Convergence, NEGLIGIBLE, Newton, NonlinearSystem};
pub(crate) use quartic::Quartic;
pub(crate) use random::Random;
pub(crate) use spread::{GOLDEN, spread};

/// A complex number in f64.
pub(crate) type Complex = nalgebra::Complex<f64>;

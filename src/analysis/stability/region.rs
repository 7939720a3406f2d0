//! The boundary of stability in the plane of the Jacobian's eigenvalues, where it is a closed curve.

use std::f64::consts::{FRAC_PI_2, PI};

use super::difference_bound;
use crate::ensemble::Member;
use crate::math::Complex;
use crate::scheme::{Operator, StableRegion};

/// The closed curve that bounds the stable eigenvalues in the complex plane is drawn with this many segments on each
/// side of the real axis.
const POINTS: u32 = 400;

/// The curve for a member with one order. The stable eigenvalues are inside it for a `BoundedSector`, and else outside.
pub(crate) fn region_outline(operator: Operator, member: &Member) -> Option<Vec<[f64; 2]>> {
    let order = operator.integral_order(member.orders[0]);
    let ray = order * FRAC_PI_2;
    let shares = (0..=POINTS).map(|point| f64::from(point) / f64::from(POINTS));
    let upper: Vec<_> = match (operator.stable_region(), member.lasting_weights.first()) {
        (StableRegion::BoundedSector, _) => {
            let at = |angle| {
                Complex::from_polar(
                    (2.0 * difference_bound(angle, order) / member.map_step()).powf(order),
                    angle,
                )
            };
            shares.map(|share| at(ray + share * (PI - ray))).collect()
        }
        // The image of the sector's edge under λ = μ/(g + c μ).
        (_, Some(&[instant, memory])) if instant > 0.0 => {
            let at = |share: f64| {
                let mode = Complex::from_polar(share / instant, ray);
                mode / (memory * (1.0 - share) + instant * mode)
            };
            shares.map(at).collect()
        }
        _ => return None,
    };
    let lower = upper.iter().rev().map(Complex::conj);
    Some(upper.iter().copied().chain(lower).map(|at| [at.re, at.im]).collect())
}

//! The boundary of stability in the plane of the Jacobian's eigenvalues, where it is a closed curve.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::analysis::stability::difference_bound;
use crate::chart::canvas::Point;
use crate::ensemble::Member;
use crate::math::Complex;
use crate::scheme::StableRegion;
use crate::study::Study;

/// The points on each half of a curve.
const POINTS: u32 = 400;

/// For a member with one order: the curve, and whether the stable eigenvalues are those inside it.
pub(super) fn outline(study: &Study, member: &Member) -> Option<(Vec<Point>, bool)> {
    let operator = study.system.operator();
    let order = operator.integral_order(member.orders[0]);
    let ray = order * FRAC_PI_2;
    let shares = (0..=POINTS).map(|point| f64::from(point) / f64::from(POINTS));
    let (upper, is_stable_inside): (Vec<_>, _) =
        match (operator.stable_region(), member.lasting_weights.first()) {
            (StableRegion::BoundedSector, _) => {
                let at = |angle| {
                    Complex::from_polar(
                        (2.0 * difference_bound(angle, order) / member.map_step()).powf(order),
                        angle,
                    )
                };
                (shares.map(|share| at(ray + share * (PI - ray))).collect(), true)
            }
            // The image of the sector's edge under λ = μ/(g + c μ).
            (_, Some(&[instant, memory])) if instant > 0.0 => {
                let at = |share: f64| {
                    let mode = Complex::from_polar(share / instant, ray);
                    mode / (memory * (1.0 - share) + instant * mode)
                };
                (shares.map(at).collect(), false)
            }
            _ => return None,
        };
    let lower = upper.iter().rev().map(Complex::conj);
    Some((upper.iter().copied().chain(lower).map(|at| [at.re, at.im]).collect(), is_stable_inside))
}

//! Stability with delays: Δ(s) = det(diag(s^α) - J₀ - Σ Jₖ e^(-sτₖ)) must have no root with Re s ≥ 0 (Deng, Li
//! and Lü 2007). `equation.rs` evaluates Δ, `count.rs` counts its roots, and `critical.rs` finds the delay at
//! which the first of them crosses.

mod count;
mod critical;
mod equation;

pub(crate) use count::Growth;
pub(super) use count::RootCount;
pub(crate) use critical::CriticalDelay;
pub(super) use equation::DelayEquation;

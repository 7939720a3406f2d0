//! Times as counts of steps, where rounding must not add or lose one.

/// A time divided by a step counts as a whole number if it is this close to one, relative to its size.
const WHOLE_TOLERANCE: f64 = 1e-9;

/// Whether a time divided by a step is a whole number, to rounding.
pub(crate) fn is_whole(quotient: f64) -> bool {
    quotient >= 0.5 && (quotient - quotient.round()).abs() <= WHOLE_TOLERANCE * quotient
}

/// The least n with n × `step` >= `time`.
pub(crate) fn first_step_at(time: f64, step: f64) -> f64 {
    let quotient = time / step;
    if is_whole(quotient) { quotient.round() } else { quotient.ceil() }
}

/// A delay in steps. One that is a whole number but for rounding is that number.
pub(crate) fn lag(delay: f64, step: f64) -> f64 {
    let lag = delay / step;
    if is_whole(lag) { lag.round() } else { lag }
}

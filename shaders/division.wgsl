// WGSL's division may be 2.5 units in the last place off, and on real cards x/x can be below 1. Then
// floor(t/T) would jump a step late.

// The greatest correction that is applied to a rough quotient, as a share of it. A true one is a few units in
// the last place, so a larger one comes from an overflow or an underflow.
const MAX_CORRECTION = Real(1e-6);
// The greatest size that a quotient counts as having when its correction is judged. That keeps the limit on
// the correction finite where the quotient is infinite.
const MAX_CORRECTED = Real(1e30);

// Two halves of x's digits, whose products are exact (Dekker 1971).
fn halves(x: Real) -> vec2<Real> {
    let scaled = opaque(x * SPLITTER);
    let high = opaque(scaled - opaque(scaled - x));
    return vec2(high, opaque(x - high));
}

// a/b correctly rounded, from a rough quotient. `fma` would give the remainder at once, but WGSL lets it
// round twice.
fn correct_quotient(rough: Real, a: Real, b: Real) -> Real {
    let quotient = opaque(rough);
    let q = halves(quotient);
    let d = halves(b);
    let remainder = opaque(opaque(opaque(a - q.x * d.x) - q.x * d.y) - q.y * d.x) - q.y * d.y;
    let correction = opaque(remainder / b);
    let is_sound = is_within(abs(correction), MAX_CORRECTION * min(abs(quotient), MAX_CORRECTED));
    return opaque(select(quotient, quotient + correction, is_sound));
}

//! White noise: its random numbers, and the weights of its fractional integral.
//!
//! Over an interval of length Δt white noise adds the *noise term* g ξ/√Δt to f, with g taken at the interval's
//! beginning (Itô) and ξ standard normal. `shaders/transfers.wgsl` has the same generator.

/// The bits in each of the two whole numbers that make the key of the noise's random generator, and in one random draw.
/// f32 holds such numbers exactly.
pub(crate) const KEY_BITS: u32 = 23;
/// In the fractional integral of white noise, the noise of this many latest intervals has weights of its own. Older
/// noise is in the sum of exponentials that holds the memory.
pub(crate) const RECENT_NOISE_TERMS: usize = 5;

/// The coefficients, from the constant up, of a polynomial for log2 on [1, 2], which is used in turning a uniform
/// random number into a normal one. It is good to 1.3e-4 and exact at both ends.
pub(crate) const LOG2_TERMS: [f64; 5] =
    [-2.513067627, 4.067216724, -2.114263056, 0.6407671175, -0.08065315848];
/// The coefficients, from the constant up, of the polynomial that turns a uniform x in (-1, 1) into a normal number: it
/// gives √2 erfinv(x)/x from √(`QUANTILE_SHIFT` - log2(1 - x²)). They are a least-squares fit, scaled to give the
/// variance 1, and are good to 5e-4, and to 3e-3 beyond 2.4σ.
pub(crate) const QUANTILE_TERMS: [f64; 5] = [12.2440748, -13.8353691, 5.62098845, -0.889202692, 0.0514707353];
/// The constant c in √(c - log2(1 - x²)), which is the argument of the polynomial `QUANTILE_TERMS` that turns a uniform
/// random x into a normal number.
pub(crate) const QUANTILE_SHIFT: f64 = 8.0;
/// On its way to a normal random number, a uniform draw u in [1, 2) becomes x = 2u - `DRAW_CENTRE`, which is symmetric
/// about 0 and never ±1.
pub(crate) const DRAW_CENTRE: f64 = 3.0 - 1.0 / (1 << KEY_BITS) as f64;

/// The two parts of a key, from any 64 random bits.
pub(crate) fn key_parts(key: u64) -> [u32; 2] {
    [key, key >> u32::BITS].map(|bits| bits as u32 & ((1 << KEY_BITS) - 1))
}

/// A bijection in which each bit changes every other: `lowbias32`, from Chris Wellons's hash prospector.
#[inline(always)]
fn mix(mut bits: u32) -> u32 {
    bits = (bits ^ bits >> 16).wrapping_mul(0x7feb_352d);
    bits = (bits ^ bits >> 15).wrapping_mul(0x846c_a68b);
    bits ^ bits >> 16
}

/// The `KEY_BITS` random bits of a key, for the interval that begins at this point of the grid.
#[inline(always)]
pub(crate) fn random_bits([first, second]: [u32; 2], index: u32) -> u32 {
    mix(mix(mix(index) ^ first).wrapping_add(second)) >> (u32::BITS - KEY_BITS)
}

/// The standard normal number for those bits. It lies within 5.3 of 0.
pub(crate) fn normal(bits: u32) -> f64 {
    let polynomial = |terms: &[f64], at: f64| terms.iter().rev().fold(0.0, |sum, term| term + sum * at);
    let x = 2.0 * (1.0 + f64::from(bits) / f64::from(1 << KEY_BITS)) - DRAW_CENTRE;
    let (half_mantissa, exponent) = libm::frexp((1.0 - x) * (1.0 + x));
    let log2 = f64::from(exponent - 1) + polynomial(&LOG2_TERMS, 2.0 * half_mantissa);
    x * polynomial(&QUANTILE_TERMS, (QUANTILE_SHIFT - log2).sqrt())
}

/// The weight of a noise term that lies so many intervals back: the kernel's root mean square over its interval,
/// which makes the variance exact.
///
/// Where an equation is solved as two halves, the second integral smooths the first, and the mean serves.
pub(crate) fn noise_term_weight(order: f64, lag: usize, has_order_above_one: bool) -> f64 {
    let integral = |power: f64| (libm::pow(lag as f64 + 1.0, power) - libm::pow(lag as f64, power)) / power;
    (if has_order_above_one { integral(order) } else { integral(2.0 * order - 1.0).sqrt() })
        / libm::tgamma(order)
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, Normal};
    use xxhash_rust::xxh3::xxh3_64;

    use super::*;

    #[test]
    fn the_bits_become_the_quantiles_of_the_normal_distribution() {
        let count = 1 << KEY_BITS;
        for bits in (0..count).step_by(997).chain([1, 2, 30, count - 1]) {
            let exact = Normal::standard().inverse_cdf((f64::from(bits) + 0.5) / f64::from(count));
            let allowed = if exact.abs() < 2.4 { 5e-4 } else { 3e-3 };
            assert!((normal(bits) / exact - 1.0).abs() < allowed, "{} for {exact}", normal(bits));
        }
    }

    #[test]
    fn draws_are_uncorrelated_along_a_run_and_between_keys() {
        const DRAWS: u32 = 100_000;
        let key = key_parts(xxh3_64(b"any"));
        let others = [(key, 1), (key, 2), (key, 256), ([key[0] ^ 1, key[1]], 0), ([key[0], key[1] + 1], 0)];
        let mean = |of: &dyn Fn(u32) -> f64| (0..DRAWS).map(of).sum::<f64>() / f64::from(DRAWS);
        let own = |index| normal(random_bits(key, index));
        let allowed = 4.0 / f64::from(DRAWS).sqrt();
        assert!(mean(&own).abs() < allowed);
        for (other_key, lag) in others {
            let other = |index| normal(random_bits(other_key, index + lag));
            assert!(mean(&|index| own(index) * other(index)).abs() < allowed);
            // The product of two squares has the variance 8.
            assert!((mean(&|index| (own(index) * other(index)).powi(2)) - 1.0).abs() < 3.0 * allowed);
        }
    }
}

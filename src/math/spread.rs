//! Evenly spread numbers that are the same on every run.

/// The first primes, one for each coordinate of Richtmyer's sequence. No ratio of their square roots is
/// rational, so no two coordinates move in step.
const PRIMES: [u8; 48] = [
    2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67, 71, 73, 79, 83, 89, 97, 101, 103,
    107, 109, 113, 127, 131, 137, 139, 149, 151, 157, 163, 167, 173, 179, 181, 191, 193, 197, 199, 211, 223,
];

/// One coordinate, inside (0, 1), of a point of Richtmyer's sequence: the multiples of the square
/// roots of primes, modulo 1.
pub(crate) fn spread(index: usize, coordinate: usize) -> f64 {
    let stride = f64::from(PRIMES[coordinate % PRIMES.len()]).sqrt() * (1 + coordinate / PRIMES.len()) as f64;
    ((index + 1) as f64 * stride).fract()
}

/// The reciprocal of the golden ratio, (√5 - 1)/2. Its multiples, modulo 1, fill (0, 1) more evenly than
/// those of any other number.
pub(crate) const GOLDEN: f64 = 0.618_033_988_749_895;

// The operations that depend on the bits of an f64. WGSL cannot read those bits, so a NaN is found by
// converting to f32.

enable wgpu_f64;

alias Real = f64;

// Dekker's factor 2^27 + 1, with which `halves` splits the 53 bits of an f64 into two parts whose products
// are exact.
const SPLITTER = 134217729.0lf;

fn is_undefined(x: f64) -> bool {
    return (bitcast<u32>(f32(x)) & 0x7fffffffu) > 0x7f800000u;
}

fn is_within(x: f64, limit: f64) -> bool {
    return !is_undefined(x) & (x <= limit);
}

// Infinity and NaN, from their bits in f32. WGSL forbids them in constant expressions.
fn special(bits: u32) -> f64 {
    return f64(bitcast<f32>(bits | chunk.zero));
}

// Keeps the compiler from rearranging a compensated sum or an argument reduction.
fn opaque(x: f64) -> f64 {
    return select(x, 0.0lf, chunk.zero != 0u);
}

// The built-in `round` cannot be trusted in f64: on a processor without AVX-512, Mesa's software driver
// returns any argument above 2^24 unchanged. Its `floor` is right.
fn round_ties_even(x: f64) -> f64 {
    let below = floor(x);
    let midpoint = below + 0.5lf;
    let is_odd = floor(0.5lf * below) < 0.5lf * below;
    return select(below, below + 1.0lf, (x > midpoint) | ((x == midpoint) & is_odd));
}

fn power2(n: f64) -> f64 {
    return ldexp(1.0lf, i32(n));
}

// Moves a mantissa towards 1 by the factor 2^power, if it is that far from 1, and adjusts the exponent.
fn rescale(parts: vec2<f64>, factor: f64, power: f64) -> vec2<f64> {
    let smaller = select(parts, vec2(parts.x * (1.0lf / factor), parts.y + power), parts.x >= factor);
    return select(smaller, vec2(parts.x * factor, parts.y - power), parts.x < 1.0lf / factor);
}

// The mantissa and the exponent. `frexp` would need 64-bit integers, so x is brought into f32's range.
fn split(x: f64) -> vec2<f64> {
    var parts = rescale(vec2(x, 0.0lf), 1.3407807929942597e154lf, 512.0lf);
    parts = rescale(parts, 1.157920892373162e77lf, 256.0lf);
    parts = rescale(parts, 3.402823669209385e38lf, 128.0lf);
    parts = rescale(parts, 1.8446744073709552e19lf, 64.0lf);
    let biased = bitcast<u32>(f32(parts.x)) >> 23u;
    parts = vec2(parts.x * f64(bitcast<f32>((254u - biased) << 23u)), parts.y + f64(biased) - 127.0lf);
    // Rounding to f32 may have reached the next power of two.
    return select(parts, vec2(2.0lf * parts.x, parts.y - 1.0lf), parts.x < 1.0lf);
}

fn exponent(x: f64) -> f64 {
    return split(x).y;
}

fn mantissa(x: f64) -> f64 {
    return split(x).x;
}

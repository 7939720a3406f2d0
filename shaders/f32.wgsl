// The operations that depend on the bits of an f32.

alias Real = f32;

// Dekker's factor 2^12 + 1, with which `halves` splits the 24 bits of an f32 into two parts whose products
// are exact.
const SPLITTER = 4097.0f;

// Bits, not comparisons: shader compilers assume that there is no NaN, and drop `x != x`.
fn magnitude_bits(x: f32) -> u32 {
    return bitcast<u32>(x) & 0x7fffffffu;
}

fn is_within(x: f32, limit: f32) -> bool {
    return magnitude_bits(x) <= bitcast<u32>(limit);
}

fn is_undefined(x: f32) -> bool {
    return magnitude_bits(x) > 0x7f800000u;
}

// Infinity and NaN, which WGSL forbids in constant expressions.
fn special(bits: u32) -> f32 {
    return bitcast<f32>(bits | chunk.zero);
}

// Keeps the compiler from rearranging a compensated sum or an argument reduction.
fn opaque(x: f32) -> f32 {
    return bitcast<f32>(bitcast<u32>(x) ^ chunk.zero);
}

fn round_ties_even(x: f32) -> f32 {
    return round(x);
}

fn power2(n: f32) -> f32 {
    return bitcast<f32>(u32(i32(n) + 127) << 23u);
}

fn exponent(x: f32) -> f32 {
    return f32(i32(bitcast<u32>(x) >> 23u) - 127);
}

fn mantissa(x: f32) -> f32 {
    return bitcast<f32>((bitcast<u32>(x) & 0x007fffffu) | 0x3f800000u);
}

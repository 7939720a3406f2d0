//! The two floating-point types that kernels run in.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// The floating-point type that members are integrated in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// About four digits in a trajectory, at full speed.
    F32,
    /// About nine digits.
    F64,
}

impl Precision {
    pub(crate) fn pick<T>(self, single: T, double: T) -> T {
        if self == Self::F32 { single } else { double }
    }

    pub(crate) fn name(self) -> &'static str {
        self.pick("f32", "f64")
    }

    pub(crate) fn bytes(self) -> usize {
        self.pick(4, 8)
    }

    pub(crate) fn epsilon(self) -> f64 {
        self.pick(f32::EPSILON.into(), f64::EPSILON)
    }

    /// The least and the greatest positive normal number.
    pub(crate) fn extremes(self) -> [f64; 2] {
        self.pick([f32::MIN_POSITIVE.into(), f32::MAX.into()], [f64::MIN_POSITIVE, f64::MAX])
    }

    /// The stored bits of a mantissa.
    pub(crate) fn mantissa_bits(self) -> u32 {
        self.pick(23, 52)
    }

    /// The greatest exponent, which is also the exponent's bias.
    pub(crate) fn bias(self) -> u32 {
        self.pick(127, 1023)
    }

    pub(crate) fn round(self, value: f64) -> f64 {
        self.pick((value as f32).into(), value)
    }
}

/// f32 or f64, with the operations that programs are made of.
pub(crate) trait Real:
    bytemuck::Pod
    + Send
    + Sync
    + PartialOrd
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// The `Precision` that stands for this type.
    const PRECISION: Precision;
    fn of(value: f64) -> Self;
    fn to_f64(self) -> f64;
    fn bits(self) -> u64;
    fn with_bits(bits: u64) -> Self;
    fn fma(self, factor: Self, addend: Self) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn floor(self) -> Self;
    fn round_ties_even(self) -> Self;
}

macro_rules! real {
    ($type:ty, $precision:expr) => {
        impl Real for $type {
            /// The `Precision` that stands for this type.
            const PRECISION: Precision = $precision;
            #[inline(always)]
            fn of(value: f64) -> Self {
                value as _
            }
            #[inline(always)]
            fn to_f64(self) -> f64 {
                self.into()
            }
            #[inline(always)]
            fn bits(self) -> u64 {
                self.to_bits().into()
            }
            #[inline(always)]
            fn with_bits(bits: u64) -> Self {
                Self::from_bits(bits as _)
            }
            #[inline(always)]
            fn fma(self, factor: Self, addend: Self) -> Self {
                self.mul_add(factor, addend)
            }
            #[inline(always)]
            fn abs(self) -> Self {
                self.abs()
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                self.sqrt()
            }
            #[inline(always)]
            fn floor(self) -> Self {
                self.floor()
            }
            #[inline(always)]
            fn round_ties_even(self) -> Self {
                self.round_ties_even()
            }
        }
    };
}

real!(f32, Precision::F32);
real!(f64, Precision::F64);

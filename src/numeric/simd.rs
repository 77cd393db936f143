//! The portable SIMD layer: which instruction set runs, and arithmetic that gives the same
//! bits on a vector as on one number.

use std::fmt::{self, Display};
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use fearless_simd::Level;
pub(crate) use fearless_simd::Simd;
use fearless_simd::prelude::*;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// The vector instructions to run on. Results have the same bits on all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum InstructionSet {
    /// The fastest that this processor has.
    #[default]
    Auto,
    /// No vector instructions.
    Scalar,
    /// AVX2 with FMA.
    Avx2,
    /// AVX-512, from Ice Lake and Zen 4 on.
    Avx512,
    /// ARM NEON.
    Neon,
}

impl InstructionSet {
    /// The instruction sets of this processor, slowest first.
    pub fn available() -> Vec<InstructionSet> {
        [Self::Scalar, Self::Neon, Self::Avx2, Self::Avx512]
            .into_iter()
            .filter(|set| set.detect().is_some())
            .collect()
    }

    fn detect(self) -> Option<Level> {
        match self {
            Self::Auto => Self::available().last().and_then(|set| set.detect()),
            Self::Scalar => Some(Level::fallback()),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => Level::new().as_avx2().map(Level::Avx2),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => Level::new().as_avx512().map(Level::Avx512),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => Level::new().as_neon().map(Level::Neon),
            _ => None,
        }
    }

    /// The proof, for [`dispatch`], that this processor has these instructions.
    pub(crate) fn level(self) -> Result<Level> {
        self.detect().ok_or_else(|| {
            let names: Vec<_> = Self::available().iter().map(Self::to_string).collect();
            Error::input(format!("this processor does not have {self}")).remedy(format!(
                "use `--simd auto` or one of {}; all give the same results",
                names.join(", ")
            ))
        })
    }
}

impl Display for InstructionSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// Runs `$body` compiled for `$level`. Whatever it calls must be `#[inline(always)]`, closures
/// too, or it is compiled for the baseline processor and runs many times slower.
///
/// `fearless_simd::dispatch!` would also compile two SSE levels, which have no true FMA.
macro_rules! dispatch {
    ($level:expr, $simd:ident => $body:expr) => {
        match $level {
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::Avx512($simd) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::Avx2($simd) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "aarch64")]
            fearless_simd::Level::Neon($simd) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $body,
            ),
            _ => {
                let $simd = fearless_simd::Fallback::new();
                $body
            }
        }
    };
}
pub(crate) use dispatch;

/// Exactly rounded arithmetic on an `f64` or on each lane of a [`Vector`].
pub(crate) trait Real:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    type Mask: Copy
        + BitAnd<Output = Self::Mask>
        + BitOr<Output = Self::Mask>
        + Not<Output = Self::Mask>;

    /// `value` in every lane. `self` only supplies the instruction set.
    fn constant(self, value: f64) -> Self;
    /// `self * factor + addend`, rounded once.
    fn fma(self, factor: Self, addend: Self) -> Self;
    fn square_root(self) -> Self;
    fn magnitude(self) -> Self;
    fn less(self, other: Self) -> Self::Mask;
    fn at_most(self, other: Self) -> Self::Mask;
    fn equals(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, if_true: Self, if_false: Self) -> Self;
    fn any(mask: Self::Mask) -> bool;
    fn bits_and(self, bits: u64) -> Self;
    fn bits_add(self, bits: u64) -> Self;
    fn bits_shift_left(self, places: u32) -> Self;
    fn bits_shift_right(self, places: u32) -> Self;
}

impl Real for f64 {
    type Mask = bool;

    #[inline(always)]
    fn constant(self, value: f64) -> f64 {
        value
    }
    #[inline(always)]
    fn fma(self, factor: f64, addend: f64) -> f64 {
        self.mul_add(factor, addend)
    }
    #[inline(always)]
    fn square_root(self) -> f64 {
        self.sqrt()
    }
    #[inline(always)]
    fn magnitude(self) -> f64 {
        self.abs()
    }
    #[inline(always)]
    fn less(self, other: f64) -> bool {
        self < other
    }
    #[inline(always)]
    fn at_most(self, other: f64) -> bool {
        self <= other
    }
    #[inline(always)]
    fn equals(self, other: f64) -> bool {
        self == other
    }
    #[inline(always)]
    fn select(mask: bool, if_true: f64, if_false: f64) -> f64 {
        if mask { if_true } else { if_false }
    }
    #[inline(always)]
    fn any(mask: bool) -> bool {
        mask
    }
    #[inline(always)]
    fn bits_and(self, bits: u64) -> f64 {
        f64::from_bits(self.to_bits() & bits)
    }
    #[inline(always)]
    fn bits_add(self, bits: u64) -> f64 {
        f64::from_bits(self.to_bits().wrapping_add(bits))
    }
    #[inline(always)]
    fn bits_shift_left(self, places: u32) -> f64 {
        f64::from_bits(self.to_bits() << places)
    }
    #[inline(always)]
    fn bits_shift_right(self, places: u32) -> f64 {
        f64::from_bits(self.to_bits() >> places)
    }
}

/// One register of `f64` lanes: 8 on AVX-512, 4 on AVX2, otherwise 2.
#[derive(Clone, Copy)]
pub(crate) struct Vector<S: Simd>(pub(crate) S::f64s);

impl<S: Simd> Vector<S> {
    pub(crate) const LANES: usize = S::f64s::LEN;

    #[inline(always)]
    pub(crate) fn splat(simd: S, value: f64) -> Self {
        Vector(S::f64s::splat(simd, value))
    }

    /// Loads the first [`Self::LANES`] of `values`.
    #[inline(always)]
    pub(crate) fn load(simd: S, values: &[f64]) -> Self {
        Vector(S::f64s::from_slice(simd, &values[..Self::LANES]))
    }

    /// Stores into the first [`Self::LANES`] of `values`.
    #[inline(always)]
    pub(crate) fn store(self, values: &mut [f64]) {
        self.0.store_slice(&mut values[..Self::LANES]);
    }
}

macro_rules! lanewise {
    ($($operator:ident $method:ident),*) => {$(
        impl<S: Simd> $operator for Vector<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Vector($operator::$method(self.0, other.0))
            }
        }
    )*};
}
lanewise!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd> Neg for Vector<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Vector(-self.0)
    }
}

impl<S: Simd> Real for Vector<S> {
    type Mask = S::mask64s;

    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self::splat(self.0.token(), value)
    }
    #[inline(always)]
    fn fma(self, factor: Self, addend: Self) -> Self {
        // Without vectors, the system's `fma` is far smaller than an inlined emulation.
        if const { Self::LANES == 2 && !cfg!(target_arch = "aarch64") } {
            let mut sum = addend;
            sum.0[0] = self.0[0].mul_add(factor.0[0], addend.0[0]);
            sum.0[1] = self.0[1].mul_add(factor.0[1], addend.0[1]);
            return sum;
        }
        Vector(self.0.mul_add_precise(factor.0, addend.0))
    }
    #[inline(always)]
    fn square_root(self) -> Self {
        Vector(self.0.sqrt())
    }
    #[inline(always)]
    fn magnitude(self) -> Self {
        Vector(self.0.abs())
    }
    #[inline(always)]
    fn less(self, other: Self) -> Self::Mask {
        self.0.simd_lt(other.0)
    }
    #[inline(always)]
    fn at_most(self, other: Self) -> Self::Mask {
        self.0.simd_le(other.0)
    }
    #[inline(always)]
    fn equals(self, other: Self) -> Self::Mask {
        self.0.simd_eq(other.0)
    }
    #[inline(always)]
    fn select(mask: Self::Mask, if_true: Self, if_false: Self) -> Self {
        Vector(mask.select(if_true.0, if_false.0))
    }
    #[inline(always)]
    fn any(mask: Self::Mask) -> bool {
        mask.any_true()
    }
    #[inline(always)]
    fn bits_and(self, bits: u64) -> Self {
        Vector((self.0.bitcast::<S::u64s>() & bits).bitcast())
    }
    #[inline(always)]
    fn bits_add(self, bits: u64) -> Self {
        Vector((self.0.bitcast::<S::u64s>() + bits).bitcast())
    }
    #[inline(always)]
    fn bits_shift_left(self, places: u32) -> Self {
        Vector((self.0.bitcast::<S::u64s>() << places).bitcast())
    }
    #[inline(always)]
    fn bits_shift_right(self, places: u32) -> Self {
        Vector((self.0.bitcast::<S::u64s>() >> places).bitcast())
    }
}

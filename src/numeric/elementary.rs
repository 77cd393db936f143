//! exp, ln, power and the logistic function, with the same bits on every system and lane width.
//!
//! The operations and their order are part of stream version 1.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

use super::simd::Real;

/// ln 2 in two parts; the first has 32 bits, so that its product with an exponent is exact.
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
const TWO_TO_52: f64 = (1u64 << 52) as f64;
/// Adding this rounds to an integer k and leaves the exponent field of 2^k in the low bits.
const ROUNDER: f64 = 1.5 * TWO_TO_52 + 1023.0;
/// Within this size exp neither overflows nor leaves the normal numbers.
const MODERATE: f64 = 700.0;

/// Chebyshev fit of (exp(r) - 1 - r) / r^2 on |r| <= ln(2) / 2, constant term first.
const EXP_SERIES: [f64; 10] = [
    0.500_000_000_000_000_1,
    0.166_666_666_666_666_69,
    0.041_666_666_666_624_13,
    0.008_333_333_333_330_062,
    0.001_388_888_891_721_371_7,
    0.000_198_412_698_630_536_18,
    2.480_152_129_595_437_6e-5,
    2.755_726_845_999_706_4e-6,
    2.762_008_844_540_974_6e-7,
    2.510_038_549_551_032e-8,
];

/// Chebyshev fit of (2 atanh(s) / s - 2) / s^2 in s^2, on |s| <= 0.172, constant term first.
const LN_SERIES: [f64; 7] = [
    0.666_666_666_666_667,
    0.399_999_999_998_988_9,
    0.285_714_286_262_538_36,
    0.222_222_110_893_794_96,
    0.181_828_924_325_368_7,
    0.153_316_117_220_550_08,
    0.146_178_071_534_173_25,
];

/// A polynomial by Horner's rule, constant term first.
#[inline(always)]
pub(crate) fn polynomial<R: Real, const N: usize>(x: R, coefficients: &[f64; N]) -> R {
    let mut sum = x.constant(coefficients[N - 1]);
    for &coefficient in coefficients[..N - 1].iter().rev() {
        sum = sum.fma(x, x.constant(coefficient));
    }
    sum
}

/// Limits `x` to a range, and keeps a NaN.
#[inline(always)]
fn limited<R: Real>(x: R, lowest: f64, highest: f64) -> R {
    let (lowest, highest) = (x.constant(lowest), x.constant(highest));
    R::select(
        x.less(lowest),
        lowest,
        R::select(highest.less(x), highest, x),
    )
}

/// Splits exp(x) into exp(r) 2^k, and returns exp(r) and k + [`ROUNDER`].
#[inline(always)]
fn exp_parts<R: Real>(x: R) -> (R, R) {
    let rounded = x.fma(x.constant(LOG2_E), x.constant(ROUNDER));
    let k = rounded - x.constant(ROUNDER);
    let r = k.fma(x.constant(-LN_2_LOW), k.fma(x.constant(-LN_2_HIGH), x));
    let one = x.constant(1.0);
    (polynomial(r, &EXP_SERIES).fma(r, one).fma(r, one), rounded)
}

#[inline(always)]
fn moderate_exp<R: Real>(x: R) -> R {
    let (reduced, rounded) = exp_parts(x);
    reduced * rounded.bits_shift_left(52)
}

/// e^x, within 1 ulp.
#[inline(always)]
pub(crate) fn exp<R: Real>(x: R) -> R {
    if !R::any(x.constant(MODERATE).less(x.magnitude())) {
        return moderate_exp(x);
    }
    // 2^k in two factors, so that only the last product can overflow or round. Moderate lanes
    // get the same bits either way.
    let rounder = x.constant(ROUNDER);
    let (reduced, rounded) = exp_parts(limited(x, -750.0, 710.0));
    let half = (rounded - rounder).fma(x.constant(0.5), rounder);
    let rest = (rounded - half) + rounder;
    reduced * half.bits_shift_left(52) * rest.bits_shift_left(52)
}

/// ln(x 2^shift) for a positive, normal, finite x.
#[inline(always)]
fn normal_ln<R: Real>(x: R, shift: R) -> R {
    // x = m 2^k with m in [sqrt(1/2), sqrt(2)).
    let moved = x.bits_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let field = moved.bits_shift_right(52).bits_add(TWO_TO_52.to_bits());
    let k = field - x.constant(TWO_TO_52 + 1023.0) + shift;
    let m = moved
        .bits_and((1 << 52) - 1)
        .bits_add(FRAC_1_SQRT_2.to_bits());
    // ln(1 + f) = 2 atanh(s) = f - s (f - tail), with s = f / (2 + f).
    let f = m - x.constant(1.0);
    let s = f / (f + x.constant(2.0));
    let tail = s * s * polynomial(s * s, &LN_SERIES);
    let small = s.fma(tail - f, k * x.constant(LN_2_LOW));
    k.fma(x.constant(LN_2_HIGH), f + small)
}

/// The natural logarithm, within 2 ulp.
#[inline(always)]
pub(crate) fn ln<R: Real>(x: R) -> R {
    let zero = x.constant(0.0);
    let infinity = x.constant(f64::INFINITY);
    let tiny = !x.constant(f64::MIN_POSITIVE).at_most(x);
    if !R::any(tiny | x.equals(infinity)) {
        return normal_ln(x, zero);
    }
    let scaled = R::select(tiny, x * x.constant(TWO_TO_52), x);
    let ordinary = normal_ln(scaled, R::select(tiny, x.constant(-52.0), zero));
    let positive = R::select(x.equals(infinity), infinity, ordinary);
    let undefined = R::select(x.equals(zero), -infinity, x.constant(f64::NAN));
    R::select(zero.less(x), positive, undefined)
}

/// 1 / (1 + exp(-x)), within 3 ulp, and 0 below -700.
#[inline(always)]
pub(crate) fn logistic<R: Real>(x: R) -> R {
    let one = x.constant(1.0);
    // The limits change no bit of a moderate value.
    if !R::any(x.constant(MODERATE).less(x.magnitude())) {
        return one / (one + moderate_exp(-x));
    }
    let value = one / (one + moderate_exp(limited(-x, -40.0, MODERATE)));
    R::select(x.less(x.constant(-MODERATE)), x.constant(0.0), value)
}

#[inline(always)]
fn is_whole<R: Real>(size: R) -> R::Mask {
    let large = size.constant(TWO_TO_52);
    large.at_most(size) | ((size + large) - large).equals(size)
}

/// base^exponent as exp(exponent ln |base|). A negative base needs a whole exponent.
#[inline(always)]
pub(crate) fn power<R: Real>(base: R, exponent: R) -> R {
    let zero = base.constant(0.0);
    let size = exp(exponent * ln(base.magnitude()));
    let is_even = is_whole(exponent.magnitude() * base.constant(0.5));
    let odd = R::select(
        is_whole(exponent.magnitude()),
        -size,
        base.constant(f64::NAN),
    );
    let value = R::select(base.less(zero) & !is_even, odd, size);
    R::select(
        exponent.equals(zero) & base.equals(base),
        base.constant(1.0),
        value,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::simd::{InstructionSet, Simd, Vector, dispatch};

    const SPECIAL: [f64; 8] = [
        0.0,
        -1.0,
        1.0,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::NAN,
        5e-324,
        f64::MAX,
    ];

    fn ulps(a: f64, b: f64) -> u64 {
        if a == b || (a.is_nan() && b.is_nan()) {
            0
        } else {
            a.to_bits().abs_diff(b.to_bits())
        }
    }

    fn grid(from: f64, to: f64) -> impl Iterator<Item = f64> {
        (0..200_000).map(move |i| from + (to - from) * f64::from(i) / 199_999.0)
    }

    #[test]
    fn exp_agrees_with_libm() {
        for x in grid(-760.0, 720.0).chain(grid(-1.0, 1.0)).chain(SPECIAL) {
            assert!(ulps(exp(x), libm::exp(x)) <= 1, "exp({x})");
        }
    }

    #[test]
    fn ln_agrees_with_libm() {
        for x in grid(-745.0, 709.0)
            .map(libm::exp)
            .chain(grid(0.4, 3.0))
            .chain(SPECIAL)
        {
            assert!(ulps(ln(x), libm::log(x)) <= 2, "ln({x})");
        }
    }

    #[test]
    fn logistic_is_accurate_and_safe_when_steep() {
        for x in grid(-700.0, 60.0) {
            assert!(
                ulps(logistic(x), 1.0 / (1.0 + libm::exp(-x))) <= 3,
                "logistic({x})"
            );
        }
        assert_eq!(
            [logistic(-1e4), logistic(0.0), logistic(1e4)],
            [0.0, 0.5, 1.0]
        );
        assert!(logistic(f64::NAN).is_nan());
    }

    #[test]
    fn power_follows_the_usual_rules() {
        for (base, exponent) in [
            (2.5, 1.7),
            (-2.0, 3.0),
            (-2.0, -2.0),
            (0.0, 0.0),
            (0.0, 2.5),
        ] {
            assert!(ulps(power(base, exponent), libm::pow(base, exponent)) <= 4);
        }
        assert!(power(-2.0, 0.5).is_nan());
    }

    #[inline(always)]
    fn all_four<R: Real>(x: R) -> [R; 4] {
        [exp(x), ln(x), logistic(x), power(x, x.constant(3.0))]
    }

    #[inline(always)]
    fn compare_lanes<S: Simd>(simd: S, inputs: &[f64]) {
        for chunk in inputs.chunks_exact(Vector::<S>::LANES) {
            let vectors = all_four(Vector::load(simd, chunk));
            for (lane, &x) in chunk.iter().enumerate() {
                for (vector, scalar) in vectors.iter().zip(all_four(x)) {
                    assert_eq!(ulps(vector.0[lane], scalar), 0, "at {x}");
                }
            }
        }
    }

    #[test]
    fn every_instruction_set_gives_the_scalar_bits() {
        let inputs: Vec<f64> = SPECIAL.into_iter().chain(grid(-760.0, 720.0)).collect();
        for set in InstructionSet::available() {
            dispatch!(set.level().unwrap(), simd => compare_lanes(simd, &inputs));
        }
    }
}

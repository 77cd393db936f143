//! Several registers as one number.
//!
//! exp is a long chain of dependent operations. Written on a few registers at once, the chains
//! interleave and keep the processor's pipelines full.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use super::simd::{Real, Simd, Vector};

#[derive(Clone, Copy)]
pub(crate) struct Pair<T>(pub T, pub T);

pub(crate) type Four<S> = Pair<Pair<Vector<S>>>;

impl<S: Simd> Four<S> {
    pub(crate) const LANES: usize = 4 * Vector::<S>::LANES;

    /// The start of each register from `at`. In a row that is shorter than all four, they repeat.
    #[inline(always)]
    fn places(at: usize, width: usize) -> [usize; 4] {
        let lanes = Vector::<S>::LANES;
        if width >= Self::LANES {
            [at, at + lanes, at + 2 * lanes, at + 3 * lanes]
        } else {
            [0, lanes % width, 2 * lanes % width, 3 * lanes % width]
        }
    }

    #[inline(always)]
    pub(crate) fn load(simd: S, row: &[f64], at: usize) -> Self {
        let [a, b, c, d] = Self::places(at, row.len());
        Pair(
            Pair(Vector::load(simd, &row[a..]), Vector::load(simd, &row[b..])),
            Pair(Vector::load(simd, &row[c..]), Vector::load(simd, &row[d..])),
        )
    }

    #[inline(always)]
    pub(crate) fn store(self, row: &mut [f64], at: usize) {
        let ([a, b, c, d], Pair(low, high)) = (Self::places(at, row.len()), self);
        low.0.store(&mut row[a..]);
        low.1.store(&mut row[b..]);
        high.0.store(&mut row[c..]);
        high.1.store(&mut row[d..]);
    }
}

/// Methods that act on each half, with further arguments that are pairs or are shared.
macro_rules! halfwise {
    ($($method:ident($($pair:ident),*; $($shared:ident: $type:ty),*) -> $result:ty),*) => {$(
        #[inline(always)]
        fn $method(self, $($pair: Self,)* $($shared: $type,)*) -> $result {
            Pair(self.0.$method($($pair.0,)* $($shared,)*), self.1.$method($($pair.1,)* $($shared,)*))
        }
    )*};
}

macro_rules! operators {
    ($($operator:ident $method:ident($($other:ident)?)),*) => {$(
        impl<T: $operator<Output = T>> $operator for Pair<T> {
            type Output = Self;
            halfwise!($method($($other)?;) -> Self);
        }
    )*};
}
operators!(
    Add add(other), Sub sub(other), Mul mul(other), Div div(other), Neg neg(),
    BitAnd bitand(other), BitOr bitor(other), Not not()
);

impl<R: Real> Real for Pair<R> {
    type Mask = Pair<R::Mask>;

    halfwise!(
        constant(; value: f64) -> Self,
        fma(factor, addend;) -> Self,
        square_root(;) -> Self,
        magnitude(;) -> Self,
        less(other;) -> Self::Mask,
        at_most(other;) -> Self::Mask,
        equals(other;) -> Self::Mask,
        bits_and(; bits: u64) -> Self,
        bits_add(; bits: u64) -> Self,
        bits_shift_left(; places: u32) -> Self,
        bits_shift_right(; places: u32) -> Self
    );

    #[inline(always)]
    fn select(mask: Self::Mask, if_true: Self, if_false: Self) -> Self {
        Pair(
            R::select(mask.0, if_true.0, if_false.0),
            R::select(mask.1, if_true.1, if_false.1),
        )
    }

    #[inline(always)]
    fn any(mask: Self::Mask) -> bool {
        R::any(mask.0 | mask.1)
    }
}

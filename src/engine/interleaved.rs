//! Several registers as one number.
//!
//! exp is a long chain of dependent operations. Written on a few registers at once, the chains
//! interleave and keep the processor's pipelines full.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use crate::numeric::simd::Real;

#[derive(Clone, Copy)]
pub(super) struct Pair<T>(pub T, pub T);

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

//! Running one generic body on a single series or on several side by side, with the same bits.

use std::any::Any;

use fearless_simd::prelude::*;

use super::simd::{Real, Simd, Vector};

/// One value of each of `WIDTH` series.
pub(crate) trait Lanes: Real + Send + 'static {
    const WIDTH: usize;

    /// The first `WIDTH` of `values`. `self` only supplies the instruction set.
    fn read(self, values: &[f64]) -> Self;
    /// The value of each lane in turn.
    fn gather(self, value: impl FnMut(usize) -> f64) -> Self;
    fn write(self, values: &mut [f64]);
    /// Runs `body` compiled for the instruction set of `self`.
    fn vectorized<T>(self, body: impl FnOnce() -> T) -> T;

    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        Self::select(self.less(other), other, self)
    }

    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        Self::select(other.less(self), other, self)
    }

    #[inline(always)]
    fn first(self) -> f64 {
        let mut lanes = [0.0; 8];
        self.write(&mut lanes);
        lanes[0]
    }

    /// NaN in the lanes outside `mask`.
    #[inline(always)]
    fn only(self, mask: Self::Mask) -> Self {
        Self::select(mask, self, self.constant(f64::NAN))
    }
}

impl Lanes for f64 {
    const WIDTH: usize = 1;

    #[inline(always)]
    fn read(self, values: &[f64]) -> f64 {
        values[0]
    }
    #[inline(always)]
    fn gather(self, mut value: impl FnMut(usize) -> f64) -> f64 {
        value(0)
    }

    #[inline(always)]
    fn write(self, values: &mut [f64]) {
        values[0] = self;
    }

    #[inline(always)]
    fn vectorized<T>(self, body: impl FnOnce() -> T) -> T {
        body()
    }
}

impl<S: Simd> Lanes for Vector<S> {
    const WIDTH: usize = Self::LANES;

    #[inline(always)]
    fn read(self, values: &[f64]) -> Self {
        Vector::load(self.0.token(), values)
    }
    #[inline(always)]
    fn gather(self, value: impl FnMut(usize) -> f64) -> Self {
        Vector(S::f64s::from_fn(self.0.token(), value))
    }

    #[inline(always)]
    fn write(self, values: &mut [f64]) {
        self.store(values);
    }

    #[inline(always)]
    fn vectorized<T>(self, body: impl FnOnce() -> T) -> T {
        self.0.token().vectorize(body)
    }
}

/// The body of an `#[inline(never)]` function on lanes like `$like`. Inlining a whole search into
/// one `dispatch!` takes minutes to compile, so each pass over a series is a function of its own.
macro_rules! vectorized {
    ($like:expr, $body:expr) => {
        $crate::numeric::lanes::Lanes::vectorized(
            $like,
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use vectorized;

/// Reusable memory for whichever lanes are in use, aligned as they need.
#[derive(Default)]
pub(crate) struct Scratch(Option<Box<dyn Any + Send>>);

impl Scratch {
    /// `length` values, which are left over from the last use or else are `fill`.
    pub(crate) fn get<R: Lanes>(&mut self, length: usize, fill: R) -> &mut [R] {
        self.0.take_if(|held| !held.is::<Vec<R>>());
        let held = self.0.get_or_insert_with(|| Box::new(Vec::<R>::new()));
        let values: &mut Vec<R> = held.downcast_mut().expect("any other type was dropped");
        values.resize(length, fill);
        values
    }
}

/// The inner product of each lane. Four sums hide the latency of one.
#[inline(never)]
pub(crate) fn lane_dot<R: Lanes>(left: &[R], right: &[R]) -> R {
    vectorized!(left[0], {
        let mut sums = [left[0].constant(0.0); 4];
        let ((left, left_rest), (right, right_rest)) =
            (left.as_chunks::<4>(), right.as_chunks::<4>());
        for (a, b) in left.iter().zip(right) {
            for at in 0..4 {
                sums[at] = a[at].fma(b[at], sums[at]);
            }
        }
        for (a, b) in left_rest.iter().zip(right_rest) {
            sums[0] = a.fma(*b, sums[0]);
        }
        (sums[0] + sums[1]) + (sums[2] + sums[3])
    })
}

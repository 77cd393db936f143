//! Least squares across SIMD lanes, from cross-products: the fast path of simulated tests.
//!
//! The cross-products of lags follow from one another, so this costs far less than a pass of
//! [`LeastSquares`](super::least_squares::LeastSquares) for each column. It squares the condition
//! number, so callers give that routine the lanes that are not trusted, and test against it.

use super::lanes::{Lanes, lane_dot, vectorized};

/// Sums of products are trusted while a subtraction leaves this share of them.
pub(crate) const TRUSTED_SHARE: f64 = 1e-5;

/// Calls `set(lag, other, sum)` for `lag <= other <= reach`, with the sum of x[t - lag] x[t - other]
/// from t = `reach` on. Going one lag back adds a row at the start and drops one at the end.
#[inline(always)]
pub(crate) fn lagged_products<R: Lanes>(
    x: &[R],
    reach: usize,
    mut set: impl FnMut(usize, usize, R),
) {
    let end = x.len();
    for gap in 0..=reach {
        let mut sum = lane_dot(&x[reach..], &x[reach - gap..end - gap]);
        set(0, gap, sum);
        for lag in 1..=reach - gap {
            sum = sum + x[reach - lag] * x[reach - lag - gap] - x[end - lag] * x[end - lag - gap];
            set(lag, lag + gap, sum);
        }
    }
}

/// Turns a lower triangle into L D L': D on the diagonal, L below it and L D above it. Returns the
/// lanes in which the first `checked` pivots keep enough of `gross(row, its diagonal cell)`.
#[inline(never)]
pub(crate) fn decompose<R: Lanes>(
    cells: &mut [R],
    size: usize,
    checked: usize,
    gross: impl Fn(usize, R) -> R,
) -> R::Mask {
    vectorized!(cells[0], {
        let share = cells[0].constant(TRUSTED_SHARE);
        let mut trusted = share.equals(share);
        for row in 0..size {
            let own = cells[row * size + row];
            let mut pivot = own;
            for column in 0..row {
                let mut sum = cells[row * size + column];
                for earlier in 0..column {
                    sum = (-cells[earlier * size + row]).fma(cells[column * size + earlier], sum);
                }
                let loading = sum / cells[column * size + column];
                (cells[column * size + row], cells[row * size + column]) = (sum, loading);
                pivot = (-loading).fma(sum, pivot);
            }
            cells[row * size + row] = pivot;
            if row < checked {
                trusted = trusted & (gross(row, own) * share).less(pivot);
            }
        }
        trusted
    })
}

/// Turns the first entries of the response's row of L into the coefficients of those columns.
#[inline(always)]
pub(crate) fn back_substitute<R: Lanes>(cells: &[R], size: usize, solution: &mut [R]) {
    for row in (0..solution.len()).rev() {
        for column in 0..row {
            solution[column] = solution[column] - cells[row * size + column] * solution[row];
        }
    }
}

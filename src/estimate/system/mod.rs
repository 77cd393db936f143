//! Vector autoregressions, with thresholds or a smooth transition.
//!
//! Given the regimes, the equations share their regressors, so least squares fits them. Every
//! search minimises a function of the residuals' cross products.

mod passes;
pub(crate) mod sample;
pub(crate) mod smooth;
pub(crate) mod thresholds;

use crate::numeric::elementary::ln;
use crate::numeric::least_squares::{LeastSquares, dot};
use crate::numeric::simd::Real;

/// Residuals are collinear once the others leave this share of one's sum of squares.
const COLLINEAR: f64 = 1e-13;

/// What a search minimises, with S the covariance of the residuals.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SystemCriterion {
    /// The sum of all squared residuals.
    Trace,
    /// n ln det S.
    LogDet,
    /// The sum of that over the regimes.
    RegimeLogDet,
}

/// The fitted rows, each with its regressors and then its responses.
pub(crate) struct Design {
    pub regressors: usize,
    pub responses: usize,
    /// The leading regressors that a regime of a search may lack.
    pub optional: usize,
    pub cells: Vec<f64>,
}

/// The cross products of some rows' residuals, row by row.
#[derive(Clone, Default)]
pub(crate) struct Scatter {
    pub rows: usize,
    pub products: Vec<f64>,
}

impl Design {
    #[inline]
    pub(crate) fn width(&self) -> usize {
        self.regressors + self.responses
    }

    pub(crate) fn len(&self) -> usize {
        self.cells.len() / self.width()
    }

    #[inline]
    pub(crate) fn row(&self, at: usize) -> &[f64] {
        &self.cells[at * self.width()..][..self.width()]
    }

    pub(crate) fn column(&self, column: usize) -> impl Iterator<Item = f64> + Clone {
        self.cells
            .chunks_exact(self.width())
            .map(move |row| row[column])
    }

    /// The regression on all regressors, without a response.
    pub(crate) fn projection(&self) -> LeastSquares {
        let mut fit = LeastSquares::default();
        fit.start(&vec![0.0; self.len()]);
        (0..self.regressors).for_each(|at| _ = fit.push_from(self.column(at)));
        fit
    }

    /// What the columns of `fit` leave of each response; zeros where they explain it exactly.
    pub(crate) fn residuals(&self, fit: &mut LeastSquares) -> Vec<Vec<f64>> {
        let of_response = |at: usize| {
            fit.respond_to(self.column(at));
            if fit.is_exact() {
                vec![0.0; self.len()]
            } else {
                fit.residuals().to_vec()
            }
        };
        (self.regressors..self.width()).map(of_response).collect()
    }

    /// That of all rows; none if the regressors or the residuals are collinear.
    pub(crate) fn scatter(&self) -> Option<Scatter> {
        Scatter::of(&self.equations(|fit| fit.residuals().to_vec())?)
    }

    /// Some of the rows.
    pub(crate) fn part(&self, rows: &[usize]) -> Design {
        let mut cells = Vec::with_capacity(rows.len() * self.width());
        rows.iter()
            .for_each(|&at| cells.extend_from_slice(self.row(at)));
        Design { cells, ..*self }
    }

    /// What `read` takes from the fit of each response; none if the regressors are collinear, or
    /// explain a response exactly.
    pub(crate) fn equations<T>(
        &self,
        mut read: impl FnMut(&mut LeastSquares) -> T,
    ) -> Option<Vec<T>> {
        let mut fit = self.projection();
        let equation = |at: usize| {
            fit.respond_to(self.column(at));
            (fit.rank() == self.regressors && !fit.is_exact()).then(|| read(&mut fit))
        };
        (self.regressors..self.width()).map(equation).collect()
    }
}

/// The place of an entry in a lower triangle that is stored row by row.
#[inline(always)]
fn place(row: usize, column: usize) -> usize {
    row * (row + 1) / 2 + column
}

/// Gaussian elimination of the lower triangle of a symmetric matrix, which leaves the pivots on its diagonal.
#[inline(always)]
fn eliminate<R: Real>(triangle: &mut [R], size: usize) {
    for at in 0..size {
        for row in at + 1..size {
            let share = triangle[place(row, at)] / triangle[place(at, at)];
            for column in at + 1..row + 1 {
                triangle[place(row, column)] =
                    triangle[place(row, column)] - share * triangle[place(column, at)];
            }
        }
    }
}

/// n ln det S, from the cross products of n rows, which it overwrites.
#[inline(always)]
fn log_det<R: Real>(triangle: &mut [R], size: usize, rows: R) -> R {
    eliminate(triangle, size);
    let mut sum = rows.constant(0.0);
    // Pairs stay within range, and halve the logarithms.
    for at in (0..size).step_by(2) {
        let mut pair = triangle[place(at, at)] / rows;
        if at + 1 < size {
            pair = pair * (triangle[place(at + 1, at + 1)] / rows);
        }
        sum = sum + ln(pair);
    }
    rows * sum
}

impl Scatter {
    /// None if the residuals are collinear.
    pub(crate) fn of(residuals: &[Vec<f64>]) -> Option<Scatter> {
        let (size, pairs) = (
            residuals.len(),
            residuals
                .iter()
                .flat_map(|a| residuals.iter().map(move |b| dot(a, b))),
        );
        let scatter = Scatter {
            rows: residuals[0].len(),
            products: pairs.collect(),
        };
        let mut pivots = scatter.triangle();
        eliminate(&mut pivots, size);
        let is_regular = (0..size)
            .all(|at| pivots[place(at, at)] > COLLINEAR * scatter.products[at * (size + 1)]);
        is_regular.then_some(scatter)
    }

    fn size(&self) -> usize {
        self.products.len().isqrt()
    }

    fn triangle(&self) -> Vec<f64> {
        let rows = self.products.chunks(self.size()).enumerate();
        rows.flat_map(|(at, row)| &row[..=at]).copied().collect()
    }

    pub(crate) fn pooled(parts: &[&Scatter]) -> Scatter {
        let mut total = parts[0].clone();
        for part in &parts[1..] {
            total.rows += part.rows;
            (total.products.iter_mut().zip(&part.products)).for_each(|(sum, it)| *sum += it);
        }
        total
    }

    pub(crate) fn trace(&self) -> f64 {
        self.products.iter().step_by(self.size() + 1).sum()
    }

    /// n ln det S.
    pub(crate) fn log_det(&self) -> f64 {
        log_det(&mut self.triangle(), self.size(), self.rows as f64)
    }

    pub(crate) fn covariance(&self) -> Vec<Vec<f64>> {
        let rows = self.products.chunks(self.size());
        rows.map(|row| row.iter().map(|it| it / self.rows as f64).collect())
            .collect()
    }
}

impl SystemCriterion {
    pub(crate) fn of(self, regimes: &[&Scatter]) -> f64 {
        let rows: Vec<f64> = regimes.iter().map(|it| it.rows as f64).collect();
        let mut triangles: Vec<f64> = regimes.iter().flat_map(|it| it.triangle()).collect();
        self.of_products(regimes[0].size(), &rows, &mut triangles)
    }

    /// From the rows of each regime and the lower triangles of their cross products, which it overwrites.
    #[inline(always)]
    fn of_products<R: Real>(self, size: usize, rows: &[R], triangles: &mut [R]) -> R {
        let (entries, mut sum) = (place(size, 0), rows[0].constant(0.0));
        if self == SystemCriterion::RegimeLogDet {
            for (triangle, &rows) in triangles.chunks_exact_mut(entries).zip(rows) {
                sum = sum + log_det(triangle, size, rows);
            }
            return sum;
        }
        let ((pooled, others), mut all) = (triangles.split_at_mut(entries), rows[0]);
        for (triangle, &rows) in others.chunks_exact(entries).zip(&rows[1..]) {
            all = all + rows;
            for (sum, &product) in pooled.iter_mut().zip(triangle) {
                *sum = *sum + product;
            }
        }
        if self == SystemCriterion::LogDet {
            return log_det(pooled, size, all);
        }
        for at in 0..size {
            sum = sum + pooled[place(at, at)];
        }
        sum
    }
}

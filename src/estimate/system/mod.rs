//! Vector autoregressions, with thresholds or a smooth transition.
//!
//! Given the regimes, the equations share their regressors, so least squares fits them. Every
//! search minimises a function of the residuals' cross products.

pub(crate) mod smooth;
pub(crate) mod thresholds;

use crate::numeric::least_squares::{LeastSquares, RowUpdates};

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
    pub cells: Vec<f64>,
}

/// The cross products of some rows' residuals, row by row.
#[derive(Clone, Default)]
pub(crate) struct Scatter {
    pub rows: usize,
    pub products: Vec<f64>,
}

impl Design {
    pub(crate) fn width(&self) -> usize {
        self.regressors + self.responses
    }

    pub(crate) fn len(&self) -> usize {
        self.cells.len() / self.width()
    }

    pub(crate) fn row(&self, at: usize) -> &[f64] {
        &self.cells[at * self.width()..][..self.width()]
    }

    /// That of all rows; none if the regressors or the residuals are collinear.
    pub(crate) fn scatter(&self) -> Option<Scatter> {
        let mut regression = Regression::new(self.regressors, self.responses);
        (0..self.len()).for_each(|at| regression.push(self.row(at)));
        regression.scatter()
    }

    /// The least-squares fit of one response on some rows; none if their regressors are collinear.
    pub(crate) fn equation(&self, rows: &[usize], response: usize) -> Option<LeastSquares> {
        let column = |column: usize| rows.iter().map(move |&at| self.row(at)[column]);
        let mut fit = LeastSquares::default();
        fit.start_from(column(self.regressors + response));
        (0..self.regressors)
            .all(|at| fit.push_from(column(at)))
            .then_some(fit)
    }
}

/// A regression of several responses that grows one row at a time. The responses are columns too,
/// so the last block of the triangular factor is that of the residuals.
pub(super) struct Regression {
    updates: RowUpdates,
    responses: usize,
    rows: usize,
    padded: Vec<f64>,
}

impl Regression {
    pub(super) fn new(regressors: usize, responses: usize) -> Regression {
        let mut updates = RowUpdates::default();
        updates.start(regressors + responses);
        Regression {
            updates,
            responses,
            rows: 0,
            padded: vec![0.0; regressors + responses + 1],
        }
    }

    pub(super) fn push(&mut self, row: &[f64]) {
        self.padded[..row.len()].copy_from_slice(row);
        self.updates.push(&self.padded);
        self.rows += 1;
    }

    pub(super) fn scatter(&self) -> Option<Scatter> {
        let (width, size) = (self.padded.len() - 1, self.responses);
        if self.rows < width || self.updates.independent() < width {
            return None;
        }
        let (first, mut products) = (width - size, vec![0.0; size * size]);
        let mut entries = vec![0.0; size];
        for row in first..width {
            (0..size).for_each(|at| entries[at] = self.updates.factor(row, first + at));
            for (sums, a) in products.chunks_mut(size).zip(&entries) {
                sums.iter_mut()
                    .zip(&entries)
                    .for_each(|(sum, b)| *sum += a * b);
            }
        }
        Some(Scatter {
            rows: self.rows,
            products,
        })
    }
}

impl Scatter {
    pub(crate) fn pooled(parts: &[&Scatter]) -> Scatter {
        let mut total = parts[0].clone();
        for part in &parts[1..] {
            total.rows += part.rows;
            (total.products.iter_mut().zip(&part.products)).for_each(|(sum, it)| *sum += it);
        }
        total
    }

    pub(crate) fn trace(&self) -> f64 {
        self.products
            .iter()
            .step_by(self.products.len().isqrt() + 1)
            .sum()
    }

    /// n ln det S, by elimination.
    pub(crate) fn log_det(mut self) -> f64 {
        let (size, rows, mut sum) = (self.products.len().isqrt(), self.rows as f64, 0.0);
        for at in 0..size {
            let (pivots, later) = self.products[at * size..].split_at_mut(size);
            sum += libm::log(pivots[at] / rows);
            for row in later.chunks_mut(size) {
                let share = row[at] / pivots[at];
                (at..size).for_each(|column| row[column] -= share * pivots[column]);
            }
        }
        rows * sum
    }

    pub(crate) fn covariance(&self) -> Vec<Vec<f64>> {
        let rows = self.products.chunks(self.products.len().isqrt());
        rows.map(|row| row.iter().map(|it| it / self.rows as f64).collect())
            .collect()
    }
}

impl SystemCriterion {
    pub(crate) fn of(self, regimes: &[&Scatter]) -> f64 {
        match self {
            SystemCriterion::Trace => regimes.iter().map(|it| it.trace()).sum(),
            SystemCriterion::LogDet => Scatter::pooled(regimes).log_det(),
            SystemCriterion::RegimeLogDet => regimes.iter().map(|&it| it.clone().log_det()).sum(),
        }
    }
}

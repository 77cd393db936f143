//! Vector autoregressions, with thresholds or a smooth transition.
//!
//! Given the regimes, the equations share their regressors, so least squares fits them. Every
//! search minimises a function of the residuals' cross products.

pub(crate) mod sample;
pub(crate) mod smooth;
pub(crate) mod thresholds;

use crate::numeric::least_squares::{LeastSquares, dot, subtract_multiple};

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

/// Gaussian elimination of a symmetric matrix, which leaves the pivots on its diagonal.
fn eliminate(matrix: &mut [f64], size: usize) {
    for at in 0..size {
        for row in at + 1..size {
            let share = matrix[row * size + at] / matrix[at * size + at];
            for column in at + 1..row + 1 {
                matrix[row * size + column] -= share * matrix[column * size + at];
            }
        }
    }
}

/// n ln det S, from the cross products of n rows, which it overwrites.
fn log_det(products: &mut [f64], size: usize, rows: usize) -> f64 {
    eliminate(products, size);
    // Pairs stay within range, and halve the logarithms.
    let variance = |at: usize| {
        if at < size {
            products[at * (size + 1)] / rows as f64
        } else {
            1.0
        }
    };
    let pairs = (0..size)
        .step_by(2)
        .map(|at| libm::log(variance(at) * variance(at + 1)));
    rows as f64 * pairs.sum::<f64>()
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
        let products: Vec<f64> = pairs.collect();
        let mut pivots = products.clone();
        eliminate(&mut pivots, size);
        let is_regular = pivots
            .iter()
            .zip(&products)
            .step_by(size + 1)
            .all(|(&pivot, total)| pivot > COLLINEAR * total);
        is_regular.then_some(Scatter {
            rows: residuals[0].len(),
            products,
        })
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
        self.products
            .iter()
            .step_by(self.products.len().isqrt() + 1)
            .sum()
    }

    /// n ln det S.
    pub(crate) fn log_det(mut self) -> f64 {
        let size = self.products.len().isqrt();
        log_det(&mut self.products, size, self.rows)
    }

    pub(crate) fn covariance(&self) -> Vec<Vec<f64>> {
        let rows = self.products.chunks(self.products.len().isqrt());
        rows.map(|row| row.iter().map(|it| it / self.rows as f64).collect())
            .collect()
    }
}

impl SystemCriterion {
    pub(crate) fn of(self, regimes: &[&Scatter]) -> f64 {
        let parts: Vec<_> = regimes
            .iter()
            .map(|it| (it.rows, &it.products[..]))
            .collect();
        self.of_products(&parts, &mut regimes[0].products.clone())
    }

    /// From the rows and the cross products of each regime. `work` is as long as those.
    fn of_products(self, regimes: &[(usize, &[f64])], work: &mut [f64]) -> f64 {
        let size = work.len().isqrt();
        if self == SystemCriterion::RegimeLogDet {
            let own = |&(rows, products): &(usize, &[f64])| {
                work.copy_from_slice(products);
                log_det(work, size, rows)
            };
            return regimes.iter().map(own).sum();
        }
        work.copy_from_slice(regimes[0].1);
        for (_, products) in &regimes[1..] {
            subtract_multiple(work, -1.0, products);
        }
        match self {
            SystemCriterion::Trace => work.iter().step_by(size + 1).sum(),
            _ => log_det(work, size, regimes.iter().map(|it| it.0).sum()),
        }
    }
}

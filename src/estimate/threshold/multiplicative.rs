//! Least squares for (1 - phi(B)) (1 - Phi(B^s)) y = c + e.
//!
//! Given either polynomial the other is linear, so the two are fitted in turn. The work is done
//! on the triangular factor of the gapped regression, whose few rows stand for all the data.

use super::equation::EquationForm;
use crate::numeric::least_squares::{LeastSquares, RowUpdates, subtract_multiple};

const MAX_ROUNDS: usize = 2_000;

/// The ordinary polynomial and the seasonal one.
type Polynomials = [Vec<f64>; 2];

#[derive(Clone, Debug, Default)]
pub(super) struct Multiplicative {
    /// The factor without its intercepts, by columns: the response, then each lag.
    factor: Vec<f64>,
    filtered: Vec<f64>,
    regression: LeastSquares,
    current: Polynomials,
    best: Polynomials,
}

impl Multiplicative {
    /// Fits, and returns the sum of squared residuals. `gapped` has the intercepts, then the lags.
    /// It stops when no coefficient moves by more than `settled`.
    pub(super) fn fit(&mut self, equation: EquationForm, gapped: &RowUpdates, settled: f64) -> f64 {
        let lags = equation.intercepts()..equation.columns();
        self.factor.clear();
        for column in std::iter::once(lags.end).chain(lags.clone()) {
            let entries = lags.clone().map(|row| gapped.factor(row, column));
            self.factor.extend(entries);
        }
        // A persistent series has two local minima, one for each polynomial taking the unit root.
        let mut least = f64::INFINITY;
        for leading in 0..2 {
            let ssr = self.alternate(equation, leading, settled);
            if leading == 0 || ssr < least {
                least = ssr;
                self.best.clone_from(&self.current);
            }
        }
        gapped.ssr() + least
    }

    /// phi and Phi of the last fit.
    pub(super) fn polynomials(&self) -> &Polynomials {
        &self.best
    }

    fn alternate(&mut self, equation: EquationForm, leading: usize, settled: f64) -> f64 {
        let orders = [equation.order, equation.seasonal_order];
        for (polynomial, order) in self.current.iter_mut().zip(orders) {
            polynomial.clear();
            polynomial.resize(order, 0.0);
        }
        for _ in 0..MAX_ROUNDS {
            let moved = self.refit(equation, leading) + self.refit(equation, 1 - leading);
            if moved <= settled {
                break;
            }
        }
        self.regression.ssr()
    }

    /// Fits one polynomial with the other held, and returns how far it moved.
    fn refit(&mut self, equation: EquationForm, free: usize) -> f64 {
        let rows = equation.columns() - equation.intercepts();
        let (strides, held) = ([1, equation.seasons], &self.current[1 - free]);
        let column = |lag| match lag {
            0 => &self.factor[..rows],
            lag => &self.factor[(equation.place(lag) + 1) * rows..][..rows],
        };
        for power in 0..=self.current[free].len() {
            let lag = power * strides[free];
            self.filtered.clear();
            self.filtered.extend(column(lag));
            for (other, &coefficient) in (1..).zip(held) {
                let lagged = column(lag + other * strides[1 - free]);
                subtract_multiple(&mut self.filtered, coefficient, lagged);
            }
            if power == 0 {
                self.regression.start(&self.filtered);
            } else {
                self.regression.push(&self.filtered);
            }
        }
        let pairs = self.current[free].iter_mut();
        pairs
            .zip(self.regression.coefficients())
            .map(|(old, &new)| (std::mem::replace(old, new) - new).abs())
            .fold(0.0, f64::max)
    }
}

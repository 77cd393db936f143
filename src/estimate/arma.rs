//! The exact Gaussian likelihood of a stationary ARMA(p, q), and its maximum.
//!
//! (1 - sum ar B^i) (y - mean) = (1 + sum ma B^j) e. The search runs over partial
//! autocorrelations, tanh(u) for the AR side and sin(u) for the MA side, so that every point is
//! stationary and invertible and an MA root can reach the unit circle, where maxima often lie.

use crate::numeric::least_squares::dot;
use crate::numeric::quasi_newton::{Minimum, minimise};

/// The orders, and whether there is a mean.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Orders {
    pub ar: usize,
    pub ma: usize,
    pub mean: bool,
}

impl Orders {
    pub(crate) fn parameters(self) -> usize {
        self.ar + self.ma + usize::from(self.mean)
    }
}

/// A model at one point of the search, with shocks of variance 1, and the memory to filter by it.
#[derive(Clone, Debug)]
pub(crate) struct Arma {
    pub orders: Orders,
    pub ar: Vec<f64>,
    pub ma: Vec<f64>,
    pub mean: f64,
    /// The autocovariances of the AR side alone, and of the whole.
    pure: Vec<f64>,
    covariances: Vec<f64>,
    /// Three vectors of the filter.
    memory: Vec<f64>,
}

/// One step of the Durbin-Levinson recursion.
fn extend(coefficients: &mut Vec<f64>, partial: f64) {
    let count = coefficients.len();
    for front in 0..count.div_ceil(2) {
        let (first, last) = (coefficients[front], coefficients[count - 1 - front]);
        coefficients[front] = first - partial * last;
        coefficients[count - 1 - front] = last - partial * first;
    }
    coefficients.push(partial);
}

/// The next value of an autoregression without its shock.
#[inline]
fn predicted(ar: &[f64], past: &[f64]) -> f64 {
    ar.iter()
        .zip(past.iter().rev())
        .map(|(phi, y)| phi * y)
        .sum()
}

impl Arma {
    pub(crate) fn new(orders: Orders) -> Arma {
        Arma {
            orders,
            ar: Vec::new(),
            ma: Vec::new(),
            mean: 0.0,
            pure: Vec::new(),
            covariances: Vec::new(),
            memory: Vec::new(),
        }
    }

    /// The model with these coefficients, if its AR side is stationary. The MA side may be any.
    pub(crate) fn with_coefficients(ar: &[f64], ma: &[f64], mean: f64) -> Option<Arma> {
        // The Durbin-Levinson recursion, backwards.
        let (mut rest, mut arguments) = (ar.to_vec(), vec![0.0; ar.len()]);
        while let Some(partial) = rest.pop() {
            arguments[rest.len()] = Some(libm::atanh(partial)).filter(|u| u.is_finite())?;
            let pairs = rest.iter().zip(rest.iter().rev());
            rest = (pairs.map(|(a, b)| (a + partial * b) / (1.0 - partial * partial))).collect();
        }
        let mut model = Arma::new(Orders {
            ar: ar.len(),
            ma: ma.len(),
            mean: true,
        });
        (model.ma, model.mean) = (ma.to_vec(), mean);
        model.set_ar(&arguments);
        Some(model)
    }

    /// Moves to a point: AR arguments, MA arguments, then the mean.
    pub(crate) fn set(&mut self, point: &[f64]) {
        let Orders { ar: p, ma: q, .. } = self.orders;
        self.mean = point.get(p + q).copied().unwrap_or(0.0);
        self.ma.clear();
        point[p..p + q]
            .iter()
            .for_each(|&u| extend(&mut self.ma, libm::sin(u)));
        self.ma.iter_mut().for_each(|theta| *theta = -*theta);
        self.set_ar(&point[..p]);
    }

    /// Sets the AR side from its arguments, and the autocovariances from both sides.
    fn set_ar(&mut self, arguments: &[f64]) {
        let Orders { ar: p, ma: q, .. } = self.orders;
        self.ar.clear();
        self.pure.clear();
        self.pure.push(1.0);
        let mut unexplained = 1.0;
        for &u in arguments {
            let (partial, cosh) = (libm::tanh(u), libm::cosh(u));
            self.pure
                .push(predicted(&self.ar, &self.pure) + partial * unexplained);
            extend(&mut self.ar, partial);
            unexplained /= cosh * cosh;
        }
        let size = p.max(q + 1);
        while self.pure.len() <= size + q {
            self.pure.push(predicted(&self.ar, &self.pure));
        }
        self.covariances.clear();
        self.covariances.resize(size + 1, 0.0);
        let thetas = || std::iter::once(&1.0).chain(&self.ma).enumerate();
        for (lag, covariance) in self.covariances.iter_mut().enumerate() {
            for ((i, first), (j, second)) in thetas().flat_map(|a| thetas().map(move |b| (a, b))) {
                *covariance += first * second * self.pure[(lag + i).abs_diff(j)] / unexplained;
            }
        }
    }

    /// Gives `each` the one-step error of every value about `mean`, and its variance.
    ///
    /// This is the Kalman filter on the next few forecasts, in Chandrasekhar's form, which updates
    /// the gain by one vector and needs no covariance matrix.
    pub(crate) fn filter(&mut self, values: &[f64], mean: f64, mut each: impl FnMut(f64, f64)) {
        let (size, mut variance) = (self.covariances.len() - 1, self.covariances[0]);
        self.memory.clear();
        self.memory.resize(size, 0.0);
        self.memory.extend_from_slice(&self.covariances[1..]);
        self.memory.extend_from_slice(&self.covariances[1..]);
        let (forecasts, rest) = self.memory.split_at_mut(size);
        let (gain, change) = rest.split_at_mut(size);
        let mut settled = false;
        for value in values {
            let error = value - mean - forecasts[0];
            each(error, variance);
            let (surprise, newest) = (error * (1.0 / variance), predicted(&self.ar, forecasts));
            for at in 0..size {
                forecasts[at] = forecasts.get(at + 1).unwrap_or(&newest) + gain[at] * surprise;
            }
            if !settled {
                let (share, newest) = (change[0] / variance, predicted(&self.ar, change));
                for at in 0..size {
                    let moved = *change.get(at + 1).unwrap_or(&newest);
                    (change[at], gain[at]) = (moved - share * gain[at], gain[at] - share * moved);
                }
                variance *= 1.0 - share * share;
                settled = change.iter().all(|left| left.abs() < 1e-9);
            }
        }
    }

    /// Minus the log likelihood per value at `point`, with sigma at its best and without constants.
    pub(crate) fn loss(&mut self, point: &[f64], values: &[f64]) -> f64 {
        self.set(point);
        let (mut squares, mut logs, mut product) = (0.0, 0.0, 1.0);
        self.filter(values, self.mean, |error, variance| {
            squares += error * error / variance;
            // No variance is below that of a shock, except through rounding at a unit root.
            product *= if variance > 0.999 { variance } else { f64::NAN };
            if product > 1e100 {
                (logs, product) = (logs + libm::log(product), 1.0);
            }
        });
        let count = values.len() as f64;
        0.5 * (libm::log(squares / count) + (logs + libm::log(product)) / count)
    }

    /// The best of a few local maxima, for values of order 1. The model is left at it.
    fn maximise(&mut self, values: &[f64]) -> Minimum {
        let Orders { ar: p, ma: q, .. } = self.orders;
        let correlation = dot(&values[1..], &values[..values.len() - 1]) / dot(values, values);
        let mut search = |ar: f64, ma: f64| {
            let mut start = vec![0.0; self.orders.parameters()];
            start[..p].iter_mut().take(1).for_each(|u| *u = ar);
            start[p..p + q].iter_mut().take(1).for_each(|u| *u = ma);
            minimise(|point| self.loss(point, values), start)
        };
        let mut best = search(libm::atanh(0.99 * correlation), 0.0);
        // Other maxima lie towards a unit MA root, or an AR and an MA root that nearly cancel.
        let others: &[(f64, f64)] = match (p, q) {
            (_, 0) => &[],
            (0, _) => &[(0.0, 1.3f64.copysign(-correlation))],
            _ => &[(1.5, 1.3), (-1.5, -1.3)],
        };
        for &(ar, ma) in others {
            let found = search(ar, ma);
            if found.value < best.value - 1e-12 {
                best = found;
            }
        }
        self.set(&best.point);
        best
    }

    /// Searches again from the maximum of each nested model that beats `found`, and returns the
    /// orders of one that still does. The model is left at `found`.
    fn outdo(
        &mut self,
        found: &mut Minimum,
        nested: &[&Maximum],
        values: &[f64],
    ) -> Option<Orders> {
        let (Orders { ar: p, ma: q, .. }, mut beaten_by) = (self.orders, None);
        for smaller in nested {
            if smaller.found.value >= found.value - 1e-9 {
                continue;
            }
            // A further partial autocorrelation of 0 leaves the model as it is.
            let (orders, mut start) = (smaller.model.orders, smaller.found.point.clone());
            start.insert(if orders.ar < p { p - 1 } else { p + q - 1 }, 0.0);
            let again = minimise(|point| self.loss(point, values), start);
            if again.value < found.value && (again.converged || !found.converged) {
                *found = again;
            } else {
                beaten_by = Some(smaller);
            }
        }
        self.set(&found.point);
        let beaten_by = beaten_by.filter(|smaller| smaller.found.value < found.value);
        beaten_by.map(|smaller| smaller.model.orders)
    }

    /// Each one-step error over the root of its variance.
    fn whitened(&mut self, values: &[f64], mean: f64) -> Vec<f64> {
        let mut errors = Vec::with_capacity(values.len());
        self.filter(values, mean, |error, variance| {
            errors.push(error / variance.sqrt())
        });
        errors
    }

    /// The expected values of the last q shocks given all the data, oldest first, from which the
    /// recursion gives the exact forecasts. Each is a projection on the one-step errors, whose
    /// covariances with a shock are the filtered response to it.
    pub(crate) fn last_shocks(&mut self, values: &[f64]) -> Vec<f64> {
        let errors = self.whitened(values, self.mean);
        let mut response = vec![0.0; values.len()];
        let mut shocks = Vec::new();
        for age in 0..self.orders.ma {
            let direct = if age == 0 { 1.0 } else { self.ma[age - 1] };
            response.push(predicted(&self.ar, &response) + direct);
            shocks.push(dot(&self.whitened(&response[age + 1..], 0.0), &errors));
        }
        shocks.reverse();
        shocks
    }
}

/// A model at its highest likelihood.
pub(crate) struct Maximum {
    pub model: Arma,
    pub found: Minimum,
    /// A nested model whose likelihood the search could not reach.
    pub beaten_by: Option<Orders>,
}

impl Maximum {
    /// It is no lower than those of `earlier` that have one term fewer, unless it says so.
    pub(crate) fn new(orders: Orders, values: &[f64], earlier: &[Maximum]) -> Maximum {
        let is_nested = |other: &&Maximum| {
            let Orders { ar, ma, .. } = other.model.orders;
            [(ar + 1, ma), (ar, ma + 1)].contains(&(orders.ar, orders.ma))
        };
        let nested: Vec<&Maximum> = earlier.iter().filter(is_nested).collect();
        let mut model = Arma::new(orders);
        let mut found = model.maximise(values);
        let beaten_by = model.outdo(&mut found, &nested, values);
        Maximum {
            model,
            found,
            beaten_by,
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;

    #[test]
    fn the_filter_agrees_with_the_whole_covariance_matrix() {
        let values: Vec<f64> = (0..40)
            .map(|t| (f64::from(t * t) * 0.7).sin() + 0.2)
            .collect();
        let (n, arguments) = (values.len(), [0.9, -0.4, 0.3, 1.2, -0.5, 0.6]);
        for (ar, ma) in [(0, 0), (3, 0), (0, 2), (1, 3), (3, 2)] {
            let mut model = Arma::new(Orders { ar, ma, mean: true });
            let loss = model.loss(&arguments[..=ar + ma], &values);
            let mut weights = vec![1.0];
            for lag in 0..3_000 {
                weights.push(predicted(&model.ar, &weights) + model.ma.get(lag).unwrap_or(&0.0));
            }
            let covariance =
                |i: usize, j: usize| dot(&weights[i.abs_diff(j)..][..2_000], &weights[..2_000]);
            let factor = DMatrix::from_fn(n, n, covariance).cholesky().unwrap();
            let centred = DVector::from_fn(n, |t, _| values[t] - model.mean);
            let solved = factor.solve(&centred);
            let expected =
                (centred.dot(&solved) / n as f64).ln() + factor.determinant().ln() / n as f64;
            assert!((2.0 * loss - expected).abs() < 1e-10, "({ar}, {ma})");
            let shocks = model.last_shocks(&values);
            for (age, shock) in shocks.iter().rev().enumerate() {
                let expected = dot(&weights[..=age], &solved.as_slice()[n - 1 - age..]);
                assert!((shock - expected).abs() < 1e-9, "({ar}, {ma})");
            }
        }
    }
}

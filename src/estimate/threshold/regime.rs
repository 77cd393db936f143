//! The fit of one equation to the rows of one regime.

use std::ops::Range;

use super::equation::{EquationForm, SeasonedValues};
use super::multiplicative::Multiplicative;
use crate::numeric::least_squares::{LeastSquares, NEGLIGIBLE, RowUpdates};
use crate::numeric::sample::mean;

/// The coefficients of a product are refined until none moves by more.
const SETTLED: f64 = 1e-11;

/// One regime's estimates.
#[derive(Clone, Debug)]
pub(crate) struct RegimeFit {
    pub equation: EquationForm,
    /// The positions of its rows.
    pub rows: Vec<usize>,
    /// The intercepts, then one per lag, or for a product phi and then Phi.
    pub coefficients: Vec<f64>,
    /// The robust variance of each coefficient, or the classical one for a residual variance of 1.
    pub variances: Vec<f64>,
    pub residuals: Vec<f64>,
    pub ssr: f64,
    /// Whether the residuals are rounding error only.
    pub exact: bool,
    /// The seasons, from 0, that have an intercept but none of its rows.
    pub absent: Vec<usize>,
}

impl RegimeFit {
    /// The number of coefficients that its rows determine.
    pub(crate) fn estimated(&self) -> usize {
        self.coefficients.len() - self.absent.len()
    }

    /// Sets the intercept of each absent season so that the equation predicts that season's rows
    /// among `all` without bias. Without lags, that is the intercept of the regime that has them.
    pub(super) fn borrow_intercepts(&mut self, sample: SeasonedValues, all: Range<usize>) {
        for &season in &self.absent {
            let is_in_season = |&t: &usize| self.equation.dummy(sample, t, season) > 0.0;
            let rows = all.clone().filter(is_in_season);
            let levels: Vec<f64> = rows.map(|t| self.less_lags(sample.values, t)).collect();
            (self.coefficients[season], self.variances[season]) = (mean(&levels), f64::NAN);
        }
    }

    /// The value at a position, less what the lags contribute.
    fn less_lags(&self, values: &[f64], position: usize) -> f64 {
        let EquationForm { order, seasons, .. } = self.equation;
        let slopes = &self.coefficients[self.equation.intercepts()..];
        if self.equation.is_product() {
            let (ordinary, seasonal) = slopes.split_at(order);
            return twice_filtered(values, position, ordinary, seasonal, seasons);
        }
        let terms = self.equation.lags().zip(slopes);
        terms.fold(values[position], |rest, (lag, slope)| {
            rest - slope * values[position - lag]
        })
    }

    /// The unbiased residual variance.
    pub(crate) fn variance(&self) -> f64 {
        self.ssr / (self.rows.len() - self.estimated()) as f64
    }

    /// The derivative of the equation's value at a position by one of its coefficients.
    pub(crate) fn gradient(
        &self,
        sample: SeasonedValues,
        position: usize,
        coefficient: usize,
    ) -> f64 {
        let EquationForm { order, seasons, .. } = self.equation;
        let Some(place) = coefficient.checked_sub(self.equation.intercepts()) else {
            return self.equation.dummy(sample, position, coefficient);
        };
        if !self.equation.is_product() {
            return sample.values[position - self.equation.lag(place)];
        }
        let (ordinary, seasonal) = self.coefficients[self.equation.intercepts()..].split_at(order);
        match place.checked_sub(order) {
            None => filtered(sample.values, position - place - 1, seasonal, seasons),
            Some(place) => filtered(sample.values, position - (place + 1) * seasons, ordinary, 1),
        }
    }
}

/// (1 - polynomial(B^stride)) y at a position.
fn filtered(values: &[f64], position: usize, polynomial: &[f64], stride: usize) -> f64 {
    let terms = (1..).zip(polynomial);
    terms.fold(values[position], |value, (power, coefficient)| {
        value - coefficient * values[position - power * stride]
    })
}

/// (1 - ordinary(B)) (1 - seasonal(B^seasons)) y at a position.
fn twice_filtered(
    values: &[f64],
    position: usize,
    ordinary: &[f64],
    seasonal: &[f64],
    seasons: usize,
) -> f64 {
    let seasonally = |t| filtered(values, t, seasonal, seasons);
    let terms = (1..).zip(ordinary);
    terms.fold(seasonally(position), |sum, (lag, phi)| {
        sum - phi * seasonally(position - lag)
    })
}

#[derive(Clone, Debug, Default)]
pub(crate) struct RegimeFitter {
    regression: LeastSquares,
}

impl RegimeFitter {
    /// Fits an equation, or returns `None` if its columns are collinear on these rows.
    pub(crate) fn fit(
        &mut self,
        equation: EquationForm,
        sample: SeasonedValues,
        rows: Vec<usize>,
        robust: bool,
    ) -> Option<RegimeFit> {
        let mut fit = RegimeFit {
            equation,
            rows,
            coefficients: Vec::new(),
            variances: Vec::new(),
            residuals: Vec::new(),
            ssr: 0.0,
            exact: false,
            absent: Vec::new(),
        };
        if equation.is_product() {
            self.fit_product(&mut fit, sample);
        } else {
            equation.regress(&mut self.regression, sample, &fit.rows);
            self.record(&mut fit);
        }
        let size = self.regression.columns();
        let is_absent = |&season: &usize| self.regression.is_dependent(season);
        fit.absent = (0..equation.intercepts()).filter(is_absent).collect();
        if self.regression.rank() + fit.absent.len() < size {
            return None;
        }
        let covariance = match robust {
            true => self.regression.robust_covariance(),
            false => self.regression.inverse_cross_products(1.0),
        };
        fit.variances = covariance.iter().step_by(size + 1).copied().collect();
        Some(fit)
    }

    fn record(&mut self, fit: &mut RegimeFit) {
        fit.coefficients = self.regression.coefficients().to_vec();
        fit.residuals = self.regression.residuals().to_vec();
        (fit.ssr, fit.exact) = (self.regression.ssr(), self.regression.is_exact());
    }

    /// Leaves the regression on the gradient in the workspace, which gives the covariance.
    fn fit_product(&mut self, fit: &mut RegimeFit, sample: SeasonedValues) {
        let (equation, values) = (fit.equation, sample.values);
        let (mut gapped, mut row) = (RowUpdates::default(), Vec::new());
        gapped.start(equation.columns());
        for &t in &fit.rows {
            row.clear();
            row.extend((0..equation.intercepts()).map(|column| equation.dummy(sample, t, column)));
            row.extend(equation.lags().chain([0]).map(|lag| values[t - lag]));
            gapped.push(&row);
        }
        let mut multiplicative = Multiplicative::default();
        multiplicative.fit(equation, &gapped, SETTLED);
        let [ordinary, seasonal] = multiplicative.polynomials();

        let less_lags =
            |&t: &usize| twice_filtered(values, t, ordinary, seasonal, equation.seasons);
        self.regression.start_from(fit.rows.iter().map(less_lags));
        equation.push_intercepts(&mut self.regression, sample, &fit.rows);
        self.record(fit);
        fit.coefficients.extend(ordinary.iter().chain(seasonal));
        let squares: f64 = fit.rows.iter().map(|&t| values[t] * values[t]).sum();
        fit.exact = fit.ssr <= NEGLIGIBLE * squares;
        for coefficient in equation.intercepts()..equation.coefficients() {
            let gradient = fit.rows.iter();
            self.regression
                .push_from(gradient.map(|&t| fit.gradient(sample, t, coefficient)));
        }
    }
}

impl EquationForm {
    /// Regresses the values at `rows` on the intercepts and then the lags, all free.
    pub(crate) fn regress(
        self,
        regression: &mut LeastSquares,
        sample: SeasonedValues,
        rows: &[usize],
    ) {
        regression.start_from(rows.iter().map(|&t| sample.values[t]));
        self.push_intercepts(regression, sample, rows);
        for lag in self.lags() {
            regression.push_from(rows.iter().map(|&t| sample.values[t - lag]));
        }
    }

    fn push_intercepts(
        self,
        regression: &mut LeastSquares,
        sample: SeasonedValues,
        rows: &[usize],
    ) {
        for column in 0..self.intercepts() {
            regression.push_from(rows.iter().map(|&t| self.dummy(sample, t, column)));
        }
    }
}

//! Checks of residuals: normality, constant variance and no serial correlation.

use super::law::{NullLaw, TestTail};
use super::statistic::{Failure, Part};
use crate::numeric::least_squares::LeastSquares;
use crate::numeric::sample::mean;

/// One check, with its number of lags where it has any.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ResidualCheck {
    LinMudholkar,
    JarqueBera,
    Arch(usize),
    SerialCorrelation(usize),
}

impl ResidualCheck {
    pub(crate) fn name(self) -> &'static str {
        match self {
            ResidualCheck::LinMudholkar => "lin-mudholkar",
            ResidualCheck::JarqueBera => "jarque-bera",
            ResidualCheck::Arch(_) => "arch",
            ResidualCheck::SerialCorrelation(_) => "serial-correlation",
        }
    }

    pub(crate) fn lags(self) -> Option<usize> {
        match self {
            ResidualCheck::LinMudholkar | ResidualCheck::JarqueBera => None,
            ResidualCheck::Arch(lags) | ResidualCheck::SerialCorrelation(lags) => Some(lags),
        }
    }

    /// The fewest residuals that it needs, from a model with `rank` regressors.
    pub(crate) fn rows_needed(self, rank: usize) -> usize {
        match self {
            ResidualCheck::LinMudholkar | ResidualCheck::JarqueBera => (rank + 3).max(8),
            ResidualCheck::Arch(lags) => (2 * lags + 4).max(rank + 3),
            ResidualCheck::SerialCorrelation(lags) => rank + lags + 3,
        }
    }

    /// Its law on enough residuals.
    pub(crate) fn part(self, name: impl Into<String>, rows: usize, rank: usize) -> Part {
        match self {
            ResidualCheck::LinMudholkar => Part::new(name, TestTail::Both, NullLaw::Normal),
            ResidualCheck::JarqueBera => Part::new(name, TestTail::Upper, NullLaw::ChiSquared(2)),
            ResidualCheck::Arch(lags) => {
                Part::new(name, TestTail::Upper, NullLaw::ChiSquared(lags))
            }
            ResidualCheck::SerialCorrelation(lags) => {
                Part::new(name, TestTail::Upper, NullLaw::F(lags, rows - rank - lags))
            }
        }
    }

    /// The statistic. `regression` holds the residuals' regression on the model's gradient, which
    /// only the test of serial correlation reads, and is left in no particular state.
    pub(crate) fn statistic(
        self,
        residuals: &[f64],
        regression: &mut LeastSquares,
        scratch: &mut Vec<f64>,
    ) -> Result<f64, Failure> {
        match self {
            ResidualCheck::LinMudholkar => Ok(lin_mudholkar(residuals, scratch)),
            ResidualCheck::JarqueBera => Ok(jarque_bera(residuals)),
            ResidualCheck::Arch(lags) => arch(residuals, lags, regression, scratch),
            ResidualCheck::SerialCorrelation(lags) => serial_correlation(lags, regression, scratch),
        }
    }
}

/// The values with mean 0 and variance 1, so that high powers neither overflow nor vanish.
fn standardised(values: &[f64]) -> impl Iterator<Item = f64> + Clone {
    let centre = mean(values);
    let centred = values.iter().map(move |value| value - centre);
    let squares: f64 = centred.clone().map(|value| value * value).sum();
    let scale = (values.len() as f64 / squares).sqrt();
    centred.map(move |value| value * scale)
}

/// Fisher's z of the correlation between each value and the cube root of the others' variance.
fn lin_mudholkar(residuals: &[f64], roots: &mut Vec<f64>) -> f64 {
    let (n, values) = (residuals.len() as f64, standardised(residuals));
    roots.clear();
    roots.extend(values.clone().map(|e| libm::cbrt(1.0 - e * e / (n - 1.0))));
    let products = values.zip(standardised(roots)).map(|(e, u)| e * u);
    let variance = 3.0 / n - 7.324 / (n * n) + 53.005 / (n * n * n);
    libm::atanh(products.sum::<f64>() / n) / variance.sqrt()
}

/// The skewness over its large-sample standard error under normality, sqrt(6 / n).
pub(crate) fn skewness_ratio(residuals: &[f64]) -> f64 {
    let cubes: f64 = standardised(residuals).map(|e| e * e * e).sum();
    cubes / (6.0 * residuals.len() as f64).sqrt()
}

/// n (skewness^2 / 6 + (kurtosis - 3)^2 / 24).
fn jarque_bera(residuals: &[f64]) -> f64 {
    let n = residuals.len() as f64;
    let (third, fourth) = standardised(residuals).fold((0.0, 0.0), |(third, fourth), e| {
        (third + e * e * e, fourth + (e * e) * (e * e))
    });
    let (skewness, excess) = (third / n, fourth / n - 3.0);
    n * (skewness * skewness / 6.0 + excess * excess / 24.0)
}

/// Engle's n R^2, from the squared residuals on their own lags.
fn arch(
    residuals: &[f64],
    lags: usize,
    regression: &mut LeastSquares,
    squares: &mut Vec<f64>,
) -> Result<f64, Failure> {
    squares.clear();
    squares.extend(residuals.iter().map(|e| e * e));
    let scale = mean(squares);
    squares.iter_mut().for_each(|square| *square /= scale);
    let rows = squares.len() - lags;
    regression.start(&squares[lags..]);
    regression.push_constant();
    if !(1..=lags).all(|lag| regression.push(&squares[lags - lag..][..rows])) {
        return Err(Failure::COLLINEAR);
    }
    Ok(rows as f64 * regression.explained_from(1) / regression.nested_ssr(1))
}

/// The F test of lagged residuals, with zeros before the sample, added to the gradient.
fn serial_correlation(
    lags: usize,
    regression: &mut LeastSquares,
    residuals: &mut Vec<f64>,
) -> Result<f64, Failure> {
    let (rows, columns) = (regression.rows(), regression.columns());
    residuals.clear();
    residuals.resize(lags, 0.0);
    residuals.extend(regression.residuals());
    if !(1..=lags).all(|lag| regression.push(&residuals[lags - lag..][..rows])) {
        return Err(Failure::COLLINEAR);
    }
    Ok(regression.explained_from(columns) / lags as f64 / regression.variance())
}

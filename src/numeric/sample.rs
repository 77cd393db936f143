//! The moments of a short list. Sums over paths use `moments`.

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// 0 for a single value.
pub(crate) fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    let squares: f64 = values
        .iter()
        .map(|value| (value - centre) * (value - centre))
        .sum();
    squares / (values.len() - 1).max(1) as f64
}

/// The kurtosis of residuals, if it is over two of its standard errors above that of the normal law.
pub(crate) fn fat_tails(residuals: &[f64]) -> Option<f64> {
    let count = residuals.len() as f64;
    let variance = residuals.iter().map(|it| it * it).sum::<f64>() / count;
    let kurtosis = residuals
        .iter()
        .map(|it| (it * it / variance).powi(2))
        .sum::<f64>()
        / count;
    (kurtosis > 3.0 + 2.0 * (24.0 / count).sqrt()).then_some(kurtosis)
}

/// The standard error of `sigma`, the s.d. of these residuals: sigma sqrt((kurtosis - 1) / 4n). The
/// kurtosis is that of the normal law, unless they have fat tails.
pub(crate) fn sigma_error(sigma: f64, residuals: &[f64]) -> f64 {
    let factor = fat_tails(residuals).map_or(1.0, |kurtosis| ((kurtosis - 1.0) / 2.0).sqrt());
    factor * sigma / (2.0 * residuals.len() as f64).sqrt()
}

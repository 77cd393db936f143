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

/// The standard error of `sigma`, the s.d. of these residuals: sigma sqrt((kurtosis - 1) / 4n). The
/// kurtosis is that of the normal law, unless theirs is two of its own standard errors higher.
pub(crate) fn sigma_error(sigma: f64, residuals: &[f64]) -> f64 {
    let count = residuals.len() as f64;
    let moment = |power: i32| {
        residuals
            .iter()
            .map(|it| (it / sigma).powi(power))
            .sum::<f64>()
            / count
    };
    let kurtosis = moment(4) / (moment(2) * moment(2));
    let is_fat = kurtosis > 3.0 + 2.0 * (24.0 / count).sqrt();
    let factor = if is_fat {
        ((kurtosis - 1.0) / 2.0).sqrt()
    } else {
        1.0
    };
    factor * sigma / (2.0 * count).sqrt()
}

//! The level of a transformed series, as a formula variable.

use super::spec::{Family, VariableSpec};
use super::values::Numbers;
use crate::error::{Error, Result};
use crate::series::{Series, Transform};

/// Each difference doubles the length of the formula that undoes the transforms.
const MAX_TRANSFORMS: usize = 6;

/// The variable that undoes every transform of `series`, in one formula.
pub(crate) fn level_variable(series: &Series, fitted: &str, level: &str) -> Result<VariableSpec> {
    if series.transforms().len() > MAX_TRANSFORMS {
        let cause = format!("a model can undo at most {MAX_TRANSFORMS} transforms");
        return Err(Error::input(cause).remedy("transform the data before reading them"));
    }
    let (mut formula, mut stage) = (fitted.to_owned(), series);
    while let Some((transform, earlier)) = stage.origin() {
        let before = || {
            past(
                earlier,
                level,
                transform.dropped(series.frequency().seasons()),
            )
        };
        formula = match transform {
            Transform::Log => format!("exp({formula})"),
            Transform::Log10 => format!("10 ^ ({formula})"),
            Transform::Diff | Transform::SeasonalDiff => format!("{} + {formula}", before()),
            Transform::LogDiff => format!("{} * exp({formula})", before()),
            Transform::Demean => format!("{formula} {}", signed(removed_mean(stage, earlier))),
        };
        stage = earlier;
    }
    // A level without lags still needs its value at time zero, for exports and growth rates.
    let lags = (stage.values().len() - series.values().len()).max(1);
    Ok(VariableSpec {
        name: level.to_owned(),
        model: Family::Formula,
        transform: Some(Vec::new()),
        formula: Some(formula),
        history: Numbers::last(stage.values(), lags),
        ..VariableSpec::default()
    })
}

/// A past value of a transformed series, as a formula in past levels.
fn past(stage: &Series, level: &str, lag: usize) -> String {
    let Some((transform, earlier)) = stage.origin() else {
        return format!("{level}[-{lag}]");
    };
    let now = past(earlier, level, lag);
    let dropped = transform.dropped(stage.frequency().seasons());
    let before = || past(earlier, level, lag + dropped);
    match transform {
        Transform::Log => format!("ln({now})"),
        Transform::Log10 => format!("(ln({now}) / ln(10))"),
        Transform::Diff | Transform::SeasonalDiff => format!("({now} - {})", before()),
        Transform::LogDiff => format!("ln({now} / {})", before()),
        Transform::Demean => format!("({now} {})", signed(-removed_mean(stage, earlier))),
    }
}

fn removed_mean(demeaned: &Series, original: &Series) -> f64 {
    original.values()[0] - demeaned.values()[0]
}

/// What each `demean` took away, in order.
pub(crate) fn removed_means(series: &Series) -> Vec<f64> {
    let Some((transform, earlier)) = series.origin() else {
        return Vec::new();
    };
    let mut means = removed_means(earlier);
    means.extend((transform == Transform::Demean).then(|| removed_mean(series, earlier)));
    means
}

fn signed(value: f64) -> String {
    format!("{} {:?}", if value < 0.0 { '-' } else { '+' }, value.abs())
}

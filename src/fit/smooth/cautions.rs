//! What a reader of a smooth transition fit should be told: how it was chosen, and what is doubtful.

use super::equation::{SWITCH_KEYS, SmoothFit};
use super::strategy::{Tested, chooses_shape, order_criterion};
use crate::estimate::smooth::{End, SeastarForm, Term, TransitionEstimate};
use crate::fit::family::FitFamily;
use crate::fit::linearity::{LEVEL, LinearRival};
use crate::model::TransitionShape;
use crate::table::readable;
use crate::warning::{Concern, Warning};

/// A regime is nearly empty below this share of the rows.
const THIN_SHARE: f64 = 0.05;
/// Or below this many rows per coefficient.
const THIN_ROWS: f64 = 2.0;

pub(super) fn warnings(fitted: &SmoothFit, tests: &[Tested]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for (index, transition) in fitted.found.transitions.iter().enumerate() {
        let edges = bounds(fitted, index, transition).into_iter();
        warnings.extend(edges.map(|text| Concern::Boundary.warning(text)));
        let thin = (0..2).filter_map(|regime| thin_regime(fitted, index, regime));
        warnings.extend(thin.map(|text| Concern::Identification.warning(text)));
    }
    warnings.extend(linearity(fitted, tests).map(|text| Concern::Specification.warning(text)));
    warnings
}

/// Says so unless linearity is rejected, with allowance for the switches that were tried.
fn linearity(fitted: &SmoothFit, tests: &[Tested]) -> Option<String> {
    let (settings, job) = (fitted.settings, fitted.settings.job);
    let is_own = |tested: &&Tested| tested.choice.sources == fitted.choice.sources;
    let Some(own) = tests.iter().find(is_own) else {
        let text = "the sample does not allow a test of linearity, so the regimes may be fitting \
                    noise; consider `fit ar`";
        return (job.detailed && settings.form != SeastarForm::Linear).then(|| text.to_owned());
    };
    let adjusted = |p_value: f64| (p_value * tests.len() as f64).min(1.0);
    let p_value = adjusted(own.p_values[own.decisive]);
    if p_value > LEVEL {
        let allowance = match tests.len() {
            1 => String::new(),
            count => format!(" for the best of {count} switches"),
        };
        return Some(format!(
            "linearity is not rejected against this model (p = {}{allowance}), so its regimes may \
             be fitting noise; consider `fit ar`",
            readable(p_value)
        ));
    }
    // A model with seasonal intercepts was tested against a linear one that has them.
    if !job.detailed || job.family != FitFamily::Star || settings.intercepts.len() > 1 {
        return None;
    }
    let lags = (1..=own.test.order).collect();
    let rival = LinearRival::new(job, fitted.specification.first, lags);
    let switch = fitted.choice.sources[0].values(&settings.switch, rival.rows());
    let p_value = adjusted(rival.smooth_p_value(&switch.collect::<Vec<_>>())?);
    (p_value > LEVEL).then(|| {
        format!(
            "linearity is not rejected once the linear model has the lags and the seasonal \
             intercepts that it needs (p = {}), so the regimes may be standing in for those; \
             consider `fit ar`, with --intercept seasonal if the series has seasons",
            readable(p_value)
        )
    })
}

fn bounds(fitted: &SmoothFit, index: usize, transition: &TransitionEstimate) -> Vec<String> {
    let (key, given) = (SWITCH_KEYS[index], &fitted.specification.transitions[index]);
    let gamma = match (transition.gamma.end, given.shape) {
        (Some(End::UpperBound), TransitionShape::Logistic) => {
            Some(("upper", "the transition is in effect a step"))
        }
        (Some(End::UpperBound), TransitionShape::Exponential) => {
            Some(("upper", "the inner regime is a narrow spike"))
        }
        (Some(End::LowerBound), TransitionShape::Exponential) => Some((
            "lower",
            "the data see little of the outer regime, so only the product of gamma and the change \
             in a coefficient is determined",
        )),
        (Some(End::LowerBound), _) => {
            Some(("lower", "the data see little of the regimes themselves"))
        }
        _ => None,
    };
    let gamma = gamma.map(|(end, meaning)| {
        let bound = readable(transition.scaled_gamma);
        format!("{key}.gamma ended on its {end} bound, {bound} on the standardised switch: {meaning}; --gamma-range moves the bound")
    });
    let quantile = match transition.location.end {
        Some(End::LowerBound) => Some(given.trim),
        Some(End::UpperBound) => Some(1.0 - given.trim),
        _ => None,
    };
    let location = quantile.map(|share| {
        let percent = (1000.0 * share).round() / 10.0;
        format!("{key}.location ended on its bound, the {percent}% quantile of the switch; --trim moves the bound")
    });
    gamma.into_iter().chain(location).collect()
}

/// Says so if a regime has too little weight, in all or in one season.
fn thin_regime(fitted: &SmoothFit, index: usize, regime: usize) -> Option<String> {
    let (specification, series) = (&fitted.specification, fitted.settings.job.series);
    let weights = fitted.found.transitions[index].weights.iter();
    let weights: Vec<f64> = weights
        .map(|&weight| if regime == 0 { 1.0 - weight } else { weight })
        .collect();
    let has_intercepts = index == 1 || specification.form == SeastarForm::Shared;
    let intercepts = if has_intercepts {
        &specification.intercepts[..]
    } else {
        &[]
    };
    let coefficients = intercepts.len()
        + if index == 0 {
            specification.orders[regime]
        } else {
            0
        };
    let (total, key) = (weights.iter().sum::<f64>(), SWITCH_KEYS[index]);
    let name = format!("regime {} of {key}", regime + 1);
    if total < (THIN_SHARE * weights.len() as f64).max(THIN_ROWS * coefficients as f64) {
        let remedy = match (specification.transitions[index].shape, regime) {
            (TransitionShape::Exponential, 1) => "hold --gamma, since they grow as it falls",
            _ => "lower its order or raise --trim",
        };
        return Some(format!(
            "{name} is nearly empty: it has the weight of {total:.1} rows for {coefficients} coefficients; {remedy}"
        ));
    }
    let weight_of = |term: Term| -> f64 {
        let rows = (specification.first..).zip(&weights);
        rows.map(|(row, weight)| weight * term.at(series, row))
            .sum()
    };
    let (term, weight) = intercepts
        .iter()
        .map(|&term| (term, weight_of(term)))
        .find(|&(_, weight)| weight < 1.5)?;
    Some(format!(
        "{name} is nearly empty in {}, where it has the weight of {weight:.1} rows; raise --trim",
        term.name(series)
    ))
}

pub(super) fn notes(fitted: &SmoothFit, tests: &[Tested]) -> Vec<String> {
    let (settings, options) = (fitted.settings, fitted.settings.job.options);
    let mut chosen = Vec::new();
    if settings.orders.is_none() {
        chosen.push(format!(
            "the order by the linear model's {}",
            order_criterion(settings).label()
        ));
    }
    if tests.len() > 1 {
        let how = if options.criterion.is_some() {
            "the lowest SSR"
        } else {
            "the strongest rejection of linearity"
        };
        chosen.push(format!("the switch by {how}"));
    }
    if chooses_shape(settings) && !tests.is_empty() {
        chosen.push("the shape by Teräsvirta's sequence".to_owned());
    }
    let mut notes = Vec::new();
    notes.extend((!chosen.is_empty()).then(|| format!("Chosen: {}.", chosen.join("; "))));
    notes.extend(match settings.form {
        SeastarForm::Full => {
            Some("seasonal_switch weights the intercepts, and switch the lags.".to_owned())
        }
        SeastarForm::ConstantSeasons => Some("The regimes share their intercepts.".to_owned()),
        _ => None,
    });
    let kind = if options.robust {
        "robust (HC1)"
    } else {
        "classical"
    };
    notes.push(match settings.form {
        SeastarForm::Linear => format!("Standard errors are {kind}."),
        _ => format!("Standard errors are {kind}; a parameter that is held or on a bound has none, nor has the location of a step."),
    });
    if options.inner_unit_root {
        notes.push("The lag coefficients of regime 1 are held to a sum of 1.".to_owned());
    }
    if !settings.outliers.is_empty() {
        notes.push("The written model leaves the outliers out.".to_owned());
    }
    notes
}

//! What is doubtful about a threshold fit.

use super::detail::{CRITICAL_RATIO, ThresholdDetail, ThresholdProfile, ThresholdSet};
use super::sample;
use super::selected::{SelectedModel, keys};
use crate::estimate::threshold::{Criterion, ErrorModel, Intercept, SearchSpace};
use crate::fit::linearity::{Freedom, LinearRival};
use crate::table::readable;
use crate::warning::{Concern, Warning};

/// Standard errors that take the threshold as known are too small if an estimate moves by this many
/// of them within its 95% set. Where none does, under a tenth of the 95% intervals miss.
const MOST_DRIFT: f64 = 2.3;
/// The thresholds of a set at which the model is refitted, the first and the last among them.
const REFITS: usize = 12;

pub(super) fn warnings(
    model: &SelectedModel,
    plan: &SearchSpace,
    detail: &ThresholdDetail,
) -> Vec<Warning> {
    if plan.regimes() == 1 {
        return Vec::new();
    }
    let at_edge = detail.threshold_sets.iter().filter(|set| set.at_edge);
    let at_edge = at_edge.map(|set| {
        Concern::Boundary.warning(format!(
            "the threshold {} is at the edge of the range searched; see whether a lower --trim \
             moves it",
            readable(set.value)
        ))
    });
    let mut warnings: Vec<_> = at_edge.collect();
    let search = &detail.search;
    if (search.linear.as_ref()).is_some_and(|linear| linear.value <= search.candidates[0].value) {
        let label = search.criterion.label();
        let text = format!("a linear model has a lower {label}; consider `fit ar`");
        warnings.push(Concern::Specification.warning(text));
    } else if !has_evidence(model, plan) {
        warnings.push(Concern::Specification.warning(
            "there is no evidence of a threshold: the search would often find as good a split in \
             linear data, so the regimes and their intervals may describe noise; consider `fit ar`",
        ));
    } else {
        let ignores_sigmas = plan.criterion == Criterion::Ssr && !model.job.options.common_sigma;
        for (at, set) in detail.threshold_sets.iter().enumerate() {
            let likelier = ignores_sigmas.then(|| likelier_split(model, at)).flatten();
            warnings.extend(likelier.or_else(|| loose_threshold(model, at, set)));
        }
    }
    warnings
}

/// Whether a threshold beats the linear model at any of the delays that were searched.
fn has_evidence(model: &SelectedModel, plan: &SearchSpace) -> bool {
    let layout = &model.fitted.layout;
    let mut lags: Vec<usize> = layout.equations.iter().flat_map(|e| e.lags()).collect();
    lags.sort_unstable();
    lags.dedup();
    let first = plan.first(model.switch).max(layout.first);
    let rival = LinearRival::new(model.job, first, lags);
    let forms = plan.menus.iter().flatten();
    let freedom = Freedom {
        fewest: plan.fewest(rival.rows().len()),
        lags: (forms.map(|form| form.lags().count()).max()).unwrap_or(0),
        has_seasonal_intercepts: layout.equations[0].intercept == Intercept::Seasonal,
        has_own_sigmas: !model.job.options.common_sigma,
    };
    // The chosen delay comes first, since it nearly always settles the matter.
    let others = plan.delays.clone().filter(|&delay| delay != layout.delay);
    std::iter::once(layout.delay).chain(others).any(|delay| {
        let switch: Vec<f64> = rival.rows().map(|t| model.switch.at(t, delay)).collect();
        rival.loses_to_threshold(&switch, plan.delays.clone().count(), &freedom)
    })
}

/// The SSR treats the regimes' sigmas as equal. Where they are not, it can put a threshold outside
/// the 95% set of the likelihood.
fn likelier_split(model: &SelectedModel, at: usize) -> Option<Warning> {
    let profile = ThresholdProfile::new(model, at, Criterion::Aic)?;
    let values = &profile.criterion;
    let best = (0..values.len()).min_by(|&a, &b| values[a].total_cmp(&values[b]))?;
    let ratio = values[profile.estimate] - values[best];
    (ratio > CRITICAL_RATIO).then(|| {
        Concern::Specification.warning(format!(
            "the regimes' sigmas differ, which the SSR ignores: the likelihood prefers the \
             threshold {} to {} (likelihood ratio {ratio:.1}); refit with --criterion aic",
            readable(profile.candidates[best]),
            readable(profile.candidates[profile.estimate]),
        ))
    })
}

/// Names the estimate that moves most as a threshold runs through its set, if it moves too far.
fn loose_threshold(model: &SelectedModel, at: usize, set: &ThresholdSet) -> Option<Warning> {
    let ratios = set.candidates.iter().zip(&set.likelihood_ratio);
    let inside: Vec<f64> = (ratios.filter(|it| *it.1 <= CRITICAL_RATIO).map(|it| *it.0)).collect();
    let spaced = (0..REFITS).map(|step| inside[step * (inside.len() - 1) / (REFITS - 1)]);
    let mut tried: Vec<f64> = spaced.filter(|&other| other != set.value).collect();
    tried.dedup();
    let (mut most, mut text) = (MOST_DRIFT, None);
    for threshold in tried {
        let mut layout = model.fitted.layout.clone();
        layout.thresholds[at] = threshold;
        let Ok(other) = layout.fit(sample(model.job), model.switch, ErrorModel::default()) else {
            continue;
        };
        for (place, regime) in model.fitted.regimes.iter().enumerate() {
            let pairs = (regime.coefficients.iter()).zip(&other.regimes[place].coefficients);
            for (index, (&value, &moved)) in pairs.enumerate() {
                let drift = (moved - value).abs() / model.standard_error(regime, index);
                if drift > most {
                    let name = model.prefix(place) + &keys(regime)[index];
                    let [value, moved, threshold] = [value, moved, threshold].map(readable);
                    most = drift;
                    text = Some(format!(
                        "the standard errors are too small, since they take the threshold as \
                         known: at {threshold}, which is within its 95% set, {name} is {moved} \
                         and not {value}; draws of the coefficients (--draws) allow for that"
                    ));
                }
            }
        }
    }
    text.map(|text| Concern::Identification.warning(text))
}

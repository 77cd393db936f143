//! `fit ar`, `fit setar` and `fit seasetar`.

mod cautions;
mod detail;
mod plan;
mod selected;
mod tables;

pub(crate) use detail::ThresholdDetail;
use plan::Scope;
use selected::SelectedModel;

use super::estimation::Estimate;

use super::job::Job;
use crate::error::Result;
use crate::estimate::switch::SwitchSeries;
use crate::estimate::threshold::{Candidate, Intercept, SearchSpace, SeasonedValues, Thresholds};

/// The options of all three families.
pub(super) const LINEAR_OPTIONS: &[&str] = &[
    "order",
    "seasonal_order",
    "structure",
    "intercept",
    "criterion",
    "max_order",
    "max_seasonal_order",
    "count_intercept",
    "robust",
    "draws",
    "seed",
];

/// The further options of those with regimes.
pub(super) const REGIME_OPTIONS: &[&str] = &[
    "regimes",
    "delay",
    "threshold",
    "window",
    "momentum",
    "switch_column",
    "common_sigma",
    "max_delay",
    "trim",
    "grid",
];

pub(super) fn estimate(job: &Job) -> Result<(Estimate, Option<ThresholdDetail>)> {
    let usual = plan::from_options(job, Scope::Usual)?;
    let switch = job.switch()?;
    let (plan, candidates, scope) = search(job, usual, &switch)?;
    let (settled, best) = settle(job, &plan, &switch, candidates[0])?;
    let model = SelectedModel::fit(job, &switch, &settled, best)?;
    let mut estimate = model.estimate();
    if !job.detailed {
        return Ok((estimate, None));
    }
    model.annotate(&mut estimate);
    if scope != Scope::Usual {
        estimate.notes.push(format!(
            "The sample does not allow the usual search, so this is {}.",
            plan::describe(&plan)
        ));
    }
    let detail = ThresholdDetail::new(&model, &plan, &candidates);
    estimate.warn(cautions::warnings(&model, &plan, &detail));
    Ok((estimate, Some(detail)))
}

/// The widest search that finds a model, with the best at each delay.
fn search(
    job: &Job,
    usual: SearchSpace,
    switch: &SwitchSeries,
) -> Result<(SearchSpace, Vec<Candidate>, Scope)> {
    let (mut plan, mut failure) = (usual, None);
    for scope in Scope::ALL {
        if scope != Scope::Usual {
            plan = plan::from_options(job, scope)?;
        }
        if job.values.len() < plan.values_needed(switch) {
            continue;
        }
        let may_share = plan.regimes() > 1 && job.options.intercept == Some(Intercept::Seasonal);
        for shares_seasons in [false].into_iter().chain(may_share.then_some(true)) {
            plan.shares_seasons = shares_seasons;
            match plan.attempt(sample(job), switch, job.runtime)? {
                Ok(candidates) => return Ok((plan, candidates, scope)),
                Err(why) if shares_seasons == may_share => drop(failure.get_or_insert(why)),
                Err(_) => {}
            }
        }
    }
    Err(failure.unwrap_or_else(|| job.too_short(plan::describe(&plan), plan.values_needed(switch))))
}

fn sample<'a>(job: &Job<'a>) -> SeasonedValues<'a> {
    SeasonedValues {
        values: job.values,
        first_season: job.series.season(0),
    }
}

/// Carries the winner of a search from the common sample to all the rows that it can use.
///
/// With given orders the thresholds are searched again, so that the result is that of giving the
/// chosen delay. Otherwise the winner's thresholds stand, as in the SEASETAR paper, unless the
/// longer sample leaves a regime too thin.
fn settle(
    job: &Job,
    plan: &SearchSpace,
    switch: &SwitchSeries,
    best: Candidate,
) -> Result<(SearchSpace, Candidate)> {
    let structure = job.options.structure.unwrap_or_default();
    let equations = &best.split.equations[..plan.regimes()];
    let settled = SearchSpace {
        menus: (equations.iter().map(|e| vec![e.with_structure(structure)])).collect(),
        delays: best.delay..=best.delay,
        ..plan.clone()
    };
    if settled.menus == plan.menus && settled.first(switch) == plan.first(switch) {
        return Ok((settled, best));
    }
    let search = |plan: &SearchSpace| Ok(plan.search(sample(job), switch, job.runtime)?[0]);
    if plan.chooses_orders() && !matches!(plan.thresholds, Thresholds::Given(_)) {
        let kept = SearchSpace {
            thresholds: Thresholds::Given(best.split.thresholds[..plan.regimes() - 1].to_vec()),
            ..settled.clone()
        };
        if let Ok(found) = search(&kept) {
            return Ok((settled, found));
        }
    }
    if let Ok(found) = search(&settled) {
        return Ok((settled, found));
    }
    let settled = SearchSpace {
        shares_seasons: true,
        ..settled
    };
    search(&settled).map(|found| (settled, found))
}

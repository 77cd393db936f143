//! What speaks against the p-value of a test of several series.

use super::evidence::variance_moves;
use super::rules::FOUND;
use super::{Doubt, LEVEL, LONGEST_TRIAL, Remedy, TRIAL_PATHS, TestWarning};
use crate::engine::Runtime;
use crate::error::Result;
use crate::estimate::system::Design;
use crate::estimate::system::sample::SystemSample;
use crate::estimate::threshold::Intercept;
use crate::inference::intercepts::push_seasons;
use crate::inference::law::TestTail;
use crate::inference::options::{BootstrapMethod, TestOptions};
use crate::inference::registry::Entry;
use crate::inference::result::TestResult;
use crate::inference::system::{AddedColumns, SystemTest, compute};
use crate::numeric::least_squares::{LeastSquares, dot};
use crate::series::Series;

/// Whether Rao's F finds that the columns which `add` pushes belong in the VAR.
fn are_wanted(design: &Design, add: impl FnOnce(&mut LeastSquares)) -> bool {
    let p_value = |added: AddedColumns| {
        let (_, law, value) = added.statistics()[0];
        law.p_value(value, TestTail::Upper)
    };
    AddedColumns::new(design, add)
        .and_then(p_value)
        .is_some_and(|p| p < FOUND)
}

/// The order that AIC prefers, if it is higher and its further lags are significant.
fn longer_order(sample: &SystemSample, order: usize) -> Option<usize> {
    let longer = sample
        .best_order(order..=sample.usual_max_order().max(order), 2.0)
        .ok()?;
    let (short, long) = (sample.design(order, longer), sample.design(longer, longer));
    let add = |fit: &mut LeastSquares| {
        (short.regressors..long.regressors).for_each(|at| _ = fit.push_from(long.column(at)))
    };
    are_wanted(&short, add).then_some(longer)
}

/// The size of each row of residuals, in a metric that makes them uncorrelated.
fn sizes(design: &Design) -> Vec<f64> {
    let (mut apart, mut squares) = (LeastSquares::default(), vec![0.0; design.len()]);
    apart.start(&squares);
    for (at, residuals) in design
        .residuals(&mut design.projection())
        .iter()
        .enumerate()
    {
        if apart.push(residuals) {
            let (own, total) = (
                apart.own_part(at),
                dot(apart.own_part(at), apart.own_part(at)),
            );
            squares
                .iter_mut()
                .zip(own)
                .for_each(|(sum, it)| *sum += it * it / total);
        }
    }
    squares.into_iter().map(f64::sqrt).collect()
}

/// The warning about a result, if anything speaks against it.
pub(crate) fn review_system(
    entry: &'static Entry,
    series: &[Series],
    options: &TestOptions,
    result: &TestResult,
    runtime: &Runtime,
) -> Result<Option<TestWarning>> {
    let SystemTest {
        mut sample,
        mut order,
        ..
    } = SystemTest::new(entry, series, options)?;
    let (mut doubts, mut options, seasons) =
        (Vec::new(), options.clone(), series[0].frequency().seasons());
    // Long lags can mimic seasonal means, so the check has only one.
    if sample.intercepts < seasons
        && are_wanted(&sample.design(order.min(1), order), |fit| {
            push_seasons(fit, seasons)
        })
    {
        doubts.push(Doubt::SeasonalMeans);
        (options.intercept, sample.intercepts) = (Some(Intercept::Seasonal), seasons);
    }
    if !options.order.is_empty()
        && let Some(longer) = longer_order(&sample, order)
    {
        doubts.push(Doubt::CorrelatedResiduals);
        (options.order, order) = (vec![longer], longer);
    }
    let is_simulated = result.p_value_se.is_some();
    let wild = TestOptions {
        bootstrap: Some(BootstrapMethod::Wild),
        replications: options.replications.filter(|&count| count > 0),
        ..options.clone()
    };
    let is_wild =
        is_simulated && options.bootstrap.unwrap_or(entry.bootstrap) == BootstrapMethod::Wild;
    let is_overturned = || {
        let trial = TestOptions {
            replications: Some(TRIAL_PATHS),
            ..wild.clone()
        };
        compute(entry, series, &trial, &runtime.silent())
            .is_ok_and(|it| it.p_value.is_some_and(|p| p > LEVEL))
    };
    let rejects = result.p_value.is_some_and(|p| p <= LEVEL);
    if result.p_value.is_some() && !is_wild && variance_moves(&sizes(&sample.design(order, order)))
    {
        doubts.push(Doubt::MovingVariance);
        options = wild;
    } else if doubts.is_empty()
        && !is_simulated
        && rejects
        && sample.len() <= LONGEST_TRIAL
        && is_overturned()
    {
        doubts.push(Doubt::LargeSampleLaw);
        options = wild;
    }
    runtime.check_cancelled()?;
    Ok((!doubts.is_empty()).then(|| TestWarning {
        test: entry.name,
        doubts,
        remedy: SystemTest::new(entry, series, &options)
            .is_ok()
            .then_some(Remedy { entry, options }),
    }))
}

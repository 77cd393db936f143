//! Chooses the order, the delay and the regimes of a system.

use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::estimate::switch::SwitchSeries;
use crate::estimate::system::sample::{SystemSample, collinear};
use crate::estimate::system::smooth::{self, SmoothSplit};
use crate::estimate::system::thresholds::Cuts;
use crate::estimate::system::{Design, SystemCriterion};
use crate::estimate::threshold::limits::MAX_DELAY;
use crate::estimate::threshold::{Criterion, fewest_rows};
use crate::fit::options::FitOptions;
use crate::model::system::{MAX_ORDER, SystemFamily};
use crate::range::check_flag;
use crate::table::grouped;

/// The rows squared times the columns squared of a search for two thresholds.
const MAX_WORK: f64 = 1e12;

pub(super) enum Regimes {
    One,
    Thresholds(Vec<f64>),
    Smooth(SmoothSplit),
}

pub(super) struct Selection {
    pub order: usize,
    pub delay: usize,
    /// The position of the first fitted row.
    pub first: usize,
    pub design: Design,

    /// Its value in each row; none in a VAR.
    pub switch: Vec<f64>,
    pub regimes: Regimes,
    /// The name of what the search for regimes minimised, and its lowest value.
    pub criterion: Option<(Criterion, f64)>,
    /// What was chosen, and how.
    pub notes: Vec<String>,
}

/// The given order, or that of the best linear VAR on the rows that the highest order leaves.
fn order(sample: &SystemSample, options: &FitOptions, notes: &mut Vec<String>) -> Result<usize> {
    match (&options.order[..], options.max_order) {
        ([], _) => {}
        (&[order], None) => return check_flag("order", order, 0, MAX_ORDER),
        ([_], Some(_)) => {
            return Err(Error::input("--max-order has no effect with --order")
                .remedy("leave out one of the two"));
        }
        _ => {
            return Err(Error::input("the regimes of a system share one order")
                .remedy("give --order one number"));
        }
    }
    let usual = sample.usual_max_order();
    let highest = check_flag(
        "max-order",
        options.max_order.unwrap_or(usual),
        0,
        MAX_ORDER,
    )?;
    sample.check_length(highest, highest, 1)?;
    let (name, penalty) = match options.criterion {
        Some(Criterion::Bic) => ("BIC", libm::log((sample.len() - highest) as f64)),
        _ => ("AIC", 2.0),
    };
    notes.push(format!(
        "The order is that of the linear VAR with the lowest {name}, of 0 to {highest}."
    ));
    sample.best_order(0..=highest, penalty)
}

pub(super) fn select(
    family: SystemFamily,
    sample: &SystemSample,
    switch: &SwitchSeries,
    options: &FitOptions,
    runtime: &Runtime,
) -> Result<Selection> {
    let (label, criterion) = match (options.criterion, family) {
        (None | Some(Criterion::Aic | Criterion::Bic), _)
        | (Some(Criterion::LogDet), SystemFamily::Tvar | SystemFamily::Vstar) => {
            (Criterion::LogDet, SystemCriterion::LogDet)
        }
        (Some(Criterion::Trace | Criterion::Ssr), SystemFamily::Tvar | SystemFamily::Vstar) => {
            (Criterion::Trace, SystemCriterion::Trace)
        }
        (Some(Criterion::RegimeLogDet), SystemFamily::Tvar) => {
            (Criterion::RegimeLogDet, SystemCriterion::RegimeLogDet)
        }
        (Some(other), _) => {
            return Err(Error::input(format!("{} is no criterion of this family", other.label()))
                .remedy("`aic` or `bic` chooses the order; `log-det` or `trace` the regimes, and for a `tvar` `regime-log-det` too"));
        }
    };
    let mut notes = Vec::new();
    let mut order = order(sample, options, &mut notes)?;
    if family == SystemFamily::Var {
        sample.check_length(order, order, 1)?;
        let design = sample.design(order, order);

        return Ok(Selection {
            order,
            delay: 0,
            first: order,
            design,
            switch: Vec::new(),
            regimes: Regimes::One,
            criterion: None,
            notes,
        });
    }
    // Regimes can have dynamics that cancel in a linear model.
    order = order.max(usize::from(options.order.is_empty()));
    let count = check_flag(
        "regimes",
        options
            .regimes
            .unwrap_or(options.threshold.len().max(1) + 1),
        2,
        3,
    )?;
    let trim = options.trim.unwrap_or(if family == SystemFamily::Tvar {
        0.15
    } else {
        0.1
    });
    if !(0.0..1.0 / count as f64).contains(&trim) {
        return Err(Error::input(format!("--trim cannot be {trim}"))
            .remedy(format!("give a share from 0 to below 1/{count}")));
    }
    let delays = match (options.delay, options.max_delay) {
        (Some(_), Some(_)) => {
            return Err(Error::input("--max-delay has no effect with --delay")
                .remedy("leave out one of the two"));
        }
        (Some(delay), None) => check_flag("delay", delay, 1, MAX_DELAY)?..=delay,
        (None, most) => 1..=check_flag("max-delay", most.unwrap_or(order.max(1)), 1, MAX_DELAY)?,
    };
    let first = order.max(switch.first(*delays.end()));
    sample.check_length(order, first, count)?;
    let design = sample.design(order, first);

    let (rows, width) = (design.len(), design.width());
    let given = &options.threshold;
    if !given.is_empty()
        && (given.len() + 1 != count
            || !given.is_sorted_by(|a, b| a < b)
            || given.iter().any(|it| !it.is_finite()))
    {
        return Err(
            Error::input(format!("--threshold does not part {count} regimes"))
                .remedy("give one finite number fewer than --regimes, lowest first"),
        );
    }
    if count == 3
        && given.is_empty()
        && ((rows * width) as f64).powi(2) * delays.clone().count() as f64 > MAX_WORK
    {
        return Err(Error::input(format!(
            "the search for two thresholds among {} rows would take too long",
            grouped(rows)
        ))
        .remedy("give --threshold or --delay, or use a shorter sample"));
    }
    let least = fewest_rows(trim, rows).max(width);
    let mut best: Option<(f64, usize, Regimes)> = None;
    let mut switches = switch.delayed(first, delays.clone());
    let mut cuts = Cuts::of_each(&design, &switches, least, runtime.level());
    for (delay, values) in delays.clone().zip(&switches) {
        let found = match family {
            SystemFamily::Vstar => smooth::search(
                &design,
                values,
                (gammas(options)?, trim),
                criterion,
                runtime,
            )?
            .map(|it| (it.value, Regimes::Smooth(it))),
            _ if given.is_empty() => cuts
                .next()
                .map_or(Ok(None), |it| it.best(count, criterion, runtime))?
                .map(|it| (it.value, Regimes::Thresholds(it.thresholds))),
            _ => design.split_at(values, given).map(|parts| {
                (
                    criterion.of(&Vec::from_iter(&parts)),
                    Regimes::Thresholds(given.clone()),
                )
            }),
        };
        if let Some((value, regimes)) =
            found.filter(|it| best.as_ref().is_none_or(|best| it.0 < best.0))
        {
            best = Some((value, delay, regimes));
        }
    }
    drop(cuts);
    let (value, delay, regimes) = best.ok_or_else(|| { if design.scatter().is_none() { return collinear(); }
        let least = if given.is_empty() { least } else { width };
        Error::input(format!("no split gives each regime {least} rows, of every season, whose regressors are not collinear"))
            .remedy("lower --order or --trim, use --intercept constant, or choose another switch or threshold")
    })?;
    if switches.len() > 1 {
        notes.push(format!(
            "The delay has the lowest {}, on rows that all delays share.",
            label.label()
        ));
    }
    Ok(Selection {
        order,
        delay,
        first,
        design,
        switch: switches.swap_remove(delay - delays.start()),
        regimes,
        criterion: Some((label, value)),
        notes,
    })
}

fn gammas(options: &FitOptions) -> Result<[f64; 2]> {
    match options.gamma_range[..] {
        [] => Ok([0.5, 500.0]),
        [low, high] if 0.0 < low && low <= high && high.is_finite() => Ok([low, high]),
        _ => Err(Error::input("--gamma-range is not a range")
            .remedy("give two positive numbers, the lower first")),
    }
}

//! The specification strategy: the order from the linear model, then the switches and the shape
//! from the tests of linearity.

use super::settings::{Choice, SmoothSettings};
use crate::error::{Error, ErrorKind, Result};
use crate::estimate::smooth::{
    self, SeastarForm, SwitchOn, Term, TransitionVariable, best_order, default_max_delay,
    default_max_order,
};
use crate::estimate::threshold::{Criterion, Scoring};
use crate::fit::family::FitFamily;
use crate::inference::smooth::auxiliary::{Auxiliary, Workspace, suggested_shape};
use crate::model::TransitionShape;

/// The test of linearity against one choice.
pub(super) struct Tested {
    pub choice: Choice,
    pub test: Auxiliary,
    pub statistics: Vec<f64>,
    pub p_values: Vec<f64>,
    /// The part that tests this form against the linear model.
    pub decisive: usize,
}

/// Settles what the options leave open. The tests come back too, in the order of the candidates.
pub(super) fn choose(settings: &SmoothSettings) -> Result<(Choice, Vec<Tested>)> {
    let job = settings.job;
    let mut candidates = candidates(settings, orders(settings)?);
    // Refuses a series that is too short even for the nearest switch.
    settings
        .specification(
            settings.form,
            &candidates[0],
            settings.first(&candidates[0]),
        )?
        .check_size(job.series)?;
    candidates.retain(|choice| {
        settings
            .specification(settings.form, choice, settings.first(choice))
            .is_ok()
    });
    if settings.form == SeastarForm::Linear
        || !(candidates.len() > 1 || chooses_shape(settings) || job.detailed)
    {
        return Ok((candidates[0], Vec::new()));
    }
    let (mut workspace, mut tests) = (Workspace::default(), Vec::new());
    for choice in &mut candidates {
        job.runtime.check_cancelled()?;
        tests.extend(test(settings, choice, &mut workspace));
    }
    if job.options.criterion.is_some() && candidates.len() > 1 {
        return Ok((best_fitting(settings, &candidates)?, tests));
    }
    // Strong nonlinearity rounds p-values to 0, and then the statistics decide.
    let evidence = |of: &Tested| (of.p_values[of.decisive], -of.statistics[of.decisive]);
    let strongest = tests.iter().reduce(|best, other| {
        if evidence(other) < evidence(best) {
            other
        } else {
            best
        }
    });
    match strongest {
        Some(strongest) => Ok((strongest.choice, tests)),
        None if candidates.len() == 1 => Ok((candidates[0], tests)),
        None => Ok((best_fitting(settings, &candidates)?, tests)),
    }
}

/// The criterion of the order.
pub(super) fn order_criterion(settings: &SmoothSettings) -> Criterion {
    let given = settings.job.options.criterion;
    given
        .filter(|&criterion| criterion != Criterion::Ssr)
        .unwrap_or(Criterion::Aic)
}

/// Teräsvirta's sequence picks the shape of a STAR whose delay is left open too.
pub(super) fn chooses_shape(settings: &SmoothSettings) -> bool {
    let options = settings.job.options;
    let is_given = options.shape.is_some()
        || options.inner_unit_root
        || options.delay.is_some()
        || !options.gamma.is_empty();
    settings.job.family == FitFamily::Star && !is_given && options.switch != Some(SwitchOn::Time)
}

fn orders(settings: &SmoothSettings) -> Result<[usize; 2]> {
    if let Some(orders) = settings.orders {
        return Ok(orders);
    }
    let (job, length) = (settings.job, settings.job.values.len());
    let default = default_max_order(length, job.series.frequency().seasons());
    let highest = job.options.max_order.unwrap_or(default);
    let dummies = settings
        .outliers
        .iter()
        .filter(|&&position| position >= highest);
    let others: Vec<Term> = settings
        .intercepts
        .iter()
        .copied()
        .chain(dummies.map(|&at| Term::Outlier(at)))
        .collect();
    let needed = highest + 2 * (highest + others.len());
    if length < needed {
        return match job.options.max_order {
            Some(_) => Err(job.too_short(format_args!("--max-order {highest}"), needed)),
            None => Ok([1; 2]),
        };
    }
    let scoring = Scoring::new(order_criterion(settings), length - highest, false);
    Ok([best_order(job.series, &others, highest, scoring); 2])
}

/// Every choice of switches that the options allow, the one that needs the fewest values first.
fn candidates(settings: &SmoothSettings, orders: [usize; 2]) -> Vec<Choice> {
    let (job, options) = (settings.job, settings.job.options);
    let cycle = (job.family == FitFamily::Seastar).then_some(settings.intercepts.len());
    let mut usual = default_max_delay(orders[0].max(orders[1]), cycle);
    if options.switch_series.is_some() {
        // The order of the series says nothing of how late another one acts on it.
        usual = usual.max(4);
    }
    let longest = options.max_delay.unwrap_or(usual);
    let sources: Vec<TransitionVariable> = match options.delay {
        _ if options.switch == Some(SwitchOn::Time) || settings.form == SeastarForm::Linear => {
            vec![TransitionVariable::Time]
        }
        Some(delay) => vec![TransitionVariable::Past(delay)],
        None => (1..=longest).map(TransitionVariable::Past).collect(),
    };
    let kinds: &[SwitchOn] = match (&options.seasonal_switch, options.seasonal_delay) {
        (Some(kind), _) => std::slice::from_ref(kind),
        (None, Some(_)) => &[SwitchOn::Series],
        // A held location would mean nothing on another switch than the one it was meant for.
        _ if settings.form != SeastarForm::Full
            || sources == [TransitionVariable::Time]
            || options.gamma.len().max(options.threshold.len()) > 1 =>
        {
            &[SwitchOn::Time]
        }
        _ => &[SwitchOn::Time, SwitchOn::Series],
    };
    let choice = |kind, source: TransitionVariable| {
        let delay = options.seasonal_delay.or(source.delay()).unwrap_or(1);
        let seasonal = if kind == SwitchOn::Time {
            TransitionVariable::Time
        } else {
            TransitionVariable::Past(delay)
        };
        Choice {
            orders,
            sources: [source, seasonal],
            shape: match options.inner_unit_root {
                true => TransitionShape::Exponential,
                false => options.shape.unwrap_or_default(),
            },
        }
    };
    kinds
        .iter()
        .flat_map(|&kind| sources.iter().map(move |&source| choice(kind, source)))
        .collect()
}

/// Tests linearity against a choice, and sets its shape if that is open.
fn test(
    settings: &SmoothSettings,
    choice: &mut Choice,
    workspace: &mut Workspace,
) -> Option<Tested> {
    let (values, switch) = (settings.job.values, &settings.switch);
    let test = Auxiliary {
        intercepts: settings.intercepts.len().max(1),
        order: choice.orders[0].max(choice.orders[1]),
        source: choice.sources[0],
        seasonal: (settings.form != SeastarForm::Shared).then_some(choice.sources[1]),
    };
    if values.len() < test.needed(switch) {
        return None;
    }
    let mut statistics = vec![0.0; test.names().len()];
    test.compute(values, switch, workspace, &mut statistics)
        .ok()?;
    let p_values = test.p_values(switch, values.len(), &statistics);
    if chooses_shape(settings) {
        choice.shape = suggested_shape(&p_values);
    }
    Some(Tested {
        choice: *choice,
        test,
        statistics,
        p_values,
        decisive: if settings.form == SeastarForm::ConstantSeasons {
            2
        } else {
            0
        },
    })
}

/// The candidate with the lowest SSR on the rows that all can use. They have equally many
/// parameters, so every criterion agrees.
fn best_fitting(settings: &SmoothSettings, candidates: &[Choice]) -> Result<Choice> {
    let job = settings.job;
    let first = candidates
        .iter()
        .map(|choice| settings.first(choice))
        .max()
        .unwrap_or(0);
    let mut best: Result<(f64, Choice)> = Err(Error::failed("no switch was tried"));
    for choice in candidates {
        let specification = settings.specification(settings.form, choice, first)?;
        match smooth::estimate(job.series, &specification, job.runtime) {
            Ok(found) if !best.as_ref().is_ok_and(|best| best.0 <= found.ssr) => {
                best = Ok((found.ssr, *choice))
            }
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            Err(error) if best.is_err() => best = Err(error),
            _ => {}
        }
    }
    best.map(|(_, choice)| choice)
}

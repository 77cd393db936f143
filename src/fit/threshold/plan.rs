//! From options to the search that they ask for.

use std::ops::RangeInclusive;

use crate::error::{Error, Result};
use crate::estimate::threshold::limits::{self, MAX_ORDER, MAX_SEASONAL_ORDER};
use crate::estimate::threshold::{
    Criterion, EquationForm, Intercept, LagStructure, SearchSpace, Thresholds,
};
use crate::fit::family::FitFamily;
use crate::fit::job::Job;
use crate::fit::options::{FitOptions, ThresholdGrid};
use crate::range::check_flag;

/// The fewest rows of a regime in the SEASETAR paper's procedure.
const PAPER_FEWEST: usize = 20;
/// What takes its place where the sample is too short for that procedure.
const SHORT_TRIM: f64 = 0.25;

/// How much is searched of what the options leave open. Each is tried if the last finds no model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Scope {
    Usual,
    /// One seasonal lag, and an order that a short sample affords.
    Short,
    /// No seasonal lags, and no more than one other.
    FirstOrder,
    /// Intercepts alone.
    Least,
}

impl Scope {
    pub(super) const ALL: [Scope; 4] =
        [Scope::Usual, Scope::Short, Scope::FirstOrder, Scope::Least];
}

pub(super) fn from_options(job: &Job, scope: Scope) -> Result<SearchSpace> {
    let options = job.options;
    check_conflicts(options)?;
    let regimes = regimes(job)?;
    let menus = (0..regimes).map(|regime| menu(job, (regime, regimes), scope));
    let usual_trim = if job.family == FitFamily::Setar {
        0.15
    } else {
        0.1
    };
    let trim = limits::check_trim(options.trim.unwrap_or(usual_trim), regimes)?;
    let mut plan = SearchSpace::new(menus.collect::<Result<_>>()?, 1..=1, trim);
    plan.count_intercept = options.count_intercept;
    plan.criterion = criterion(job, &plan)?;
    if regimes == 1 {
        return Ok(plan);
    }
    plan.delays = delays(job, &plan, scope)?;
    let is_paper_search = job.family == FitFamily::Seasetar && plan.chooses_orders();
    let as_in_paper = is_paper_search && scope == Scope::Usual;
    if is_paper_search && !as_in_paper && options.trim.is_none() && options.threshold.is_empty() {
        // A tenth of a short sample is too few rows for a regime.
        plan.trim = SHORT_TRIM;
    }
    if !options.threshold.is_empty() {
        limits::check_thresholds(&options.threshold, regimes)?;
        plan.thresholds = Thresholds::Given(options.threshold.clone());
    } else if options
        .grid
        .map_or(as_in_paper, |grid| grid == ThresholdGrid::Even)
    {
        plan.thresholds = Thresholds::Even;
        plan.fewest = (as_in_paper && options.trim.is_none()).then_some(PAPER_FEWEST);
    }
    Ok(plan)
}

/// Refuses options that another makes idle.
fn check_conflicts(options: &FitOptions) -> Result<()> {
    let conflicts = [
        (
            "order",
            !options.order.is_empty(),
            "max-order",
            options.max_order.is_some(),
        ),
        (
            "seasonal-order",
            !options.seasonal_order.is_empty(),
            "max-seasonal-order",
            options.max_seasonal_order.is_some(),
        ),
        (
            "threshold",
            !options.threshold.is_empty(),
            "grid",
            options.grid.is_some(),
        ),
    ];
    if let Some((fixed, _, search, _)) = conflicts.into_iter().find(|pair| pair.1 && pair.3) {
        let cause = format!("--{fixed} leaves nothing for --{search} to search");
        return Err(Error::input(cause).remedy("give one of them"));
    }
    if options.seed.is_some() && options.draws.is_none() {
        return Err(Error::input("--seed is for --draws").remedy("add --draws, or leave it out"));
    }
    Ok(())
}

fn regimes(job: &Job) -> Result<usize> {
    let options = job.options;
    if job.family == FitFamily::Ar {
        return Ok(1);
    }
    let listed = options.order.len().max(options.seasonal_order.len());
    let implied = listed.max(options.threshold.len() + 1).clamp(2, 3);
    check_flag("regimes", options.regimes.unwrap_or(implied), 2, 3)
}

fn has_seasonal_lags(job: &Job) -> bool {
    let options = job.options;
    match options.seasonal_order.iter().max() {
        Some(&highest) => highest > 0,
        None => match options.max_seasonal_order {
            Some(highest) => highest > 0,
            None => {
                job.family == FitFamily::Seasetar
                    || options.structure.is_some_and(|s| s != LagStructure::Full)
            }
        },
    }
}

/// The candidate equations of one of the regimes.
fn menu(job: &Job, place: (usize, usize), scope: Scope) -> Result<Vec<EquationForm>> {
    let (options, count) = (job.options, job.values.len());
    let seasons = job.series.frequency().seasons();
    let intercept = options.intercept.unwrap_or_default();
    if intercept == Intercept::Seasonal {
        limits::check_seasons(seasons, "--intercept seasonal")?;
    }
    let (usual, usual_seasonal) = if has_seasonal_lags(job) {
        limits::check_seasons(seasons, "a model with seasonal lags")?;
        limits::default_max_seasonal(count, seasons)
    } else {
        (limits::default_max_order(count, place.1), 0)
    };
    let (usual, usual_seasonal) = match scope {
        Scope::Usual => (usual, usual_seasonal),
        Scope::Short => (
            usual.min(limits::default_max_order(count, place.1)),
            usual_seasonal.min(1),
        ),
        Scope::FirstOrder => (usual.min(1), 0),
        Scope::Least => (0, 0),
    };
    let range = |flag: &str, given: &[usize], most: usize, limit: usize| -> Result<_> {
        Ok(match limits::order_of(flag, given, place, limit)? {
            Some(order) => order..=order,
            None => 0..=check_flag(&format!("max-{flag}"), most, 0, limit)?,
        })
    };
    let most = options.max_order.unwrap_or(usual);
    let orders = range("order", &options.order, most, MAX_ORDER)?;
    let most = options.max_seasonal_order.unwrap_or(usual_seasonal);
    let seasonal_orders = range(
        "seasonal-order",
        &options.seasonal_order,
        most,
        MAX_SEASONAL_ORDER,
    )?;
    let structure = match options.structure.unwrap_or_default() {
        // As in the paper, the orders of a product are chosen on the gapped equations that contain it.
        LagStructure::Multiplicative
            if orders.clone().count() * seasonal_orders.clone().count() > 1 =>
        {
            LagStructure::Gapped
        }
        structure => structure,
    };
    let form = EquationForm {
        structure,
        intercept,
        ..limits::gapped(seasons)
    };
    Ok(form.menu(orders, seasonal_orders))
}

fn criterion(job: &Job, plan: &SearchSpace) -> Result<Criterion> {
    Ok(match job.options.criterion {
        Some(Criterion::Ssr) if plan.chooses_orders() => {
            return Err(Error::input(
                "--criterion ssr cannot choose orders, since the highest always win",
            )
            .remedy("give --order (and --seasonal-order for seasetar), or use aic, aicu or bic"));
        }
        Some(criterion) => criterion,
        None if !plan.chooses_orders() => Criterion::Ssr,
        None if job.family == FitFamily::Ar => Criterion::Aic,
        None => Criterion::Aicu,
    })
}

/// By default up to the order, the length of the year or 4, whichever is most; within 12 for a year.
fn delays(job: &Job, plan: &SearchSpace, scope: Scope) -> Result<RangeInclusive<usize>> {
    let orders = plan.menus.iter().flatten().map(|equation| equation.order);
    let year = job.series.frequency().seasons().clamp(4, 12);
    let usual = orders.fold(year.min(job.values.len() / 10).max(1), usize::max);
    let usual = if scope >= Scope::FirstOrder { 1 } else { usual };
    limits::delays(job.options.delay, job.options.max_delay, usual)
}

/// The plan in a few words, for a refusal.
pub(super) fn describe(plan: &SearchSpace) -> String {
    let reaches = plan.menus.iter().flatten().map(|equation| equation.reach());
    let lags = format!("lags up to {}", reaches.max().unwrap_or(0));
    let job = if plan.chooses_orders() {
        "a search"
    } else {
        "a fit"
    };
    match plan.regimes() {
        1 => format!("{job} with {lags}"),
        regimes => format!(
            "{job} with {regimes} regimes, {lags} and a delay up to {}",
            plan.delays.end()
        ),
    }
}

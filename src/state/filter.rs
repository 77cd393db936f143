//! The one filter: the state that a model reaches at the end of some series.

use super::coefficient::filtered;
use super::moving_average::last_errors;
use super::replay::{Past, Replay};
use super::snapshot::{Alpha, State, Time, VariableState};
use super::units::Observed;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::structure::Structure;
use crate::model::values::Numbers;

/// A variable forgets its start if less than this share of a change in it is left at the end.
const FORGOTTEN: f64 = 0.99;

pub(super) struct Filtered {
    pub state: State,
    /// For each variable, its values up to time zero; none where they are not known.
    pub known: Vec<Vec<f64>>,
    /// The variables without data that were run over the others'.
    pub derived: Vec<usize>,
    /// Those whose history stays as the model has it, though it belongs to another time.
    pub stale: Vec<usize>,
}

/// Filters series that end together. Without `filters_alpha`, a STUR learns nothing of its
/// coefficient.
pub(super) fn filter(model: &Model, data: &[Observed], filters_alpha: bool) -> Result<Filtered> {
    let (structure, time) = (model.structure(), Time::after(model, &data[0].series));
    let count = structure.variables.len();
    let (mut values, mut states) = (vec![None; count], vec![VariableState::default(); count]);
    for observed in data {
        for (index, series, lags) in observed.histories(structure)? {
            values[index] = Some(series);
            states[index].lags = Some(lags.to_vec());
        }
    }
    let mut replay = Replay::new(structure, time, &values);
    let pasts = run_over_data(structure, &mut replay, &values);
    let (mut derived, mut stale) = (Vec::new(), Vec::new());
    for (index, state) in states.iter_mut().enumerate() {
        let variable = &structure.variables[index];
        if let Some(values) = values[index] {
            let own = &model.spec().variables[index];
            // What a fit left at this very time stands: a sampler knows more than a filter.
            let is_unmoved = time.elapsed == Some(0) && ends_alike(&variable.history, values);
            let has_variance = own
                .volatility
                .as_ref()
                .is_some_and(|it| it.variance.is_some());
            let mut is_stale = false;
            if variable.garch().is_some() && !(is_unmoved && has_variance) {
                replay.run(&pasts);
                state.variance = replay.next_variance(index);
                is_stale = state.variance.is_none();
            }
            if !(is_unmoved && own.shock_history.is_some()) {
                state.shocks = past_shocks(structure, &mut replay, &pasts, index)?;
                is_stale |= state.shocks.is_none();
            }
            stale.extend(is_stale.then_some(index));
            if let Some(stur) = variable.random_coefficient() {
                state.alpha = match filters_alpha {
                    true if is_unmoved && stur.alpha.is_some() => None,
                    true if variable.volatility.is_some() => Some(Alpha::Stationary),
                    true => Some(filtered(stur, variable.draw_count(), unbroken_end(values))),
                    false => Some(Alpha::Stationary),
                };
            }
            continue;
        }
        let (known, lags) = (unbroken_end(&replay.values[index]), variable.longest_lag);
        if known.len() >= lags.max(1) {
            state.lags = Some(known[known.len() - lags.max(1)..].to_vec());
            derived.extend(structure.has_memory(index).then_some(index));
        } else if structure.has_memory(index)
            && time.elapsed != Some(0)
            && !starts_afresh(model, index)
        {
            stale.push(index);
        }
    }
    let known = replay.values.iter().zip(&values);
    let known = known.map(|(found, given)| given.unwrap_or(unbroken_end(found)).to_vec());
    Ok(Filtered {
        state: State {
            time,
            variables: states,
        },
        known: known.collect(),
        derived,
        stale,
    })
}

/// Whether a variable's start belongs to no date: that of a fund on a curve, of a formula that
/// counts steps, or of a GARCH that has no lags and no `variance`.
fn starts_afresh(model: &Model, index: usize) -> bool {
    let (structure, own) = (model.structure(), &model.spec().variables[index]);
    let variable = &structure.variables[index];
    let mut drivers = structure
        .drivers([index])
        .into_iter()
        .zip(&structure.variables);
    let is_fund = !structure.has_shock(index)
        && !variable.items().is_empty()
        && (variable.counts_steps() || drivers.any(|it| it.0 && it.1.reads_curve()));
    let lags =
        variable.longest_lag + variable.longest_ma_lag() + structure.longest_shock_lag(index);
    is_fund
        || (lags == 0
            && own
                .volatility
                .as_ref()
                .is_some_and(|it| it.variance.is_none()))
}

/// The values since the last hole.
fn unbroken_end(values: &[f64]) -> &[f64] {
    let mut stretches = values.rsplit(|value| value.is_nan());
    stretches.next().unwrap_or_default()
}

fn ends_alike(history: &Numbers, values: &[f64]) -> bool {
    let mut pairs = history.as_slice().iter().rev().zip(values.iter().rev());
    matches!(history, Numbers::Many(_)) && pairs.all(|(old, new)| old == new)
}

/// Works out the variables that are functions of those with data, and says how each was found.
fn run_over_data(model: &Structure, replay: &mut Replay, data: &[Option<&[f64]>]) -> Vec<Past> {
    let past = |(index, values): (usize, &Option<&[f64]>)| {
        let variable = &model.variables[index];
        let mut drivers = model.drivers([index]).into_iter().zip(data);
        match values {
            Some(_) => Past::Observed,
            None if model.is_random(index) || variable.counts_steps() || variable.reads_curve() => {
                Past::Unknown
            }
            None if variable.longest_lag == 0 || drivers.any(|it| it.0 && it.1.is_some()) => {
                Past::Derived(variable.history.before(1))
            }
            None => Past::Anchored,
        }
    };
    let mut pasts: Vec<Past> = data.iter().enumerate().map(past).collect();
    spread_unknown(model, &mut pasts);
    if (pasts.iter()).all(|past| matches!(past, Past::Observed | Past::Unknown)) {
        return pasts;
    }
    replay.run(&pasts);
    anchor_accumulators(model, replay, &mut pasts);
    for (past, values) in pasts.iter_mut().zip(&replay.values) {
        if *past != Past::Observed && values[values.len() - 1].is_nan() {
            *past = Past::Unknown;
        }
    }
    spread_unknown(model, &mut pasts);
    replay.run(&pasts);
    pasts
}

/// A function of something unknown is unknown.
fn spread_unknown(model: &Structure, pasts: &mut [Past]) {
    let lacks = |pasts: &[Past], index: usize| {
        let mut reads = model.variables[index].reads().into_iter();
        matches!(pasts[index], Past::Derived(_) | Past::Anchored)
            && reads.any(|other| pasts[other] == Past::Unknown)
    };
    while let Some(index) = (0..pasts.len()).find(|&index| lacks(pasts, index)) {
        pasts[index] = Past::Unknown;
    }
}

/// An index or a fund never forgets its start, so where the data begin would decide its value.
/// Such variables are found by running again from other starts.
fn anchor_accumulators(model: &Structure, replay: &mut Replay, pasts: &mut [Past]) {
    let ends = |replay: &Replay| -> Vec<f64> {
        (replay.values.iter().map(|values| values[values.len() - 1])).collect()
    };
    let first = ends(replay);
    let change = |start: f64, end: f64| 0.01 * start.abs().max(end.abs()).max(1e-100);
    let moved = pasts.iter().zip(&first).map(|(past, &end)| match *past {
        Past::Derived(start) => Past::Derived(start + change(start, end)),
        other => other,
    });
    replay.run(&moved.collect::<Vec<_>>());
    for (index, (end, other)) in first.into_iter().zip(ends(replay)).enumerate() {
        let (Past::Derived(start), variable) = (pasts[index], &model.variables[index]) else {
            continue;
        };
        let has_own_lags =
            (variable.equations().iter()).any(|it| !it.lag_polynomial(None).is_empty());
        let is_recursive = has_own_lags || model.drivers(variable.reads())[index];
        // A sum keeps the change itself, and a product keeps its ratio to the value.
        let left = (other - end).abs() / change(start, end);
        if is_recursive && left > 0.0 && left >= FORGOTTEN * (end / start).abs().min(1.0) {
            pasts[index] = Past::Anchored;
        }
    }
    replay.run(pasts);
}

/// The standard shocks of an observed variable that the next steps read, if the data give them.
fn past_shocks(
    model: &Structure,
    replay: &mut Replay,
    pasts: &[Past],
    index: usize,
) -> Result<Option<Vec<f64>>> {
    let variable = &model.variables[index];
    let (equations, ma_lags) = (variable.equations(), variable.longest_ma_lag());
    let reach = ma_lags.max(model.longest_shock_lag(index));
    let sigma = equations.first().map(|equation| equation.sigma.central());
    if reach == 0 || (ma_lags > 0 && !model.is_random(index)) {
        return Ok(Some(Vec::new()));
    }
    let refusal = |why: &str| {
        let name = &variable.name;
        Error::input(format!(
            "the data cannot give the past shocks of `{name}`: {why}"
        ))
        .remedy("write its `history` and `shock_history` in the model file")
    };
    if ma_lags > 0 && (equations.iter()).any(|it| Some(it.sigma.central()) != sigma) {
        let error = refusal("it has `ma` terms, and a sigma for each regime");
        return Err(error.remedy("give it one `sigma` for all regimes"));
    }
    if ma_lags > 0 && variable.volatility.is_some() {
        // MA terms read these times the s.d. of step 1.
        replay.run(pasts);
        let unit = sigma.unwrap_or(1.0) * replay.next_volatility(index);
        let shocks = replay
            .last_errors(index, reach)
            .iter()
            .map(|error| error / unit);
        return Ok((unit > 0.0).then(|| shocks.collect()));
    }
    let exact = match equations {
        [equation] if ma_lags > 0 => {
            let (seasons, values) = (model.frequency.seasons(), &replay.values[index]);
            let has_inputs = (variable.reads().iter()).all(|&at| pasts[at] != Past::Unknown);
            let remainders = || replay.remainders(index, equation);
            let errors = || last_errors(equation, seasons, unbroken_end(values), remainders);
            has_inputs.then(errors).flatten()
        }
        _ => None,
    };
    let exact = exact.into_iter().flatten().zip(sigma.into_iter().cycle());
    let exact: Vec<f64> = exact.map(|(error, sigma)| error / sigma).collect();
    if exact.len() == reach {
        return Ok(Some(exact));
    }
    replay.run(pasts);
    let known = unbroken_end(&replay.shocks[index]);
    let mut shocks = known[known.len().saturating_sub(reach)..].to_vec();
    shocks.truncate(shocks.len().saturating_sub(exact.len()));
    shocks.extend(exact);
    let size = (replay.values[index].iter()).fold(0.0, |size, value| value.abs().max(size));
    let is_wild = |shock: &f64| sigma.is_some_and(|it| (shock * it).abs() > 1e3 * size.max(it));
    if ma_lags > 0 && shocks.iter().any(is_wild) {
        return Err(refusal("its `ma` terms are not invertible"));
    }
    Ok((!shocks.is_empty()).then_some(shocks))
}

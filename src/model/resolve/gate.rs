//! Resolves what chooses between regimes: a switch, with thresholds or a smooth transition.

use super::keys::family_name;
use super::scope::{Domain, Scope};
use super::{At, required};
use crate::error::{Error, Result};
use crate::model::spec::{Family, SwitchSpec};
use crate::model::structure::{Coefficient, Gate, Switch, Transition, Trend};

const MAX_REGIMES: usize = 100;

fn check_regime_count(scope: &Scope<'_>, needed: usize, reason: &str, key: &str) -> Result<()> {
    let given = scope.variable().regimes.len();
    if given == needed {
        return Ok(());
    }
    Err(Error::input(format!(
        "{reason} needs {needed} regimes, and there are {given}"
    ))
    .remedy(format!(
        "write {needed} [[variable.regime]] tables, lowest first"
    ))
    .at(key))
}

pub(super) fn threshold_gate(scope: &mut Scope<'_>) -> Result<Gate> {
    let spec = scope.variable();
    let switch_spec = required(spec.switch.as_ref(), "switch", "{ delay = 1 }")?;
    let smooth_keys = [
        ("gamma", switch_spec.gamma.is_some()),
        ("location", switch_spec.location.is_some()),
        ("shape", switch_spec.shape.is_some()),
    ];
    refuse_keys(
        &smooth_keys,
        "a threshold",
        "remove it, or set `model` to star",
    )
    .at("switch")?;
    let values = required(spec.thresholds.as_ref(), "thresholds", "[0.0]")?;
    if !(1..MAX_REGIMES).contains(&values.len()) {
        return Err(
            Error::input(format!("there are {} thresholds", values.len()))
                .remedy(format!("give 1 to {}", MAX_REGIMES - 1))
                .at("thresholds"),
        );
    }
    check_regime_count(
        scope,
        values.len() + 1,
        &format!("`thresholds = {values:?}`"),
        "thresholds",
    )?;
    let mut thresholds = Vec::new();
    for (index, &value) in values.iter().enumerate() {
        let key = format!("thresholds.{}", index + 1);
        thresholds.push(
            scope
                .coefficient(&key, value, Domain::ANY)
                .at(index)
                .at("thresholds")?,
        );
    }
    if !values.is_sorted_by(|a, b| a < b) || !thresholds.is_sorted_by(stays_below) {
        return Err(
            Error::input(format!("the thresholds {values:?} do not rise"))
                .remedy(
                    "sort them, lowest first and without repeats, in any schedule and draws too",
                )
                .at("thresholds"),
        );
    }
    Ok(Gate::Threshold {
        switch: switch(scope, switch_spec).at("switch")?,
        thresholds,
    })
}

fn stays_below(lower: &Coefficient, upper: &Coefficient) -> bool {
    match (lower, upper) {
        (Coefficient::Drawn(_, lower), Coefficient::Drawn(_, upper)) => {
            lower.iter().zip(upper).all(|(a, b)| a < b)
        }
        _ => {
            let highest = lower
                .values()
                .iter()
                .copied()
                .fold(f64::NEG_INFINITY, f64::max);
            upper.values().iter().all(|&value| highest < value)
        }
    }
}

pub(super) fn smooth_gate(scope: &mut Scope<'_>) -> Result<Gate> {
    let spec = scope.variable();
    check_regime_count(scope, 2, &format!("a {}", family_name(spec.model)), "model")?;
    let mut resolve = |key: &str, switch: Option<&SwitchSpec>| {
        let switch = required(switch, key, "{ delay = 1, gamma = 10, location = 0 }")?;
        transition(scope, key, switch).at(key)
    };
    let transition = resolve("switch", spec.switch.as_ref())?;
    let seasonal = (spec.model == Family::Seastar)
        .then(|| resolve("seasonal_switch", spec.seasonal_switch.as_ref()));
    Ok(Gate::Smooth {
        transition,
        seasonal: seasonal.transpose()?,
    })
}

fn transition(scope: &mut Scope<'_>, key: &str, spec: &SwitchSpec) -> Result<Transition> {
    let gamma = required(spec.gamma, "gamma", "10")?;
    let location = required(spec.location, "location", "0")?;
    Ok(Transition {
        switch: switch(scope, spec)?,
        shape: spec.shape.unwrap_or_default(),
        gamma: scope
            .coefficient(&format!("{key}.gamma"), gamma, Domain::SCALE)
            .at("gamma")?,
        location: scope
            .coefficient(&format!("{key}.location"), location, Domain::ANY)
            .at("location")?,
    })
}

fn refuse_keys(keys: &[(&str, bool)], owner: &str, remedy: &str) -> Result<()> {
    match keys.iter().find(|(_, is_given)| *is_given) {
        Some(&(key, _)) => Err(Error::input(format!("`{key}` does not apply to {owner}"))
            .remedy(remedy)
            .at(key)),
        None => Ok(()),
    }
}

fn switch(scope: &mut Scope<'_>, spec: &SwitchSpec) -> Result<Switch> {
    if spec.time_first.is_some() || spec.time_scale.is_some() {
        let value_keys = [
            ("of", spec.of.is_some()),
            ("delay", spec.delay.is_some()),
            ("window", spec.window.is_some()),
            ("difference", spec.difference.is_some()),
        ];
        refuse_keys(
            &value_keys,
            "a trend",
            "remove it, or remove `time_first` and `time_scale`",
        )?;
        return Ok(Switch::Trend(Trend {
            first: Domain::ANY
                .check("time_first", spec.time_first.unwrap_or(1.0))
                .at("time_first")?,
            scale: Domain::POSITIVE
                .check("time_scale", spec.time_scale.unwrap_or(1.0))
                .at("time_scale")?,
        }));
    }
    let variable = spec
        .of
        .as_ref()
        .map_or(Ok(scope.index), |name| scope.position(name))
        .at("of")?;
    let latest = scope
        .read(variable, required(spec.delay, "delay", "1")?)
        .at("delay")?;
    let (window, difference) = (spec.window.unwrap_or(1), spec.difference.unwrap_or(false));
    if window == 0 {
        return Err(Error::input("`window` cannot be 0")
            .remedy("give 1 or more")
            .at("window"));
    }
    let oldest = latest.lag.saturating_add(window - usize::from(!difference));
    scope.read(variable, oldest).at("window")?;
    Ok(Switch::Values {
        latest,
        window,
        difference,
    })
}

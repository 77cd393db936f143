//! Resolves each family's keys into its equations.

use super::At;
use super::keys::family_name;
use super::scope::{Domain, Scope, check_lag};
use crate::error::{Error, Result};
use crate::model::formula::{self, Token};
use crate::model::spec::{Family, RegimeSpec, SwitchSpec};
use crate::model::structure::{
    Coefficient, Dynamics, Equation, Gate, Item, Lagged, Stur, SturLevel, Switch, Transition, Trend,
};
use crate::model::values::{Lags, Numbers};

const MAX_REGIMES: usize = 100;
/// Of one regime, once its seasonal product is multiplied out.
const MAX_PRODUCT_TERMS: usize = 100_000;

pub(super) fn resolve(scope: &mut Scope<'_>) -> Result<Dynamics> {
    let spec = scope.variable();
    let gate = match spec.model {
        Family::Stur => return stur(scope).map(Dynamics::Stur),
        Family::Formula => {
            let text = required(spec.formula.as_ref(), "formula", "\"x[-1] * exp(growth)\"")?;
            return items(scope, text).map(Dynamics::Formula).at("formula");
        }
        Family::Ar => {
            let equations = vec![equation(scope, &spec.own_regime(), "")?];
            return Ok(Dynamics::Regimes {
                equations,
                gate: Gate::Always,
            });
        }
        Family::Setar | Family::Seasetar => threshold_gate(scope)?,
        Family::Star | Family::Seastar => smooth_gate(scope)?,
    };
    Ok(Dynamics::Regimes {
        equations: regimes(scope)?,
        gate,
    })
}

fn required<T>(value: Option<T>, key: &str, example: &str) -> Result<T> {
    value.ok_or_else(|| {
        Error::input(format!("`{key}` is missing"))
            .remedy(format!("add it, as in `{key} = {example}`"))
    })
}

fn regimes(scope: &mut Scope<'_>) -> Result<Vec<Equation>> {
    let spec = scope.variable();
    if let Some(sigma) = spec.sigma {
        Domain::SCALE.check("sigma", sigma).at("sigma")?;
    }
    let mut equations = Vec::new();
    for (index, regime) in spec.regimes.iter().enumerate() {
        equations.push(
            equation(scope, regime, &format!("regime.{}.", index + 1))
                .at(index)
                .at("regime")?,
        );
    }
    let has_ma = equations.iter().any(|equation| !equation.ma.is_empty());
    let sigmas_differ = equations
        .iter()
        .any(|equation| equation.sigma.central() != equations[0].sigma.central());
    if has_ma && sigmas_differ && spec.shock_history.is_some() {
        return Err(Error::input(
            "`ma` terms cannot tell which regime's sigma goes with `shock_history`",
        )
        .remedy("give one `sigma` for all regimes, or remove `shock_history`")
        .at("shock_history"));
    }
    Ok(equations)
}

fn equation(scope: &mut Scope<'_>, regime: &RegimeSpec, prefix: &str) -> Result<Equation> {
    let seasons = scope.model.frequency.seasons();
    let mut lags = |key: &str, lags: &Option<Lags>, spacing: usize| {
        lag_terms(scope, &format!("{prefix}{key}"), lags.as_ref(), spacing).at(key)
    };
    let ar = lags("ar", &regime.ar, 1)?;
    let seasonal_ar = lags("seasonal_ar", &regime.seasonal_ar, seasons)?;
    let ma = lags("ma", &regime.ma, 1)?;
    if seasons == 1 && !seasonal_ar.is_empty() {
        return Err(
            Error::input("`seasonal_ar` needs seasons, and this frequency has none")
                .remedy("set `frequency` at the top of the file, as in `frequency = \"monthly\"`")
                .at("seasonal_ar"),
        );
    }
    if ar.len() * seasonal_ar.len() > MAX_PRODUCT_TERMS {
        return Err(Error::input(format!(
            "`ar` times `seasonal_ar` has over {MAX_PRODUCT_TERMS} terms"
        ))
        .remedy("use lower orders")
        .at("seasonal_ar"));
    }
    let longest = |terms: &[(usize, Coefficient)]| terms.last().map_or(0, |(lag, _)| *lag);
    if longest(&ar) + longest(&seasonal_ar) > 0 {
        scope
            .read(scope.index, longest(&ar) + longest(&seasonal_ar))
            .at("seasonal_ar")?;
    }
    let sigma = match regime.sigma {
        Some(sigma) => scope
            .coefficient(&format!("{prefix}sigma"), sigma, Domain::SCALE)
            .at("sigma")?,
        None => scope.coefficient(
            "sigma",
            required(scope.variable().sigma, "sigma", "0.01")?,
            Domain::SCALE,
        )?,
    };
    let mut inputs = Vec::new();
    for (key, &value) in regime.inputs.iter().flatten() {
        inputs.push(
            input(scope, key, value, prefix)
                .at(key.as_str())
                .at("inputs")?,
        );
    }
    let intercept = intercept(scope, regime.intercept.as_ref(), prefix).at("intercept")?;
    Ok(Equation {
        intercept,
        ar,
        seasonal_ar,
        ma,
        inputs,
        sigma,
    })
}

fn lag_terms(
    scope: &mut Scope<'_>,
    key: &str,
    lags: Option<&Lags>,
    spacing: usize,
) -> Result<Vec<(usize, Coefficient)>> {
    let mut terms = Vec::new();
    for (lag, value) in lags.map(Lags::terms).unwrap_or_default() {
        let steps = lag.saturating_mul(spacing);
        let coefficient = check_lag(steps)
            .and_then(|()| scope.coefficient(&format!("{key}.{lag}"), value, Domain::ANY));
        terms.push((steps, coefficient.at(lag - 1)?));
    }
    Ok(terms)
}

fn intercept(
    scope: &mut Scope<'_>,
    numbers: Option<&Numbers>,
    prefix: &str,
) -> Result<Vec<Coefficient>> {
    let seasons = scope.model.frequency.seasons();
    match numbers.map_or(&[0.0][..], Numbers::as_slice) {
        [value] => Ok(vec![scope.coefficient(
            &format!("{prefix}intercept"),
            *value,
            Domain::ANY,
        )?]),
        values if values.len() == seasons => (0..seasons)
            .map(|season| {
                let key = format!("{prefix}intercept.{}", season + 1);
                scope
                    .coefficient(&key, values[season], Domain::ANY)
                    .at(season)
            })
            .collect(),
        values => Err(Error::input(format!(
            "`intercept` has {} values, and the frequency has {seasons} seasons",
            values.len()
        ))
        .remedy("give one number or one per season, or set `frequency`")),
    }
}

fn input(
    scope: &mut Scope<'_>,
    key: &str,
    value: f64,
    prefix: &str,
) -> Result<(Lagged, Coefficient)> {
    let Ok(&[Token::Name { name, lag }]) = formula::parse(key).as_deref() else {
        return Err(Error::input(format!("`{key}` does not name an input"))
            .remedy("write a variable's name, or a lag in quotes, as in \"x[-1]\""));
    };
    let source = scope.read(scope.position(name)?, lag)?;
    Ok((
        source,
        scope.coefficient(&format!("{prefix}inputs.{key}"), value, Domain::ANY)?,
    ))
}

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

fn threshold_gate(scope: &mut Scope<'_>) -> Result<Gate> {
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

fn smooth_gate(scope: &mut Scope<'_>) -> Result<Gate> {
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

fn stur(scope: &mut Scope<'_>) -> Result<Stur> {
    let spec = scope.variable();
    scope.read(scope.index, 1)?;
    let mut coefficient =
        |key: &str, value: f64, domain: Domain| scope.coefficient(key, value, domain).at(key);
    let level = match (spec.mean, spec.m) {
        (Some(_), Some(_)) => {
            return Err(Error::input("`mean` and `m` set the same thing")
                .remedy("keep one of them")
                .at("m"));
        }
        (None, Some(m)) => SturLevel::M(coefficient("m", m, Domain::ANY)?),
        (mean, None) => SturLevel::Mean(coefficient(
            "mean",
            required(mean, "mean", "1.0")?,
            Domain::POSITIVE,
        )?),
    };
    Ok(Stur {
        level,
        rho: coefficient("rho", spec.rho.unwrap_or(0.0), Domain::CORRELATION)?,
        sigma_eta: coefficient(
            "sigma_eta",
            required(spec.sigma_eta, "sigma_eta", "0.05")?,
            Domain::SCALE,
        )?,
        sigma: coefficient(
            "sigma",
            required(spec.sigma, "sigma", "1.0")?,
            Domain::SCALE,
        )?,
        center: coefficient("center", spec.center.unwrap_or(0.0), Domain::ANY)?,
        alpha: spec
            .alpha
            .map(|alpha| coefficient("alpha", alpha, Domain::ANY))
            .transpose()?,
    })
}

fn items(scope: &mut Scope<'_>, text: &str) -> Result<Vec<Item>> {
    formula::parse(text)?
        .into_iter()
        .map(|token| item(scope, token))
        .collect()
}

fn item(scope: &mut Scope<'_>, token: Token<'_>) -> Result<Item> {
    let (name, lag) = match token {
        Token::Number(value) => return Ok(Item::Number(Coefficient::Fixed(value))),
        Token::Call(function) => return Ok(Item::Call(function)),
        Token::Shock { of, lag } => {
            check_lag(lag)?;
            let variable = of.map_or(Ok(scope.index), |name| scope.position(name))?;
            return Ok(Item::Shock(Lagged { variable, lag }));
        }
        Token::Name { name, lag } => (name, lag),
    };
    let item = match (name, scope.model.parameters.get(name)) {
        ("step", _) => Item::Step,
        ("season", _) => Item::Season,
        (_, Some(schedule)) => Item::Number(match Domain::ANY.scheduled(name, schedule)? {
            Coefficient::Fixed(value) => scope.coefficient(name, value, Domain::ANY)?,
            moving => moving,
        }),
        (_, None) => return Ok(Item::Value(scope.read(scope.position(name)?, lag)?)),
    };
    if lag > 0 {
        return Err(
            Error::input(format!("`{name}` has no lags, as it is not a variable"))
                .remedy(format!("remove `[-{lag}]`")),
        );
    }
    Ok(item)
}

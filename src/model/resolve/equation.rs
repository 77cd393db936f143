//! Resolves the linear equation of each regime.

use super::scope::{Domain, Scope, check_lag};
use super::{At, volatility};
use crate::error::{Error, Result};
use crate::model::formula::{self, Token};
use crate::model::spec::RegimeSpec;
use crate::model::structure::{Coefficient, Equation, Lagged};
use crate::model::values::{Lags, Numbers};

/// Of one regime, once its seasonal product is multiplied out.
const MAX_PRODUCT_TERMS: usize = 100_000;

pub(super) fn regimes(scope: &mut Scope<'_>) -> Result<Vec<Equation>> {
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

pub(super) fn equation(
    scope: &mut Scope<'_>,
    regime: &RegimeSpec,
    prefix: &str,
) -> Result<Equation> {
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
        Some(sigma) => volatility::sigma(scope, &format!("{prefix}sigma"), Some(sigma), "0.01")?,
        None => volatility::sigma(scope, "sigma", scope.variable().sigma, "0.01")?,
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

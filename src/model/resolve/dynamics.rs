//! Resolves each family's keys into its dynamics.

use super::equation::{equation, regimes};
use super::gate::{smooth_gate, threshold_gate};
use super::scope::{Domain, Scope, check_lag};
use super::{At, curve, required, volatility};
use crate::error::{Error, Result};
use crate::model::formula::{self, Token};
use crate::model::spec::Family;
use crate::model::structure::{Coefficient, Dynamics, Gate, Item, Lagged, Stur, SturLevel};

pub(super) fn resolve(scope: &mut Scope<'_>) -> Result<Dynamics> {
    let spec = scope.variable();
    let gate = match spec.model {
        Family::Stur => return stur(scope).map(Dynamics::Stur),
        Family::Formula => {
            let text = required(spec.formula.as_ref(), "formula", "\"x[-1] * exp(growth)\"")?;
            return items(scope, text).map(Dynamics::Formula).at("formula");
        }
        // A system's variables come here with their equations written out.
        Family::Ar | Family::System => {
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

fn stur(scope: &mut Scope<'_>) -> Result<Stur> {
    let spec = scope.variable();
    scope.read(scope.index, 1)?;
    let sigma = volatility::sigma(scope, "sigma", spec.sigma, "1.0")?;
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
        sigma,
        center: coefficient("center", spec.center.unwrap_or(0.0), Domain::ANY)?,
        alpha: spec
            .alpha
            .map(|alpha| coefficient("alpha", alpha, Domain::ANY))
            .transpose()?,
    })
}

fn items(scope: &mut Scope<'_>, text: &str) -> Result<Vec<Item>> {
    let mut items = Vec::new();
    for token in formula::parse(text)? {
        let item = item(scope, token, &mut items)?;
        items.push(item);
    }
    Ok(items)
}

fn item(scope: &mut Scope<'_>, token: Token<'_>, earlier: &mut Vec<Item>) -> Result<Item> {
    let (name, lag) = match token {
        Token::Number(value) => return Ok(Item::Number(Coefficient::Fixed(value))),
        Token::Call(function) => return Ok(Item::Call(function)),
        Token::Shock { of, lag } => {
            check_lag(lag)?;
            let variable = of.map_or(Ok(scope.index), |name| scope.position(name))?;
            return Ok(Item::Shock(Lagged { variable, lag }));
        }
        Token::Curve {
            function,
            name,
            lag,
        } => {
            check_lag(lag)?;
            return curve::read(scope, function, name, lag, earlier);
        }
        Token::Due(name) => return curve::due(scope, name),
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

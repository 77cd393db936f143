//! Resolves the `volatility` key.

use super::scope::{Domain, Scope};
use super::{At, required};
use crate::error::{Error, Result};
use crate::model::spec::Family;
use crate::model::structure::{Coefficient, Law};
use crate::model::volatility::{Garch, Volatility, VolatilityModel, VolatilitySpec};
use crate::table::readable;

pub(super) fn resolve(scope: &mut Scope<'_>, law: &Law) -> Result<Option<Volatility>> {
    let Some(spec) = &scope.variable().volatility else {
        return Ok(None);
    };
    if scope.variable().model == Family::Formula {
        return Err(
            Error::input("a formula has no `sigma` for `volatility` to act on")
                .remedy("use an `ar` variable for its shock, and read that in the formula")
                .at("volatility"),
        );
    }
    let resolved = check_keys(spec).and_then(|()| match spec.model {
        VolatilityModel::Garch | VolatilityModel::Gjr => garch(scope, spec, law),
        VolatilityModel::Level => level(scope, spec),
    });
    resolved.map(Some).at("volatility")
}

fn check_keys(spec: &VolatilitySpec) -> Result<()> {
    let is_level = spec.model == VolatilityModel::Level;
    let keys = [
        ("omega", spec.omega.is_some(), false),
        ("alpha", spec.alpha.is_some(), false),
        ("gamma", spec.gamma.is_some(), false),
        ("beta", spec.beta.is_some(), false),
        ("variance", spec.variance.is_some(), false),
        ("of", spec.of.is_some(), true),
        ("power", spec.power.is_some(), true),
        ("floor", spec.floor.is_some(), true),
    ];
    let Some((key, ..)) = keys.into_iter().find(|it| it.1 && it.2 != is_level) else {
        return Ok(());
    };
    let owner = if is_level { "garch" } else { "level" };
    Err(
        Error::input(format!("`{key}` does not apply to this `volatility`"))
            .remedy(format!("remove it; it is for `model = \"{owner}\"`"))
            .at(key),
    )
}

fn coefficient(
    scope: &mut Scope<'_>,
    key: &str,
    value: f64,
    domain: Domain,
) -> Result<Coefficient> {
    scope
        .coefficient(&format!("volatility.{key}"), value, domain)
        .at(key)
}

fn garch(scope: &mut Scope<'_>, spec: &VolatilitySpec, law: &Law) -> Result<Volatility> {
    let mut needed = |key: &str, value: Option<f64>, example: &str, domain: Domain| {
        coefficient(scope, key, required(value, key, example)?, domain)
    };
    let mut garch = Garch {
        omega: needed("omega", spec.omega, "0.05", Domain::POSITIVE)?,
        alpha: needed("alpha", spec.alpha, "0.1", Domain::SCALE)?,
        gamma: needed("gamma", spec.gamma.or(Some(0.0)), "0", Domain::ANY)?,
        beta: needed("beta", spec.beta, "0.85", Domain::SCALE)?,
        variance: Coefficient::Fixed(0.0),
        negative_share: 0.5,
    };
    if garch.gamma.values() != [0.0] {
        garch.negative_share = law.negative_share();
    }
    let lowest = |it: &Coefficient| it.values().iter().copied().fold(f64::MAX, f64::min);
    let sum = match (&garch.alpha, &garch.gamma) {
        (Coefficient::Drawn(_, a), Coefficient::Drawn(_, b)) => {
            (a.iter().zip(b).map(|(a, b)| a + b)).fold(f64::MAX, f64::min)
        }
        (alpha, gamma) => lowest(alpha) + lowest(gamma),
    };
    if sum < 0.0 {
        return Err(
            Error::input("`alpha` plus `gamma` is negative, and so could the variance be")
                .remedy("give a `gamma` of at least minus `alpha`")
                .at("gamma"),
        );
    }
    let variance = spec.variance.or(garch.unconditional()).ok_or_else(|| {
        let persistence = readable(garch.persistence(None));
        Error::input(format!(
            "at a persistence of {persistence} there is no unconditional variance to start from"
        ))
        .remedy("give the `variance` of step 1, or lower `alpha` or `beta`")
    })?;
    garch.variance = coefficient(scope, "variance", variance, Domain::POSITIVE)?;
    Ok(Volatility::Garch(Box::new(garch)))
}

fn level(scope: &mut Scope<'_>, spec: &VolatilitySpec) -> Result<Volatility> {
    let of = spec
        .of
        .as_ref()
        .map_or(Ok(scope.index), |name| scope.position(name));
    Ok(Volatility::Level {
        of: scope.read(of.at("of")?, 1)?,
        power: coefficient(
            scope,
            "power",
            required(spec.power, "power", "0.5")?,
            Domain::SCALE,
        )?,
        floor: Domain::SCALE
            .check("floor", spec.floor.unwrap_or(0.0))
            .at("floor")?,
    })
}

/// The sigma of an equation that gives `own` under `key`. A GARCH stands in its place.
pub(super) fn sigma(
    scope: &mut Scope<'_>,
    key: &str,
    own: Option<f64>,
    example: &str,
) -> Result<Coefficient> {
    let volatility = scope.variable().volatility.as_ref();
    match (
        own,
        volatility.is_some_and(|it| it.model != VolatilityModel::Level),
    ) {
        (None, true) => Ok(Coefficient::Fixed(1.0)),
        (Some(_), true) => Err(Error::input("a GARCH stands in place of `sigma`")
            .remedy("remove `sigma`; `omega` sets the size of the shocks")
            .at("sigma")),
        (own, false) => scope
            .coefficient(key, required(own, "sigma", example)?, Domain::SCALE)
            .at("sigma"),
    }
}

//! Resolves the `shock` key.

use super::At;
use super::scope::Domain;
use crate::error::{Error, Result};
use crate::model::spec::VariableSpec;
use crate::model::structure::Law;
use crate::model::values::{LawName, LawSpec, Shock};

const DEGREES: Domain = Domain::new(
    |df| df > 2.0 && df <= 1e6,
    "a number above 2, so that the variance exists, and at most 1,000,000",
);

pub(super) fn resolve(variable: &VariableSpec) -> Result<Law> {
    let kept = variable.residuals.as_deref();
    Domain::ANY
        .check_each("residuals", kept.unwrap_or_default())
        .at("residuals")?;
    match &variable.shock {
        None => Ok(Law::Normal),
        Some(Shock::Named(name)) => law(
            &LawSpec {
                law: *name,
                ..LawSpec::default()
            },
            kept,
        ),
        Some(Shock::Detailed(spec)) => law(spec, kept),
    }
    .at("shock")
}

/// The residuals that a variable draws its shocks from, as they are listed.
pub(super) fn resampled(variable: &VariableSpec) -> Option<&[f64]> {
    let kept = variable.residuals.as_deref();
    match variable.shock.as_ref()? {
        Shock::Named(LawName::Bootstrap) => kept,
        Shock::Detailed(it) if it.law == LawName::Bootstrap => it.residuals.as_deref().or(kept),
        Shock::Named(_) | Shock::Detailed(_) => None,
    }
}

fn law(spec: &LawSpec, kept: Option<&[f64]>) -> Result<Law> {
    let example = match spec.law {
        LawName::Normal => "\"normal\"",
        LawName::Sign => "\"sign\"",
        LawName::T => "{ law = \"t\", df = 5 }",
        LawName::SkewT => "{ law = \"skew-t\", df = 5, skew = -0.3 }",
        LawName::Bootstrap => "{ law = \"bootstrap\", residuals = [0.3, -1.2, 0.9] }",
    };
    match (spec.law, spec.df, spec.skew, spec.residuals.as_deref()) {
        (LawName::Normal, None, None, None) => Ok(Law::Normal),
        (LawName::Sign, None, None, None) => Ok(Law::Discrete(vec![-1.0, 1.0])),
        (LawName::T, Some(df), skew @ None, None)
        | (LawName::SkewT, Some(df), skew @ Some(_), None) => {
            let skew = Domain::CORRELATION
                .check("skew", skew.unwrap_or(0.0))
                .at("skew")?;
            Ok(Law::SkewT {
                df: DEGREES.check("df", df).at("df")?,
                skew,
            })
        }
        (LawName::Bootstrap, None, None, given) if given.or(kept).is_some() => {
            standardised(given.or(kept).unwrap_or_default())
                .map(Law::Discrete)
                .at("residuals")
        }
        _ => Err(
            Error::input("`shock` has a key too many or too few for its law")
                .remedy(format!("write it like `shock = {example}`")),
        ),
    }
}

fn standardised(residuals: &[f64]) -> Result<Vec<f64>> {
    Domain::ANY.check_each("residuals", residuals)?;
    let mut values = residuals.to_vec();
    values.sort_unstable_by(f64::total_cmp);
    if values.first() == values.last() {
        return Err(
            Error::input("the residuals do not vary").remedy("give at least two different values")
        );
    }
    // Scaling first keeps the squares from overflowing or vanishing.
    let largest = values
        .iter()
        .fold(0.0, |largest: f64, value| largest.max(value.abs()));
    let count = values.len() as f64;
    let mean = values.iter().map(|value| value / largest).sum::<f64>() / count;
    values
        .iter_mut()
        .for_each(|value| *value = *value / largest - mean);
    let sd = (values.iter().map(|value| value * value).sum::<f64>() / count).sqrt();
    Ok(values.into_iter().map(|value| value / sd).collect())
}

//! Which keys belong to which family.

use crate::error::{Error, Result};
use crate::model::spec::{Family, VariableSpec};

pub(super) fn family_name(family: Family) -> String {
    format!("{family:?}").to_lowercase()
}

/// Refuses a key that the variable's family would ignore.
pub(super) fn check(spec: &VariableSpec) -> Result<()> {
    use Family::*;
    const SWITCHING: &[Family] = &[Setar, Seasetar, Star, Seastar];
    let keys: [(&str, bool, &[Family]); 17] = [
        ("formula", spec.formula.is_some(), &[Formula]),
        ("switch", spec.switch.is_some(), SWITCHING),
        ("regime", !spec.regimes.is_empty(), SWITCHING),
        (
            "seasonal_switch",
            spec.seasonal_switch.is_some(),
            &[Seastar],
        ),
        ("thresholds", spec.thresholds.is_some(), &[Setar, Seasetar]),
        ("intercept", spec.intercept.is_some(), &[Ar]),
        ("ar", spec.ar.is_some(), &[Ar]),
        ("seasonal_ar", spec.seasonal_ar.is_some(), &[Ar]),
        ("ma", spec.ma.is_some(), &[Ar]),
        ("inputs", spec.inputs.is_some(), &[Ar]),
        ("mean", spec.mean.is_some(), &[Stur]),
        ("m", spec.m.is_some(), &[Stur]),
        ("rho", spec.rho.is_some(), &[Stur]),
        ("sigma_eta", spec.sigma_eta.is_some(), &[Stur]),
        ("center", spec.center.is_some(), &[Stur]),
        ("alpha", spec.alpha.is_some(), &[Stur]),
        (
            "sigma",
            spec.sigma.is_some(),
            &[Ar, Setar, Seasetar, Star, Seastar, Stur],
        ),
    ];
    let stray = keys
        .iter()
        .find(|(_, is_given, owners)| *is_given && !owners.contains(&spec.model));
    let Some(&(key, _, owners)) = stray else {
        return Ok(());
    };
    let remedy = if spec.model == System {
        "remove it: the equations and the covariance stand in the [[system]]".to_owned()
    } else if owners == [Ar] && SWITCHING.contains(&spec.model) {
        "move it into each [[variable.regime]]".to_owned()
    } else if key == "sigma" {
        "write `sigma * shock` in the formula, with the number in place of `sigma`".to_owned()
    } else {
        let names: Vec<_> = owners.iter().map(|&family| family_name(family)).collect();
        format!("remove it, or set `model` to {}", names.join(" or "))
    };
    let cause = format!(
        "`{key}` does not apply to model \"{}\"",
        family_name(spec.model)
    );
    Err(Error::input(cause).remedy(remedy).at(key))
}

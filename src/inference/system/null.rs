//! A fitted linear VAR as a model that the engine can run.

use indexmap::IndexMap;

use super::statistics::SystemTest;
use crate::error::Result;
use crate::estimate::system::Scatter;
use crate::estimate::system::sample::collinear;
use crate::inference::options::BootstrapMethod;
use crate::model::spec::{Family, ModelSpec, VariableSpec};
use crate::model::system::SystemSpec;
use crate::model::values::{LawName, Numbers, Schedule, Shock};
use crate::series::Frequency;

/// The model whose step 1 is the first tested row. Its outputs are the series, and they read their
/// errors from hidden variables.
pub(super) fn linear_var(test: &SystemTest, bootstrap: BootstrapMethod) -> Result<ModelSpec> {
    let (sample, design) = (&test.sample, test.sample.design(test.order, test.first));
    let fits = design.equations(|fit| (fit.coefficients().to_vec(), fit.residuals().to_vec()));
    let (coefficients, residuals): (Vec<_>, Vec<_>) =
        fits.ok_or_else(collinear)?.into_iter().unzip();
    let mut equations = Vec::new();
    for (own, series) in sample.series.iter().enumerate() {
        let (intercepts, slopes) = coefficients[own].split_at(sample.intercepts);
        let term = |(at, &value): (usize, &f64)| {
            (
                format!("y{}[-{}]", at % design.responses, 1 + at / design.responses),
                value,
            )
        };
        let mut inputs: IndexMap<_, _> = slopes.iter().enumerate().map(term).collect();
        let mut schedule = IndexMap::new();
        if bootstrap == BootstrapMethod::Wild {
            inputs.insert("flip".to_owned(), 1.0);
            schedule.insert(
                "inputs.flip".to_owned(),
                Schedule::PerStep(residuals[own].clone()),
            );
        } else {
            inputs.insert(format!("e{own}"), 1.0);
        }
        equations.push(VariableSpec {
            name: format!("y{own}"),
            intercept: Some(Numbers::Many(intercepts.to_vec())),
            inputs: Some(inputs),
            schedule,
            sigma: Some(0.0),
            history: Numbers::last(&series.values()[..test.first], test.first),
            ..VariableSpec::default()
        });
    }
    let mut model = errors(residuals, bootstrap)?;
    model.variables.append(&mut equations);
    model.frequency = Frequency::Seasons(sample.series[0].frequency().seasons() as u32);
    model.start_season = Some(sample.series[0].season(test.first) + 1);
    Ok(model)
}

/// One sign for each row of residuals, or else a system without lags.
fn errors(residuals: Vec<Vec<f64>>, bootstrap: BootstrapMethod) -> Result<ModelSpec> {
    let hidden = |name: String| VariableSpec {
        name,
        output: Some(false),
        ..VariableSpec::default()
    };
    if bootstrap == BootstrapMethod::Wild {
        let flip = VariableSpec {
            sigma: Some(1.0),
            shock: Some(Shock::Named(LawName::Sign)),
            ..hidden("flip".to_owned())
        };
        return Ok(ModelSpec {
            variables: vec![flip],
            ..ModelSpec::default()
        });
    }
    let mut covariance = Scatter::of(&residuals).ok_or_else(collinear)?.covariance();
    let mut variables = Vec::new();
    for (own, residuals) in residuals.into_iter().enumerate() {
        let mut variable = VariableSpec {
            model: Family::System,
            ..hidden(format!("e{own}"))
        };
        if bootstrap == BootstrapMethod::Iid {
            // Whole rows are drawn, which carry their correlations with them.
            (covariance[own].iter_mut().enumerate())
                .filter(|it| it.0 != own)
                .for_each(|it| *it.1 = 0.0);
            (variable.shock, variable.residuals) =
                (Some(Shock::Named(LawName::Bootstrap)), Some(residuals));
        }
        variables.push(variable);
    }
    let system = SystemSpec::white_noise(
        variables.iter().map(|it| it.name.clone()).collect(),
        covariance,
    );
    Ok(ModelSpec {
        variables,
        systems: vec![system],
        ..ModelSpec::default()
    })
}

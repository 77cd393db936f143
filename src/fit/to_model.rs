//! Turns an estimated equation into a model that runs on from the last observation.

use super::continuation::{range_of, running_on};
use super::estimation::Estimate;
use super::family::FitFamily;
use super::job::aligned;
use super::names::Names;
use super::options::FitOptions;
use super::registry::estimate;
use crate::engine::Runtime;
use crate::error::Result;
use crate::model::Model;
use crate::model::level::{level_variable, removed_means};
use crate::model::record::{FitRecord, Provenance};
use crate::model::spec::{ModelSpec, SwitchSpec, VariableSpec};
use crate::model::values::Numbers;
use crate::series::Series;

/// How far back a variable's switches look, at the external switch or at the variable itself.
fn switch_reach(variable: &VariableSpec, external: bool) -> usize {
    let reach = |switch: &SwitchSpec| {
        let extra = usize::from(switch.difference == Some(true));
        Some(switch.delay? + switch.window.unwrap_or(1) - 1 + extra)
    };
    let switches = variable.switch.iter().chain(&variable.seasonal_switch);
    let switches = switches.filter(|switch| switch.of.is_some() == external);
    switches.filter_map(reach).max().unwrap_or(0)
}

impl Estimate {
    /// The equation as a variable with at least `lags` values of history.
    fn named(&self, name: &str, series: &Series, lags: usize) -> VariableSpec {
        let mut variable = self.variable.clone();
        let terms = variable.lag_polynomials(series.frequency().seasons());
        let own = terms.iter().flatten().map(|term| term.0);
        let reach = own.fold(lags.max(switch_reach(&variable, false)), usize::max);
        name.clone_into(&mut variable.name);
        variable.transform = Some(series.transforms());
        if variable.history.is_none() {
            variable.history = Numbers::last(series.values(), reach);
        }
        variable
            .residuals
            .get_or_insert_with(|| self.standardised());
        variable
    }

    /// The model that runs on from the end of `series`, to which this was fitted with `options`.
    ///
    /// # Errors
    /// A name or a run size in `options` is not valid, or an external switch cannot be modelled.
    pub fn model(&self, series: &Series, options: &FitOptions) -> Result<Model> {
        let names = Names::new(series, options)?;
        let mut variables = vec![self.named(&names.fitted, series, 1)];
        let mut record = self.record(series);
        record.add(&names.fitted, range_of(series));
        if let Some(level) = &names.level {
            variables.push(level_variable(series, &names.fitted, level)?);
            record.add(level, range_of(series.untransformed()));
        }
        if let Some((whole, name)) = options.switch_series.as_ref().zip(names.switch.as_ref()) {
            let other = aligned(series, whole)?;
            let plain = FitOptions::default();
            let own = estimate(FitFamily::Ar, &other, &plain, &Runtime::default())
                .map_err(|error| error.context(format_args!("the switch `{}`", other.name())))?;
            variables.push(VariableSpec {
                transform: Some(whole.transforms()),
                ..own.named(name, &other, switch_reach(&self.variable, true))
            });
            let known = Provenance {
                column: Some(other.name().to_owned()),
                removed_means: removed_means(whole),
                ..range_of(&other)
            };
            record.add(name, known);
        }
        Model::from_spec(ModelSpec {
            variables,
            fit: Some(record),
            ..running_on(series, options)
        })
    }

    /// The `[fit]` table.
    fn record(&self, series: &Series) -> FitRecord {
        let count = |count: usize| toml::Value::Integer(count as i64);
        let mut figures = vec![
            ("from", series.label(self.first).into()),
            ("n", count(self.residuals.len())),
            ("ssr", self.criteria.ssr.into()),
            ("log_likelihood", self.criteria.log_likelihood.into()),
            ("parameters", count(self.criteria.parameters)),
            ("aic", self.criteria.aic.into()),
            ("bic", self.criteria.bic.into()),
        ];
        figures.extend(self.criteria.aicu.map(|value| ("aicu", value.into())));
        let first = Provenance {
            column: Some(series.name().to_owned()),
            to: Some(series.label(series.values().len() - 1)),
            removed_means: removed_means(series),
            ..Provenance::default()
        };
        FitRecord::new(first, figures).with_numbering(series)
    }
}

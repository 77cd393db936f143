//! `fit var`, `fit tvar` and `fit vstar`: several series, fitted together.

mod checks;
mod draws;
mod equations;
mod result;
mod search;

use std::f64::consts::TAU;

use self::equations::SystemEquations;
pub use self::equations::SystemRegime;
pub use self::result::SystemFit;

use self::search::{Regimes, Selection};
use super::continuation::{range_of, running_on};
use super::estimation::{Coefficient, Estimate, FitCriteria};
use super::family::FitFamily;
use super::long_run::sift_draws;
use super::names::Names;
use super::options::FitOptions;
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::estimate::system::Scatter;
use crate::estimate::system::sample::SystemSample;
use crate::model::Model;
use crate::model::level::{level_variable, removed_means};
use crate::model::record::{FitRecord, Provenance};
use crate::model::spec::{Family, ModelSpec, SwitchSpec, VariableSpec};
use crate::model::system::{SystemFamily, SystemSpec};
use crate::model::values::Numbers;
use crate::series::Series;
use crate::stability::Probe;

/// The options of all three families.
pub(super) const OPTIONS: &[&str] = &[
    "order",
    "max_order",
    "intercept",
    "criterion",
    "robust",
    "draws",
    "seed",
];
pub(super) const SWITCH_OPTIONS: &[&str] = &[
    "delay",
    "max_delay",
    "window",
    "momentum",
    "switch_column",
    "trim",
];
pub(super) const TVAR_OPTIONS: &[&str] = &["regimes", "threshold"];
pub(super) const VSTAR_OPTIONS: &[&str] = &["gamma_range"];

/// A system without its checks: what studies, backtests and draws repeat.
pub(crate) struct Estimated {
    sample: SystemSample,
    names: Vec<Names>,
    selection: Selection,
    /// The switch as a formula, and how far back it looks.
    switch: (String, usize),
    found: SystemEquations,
    system: SystemSpec,
    coefficients: Vec<Coefficient>,
    criteria: FitCriteria,
}

impl Estimated {
    fn new(
        family: SystemFamily,
        sample: SystemSample,
        options: &FitOptions,
        runtime: &Runtime,
    ) -> Result<Estimated> {
        let all_names = Names::of_system(&sample.series)?;
        let names: Vec<String> = all_names.iter().map(|it| it.fitted.clone()).collect();
        let column = sample.position(options.switch_series.as_ref().map(Series::name))?;
        let mut switch = sample.switch(column, options.window, options.momentum)?;
        switch.name.clone_from(&names[column]);
        let selection = search::select(family, &sample, &switch, options, runtime)?;
        let found = SystemEquations::new(&sample, &selection, options.robust)?;
        let mut system = SystemSpec {
            model: family,
            variables: names.clone(),
            switch: (family != SystemFamily::Var).then(|| switch.spec(selection.delay)),
            thresholds: None,
            regimes: found.regimes.iter().map(SystemRegime::spec).collect(),
            draws: Default::default(),
        };
        let prefix = |number: usize| {
            if found.regimes.len() > 1 {
                format!("regime.{number}.")
            } else {
                String::new()
            }
        };
        let regimes = (1..).zip(&found.regimes);
        let mut coefficients: Vec<_> = regimes
            .flat_map(|(number, it)| it.coefficients(&prefix(number), &names))
            .collect();
        let of_switch: Vec<(String, f64)> = match &selection.regimes {
            Regimes::One => Vec::new(),
            Regimes::Thresholds(thresholds) => {
                system.thresholds = Some(thresholds.clone());
                (1..)
                    .zip(thresholds)
                    .map(|(at, &it)| (format!("thresholds.{at}"), it))
                    .collect()
            }
            Regimes::Smooth(split) => {
                let (gamma, location) = (Some(split.gamma), Some(split.location));
                system.switch = system.switch.map(|it| SwitchSpec {
                    gamma,
                    location,
                    ..it
                });
                vec![
                    ("switch.gamma".into(), split.gamma),
                    ("switch.location".into(), split.location),
                ]
            }
        };
        coefficients.extend(
            of_switch
                .into_iter()
                .zip(found.transition_errors)
                .map(|((key, value), error)| Coefficient::untested(key, value, error)),
        );
        let criteria = criteria_of(
            &found.scatters,
            coefficients.len() - options.threshold.len(),
        );
        let switch = (
            switch.describe(selection.delay),
            switch.first(selection.delay),
        );
        Ok(Estimated {
            sample,
            names: all_names,
            selection,
            switch,
            found,
            system,
            coefficients,
            criteria,
        })
    }

    /// The coefficients, the order and the delay. The residuals are left out.
    pub(crate) fn into_estimate(self) -> Estimate {
        let Selection {
            first,
            order,
            delay,
            ..
        } = self.selection;
        let mut estimate = Estimate::new(VariableSpec::default(), first, Vec::new(), self.criteria);
        estimate.coefficients = self.coefficients;
        estimate.selected.insert("order".to_owned(), order);
        estimate
            .selected
            .extend(self.system.switch.map(|_| ("delay".to_owned(), delay)));
        estimate
    }

    /// The model with any draws, and the warnings that need no checks, the gravest first.
    pub(crate) fn model(
        &mut self,
        options: &FitOptions,
        runtime: &Runtime,
    ) -> Result<(Model, Vec<String>)> {
        let design = &self.selection.design;
        let slopes = design.regressors * self.names.len();
        let linear_bic = design
            .scatter()
            .map_or(f64::INFINITY, |it| criteria_of(&[it], slopes).bic);
        let mut warnings = checks::warnings(&self.selection, self.criteria.bic, linear_bic);
        let Some(count) = options.draws else {
            return Ok((to_model(self, options)?, warnings));
        };
        let runtime = &runtime.silent();
        let replaced = draws::add(self, count, options, runtime)?;
        let model = to_model(self, options)?;
        let sifted = sift_draws(&model, &Probe::new(&model, 0, None, runtime)?)?;
        warnings.extend(sifted.warning.map(|it| it.text).into_iter().chain(replaced));
        Ok((sifted.calmer.unwrap_or(model), warnings))
    }
}

/// Selects and estimates a system, with options that are known to suit its family.
pub(crate) fn estimate_system(
    family: SystemFamily,
    series: &[Series],
    options: &FitOptions,
    runtime: &Runtime,
) -> Result<Estimated> {
    if options.seed.is_some() && options.draws.is_none() {
        return Err(Error::input("--seed is for --draws").remedy("add --draws, or leave it out"));
    }
    let sample = SystemSample::new(series, options.intercept)?;
    Estimated::new(family, sample, options, &runtime.silent())
}

pub(super) fn fit(
    (named, family): (FitFamily, SystemFamily),
    series: &[Series],
    options: &FitOptions,
    runtime: &Runtime,
) -> Result<SystemFit> {
    let mut estimated = estimate_system(family, series, options, runtime)?;
    let (model, mut warnings) = estimated.model(options, runtime)?;
    let Estimated {
        sample,
        mut selection,
        switch,
        found,
        system,
        coefficients,
        criteria,
        ..
    } = estimated;
    let (names, rows) = (system.variables, selection.first..sample.len());
    let checks = checks::of_variables(
        &model,
        &selection.design,
        &found,
        criteria,
        &runtime.silent(),
    )?;
    warnings.splice(..0, checks::instability(&checks));
    let dates: Vec<String> = rows.map(|t| sample.series[0].label(t)).collect();
    let predictions = |(series, residuals): (&Series, &Vec<f64>)| {
        let observed = series.values()[selection.first..].iter();
        observed.zip(residuals).map(|(y, e)| y - e).collect()
    };
    let fitted = sample
        .series
        .iter()
        .zip(&found.residuals)
        .map(predictions)
        .collect();
    let kind = if options.robust {
        "robust (HC1)"
    } else {
        "classical"
    };
    selection.notes.push(match family {
        SystemFamily::Var => format!("Standard errors are {kind}."),
        SystemFamily::Vstar => format!(
            "The switch is {}. Standard errors are {kind}, and allow for the transition.",
            switch.0
        ),
        SystemFamily::Tvar => format!(
            "The switch is {}. Standard errors are {kind}, given the regimes.",
            switch.0
        ),
    });
    let heading = match family {
        SystemFamily::Var => format!("VAR({})", selection.order),
        SystemFamily::Tvar => format!("TVAR({}; {})", found.regimes.len(), selection.order),
        SystemFamily::Vstar => format!("VSTAR({})", selection.order),
    };
    Ok(SystemFit {
        family: named,
        title: format!(
            "{heading} of {}, {} to {}, n = {}",
            names.join(", "),
            dates[0],
            dates[dates.len() - 1],
            dates.len()
        ),
        n: dates.len(),
        criteria,
        order: selection.order,
        delay: system.switch.is_some().then_some(selection.delay),
        thresholds: system.thresholds,
        criterion: selection.criterion.map(|it| it.0),
        criterion_value: selection.criterion.map(|it| it.1),
        coefficients,
        covariance: Scatter::pooled(&Vec::from_iter(&found.scatters)).covariance(),
        roots: checks::roots(&model, names.len(), found.regimes.len()),
        warnings,
        checks,
        notes: selection.notes,
        variables: names,
        regimes: found.regimes,
        dates,
        fitted,
        residuals: found.residuals,
        weights: found.weights,
        model,
    })
}

/// The Gaussian likelihood with one covariance for each scatter.
fn criteria_of(scatters: &[Scatter], coefficients: usize) -> FitCriteria {
    let pooled = Scatter::pooled(&Vec::from_iter(scatters));
    let size = pooled.products.len().isqrt();
    let log_det: f64 = scatters.iter().map(|it| it.log_det()).sum();
    let deviance = log_det + (pooled.rows * size) as f64 * (libm::log(TAU) + 1.0);
    let parameters = coefficients + scatters.len() * size * (size + 1) / 2;
    FitCriteria::new(pooled.trace(), -0.5 * deviance, pooled.rows, parameters)
}

/// The system's variables, then the levels of those that are transformed.
fn to_model(estimated: &Estimated, options: &FitOptions) -> Result<Model> {
    let Estimated {
        sample,
        names,
        selection,
        switch,
        found,
        system,
        ..
    } = estimated;
    let (first, end) = (&sample.series[0], sample.len());
    let reach = system.switch.as_ref().map_or(1, |_| switch.1);
    let to = Provenance {
        to: Some(first.label(end - 1)),
        ..Provenance::default()
    };
    let from = ("from", first.label(selection.first).into());
    let (mut record, mut variables, mut levels) = (
        FitRecord::new(to, vec![from]).with_numbering(first),
        Vec::new(),
        Vec::new(),
    );
    for ((series, names), shocks) in sample.series.iter().zip(names).zip(&found.shocks) {
        variables.push(VariableSpec {
            name: names.fitted.clone(),
            model: Family::System,
            transform: Some(series.transforms()),
            history: Numbers::last(series.values(), reach.max(selection.order)),
            residuals: Some(shocks.clone()),
            ..VariableSpec::default()
        });
        let known = Provenance {
            column: Some(series.name().to_owned()),
            removed_means: removed_means(series),
            ..range_of(series)
        };
        record.add(&names.fitted, known);
        if let Some(level) = &names.level {
            levels.push(level_variable(series, &names.fitted, level)?);
            record.add(level, range_of(series.untransformed()));
        }
    }
    variables.append(&mut levels);
    Model::from_spec(ModelSpec {
        variables,
        systems: vec![system.clone()],
        fit: Some(record),
        ..running_on(first, options)
    })
}

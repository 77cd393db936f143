//! Joins models into one, with correlations estimated from their residuals.

use std::collections::HashMap;
use std::fmt::{self, Display};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::align::{common_burn_in, common_span, common_start, last_residual};
use super::copula::{Matrix, kendall, likeliest_df, make_definite, normal_scores, pearson};
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::record::{FitRecord, Provenance};
use crate::model::spec::{Copula, CorrelationSpec, ModelSpec, RunSpec};
use crate::model::structure::Law;
use crate::series::Period;
use crate::state::bridge::bridged;
use crate::table::{Table, row};

/// The fewest shared residuals from which correlations are estimated.
const FEWEST_RESIDUALS: usize = 12;

/// How models are joined.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct JoinOptions {
    /// Family of the copula; gaussian by default
    #[cfg_attr(feature = "cli", arg(long, value_enum))]
    pub copula: Option<Copula>,
    /// Degrees of freedom of a t copula; estimated by default
    #[cfg_attr(feature = "cli", arg(long))]
    pub df: Option<f64>,
    /// Carry a model whose data end early forward to the latest start, along its mean path
    #[cfg_attr(feature = "cli", arg(long))]
    pub bridge: bool,
    /// Title of the joined model
    #[cfg_attr(feature = "cli", arg(long, value_name = "TEXT"))]
    pub title: Option<String>,
}

/// Several models as one.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct JoinedModel {
    /// The joined model.
    pub model: Model,
    /// The variables whose residuals were correlated, under their new names.
    pub variables: Vec<String>,
    /// The copula's correlations of `variables`, row by row.
    pub correlations: Vec<Vec<f64>>,
    /// The degrees of freedom of a t copula.
    pub df: Option<f64>,
    /// The number of dates on which every variable has a residual.
    pub n: usize,
    /// The last of these dates.
    pub to: Option<Period>,
    /// What was renamed, bridged or assumed, one sentence each.
    pub notes: Vec<String>,
    /// What one of the models loses by the join.
    pub warnings: Vec<String>,
}

/// Joins models, each given with a name that prefixes those of its variables that clash.
///
/// # Errors
/// The models differ in frequency or start, or fewer than two variables have residuals on enough
/// common dates.
pub fn join(
    models: &[(String, Model)],
    options: &JoinOptions,
    runtime: &Runtime,
) -> Result<JoinedModel> {
    if models.len() < 2 {
        return Err(Error::input("there is nothing to join").remedy("give two models or more"));
    }
    if options.df.is_some() && options.copula != Some(Copula::T) {
        return Err(Error::input("--df belongs to a t copula").remedy("add --copula t"));
    }
    let start = common_start(models, options.bridge)?;
    let (first, mut warnings) = (models[0].1.spec(), Vec::new());
    let burn_in = common_burn_in(models, &mut warnings);
    let run = |spec: &ModelSpec| RunSpec {
        burn_in,
        ..spec.run.clone()
    };
    let mut joined = ModelSpec {
        title: options.title.clone(),
        frequency: first.frequency,
        start: start.map(|start| start.to_string()),
        start_season: first.start_season,
        run: run(first),
        ..ModelSpec::default()
    };
    let (mut notes, mut given, mut record) = (Vec::new(), Vec::new(), FitRecord::default());
    let (mut variables, mut residuals, mut are_normal) = (Vec::new(), Vec::new(), true);
    for (at, (name, model)) in models.iter().enumerate() {
        let mut spec = model.spec().clone();
        if let Some((start, own)) = start.zip(model.start())
            && start.since(own) > 0
        {
            let gap = start.since(own) as usize;
            let later = bridged(model, gap, runtime).map_err(|error| error.context(name))?;
            spec = later.spec().clone();
            let to = start.offset(-1);
            notes.push(format!(
                "The history of {name} from {own} to {to} is its mean path, not data."
            ));
        }
        make_distinct(&mut spec, at, models, &mut notes);
        if run(&spec) != joined.run && run(&spec) != run(&ModelSpec::default()) {
            notes.push(format!(
                "The [run] of {name} gives way to the first model's."
            ));
        }
        for (index, new) in spec.variables.iter().enumerate() {
            let mut to = None;
            if let Some(values) = &model.spec().variables[index].residuals {
                to = last_residual(model, index);
                variables.push(new.name.clone());
                residuals.push((&values[..], to));
                are_normal &= model.structure().variables[index].law == Law::Normal;
            }
            let to = to.map(|period| period.to_string());
            record.add(
                &new.name,
                Provenance {
                    to,
                    ..model.spec().provenance(index)
                },
            );
        }
        if spec.variables.iter().all(|it| it.residuals.is_none()) {
            notes.push(format!(
                "{name} has no residuals, and is not correlated with the others."
            ));
        }
        given.extend(spec.correlation);
        joined.parameters.extend(spec.parameters);
        joined.variables.extend(spec.variables);
        joined.systems.extend(spec.systems);
        joined.curves.extend(spec.curves);
        joined.cash_flows.extend(spec.cash_flows);
    }
    let (columns, to) = shared(&variables, &residuals, &mut notes)?;
    let system_of = |name: &String| {
        joined
            .systems
            .iter()
            .position(|it| it.variables.contains(name))
    };
    let systems: Vec<_> = variables.iter().map(system_of).collect();
    let (correlations, df) = estimate(&columns, &systems, are_normal, options, &mut notes);
    joined.correlation = Some(merged(&variables, &correlations, df, &given, &mut notes)?);
    let time_zero = |(_, model): &(String, Model)| model.spec().fit.as_ref()?.time_zero();
    let agree = |number: &i64| models.iter().all(|it| time_zero(it) == Some(*number));
    if let Some(number) = time_zero(&models[0]).filter(|number| start.is_none() && agree(number)) {
        record.set_time_zero(number);
    }
    let fits = || models.iter().filter_map(|it| it.1.spec().fit.as_ref());
    if fits()
        .zip(fits().skip(1))
        .any(|(a, b)| a.dropped_holes() != b.dropped_holes())
    {
        warnings.push("other holes were dropped from the data of each model, so the correlations may pair different periods; fit them with --missing previous".to_owned());
    }
    record = record.with_dropped_holes(fits().find_map(FitRecord::dropped_holes));
    let first_count = |(_, model): &(String, Model)| model.spec().fit.as_ref()?.first_count();
    let ends: Option<Vec<i64>> = models
        .iter()
        .map(|it| time_zero(it)?.checked_add(first_count(it)? - 1))
        .collect();
    match ends {
        Some(ends) if ends.iter().any(|&end| end != ends[0]) => {
            let shared = ends.iter().copied().fold(i64::MAX, i64::min);
            let cut = |it: &(String, Model)| {
                format!(
                    "{} with --to {}",
                    it.0,
                    shared.saturating_sub(first_count(it).unwrap_or(1) - 1)
                )
            };
            warnings.push(format!("the data of the models end at the counts {ends:?}, so the correlations pair different periods; fit {}", Vec::from_iter(models.iter().map(cut)).join(", and ")));
        }
        Some(_) => {
            record.set_time_zero(time_zero(&models[0]).unwrap_or_default());
            record = record.with_first_count(first_count(&models[0]));
        }
        None => {}
    }
    joined.fit = Some(record).filter(|record| *record != FitRecord::default());
    Ok(JoinedModel {
        model: Model::from_spec(joined).map_err(|error| error.context("the joined model"))?,
        n: columns[0].len(),
        variables,
        correlations,
        df,
        to,
        notes,
        warnings,
    })
}

/// Puts the name of model `at` before those of its names and labels that another model has too.
fn make_distinct(
    spec: &mut ModelSpec,
    at: usize,
    models: &[(String, Model)],
    notes: &mut Vec<String>,
) {
    let plain = |name: &str| name.replace(|letter: char| !letter.is_alphanumeric(), "_");
    let (source, mut prefix) = (&models[at].0, plain(&models[at].0));
    let namesakes = models.iter().filter(|(name, _)| plain(name) == prefix);
    if namesakes.count() > 1 || !prefix.starts_with(char::is_alphabetic) {
        prefix = format!("model{}", at + 1);
    }
    let others = || {
        (0..models.len())
            .filter(|&i| i != at)
            .map(|i| models[i].1.spec())
    };
    let mut renamed = HashMap::new();
    for name in spec.names().filter(|name| {
        others()
            .flat_map(ModelSpec::names)
            .any(|other| other == *name)
    }) {
        let mut new = format!("{prefix}_{name}");
        while models
            .iter()
            .map(|(_, model)| model.spec())
            .flat_map(ModelSpec::names)
            .any(|it| *it == new)
        {
            new.push('_');
        }
        notes.push(format!("`{name}` of {source} is now `{new}`."));
        renamed.insert(name.clone(), new);
    }
    // A curve's tenors are named after it, whether or not they clash.
    for (variable, resolved) in spec
        .variables
        .iter()
        .zip(&models[at].1.structure().variables)
        .filter(|it| it.0.is_tenor)
    {
        renamed.remove(&variable.name);
        let old = resolved.curves_read().next().map(|it| &it.curve.name);
        let new = old.and_then(|old| Some(variable.name.replacen(old, renamed.get(old)?, 1)));
        renamed.extend(new.map(|new| (variable.name.clone(), new)));
    }
    spec.rename(&renamed);
    for label in spec.variables.iter_mut().flat_map(|it| &mut it.label) {
        let mut variables = others().flat_map(|other| &other.variables);
        if variables.any(|it| it.label.as_ref().unwrap_or(&it.name) == label) {
            *label = format!("{prefix}: {label}");
        }
    }
}

/// The residuals on the dates that all variables share, and the last of these.
fn shared(
    variables: &[String],
    residuals: &[(&[f64], Option<Period>)],
    notes: &mut Vec<String>,
) -> Result<(Vec<Vec<f64>>, Option<Period>)> {
    if residuals.len() < 2 {
        return Err(Error::input("fewer than two variables have `residuals`")
            .remedy("join models that `fit` wrote, or write the [correlation] table yourself"));
    }
    let (columns, to) = common_span(residuals);
    if columns[0].len() < FEWEST_RESIDUALS {
        return Err(Error::input(format!(
            "the residuals share {} dates, and correlations need {FEWEST_RESIDUALS}",
            columns[0].len()
        ))
        .remedy("fit the models to samples that overlap"));
    }
    let is_flat = |values: &Vec<f64>| values.iter().all(|&value| value == values[0]);
    if let Some(at) = columns.iter().position(is_flat) {
        let name = &variables[at];
        return Err(Error::input(format!(
            "the residuals of `{name}` do not vary"
        )));
    }
    if to.is_none() {
        notes.push("The models have no dates, so their samples are taken to end together.".into());
    }
    Ok((columns, to))
}

/// `systems` has the system of each column, if it is in one.
fn estimate(
    columns: &[Vec<f64>],
    systems: &[Option<usize>],
    are_normal: bool,
    options: &JoinOptions,
    notes: &mut Vec<String>,
) -> (Matrix, Option<f64>) {
    let (is_t, linear) = (options.copula == Some(Copula::T), pearson(columns));
    let mut matrix = match (is_t, are_normal) {
        (false, true) => return (linear, None),
        (false, false) => pearson(&Vec::from_iter(columns.iter().map(|it| normal_scores(it)))),
        (true, _) => kendall(columns),
    };
    // A system's shocks are uncorrelated by Pearson's measure alone. Any other would change its covariance.
    let mut is_changed = false;
    for (i, j) in (0..columns.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
        if systems[i].is_some() && systems[i] == systems[j] {
            (matrix[i][j], matrix[j][i], is_changed) = (linear[i][j], linear[i][j], true);
        }
    }
    if !is_t && !is_changed {
        return (matrix, None);
    }
    let share = make_definite(&mut matrix);
    if share < 1.0 {
        notes.push(format!(
            "The correlations were scaled by {share} to be positive definite."
        ));
    }
    let df = is_t.then(|| options.df.unwrap_or_else(|| likeliest_df(columns, &matrix)));
    (matrix, df)
}

/// The estimated correlations, with those that the models state for variables without residuals.
fn merged(
    variables: &[String],
    estimated: &Matrix,
    df: Option<f64>,
    given: &[CorrelationSpec],
    notes: &mut Vec<String>,
) -> Result<CorrelationSpec> {
    let mut all = variables.to_vec();
    for table in given {
        let unfitted = table.variables.iter().filter(|it| !variables.contains(it));
        let before = all.len();
        all.extend(unfitted.cloned());
        if all.len() > before && table.df != df {
            return Err(
                Error::input(format!("`{}` has another copula", all[before]))
                    .remedy("join with the same --copula and --df"),
            );
        }
        notes.push(format!(
            "Of the stated correlations of `{}`, those between fitted variables are estimated anew.",
            table.variables.join("`, `")
        ));
    }
    let entry = |a: &String, b: &String| {
        let stated = given.iter().map(|it| (&it.variables[..], &it.matrix));
        let mut tables = [(variables, estimated)].into_iter().chain(stated);
        let found = tables.find_map(|(names, matrix)| {
            let position = |name| names.iter().position(|known| known == name);
            Some(matrix[position(a)?][position(b)?])
        });
        found.unwrap_or(0.0)
    };
    let row = |a: &String| all.iter().map(|b| entry(a, b)).collect();
    Ok(CorrelationSpec {
        matrix: all.iter().map(row).collect(),
        variables: all,
        copula: df.map(|_| Copula::T),
        df,
    })
}

impl JoinedModel {
    /// The correlations, for reading.
    pub fn tables(&self) -> Vec<Table> {
        let dates = self
            .to
            .map(|to| format!(", {} to {to}", to.offset(1 - self.n as i64)));
        let title = format!(
            "Correlations of {} residuals{}",
            self.n,
            dates.unwrap_or_default()
        );
        let columns = self.variables.iter().map(String::as_str);
        let mut table = Table::new(title, ["variable"].into_iter().chain(columns));
        for (name, entries) in self.variables.iter().zip(&self.correlations) {
            let mut cells = row![name.as_str()];
            cells.extend(entries.iter().map(|&entry| entry.into()));
            table.push(cells);
        }
        let se = 1.0 / (self.n as f64).sqrt();
        table.note(format!(
            "A correlation near 0 has a standard error of about {se:.2}."
        ));
        table.note(self.df.map_or("The copula is Gaussian.".to_owned(), |df| {
            format!("The copula is t, with {df} degrees of freedom.")
        }));
        table.notes.extend(self.notes.iter().cloned());
        vec![table]
    }
}

impl Display for JoinedModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::table::write_tables(f, &self.tables())
    }
}

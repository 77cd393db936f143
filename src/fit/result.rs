//! A whole fit: the estimate, its checks and the written model.

use std::fmt::{self, Display};

use indexmap::IndexMap;
use serde::Serialize;

use super::diagnostics::{self, Diagnostic};
use super::draws;
use super::estimation::{Coefficient, FitCriteria, coefficient_table};
use super::family::FitFamily;
use super::job::Job;
use super::long_run::{self, FittedLongRun};
use super::long_spans::{self, LongSpan};
use super::options::FitOptions;
use super::refits::MAX_DRAWS;
use super::registry::{self, Detail};
use crate::engine::Runtime;
use crate::error::Result;
use crate::model::Model;
use crate::model::spec::ModelSpec;
use crate::range::check_flag;
use crate::series::Series;
use crate::stability::roots::Root;
use crate::table::{Table, write_tables};
use crate::warning::Concern;

/// A fitted model, with everything that is reported about it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Fit {
    /// The family.
    pub family: FitFamily,
    /// The model, the series and the sample, in one line.
    pub title: String,
    /// The two halves of the title: what was fitted, and to which rows.
    #[serde(skip)]
    pub(crate) heading: [String; 2],
    /// The number of fitted rows.
    pub n: usize,
    /// How well it fits.
    #[serde(flatten)]
    pub criteria: FitCriteria,
    pub(crate) selected: IndexMap<String, usize>,
    /// The estimates, with their standard errors.
    pub coefficients: Vec<Coefficient>,
    #[serde(flatten)]
    pub(crate) detail: Option<Detail>,
    pub(crate) roots: Vec<Root>,
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) stability: FittedLongRun,
    pub(crate) long_spans: Vec<LongSpan>,
    /// What the variables and the switch are.
    pub notes: Vec<String>,
    /// Doubts about the model, such as paths that blow up.
    pub warnings: Vec<String>,
    /// The kind of each warning.
    #[serde(skip)]
    pub(crate) concerns: Vec<Concern>,
    /// The date of each fitted row, or its number where there are no dates.
    pub dates: Vec<String>,
    /// The one-step prediction of each row.
    pub fitted: Vec<f64>,
    /// The observations less those predictions.
    pub residuals: Vec<f64>,
    pub(crate) weights: IndexMap<String, Vec<f64>>,
    /// The model, which runs on from the last observation.
    pub model: Model,
}

/// Selects, estimates and checks a model of a series.
///
/// # Errors
/// An option does not apply to the family, or the series has a hole or is constant, collinear or
/// too short, or a regime is too thin.
///
/// ```
/// use pathmill::{DataOptions, FitFamily, FitOptions, Runtime, Transform, fit, read_series};
///
/// let lynx = read_series("configs/data/lynx.csv", &DataOptions::default())?.series;
/// let mut options = FitOptions::default();
/// (options.order, options.delay) = (vec![2], Some(2));
/// let logs = lynx.transformed(&[Transform::Log10])?;
/// let fitted = fit(FitFamily::Setar, &logs, &options, &Runtime::default())?;
/// // Tong's threshold is 2,042 lynx.
/// let threshold = fitted.coefficients.iter().find(|it| it.name == "thresholds.1").unwrap();
/// assert!((threshold.value - 2042f64.log10()).abs() < 1e-9);
/// # Ok::<(), pathmill::Error>(())
/// ```
pub fn fit(
    family: FitFamily,
    series: &Series,
    options: &FitOptions,
    runtime: &Runtime,
) -> Result<Fit> {
    if let Some((series, options)) = super::stur::mean_as_center(family, series, options) {
        return fit(family, series, &options, runtime);
    }
    family.check_options(options)?;
    let job = Job {
        detailed: true,
        ..Job::new(family, series, options, runtime)?
    };
    let (mut estimate, detail) = registry::run(&job)?;
    if let Some((count, structure)) = options.draws.zip(estimate.structure.take()) {
        let count = check_flag("draws", count, 1, MAX_DRAWS)?;
        draws::add(&job, &mut estimate, &structure, count)?;
    }
    let model = estimate.model(series, options)?;
    let (model, stability) = long_run::check(&job, &mut estimate, model)?;
    let long_spans = long_spans::compare(&job, &estimate, &model, stability.stability.verdict)?;
    estimate.warn(long_spans::warning(&long_spans));
    let seasons = series.frequency().seasons();
    let dates: Vec<_> = (estimate.first..job.values.len())
        .map(|position| series.label(position))
        .collect();
    let observed = job.values[estimate.first..].iter();
    let mut notes = describe_variables(model.spec(), series, options);
    notes.append(&mut estimate.notes);
    let heading = [
        format!("{} of {}", estimate.heading, model.spec().variables[0].name),
        format!(
            "{} to {}, n = {}",
            dates[0],
            dates[dates.len() - 1],
            dates.len()
        ),
    ];
    Ok(Fit {
        family,
        title: heading.join(", "),
        heading,
        n: dates.len(),
        criteria: estimate.criteria,
        roots: diagnostics::dominant_roots(&estimate, seasons),
        diagnostics: diagnostics::residual_tests(&estimate, seasons),
        stability,
        long_spans,
        selected: estimate.selected,
        coefficients: estimate.coefficients,
        detail,
        notes,
        warnings: estimate.warnings,
        concerns: estimate.concerns,
        dates,
        fitted: (observed.zip(&estimate.residuals).map(|(y, e)| y - e)).collect(),
        residuals: estimate.residuals,
        weights: estimate.weights,
        model,
    })
}

/// Says what each written variable stands for.
fn describe_variables(spec: &ModelSpec, series: &Series, options: &FitOptions) -> Vec<String> {
    let source = |series: &Series| match series.transform_names().join(", ") {
        transforms if transforms.is_empty() => format!("`{}`", series.name()),
        transforms => format!("`{}` after {transforms}", series.name()),
    };
    let mut notes = Vec::new();
    if series.origin().is_some() {
        let (fitted, level) = (&spec.variables[0].name, &spec.variables[1].name);
        notes.push(format!(
            "{fitted} is {}; the model's second variable, {level}, undoes that.",
            source(series)
        ));
    }
    if options.name.is_none() && series.name().eq_ignore_ascii_case("value") {
        let flags = match series.origin() {
            Some(_) => "--name and --level-name give",
            None => "--name gives",
        };
        notes.push(format!("{flags} a more telling name than `value`."));
    }
    if let Some((other, variable)) = options.switch_series.as_ref().zip(spec.variables.last()) {
        notes.push(format!(
            "{} is {}. The model simulates it as a further variable: an AR({}) chosen by AIC, \
             with independent shocks.",
            variable.name,
            source(other),
            variable.ar.as_ref().map_or(0, |lags| lags.terms().len()),
        ));
    }
    notes
}

impl Fit {
    /// An order or a delay, given or chosen, by a name such as `delay` or `regime.1.order`.
    pub fn selected(&self, name: &str) -> Option<usize> {
        self.selected.get(name).copied()
    }

    /// The weight in each row, from 0 to 1, of a regime such as `regime.2` or `seasonal.1`.
    pub fn weights(&self, regime: &str) -> Option<&[f64]> {
        self.weights.get(regime).map(Vec::as_slice)
    }

    /// The coefficients, in columns that have the names of their fields.
    pub fn table(&self) -> Table {
        coefficient_table(&self.title, &self.coefficients, &self.notes, false)
    }

    /// The result as tables, without the warnings.
    pub fn tables(&self) -> Vec<Table> {
        let mut tables = self.estimate_tables();
        tables.extend(self.residual_table());
        tables.extend(self.long_run_tables());
        tables
    }

    /// The coefficients first, then the family's own tables, the criteria and the roots.
    pub(crate) fn estimate_tables(&self) -> Vec<Table> {
        let mut tables = vec![coefficient_table(
            &self.title,
            &self.coefficients,
            &self.notes,
            true,
        )];
        tables.extend(self.detail.iter().flat_map(Detail::tables));
        tables.push(self.criteria.table());
        tables.extend((!self.roots.is_empty()).then(|| diagnostics::roots_table(&self.roots)));
        tables
    }

    pub(crate) fn residual_table(&self) -> Option<Table> {
        (!self.diagnostics.is_empty()).then(|| diagnostics::diagnostics_table(&self.diagnostics))
    }

    pub(crate) fn long_run_tables(&self) -> Vec<Table> {
        let mut tables = vec![self.stability.table(&self.model.spec().variables[0].name)];
        tables.extend(long_spans::table(&self.long_spans));
        tables
    }
}

impl Display for Fit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_tables(f, &self.tables())
    }
}

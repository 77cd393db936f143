//! The forecast of one model.

use std::fmt::{self, Display};

use indexmap::IndexMap;
use serde::Serialize;

use super::closed_form::marginals;
use super::marginal::Marginal;
use super::options::{AlphaStart, ForecastMethod, ForecastOptions};
use super::plausibility::far_from_data;
use super::simulated::{resampling, sampled, skeleton, with_alpha};
use crate::engine::{RunOptions, Runtime};
use crate::error::{Error, ErrorKind, Result};
use crate::model::Model;
use crate::model::values::Numbers;
use crate::random::tails::normal_quantile;
use crate::range::check_range;
use crate::series::{Frequency, Period, Series};
use crate::state::ContinuedModel;
use crate::state::data::ModelData;
use crate::summary::{Summary, SummaryOptions, VariableSummary, overview_steps};
use crate::table::{Cell, Table};

const DEFAULT_HORIZON: usize = 12;
const MAX_HORIZON: u64 = 100_000;
/// A longer forecast is printed at a few steps only.
const MOST_PRINTED: usize = 24;

/// The forecast of every variable of a model, step by step.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Forecast {
    /// How it was made.
    pub method: ForecastMethod,
    /// The means, spreads and regime probabilities. What the method does not give is NaN.
    #[serde(flatten)]
    pub summary: Summary,
    /// The date of each step; empty if the model has no dates.
    pub dates: Vec<String>,
    pub(crate) history: IndexMap<String, Vec<f64>>,
    /// How the model was started, and what was left out.
    pub notes: Vec<String>,
}

/// Forecasts a model from the end of `data`, or else from its own history.
///
/// # Errors
/// An option is out of range or does not apply, the data do not suit the model, the model lacks
/// the residuals or the closed form that the method needs, or paths diverged.
///
/// ```
/// use pathmill::{ForecastMethod, ForecastOptions, Model, Runtime, forecast};
///
/// let model = Model::from_toml(
///     r#"variable = [{ name = "x", model = "ar", ar = [0.5], sigma = 1, history = 8 }]"#,
/// )?;
/// let mut options = ForecastOptions::default();
/// (options.horizon, options.method) = (Some(3), ForecastMethod::Exact);
/// let result = forecast(&model, None, &options, &Runtime::default())?;
/// assert_eq!(result.summary.variables[0].mean, [4.0, 2.0, 1.0]);
/// # Ok::<(), pathmill::Error>(())
/// ```
pub fn forecast(
    model: &Model,
    data: Option<&Series>,
    options: &ForecastOptions,
    runtime: &Runtime,
) -> Result<Forecast> {
    let data = data.map(std::slice::from_ref).unwrap_or_default();
    forecast_from(model, data, options, runtime)
}

/// [`forecast`] from the end of several series, which find their variables as in
/// [`Model::continued_from`].
///
/// # Errors
/// As for [`forecast`], or one of several series belongs to no variable.
pub fn forecast_from(
    model: &Model,
    data: &[Series],
    options: &ForecastOptions,
    runtime: &Runtime,
) -> Result<Forecast> {
    forecast_on(model, &ModelData::of_series(model, data)?, options, runtime)
}

pub(crate) fn forecast_on(
    model: &Model,
    data: &ModelData,
    options: &ForecastOptions,
    runtime: &Runtime,
) -> Result<Forecast> {
    if options.alpha.is_some() && !model.has_random_coefficient() {
        return Err(Error::input("--alpha applies only to a `stur` model").remedy("leave it out"));
    }
    let horizon = options
        .horizon
        .or(model.spec().run.horizon)
        .unwrap_or(DEFAULT_HORIZON);
    check_range("horizon", Some(horizon as u64), 1, MAX_HORIZON)?;
    let start = model.started(data, options.alpha != Some(AlphaStart::Stationary))?;
    let (mut model, mut notes) = (
        with_alpha(start.model.clone(), options.alpha)?,
        start.notes.clone(),
    );
    if model.spec().run.burn_in.is_some_and(|steps| steps > 0) {
        notes.push("the model's burn-in is left out, as it would forget the history".to_owned());
    }
    if options.method == ForecastMethod::Bootstrap {
        let (resampled, note) = resampling(&model)?;
        notes.extend(note);
        model = resampled;
    }
    let simulation = if options.method.draws_paths() {
        let run = RunOptions {
            paths: options.paths,
            horizon: Some(horizon),
            seed: options.seed,
            ..RunOptions::default()
        };
        sampled(&model, run, runtime)?
    } else {
        if options.paths.is_some() || options.seed.is_some() {
            notes.push("this method draws no paths, so --paths and --seed do nothing".to_owned());
        }
        skeleton(&model, horizon, runtime)?
    };
    let wanted = SummaryOptions {
        quantiles: options.quantiles.clone(),
        steps: None,
    };
    let mut summary = simulation.summary(&wanted).map_err(without_flag)?;
    if !options.method.draws_paths() {
        summary.variables.iter_mut().for_each(keep_only_means);
        summary.run.shocks = None;
    }
    if options.method == ForecastMethod::Exact {
        notes.extend(make_exact(&mut summary, &model, runtime)?);
    }
    let doubts = summary
        .variables
        .iter()
        .filter_map(|found| far_from_data(&start, found));
    summary
        .warnings
        .extend(doubts.chain(start.warnings.clone()));
    let dates = |start: Period| {
        (0..horizon)
            .map(|step| start.offset(step as i64).to_string())
            .collect()
    };
    Ok(Forecast {
        method: options.method,
        dates: model.start().map(dates).unwrap_or_default(),
        summary,
        history: history(&start),
        notes,
    })
}

/// The engine's remedy names a flag of `simulate`.
fn without_flag(error: Error) -> Error {
    match error.kind() {
        ErrorKind::Diverged => error.remedy("a value overflowed or left a formula's domain; check the model, or use a shorter horizon"),
        _ => error,
    }
}

/// The known values of each output: its data, or else its history in the model.
fn history(start: &ContinuedModel) -> IndexMap<String, Vec<f64>> {
    let outputs = start
        .model
        .structure()
        .variables
        .iter()
        .filter(|it| it.is_output);
    let known = outputs.filter_map(|variable| match &variable.history {
        Numbers::Many(own) => {
            let values = start.known.get(&variable.name).unwrap_or(own);
            Some((variable.name.clone(), values.clone()))
        }
        Numbers::One(_) => None,
    });
    known.collect()
}

fn keep_only_means(variable: &mut VariableSummary) {
    let spreads = [&mut variable.sd, &mut variable.min, &mut variable.max];
    spreads
        .into_iter()
        .chain(&mut variable.quantiles)
        .for_each(|values| values.fill(f64::NAN));
}

/// Replaces the path without shocks by the closed forms, and names the variables that have none.
fn make_exact(summary: &mut Summary, model: &Model, runtime: &Runtime) -> Result<Option<String>> {
    let mut left_out = Vec::new();
    for mut variable in std::mem::take(&mut summary.variables) {
        let Some(steps) = marginals(model, &variable.name, summary.run.horizon, runtime)? else {
            left_out.push(format!("`{}`", variable.name));
            continue;
        };
        if let Some(step) = steps
            .iter()
            .position(|law| !(law.mean() + law.sd()).is_finite())
        {
            let cause = format!(
                "the mean or s.d. of `{}` overflows at step {}",
                variable.name,
                step + 1
            );
            return Err(Error::new(ErrorKind::Diverged, cause).remedy("use a shorter horizon"));
        }
        variable.mean = steps.iter().copied().map(Marginal::mean).collect();
        variable.sd = steps.iter().copied().map(Marginal::sd).collect();
        for (values, &probability) in variable.quantiles.iter_mut().zip(&summary.probabilities) {
            let score = normal_quantile(probability);
            *values = steps.iter().map(|law| law.at_score(score)).collect();
        }
        summary
            .warnings
            .extend(variable.outlying_mean(&summary.probabilities, &summary.steps));
        summary.variables.push(variable);
    }
    let cause = format!("there is no closed form for {}", left_out.join(", "));
    if summary.variables.is_empty() {
        return Err(Error::input(cause).remedy(format!(
            "use --method monte-carlo; `exact` is for an `ar` or a `stur` with fixed coefficients \
             and no bounds, and a `stur`'s draws times the squared horizon have a limit of {}",
            crate::table::grouped(super::closed_form::MAX_STUR_TERMS)
        )));
    }
    Ok((!left_out.is_empty()).then(|| cause + ", which --method monte-carlo forecasts"))
}

impl Forecast {
    /// The known values of a variable, oldest first, up to the period before step 1.
    pub fn history(&self, variable: &str) -> Option<&[f64]> {
        self.history.get(variable).map(Vec::as_slice)
    }

    /// One row per variable and step: the columns of [`Summary::table`], then `date` if there are
    /// dates, and `regime.1` and so on with the probability of each regime.
    pub fn table(&self) -> Table {
        let mut table = self.summary.table();
        let variables = &self.summary.variables;
        let regimes = variables
            .iter()
            .map(|variable| variable.regime_probabilities.len())
            .max()
            .unwrap_or(0);
        table
            .columns
            .extend(self.dates.first().map(|_| "date".to_owned()));
        table
            .columns
            .extend((1..=regimes).map(|regime| format!("regime.{regime}")));
        for (rows, variable) in table
            .rows
            .chunks_mut(self.summary.steps.len())
            .zip(variables)
        {
            for (step, row) in rows.iter_mut().enumerate() {
                row.extend(self.dates.get(step).map(|date| Cell::from(date.as_str())));
                let probability = |regime| {
                    variable
                        .regime_probabilities
                        .get(regime)
                        .map(|all: &Vec<f64>| all[step])
                };
                row.extend((0..regimes).map(probability).map(Cell::from));
            }
        }
        table
    }

    /// A short table per variable, for reading.
    pub fn tables(&self) -> Vec<Table> {
        let (whole, horizon) = (self.table(), self.summary.steps.len());
        let frequency = self
            .summary
            .start
            .map_or(Frequency::ANNUAL, |start| start.frequency());
        let steps = match horizon {
            ..=MOST_PRINTED => self.summary.steps.clone(),
            _ => overview_steps(horizon, frequency),
        };
        let table = |(rows, variable): (&[Vec<Cell>], &VariableSummary)| {
            let name = |column: usize| whole.columns[column].as_str();
            let mut shown: Vec<usize> = (0..whole.columns.len())
                .filter(|&column| !["variable", "min", "max"].contains(&name(column)))
                .filter(|&column| rows.iter().any(|row| row[column] != Cell::Empty))
                .collect();
            shown.sort_by_key(|&column| !["step", "date"].contains(&name(column)));
            let label = variable.label.as_ref().map(|label| format!(": {label}"));
            let mut table = Table::new(
                variable.name.clone() + &label.unwrap_or_default(),
                shown.iter().map(|&column| name(column)),
            );
            for step in &steps {
                table.push(
                    shown
                        .iter()
                        .map(|&column| rows[step - 1][column].clone())
                        .collect(),
                );
            }
            table
        };
        whole
            .rows
            .chunks(horizon)
            .zip(&self.summary.variables)
            .map(table)
            .collect()
    }

    /// One line on the method, the size and the dates.
    pub(crate) fn heading(&self) -> String {
        let span = match (
            self.dates.first().zip(self.dates.last()),
            self.summary.steps.len(),
        ) {
            (Some((first, _)), 1) => format!("for {first}"),
            (Some((first, last)), _) => format!("for {first} to {last}"),
            (None, 1) => "of 1 step".to_owned(),
            (None, steps) => format!("of {steps} steps"),
        };
        match self.method {
            ForecastMethod::MonteCarlo => {
                format!("Monte Carlo forecast: {}", self.summary.heading())
            }
            ForecastMethod::Bootstrap => format!("Bootstrap forecast: {}", self.summary.heading()),
            ForecastMethod::Skeleton => {
                format!("Skeleton forecast {span}: the path without shocks")
            }
            ForecastMethod::Exact => format!("Exact forecast {span}"),
        }
    }
}

impl Display for Forecast {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(title) = &self.summary.title {
            writeln!(f, "{title}")?;
        }
        writeln!(f, "{}", self.heading())?;
        self.tables()
            .iter()
            .try_for_each(|table| write!(f, "\n{table}"))
    }
}

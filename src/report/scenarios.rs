//! The report of a scenario set.

use super::Report;
use super::chart::{Axis, Chart, Layer, MAX_SERIES, colour, range, spread};
use super::curve::{add_curves, charted_outputs};
use super::fan::{Fan, history, quantiles_of, time_axis, value_axis};
use super::page::Page;
use crate::engine::{RunOptions, Simulation, Window, Worker};
use crate::error::Result;
use crate::model::Model;
use crate::numeric::order::{quantile_of_sorted, sort_present};
use crate::series::{Series, Transform};
use crate::state::units::simplest;
use crate::summary::measures::{Measurable, Measure, MeasureOptions};
use crate::summary::quantiles::DEFAULT_QUANTILES;
use crate::summary::{Summary, SummaryOptions, VariableSummary, overview_steps};
use crate::table::{Cell, Table, grouped};

/// The steps that charts are drawn at.
const MAX_STEPS: usize = 480;
/// So many variables get a fan chart and a table, and so many of those the other charts too.
pub(super) const MAX_VARIABLES: usize = 20;
pub(super) const MAX_DETAILED: usize = 5;
/// The paths behind the distributions, and the measures that nobody asked for.
const SAMPLED_PATHS: u64 = 20_000;
const SAMPLE_PATHS: usize = 3;
/// The steps that the paths of the distributions may take in all.
const DENSITY_WORK: u64 = 50_000_000;
/// With fewer values, a histogram says nothing.
const FEWEST_VALUES: usize = 30;

/// At most about `most` evenly spaced steps, with the first and the last.
pub(super) fn charted_steps(horizon: usize, most: usize) -> Vec<usize> {
    let mut steps: Vec<usize> = (1..horizon).step_by(horizon.div_ceil(most)).collect();
    steps.push(horizon);
    steps
}

/// What the first paths of a run show of one variable.
#[derive(Clone)]
struct FirstPaths {
    /// The first few paths, at the charted steps.
    paths: Vec<Vec<f64>>,
    /// The values of many paths, at each chosen horizon.
    at_horizons: Vec<Vec<f64>>,
}

impl Simulation {
    /// Fan charts, sample paths, distributions and regimes of every variable. The fans continue
    /// `data`, if the model was started from its end, and otherwise the model's own history.
    /// The tails and correlations are those of each variable's average and last value.
    ///
    /// # Errors
    /// Paths diverged.
    pub fn report(&self, data: Option<&Series>) -> Result<Report> {
        let summary = self.summary(&SummaryOptions {
            steps: Some(self.report_steps()),
            ..SummaryOptions::default()
        })?;
        self.report_with(data.map(std::slice::from_ref).unwrap_or_default(), summary)
    }

    /// The steps that a report draws.
    pub(crate) fn report_steps(&self) -> Vec<usize> {
        let horizon = self.settings().horizon;
        [
            charted_steps(horizon, MAX_STEPS),
            overview_steps(horizon, self.model().frequency()),
        ]
        .concat()
    }

    /// The report around a summary, with its measures and warnings. It is run again unless it has
    /// the usual quantiles at the [`Self::report_steps`].
    pub(crate) fn report_with(&self, data: &[Series], mut summary: Summary) -> Result<Report> {
        let (model, run) = (self.model(), self.settings());
        let steps = self.report_steps();
        if summary.probabilities != DEFAULT_QUANTILES
            || summary.steps.len() > steps.len()
            || steps
                .iter()
                .any(|it| summary.steps.binary_search(it).is_err())
        {
            let own = self.summary(&SummaryOptions {
                steps: Some(steps),
                ..SummaryOptions::default()
            })?;
            summary = Summary {
                measures: summary.measures,
                warnings: summary.warnings,
                ..own
            };
        }
        let horizons = chosen_horizons(model, run.horizon);
        let charted = charted_outputs(model);
        let samples = self.samples(&charted, &summary.steps, &horizons)?;

        let names = model.variables();
        let title = match names.len() {
            ..=4 => format!("Scenarios of {}", names.join(", ")),
            count => format!(
                "Scenarios of {} and {} more",
                names[..3].join(", "),
                count - 3
            ),
        };
        let title = summary.title.as_ref().unwrap_or(&title);
        let mut page = Page::new("Scenario set", title, &summary.heading());
        page.warnings(&summary.warnings);
        note_omissions(&mut page, &summary, charted.len());
        add_curves(&mut page, model, &summary, &horizons);
        let (first, weights) = (
            self.first(SAMPLED_PATHS)?,
            self.weights_of(0..samples[0].at_horizons[0].len() as u64),
        );
        let tables = summary.tables();
        let variables = charted
            .iter()
            .map(|&at| (&summary.variables[at], tables[at].clone()));
        for (index, (variable, mut table)) in variables.enumerate().take(MAX_VARIABLES) {
            let view = VariableView {
                model,
                summary: &summary,
                variable,
            };
            page.section(variable.label.as_ref().unwrap_or(&variable.name));
            // A burn-in parts the paths from their history.
            let past = (run.burn_in == 0).then(|| history(model, &variable.name, data));
            let past = past.unwrap_or_default();
            page.chart(view.fan(&past));
            if let Some(chart) = first.year_on_year(&variable.name, &past)? {
                page.chart(chart);
            }
            if let Some(sample) = samples.get(index) {
                page.chart(view.paths(sample));
                page.chart(view.distributions(sample, &weights, &horizons));
                page.chart(regimes(variable, &summary.steps, time_axis(model)));
            }
            table.title = "Statistics across paths".into();
            if model
                .spec()
                .variables
                .iter()
                .any(|it| it.name == variable.name && it.percent == Some(true))
            {
                table.title += ", in per cent";
                for cell in table.rows.iter_mut().flatten() {
                    if let Cell::Number(value) = cell {
                        *value *= 100.0;
                    }
                }
            }
            page.table(&table);
        }
        page.section("Tails and correlations");
        let tables = summary.measures.as_ref().map_or_else(
            || first.usual_measures(run.paths),
            |given| Ok(given.tables()),
        );
        let tables = page.optional("This section", tables)?;
        page.tables(&tables.unwrap_or_default());
        page.fact("Run", summary.heading());
        page.model(model);
        Ok(page.finish())
    }

    /// At most so many of the first scenarios.
    fn first(&self, paths: u64) -> Result<Simulation> {
        let run = self.settings();
        if run.paths <= paths || run.shocks.is_some() {
            return Ok(self.clone());
        }
        let options = RunOptions {
            paths: Some(paths),
            keep_diverged: self.keeps_diverged(),
            ..run.options()
        };
        Simulation::new(self.model(), &options, &self.runtime().silent())
    }

    /// The fan of the growth over a year, for the level of a variable that is fitted in log changes within the year.
    fn year_on_year(&self, name: &str, past: &[f64]) -> Result<Option<Chart>> {
        let (model, horizon, year) = (
            self.model(),
            self.settings().horizon,
            self.model().frequency().seasons(),
        );
        let (index, specs) = (model.position(name)?, &model.spec().variables);
        let is_growth = |at: usize| {
            specs[at]
                .transform
                .as_deref()
                .is_some_and(|it| simplest(it) == [Transform::Log, Transform::Diff])
        };
        let is_level = specs[index].transform == Some(Vec::new())
            && model.structure().variables[index]
                .reads()
                .into_iter()
                .any(is_growth);
        if !is_level || year == 1 || horizon < 2 * year || past.is_empty() {
            return Ok(None);
        }
        let few = self.first(SAMPLED_PATHS / 4)?;
        let steps: Vec<usize> = (year..=horizon)
            .step_by(year * (horizon / year).div_ceil(60))
            .collect();
        let texts: Vec<String> = steps
            .iter()
            .map(|step| format!("annualised({name}, {}..{step})", step + 1 - year))
            .collect();
        let Ok(sheet) = few.sheet(&Measure::all(&texts, &few.frame())?) else {
            return self.runtime().check_cancelled().map(|()| None);
        };
        let history: Vec<f64> = past
            .windows(year + 1)
            .map(|it| it[year] / it[0] - 1.0)
            .collect();
        let fan = Fan {
            history: &history,
            steps: &steps,
            probabilities: &DEFAULT_QUANTILES,
            quantiles: &quantiles_of(&sheet),
            mean: &[],
        };
        let chart = fan.chart(
            &format!("{name}-year-on-year"),
            "Change over a year",
            time_axis(model),
            Axis::percent(&format!("{name}, year on year")),
        );
        Ok(Some(chart.caption(&format!(
            "From the first {} scenarios.",
            grouped(few.settings().paths)
        ))))
    }

    /// `all` is the number of scenarios of which these are the first.
    fn usual_measures(&self, all: u64) -> Result<Vec<Table>> {
        let (model, run) = (self.model(), self.settings());
        let names = model.variables();
        let names = charted_outputs(model)
            .into_iter()
            .take(MAX_DETAILED)
            .map(|at| names[at]);
        let of = |name| {
            [
                format!("average({name})"),
                format!("value({name}, {})", run.horizon),
            ]
        };
        let options = MeasureOptions {
            measure: names.flat_map(of).collect(),
            ..MeasureOptions::default()
        };
        let mut measures = self.measures(&options, &DEFAULT_QUANTILES)?;
        measures.notes.extend((run.paths < all).then(|| {
            format!(
                "From the first {} scenarios; --measure takes them all.",
                grouped(run.paths)
            )
        }));
        Ok(measures.tables())
    }

    fn samples(
        &self,
        outputs: &[usize],
        steps: &[usize],
        horizons: &[usize],
    ) -> Result<Vec<FirstPaths>> {
        let affordable = (DENSITY_WORK / self.settings().horizon as u64).max(SAMPLE_PATHS as u64);
        let count = self.settings().paths.min(SAMPLED_PATHS).min(affordable);
        let empty = FirstPaths {
            paths: vec![Vec::new(); SAMPLE_PATHS.min(count as usize)],
            at_horizons: vec![Vec::new(); horizons.len()],
        };
        let mut samples = vec![empty; outputs.len().min(MAX_DETAILED)];
        Worker::new(self, Window::Short).run(0..count, &mut |tile| {
            let is_here = |step: &usize| tile.steps().contains(&(step - 1));
            for (&output, sample) in outputs.iter().zip(&mut samples) {
                let row = |step: &usize| &tile.row(output, step - 1)[..tile.paths()];
                for (values, step) in sample.at_horizons.iter_mut().zip(horizons) {
                    values.extend(if is_here(step) { row(step) } else { &[] });
                }
                if tile.first_path() == 0 {
                    for (lane, path) in sample.paths.iter_mut().enumerate() {
                        let here = steps.iter().filter(|step| is_here(step));
                        path.extend(here.map(|step| row(step)[lane]));
                    }
                }
            }
        })?;
        Ok(samples)
    }
}

fn note_omissions(page: &mut Page, summary: &Summary, count: usize) {
    let (steps, horizon) = (summary.steps.len(), summary.run.horizon);
    if steps < horizon {
        let horizon = grouped(horizon);
        page.text(&format!("The charts show {steps} of the {horizon} steps."));
    }
    if count < summary.variables.len() {
        page.text(
            "Of each curve, only the tenors nearest to 1 and 10 years have charts of their own.",
        );
    }
    if count > MAX_DETAILED {
        let shown = match count > MAX_VARIABLES {
            true => format!("{MAX_VARIABLES} are shown, and the first {MAX_DETAILED}"),
            false => format!("{MAX_DETAILED} are shown"),
        };
        page.text(&format!(
            "Of {count} variables, the first {shown} in detail. To choose others, hide variables \
             with `output = false`."
        ));
    }
}

/// A near, a middle and the last step, in round numbers.
fn chosen_horizons(model: &Model, horizon: usize) -> Vec<usize> {
    let round = overview_steps(horizon, model.frequency());
    let latest = |most: usize| round.iter().copied().rfind(|&step| step <= most);
    let mut horizons: Vec<_> = [6, 2, 1]
        .iter()
        .filter_map(|part| latest(horizon / part))
        .collect();
    horizons.dedup();
    horizons
}

/// The density of `values` in bins around evenly spaced `centres`.
pub(super) fn density(values: &[f64], centres: &[f64]) -> Vec<f64> {
    weighted_density(values, &[], centres)
}

/// The same with a weight for each value, where there are any. They average 1.
fn weighted_density(values: &[f64], weights: &[f64], centres: &[f64]) -> Vec<f64> {
    let width = centres[1] - centres[0];
    let mut heights = vec![0.0; centres.len()];
    for (value, weight) in values
        .iter()
        .zip(weights.iter().chain(std::iter::repeat(&1.0)))
    {
        let bin = ((value - centres[0]) / width).round();
        if (0.0..centres.len() as f64).contains(&bin) {
            heights[bin as usize] += weight / (width * values.len() as f64);
        }
    }
    heights
}

struct VariableView<'a> {
    model: &'a Model,
    summary: &'a Summary,
    variable: &'a VariableSummary,
}

impl VariableView<'_> {
    fn name(&self, chart: &str) -> String {
        format!("{}-{chart}", self.variable.name)
    }

    fn values(&self) -> Axis {
        value_axis(self.model, &self.variable.name)
    }

    fn steps(&self) -> Vec<f64> {
        self.summary.steps.iter().map(|&step| step as f64).collect()
    }

    fn fan(&self, history: &[f64]) -> Chart {
        let fan = Fan {
            history,
            steps: &self.summary.steps,
            probabilities: &self.summary.probabilities,
            quantiles: &self.variable.quantiles,
            mean: &self.variable.mean,
        };
        let title = match self.summary.run.paths {
            1 => "One scenario".to_owned(),
            paths => format!("The range of {} scenarios", grouped(paths)),
        };
        fan.chart(
            &self.name("fan"),
            &title,
            time_axis(self.model),
            self.values(),
        )
        .caption("The bands are quantiles at each step; a single path moves between them.")
    }

    fn paths(&self, sample: &FirstPaths) -> Chart {
        let steps = self.steps();
        let line = |(index, path): (usize, &Vec<f64>)| {
            let name = format!("scenario {}", self.summary.run.first_path + index as u64);
            Layer::line(&name, colour(index), &steps, path).thin()
        };
        Chart::new(
            &self.name("paths"),
            "Sample paths",
            time_axis(self.model),
            self.values(),
        )
        .with_all(sample.paths.iter().enumerate().map(line))
        .caption("The first scenarios of the set.")
    }

    fn distributions(&self, sample: &FirstPaths, weights: &[f64], horizons: &[usize]) -> Chart {
        let sorted: Vec<Vec<f64>> = (sample.at_horizons.iter())
            .map(|values| sort_present(&mut values.clone(), &mut Vec::new()).to_vec())
            .collect();
        let is_spread =
            |values: &[f64]| values.len() >= FEWEST_VALUES && values.first() < values.last();
        let shown = || {
            horizons
                .iter()
                .zip(&sorted)
                .filter(|(_, values)| is_spread(values))
        };
        let tails =
            shown().flat_map(|(_, values)| [0.005, 0.995].map(|p| quantile_of_sorted(values, p)));
        let up = Axis::number("probability density").reaching(&[0.0]);
        let mut chart = Chart::new(
            &self.name("distributions"),
            "Distributions",
            self.values(),
            up,
        );
        let Some((low, high)) = range(tails).filter(|(low, high)| low < high) else {
            return chart;
        };
        let count = sample.at_horizons[0].len();
        let centres = spread(low, high, (count.isqrt() / 2).clamp(10, 70));
        for (index, (&step, _)) in shown().enumerate() {
            let values = &sample.at_horizons[horizons.partition_point(|&it| it < step)];
            let date = self
                .model
                .start()
                .map(|start| start.offset(step as i64 - 1));
            let name = date.map_or(format!("step {step}"), |date| date.to_string());
            chart = chart.with(Layer::series(
                index,
                &name,
                &centres,
                &weighted_density(values, weights, &centres),
            ));
            if shown().count() == 1 {
                chart.title = format!("Distribution at {name}");
            }
        }
        chart.caption(&format!(
            "From the first {} scenarios, without the outer 0.5% on each side.",
            grouped(count)
        ))
    }
}

pub(super) fn regimes(variable: &VariableSummary, steps: &[usize], time: Axis) -> Chart {
    let steps: Vec<f64> = steps.iter().map(|&step| step as f64).collect();
    let shares = variable
        .regime_probabilities
        .iter()
        .zip(&variable.regime_shares);
    let lines = shares
        .enumerate()
        .take(MAX_SERIES)
        .map(|(index, (by_step, overall))| {
            let name = format!("regime {} ({:.1}% of the time)", index + 1, 100.0 * overall);
            Layer::series(index, &name, &steps, by_step).dotted()
        });
    let up = Axis::percent("share of paths").reaching(&[0.0, 1.0]);
    let chart = Chart::new(
        &format!("{}-regimes", variable.name),
        "Time in each regime",
        time,
        up,
    );
    let chart = chart.wide().with_all(lines);
    match variable.regime_shares.len() > MAX_SERIES {
        true => chart.caption(&format!("Only the first {MAX_SERIES} regimes are shown.")),
        false => chart,
    }
}

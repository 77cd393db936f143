//! The report of a scenario set.

use super::Report;
use super::chart::{Axis, Chart, Layer, MAX_SERIES, colour, range, spread};
use super::fan::{Fan, history, time_axis, value_axis};
use super::page::Page;
use crate::engine::{RunOptions, Simulation, Window, Worker};
use crate::error::Result;
use crate::model::Model;
use crate::numeric::order::{quantile_of_sorted, sort_present};
use crate::series::Series;
use crate::summary::measures::{MeasureOptions, Measures};
use crate::summary::quantiles::DEFAULT_QUANTILES;
use crate::summary::{Summary, SummaryOptions, VariableSummary, overview_steps};
use crate::table::{Table, grouped};

/// The steps that charts are drawn at.
const MAX_STEPS: usize = 480;
/// So many variables get a fan chart and a table, and so many of those the other charts too.
pub(super) const MAX_VARIABLES: usize = 20;
pub(super) const MAX_DETAILED: usize = 5;
/// Measures hold a value for every path.
const MEASURED_PATHS: u64 = 1_000_000;
const SAMPLE_PATHS: usize = 3;
/// The paths behind the distributions, and the steps that they may take in all.
const DENSITY_PATHS: u64 = 50_000;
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
        self.report_with(
            data.map(std::slice::from_ref).unwrap_or_default(),
            None,
            &[],
        )
    }

    /// The report, with the tails and correlations of `measures` if there are any, and further
    /// `warnings`.
    pub(crate) fn report_with(
        &self,
        data: &[Series],
        measures: Option<&Measures>,
        warnings: &[String],
    ) -> Result<Report> {
        let (model, run) = (self.model(), self.settings());
        let summary = self.summary(&SummaryOptions {
            steps: Some(
                [
                    charted_steps(run.horizon, MAX_STEPS),
                    overview_steps(run.horizon, model.frequency()),
                ]
                .concat(),
            ),
            ..SummaryOptions::default()
        })?;
        let horizons = chosen_horizons(model, run.horizon);
        let samples = self.samples(&summary.steps, &horizons)?;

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
        page.warnings(&[warnings, &summary.warnings].concat());
        note_omissions(&mut page, &summary);
        let variables = summary.variables.iter().zip(summary.tables());
        for (index, (variable, mut table)) in variables.enumerate().take(MAX_VARIABLES) {
            let view = VariableView {
                model,
                summary: &summary,
                variable,
            };
            page.section(variable.label.as_ref().unwrap_or(&variable.name));
            // A burn-in parts the paths from their history.
            let past = (run.burn_in == 0).then(|| history(model, &variable.name, data));
            page.chart(view.fan(&past.unwrap_or_default()));
            if let Some(sample) = samples.get(index) {
                page.chart(view.paths(sample));
                page.chart(view.distributions(sample, &horizons));
                page.chart(regimes(variable, &summary.steps, time_axis(model)));
            }
            table.title = "Statistics across paths".into();
            page.table(&table);
        }
        page.section("Tails and correlations");
        let tables = measures.map_or_else(|| self.usual_measures(), |given| Ok(given.tables()));
        let tables = page.optional("This section", tables)?;
        page.tables(&tables.unwrap_or_default());
        page.fact("Run", summary.heading());
        page.model(model);
        Ok(page.finish())
    }

    fn usual_measures(&self) -> Result<Vec<Table>> {
        let (model, run) = (self.model(), self.settings());
        let names = model.variables().into_iter().take(MAX_DETAILED);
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
        if run.paths <= MEASURED_PATHS || run.shocks.is_some() {
            return Ok(self.measures(&options, &DEFAULT_QUANTILES)?.tables());
        }
        let first = RunOptions {
            first_path: Some(run.first_path),
            burn_in: Some(run.burn_in),
            antithetic: Some(run.antithetic),
            keep_diverged: self.keeps_diverged(),
            ..RunOptions::new(MEASURED_PATHS, run.horizon, run.seed)
        };
        let mut measures = Simulation::new(model, &first, self.runtime())?
            .measures(&options, &DEFAULT_QUANTILES)?;
        measures.notes.push(format!(
            "From the first {} scenarios.",
            grouped(MEASURED_PATHS)
        ));
        Ok(measures.tables())
    }

    fn samples(&self, steps: &[usize], horizons: &[usize]) -> Result<Vec<FirstPaths>> {
        let affordable = (DENSITY_WORK / self.settings().horizon as u64).max(SAMPLE_PATHS as u64);
        let count = self.settings().paths.min(DENSITY_PATHS).min(affordable);
        let empty = FirstPaths {
            paths: vec![Vec::new(); SAMPLE_PATHS.min(count as usize)],
            at_horizons: vec![Vec::new(); horizons.len()],
        };
        let mut samples = vec![empty; self.outputs().len().min(MAX_DETAILED)];
        Worker::new(self, Window::Short).run(0..count, &mut |tile| {
            let is_here = |step: &usize| tile.steps().contains(&(step - 1));
            for (output, sample) in samples.iter_mut().enumerate() {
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

fn note_omissions(page: &mut Page, summary: &Summary) {
    let (steps, horizon) = (summary.steps.len(), summary.run.horizon);
    if steps < horizon {
        let horizon = grouped(horizon);
        page.text(&format!("The charts show {steps} of the {horizon} steps."));
    }
    let count = summary.variables.len();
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
    let width = centres[1] - centres[0];
    let mut heights = vec![0.0; centres.len()];
    for value in values {
        let bin = ((value - centres[0]) / width).round();
        if (0.0..centres.len() as f64).contains(&bin) {
            heights[bin as usize] += 1.0 / (width * values.len() as f64);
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

    fn distributions(&self, sample: &FirstPaths, horizons: &[usize]) -> Chart {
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
        for (index, (&step, values)) in shown().enumerate() {
            let date = self
                .model
                .start()
                .map(|start| start.offset(step as i64 - 1));
            let name = date.map_or(format!("step {step}"), |date| date.to_string());
            chart = chart.with(Layer::series(
                index,
                &name,
                &centres,
                &density(values, &centres),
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

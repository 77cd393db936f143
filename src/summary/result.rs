//! The summary of a run, and how it is put together from passes.

use serde::{Deserialize, Serialize};

use super::gather::{Cells, Events};
use super::measures::Measures;
use super::pass::{Pass, PassResult};
use super::quantiles::{DEFAULT_QUANTILES, check_probabilities};
use crate::engine::{Event, Mark, RunSettings, Simulation};
use crate::error::{Error, Result};
use crate::numeric::moments::Moments;
use crate::series::Period;
use crate::stability::runaway_warning;
use crate::table::{grouped, readable};

/// A bracket this many standard deviations wide on each side misses once in 150,000 times.
pub(super) const MARGIN: f64 = 4.5;
/// Of variables times steps.
const MAX_CELLS: usize = 10_000_000;

type RunPass<'a> = &'a dyn Fn(&Pass<'_>) -> Result<PassResult>;

/// What a summary covers.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SummaryOptions {
    /// The probabilities of the quantiles. Without any, a summary is about three times as fast.
    pub quantiles: Vec<f64>,
    /// The steps to summarise, counted from 1; all of them by default.
    pub steps: Option<Vec<usize>>,
}

impl Default for SummaryOptions {
    fn default() -> Self {
        SummaryOptions {
            quantiles: DEFAULT_QUANTILES.to_vec(),
            steps: None,
        }
    }
}

impl SummaryOptions {
    pub(crate) fn moments_only() -> SummaryOptions {
        SummaryOptions {
            quantiles: Vec::new(),
            steps: None,
        }
    }
}

/// Statistics of every variable across paths, step by step.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The model's title.
    pub title: Option<String>,
    /// The settings of the run.
    #[serde(flatten)]
    pub run: RunSettings,
    /// The period of step 1, if the model has dates.
    pub start: Option<Period>,
    /// The steps that were summarised, counted from 1.
    pub steps: Vec<usize>,
    /// The probabilities of the quantiles.
    pub probabilities: Vec<f64>,
    /// The variables that are not hidden.
    pub variables: Vec<VariableSummary>,
    /// Path measures, where a caller has added those of [`Simulation::measures`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measures: Option<Measures>,
    /// How many paths diverged. They count up to the step before.
    pub diverged: u64,
    /// What the user should know before relying on the paths.
    pub warnings: Vec<String>,
}

/// The summary of one variable. Each list has an entry per step, NaN where there are too few paths.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct VariableSummary {
    /// The variable's name.
    pub name: String,
    /// Its label, if it has one.
    pub label: Option<String>,
    /// The means.
    pub mean: Vec<f64>,
    /// The standard deviations, which divide by N - 1.
    pub sd: Vec<f64>,
    /// The lowest values.
    pub min: Vec<f64>,
    /// The highest values.
    pub max: Vec<f64>,
    /// For each probability, the exact quantiles (type 7).
    pub quantiles: Vec<Vec<f64>>,
    /// For each regime, its share of all paths and steps. Empty where there is one regime.
    pub regime_shares: Vec<f64>,
    /// For each regime, the share of paths that are in it.
    pub regime_probabilities: Vec<Vec<f64>>,
    /// How often the floor was hit, if there is one.
    pub floor: Option<BoundHits>,
    /// How often the cap was hit, if there is one.
    pub cap: Option<BoundHits>,
}

/// How often a bound took effect.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct BoundHits {
    /// The number of values that it changed.
    pub values: u64,
    /// The number of paths on which it changed any.
    pub paths: u64,
}

impl Summary {
    /// The summary of the variable with this name.
    pub fn variable(&self, name: &str) -> Option<&VariableSummary> {
        self.variables.iter().find(|variable| variable.name == name)
    }
}

impl VariableSummary {
    /// A warning if at some step the mean lies further beyond a central range of the paths than that
    /// range is wide. The range is the narrowest of at least 80% that `probabilities` give.
    pub(crate) fn outlying_mean(&self, probabilities: &[f64], steps: &[usize]) -> Option<String> {
        let quantiles = || probabilities.iter().zip(&self.quantiles);
        let (bottom, low) = quantiles()
            .filter(|it| *it.0 <= 0.1)
            .max_by(|a, b| a.0.total_cmp(b.0))?;
        let (top, high) = quantiles()
            .filter(|it| *it.0 >= 0.9)
            .min_by(|a, b| a.0.total_cmp(b.0))?;
        let at = (0..steps.len()).rfind(|&at| {
            let (mean, width) = (self.mean[at], high[at] - low[at]);
            width > 1e-9 * mean.abs().min(high[at].abs())
                && (low[at] - mean).max(mean - high[at]) > width
        })?;
        Some(format!(
            "the mean of `{}` at step {} is {}, far outside its quantiles {bottom} and {top}, which \
             are {} and {}; a few extreme paths decide it, so rely on the median",
            self.name,
            steps[at],
            readable(self.mean[at]),
            readable(low[at]),
            readable(high[at])
        ))
    }
}

impl Simulation {
    /// Summarises the paths without keeping them. Memory grows as the root of their number.
    ///
    /// # Errors
    /// Paths diverged, or an option is out of range.
    pub fn summary(&self, options: &SummaryOptions) -> Result<Summary> {
        self.summary_from(options, &|pass| pass.run())
    }

    /// Puts a summary together from the passes that `run` makes.
    pub(super) fn summary_from(
        &self,
        options: &SummaryOptions,
        run: RunPass<'_>,
    ) -> Result<Summary> {
        check_probabilities(&options.quantiles)?;
        let run: RunPass<'_> = if self.settings().focus.is_some() {
            &|pass| pass.run_weighted()
        } else {
            run
        };
        let margin = MARGIN * if self.settings().antithetic { 1.5 } else { 1.0 };
        let outputs = self.outputs().len();
        let mut steps = chosen_steps(options, self.settings().horizon, outputs)?;
        let mut findings: Option<PassResult> = None;
        for steps in steps.chunks(self.steps_per_pass(steps.len(), options.quantiles.len(), 0.0)?) {
            let pass = Pass {
                simulation: self,
                cells: Cells { steps, outputs },
                probabilities: &options.quantiles,
                margin,
            };
            let mut found = run(&pass)?;
            self.accept(found.divergence)?;
            mend_misses(&pass, &mut found.quantiles, run)?;
            match &mut findings {
                None => findings = Some(found),
                Some(earlier) => {
                    earlier.moments.extend(found.moments);
                    earlier.quantiles.extend(found.quantiles);
                    earlier.events.by_step.extend(found.events.by_step);
                }
            }
        }
        let findings = findings.ok_or_else(|| {
            Error::input("there is no step to summarise").remedy("name at least one")
        })?;
        steps.iter_mut().for_each(|step| *step += 1);
        let variables: Vec<_> = (0..outputs)
            .map(|output| self.variable_summary(output, &findings, options.quantiles.len()))
            .collect();
        let mut warnings = Vec::from_iter(self.describe(findings.divergence));
        for (variable, found) in self.outputs().into_iter().zip(&variables) {
            let sizes = found
                .min
                .iter()
                .zip(&found.max)
                .map(|(a, b)| a.abs().max(b.abs()));
            let sizes: Vec<_> = steps.iter().copied().zip(sizes).collect();
            let runaway = runaway_warning(self, variable, &sizes)?;
            warnings.extend(runaway.or_else(|| found.outlying_mean(&options.quantiles, &steps)));
        }
        Ok(Summary {
            title: self.model().spec().title.clone(),
            run: self.settings().clone(),
            start: self.model().start(),
            steps,
            probabilities: options.quantiles.clone(),
            variables,
            measures: None,
            diverged: findings.divergence.paths,
            warnings,
        })
    }

    fn variable_summary(
        &self,
        output: usize,
        findings: &PassResult,
        quantiles: usize,
    ) -> VariableSummary {
        let outputs = self.outputs();
        let variable = outputs[output];
        let position = self
            .model()
            .structure()
            .variables
            .iter()
            .position(|other| other.name == variable.name);
        let mark = |event| {
            self.marks()
                .iter()
                .position(|mark| Some(*mark) == position.map(|variable| Mark { variable, event }))
        };
        let cells = || (output..findings.moments.len()).step_by(outputs.len());
        let column = |value: fn(&Moments) -> f64| {
            cells()
                .map(|cell| &findings.moments[cell])
                .map(|cell| {
                    if cell.count > 0 {
                        value(cell)
                    } else {
                        f64::NAN
                    }
                })
                .collect()
        };
        let Events {
            total,
            by_step,
            ever,
        } = &findings.events;
        let alive = self.marks().len();
        // Each regime holds the paths that are above the one before it, and not above it.
        let share = |regime: usize, counts: &[u64]| {
            let above = |regime| mark(Event::AboveRegime(regime)).map_or(0, |mark| counts[mark]);
            (regime.checked_sub(1).map_or(counts[alive], above) - above(regime)) as f64
                / counts[alive] as f64
        };
        let regimes = || (0..variable.regime_count()).filter(|_| variable.regime_count() > 1);
        let paths = |count: u64| match self.settings().focus {
            Some(_) => (count as f64 / super::weighted::UNIT).round() as u64,
            None => count,
        };
        let hits = |event| {
            mark(event).map(|mark| BoundHits {
                values: paths(total[mark]),
                paths: paths(ever[mark]),
            })
        };
        VariableSummary {
            name: variable.name.clone(),
            label: variable.label.clone(),
            mean: column(|cell| cell.mean),
            sd: column(Moments::sd),
            min: column(|cell| cell.min),
            max: column(|cell| cell.max),
            quantiles: (0..quantiles)
                .map(|index| {
                    cells()
                        .map(|cell| findings.quantiles[cell * quantiles + index])
                        .collect()
                })
                .collect(),
            regime_shares: regimes().map(|regime| share(regime, total)).collect(),
            regime_probabilities: regimes()
                .map(|regime| {
                    by_step
                        .chunks(alive + 1)
                        .map(|counts| share(regime, counts))
                        .collect()
                })
                .collect(),
            floor: hits(Event::Floor),
            cap: hits(Event::Cap),
        }
    }
}

/// The steps to summarise, rising and counted from 0.
pub(super) fn chosen_steps(
    options: &SummaryOptions,
    horizon: usize,
    outputs: usize,
) -> Result<Vec<usize>> {
    let cells = options
        .steps
        .as_ref()
        .map_or(horizon, Vec::len)
        .saturating_mul(outputs);
    if cells > MAX_CELLS {
        return Err(Error::input(format!(
            "the summary would have {} rows, over the limit of {}",
            grouped(cells),
            grouped(MAX_CELLS)
        ))
        .remedy("use a shorter horizon, or hide variables with `output = false`"));
    }
    let Some(steps) = &options.steps else {
        return Ok((0..horizon).collect());
    };
    if let Some(step) = steps.iter().find(|step| !(1..=horizon).contains(step)) {
        return Err(
            Error::input(format!("there is no step {step} to summarise"))
                .remedy(format!("give steps from 1 to {horizon}")),
        );
    }
    let mut steps: Vec<usize> = steps.iter().map(|step| step - 1).collect();
    steps.sort_unstable();
    steps.dedup();
    Ok(steps)
}

/// Runs again, with wider brackets, the steps at which one missed. Brackets that are wide enough
/// hold every value, so this ends even when paths are not in random order.
fn mend_misses(pass: &Pass<'_>, quantiles: &mut [f64], run: RunPass<'_>) -> Result<()> {
    let per_step = (pass.cells.outputs * pass.probabilities.len()).max(1);
    let with_steps = quantiles
        .chunks_mut(per_step)
        .zip(pass.cells.steps.iter().copied());
    let (missed, steps): (Vec<_>, Vec<_>) = with_steps
        .filter(|(found, _)| found.contains(&f64::INFINITY))
        .unzip();
    if steps.is_empty() {
        return Ok(());
    }
    let wider = Pass {
        cells: Cells {
            steps: &steps,
            ..pass.cells
        },
        margin: 16.0 * pass.margin,
        ..*pass
    };
    let mut found = run(&wider)?.quantiles;
    mend_misses(&wider, &mut found, run)?;
    missed
        .into_iter()
        .zip(found.chunks(per_step))
        .for_each(|(missed, found)| missed.copy_from_slice(found));
    Ok(())
}

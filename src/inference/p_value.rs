//! p-values and critical values: from a large-sample law, or simulated under the null hypothesis.

use super::bootstrap::{Draws, Recipe, replicate};
use super::law::TestTail;
use super::null::Null;
use super::options::{BootstrapMethod, TestOptions};
use super::registry::Entry;
use super::result::{CriticalValue, LEVELS, TestPart};
use super::statistic::{AnyStatistic, Description, Part, SampleShape};
use crate::engine::{RunOptions, Runtime, Simulation};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::series::{Series, Transform};
use crate::table::grouped;

/// The fewest replications with which a p-value can reach 5%.
const MIN_REPLICATIONS: u64 = 19;
const MAX_REPLICATIONS: u64 = 10_000_000;

pub(super) fn asymptotic(part: &Part, statistic: f64) -> TestPart {
    let p_value = part.law.p_value(statistic, part.tail);
    let critical = |level| {
        let value = part.law.critical(level, part.tail)?;
        let se = None;
        Some(CriticalValue { level, value, se })
    };
    TestPart {
        name: part.name.clone(),
        statistic,
        p_value,
        p_value_se: None,
        asymptotic_p_value: p_value,
        law: part.law.name(),
        df: part.law.degrees_of_freedom(),
        tail: part.tail,
        critical_values: LEVELS.into_iter().filter_map(critical).collect(),
        failed: 0,
    }
}

/// How p-values are to be simulated.
pub(crate) struct BootstrapPlan {
    pub replications: u64,
    pub bootstrap: BootstrapMethod,
    pub seed: u64,
}

impl BootstrapPlan {
    /// None if nothing is to be simulated.
    pub(super) fn new(entry: &Entry, options: &TestOptions) -> Result<Option<BootstrapPlan>> {
        if options.replications == Some(0) && options.steers_simulation() {
            let cause = "--bootstrap and --seed do nothing with --replications 0";
            return Err(Error::input(cause).remedy("leave out one or the other"));
        }
        if options.bootstrap == Some(BootstrapMethod::Fixed) && entry.name != "threshold" {
            let cause = format!(
                "--bootstrap fixed is for `threshold`, and not for `{}`",
                entry.name
            );
            return Err(Error::input(cause).remedy("use --bootstrap wild"));
        }
        let Some(replications) = entry.simulated_paths(options) else {
            return Ok(None);
        };
        BootstrapPlan::of(replications, entry.bootstrap, options).map(Some)
    }

    /// `usual` are the shocks unless the options name others.
    pub(super) fn of(
        replications: u64,
        usual: BootstrapMethod,
        options: &TestOptions,
    ) -> Result<BootstrapPlan> {
        if !(MIN_REPLICATIONS..=MAX_REPLICATIONS).contains(&replications) {
            let cause = format!("cannot simulate a p-value with --replications {replications}");
            let most = grouped(MAX_REPLICATIONS);
            let remedy = format!("give {MIN_REPLICATIONS} to {most}, or 0 to simulate none");
            return Err(Error::input(cause).remedy(remedy));
        }
        Ok(BootstrapPlan {
            replications,
            bootstrap: options.bootstrap.unwrap_or(usual),
            seed: options.seed.unwrap_or(1),
        })
    }

    /// A single series, which is all that a warp-speed study draws for each of its own.
    pub(crate) fn single(bootstrap: BootstrapMethod, seed: u64) -> BootstrapPlan {
        BootstrapPlan {
            replications: 1,
            bootstrap,
            seed,
        }
    }

    /// One part of a statistic on that series.
    pub(crate) fn single_draw(
        &self,
        statistic: &dyn AnyStatistic,
        part: usize,
        series: &Series,
        runtime: &Runtime,
    ) -> Result<f64> {
        let null = statistic.null_model(series, statistic.null_group(part))?;
        let draws = self.draw(statistic, series, &null, runtime)?;
        draws
            .failures
            .first()
            .map_or(Ok(draws.values[part]), |failure| Err(failure.1.into()))
    }

    /// That series itself.
    pub(crate) fn single_series(
        &self,
        null: &Null,
        series: &Series,
        runtime: &Runtime,
    ) -> Result<Vec<f64>> {
        let paths = self.simulation(null, series, runtime)?.map_tiles(
            || (),
            |(), tile| {
                let mut path = vec![0.0; null.residuals.len()];
                tile.copy_paths(0, &mut path, null.residuals.len());
                path
            },
        )?;
        let mut values = Vec::new();
        recipe(&null.lead, series).follow(&paths[0], &mut values)?;
        Ok(values)
    }

    /// Replaces the p-values and critical values of `parts`, and says how in `description`.
    pub(super) fn simulate(
        &self,
        statistic: &dyn AnyStatistic,
        series: &Series,
        parts: &mut [TestPart],
        description: &mut Description,
        runtime: &Runtime,
    ) -> Result<()> {
        for first in (0..parts.len()).filter(|&part| statistic.null_group(part) == part) {
            let null = statistic.null_model(series, first)?;
            let stand_in = statistic.null_statistic();
            let draws = self.draw(
                stand_in.as_deref().unwrap_or(statistic),
                series,
                &null,
                runtime,
            )?;
            description.notes.push(self.account(&null.name, series));
            description.notes.extend(failures_note(&draws));
            for (position, part) in parts.iter_mut().enumerate() {
                if statistic.null_group(position) == first && part.statistic.is_finite() {
                    self.compare(part, draws.part(position))?;
                }
            }
        }
        *description = std::mem::take(description)
            .with("replications", self.replications)
            .with("bootstrap", self.bootstrap)
            .with("seed", self.seed);
        Ok(())
    }

    fn draw(
        &self,
        statistic: &dyn AnyStatistic,
        series: &Series,
        null: &Null,
        runtime: &Runtime,
    ) -> Result<Draws> {
        let simulation = self.simulation(null, series, runtime)?;
        Ok(replicate(&simulation, recipe(&null.lead, series), &[statistic])?.swap_remove(0))
    }

    pub(super) fn simulation(
        &self,
        null: &Null,
        series: &Series,
        runtime: &Runtime,
    ) -> Result<Simulation> {
        let model = Model::from_spec(null.spec(series, self.bootstrap))?;
        Simulation::new(&model, &self.run_options(null.residuals.len()), runtime)
    }

    pub(super) fn run_options(&self, horizon: usize) -> RunOptions {
        RunOptions {
            antithetic: Some(false),
            keep_diverged: true,
            ..RunOptions::new(self.replications, horizon, self.seed)
        }
    }

    pub(super) fn account(&self, null: &str, series: &Series) -> String {
        let shocks = match self.bootstrap {
            BootstrapMethod::Normal => "normal shocks",
            BootstrapMethod::Iid => "resampled residuals",
            BootstrapMethod::Wild => "residuals of random sign",
            BootstrapMethod::Fixed => "residuals times normal draws",
        };
        let demeaned = if SampleShape::of(series).demeaned {
            ", demeaned"
        } else {
            ""
        };
        let (count, seed) = (grouped(self.replications), self.seed);
        format!("Simulated from {count} paths of {null} with {shocks}{demeaned} (seed {seed}).")
    }

    /// Ranks the observed statistic among the simulated ones.
    pub(super) fn compare(
        &self,
        part: &mut TestPart,
        simulated: impl Iterator<Item = f64>,
    ) -> Result<()> {
        let usable = simulated.filter(|value| !value.is_nan());
        let mut sorted: Vec<f64> = usable.map(|value| part.tail.extremity(value)).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        part.failed = self.replications - sorted.len() as u64;
        if 2 * part.failed > self.replications {
            let cause = format!(
                "`{}` failed on {} of {} series simulated under the null hypothesis",
                part.name, part.failed, self.replications
            );
            return Err(Error::failed(cause).remedy("the model of the null hypothesis may be explosive; difference the series, lower the \
                 orders, or use a longer sample"));
        }
        let observed = part.tail.extremity(part.statistic);
        let beyond = sorted.len() - sorted.partition_point(|&value| value < observed);
        // Counting the data as one more draw makes the test exact, and the p-value never 0.
        let p_value = (beyond + 1) as f64 / (sorted.len() + 1) as f64;
        part.p_value = Some(p_value);
        part.p_value_se = Some((p_value * (1.0 - p_value) / sorted.len() as f64).sqrt());
        let critical = |level| critical_value(&sorted, level, part.tail);
        part.critical_values = LEVELS.into_iter().filter_map(critical).collect();
        Ok(())
    }
}

/// A null model describes the series after logs and differences. Only a mean taken out last leaves
/// a mark that the model lacks.
pub(super) fn recipe<'a>(lead: &'a [f64], series: &Series) -> Recipe<'a> {
    let sample = SampleShape::of(series);
    Recipe {
        output: 0,
        lead,
        transforms: if sample.demeaned {
            &[Transform::Demean]
        } else {
            &[]
        },
        seasons: sample.seasons,
    }
}

pub(super) fn failures_note(draws: &Draws<impl std::fmt::Display>) -> Option<String> {
    let ((_, why), count) = (draws.failures.first()?, grouped(draws.failures.len()));
    Some(format!(
        "{count} replications failed and are left out (first: {why})."
    ))
}

/// The value beyond which the simulated p-value is at most `level`, from sorted extremities.
/// Its standard error is read off the order statistics one binomial s.d. to either side.
fn critical_value(sorted: &[f64], level: f64, tail: TestTail) -> Option<CriticalValue> {
    let count = sorted.len();
    let beyond = (level * (count + 1) as f64 + 1e-9) as usize;
    let at = (beyond > 0).then(|| count - beyond)?;
    let spread = (count as f64 * level * (1.0 - level)).sqrt();
    let reach = spread.ceil() as usize;
    let (low, high) = (at.saturating_sub(reach), (at + reach).min(count - 1));
    Some(CriticalValue {
        level,
        value: tail.extremity(sorted[at]),
        se: Some(spread * (sorted[high] - sorted[low]) / (high - low) as f64),
    })
}

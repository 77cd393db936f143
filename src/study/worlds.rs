//! Methods that the user brings to a study of forecasts, and its worlds for other programs.

use toml::Value;

use super::definition::Study;
use super::plan::{PlannedCell, StudyPlan};
use super::spec::StudyKind;
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::forecast::backtest::{BacktestMethod, BacktestOptions, Forecaster, Rules};
use crate::series::Series;
use crate::table::{Cell, Table, grouped, row};

const MAX_VALUES: u64 = 10_000_000;
const WORLDS_AT_ONCE: u64 = 64;

/// The methods that are not written in the study file.
#[derive(Clone, Default)]
pub(super) struct Entrants {
    /// Those that it places, as `{ forecaster = "name" }`.
    placed: Vec<BacktestMethod>,
    /// Those that come after its own.
    added: Vec<BacktestMethod>,
}

impl Entrants {
    pub(super) fn enter(&self, options: &mut BacktestOptions) {
        for method in &mut options.methods {
            let is_wanted =
                |own: &&BacktestMethod| method.wanted_forecaster() == Some(&own.short_name());
            if let Some(own) = self.placed.iter().find(is_wanted) {
                method.supply(own);
            }
        }
        options.methods.extend(self.added.iter().cloned());
    }

    /// What they add to the study's fingerprint.
    pub(super) fn signature(&self) -> String {
        let of = |it: &BacktestMethod| {
            format!(
                "{} {:?}\n",
                it.short_name(),
                it.outside().map(|it| it.checksum())
            )
        };
        self.added.iter().map(of).collect()
    }
}

/// The name under which a world is written, and its forecasts are read. Both numbers count from 0.
pub(super) fn world_name(cell: usize, replication: u64) -> String {
    format!("c{}r{}", cell + 1, replication + 1)
}

/// The simulated series of a study of forecasts, and what is to be forecast in them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StudyWorlds {
    /// The scored series of every world: `series`, `date` and `value`.
    pub values: Table,
    /// One row per origin: `series`; the `first` period that a forecast may use, the last from
    /// which it may estimate (`estimated_to`) and the `origin`; the longest `horizon`; then the
    /// world's `replication`, the keys of the grid, and `n`.
    pub origins: Table,
}

fn places(value: &Value, name: &str) -> bool {
    match value {
        Value::Array(items) => items.iter().any(|item| places(item, name)),
        Value::Table(table) => table.iter().any(|(key, item)| {
            (key == "forecaster" && item.as_str() == Some(name)) || places(item, name)
        }),
        _ => false,
    }
}

impl Study {
    /// Adds a method of your own to a study of forecasts. The contest may place it among its
    /// methods as `{ forecaster = "name" }`; otherwise it comes after them.
    ///
    /// # Errors
    /// The study is of another kind.
    pub fn with_forecaster(
        self,
        name: &str,
        forecaster: impl Forecaster + 'static,
    ) -> Result<Study> {
        self.with_entrant(BacktestMethod::new(name, forecaster))
    }

    pub(crate) fn with_entrant(mut self, method: BacktestMethod) -> Result<Study> {
        self.require_contest()?;
        let name = method.short_name();
        match method.outside().is_none() && self.document.values().any(|value| places(value, &name))
        {
            true => self.entrants.placed.push(method),
            false => self.entrants.added.push(method),
        }
        Ok(self)
    }

    fn require_contest(&self) -> Result<()> {
        match self.spec.kind {
            StudyKind::Forecast => Ok(()),
            kind => Err(Error::input(format!(
                "a study of kind \"{}\" has no worlds to forecast",
                kind.name()
            ))
            .remedy("use `kind = \"forecast\"`")),
        }
    }

    /// The worlds of a study of forecasts, for a method in another program. Its forecasts come
    /// back through [`with_outside`](Self::with_outside). A world that diverges is left out.
    ///
    /// # Errors
    /// The study is invalid or of another kind, or its worlds have over 10,000,000 values.
    pub fn worlds(&self, runtime: &Runtime) -> Result<StudyWorlds> {
        self.require_contest()?;
        let plan = StudyPlan::new(self, runtime)?;
        let count = plan
            .cells
            .iter()
            .map(|cell| cell.process.n as u64)
            .sum::<u64>()
            .saturating_mul(self.replications());
        if count > MAX_VALUES {
            let cause = format!(
                "the worlds have {} values, over the limit of {}",
                grouped(count),
                grouped(MAX_VALUES)
            );
            return Err(Error::input(cause).remedy("use fewer replications, or split the grid"));
        }
        let columns = [
            "series",
            "first",
            "estimated_to",
            "origin",
            "horizon",
            "replication",
        ];
        let columns = columns
            .into_iter()
            .chain(plan.keys.iter().map(String::as_str))
            .chain(["n"]);
        let mut worlds = StudyWorlds {
            values: Table::new("Worlds", ["series", "date", "value"]),
            origins: Table::new("Origins", columns),
        };
        for (position, cell) in plan.cells.iter().enumerate() {
            let Some(rules) = cell.experiment.contest() else {
                continue;
            };
            let batches = cell.process.each_batch(
                0..self.replications(),
                runtime,
                WORLDS_AT_ONCE,
                |_, batch| Ok(batch),
            )?;
            for (replication, series) in (0..).zip(batches.into_iter().flatten()) {
                if let Ok(series) = series {
                    worlds.add(rules, (position, cell), replication, &series)?;
                }
            }
        }
        Ok(worlds)
    }
}

impl StudyWorlds {
    fn add(
        &mut self,
        rules: &Rules,
        (position, cell): (usize, &PlannedCell),
        replication: u64,
        series: &Series,
    ) -> Result<()> {
        let name = world_name(position, replication);
        let schedule = rules.schedule(series, &name, false)?;
        let (scored, origins) = (&schedule.target.series, &schedule.origins);
        let date = |at: usize| {
            let label = scored.label(at);
            label
                .parse()
                .map_or_else(|_| label.as_str().into(), Cell::Integer)
        };
        for (at, &value) in scored.values().iter().enumerate() {
            self.values.push(row![name.as_str(), date(at), value]);
        }
        for block in origins.blocks() {
            for &origin in block {
                let (first, steps) = (
                    origins.sample(block[0]).start,
                    rules.steps(scored.values().len() - origin),
                );
                let own = row![
                    name.as_str(),
                    date(first),
                    date(block[0] - 1),
                    date(origin - 1),
                    steps,
                    replication + 1
                ];
                self.origins
                    .push([own, cell.labels.clone(), row![cell.process.n]].concat());
            }
        }
        Ok(())
    }
}

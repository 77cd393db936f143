//! A summary as tables.

use std::fmt::{self, Display};

use super::result::{Summary, VariableSummary};
use crate::series::Frequency;
use crate::table::{Cell, Table, counted, grouped, row};

/// The few steps that a reader wants to see: the first, round numbers of years, and the last.
pub(crate) fn overview_steps(horizon: usize, frequency: Frequency) -> Vec<usize> {
    const MOST: usize = 6;
    if horizon <= 12 {
        return (1..=horizon).collect();
    }
    let year = match frequency {
        Frequency::Seasons(seasons) if horizon >= 2 * seasons as usize => seasons as usize,
        _ => 1,
    };
    let decades = std::iter::successors(Some(year), |unit| unit.checked_mul(10));
    let round = decades
        .take_while(|&unit| unit < horizon)
        .flat_map(|unit| [unit, 2 * unit, 5 * unit]);
    let round: Vec<usize> = round.filter(|&step| 1 < step && step < horizon).collect();
    [&[1], &round[round.len().saturating_sub(MOST)..], &[horizon]].concat()
}

impl Summary {
    fn statistic_names(&self) -> impl Iterator<Item = String> {
        let quantiles = self
            .probabilities
            .iter()
            .map(|probability| format!("q{probability}"));
        ["mean", "sd", "min", "max"]
            .into_iter()
            .map(str::to_owned)
            .chain(quantiles)
    }

    /// One row per variable and step: `variable, step, mean, sd, min, max`, then `q0.005` and so on.
    pub fn table(&self) -> Table {
        let keys = ["variable", "step"].map(str::to_owned);
        let mut table = Table::new("", keys.into_iter().chain(self.statistic_names()));
        for variable in &self.variables {
            for (at, &step) in self.steps.iter().enumerate() {
                table.push(
                    row![variable.name.as_str(), step]
                        .into_iter()
                        .chain(variable.statistics(at))
                        .collect(),
                );
            }
        }
        table
    }

    /// A short table per variable, then those of any path measures, for reading.
    pub fn tables(&self) -> Vec<Table> {
        let frequency = self
            .start
            .map_or(Frequency::ANNUAL, |start| start.frequency());
        let overview = overview_steps(self.run.horizon, frequency);
        let is_shown = |step: &usize| self.steps.len() <= 12 || overview.contains(step);
        let keys = ["step", "date"]
            .into_iter()
            .take(1 + usize::from(self.start.is_some()))
            .map(str::to_owned);
        let columns: Vec<String> = keys.chain(self.statistic_names()).collect();
        let table = |variable: &VariableSummary| {
            let title = variable
                .label
                .as_ref()
                .map_or(variable.name.clone(), |label| {
                    format!("{}: {label}", variable.name)
                });
            let mut table = Table::new(title, &columns);
            for (at, &step) in self
                .steps
                .iter()
                .enumerate()
                .filter(|(_, step)| is_shown(step))
            {
                let date = self
                    .start
                    .map(|start| Cell::from(start.offset(step as i64 - 1).to_string()));
                table.push(
                    row![step]
                        .into_iter()
                        .chain(date)
                        .chain(variable.statistics(at))
                        .collect(),
                );
            }
            table.notes = variable.notes(self.run.paths, self.run.horizon);
            table
        };
        let measures = self.measures.iter().flat_map(|found| found.tables());
        self.variables.iter().map(table).chain(measures).collect()
    }

    /// One line on the run: its size, dates and seed.
    pub(crate) fn heading(&self) -> String {
        let run = &self.run;
        let mut line = format!(
            "{} of {}",
            counted(run.paths, "path"),
            counted(run.horizon, "step")
        );
        if let Some(start) = self.start {
            line += &format!(", {start} to {}", start.offset(run.horizon as i64 - 1));
        }
        line += &if run.shocks.is_some() {
            ", given shocks".to_owned()
        } else {
            format!(", seed {}", run.seed)
        };
        if run.first_path > 1 {
            line += &format!(", from scenario {}", run.first_path);
        }
        if run.burn_in > 0 {
            line += &format!(", after a burn-in of {}", grouped(run.burn_in));
        }
        if run.sampling == crate::model::Sampling::Sobol {
            line += ", Sobol sampling";
        }
        if let Some(focus) = &run.focus {
            line += &format!(
                ", weighted, with a focus on {} at {}",
                focus.measure, focus.level
            );
        }
        line + if run.antithetic {
            ", in antithetic pairs"
        } else {
            ""
        }
    }
}

impl VariableSummary {
    fn statistics(&self, at: usize) -> impl Iterator<Item = Cell> {
        [&self.mean, &self.sd, &self.min, &self.max]
            .into_iter()
            .chain(&self.quantiles)
            .map(move |values| values[at].into())
    }

    fn notes(&self, paths: u64, horizon: usize) -> Vec<String> {
        let mut notes = Vec::new();
        if self.regime_shares.iter().any(|share| share.is_finite()) {
            let shares = self
                .regime_shares
                .iter()
                .zip(1..)
                .map(|(share, regime)| format!("{:.1}% in regime {regime}", 100.0 * share));
            notes.push(format!(
                "Share of time: {}.",
                shares.collect::<Vec<_>>().join(", ")
            ));
        }
        for (bound, hits) in [("floor", self.floor), ("cap", self.cap)] {
            notes.extend(hits.map(|hits| {
                let share = 100.0 * hits.values as f64 / (paths as f64 * horizon as f64);
                format!(
                    "The {bound} was hit {} times ({share:.2}% of values), on {} paths.",
                    grouped(hits.values),
                    grouped(hits.paths)
                )
            }));
        }
        notes
    }
}

impl Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(title) = &self.title {
            writeln!(f, "{title}")?;
        }
        writeln!(f, "{}", self.heading())?;
        self.tables()
            .iter()
            .try_for_each(|table| write!(f, "\n{table}"))
    }
}

//! The audit of Monte Carlo standard errors: one run is repeated with other seeds, and its
//! intervals are held against known answers.

use serde::Deserialize;

use super::process::replication_seed;
use crate::engine::{RunOptions, Runtime, Simulation};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::summary::measures::MeasureOptions;
use crate::table::{Table, row};

/// A `[[run]]` of an audit file.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RepeatedRun {
    name: String,
    /// A model file, relative to the audit's.
    pub model: String,
    pub replications: u64,
    /// Its seed is the first of those that are used.
    #[serde(default)]
    pub options: RunOptions,
    measure: String,
    level: f64,
    truth: Truth,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Truth {
    mean: f64,
    var: f64,
    cte: f64,
}

impl RepeatedRun {
    /// For each statistic, the share of runs whose 95% interval leaves the truth out.
    pub(super) fn misses(&self, model: &Model, runtime: &Runtime) -> Result<Table> {
        if self.replications == 0 {
            let cause = format!("the run `{}` has no replications", self.name);
            return Err(Error::input(cause).remedy("give 1 or more"));
        }
        let wanted = MeasureOptions {
            measure: vec![self.measure.clone()],
            tails: vec![self.level],
            ..MeasureOptions::default()
        };
        let (mut options, mut misses) = (self.options.clone(), [0.0; 3]);
        let first = options.seed.unwrap_or(1);
        for replication in 0..self.replications {
            options.seed = Some(replication_seed(first, replication));
            let measures = Simulation::new(model, &options, runtime)?.measures(&wanted, &[])?;
            let [found] = &measures.measures[..] else {
                let cause = format!("`{}` is several measures", self.measure);
                return Err(Error::input(cause).remedy("give one horizon"));
            };
            let Some(tail) = found.tails.first() else {
                let cause = format!("`{}` has no tail", self.measure);
                return Err(Error::input(cause).remedy("give a measure that is not a comparison"));
            };
            let Truth { mean, var, cte } = self.truth;
            let pairs = [(found.mean, mean), (tail.var, var), (tail.cte, cte)];
            for (count, (it, truth)) in misses.iter_mut().zip(pairs) {
                let covers = (it.se).is_some_and(|se| (it.value - truth).abs() <= 1.96 * se);
                *count += f64::from(u8::from(!covers));
            }
        }
        let mut table = Table::new(&self.name, ["statistic", "measure", "value", "se"]);
        let runs = self.replications as f64;
        for (statistic, count) in ["mean", "var", "cte"].into_iter().zip(misses) {
            let share = count / runs;
            let se = (share * (1.0 - share) / runs).sqrt();
            table.push(row![statistic, "outside", share, se]);
        }
        Ok(table)
    }
}

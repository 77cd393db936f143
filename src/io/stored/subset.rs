//! Writes the scenarios of a subset, with their numbers and weights.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::files::Files;
use super::record::MEMBERS;
use super::set::{ScenarioSet, ScenarioSource};
use crate::engine::Simulation;
use crate::error::{Error, Result};
use crate::io::output::{Draft, publish};
use crate::io::scenarios::{Chunk, Contents, ExportOptions, ScenarioFiles, VariableColumn};

use crate::scenario::{Subset, SubsetMember};
use crate::table::grouped;

/// The chosen scenarios are held together while they are written.
const MAX_VALUES: usize = 250_000_000;

impl ScenarioSet {
    /// Writes a subset of these scenarios, whole or not at all, and returns the files written.
    /// A `weight` column follows the scenario numbers; a layout without these numbers or without
    /// a header gets them in `STEM-weights.csv`.
    ///
    /// # Errors
    /// An option does not suit the format, the subset is of another set, or a write failed.
    pub fn write_subset(
        &self,
        subset: &Subset,
        path: impl AsRef<Path>,
        options: &ExportOptions,
    ) -> Result<Vec<PathBuf>> {
        let path = path.as_ref();
        publish(self.draft_subset(subset, path, options)?)?;
        self.subset_targets(subset.members.len(), path, options)
    }

    /// The files that a subset of this size would go to, if it can be written.
    pub(crate) fn subset_targets(
        &self,
        size: usize,
        path: &Path,
        options: &ExportOptions,
    ) -> Result<Vec<PathBuf>> {
        self.check_subset_size(size)?;
        let contents = Contents {
            paths: size as u64,
            ..self.contents(&[])
        };
        Ok(ScenarioFiles::new(path, &contents, options)?.targets)
    }

    /// A warning if the files have a time zero that a subset of them would lose.
    #[cfg(feature = "cli")]
    pub(crate) fn lost_time_zero(&self, options: &ExportOptions) -> Option<String> {
        let has_one = matches!(&self.source, ScenarioSource::Stored(it) if it.has_time_zero());
        (has_one && !options.time_zero).then(|| {
            "the subset is written without the values at time zero, from which an index grows; \
             add --time-zero to keep them"
                .to_owned()
        })
    }

    pub(crate) fn draft_subset(
        &self,
        subset: &Subset,
        path: &Path,
        options: &ExportOptions,
    ) -> Result<Vec<Draft>> {
        self.check_subset_size(subset.members.len())?;
        let files = ScenarioFiles::new(path, &self.contents(&subset.members), options)?;
        let numbers: Vec<u64> = subset.members.iter().map(|it| it.scenario).collect();
        let all = match &self.source {
            ScenarioSource::Stored(stored) => self.fetch(stored, &numbers)?,
            ScenarioSource::Simulated(simulation) => {
                let run = simulation.settings();
                let within =
                    |number: &u64| (run.first_path..run.first_path + run.paths).contains(number);
                let own: Vec<u64> = numbers.iter().copied().filter(within).collect();
                simulation.numbered(&own)?
            }
        };
        if all.scenarios != numbers {
            return Err(Error::input("the subset is not of these scenarios"));
        }
        let horizon = self.frame.horizon;
        files.draft(&self.runtime, |paths| {
            let (start, end) = (paths.start as usize, paths.end as usize);
            let part = |values: &Vec<f64>| values[start * horizon..end * horizon].to_vec();
            Ok(Chunk {
                scenarios: numbers[start..end].to_vec(),
                weights: subset.members[start..end]
                    .iter()
                    .map(|it| it.weight)
                    .collect(),
                columns: all.columns.iter().map(part).collect(),
            })
        })
    }

    fn check_subset_size(&self, size: usize) -> Result<()> {
        let values = size.saturating_mul(self.frame.horizon * self.frame.columns.len());
        if values <= MAX_VALUES {
            return Ok(());
        }
        let (values, limit) = (grouped(values), grouped(MAX_VALUES));
        let cause = format!("the subset would hold {values} values, over the limit of {limit}");
        Err(Error::input(cause).remedy("lower --size or the horizon, or write only --weights"))
    }

    fn fetch(&self, stored: &Files, numbers: &[u64]) -> Result<Chunk> {
        let every: Vec<usize> = (0..self.frame.columns.len()).collect();
        let mut chunk = Chunk {
            scenarios: Vec::new(),
            weights: Vec::new(),
            columns: vec![Vec::new(); every.len()],
        };
        let horizon = self.frame.horizon;
        stored.scan(&every, &self.runtime, |batch| {
            for (at, number) in batch.scenarios.iter().enumerate() {
                if numbers.get(chunk.scenarios.len()) == Some(number) {
                    chunk.scenarios.push(*number);
                    for (all, values) in chunk.columns.iter_mut().zip(&batch.columns) {
                        all.extend(&values[at * horizon..][..horizon]);
                    }
                }
            }
            Ok(())
        })?;
        Ok(chunk)
    }

    fn contents(&self, members: &[SubsetMember]) -> Contents {
        // A record is passed on only with values that its run gives as they stand.
        let simulation = match &self.source {
            ScenarioSource::Simulated(simulation) => Some(&**simulation),
            ScenarioSource::Stored(files) => (files.record.as_ref())
                .filter(|record| record.is_exact() && record.obstacle().is_none())
                .map(|record| &record.simulation),
        };
        let whole = simulation.map(Simulation::contents);
        let mut metadata = whole
            .as_ref()
            .map_or_else(HashMap::new, |whole| whole.metadata.clone());
        let lines = members
            .iter()
            .map(|it| format!("{}: {}\n", it.scenario, it.weight));
        metadata.extend(simulation.map(|_| (MEMBERS.to_owned(), lines.collect())));
        // The record knows a variable by the model's header, and not by an earlier --label.
        let variables = self.frame.columns.iter().map(|column| {
            let mut own = whole.iter().flat_map(|whole| &whole.variables);
            let known = own.find(|known| known.name == column.name);
            VariableColumn {
                header: known.map_or(&column.header, |known| &known.header).clone(),
                ..column.clone().into()
            }
        });

        Contents {
            variables: variables.collect(),
            paths: members.len() as u64,
            horizon: self.frame.horizon,
            start: simulation.and_then(|simulation| simulation.model().start()),
            has_gaps: true,
            is_weighted: true,
            metadata,
        }
    }
}

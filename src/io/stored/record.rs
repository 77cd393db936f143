//! The model and run that a file of ours records, and whether they regenerate it.

use std::collections::HashMap;

use arrow::array::AsArray;
use arrow::datatypes::Float64Type;

use super::cursor::ScenarioBatch;
use super::files::Files;
use crate::engine::{RunOptions, RunSettings, Runtime, Simulation};
use crate::error::{Error, Result};
use crate::io::scenarios::{Chunk, ExportOptions, ExportPlan, FORMAT, Layout};
use crate::model::Model;
use crate::model::document::check_format;
use crate::random::STREAM_VERSION;
use crate::scenario::{Regeneration, SubsetMember};
use crate::summary::measures::{SetShape, SetVariable};

/// The key under which a subset lists its scenarios and weights, a pair a line.
pub(super) const MEMBERS: &str = "pathmill.subset";

pub(super) struct RunRecord {
    pub run: RunSettings,
    pub export: ExportOptions,
    pub members: Option<Vec<SubsetMember>>,
    pub simulation: Simulation,
    frame: SetShape,
}

/// Whether a header reads back as `read`. The cells of a sheet lose what pads or quotes them.
pub(super) fn is_read_as(written: &str, read: &str) -> bool {
    let shown = |text: &str| {
        let is_lost = |it: char| it.is_whitespace() || "\"'=\u{200b}\u{feff}".contains(it);
        text.replace(is_lost, "")
    };
    shown(written) == shown(read)
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!(
        "the file's record of its run cannot be read: {cause}"
    ))
    .remedy("use the version of pathmill that wrote it, or a newer one")
}

fn simulation_of(model: &Model, run: &RunSettings, runtime: &Runtime) -> Result<Simulation> {
    let options = RunOptions {
        keep_diverged: true,
        ..run.options()
    };
    Simulation::new(model, &options, runtime)
}

impl RunRecord {
    pub(super) fn of(
        keys: &HashMap<String, String>,
        runtime: &Runtime,
    ) -> Result<Option<RunRecord>> {
        // A later format may keep its record under other keys, so it comes first.
        if let Some(format) = keys.get("pathmill.format") {
            check_format(format.parse().map_err(damaged)?, FORMAT)?;
        }
        let texts = ["pathmill.model", "pathmill.run", "pathmill.export"].map(|key| keys.get(key));
        let [Some(model), Some(run), Some(export)] = texts else {
            return Ok(None);
        };
        let run: RunSettings = serde_json::from_str(run).map_err(damaged)?;
        let model = Model::parse(model, "the recorded model")?;
        let simulation = simulation_of(&model, &run, runtime)?;
        let member = |line: &str| {
            let (scenario, weight) = line.split_once(": ")?;
            Some(SubsetMember {
                scenario: scenario.parse().ok()?,
                weight: weight.parse().ok()?,
            })
        };
        let members = keys.get(MEMBERS).map(|text| {
            let members: Option<Vec<SubsetMember>> = text.lines().map(member).collect();
            members.ok_or_else(|| damaged("a weight is not a number"))
        });
        Ok(Some(RunRecord {
            run,
            export: serde_json::from_str(export).map_err(damaged)?,
            members: members.transpose()?,
            frame: SetShape::of(&simulation),
            simulation,
        }))
    }

    /// Whether another record is of the same run, but for its range of scenarios.
    pub(super) fn is_same_run(&self, other: &RunRecord) -> bool {
        let run = RunSettings {
            first_path: self.run.first_path,
            paths: self.run.paths,
            ..other.run.clone()
        };
        (&self.run, &self.export, &self.members) == (&run, &other.export, &other.members)
            && self.simulation.model() == other.simulation.model()
    }

    /// Takes in the part of the same run that comes next.
    pub(super) fn extend(&mut self, next: &RunRecord) -> Result<()> {
        let (end, first) = (self.run.first_path + self.run.paths, next.run.first_path);
        if first != end {
            let cause = match first > end {
                true => format!("scenarios {end} to {} are in none of the files", first - 1),
                false => format!("scenario {first} is in two of the files"),
            };
            return Err(Error::input(cause).remedy("give each part of the run once"));
        }
        self.run.paths += next.run.paths;
        let (model, runtime) = (self.simulation.model(), self.simulation.runtime());
        self.simulation = simulation_of(model, &self.run, runtime)?;
        Ok(())
    }

    pub(super) fn steps_per_year(&self) -> Option<f64> {
        Some(self.frame.steps_per_year? / self.export.every.unwrap_or(1) as f64)
    }

    /// Whether the file holds the model's own values, neither combined nor rounded.
    pub(super) fn is_exact(&self) -> bool {
        self.export.every.is_none() && self.export.decimals.is_none() && !self.export.is_single()
    }

    /// The label that the export gave a key or a variable, or else its name.
    pub(super) fn label<'a>(&'a self, name: &'a str) -> &'a str {
        let mut labels = self.export.label.iter().filter_map(|l| l.split_once('='));
        labels.rfind(|it| it.0 == name).map_or(name, |it| it.1)
    }

    /// The names of the columns of a long table that was written without them.
    pub(super) fn omitted_header(&self) -> Vec<String> {
        let export = &self.export;
        if !export.no_header || export.layout == Layout::Wide {
            return Vec::new();
        }
        let keys = [
            ("scenario", !export.no_scenario),
            ("step", true),
            ("date", export.dates),
        ];
        let keys = keys.into_iter().filter(|key| key.1).map(|key| key.0);
        let all = self.frame.columns.iter().map(|column| &column.name);
        let variables = all.filter(|_| export.variables.is_empty());
        let names = keys.chain(variables.chain(&export.variables).map(String::as_str));
        names.map(|name| self.label(name).to_owned()).collect()
    }

    /// The variable that was written under a header.
    pub(super) fn variable<'a>(&'a self, header: &str) -> Option<&'a SetVariable> {
        let columns = || self.frame.columns.iter();
        let written = |column: &'a SetVariable| match self.label(&column.name) {
            label if label == column.name => column.header.as_str(),
            label => label,
        };
        (columns().find(|column| written(column) == header))
            .or_else(|| columns().find(|column| is_read_as(written(column), header)))
            .or_else(|| Some(&self.frame.columns[self.frame.position(header).ok()?]))
    }

    /// Why this version cannot run the record again, if it cannot.
    pub(super) fn obstacle(&self) -> Option<String> {
        let version = self.run.stream_version;
        match &self.run.shocks {
            Some(_) => Some("it was run on given shocks, which it does not hold".to_owned()),
            None if version != STREAM_VERSION => Some(format!("it has stream version {version}")),
            None => None,
        }
    }

    /// Compares every value of the files with the run's. Returns also the number of scenarios.
    pub(super) fn regenerate(
        &self,
        files: &Files,
        frame: &SetShape,
    ) -> Result<(Regeneration, usize)> {
        let mut found = Regeneration::default();
        let names = frame.columns.iter().map(|column| column.name.clone());
        let (names, strangers): (Vec<_>, Vec<_>) = names.partition(|n| self.variable(n).is_some());
        let export = ExportOptions {
            variables: names,
            time_zero: self.export.time_zero,
            every: self.export.every,
            combine: self.export.combine.clone(),
            decimals: self.export.decimals,
            ..ExportOptions::default()
        };
        self.simulation.check_path_size()?;
        let plan = ExportPlan::new(&self.simulation.contents(), &export)?;
        let steps = plan.steps - usize::from(export.time_zero);
        let misfit = match strangers.first() {
            Some(name) => Some(format!("the model has no variable `{name}`")),
            None if steps == frame.horizon => None,
            None => Some(format!("they give {steps} steps, not {}", frame.horizon)),
        };
        let (every, mut count): (Vec<usize>, _) = ((0..frame.columns.len()).collect(), 0);
        files.scan(&every, self.simulation.runtime(), |batch| {
            count += batch.count;
            if files.has_weight_column() {
                self.compare_weights(&batch, &mut found);
            }
            match misfit {
                Some(_) => Ok(()),
                None => self.compare(&batch, &plan, frame, &mut found),
            }
        })?;
        let expected = self
            .members
            .as_ref()
            .map_or(self.run.paths, |m| m.len() as u64);
        let miscount = (count as u64 != expected)
            .then(|| format!("they give {expected} scenarios, not {count}"));
        found.difference = misfit.or(found.difference).or(miscount);
        Ok((found, count))
    }

    fn compare_weights(&self, batch: &ScenarioBatch, found: &mut Regeneration) {
        let members = self.members.iter().flatten();
        let mut recorded: HashMap<_, _> = members.map(|it| (it.scenario, it.weight)).collect();
        for stretch in batch
            .scenarios
            .chunk_by(|a, b| a + 1 == *b)
            .filter(|it| self.members.is_none() && it[0] >= self.run.first_path)
        {
            let first = stretch[0] - self.run.first_path;
            recorded.extend(
                stretch.iter().copied().zip(
                    self.simulation
                        .weights_of(first..first + stretch.len() as u64),
                ),
            );
        }
        for (scenario, stored) in batch.scenarios.iter().zip(&batch.weights) {
            if let Some(weight) = recorded.get(scenario).filter(|&weight| weight != stored) {
                found.differing += 1;
                found.difference.get_or_insert_with(|| {
                    format!("they give scenario {scenario} the weight {weight}, not {stored}")
                });
            }
        }
    }

    fn compare(
        &self,
        batch: &ScenarioBatch,
        plan: &ExportPlan,
        frame: &SetShape,
        found: &mut Regeneration,
    ) -> Result<()> {
        let run = self.run.first_path..self.run.first_path + self.run.paths;
        if let Some(stranger) = batch.scenarios.iter().find(|number| !run.contains(number)) {
            found
                .difference
                .get_or_insert(format!("they give no scenario {stranger}"));
            return Ok(());
        }
        let written = plan.batches(self.simulation.numbered(&batch.scenarios)?)?;
        let arrays = &written[0].columns()[written[0].num_columns() - frame.columns.len()..];
        let first_step = usize::from(!self.export.time_zero);
        for ((array, stored), column) in arrays.iter().zip(&batch.columns).zip(&frame.columns) {
            let start = column.time_zero.filter(|_| self.export.time_zero);
            let paths = stored.chunks(frame.horizon);
            let stored = paths.flat_map(|path| start.iter().chain(path));
            let again = array.as_primitive::<Float64Type>().values();
            found.values += again.len() as u64;
            for (at, (stored, again)) in stored.zip(again).enumerate() {
                let again = &if self.export.is_single() {
                    f64::from(*again as f32)
                } else {
                    *again
                };
                // Version 0.1.0 wrote a time zero for sums and products, where there is now none.
                let is_blank = stored.is_nan() || (start.is_some() && at % plan.steps == 0);
                if stored != again && !(is_blank && again.is_nan()) {
                    found.differing += 1;
                    found.difference.get_or_insert_with(|| {
                        let (scenario, step) = (batch.scenarios[at / plan.steps], at % plan.steps);
                        format!(
                            "they give `{}` {again}, not {stored}, in scenario {scenario} at step {}",
                            column.name,
                            step + first_step
                        )
                    });
                }
            }
        }
        Ok(())
    }
}

impl Simulation {
    /// Runs the scenarios of this run that have these numbers.
    pub(super) fn numbered(&self, scenarios: &[u64]) -> Result<Chunk> {
        let (mut weights, mut columns) = (Vec::new(), vec![Vec::new(); self.outputs().len()]);
        for stretch in scenarios.chunk_by(|a, b| a + 1 == *b) {
            let first = stretch[0] - self.settings().first_path;
            let (chunk, _) = self.chunk(first..first + stretch.len() as u64)?;
            weights.extend(chunk.weights);
            let pairs = columns.iter_mut().zip(chunk.columns);
            pairs.for_each(|(all, more): (&mut Vec<f64>, _)| all.extend(more));
        }
        Ok(Chunk {
            scenarios: scenarios.to_vec(),
            weights,
            columns,
        })
    }
}

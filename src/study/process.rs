//! The process of one cell, and the series that it yields.

use std::ops::Range;

use indexmap::IndexMap;
use toml::{Table, Value};

use super::document::{Edit, leaves};
use super::length::Length;
use super::record::Record;
use crate::engine::{RunOptions, Runtime, Simulation};
use crate::error::{Error, ErrorKind, Key, Result, suggest};
use crate::inference::bootstrap::{Recipe, map_batches};
use crate::inference::statistic::{Failure, SampleShape};
use crate::model::Model;
use crate::model::spec::{RunSpec, VariableSpec};
use crate::options::{decode, take};
use crate::series::{Series, Transform};

/// Keys of a process that belong to its model, and not to its variable.
const MODEL_KEYS: [&str; 4] = ["frequency", "start", "start_season", "parameters"];
/// The series that a thread takes at a time, where each is fitted.
const FITTED_AT_ONCE: u64 = 8;

/// The model files that a study names.
#[derive(Clone, Debug, Default)]
pub(super) struct ModelFiles(pub IndexMap<String, Model>);

impl ModelFiles {
    pub(super) fn model(&self, name: &str) -> Result<&Model> {
        let missing = || Error::input(format!("the study has no model file `{name}`"));
        self.0.get(name).ok_or_else(missing)
    }
}

/// A process as it is written: a table, and the grid's changes to it.
#[derive(Clone, Copy)]
pub(super) struct ProcessSpec<'a> {
    pub table: &'a Table,
    pub edits: &'a [Edit],
    /// The length of the series, which its texts may name.
    pub n: usize,
}

impl ProcessSpec<'_> {
    /// The model, with only the studied variable as an output, and that variable's position.
    /// The keys of an error start within the process's table.
    pub(super) fn model(self, files: &ModelFiles) -> Result<(Model, usize)> {
        let chooses = |edit: &&Edit| ["file", "variable"].contains(&edit.key().as_str());
        let mut table = self.table.clone();
        for edit in self.edits.iter().filter(chooses) {
            edit.apply(&mut table)?;
        }
        let (mut draft, mut edits) = match take::<String>(&mut table, "file")? {
            Some(file) => {
                let variable = take(&mut table, "variable")?;
                let draft = ModelTables::of_file(files.model(&file)?, variable)?;
                (draft, leaves(&table, &[]))
            }
            None => (ModelTables::inline(table)?, Vec::new()),
        };
        edits.extend(self.edits.iter().filter(|edit| !chooses(edit)).cloned());
        for edit in &edits {
            let keys = edit.path.iter().map(|part| Key::from(part.as_str()));
            let placed = |error: Error| error.moved_to(keys.collect());
            draft.edit(edit).map_err(placed)?;
        }
        Length::fill_in(self.n, &mut draft.model, &mut draft.variables)?;
        draft.finish()
    }
}

/// A model's tables, while they are edited.
struct ModelTables {
    model: Table,
    variables: Vec<Table>,
    studied: usize,
}

impl ModelTables {
    fn inline(mut variable: Table) -> Result<ModelTables> {
        if variable.contains_key("variable") {
            let remedy = "put several variables in a model file, and name it with `file`";
            let error = Error::input("`variable` chooses among those of a `file`");
            return Err(error.remedy(remedy).at("variable"));
        }
        let lifted = |key: &str| Some((key.to_owned(), variable.remove(key)?));
        let model = MODEL_KEYS.into_iter().filter_map(lifted).collect();
        variable.entry("name").or_insert("y".into());
        Ok(ModelTables {
            model,
            variables: vec![variable],
            studied: 0,
        })
    }

    fn of_file(file: &Model, variable: Option<String>) -> Result<ModelTables> {
        let names = || file.spec().variables.iter().map(|spec| &spec.name);
        let studied = match &variable {
            None => 0,
            Some(name) => names().position(|other| other == name).ok_or_else(|| {
                let error = Error::input(format!("the file has no variable `{name}`"));
                error.remedy(suggest(name, names())).at("variable")
            })?,
        };
        let mut model = file.to_table();
        model.remove("fit");
        Ok(ModelTables {
            variables: take(&mut model, "variable")?.unwrap_or_default(),
            model,
            studied,
        })
    }

    fn edit(&mut self, edit: &Edit) -> Result<()> {
        let first = edit.path[0].as_str();
        if MODEL_KEYS.contains(&first) || ["correlation", "system"].contains(&first) {
            return edit.apply(&mut self.model);
        }
        let named = |table: &Table| table.get("name").and_then(Value::as_str) == Some(first);
        let other = self.variables.iter().position(named);
        let (variable, path) = match other.filter(|_| edit.path.len() > 1) {
            Some(other) => (&mut self.variables[other], &edit.path[1..]),
            None => (&mut self.variables[self.studied], &edit.path[..]),
        };
        let regimes = variable.get("regime").and_then(Value::as_array);
        let has_own = |regime: &Value| regime.get("sigma").is_some();
        if path == ["sigma"] && regimes.is_some_and(|all| all.iter().all(has_own)) {
            let error = Error::input("`sigma` would change nothing, since each regime has its own");
            return Err(error.remedy("set `regime.1.sigma` and so on"));
        }
        // A STUR has its level in one of these two forms.
        match path[0].as_str() {
            "mean" => variable.remove("m"),
            "m" => variable.remove("mean"),
            _ => None,
        };
        let path = path.to_vec();
        let edit = edit.clone();
        Edit { path, ..edit }.apply(variable)
    }

    fn finish(mut self) -> Result<(Model, usize)> {
        if !self.variables[self.studied].contains_key("model") {
            return Err(Error::input("the process has no `model`").remedy(
                "under [process], write a variable as in a model file, or `file = \"model.toml\"`",
            ));
        }
        for (position, variable) in self.variables.iter_mut().enumerate() {
            variable.insert("output".to_owned(), (position == self.studied).into());
        }
        self.model.insert("variable".into(), self.variables.into());
        let model = decode(self.model).and_then(Model::from_spec);
        let model = model.map_err(|error| {
            let keys = match error.keys() {
                [Key::Name(name), Key::Index(_), rest @ ..] | [Key::Name(name), rest @ ..]
                    if name == "variable" =>
                {
                    rest.to_vec()
                }
                keys => keys.to_vec(),
            };
            error.moved_to(keys)
        })?;
        Ok((model, self.studied))
    }
}

/// Steps 1 to `n` of one variable of a model, transformed.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Process {
    pub model: Model,
    /// The position of the studied variable, which is the model's only output.
    pub variable: usize,
    pub n: usize,
    pub burn_in: Option<usize>,
    pub transforms: Vec<Transform>,
    pub seed: u64,
    /// The scenario of the first replication.
    pub first_path: u64,
}

impl Process {
    pub(super) fn spec(&self) -> &VariableSpec {
        &self.model.spec().variables[self.variable]
    }

    pub(super) fn check(&self) -> Result<()> {
        let run = RunSpec {
            burn_in: self.burn_in,
            ..RunSpec::default()
        };
        run.check()?;
        if self.sample().seasons == 1 && self.transforms.contains(&Transform::SeasonalDiff) {
            let cause = "`seasonal-diff` needs seasons, and the process has none";
            let remedy = "give the process a `frequency`, or use `diff`";
            return Err(Error::input(cause).remedy(remedy).at("transform"));
        }
        if self.sample().n == 0 {
            let cause = format!("the transforms leave none of the {} values", self.n);
            return Err(Error::input(cause).remedy("use a larger `n`").at("n"));
        }
        Ok(())
    }

    /// The shape of a series after its transforms.
    pub(super) fn sample(&self) -> SampleShape<'static> {
        let seasons = self.model.frequency().seasons();
        let dropped: usize = self.transforms.iter().map(|t| t.dropped(seasons)).sum();
        SampleShape {
            n: self.n.saturating_sub(dropped),
            seasons,
            first_season: (self.model.structure().first_season + dropped) % seasons,
            demeaned: self.transforms.last() == Some(&Transform::Demean),
            observed: None,
            runtime: None,
        }
    }

    /// How a path becomes such a series.
    pub(super) fn recipe(&self) -> Recipe<'_> {
        Recipe {
            transforms: &self.transforms,
            seasons: self.model.frequency().seasons(),
            ..Recipe::default()
        }
    }

    /// The run whose paths are these replications, which count from 0.
    pub(super) fn simulation(
        &self,
        replications: &Range<u64>,
        runtime: &Runtime,
    ) -> Result<Simulation> {
        let options = RunOptions {
            first_path: Some(self.first_path + replications.start),
            burn_in: self.burn_in,
            // Standard errors assume independent replications.
            antithetic: Some(false),
            sampling: Some(crate::model::Sampling::Plain),
            keep_diverged: true,
            ..RunOptions::new(replications.end - replications.start, self.n, self.seed)
        };
        Simulation::new(&self.model, &options, runtime)
    }

    pub(super) fn series(&self, path: &[f64]) -> Result<Series, Failure> {
        if !path.iter().all(|value| value.is_finite()) {
            return Err(Failure::DIVERGED);
        }
        let name = &self.spec().name;
        let series = match self.model.start() {
            Some(start) => Series::dated(name, start, path.to_vec()),
            None => Series::new(name, self.model.frequency(), path.to_vec())
                .starting_in(self.model.structure().first_season),
        };
        let transformed = series.transformed(&self.transforms);
        transformed.map_err(|_| Failure::NO_LOGARITHM)
    }

    /// Calls `work(first replication, series)` on batches of up to `size`, in parallel, and
    /// returns its results in order.
    pub(super) fn each_batch<T: Send>(
        &self,
        replications: Range<u64>,
        runtime: &Runtime,
        size: u64,
        work: impl Fn(u64, Vec<Result<Series, Failure>>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let simulation = self.simulation(&replications, runtime)?;
        map_batches(&simulation, size, |values: &mut Vec<f64>, worker, paths| {
            let (first, mut batch) = (replications.start + paths.start, Vec::new());
            worker.run(paths, &mut |tile| {
                values.resize(tile.paths() * self.n, 0.0);
                tile.copy_paths(0, values, self.n);
                batch.extend(values.chunks_exact(self.n).map(|path| self.series(path)));
            })?;
            work(first, batch)
        })
    }

    /// Keeps the `width` numbers that `work(replication, series, numbers)` writes for each series.
    /// An error makes a failed replication.
    pub(super) fn each_series(
        &self,
        replications: Range<u64>,
        runtime: &Runtime,
        width: usize,
        work: impl Fn(u64, &Series, &mut [f64]) -> Result<()> + Sync,
    ) -> Result<Record> {
        let batches = self.each_batch(replications, runtime, FITTED_AT_ONCE, |first, batch| {
            let (mut record, mut numbers) = (Record::new(width), vec![0.0; width]);
            for (replication, series) in (first..).zip(batch) {
                runtime.check_cancelled()?;
                numbers.fill(f64::NAN);
                let series = series.map_err(Error::from);
                match series.and_then(|series| work(replication, &series, &mut numbers)) {
                    Ok(()) => record.push(&numbers),
                    Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                    Err(error) => record.fail(replication, error.cause()),
                }
            }
            Ok(record)
        })?;
        Ok(Record::joined(width, batches))
    }
}

/// A seed of its own for work within one replication. It stays below 2^63, as seeds in files do.
pub(super) fn replication_seed(seed: u64, replication: u64) -> u64 {
    wide_seed(seed, replication) & (u64::MAX >> 1)
}

/// The same in all 64 bits, which the paths of forecasts in a world rest on.
pub(super) fn wide_seed(seed: u64, replication: u64) -> u64 {
    (seed << 32).wrapping_add(replication)
}

//! The files of one set of scenarios, read side by side.

use std::collections::HashSet;
use std::path::Path;

use super::cursor::{Cursor, ScenarioBatch, checked_weight, scenario_number};
use super::options::ScenarioSetOptions;
use super::record::RunRecord;
use super::shape::Shape;
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::io::series::{BlockFile, read_records};
use crate::io::text::file_name;
use crate::scenario::SubsetMember;
use crate::summary::measures::{Measure, SetShape, Sheet};

const BATCH_VALUES: usize = 1 << 19;

pub(super) struct Files {
    files: Vec<(String, BlockFile, Shape)>,
    pub record: Option<RunRecord>,
    /// Numbers and weights that are kept apart from the values.
    members: Option<Vec<SubsetMember>>,
    pub notes: Vec<String>,
}

impl Files {
    pub(super) fn open(
        paths: &[&Path],
        options: &ScenarioSetOptions,
        runtime: &Runtime,
    ) -> Result<Files> {
        let (mut files, mut records, mut notes) = (Vec::new(), Vec::new(), Vec::new());
        for path in paths {
            let name = file_name(path);
            let in_file = |error: Error| match error.cause().contains(&name) {
                true => error,
                false => error.context(&name),
            };
            let file = BlockFile::open(path, options.sheet.as_deref()).map_err(in_file)?;
            let record = RunRecord::of(&file.metadata, runtime).map_err(in_file)?;
            let shape = Shape::of(&file, path, options, record.as_ref()).map_err(in_file)?;
            notes.extend(record.is_none().then(|| shape.describe(&name)));
            records.push(record);
            files.push((name, file, shape));
        }
        if let Some(other) = records.iter().position(|record| *record != records[0]) {
            return Err(unlike(&files[0].0, &files[other].0, "recorded runs"));
        }
        let horizon = files[0].2.horizon();
        if let Some((other, ..)) = files.iter().find(|file| file.2.horizon() != horizon) {
            return Err(unlike(&files[0].0, other, "numbers of steps"));
        }
        let record = records.swap_remove(0);
        let members = match &options.input_weights {
            Some(_) if files[0].2.weight.is_some() => {
                let cause = format!("{} has a column of weights already", files[0].0);
                return Err(Error::input(cause).remedy("leave out --input-weights"));
            }
            Some(path) => Some(read_weights(path)?),
            None => record.as_ref().and_then(|record| record.members.clone()),
        };
        Ok(Files {
            files,
            record,
            members,
            notes,
        })
    }

    pub(super) fn frame(&self, options: &ScenarioSetOptions) -> Result<SetShape> {
        let columns = self.files.iter().flat_map(|file| file.2.variables.clone());
        let stated = options.frequency.and_then(SetShape::steps_in_year);
        let recorded = self.record.as_ref().and_then(RunRecord::steps_per_year);
        if recorded.is_some() && stated.is_some() && recorded != stated {
            return Err(
                Error::input("the file records another frequency").remedy("leave out --frequency")
            );
        }
        let frame = SetShape {
            columns: columns.collect(),
            horizon: self.files[0].2.horizon(),
            steps_per_year: stated.or(recorded),
            has_model: self.record.is_some(),
        };
        let mut names = HashSet::new();
        match frame.columns.iter().find(|it| !names.insert(&it.name)) {
            Some(twice) => Err(
                Error::input(format!("two variables are named `{}`", twice.name))
                    .remedy("give each once; a wide file's variable is the last part of its name"),
            ),
            None => Ok(frame),
        }
    }

    /// Shows `visit` every scenario in order, numbered, with the variables in `columns` filled in.
    pub(super) fn scan(
        &self,
        columns: &[usize],
        runtime: &Runtime,
        mut visit: impl FnMut(ScenarioBatch) -> Result<()>,
    ) -> Result<()> {
        let (mut cursors, mut first) = (Vec::new(), 0);
        for (name, file, shape) in &self.files {
            let own = first..first + shape.variables.len();
            first = own.end;
            let wanted: Vec<bool> = own.map(|at| columns.contains(&at)).collect();
            cursors.push((name, Cursor::new(file, shape, &wanted)?));
        }
        let most = BATCH_VALUES.div_ceil(self.files[0].2.length * (columns.len() + 2));
        let mut seen = HashSet::new();
        loop {
            runtime.check_cancelled()?;
            let mut batch = side_by_side(&mut cursors, most)?;
            self.number(&mut batch, seen.len())?;
            if batch.count == 0 {
                return Ok(());
            }
            if let Some(twice) = batch.scenarios.iter().find(|&&number| !seen.insert(number)) {
                return Err(Error::input(format!(
                    "scenario {twice} comes twice in {}",
                    self.files[0].0
                ))
                .remedy(
                    "sort the rows by scenario, then by step, number each scenario once, and give \
 each variable a column or a file of its own",
                ));
            }
            visit(batch)?;
        }
    }

    /// Gives a batch that follows `before` scenarios the numbers and weights that it lacks.
    fn number(&self, batch: &mut ScenarioBatch, before: usize) -> Result<()> {
        let Some(members) = &self.members else {
            let first = self.record.as_ref().map_or(1, |it| it.run.first_path) + before as u64;
            if batch.scenarios.is_empty() {
                batch.scenarios.extend((first..).take(batch.count));
            }
            return Ok(());
        };
        let own = members.iter().skip(before).take(batch.count.max(1));
        let (scenarios, weights): (Vec<_>, Vec<_>) = own.map(|m| (m.scenario, m.weight)).unzip();
        let differ = !batch.scenarios.is_empty() && batch.scenarios != scenarios;
        if scenarios.len() != batch.count || differ {
            return Err(unlike(&self.files[0].0, "its list of weights", "scenarios"));
        }
        batch.scenarios = scenarios;
        if batch.weights.is_empty() {
            batch.weights = weights;
        }
        Ok(())
    }

    pub(super) fn sheet(&self, measures: &[Measure], runtime: &Runtime) -> Result<Sheet> {
        let mut sheet = Sheet {
            is_paired: self.record.as_ref().is_some_and(|it| it.run.antithetic),
            ..Sheet::default()
        };
        let horizon = self.files[0].2.horizon();
        self.scan(&Sheet::columns_of(measures), runtime, |batch| {
            let measured = Sheet::measured(measures, &batch.scenarios, &batch.columns, horizon)?;
            sheet.append(measured);
            sheet.scenarios.extend(batch.scenarios);
            sheet.weights.extend(batch.weights);
            Sheet::check_size(sheet.scenarios.len() as u64, measures.len())
        })?;
        Ok(sheet)
    }
}

fn unlike(first: &str, second: &str, what: &str) -> Error {
    Error::input(format!("{first} and {second} have different {what}"))
        .remedy("give the files of one set of scenarios")
}

/// The next scenarios of every file, as one batch.
fn side_by_side(cursors: &mut [(&String, Cursor<'_>)], most: usize) -> Result<ScenarioBatch> {
    let first = cursors[0].0;
    let mut batches = cursors.iter_mut().map(|(name, cursor)| {
        let batch = cursor.take(most).map_err(|error| error.context(&name));
        batch.map(|batch| (*name, batch))
    });
    let mut all = batches
        .next()
        .transpose()?
        .map_or_else(ScenarioBatch::default, |it| it.1);
    for next in batches {
        let (name, batch) = next?;
        if (batch.count, &batch.scenarios, &batch.weights)
            != (all.count, &all.scenarios, &all.weights)
        {
            return Err(unlike(first, name, "scenarios"));
        }
        all.columns.extend(batch.columns);
    }
    Ok(all)
}

fn read_weights(path: &Path) -> Result<Vec<SubsetMember>> {
    let records = read_records(path)?;
    let column = |name: &str| {
        let at = records.find(name).ok_or_else(|| {
            Error::input(format!("there is no column `{name}`"))
                .remedy("give the columns `scenario` and `weight`, in the order of the scenarios")
        })?;
        records.numbers(at)
    };
    let members = || {
        let rows = column("scenario")?.into_iter().zip(column("weight")?);
        let members = rows.map(|(scenario, weight)| {
            Ok(SubsetMember {
                scenario: scenario_number(scenario)?,
                weight: checked_weight(weight)?,
            })
        });
        members.collect::<Result<_>>()
    };
    members().map_err(|error| error.context(file_name(path)))
}

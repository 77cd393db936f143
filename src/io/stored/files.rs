//! The files of one set of scenarios, read side by side and part after part.

use std::collections::HashSet;
use std::path::Path;

use super::cursor::{Cursor, ScenarioBatch, checked_weight, scenario_number};
use super::options::ScenarioSetOptions;
use super::parts::{self, Part, StoredFile, unlike};
use super::record::RunRecord;
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::io::scenarios::weights_beside;
use crate::io::series::read_records;
use crate::io::text::file_name;
use crate::scenario::SubsetMember;
use crate::series::Frequency;
use crate::summary::measures::{Design, Measure, SetShape, Sheet};

const BATCH_VALUES: usize = 1 << 19;

pub(super) struct Files {
    parts: Vec<Part>,
    pub record: Option<RunRecord>,
    /// Numbers and weights that are kept apart from the values.
    members: Option<Vec<SubsetMember>>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Files {
    pub(super) fn open(
        paths: &[&Path],
        options: &ScenarioSetOptions,
        runtime: &Runtime,
    ) -> Result<Files> {
        let (parts, record) = parts::open(paths, options, runtime)?;
        let described = parts[0].iter().filter(|_| record.is_none());
        let mut files = Files {
            notes: described.map(|it| it.shape.describe(&it.name)).collect(),
            members: record.as_ref().and_then(|record| record.members.clone()),
            parts,
            record,
            warnings: Vec::new(),
        };
        if files.parts.len() > 1 {
            files
                .notes
                .push(format!("Read {} parts as one set.", files.parts.len()));
        }
        match &options.input_weights {
            Some(_) if files.has_weight_column() => {
                let cause = format!("{} has a column of weights already", files.first().name);
                return Err(Error::input(cause).remedy("leave out --input-weights"));
            }
            Some(path) => files.members = Some(read_weights(path)?),
            None => files.find_weights(runtime),
        }
        Ok(files)
    }

    fn first(&self) -> &StoredFile {
        &self.parts[0][0]
    }

    pub(super) fn has_weight_column(&self) -> bool {
        self.first().shape.weight.is_some()
    }

    #[cfg(feature = "cli")]
    pub(super) fn has_time_zero(&self) -> bool {
        self.first().shape.has_time_zero
    }

    /// Takes up the weights that `subset` writes beside a file which has no room for them.
    fn find_weights(&mut self, runtime: &Runtime) {
        let shape = &self.first().shape;
        let has_room = shape.has_header && shape.scenario.is_some();
        if has_room || self.has_weight_column() || self.record.is_some() {
            return;
        }
        // The files of several variables have their names before the ending.
        let beside = |part: &Part| {
            let names = [part[0].path.clone(), part[0].path.with_extension("")]
                .map(|it| weights_beside(&it));
            names.into_iter().find(|it| it.is_file())
        };
        let found: Vec<_> = self.parts.iter().filter_map(beside).collect();
        if found.is_empty() {
            return;
        }
        let lists = match found.len() == self.parts.len() {
            true => found
                .iter()
                .map(|path| read_weights(path))
                .collect::<Result<Vec<_>>>(),
            false => Err(Error::input("some parts have none")),
        };
        let fit = lists.and_then(|lists| {
            self.members = Some(lists.concat());
            self.scan(&[], runtime, |_| Ok(()))
        });
        let names = Vec::from_iter(found.iter().map(|it| it.display().to_string())).join(", ");
        match fit {
            Ok(()) => self.notes.push(format!(
                "Read the scenarios' numbers and weights from {names}."
            )),
            Err(error) => {
                self.members = None;
                self.warnings.push(format!(
                    "the weights in {names} are not used, since {}",
                    error.cause()
                ));
            }
        }
    }

    pub(super) fn frame(&self, options: &ScenarioSetOptions) -> Result<SetShape> {
        let columns = self.parts[0]
            .iter()
            .flat_map(|it| it.shape.variables.clone());
        let stated = options.frequency.map(Frequency::steps_in_year);
        let recorded = self.record.as_ref().and_then(RunRecord::steps_per_year);
        if recorded.is_some() && stated.is_some() && recorded != stated {
            return Err(
                Error::input("the file records another frequency").remedy("leave out --frequency")
            );
        }
        let frame = SetShape {
            columns: columns.collect(),
            horizon: self.first().shape.horizon(),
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
        let most = BATCH_VALUES.div_ceil(self.first().shape.length * (columns.len() + 2));
        let mut seen = HashSet::new();
        for part in &self.parts {
            let (mut cursors, mut first) = (Vec::new(), 0);
            for StoredFile {
                name, table, shape, ..
            } in part
            {
                let own = first..first + shape.variables.len();
                first = own.end;
                let wanted: Vec<bool> = own.map(|at| columns.contains(&at)).collect();
                cursors.push((name, Cursor::new(table, shape, &wanted)?));
            }
            loop {
                runtime.check_cancelled()?;
                let mut batch = side_by_side(&mut cursors, most)?;
                if batch.count == 0 {
                    break;
                }
                self.number(&mut batch, seen.len())?;
                if let Some(twice) = batch.scenarios.iter().find(|&&number| !seen.insert(number)) {
                    let cause = format!("scenario {twice} comes twice in {}", part[0].name);
                    return Err(Error::input(cause).remedy(
                        "sort the rows by scenario, then by step, number each scenario once, and \
                         give each variable a column or a file of its own",
                    ));
                }
                visit(batch)?;
            }
        }
        // An empty batch shows whether the list of weights goes on.
        self.number(&mut ScenarioBatch::default(), seen.len())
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
            return Err(unlike(
                &self.first().name,
                "its list of weights",
                "scenarios",
            ));
        }
        batch.scenarios = scenarios;
        if batch.weights.is_empty() {
            batch.weights = weights;
        }
        Ok(())
    }

    pub(super) fn sheet(&self, measures: &[Measure], runtime: &Runtime) -> Result<Sheet> {
        let mut sheet = Sheet {
            // A subset's weights are probabilities, however its scenarios were drawn.
            design: (self.record.as_ref().filter(|it| it.members.is_none()))
                .map_or(Design::default(), |it| Design::of(&it.run)),
            ..Sheet::default()
        };
        let horizon = self.first().shape.horizon();
        self.scan(&Sheet::columns_of(measures), runtime, |batch| {
            let measured = Sheet::measured(measures, &batch.scenarios, &batch.columns, horizon)?;
            if sheet.scenarios.is_empty() {
                sheet.warnings = Measure::doubts(measures, &batch.columns, horizon);
            }
            sheet.append(measured);
            sheet.scenarios.extend(batch.scenarios);
            sheet.weights.extend(batch.weights);
            Sheet::check_size(sheet.scenarios.len() as u64, measures.len())
        })?;
        if let Some(record) = self
            .record
            .as_ref()
            .filter(|_| sheet.design.is_focused && sheet.weights.is_empty())
        {
            let all = record.simulation.weights().unwrap_or_default();
            let own = |number: &u64| {
                all.get(number.checked_sub(record.run.first_path)? as usize)
                    .copied()
            };
            sheet.weights = sheet
                .scenarios
                .iter()
                .map(own)
                .collect::<Option<_>>()
                .ok_or_else(|| unlike(&self.first().name, "its recorded run", "scenarios"))?;
        }
        if !sheet.weights.is_empty() && sheet.weights.iter().all(|&weight| weight == 0.0) {
            return Err(
                Error::input("every weight is 0").remedy("give some scenario a positive one")
            );
        }
        Ok(sheet)
    }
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

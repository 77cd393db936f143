//! `--data`, for commands that run a model.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::data::{named_file, noted, print_notes};
use super::panel::PanelData;
use crate::error::{Error, Result};
use crate::io::series::DataFile;
use crate::model::Model;
use crate::series::DataOptions;
use crate::state::data::{DataTable, ModelData};

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct StartArgs {
    /// Start the model from the end of the series in this file; NAME=FILE gives one variable or curve its
    /// own, and may be repeated
    #[arg(long = "data", value_name = "[NAME=]FILE", help_heading = "Data")]
    data_files: Vec<PathBuf>,
    #[command(flatten)]
    reading: ReadingArgs,
    /// Each file is opened once, since a pipe cannot be read again.
    #[arg(skip)]
    opened: OnceLock<Vec<DataFile>>,
}

/// The flags of [`DataOptions`], where `--column` may be repeated.
#[derive(Default, PartialEq)]
struct ReadingArgs {
    columns: Vec<String>,
    options: DataOptions,
}

impl clap::Args for ReadingArgs {
    fn augment_args(command: clap::Command) -> clap::Command {
        DataOptions::augment_args(command).mut_arg("column", |column| {
            column.action(clap::ArgAction::Append).value_name("[NAME=]COLUMN").help(
                "The column of values, by name or position from 1; NAME=COLUMN gives one variable \
                 its own, and may be repeated [default: those that the variables were fitted to]",
            )
        })
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for ReadingArgs {
    fn from_arg_matches(matches: &clap::ArgMatches) -> Result<Self, clap::Error> {
        Ok(ReadingArgs {
            columns: matches
                .get_many("column")
                .into_iter()
                .flatten()
                .cloned()
                .collect(),
            options: DataOptions::from_arg_matches(matches)?,
        })
    }

    fn update_from_arg_matches(&mut self, matches: &clap::ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}

impl StartArgs {
    /// Each file, with the variable or the curve that it is for.
    fn sources(&self) -> impl Iterator<Item = (Option<&str>, &Path)> {
        self.data_files.iter().map(|path| named_file(path))
    }

    fn opened(&self) -> Result<&[DataFile]> {
        if let Some(files) = self.opened.get() {
            return Ok(files);
        }
        let files = self.files().map(DataFile::open).collect::<Result<_>>()?;
        Ok(self.opened.get_or_init(|| files))
    }

    /// The series of the one file that is for no variable by name, if its options are `wanted`.
    pub(super) fn panel(&self, wanted: fn(&DataOptions) -> bool) -> Result<Option<PanelData>> {
        let ReadingArgs { columns, options } = &self.reading;
        let options = DataOptions {
            column: columns.first().cloned(),
            ..options.clone()
        };
        match Vec::from_iter(self.sources())[..] {
            [(None, file)] if columns.len() < 2 && wanted(&options) => {
                PanelData::read(self.opened()?[0].clone(), file, &options).map(Some)
            }
            _ => Ok(None),
        }
    }

    pub(super) fn files(&self) -> impl Iterator<Item = &Path> {
        self.sources().map(|source| source.1)
    }

    /// The series of each variable that has one. How they were read goes to standard error.
    pub(super) fn read(&self, model: &Model) -> Result<ModelData> {
        let ReadingArgs { columns, options } = &self.reading;
        if self.data_files.is_empty() && self.reading != ReadingArgs::default() {
            return Err(
                Error::input("options for reading data are given, but no data")
                    .remedy("add --data FILE, or set `start` and `frequency` in the model file"),
            );
        }
        let files = self.opened()?;
        let table = |((variable, _), file): ((Option<&str>, _), &DataFile)| DataTable {
            variable: variable.map(str::to_owned),
            columns: file.columns(options),
        };
        let tables: Vec<_> = self.sources().zip(files).map(table).collect();
        let read = |table: usize, column: Option<&str>, is_transformed: bool| {
            let mut options = options.clone();
            options.column = column.map(str::to_owned);
            options.transform.retain(|_| is_transformed);
            let reading = files[table].clone().series(&options)?;
            print_notes(&reading.notes);
            Ok(reading.series)
        };
        let has_transform = !options.transform.is_empty();
        let read_yields = |table: usize| files[table].clone().yields(&[], options).map(noted);
        ModelData::of_tables(model, &tables, columns, has_transform, read, read_yields)
    }
}

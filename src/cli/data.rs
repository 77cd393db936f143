//! `pathmill data`, and the reading of series for the other commands.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::DONE;
use super::common::{print_result, to_stderr, write_stdout};
use crate::error::Result;
use crate::series::{DataOptions, Panel, Reading, Series};
use crate::table::counted;

const EXAMPLES: &str = "\
Examples:
  pathmill data data/us-cpi.csv --from 1950 --to 2024 --transform log-diff
  pathmill data data/us-cpi.csv --frequency annual --aggregate mean
  pathmill data unemployment.csv --where LOCATION=USA
  pathmill data panel.csv --series-column unique_id
  pathmill data workbook.xlsx --sheet Prices --column Italy";

/// Show how a data file is read: the series as `date,value`, and notes on standard error
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct DataArgs {
    /// Delimited text, a workbook, Parquet or Arrow; `-` is standard input
    file: PathBuf,
    /// Show each of these series, separated by commas, as `series,date,value`
    #[arg(long, value_delimiter = ',', value_name = "NAMES")]
    columns: Vec<String>,
    /// Show every series of the file
    #[arg(long, conflicts_with = "columns")]
    all_columns: bool,
    /// Print the series and the notes as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    data: DataOptions,
}

impl DataArgs {
    pub(super) fn run(self) -> Result<u8> {
        let is_list = self.all_columns || !self.columns.is_empty();
        let series = match is_list || self.data.series_column.is_some() {
            true => crate::read_columns(&self.file, &self.columns, &self.data)?,
            false => vec![crate::read_series(&self.file, &self.data)?],
        };
        print_notes_of(&series);
        let is_panel = is_list || series.len() > 1;
        match (self.json, is_panel) {
            (true, true) => print_result(&Panel { series }, true)?,
            (true, false) => print_result(&series[0], true)?,
            (false, _) => write_stdout(|out| {
                writeln!(out, "{}date,value", if is_panel { "series," } else { "" })?;
                series
                    .iter()
                    .try_for_each(|reading| write_rows(out, &reading.series, is_panel))
            })?,
        }
        Ok(DONE)
    }
}

/// Not through a `Table`, so that whole numbers print as the file had them.
fn write_rows(out: &mut dyn Write, series: &Series, is_named: bool) -> io::Result<()> {
    let name = match series.name() {
        _ if !is_named => String::new(),
        name if name.contains([',', '"']) => format!("\"{}\",", name.replace('"', "\"\"")),
        name => format!("{name},"),
    };
    let mut digits = zmij::Buffer::new();
    for (position, &value) in series.values().iter().enumerate() {
        let text = if value.is_nan() {
            ""
        } else {
            digits.format(value)
        };
        let text = text.strip_suffix(".0").unwrap_or(text);
        match series.period(position) {
            Some(period) => writeln!(out, "{name}{period},{text}")?,
            None => writeln!(out, "{name}{},{text}", series.label(position))?,
        }
    }
    Ok(())
}

/// Reads a series, and says on standard error how it was read.
pub(super) fn read_series(path: &Path, options: &DataOptions) -> Result<Series> {
    let reading = crate::read_series(path, options)?;
    print_notes(&reading.notes);
    Ok(reading.series)
}

/// Reads several series of one file, and says on standard error how they were read.
pub(super) fn read_columns(
    path: &Path,
    columns: &[String],
    options: &DataOptions,
) -> Result<Vec<Series>> {
    crate::read_columns(path, columns, options).map(noted)
}

/// The series, once the notes on them are on standard error.
pub(super) fn noted(readings: Vec<Reading>) -> Vec<Series> {
    print_notes_of(&readings);
    readings.into_iter().map(|reading| reading.series).collect()
}

/// The notes of the first series only, where thousands would bury them.
fn print_notes_of(readings: &[Reading]) {
    const MOST_SERIES: usize = 20;
    let (shown, rest) = readings.split_at(readings.len().min(MOST_SERIES));
    shown.iter().for_each(|reading| print_notes(&reading.notes));
    let count: usize = rest.iter().map(|reading| reading.notes.len()).sum();
    if count > 0 {
        let count = counted(count, "note");
        print_notes(&[format!(
            "{count} on the other series are left out; `pathmill data --json` has them"
        )]);
    }
}

pub(super) fn print_notes(notes: &[String]) {
    for note in notes {
        to_stderr(format_args!("note: {note}"));
    }
}

/// The two parts of `[NAME=]FILE`. A file's own name may hold a `=`.
pub(super) fn named_file(path: &Path) -> (Option<&str>, &Path) {
    match path.to_str().and_then(|text| text.split_once('=')) {
        Some((name, file)) if !path.exists() && !name.contains(['/', '\\']) => {
            (Some(name), Path::new(file))
        }
        _ => (None, path),
    }
}

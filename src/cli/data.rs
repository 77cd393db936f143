//! `pathmill data`, and the reading of series for the other commands.

use std::path::{Path, PathBuf};

use super::DONE;
use super::common::{print_result, to_stderr, write_stdout};
use crate::error::Result;
use crate::series::{DataOptions, Series};

const EXAMPLES: &str = "\
Examples:
  pathmill data data/us-cpi.csv --from 1950 --to 2024 --transform log-diff
  pathmill data data/us-cpi.csv --frequency annual --aggregate mean
  pathmill data unemployment.csv --where LOCATION=USA
  pathmill data workbook.xlsx --sheet Prices --column Italy";

/// Show how a data file is read: the series as `date,value`, and notes on standard error
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct DataArgs {
    /// Delimited text, a workbook, Parquet or Arrow; `-` is standard input
    file: PathBuf,
    /// Print the series and the notes as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    data: DataOptions,
}

impl DataArgs {
    pub(super) fn run(self) -> Result<u8> {
        let reading = crate::read_series(&self.file, &self.data)?;
        print_notes(&reading.notes);
        if self.json {
            return print_result(&reading, true).map(|()| DONE);
        }
        let series = &reading.series;
        // Not through a `Table`: whole numbers print as the file had them, and no cell needs quotes.
        write_stdout(|out| {
            writeln!(out, "date,value")?;
            let mut digits = zmij::Buffer::new();
            for (position, &value) in series.values().iter().enumerate() {
                let text = if value.is_nan() {
                    ""
                } else {
                    digits.format(value)
                };
                let text = text.strip_suffix(".0").unwrap_or(text);
                match series.period(position) {
                    Some(period) => writeln!(out, "{period},{text}")?,
                    None => writeln!(out, "{},{text}", series.label(position))?,
                }
            }
            Ok(())
        })?;
        Ok(DONE)
    }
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
    let readings = crate::read_columns(path, columns, options)?;
    readings
        .iter()
        .for_each(|reading| print_notes(&reading.notes));
    Ok(readings.into_iter().map(|reading| reading.series).collect())
}

pub(super) fn print_notes(notes: &[String]) {
    for note in notes {
        to_stderr(format_args!("note: {note}"));
    }
}

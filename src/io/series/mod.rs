//! The one reader of users' series.
//!
//! A file or a data frame becomes a grid of text (`source`). Its dates and header are found (`axis`, `layout`),
//! series are chosen (`keys`, `select`, `panel`), and their cells are read (`values`, `calendar`,
//! `spacing`).

mod axis;
mod blocks;
mod body;
mod calendar;
mod choices;
mod columnar;
mod delimited;
mod grid;
mod guard;
mod header;
mod headings;
mod keys;
mod layout;
mod number;
mod numeric_dates;
mod pandas;
mod panel;
mod records;
mod roles;
mod rows;
mod select;
mod source;
mod spaced;
mod spacing;
mod tsf;
mod undated;
mod values;
mod workbook;
#[cfg(feature = "cli")]
mod yields;
mod zone;

use std::cell::LazyCell;
use std::iter;
use std::path::Path;

pub(crate) use self::blocks::{Block, BlockFile, Blocks};
use self::grid::Grid;
use self::layout::TableLayout;
pub(crate) use self::records::{Records, read_records};
use self::select::{Pick, Wanted};
use self::source::TableSource;
use self::spacing::Observation;
use self::values::Place;
use super::batch::extension;
use super::text::{file_name, read_bytes};
use crate::error::{Error, Result};
use crate::panel::LeftOut;
use crate::series::{DataOptions, Frequency, Reading, Series, Stamp};

/// Reads one series from delimited text, a workbook, Parquet or Arrow. `-` is standard input.
///
/// ```
/// use pathmill::{DataOptions, Transform, read_series};
///
/// let mut options = DataOptions::default();
/// options.to = Some("1920".into());
/// options.transform = vec![Transform::Log10];
/// let lynx = read_series("configs/data/lynx.csv", &options)?.series;
/// assert_eq!(lynx.values().len(), 100);
/// # Ok::<(), pathmill::Error>(())
/// ```
///
/// # Errors
/// The file cannot be read, or is ambiguous in a way that `options` does not settle.
pub fn read_series(path: impl AsRef<Path>, options: &DataOptions) -> Result<Reading> {
    DataFile::open(path.as_ref())?.series(options)
}

/// Reads several series from one file: those named in `columns`, or if there are none, the
/// `column` of the options, or else every column of values. Each is trimmed by itself.
///
/// Where each row is a series, or `series_column` names the labels of a long panel, the names may
/// be labels, and no names stand for every series.
///
/// # Errors
/// As for [`read_series`].
pub fn read_columns(
    path: impl AsRef<Path>,
    columns: &[String],
    options: &DataOptions,
) -> Result<Vec<Reading>> {
    DataFile::open(path.as_ref())?.several(columns, options)
}

/// A table in memory, so that even standard input can be read more than once.
#[derive(Clone)]
pub(crate) enum DataFile {
    File {
        name: String,
        bytes: Vec<u8>,
    },
    #[cfg(feature = "python")]
    Frame(Frame),
}

/// A data frame that a caller holds.
#[cfg(feature = "python")]
#[derive(Clone)]
pub(crate) struct Frame(columnar::Columns);

impl DataFile {
    pub(crate) fn open(path: &Path) -> Result<DataFile> {
        let (name, bytes) = (file_name(path), read_bytes(path, grid::MAX_BYTES)?);
        if extension(path) == "toml" {
            let cause = format!("{name} is a TOML file, not a table of data");
            return Err(
                Error::input(cause).remedy("give a series in CSV, a workbook, Parquet or Arrow")
            );
        }
        Ok(DataFile::File { name, bytes })
    }

    #[cfg(feature = "python")]
    pub(crate) fn of_batches(reader: impl arrow::array::RecordBatchReader) -> Result<DataFile> {
        Ok(DataFile::Frame(Frame(columnar::Columns::of(reader)?)))
    }

    /// Its name, and its cells under one row of names.
    pub(crate) fn records(self) -> Result<(String, Records)> {
        match self {
            DataFile::File { name, bytes } => Ok((
                name.clone(),
                records::of_bytes(bytes).map_err(|error| error.context(name))?,
            )),
            #[cfg(feature = "python")]
            DataFile::Frame(Frame(columns)) => {
                Ok(("outside".to_owned(), Records::of_columns(columns)))
            }
        }
    }

    /// Hands the cells and the notes on them to `read`, and names the file in any error.
    fn with_grid<T>(
        self,
        options: &DataOptions,
        read: impl FnOnce(&Grid, Vec<String>) -> Result<T>,
    ) -> Result<T> {
        let mut notes = Vec::new();
        match self {
            DataFile::File { name, bytes } => TableSource::of(bytes, options, &mut notes)
                .and_then(|source| read(&source.into_grid(options)?, notes))
                .map_err(|error| error.context(name)),
            #[cfg(feature = "python")]
            DataFile::Frame(Frame(columns)) => {
                source::refuse_misplaced(options, false, false)?;
                let mut grid = TableSource::Columns(columns).into_grid(options)?;
                grid.format.is_in_memory = true;
                read(&grid, notes)
            }
        }
    }

    /// At least one reading, or with `is_one` exactly one. The first has the notes on the table. If
    /// there is a list for those `left_out`, a series that cannot be read does not stop the others.
    fn read(
        self,
        wanted: Wanted,
        is_one: bool,
        options: &DataOptions,
        mut left_out: Option<&mut Vec<LeftOut>>,
    ) -> Result<Vec<Reading>> {
        // What is asked for can show which sheet is meant, and whether series lie in rows.
        let mut hinted = options.clone();
        if let Wanted::Named([first, ..]) = wanted {
            hinted.column = Some(first.clone());
        }
        self.with_grid(&hinted, |grid, mut notes| {
            let mut layout = TableLayout::of(grid, &hinted, &mut notes)?;
            let table = layout.extent();
            let picks = layout.select(wanted, options, &mut notes)?;
            if is_one && picks.len() > 1 {
                return Err(layout.several_members(&picks));
            }
            // The table is searched for its decimal mark once, however many series ask.
            let proof = LazyCell::new(|| values::proof(grid, layout.value_cells(table)));
            let first_count = options
                .series_column
                .as_ref()
                .and_then(|_| lowest_count(layout.rows.iter().map(|it| it.1)));
            let (mut readings, mut first_fault) = (Vec::new(), None);
            for pick in &picks {
                let mut own = if readings.is_empty() {
                    notes.clone()
                } else {
                    Vec::new()
                };
                let others = iter::once_with(|| *proof).flatten();
                let series = series(&layout, (pick, first_count), others, options, &mut own);
                let error = match series.and_then(|series| options.finish(series, own)) {
                    Ok(reading) => {
                        readings.push(reading);
                        continue;
                    }
                    Err(error) if picks.len() == 1 => return Err(error),
                    Err(error) => error,
                };
                let (series, cause) = (layout.name(pick), error.cause().to_owned());
                let error = error.context(grid::quoted(&series));
                // A curve may lack a tenor, but would be another curve without a mistyped one.
                if matches!(wanted, Wanted::Yields) && !layout.is_blank(pick) {
                    return Err(error);
                }
                first_fault.get_or_insert(error);
                match &mut left_out {
                    Some(left_out) => left_out.push(LeftOut { series, cause }),
                    None => break,
                }
            }
            first_fault
                .filter(|_| left_out.is_none() || readings.is_empty())
                .map_or(Ok(readings), Err)
        })
    }

    /// The series in the options' `column`, or else the only one.
    pub(crate) fn series(self, options: &DataOptions) -> Result<Reading> {
        let wanted = match options.column.as_slice() {
            [] => Wanted::Only,
            name => Wanted::Named(name),
        };
        Ok(self.read(wanted, true, options, None)?.swap_remove(0))
    }

    /// As [`read_columns`].
    pub(crate) fn several(self, columns: &[String], options: &DataOptions) -> Result<Vec<Reading>> {
        self.members(columns, options, None)
    }

    /// The same, where a series that cannot be read goes to `left_out`, if that is given.
    pub(crate) fn members(
        self,
        columns: &[String],
        options: &DataOptions,
        left_out: Option<&mut Vec<LeftOut>>,
    ) -> Result<Vec<Reading>> {
        let wanted = match (columns, options.column.as_slice()) {
            ([], []) => Wanted::All,
            ([], names) | (names, _) => Wanted::Named(names),
        };
        self.read(wanted, false, options, left_out)
    }

    /// The names of its series; none if it cannot be read, which reading a series will explain.
    #[cfg(feature = "cli")]
    pub(crate) fn columns(&self, options: &DataOptions) -> Vec<String> {
        let names = self.clone().with_grid(options, |grid, mut notes| {
            let mut layout = TableLayout::of(grid, options, &mut notes)?;
            let picks = layout.select(Wanted::All, options, &mut notes)?;
            Ok(picks.iter().map(|pick| layout.name(pick)).collect())
        });
        names.unwrap_or_default()
    }
}

/// The lowest of some counted periods.
fn lowest_count(stamps: impl Iterator<Item = Stamp>) -> Option<i64> {
    let count = |stamp| match stamp {
        Stamp::Index(count) => Some(i64::from(count)),
        _ => None,
    };
    stamps.filter_map(count).min()
}

/// `first_count` is the first period of a panel that counts them. `others` are cells that may show
/// the decimal mark, where the series' own do not.
fn series(
    layout: &TableLayout,
    (pick, first_count): (&Pick, Option<i64>),
    others: impl Iterator<Item = Place>,
    options: &DataOptions,
    notes: &mut Vec<String>,
) -> Result<Series> {
    let (cells, name) = (layout.cells(pick), layout.name(pick));
    let places = cells.iter().map(|&(place, _)| place);
    let mut values = values::read(layout.grid, places, others, options, notes)?;
    if options.missing_mark.is_empty() && !layout.grid.format.is_in_memory {
        values::blank_codes(&mut values, notes);
    }
    if cells.iter().all(|(_, stamp)| *stamp == Stamp::None) {
        return match cells.first().filter(|_| !layout.spread.is_empty()) {
            Some(&((row, _), _)) => layout.series_of_row(row, (name, values), options, notes),
            None => Ok(Series::new(name, Frequency::ANNUAL, values)),
        };
    }
    let observation = |((place, stamp), value)| Observation {
        stamp,
        value,
        source: layout.date_cell(place),
    };
    let own_count = lowest_count(cells.iter().map(|it| it.1));
    let observations = cells.into_iter().zip(values).map(observation).collect();
    let series = calendar::series(layout.grid, &name, observations, options, notes)?;
    Ok(match own_count {
        Some(own) => series.counted(first_count.unwrap_or(own), own),
        None => series,
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn read(bytes: Vec<u8>, wanted: Wanted, options: &DataOptions) -> Result<Vec<Reading>> {
        let name = String::new();
        DataFile::File { name, bytes }.read(wanted, false, options, None)
    }

    const CELL: &str = "(199[0-3]|199[01]-0[1-4]|0[1-3]/0[1-3]/(19)?9[01]|1990[.:][1-4]|Q[1-4]|Jan|Dec\
        |[0-9]|[0-9]{1,7}[.,][0-9]{1,3}|-999|NA|date|year|month|day|step|ds|V[1-4]|%|a|\"|#|é||)";

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 3000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn any_table_is_read_or_refused(
            rows in prop::collection::vec(prop::collection::vec(CELL, 0..5), 0..8),
            delimiter in "[,; \t]",
            column in prop::option::of("[1-3]"),
        ) {
            let lines: Vec<_> = rows.iter().map(|cells| cells.join(&delimiter)).collect();
            let wanted = if column.is_some() { Wanted::Named(column.as_slice()) } else { Wanted::All };
            let outcome = read(lines.join("\n").into_bytes(), wanted, &DataOptions::default());
            for reading in outcome.into_iter().flatten() {
                let values = reading.series.values();
                prop_assert!(values[0].is_finite() && values[values.len() - 1].is_finite());
            }
        }

        #[test]
        fn a_plain_file_is_read_exactly(
            values in prop::collection::vec(
                prop_oneof![-50.0..3000.0, (0..3000).prop_map(f64::from), (1..14).prop_map(f64::from)],
                1..12,
            ),
            year in 1000..2900,
            dates in 0..4usize,
            has_header: bool,
        ) {
            let date = |at: i32| match dates {
                0 => String::new(),
                1 => format!("{},", year + at),
                2 => format!("{}-Q{},", year + at / 4, at % 4 + 1),
                _ => format!("{year}-{:02},", at + 1),
            };
            prop_assume!(has_header || dates != 1 || values.len() > 1);
            let header = [["", "value\n"], ["", "date,value\n"]][dates.min(1)][usize::from(has_header)];
            let lines = (0..).zip(&values).map(|(at, value)| format!("{}{value}\n", date(at)));
            let text = header.to_owned() + &lines.collect::<String>();
            let series = read(text.into_bytes(), Wanted::Only, &DataOptions::default())?.remove(0).series;
            prop_assert_eq!(series.values(), values);
            let first = series.period(0).map_or(String::new(), |period| format!("{period},"));
            prop_assert_eq!(first, date(0));
        }
    }
}

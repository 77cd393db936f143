//! A plain table under one row of names, for files of shocks, scenarios and forecasts.

use std::borrow::Cow;
use std::iter;
use std::path::Path;

use super::columnar::{self, Columns};
use super::grid::{Grid, MAX_BYTES};
use super::number::is_number;
use super::source::TableSource;
use super::values;
use crate::error::{Error, Result};
use crate::io::text::{file_name, read_bytes};
use crate::series::{DataOptions, folded};

/// The cells of a file whose layout is known, so that nothing but its format is inferred.
pub(crate) struct Records {
    header: Vec<String>,
    body: Body,
}

enum Body {
    /// With the rows that lie below the header and are not blank.
    Text(Grid, Vec<u32>),
    Typed(Columns),
}

/// Reads delimited text, a workbook, Parquet or Arrow. Comments and titles above the header and
/// blank rows are skipped.
pub(crate) fn read_records(path: &Path) -> Result<Records> {
    of_bytes(read_bytes(path, MAX_BYTES)?).map_err(|error| error.context(file_name(path)))
}

pub(super) fn of_bytes(bytes: Vec<u8>) -> Result<Records> {
    match TableSource::of(bytes, &DataOptions::default(), &mut Vec::new())? {
        TableSource::Cells(grid) => Records::of_grid(grid),
        TableSource::Columns(columns) => Ok(Records::of_columns(columns)),
    }
}

impl Records {
    pub(super) fn of_columns(columns: Columns) -> Records {
        Records {
            header: columns.names.clone(),
            body: Body::Typed(columns),
        }
    }

    fn of_grid(grid: Grid) -> Result<Records> {
        let is_comment = |row: usize| grid.cell(row, 0).starts_with("# ");
        let filled = |row: usize| grid.cells(row).filter(|cell| !cell.is_empty()).count();
        let mut rows = (0..grid.len()).filter(|&row| !grid.is_blank(row) && !is_comment(row));
        let is_title =
            |row: usize| grid.columns() > 1 && filled(row) == 1 && !is_number(grid.cell(row, 1));
        let top = rows.by_ref().find(|&row| !is_title(row));
        let top = top.ok_or_else(|| Error::input("the file holds no table"))?;
        let mut header: Vec<String> = grid.cells(top).map(str::to_owned).collect();
        while header.pop_if(|name| name.is_empty()).is_some() {}
        let rows: Vec<u32> = rows.map(|row| row as u32).collect();
        for row in rows.iter().map(|&row| row as usize) {
            if let Some(extra) =
                (header.len()..grid.width(row)).find(|&c| !grid.cell(row, c).is_empty())
            {
                return Err(
                    Error::input(format!("{} has no header", grid.cite(row, extra)))
                        .remedy("name every column in the first row"),
                );
            }
        }
        let body = Body::Text(grid, rows);
        Ok(Records { header, body })
    }

    pub(crate) fn header(&self) -> &[String] {
        &self.header
    }

    /// The number of rows below the header.
    pub(crate) fn rows(&self) -> usize {
        match &self.body {
            Body::Text(_, rows) => rows.len(),
            Body::Typed(columns) => columns.batches.iter().map(|batch| batch.num_rows()).sum(),
        }
    }

    /// The column of this name, or failing that of this name in another case.
    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        let exact = self.header.iter().position(|own| own == name);
        exact.or_else(|| {
            self.header
                .iter()
                .position(|own| folded(own) == folded(name))
        })
    }

    /// A column as numbers, with NaN for a missing value.
    pub(crate) fn numbers(&self, column: usize) -> Result<Vec<f64>> {
        match &self.body {
            Body::Text(grid, rows) => {
                let rows = rows.iter().map(|&row| row as usize);
                let places = rows.clone().map(|row| (row, column));
                let others = rows.flat_map(|row| iter::repeat(row).zip(0..grid.width(row)));
                values::read(
                    grid,
                    places,
                    others,
                    &DataOptions::default(),
                    &mut Vec::new(),
                )
                .map_err(|error| {
                    Error::input(error.cause()).remedy("write it as a plain number, such as 1234.5")
                })
            }
            Body::Typed(columns) => {
                let mut values = Vec::with_capacity(self.rows());
                for batch in &columns.batches {
                    let array = batch.column(column);
                    values.extend(columnar::numbers(array).ok_or_else(|| {
                        let (name, kind) = (&self.header[column], array.data_type());
                        Error::input(format!("the column `{name}` holds {kind}, not numbers"))
                    })?);
                }
                Ok(values)
            }
        }
    }

    /// A cell as text. Rows count from 0 below the header.
    pub(crate) fn text(&self, mut row: usize, column: usize) -> Cow<'_, str> {
        let batches = match &self.body {
            Body::Text(grid, rows) => return grid.cell(rows[row] as usize, column).into(),
            Body::Typed(columns) => &columns.batches,
        };
        for batch in batches {
            if row < batch.num_rows() {
                let printer = columnar::printer(batch.column(column));
                return printer.map_or("".into(), |printer| printer.value(row).to_string().into());
            }
            row -= batch.num_rows();
        }
        "".into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_is_read_below_its_title() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "Shocks\nStep;x;note\n1;0,5;a\n\n2;;b\n").unwrap();
        let records = read_records(file.path()).unwrap();
        assert_eq!(records.header(), ["Step", "x", "note"]);
        assert_eq!((records.rows(), records.find("step")), (2, Some(0)));
        let values = records.numbers(1).unwrap();
        assert!(values[0] == 0.5 && values[1].is_nan());
        assert_eq!(records.text(1, 2), "b");
        assert!(
            records
                .numbers(2)
                .unwrap_err()
                .cause()
                .contains("`a` in row 3")
        );
    }
}

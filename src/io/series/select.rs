//! Choosing the cells that make up a series.

use std::ops::Range;

use super::choices::choose_one;
use super::grid::Grid;
use super::header::answers_to;
use super::layout::TableLayout;
use super::number::{is_missing, is_number};
use super::values::{Place, not_a_number};
use crate::error::{Error, Result, suggest};
use crate::series::{DataOptions, DecimalMark, Stamp};
use crate::state::curves::tenor_of;

/// Which series a caller wants.
#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    /// The only one that there is.
    Only,
    All,
    /// All, and every column whose header gives a tenor. In a row or two, a mistyped or unchanged
    /// yield would otherwise pass for a label.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    Yields,
    Named(&'a [String]),
}

/// Where one series lies.
pub(super) enum Pick {
    Column(usize),
    /// A position in the layout's rows.
    Row(usize),
    /// Every row and every column of the spread.
    Whole,
    /// The rows of one series of a panel: one column of them, or else their spread.
    Member {
        name: String,
        column: Option<usize>,
        rows: Vec<(usize, Stamp)>,
    },
}

/// The columns in which at least half of what is not missing is numbers.
pub(super) fn value_columns(grid: &Grid, rows: &[(usize, Stamp)], width: usize) -> Vec<usize> {
    const ENOUGH: u32 = 200;
    let mut counts = vec![(0, 0); width];
    for &(row, _) in rows {
        for ((numbers, filled), cell) in counts.iter_mut().zip(grid.cells(row)) {
            if *filled < ENOUGH && !is_missing(cell) {
                *filled += 1;
                *numbers += u32::from(is_number(cell));
            }
        }
    }
    (0..width)
        .filter(|&column| counts[column].0 > 0 && counts[column].0 * 2 >= counts[column].1)
        .collect()
}

impl TableLayout<'_> {
    pub(super) fn select(
        &mut self,
        wanted: Wanted,
        options: &DataOptions,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Pick>> {
        let filtered = self.filter(&options.filters)?;
        if let Some(key) = &options.series_column {
            return self.select_members(key, wanted, options, filtered, notes);
        }
        if self.has_series_in_rows() {
            match wanted {
                Wanted::All | Wanted::Yields => {
                    return Ok((0..self.rows.len()).map(Pick::Row).collect());
                }
                Wanted::Named(names) => {
                    return names.iter().map(|name| self.find_row(name)).collect();
                }
                Wanted::Only => {}
            }
        }
        self.require_one_series(options.date_column.is_none(), notes)?;
        let columns = match wanted {
            Wanted::Named(names) => {
                self.spread.clear();
                names
                    .iter()
                    .map(|name| self.find_column(name))
                    .collect::<Result<_>>()?
            }
            _ if self.has_series_in_rows() => return Ok(vec![Pick::Row(0)]),
            _ if !self.spread.is_empty() => return Ok(vec![Pick::Whole]),
            Wanted::Yields => self.yield_columns(&filtered)?,
            _ => self.candidates(&filtered)?,
        };
        if matches!(wanted, Wanted::Only) && columns.len() > 1 {
            return Err(self.several_columns("several columns hold values", &columns));
        }
        Ok(columns.into_iter().map(Pick::Column).collect())
    }

    pub(super) fn several_columns(&self, cause: &str, columns: &[usize]) -> Error {
        let mut choices = self.header.choices("--column", columns);
        let may_be_one_number =
            self.width == 2 && self.grid.delimiter.is_some() && self.header.width() < 2;
        if may_be_one_number {
            choices.push("--delimiter none   if each line is one number".to_owned());
        }
        Error::input(cause).remedy(choose_one(choices.into_iter()))
    }

    pub(super) fn find_column(&self, name: &str) -> Result<usize> {
        let mut columns = self
            .header
            .find(name, self.width.max(self.header.width()))?;
        if columns.len() > 1 {
            let numeric = value_columns(self.grid, &self.rows, self.width);
            if columns.iter().any(|column| numeric.contains(column)) {
                columns.retain(|column| numeric.contains(column));
            }
        }
        match columns[..] {
            [column] if self.time_columns.contains(&column) && self.rows[0].1 != Stamp::None => {
                let others = self.candidates(&[])?;
                Err(self.several_columns(&format!("the column `{name}` holds the dates"), &others))
            }
            [column] => Ok(column),
            _ => Err(
                Error::input(format!("several columns are called `{name}`")).remedy(choose_one(
                    self.header.positions("--column", &columns).into_iter(),
                )),
            ),
        }
    }

    /// The row that has `name` among its labels, or else the row at that position.
    fn find_row(&self, name: &str) -> Result<Pick> {
        // A number among a row's later labels is a fact about it, such as its length.
        let is_named = |&index: &usize| {
            let labels = self.row_labels(self.rows[index].0).enumerate();
            let is_position = name
                .parse()
                .is_ok_and(|n| (1..=self.rows.len()).contains(&n));
            { labels }.any(|(at, label)| answers_to(label, name) && (at == 0 || !is_position))
        };
        let mut named = (0..self.rows.len()).filter(is_named);
        let position = name
            .parse::<usize>()
            .ok()
            .filter(|number| (1..=self.rows.len()).contains(number));
        match (named.next(), named.next(), position) {
            (Some(index), None, _) => Ok(Pick::Row(index)),
            (None, _, Some(number)) => Ok(Pick::Row(number - 1)),
            (Some(_), ..) => Err(Error::input(format!("several rows are labelled `{name}`"))
                .remedy("leave out --column to see the --where flags that pick one")),
            (None, ..) => {
                let labels = self
                    .rows
                    .iter()
                    .filter_map(|&(row, _)| self.row_labels(row).next());
                Err(Error::input(format!(
                    "each row is a series, and none is labelled `{name}`"
                ))
                .remedy(suggest(name, labels)))
            }
        }
    }

    /// The columns that could be the series.
    pub(super) fn candidates(&self, filtered: &[usize]) -> Result<Vec<usize>> {
        let is_free = |column: &usize| {
            *column >= self.grid.format.index_columns
                && !self.time_columns.contains(column)
                && !filtered.contains(column)
        };
        let cells = |column: usize| {
            self.rows
                .iter()
                .map(move |&(row, _)| (row, self.grid.cell(row, column)))
        };
        let mut columns = value_columns(self.grid, &self.rows, self.width);
        columns.retain(is_free);
        let filled = |column: usize| cells(column).find(|(_, cell)| !is_missing(cell));
        let text = (0..self.width)
            .rev()
            .filter(|column| is_free(column) && columns.binary_search(column).is_err());
        let text = { text }.find_map(|column| Some((filled(column)?.0, column)));
        if columns.is_empty() {
            return Err(match text {
                Some(place) => not_a_number(self.grid, place, DecimalMark::Point),
                None => Error::input("the table has no values")
                    .remedy("check that it is the right file"),
            });
        }
        // Beside labels, a number that never changes is one more label: a code, a unit, a scale.
        let varies = |&column: &usize| {
            let model = cells(column).next().map(|(_, cell)| cell);
            cells(column).any(|(_, cell)| Some(cell) != model)
        };
        if columns.len() > 1 && columns[0] == 0 && self.numbers_rows(0) {
            columns.remove(0);
        }
        let may_be_label = |column: usize| {
            text.is_some() || !filtered.is_empty() || column < self.first_time_column()
        };
        if columns.iter().any(varies) {
            columns.retain(|column| !may_be_label(*column) || varies(column));
        }
        Ok(columns)
    }

    fn yield_columns(&self, filtered: &[usize]) -> Result<Vec<usize>> {
        let values = self.candidates(filtered)?;
        let has_tenor = |column: &usize| {
            !self.time_columns.contains(column)
                && !filtered.contains(column)
                && tenor_of(self.header.name(*column)).is_some()
        };
        let columns = 0..self.width.max(self.header.width());
        Ok(columns
            .filter(|it| values.contains(it) || has_tenor(it))
            .collect())
    }

    pub(super) fn is_blank(&self, pick: &Pick) -> bool {
        (self.cells(pick).iter()).all(|&((row, column), _)| is_missing(self.grid.cell(row, column)))
    }

    /// The cells of a series with their dates, in the order of the file.
    pub(super) fn cells(&self, pick: &Pick) -> Vec<(Place, Stamp)> {
        let along = |&(row, stamp): &(usize, Stamp)| {
            // A short row among long ones costs no more than its own cells.
            let is_undated = self
                .spread
                .first()
                .is_some_and(|first| first.1 == Stamp::None);
            let is_filled = |&column: &usize| !self.grid.cell(row, column).is_empty();
            let last = (0..self.grid.width(row)).rfind(is_filled).unwrap_or(0);
            let spread = self
                .spread
                .iter()
                .take_while(move |own| !is_undated || own.0 <= last);
            spread.map(move |&(column, own)| ((row, column), stamp.with(own)))
        };
        let down = |rows: &[(usize, Stamp)], column: usize| {
            rows.iter()
                .map(|&(row, stamp)| ((row, column), stamp))
                .collect()
        };
        match pick {
            Pick::Column(column) => down(&self.rows, *column),
            Pick::Row(index) => along(&self.rows[*index]).collect(),
            Pick::Whole => self.rows.iter().flat_map(along).collect(),
            Pick::Member {
                column: Some(column),
                rows,
                ..
            } => down(rows, *column),
            Pick::Member { rows, .. } => rows.iter().flat_map(along).collect(),
        }
    }

    pub(super) fn name(&self, pick: &Pick) -> String {
        let name = match *pick {
            Pick::Member { ref name, .. } => name,
            Pick::Column(column) => match self.header.name(column) {
                "" if self.width > self.time_columns.len() + 1 => {
                    return format!("column {}", self.grid.position(column));
                }
                name => name,
            },
            Pick::Row(index) => match self.row_labels(self.rows[index].0).next() {
                None if self.rows.len() > 1 => return format!("series {}", index + 1),
                label => label.unwrap_or(""),
            },
            Pick::Whole => "",
        };
        let words: Vec<&str> = name.split_whitespace().collect();
        if words.is_empty() {
            "value".to_owned()
        } else {
            words.join(" ")
        }
    }

    /// The cells that could show the decimal mark: those of `rows` that are neither dates nor the
    /// codes before them.
    pub(super) fn value_cells(&self, rows: Range<usize>) -> impl Iterator<Item = Place> {
        let first = self
            .time_columns
            .iter()
            .min()
            .copied()
            .unwrap_or(self.first_time_column());
        let first = if self.ends_with_time() { 0 } else { first };
        let cells = rows
            .flat_map(move |row| (first..self.grid.width(row)).map(move |column| (row, column)));
        cells.filter(|(_, column)| !self.time_columns.contains(column))
    }

    /// The rows of the grid from the first row of data to the last.
    pub(super) fn extent(&self) -> Range<usize> {
        let ends = self.rows.first().zip(self.rows.last());
        ends.map_or(0..0, |(first, last)| first.0..last.0 + 1)
    }
}

//! The names of columns, which may be spread over several rows above the data.

use std::cmp::Reverse;
use std::collections::HashSet;

use super::choices::flag;
use super::grid::{Delimiter, Grid};
use super::number::is_number;
use super::roles::role;
use crate::error::{Error, Result, suggest};
use crate::series::{Stamp, folded};

/// How many rows above the data may name a column.
const MOST_ROWS: usize = 40;

pub(super) struct Header<'a> {
    grid: &'a Grid,
    /// The row of names first, then any others, such as those of codes and units.
    rows: Vec<usize>,
    /// 1 where the first column has no cell in the header, as R writes row names.
    shift: usize,
}

impl<'a> Header<'a> {
    /// The header of a table whose data begin at the row `first`.
    pub(super) fn above(grid: &'a Grid, first: usize, width: usize) -> Header<'a> {
        let rows = (0..first).rev().filter(|&row| !grid.is_blank(row));
        let mut rows: Vec<usize> = rows.take(MOST_ROWS).collect();
        let nearest = rows.first().copied().unwrap_or(0);
        let block = (0..nearest).rfind(|&row| grid.is_blank(row)).unwrap_or(0);
        let spaced = grid.delimiter == Some(Delimiter::Spaces);
        rows.sort_by_cached_key(|&row| {
            // A title split at its spaces looks like names, so only the nearest row counts there.
            let is_near = if spaced || width == 1 {
                row == nearest
            } else {
                row >= block
            };
            Reverse(merit(grid, row, width, is_near))
        });
        let lacks_one = |&row: &usize| {
            grid.delimiter.is_some()
                && grid.width(row) + 1 == grid.width(first)
                && grid.width(first) == width
                && (spaced || (width > 2 && role(grid.cell(row, 0)).is_none()))
                && is_number(grid.cell(first, width - 1))
                && !grid.cell(row, 0).is_empty()
        };
        let shift = usize::from(rows.first().is_some_and(lacks_one));
        Header { grid, rows, shift }
    }

    /// A header whose rows are known.
    pub(super) fn of_rows(grid: &'a Grid, rows: Vec<usize>) -> Header<'a> {
        Header {
            grid,
            rows,
            shift: 0,
        }
    }

    /// How many columns the widest row of the header covers.
    pub(super) fn width(&self) -> usize {
        self.rows
            .iter()
            .map(|&row| self.grid.width(row) + self.shift)
            .max()
            .unwrap_or(0)
    }

    /// Each row of the header, as the text above each column.
    pub(super) fn each_row(&self) -> impl Iterator<Item = impl Fn(usize) -> &'a str> {
        let (grid, shift) = (self.grid, self.shift);
        self.rows.iter().map(move |&row| {
            move |column: usize| {
                column
                    .checked_sub(shift)
                    .map_or("", |column| grid.cell(row, column))
            }
        })
    }

    /// The name of a column, which may be empty.
    pub(super) fn name(&self, column: usize) -> &'a str {
        self.each_row().next().map_or("", |row| row(column))
    }

    /// Everything that the header says about a column.
    pub(super) fn texts(&self, column: usize) -> impl Iterator<Item = &'a str> {
        self.each_row()
            .map(move |row| row(column))
            .filter(|text| !text.is_empty())
    }

    /// The columns that `wanted` names exactly, or else in any case, or else by position.
    pub(super) fn find(&self, wanted: &str, width: usize) -> Result<Vec<usize>> {
        let wanted = wanted.trim();
        let position = wanted
            .parse::<usize>()
            .ok()
            .filter(|number| (1..=width).contains(number));
        let tests: [&dyn Fn(usize) -> bool; 4] = [
            &|column| self.name(column) == wanted,
            &|column| Some(column + 1) == position,
            &|column| answers_to(self.name(column), wanted),
            &|column| self.texts(column).any(|text| answers_to(text, wanted)),
        ];
        let mut found = tests
            .iter()
            .map(|test| (0..width).filter(|&c| test(c)).collect::<Vec<_>>());
        found.find(|columns| !columns.is_empty()).ok_or_else(|| {
            let names: Vec<_> = (0..width)
                .map(|c| self.name(c))
                .filter(|n| !n.is_empty())
                .collect();
            Error::input(format!("there is no column `{wanted}`")).remedy(match names.is_empty() {
                true => format!("give a position from 1 to {width}"),
                false => suggest(wanted, names),
            })
        })
    }

    /// The `--column` flags that pick each of `columns`.
    pub(super) fn choices(&self, columns: &[usize]) -> Vec<String> {
        let mut seen = HashSet::new();
        let names = (0..self.width()).map(|column| self.name(column));
        let repeated: HashSet<_> = names.filter(|name| !seen.insert(*name)).collect();
        let choice = |&column: &usize| match self.name(column) {
            name if !name.is_empty()
                && !repeated.contains(name)
                && name.len() <= 40
                && !name.contains('\n') =>
            {
                flag("--column", name)
            }
            _ => {
                let texts: Vec<_> = self
                    .texts(column)
                    .take(2)
                    .map(super::grid::quoted)
                    .collect();
                format!("--column {}   {}", column + 1, texts.join(" "))
                    .trim_end()
                    .to_owned()
            }
        };
        columns.iter().map(choice).collect()
    }
}

/// How much a row is like the row of names, in the order in which the signs count. Of equals,
/// the first wins, as units and codes follow names; but the last of those that name the time.
fn merit(grid: &Grid, row: usize, width: usize, is_near: bool) -> impl Ord + use<> {
    let is_rule = grid
        .cells(row)
        .all(|cell| cell.chars().all(|c| "-=_".contains(c)));
    let names_time = grid.cells(row).any(|cell| role(cell).is_some())
        && !grid.cells(row).any(|cell| Stamp::parse(cell).is_whole());
    let cells = grid.cells(row).take(width).skip(usize::from(width > 1));
    let names: HashSet<_> = cells
        .filter(|cell| !cell.is_empty() && (names_time || !is_number(cell)))
        .collect();
    let spaced = grid.delimiter == Some(Delimiter::Spaces);
    let order = if names_time || spaced {
        row
    } else {
        grid.len() - row
    };
    let adjoins =
        is_near && (spaced || width == 1 || grid.cells(row).skip(1).any(|cell| !cell.is_empty()));
    (!is_rule, adjoins, names.len(), names_time, order)
}

/// Whether a cell is `wanted` in any case. `FR: France` answers to its code and to its label.
pub(super) fn answers_to(cell: &str, wanted: &str) -> bool {
    let same = |text: &str| match text.is_ascii() && wanted.is_ascii() {
        true => text.trim().eq_ignore_ascii_case(wanted),
        false => folded(text.trim()) == folded(wanted),
    };
    same(cell)
        || cell
            .split_once(':')
            .is_some_and(|(code, label)| same(code) || same(label))
}

//! The names of columns, which may be spread over several rows above the data.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use super::choices::{choose_one, flag};
use super::grid::{Delimiter, Grid, quoted};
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

    /// The first row below the header.
    pub(super) fn end(&self) -> usize {
        self.rows.iter().max().map_or(0, |row| row + 1)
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

    /// The lines of a column's name, from the top: the rows that adjoin the row of names, up to
    /// any title or entry such as `Source: x`, which begins at the left and has little after it.
    fn lines(&self) -> Vec<usize> {
        let grid = self.grid;
        let Some(&names) = self.rows.first() else {
            return Vec::new();
        };
        let is_line = |&row: &usize| {
            let texts = || grid.cells(row).skip(1).filter(|cell| !cell.is_empty());
            self.rows.contains(&row) && (grid.cell(row, 0).is_empty() || texts().nth(1).is_some())
        };
        let above = (0..names).rev().take_while(is_line).last().unwrap_or(names);
        let is_spaced = grid.delimiter == Some(Delimiter::Spaces);
        let is_cut_alike = |&row: &usize| !is_spaced || grid.width(row) == grid.width(names);
        (above..=names)
            .chain((names + 1..).take_while(is_line))
            .filter(is_cut_alike)
            .collect()
    }

    fn line(&self, row: usize, column: usize) -> &'a str {
        column
            .checked_sub(self.shift)
            .map_or("", |column| self.grid.cell(row, column))
    }

    /// The columns that `wanted` names exactly, or else by position, or else in any case. A name
    /// that stands on different lines above different columns could mean each of them.
    pub(super) fn find(&self, wanted: &str, width: usize) -> Result<Vec<usize>> {
        let (wanted, lines) = (wanted.trim(), self.lines());
        let position = wanted.parse::<usize>().ok();
        let stacked = |column: usize| {
            let texts = lines.iter().map(move |&row| self.line(row, column));
            texts.filter(|text| !text.is_empty())
        };
        let is_spaced = self.grid.delimiter == Some(Delimiter::Spaces);
        let tests: [&dyn Fn(usize) -> bool; 6] = [
            &|column| match is_number(wanted) {
                true => self.name(column) == wanted,
                false => stacked(column).any(|text| text == wanted),
            },
            &|column| Some(self.grid.position(column)) == position,
            &|column| stacked(column).any(|text| answers_to(text, wanted)),
            &|column| self.texts(column).any(|text| answers_to(text, wanted)),
            &|column| answers_to(&stacked(column).collect::<Vec<_>>().join(" "), wanted),
            &|column| {
                is_spaced
                    && self.width() > 1
                    && self
                        .name(column)
                        .split(' ')
                        .any(|word| answers_to(word, wanted))
            },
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

    /// The one column that the value of the flag `name` names.
    pub(super) fn find_one(&self, name: &str, wanted: &str, width: usize) -> Result<usize> {
        let columns = self.find(wanted, width)?;
        let grid = self.grid;
        let body = self.end()..grid.len();
        let is_copy = |&c: &usize| {
            body.clone()
                .all(|row| grid.cell(row, c) == grid.cell(row, columns[0]))
        };
        if columns[1..].iter().all(is_copy) {
            return Ok(columns[0]);
        }
        Err(
            Error::input(format!("several columns are called `{wanted}`"))
                .remedy(choose_one(self.positions(name, &columns).into_iter())),
        )
    }

    /// The flag `name` with the value that picks each of `columns`.
    pub(super) fn choices(&self, name: &str, columns: &[usize]) -> Vec<String> {
        let lines = self.lines();
        let mut owners: HashMap<&str, HashSet<usize>> = HashMap::new();
        for &row in &lines {
            for column in 0..self.width() {
                owners
                    .entry(self.line(row, column))
                    .or_default()
                    .insert(column);
            }
        }
        let choice = |&column: &usize| match self.name(column) {
            own if !own.is_empty()
                && owners.get(own).is_none_or(|columns| columns.len() == 1)
                && own.len() <= 40
                && !own.contains('\n') =>
            {
                flag(name, own)
            }
            _ => self.by_position(name, column, &lines),
        };
        columns.iter().map(choice).collect()
    }

    /// The flag `name` with the position of each of `columns`, where names do not tell them apart.
    pub(super) fn positions(&self, name: &str, columns: &[usize]) -> Vec<String> {
        let lines = self.lines();
        columns
            .iter()
            .map(|&column| self.by_position(name, column, &lines))
            .collect()
    }

    fn by_position(&self, name: &str, column: usize, lines: &[usize]) -> String {
        let mut texts: Vec<_> = lines.iter().map(|&row| self.line(row, column)).collect();
        texts.retain(|text| !text.is_empty());
        if texts.is_empty() {
            texts.extend(self.texts(column).take(2));
        }
        let choice = format!("{name} {}", self.grid.position(column));
        match texts.is_empty() {
            true => choice,
            false => format!("{choice}   {}", quoted(&texts.join(" "))),
        }
    }
}

/// Whether the numbers of a row have names above them, so that it is data and no header itself.
pub(super) fn is_under_names(grid: &Grid, row: usize) -> bool {
    let Some(above) = (0..row).rfind(|&above| !grid.is_blank(above)) else {
        return false;
    };
    let mut names = HashSet::from([""]);
    let mut columns = (0..grid.width(row)).filter(|&column| is_number(grid.cell(row, column)));
    grid.format.has_schema
        || (columns.clone().next().is_some()
            && columns.all(|column| names.insert(grid.cell(above, column))))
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

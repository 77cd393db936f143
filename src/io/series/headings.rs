//! Dates across a header that are not evenly spaced, or that are part of longer names.

use super::axis::Axis;
use super::grid::Grid;
use super::header::{answers_to, is_under_names};
use super::number::{is_missing, is_number};
use crate::series::{DataOptions, Stamp};

const MOST_TITLES: usize = 64;

/// The first row with a label and a number after it.
fn first_values(grid: &Grid, from: usize) -> Option<usize> {
    let has_values = |&row: &usize| grid.cells(row).skip(1).any(is_number);
    let row = (from..grid.len().min(MOST_TITLES)).find(has_values)?;
    (!is_number(grid.cell(row, 0))).then_some(row)
}

/// A header of years in order, with any gaps, above labelled rows of values.
pub(super) fn uneven_years(grid: &Grid) -> Option<Axis> {
    let year = |cell: &str| cell.parse().ok().filter(|year| (1500..2500).contains(year));
    let years = |row: usize| -> Option<Vec<u16>> {
        let cells = grid.cells(row).skip_while(|cell| !is_number(cell));
        cells
            .filter(|cell| !is_missing(cell) && is_number(cell))
            .map(year)
            .collect()
    };
    let top = first_values(grid, 0).filter(|&row| !is_under_names(grid, row))?;
    let own = years(top).filter(|years| years.len() > 1)?;
    let are_in_order = own.is_sorted_by(|a, b| a < b) || own.is_sorted_by(|a, b| a > b);
    let stamps = grid
        .cells(top)
        .map(|cell| year(cell).map_or(Stamp::None, Stamp::year));
    let is_values = |row: usize| first_values(grid, row).is_some_and(|row| years(row).is_none());
    (are_in_order && (top + 1..grid.len().min(MOST_TITLES)).any(is_values))
        .then(|| Axis::of_row(grid, top, stamps))
}

/// The text of a name and the date that ends or begins it, as in `Index 2011` or `X2011`.
fn parted(name: &str) -> Option<(&str, Stamp)> {
    let date = |text: &str| {
        let mut stamp = Stamp::parse(text);
        let is_vague = matches!(stamp, Stamp::Season { seasons: 0, .. });
        let is_clear = stamp
            .year_mut()
            .is_some_and(|(year, short)| !*short && (1500..2500).contains(year));
        (is_clear && !is_vague).then_some(stamp)
    };
    let cuts = || {
        let pairs = name.chars().zip(name.char_indices().skip(1));
        let is_cut = |&(before, (_, after)): &(char, (usize, char))| {
            after.is_alphanumeric()
                && (!before.is_alphanumeric() || (before.is_alphabetic() && after.is_numeric()))
        };
        pairs.filter(is_cut).map(|(_, (at, _))| name.split_at(at))
    };
    let at_end = cuts().find_map(|(text, rest)| Some((text, date(rest)?)));
    let at_start = || {
        cuts()
            .filter_map(|(rest, text)| Some((text, date(rest)?)))
            .last()
    };
    at_end.or_else(at_start)
}

/// A header whose names are all one text with a date, unless one of those columns is asked for.
pub(super) fn dated_names(grid: &Grid, options: &DataOptions) -> Option<Axis> {
    const LONGEST: usize = 400;
    let first = first_values(grid, 0)?;
    let top = (0..first).rfind(|&row| !grid.is_blank(row))?;
    let is_column = |name: &str| is_number(name) || grid.cells(top).any(|c| answers_to(c, name));
    if options.column.as_deref().is_some_and(is_column) {
        return None;
    }
    let parts = grid
        .cells(top)
        .map(|name| parted(name).filter(|_| name.len() < LONGEST));
    let parts: Vec<_> = parts.collect();
    let dated: Vec<_> = parts.iter().flatten().collect();
    let stamps = parts
        .iter()
        .map(|part| part.map_or(Stamp::None, |part| part.1));
    (dated.len() > 1 && parts[0].is_none() && dated.iter().all(|part| part.0 == dated[0].0))
        .then(|| Axis::of_row(grid, top, stamps))
}

//! The layout of a table without dates.

use super::grid::Grid;
use super::header::Header;
use super::layout::TableLayout;
use super::number::{is_missing, is_number};
use super::roles::{Role, role};
use super::select::value_columns;
use super::values::not_a_number;
use crate::error::{Error, Result};
use crate::series::{DecimalMark, Stamp, without_time};

pub(super) const DATES_REMEDY: &str = "write dates like 1960, 1960-Q1, 1960-01 or 1960-01-31, \
    or take the rows in their order with --date-column none";

/// With `expects_dates`, a column that seems to hold unreadable dates is an error: without them
/// nobody would notice holes, or rows that run backwards.
pub(super) fn layout<'a>(
    grid: &'a Grid,
    expects_dates: bool,
    notes: &mut Vec<String>,
) -> Result<TableLayout<'a>> {
    if let Some(layout) = steps_across(grid) {
        return Ok(layout);
    }
    let (first, last) = body(grid)?;
    let width = (first..=last).map(|row| grid.width(row)).max().unwrap_or(0);
    let is_comment =
        |row: usize| grid.cell(row, 0).starts_with('#') && !is_missing(grid.cell(row, 0));
    let mut layout = TableLayout {
        grid,
        header: Header::above(grid, first, width),
        rows: (first..=last)
            .filter(|&row| !is_comment(row))
            .map(|row| (row, Stamp::None))
            .collect(),
        spread: Vec::new(),
        time_columns: Vec::new(),
        date_row: None,
        width,
    };
    let filled = |column: &usize| {
        layout
            .rows
            .iter()
            .any(|&(row, _)| !grid.cell(row, *column).is_empty())
    };
    let is_dates = matches!(
        layout.header.name(0).to_lowercase().as_str(),
        "date" | "year"
    );
    if (is_dates && expects_dates)
        || (width > 1 && !layout.header.name(1).is_empty())
        || (0..width).filter(filled).nth(1).is_some()
    {
        let is_time = |&column: &usize| {
            let role = role(layout.header.name(column));
            matches!(role, Some(Role::Date | Role::Year | Role::Part(_)))
                || layout.numbers_rows(column)
        };
        layout.time_columns = (0..width).filter(is_time).collect();
    }
    // A blank row is a hole, unless the rows are numbered or the whole table is double-spaced.
    let is_blank = |&(row, _): &(usize, Stamp)| grid.is_blank(row);
    let double_spaced =
        layout.rows.len() > 4 && layout.rows.iter().skip(1).step_by(2).all(is_blank);
    if double_spaced || !layout.time_columns.is_empty() {
        layout.rows.retain(|row| !is_blank(row));
    }
    if expects_dates {
        refuse_unread_dates(&layout)?;
    }
    layout.note_skipped(first..last + 1, notes);
    for &column in &layout.time_columns {
        notes.push(format!("{} only marks the rows", layout.describe(column)));
    }
    layout.check_widths()?;
    Ok(layout)
}

/// A single row of numbers, or series in rows under a header that counts steps from 1.
fn steps_across(grid: &Grid) -> Option<TableLayout<'_>> {
    let mut rows =
        (0..grid.len()).filter(|&row| !grid.is_blank(row) && !grid.cell(row, 0).starts_with("# "));
    let top = rows.next()?;
    let width = grid.width(top);
    let mut rows: Vec<_> = rows.map(|row| (row, Stamp::None)).collect();
    let is_name = !is_missing(grid.cell(top, 0)) && !is_number(grid.cell(top, 0));
    let counts = (1..width).all(|column| grid.cell(top, column).parse() == Ok(column));
    let header = match (rows.is_empty(), is_name) {
        _ if width < 3 => return None,
        (false, true) if counts && role(grid.cell(top, 0)).is_none() => vec![top],
        (true, _)
            if grid
                .cells(top)
                .skip(1)
                .all(|cell| is_number(cell) || is_missing(cell)) =>
        {
            rows.push((top, Stamp::None));
            Vec::new()
        }
        _ => return None,
    };
    Some(TableLayout {
        grid,
        header: Header::of_rows(grid, header),
        rows,
        spread: (usize::from(is_name)..width)
            .map(|column| (column, Stamp::None))
            .collect(),
        time_columns: Vec::new(),
        date_row: None,
        width,
    })
}

/// The first and last row of data.
fn body(grid: &Grid) -> Result<(usize, usize)> {
    let top = usize::from(grid.has_schema);
    let with_numbers = (top..grid.len()).filter(|&row| grid.cells(row).any(is_number));
    let sample: Vec<_> = with_numbers
        .take(1000)
        .map(|row| (row, Stamp::None))
        .collect();
    let numeric = value_columns(grid, &sample, grid.columns());
    let lead = numeric
        .first()
        .copied()
        .or_else(|| grid.cells(sample.first()?.0).position(is_number));
    let lead = lead.ok_or_else(|| no_numbers(grid))?;
    // pandas heads unnamed columns with their numbers, after an empty cell for the index.
    let is_counting_header = |row: usize| {
        grid.width(row) > 1
            && grid.cell(row, 0).is_empty()
            && (1..grid.width(row)).all(|column| grid.cell(row, column).parse() == Ok(column - 1))
    };
    let holds_values = |row: usize| {
        let mut cells = numeric.iter().map(|&column| grid.cell(row, column));
        // `x` and `f` are marks for a missing value, but likelier names.
        let is_mark = |cell: &str| {
            is_missing(cell) && !(cell.len() == 1 && cell.starts_with(char::is_alphabetic))
        };
        !grid.is_blank(row)
            && cells.all(|cell| is_number(cell) || is_mark(cell))
            && numeric
                .iter()
                .any(|&column| !grid.cell(row, column).is_empty())
    };
    let leads = |&row: &usize| is_number(grid.cell(row, lead));
    let (mut first, mut last) = (top..grid.len())
        .find(leads)
        .zip((top..grid.len()).rfind(leads))
        .ok_or_else(|| no_numbers(grid))?;
    while first > top && holds_values(first - 1) && !is_counting_header(first - 1) {
        first -= 1;
    }
    while last + 1 < grid.len() && holds_values(last + 1) {
        last += 1;
    }
    refuse_lost_values(grid, lead, first, last)?;
    Ok((if grid.has_schema { top } else { first }, last))
}

/// Refuses a mistyped first or last value, which would otherwise pass for a title or a footnote.
fn refuse_lost_values(grid: &Grid, column: usize, first: usize, last: usize) -> Result<()> {
    let is_failure = |cell: &str| {
        let word = cell.trim_start_matches(['-', '+']).to_lowercase();
        matches!(word.as_str(), "inf" | "infinity")
            || (cell.starts_with('#') && cell.ends_with(['!', '?']))
    };
    let is_lost_first = |&row: &usize| {
        let cell = grid.cell(row, column);
        let letters: Vec<char> = cell.chars().take(16).collect();
        let has_decimals = letters.windows(3).any(|three| {
            three[0].is_numeric() && matches!(three[1], '.' | ',') && three[2].is_numeric()
        });
        let is_second_line = row > 0 && !grid.is_blank(row - 1) && cell.len() <= 16;
        let opens_as_number = cell.trim_start_matches('-').starts_with(char::is_numeric);
        is_failure(cell) || (has_decimals && (opens_as_number || is_second_line))
    };
    let is_lost_last = |&row: &usize| {
        let cell = grid.cell(row, column);
        let is_note = cell.contains([' ', '#', ':']) || cell.eq_ignore_ascii_case("total");
        is_failure(cell) || !(is_missing(cell) || is_note)
    };
    let before = first
        .checked_sub(1)
        .filter(|_| !grid.has_schema)
        .filter(is_lost_first);
    let after = Some(last + 1)
        .filter(|&row| row < grid.len())
        .filter(is_lost_last);
    match before.or(after) {
        Some(row) => Err(not_a_number(grid, (row, column), DecimalMark::Point)),
        None => Ok(()),
    }
}

fn no_numbers(grid: &Grid) -> Error {
    let cells =
        (0..grid.len()).flat_map(|row| (0..grid.width(row)).map(move |column| (row, column)));
    let has_digit =
        |cell: &str| cell.contains(|c: char| c.is_ascii_digit()) && !Stamp::parse(cell).is_whole();
    let example = { cells }.rfind(|&(row, column)| has_digit(grid.cell(row, column)));
    let example = example.map(|(row, column)| format!("; {} is not one", grid.cite(row, column)));
    Error::input(format!(
        "the file holds no numbers{}",
        example.unwrap_or_default()
    ))
    .remedy("check that it is the right file, or name its delimiter with --delimiter")
}

impl TableLayout<'_> {
    /// Whether a column counts the rows, as the index of a data frame does.
    pub(super) fn numbers_rows(&self, column: usize) -> bool {
        let rows = self
            .rows
            .iter()
            .filter(|(row, _)| !self.grid.is_blank(*row));
        let numbers = rows.map(|&(row, _)| {
            let cell = self.grid.cell(row, column);
            cell.strip_suffix(".0").unwrap_or(cell).parse::<u32>().ok()
        });
        let mut steps = numbers
            .clone()
            .zip(numbers.clone().skip(1))
            .map(|(a, b)| b?.checked_sub(a?));
        let Some(Some(first)) = { numbers }.next() else {
            return false;
        };
        let name = self.header.name(column).to_lowercase();
        let is_index = matches!(name.as_str(), "" | "id" | "unnamed: 0") && self.header.width() > 1;
        if is_index && (column == 0 || self.grid.has_schema) {
            return steps.all(|step| step.is_some_and(|step| step > 0));
        }
        (column == 0 || is_index)
            && matches!(first, 0 | 1 | 1000..3000)
            && steps.all(|step| step == Some(1))
    }
}

fn refuse_unread_dates(layout: &TableLayout) -> Result<()> {
    let grid = layout.grid;
    let rows = || {
        layout
            .rows
            .iter()
            .map(|&(row, _)| row)
            .filter(|&row| !grid.is_blank(row))
    };
    for column in
        (0..layout.width).filter(|column| *column == 0 || layout.time_columns.contains(column))
    {
        let cells = || rows().map(|row| grid.cell(row, column));
        let numbers = || cells().map(|cell| cell.replace(',', ".").parse::<f64>().ok());
        let rises = numbers()
            .zip(numbers().skip(1))
            .all(|(a, b)| a.is_some() && a < b);
        let is_clock = rises
            && numbers()
                .next()
                .flatten()
                .is_some_and(|first| first.abs() < 1000.0);
        let digits = |cell: &str| cell.bytes().filter(u8::is_ascii_digit).count();
        let is_suspect = match role(layout.header.name(column)) {
            _ if layout.width == 1 => false,
            Some(Role::Date | Role::Year) => !is_clock,
            _ => {
                cells()
                    .take(20)
                    .all(|cell| digits(cell) >= 4 && !is_number(cell))
                    && cells().nth(1) != cells().next()
            }
        };
        let unread =
            rows().find(|&row| !Stamp::parse(without_time(grid.cell(row, column))).is_whole());
        if let Some(row) = unread.filter(|_| is_suspect) {
            return Err(
                Error::input(format!("{} is not a date", grid.cite(row, column)))
                    .remedy(DATES_REMEDY),
            );
        }
    }
    Ok(())
}

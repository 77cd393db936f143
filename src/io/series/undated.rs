//! The layout of a table without dates.

use super::grid::Grid;
use super::header::Header;
use super::layout::TableLayout;
use super::number::{is_missing, is_number};
use super::roles::{Role, role};
use super::select::value_columns;
use super::values::not_a_number;
use super::{headings, rows};
use crate::error::{Error, Result};
use crate::series::{DataOptions, DecimalMark, Stamp, without_time};

pub(super) const DATES_REMEDY: &str = "write dates like 1960, 1960-Q1, 1960-01 or 1960-01-31, \
    or take the rows in their order with --date-column none";

/// Unless dates are ignored, a column that seems to hold unreadable ones is an error: without them
/// nobody would notice holes, or rows that run backwards.
pub(super) fn layout<'a>(
    grid: &'a Grid,
    options: &DataOptions,
    notes: &mut Vec<String>,
) -> Result<TableLayout<'a>> {
    if let Some(layout) = rows::undated(grid) {
        return Ok(layout);
    }
    let expects_dates = !options.ignores_dates();
    let years = headings::uneven_years(grid).map(|axis| axis.lanes[0]);
    if let Some(row) = years {
        let line = grid.line(row);
        notes.push(format!(
            "row {line} is read as names, since its years are unevenly spaced"
        ));
    }
    let names = years.or_else(|| rows::counting_header(grid));
    let (first, last) = body(
        grid,
        names.map_or(usize::from(grid.format.has_schema), |row| row + 1),
    )?;
    let width = (first..=last).map(|row| grid.width(row)).max().unwrap_or(0);
    let is_comment =
        |row: usize| grid.cell(row, 0).starts_with('#') && !is_missing(grid.cell(row, 0));
    let rows = (first..=last).filter(|&row| grid.format.has_schema || !is_comment(row));
    let header = match names {
        Some(row) => Header::of_rows(grid, vec![row]),
        None => Header::above(grid, first, width),
    };
    let mut layout = TableLayout::new(
        grid,
        header,
        rows.map(|row| (row, Stamp::None)).collect(),
        width,
    );
    if expects_dates && let Some(column) = layout.count_periods() {
        layout.note_skipped(first..last + 1, notes);
        notes.push(format!("time is read from {}", layout.describe(column)));
        layout.check_widths()?;
        return Ok(layout);
    }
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
    let double_spaced = !grid.format.has_schema
        && layout.rows.len() > 4
        && layout.rows.iter().skip(1).step_by(2).all(is_blank);
    if double_spaced || !layout.time_columns.is_empty() {
        layout.rows.retain(|row| !is_blank(row));
    }
    if expects_dates {
        let labels = options
            .series_column
            .as_ref()
            .map(|name| layout.header.find(name, width));
        refuse_unread_dates(&layout, &labels.and_then(Result::ok).unwrap_or_default())?;
    }
    layout.note_skipped(first..last + 1, notes);
    for &column in &layout.time_columns {
        notes.push(format!("{} only marks the rows", layout.describe(column)));
    }
    layout.check_widths()?;
    Ok(layout)
}

/// The first and last row of data, from the row `top` on.
fn body(grid: &Grid, top: usize) -> Result<(usize, usize)> {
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
    if grid.format.has_schema {
        return Ok((top, grid.len() - 1));
    }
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
    Ok((first, last))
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
    let before = first.checked_sub(1).filter(is_lost_first);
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
        // Sorting or joining frames leaves their row numbers in any order.
        if is_index
            && column == 0
            && name != "id"
            && self.header.texts(0).count() == usize::from(!name.is_empty())
        {
            return self.rows.iter().all(|&(row, _)| {
                let cell = self.grid.cell(row, 0);
                self.grid.is_blank(row)
                    || cell
                        .strip_suffix(".0")
                        .unwrap_or(cell)
                        .parse::<u32>()
                        .is_ok()
            });
        }
        if is_index && (column == 0 || self.grid.format.has_schema) {
            return steps.all(|step| step.is_some_and(|step| step > 0));
        }
        (column == 0 || is_index)
            && matches!(first, 0 | 1 | 1000..3000)
            && steps.all(|step| step == Some(1))
    }
}

fn refuse_unread_dates(layout: &TableLayout, labels: &[usize]) -> Result<()> {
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
            _ if layout.width == 1 || labels.contains(&column) => false,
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

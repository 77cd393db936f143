//! The shape of a table: where its header, its data and its dates lie.

use std::ops::Range;

use super::axis::{Axis, GridView};
use super::body::dated_positions;
use super::grid::{COMMA, Delimiter, Grid, quoted};
use super::header::{Header, answers_to};
use super::number::is_number;
use super::roles::role;
use super::values::Place;
use super::{headings, rows, undated};
use crate::error::{Error, Result};
use crate::series::{DataOptions, Frequency, Stamp};

/// A table with its titles and footnotes set aside.
///
/// The date of a cell is what the stamps of its row and its column say together.
pub(super) struct TableLayout<'a> {
    pub(super) grid: &'a Grid,
    pub(super) header: Header<'a>,
    pub(super) rows: Vec<(usize, Stamp)>,
    /// The columns over which each row spreads its values; empty if a column is a series.
    pub(super) spread: Vec<(usize, Stamp)>,
    /// The columns that hold dates or row numbers, the main one first.
    pub(super) time_columns: Vec<usize>,
    /// The row of dates, where they run across.
    pub(super) date_row: Option<usize>,
    pub(super) width: usize,
}

impl<'a> TableLayout<'a> {
    /// A table in which each column is a series, and none holds time.
    pub(super) fn new(
        grid: &'a Grid,
        header: Header<'a>,
        rows: Vec<(usize, Stamp)>,
        width: usize,
    ) -> Self {
        TableLayout {
            grid,
            header,
            rows,
            spread: Vec::new(),
            time_columns: Vec::new(),
            date_row: None,
            width,
        }
    }

    pub(super) fn of(
        grid: &'a Grid,
        options: &DataOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        if (0..grid.len()).all(|row| grid.is_blank(row)) {
            return Err(
                Error::input("the file holds no table").remedy("check that it is the right file")
            );
        }
        let wanted = options.date_column.as_deref();
        if let Some(layout) = rows::evident(grid, options)
            && (wanted.is_none() || options.ignores_dates())
        {
            notes.push("each row is a series".to_owned());
            return Ok(layout);
        }
        if options.ignores_dates() {
            return undated::layout(grid, options, notes);
        }
        let mut down = GridView::new(grid, false);
        let first = (0..grid.len()).find(|&row| down.has_value(row, &[]));
        let header = || Header::above(grid, first.unwrap_or(0), grid.columns());
        if let Some(name) = &options.series_column {
            down.labels = header()
                .find(name, grid.columns())
                .ok()
                .map(|columns| columns[0]);
        }
        if let Some(wanted) = wanted {
            let column = header().find_one("--date-column", wanted, grid.columns())?;
            let axis = down.axis(Some(column)).ok_or_else(|| {
                Error::input(format!(
                    "the column `{wanted}` holds no dates that can be read"
                ))
                .remedy(undated::DATES_REMEDY)
            })?;
            return TableLayout::down(grid, &down, axis, options, notes);
        }
        let across = GridView::new(grid, true);
        let sideways = across.axis(None).filter(|axis| !axis.is_index());
        match (down.axis(None), sideways) {
            (Some(axis), other) if other.as_ref().is_none_or(|o| o.distinct <= axis.distinct) => {
                TableLayout::down(grid, &down, axis, options, notes)
            }
            (_, Some(axis)) => TableLayout::across(grid, &across, &axis, options, notes),
            (_, None) => {
                let is_row = |name: &String| !is_number(name) && grid.has_row_named(name);
                let wants_row = options.column.iter().any(is_row) || !options.filters.is_empty();
                let years = wants_row.then(|| headings::uneven_years(grid)).flatten();
                match years.or_else(|| headings::dated_names(grid, options)) {
                    Some(axis) => TableLayout::across(grid, &across, &axis, options, notes),
                    None => undated::layout(grid, options, notes),
                }
            }
        }
    }

    /// Dates down a column, or years down a column with their months across.
    fn down(
        grid: &'a Grid,
        view: &GridView,
        mut axis: Axis,
        options: &DataOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        forget_span_of_years(grid, &mut axis);
        let rows = dated_positions(grid, view, &axis)?;
        let body = rows[0].0..rows[rows.len() - 1].0 + 1;
        let width = rows
            .iter()
            .map(|&(row, _)| grid.width(row))
            .max()
            .unwrap_or(0);
        let header = Header::above(grid, body.start, width);
        let mut layout = TableLayout::new(grid, header, rows, width);
        layout.time_columns = [axis.lanes.as_slice(), &axis.spare_lanes].concat();
        layout.note_skipped(body, notes);
        if (options.column.is_none() || options.series_column.is_some())
            && layout.rows.iter().all(|(_, stamp)| stamp.is_year())
        {
            layout.spread = layout.seasons_across(options);
        }
        if !layout.spread.is_empty() {
            notes.push("each row is a year, with its seasons across".to_owned());
        } else if layout.time_columns[0] > 0 || layout.time_columns.len() > 1 {
            let names: Vec<_> = axis
                .lanes
                .iter()
                .map(|&lane| layout.describe(lane))
                .collect();
            notes.push(format!("time is read from {}", names.join(" and ")));
        }
        layout.check_widths()?;
        Ok(layout)
    }

    /// Dates across a row, or years across a row with their months down a column.
    fn across(
        grid: &'a Grid,
        view: &GridView,
        axis: &Axis,
        options: &DataOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let spread = dated_positions(grid, view, axis)?;
        let top = axis.lanes.iter().max().map_or(0, |lane| lane + 1);
        let has_value = |row: usize| {
            let columns = spread
                .iter()
                .take_while(|&&(column, _)| column < grid.width(row));
            !axis.spare_lanes.contains(&row) && { columns }
                .any(|&(c, _)| is_number(grid.cell(row, c)))
        };
        let mut rows: Vec<_> = (top..grid.len())
            .filter(|&row| has_value(row))
            .map(|row| (row, Stamp::None))
            .collect();
        let Some(&(first, _)) = rows.first() else {
            return Err(Error::input(format!(
                "there are no values below the dates in row {}",
                grid.line(top - 1)
            ))
            .remedy("put the dates above the values"));
        };
        notes.push(format!("the dates run across row {}", grid.line(top - 1)));
        if spread.iter().all(|(_, stamp)| stamp.is_year()) {
            let parts = |column| {
                rows.iter()
                    .map(|&(row, _)| (row, Stamp::parse(grid.cell(row, column))))
                    .collect()
            };
            let seasons = (0..spread[0].0).map(|column| whole_cycle(parts(column), options));
            rows = { seasons }.find(|rows| !rows.is_empty()).unwrap_or(rows);
        }
        let mut header_rows: Vec<usize> = (top - axis.lanes.len().min(top)..first).collect();
        header_rows.sort_by_key(|&row| {
            grid.cells(row)
                .take(spread[0].0)
                .filter(|c| c.is_empty())
                .count()
        });
        let layout = TableLayout {
            spread,
            date_row: Some(top - 1),
            ..TableLayout::new(
                grid,
                Header::of_rows(grid, header_rows),
                rows,
                grid.columns(),
            )
        };
        layout.check_widths()?;
        Ok(layout)
    }

    /// Whether each row is a series of its own.
    pub(super) fn has_series_in_rows(&self) -> bool {
        !self.spread.is_empty() && self.rows.iter().all(|(_, stamp)| *stamp == Stamp::None)
    }

    /// Whether a series of the table answers to this name.
    pub(super) fn has_name(&self, name: &str) -> bool {
        let is_named =
            |&(row, _): &(usize, Stamp)| self.row_labels(row).any(|label| answers_to(label, name));
        match self.has_series_in_rows() {
            true => self.rows.iter().any(is_named),
            false => self.header.find(name, self.width).is_ok(),
        }
    }

    /// The cell that dates the value at `place`.
    pub(super) fn date_cell(&self, (row, column): Place) -> Place {
        match (self.time_columns.first(), self.date_row) {
            (_, Some(date_row)) => (date_row, column),
            (time_column, None) => (row, time_column.copied().unwrap_or(column)),
        }
    }

    pub(super) fn describe(&self, column: usize) -> String {
        match self.header.name(column) {
            "" if column < self.grid.format.index_columns => "the index".to_owned(),
            "" => format!("column {}", self.grid.position(column)),
            name => format!("column {}", quoted(name)),
        }
    }

    /// The columns of a table of years that are headed by its months or quarters.
    fn seasons_across(&self, options: &DataOptions) -> Vec<(usize, Stamp)> {
        let columns = self.time_columns[0] + 1..self.width;
        let count = columns.len() as u16;
        let numbered = |seasons| {
            columns
                .clone()
                .zip(1..=seasons)
                .map(move |(column, season)| (column, Stamp::Part { seasons, season }))
        };
        for text in self.header.each_row() {
            let named = whole_cycle(
                columns
                    .clone()
                    .map(|c| (c, Stamp::parse(text(c))))
                    .collect(),
                options,
            );
            if !named.is_empty() {
                return named;
            }
            let counted = columns
                .clone()
                .zip(1..)
                .take_while(|&(c, n): &(usize, u16)| text(c).parse() == Ok(n));
            if let seasons @ (4 | 12) = counted.take(13).count() as u16 {
                return numbered(seasons).collect();
            }
        }
        // Only a row with a cell for each column can be a header here; others are titles.
        let is_headerless = self
            .header
            .each_row()
            .all(|text| text(self.width - 1).is_empty() || !text(self.width).is_empty());
        if count == 12 && is_headerless {
            numbered(12).collect()
        } else {
            Vec::new()
        }
    }

    pub(super) fn note_skipped(&self, body: Range<usize>, notes: &mut Vec<String>) {
        let grid = self.grid;
        let filled = |rows: Range<usize>| rows.filter(|&row| !grid.is_blank(row)).count();
        let kept = self
            .rows
            .iter()
            .filter(|(row, _)| !grid.is_blank(*row))
            .count();
        if filled(0..body.start) > 1 || filled(body.start..grid.len()) > kept {
            let (first, last) = (grid.line(body.start), grid.line(body.end - 1));
            notes.push(format!(
                "the data are in rows {first} to {last}; titles and notes are skipped"
            ));
        }
    }

    /// Refuses rows whose cells may have slipped into the wrong columns.
    pub(super) fn check_widths(&self) -> Result<()> {
        let grid = self.grid;
        let rows = self.rows.iter().map(|&(row, _)| row);
        if grid.delimiter == Some(Delimiter::Spaces) {
            // The last year of a grid may stop early, and a date may stand with no values.
            let last = self
                .rows
                .last()
                .filter(|_| !self.spread.is_empty())
                .map(|&(row, _)| row);
            // A flag after the last value is on some rows only, and is no cell of the table.
            let last_number =
                |row: usize| (0..grid.width(row)).rfind(|&c| is_number(grid.cell(row, c)));
            let widest = rows.clone().filter(|&row| grid.width(row) == self.width);
            let has_flags = widest
                .clone()
                .all(|row| last_number(row) != Some(self.width - 1));
            let full = match self.spread.last() {
                Some((column, _)) => column + 1,
                None if has_flags => widest
                    .clone()
                    .filter_map(last_number)
                    .max()
                    .map_or(self.width, |c| c + 1),
                None => self.width,
            };
            let flag = widest
                .clone()
                .next()
                .map(|row| grid.cell(row, self.width - 1));
            let flag = flag.filter(|_| self.spread.is_empty() && full < self.width);
            let count = |row: usize| {
                let width = grid.width(row);
                width - usize::from(width == full && Some(grid.cell(row, width - 1)) == flag)
            };
            let is_short = |&row: &usize| {
                (self.time_columns.len() + 1..full).contains(&count(row)) && Some(row) != last
            };
            if let Some(row) = rows.clone().find(is_short) {
                let (line, count) = (grid.line(row), count(row));
                return Err(Error::input(format!(
                    "row {line} has {count} cells where others have {full}"
                ))
                .remedy(
                    "write NA for a missing value, or use --delimiter none if spaces group digits",
                ));
            }
        }
        let named = self.header.width();
        if grid.delimiter == Some(COMMA)
            && named > 1
            && role_in(&self.header, named)
            && let Some(row) = { rows }.find(|&row| is_number(grid.cell(row, named)))
        {
            return Err(
                Error::input(format!("{} has no header", grid.cite(row, named)))
                    .remedy("name the column, or put numbers that contain a comma in quotes"),
            );
        }
        Ok(())
    }
}

/// Whether the header is surely one, and no title with a comma in it.
fn role_in(header: &Header, width: usize) -> bool {
    (0..width).any(|column| role(header.name(column)).is_some())
}

/// The entries that make up all the months, quarters or halves of a year: those of the wanted
/// frequency if they are there, and else the finest.
fn whole_cycle(entries: Vec<(usize, Stamp)>, options: &DataOptions) -> Vec<(usize, Stamp)> {
    let is_whole = |&seasons: &u16| {
        (1..=seasons).all(|season| {
            entries
                .iter()
                .any(|(_, stamp)| *stamp == Stamp::Part { seasons, season })
        })
    };
    let Some(finest) = [12, 4, 2].into_iter().find(is_whole) else {
        return Vec::new();
    };
    let wanted = match (options.frequency, options.aggregate) {
        (Some(Frequency::Seasons(seasons)), None) => Some(seasons as u16).filter(is_whole),
        _ => None,
    };
    let chosen = wanted.unwrap_or(finest);
    let is_chosen = |(_, stamp): &(usize, Stamp)| matches!(stamp, Stamp::Part { seasons, .. } if *seasons == chosen);
    entries.into_iter().filter(is_chosen).collect()
}

/// Some grids open with a line of their first and last year, which is no row of data.
fn forget_span_of_years(grid: &Grid, axis: &mut Axis) {
    let Some(top) = axis.stamps.iter().position(|stamp| stamp.is_whole()) else {
        return;
    };
    let is_span = grid.width(top) == 2 && Stamp::parse(grid.cell(top, 1)).is_year();
    if is_span && axis.stamps.get(top + 1) == Some(&axis.stamps[top]) && grid.width(top + 1) > 2 {
        axis.stamps[top] = Stamp::None;
    }
}

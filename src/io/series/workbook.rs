//! Workbooks: choosing a sheet, and reading its cells.

use std::fmt::Display;
use std::io::{self, Cursor, Read};

use calamine::{Data, Reader, SheetType, SheetVisible, Sheets};
use chrono::{NaiveDate, TimeDelta};

use super::choices::{choose_one, flag};
use super::grid::{Grid, quoted};
use super::layout::TableLayout;
use super::number::is_number;
use crate::error::{Error, Result, suggest};
use crate::io::text::MEGABYTE;
use crate::series::{DataOptions, folded};

const MAX_UNPACKED_BYTES: u64 = 512 * MEGABYTE;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

/// The sheet that is named, or else the only one with a table of numbers or with the wanted column.
pub(super) fn read(bytes: &[u8], options: &DataOptions, notes: &mut Vec<String>) -> Result<Grid> {
    if bytes.starts_with(b"PK") {
        check_unpacked_size(bytes)?;
    }
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|_| {
        Error::input("the file is not a workbook that can be opened")
            .remedy("unpack it if it is a zip archive, or save it again without a password")
    })?;
    let names = workbook.sheet_names();
    if let Some(wanted) = &options.sheet {
        let by_name = names
            .iter()
            .find(|name| folded(name.trim()) == folded(wanted.trim()));
        let by_position = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        let name = by_name.or_else(by_position).ok_or_else(|| {
            Error::input(format!("there is no sheet `{wanted}`")).remedy(suggest(wanted, &names))
        })?;
        return sheet(&mut workbook, name);
    }
    let shown = workbook.sheets_metadata().iter();
    let shown =
        shown.filter(|s| s.typ == SheetType::WorkSheet && s.visible == SheetVisible::Visible);
    let shown: Vec<String> = shown.map(|sheet| sheet.name.clone()).collect();
    let wanted = options
        .column
        .as_deref()
        .filter(|name| shown.len() > 1 && !is_number(name));
    let mut tables = Vec::new();
    let mut best: Option<((bool, usize), &String, Grid)> = None;
    for name in &shown {
        let grid = sheet(&mut workbook, name)?;
        let numbers = count_numbers(&grid);
        let has_series = |name| match TableLayout::of(&grid, options, &mut Vec::new()) {
            Ok(layout) => layout.has_name(name),
            // A sheet that cannot be read as it stands is still a rival if it has the name.
            Err(_) => (0..grid.len()).any(|row| {
                grid.cells(row).skip(1).any(|cell| cell == name) && !grid.cells(row).any(is_number)
            }),
        };
        let merit = (
            numbers == FEWEST_NUMBERS && wanted.is_some_and(has_series),
            numbers,
        );
        if numbers == FEWEST_NUMBERS {
            tables.push((merit.0, name));
        }
        if best.as_ref().is_none_or(|(most, ..)| merit > *most) {
            best = Some((merit, name, grid));
        }
    }
    if tables.iter().any(|(has_series, _)| *has_series) {
        tables.retain(|(has_series, _)| *has_series);
    }
    if tables.len() > 1 {
        let choices = tables.iter().map(|(_, name)| flag("--sheet", name));
        return Err(Error::input("several sheets hold numbers").remedy(choose_one(choices)));
    }
    let (_, name, grid) = best.ok_or_else(|| Error::input("the workbook shows no sheet"))?;
    if shown.len() > 1 {
        notes.push(format!("read the sheet {}", quoted(name)));
    }
    Ok(grid)
}

/// A sheet with fewer numbers than this is a cover or a page of notes.
const FEWEST_NUMBERS: usize = 3;

fn count_numbers(grid: &Grid) -> usize {
    let cells = (0..grid.len()).flat_map(|row| grid.cells(row));
    cells
        .filter(|cell| is_number(cell))
        .take(FEWEST_NUMBERS)
        .count()
}

fn damaged(cause: impl Display) -> Error {
    Error::input(format!("the workbook is damaged: {cause}")).remedy("download or save it again")
}

/// The sizes that an archive declares refuse it at once; unpacking it checks that they are true.
fn check_unpacked_size(bytes: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut total = 0u64;
    for index in 0..archive.len() {
        total = total.saturating_add(archive.by_index_raw(index).map_err(damaged)?.size());
    }
    if total > MAX_UNPACKED_BYTES {
        let limit = MAX_UNPACKED_BYTES / MEGABYTE;
        return Err(Error::input(format!(
            "the workbook unpacks to more than the limit of {limit} MB"
        ))
        .remedy("save the sheet that you need as CSV"));
    }
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let size = part.size();
        if io::copy(&mut part.take(size + 1), &mut io::sink()).map_err(damaged)? > size {
            return Err(damaged("a part is larger than it says"));
        }
    }
    Ok(())
}

fn sheet(workbook: &mut Workbook, name: &str) -> Result<Grid> {
    let mut grid = Grid::new(None);
    let counts_from_1904 = match workbook {
        Sheets::Xlsx(book) => book.has_1904_epoch(),
        Sheets::Xlsb(book) => book.has_1904_epoch(),
        Sheets::Xls(book) => book.has_1904_epoch(),
        Sheets::Ods(_) => false,
    };
    grid.format.serial_offset = if counts_from_1904 { 1462 } else { 0 };
    if let Sheets::Xlsx(xlsx) = workbook {
        // Cell by cell, so that one stray cell in a far corner costs no rectangle of memory.
        let mut cells = xlsx.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            let (row, column) = cell.get_position();
            let value = cell.get_value().clone().into();
            place(&mut grid, row as usize, column as usize, &value)?;
        }
    } else {
        let range = workbook.worksheet_range(name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            place(&mut grid, top as usize + row, left as usize + column, value)?;
        }
    }
    grid.end_row(grid.len() + 1)?;
    Ok(grid)
}

fn place(grid: &mut Grid, row: usize, column: usize, value: &Data) -> Result<()> {
    if *value == Data::Empty {
        return Ok(());
    }
    if (row, column) < (grid.len(), grid.open_width()) {
        return Err(damaged("its cells are out of order"));
    }
    while grid.len() < row {
        grid.end_row(grid.len() + 1)?;
    }
    while grid.open_width() < column {
        grid.push("")?;
    }
    match value {
        Data::Float(number) => grid.push_number(*number),
        // Excel has no days before its epoch, but other programs count backwards from it.
        Data::DateTime(moment) if moment.is_datetime() && moment.as_f64() < 0.0 => {
            let days = moment.as_f64().floor() + f64::from(grid.format.serial_offset);
            let epoch = NaiveDate::from_ymd_opt(1899, 12, 30).zip(TimeDelta::try_days(days as i64));
            match epoch.and_then(|(epoch, days)| epoch.checked_add_signed(days)) {
                Some(date) => grid.push(&date.to_string()),
                None => grid.push_number(moment.as_f64()),
            }
        }
        Data::DateTime(moment) if moment.is_datetime() => {
            let (year, month, day, hour, minute, ..) = moment.to_ymd_hms_milli();
            let date = format!("{year:04}-{month:02}-{day:02}");
            match (hour, minute) {
                (0, 0) => grid.push(&date),
                _ => grid.push(&format!("{date} {hour:02}:{minute:02}")),
            }
        }
        other => grid.push(&other.to_string()),
    }
}

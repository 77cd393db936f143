//! Opening a data file of any format. Its bytes say which, not its name.

use encoding_rs::{Encoding, UTF_8};

use super::columnar::{Columns, is_columnar};
use super::grid::Grid;
use super::guard::guarded;
use super::{delimited, tsf, workbook};
use crate::error::{Error, Result};
use crate::io::text::decode;
use crate::series::DataOptions;

pub(super) enum TableSource {
    Cells(Grid),
    Columns(Columns),
}

impl TableSource {
    pub(super) fn of(
        bytes: Vec<u8>,
        options: &DataOptions,
        notes: &mut Vec<String>,
    ) -> Result<TableSource> {
        let is_workbook =
            bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0");
        let is_text = !is_workbook && !is_columnar(&bytes);
        refuse_misplaced(options, is_workbook, is_text)?;
        if is_workbook {
            guarded(|| workbook::read(&bytes, options, notes)).map(TableSource::Cells)
        } else if is_text {
            text_grid(bytes, options, notes).map(TableSource::Cells)
        } else {
            guarded(|| Columns::read(bytes)).map(TableSource::Columns)
        }
    }

    /// The cells as text, within `--file-rows`.
    pub(super) fn into_grid(self, options: &DataOptions) -> Result<Grid> {
        let mut grid = match self {
            TableSource::Cells(grid) => grid,
            TableSource::Columns(columns) => guarded(|| columns.grid())?,
        };
        if let Some(text) = &options.file_rows {
            let (first, last) = line_range(text).ok_or_else(|| {
                Error::input(format!("`{text}` is not a range of rows"))
                    .remedy("write --file-rows like 5-120, or 5- for row 5 onwards")
            })?;
            if grid.format.attributes.is_some() {
                return Err(Error::input("--file-rows is not for a .tsf file")
                    .remedy("choose its series with --column or --where"));
            }
            grid.keep_lines(first, last);
        }
        Ok(grid)
    }
}

/// Refuses the options that are for another format.
pub(super) fn refuse_misplaced(
    options: &DataOptions,
    is_workbook: bool,
    is_text: bool,
) -> Result<()> {
    let misplaced = [
        (
            options.sheet.is_some() && !is_workbook,
            "--sheet",
            "a workbook",
        ),
        (
            options.delimiter.is_some() && !is_text,
            "--delimiter",
            "text",
        ),
        (options.encoding.is_some() && !is_text, "--encoding", "text"),
    ];
    match misplaced.iter().find(|(wrong, ..)| *wrong) {
        None => Ok(()),
        Some((_, flag, kind)) => Err(Error::input(format!(
            "{flag} is for {kind}, which this is not"
        ))
        .remedy("leave it out")),
    }
}

fn line_range(text: &str) -> Option<(usize, usize)> {
    let (first, last) = text.split_once('-')?;
    let first = first.trim().parse().ok()?;
    let last = if last.is_empty() {
        usize::MAX
    } else {
        last.trim().parse().ok()?
    };
    (1..=last).contains(&first).then_some((first, last))
}

fn text_grid(bytes: Vec<u8>, options: &DataOptions, notes: &mut Vec<String>) -> Result<Grid> {
    let packers: [&[u8]; 4] = [b"\x1f\x8b", b"\x28\xb5\x2f\xfd", b"\xfd7zXZ", b"7z\xbc\xaf"];
    if packers.iter().any(|mark| bytes.starts_with(mark)) {
        return Err(Error::input("the file is compressed")
            .remedy("unpack it first, or pipe it in: gzip -dc FILE | pathmill data -"));
    }
    let chosen = options.encoding.as_ref().map(|label| {
        Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
            Error::input(format!("`{label}` is not an encoding"))
                .remedy("use a name such as utf-8, utf-16le, windows-1252 or shift_jis")
        })
    });
    let (text, encoding) = decode(bytes, chosen.transpose()?)?;
    if encoding != UTF_8 {
        notes.push(format!("the text is in {}", encoding.name()));
    }
    refuse_markup(&text)?;
    if tsf::is_tsf(&text) {
        return tsf::read(&text, notes);
    }
    let delimiter = match &options.delimiter {
        Some(name) => delimited::named(name)?,
        None => delimited::detect(&text),
    };
    let described = delimited::description(delimiter);
    notes.extend(described.map(|name| format!("the cells are separated by {name}")));
    delimited::split(&text, delimiter)
}

/// A failed download often leaves a web page under the name of the data.
fn refuse_markup(text: &str) -> Result<()> {
    let opening = text
        .trim_start()
        .chars()
        .filter(|letter| !letter.is_whitespace());
    let opening = opening.take(8).collect::<String>().to_lowercase();
    let kinds = [
        ("<!", "a web page"),
        ("<html", "a web page"),
        ("<table", "a web page"),
        ("<?xml", "XML"),
        ("{\"", "JSON"),
        ("[{", "JSON"),
        ("[[", "JSON or TOML"),
        ("%pdf", "a PDF"),
    ];
    match kinds.iter().find(|(mark, _)| opening.starts_with(mark)) {
        None => Ok(()),
        Some((_, kind)) => Err(Error::input(format!("the file is {kind}, not a table"))
            .remedy("download or save the data as CSV, a workbook, Parquet or Arrow")),
    }
}

//! Delimited text: finding the delimiter, and splitting at it.

use super::grid::{COMMA, Delimiter, Grid, SEMICOLON};
use super::number::{is_missing, is_number};
use super::spaced;
use crate::error::{Error, Result};
use crate::series::Stamp;

const TAB: Delimiter = Delimiter::Byte(b'\t');
const BAR: Delimiter = Delimiter::Byte(b'|');

const NAMES: [(&str, Delimiter); 7] = [
    ("comma", COMMA),
    ("semicolon", SEMICOLON),
    ("tab", TAB),
    ("\\t", TAB),
    ("space", Delimiter::Spaces),
    (" ", Delimiter::Spaces),
    ("none", Delimiter::None),
];

/// The delimiter that `--delimiter` names.
pub(super) fn named(text: &str) -> Result<Delimiter> {
    match (
        NAMES.iter().find(|(name, _)| *name == text),
        text.as_bytes(),
    ) {
        (Some((_, delimiter)), _) => Ok(*delimiter),
        (None, &[byte]) if !b"\"\n\r".contains(&byte) => Ok(Delimiter::Byte(byte)),
        _ => Err(Error::input(format!("`{text}` is not a delimiter"))
            .remedy("give one character, or comma, semicolon, tab, space or none")),
    }
}

/// How a note describes a delimiter that is not the usual one.
pub(super) fn description(delimiter: Delimiter) -> Option<String> {
    match delimiter {
        COMMA | Delimiter::None => None,
        SEMICOLON => Some("semicolons".to_owned()),
        TAB => Some("tabs".to_owned()),
        Delimiter::Spaces => Some("spaces".to_owned()),
        Delimiter::Byte(byte) => Some(format!("`{}`", char::from(byte))),
    }
}

/// How well a delimiter splits the sample, in rows.
#[derive(Default)]
struct DelimiterScore {
    /// Rows that yield a number or a date.
    data: usize,
    /// Those of them that have several cells.
    split: usize,
    /// Those of them in which every cell with a digit is a number or a date.
    clean: usize,
}

/// The delimiter under which the top of the file falls into numbers and dates.
pub(super) fn detect(text: &str) -> Delimiter {
    let sample = sample(text);
    let candidates = [TAB, SEMICOLON, BAR, COMMA, Delimiter::Spaces];
    let scores = candidates.map(|delimiter| score(sample, delimiter));
    let most = scores.iter().map(|score| score.data).max().unwrap_or(0);
    let serves = |index: usize| scores[index].split * 2 > most;
    // Commas and spaces also occur inside numbers and dates, so the others come first.
    if let Some(index) = (0..3).find(|&index| serves(index)) {
        return candidates[index];
    }
    let first_line = sample.lines().find(|line| !line.trim().is_empty());
    let opens_with_comma = first_line.is_some_and(|line| line.contains(','));
    let (comma, spaces) = (&scores[3], &scores[4]);
    let spaces_are_better =
        spaces.clean > comma.clean || (spaces.clean == comma.clean && !opens_with_comma);
    if serves(4) && (!serves(3) || (spaces.clean > 0 && spaces_are_better)) {
        Delimiter::Spaces
    } else if serves(3) && !is_one_column_with_commas(sample) {
        COMMA
    } else {
        // Rows with no values at all still have the delimiter of their header.
        let in_every_line = |byte: u8| sample.lines().all(|line| line.contains(char::from(byte)));
        let byte = b"\t;,"
            .iter()
            .find(|&&byte| !serves(3) && in_every_line(byte));
        byte.map_or(Delimiter::None, |&byte| Delimiter::Byte(byte))
    }
}

fn sample(text: &str) -> &str {
    const LINES: usize = 400;
    const BYTES: usize = 1 << 20;
    let ends = text.match_indices('\n').map(|(at, _)| at).take(LINES);
    let end = ends.take_while(|&at| at < BYTES).last();
    match end {
        Some(end) if text.len() > 1 << 14 => &text[..end],
        _ => {
            &text[..(0..=text.len().min(BYTES))
                .rfind(|&at| text.is_char_boundary(at))
                .unwrap_or(0)]
        }
    }
}

fn score(sample: &str, delimiter: Delimiter) -> DelimiterScore {
    let mut grid = Grid::new(Some(delimiter));
    // The sample may end inside a quoted cell; the rows before it still count.
    let _ = fill(&mut grid, sample, delimiter);
    let is_date = |cell: &str| {
        Stamp::parse(cell).is_whole() && !(delimiter == Delimiter::Spaces && cell.contains(','))
    };
    let mut score = DelimiterScore::default();
    for row in 0..grid.len() {
        let digits = || {
            grid.cells(row)
                .filter(|cell| cell.contains(|c: char| c.is_ascii_digit()))
        };
        let understood = digits()
            .filter(|cell| is_number(cell) || is_date(cell))
            .count();
        let words = grid.cells(row).filter(|cell| !is_missing(cell)).count() - understood;
        let is_prose = delimiter == Delimiter::Spaces && words > understood + 1;
        if understood > 0 && !is_prose {
            score.data += 1;
            score.split += usize::from(grid.width(row) > 1);
            score.clean += usize::from(grid.width(row) > 1 && understood == digits().count());
        }
    }
    score
}

/// Whether lines such as `4,5` are single numbers. A header of one cell or a number without a
/// comma says so, unless the numbers before the comma count up as years or row numbers do.
fn is_one_column_with_commas(sample: &str) -> bool {
    let filled = sample
        .lines()
        .map(str::trim)
        .filter(|line| !is_missing(line));
    let (numbers, others): (Vec<&str>, Vec<&str>) = filled.partition(|line| is_number(line));
    let wholes = numbers
        .iter()
        .map(|line| line.split(',').next()?.parse().ok());
    let wholes: Vec<Option<i64>> = wholes.collect();
    let steps = wholes
        .windows(2)
        .filter_map(|pair| Some(pair[1]?.abs_diff(pair[0]?)));
    let counts_up = steps.filter(|&step| step == 1).count() * 3 > (wholes.len().max(1) - 1) * 2
        && wholes[0].is_some_and(|first| first <= 1 || first >= 1000);
    let has_single = !others.is_empty() || numbers.iter().any(|line| !line.contains(','));
    has_single && !counts_up && others.iter().all(|line| !line.contains(','))
}

pub(super) fn split(text: &str, delimiter: Delimiter) -> Result<Grid> {
    let mut grid = Grid::new(Some(delimiter));
    fill(&mut grid, text, delimiter)?;
    Ok(grid)
}

fn fill(grid: &mut Grid, text: &str, delimiter: Delimiter) -> Result<()> {
    match delimiter {
        Delimiter::Byte(byte) => split_at_byte(grid, text, byte),
        Delimiter::Spaces => spaced::split(grid, text),
        Delimiter::None => (1..).zip(text.lines()).try_for_each(|(number, line)| {
            grid.push(line)?;
            grid.end_row(number)
        }),
    }
}

fn split_at_byte(grid: &mut Grid, text: &str, delimiter: u8) -> Result<()> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    let broken = |cause: csv::Error| Error::input(format!("the text cannot be split: {cause}"));
    loop {
        let (begin, mut line) = (
            reader.position().byte() as usize,
            reader.position().line() as usize,
        );
        if !reader.read_record(&mut record).map_err(broken)? {
            return Ok(());
        }
        let source = &text.as_bytes()[begin..reader.position().byte() as usize];
        // The parser passes over empty lines, which can be holes.
        for _ in source.iter().take_while(|&&byte| byte == b'\n') {
            grid.end_row(line)?;
            line += 1;
        }
        if record.as_slice().contains('\n')
            && source.iter().filter(|&&b| b == b'"').count() % 2 == 1
        {
            return Err(
                Error::input(format!("a quotation mark in row {line} is never closed"))
                    .remedy("close it or remove it"),
            );
        }
        record.iter().try_for_each(|cell| grid.push(cell))?;
        grid.end_row(line)?;
    }
}

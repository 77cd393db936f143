//! The text of a measure: `KIND(VARIABLE, SPAN, ...)`, perhaps compared with a level.

use std::ops::Range;

use super::frame::SetShape;
use crate::error::{Error, Result, suggest};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum MeasureKind {
    Value,
    Sum,
    Average,
    GeometricAverage,
    Min,
    Max,
    Sd,
    Growth,
    Annualised,
    Volatility,
    Correlation,
    Significance,
    WealthSignificance,
}

const KINDS: [(&str, MeasureKind); 13] = [
    ("value", MeasureKind::Value),
    ("sum", MeasureKind::Sum),
    ("average", MeasureKind::Average),
    ("geometric_average", MeasureKind::GeometricAverage),
    ("min", MeasureKind::Min),
    ("max", MeasureKind::Max),
    ("sd", MeasureKind::Sd),
    ("growth", MeasureKind::Growth),
    ("annualised", MeasureKind::Annualised),
    ("volatility", MeasureKind::Volatility),
    ("correlation", MeasureKind::Correlation),
    ("significance", MeasureKind::Significance),
    ("wealth_significance", MeasureKind::WealthSignificance),
];

pub(super) type Comparison = fn(&f64, &f64) -> bool;

const COMPARISONS: [(&str, Comparison); 4] = [
    (">=", f64::ge),
    ("<=", f64::le),
    (">", f64::gt),
    ("<", f64::lt),
];

/// A measure as written, before its names and spans meet a set of scenarios.
pub(super) struct ParsedMeasure<'a> {
    pub kind: MeasureKind,
    pub operands: Vec<&'a str>,
    pub spans: Vec<&'a str>,
    pub condition: Option<(Comparison, f64)>,
    word: &'a str,
    ending: &'a str,
}

impl<'a> ParsedMeasure<'a> {
    pub(super) fn parse(text: &'a str, frame: &SetShape) -> Result<ParsedMeasure<'a>> {
        let parts = text
            .split_once('(')
            .and_then(|(word, rest)| Some((word.trim(), rest.rsplit_once(')')?)));
        let (word, (arguments, ending)) = parts.ok_or_else(|| {
            Error::input("this is not a measure")
                .remedy("write one such as `growth(equity, 10y)` or `max(rate) > 0.18`")
        })?;
        let spelled = word.to_ascii_lowercase().replace("ized", "ised");
        let (_, kind) = *KINDS
            .iter()
            .find(|(known, _)| *known == spelled)
            .ok_or_else(|| {
                Error::input(format!("`{word}` is not a kind of measure"))
                    .remedy(suggest(word, KINDS.map(|(known, _)| known)))
            })?;
        let needed = if kind == MeasureKind::Correlation {
            2
        } else {
            1
        };
        let (mut operands, mut rest) = (Vec::new(), Some(arguments));
        while let Some(text) = rest.filter(|_| operands.len() < needed) {
            let operand;
            (operand, rest) = first_operand(text.trim_start(), frame);
            operands.push(operand);
        }
        let spans = rest.iter().flat_map(|text| text.split(','));
        if operands.len() < needed {
            return Err(Error::input("a correlation needs two variables")
                .remedy("write `correlation(a, b)`"));
        }
        Ok(ParsedMeasure {
            kind,
            operands,
            spans: spans.map(str::trim).collect(),
            condition: condition(ending.trim())?,
            word,
            ending: ending.trim(),
        })
    }

    /// The text of the measure over one of its spans.
    pub(super) fn name(&self, span: Option<&str>) -> String {
        let arguments: Vec<&str> = self.operands.iter().copied().chain(span).collect();
        let name = format!("{}({}) {}", self.word, arguments.join(", "), self.ending);
        name.trim_end().to_owned()
    }
}

/// The first argument, and the text after its comma. A name from a header may hold commas and
/// brackets, so it is the longest that fits, or else ends at the first comma outside brackets.
fn first_operand<'a>(text: &'a str, frame: &SetShape) -> (&'a str, Option<&'a str>) {
    let names = frame.columns.iter().filter_map(|column| {
        let rest = text.strip_prefix(&column.name)?.trim_start();
        (rest.is_empty() || rest.starts_with(',')).then_some(text.len() - rest.len())
    });
    let mut depth = 0;
    let comma = text.find(|letter| {
        depth += i64::from(letter == '(') - i64::from(letter == ')');
        letter == ',' && depth == 0
    });
    let (operand, rest) = text.split_at(names.max().or(comma).unwrap_or(text.len()));
    (operand.trim_end(), rest.strip_prefix(','))
}

fn condition(text: &str) -> Result<Option<(Comparison, f64)>> {
    let found = COMPARISONS.iter().find_map(|&(sign, comparison)| {
        let level: f64 = text.strip_prefix(sign)?.trim().parse().ok()?;
        level.is_finite().then_some((comparison, level))
    });
    if found.is_none() && !text.is_empty() {
        return Err(Error::input(format!("`{text}` is not a comparison"))
            .remedy("write <, <=, > or >= and a plain number, as in `> 0.18`"));
    }
    Ok(found)
}

/// The steps of a span, counted from 0: `120`, `10y`, `121..240` or `10y..20y`.
pub(super) fn steps(span: &str, frame: &SetShape) -> Result<Range<usize>> {
    let (from, to) = span.split_once("..").unwrap_or(("1", span));
    // A step includes itself, while a time in years is the moment between two steps.
    let start = time(from, frame)?.checked_sub(usize::from(!from.trim().ends_with('y')));
    let end = time(to, frame)?;
    if end > frame.horizon {
        return Err(Error::input(format!(
            "`{span}` reaches step {end}, and the scenarios end at step {}",
            frame.horizon
        ))
        .remedy("shorten it, or simulate a longer --horizon"));
    }
    match start {
        Some(start) if start < end || !span.contains("..") => Ok(start..end),
        _ => Err(Error::input(format!("`{span}` is not a span of steps"))
            .remedy("put the earlier end first; steps count from 1")),
    }
}

fn time(text: &str, frame: &SetShape) -> Result<usize> {
    let text = text.trim();
    let count = match text.strip_suffix('y').map(str::parse::<f64>) {
        Some(Ok(years)) => Some(years * frame.year()?),
        _ => text.parse().ok(),
    };
    match count {
        Some(count) if count >= 0.0 && (count - count.round()).abs() < 1e-9 => {
            Ok(count.round() as usize)
        }
        _ => Err(
            Error::input(format!("`{text}` is not a whole number of steps"))
                .remedy("write steps as `120` or `121..240`, and years as `10y` or `10y..20y`"),
        ),
    }
}

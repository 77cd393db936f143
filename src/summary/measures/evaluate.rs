//! A measure of one path.

use std::borrow::Cow;
use std::ops::Range;

use libm::{exp, expm1, log, log1p, pow};

use super::frame::{Convention, SetShape};
use super::language::{Comparison, MeasureKind, ParsedMeasure, steps};
use crate::error::{Error, Result};

const MAX_MEASURES: usize = 2_000;
/// A year.
const STEADY_GROWTH: f64 = 0.25;
const STATE_VALUES: &str = "index, wealth (an index from 1), factor, return or log-return";

/// A measure whose variables and steps are known to exist.
#[derive(Clone, Debug)]
pub(crate) struct Measure {
    pub name: String,
    kind: MeasureKind,
    operands: Vec<Operand>,
    /// Counted from 0; empty for the value at time zero.
    steps: Range<usize>,
    year: f64,
    condition: Option<(Comparison, f64)>,
}

#[derive(Clone, Debug)]
struct Operand {
    name: String,
    column: usize,
    /// Set where the measure reads growth, and not the values themselves.
    growth: Option<Convention>,
    time_zero: f64,
    /// The most that a step can be believed to grow by, step after step.
    steady_growth: f64,
}

impl Measure {
    /// The measures in some texts: one for each span of each.
    pub(crate) fn all(texts: &[impl AsRef<str>], frame: &SetShape) -> Result<Vec<Measure>> {
        let mut measures = Vec::new();
        for text in texts.iter().map(AsRef::as_ref) {
            let found = ParsedMeasure::parse(text, frame).and_then(|written| {
                let whole = written.spans.is_empty().then_some(None);
                let spans = written.spans.iter().copied().map(Some).chain(whole);
                spans
                    .map(|span| Measure::new(&written, span, frame))
                    .collect::<Result<Vec<_>>>()
            });
            measures.extend(found.map_err(|error| error.context(format_args!("`{text}`")))?);
            if measures.len() > MAX_MEASURES {
                return Err(
                    Error::input(format!("there are over {MAX_MEASURES} measures"))
                        .remedy("ask for fewer at a time"),
                );
            }
        }
        Ok(measures)
    }

    pub(crate) fn one(text: &str, frame: &SetShape) -> Result<Measure> {
        let [measure] = Measure::all(&[text], frame)?.try_into().map_err(|_| {
            Error::input(format!("`{text}` has several spans")).remedy("give one here")
        })?;
        Ok(measure)
    }

    fn new(written: &ParsedMeasure<'_>, span: Option<&str>, frame: &SetShape) -> Result<Measure> {
        use MeasureKind::*;
        let kind = written.kind;
        let mut steps = span.map_or(Ok(0..frame.horizon), |span| steps(span, frame))?;
        if kind == Value {
            if span.is_some_and(|span| span.contains("..")) {
                return Err(Error::input("a value is taken at one step")
                    .remedy("give one, or use `average` over the span"));
            }
            steps.start = steps.end.saturating_sub(1);
        }
        let fewest = match kind {
            Value => 0,
            Sd | Volatility | Correlation => 2,
            _ => 1,
        };
        if steps.len() < fewest {
            return Err(Error::input("the span has too few steps")
                .remedy(format!("give at least {fewest}")));
        }
        let reads_growth = matches!(kind, Growth | Annualised | Volatility | WealthSignificance);
        let operands = written.operands.iter();
        let operands = operands.map(|text| Operand::new(text, reads_growth, &steps, frame));
        let needs_year = matches!(kind, Annualised | Volatility | Significance);
        Ok(Measure {
            name: written.name(span),
            kind,
            operands: operands.collect::<Result<_>>()?,
            steps,
            year: if needs_year { frame.year()? } else { 1.0 },
            condition: written.condition,
        })
    }

    /// The variables that it reads.
    pub(crate) fn columns(&self) -> impl Iterator<Item = usize> {
        self.operands.iter().map(|operand| operand.column)
    }

    /// The last step that it reads, counted from 1.
    pub(crate) fn last_step(&self) -> usize {
        self.steps.end
    }

    /// Whether it is 1 where a condition holds, and otherwise 0.
    pub(crate) fn is_event(&self) -> bool {
        self.condition.is_some()
    }

    /// A sentence on any variables that the measures take for an index without being told.
    pub(crate) fn assumptions(measures: &[Measure], frame: &SetShape) -> Vec<String> {
        let operands = || measures.iter().flat_map(|measure| &measure.operands);
        let assumed = frame.columns.iter().enumerate().filter(|(at, column)| {
            column.convention.is_none()
                && operands().any(|operand| operand.column == *at && operand.growth.is_some())
        });
        let names: Vec<&str> = assumed.map(|(_, column)| column.name.as_str()).collect();
        let note = format!(
            "Read as indices, since --values does not say: {}.",
            names.join(", ")
        );
        Vec::from_iter((!names.is_empty()).then_some(note))
    }

    /// A warning for each variable that is read as growth by step, and looks like a level in some
    /// paths: it stays far from no growth, and moves little from one step to the next.
    pub(crate) fn doubts(
        measures: &[Measure],
        columns: &[Vec<f64>],
        horizon: usize,
    ) -> Vec<String> {
        let mut operands: Vec<_> = measures.iter().flat_map(|it| &it.operands).collect();
        operands.retain(|operand| operand.growth.is_some() && horizon > 1);
        operands.sort_by_key(|operand| operand.column);
        operands.dedup_by_key(|operand| operand.column);
        let doubt = |operand: &Operand| {
            let no_growth = match operand.growth? {
                Convention::Factor => 1.0,
                Convention::Return | Convention::LogReturn => 0.0,
                Convention::Index | Convention::Wealth => return None,
            };
            let paths = columns[operand.column].chunks(horizon);
            let pairs = paths.flat_map(|path| path.windows(2));
            let (mut size, mut change, mut count) = (0.0, 0.0, 0.0);
            for pair in pairs.filter(|pair| !(pair[0] + pair[1]).is_nan()) {
                size += (pair[1] - no_growth).abs();
                change += (pair[1] - pair[0]).abs();
                count += 1.0;
            }
            let name = &operand.name;
            (size > 1.5 * change && size / count > operand.steady_growth).then(|| {
                format!(
                    "`{name}` is read as the growth of each step, but its values look like levels; \
                     if they are, give --values {name}=index, or wealth if they start from 1"
                )
            })
        };
        operands.into_iter().filter_map(doubt).collect()
    }

    /// The measure of the path whose variables `path` gives. NaN if a value is missing.
    pub(crate) fn of<'a>(&self, path: impl Fn(usize) -> &'a [f64]) -> Result<f64> {
        let first = &self.operands[0];
        let is_broken = |operand: &Operand| {
            let is_level = matches!(operand.growth, Some(Convention::Index | Convention::Wealth));
            let start = self.steps.start.saturating_sub(is_level.into());
            let values = path(operand.column)[start..self.steps.end].iter();
            values.fold(false, |found, value| found | value.is_nan())
        };
        if self.operands.iter().any(is_broken) {
            return Ok(f64::NAN);
        }
        let series = |operand: &Operand| operand.series(path(operand.column), self.steps.clone());
        let growth = || first.growth_over(path(first.column), self.steps.clone());
        let count = self.steps.len() as f64;
        let value = match self.kind {
            MeasureKind::Value if self.steps.is_empty() => first.time_zero,
            MeasureKind::Value | MeasureKind::Sum => series(first)?.iter().sum(),
            MeasureKind::Average => series(first)?.iter().sum::<f64>() / count,
            MeasureKind::GeometricAverage => {
                expm1(series(first)?.iter().map(|&rate| log1p(rate)).sum::<f64>() / count)
            }
            MeasureKind::Min => series(first)?.iter().fold(f64::INFINITY, |a, &b| a.min(b)),
            MeasureKind::Max => series(first)?.iter().fold(f64::MIN, |a, &b| a.max(b)),
            MeasureKind::Sd | MeasureKind::Volatility => {
                let values = series(first)?;
                (self.year * co_moment(&values, &values) / (count - 1.0)).sqrt()
            }
            MeasureKind::Growth => growth()?,
            MeasureKind::Annualised => pow(growth()?, self.year / count) - 1.0,
            MeasureKind::Correlation => {
                let (a, b) = (series(first)?, series(&self.operands[1])?);
                co_moment(&a, &b) / (co_moment(&a, &a).sqrt() * co_moment(&b, &b).sqrt())
            }
            MeasureKind::Significance => {
                let yields = series(first)?;
                if yields[0].abs() >= 0.9 {
                    return Err(
                        Error::input(format!("{} does not look like a yield", yields[0])).remedy(
                            "give yields as decimals, or use `wealth_significance` for a fund",
                        ),
                    );
                }
                significance(
                    yields
                        .iter()
                        .map(|rate| 2.0 / self.year * log1p(0.5 * rate)),
                )
            }
            MeasureKind::WealthSignificance => significance(series(first)?.iter().copied()),
        };
        Ok(match self.condition {
            _ if !value.is_finite() => f64::NAN,
            Some((holds, level)) => f64::from(holds(&value, &level)),
            None => value,
        })
    }
}

/// The sum of products of deviations from the means.
fn co_moment(a: &[f64], b: &[f64]) -> f64 {
    // About the first value, so that a constant series has no deviations at all.
    let mean = |x: &[f64]| x[0] + x.iter().map(|value| value - x[0]).sum::<f64>() / x.len() as f64;
    let (mean_a, mean_b) = (mean(a), mean(b));
    let pairs = a.iter().zip(b);
    pairs.map(|(a, b)| (a - mean_a) * (b - mean_b)).sum()
}

/// The root of the summed squares of the discount factors, given each step's force of interest.
fn significance(forces: impl Iterator<Item = f64>) -> f64 {
    let squares = forces.scan(0.0, |total, force| {
        *total += force;
        Some(exp(-2.0 * *total))
    });
    squares.sum::<f64>().sqrt()
}

impl Operand {
    fn new(
        text: &str,
        reads_growth: bool,
        steps: &Range<usize>,
        frame: &SetShape,
    ) -> Result<Operand> {
        let inner = text
            .strip_prefix("log_growth(")
            .and_then(|rest| rest.strip_suffix(')'))
            .filter(|_| !reads_growth && !steps.is_empty());
        let name = inner.unwrap_or(text).trim();
        let at = frame.position(name)?;
        let column = &frame.columns[at];
        let growth = match column.convention {
            _ if !reads_growth && inner.is_none() => None,
            None if !frame.has_model => {
                return Err(Error::input(format!(
                    "the file does not say how `{name}` expresses growth"
                ))
                .remedy(format!("add --values {name}=HOW, with {STATE_VALUES}")));
            }
            stated => Some(stated.unwrap_or(Convention::Index)),
        };
        let time_zero = match (growth, column.time_zero) {
            (Some(Convention::Wealth), None) => Some(1.0),
            (_, known) => known,
        };
        let starts_an_index = growth == Some(Convention::Index) && steps.start == 0;
        if time_zero.is_none() && (steps.is_empty() || starts_an_index) {
            return Err(
                Error::input(format!("`{name}` has no value at time zero")).remedy(format!(
                    "give it a `history`, start the span at step 2, or add --values {name}=HOW, with {STATE_VALUES}"
                )),
            );
        }
        Ok(Operand {
            name: name.to_owned(),
            column: at,
            growth,
            time_zero: time_zero.unwrap_or(f64::NAN),
            steady_growth: STEADY_GROWTH / frame.steps_per_year.unwrap_or(4.0),
        })
    }

    /// The values over some steps, or the logarithms of their growth factors.
    fn series<'a>(&self, path: &'a [f64], steps: Range<usize>) -> Result<Cow<'a, [f64]>> {
        match self.growth {
            None | Some(Convention::LogReturn) => Ok(path[steps].into()),
            Some(_) => steps
                .map(|step| Ok(log(self.positive(self.growth_over(path, step..step + 1)?)?)))
                .collect(),
        }
    }

    fn positive(&self, value: f64) -> Result<f64> {
        if value <= 0.0 {
            let name = &self.name;
            return Err(Error::input(format!(
                "`{name}` cannot compound, as an index or a growth factor of {value} is not positive"
            ))
            .remedy(format!("add --values {name}=HOW, with {STATE_VALUES}")));
        }
        Ok(value)
    }

    /// What 1 grows to over some steps. A fund that is ruined, in them or before, grows to 0.
    fn growth_over(&self, path: &[f64], steps: Range<usize>) -> Result<f64> {
        let left = |value: f64| {
            if value == 0.0 {
                Ok(0.0)
            } else {
                self.positive(value)
            }
        };
        let values = path[steps.clone()].iter();
        match self.growth {
            Some(Convention::Factor) => values.map(|&factor| left(factor)).product(),
            Some(Convention::Return) => values.map(|rate| left(1.0 + rate)).product(),
            Some(Convention::LogReturn) => Ok(exp(values.sum())),
            _ => match (steps.start.checked_sub(1), left(path[steps.end - 1])?) {
                (Some(before), 0.0) => left(path[before]).map(|_| 0.0),
                (Some(before), end) => Ok(end / self.positive(path[before])?),
                (None, end) => Ok(end / self.positive(self.time_zero)?),
            },
        }
    }
}

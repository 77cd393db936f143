//! Statistics of a measure across scenarios, with Monte Carlo standard errors.
//!
//! Each statistic is, to first order, a mean of influence values, one a scenario. Its standard
//! error is that of this mean, with an antithetic pair or a batch of Sobol points taken as one draw.

use std::fmt::{self, Display};
use std::str::FromStr;

use serde::Serialize;

use super::sheet::Sheet;
use crate::engine::UNFOCUSED;
use crate::error::{Error, Result};
use crate::numeric::order::{quantile_of_sorted, sorted_rows};

/// The half-width, in standard errors, of the interval that gives a quantile's standard error.
const INTERVAL: f64 = 1.96;
/// A share of a window that is this small comes from the rounding of summed weights.
const ROUNDING: f64 = 1e-9;

/// An estimate from simulated scenarios.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MeasuredValue {
    /// The estimate; NaN if it is undefined.
    pub value: f64,
    /// Its Monte Carlo standard error. Extremes, subsets and too few scenarios have none.
    pub se: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum MeasureStatistic {
    Mean,
    Sd,
    Min,
    Max,
    Quantile(f64),
    /// The mean beyond a quantile: above it from 0.5 up, and otherwise below it.
    Cte(f64),
}

impl FromStr for MeasureStatistic {
    type Err = Error;

    fn from_str(text: &str) -> Result<MeasureStatistic> {
        let word = text.to_ascii_lowercase();
        let level = |prefix: &str| {
            let level: f64 = word.strip_prefix(prefix)?.parse().ok()?;
            (0.0 < level && level < 1.0).then_some(level)
        };
        let found = match word.as_str() {
            "mean" | "share" => Some(MeasureStatistic::Mean),
            "sd" => Some(MeasureStatistic::Sd),
            "min" => Some(MeasureStatistic::Min),
            "max" => Some(MeasureStatistic::Max),
            "median" => Some(MeasureStatistic::Quantile(0.5)),
            _ => (level("q").map(MeasureStatistic::Quantile))
                .or(level("cte").map(MeasureStatistic::Cte)),
        };
        found.ok_or_else(|| {
            Error::input(format!("`{text}` is not a statistic")).remedy(
                "use mean, share, sd, min, max or median, or a level between 0 and 1 as in q0.025 or cte0.95",
            )
        })
    }
}

impl Display for MeasureStatistic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            MeasureStatistic::Mean => f.write_str("mean"),
            MeasureStatistic::Sd => f.write_str("sd"),
            MeasureStatistic::Min => f.write_str("min"),
            MeasureStatistic::Max => f.write_str("max"),
            MeasureStatistic::Quantile(level) => write!(f, "q{level}"),
            MeasureStatistic::Cte(level) => write!(f, "cte{level}"),
        }
    }
}

/// The scenarios of a sheet that have a value and can occur.
struct Present<'a> {
    sheet: &'a Sheet,
    rows: Vec<usize>,
    total: f64,
}

impl<'a> Present<'a> {
    fn new(sheet: &'a Sheet, is_present: impl Fn(usize) -> bool) -> Present<'a> {
        let rows = (0..sheet.scenarios.len())
            .filter(|&row| is_present(row) && sheet.weights.get(row) != Some(&0.0));
        let mut present = Present {
            sheet,
            rows: rows.collect(),
            total: 0.0,
        };
        present.total = present.rows.iter().map(|&row| present.weight(row)).sum();
        present
    }

    fn weight(&self, row: usize) -> f64 {
        self.sheet.weights.get(row).copied().unwrap_or(1.0)
    }

    fn mean(&self, term: impl Fn(usize) -> f64) -> f64 {
        // About the first term, so that a constant is its own mean.
        let origin = self.rows.first().map_or(f64::NAN, |&row| term(row));
        let terms = self.rows.iter();
        let terms = terms.map(|&row| self.weight(row) * (term(row) - origin));
        origin + terms.sum::<f64>() / self.total
    }

    /// The mean of terms that are 0 outside a tail. Under a focus it divides by the number of
    /// paths, since the sum of the weights would bring in the noise of all the rest.
    fn tail_mean(&self, term: impl Fn(usize) -> f64) -> f64 {
        match self.sheet.design.is_focused {
            true => {
                self.rows
                    .iter()
                    .map(|&row| self.weight(row) * term(row))
                    .sum::<f64>()
                    / self.size()
            }
            false => self.mean(term),
        }
    }

    /// What the weights of all the scenarios are expected to add up to.
    fn size(&self) -> f64 {
        if self.sheet.design.is_focused {
            self.rows.len() as f64
        } else {
            self.total
        }
    }

    /// The standard error of [`Self::mean`].
    fn se(&self, term: impl Fn(usize) -> f64) -> Option<f64> {
        let center = self.mean(&term);
        self.tail_se(|row| term(row) - center)
    }

    /// The standard error of [`Self::tail_mean`].
    fn tail_se(&self, term: impl Fn(usize) -> f64) -> Option<f64> {
        let (
            Sheet {
                scenarios, design, ..
            },
            size,
        ) = (self.sheet, self.sheet.draw_size());
        // A focus treats each fifth of the scenarios in one way, so each has a mean of its own.
        let strata = if design.is_focused { UNFOCUSED } else { 1 };
        let stratum = |row: usize| {
            if strata == 1 {
                0
            } else {
                (scenarios[row] % UNFOCUSED) as usize
            }
        };
        let mut sums = [(0.0, 0.0); UNFOCUSED as usize];
        for &row in &self.rows {
            let (sum, count) = &mut sums[stratum(row)];
            (*sum, *count) = (*sum + self.weight(row) * term(row), *count + 1.0);
        }
        let centers = sums.map(|(sum, count)| sum / count);
        let draws = self.rows.chunk_by(|&a, &b| {
            size > 1 && scenarios[a].div_ceil(size) == scenarios[b].div_ceil(size)
        });
        let (count, squares) = draws.fold((0.0, 0.0), |(count, squares), rows| {
            let sum: f64 = rows
                .iter()
                .map(|&row| self.weight(row) * term(row) - centers[stratum(row)])
                .sum();
            (count + 1.0, squares + sum * sum)
        });
        let spent = if size == 1 { strata as f64 } else { 1.0 };
        let se = (squares * count / (count - spent)).sqrt() / self.size();
        ((self.sheet.weights.is_empty() || design.is_focused) && se.is_finite() && count > spent)
            .then_some(se)
    }
}

/// One measure of a sheet, sorted.
pub(crate) struct SortedMeasure<'a> {
    present: Present<'a>,
    values: &'a [f64],
    sorted: Vec<f64>,
    /// For weighted scenarios, the probability up to and including each sorted value.
    cumulative: Vec<f64>,
}

impl<'a> SortedMeasure<'a> {
    pub(crate) fn new(sheet: &'a Sheet, measure: usize) -> SortedMeasure<'a> {
        let values = &sheet.values[measure];
        let present = Present::new(sheet, |row| !values[row].is_nan());
        let pairs = sorted_rows(present.rows.iter().map(|&row| values[row]), 0);
        let weighted = pairs.iter().filter(|_| !sheet.weights.is_empty());
        let cumulative = weighted.scan(0.0, |sum, &(_, place)| {
            *sum += sheet.weights[present.rows[place]];
            Some(*sum / present.size())
        });
        SortedMeasure {
            cumulative: cumulative.collect(),
            sorted: pairs.iter().map(|pair| pair.0).collect(),
            values,
            present,
        }
    }

    pub(crate) fn missing(&self) -> usize {
        self.values.len() - self.sorted.len()
    }

    pub(crate) fn figure(&self, statistic: MeasureStatistic) -> MeasuredValue {
        let (present, x) = (&self.present, self.values);
        let (value, se) = match statistic {
            _ if self.sorted.is_empty() => (f64::NAN, None),
            MeasureStatistic::Min => (self.sorted[0], None),
            MeasureStatistic::Max => (self.sorted[self.sorted.len() - 1], None),
            MeasureStatistic::Mean if self.is_rare_event() => (
                present.tail_mean(|row| x[row]),
                present.tail_se(|row| x[row]),
            ),
            MeasureStatistic::Mean => (present.mean(|row| x[row]), present.se(|row| x[row])),
            MeasureStatistic::Sd => self.sd(),
            MeasureStatistic::Quantile(level) => (self.quantile(level), self.quantile_se(level)),
            MeasureStatistic::Cte(level) => self.cte(level),
        };
        MeasuredValue { value, se }
    }

    /// Whether it is the share of a condition that holds in a tail of a focused run.
    fn is_rare_event(&self) -> bool {
        self.present.sheet.design.is_focused
            && self.sorted.iter().all(|&it| it == 0.0 || it == 1.0)
            && self.present.mean(|row| self.values[row]) < 0.5
    }

    /// The place of a level among the cumulative weights. Each tail is counted from its own end.
    fn place(&self, level: f64) -> f64 {
        if level >= 0.5 {
            level + (self.present.total / self.present.size() - 1.0)
        } else {
            level
        }
    }

    /// The number of plain paths that would give a share as precisely as these do.
    fn worth(&self, level: f64, share_se: f64) -> f64 {
        let size = self.present.size();
        if self.present.sheet.design.is_focused && share_se > 0.0 {
            level * (1.0 - level) / (share_se * share_se)
        } else {
            size
        }
    }

    /// The mean and the s.d., without the cost of their errors.
    pub(crate) fn mean_and_sd(&self) -> (f64, f64) {
        let (present, x) = (&self.present, self.values);
        let mean = present.mean(|row| x[row]);
        let square = |row: usize| (x[row] - mean) * (x[row] - mean);

        let correction = if self.cumulative.is_empty() {
            present.total / (present.total - 1.0)
        } else {
            1.0
        };
        (mean, (correction * present.mean(square)).sqrt())
    }

    fn sd(&self) -> (f64, Option<f64>) {
        let ((mean, sd), x) = (self.mean_and_sd(), self.values);
        let se = self.present.se(|row| (x[row] - mean) * (x[row] - mean));

        (
            sd,
            se.map(|se| if sd > 0.0 { se / (2.0 * sd) } else { 0.0 }),
        )
    }

    /// Of type 7, which is the mean of the inverse distribution over a window of 1 / n. That form
    /// carries over to weights, and gives each value only the probability that it has.
    pub(crate) fn quantile(&self, level: f64) -> f64 {
        self.quantile_from(level, level)
    }

    /// The same, counted from the end that is nearer to `side`.
    fn quantile_from(&self, level: f64, side: f64) -> f64 {
        let (sorted, cumulative) = (&self.sorted, &self.cumulative);
        if cumulative.is_empty() || sorted.is_empty() {
            return quantile_of_sorted(sorted, level);
        }
        let offset = self.place(side) - side;
        // The window is no wider than the weight there, or it would blur a tail of light scenarios.
        let at = cumulative
            .partition_point(|&below| below <= level + offset)
            .min(sorted.len() - 1);
        let weight = cumulative[at] - at.checked_sub(1).map_or(0.0, |it| cumulative[it]);
        let count = (1.0 / weight).clamp(sorted.len() as f64, 1e12);
        let start = (count - 1.0) * level / count + offset;
        // The inverse rises by the gap between two values at the probability that parts them.
        let first = cumulative[..sorted.len() - 1].partition_point(|&below| below <= start);
        let rises = sorted[first..].windows(2).zip(&cumulative[first..]);
        let rises = rises.map(|(pair, below)| (pair[1] - pair[0], 1.0 - count * (below - start)));
        let within = rises.take_while(|&(_, share)| share > ROUNDING);
        sorted[first] + within.map(|(gap, share)| gap * share).sum::<f64>()
    }

    /// Whether at least two scenarios lie beyond a level, without which its error is unknown.
    fn reaches(&self, level: f64) -> bool {
        if !self.present.sheet.design.is_focused {
            return level.min(1.0 - level) * self.sorted.len() as f64 >= 2.0;
        }
        (2..self.sorted.len().saturating_sub(2)).contains(
            &self
                .cumulative
                .partition_point(|&below| below <= self.place(level)),
        )
    }

    /// Woodruff's: the error of the share below the quantile, times the slope of the quantiles.
    fn quantile_se(&self, level: f64) -> Option<f64> {
        let quantile = self.quantile(level);
        let share_se = self
            .present
            .tail_se(|row| f64::from((self.values[row] <= quantile) == (level < 0.5)))?;
        // Pairs can leave the share at the median with no error, and the slope still needs a width.
        let reach = INTERVAL * (level * (1.0 - level) / self.worth(level, share_se)).sqrt();
        let (low, high) = ((level - reach).max(0.0), (level + reach).min(1.0));
        let slope =
            (self.quantile_from(high, level) - self.quantile_from(low, level)) / (high - low);
        self.reaches(level).then_some(share_se * slope)
    }

    /// The threshold plus the mean excess over it, per unit of the tail's probability. This splits
    /// the scenario on the boundary, and its error includes that of the threshold.
    fn cte(&self, level: f64) -> (f64, Option<f64>) {
        let at = if self.cumulative.is_empty() {
            (level * self.sorted.len() as f64) as usize
        } else {
            self.cumulative
                .partition_point(|&below| below <= self.place(level))
        };
        let threshold = self.sorted[at.min(self.sorted.len() - 1)];
        let excess = |row: usize| match self.values[row] - threshold {
            gap if level >= 0.5 => gap.max(0.0) / (1.0 - level),
            gap => gap.min(0.0) / level,
        };
        let se = self.present.tail_se(excess).filter(|_| self.reaches(level));
        (threshold + self.present.tail_mean(excess), se)
    }
}

/// The correlation of two measures across scenarios.
pub(crate) fn correlation(sheet: &Sheet, first: usize, second: usize) -> MeasuredValue {
    let (x, y) = (&sheet.values[first], &sheet.values[second]);
    let present = Present::new(sheet, |row| !x[row].is_nan() && !y[row].is_nan());
    let scale = |x: &[f64]| {
        let mean = present.mean(|row| x[row]);
        let variance = present.mean(|row| (x[row] - mean) * (x[row] - mean));
        (mean, 1.0 / variance.sqrt())
    };
    let ((mean_x, scale_x), (mean_y, scale_y)) = (scale(x), scale(y));
    let scores = |row: usize| ((x[row] - mean_x) * scale_x, (y[row] - mean_y) * scale_y);
    let value = present.mean(|row| scores(row).0 * scores(row).1);
    let se = present.se(|row| {
        let (a, b) = scores(row);
        a * b - 0.5 * value * (a * a + b * b)
    });
    MeasuredValue {
        value: value.clamp(-1.0, 1.0),
        se,
    }
}

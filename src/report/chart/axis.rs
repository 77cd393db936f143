//! Axes: their ranges, their round ticks and how they write a value.

use libm::{exp10, log10};

use super::{dates, range};
use crate::report::text::{clip, width};
use crate::series::Period;
use crate::table::{grouped, readable};

/// Larger values are left out, so that no difference overflows.
const LARGEST: f64 = 1e300;
/// The ticks that an axis is rounded out to.
const ROUNDING_TICKS: f64 = 6.0;

#[derive(Clone)]
enum AxisKind {
    Number,
    /// A number that takes whole values.
    Count,
    /// A fraction, written as a percentage.
    Percent,
    /// Steps, of which this period is step 0.
    Dates(Period),
    /// Positions from 0.
    Names(Vec<String>),
}

#[derive(Clone)]
pub(in crate::report) struct Axis {
    pub label: String,
    kind: AxisKind,
    is_log: bool,
    /// Values that the axis reaches, whatever the data.
    reaches: Vec<f64>,
    /// Marks are cut off beyond these.
    limits: (f64, f64),
}

impl Axis {
    fn new(label: &str, kind: AxisKind) -> Axis {
        Axis {
            label: clip(label, 120).into_owned(),
            kind,
            is_log: false,
            reaches: Vec::new(),
            limits: (-LARGEST, LARGEST),
        }
    }

    pub fn number(label: &str) -> Axis {
        Axis::new(label, AxisKind::Number)
    }

    pub fn count(label: &str) -> Axis {
        Axis::new(label, AxisKind::Count)
    }

    pub fn percent(label: &str) -> Axis {
        Axis::new(label, AxisKind::Percent)
    }

    /// Steps, as dates where step 0 has one.
    pub fn time(origin: Option<Period>, otherwise: &str) -> Axis {
        origin.map_or(Axis::count(otherwise), |origin| {
            Axis::new("", AxisKind::Dates(origin))
        })
    }

    pub fn names(label: &str, names: Vec<String>) -> Axis {
        let ends = [-0.5, names.len() as f64 - 0.5];
        Axis::new(label, AxisKind::Names(names)).reaching(&ends)
    }

    pub fn log(mut self) -> Axis {
        self.is_log = true;
        self.label += " (log scale)";
        self
    }

    pub fn reaching(mut self, values: &[f64]) -> Axis {
        self.reaches.extend(values);
        self
    }

    pub fn within(mut self, low: f64, high: f64) -> Axis {
        self.limits = (low.max(-LARGEST), high.min(LARGEST));
        self
    }

    pub fn name_count(&self) -> Option<usize> {
        match &self.kind {
            AxisKind::Names(names) => Some(names.len()),
            _ => None,
        }
    }

    /// A value in full, for a reading.
    pub fn describe(&self, value: f64) -> String {
        match &self.kind {
            AxisKind::Count if value.fract() == 0.0 => tick_label(value, 1.0),
            AxisKind::Number | AxisKind::Count => readable(value),
            AxisKind::Percent => readable(100.0 * value) + "%",
            AxisKind::Dates(origin) => origin.offset(value.round() as i64).to_string(),
            AxisKind::Names(names) => (names.get(value.round() as usize))
                .map_or(String::new(), |name| clip(name, 60).into_owned()),
        }
    }
}

/// An axis with its range. On a log scale the ends are logarithms.
pub(super) struct Scale<'a> {
    pub axis: &'a Axis,
    low: f64,
    high: f64,
}

impl<'a> Scale<'a> {
    pub(super) fn new(axis: &'a Axis, values: &[f64], is_rounded: bool) -> Option<Scale<'a>> {
        let shown = (values.iter().chain(&axis.reaches)).filter(|value| value.abs() < LARGEST);
        let shown = shown.map(|value| value.max(axis.limits.0).min(axis.limits.1));
        let (mut low, mut high) =
            range(shown.map(|value| if axis.is_log { log10(value) } else { value }))?;
        let size = low.abs().max(high.abs());
        if high - low <= 1e-10 * size + 1.0 / LARGEST {
            let is_whole =
                !matches!(axis.kind, AxisKind::Number | AxisKind::Percent) && !axis.is_log;
            let margin = if is_whole || size < 1e-200 {
                1.0
            } else {
                0.1 * size
            };
            (low, high) = (low - margin, high + margin);
        } else if is_rounded && axis.is_log {
            (low, high) = (low - 0.03 * (high - low), high + 0.03 * (high - low));
        } else if is_rounded && !matches!(axis.kind, AxisKind::Names(_) | AxisKind::Dates(_)) {
            // Half a tick is round enough, and wastes less of the plot.
            let step = round_step((high - low) / ROUNDING_TICKS) / 2.0;
            (low, high) = (
                (low / step + 1e-9).floor() * step,
                (high / step - 1e-9).ceil() * step,
            );
        }
        Some(Scale { axis, low, high })
    }

    /// Where a value lies, from 0 at the low end to 1 at the high; NaN if it has no place.
    pub(super) fn share(&self, value: f64) -> f64 {
        let value = if self.axis.is_log {
            log10(value)
        } else {
            value
        };
        if value.abs() < LARGEST {
            ((value - self.low) / (self.high - self.low)).clamp(-20.0, 20.0)
        } else {
            f64::NAN
        }
    }

    /// At most about `most` ticks.
    pub(super) fn ticks(&self, most: usize) -> Vec<(f64, String)> {
        let (low, high) = (self.low, self.high);
        match &self.axis.kind {
            AxisKind::Dates(origin) => dates::ticks(*origin, low, high, most),
            AxisKind::Names(names) => (0..names.len())
                .step_by(names.len().div_ceil(most).max(1))
                .map(|at| (at as f64, clip(&names[at], 24).into_owned()))
                .collect(),
            _ if self.axis.is_log && high - low >= 0.8 => self.log_ticks(most),
            _ if self.axis.is_log => self.even_ticks(exp10(low), exp10(high), most),
            _ => self.even_ticks(low, high, most),
        }
    }

    /// As many ticks as have room for their labels side by side.
    pub(super) fn ticks_across(&self, length: f64, font_size: f64) -> Vec<(f64, String)> {
        let most = match &self.axis.kind {
            AxisKind::Names(names) => names.len().min(30),
            _ => ((length / 55.0) as usize).min(12),
        };
        let have_room = |ticks: &Vec<(f64, String)>| {
            ticks.windows(2).all(|pair| {
                let apart = length * (self.share(pair[1].0) - self.share(pair[0].0));
                apart >= (width(&pair[0].1, font_size) + width(&pair[1].1, font_size)) / 2.0 + 8.0
            })
        };
        let mut choices = (1..=most).rev().map(|most| self.ticks(most));
        choices.find(have_room).unwrap_or_default()
    }

    fn label(&self, value: f64, step: f64) -> String {
        match self.axis.kind {
            AxisKind::Percent => tick_label(100.0 * value, 100.0 * step) + "%",
            _ => tick_label(value, step),
        }
    }

    fn even_ticks(&self, low: f64, high: f64, most: usize) -> Vec<(f64, String)> {
        let mut step = round_step((high - low) / most as f64);
        if matches!(self.axis.kind, AxisKind::Count) {
            step = step.max(1.0);
        }
        let ticks = multiples(low, high, step);
        ticks.map(|at| (at, self.label(at, step))).collect()
    }

    fn log_ticks(&self, most: usize) -> Vec<(f64, String)> {
        let decades = self.high - self.low;
        let (stride, leads): (f64, &[f64]) = match most as f64 / decades {
            room if room >= 2.5 => (1.0, &[1.0, 2.0, 5.0]),
            room if room >= 1.5 => (1.0, &[1.0, 3.0]),
            room => (round_step(1.0 / room).max(1.0), &[1.0]),
        };
        let powers = multiples(self.low.floor(), self.high, stride).map(exp10);
        let ticks = powers.flat_map(|power| leads.iter().map(move |lead| (lead * power, power)));
        ticks
            .filter(|(at, _)| (-1e-9..=1.0 + 1e-9).contains(&self.share(*at)))
            .map(|(at, power)| (at, self.label(at, power)))
            .collect()
    }
}

/// The smallest of 1, 2 and 5 times a power of ten that is at least `least`.
pub(super) fn round_step(least: f64) -> f64 {
    let power = exp10(log10(least).floor());
    let steps = [1.0, 2.0, 5.0].map(|lead| lead * power);
    let mut steps = steps.into_iter();
    steps
        .find(|step| *step >= least * (1.0 - 1e-9))
        .unwrap_or(10.0 * power)
}

pub(super) fn multiples(low: f64, high: f64, step: f64) -> impl Iterator<Item = f64> {
    let (first, last) = ((low / step - 1e-6).ceil(), (high / step + 1e-6).floor());
    (first as i64..=last as i64).map(move |count| count as f64 * step)
}

/// A tick with just the digits that tell it from the next.
fn tick_label(value: f64, step: f64) -> String {
    let power = |value: f64| (log10(value) + 1e-9).floor() as i32;
    let size = value.abs();
    let digits = if size == 0.0 {
        "0".to_owned()
    } else if size >= 1e9 || !(1e-6..1e8).contains(&step) {
        let decimals = (power(size) - power(step)).max(0) as usize;
        format!("{size:.decimals$e}")
    } else if step >= 1.0 {
        grouped(size.round() as u64)
    } else {
        let decimals = -power(step) as usize;
        format!("{size:.decimals$}")
    };
    if value < 0.0 {
        format!("−{digits}")
    } else {
        digits
    }
}

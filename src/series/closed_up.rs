//! Where the values of a series stood before `--missing drop` closed its holes.

use std::sync::Arc;

use super::{Period, Series};
use crate::error::{Error, Result};
use crate::numeric::checksum::checksum;

pub(crate) const KEEP_SEASONS: &str =
    "--missing drop loses the seasons, so use --missing previous or interpolate in its place";

#[derive(Debug, PartialEq)]
pub(super) struct ClosedUp {
    /// The period of place 0, if there were dates.
    start: Option<Period>,
    /// The number of the first value that was kept, from 0.
    first: i64,
    places: Vec<i64>,
    has_holes: bool,
}

impl Series {
    /// The series without its holes, and without dates if it had any hole.
    pub(super) fn closed_up(self) -> Series {
        let start = self.period(0);
        let before = start.map_or(self.skipped() + self.count_offset().unwrap_or(0), |_| 0);
        let present = (before..).zip(self.values()).filter(|it| !it.1.is_nan());
        let (places, values): (Vec<i64>, Vec<f64>) = present.unzip();
        let has_holes = values.len() < self.values().len();
        let mut series = match has_holes {
            false => self,
            true => Series::new(self.name(), super::Frequency::ANNUAL, values),
        };
        let first = series.skipped();
        series.closed_up = Some(Arc::new(ClosedUp {
            start,
            first,
            places,
            has_holes,
        }));
        series
    }

    pub(crate) fn has_closed_holes(&self) -> bool {
        self.closed_up.as_ref().is_some_and(|it| it.has_holes)
    }

    /// If holes were closed, a text that is equal for series whose holes lay equally far from their ends.
    pub(crate) fn mark_of_holes(&self) -> Option<String> {
        let places = &self.closed_up.as_ref().filter(|it| it.has_holes)?.places;
        let (last, gaps) = (
            places.last()?,
            places.windows(2).filter(|pair| pair[1] - pair[0] > 1),
        );
        let bytes = gaps
            .flatten()
            .flat_map(|place| (last - place).to_le_bytes());
        Some(format!("{:016x}", checksum(bytes)))
    }

    /// Whether a hole was closed between the values at two positions.
    pub(crate) fn has_closed_hole_between(&self, from: i64, to: i64) -> bool {
        let Some(all) = &self.closed_up else {
            return false;
        };
        let place = |at: i64| {
            all.places
                .get(usize::try_from(self.skipped() + at - all.first).ok()?)
        };
        place(from)
            .zip(place(to))
            .is_some_and(|(first, last)| last - first != to - from)
    }

    /// Refuses a series whose values, taken in their order, would meet those of other periods here.
    pub(crate) fn check_in_step(&self, other: &Series) -> Result<()> {
        let (Some(own), Some(their)) = (&self.closed_up, &other.closed_up) else {
            return Ok(());
        };
        let is_dated = [self, other].map(|it| it.period(0).is_some());
        let later = match (own.start, their.start) {
            (Some(own), Some(their)) if own.frequency() == their.frequency() => {
                Some(own.since(their))
            }
            (None, None) => Some(0),
            _ => None,
        };
        let place = |all: &ClosedUp, number: i64| {
            all.places
                .get(usize::try_from(number - all.first).ok()?)
                .copied()
        };
        let meets = |number: i64| {
            place(own, number)
                .zip(place(their, number))
                .is_none_or(|(own, their)| later.is_none_or(|later| own + later == their))
        };
        let mut shared = self.skipped().max(other.skipped())..self.end().min(other.end());
        if !(own.has_holes || their.has_holes) || (is_dated == [false; 2] && shared.all(meets)) {
            return Ok(());
        }
        Err(Error::input(format!(
            "`{}` and `{}` differ in their holes or their start, so --missing drop puts them out of step", other.name(), self.name()))
            .remedy("use --missing previous, which keeps the dates"))
    }
}

//! Values that were filled in from later ones, and what stood in their place until then.

use std::sync::Arc;

use super::aggregate::aggregate;
use super::{DataOptions, Series};
use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Revision {
    position: usize,
    /// The length that the series must have reached for the value to be final.
    settled: usize,
    /// The best that earlier values say.
    provisional: f64,
}

impl DataOptions {
    /// Records in `series` what interpolation and the replacement of outliers took from later
    /// values. `with_holes` is the series before any interpolation, and `with_outliers` before
    /// the replacement.
    pub(super) fn note_revisions(
        &self,
        series: &mut Series,
        with_holes: Option<Series>,
        with_outliers: Option<Series>,
    ) -> Result<()> {
        if with_holes.is_none() && with_outliers.is_none() {
            return Ok(());
        }
        let filled = with_outliers.as_ref().unwrap_or(series).values();
        let (mut early, mut settled) = (filled.to_vec(), Vec::from_iter(1..=filled.len()));
        if let Some(source) = with_holes {
            let reduced = |values: Vec<f64>| match self.aggregate {
                Some(how) => aggregate(
                    &source.with_values(values),
                    self.frequency,
                    how,
                    false,
                    &mut Vec::new(),
                ),
                None => Ok(source.with_values(values)),
            };
            let held = source.values().iter().scan(f64::NAN, |last, &value| {
                if !value.is_nan() {
                    *last = value;
                }
                Some(*last)
            });
            let held = reduced(held.collect())?;
            let observed = reduced(
                source
                    .values()
                    .iter()
                    .map(|it| f64::from(!it.is_nan()))
                    .collect(),
            )?;
            let skipped = series
                .period(0)
                .zip(held.period(0))
                .map_or(0, |(own, other)| own.since(other) as usize);
            // A hole is settled by the next period that has an observation.
            let mut next = filled.len();
            for at in (0..filled.len()).rev() {
                early[at] = held.values()[skipped + at];
                if early[at] != filled[at] {
                    settled[at] = next;
                }
                if observed.values()[skipped + at] > 0.0 {
                    next = at + 1;
                }
            }
        }
        let year = series.frequency().seasons();
        for label in &self.replace_outliers {
            let at = series.locate(label)? as usize;
            (early[at], settled[at]) =
                (early[at - year], settled[at - year].max(settled[at + year]));
        }
        let all = early.into_iter().zip(settled).enumerate();
        let all = all.map(|(position, (provisional, settled))| Revision {
            position,
            settled,
            provisional,
        });
        let revisions: Vec<_> = all.filter(|it| it.settled > it.position + 1).collect();
        series.revisions = (!revisions.is_empty()).then(|| Arc::from(revisions));
        Ok(())
    }
}

impl Series {
    pub(crate) fn has_revisions(&self) -> bool {
        self.revisions.is_some()
    }

    fn pending(&self, length: usize) -> impl Iterator<Item = &Revision> {
        let all = self.revisions.as_deref().unwrap_or_default().iter();
        all.filter(move |it| it.position < length && length < it.settled)
    }

    /// The first `length` values, none of which rests on a later one.
    pub(crate) fn as_known_at(&self, length: usize) -> Series {
        let mut known = self.slice(0..length);
        for revision in self.pending(length) {
            known.values_mut()[revision.position] = revision.provisional;
        }
        known
    }

    /// How many of the first values are final once there are `length`.
    pub(crate) fn settled_at(&self, length: usize) -> usize {
        self.pending(length).next().map_or(length, |it| it.position)
    }
}

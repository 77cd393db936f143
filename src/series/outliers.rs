//! Outliers at dates that the user names.

use super::{Period, Series, Transform};
use crate::error::{Error, Result};
use crate::table::readable;

impl Series {
    /// The position that a label, as [`Series::label`] writes it, stands for. It may lie outside
    /// the series.
    pub(crate) fn locate(&self, label: &str) -> Result<i64> {
        if let Some(start) = self.period(0) {
            return Ok(Period::of_option(label, self.frequency())?.since(start));
        }
        match (label.trim().parse::<u32>(), self.label(0).parse::<i64>()) {
            (Ok(number), Ok(first)) => Ok(i64::from(number) - first),
            _ => Err(Error::input(format!(
                "`{label}` is not a position, and `{}` has no dates",
                self.name()
            ))
            .remedy("give the value's number, from 1, or date the series with --start")),
        }
    }

    /// Replaces additive outliers by the mean of the values a year before and a year after. The
    /// mean is that of the logarithms if `transforms`, which come later, begin by taking them.
    pub(crate) fn without_outliers(
        &self,
        labels: &[String],
        transforms: &[Transform],
        notes: &mut Vec<String>,
    ) -> Result<Series> {
        let in_logs = matches!(
            transforms.first(),
            Some(Transform::Log | Transform::Log10 | Transform::LogDiff)
        );
        let places = labels.iter().map(|label| self.locate(label));
        let places = places.collect::<Result<Vec<i64>>>()?;
        let (year, mut values) = (self.frequency().seasons() as i64, self.values().to_vec());
        for (label, &place) in labels.iter().zip(&places) {
            let sound = |at: i64| {
                let value = *self.values().get(usize::try_from(at).ok()?)?;
                (value.is_finite() && !places.contains(&at) && (value > 0.0 || !in_logs))
                    .then_some(value)
            };
            let Some((before, after)) = sound(place - year).zip(sound(place + year)) else {
                return Err(Error::input(format!(
                    "the outlier at {label} cannot be replaced: that needs a sound value a year before it and another a year after"
                ))
                .remedy("widen the sample, or give the date a dummy with `fit --outliers`"));
            };
            let mean = if in_logs {
                before.sqrt() * after.sqrt()
            } else {
                before / 2.0 + after / 2.0
            };
            let old = std::mem::replace(&mut values[place as usize], mean);
            let label = self.label(place as usize);
            notes.push(format!(
                "replaced the outlier {} at {label} by {}",
                readable(old),
                readable(mean)
            ));
        }
        Ok(self.with_values(values))
    }
}

//! Statistics that library users supply, and their values on simulated series.

mod hypothesis;
mod run;

pub(crate) use hypothesis::FittedNull;
pub use hypothesis::NullHypothesis;
pub use run::test_statistic;

use super::bootstrap::{Draws, Recipe, map_batches};
use super::law::{NullLaw, TestTail};
use super::statistic::{Failure, Part, SampleShape};
use crate::engine::Simulation;
use crate::error::{Error, Result};

const MAX_BATCH_SERIES: usize = 256;
const MAX_BATCH_VALUES: usize = 1 << 20;
const MAX_PARTS: usize = 1_000;

/// Where in the year a series' values fall.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Seasons {
    /// The number of seasons in a year; 1 if there are none.
    pub count: usize,
    /// The season of the first value, from 1.
    pub first: usize,
}

impl Seasons {
    /// The season, from 1, of the value at an index.
    pub fn of(self, index: usize) -> usize {
        (self.first - 1 + index) % self.count + 1
    }
}

/// A test statistic of your own, for [`test_statistic`](crate::test_statistic) and
/// [`Study::with_statistic`](crate::Study::with_statistic).
pub trait TestStatistic: Send + Sync {
    /// The name of each number that it computes, and which of its values reject.
    fn parts(&self) -> Vec<(String, TestTail)>;

    /// Writes the parts of one series, after its transforms. All its values are finite. A part
    /// that fails alone may be NaN.
    ///
    /// # Errors
    /// Why it has no value, which counts as a failed replication.
    fn evaluate(&self, series: &[f64], seasons: Seasons, parts: &mut [f64]) -> Result<(), String>;

    /// The same for several series of `n` values. They lie one after another in `rows`, as their
    /// parts do in `parts`. Returns the index of each series that fails, in order, and why.
    ///
    /// # Errors
    /// An error stops the test or the study.
    fn evaluate_batch(
        &self,
        rows: &[f64],
        n: usize,
        seasons: Seasons,
        parts: &mut [f64],
    ) -> Result<Vec<(usize, String)>> {
        let width = parts.len() / (rows.len() / n);
        let pairs = rows
            .chunks_exact(n)
            .zip(parts.chunks_exact_mut(width))
            .enumerate();
        Ok(pairs
            .filter_map(|(at, (row, parts))| Some((at, self.evaluate(row, seasons, parts).err()?)))
            .collect())
    }
}

/// A [`TestStatistic`] that has one part and no use for the seasons.
///
/// ```
/// use pathmill::{Runtime, Study, StudyStatistic, TestTail};
///
/// struct Last;
///
/// impl StudyStatistic for Last {
///     fn tail(&self) -> TestTail {
///         TestTail::Both
///     }
///
///     fn compute(&self, series: &[f64]) -> Result<f64, String> {
///         Ok(series[series.len() - 1])
///     }
/// }
///
/// let text = "kind = 'critical-values'\nn = 50\nprocess = { model = 'ar', sigma = 1 }";
/// let study = Study::from_toml(text)?.with_statistic("last", Last);
/// let result = study.run(&Runtime::default())?;
/// assert_eq!(result.table("results").unwrap().rows.len(), 1);
/// # Ok::<(), pathmill::Error>(())
/// ```
pub trait StudyStatistic: Send + Sync {
    /// Which values reject the null hypothesis.
    fn tail(&self) -> TestTail;

    /// The statistic of one series, after its transforms. All its values are finite.
    ///
    /// # Errors
    /// Why it has no value, which the study counts as a failed replication.
    fn compute(&self, series: &[f64]) -> Result<f64, String>;

    /// The same for several series of `n` values, which lie one after another in `rows`.
    ///
    /// # Errors
    /// An outer error stops the study.
    fn compute_batch(&self, rows: &[f64], n: usize) -> Result<Vec<Result<f64, String>>> {
        Ok(rows.chunks_exact(n).map(|row| self.compute(row)).collect())
    }
}

impl<S: StudyStatistic> TestStatistic for S {
    fn parts(&self) -> Vec<(String, TestTail)> {
        vec![("statistic".to_owned(), self.tail())]
    }

    fn evaluate(&self, series: &[f64], _: Seasons, parts: &mut [f64]) -> Result<(), String> {
        self.compute(series).map(|value| parts[0] = value)
    }

    fn evaluate_batch(
        &self,
        rows: &[f64],
        n: usize,
        _: Seasons,
        parts: &mut [f64],
    ) -> Result<Vec<(usize, String)>> {
        let (values, mut failures) = (self.compute_batch(rows, n)?, Vec::new());
        if values.len() != parts.len() {
            let cause = format!(
                "a statistic returned {} values for {} series",
                values.len(),
                parts.len()
            );
            return Err(Error::input(cause).remedy("return one for each"));
        }
        for (at, value) in values.into_iter().enumerate() {
            match value {
                Ok(value) => parts[at] = value,
                Err(reason) => failures.push((at, reason)),
            }
        }
        Ok(failures)
    }
}

/// The parts of a user's statistic, once their names are known to tell them apart.
pub(crate) fn parts_of(name: &str, statistic: &dyn TestStatistic) -> Result<Vec<Part>> {
    let parts = statistic.parts();
    if !(1..=MAX_PARTS).contains(&parts.len()) {
        let cause = format!("`{name}` has {} parts", parts.len());
        return Err(Error::input(cause).remedy(format!("give it 1 to {MAX_PARTS}")));
    }
    for (at, (part, _)) in parts.iter().enumerate() {
        if parts[..at]
            .iter()
            .any(|other| other.0.eq_ignore_ascii_case(part))
        {
            let cause = format!("`{name}` has two parts named `{part}`");
            return Err(Error::input(cause).remedy("give them names that differ in more than case"));
        }
    }
    Ok(parts
        .into_iter()
        .map(|(name, tail)| Part::new(name, tail, NullLaw::Unknown))
        .collect())
}

/// A user's statistic, for series of one shape.
#[derive(Clone, Copy)]
pub(crate) struct Custom<'a> {
    statistic: &'a dyn TestStatistic,
    parts: usize,
    n: usize,
    seasons: Seasons,
}

impl<'a> Custom<'a> {
    pub(crate) fn new(statistic: &'a dyn TestStatistic, sample: &SampleShape<'_>) -> Custom<'a> {
        Custom {
            statistic,
            parts: statistic.parts().len(),
            n: sample.n,
            seasons: Seasons {
                count: sample.seasons,
                first: sample.first_season + 1,
            },
        }
    }

    /// The number of series that it takes at a time.
    pub(crate) fn batch_size(&self) -> usize {
        (MAX_BATCH_VALUES / self.n).clamp(1, MAX_BATCH_SERIES)
    }

    /// A replication for each of `unusable`. `rows` has the series of those that have not failed.
    pub(crate) fn evaluate(
        &self,
        rows: &[f64],
        unusable: Vec<Option<String>>,
    ) -> Result<Draws<String>> {
        let mut found = vec![f64::NAN; rows.len() / self.n * self.parts];
        let failed = match rows.is_empty() {
            true => Vec::new(),
            false => self
                .statistic
                .evaluate_batch(rows, self.n, self.seasons, &mut found)?,
        };
        let mut failed = std::collections::BTreeMap::from_iter(failed);
        let mut draws = Draws {
            parts: self.parts,
            values: vec![f64::NAN; unusable.len() * self.parts],
            failures: Vec::new(),
        };
        let mut found = found.chunks_exact(self.parts).enumerate();
        for (at, (why, values)) in unusable
            .into_iter()
            .zip(draws.values.chunks_exact_mut(self.parts))
            .enumerate()
        {
            let why = why.or_else(|| {
                let (row, own) = found.next()?;
                failed.remove(&row).or_else(|| {
                    for (value, own) in values.iter_mut().zip(own).filter(|pair| pair.1.is_finite())
                    {
                        *value = *own;
                    }
                    values
                        .iter()
                        .all(|value| value.is_nan())
                        .then(|| Failure::NOT_FINITE.to_string())
                })
            });
            draws.failures.extend(why.map(|why| (at, why)));
        }
        Ok(draws)
    }

    /// Its values on every path of a simulation, less the first `skipped` steps.
    pub(crate) fn replicate(
        &self,
        simulation: &Simulation,
        recipe: Recipe<'_>,
        skipped: usize,
    ) -> Result<Draws<String>> {
        let (size, horizon) = (self.batch_size() as u64, simulation.settings().horizon);
        let batches = map_batches(simulation, size, |rows: &mut Rows, worker, paths| {
            let mut filled = 0;
            rows.paths
                .resize((paths.end - paths.start) as usize * horizon, 0.0);
            worker.run(paths, &mut |tile| {
                tile.copy_paths(recipe.output, &mut rows.paths[filled..], horizon);
                filled += tile.paths() * horizon;
            })?;
            let (usable, unusable) = rows.follow(recipe, horizon, skipped);
            self.evaluate(usable, unusable)
        })?;
        let mut all = Draws::default();
        batches.into_iter().for_each(|later| all.append(later));
        Ok(all)
    }
}

/// One thread's simulated paths, and the series that they become.
#[derive(Default)]
struct Rows {
    paths: Vec<f64>,
    series: Vec<f64>,
    one: Vec<f64>,
}

impl Rows {
    /// The usable series, and for each path why it has none.
    fn follow(
        &mut self,
        recipe: Recipe<'_>,
        horizon: usize,
        skipped: usize,
    ) -> (&[f64], Vec<Option<String>>) {
        // A path that diverges stays NaN, so the last step tells.
        let paths = self.paths.chunks_exact(horizon);
        let is_whole = skipped == 0 && recipe.lead.is_empty() && recipe.transforms.is_empty();
        if is_whole && paths.clone().all(|path| path[horizon - 1].is_finite()) {
            return (&self.paths, vec![None; paths.len()]);
        }
        self.series.clear();
        let unusable = paths
            .map(|path| {
                let followed = recipe.follow(&path[skipped..], &mut self.one);
                followed
                    .map(|()| self.series.extend(&self.one))
                    .err()
                    .map(|why| why.to_string())
            })
            .collect();
        (&self.series, unusable)
    }
}

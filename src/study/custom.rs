//! Statistics that library users supply.

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;

use super::process::Process;
use super::record::Record;
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::inference::TestTail;
use crate::inference::statistic::Failure;

const MAX_BATCH_SERIES: usize = 256;
const MAX_BATCH_VALUES: usize = 1 << 20;

/// A test statistic of your own, for [`Study::with_statistic`](crate::Study::with_statistic).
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

pub(super) type Customs = IndexMap<String, Arc<dyn StudyStatistic>>;

pub(super) fn measure(
    statistic: &dyn StudyStatistic,
    process: &Process,
    replications: Range<u64>,
    runtime: &Runtime,
) -> Result<Record> {
    let size = (MAX_BATCH_VALUES / process.n).clamp(1, MAX_BATCH_SERIES);
    let n = process.sample().n;
    let batches = process.each_batch(replications, runtime, size as u64, |first, batch| {
        let usable = batch.iter().flatten();
        let rows: Vec<_> = usable.flat_map(|series| series.values()).copied().collect();
        let values = match rows.is_empty() {
            true => Vec::new(),
            false => statistic.compute_batch(&rows, n)?,
        };
        if values.len() != rows.len() / n {
            let (given, needed) = (values.len(), rows.len() / n);
            let cause = format!("a statistic returned {given} values for {needed} series");
            return Err(Error::input(cause).remedy("return one for each"));
        }
        let (mut values, mut record) = (values.into_iter(), Record::new(1));
        for (replication, series) in (first..).zip(batch) {
            match series.map(|_| values.next()) {
                Ok(Some(Ok(value))) if value.is_finite() => record.push(&[value]),
                Ok(Some(Err(reason))) => record.fail(replication, &reason),
                Ok(_) => record.fail(replication, Failure::NOT_FINITE.0),
                Err(failure) => record.fail(replication, failure.0),
            }
        }
        Ok(record)
    })?;
    Ok(Record::joined(1, batches))
}

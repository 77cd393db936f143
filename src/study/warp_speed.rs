//! Bootstrap tests in a study, by the warp-speed method of Giacomini, Politis and White (2013).
//!
//! Each replication fits the null hypothesis to its series and draws one series from that fit. The
//! statistics of all those draws together give the critical value.

use std::ops::Range;

use super::process::{Process, replication_seed};
use super::record::Record;
use crate::engine::Runtime;
use crate::error::{Error, ErrorKind, Result};
use crate::inference::custom::{Custom, FittedNull};
use crate::inference::p_value::BootstrapPlan;
use crate::inference::statistic::{AnyStatistic, Failure};
use crate::inference::{BootstrapMethod, TestOptions, TestStatistic};

/// The draws of a run of replications.
pub(super) struct WarpSpeed<'a> {
    pub bootstrap: BootstrapMethod,
    pub process: &'a Process,
    pub replications: Range<u64>,
    pub runtime: &'a Runtime,
}

impl WarpSpeed<'_> {
    /// With one seed, all the draws would have the same shocks.
    fn plan(&self, replication: u64) -> BootstrapPlan {
        let seed = replication_seed(self.process.seed, replication);
        BootstrapPlan::single(self.bootstrap, seed)
    }

    pub(super) fn of_test(&self, statistic: &dyn AnyStatistic, part: usize) -> Result<Record> {
        let silent = self.runtime.silent();
        self.process.each_series(
            self.replications.clone(),
            self.runtime,
            1,
            |replication, series, numbers| {
                // A null is only fitted to a series that the test takes.
                statistic
                    .worker()
                    .compute(series.values(), &mut vec![0.0; statistic.all_parts().len()])?;
                numbers[0] = self
                    .plan(replication)
                    .single_draw(statistic, part, series, &silent)?;
                match numbers[0].is_nan() {
                    true => Err(Failure::NOT_FINITE.into()),
                    false => Ok(()),
                }
            },
        )
    }

    pub(super) fn of_custom(
        &self,
        statistic: &dyn TestStatistic,
        part: usize,
        (null, options): &(FittedNull, TestOptions),
    ) -> Result<Record> {
        let (custom, silent) = (
            Custom::new(statistic, &self.process.sample()),
            self.runtime.silent(),
        );
        let size = custom.batch_size() as u64;
        let batches = self.process.each_batch(
            self.replications.clone(),
            self.runtime,
            size,
            |first, batch| {
                let (mut rows, mut unusable) = (Vec::new(), Vec::new());
                for (replication, series) in (first..).zip(batch) {
                    let drawn = series.map_err(Error::from).and_then(|series| {
                        self.plan(replication).single_series(
                            &null.fit(&series, options)?,
                            &series,
                            &silent,
                        )
                    });
                    unusable.push(match drawn.map(|values| rows.extend(values)) {
                        Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                        outcome => outcome.err().map(|error| error.cause().to_owned()),
                    });
                }
                Ok(Record::of_part(
                    &custom.evaluate(&rows, unusable)?,
                    part,
                    first,
                ))
            },
        )?;
        Ok(Record::joined(1, batches))
    }
}

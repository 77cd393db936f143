//! The numbers that a study keeps from its replications.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::inference::bootstrap::Draws;
use crate::inference::statistic::Failure;

/// The replications that failed for one reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Failed {
    pub count: u64,
    /// From 0.
    pub first: u64,
}

/// Some numbers from each of a run of replications.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Record {
    pub width: usize,
    /// `[replication][number]`, NaN where it failed.
    #[serde(skip)]
    pub values: Vec<f64>,
    pub failures: BTreeMap<String, Failed>,
    /// By label, the first reason why a method failed at an origin.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub causes: BTreeMap<String, String>,
}

impl Record {
    pub(super) fn new(width: usize) -> Record {
        Record {
            width,
            values: Vec::new(),
            failures: BTreeMap::new(),
            causes: BTreeMap::new(),
        }
    }

    /// One part of a statistic, in the replications from `first` on.
    pub(super) fn of_part(draws: &Draws<impl AsRef<str>>, part: usize, first: u64) -> Record {
        let mut record = Record::new(1);
        let mut failures = draws.failures.iter().peekable();
        for (position, value) in draws.part(part).enumerate() {
            if value.is_nan() {
                let whole = failures.next_if(|failure| failure.0 == position);
                let why = whole.map_or(Failure::NOT_FINITE.0, |failure| failure.1.as_ref());
                record.fail(first + position as u64, why);
            } else {
                record.push(&[value]);
            }
        }
        record
    }

    /// The records of consecutive runs, as one.
    pub(super) fn joined(width: usize, records: impl IntoIterator<Item = Record>) -> Record {
        let mut all = Record::new(width);
        records.into_iter().for_each(|later| all.append(later));
        all
    }

    pub(super) fn push(&mut self, numbers: &[f64]) {
        self.values.extend_from_slice(numbers);
    }

    /// Adds a replication that has no numbers.
    pub(super) fn fail(&mut self, first: u64, reason: &str) {
        self.values.resize(self.values.len() + self.width, f64::NAN);
        self.count(reason, Failed { count: 1, first });
    }

    fn count(&mut self, reason: &str, failed: Failed) {
        match self.failures.get_mut(reason) {
            Some(earlier) => earlier.count += failed.count,
            None => drop(self.failures.insert(reason.to_owned(), failed)),
        }
    }

    pub(super) fn append(&mut self, later: Record) {
        self.values.extend(later.values);
        for (label, cause) in later.causes {
            self.causes.entry(label).or_insert(cause);
        }
        for (reason, failed) in later.failures {
            self.count(&reason, failed);
        }
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &[f64]> + Clone {
        self.values.chunks_exact(self.width)
    }

    pub(super) fn column(&self, number: usize) -> impl Iterator<Item = f64> + Clone + '_ {
        self.rows().map(move |row| row[number])
    }
}

//! Work on each series of a panel, where one bad series does not stop the rest.

use std::collections::HashSet;
use std::sync::atomic::{AtomicU64, Ordering};

use indexmap::IndexMap;
use rayon::prelude::*;
use serde::Serialize;

use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::table::{Table, grouped, row};
use crate::warning::Concern;

/// So many series are in hand at once, which bounds what their work keeps in memory.
const AT_ONCE: usize = 256;
/// More warnings of one kind become one, which names so many other series.
const MOST_NAMED: usize = 3;
/// A printed table has rows for so many series.
pub(crate) const MOST_PRINTED: usize = 20;

/// A series of a panel that has no result.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct LeftOut {
    /// Its name.
    pub series: String,
    /// What went wrong.
    pub cause: String,
}

pub(crate) fn left_out_table(left_out: &[LeftOut]) -> Table {
    let mut table = Table::new("Series that are left out", ["series", "cause"]);
    for one in left_out {
        table.push(row![one.series.as_str(), one.cause.as_str()]);
    }
    table
}

/// The series that have dropped out so far.
#[derive(Default)]
pub(crate) struct Omissions {
    pub left_out: Vec<LeftOut>,
    first: Option<Error>,
}

impl Omissions {
    /// Starts from the series that could not be read.
    pub(crate) fn after(unread: &[LeftOut]) -> Omissions {
        Omissions {
            left_out: unread.to_vec(),
            first: None,
        }
    }

    /// The result of a series, or else a record of why it has none.
    pub(crate) fn keep<T>(&mut self, name: &str, result: Result<T>) -> Option<T> {
        let record = |error: Error| {
            self.left_out.push(LeftOut {
                series: name.to_owned(),
                cause: error.cause().to_owned(),
            });
            self.first
                .get_or_insert_with(|| error.context(format_args!("`{name}`")));
        };
        result.map_err(record).ok()
    }

    /// The error for a panel of which nothing is left.
    pub(crate) fn refusal(self) -> Error {
        self.first.unwrap_or_else(|| match self.left_out.first() {
            Some(one) => Error::input(format!("`{}`: {}", one.series, one.cause)),
            None => Error::input("there are no series").remedy("give at least one"),
        })
    }

    /// Does `work` at each position of `names` in parallel, and keeps what succeeds, in order.
    pub(crate) fn each<T: Send>(
        &mut self,
        names: &[&str],
        runtime: &Runtime,
        work: &(dyn Fn(usize) -> Result<T> + Sync),
    ) -> Result<Vec<T>> {
        let (mut kept, done) = (Vec::new(), AtomicU64::new(0));
        let one = |position: usize| {
            let result = runtime.check_cancelled().and_then(|()| work(position));
            runtime.report_progress(done.fetch_add(1, Ordering::Relaxed) + 1, names.len() as u64);
            result
        };
        for (first, names) in (0..).step_by(AT_ONCE).zip(names.chunks(AT_ONCE)) {
            let results: Vec<_> = runtime.install(|| {
                (first..first + names.len())
                    .into_par_iter()
                    .map(one)
                    .collect()
            });
            runtime.check_cancelled()?;
            kept.extend(
                names
                    .iter()
                    .zip(results)
                    .filter_map(|(name, result)| self.keep(name, result)),
            );
        }
        match kept.is_empty() {
            true => Err(std::mem::take(self).refusal()),
            false => Ok(kept),
        }
    }
}

/// Results are told apart by name.
pub(crate) fn refuse_namesakes(names: &[&str]) -> Result<()> {
    let mut seen = HashSet::new();
    match names.iter().find(|name| !seen.insert(**name)) {
        None => Ok(()),
        Some(name) => Err(Error::input(format!("two series are named `{name}`"))
            .remedy("enter each series once, under a name of its own")),
    }
}

/// What a warning about one series is of. A number is the position of a method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Topic {
    LeftOut,
    Failure(usize),
    Fit(Concern, usize),
    Forecast,
    Hindsight(usize),
    Trend(usize),
    Untrained(usize),
}

/// The warnings of a panel, the gravest kind first, with many of one kind made into one.
pub(crate) fn grouped_warnings<'a>(
    left_out: &'a [LeftOut],
    others: impl IntoIterator<Item = (&'a str, Topic, &'a str)>,
) -> Vec<String> {
    let omitted = left_out
        .iter()
        .map(|one| (one.series.as_str(), Topic::LeftOut, one.cause.as_str()));
    let mut groups = IndexMap::<Topic, Vec<(&str, &str)>>::new();
    for (series, topic, text) in omitted.chain(others) {
        groups.entry(topic).or_default().push((series, text));
    }
    groups.sort_keys();
    let mut warnings = Vec::new();
    for (topic, group) in groups {
        let (joint, likewise) = match topic {
            Topic::LeftOut => (
                " is left out",
                "are left out too, and the table `left_out` says why",
            ),
            _ => ("", "have a warning of this kind"),
        };
        let worded = |(series, text): &(&str, &str)| format!("`{series}`{joint}: {text}");
        let mut others: Vec<&str> = group.iter().map(|one| one.0).collect();
        others.dedup();
        if others.len() <= MOST_NAMED {
            warnings.extend(group.iter().map(worded));
            continue;
        }
        let more = if others.len() > MOST_NAMED + 1 {
            ", ..."
        } else {
            ""
        };
        warnings.push(format!(
            "{}; {} other series (`{}`{more}) {likewise}",
            worded(&group[0]),
            grouped(others.len() - 1),
            others[1..=MOST_NAMED].join("`, `")
        ));
    }
    warnings
}

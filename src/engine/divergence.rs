//! The count of paths that stopped being finite.

use serde::{Deserialize, Serialize};

/// How many paths diverged, and where the earliest did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Divergence {
    pub paths: u64,
    /// The step, the variable's position and the scenario.
    pub first: Option<(i64, usize, u64)>,
}

impl Divergence {
    pub(super) fn record(&mut self, step: i64, variable: usize, scenario: u64) {
        self.merge(Divergence {
            paths: 1,
            first: Some((step, variable, scenario)),
        });
    }

    pub(crate) fn merge(&mut self, other: Divergence) {
        self.paths += other.paths;
        self.first = self.first.into_iter().chain(other.first).min();
    }
}

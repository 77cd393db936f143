//! Standard shocks that the user supplies in place of drawn ones.

use std::sync::Arc;

use indexmap::IndexMap;

use crate::error::{Error, Result};
use crate::numeric::checksum::checksum;

/// Standard shocks for every path and step. They are final: no law or correlation is applied.
#[derive(Clone, Debug)]
pub struct Shocks {
    pub(super) first_path: u64,
    pub(super) paths: u64,
    pub(super) horizon: usize,
    pub(super) columns: IndexMap<String, ShockColumn>,
}

#[derive(Clone, Debug)]
pub(super) struct ShockColumn {
    first_path: u64,
    horizon: usize,
    values: Arc<Vec<f64>>,
}

impl ShockColumn {
    pub(super) fn path(&self, scenario: u64) -> &[f64] {
        &self.values[(scenario - self.first_path) as usize * self.horizon..][..self.horizon]
    }
}

impl Shocks {
    /// Shocks for scenarios 1, 2, ...: for each variable, and for `NAME.eta` where it has a
    /// random coefficient, its paths of `horizon` steps one after another.
    ///
    /// # Errors
    /// The columns differ in length, do not hold whole paths, or hold a value that is not finite.
    pub fn new(
        horizon: usize,
        columns: impl IntoIterator<Item = (String, Vec<f64>)>,
    ) -> Result<Shocks> {
        Shocks::numbered_from(1, horizon, columns.into_iter().collect())
    }

    pub(crate) fn numbered_from(
        first_path: u64,
        horizon: usize,
        columns: Vec<(String, Vec<f64>)>,
    ) -> Result<Shocks> {
        let length = columns.first().map_or(0, |(_, values)| values.len());
        if length == 0
            || !length.is_multiple_of(horizon)
            || columns.iter().any(|(_, values)| values.len() != length)
        {
            return Err(
                Error::input(format!("the shocks are not whole paths of {horizon} steps"))
                    .remedy("give each variable one shock for every scenario and step"),
            );
        }
        let mut shocks = Shocks {
            first_path,
            paths: (length / horizon) as u64,
            horizon,
            columns: IndexMap::new(),
        };
        for (name, values) in columns {
            if let Some(at) = values.iter().position(|value| !value.is_finite()) {
                let (scenario, step) = (first_path + (at / horizon) as u64, at % horizon + 1);
                return Err(Error::input(format!(
                    "`{name}` has no finite shock at scenario {scenario}, step {step}"
                ))
                .remedy("write 0 for no shock"));
            }
            if shocks.columns.contains_key(&name) {
                return Err(
                    Error::input(format!("`{name}` has two columns of shocks")).remedy("keep one")
                );
            }
            shocks.columns.insert(
                name,
                ShockColumn {
                    first_path,
                    horizon,
                    values: Arc::new(values),
                },
            );
        }
        Ok(shocks)
    }

    /// A fingerprint of the values, for the record of a run.
    pub(super) fn fingerprint(&self) -> String {
        let values = self
            .columns
            .values()
            .flat_map(|column| column.values.iter());
        let hash = checksum(values.flat_map(|value| value.to_le_bytes()));
        format!("{hash:016x}")
    }
}

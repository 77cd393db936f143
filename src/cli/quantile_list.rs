//! The `--quantiles` flag.

use std::fmt::{self, Display};
use std::str::FromStr;

use crate::summary::quantiles::DEFAULT_QUANTILES;

/// The value of `--quantiles`: a comma list, or `none`.
#[derive(Clone, Debug)]
pub(crate) struct QuantileList(pub Vec<f64>);

impl FromStr for QuantileList {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let items = text.split(',').filter(|_| text != "none");
        let parsed: Result<_, _> = items.map(|item| item.trim().parse()).collect();
        parsed
            .map(QuantileList)
            .map_err(|_| "write a list such as 0.05,0.5,0.95, or `none`".to_owned())
    }
}

impl Default for QuantileList {
    fn default() -> Self {
        QuantileList(DEFAULT_QUANTILES.to_vec())
    }
}

impl Display for QuantileList {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            &self
                .0
                .iter()
                .map(f64::to_string)
                .collect::<Vec<_>>()
                .join(","),
        )
    }
}

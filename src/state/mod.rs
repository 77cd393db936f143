//! Where a model stands at time zero, and how data move it.
//!
//! `data` finds the variable of each series, `units` brings the series to that variable's units,
//! and `filter` runs the model over them to a `State`. `--data`, backtests and Python all take
//! that way. `bridge` reaches a later state without data.

pub(crate) mod bridge;
pub(crate) mod coefficient;
pub(crate) mod curves;
pub(crate) mod data;
mod filter;
mod moving_average;
mod replay;
mod scale;
mod snapshot;
mod start;
pub(crate) mod units;

pub use start::ContinuedModel;

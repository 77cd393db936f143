//! Moments, exact quantiles and regime shares of a run, without keeping its paths.

mod bracket;
mod display;
#[cfg(feature = "python")]
mod distributed;
mod focus;
mod gather;
mod jump;
pub(crate) mod measures;
mod memory;
pub(crate) mod moments;
mod pass;
pub(crate) mod quantiles;
mod result;
mod select;
mod sieve;
mod tally;
mod weighted;

pub(crate) use display::overview_steps;
pub use result::{BoundHits, Summary, SummaryOptions, VariableSummary};

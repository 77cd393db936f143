//! Contests: methods forecast a series from many origins, and are scored on what followed.

mod combination;
mod entry;
mod method;
mod options;
mod origins;
mod predict;
mod recast;
mod record;
mod result;
mod rules;
mod tables;

pub use combination::Combination;

pub use method::BacktestMethod;
pub use options::{BacktestOptions, EstimationWindow};
pub(crate) use record::{mean_rank, places};
pub use result::{
    Backtest, FailedForecast, HorizonScores, MethodScores, RankSum, SeriesScores, backtest,
};
pub(crate) use rules::Rules;

//! Contests: methods forecast a series from many origins, and are scored on what followed.

mod combination;
mod entry;
mod estimated;
mod forecaster;
mod method;
mod options;
mod origins;
pub(crate) mod outside;
mod overall;
mod prediction;
mod recast;
mod record;
mod result;
mod rules;
mod scored;
mod tables;

pub use combination::Combination;
pub use forecaster::{ForecastOrigin, Forecaster};
pub use method::BacktestMethod;
pub(crate) use method::SwitchData;
pub use options::{BacktestOptions, EstimationWindow, PointForecast};
pub use overall::OverallScores;
pub use prediction::Prediction;
pub(crate) use record::{ForecastRecord, mean_rank, places};
#[cfg(feature = "cli")]
pub(crate) use result::backtest_members;
pub use result::{
    Backtest, FailedForecast, HorizonScores, MethodScores, RankSum, SeriesScores, backtest,
};
pub(crate) use rules::Rules;

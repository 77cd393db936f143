//! What a method of forecasting is asked, and what it may know.

use super::origins::Schedule;
use super::prediction::Prediction;
use super::rules::{DEFAULT_INTERVAL, DEFAULT_PATHS};
use super::scored::ScoredSeries;
use crate::engine::Runtime;
use crate::error::Result;
use crate::series::Series;

/// A method of forecasting. [`BacktestMethod::new`](crate::BacktestMethod::new) enters one in a
/// backtest, and [`Study::with_forecaster`](crate::Study::with_forecaster) in a study. The built-in
/// methods implement it too. Several threads may call it at once.
///
/// ```
/// use pathmill::{BacktestMethod, BacktestOptions, ForecastOrigin, Forecaster, Prediction};
/// use pathmill::{Frequency, Result, Runtime, Series, backtest};
///
/// struct Drift;
///
/// impl Forecaster for Drift {
///     fn forecast(&self, origin: &ForecastOrigin<'_>) -> Result<Prediction> {
///         let y = origin.history.values();
///         let last = y[y.len() - 1];
///         let slope = (last - y[0]) / (y.len() - 1) as f64;
///         let steps = 1..=origin.horizon;
///         Ok(Prediction::points(steps.map(|h| last + slope * h as f64).collect()))
///     }
/// }
///
/// let line = Series::new("line", Frequency::ANNUAL, (0..20).map(f64::from).collect());
/// let mut options = BacktestOptions::default();
/// options.methods = vec!["random-walk".parse()?, BacktestMethod::new("drift", Drift)];
/// options.holdout = Some(3);
/// let result = backtest(&[line], &options, &Runtime::default())?;
/// assert_eq!([result.overall[0].mae, result.overall[1].mae], [2.0, 0.0]);
/// # Ok::<(), pathmill::Error>(())
/// ```
pub trait Forecaster: Send + Sync {
    /// Forecasts the `horizon` values that follow the origin's `history`.
    ///
    /// # Errors
    /// Why there is no forecast. A contest counts that as a failure at this origin, and goes on.
    fn forecast(&self, origin: &ForecastOrigin<'_>) -> Result<Prediction>;

    /// The method with its parameters estimated at this origin and then held, where a contest
    /// estimates less often than it forecasts. The histories that it is given start where this one
    /// does. The default, `None`, is for a method that starts afresh at every origin.
    ///
    /// # Errors
    /// Why there is no estimate, which fails every origin that would use it.
    fn estimate(&self, origin: &ForecastOrigin<'_>) -> Result<Option<Box<dyn Forecaster>>> {
        let _ = origin;
        Ok(None)
    }
}

/// What a [`Forecaster`] knows, and what it is asked for.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct ForecastOrigin<'a> {
    /// The scored series up to the origin.
    pub history: &'a Series,
    /// The number of steps to forecast.
    pub horizon: usize,
    /// The probability of the central interval that is scored.
    pub interval: f64,
    /// The number of paths, for a method that simulates.
    pub paths: u64,
    /// Their seed.
    pub seed: u64,
    /// The threads on which it may work.
    pub runtime: &'a Runtime,
    /// In a contest, how the history was made from the data.
    pub(super) scored: Option<&'a ScoredSeries>,
    /// Every series of the contest, which a system models together.
    pub(super) members: &'a [Schedule],
}

impl<'a> ForecastOrigin<'a> {
    /// The end of a series, with the defaults of a backtest.
    pub fn new(history: &'a Series, horizon: usize, runtime: &'a Runtime) -> ForecastOrigin<'a> {
        ForecastOrigin {
            history,
            horizon,
            interval: DEFAULT_INTERVAL,
            paths: DEFAULT_PATHS,
            seed: 1,
            runtime,
            scored: None,
            members: &[],
        }
    }
}

//! Forecasts of a model, and contests between methods of forecasting.

mod accuracy;
pub(crate) mod backtest;
mod closed_form;

mod marginal;
mod options;
mod plausibility;
mod result;
mod simulated;

pub use accuracy::{DieboldMariano, Encompassing, Loss, diebold_mariano, encompassing};
pub use options::{AlphaStart, ForecastMethod, ForecastOptions};
#[cfg(feature = "cli")]
pub(crate) use result::forecast_on;
pub use result::{Forecast, forecast, forecast_from};

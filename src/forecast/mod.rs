//! Forecasts of a model, and contests between methods of forecasting.

mod accuracy;
pub(crate) mod backtest;
mod closed_form;

mod confidence_set;
mod marginal;
mod options;
pub(crate) mod panel;
mod plausibility;
mod result;
mod simulated;

pub use accuracy::{DieboldMariano, Encompassing, Loss, crps, diebold_mariano, encompassing};
pub use confidence_set::model_confidence_set;
pub use options::{AlphaStart, ForecastMethod, ForecastOptions};
#[cfg(feature = "cli")]
pub(crate) use result::forecast_on;
pub use result::{Forecast, forecast, forecast_from};

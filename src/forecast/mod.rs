//! Forecasts of a model, and contests between methods of forecasting.

mod accuracy;
pub(crate) mod backtest;
mod closed_form;
mod coefficient;
mod marginal;
mod options;
mod result;
mod simulated;

pub use accuracy::{DieboldMariano, Encompassing, Loss, diebold_mariano, encompassing};
pub use options::{AlphaStart, ForecastMethod, ForecastOptions};
pub use result::{Forecast, forecast};
pub(crate) use simulated::without_draws;

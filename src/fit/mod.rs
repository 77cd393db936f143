//! Specification, estimation and diagnostics as one job.
//!
//! The families build on `options`, `job` and `estimation`, and `registry` lists them. The rest
//! serves every family: `to_model` writes the model, and `result` adds the checks.

mod arima;
mod continuation;
mod curve;
mod diagnostics;
mod draws;
mod estimation;
mod exports;
mod family;
mod job;
mod linearity;
mod long_run;
mod long_spans;
mod names;
mod options;
mod overshoot;
pub(crate) mod panel;
mod refits;
mod registry;
mod result;
mod smooth;
mod stur;
mod system;
mod threshold;
mod to_model;
mod volatility;

pub use curve::{CurveDynamics, CurveFit, CurveOptions, fit_curve};
pub use estimation::{Coefficient, Estimate, FitCriteria};
pub use family::FitFamily;
pub(crate) use names::fitted_name;
pub(crate) use options::MODEL_OPTIONS;
pub use options::{FitOptions, ShockLaw, SturCenter, SturMethod, SturPrior, ThresholdGrid};
pub(crate) use overshoot::FAR_RANGES;
pub(crate) use registry::Detail;
pub use registry::{estimate, fit_system};
pub use result::{Fit, fit};
pub(crate) use system::estimate_system;
pub use system::{SystemFit, SystemRegime};

//! Specification, estimation and diagnostics as one job.

mod arima;
mod chronology;
mod diagnostics;
mod draws;
pub(crate) mod estimation;
mod explosive;
pub(crate) mod family;
pub(crate) mod job;
mod options;
mod restart;
mod restart_scale;
mod result;
mod reuse;
mod smooth;
mod stability;
mod stur;
mod threshold;
mod written;

pub(crate) use diagnostics::{Root, root_sets};
pub use estimation::{Coefficient, Estimate, FitCriteria, estimate};
pub use family::FitFamily;
pub use options::{FitOptions, ThresholdGrid};
pub use restart::ContinuedModel;
pub use result::{Fit, fit};
pub(crate) use reuse::fitted_name;
pub use stur::{SturCenter, SturMethod, SturPrior};
pub(crate) use written::{REMOVED_MEANS, expanded_lags};

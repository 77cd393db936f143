//! Conditional least squares for autoregressions with one, two or three regimes.

mod criterion;
mod equation;
mod fitted;
mod fixed;
mod lanes;
pub(crate) mod limits;
mod multiplicative;
mod plan;
mod regime;
mod scorer;
mod search;

pub use criterion::Criterion;
pub(crate) use criterion::Scoring;
pub(crate) use equation::{EquationForm, SeasonedValues};
pub use equation::{Intercept, LagStructure};
pub(crate) use fitted::{ErrorModel, RegimeLayout, ThresholdFit};
pub(crate) use fixed::{FixedRegressors, Responses};
pub(crate) use lanes::{LaneSearch, Searched};
pub(crate) use plan::{Candidate, SearchSpace, Thresholds};
pub(crate) use regime::RegimeFit;
pub(crate) use search::{Split, ThresholdSearch, fewest_rows};

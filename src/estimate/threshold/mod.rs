//! Conditional least squares for autoregressions with one, two or three regimes.

mod criterion;
mod equation;
mod fitted;
pub(crate) mod limits;
mod multiplicative;
mod plan;
mod regime;
mod scorer;
mod search;

pub use criterion::Criterion;
pub(crate) use criterion::Scoring;
pub(crate) use equation::{Equation, Sample};
pub use equation::{Intercept, LagStructure};
pub(crate) use fitted::{ErrorModel, Fitted, Layout};
pub(crate) use plan::{Candidate, Plan, Thresholds};
pub(crate) use regime::RegimeFit;
pub(crate) use search::{Search, Split, fewest_rows, sort_rows};

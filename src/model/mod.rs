//! Models: what users write and what `fit` returns.

#[cfg(feature = "cli")]
mod amend;
pub(crate) mod curve;
pub(crate) mod document;
mod edits;
pub(crate) mod formula;
pub(crate) mod function;
pub(crate) mod level;
pub(crate) mod market;
pub(crate) mod names;
pub(crate) mod queries;
pub(crate) mod record;
mod resolve;
pub(crate) mod run;
pub(crate) mod spec;
pub(crate) mod structure;
pub(crate) mod system;
mod validated;
pub(crate) mod values;
pub(crate) mod volatility;
mod write;

pub use market::Quote;
pub use run::Sampling;
pub use spec::{Copula, TransitionShape};
pub use validated::Model;
pub use volatility::VolatilityModel;

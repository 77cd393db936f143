//! Estimators and searches.

pub(crate) mod ar_arch;
pub(crate) mod arma;
pub(crate) mod gibbs;
mod lane_updates;
pub(crate) mod lists;
pub(crate) mod smooth;
pub(crate) mod switch;
pub(crate) mod system;
pub(crate) mod threshold;
pub(crate) mod usable;
pub(crate) mod volatility;

//! Estimators and searches.

pub(crate) mod ar_arch;
pub(crate) mod arma;
pub(crate) mod gibbs;
pub(crate) mod lists;
pub(crate) mod smooth;
pub(crate) mod switch;
pub(crate) mod system;
pub(crate) mod threshold;
pub(crate) mod volatility;

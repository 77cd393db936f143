//! Numerical tools that know nothing of time series.

pub(crate) mod elementary;
pub(crate) mod simd;

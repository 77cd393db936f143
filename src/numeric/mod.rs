//! Numerical tools that know nothing of time series.

pub(crate) mod checksum;
pub(crate) mod cross_products;
pub(crate) mod elementary;
pub(crate) mod incomplete;
pub(crate) mod interleaved;
pub(crate) mod lanes;
pub(crate) mod least_squares;
pub(crate) mod moments;
pub(crate) mod order;
pub(crate) mod quasi_newton;
pub(crate) mod roots;
pub(crate) mod sample;
pub(crate) mod simd;

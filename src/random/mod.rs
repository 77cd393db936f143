//! Streams of random numbers, and the laws of shocks. Every bit here is stream version 1.

pub(crate) mod copula;
mod curve;
pub(crate) mod law;
pub(crate) mod normal;
pub(crate) mod sobol;
pub(crate) mod stream;
pub(crate) mod tails;

/// The version of the sampler. The same model, seed and stream version give the same paths.
pub const STREAM_VERSION: u32 = 1;

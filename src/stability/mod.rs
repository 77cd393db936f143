//! Whether a variable is stable, wanders or explodes: the one verdict of `fit`, `inspect` and
//! `simulate`.
//!
//! Roots settle it for a linear system. They cannot for a switching model, which may be stable
//! with an explosive regime and explosive with none, so long simulations decide.

pub(crate) mod draws;
pub(crate) mod long_run;
mod probe;
pub(crate) mod roots;
mod runaway;
mod verdict;

pub(crate) use probe::{Probe, RegimeMarks, RunSize, largest};
pub(crate) use runaway::runaway_warning;
pub(crate) use verdict::{Stability, Verdict};

//! Monte Carlo experiments: a grid of processes, and what is measured on each.
//!
//! The frame (`grid`, `plan`, `run`, `part`, `result`) serves every kind of study. A kind is an
//! [`experiment::Experiment`].

#[cfg(feature = "cli")]
pub(crate) mod audit;
#[cfg(feature = "cli")]
mod audit_runs;

mod columns;
mod coverage;
mod critical;
mod definition;
mod document;
mod estimator;
mod experiment;
mod fitting;
mod forecast;
mod grid;
mod layout;
mod length;
mod limits;
mod measures;
mod misspecified;
pub(crate) mod part;
mod plan;
mod power;
mod process;
mod record;
mod result;
pub(crate) mod run;
mod selection;
mod size;
mod spec;
mod surface;
mod system_test;
mod test_set;
mod truth;
mod warp_speed;
mod worlds;

pub use crate::inference::StudyStatistic;
pub use definition::Study;
pub use part::StudyPart;
pub use result::StudyResult;
pub use spec::StudyKind;
#[cfg(feature = "cli")]
pub(crate) use spec::StudySpec;
pub use worlds::StudyWorlds;

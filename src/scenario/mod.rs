//! Checks, subsets, targets and joint models for sets of scenarios.

mod align;
mod calibrate;
mod check;
mod checklist;
mod cluster;
mod copula;
mod join;

mod lever;
mod solve;
mod subset;
mod target;

pub use calibrate::{CalibratedMean, Calibration, calibrate};
pub use check::{CheckOutcome, CheckResult, Regeneration};
pub use checklist::Checklist;
pub use join::{JoinOptions, JoinedModel, join};
pub use subset::{Subset, SubsetDeviation, SubsetMember, SubsetMethod, SubsetOptions};
pub use target::CalibrateOptions;

use crate::summary::measures::Measure;

/// The position of a measure in a list, to which it is added if it is new.
fn distinct(measures: &mut Vec<Measure>, measure: Measure) -> usize {
    let known = measures.iter().position(|known| known.name == measure.name);
    known.unwrap_or_else(|| {
        measures.push(measure);
        measures.len() - 1
    })
}

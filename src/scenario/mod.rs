//! Checks, subsets, targets and joint models for sets of scenarios.

mod check;
mod checklist;
mod cluster;
mod subset;

pub use check::{CheckOutcome, Checked, Regeneration};
pub use checklist::Checklist;
pub use subset::{Subset, SubsetError, SubsetMember, SubsetMethod, SubsetOptions};

use crate::summary::measures::Measure;

/// The position of a measure in a list, to which it is added if it is new.
fn distinct(measures: &mut Vec<Measure>, measure: Measure) -> usize {
    let known = measures.iter().position(|known| known.name == measure.name);
    known.unwrap_or_else(|| {
        measures.push(measure);
        measures.len() - 1
    })
}

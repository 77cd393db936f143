//! Path measures: one number for each scenario, such as its growth over ten years, and their
//! statistics across scenarios.

mod evaluate;
mod frame;
mod language;
mod result;
mod sample;
mod sheet;
mod tables;

pub(crate) use evaluate::Measure;
pub(crate) use frame::{SetShape, SetVariable};
pub(crate) use result::check_tails;
pub use result::{MeasureOptions, MeasureSummary, Measures, TailRisk};
pub use sample::MeasuredValue;
pub(crate) use sample::{MeasureStatistic, SortedMeasure, correlation};
pub(crate) use sheet::{Design, Measurable, Sheet};

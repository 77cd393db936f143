//! Hostile input, limits, faults and the files of earlier versions.

mod damaged;
#[path = "../../../fuzz/properties.rs"]
mod properties;
#[path = "../../../fuzz/vandal.rs"]
mod vandal;

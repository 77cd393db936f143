//! Sets of scenarios to check or reduce: a model's, or those in files of any generator.

mod cursor;
mod files;
mod options;
mod parts;
mod record;
mod set;
mod shape;
mod subset;

pub use options::ScenarioSetOptions;
pub use set::ScenarioSet;
#[cfg(feature = "cli")]
pub(crate) use set::is_toml;

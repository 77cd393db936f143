//! Reading and writing files.

mod model;
pub(crate) mod output;
pub(crate) mod series;
pub(crate) mod text;

//! Reading and writing files.

pub(crate) mod series;
pub(crate) mod text;

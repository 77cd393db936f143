//! Reading and writing files.

pub(crate) mod batch;
pub(crate) mod checkpoint;
pub(crate) mod contest;
pub(crate) mod document;
pub(crate) mod latex;
pub(crate) mod markup;
mod model;
pub(crate) mod output;
pub(crate) mod outside;
pub(crate) mod scenarios;
pub(crate) mod series;
mod shocks;
pub(crate) mod stored;
pub(crate) mod study;
pub(crate) mod table;
pub(crate) mod text;

//! Models: what users write and what `fit` returns.

pub(crate) mod spec;
pub(crate) mod values;

pub use spec::Shape;

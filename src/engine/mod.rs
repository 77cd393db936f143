//! The one simulator: a model is lowered to a program, which a kernel runs on tiles of paths.

mod runtime;

pub use runtime::Runtime;

//! The one simulator: a model is lowered to a program, which a kernel runs on tiles of paths.

mod builder;
mod chain;
mod discount;
mod divergence;
mod execute;
mod fuse;

mod kernel;
mod lower;
mod options;
mod paths;
mod persistence;
mod program;
mod rings;
mod runtime;
mod sampling;
mod schedule;
mod shocks;
mod simulation;
mod tile;

pub(crate) use divergence::Divergence;
pub use options::{RunOptions, RunSettings};
pub use paths::Paths;
pub(crate) use program::{Event, Mark};
pub use runtime::Runtime;
pub use sampling::Focus;
pub(crate) use sampling::UNFOCUSED;
pub(crate) use schedule::{MAX_PATH_VALUES, Progress, TILE, Window, Worker, split};
pub use shocks::Shocks;
pub use simulation::Simulation;
pub(crate) use tile::Tile;

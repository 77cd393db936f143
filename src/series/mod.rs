//! Observed series: their periods, values and transforms.

mod observed;
mod period;
mod transform;

pub use observed::Series;
pub use period::{Frequency, Period};
pub use transform::Transform;

//! Observed series: their periods, values and transforms.

mod observed;
mod options;
mod outliers;
mod period;
mod reading;
mod transform;

pub use observed::Series;
pub(crate) use options::texts;
pub use options::{Aggregate, DataOptions, DateOrder, DecimalMark, Missing};
pub use period::{Frequency, Period};
pub use reading::Reading;
pub use transform::Transform;

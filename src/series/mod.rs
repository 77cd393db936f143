//! Observed series: their periods, values and transforms.

mod aggregate;
mod closed_up;
mod observed;
mod options;
mod outliers;
mod period;
mod prepare;
mod reading;
mod revisions;
mod spelling;
mod stamp;
mod transform;
mod words;

pub(crate) use closed_up::KEEP_SEASONS;
pub use observed::Series;
pub(crate) use options::texts;
pub use options::{Aggregate, DataOptions, DateOrder, DecimalMark, MissingValues};
pub use period::{Frequency, Period};
#[cfg(feature = "cli")]
pub(crate) use reading::Panel;
pub use reading::Reading;
pub(crate) use spelling::without_time;
pub(crate) use stamp::Stamp;
pub use transform::Transform;
pub(crate) use words::{folded, in_another_case};

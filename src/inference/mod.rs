//! Test statistics and their p-values.

mod agreement;
pub(crate) mod bootstrap;
pub(crate) mod custom;
pub(crate) mod doubts;
mod intercepts;
pub(crate) mod law;
pub(crate) mod null;
pub(crate) mod options;
pub(crate) mod p_value;
pub(crate) mod registry;
pub(crate) mod residuals;
pub(crate) mod result;
pub(crate) mod run;
pub(crate) mod smooth;
pub(crate) mod statistic;
pub(crate) mod system;
pub(crate) mod threshold;
pub(crate) mod unit_root;

pub use agreement::{Agreement, AgreementOptions, agreement};
pub use custom::{NullHypothesis, Seasons, StudyStatistic, TestStatistic, test_statistic};
pub use law::TestTail;
pub use options::{BootstrapMethod, LagChoice, TestOptions, Trend};
pub use result::{CriticalValue, TestPart, TestResult, TestResults};
pub use run::{test, test_all};
pub use system::test_system;

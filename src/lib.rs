//! A Monte Carlo engine for nonlinear time series: SETAR, seasonal SETAR, STAR, seasonal STAR and
//! stochastic unit roots.
//!
//! A [`Model`] is written as TOML or returned by [`fit()`]. A [`Simulation`] runs it, into a
//! [`Summary`], [`Paths`] in memory, or a file.
//!
//! ```
//! use pathmill::{Model, RunOptions, Runtime, Simulation, SummaryOptions};
//!
//! let model = Model::from_toml(
//!     r#"variable = [{ name = "walk", model = "ar", ar = [1], sigma = 2 }]"#,
//! )?;
//! let options = RunOptions::new(100_000, 25, 1);
//! let simulation = Simulation::new(&model, &options, &Runtime::default())?;
//! let summary = simulation.summary(&SummaryOptions::default())?;
//! // After 25 steps the s.d. is 2 sqrt(25), with a standard error of 0.022.
//! assert!((summary.variables[0].sd[24] - 10.0).abs() < 0.09);
//! # Ok::<(), pathmill::Error>(())
//! ```
//!
//! Each command has a function or a method of its name, whose options have the names of the flags.
//! Options can gain fields, so start from `default()` and set what you need.
//!
//! Later versions keep every name here, and the serde form of every type that has one. The
//! implementations of `clap`, `schemars` and `pyo3` traits serve the command and the Python package,
//! and may move to other versions of those crates.

#[cfg(feature = "cli")]
mod cli;
mod engine;
mod error;
mod estimate;
mod fit;
mod forecast;
mod inference;
mod inspect;
mod io;
mod model;
mod numeric;
mod options;
mod panel;
#[cfg(feature = "python")]
mod python;
mod random;
mod range;
mod report;
mod scenario;
mod series;
mod stability;
mod state;
mod study;
mod summary;
mod table;
mod warning;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command;
pub use engine::{Focus, Paths, RunOptions, RunSettings, Runtime, Shocks, Simulation};
pub use error::{Error, ErrorKind, Result};
pub use estimate::smooth::{SeastarForm, SwitchOn};
pub use estimate::threshold::{Criterion, Intercept, LagStructure};
pub use fit::panel::{PanelFit, SeriesFit, fit_panel};
pub use fit::{
    Coefficient, CurveDynamics, CurveFit, CurveOptions, Estimate, Fit, FitCriteria, FitFamily,
    FitOptions, ShockLaw, SturCenter, SturMethod, SturPrior, SystemFit, SystemRegime,
    ThresholdGrid, estimate, fit, fit_curve, fit_system,
};
pub use forecast::backtest::{
    Backtest, BacktestMethod, BacktestOptions, Combination, EstimationWindow, FailedForecast,
    ForecastOrigin, Forecaster, HorizonScores, MethodScores, OverallScores, PointForecast,
    Prediction, RankSum, SeriesScores, backtest,
};
pub use forecast::panel::{PanelForecast, PanelMember, SeriesForecast, forecast_panel};
pub use forecast::{
    AlphaStart, DieboldMariano, Encompassing, Forecast, ForecastMethod, ForecastOptions, Loss,
    crps, diebold_mariano, encompassing, forecast, forecast_from, model_confidence_set,
};
pub use inference::{
    Agreement, AgreementOptions, BootstrapMethod, CriticalValue, LagChoice, NullHypothesis,
    Seasons, TestOptions, TestPart, TestResult, TestResults, TestStatistic, TestTail, Trend,
    agreement, test, test_all, test_statistic, test_system,
};
pub use inspect::{InspectOptions, Inspection, inspect};
pub use io::contest::Contest;
pub use io::scenarios::{ExportOptions, Layout, Precision};
pub use io::series::{read_columns, read_series};
pub use io::stored::{ScenarioSet, ScenarioSetOptions};
pub use model::{Copula, Model, Quote, Sampling, TransitionShape, VolatilityModel};
pub use numeric::simd::InstructionSet;
pub use panel::LeftOut;
pub use random::STREAM_VERSION;
pub use report::{Figure, Report};
pub use scenario::{
    CalibrateOptions, CalibratedMean, Calibration, CheckOutcome, CheckResult, Checklist,
    JoinOptions, JoinedModel, Regeneration, Subset, SubsetDeviation, SubsetMember, SubsetMethod,
    SubsetOptions, calibrate, join,
};
pub use series::{
    Aggregate, DataOptions, DateOrder, DecimalMark, Frequency, MissingValues, Period, Reading,
    Series, Transform,
};
pub use state::ContinuedModel;
pub use study::{Study, StudyKind, StudyPart, StudyResult, StudyStatistic, StudyWorlds};
pub use summary::measures::{MeasureOptions, MeasureSummary, MeasuredValue, Measures, TailRisk};
pub use summary::{BoundHits, Summary, SummaryOptions, VariableSummary};
pub use table::{Cell, Table};

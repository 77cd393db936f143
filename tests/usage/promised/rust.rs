//! The Rust interface. This file stops compiling if a name goes or a type changes.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::str::FromStr;

use pathmill::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

macro_rules! items {
    ($($item:path: $type:ty;)*) => { $(#[allow(clippy::type_complexity)] const _: $type = $item;)* };
}

macro_rules! fields {
    ($($owner:ident { $($field:ident: $type:ty),* $(,)? })*) => {
        $(const _: fn(&$owner) = |it| { $(let _: &$type = &it.$field;)* };)*
    };
}

macro_rules! variants {
    ($($owner:ident { $($variant:ident),* $(,)? })*) => {
        $(const _: fn(&$owner) -> bool = |it| matches!(it, $($owner::$variant { .. })|*);)*
    };
}

macro_rules! traits {
    ($($trait:ident $(+ $also:ident)* { $($type:ident),* $(,)? })*) => {
        $(const _: fn() = || {
            fn implemented_by<T: $trait $(+ $also)*>() {}
            $(implemented_by::<$type>();)*
        };)*
    };
}

struct Own;

impl StudyStatistic for Own {
    fn tail(&self) -> TestTail {
        TestTail::Upper
    }

    fn compute(&self, series: &[f64]) -> Result<f64, String> {
        Ok(series[0])
    }
}

const _: &dyn StudyStatistic = &Own;
const _: fn(Error) -> Box<dyn std::error::Error> = |error| Box::new(error);

items! {
    Own::compute_batch: fn(&Own, &[f64], usize) -> Result<Vec<Result<f64, String>>>;
    Agreement::tables: fn(&Agreement) -> Vec<Table>;
    Backtest::table: fn(&Backtest) -> Table;
    Backtest::forecasts: fn(&Backtest) -> Table;
    Backtest::tables: fn(&Backtest) -> Vec<Table>;
    Backtest::report: fn(&Backtest, &BacktestOptions) -> Report;
    BacktestOptions::load_models: fn(&mut BacktestOptions, PathBuf) -> Result<Vec<PathBuf>>;
    Calibration::tables: fn(&Calibration) -> Vec<Table>;
    CheckResult::report: fn(&CheckResult, &ScenarioSet, Option<&Checklist>) -> Result<Report>;
    CheckResult::table: fn(&CheckResult) -> Table;
    CheckResult::tables: fn(&CheckResult) -> Vec<Table>;
    Checklist::load: fn(PathBuf) -> Result<Checklist>;
    Checklist::from_toml: fn(&str) -> Result<Checklist>;
    Contest::load: fn(PathBuf) -> Result<Contest>;
    DataOptions::prepare: fn(&DataOptions, Series) -> Result<Reading>;
    Error::new: fn(ErrorKind, String) -> Error;
    Error::kind: fn(&Error) -> ErrorKind;
    Error::cause: fn(&Error) -> &str;
    Estimate::selected: fn(&Estimate, &str) -> Option<usize>;
    Estimate::model: fn(&Estimate, &Series, &FitOptions) -> Result<Model>;
    Figure::save: fn(&Figure, PathBuf) -> Result<()>;
    Fit::chronology: fn(&Fit) -> Result<Table>;
    Fit::selected: fn(&Fit, &str) -> Option<usize>;
    Fit::weights: for<'a> fn(&'a Fit, &str) -> Option<&'a [f64]>;
    Fit::table: fn(&Fit) -> Table;
    Fit::tables: fn(&Fit) -> Vec<Table>;
    Fit::coefficient_path: fn(&Fit) -> Option<Table>;
    Fit::posterior: fn(&Fit) -> Option<Table>;
    Fit::report: fn(&Fit, &Runtime) -> Result<Report>;
    Forecast::history: for<'a> fn(&'a Forecast, &str) -> Option<&'a [f64]>;
    Forecast::table: fn(&Forecast) -> Table;
    Forecast::tables: fn(&Forecast) -> Vec<Table>;
    Forecast::report: fn(&Forecast, &Model) -> Report;
    Frequency::ANNUAL: Frequency;
    Frequency::QUARTERLY: Frequency;
    Frequency::MONTHLY: Frequency;
    Frequency::per_year: fn(u32) -> Result<Frequency>;
    Frequency::seasons: fn(Frequency) -> usize;
    Inspection::tables: fn(&Inspection) -> Vec<Table>;
    Inspection::is_explosive: fn(&Inspection) -> bool;
    Inspection::report: fn(&Inspection) -> Report;
    InstructionSet::available: fn() -> Vec<InstructionSet>;
    JoinedModel::tables: fn(&JoinedModel) -> Vec<Table>;
    Measures::table: fn(&Measures) -> Table;
    Measures::tables: fn(&Measures) -> Vec<Table>;
    Model::continued: fn(&Model, &Series) -> Result<ContinuedModel>;
    Model::continued_from: fn(&Model, &[Series]) -> Result<ContinuedModel>;
    Model::load: fn(PathBuf) -> Result<Model>;
    Model::save: fn(&Model, PathBuf) -> Result<()>;
    Model::from_toml: fn(&str) -> Result<Model>;
    Model::to_toml: fn(&Model) -> String;
    Model::variables: fn(&Model) -> Vec<&str>;
    Model::frequency: fn(&Model) -> Frequency;
    Model::start: fn(&Model) -> Option<Period>;
    Paths::values: for<'a> fn(&'a Paths, &str) -> Option<&'a [f64]>;
    Paths::path: for<'a> fn(&'a Paths, &str, usize) -> Option<&'a [f64]>;
    Paths::horizon: fn(&Paths) -> usize;
    Period::parse: fn(&str, Frequency) -> Result<Period>;
    Period::frequency: fn(Period) -> Frequency;
    Period::offset: fn(Period, i64) -> Period;
    Reading::tables: fn(&Reading) -> Vec<Table>;
    Report::html: fn(&Report) -> String;
    Report::figures: fn(&Report) -> &[Figure];
    Report::with_command: fn(Report, String) -> Report;
    Report::save: fn(&Report, PathBuf) -> Result<()>;
    RunOptions::new: fn(u64, usize, u64) -> RunOptions;
    Runtime::with_threads: fn(Runtime, usize) -> Result<Runtime>;
    Runtime::with_simd: fn(Runtime, InstructionSet) -> Result<Runtime>;
    Runtime::with_progress: fn(Runtime, fn(u64, u64)) -> Runtime;
    Runtime::cancel: fn(&Runtime);
    STREAM_VERSION: u32;
    ScenarioSet::open:
        fn(&[PathBuf], &ScenarioSetOptions, &RunOptions, &Runtime) -> Result<ScenarioSet>;
    ScenarioSet::simulated: fn(Simulation, &ScenarioSetOptions) -> Result<ScenarioSet>;
    ScenarioSet::model: fn(&ScenarioSet) -> Option<&Model>;
    ScenarioSet::settings: fn(&ScenarioSet) -> Option<&RunSettings>;
    ScenarioSet::check: fn(&ScenarioSet, Option<&Checklist>) -> Result<CheckResult>;
    ScenarioSet::subset: fn(&ScenarioSet, &SubsetOptions) -> Result<Subset>;
    ScenarioSet::write_subset:
        fn(&ScenarioSet, &Subset, PathBuf, &ExportOptions) -> Result<Vec<PathBuf>>;
    Series::new: fn(String, Frequency, Vec<f64>) -> Series;
    Series::dated: fn(String, Period, Vec<f64>) -> Series;
    Series::name: fn(&Series) -> &str;
    Series::frequency: fn(&Series) -> Frequency;
    Series::values: fn(&Series) -> &[f64];
    Series::period: fn(&Series, usize) -> Option<Period>;
    Series::transformed: fn(Series, &[Transform]) -> Result<Series>;
    Shocks::new: fn(usize, Vec<(String, Vec<f64>)>) -> Result<Shocks>;
    Shocks::load: fn(PathBuf, &Model) -> Result<Shocks>;
    Simulation::paths: fn(&Simulation) -> Result<Paths>;
    Simulation::new: fn(&Model, &RunOptions, &Runtime) -> Result<Simulation>;
    Simulation::model: fn(&Simulation) -> &Model;
    Simulation::settings: fn(&Simulation) -> &RunSettings;
    Simulation::write: fn(&Simulation, PathBuf, &ExportOptions) -> Result<Vec<PathBuf>>;
    Simulation::report: fn(&Simulation, Option<&Series>) -> Result<Report>;
    Simulation::measures: fn(&Simulation, &MeasureOptions, &[f64]) -> Result<Measures>;
    Simulation::summary: fn(&Simulation, &SummaryOptions) -> Result<Summary>;
    Study::load: fn(PathBuf) -> Result<Study>;
    Study::from_toml: fn(&str) -> Result<Study>;
    Study::run_with_checkpoint: fn(&Study, PathBuf, &Runtime) -> Result<StudyResult>;
    Study::with_replications: fn(Study, u64) -> Result<Study>;
    Study::with_seed: fn(Study, u64) -> Result<Study>;
    Study::with_statistic: fn(Study, &str, Own) -> Study;
    Study::replications: fn(&Study) -> u64;
    Study::table_names: fn(&Study) -> Vec<&str>;
    Study::check: fn(&Study, &Runtime) -> Result<usize>;
    Study::run: fn(&Study, &Runtime) -> Result<StudyResult>;
    Study::run_part: fn(&Study, RangeInclusive<u64>, &Runtime) -> Result<StudyPart>;
    Study::merge: fn(&Study, &[StudyPart], &Runtime) -> Result<StudyResult>;
    StudyPart::load: fn(PathBuf) -> Result<StudyPart>;
    StudyPart::save: fn(&StudyPart, PathBuf) -> Result<()>;
    StudyPart::replications: fn(&StudyPart) -> RangeInclusive<u64>;
    StudyPart::to_bytes: fn(&StudyPart) -> Vec<u8>;
    StudyPart::from_bytes: fn(&[u8]) -> Result<StudyPart>;
    StudyResult::save: fn(&StudyResult, PathBuf) -> Result<()>;
    StudyResult::report: fn(&StudyResult, &Study) -> Report;
    StudyResult::table: for<'a> fn(&'a StudyResult, &str) -> Option<&'a Table>;
    StudyResult::tables: fn(&StudyResult) -> Vec<Table>;
    Subset::weights: fn(&Subset) -> Table;
    Subset::tables: fn(&Subset) -> Vec<Table>;
    Summary::table: fn(&Summary) -> Table;
    Summary::tables: fn(&Summary) -> Vec<Table>;
    Summary::variable: for<'a> fn(&'a Summary, &str) -> Option<&'a VariableSummary>;
    Table::save: fn(&Table, PathBuf) -> Result<()>;
    TestResult::detail: fn(&TestResult, &str) -> Option<f64>;
    TestResult::table: fn(&TestResult) -> Table;
    TestResult::tables: fn(&TestResult) -> Vec<Table>;
    TestResults::table: fn(&TestResults) -> Table;
    TestResults::tables: fn(&TestResults) -> Vec<Table>;
    agreement: fn(&Series, &Series, &AgreementOptions) -> Result<Agreement>;
    backtest: fn(&[Series], &BacktestOptions, &Runtime) -> Result<Backtest>;
    calibrate: fn(&Model, &CalibrateOptions, &RunOptions, &Runtime) -> Result<Calibration>;
    diebold_mariano: fn(&[f64], &[f64], usize, Loss, bool) -> Result<DieboldMariano>;
    encompassing: fn(&[f64], &[&[f64]], usize) -> Result<Encompassing>;
    estimate: fn(FitFamily, &Series, &FitOptions, &Runtime) -> Result<Estimate>;
    fit: fn(FitFamily, &Series, &FitOptions, &Runtime) -> Result<Fit>;
    forecast: fn(&Model, Option<&Series>, &ForecastOptions, &Runtime) -> Result<Forecast>;
    inspect: fn(&Model, &InspectOptions, &Runtime) -> Result<Inspection>;
    forecast_from: fn(&Model, &[Series], &ForecastOptions, &Runtime) -> Result<Forecast>;
    join: fn(&[(String, Model)], &JoinOptions, &Runtime) -> Result<JoinedModel>;
    read_columns: fn(PathBuf, &[String], &DataOptions) -> Result<Vec<Reading>>;
    read_series: fn(PathBuf, &DataOptions) -> Result<Reading>;
    test: fn(&str, &Series, &TestOptions, &Runtime) -> Result<TestResult>;
    test_statistic: fn(
        &str, &dyn TestStatistic, &Series, NullHypothesis<'_>, &TestOptions, &Runtime,
    ) -> Result<TestResult>;
    Seasons::of: fn(Seasons, usize) -> usize;
    Own::parts: fn(&Own) -> Vec<(String, TestTail)>;
    Own::evaluate: fn(&Own, &[f64], Seasons, &mut [f64]) -> Result<(), String>;
    Own::evaluate_batch: fn(&Own, &[f64], usize, Seasons, &mut [f64]) -> Result<Vec<(usize, String)>>;
    test_system: fn(&str, &[Series], &TestOptions, &Runtime) -> Result<TestResult>;
    test_all: fn(&[String], &[Series], &TestOptions, &Runtime) -> Result<TestResults>;
}

fields! {
    Agreement {
        n: usize, from: String, to: String, counts: Vec<Vec<usize>>, agreement: f64, expected: f64,
        kappa: f64, se: f64,
    }
    AgreementOptions { reverse: bool }
    Backtest {
        title: Option<String>, methods: Vec<String>, horizons: Vec<usize>, benchmark: String,
        interval: f64, series: Vec<SeriesScores>, rank_sums: Vec<RankSum>, notes: Vec<String>,
        warnings: Vec<String>,
    }
    BacktestOptions {
        methods: Vec<BacktestMethod>, combinations: Vec<Combination>, horizons: Vec<usize>,
        paths: Option<u64>, seed: Option<u64>, title: Option<String>, first_origin: Option<String>,
        origins: Option<usize>, estimation: Option<EstimationWindow>, window: Option<usize>,
        refit: Option<usize>, training: Option<usize>, level: bool, benchmark: Option<String>,
        interval: Option<f64>, loss: Option<Loss>, bartlett: bool,
    }
    BoundHits { values: u64, paths: u64 }
    CalibrateOptions { target: Vec<String>, by: Vec<String> }
    CalibratedMean {
        measure: String, target: f64, before: f64, after: MeasuredValue, by: String, shift: f64,
    }
    Calibration {
        model: Model, run: RunSettings, means: Vec<CalibratedMean>, warnings: Vec<String>,
    }
    CheckOutcome {
        label: Option<String>, measure: String, statistic: String, value: f64, se: Option<f64>,
        at_least: Option<f64>, at_most: Option<f64>, margin: f64, passed: bool,
    }
    CheckResult {
        title: Option<String>, source: String, scenarios: usize, passed: bool,
        checks: Vec<CheckOutcome>, regeneration: Option<Regeneration>, notes: Vec<String>,
    }
    Coefficient {
        name: String, value: f64, se: Option<f64>, t_ratio: Option<f64>, p_value: Option<f64>,
    }
    Contest { series: Vec<Series>, options: BacktestOptions, notes: Vec<String> }
    ContinuedModel { model: Model, notes: Vec<String>, warnings: Vec<String> }
    CriticalValue { level: f64, value: f64, se: Option<f64> }
    DataOptions {
        column: Option<String>, filters: Vec<String>, from: Option<String>, to: Option<String>,
        frequency: Option<Frequency>, start: Option<String>, transform: Vec<Transform>,
        missing: Option<MissingValues>, aggregate: Option<Aggregate>, replace_outliers: Vec<String>,
        sheet: Option<String>, date_column: Option<String>, date_order: Option<DateOrder>,
        decimal: Option<DecimalMark>, delimiter: Option<String>, encoding: Option<String>,
        missing_mark: Vec<String>, zero_mark: Vec<String>, file_rows: Option<String>,
        series_column: Option<String>, time_zone: Option<String>,
    }
    DieboldMariano { statistic: f64, p_value: f64, fell_back: bool }
    Encompassing {
        statistic: f64, p_value: f64, robust_statistic: Option<f64>, robust_p_value: Option<f64>,
    }
    Estimate {
        coefficients: Vec<Coefficient>, residuals: Vec<f64>, criteria: FitCriteria,
        warnings: Vec<String>,
    }
    ExportOptions {
        layout: Layout, variables: Vec<String>, label: Vec<String>, dates: bool, time_zero: bool,
        every: Option<usize>, combine: Vec<String>, decimals: Option<usize>, no_header: bool,
        no_scenario: bool, output_delimiter: Option<String>, decimal_comma: bool,
    }
    FailedForecast { method: String, origin: String, cause: String }
    Figure { name: String, title: String, svg: String }
    Fit {
        family: FitFamily, title: String, n: usize, criteria: FitCriteria,
        coefficients: Vec<Coefficient>, notes: Vec<String>, warnings: Vec<String>,
        dates: Vec<String>, fitted: Vec<f64>, residuals: Vec<f64>, model: Model,
    }
    FitCriteria {
        ssr: f64, log_likelihood: f64, parameters: usize, aic: f64, bic: f64, aicu: Option<f64>,
    }
    FitOptions {
        order: Vec<usize>, seasonal_order: Vec<usize>, structure: Option<LagStructure>,
        intercept: Option<Intercept>, differences: Option<usize>, regimes: Option<usize>,
        delay: Option<usize>, threshold: Vec<f64>, window: Option<usize>, momentum: bool,
        switch_series: Option<Series>, common_sigma: bool, shape: Option<TransitionShape>,
        switch: Option<SwitchOn>, form: Option<SeastarForm>, seasonal_switch: Option<SwitchOn>,
        seasonal_delay: Option<usize>, gamma: Vec<f64>, gamma_range: Vec<f64>,
        outliers: Vec<String>, method: Option<SturMethod>, center: Option<SturCenter>,
        prior: Option<SturPrior>, prior_m: Vec<f64>, prior_rho: Vec<f64>, prior_eta: Vec<f64>,
        prior_eps: Vec<f64>, chains: Option<usize>, sweeps: Option<usize>, warm_up: Option<usize>,
        criterion: Option<Criterion>, max_order: Option<usize>, max_seasonal_order: Option<usize>,
        max_delay: Option<usize>, trim: Option<f64>, grid: Option<ThresholdGrid>,
        inner_unit_root: bool,
        count_intercept: bool, robust: bool, draws: Option<usize>, seed: Option<u64>,
        name: Option<String>, level_name: Option<String>, title: Option<String>, paths: Option<u64>,
        horizon: Option<usize>,
    }
    Forecast { method: ForecastMethod, summary: Summary, dates: Vec<String>, notes: Vec<String> }
    ForecastOptions {
        horizon: Option<usize>, paths: Option<u64>, seed: Option<u64>, method: ForecastMethod,
        alpha: Option<AlphaStart>, quantiles: Vec<f64>,
    }
    HorizonScores {
        horizon: usize, n: usize, origins: Vec<String>, dates: Vec<String>, actual: Vec<f64>,
        scored: Vec<bool>, methods: Vec<MethodScores>,
    }
    InspectOptions {
        variable: Option<String>, paths: Option<u64>, steps: Option<usize>, seed: Option<u64>,
        impulse: Option<String>, sizes: Vec<f64>, horizon: Option<usize>, histories: Option<usize>,
        futures: Option<usize>, orthogonal: bool,
    }
    Inspection {
        title: Option<String>, variable: String, seed: u64, notes: Vec<String>,
        warnings: Vec<String>,
    }
    JoinOptions { copula: Option<Copula>, df: Option<f64>, bridge: bool, title: Option<String> }
    JoinedModel {
        warnings: Vec<String>,
        model: Model, variables: Vec<String>, correlations: Vec<Vec<f64>>, df: Option<f64>,
        n: usize, to: Option<Period>, notes: Vec<String>,
    }
    MeasureOptions { measure: Vec<String>, values: Vec<String>, tails: Vec<f64> }
    MeasureSummary {
        measure: String, is_event: bool, missing: usize, mean: MeasuredValue, sd: MeasuredValue,
        min: f64, max: f64, quantiles: Vec<MeasuredValue>, tails: Vec<TailRisk>,
    }
    MeasuredValue { value: f64, se: Option<f64> }
    Measures {
        probabilities: Vec<f64>, measures: Vec<MeasureSummary>,
        correlations: Vec<Vec<MeasuredValue>>, notes: Vec<String>,
    }
    MethodScores {
        method: String, msfe: f64, mae: f64, bias: f64, msfe_ratio: Option<f64>,
        mae_ratio: Option<f64>, rank: f64, crps: Option<f64>, coverage: Option<f64>,
        diebold_mariano: Option<DieboldMariano>, encompassing: Option<Encompassing>,
        forecast: Vec<f64>, lower: Vec<f64>, upper: Vec<f64>, cumulative_error: Vec<f64>,
    }
    RankSum { method: String, by_horizon: Vec<f64>, total: f64 }
    Reading { series: Series, notes: Vec<String> }
    Regeneration { values: u64, differing: u64, difference: Option<String> }
    RunOptions {
        paths: Option<u64>, horizon: Option<usize>, seed: Option<u64>, first_path: Option<u64>,
        burn_in: Option<usize>, antithetic: Option<bool>, keep_diverged: bool,
        shocks: Option<Shocks>,
    }
    RunSettings {
        paths: u64, horizon: usize, seed: u64, first_path: u64, burn_in: usize, antithetic: bool,
        shocks: Option<String>, stream_version: u32, version: String,
    }
    ScenarioSetOptions {
        alias: Vec<String>, values: Vec<String>, frequency: Option<Frequency>,
        input_layout: Option<Layout>, input_time_zero: Option<bool>, input_weights: Option<PathBuf>,
        scenario_column: Option<String>, step_column: Option<String>, sheet: Option<String>,
    }
    SeriesScores { name: String, horizons: Vec<HorizonScores>, failures: Vec<FailedForecast> }
    StudyResult {
        warnings: Vec<String>,
        kind: StudyKind, title: Option<String>, replications: u64, seed: u64, stream_version: u32,
        version: String, keys: Vec<String>,
    }
    Subset {
        method: SubsetMethod, by: Vec<String>, scenarios: usize, members: Vec<SubsetMember>,
        errors: Vec<SubsetDeviation>, notes: Vec<String>,
    }
    SubsetDeviation {
        measure: String, statistic: String, full: f64, subset: f64, error: f64, error_in_sd: f64,
    }
    SubsetMember { scenario: u64, weight: f64 }
    SubsetOptions {
        size: Option<usize>, method: SubsetMethod, by: Vec<String>, measure: Vec<String>,
        tails: Vec<f64>,
    }
    Summary {
        title: Option<String>, run: RunSettings, start: Option<Period>, steps: Vec<usize>,
        probabilities: Vec<f64>, variables: Vec<VariableSummary>, measures: Option<Measures>,
        diverged: u64, warnings: Vec<String>,
    }
    SummaryOptions { quantiles: Vec<f64>, steps: Option<Vec<usize>> }
    Table { title: String, columns: Vec<String>, rows: Vec<Vec<Cell>>, notes: Vec<String> }
    TailRisk { level: f64, var: MeasuredValue, cte: MeasuredValue }
    TestOptions {
        lags: Option<LagChoice>, max_lags: Option<usize>, trend: Option<Trend>, order: Vec<usize>,
        seasonal_order: Vec<usize>, delay: Option<usize>, max_delay: Option<usize>,
        threshold: Vec<f64>, trim: Option<f64>, regimes: Option<usize>, startup: Option<usize>,
        intercept: Option<Intercept>, momentum: bool, seasonal_delay: Option<usize>,
        limit: bool, skewness: Option<f64>, kurtosis: Option<f64>, window: Option<usize>,
        switch: Option<SwitchOn>, seasonal_switch: Option<SwitchOn>, part: Option<String>,
        replications: Option<u64>, bootstrap: Option<BootstrapMethod>, seed: Option<u64>,
        switch_column: Option<String>,
    }
    TestPart {
        name: String, statistic: f64, p_value: Option<f64>, p_value_se: Option<f64>,
        asymptotic_p_value: Option<f64>, law: Option<String>, df: Vec<usize>, tail: TestTail,
        critical_values: Vec<CriticalValue>, failed: u64,
    }
    TestResult {
        test: String, series: String, statistic: f64, p_value: Option<f64>, p_value_se: Option<f64>,
        n: usize, part: String, parts: Vec<TestPart>, hypothesis: String, notes: Vec<String>,
        warnings: Vec<String>,
    }
    Seasons { count: usize, first: usize }
    TestResults { results: Vec<TestResult>, warnings: Vec<String> }
    VariableSummary {
        name: String, label: Option<String>, mean: Vec<f64>, sd: Vec<f64>, min: Vec<f64>,
        max: Vec<f64>, quantiles: Vec<Vec<f64>>, regime_shares: Vec<f64>,
        regime_probabilities: Vec<Vec<f64>>, floor: Option<BoundHits>, cap: Option<BoundHits>,
    }
}

variants! {
    Aggregate { Mean, Last, Sum }
    AlphaStart { Filtered, Stationary }
    BootstrapMethod { Normal, Iid, Wild, Fixed }
    Cell { Empty, Integer, Number, Text }
    Copula { Gaussian, T }
    Criterion { Ssr, Aic, Aicu, Bic }
    DateOrder { Dmy, Mdy, Ymd }
    DecimalMark { Point, Comma }
    ErrorKind { Input, Failed, Diverged, Io, Cancelled }
    EstimationWindow { Expanding, Rolling, Fixed }
    FitFamily { Ar, Arima, Setar, Seasetar, Star, Seastar, Stur }
    ForecastMethod { MonteCarlo, Bootstrap, Skeleton, Exact }
    Frequency { Seasons, Weekly, BusinessDaily, Daily }
    InstructionSet { Auto, Scalar, Avx2, Avx512, Neon }
    Intercept { None, Constant, Seasonal }
    LagChoice { Fixed, Aic, Schwert, Bic, Maic }
    NullHypothesis { RandomWalk, Autoregression, Model }
    LagStructure { Full, Gapped, Multiplicative }
    Layout { Long, Wide }
    Loss { Squared, Absolute }
    MissingValues { Interpolate, Drop, Previous }
    SeastarForm { Full, ConstantSeasons, Shared, Linear }
    StudyKind { CriticalValues, Power, Estimator, Selection, Forecast, Size }
    SturCenter { At, Mean }
    SturMethod { Bayes, Qml }
    SturPrior { Weak, Dissertation }
    SubsetMethod { Cluster, Significance }
    SwitchOn { Series, Time }
    TestTail { Lower, Upper, Both }
    ThresholdGrid { Observed, Even }
    Transform { Log, Log10, Diff, LogDiff, SeasonalDiff, Demean }
    TransitionShape { Logistic, Exponential }
    Trend { None, Constant, Linear }
}

traits! {
    Send + Sync + Debug {
        Aggregate, Agreement, AgreementOptions, AlphaStart, Backtest, BacktestMethod,
        BacktestOptions, BootstrapMethod, BoundHits, CalibrateOptions, CalibratedMean, Calibration,
        Cell, CheckOutcome, CheckResult, Checklist, Coefficient, Combination, Contest,
        ContinuedModel, Copula, Criterion, CriticalValue, DataOptions, DateOrder, DecimalMark,
        DieboldMariano, Encompassing, Error, ErrorKind, Estimate, EstimationWindow, ExportOptions,
        FailedForecast, Figure, Fit, FitCriteria, FitFamily, FitOptions, Forecast, ForecastMethod,
        ForecastOptions, Frequency, HorizonScores, InspectOptions, Inspection, InstructionSet,
        Intercept, JoinOptions, JoinedModel, LagChoice, LagStructure, Layout, Loss, MeasureOptions,
        MeasureSummary, MeasuredValue, Measures, MethodScores, MissingValues, Model, Paths, Period,
        RankSum, Reading, Regeneration, Report, RunOptions, RunSettings, Runtime, ScenarioSet,
        ScenarioSetOptions, SeastarForm, Series, SeriesScores, Shocks, Simulation, Study, StudyKind,
        StudyPart, StudyResult, SturCenter, SturMethod, SturPrior, Subset, SubsetDeviation,
        SubsetMember, SubsetMethod, SubsetOptions, Summary, SummaryOptions, SwitchOn, Table,
        TailRisk, TestOptions, TestPart, TestResult, TestResults, TestTail, ThresholdGrid,
        Transform, TransitionShape, Trend, VariableSummary,
    }
    Clone {
        Aggregate, Agreement, AgreementOptions, AlphaStart, Backtest, BacktestMethod,
        BacktestOptions, BootstrapMethod, BoundHits, CalibrateOptions, CalibratedMean, Calibration,
        Cell, CheckOutcome, CheckResult, Checklist, Coefficient, Combination, Contest,
        ContinuedModel, Copula, Criterion, CriticalValue, DataOptions, DateOrder, DecimalMark,
        DieboldMariano, Encompassing, Error, ErrorKind, Estimate, EstimationWindow, ExportOptions,
        FailedForecast, Figure, Fit, FitCriteria, FitFamily, FitOptions, Forecast, ForecastMethod,
        ForecastOptions, Frequency, HorizonScores, InspectOptions, Inspection, InstructionSet,
        Intercept, JoinOptions, JoinedModel, LagChoice, LagStructure, Layout, Loss, MeasureOptions,
        MeasureSummary, MeasuredValue, Measures, MethodScores, MissingValues, Model, Paths, Period,
        RankSum, Reading, Regeneration, Report, RunOptions, RunSettings, Runtime,
        ScenarioSetOptions, SeastarForm, Series, SeriesScores, Shocks, Simulation, Study, StudyKind,
        StudyPart, StudyResult, SturCenter, SturMethod, SturPrior, Subset, SubsetDeviation,
        SubsetMember, SubsetMethod, SubsetOptions, Summary, SummaryOptions, SwitchOn, Table,
        TailRisk, TestOptions, TestPart, TestResult, TestResults, TestTail, ThresholdGrid,
        Transform, TransitionShape, Trend, VariableSummary,
    }
    Copy {
        Aggregate, AlphaStart, BootstrapMethod, BoundHits, Copula, Criterion, DateOrder,
        DecimalMark, DieboldMariano, Encompassing, ErrorKind, EstimationWindow, FitCriteria,
        FitFamily, ForecastMethod, Frequency, InstructionSet, Intercept, LagChoice, LagStructure,
        Layout, Loss, MeasuredValue, MissingValues, Period, SeastarForm, StudyKind, SturCenter,
        SturMethod, SturPrior, SubsetMember, SubsetMethod, SwitchOn, TailRisk, TestTail,
        ThresholdGrid, Transform, TransitionShape, Trend,
    }
    PartialEq {
        Aggregate, Agreement, AgreementOptions, AlphaStart, BootstrapMethod, CalibrateOptions, Cell,
        Checklist, Coefficient, Copula, Criterion, CriticalValue, DataOptions, DateOrder,
        DecimalMark, DieboldMariano, Encompassing, ErrorKind, EstimationWindow, ExportOptions,
        FitCriteria, FitFamily, FitOptions, ForecastMethod, Frequency, InstructionSet, Intercept,
        JoinOptions, LagChoice, LagStructure, Layout, Loss, MeasureOptions, MeasuredValue,
        MissingValues, Model, Paths, Period, Reading, RunSettings, ScenarioSetOptions, SeastarForm,
        Series, StudyKind, StudyResult, SturCenter, SturMethod, SturPrior, SubsetMember,
        SubsetMethod, SubsetOptions, SwitchOn, Table, TestOptions, TestPart, TestResult,
        TestResults, TestTail, ThresholdGrid, Transform, TransitionShape, Trend,
    }
    Eq {
        Aggregate, AlphaStart, BootstrapMethod, Copula, Criterion, DateOrder, DecimalMark,
        ErrorKind, EstimationWindow, FitFamily, ForecastMethod, Frequency, InstructionSet,
        Intercept, LagChoice, LagStructure, Layout, Loss, MissingValues, Period, RunSettings,
        SeastarForm, StudyKind, SturMethod, SturPrior, SubsetMethod, SwitchOn, TestTail,
        ThresholdGrid, Transform, TransitionShape, Trend,
    }
    Serialize {
        Aggregate, Agreement, AgreementOptions, AlphaStart, Backtest, BacktestMethod,
        BacktestOptions, BootstrapMethod, BoundHits, CalibrateOptions, CalibratedMean, Calibration,
        Cell, CheckOutcome, CheckResult, Checklist, Coefficient, Combination, Copula, Criterion,
        CriticalValue, DataOptions, DateOrder, DecimalMark, DieboldMariano, Encompassing,
        EstimationWindow, ExportOptions, FailedForecast, Fit, FitCriteria, FitFamily, FitOptions,
        Forecast, ForecastMethod, ForecastOptions, Frequency, HorizonScores, InspectOptions,
        Inspection, InstructionSet, Intercept, JoinOptions, JoinedModel, LagChoice, LagStructure,
        Layout, Loss, MeasureOptions, MeasureSummary, MeasuredValue, Measures, MethodScores,
        MissingValues, Model, Period, RankSum, Reading, Regeneration, RunOptions, RunSettings,
        ScenarioSetOptions, SeastarForm, SeriesScores, Study, StudyKind, StudyResult, SturCenter,
        SturMethod, SturPrior, Subset, SubsetDeviation, SubsetMember, SubsetMethod, SubsetOptions,
        Summary, SummaryOptions, SwitchOn, Table, TailRisk, TestOptions, TestPart, TestResult,
        TestResults, TestTail, ThresholdGrid, Transform, TransitionShape, Trend, VariableSummary,
    }
    DeserializeOwned {
        Aggregate, AgreementOptions, AlphaStart, BacktestMethod, BacktestOptions, BootstrapMethod,
        CalibrateOptions, Cell, Checklist, Combination, Copula, Criterion, DataOptions, DateOrder,
        DecimalMark, EstimationWindow, ExportOptions, FitFamily, FitOptions, ForecastMethod,
        ForecastOptions, Frequency, InspectOptions, InstructionSet, Intercept, JoinOptions,
        LagChoice, LagStructure, Layout, Loss, MeasureOptions, MissingValues, Model, RunOptions,
        RunSettings, ScenarioSetOptions, SeastarForm, Study, StudyKind, SturCenter, SturMethod,
        SturPrior, SubsetMethod, SubsetOptions, SummaryOptions, SwitchOn, Table, TestOptions,
        TestTail, ThresholdGrid, Transform, TransitionShape, Trend,
    }
    Display {
        Agreement, Backtest, Calibration, Cell, CheckResult, Error, Fit, FitFamily, Forecast,
        Frequency, Inspection, InstructionSet, JoinedModel, LagChoice, Measures, Period, Reading,
        StudyResult, Subset, Summary, Table, TestResult, TestResults,
    }
    Default {
        AgreementOptions, AlphaStart, BacktestOptions, CalibrateOptions, CheckResult, Contest,
        Copula, DataOptions, EstimationWindow, ExportOptions, FitOptions, ForecastMethod,
        ForecastOptions, Frequency, InspectOptions, InstructionSet, Intercept, JoinOptions,
        LagStructure, Layout, Loss, MeasureOptions, Paths, Regeneration, RunOptions, Runtime,
        ScenarioSetOptions, SeastarForm, SturMethod, SturPrior, SubsetMethod, SubsetOptions,
        SummaryOptions, Table, TestOptions, TransitionShape, Trend,
    }
    FromStr { BacktestMethod, Combination, FitFamily, Frequency, LagChoice, SturCenter }
    Hash { Frequency, Period }
}

// Forecast benchmarks.
items! {
    Backtest::overall_table: fn(&Backtest) -> Table;
    Backtest::failures: fn(&Backtest) -> Table;
    Backtest::left_out_table: fn(&Backtest) -> Table;
    BacktestMethod::new: fn(&str, BacktestMethod) -> BacktestMethod;
    BacktestMethod::with_switch: fn(BacktestMethod, Series) -> BacktestMethod;
    BacktestMethod::forecast: fn(&BacktestMethod, &ForecastOrigin) -> Result<Prediction>;
    BacktestMethod::estimate:
        fn(&BacktestMethod, &ForecastOrigin) -> Result<Option<Box<dyn Forecaster>>>;
    ForecastOrigin::new: fn(&'static Series, usize, &'static Runtime) -> ForecastOrigin<'static>;
    PanelFit::fits: fn(&PanelFit) -> Table;
    PanelFit::forecast: fn(&PanelFit, &ForecastOptions, &Runtime) -> Result<PanelForecast>;
    PanelFit::table: fn(&PanelFit) -> Table;
    PanelFit::tables: fn(&PanelFit) -> Vec<Table>;
    PanelForecast::table: fn(&PanelForecast) -> Table;
    PanelForecast::tables: fn(&PanelForecast) -> Vec<Table>;
    Prediction::paths: fn(Vec<f64>, usize) -> Prediction;
    Prediction::point: fn(&Prediction, usize, PointForecast) -> Option<f64>;
    Prediction::points: fn(Vec<f64>) -> Prediction;
    Prediction::quantiles: fn(Vec<(f64, Vec<f64>)>) -> Prediction;
    Prediction::with_points: fn(Prediction, Vec<f64>) -> Prediction;
    Study::with_forecaster: fn(Study, &str, BacktestMethod) -> Result<Study>;
    Study::with_outside: fn(Study, PathBuf) -> Result<Study>;
    Study::worlds: fn(&Study, &Runtime) -> Result<StudyWorlds>;
    crps: fn(&[f64], f64) -> Result<f64>;
    fit_panel: fn(FitFamily, &[Series], &FitOptions, &Runtime) -> Result<PanelFit>;
    forecast_panel: fn(&[PanelMember], &ForecastOptions, &Runtime) -> Result<PanelForecast>;
    model_confidence_set: fn(&[&[f64]], usize, usize, u64) -> Result<Vec<f64>>;
}

fields! {
    Backtest { confidence: f64, overall: Vec<OverallScores>, left_out: Vec<LeftOut> }
    BacktestOptions {
        outside: Vec<PathBuf>, switch_column: Option<String>, switch_transform: Vec<Transform>,
        stride: Option<usize>, holdout: Option<usize>, point: Option<PointForecast>,
        confidence: Option<f64>,
    }
    Contest { left_out: Vec<LeftOut> }
    ForecastOrigin {
        history: &Series, horizon: usize, interval: f64, paths: u64, seed: u64, runtime: &Runtime,
    }
    LeftOut { series: String, cause: String }
    MethodScores { mase: Option<f64>, smape: f64 }
    OverallScores {
        method: String, n: usize, mase: Option<f64>, smape: f64, msfe: f64, mae: f64,
        msfe_ratio: Option<f64>, rank: f64, crps: Option<f64>, coverage: Option<f64>,
        mcs_p_value: Option<f64>, in_mcs: Option<bool>,
    }
    PanelFit {
        family: FitFamily, series: Vec<SeriesFit>, left_out: Vec<LeftOut>, warnings: Vec<String>,
    }
    PanelForecast { series: Vec<SeriesForecast>, left_out: Vec<LeftOut>, warnings: Vec<String> }
    SeriesFit { name: String, fit: Fit }
    SeriesForecast { name: String, forecast: Forecast }
    StudyWorlds { values: Table, origins: Table }
}

variants! {
    PointForecast { Mean, Median }
}

// Systems, curves and sampling.
items! {
    fit_curve: fn(&[Series], &[Series], &CurveOptions, &FitOptions, &Runtime) -> Result<CurveFit>;
    fit_system: fn(FitFamily, &[Series], &FitOptions, &Runtime) -> Result<SystemFit>;
    Simulation::weights: fn(&Simulation) -> Option<Vec<f64>>;
}

fields! {
    CurveFit {
        family: FitFamily, title: String, n: usize, decay: f64, tenors: Vec<f64>, rmse: Vec<f64>,
        dates: Vec<String>, factors: Vec<Vec<f64>>, coefficients: Vec<Coefficient>,
        notes: Vec<String>, warnings: Vec<String>, model: Model,
    }
    CurveOptions {
        quote: Option<Quote>, percent: bool, dynamics: Option<CurveDynamics>, tenors: Vec<f64>,
        decay: Option<f64>, fade: Option<f64>, floor: Vec<f64>,
    }
    ExportOptions { precision: Option<Precision> }
    FitOptions { volatility: Option<VolatilityModel>, shock: Option<ShockLaw> }
    RunOptions { sampling: Option<Sampling>, focus: Option<String> }
    RunSettings { focus: Option<Focus> }
    SystemFit { coefficients: Vec<Coefficient>, regimes: Vec<SystemRegime>, model: Model }
}

variants! {
    CurveDynamics { Ar, Var, Tvar }
    FitFamily { Var, Tvar, Vstar, Curve }
    Precision { Double, Single }
    Quote { Par, Zero }
    Sampling { Plain, Sobol }
    ShockLaw { Normal, T, SkewT }
    VolatilityModel { Garch, Gjr, Level }
}

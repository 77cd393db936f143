//! The model file as data: one struct per table and one field per key, before validation.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::curve::{CashFlows, CurveSpec};
use super::queries::multiplied_out;
use super::record::FitRecord;
use super::system::SystemSpec;
use super::values::{Lags, Numbers, Schedule, Shock};
use super::volatility::VolatilitySpec;
use crate::series::Frequency;

/// The format of model files that this version reads and writes.
pub(crate) const FORMAT: u32 = 1;

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

fn without_tenors<S: serde::Serializer>(
    variables: &[VariableSpec],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(variables.iter().filter(|it| !it.is_tenor))
}

/// A pathmill model.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ModelSpec {
    /// The version of the file format: 1.
    pub format: Option<u32>,
    /// Free text that heads summaries and reports.
    pub title: Option<String>,
    /// "annual" (default), "quarterly", "monthly", or a number of seasons.
    #[serde(default)]
    #[schemars(with = "super::values::NameOrNumber")]
    pub frequency: Frequency,
    /// The period of step 1, such as "1999-08". Without it, step 1 is season 1.
    #[serde(default, deserialize_with = "super::values::period_text")]
    #[schemars(with = "Option<super::values::NameOrNumber>")]
    pub start: Option<String>,
    /// The season of step 1, from 1, in a model without dates.
    pub start_season: Option<usize>,
    /// Defaults for a run, which flags override.
    #[serde(default, skip_serializing_if = "is_default")]
    pub run: RunSpec,
    /// Named numbers for formulas.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub parameters: IndexMap<String, Schedule>,
    /// The variables, in the order in which they are computed.
    #[serde(default, rename = "variable", serialize_with = "without_tenors")]
    pub variables: Vec<VariableSpec>,
    /// Variables that drive one another, with joint equations and errors.
    #[serde(default, rename = "system", skip_serializing_if = "Vec::is_empty")]
    pub systems: Vec<SystemSpec>,
    /// Yield curves, each moved by three of the variables.
    #[serde(default, rename = "curve", skip_serializing_if = "Vec::is_empty")]
    pub curves: Vec<CurveSpec>,
    /// Named lists of payments, which formulas value on a curve.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub cash_flows: IndexMap<String, CashFlows>,
    /// Dependence between the variables' shocks.
    pub correlation: Option<CorrelationSpec>,
    /// How the model was estimated. `--data` and `join` read it; paths do not depend on it.
    #[schemars(with = "Option<serde_json::Map<String, serde_json::Value>>")]
    pub fit: Option<FitRecord>,
}

/// Defaults for a run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct RunSpec {
    /// The number of paths; 10,000 by default.
    pub paths: Option<u64>,
    /// The number of steps; 120 by default.
    pub horizon: Option<usize>,
    /// The seed; 1 by default.
    pub seed: Option<u64>,
    /// Steps that run, and are dropped, before step 1.
    pub burn_in: Option<usize>,
    /// Whether each even scenario mirrors the shocks of the one before it.
    pub antithetic: Option<bool>,
    /// "plain" (default) or "sobol".
    pub sampling: Option<super::Sampling>,
}

/// A family of models.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Family {
    #[default]
    Ar,
    Setar,
    Seasetar,
    Star,
    Seastar,
    Stur,
    Formula,
    System,
}

/// One variable. Which keys apply depends on `model`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct VariableSpec {
    /// An identifier, by which formulas and other variables refer to this one.
    pub name: String,
    /// Free text for its column header.
    pub label: Option<String>,
    /// The family.
    pub model: Family,
    /// `false` hides the variable from every output.
    pub output: Option<bool>,
    /// `true` has reports show it in per cent. Files keep decimals.
    pub percent: Option<bool>,
    /// Whether it is an output of a curve, which the file implies and does not hold.
    #[serde(skip)]
    pub is_tenor: bool,
    /// The transforms that turn the data into this variable, which `--data` applies.
    pub transform: Option<Vec<crate::series::Transform>>,
    /// The equation of a `formula` variable.
    pub formula: Option<String>,
    /// What chooses or weights the regimes.
    pub switch: Option<SwitchSpec>,
    /// What weights the intercepts of a `seastar`.
    pub seasonal_switch: Option<SwitchSpec>,
    /// Regime i applies where thresholds(i-1) < switch <= thresholds(i).
    pub thresholds: Option<Vec<f64>>,
    /// One number, or one per season.
    pub intercept: Option<Numbers>,
    /// Coefficients of lags 1, 2, ..., or a table from lag to coefficient.
    pub ar: Option<Lags>,
    /// Coefficients of the multiplicative seasonal polynomial.
    pub seasonal_ar: Option<Lags>,
    /// Coefficients of past values of sigma times the shock.
    pub ma: Option<Lags>,
    /// Coefficients of other variables, such as `inflation` or `"inflation[-1]"`.
    pub inputs: Option<IndexMap<String, f64>>,
    /// The expected value of a `stur` coefficient exp(alpha).
    pub mean: Option<f64>,
    /// The mean of alpha, in place of `mean`.
    pub m: Option<f64>,
    /// The autocorrelation of alpha.
    pub rho: Option<f64>,
    /// The standard deviation of alpha's shocks.
    pub sigma_eta: Option<f64>,
    /// The level around which a `stur` moves.
    pub center: Option<f64>,
    /// alpha before step 1; a stationary draw by default.
    pub alpha: Option<f64>,
    /// The standard deviation of the shocks.
    pub sigma: Option<f64>,
    /// Volatility that moves: a GARCH in place of `sigma`, or a power of a level that multiplies it.
    pub volatility: Option<VolatilitySpec>,
    /// A number added at every step, which `calibrate` sets.
    pub shift: Option<Schedule>,
    /// The mean that `calibrate` is to meet: a long-run one, or a path.
    pub target: Option<Schedule>,
    /// The variable, parameter or coefficient that `calibrate` moves to meet `target`; this variable by default.
    pub target_by: Option<String>,
    /// The lowest value.
    pub floor: Option<f64>,
    /// The highest value.
    pub cap: Option<f64>,
    /// What `floor` and `cap` act on.
    pub bound: Option<Bound>,
    /// Values that the variable takes at chosen steps, whatever its equation says.
    pub pin: Option<PinSpec>,
    /// Values before step 1: a list, oldest first, or one number for all lags.
    pub history: Option<Numbers>,
    /// Standard shocks before step 1, oldest first.
    pub shock_history: Option<Numbers>,
    /// The law of the standard shocks.
    pub shock: Option<Shock>,
    /// In-sample residuals over their sigma, kept for bootstrap forecasts and for correlations.
    pub residuals: Option<Vec<f64>>,
    /// The regimes, lowest first.
    #[serde(default, rename = "regime", skip_serializing_if = "Vec::is_empty")]
    pub regimes: Vec<RegimeSpec>,
    /// Coefficients that move over time, by key, such as `"regime.1.sigma"`.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub schedule: IndexMap<String, Schedule>,
    /// Joint draws of coefficients, by key, of which each path picks one.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub draws: IndexMap<String, Vec<f64>>,
}

impl ModelSpec {
    /// The columns of given shocks: each variable's name, then those of the random coefficients.
    pub(crate) fn shock_names(&self) -> impl Iterator<Item = String> {
        let variables = self.variables.iter();
        let random = variables.clone().filter(|v| v.model == Family::Stur);
        (variables.map(|v| v.name.clone())).chain(random.map(|v| format!("{}.eta", v.name)))
    }
}

impl VariableSpec {
    /// The one regime of an `ar` variable, whose keys stand on the variable itself.
    pub(crate) fn own_regime(&self) -> RegimeSpec {
        RegimeSpec {
            intercept: self.intercept.clone(),
            ar: self.ar.clone(),
            seasonal_ar: self.seasonal_ar.clone(),
            ma: self.ma.clone(),
            inputs: self.inputs.clone(),
            sigma: self.sigma,
        }
    }

    /// The `time_first` of each switch that is a trend, with its default written out.
    pub(crate) fn trend_starts(&mut self) -> impl Iterator<Item = &mut f64> {
        let switches = self.switch.iter_mut().chain(&mut self.seasonal_switch);
        switches
            .filter(|switch| switch.time_first.is_some() || switch.time_scale.is_some())
            .map(|switch| switch.time_first.get_or_insert(1.0))
    }

    /// Lets a random coefficient start from its stationary law.
    pub(crate) fn forget_alpha(&mut self) {
        self.draws.shift_remove("alpha");
        self.alpha = None;
    }

    /// (lag, coefficient) of each regime, with seasonal products multiplied out.
    pub(crate) fn lag_polynomials(&self, seasons: usize) -> Vec<Vec<(usize, f64)>> {
        let expand = |ar: &Option<Lags>, seasonal_ar: &Option<Lags>| {
            let seasonal = seasonal_ar.iter().flat_map(Lags::terms);
            let seasonal: Vec<_> = seasonal.map(|(power, it)| (power * seasons, it)).collect();
            multiplied_out(&ar.as_ref().map(Lags::terms).unwrap_or_default(), &seasonal)
        };
        if self.regimes.is_empty() {
            return vec![expand(&self.ar, &self.seasonal_ar)];
        }
        let regimes = self.regimes.iter();
        regimes.map(|it| expand(&it.ar, &it.seasonal_ar)).collect()
    }
}

/// The linear equation of one regime.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct RegimeSpec {
    /// One number, or one per season.
    pub intercept: Option<Numbers>,
    /// Coefficients of lags 1, 2, ..., or a table from lag to coefficient.
    pub ar: Option<Lags>,
    /// Coefficients of the multiplicative seasonal polynomial.
    pub seasonal_ar: Option<Lags>,
    /// Coefficients of past values of sigma times the shock.
    pub ma: Option<Lags>,
    /// Coefficients of other variables.
    pub inputs: Option<IndexMap<String, f64>>,
    /// The standard deviation of the shocks in this regime.
    pub sigma: Option<f64>,
}

/// The variable that chooses or weights regimes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SwitchSpec {
    /// The variable to look at; this one by default.
    pub of: Option<String>,
    /// How many steps back its latest value lies.
    pub delay: Option<usize>,
    /// How many values are summed; 1 by default.
    pub window: Option<usize>,
    /// Whether to sum changes in place of values.
    pub difference: Option<bool>,
    /// For a trend (time_first + step - 1) / time_scale: the time of step 1.
    pub time_first: Option<f64>,
    /// For a trend: its divisor.
    pub time_scale: Option<f64>,
    /// The steepness of a smooth transition, in the units of the switch.
    pub gamma: Option<f64>,
    /// The centre of a smooth transition.
    pub location: Option<f64>,
    /// The shape of a smooth transition; logistic by default.
    pub shape: Option<TransitionShape>,
}

/// The shape of a smooth transition.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum TransitionShape {
    /// 1 / (1 + exp(-gamma (z - location))).
    #[default]
    Logistic,
    /// 1 - exp(-gamma (z - location)^2).
    Exponential,
}

/// What a floor or a cap acts on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Bound {
    /// The value itself, so that lags and later variables see the bound.
    #[default]
    State,
    /// The output only; the model runs on as if there were no bound.
    Output,
}

/// Values that a variable is held at.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PinSpec {
    /// The step of the first value; 1 by default.
    pub from: Option<usize>,
    /// One value per step.
    pub values: Vec<f64>,
}

/// Dependence between shocks.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct CorrelationSpec {
    /// The variables, in the order of the matrix.
    pub variables: Vec<String>,
    /// The copula's correlation matrix, row by row.
    pub matrix: Vec<Vec<f64>>,
    /// "gaussian" (default) or "t".
    pub copula: Option<Copula>,
    /// The degrees of freedom of a t copula.
    pub df: Option<f64>,
}

/// The family of a copula.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Copula {
    /// The dependence of correlated normals.
    #[default]
    Gaussian,
    /// The dependence of Student's t, under which extremes come together.
    T,
}

//! The families that can be fitted: their names, options, estimators and own results.

use std::fmt::{self, Display};
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::estimation::Estimate;
use super::job::Job;
use super::options::FitOptions;
use super::smooth;
use super::threshold;
use super::{arima, stur};
use crate::error::{Error, Result, suggest};
use crate::table::Table;

/// A family of models that can be fitted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum FitFamily {
    /// An autoregression, with seasonal lags on request.
    Ar,
    /// An ARMA of the differences, such as a random walk.
    Arima,
    /// A threshold autoregression with two or three regimes.
    Setar,
    /// A threshold autoregression with seasonal lags.
    Seasetar,
    /// A smooth transition autoregression, logistic or exponential.
    Star,
    /// A smooth transition autoregression whose seasons have a transition of their own.
    Seastar,
    /// An autoregression whose coefficient is random: a stochastic unit root.
    Stur,
}

/// The options of the written model, which every family takes.
const MODEL_OPTIONS: &[&str] = &["name", "level_name", "title", "paths", "horizon"];

impl FitFamily {
    const ALL: &[FitFamily] = &[
        FitFamily::Ar,
        FitFamily::Arima,
        FitFamily::Setar,
        FitFamily::Seasetar,
        FitFamily::Star,
        FitFamily::Seastar,
        FitFamily::Stur,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            FitFamily::Ar => "ar",
            FitFamily::Arima => "arima",
            FitFamily::Setar => "setar",
            FitFamily::Seasetar => "seasetar",
            FitFamily::Star => "star",
            FitFamily::Seastar => "seastar",
            FitFamily::Stur => "stur",
        }
    }

    /// The keys of the options that it reads, in groups.
    fn options(self) -> &'static [&'static [&'static str]] {
        match self {
            FitFamily::Ar => &[threshold::LINEAR_OPTIONS],
            FitFamily::Setar | FitFamily::Seasetar => {
                &[threshold::LINEAR_OPTIONS, threshold::REGIME_OPTIONS]
            }
            FitFamily::Star => &[smooth::OPTIONS, smooth::STAR_OPTIONS],
            FitFamily::Seastar => &[smooth::OPTIONS, smooth::SEASTAR_OPTIONS],
            FitFamily::Arima => &[arima::OPTIONS],
            FitFamily::Stur => &[stur::OPTIONS, stur::BAYES_OPTIONS],
        }
    }

    pub(super) fn estimator(self) -> fn(&Job) -> Result<Estimate> {
        match self {
            FitFamily::Ar | FitFamily::Setar | FitFamily::Seasetar => threshold::estimate,
            FitFamily::Star | FitFamily::Seastar => smooth::estimate,
            FitFamily::Arima => arima::estimate,
            FitFamily::Stur => stur::estimate,
        }
    }

    /// Refuses an option that the family does not read.
    pub(crate) fn check_options(self, options: &FitOptions) -> Result<()> {
        let reads = |family: FitFamily, key: &str| {
            let mut groups = family.options().iter().chain([&MODEL_OPTIONS]);
            groups.any(|group| group.contains(&key))
        };
        let given = options.given();
        let Some(key) = given.keys().find(|key| !reads(self, key)) else {
            return Ok(());
        };
        let readers = FitFamily::ALL.iter().filter(|&&family| reads(family, key));
        let readers: Vec<_> = readers.map(|family| family.name()).collect();
        let cause = format!("--{} does not apply to `{self}`", key.replace('_', "-"));
        let remedy = format!("leave it out; it is for `{}`", readers.join("`, `"));
        Err(Error::input(cause).remedy(remedy).at(key.as_str()))
    }
}

impl Display for FitFamily {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for FitFamily {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let known = FitFamily::ALL.iter().copied();
        known
            .clone()
            .find(|family| family.name() == text)
            .ok_or_else(|| {
                Error::input(format!("`{text}` is not a family that can be fitted"))
                    .remedy(suggest(text, known.map(FitFamily::name)))
            })
    }
}

/// What only one family reports. Its fields become keys of the fit's JSON.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub(crate) enum Detail {
    Threshold(Box<threshold::ThresholdDetail>),
    Smooth(Box<smooth::SmoothDetail>),
    Stur(Box<stur::Posterior>),
}

impl Detail {
    pub(super) fn tables(&self) -> Vec<Table> {
        match self {
            Detail::Threshold(detail) => detail.tables(),
            Detail::Smooth(detail) => detail.tables(),
            Detail::Stur(detail) => detail.tables(),
        }
    }
}

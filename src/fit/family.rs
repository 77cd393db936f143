//! The families that can be fitted.

use std::fmt::{self, Display};
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, suggest};
use crate::model::system::SystemFamily;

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
    /// A vector autoregression of several series.
    Var,
    /// A vector autoregression with two or three regimes.
    Tvar,
    /// A vector autoregression with a smooth transition.
    Vstar,
    /// A yield curve of three factors, fitted to a history of curves.
    Curve,
}

impl FitFamily {
    pub(crate) const ALL: &[FitFamily] = &[
        FitFamily::Ar,
        FitFamily::Arima,
        FitFamily::Setar,
        FitFamily::Seasetar,
        FitFamily::Star,
        FitFamily::Seastar,
        FitFamily::Stur,
        FitFamily::Var,
        FitFamily::Tvar,
        FitFamily::Vstar,
        FitFamily::Curve,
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
            FitFamily::Var => "var",
            FitFamily::Tvar => "tvar",
            FitFamily::Vstar => "vstar",
            FitFamily::Curve => "curve",
        }
    }

    /// The kind of system that it is, if it fits several series together.
    pub(crate) fn system(self) -> Option<SystemFamily> {
        match self {
            FitFamily::Var => Some(SystemFamily::Var),
            FitFamily::Tvar => Some(SystemFamily::Tvar),
            FitFamily::Vstar => Some(SystemFamily::Vstar),
            _ => None,
        }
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
            .find(|family| family.name().eq_ignore_ascii_case(text))
            .ok_or_else(|| {
                Error::input(format!("`{text}` is not a family that can be fitted"))
                    .remedy(suggest(text, known.map(FitFamily::name)))
            })
    }
}

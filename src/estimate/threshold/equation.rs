//! The form of one regime's equation: its intercepts and its lags.

use std::ops::RangeInclusive;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// How an order p and a seasonal order P, with s seasons, choose lags.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LagStructure {
    /// Every lag from 1 to p + s P.
    Full,
    /// The lags i s + l for i up to P and l up to p, each with a free coefficient.
    Gapped,
    /// The product of an ordinary and a seasonal polynomial, with p + P coefficients.
    #[default]
    Multiplicative,
}

/// The deterministic part of an equation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Intercept {
    /// No intercept.
    None,
    /// One intercept.
    #[default]
    Constant,
    /// One intercept per season.
    Seasonal,
}

/// A series, with the season of its first value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SeasonedValues<'a> {
    pub values: &'a [f64],
    pub first_season: usize,
}

/// The form of one regime's equation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct EquationForm {
    pub order: usize,
    pub seasonal_order: usize,
    pub seasons: usize,
    pub structure: LagStructure,
    pub intercept: Intercept,
}

impl EquationForm {
    /// An intercept and lags 1 to `order`.
    pub(crate) fn plain(order: usize) -> EquationForm {
        EquationForm {
            order,
            seasonal_order: 0,
            seasons: 1,
            structure: LagStructure::Full,
            intercept: Intercept::Constant,
        }
    }

    /// Equations like this one with every pair of orders, by seasonal order and then by order.
    pub(crate) fn menu(
        self,
        orders: RangeInclusive<usize>,
        seasonal_orders: RangeInclusive<usize>,
    ) -> Vec<EquationForm> {
        let with_orders = |seasonal_order| {
            orders.clone().map(move |order| EquationForm {
                order,
                seasonal_order,
                ..self
            })
        };
        seasonal_orders.flat_map(with_orders).collect()
    }

    pub(crate) fn with_structure(self, structure: LagStructure) -> EquationForm {
        EquationForm { structure, ..self }
    }

    /// The longest lag.
    pub(crate) fn reach(self) -> usize {
        self.order + self.seasons * self.seasonal_order
    }

    /// The values that a fit of several regimes drops for its lags: max p + s max P.
    pub(crate) fn joint_reach(equations: impl IntoIterator<Item = EquationForm>) -> usize {
        let widest = equations.into_iter().reduce(|a, b| EquationForm {
            order: a.order.max(b.order),
            seasonal_order: a.seasonal_order.max(b.seasonal_order),
            ..a
        });
        widest.map_or(0, EquationForm::reach)
    }

    /// Whether the ordinary lags leave no gap before each seasonal one.
    fn is_dense(self) -> bool {
        self.structure == LagStructure::Full || self.order + 1 >= self.seasons
    }

    /// The lags that appear, rising.
    pub(crate) fn lags(self) -> impl Iterator<Item = usize> + Clone {
        (1..=self.reach()).filter(move |lag| self.is_dense() || lag % self.seasons <= self.order)
    }

    /// The place of a lag among [`Self::lags`].
    pub(crate) fn place(self, lag: usize) -> usize {
        if self.is_dense() {
            lag - 1
        } else {
            lag / self.seasons * (self.order + 1) + lag % self.seasons - 1
        }
    }

    /// The lag at a place among [`Self::lags`].
    pub(crate) fn lag(self, place: usize) -> usize {
        let (count, block) = (place + 1, self.order + 1);
        if self.is_dense() {
            count
        } else {
            count / block * self.seasons + count % block
        }
    }

    pub(crate) fn intercepts(self) -> usize {
        match self.intercept {
            Intercept::None => 0,
            Intercept::Constant => 1,
            Intercept::Seasonal => self.seasons,
        }
    }

    /// The value of the intercept column `column` at a position of the sample.
    #[inline]
    pub(crate) fn dummy(self, sample: SeasonedValues, position: usize, column: usize) -> f64 {
        let applies = self.intercept == Intercept::Constant
            || (sample.first_season + position) % self.seasons == column;
        f64::from(u8::from(applies))
    }

    /// Whether the coefficients are tied by products, so that the fit is not linear.
    pub(crate) fn is_product(self) -> bool {
        self.structure == LagStructure::Multiplicative && self.order * self.seasonal_order > 0
    }

    /// The number of intercepts and lags.
    pub(crate) fn columns(self) -> usize {
        let lags = match self.reach() {
            0 => 0,
            reach => self.place(reach) + 1,
        };
        self.intercepts() + lags
    }

    /// The number of free coefficients, intercepts included.
    pub(crate) fn coefficients(self) -> usize {
        if self.is_product() {
            self.intercepts() + self.order + self.seasonal_order
        } else {
            self.columns()
        }
    }

    /// The fewest rows on which it is fitted, which are the fewest on which AICu exists.
    pub(crate) fn rows_needed(self) -> usize {
        self.columns() + 3
    }
}

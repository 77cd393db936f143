//! A yield curve of three factors (Nelson and Siegel 1987), and what formulas can read from it.
//!
//! With f = (1 - exp(-d T)) / (d T), the shadow zero yield at time t is
//! L + S f + C (f - exp(-d T)) + gap(T) exp(-fade t), and the gap makes time zero today's market.

use std::sync::{Arc, OnceLock};

use libm::{exp, expm1};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::market::{MarketCurve, Quote, annuity, check_tenors, coupons, par_price, par_yield};
use crate::error::{Error, Result};
use crate::numeric::least_squares::LeastSquares;

pub(crate) const DECAY: f64 = 0.4;
pub(crate) const FADE: f64 = 0.6;

/// A yield curve that three variables move.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct CurveSpec {
    /// An identifier, by which formulas read it, and which begins the names of its outputs.
    pub name: String,
    /// The variables that are its level, slope and curvature.
    pub factors: Vec<String>,
    /// How fast the slope's effect falls with the tenor, a year; 0.4 by default.
    pub decay: Option<f64>,
    /// The market at time zero, which sets the factors' last values.
    pub today: Option<TodaySpec>,
    /// How fast today's gap from the factors' curve closes, a year; 0.6 by default.
    pub fade: Option<f64>,
    /// Softens low zero yields.
    pub floor: Option<CurveFloor>,
    /// The tenors to output, in years.
    #[serde(default)]
    pub tenors: Vec<f64>,
    /// How they are stated: "par" (default) or "zero".
    pub quote: Option<Quote>,
    /// Whether the model's variables have its outputs among them already.
    #[serde(skip)]
    pub has_outputs: bool,
}

/// Yields as decimals, at tenors in years.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct TodaySpec {
    pub tenors: Vec<f64>,
    /// Par yields, with half-yearly coupons.
    pub par: Option<Vec<f64>>,
    /// Zero yields, continuously compounded.
    pub zero: Option<Vec<f64>>,
}

/// A zero yield keeps only a fraction of its distance below a level.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct CurveFloor {
    pub below: f64,
    pub fraction: f64,
}

/// Payments at fixed times after time zero.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct CashFlows {
    /// In years; 1, 2, 3 and so on by default.
    pub times: Option<Vec<f64>>,
    pub amounts: Vec<f64>,
}

impl CashFlows {
    /// Each payment's time, the step in which it falls due, and its amount.
    pub(crate) fn payments(&self, step_length: f64) -> impl Iterator<Item = (f64, i64, f64)> {
        self.amounts.iter().enumerate().map(move |(at, &amount)| {
            let time = self
                .times
                .as_ref()
                .map_or(at as f64 + 1.0, |times| times[at]);
            (
                time,
                ((time / step_length - 1e-3).ceil() as i64).max(1),
                amount,
            )
        })
    }
}

impl TodaySpec {
    pub(crate) fn new(tenors: Vec<f64>, yields: Vec<f64>, quote: Quote) -> TodaySpec {
        match quote {
            Quote::Par => TodaySpec {
                tenors,
                par: Some(yields),
                zero: None,
            },
            Quote::Zero => TodaySpec {
                tenors,
                par: None,
                zero: Some(yields),
            },
        }
    }

    pub(crate) fn quoted(&self) -> Result<(&[f64], Quote)> {
        match (&self.par, &self.zero) {
            (Some(yields), None) => Ok((yields, Quote::Par)),
            (None, Some(yields)) => Ok((yields, Quote::Zero)),
            _ => Err(Error::input("`today` takes one list of yields")
                .remedy("give either `par` or `zero`")),
        }
    }

    pub(crate) fn market(&self) -> Result<MarketCurve> {
        let tenors = check_tenors(&self.tenors).map_err(|error| error.at("tenors"))?;
        let (yields, quote) = self.quoted()?;
        if yields.len() != tenors.len() || yields.is_empty() {
            let cause = format!(
                "`today` has {} tenors and {} yields",
                tenors.len(),
                yields.len()
            );
            return Err(Error::input(cause).remedy("give at least one tenor, and a yield for each"));
        }
        MarketCurve::new(&tenors, yields, quote)
    }
}

impl CurveFloor {
    pub(crate) fn checked(self) -> Result<CurveFloor> {
        if self.below.is_nan() || self.below.abs() >= 0.1 {
            let cause = format!("a floor below {} looks like per cent", self.below);
            return Err(Error::input(cause).remedy("write it as a decimal: 0.004 for 0.4%"));
        }
        if !(0.0..=1.0).contains(&self.fraction) {
            let cause = format!("a floor cannot keep a fraction of {}", self.fraction);
            return Err(Error::input(cause).remedy("give a number from 0 to 1: 0.2 for 20%"));
        }
        Ok(self)
    }
}

/// How factors become zero yields.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NelsonSiegel {
    pub decay: f64,
    pub floor: Option<CurveFloor>,
}

impl NelsonSiegel {
    pub(crate) fn loadings(self, tenor: f64) -> [f64; 3] {
        let scaled = self.decay * tenor;
        let slope = if scaled > 0.0 {
            -expm1(-scaled) / scaled
        } else {
            1.0
        };
        [1.0, slope, slope - exp(-scaled)]
    }

    pub(crate) fn shadow(self, factors: [f64; 3], tenor: f64) -> f64 {
        self.loadings(tenor)
            .iter()
            .zip(factors)
            .map(|(a, b)| a * b)
            .sum()
    }

    pub(crate) fn floored(self, shadow: f64) -> f64 {
        self.floor.map_or(shadow, |it| {
            shadow.max(it.below + it.fraction * (shadow - it.below))
        })
    }

    /// The shadow yield that the floor turns into a zero yield.
    fn unfloored(self, zero: f64) -> f64 {
        match self.floor {
            Some(it) if zero < it.below => it.below + (zero - it.below) / it.fraction,
            _ => zero,
        }
    }

    /// The factors nearest to a market. One tenor sets only the level and two the slope too, and
    /// the rest stay as they are `otherwise`.
    pub(crate) fn factors(self, market: &MarketCurve, otherwise: [f64; 3]) -> Result<[f64; 3]> {
        let (free, mut factors) = (market.tenors().count().min(3), otherwise);
        factors[..free].fill(0.0);
        let rest = |tenor: f64| self.unfloored(market.zero(tenor)) - self.shadow(factors, tenor);
        if market.tenors().any(|tenor| !rest(tenor).is_finite()) {
            return Err(
                Error::input("a zero yield lies below a floor that keeps no fraction")
                    .remedy("lower the floor, or give it a fraction above 0"),
            );
        }
        let mut fit = LeastSquares::default();
        fit.start_from(market.tenors().map(rest));
        if !(0..free).all(|at| fit.push_from(market.tenors().map(|tenor| self.loadings(tenor)[at])))
        {
            return Err(Error::input(format!(
                "at a decay of {}, these tenors cannot tell the factors apart",
                self.decay
            ))
            .remedy("add a short and a long tenor, or give a decay nearer 0.4 a year"));
        }
        factors[..free].copy_from_slice(fit.coefficients());
        Ok(factors)
    }
}

#[derive(Debug)]
pub(crate) struct Curve {
    pub name: String,
    /// The positions of its level, slope and curvature.
    pub factors: [usize; 3],
    pub shape: NelsonSiegel,
    pub fade: f64,
    /// Today's market, with the factors at time zero.
    pub today: Option<(MarketCurve, [f64; 3])>,
    /// In years.
    pub step_length: f64,
    /// [`Curve::gap_share`] at the first steps, which every tile asks for again.
    pub shares: OnceLock<Vec<f64>>,
}

/// What a formula reads from a curve. The numbers are tenors.
#[derive(Clone, Debug)]
pub(crate) enum Quantity {
    Zero(f64),
    Discount(f64),
    Par(f64),
    /// The value of 1 at the end of each of so many years.
    Annuity(usize),
    /// What a par bond that was bought a step ago is now worth, over its price.
    BondGrowth(f64),
    /// The value of the payments that are still to come.
    PresentValue(Arc<CashFlows>),
}

#[derive(Clone, Debug)]
pub(crate) struct CurveRead {
    pub curve: Arc<Curve>,
    pub quantity: Quantity,
    pub lag: usize,
}

impl Curve {
    /// Today's shadow yield less that of the factors.
    pub(crate) fn gap(&self, tenor: f64) -> f64 {
        self.today.as_ref().map_or(0.0, |(market, factors)| {
            // A floor without a fraction has no inverse below itself, where it holds the yield anyway.
            let zero = market.zero(tenor);
            let shadow = Some(self.shape.unfloored(zero)).filter(|it| it.is_finite());
            shadow.unwrap_or(zero) - self.shape.shadow(*factors, tenor)
        })
    }

    /// The share of the gap that is left at a step.
    pub(crate) fn gap_share(&self, step: i64) -> f64 {
        const KEPT: usize = 2_048;
        let share = |step: usize| exp(-self.fade * self.step_length * step as f64);
        let (kept, step) = (
            self.shares.get_or_init(|| (0..KEPT).map(share).collect()),
            step.max(0) as usize,
        );
        kept.get(step).copied().unwrap_or_else(|| share(step))
    }

    /// The tenor and the amount of each payment after a step.
    pub(crate) fn outstanding(
        &self,
        flows: &CashFlows,
        step: i64,
    ) -> impl Iterator<Item = (f64, f64)> {
        let (later, now) = (
            flows.payments(self.step_length),
            step as f64 * self.step_length,
        );
        later
            .filter(move |it| it.1 > step)
            .map(move |(time, _, amount)| (time - now, amount))
    }
}

impl CurveRead {
    /// The longest lag at which it reads the factors.
    pub(crate) fn reach(&self) -> usize {
        self.lag + usize::from(matches!(self.quantity, Quantity::BondGrowth(_)))
    }

    /// Its value at a step, in plain arithmetic. `factors` gives those of any step.
    pub(crate) fn value(&self, step: i64, factors: &dyn Fn(i64) -> [f64; 3]) -> f64 {
        let (curve, step) = (&self.curve, step - self.lag as i64);
        let at = |step: i64| {
            move |tenor: f64| {
                let shadow = curve.shape.shadow(factors(step), tenor);
                curve
                    .shape
                    .floored(shadow + curve.gap(tenor) * curve.gap_share(step))
            }
        };
        let zero = at(step);
        let discount = |tenor: f64| annuity(&zero, tenor, 0.0, 1);
        match self.quantity {
            Quantity::Zero(tenor) => zero(tenor),
            Quantity::Discount(tenor) => discount(tenor),
            Quantity::Par(tenor) => par_yield(&zero, tenor),
            Quantity::Annuity(years) => annuity(&zero, 1.0, 1.0, years),
            Quantity::BondGrowth(tenor) => {
                let ((first, count), before) = (coupons(tenor), at(step - 1));
                let coupons = annuity(&zero, first - curve.step_length, 0.5, count);
                let value =
                    par_yield(&before, tenor) / 2.0 * coupons + discount(tenor - curve.step_length);
                value / par_price(&before, tenor)
            }
            Quantity::PresentValue(ref flows) => curve
                .outstanding(flows, step)
                .map(|(tenor, amount)| amount * discount(tenor))
                .sum(),
        }
    }
}

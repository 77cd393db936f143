//! A yield curve as the market quotes it, and the arithmetic of par bonds.

use libm::{exp, log1p};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// In years.
pub(crate) const MAX_TENOR: f64 = 150.0;
pub(crate) const MAX_TENORS: usize = 200;
/// No market has quoted a whole curve this high, so a larger yield was typed in per cent.
pub(crate) const MAX_YIELD: f64 = 0.75;

/// How a yield is stated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Quote {
    /// The coupon, paid half-yearly, of a bond that is worth its principal.
    #[default]
    Par,
    /// A zero-coupon yield, continuously compounded.
    Zero,
}

/// The time of a bond's first coupon, and the number of them. They are half a year apart.
pub(crate) fn coupons(tenor: f64) -> (f64, usize) {
    let count = (2.0 * tenor - 1e-9).ceil().max(1.0);
    (tenor - (count - 1.0) / 2.0, count as usize)
}

/// The value of 1 at each of `count` times. A time in the past has earned the yield of its distance.
pub(crate) fn annuity(zero: &dyn Fn(f64) -> f64, first: f64, gap: f64, count: usize) -> f64 {
    let times = (0..count).map(|at| first + at as f64 * gap);
    times.map(|time| exp(-time * zero(time.abs()))).sum()
}

/// The price of a par bond: 1, with the interest accrued if its first coupon is under half a year away.
pub(crate) fn par_price(zero: &dyn Fn(f64) -> f64, tenor: f64) -> f64 {
    let first = coupons(tenor).0;
    exp((0.5 - first) * zero(first))
}

pub(crate) fn par_yield(zero: &dyn Fn(f64) -> f64, tenor: f64) -> f64 {
    let (first, count) = coupons(tenor);
    2.0 * (par_price(zero, tenor) - exp(-tenor * zero(tenor))) / annuity(zero, first, 0.5, count)
}

/// A tenor such as 0.0833 is a whole number of months but for rounding.
pub(crate) fn snapped(tenor: f64) -> f64 {
    let months = (12.0 * tenor).round();
    if months > 0.0 && (tenor - months / 12.0).abs() < 5e-4 {
        months / 12.0
    } else {
        tenor
    }
}

/// Such as `3m` or `10y`.
pub(crate) fn tenor_name(tenor: f64) -> String {
    let months = 12.0 * snapped(tenor);
    match months.round() {
        whole if (months - whole).abs() > 1e-9 => format!("{}d", (365.0 * tenor).round()),
        whole if whole % 12.0 == 0.0 => format!("{}y", whole / 12.0),
        whole => format!("{whole}m"),
    }
}

pub(crate) fn check_tenor(tenor: f64) -> Result<f64> {
    if tenor > 0.0 && tenor <= MAX_TENOR {
        return Ok(tenor);
    }
    Err(
        Error::input(format!("a tenor cannot be {tenor}")).remedy(format!(
            "give it in years, above 0 and at most {MAX_TENOR}: 0.25 is three months"
        )),
    )
}

/// The tenors, if they rise, with months made exact.
pub(crate) fn check_tenors(given: &[f64]) -> Result<Vec<f64>> {
    if given.len() > MAX_TENORS {
        let cause = format!("{} tenors are over the limit of {MAX_TENORS}", given.len());
        return Err(Error::input(cause).remedy("give fewer; the curve joins them"));
    }
    let tenors = given.iter().map(|&tenor| check_tenor(tenor).map(snapped));
    let tenors: Vec<f64> = tenors.collect::<Result<_>>()?;
    match tenors.windows(2).find(|pair| pair[0] >= pair[1]) {
        Some(pair) => Err(Error::input(format!(
            "the tenors do not rise: {} is followed by {}",
            pair[0], pair[1]
        ))
        .remedy("list each once, in years and shortest first, with any yields in the same order")),
        None => Ok(tenors),
    }
}

/// Zero yields at every tenor. The forward rate is constant between the given ones, and holds after them.
#[derive(Clone, Debug)]
pub(crate) struct MarketCurve {
    /// Each tenor with its zero yield times itself, after (0, 0).
    knots: Vec<(f64, f64)>,
}

impl MarketCurve {
    /// The curve that has these yields, as decimals, at one or more rising tenors.
    pub(crate) fn new(tenors: &[f64], yields: &[f64], quote: Quote) -> Result<MarketCurve> {
        let mut curve = MarketCurve {
            knots: vec![(0.0, 0.0)],
        };
        for (&tenor, &given) in tenors.iter().zip(yields) {
            if given.is_nan() || given.abs() > MAX_YIELD {
                let cause = format!(
                    "the {} yield of {given} looks like per cent",
                    tenor_name(tenor)
                );
                return Err(Error::input(cause).remedy("write yields as decimals: 0.042 for 4.2%"));
            }
            curve.knots.push((tenor, tenor * given));
            if quote == Quote::Par {
                curve.strip(tenor, given)?;
            }
        }
        Ok(curve)
    }

    /// Moves the last knot until its par yield is `given`, by the secant method.
    fn strip(&mut self, tenor: f64, given: f64) -> Result<()> {
        let last = self.knots.len() - 1;
        let mut miss = |zero: f64| {
            self.knots[last].1 = tenor * zero;
            (zero, par_yield(&|time| self.zero(time), tenor) - given)
        };
        let flat = 2.0 * log1p(given / 2.0);
        let (mut older, mut newer) = (miss(flat + 1e-4), miss(flat));
        for _ in 0..100 {
            if newer.1.abs() < 1e-15 || newer.1 == older.1 {
                break;
            }
            let next = newer.0 - newer.1 * (newer.0 - older.0) / (newer.1 - older.1);
            (older, newer) = (newer, miss(next));
        }
        if newer.1.abs() < 1e-12 && exp(-tenor * newer.0) > 0.0 {
            return Ok(());
        }
        Err(Error::input(format!(
            "no positive discount factor gives a {} par yield of {given}: its coupons alone are worth more than the bond",
            tenor_name(tenor)
        ))
        .remedy("check that yield and those before it; if they are zero yields, say so in place of `par`"))
    }

    pub(crate) fn tenors(&self) -> impl Iterator<Item = f64> {
        self.knots[1..].iter().map(|knot| knot.0)
    }

    pub(crate) fn zero(&self, tenor: f64) -> f64 {
        let after = self
            .knots
            .partition_point(|knot| knot.0 < tenor)
            .clamp(1, self.knots.len() - 1);
        let ((start, low), (end, high)) = (self.knots[after - 1], self.knots[after]);
        let forward = (high - low) / (end - start);
        if after == 1 {
            forward
        } else {
            (low + forward * (tenor - start)) / tenor
        }
    }
}

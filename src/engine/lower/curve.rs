//! Lowers what formulas read from yield curves. Tenors and funds share their discount factors.

use std::sync::Arc;

use super::Lowering;
use crate::engine::builder::{Sum, Value};
use crate::engine::discount::{Discounting, Payment, Payments};
use crate::engine::program::{Op, Row, SlotSource, Timed};
use crate::model::curve::{Curve, CurveRead, Quantity};
use crate::model::function::Function::{Add, Divide, Max, Multiply, MultiplyAdd, Subtract};
use crate::model::market::coupons;
use crate::model::structure::Lagged;

/// The value of 1 at each of `count` times, which a step has worked out already.
pub(super) struct KnownAnnuity {
    /// The curve's name, the lag, the first time and the gap between times.
    terms: (String, usize, f64, f64),
    count: usize,
    value: Value,
}

type CurveAt<'c> = (&'c Arc<Curve>, usize);

impl Lowering<'_> {
    pub(super) fn curve_read(&mut self, read: &CurveRead) -> Value {
        let at = (&read.curve, read.lag);
        match read.quantity {
            Quantity::Zero(tenor) => self.zero_yield(at, tenor),
            Quantity::Discount(tenor) => self.discount(at, tenor),
            Quantity::Par(tenor) => self.par_yield(at, tenor),
            Quantity::Annuity(years) => self.annuity(at, 1.0, 1.0, years),
            Quantity::BondGrowth(tenor) => self.bond_growth(at, tenor),
            Quantity::PresentValue(ref flows) => {
                self.discounted(at, 0.0.into(), Payments::Dated(flows.clone()))
            }
        }
    }

    fn factors(&self, (curve, lag): CurveAt<'_>) -> [Row; 3] {
        curve
            .factors
            .map(|variable| self.value_of(Lagged { variable, lag }))
    }

    fn zero_yield(&mut self, at: CurveAt<'_>, tenor: f64) -> Value {
        let (curve, lag) = at;
        let share = self.builder.timed(Timed::GapShare(curve.clone(), lag));
        let mut terms = vec![(self.builder.row(share), curve.gap(tenor).into())];
        terms.extend(
            self.factors(at)
                .into_iter()
                .zip(curve.shape.loadings(tenor).map(Value::from)),
        );
        let shadow = self.builder.sum(Sum {
            intercept: Value::Number(0.0).into(),
            terms,
        });
        let Some(floor) = curve.shape.floor else {
            return shadow;
        };
        let base = floor.below * (1.0 - floor.fraction);
        let kept = self
            .builder
            .call(MultiplyAdd, &[shadow, floor.fraction.into(), base.into()]);
        self.builder.binary(Max, shadow, kept)
    }

    fn discounted(&mut self, at: CurveAt<'_>, start: Value, payments: Payments) -> Value {
        let (start, factors, curve) = (self.builder.row(start), self.factors(at), at.0.clone());
        self.builder
            .emit(|target| {
                Op::Discount(Discounting {
                    target,
                    start,
                    factors,
                    curve,
                    payments,
                })
            })
            .into()
    }

    fn discount(&mut self, at: CurveAt<'_>, tenor: f64) -> Value {
        self.annuity(at, tenor, 0.5, 1)
    }

    /// Goes on from the longest such sum that is known. The order of its additions is the same.
    fn annuity(&mut self, at: CurveAt<'_>, first: f64, gap: f64, count: usize) -> Value {
        let terms = (at.0.name.clone(), at.1, first, gap);
        let known = self
            .annuities
            .iter()
            .filter(|it| it.terms == terms && it.count <= count);
        let (done, mut value) = known
            .max_by_key(|it| it.count)
            .map_or((0, 0.0.into()), |it| (it.count, it.value));
        if done < count {
            let payments =
                (done..count).map(|index| Payment::new(at.0, first + index as f64 * gap, 1.0));
            value = self.discounted(at, value, Payments::Rolling(payments.collect()));
            self.annuities.push(KnownAnnuity {
                terms,
                count,
                value,
            });
        }
        value
    }

    /// The value of 1 at each coupon date of a bond that is `age` years old, and of its principal.
    fn coupons_and_principal(&mut self, at: CurveAt<'_>, tenor: f64, age: f64) -> (Value, Value) {
        let (first, count) = coupons(tenor);
        let (first, last) = (first - age, first - age + (count - 1) as f64 * 0.5);
        let (earlier, principal) = (
            self.annuity(at, first, 0.5, count - 1),
            self.discount(at, last),
        );
        let value = self.builder.binary(Add, earlier, principal);
        self.annuities.push(KnownAnnuity {
            terms: (at.0.name.clone(), at.1, first, 0.5),
            count,
            value,
        });
        (value, principal)
    }

    fn par_price(&mut self, at: CurveAt<'_>, tenor: f64) -> Value {
        match coupons(tenor).0 {
            0.5 => 1.0.into(),
            first => {
                let mut accrual = Payment::new(at.0, first, 1.0);
                accrual.exponent = 0.5 - first;
                self.discounted(at, 0.0.into(), Payments::Rolling(vec![accrual]))
            }
        }
    }

    fn par_yield(&mut self, at: CurveAt<'_>, tenor: f64) -> Value {
        let (price, (coupons, principal)) = (
            self.par_price(at, tenor),
            self.coupons_and_principal(at, tenor, 0.0),
        );
        let rest = self.builder.binary(Subtract, price, principal);
        let half = self.builder.binary(Divide, rest, coupons);
        self.builder.binary(Multiply, half, 2.0)
    }

    /// The par yield of the step before, kept from that step in place of being worked out again.
    fn last_par_yield(&mut self, curve: &Arc<Curve>, tenor: f64) -> Value {
        let (kept, known) = (
            self.builder.slot(SlotSource::Computed),
            std::mem::take(&mut self.annuities),
        );
        self.builder.swap_setup();
        let first = self.par_yield((curve, 0), tenor);
        self.builder.assign(kept, first);
        self.builder.swap_setup();
        self.annuities = known;
        // The set-up reads time zero, which a ring holds only if it has a history.
        for factor in curve.factors {
            let slot = self.builder.program.variables[factor];
            self.builder.program.slots[slot].history =
                vec![self.model.variables[factor].history.before(1)];
        }
        let next = self.par_yield((curve, 0), tenor);
        self.builder.assign(kept, next);
        kept.back(1).into()
    }

    fn bond_growth(&mut self, at: CurveAt<'_>, tenor: f64) -> Value {
        let before = (at.0, at.1 + 1);
        let coupon = match at.1 {
            0 => self.last_par_yield(at.0, tenor),
            _ => self.par_yield(before, tenor),
        };
        let (price, (coupons, principal)) = (
            self.par_price(before, tenor),
            self.coupons_and_principal(at, tenor, at.0.step_length),
        );
        let half = self.builder.binary(Multiply, coupon, 0.5);
        let income = self.builder.binary(Multiply, half, coupons);
        let value = self.builder.binary(Add, income, principal);
        if price == Value::Number(1.0) {
            value
        } else {
            self.builder.binary(Divide, value, price)
        }
    }
}

//! The value of payments on a curve of three factors, a row of paths at a time.

use std::borrow::Cow;
use std::sync::Arc;

use fearless_simd::Simd;

use super::program::Row;
use super::rings::StepRows;
use crate::model::curve::{CashFlows, Curve};
use crate::numeric::elementary::exp;
use crate::numeric::interleaved::Four;
use crate::numeric::simd::Real;

/// `amount` times exp(`exponent` z), for the zero yield z of one tenor.
#[derive(Clone, Copy, Debug)]
pub(super) struct Payment {
    loadings: [f64; 3],
    gap: f64,
    pub exponent: f64,
    amount: f64,
}

impl Payment {
    /// One that lies in the past has earned the yield of its distance.
    pub(super) fn new(curve: &Curve, tenor: f64, amount: f64) -> Payment {
        Payment {
            loadings: curve.shape.loadings(tenor.abs()),
            gap: curve.gap(tenor.abs()),
            exponent: -tenor,
            amount,
        }
    }
}

#[derive(Debug)]
pub(super) enum Payments {
    /// At the same tenors at every step.
    Rolling(Vec<Payment>),
    /// At fixed dates, which draw nearer.
    Dated(Arc<CashFlows>),
}

/// Adds each payment's value to `start` in turn, so that a sum can be taken up where another ended.
#[derive(Debug)]
pub(super) struct Discounting {
    pub target: Row,
    pub start: Row,
    pub factors: [Row; 3],
    pub curve: Arc<Curve>,
    pub payments: Payments,
}

#[inline(never)]
pub(super) fn discount<S: Simd, const W: usize>(
    simd: S,
    op: &Discounting,
    frame: &mut StepRows<'_, W>,
) {
    let (curve, step) = (&op.curve, frame.step - op.factors[0].lag as i64);
    let payments: Cow<'_, [Payment]> = match &op.payments {
        Payments::Rolling(payments) => payments.into(),
        Payments::Dated(flows) => curve
            .outstanding(flows, step)
            .map(|(tenor, amount)| Payment::new(curve, tenor, amount))
            .collect(),
    };
    // Without a floor, a fraction of 1 leaves every yield as it is.
    let floor = curve.shape.floor.map_or((0.0, 1.0), |it| {
        (it.below * (1.0 - it.fraction), it.fraction)
    });
    let mut sums = *frame.get(op.start);
    let factors = op.factors.map(|row| &frame.get(row)[..]);
    add_payments(
        simd,
        &payments,
        curve.gap_share(step),
        floor,
        factors,
        &mut sums,
    );
    *frame.get_mut(op.target) = sums;
}

/// Four registers at a time, so that the long chains of exp overlap.
#[inline(never)]
fn add_payments<S: Simd>(
    simd: S,
    payments: &[Payment],
    share: f64,
    (base, fraction): (f64, f64),
    [level, slope, curvature]: [&[f64]; 3],
    sums: &mut [f64],
) {
    simd.vectorize(
        #[inline(always)]
        move || {
            for at in (0..sums.len()).step_by(Four::<S>::LANES) {
                let (level, slope, curvature) = (
                    Four::load(simd, level, at),
                    Four::load(simd, slope, at),
                    Four::load(simd, curvature, at),
                );
                let mut sum = Four::load(simd, sums, at);
                for payment in payments {
                    let [_, first, second] = payment.loadings;
                    let shadow = level + level.constant(payment.gap * share);
                    let shadow =
                        curvature.fma(sum.constant(second), slope.fma(sum.constant(first), shadow));
                    let kept = shadow.fma(sum.constant(fraction), sum.constant(base));
                    let zero = Real::select(shadow.less(kept), kept, shadow);
                    sum = exp(zero * sum.constant(payment.exponent))
                        .fma(sum.constant(payment.amount), sum);
                }
                sum.store(sums, at);
            }
        },
    );
}

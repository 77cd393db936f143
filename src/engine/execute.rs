//! Runs a program's operations for one step, on rows of `W` lanes, `G` registers at a time.

use fearless_simd::prelude::*;

use super::chain::run_chain;
use super::discount::discount;
use super::program::{Op, Row};
use super::rings::StepRows;
use crate::model::function::{Function, match_function};
use crate::numeric::elementary::logistic;
use crate::numeric::interleaved::Four;
use crate::numeric::simd::{Real, Vector};

#[inline(always)]
pub(super) fn execute<S: Simd, const W: usize, const G: usize>(
    simd: S,
    ops: &[Op],
    frame: &mut StepRows<'_, W>,
    marks: &mut [u64],
) {
    for op in ops {
        match op {
            Op::Fill { target, value } => *frame.get_mut(*target) = [value.at(frame.step); W],
            Op::Apply {
                target,
                function,
                arguments,
            } => apply(simd, frame, *target, *function, *arguments),
            Op::Discount(op) => discount(simd, op, frame),
            Op::Chain(links) => run_chain::<S, W, G>(simd, links, frame),
            Op::Linear {
                target,
                intercept,
                terms,
            } => {
                linear::<S, W, G>(simd, frame, *target, intercept.at(frame.step), terms);
            }
            Op::Switched {
                target,
                switch,
                threshold,
                mark,
                intercepts: [low, high],
                terms,
            } => {
                let intercepts = [low.at(frame.step), high.at(frame.step)];
                marks[*mark] = switched::<S, W, G>(
                    simd,
                    frame,
                    *target,
                    (*switch, *threshold),
                    intercepts,
                    terms,
                );
            }
            Op::Blended {
                target,
                weight,
                mark,
                intercepts: [low, high],
                terms,
            } => {
                let intercepts = [low.at(frame.step), high.at(frame.step)];
                marks[*mark] = blended::<S, W, G>(simd, frame, *target, *weight, intercepts, terms);
            }
            Op::Logistic {
                target,
                switch,
                gamma,
                location,
            } => {
                let (target, switch) = (frame.index(*target), frame.index(*switch));
                map_interleaved(
                    simd,
                    frame.rows,
                    target,
                    switch,
                    #[inline(always)]
                    |z| logistic(z.constant(*gamma) * (z - z.constant(*location))),
                );
            }
            Op::Map {
                target,
                scores,
                map,
            } => {
                let scores = *frame.get(*scores);
                let values = frame.get_mut(*target);
                *values = scores;
                map.apply(values);
            }
            Op::Compare { rows: [a, b], mark } => {
                let (a, b) = (frame.get(*a), frame.get(*b));
                let mut bits = 0;
                for at in (0..W).step_by(Vector::<S>::LANES).rev() {
                    let above = Vector::load(simd, &b[at..]).less(Vector::load(simd, &a[at..]));
                    bits = (bits << Vector::<S>::LANES) | above.to_bitmask();
                }
                marks[*mark] = bits;
            }
        }
    }
}

#[inline(always)]
fn apply<S: Simd, const W: usize>(
    simd: S,
    frame: &mut StepRows<'_, W>,
    target: Row,
    function: Function,
    arguments: [Row; 3],
) {
    let target = frame.index(target);
    let (a, b, c) = (
        frame.index(arguments[0]),
        frame.index(arguments[1]),
        frame.index(arguments[2]),
    );
    let rows = &mut *frame.rows;
    match_function!(function, Vector<S>, body => map_rows(simd, rows, target, [a, b, c], body))
}

/// One loop per function, with no branch in it. Compiled apart, they keep build times short.
#[inline(never)]
fn map_rows<S: Simd, const W: usize>(
    simd: S,
    rows: &mut [[f64; W]],
    target: usize,
    [a, b, c]: [usize; 3],
    body: impl Fn(Vector<S>, Vector<S>, Vector<S>) -> Vector<S>,
) {
    simd.vectorize(
        #[inline(always)]
        move || {
            for at in (0..W).step_by(Vector::<S>::LANES) {
                let a = Vector::load(simd, &rows[a][at..]);
                let b = Vector::load(simd, &rows[b][at..]);
                let c = Vector::load(simd, &rows[c][at..]);
                body(a, b, c).store(&mut rows[target][at..]);
            }
        },
    );
}

/// A long function of one row, four registers at a time.
#[inline(never)]
fn map_interleaved<S: Simd, const W: usize>(
    simd: S,
    rows: &mut [[f64; W]],
    target: usize,
    source: usize,
    body: impl Fn(Four<S>) -> Four<S>,
) {
    simd.vectorize(
        #[inline(always)]
        move || {
            for at in (0..W).step_by(Four::<S>::LANES) {
                body(Four::load(simd, &rows[source], at)).store(&mut rows[target], at);
            }
        },
    );
}

#[inline(always)]
fn linear<S: Simd, const W: usize, const G: usize>(
    simd: S,
    frame: &mut StepRows<'_, W>,
    target: Row,
    intercept: f64,
    terms: &[(Row, f64)],
) {
    let (lanes, held) = (Vector::<S>::LANES, held::<S, W, G>());
    for group in (0..W).step_by(held * lanes) {
        let mut sums = [Vector::splat(simd, intercept); G];
        for &(row, coefficient) in terms {
            let (values, coefficient) =
                (&frame.get(row)[group..], Vector::splat(simd, coefficient));
            for (index, sum) in sums[..held].iter_mut().enumerate() {
                *sum = Vector::load(simd, &values[index * lanes..]).fma(coefficient, *sum);
            }
        }
        store(&sums[..held], &mut frame.get_mut(target)[group..]);
    }
}

/// Returns the lanes that are above the threshold.
#[inline(always)]
fn switched<S: Simd, const W: usize, const G: usize>(
    simd: S,
    frame: &mut StepRows<'_, W>,
    target: Row,
    (switch, threshold): (Row, f64),
    intercepts: [f64; 2],
    terms: &[(Row, [f64; 2])],
) -> u64 {
    let (lanes, held) = (Vector::<S>::LANES, held::<S, W, G>());
    let threshold = Vector::splat(simd, threshold);
    let mut bits = 0;
    for group in (0..W).step_by(held * lanes) {
        let switch = &frame.get(switch)[group..];
        let mut above = [threshold.less(threshold); G];
        let mut sums = [threshold; G];
        for index in 0..held {
            above[index] = threshold.less(Vector::load(simd, &switch[index * lanes..]));
            bits |= above[index].to_bitmask() << (group + index * lanes);
            sums[index] = choose(simd, above[index], intercepts);
        }
        for &(row, coefficients) in terms {
            let values = &frame.get(row)[group..];
            for (index, sum) in sums[..held].iter_mut().enumerate() {
                *sum = Vector::load(simd, &values[index * lanes..])
                    .fma(choose(simd, above[index], coefficients), *sum);
            }
        }
        store(&sums[..held], &mut frame.get_mut(target)[group..]);
    }
    bits
}

/// The registers of a row that are worked on together.
#[inline(always)]
pub(super) const fn held<S: Simd, const W: usize, const G: usize>() -> usize {
    if G * Vector::<S>::LANES > W {
        W / Vector::<S>::LANES
    } else {
        G
    }
}

/// Returns the lanes whose weight is above a half.
#[inline(always)]
fn blended<S: Simd, const W: usize, const G: usize>(
    simd: S,
    frame: &mut StepRows<'_, W>,
    target: Row,
    weight: Row,
    intercepts: [f64; 2],
    terms: &[(Row, [f64; 2])],
) -> u64 {
    let (lanes, held) = (Vector::<S>::LANES, held::<S, W, G>());
    let mut bits = 0;
    for group in (0..W).step_by(held * lanes).rev() {
        let mut first = [Vector::splat(simd, intercepts[0]); G];
        let mut second = [Vector::splat(simd, intercepts[1]); G];
        for &(row, [a, b]) in terms {
            let values = &frame.get(row)[group..];
            for index in 0..held {
                let value = Vector::load(simd, &values[index * lanes..]);
                first[index] = value.fma(value.constant(a), first[index]);
                second[index] = value.fma(value.constant(b), second[index]);
            }
        }
        let weights = &frame.get(weight)[group..];
        for index in (0..held).rev() {
            let weight = Vector::load(simd, &weights[index * lanes..]);
            bits = (bits << lanes) | weight.constant(0.5).less(weight).to_bitmask();
            first[index] = weight.fma(second[index] - first[index], first[index]);
        }
        store(&first[..held], &mut frame.get_mut(target)[group..]);
    }
    bits
}

#[inline(always)]
fn choose<S: Simd>(simd: S, above: S::mask64s, [low, high]: [f64; 2]) -> Vector<S> {
    Real::select(above, Vector::splat(simd, high), Vector::splat(simd, low))
}

#[inline(always)]
fn store<S: Simd>(sums: &[Vector<S>], target: &mut [f64]) {
    for (index, sum) in sums.iter().enumerate() {
        sum.store(&mut target[index * Vector::<S>::LANES..]);
    }
}

//! The compact form of every model: a list of operations on rows, one lane a path.

use std::sync::Arc;

use super::discount::Discounting;
use crate::model::TransitionShape;
use crate::model::curve::Curve;
use crate::model::function::Function;
use crate::model::structure::Trend;
use crate::model::values::Schedule;
use crate::random::law::ScoreMap;
use crate::random::stream::Purpose;

/// What the kernel runs. It knows no family.
#[derive(Debug, Default)]
pub(super) struct Program {
    pub slots: Vec<Slot>,
    /// Runs once, before the first step.
    pub setup: Vec<Op>,
    /// Runs at every step.
    pub step: Vec<Op>,
    /// Each variable's slot, in file order.
    pub variables: Vec<usize>,
    /// For each variable, whether it can never be finite again once it is not.
    pub stays_diverged: Vec<bool>,
    /// The slots of the variables that are not hidden.
    pub outputs: Vec<usize>,
    pub marks: Vec<Mark>,
}

impl Program {
    /// Works out what depends on the step alone, so that no tile has to.
    pub(super) fn tabulate(&mut self, steps: usize) {
        let timed = self.step.iter_mut().flat_map(|op| match op {
            Op::Fill { value, .. }
            | Op::Linear {
                intercept: value, ..
            } => std::slice::from_mut(value),
            Op::Switched { intercepts, .. } | Op::Blended { intercepts, .. } => intercepts,
            _ => &mut [],
        });
        for timed in timed.filter(|it| !matches!(it, Timed::Constant(_))) {
            let values = (1..=steps as i64).map(|step| timed.at(step)).collect();
            *timed = Timed::Tabulated(values, Box::new(timed.clone()));
        }
    }

    pub(super) fn stream_count(&self) -> usize {
        self.slots
            .iter()
            .filter(|it| matches!(it.source, SlotSource::Normal(..)))
            .count()
    }
}

/// A ring of rows, which holds a quantity's latest values.
#[derive(Clone, Debug)]
pub(super) struct Slot {
    pub source: SlotSource,
    /// Its values before the first step, latest first, as far back as anything looks.
    pub history: Vec<f64>,
}

#[derive(Clone, Debug)]
pub(super) enum SlotSource {
    /// Written by an operation, and kept.
    Computed,
    /// Written by an operation, and dead once the last operation of the step has read it.
    Scratch,
    Constant(f64),
    /// A standard normal draw at every step.
    Normal(String, Purpose),
    /// A column of the given shocks.
    Given(String),
    /// One standard normal draw per path.
    StartNormal(String),
    /// One of these values per path, at the same place in every list of a variable.
    Draw(String, Vec<f64>),
    /// -1 for even scenarios and 1 for odd ones.
    Mirror,
}

/// A slot's row some steps back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Row {
    pub slot: usize,
    pub lag: usize,
}

impl Row {
    pub(super) fn back(self, steps: usize) -> Row {
        Row {
            lag: self.lag + steps,
            ..self
        }
    }
}

#[derive(Debug)]
pub(super) enum Op {
    Fill {
        target: Row,
        value: Timed,
    },
    Apply {
        target: Row,
        function: Function,
        arguments: [Row; 3],
    },
    /// Arithmetic on a row that stays in registers.
    Chain(Vec<Link>),
    /// The intercept, then each term added with one rounding.
    Linear {
        target: Row,
        intercept: Timed,
        terms: Vec<(Row, f64)>,
    },
    /// [`Op::Linear`] with the second set of numbers in lanes where the switch is above the
    /// threshold. It records those lanes under `mark`.
    Switched {
        target: Row,
        switch: Row,
        threshold: f64,
        mark: usize,
        intercepts: [Timed; 2],
        terms: Vec<(Row, [f64; 2])>,
    },
    /// Two [`Op::Linear`] sums of the same rows, blended by a weight on the second. It records
    /// under `mark` the lanes in which that is above a half.
    Blended {
        target: Row,
        weight: Row,
        mark: usize,
        intercepts: [Timed; 2],
        terms: Vec<(Row, [f64; 2])>,
    },
    /// The logistic of gamma (switch - location).
    Logistic {
        target: Row,
        switch: Row,
        gamma: f64,
        location: f64,
    },
    Map {
        target: Row,
        scores: Row,
        map: Arc<ScoreMap>,
    },
    Discount(Discounting),
    /// Records the lanes in which the first row is above the second.
    Compare {
        rows: [Row; 2],
        mark: usize,
    },
}

impl Op {
    /// Every row that the operation reads or writes.
    pub(super) fn rows_mut(&mut self) -> Vec<&mut Row> {
        match self {
            Op::Fill { target, .. } => vec![target],
            Op::Apply {
                target, arguments, ..
            } => arguments.iter_mut().chain([target]).collect(),
            Op::Chain(links) => links.iter_mut().flat_map(Link::rows_mut).collect(),
            Op::Linear { target, terms, .. } => terms
                .iter_mut()
                .map(|(row, _)| row)
                .chain([target])
                .collect(),
            Op::Switched {
                target,
                switch,
                terms,
                ..
            }
            | Op::Blended {
                target,
                weight: switch,
                terms,
                ..
            } => terms
                .iter_mut()
                .map(|(row, _)| row)
                .chain([switch, target])
                .collect(),
            Op::Logistic { target, switch, .. } => vec![switch, target],
            Op::Map { target, scores, .. } => vec![scores, target],
            Op::Compare { rows, .. } => rows.iter_mut().collect(),
            Op::Discount(it) => it
                .factors
                .iter_mut()
                .chain([&mut it.start, &mut it.target])
                .collect(),
        }
    }
}

/// What a chain does next with the row x that it holds. Each step rounds as its [`Function`] does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Link {
    Load(Row),
    Store(Row),
    Add(Row),
    Subtract(Row),
    /// row - x.
    SubtractFrom(Row),
    Multiply(Row),
    Divide(Row),
    /// row / x.
    DivideInto(Row),
    /// x + row number, rounded twice.
    AddProduct(Row, f64),
    /// x first + second, rounded once.
    MultiplyAdd([Row; 2]),
    /// x + first second, rounded once.
    Accumulate([Row; 2]),
    AddNumber(f64),
    MultiplyByNumber(f64),
    DivideByNumber(f64),
    AtLeast(f64),
    AtMost(f64),
    Exp,
}

impl Link {
    fn rows_mut(&mut self) -> &mut [Row] {
        use Link::*;
        match self {
            Load(row)
            | Store(row)
            | Add(row)
            | Subtract(row)
            | SubtractFrom(row)
            | Multiply(row)
            | Divide(row)
            | DivideInto(row)
            | AddProduct(row, _) => std::slice::from_mut(row),
            MultiplyAdd(rows) | Accumulate(rows) => rows,
            AddNumber(_) | MultiplyByNumber(_) | DivideByNumber(_) | AtLeast(_) | AtMost(_)
            | Exp => &mut [],
        }
    }
}

/// A number that depends on the step alone.
#[derive(Clone, Debug)]
pub(super) enum Timed {
    Constant(f64),
    /// Values that repeat, the first at step 1.
    Cycle(Vec<f64>),
    Schedule(Schedule),
    Trend(Trend),
    /// A smooth transition over time.
    Weight {
        trend: Trend,
        shape: TransitionShape,
        gamma: f64,
        location: f64,
    },
    /// The second and the third, blended by the first.
    Blend(Box<[Timed; 3]>),
    /// Values from a step on, and 0 outside them.
    Stretch(usize, Vec<f64>),
    /// The share of a curve's gap that was left so many steps ago.
    GapShare(Arc<Curve>, usize),
    /// Its values from step 1, worked out once, and itself for other steps.
    Tabulated(Vec<f64>, Box<Timed>),
}

impl Timed {
    /// Steps count from 1; those of a burn-in come before.
    #[inline(always)]
    pub(super) fn at(&self, step: i64) -> f64 {
        match self {
            Timed::Constant(value) => *value,
            Timed::Tabulated(values, _) if (1..=values.len() as i64).contains(&step) => {
                values[step as usize - 1]
            }
            moving => moving.moving_at(step),
        }
    }

    fn moving_at(&self, step: i64) -> f64 {
        match self {
            Timed::Constant(value) => *value,
            Timed::Blend(parts) => {
                Function::Blend.apply(parts[0].at(step), parts[1].at(step), parts[2].at(step))
            }
            Timed::Cycle(values) => values[(step - 1).rem_euclid(values.len() as i64) as usize],
            Timed::Schedule(schedule) => schedule.at(step),
            Timed::Trend(trend) => trend.at(step),
            Timed::Tabulated(_, timed) => timed.at(step),
            Timed::GapShare(curve, lag) => curve.gap_share(step - *lag as i64),
            Timed::Weight {
                trend,
                shape,
                gamma,
                location,
            } => shape.weight(*gamma, trend.at(step) - location),
            Timed::Stretch(from, values) => {
                let index = usize::try_from(step)
                    .ok()
                    .and_then(|step| step.checked_sub(*from));
                index
                    .and_then(|index| values.get(index))
                    .copied()
                    .unwrap_or(0.0)
            }
        }
    }
}

/// An event that the kernel records for each path and step, as one bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mark {
    /// The position in the model, hidden variables included.
    pub variable: usize,
    pub event: Event,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Event {
    /// The path is in a regime above this one, counted from 0. A smooth transition is in the
    /// regime that has more than half the weight.
    AboveRegime(usize),
    Floor,
    Cap,
}

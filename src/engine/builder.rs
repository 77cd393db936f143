//! Assembles a [`Program`] from arithmetic, folding constants and reusing scratch rows.

use std::collections::HashMap;
use std::sync::Arc;

use super::fuse::{into_links, join_chains};
use super::persistence::stays_diverged;
use super::program::{Mark, Op, Program, Row, Slot, SlotSource, Timed};
use crate::model::function::Function;
use crate::random::law::ScoreMap;

/// A number known now, or a row computed later. Either way the arithmetic gives the same bits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Value {
    Number(f64),
    Row(Row),
}

impl From<f64> for Value {
    fn from(number: f64) -> Value {
        Value::Number(number)
    }
}

impl From<Row> for Value {
    fn from(row: Row) -> Value {
        Value::Row(row)
    }
}

impl Value {
    pub(super) fn number(self) -> Option<f64> {
        match self {
            Value::Number(number) => Some(number),
            Value::Row(_) => None,
        }
    }
}

/// An intercept plus rows times coefficients, added in order.
pub(super) struct Sum {
    pub intercept: Intercept,
    pub terms: Vec<(Row, Value)>,
}

#[derive(Clone)]
pub(super) enum Intercept {
    Timed(Timed),
    Row(Row),
}

impl From<Value> for Intercept {
    fn from(value: Value) -> Intercept {
        match value {
            Value::Number(number) => Intercept::Timed(Timed::Constant(number)),
            Value::Row(row) => Intercept::Row(row),
        }
    }
}

#[derive(Default)]
pub(super) struct Builder {
    pub program: Program,
    constants: HashMap<u64, Row>,
    /// Scratch slots whose value is written straight to a kept slot.
    aliases: HashMap<usize, usize>,
}

impl Builder {
    pub(super) fn slot(&mut self, source: SlotSource) -> Row {
        self.program.slots.push(Slot {
            source,
            history: Vec::new(),
        });
        Row {
            slot: self.program.slots.len() - 1,
            lag: 0,
        }
    }

    pub(super) fn row(&mut self, value: impl Into<Value>) -> Row {
        match value.into() {
            Value::Row(row) => row,
            Value::Number(number) => {
                let known = self.constants.get(&number.to_bits()).copied();
                let row = known.unwrap_or_else(|| self.slot(SlotSource::Constant(number)));
                *self.constants.entry(number.to_bits()).or_insert(row)
            }
        }
    }

    pub(super) fn emit(&mut self, op: impl FnOnce(Row) -> Op) -> Row {
        let target = self.slot(SlotSource::Scratch);
        self.program.step.push(op(target));
        target
    }

    pub(super) fn timed(&mut self, value: Timed) -> Value {
        match value {
            Timed::Constant(number) => number.into(),
            value => self.emit(|target| Op::Fill { target, value }).into(),
        }
    }

    pub(super) fn call(&mut self, function: Function, arguments: &[Value]) -> Value {
        let arguments: [Value; 3] =
            std::array::from_fn(|index| *arguments.get(index).unwrap_or(&arguments[0]));
        if let [Some(a), Some(b), Some(c)] = arguments.map(Value::number) {
            return function.apply(a, b, c).into();
        }
        let arguments = arguments.map(|argument| self.row(argument));
        self.emit(|target| Op::Apply {
            target,
            function,
            arguments,
        })
        .into()
    }

    pub(super) fn unary(&mut self, function: Function, a: impl Into<Value>) -> Value {
        self.call(function, &[a.into()])
    }

    pub(super) fn binary(
        &mut self,
        function: Function,
        a: impl Into<Value>,
        b: impl Into<Value>,
    ) -> Value {
        self.call(function, &[a.into(), b.into()])
    }

    pub(super) fn map(&mut self, map: Arc<ScoreMap>, scores: Value) -> Value {
        let scores = self.row(scores);
        self.emit(|target| Op::Map {
            target,
            scores,
            map,
        })
        .into()
    }

    pub(super) fn intercept(&mut self, intercept: Intercept) -> Value {
        match intercept {
            Intercept::Timed(value) => self.timed(value),
            Intercept::Row(row) => row.into(),
        }
    }

    /// One operation where every coefficient is a number, otherwise one per term.
    pub(super) fn sum(
        &mut self,
        Sum {
            intercept,
            mut terms,
        }: Sum,
    ) -> Value {
        terms.retain(|(_, coefficient)| *coefficient != Value::Number(0.0));
        let fixed: Option<Vec<_>> = terms
            .iter()
            .map(|&(row, value)| Some((row, value.number()?)))
            .collect();
        match (intercept, fixed) {
            (Intercept::Timed(intercept), Some(terms)) if !terms.is_empty() => self
                .emit(|target| Op::Linear {
                    target,
                    intercept,
                    terms,
                })
                .into(),
            (intercept, _) => {
                let start = self.intercept(intercept);
                terms.into_iter().fold(start, |sum, (row, coefficient)| {
                    self.call(Function::MultiplyAdd, &[row.into(), coefficient, sum])
                })
            }
        }
    }

    pub(super) fn mark(&mut self, mark: Mark) -> usize {
        if let Some(known) = self.program.marks.iter().position(|it| *it == mark) {
            return known;
        }
        self.program.marks.push(mark);
        self.program.marks.len() - 1
    }

    /// Records the paths on which `a` is above `b`.
    pub(super) fn mark_above(&mut self, mark: Mark, a: Value, b: Value) {
        let op = Op::Compare {
            rows: [self.row(a), self.row(b)],
            mark: self.mark(mark),
        };
        self.program.step.push(op);
    }

    /// Makes `value` the newest row of a kept slot. Nothing may have read that row yet.
    pub(super) fn assign(&mut self, target: Row, value: Value) {
        let source = self.row(value);
        let is_scratch = matches!(self.program.slots[source.slot].source, SlotSource::Scratch);
        if is_scratch && !self.aliases.contains_key(&source.slot) {
            self.aliases.insert(source.slot, target.slot);
        } else {
            let arguments = [source; 3];
            self.program.step.push(Op::Apply {
                target,
                function: Function::Identity,
                arguments,
            });
        }
    }

    /// Turns to emitting into the set-up, which runs as the step before the first, or back.
    pub(super) fn swap_setup(&mut self) {
        std::mem::swap(&mut self.program.setup, &mut self.program.step);
    }

    /// The program, in which `history(slot, lag)` has filled the rings as far back as they are read.
    pub(super) fn finish(mut self, history: impl Fn(usize, usize) -> f64) -> Program {
        let Program {
            setup, step, slots, ..
        } = &mut self.program;
        for row in setup.iter_mut().chain(&mut *step).flat_map(Op::rows_mut) {
            row.slot = self.aliases.get(&row.slot).copied().unwrap_or(row.slot);
            let known = &mut slots[row.slot].history;
            known.extend((known.len() + 1..=row.lag).map(|lag| history(row.slot, lag)));
        }
        let mut program = self.program;
        program.stays_diverged = stays_diverged(&program);
        program.step = into_links(program.step, &program.slots);
        reuse_scratch(&mut program);
        program.step = join_chains(program.step);
        program
    }
}

/// Reusing dead scratch rows keeps the working set in the first-level cache.
fn reuse_scratch(
    Program {
        setup, step, slots, ..
    }: &mut Program,
) {
    let mut ops: Vec<Vec<&mut Row>> = setup.iter_mut().chain(step).map(Op::rows_mut).collect();
    let mut last_use = vec![0; slots.len()];
    for (position, rows) in ops.iter().enumerate() {
        rows.iter().for_each(|row| last_use[row.slot] = position);
    }
    let mut homes = HashMap::new();
    let mut free = Vec::new();
    for (position, rows) in ops.iter_mut().enumerate() {
        let mut dead = Vec::new();
        for row in rows
            .iter_mut()
            .filter(|row| matches!(slots[row.slot].source, SlotSource::Scratch))
        {
            let name = row.slot;
            row.slot = *homes
                .entry(name)
                .or_insert_with(|| free.pop().unwrap_or(name));
            if last_use[name] == position && !dead.contains(&row.slot) {
                dead.push(row.slot);
            }
        }
        free.extend(dead);
    }
}

//! Lowers a model to a [`Program`]. The order of the arithmetic here fixes the bits of every path.

mod curve;
mod formula;
mod noise;
mod regimes;
mod stur;
mod system;
mod volatility;

use std::collections::HashMap;

use super::builder::{Builder, Value};
use super::program::{Event, Mark, Program, Row, SlotSource, Timed};
use crate::model::function::Function;
use crate::model::spec::Bound;
use crate::model::structure::{Coefficient, Dynamics, Lagged, Structure, Variable};
use crate::model::values::Numbers;

/// Where a run's shocks come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Noise {
    Drawn,
    Antithetic,
    Given,
}

struct Lowering<'a> {
    model: &'a Structure,
    noise: Noise,
    builder: Builder,
    /// The variable being lowered.
    index: usize,
    /// Each variable's standard shock, once something has used it.
    shocks: Vec<Option<Row>>,
    /// The same, times its volatility.
    scaled_shocks: Vec<Option<Row>>,
    /// For each member of a system, the switch or the smooth weight that all of them share.
    gates: Vec<Option<Value>>,
    mirror: Option<Row>,
    annuities: Vec<curve::KnownAnnuity>,
    /// The slots that have values before step 1, and a factor on those values.
    histories: HashMap<usize, (&'a Numbers, f64)>,
}

pub(super) fn lower(model: &Structure, noise: Noise) -> Program {
    let mut lowering = Lowering {
        model,
        noise,
        builder: Builder::default(),
        index: 0,
        shocks: vec![None; model.variables.len()],
        scaled_shocks: vec![None; model.variables.len()],
        gates: vec![None; model.variables.len()],
        mirror: None,
        annuities: Vec::new(),
        histories: HashMap::new(),
    };
    for variable in &model.variables {
        let row = lowering.kept(SlotSource::Computed, &variable.history, 1.0);
        lowering.builder.program.variables.push(row.slot);
    }
    lowering.correlate();
    for (index, variable) in model.variables.iter().enumerate() {
        lowering.index = index;
        let value = match &variable.dynamics {
            Dynamics::Regimes { equations, gate } => lowering.regimes(equations, gate),
            Dynamics::Stur(stur) => lowering.stur(stur),
            Dynamics::Formula(items) => lowering.formula(items),
        };
        lowering.steer(value);
    }
    let histories = lowering.histories;
    lowering.builder.finish(|slot, lag| {
        histories
            .get(&slot)
            .map_or(0.0, |(values, factor)| factor * values.before(lag))
    })
}

impl<'a> Lowering<'a> {
    fn variable(&self) -> &'a Variable {
        &self.model.variables[self.index]
    }

    fn kept(&mut self, source: SlotSource, history: &'a Numbers, factor: f64) -> Row {
        let row = self.builder.slot(source);
        self.histories.insert(row.slot, (history, factor));
        row
    }

    fn value_of(&self, Lagged { variable, lag }: Lagged) -> Row {
        Row {
            slot: self.builder.program.variables[variable],
            lag,
        }
    }

    fn own(&self, lag: usize) -> Row {
        self.value_of(Lagged {
            variable: self.index,
            lag,
        })
    }

    fn event(&self, event: Event) -> Mark {
        Mark {
            variable: self.index,
            event,
        }
    }

    fn coefficient(&mut self, coefficient: &Coefficient) -> Value {
        match coefficient {
            Coefficient::Fixed(value) => Value::Number(*value),
            Coefficient::Moving(schedule) => self.builder.timed(Timed::Schedule(schedule.clone())),
            Coefficient::Drawn(_, draws) => {
                // A path picks one row of draws for a whole system.
                let picker = self
                    .variable()
                    .system
                    .as_ref()
                    .map_or(self.index, |it| it.members[0]);
                let name = self.model.variables[picker].name.clone();
                self.builder
                    .slot(SlotSource::Draw(name, draws.clone()))
                    .into()
            }
        }
    }

    /// One value per season, from the first, as a function of the step.
    fn by_season(&self, mut values: Vec<f64>) -> Timed {
        values.rotate_left(self.model.first_season);
        Timed::Cycle(values)
    }

    /// Applies the shift, the bounds and the pin, in that order, and stores the variable.
    fn steer(&mut self, mut value: Value) {
        let variable = self.variable();
        if let Some(shift) = &variable.shift {
            let shift = self.coefficient(shift);
            value = self.builder.binary(Function::Add, value, shift);
        }
        let mut output = self.own(0);
        let mut state = self.pinned(value);
        if variable.floor.is_some() || variable.cap.is_some() {
            let bounded = self.bounded(state);
            let bounded = self.pinned(bounded);
            if variable.bound == Bound::State {
                state = bounded;
            } else {
                output = self.builder.slot(SlotSource::Computed);
                self.builder.assign(output, bounded);
            }
        }
        self.builder.assign(self.own(0), state);
        if variable.is_output {
            self.builder.program.outputs.push(output.slot);
        }
    }

    fn pinned(&mut self, value: Value) -> Value {
        let Some((from, values)) = &self.variable().pin else {
            return value;
        };
        let is_pinned = self
            .builder
            .timed(Timed::Stretch(*from, vec![1.0; values.len()]));
        let pin = self.builder.timed(Timed::Stretch(*from, values.clone()));
        self.builder.call(Function::If, &[is_pinned, pin, value])
    }

    fn bounded(&mut self, mut value: Value) -> Value {
        if let Some(floor) = self.variable().floor {
            self.builder
                .mark_above(self.event(Event::Floor), floor.into(), value);
            value = self.builder.binary(Function::Max, value, floor);
        }
        if let Some(cap) = self.variable().cap {
            self.builder
                .mark_above(self.event(Event::Cap), value, cap.into());
            value = self.builder.binary(Function::Min, value, cap);
        }
        value
    }
}

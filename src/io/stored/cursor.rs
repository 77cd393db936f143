//! Whole scenarios from one file, in order, with the file's shape enforced.

use super::shape::Shape;
use crate::error::{Error, Result};
use crate::io::scenarios::Layout;
use crate::io::series::{BlockFile, Blocks};

/// Some whole scenarios. The numbers and weights are empty if the file has none.
#[derive(Default)]
pub(super) struct ScenarioBatch {
    pub count: usize,
    pub scenarios: Vec<u64>,
    pub weights: Vec<f64>,
    /// For each variable, the paths one after another; empty for one that was not asked for.
    pub columns: Vec<Vec<f64>>,
}

pub(super) struct Cursor<'a> {
    shape: &'a Shape,
    blocks: Blocks<'a>,
    /// The columns that are read, rising, and for each the rows that are yet to be taken.
    read: Vec<usize>,
    waiting: Vec<Vec<f64>>,
    wanted: Vec<bool>,
    taken: usize,
}

impl<'a> Cursor<'a> {
    /// `wanted` says of each of the file's variables whether to read it.
    pub(super) fn new(file: &'a BlockFile, shape: &'a Shape, wanted: &[bool]) -> Result<Self> {
        let values = shape.values.iter().enumerate().filter(|&(at, _)| {
            at == 0 || wanted[if shape.layout == Layout::Wide { 0 } else { at }]
        });
        let keys = [shape.scenario, shape.step, shape.weight].into_iter();
        let mut read: Vec<usize> = keys.flatten().chain(values.map(|(_, &at)| at)).collect();
        read.sort_unstable();
        read.dedup();
        Ok(Cursor {
            shape,
            blocks: file.blocks(shape.has_header, read.clone())?,
            waiting: vec![Vec::new(); read.len()],
            read,
            wanted: wanted.to_vec(),
            taken: 0,
        })
    }

    fn column(&self, at: usize) -> &[f64] {
        &self.waiting[self.read.partition_point(|&read| read < at)]
    }

    fn rows_per_path(&self) -> usize {
        match self.shape.layout {
            Layout::Wide => 1,
            Layout::Long => self.shape.length,
        }
    }

    /// The next `most` scenarios, or all that are left.
    pub(super) fn take(&mut self, most: usize) -> Result<ScenarioBatch> {
        let each = self.rows_per_path();
        while self.waiting[0].len() < most * each {
            let Some(block) = self.blocks.next() else {
                break;
            };
            let columns = self.waiting.iter_mut().zip(block?);
            columns.for_each(|(waiting, more)| waiting.extend(more));
        }
        let rows = self.waiting[0].len().min(most * each);
        let mut batch = ScenarioBatch {
            count: rows.div_ceil(each),
            columns: vec![Vec::new(); self.wanted.len()],
            ..ScenarioBatch::default()
        };
        for path in 0..batch.count {
            let number = self.shape.scenario.map(|at| self.column(at)[path * each]);
            let name = number.unwrap_or((self.taken + path + 1) as f64);
            self.take_path(path * each, &mut batch)
                .map_err(|error| error.context(format_args!("scenario {name}")))?;
        }
        for waiting in &mut self.waiting {
            waiting.drain(..rows);
        }
        self.taken += batch.count;
        Ok(batch)
    }

    fn take_path(&self, row: usize, batch: &mut ScenarioBatch) -> Result<()> {
        let (shape, each) = (self.shape, self.rows_per_path());
        let rows = |at: usize| self.column(at).get(row..row + each);
        let is_level =
            |at: usize| rows(at).is_some_and(|all| all[1..].iter().all(|v| *v == all[0]));
        let is_whole = rows(shape.values[0]).is_some()
            && shape.scenario.is_none_or(is_level)
            && shape.step.is_none_or(|at| rows(at) == Some(&shape.times));
        if !is_whole {
            return Err(
                Error::input("its steps are not those of the first scenario").remedy(
                    "give every scenario the same steps, sorted by scenario and then by step",
                ),
            );
        }
        if let Some(at) = shape.scenario {
            batch.scenarios.push(scenario_number(self.column(at)[row])?);
        }
        if let Some(at) = shape.weight {
            let weight = Some(self.column(at)[row]).filter(|_| is_level(at));
            batch
                .weights
                .push(checked_weight(weight.unwrap_or(f64::NAN))?);
        }
        let variables = batch.columns.iter_mut().zip(&shape.variables).enumerate();
        for (at, (values, variable)) in variables.filter(|(at, _)| self.wanted[*at]) {
            let start = values.len();
            match shape.layout {
                Layout::Wide => values.extend(shape.values.iter().map(|&at| self.column(at)[row])),
                Layout::Long => values.extend(&self.column(shape.values[at])[row..row + each]),
            }
            let name = &variable.name;
            if values[start..].iter().any(|value| value.is_infinite()) {
                return Err(Error::input(format!("`{name}` is infinite")));
            }
            let first = shape.has_time_zero.then(|| values.remove(start));
            if first.is_some_and(|first| !first.is_nan() && Some(first) != variable.time_zero) {
                return Err(Error::input(format!(
                    "`{name}` does not start from the first scenario's value at time zero"
                ))
                .remedy("add --input-time-zero=false if the first value belongs to step 1"));
            }
        }
        Ok(())
    }
}

pub(super) fn scenario_number(value: f64) -> Result<u64> {
    if !(0.0..=9e15).contains(&value) || value.fract() != 0.0 {
        return Err(
            Error::input(format!("{value} is not a scenario's number")).remedy(
                "number scenarios with whole numbers, in the column that --scenario-column names",
            ),
        );
    }
    Ok(value as u64)
}

pub(super) fn checked_weight(weight: f64) -> Result<f64> {
    if !(weight >= 0.0 && weight.is_finite()) {
        return Err(Error::input("a weight is not one number, zero or positive")
            .remedy("give each scenario one, or rename a column that holds no weights"));
    }
    Ok(weight)
}

//! Finds the variables that cannot recover from diverging, so that one look in a burst will do.

use super::program::{Op, Program, Row};
use crate::model::function::Function;

/// For each variable, whether a value that is not finite is sure to be followed by another.
pub(super) fn stays_diverged(program: &Program) -> Vec<bool> {
    let mut writers = vec![None; program.slots.len()];
    for op in &program.step {
        if let Some((target, rows)) = passed_on(op) {
            writers[target.slot] = Some(rows);
        }
    }
    // For each slot, the variable whose search last came by.
    let mut visited = vec![usize::MAX; program.slots.len()];
    let depends_on_last = |&slot: &usize| {
        let mut open = vec![slot];
        while let Some(next) = open.pop() {
            for row in writers[next].iter().flatten() {
                if *row == (Row { slot, lag: 1 }) {
                    return true;
                }
                if row.lag == 0 && std::mem::replace(&mut visited[row.slot], slot) != slot {
                    open.push(row.slot);
                }
            }
        }
        false
    };
    program.variables.iter().map(depends_on_last).collect()
}

/// An operation's target, and the rows that it cannot make finite. Infinity times 0 is NaN.
fn passed_on(op: &Op) -> Option<(Row, Vec<Row>)> {
    use Function::*;
    Some(match op {
        Op::Apply {
            target,
            function,
            arguments,
        } => {
            let count = match function {
                Identity | Negate | Abs | Sqrt | Ln | Divide => 1,
                Add | Subtract | Multiply => 2,
                MultiplyAdd | Blend => 3,
                _ => 0,
            };
            (*target, arguments[..count].to_vec())
        }
        Op::Linear { target, terms, .. } => (*target, terms.iter().map(|term| term.0).collect()),
        Op::Switched { target, terms, .. } | Op::Blended { target, terms, .. } => {
            (*target, terms.iter().map(|term| term.0).collect())
        }
        _ => return None,
    })
}

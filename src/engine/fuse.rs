//! Turns runs of simple operations into chains, whose results pass in registers. No bit changes.

use super::program::{Link, Op, Row, Slot, SlotSource};
use crate::model::function::Function;

/// Replaces each operation that a chain can do by chains of one link. A result is stored only if
/// it is read from memory. Every scratch slot must still be written just once.
pub(super) fn into_links(mut ops: Vec<Op>, slots: &[Slot]) -> Vec<Op> {
    let mut fuser = Fuser {
        slots,
        mentions: mentions(&mut ops, slots),
        held: None,
        ops: Vec::new(),
    };
    let mut ops = ops.into_iter().peekable();
    while let Some(op) = ops.next() {
        if let Some((link, target)) = ops.peek().and_then(|next| fuser.added_product(&op, next)) {
            ops.next();
            fuser.push(None, Some(link), target);
        } else if let Some((first, link, target)) = fuser.link(&op) {
            fuser.push(Some(first), link, target);
        } else {
            fuser.held = None;
            fuser.ops.push(op);
        }
    }
    let mut ops = fuser.ops;
    let mentions = mentions(&mut ops, slots);
    let is_unread =
        |row: Row| matches!(slots[row.slot].source, SlotSource::Scratch) && mentions[row.slot] == 1;
    ops.retain(|op| {
        !matches!(op, Op::Chain(links) if matches!(links[..], [Link::Store(row)] if is_unread(row)))
    });
    ops
}

/// Makes neighbouring chains one.
pub(super) fn join_chains(ops: Vec<Op>) -> Vec<Op> {
    let mut joined = Vec::new();
    for op in ops {
        match (joined.last_mut(), op) {
            (Some(Op::Chain(links)), Op::Chain(more)) => links.extend(more),
            (_, op) => joined.push(op),
        }
    }
    joined
}

/// How often each slot is read or written.
fn mentions(ops: &mut [Op], slots: &[Slot]) -> Vec<usize> {
    let mut counts = vec![0; slots.len()];
    (ops.iter_mut().flat_map(Op::rows_mut)).for_each(|row| counts[row.slot] += 1);
    counts
}

struct Fuser<'a> {
    slots: &'a [Slot],
    mentions: Vec<usize>,
    /// The row whose values are in the registers.
    held: Option<Row>,
    ops: Vec<Op>,
}

impl Fuser<'_> {
    fn push(&mut self, first: Option<Row>, link: Option<Link>, target: Row) {
        let load = first.filter(|_| first != self.held).map(Link::Load);
        let links = [load, link, Some(Link::Store(target))].into_iter();
        self.ops
            .extend(links.flatten().map(|link| Op::Chain(vec![link])));
        self.held = Some(target);
    }

    fn number(&self, row: Row) -> Option<f64> {
        match self.slots[row.slot].source {
            SlotSource::Constant(number) if !number.is_nan() => Some(number),
            _ => None,
        }
    }

    /// An operation as the row to hold, what to do with it, and where the result goes.
    fn link(&self, op: &Op) -> Option<(Row, Option<Link>, Row)> {
        use Function::*;
        let &Op::Apply {
            target,
            function,
            arguments: [a, b, c],
        } = op
        else {
            return None;
        };
        let holds_second = self.held == Some(b) || self.number(a).is_some();
        let (first, link) = match (function, self.number(a), self.number(b)) {
            (Identity, ..) => return Some((a, None, target)),
            (Exp, ..) => (a, Link::Exp),
            (MultiplyAdd, ..) if self.held == Some(a) => (a, Link::MultiplyAdd([b, c])),
            (MultiplyAdd, ..) if self.held == Some(b) => (b, Link::MultiplyAdd([a, c])),
            (MultiplyAdd, ..) => (c, Link::Accumulate([a, b])),
            (Negate, ..) => (a, Link::MultiplyByNumber(-1.0)),
            (Add, _, Some(number)) => (a, Link::AddNumber(number)),
            (Add, Some(number), _) => (b, Link::AddNumber(number)),
            (Subtract, _, Some(number)) => (a, Link::AddNumber(-number)),
            (Multiply, _, Some(number)) => (a, Link::MultiplyByNumber(number)),
            (Multiply, Some(number), _) => (b, Link::MultiplyByNumber(number)),
            (Divide, _, Some(number)) => (a, Link::DivideByNumber(number)),
            (Max, _, Some(number)) => (a, Link::AtLeast(number)),
            (Min, _, Some(number)) => (a, Link::AtMost(number)),
            (Add, ..) if holds_second => (b, Link::Add(a)),
            (Subtract, ..) if holds_second => (b, Link::SubtractFrom(a)),
            (Multiply, ..) if holds_second => (b, Link::Multiply(a)),
            (Divide, ..) if holds_second => (b, Link::DivideInto(a)),
            (Add, ..) => (a, Link::Add(b)),
            (Subtract, ..) => (a, Link::Subtract(b)),
            (Multiply, ..) => (a, Link::Multiply(b)),
            (Divide, ..) => (a, Link::Divide(b)),
            _ => return None,
        };
        Some((first, Some(link), target))
    }

    /// One link for a row times a number, and its sum with the held row, if nothing else reads it.
    fn added_product(&self, op: &Op, next: &Op) -> Option<(Link, Row)> {
        let (row, Some(Link::MultiplyByNumber(number)), product) = self.link(op)? else {
            return None;
        };
        let &Op::Apply {
            target,
            function,
            arguments,
        } = next
        else {
            return None;
        };
        let number = match function {
            Function::Add => number,
            Function::Subtract => -number,
            _ => return None,
        };
        let is_private = matches!(self.slots[product.slot].source, SlotSource::Scratch)
            && self.mentions[product.slot] == 2;
        (is_private && Some(arguments[0]) == self.held && arguments[1] == product)
            .then_some((Link::AddProduct(row, number), target))
    }
}

//! The functions that formulas and programs are made of.

use crate::numeric::elementary::{exp, ln, logistic, power};
use crate::numeric::simd::Real;

/// A function of one to three numbers. All of them pass a NaN on, so that none can hide one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Identity,
    Negate,
    Abs,
    Sqrt,
    Exp,
    Ln,
    Logistic,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
    /// The second argument where the first is not 0, otherwise the third.
    If,
    /// a b + c, rounded once.
    MultiplyAdd,
    /// (1 - a) b + a c.
    Blend,
}

impl Function {
    pub(crate) fn arity(self) -> usize {
        use Function::*;
        match self {
            Identity | Negate | Abs | Sqrt | Exp | Ln | Logistic => 1,
            If | MultiplyAdd | Blend => 3,
            _ => 2,
        }
    }

    /// The value at the first [`Self::arity`] arguments.
    #[inline(always)]
    pub(crate) fn apply<R: Real>(self, a: R, b: R, c: R) -> R {
        let (zero, one) = (a.constant(0.0), a.constant(1.0));
        let compared = match self {
            Function::Identity => return a,
            Function::Negate => return -a,
            Function::Abs => return a.magnitude(),
            Function::Sqrt => return a.square_root(),
            Function::Exp => return exp(a),
            Function::Ln => return ln(a),
            Function::Logistic => return logistic(a),
            Function::Add => return a + b,
            Function::Subtract => return a - b,
            Function::Multiply => return a * b,
            Function::Divide => return a / b,
            Function::Power => return power(a, b),
            Function::If => return R::select(a.equals(zero), c, R::select(a.equals(a), b, a)),
            Function::MultiplyAdd => return a.fma(b, c),
            Function::Blend => return a.fma(c - b, b),
            Function::Min => R::select(b.less(a), b, a),
            Function::Max => R::select(a.less(b), b, a),
            Function::Less => R::select(a.less(b), one, zero),
            Function::AtMost => R::select(a.at_most(b), one, zero),
            Function::Greater => R::select(b.less(a), one, zero),
            Function::AtLeast => R::select(b.at_most(a), one, zero),
            Function::Equal => R::select(a.equals(b), one, zero),
            Function::Unequal => R::select(a.equals(b), zero, one),
        };
        R::select(a.equals(a) & b.equals(b), compared, a.constant(f64::NAN))
    }
}

//! The functions that formulas and programs are made of.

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

    /// The value at exactly its arguments.
    pub(crate) fn of(self, arguments: &[f64]) -> f64 {
        let at = |position: usize| arguments.get(position).copied().unwrap_or(0.0);
        self.apply(at(0), at(1), at(2))
    }

    /// The value at the first [`Self::arity`] arguments.
    pub(crate) fn apply(self, a: f64, b: f64, c: f64) -> f64 {
        match_function!(self, f64, body => body(a, b, c))
    }
}

/// `result`, unless `a` or `b` is NaN.
#[inline(always)]
pub(crate) fn keeping_nan<R: Real>(a: R, b: R, result: R) -> R {
    R::select(a.equals(a) & b.equals(b), result, a.constant(f64::NAN))
}

/// 1 where a comparison of `a` and `b` holds, otherwise 0.
#[inline(always)]
pub(crate) fn indicator<R: Real>(a: R, b: R, holds: R::Mask) -> R {
    keeping_nan(a, b, R::select(holds, a.constant(1.0), a.constant(0.0)))
}

/// Evaluates `$use` with `$body` bound to the function as a closure on `$real`. Each closure has
/// a type of its own, so a loop over it compiles to that function alone.
macro_rules! match_function {
    ($function:expr, $real:ty, $body:ident => $use:expr) => {{
        use $crate::model::function::{indicator, keeping_nan};
        use $crate::numeric::elementary::{exp, ln, logistic, power};
        match_function!(@arms $function, $real, $body, $use, |a, b, c|
            Identity => a,
            Negate => -a,
            Abs => a.magnitude(),
            Sqrt => a.square_root(),
            Exp => exp(a),
            Ln => ln(a),
            Logistic => logistic(a),
            Add => a + b,
            Subtract => a - b,
            Multiply => a * b,
            Divide => a / b,
            Power => power(a, b),
            Min => keeping_nan(a, b, Real::select(b.less(a), b, a)),
            Max => keeping_nan(a, b, Real::select(a.less(b), b, a)),
            Less => indicator(a, b, a.less(b)),
            AtMost => indicator(a, b, a.at_most(b)),
            Greater => indicator(a, b, b.less(a)),
            AtLeast => indicator(a, b, b.at_most(a)),
            Equal => indicator(a, b, a.equals(b)),
            Unequal => indicator(a, b, !a.equals(b)),
            If => keeping_nan(a, a, Real::select(a.equals(a.constant(0.0)), c, b)),
            MultiplyAdd => a.fma(b, c),
            Blend => a.fma(c - b, b)
        )
    }};
    (@arms $function:expr, $real:ty, $body:ident, $use:expr, |$a:ident, $b:ident, $c:ident| $($name:ident => $value:expr),*) => {
        match $function {
            $(Function::$name => {
                let $body = $crate::model::function::closure(#[inline(always)] |$a: $real, $b: $real, $c: $real| {
                    let _ = ($b, $c);
                    $value
                });
                $use
            })*
        }
    };
}
pub(crate) use match_function;

/// Stable Rust takes an attribute on a closure only where it is an argument.
#[inline(always)]
pub(crate) fn closure<F>(body: F) -> F {
    body
}

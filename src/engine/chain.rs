//! Runs a chain of arithmetic on `G` registers of a row at a time.

use fearless_simd::Simd;

use super::execute::held;
use super::program::Link;
use super::rings::StepRows;
use crate::numeric::elementary::exp;
use crate::numeric::interleaved::Pair;
use crate::numeric::simd::{Real, Vector};

#[inline(never)]
pub(super) fn run_chain<S: Simd, const W: usize, const G: usize>(
    simd: S,
    links: &[Link],
    frame: &mut StepRows<'_, W>,
) {
    simd.vectorize(
        #[inline(always)]
        move || {
            // A copy of its own, which no store can change, stays in registers.
            let mut frame = StepRows {
                rows: &mut *frame.rows,
                ..*frame
            };
            let count = held::<S, W, G>();
            for group in (0..W).step_by(count * Vector::<S>::LANES) {
                let mut registers = [Vector::splat(simd, 0.0); G];
                for link in links {
                    follow(simd, link, &mut registers[..count], &mut frame, group);
                }
            }
        },
    );
}

#[inline(always)]
fn follow<S: Simd, const W: usize>(
    simd: S,
    link: &Link,
    held: &mut [Vector<S>],
    frame: &mut StepRows<'_, W>,
    group: usize,
) {
    let lanes = Vector::<S>::LANES;
    macro_rules! with_rows {
        ($($row:ident),+ => |$x:pat_param| $value:expr) => {{
            $(let $row = &frame.get($row)[group..][..held.len() * lanes];)+
            for (index, register) in held.iter_mut().enumerate() {
                let $x = *register;
                $(let $row = Vector::load(simd, &$row[index * lanes..]);)+
                *register = $value;
            }
        }};
    }
    macro_rules! with_number {
        ($number:expr, |$x:ident, $y:ident| $value:expr) => {
            for register in held {
                let ($x, $y) = (*register, Vector::splat(simd, $number));
                *register = $value;
            }
        };
    }
    match *link {
        Link::Load(y) => with_rows!(y => |_| y),
        Link::Store(row) => {
            let values = &mut frame.get_mut(row)[group..][..held.len() * lanes];
            for (index, register) in held.iter().enumerate() {
                register.store(&mut values[index * lanes..]);
            }
        }
        Link::Add(y) => with_rows!(y => |x| x + y),
        Link::Subtract(y) => with_rows!(y => |x| x - y),
        Link::SubtractFrom(y) => with_rows!(y => |x| y - x),
        Link::Multiply(y) => with_rows!(y => |x| x * y),
        Link::Divide(y) => with_rows!(y => |x| x / y),
        Link::DivideInto(y) => with_rows!(y => |x| y / x),
        Link::AddProduct(y, number) => with_rows!(y => |x| x + y * y.constant(number)),
        Link::MultiplyAdd([y, z]) => with_rows!(y, z => |x| x.fma(y, z)),
        Link::Accumulate([y, z]) => with_rows!(y, z => |x| y.fma(z, x)),
        Link::AddNumber(number) => with_number!(number, |x, y| x + y),
        Link::MultiplyByNumber(number) => with_number!(number, |x, y| x * y),
        Link::DivideByNumber(number) => with_number!(number, |x, y| x / y),
        Link::AtLeast(number) => with_number!(number, |x, y| Real::select(x.less(y), y, x)),
        Link::AtMost(number) => with_number!(number, |x, y| Real::select(y.less(x), y, x)),
        // Written out, since a loop would index the registers and so move them to memory.
        Link::Exp => match &mut held[..] {
            [a, b, c, d, e, f, g, h] => {
                exp_of_four([a, b, c, d]);
                exp_of_four([e, f, g, h]);
            }
            registers => {
                for register in registers {
                    *register = exp(*register);
                }
            }
        },
    }
}

#[inline(always)]
fn exp_of_four<S: Simd>([a, b, c, d]: [&mut Vector<S>; 4]) {
    Pair(Pair(*a, *b), Pair(*c, *d)) = exp(Pair(Pair(*a, *b), Pair(*c, *d)));
}

//! Floats as integers of the same order, which sort faster.

/// Maps the bits of floats to integers of the same order, and back.
#[inline(always)]
fn flipped(bits: i64) -> i64 {
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

/// An integer that sorts as the float does.
#[inline(always)]
pub(crate) fn sort_key(value: f64) -> i64 {
    flipped(value.to_bits() as i64)
}

#[inline(always)]
pub(crate) fn value_of_key(key: i64) -> f64 {
    f64::from_bits(flipped(key) as u64)
}

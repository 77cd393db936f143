//! The decimal text of many numbers at once.
//!
//! Nothing here branches, so the compiler turns each loop into vector code. What is out of range
//! gets a length of 0, and is left to the plain formatter, whose text this equals.

use fearless_simd::Level;

use crate::numeric::simd::dispatch;

/// Numbers that are formatted together.
pub(super) const COUNT: usize = 32;
/// The most bytes of a numeral.
pub(super) const LONGEST: usize = 24;

/// A byte times this fills a word.
const EVERY_BYTE: u64 = u64::MAX / 255;
const ZEROS: u64 = b'0' as u64 * EVERY_BYTE;
/// Adding this rounds to an integer, and leaves it in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// Texts as three little-endian words each.
#[derive(Clone, Default)]
#[repr(align(64))]
pub(super) struct Numerals {
    pub words: [[u64; COUNT]; 3],
    pub lengths: [u64; COUNT],
}

impl Numerals {
    /// Formats integers from 0 to 99,999,999.
    #[inline(never)]
    pub(super) fn set_integers(&mut self, level: Level, values: &[i64; COUNT]) {
        dispatch!(level, _simd => for (index, &value) in values.iter().enumerate() {
            let digits = eight_digits(value as u32 % (1 << 27));
            let unused = u64::from((digits | 1 << 56).trailing_zeros() / 8);
            self.words[0][index] = (digits | ZEROS) >> (8 * unused);
            self.lengths[index] = if (0..100_000_000).contains(&value) { 8 - unused } else { 0 };
        });
    }

    /// Formats 0 and sizes from 1e-5 to 1e15 with the fewest digits that read back exactly. With
    /// `decimals`, those are padded with zeros, and a number that needs more is out of range.
    #[inline(never)]
    pub(super) fn set_numbers(
        &mut self,
        level: Level,
        values: &[f64; COUNT],
        mark: u8,
        decimals: Option<usize>,
    ) {
        let (is_fixed, decimals) = (decimals.is_some(), decimals.unwrap_or(0) as i64);
        // Short loops, whose rounds overlap in the processor.
        dispatch!(level, _simd => {
            for (index, value) in values.iter().enumerate() {
                let ([first, middle, last], places) = shortest(value.abs());
                self.words[0][index] = first << 56;
                self.words[1][index] = middle;
                self.words[2][index] = last;
                self.lengths[index] = places;
            }
            for word in self.words[1..].as_flattened_mut() {
                *word = eight_digits(*word as u32);
            }
            for (index, &value) in values.iter().enumerate() {
                let digits = [self.words[0][index], self.words[1][index], self.words[2][index]];
                let point = LONGEST as i64 - self.lengths[index] as i64;
                let used = significant_end(digits);
                let fixed_end = point + decimals - i64::from(decimals == 0);
                let end = if is_fixed { fixed_end } else { used.max(point + 1) };
                let fits = !is_fixed | ((used <= point + decimals) & (end <= LONGEST as i64));
                let (words, start) = lay_out(digits, point, mark, value.to_bits() >> 63);
                [self.words[0][index], self.words[1][index], self.words[2][index]] = words;
                let is_done = fits & (is_ordinary(value.abs()) | (value == 0.0));
                self.lengths[index] = if is_done { (end - start) as u64 } else { 0 };
            }
        });
    }
}

/// Whether a size is written without an exponent, and scales by an exact power of ten.
#[inline(always)]
fn is_ordinary(size: f64) -> bool {
    (1e-5..1e15).contains(&size)
}

#[inline(always)]
fn rounded(value: f64) -> f64 {
    (value + ROUNDER) - ROUNDER
}

/// The shortest decimal that rounds to `size`, as an integer of 1, 8 and 8 digits and its number
/// of decimal places.
///
/// This is Giulietti's Schubfach in exact floating-point steps. Scaled so that neighbouring
/// doubles are 1 to 10 apart, the answer is the multiple of ten within half that gap if there is
/// one, and otherwise the nearest integer. No multiple lies at just half the gap. A power of two,
/// whose lower gap is narrower, is itself such a multiple in this range.
#[inline(always)]
fn shortest(size: f64) -> ([u64; 3], u64) {
    let exponent = if is_ordinary(size) { size } else { 1.0 }.to_bits() >> 52;
    // 1233 / 4096 is log10(2).
    let places = (((1075 - exponent) * 1233) >> 12) + 1;
    let factor = |bit: u64, power: f64| if places & bit == 0 { 1.0 } else { power };
    let scale =
        (factor(1, 1e1) * factor(2, 1e2)) * (factor(4, 1e4) * factor(8, 1e8)) * factor(16, 1e16);
    let half_gap = f64::from_bits((exponent - 53) << 52) * scale;
    // size scale = 1e8 upper + lower + error, where only the last is not whole.
    let product = size * scale;
    let error = size.mul_add(scale, -product);
    let upper = rounded(product * 1e-8);
    let lower = upper.mul_add(-1e8, product);
    let tens = rounded((lower + error) * 0.1) * 10.0;
    let is_near = ((lower - tens) + error).abs() < half_gap;
    let lower = if is_near {
        tens
    } else {
        lower + rounded(error)
    };
    let borrow = if lower < 0.0 { 1.0 } else { 0.0 };
    let upper = upper - borrow;
    let first = rounded((upper + 0.5).mul_add(1e-8, -0.5));
    let whole = |value: f64| (value + ROUNDER).to_bits() & 0xffff_ffff;
    let parts = [
        whole(first),
        whole(first.mul_add(-1e8, upper)),
        whole(borrow.mul_add(1e8, lower)),
    ];
    (parts, places)
}

/// The digits of a number below 1e8, one a byte, with the first in the lowest.
#[inline(always)]
fn eight_digits(value: u32) -> u64 {
    let value = u64::from(value);
    // Each product and shift divides by 10,000, 100 or 10 in all parts of the word.
    let high = (value * 109_951_163) >> 40;
    let fours = high | (value.wrapping_sub(10_000 * high) << 32);
    let hundreds = (fours.wrapping_mul(10_486) >> 20) & 0x0000_007f_0000_007f;
    let twos = hundreds | (fours.wrapping_sub(100 * hundreds) << 16);
    let tens = (twos.wrapping_mul(103) >> 10) & 0x000f_000f_000f_000f;
    tens | (twos.wrapping_sub(10 * tens) << 8)
}

/// The position after the last digit that is not 0, and at least 8.
#[inline(always)]
fn significant_end([_, middle, last]: [u64; 3]) -> i64 {
    let (word, end) = if last == 0 { (middle, 16) } else { (last, 24) };
    end - i64::from(word.leading_zeros() / 8)
}

/// Turns 24 digits into text, with `mark` before the digit at `point`. The digits after the mark
/// move down by the number that is also returned.
#[inline(always)]
fn lay_out(digits: [u64; 3], point: i64, mark: u8, sign: u64) -> ([u64; 3], i64) {
    let [a, b, c] = [digits[0] | ZEROS, digits[1] | ZEROS, digits[2] | ZEROS];
    // The whole part moves down a byte, which makes room for the mark.
    let marked = |word: u64, next: u64, point: i64| {
        let from = |byte: i64| u64::MAX.unbounded_shl(8 * byte.max(0) as u32);
        let (fraction, whole) = (from(point), !from(point - 1));
        let marks = u64::from(mark) * EVERY_BYTE;
        (word & fraction) | ((word >> 8 | next << 56) & whole) | (marks & !(fraction | whole))
    };
    let [a, b, c] = [
        marked(a, b, point),
        marked(b, c, point - 8),
        marked(c, 0, point - 16),
    ];
    let first_digit = (point - 1).min(if digits[0] == 0 { 8 } else { 7 });
    let start = first_digit - 1 - sign as i64;
    let shift = (8 * start as u64) % 64;
    let joined = |word: u64, next: u64| word >> shift | (next << 1) << (63 - shift);
    // A negative number starts at one more leading zero, which becomes its sign.
    let first = joined(a, b) ^ (sign * u64::from(b'0' ^ b'-'));
    ([first, joined(b, c), c >> shift], start)
}

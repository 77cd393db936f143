use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, Int64Array, StringArray};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::numeric::simd::InstructionSet;

const PLAIN: CsvStyle = CsvStyle {
    has_header: false,
    delimiter: b';',
    decimal_comma: false,
    decimals: None,
    exact_column: None,
};

/// The rows equal those written a cell at a time by `zmij` and `itoa`, on every instruction set.
fn assert_plain(style: CsvStyle, columns: Vec<ArrayRef>) {
    let batch = RecordBatch::try_from_iter(columns.into_iter().map(|it| ("", it))).unwrap();
    let (columns, mut expected) = (Column::all(&batch), Vec::new());
    for row in 0..batch.num_rows() {
        for column in &columns {
            style.cell(&mut expected, column, row);
            expected.push(style.delimiter);
        }
        end_line(&mut expected);
    }
    let expected = String::from_utf8(expected).unwrap();
    for set in InstructionSet::available() {
        let found = String::from_utf8(style.rows(&batch, set.level().unwrap())).unwrap();
        for (found, expected) in found.lines().zip(expected.lines()) {
            assert_eq!(found, expected, "on {set}");
        }
        assert_eq!(found.len(), expected.len());
    }
}

fn column(values: impl IntoIterator<Item = f64>) -> ArrayRef {
    Arc::new(Float64Array::from_iter_values(values))
}

/// Sizes from 2^-24 to 2^56, of either sign, with up to 52 random bits.
fn doubles(count: usize) -> impl Iterator<Item = f64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    (0..count).map(move |index| {
        let exponent = 999 + rng.next_u64() % 80;
        let dropped = if index % 2 == 0 {
            0
        } else {
            rng.next_u64() % 53
        };
        let bits = rng.next_u64() >> dropped << dropped;
        f64::from_bits(bits & !(0x7ff << 52) | exponent << 52)
    })
}

#[test]
fn integers_equal_the_plain_format() {
    let edges = (0..19).flat_map(|power| [-1, 0, 1].map(|offset| 10i64.pow(power) + offset));
    let values = (-3..100_000)
        .chain((0..200_000_000).step_by(997))
        .chain(edges)
        .chain([i64::MIN, 1 << 32]);
    assert_plain(PLAIN, vec![Arc::new(Int64Array::from_iter_values(values))]);
}

#[test]
fn numbers_equal_the_plain_format() {
    let short = (-22..17).flat_map(|power| {
        (0..2_000).map(move |digits| format!("{digits}e{power}").parse::<f64>().unwrap())
    });
    let edges = short
        .chain((-30..60).map(|power| libm::scalbn(1.0, power)))
        .flat_map(|edge| [edge.next_down(), edge, edge.next_up(), -edge]);
    let odd = [f64::NAN, f64::INFINITY, f64::MIN, 5e-324];
    let values = doubles(2_000_000).chain(edges).chain(odd);
    assert_plain(PLAIN, vec![column(values)]);
}

#[test]
fn fixed_decimals_and_decimal_commas_equal_the_plain_format() {
    for decimals in 0..=15 {
        let scale = 10u64.pow(decimals as u32) as f64;
        let rounded = doubles(20_000).map(|value| (value * scale).round() / scale);
        let style = CsvStyle {
            decimals: Some(decimals),
            decimal_comma: decimals % 2 == 1,
            ..PLAIN
        };
        assert_plain(style, vec![column(rounded), column(doubles(20_000))]);
    }
}

#[test]
fn gaps_and_long_texts_keep_their_place_among_numbers() {
    let rows = || doubles(1_000).enumerate();
    let texts = rows().map(|(row, _)| (row % 7 > 0).then(|| "a\"é".repeat(row % 90)));
    let texts: ArrayRef = Arc::new(StringArray::from_iter(texts));
    let numbers = rows().map(|(row, value)| (row % 3 > 0).then_some(value));
    let numbers: ArrayRef = Arc::new(Float64Array::from_iter(numbers));
    let integers = rows().map(|(row, _)| (row % 5 > 0).then_some(row as i64));
    let integers: ArrayRef = Arc::new(Int64Array::from_iter(integers));
    assert_plain(
        PLAIN,
        vec![texts.clone(), numbers.clone(), integers.clone()],
    );
    assert_plain(PLAIN, vec![integers, numbers, texts]);
}

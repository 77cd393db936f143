//! Sorting, and exact quantiles of type 7, the default of R and NumPy.

/// Maps the bits of floats to integers of the same order, and back.
#[inline(always)]
fn flipped(bits: i64) -> i64 {
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

/// An integer that sorts as the float does, and faster.
#[inline(always)]
pub(crate) fn sort_key(value: f64) -> i64 {
    flipped(value.to_bits() as i64)
}

#[inline(always)]
pub(crate) fn value_of_key(key: i64) -> f64 {
    f64::from_bits(flipped(key) as u64)
}

/// The quantile of `count` values, from their order statistics counted from 0. NaN if there are none.
pub(crate) fn interpolate(
    probability: f64,
    count: u64,
    mut order_statistic: impl FnMut(u64) -> Option<f64>,
) -> Option<f64> {
    if count == 0 {
        return Some(f64::NAN);
    }
    let position = probability * (count - 1) as f64;
    let (rank, share) = (position as u64, position.fract());
    let low = order_statistic(rank)?;
    let high = if share > 0.0 {
        order_statistic(rank + 1)?
    } else {
        low
    };
    let gap = high - low;
    // From the nearer end, as NumPy does; adding 0 drops the sign of a zero.
    Some(
        0.0 + match gap.is_finite() {
            true if share < 0.5 => low + gap * share,
            true => high - gap * (1.0 - share),
            false => low * (1.0 - share) + high * share,
        },
    )
}

/// A quantile of sorted values; NaN if there are none.
pub(crate) fn quantile_of_sorted(sorted: &[f64], probability: f64) -> f64 {
    interpolate(probability, sorted.len() as u64, |rank| {
        sorted.get(rank as usize).copied()
    })
    .unwrap_or(f64::NAN)
}

/// Moves the values that are not NaN to the front, sorted, and returns them.
pub(crate) fn sort_present<'a>(values: &'a mut [f64], keys: &mut Vec<i64>) -> &'a [f64] {
    keys.clear();
    keys.extend(
        values
            .iter()
            .filter(|value| !value.is_nan())
            .map(|&value| sort_key(value)),
    );
    keys.sort_unstable();
    values
        .iter_mut()
        .zip(keys.iter())
        .for_each(|(value, &key)| *value = value_of_key(key));
    &values[..keys.len()]
}

/// Sorts (value, position) pairs, by one integer key because that needs no branches.
pub(crate) fn sort_rows(rows: &mut [(f64, usize)]) {
    rows.sort_unstable_by_key(|&(value, position)| {
        // Adding zero turns -0 into 0.
        i128::from(sort_key(value + 0.0)) << 64 | position as i128
    });
}

/// The same order by shorter keys, which end in the row's place. They lose the value's last digits,
/// so the long keys settle what those would have.
pub(crate) fn sorted_rows(values: impl Iterator<Item = f64>, first: usize) -> Vec<(f64, usize)> {
    let values: Vec<f64> = values.collect();
    let places = values.len().next_power_of_two() as i64 - 1;
    let key = |(at, value): (i64, &f64)| sort_key(value + 0.0) & !places | at;
    let mut keys: Vec<i64> = (0..).zip(&values).map(key).collect();
    keys.sort_unstable();
    let row = |key: &i64| {
        (
            values[(key & places) as usize],
            first + (key & places) as usize,
        )
    };
    let mut rows: Vec<_> = keys.iter().map(row).collect();
    if !rows.is_sorted_by(|a, b| a.0 <= b.0) {
        sort_rows(&mut rows);
    }
    rows
}

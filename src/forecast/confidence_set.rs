//! The model confidence set of Hansen, Lunde and Nason (2011), by their range statistic.

use rand::Rng;

use crate::error::{Error, Result};
use crate::numeric::sample::mean;
use crate::random::stream::{Purpose, StreamKey, uniform};
use crate::range::check_range;

const MAX_METHODS: u64 = 100;
const MAX_REPLICATIONS: u64 = 100_000;
/// Differences below this share of the losses are rounding.
const NEGLIGIBLE: f64 = 1e-10;

/// For each method, the p-value of the hypothesis that it is among the best. Those with a p-value
/// above 0.1 form the 90% model confidence set.
///
/// `losses` has a list for each method, over the same occasions. These are resampled
/// `replications` times by the stationary bootstrap, in blocks whose mean length is `block`.
///
/// # Errors
/// The lists differ in length or are not finite, or a count is out of range.
pub fn model_confidence_set(
    losses: &[&[f64]],
    block: usize,
    replications: usize,
    seed: u64,
) -> Result<Vec<f64>> {
    let (methods, count) = (losses.len(), losses.first().map_or(0, |own| own.len()));
    check_range("methods", Some(methods as u64), 2, MAX_METHODS)?;
    let is_sound = |own: &&[f64]| own.len() == count && own.iter().all(|loss| loss.is_finite());
    if count < 2 || !losses.iter().all(is_sound) {
        return Err(Error::input(
            "the losses differ in number, are fewer than two, or are not all finite",
        )
        .remedy("give each method one loss on every occasion"));
    }
    check_range("block", Some(block as u64), 1, count as u64 - 1)?;
    check_range(
        "replications",
        Some(replications as u64),
        100,
        MAX_REPLICATIONS,
    )?;

    // Each pair is judged on its own scale, so that one wild method does not blur the others.
    let sizes: Vec<f64> = losses
        .iter()
        .map(|own| {
            own.iter()
                .fold(f64::MIN_POSITIVE, |size, loss| size.max(loss.abs()))
        })
        .collect();
    let scaled: Vec<Vec<f64>> = losses
        .iter()
        .zip(&sizes)
        .map(|(own, size)| own.iter().map(|loss| loss / size).collect())
        .collect();
    let means: Vec<f64> = scaled.iter().map(|own| mean(own)).collect();
    let deviations = resampled_deviations(&scaled, &means, block, replications, seed);
    let gap = |values: &[f64], i: usize, j: usize| {
        let size = sizes[i].max(sizes[j]);
        values[i] * (sizes[i] / size) - values[j] * (sizes[j] / size)
    };
    let spread = |pair: usize| {
        let squares = deviations
            .chunks(methods)
            .map(|row| gap(row, pair / methods, pair % methods).powi(2));
        (squares.sum::<f64>() / replications as f64).sqrt()
    };
    let spreads: Vec<f64> = (0..methods * methods).map(spread).collect();
    let ratio = |values: &[f64], i: usize, j: usize| match gap(values, i, j) {
        gap if gap.abs() <= NEGLIGIBLE * NEGLIGIBLE.max(means[i].abs().min(means[j].abs())) => 0.0,
        gap => gap / spreads[i * methods + j],
    };

    // The method that loses most clearly to another goes first.
    let (mut left, mut order) = (Vec::from_iter(0..methods), Vec::new());
    while !left.is_empty() {
        let worst = |at: usize| {
            left.iter()
                .map(|&j| ratio(&means, left[at], j))
                .fold(0.0, f64::max)
        };
        let found = (0..left.len())
            .map(|at| (at, worst(at)))
            .max_by(|a, b| a.1.total_cmp(&b.1));
        order.extend(found.map(|(at, statistic)| (left.remove(at), statistic)));
    }
    // The sets are nested, so a replication's range grows as methods return in reverse order.
    let mut exceeded = vec![0usize; methods];
    for row in deviations.chunks(methods) {
        let mut range = 0.0f64;
        for (at, &(method, statistic)) in order.iter().enumerate().rev() {
            range = order[at..].iter().fold(range, |range, other| {
                range.max(ratio(row, method, other.0).abs())
            });
            exceeded[at] += usize::from(range >= statistic);
        }
    }
    let (mut p_values, mut most) = (vec![0.0; methods], 0);
    for ((method, _), exceeded) in order.into_iter().zip(exceeded) {
        most = most.max(exceeded);
        p_values[method] = most as f64 / replications as f64;
    }
    Ok(p_values)
}

/// By replication and method, the mean of the resampled losses less that of all.
fn resampled_deviations(
    losses: &[Vec<f64>],
    means: &[f64],
    block: usize,
    replications: usize,
    seed: u64,
) -> Vec<f64> {
    let (methods, count) = (losses.len(), losses[0].len());
    // Sums of the centred losses, twice around the circle, make any block one subtraction.
    let mut sums = vec![0.0; methods];
    for at in 0..2 * count * methods {
        let (occasion, method) = (at / methods % count, at % methods);
        sums.push(sums[at] + (losses[method][occasion] - means[method]) / count as f64);
    }
    let key = StreamKey::new(seed, "model confidence set", Purpose::Shock);
    let log_survival = libm::log1p(-1.0 / block as f64);
    let mut deviations = vec![0.0; replications * methods];
    for (replication, row) in (1..).zip(deviations.chunks_mut(methods)) {
        let (mut generator, mut lacking) = (key.generator(replication), count);
        while lacking > 0 {
            let start = (uniform(generator.next_u64()) * count as f64) as usize;
            let length = match block {
                1 => 1,
                _ => lacking
                    .min(1 + (libm::log1p(-uniform(generator.next_u64())) / log_survival) as usize),
            };
            let ends = sums[(start + length) * methods..]
                .iter()
                .zip(&sums[start * methods..]);
            row.iter_mut()
                .zip(ends)
                .for_each(|(sum, (to, from))| *sum += to - from);
            lacking -= length;
        }
    }
    deviations
}

use rand::Rng;
use statrs::distribution::{ChiSquared, ContinuousCDF, Normal};

use super::*;
use crate::numeric::simd::{InstructionSet, dispatch};
use crate::random::stream::Purpose;

fn key() -> StreamKey {
    StreamKey::new(1, "x", Purpose::Shock)
}

/// Pearson's test of counts between rising edges; it fails by chance once in 10,000 seeds.
fn assert_follows(draws: impl Iterator<Item = f64>, edges: &[f64], above: impl Fn(f64) -> f64) {
    let mut counts = vec![0.0; edges.len() - 1];
    draws.for_each(|draw| counts[edges.partition_point(|&edge| edge <= draw) - 1] += 1.0);
    let total: f64 = counts.iter().sum();
    let statistic: f64 = (counts.iter().zip(edges.windows(2)))
        .map(|(count, bin)| {
            let expected = total * (above(bin[0]) - above(bin[1])) / above(edges[0]);
            (count - expected).powi(2) / expected
        })
        .sum();
    let critical = ChiSquared::new(counts.len() as f64 - 1.0)
        .unwrap()
        .inverse_cdf(0.9999);
    assert!(statistic < critical, "{statistic} against {critical}");
}

fn upper_tail(x: f64) -> f64 {
    Normal::standard().sf(x)
}

#[test]
fn lanes_equal_rand_xoshiro_on_every_instruction_set() {
    let scenarios: [u64; 64] = std::array::from_fn(|lane| 1000 + lane as u64);
    for set in InstructionSet::available() {
        let mut lanes = NormalLanes::new(&key(), &scenarios);
        let mut plain = scenarios.map(|scenario| key().generator(scenario));
        for burst in 0..400 {
            let mut rows = vec![[0.0; 64]; 1 + burst % 20];
            dispatch!(set.level().unwrap(), simd => lanes.fill(simd, &mut Words::default(), &mut rows));
            for row in rows {
                assert_eq!(
                    row,
                    plain
                        .each_mut()
                        .map(|generator| normal(generator.next_u64()))
                );
            }
        }
    }
}

#[test]
fn draws_are_normal() {
    let mut generator = key().generator(1);
    let mut edges: Vec<f64> = (-90..=90).map(|index| f64::from(index) / 20.0).collect();
    (edges[0], edges[180]) = (-40.0, 40.0);
    assert_follows(
        (0..10_000_000).map(|_| normal(generator.next_u64())),
        &edges,
        upper_tail,
    );
}

#[test]
fn the_remainder_is_what_the_rectangles_leave() {
    let left_above = |x: f64| {
        let widths = ZIGGURAT.widths.iter().filter(|&&width| width > 0.0);
        let covered: f64 = widths.map(|width| (1.0 - 2.0 * x / width).max(0.0)).sum();
        2.0 * upper_tail(x) - covered / SLOTS as f64
    };
    let mut generator = key().generator(2);
    let mut edges: Vec<f64> = (0..=500).map(|index| f64::from(index) / 100.0).collect();
    edges.push(40.0);
    assert_follows(
        (0..4_000_000).map(|_| ZIGGURAT.remainder(generator.next_u64()).abs()),
        &edges,
        left_above,
    );
}

/// Rejection keeps the tail exact as far as its exponential cover reaches, which must be past 8.
#[test]
fn the_tail_is_right_and_reaches_past_eight() {
    let start = 0.5 * ZIGGURAT.widths[0];
    assert!(start - ln(1.0 - uniform(u64::MAX)) / start > 12.0);
    assert!(density(8.0 - start) > 1e9 * uniform(1 << 11));
    let mut generator = key().generator(3);
    let draws = (0..20_000_000).map(|_| ZIGGURAT.remainder(generator.next_u64()).abs());
    assert_follows(
        draws.filter(|&draw| draw >= start),
        &[start, 4.3, 4.6, 5.0, 5.4, 5.8, 40.0],
        upper_tail,
    );
}

#[test]
fn neighbouring_streams_are_uncorrelated() {
    const DRAWS: u64 = 250_000;
    let first = |key: StreamKey, scenario| normal(key.generator(scenario).next_u64());
    let neighbours = [
        (key(), 1),
        (StreamKey::new(2, "x", Purpose::Shock), 0),
        (StreamKey::new(1, "y", Purpose::Shock), 0),
        (StreamKey::new(1, "x", Purpose::Coefficient), 0),
    ];
    for (other, shift) in neighbours {
        let sum: f64 = (0..DRAWS)
            .map(|k| first(key(), k) * first(other, k + shift))
            .sum();
        assert!(sum.abs() < 4.0 * (DRAWS as f64).sqrt());
    }
}

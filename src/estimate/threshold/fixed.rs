//! The search for two regimes on fixed regressors, for many responses.
//!
//! The rotations that add a row to a regression depend on the regressors alone. They are worked out
//! once, and a response then costs two products for each row and column.

use fearless_simd::Level;

use super::lanes::{Arranged, LaneSearch, Searched};
use crate::estimate::lane_updates::LaneUpdates;
use crate::numeric::simd::dispatch;

const LANES: usize = 32;

/// One value of each of several responses.
pub(crate) type Responses = [f64; LANES];

/// The rows in one order.
struct Pass {
    /// Each one's place in the sample, and the weight of its squared residual.
    rows: Vec<(usize, f64)>,
    /// `[row][column]`.
    rotations: Vec<[f64; 2]>,
    /// After each row, 0 if a regime may end there, and otherwise infinite.
    barriers: Vec<f64>,
}

pub(crate) struct FixedRegressors {
    columns: usize,
    /// For each delay, from the lowest switch and from the highest.
    passes: Vec<[Pass; 2]>,
}

impl FixedRegressors {
    pub(crate) fn new(search: &LaneSearch, series: &Searched) -> FixedRegressors {
        let (columns, mut arranged) = (search.order + 1, Arranged::default());
        let of_delay = |delay: usize| {
            search.arrange(&[series], &[delay as f64], &mut arranged);
            let rows = arranged.rows.len();
            [false, true].map(|is_upper| {
                let mut updates = LaneUpdates::new(0.0, columns);
                let mut pass = Pass {
                    rows: Vec::new(),
                    rotations: Vec::new(),
                    barriers: Vec::new(),
                };
                for count in 1..=rows {
                    let (row, cut) = if is_upper {
                        (rows - count, rows - count)
                    } else {
                        (count - 1, count)
                    };
                    updates.push(&arranged.cells[row * (columns + 1)..][..columns + 1]);
                    let can_fit = count >= search.rows_needed() && updates.independent(0);
                    pass.rows
                        .push((arranged.rows[row].1 - search.first, updates.weight));
                    pass.rotations.extend(&updates.rotations);
                    pass.barriers.push(if can_fit {
                        arranged.barriers[cut]
                    } else {
                        f64::INFINITY
                    });
                }
                pass
            })
        };
        FixedRegressors {
            columns,
            passes: search.delays.clone().map(of_delay).collect(),
        }
    }

    /// The SSR of one regime and the least of two, for responses that have a value for each row.
    /// `sums` is scratch memory.
    pub(crate) fn least_squares(
        &self,
        responses: &[Responses],
        sums: &mut [Vec<Responses>; 2],
        level: Level,
    ) -> [Responses; 2] {
        let (mut two, last) = ([f64::INFINITY; LANES], responses.len() - 1);
        for passes in &self.passes {
            for (pass, sums) in passes.iter().zip(&mut *sums) {
                self.accumulate(pass, responses, sums, level);
            }
            dispatch!(level, _simd => for row in 0..last {
                let barrier = passes[0].barriers[row] + passes[1].barriers[last - 1 - row];
                let (lower, upper) = (&sums[0][row], &sums[1][last - 1 - row]);
                for lane in 0..LANES {
                    let sum = lower[lane] + upper[lane] + barrier;
                    two[lane] = if sum < two[lane] { sum } else { two[lane] };
                }
            });
        }
        [sums[0][last], two]
    }

    /// The SSR after each row of a pass.
    #[inline(never)]
    fn accumulate(
        &self,
        pass: &Pass,
        responses: &[Responses],
        sums: &mut Vec<Responses>,
        level: Level,
    ) {
        let (mut loadings, mut ssr) = (vec![[0.0; LANES]; self.columns], [0.0; LANES]);
        sums.resize(responses.len(), ssr);
        let rows = pass
            .rows
            .iter()
            .zip(pass.rotations.chunks_exact(self.columns));
        dispatch!(level, _simd => for ((&(at, weight), rotations), sum) in rows.zip(sums.iter_mut()) {
            let mut left = responses[at];
            for (loading, &[value, take]) in loadings.iter_mut().zip(rotations) {
                for lane in 0..LANES {
                    left[lane] -= value * loading[lane];
                    loading[lane] += take * left[lane];
                }
            }
            for lane in 0..LANES { ssr[lane] += weight * left[lane] * left[lane]; }
            *sum = ssr;
        });
    }
}

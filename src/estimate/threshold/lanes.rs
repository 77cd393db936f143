//! The least sums of squares of one, two and three regimes, for several series side by side.
//!
//! This is [`ThresholdSearch`](super::ThresholdSearch) for a bootstrap: one equation, every cut,
//! and no thresholds reported. Each lane has its own order of rows, but all cut at the same counts.

use std::ops::RangeInclusive;

use fearless_simd::Level;

use super::equation::EquationForm;
use super::search::TIED;
use crate::estimate::lane_updates::LaneUpdates;
use crate::estimate::switch::SwitchSeries;
use crate::numeric::lanes::{Lanes, vectorized};
use crate::numeric::order::sorted_rows;
use crate::numeric::sample::mean;
use crate::numeric::simd::{Vector, dispatch};

/// The search of an autoregression with an intercept, on the positions from `first`.
#[derive(Clone)]
pub(crate) struct LaneSearch {
    pub order: usize,
    pub first: usize,
    pub delays: RangeInclusive<usize>,
    /// The fewest rows that trimming leaves a regime.
    pub fewest: usize,
    pub regimes: usize,
}

/// One series, ready for every delay.
pub(crate) struct Searched {
    centred: Vec<f64>,
    /// (switch at delay 0, position), sorted.
    switches: Vec<(f64, usize)>,
}

/// The rows of each lane in the order of its switch.
#[derive(Default)]
pub(super) struct Arranged {
    /// `[row][column][lane]`: 1, the lags, and the response.
    pub cells: Vec<f64>,
    /// `[rows below][lane]`: 0 where a cut may fall, and infinite elsewhere.
    pub barriers: Vec<f64>,
    /// (switch, position) of the last lane.
    pub rows: Vec<(f64, usize)>,
}

impl LaneSearch {
    pub(crate) fn load(&self, values: &[f64], switch: &SwitchSeries) -> Searched {
        let (centre, from) = (mean(values), self.first - self.delays.end());
        let switches = (from..values.len() - self.delays.start()).map(|t| switch.at(t, 0));
        Searched {
            centred: values.iter().map(|value| value - centre).collect(),
            switches: sorted_rows(switches, from),
        }
    }

    /// Each series' SSR of one, two and three regimes; infinite where they cannot be fitted, or are
    /// not asked for. Three regimes have the best delay of two.
    pub(crate) fn least_squares(&self, series: &[Searched], level: Level) -> Vec<[f64; 3]> {
        dispatch!(level, simd => self.in_groups(Vector::splat(simd, 0.0), series))
    }

    pub(super) fn rows_needed(&self) -> usize {
        EquationForm::plain(self.order).rows_needed()
    }

    pub(super) fn arrange(&self, lanes: &[&Searched], delays: &[f64], into: &mut Arranged) {
        let (width, end) = (lanes.len(), lanes[0].centred.len());
        let (rows, stride) = (end - self.first, (self.order + 2) * width);
        into.cells.resize(rows * stride, 1.0);
        into.barriers.resize((rows + 1) * width, f64::INFINITY);
        for (lane, (series, &delay)) in lanes.iter().zip(delays).enumerate() {
            let delayed = series
                .switches
                .iter()
                .map(|&(switch, at)| (switch, at + delay as usize));
            into.rows.clear();
            into.rows
                .extend(delayed.filter(|row| (self.first..end).contains(&row.1)));
            for (cells, &(_, t)) in into.cells.chunks_exact_mut(stride).zip(&into.rows) {
                for lag in 1..=self.order {
                    cells[lag * width + lane] = series.centred[t - lag];
                }
                cells[stride - width + lane] = series.centred[t];
            }
            let tie = TIED * (into.rows[rows - 1].0 - into.rows[0].0);
            for cut in self.cuts(rows) {
                let is_apart = into.rows[cut].0 - into.rows[cut - 1].0 > tie;
                into.barriers[cut * width + lane] = if is_apart { 0.0 } else { f64::INFINITY };
            }
        }
    }

    fn cuts(&self, rows: usize) -> std::ops::Range<usize> {
        self.fewest.max(1)..(rows + 1).saturating_sub(self.fewest.max(1))
    }

    #[inline(never)]
    fn in_groups<R: Lanes>(&self, zero: R, series: &[Searched]) -> Vec<[f64; 3]> {
        let rows = series.first().map_or(0, |it| it.centred.len() - self.first);
        let mut scan = Scan {
            search: self,
            arranged: Arranged::default(),
            updates: LaneUpdates::new(zero, self.order + 1),
            lower: vec![zero; rows + 1],
            upper: vec![zero; rows + 1],
            bounds: vec![zero; rows + 1],
        };
        let mut found = Vec::new();
        for group in series.chunks(R::WIDTH) {
            let lanes: Vec<_> = group.iter().cycle().take(R::WIDTH).collect();
            let (mut one, mut two, mut three, mut delays) = (
                [0.0; 8],
                [f64::INFINITY; 8],
                [f64::INFINITY; 8],
                [*self.delays.end() as f64; 8],
            );
            for delay in self.delays.clone() {
                let mut sums = [0.0; 8];
                self.arrange(&lanes, &[delay as f64; 8], &mut scan.arranged);
                scan.outer(&mut one, &mut sums);
                for lane in 0..R::WIDTH {
                    if sums[lane] < two[lane] {
                        (two[lane], delays[lane]) = (sums[lane], delay as f64);
                    }
                }
            }
            if self.regimes == 3 {
                if self.delays.start() < self.delays.end() {
                    self.arrange(&lanes, &delays, &mut scan.arranged);
                    scan.outer(&mut one, &mut two);
                }
                scan.middle(&mut three);
            }
            found.extend((0..group.len()).map(|lane| [one[lane], two[lane], three[lane]]));
        }
        found
    }
}

struct Scan<'a, R> {
    search: &'a LaneSearch,
    arranged: Arranged,
    updates: LaneUpdates<R>,
    /// The SSR below and above each cut.
    lower: Vec<R>,
    upper: Vec<R>,
    /// For each cut, a bound below the SSR of a middle regime that ends there.
    bounds: Vec<R>,
}

impl<R: Lanes> Scan<'_, R> {
    #[inline(always)]
    fn push(&mut self, row: usize) {
        let stride = (self.search.order + 2) * R::WIDTH;
        self.updates
            .push(&self.arranged.cells[row * stride..][..stride]);
    }

    /// The SSR of the `rows` that were pushed, or infinity.
    #[inline(always)]
    fn score(&self, rows: usize) -> R {
        let none = self.updates.ssr.constant(f64::INFINITY);
        if rows < self.search.rows_needed() {
            none
        } else {
            R::select(self.updates.independent(0), self.updates.ssr, none)
        }
    }

    /// Scores the outer regimes at every cut, and writes the SSR of one regime and the least of two.
    #[inline(never)]
    fn outer(&mut self, one: &mut [f64], two: &mut [f64]) {
        vectorized!(self.lower[0], {
            let (rows, mut least) = (self.lower.len() - 1, self.lower[0].constant(f64::INFINITY));
            let cuts = self.search.cuts(rows);
            self.updates.clear();
            for row in 0..rows {
                self.push(row);
                self.lower[row + 1] = self.score(row + 1)
                    + least.read(&self.arranged.barriers[(row + 1) * R::WIDTH..]);
            }
            self.score(rows).write(one);
            self.updates.clear();
            for row in cuts.end..rows {
                self.push(row - 1);
            }
            for cut in cuts.clone().rev() {
                self.push(if cut + 1 == cuts.end { rows - 1 } else { cut });
                self.upper[cut] =
                    self.score(rows - cut) + least.read(&self.arranged.barriers[cut * R::WIDTH..]);
                least = least.smaller(self.lower[cut] + self.upper[cut]);
            }
            least.write(two);
        });
    }

    /// Writes the least SSR of three regimes. The first cut moves down, so a middle regime's SSR
    /// only grows, and earlier ones rule out the far second cuts.
    #[inline(never)]
    fn middle(&mut self, three: &mut [f64]) {
        vectorized!(self.lower[0], {
            let (cuts, mut least) = (
                self.search.cuts(self.lower.len() - 1),
                self.lower[0].constant(f64::MAX),
            );
            self.bounds.fill(least.constant(0.0));
            for first in cuts.clone().rev() {
                let (nearest, mut end, lower) = (first + cuts.start, cuts.end, self.lower[first]);
                while end > nearest
                    && !R::any((lower + self.upper[end - 1] + self.bounds[end - 1]).at_most(least))
                {
                    end -= 1;
                }
                if end <= nearest {
                    continue;
                }
                self.updates.clear();
                for row in first..nearest - 1 {
                    self.push(row);
                }
                for second in nearest..end {
                    self.push(second - 1);
                    self.bounds[second] = self.updates.ssr;
                    least = least.smaller(lower + self.upper[second] + self.score(second - first));
                }
            }
            R::select(
                least.less(least.constant(f64::MAX)),
                least,
                least.constant(f64::INFINITY),
            )
            .write(three);
        });
    }
}

//! The exact search over thresholds and equations, for one switch at a time.
//!
//! Rows are sorted by the switch, so that a regime is a run of rows and a threshold is a cut.
//! One pass from each end scores the outer regimes at every cut.

use std::ops::Range;

use super::criterion::{Criterion, Scoring};
use super::equation::{EquationForm, Intercept, SeasonedValues};
use super::scorer::{RegimeScore, Scorer};
use crate::numeric::order::sort_rows;
use crate::numeric::sample::mean;

/// Switch values closer than this share of their range differ by rounding only, and are tied.
pub(super) const TIED: f64 = 1e-11;

/// The fewest rows that trimming leaves a regime: ceil(trim rows).
pub(crate) fn fewest_rows(trim: f64, rows: usize) -> usize {
    // 0.07 * 100 is a little above 7.
    (trim * rows as f64 - 1e-9).ceil() as usize
}

/// A division of the rows into regimes. Entries past the number of regimes are unused.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Split {
    pub value: f64,
    /// The number of rows below each threshold.
    pub cuts: [usize; 2],
    /// The largest switch value below each cut.
    pub thresholds: [f64; 2],
    pub equations: [EquationForm; 3],
}

/// A reusable search. Call `load`, `arrange`, a `cut_` method and `scan`, then ask for the best.
#[derive(Clone, Debug)]
pub(crate) struct ThresholdSearch {
    scorers: Vec<Scorer>,
    scoring: Scoring,
    values: Vec<f64>,
    first_season: usize,
    /// (switch, position), sorted.
    rows: Vec<(f64, usize)>,
    fewest: usize,
    cuts: Vec<usize>,
    /// The scores of the rows below and above each cut.
    lower: Vec<RegimeScore>,
    upper: Vec<RegimeScore>,
    /// For each cut, a bound below the SSR of a middle regime that ends there.
    middle_bounds: Vec<f64>,
}

impl ThresholdSearch {
    /// A search with one menu of equations per regime.
    pub(crate) fn new(menus: &[impl AsRef<[EquationForm]>], scoring: Scoring) -> ThresholdSearch {
        ThresholdSearch {
            scorers: menus.iter().map(|m| Scorer::new(m.as_ref())).collect(),
            scoring,
            values: Vec::new(),
            first_season: 0,
            rows: Vec::new(),
            fewest: 0,
            cuts: Vec::new(),
            lower: Vec::new(),
            upper: Vec::new(),
            middle_bounds: Vec::new(),
        }
    }

    /// Roughly the seconds that the search over one switch takes, at worst.
    pub(crate) fn cost(&self, rows: usize, all_pairs: bool) -> f64 {
        let per_row: f64 = self.scorers.iter().map(Scorer::cost).sum();
        let per_pair = match self.scorers.as_slice() {
            [_, middle, _] if all_pairs => middle.cost() / 4.0,
            _ => 0.0,
        };
        1e-9 * rows as f64 * (per_row + per_pair * rows as f64)
    }

    pub(crate) fn load(&mut self, sample: SeasonedValues) {
        // Intercepts absorb a shift, and without it a large mean would cost digits.
        let centre = match self.scorers[0].equation(0).intercept {
            Intercept::None => 0.0,
            _ => mean(sample.values),
        };
        self.values.clear();
        let centred = sample.values.iter().map(|value| value - centre);
        self.values.extend(centred);
        self.first_season = sample.first_season;
    }

    /// Takes the rows, as (switch, position).
    pub(crate) fn arrange(&mut self, rows: impl IntoIterator<Item = (f64, usize)>) {
        self.rows.clear();
        self.rows.extend(rows);
        sort_rows(&mut self.rows);
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows.len()
    }

    fn tie_width(&self) -> f64 {
        TIED * (self.rows[self.rows.len() - 1].0 - self.rows[0].0)
    }

    /// The size of each group of tied switch values, with its value.
    pub(crate) fn ties(&self) -> impl Iterator<Item = (usize, f64)> {
        let width = self.tie_width();
        let groups = self.rows.chunk_by(move |a, b| b.0 - a.0 <= width);
        groups.map(|group| (group.len(), group[0].0))
    }

    /// Allows a cut between any two distinct switch values that leaves `fewest` rows a regime.
    pub(crate) fn cut_anywhere(&mut self, fewest: usize) {
        let (width, rows) = (self.tie_width(), &self.rows);
        let cuts = fewest.max(1)..=rows.len().saturating_sub(fewest.max(1));
        self.cuts.clear();
        self.cuts
            .extend(cuts.filter(|&cut| rows[cut].0 - rows[cut - 1].0 > width));
        self.fewest = fewest;
    }

    /// Allows cuts at these rising thresholds only.
    pub(crate) fn cut_at(&mut self, thresholds: &[f64], fewest: usize) {
        self.cuts.clear();
        for &threshold in thresholds {
            let cut = self.rows_up_to(threshold);
            let fits = cut.min(self.rows.len() - cut) >= fewest.max(1);
            if fits && self.cuts.last() != Some(&cut) {
                self.cuts.push(cut);
            }
        }
        self.fewest = fewest;
    }

    /// The number of rows whose switch is at or below a threshold.
    pub(crate) fn rows_up_to(&self, threshold: f64) -> usize {
        let limit = threshold + self.tie_width();
        self.rows.partition_point(|row| row.0 <= limit)
    }

    /// The largest switch value below a cut.
    pub(crate) fn threshold(&self, cut: usize) -> f64 {
        self.rows[cut - 1].0
    }

    /// Scores the outer regimes at every cut.
    pub(crate) fn scan(&mut self) {
        let sample = SeasonedValues {
            values: &self.values,
            first_season: self.first_season,
        };
        let (scorer, mut done) = (&mut self.scorers[0], 0);
        scorer.clear();
        self.lower.clear();
        for &cut in &self.cuts {
            scorer.extend(sample, &self.rows[done..cut]);
            self.lower.push(scorer.best(self.scoring, f64::INFINITY));
            done = cut;
        }
        let last = self.scorers.len() - 1;
        let (scorer, mut done) = (&mut self.scorers[last], self.rows.len());
        scorer.clear();
        self.upper.clear();
        for &cut in self.cuts.iter().rev() {
            scorer.extend(sample, &self.rows[cut..done]);
            self.upper.push(scorer.best(self.scoring, f64::INFINITY));
            done = cut;
        }
        self.upper.reverse();
    }

    /// Every equation of a regime that can be fitted to a run of the sorted rows, with its score.
    pub(crate) fn each_on(
        &mut self,
        regime: usize,
        rows: Range<usize>,
        mut visit: impl FnMut(usize, f64),
    ) {
        let sample = SeasonedValues {
            values: &self.values,
            first_season: self.first_season,
        };
        let scorer = &mut self.scorers[regime];
        scorer.clear();
        scorer.extend(sample, &self.rows[rows]);
        scorer.each(self.scoring, f64::INFINITY, |score| {
            visit(score.equation, score.value);
        });
    }

    /// The best single regime, from the first menu. It needs no cuts and no scan.
    pub(crate) fn best_of_one(&mut self) -> Option<Split> {
        let mut best = RegimeScore::NONE;
        self.each_on(0, 0..self.rows.len(), |equation, value| {
            if value < best.value {
                best = RegimeScore { value, equation };
            }
        });
        (best.value < f64::INFINITY).then(|| Split {
            value: best.value,
            cuts: [0; 2],
            thresholds: [0.0; 2],
            equations: [self.scorers[0].equation(best.equation); 3],
        })
    }

    /// The criterion of a single regime, by carrying the lower one of the last scan to the end.
    pub(crate) fn undivided(&mut self) -> Option<f64> {
        let sample = SeasonedValues {
            values: &self.values,
            first_season: self.first_season,
        };
        let scorer = &mut self.scorers[0];
        scorer.extend(sample, &self.rows[scorer.rows()..]);
        let value = scorer.best(self.scoring, f64::INFINITY).value;
        (value < f64::INFINITY).then_some(value)
    }

    /// (threshold, criterion) of two regimes at each cut where both can be fitted.
    pub(crate) fn profile(&self) -> impl Iterator<Item = (f64, f64)> {
        let sums = self.lower.iter().zip(&self.upper);
        (self.cuts.iter().zip(sums))
            .map(|(&cut, (lower, upper))| (self.threshold(cut), lower.value + upper.value))
            .filter(|point| point.1 < f64::INFINITY)
    }

    /// The best two regimes, from the first and the last menu.
    pub(crate) fn best_of_two(&self) -> Option<Split> {
        let value = |at: usize| self.lower[at].value + self.upper[at].value;
        let at = (0..self.cuts.len())
            .filter(|&at| value(at) < f64::INFINITY)
            .min_by(|&a, &b| value(a).total_cmp(&value(b)))?;
        let lower = self.scorers[0].equation(self.lower[at].equation);
        let upper = self.scorers[self.scorers.len() - 1].equation(self.upper[at].equation);
        Some(Split {
            value: value(at),
            cuts: [self.cuts[at]; 2],
            thresholds: [self.threshold(self.cuts[at]); 2],
            equations: [lower, upper, upper],
        })
    }

    /// The best three regimes over all pairs of cuts.
    ///
    /// The first cut moves down, so the middle regime up to any second cut only gains rows and
    /// its SSR only grows. Earlier SSRs thus rule out most pairs without a fit.
    /// It gives up when `cancelled` says so.
    pub(crate) fn best_of_three(&mut self, cancelled: impl Fn() -> bool) -> Option<Split> {
        let sample = SeasonedValues {
            values: &self.values,
            first_season: self.first_season,
        };
        let bounded = self.scoring.criterion == Criterion::Ssr;
        let (cuts, middle) = (&self.cuts, &mut self.scorers[1]);
        let bounds = &mut self.middle_bounds;
        bounds.clear();
        bounds.resize(cuts.len(), if bounded { 0.0 } else { f64::NEG_INFINITY });
        let (mut least, mut best) = (f64::MAX, None);
        for first in (0..cuts.len()).rev() {
            let outer = |second: usize| self.lower[first].value + self.upper[second].value;
            let nearest = cuts.partition_point(|&cut| cut < cuts[first] + self.fewest.max(1));
            let hopeful = |&second: &usize| outer(second) + bounds[second] <= least;
            let Some(farthest) = (nearest..cuts.len()).rfind(hopeful) else {
                continue;
            };
            if cancelled() {
                return None;
            }
            middle.clear();
            let mut done = cuts[first];
            for second in nearest..=farthest {
                middle.extend(sample, &self.rows[done..cuts[second]]);
                done = cuts[second];
                if bounded {
                    bounds[second] = middle.least_ssr();
                }
                let score = middle.best(self.scoring, least - outer(second));
                let value = outer(second) + score.value;
                let lowers_first = best.is_none_or(|(earlier, _, _)| first < earlier);
                if value < least || (value == least && lowers_first) {
                    (least, best) = (value, Some((first, second, score.equation)));
                }
            }
        }
        best.map(|(first, second, equation)| Split {
            value: least,
            cuts: [self.cuts[first], self.cuts[second]],
            thresholds: [first, second].map(|at| self.threshold(self.cuts[at])),
            equations: [
                self.scorers[0].equation(self.lower[first].equation),
                self.scorers[1].equation(equation),
                self.scorers[2].equation(self.upper[second].equation),
            ],
        })
    }
}

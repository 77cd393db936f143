//! Scores every candidate equation of one regime as the regime gains rows.

use std::collections::BTreeSet;

use super::criterion::{Criterion, Scoring};
use super::equation::{EquationForm, SeasonedValues};
use super::multiplicative::Multiplicative;
use crate::numeric::least_squares::{NEGLIGIBLE, RowUpdates};

/// The error in a product's SSR is of the order of this one in its coefficients, squared.
const SETTLED: f64 = 1e-6;

/// The best equation on some rows.
#[derive(Clone, Copy, Debug)]
pub(super) struct RegimeScore {
    pub value: f64,
    /// Its place in the menu.
    pub equation: usize,
}

impl RegimeScore {
    pub(super) const NONE: RegimeScore = RegimeScore {
        value: f64::INFINITY,
        equation: 0,
    };
}

/// An equation, with what scoring it at every row would otherwise work out again.
#[derive(Clone, Copy, Debug)]
struct Member {
    /// Its place in the menu.
    place: usize,
    columns: usize,
    coefficients: usize,
    rows_needed: usize,
    is_product: bool,
}

/// Equations that nest, so that one factorisation serves them all.
#[derive(Clone, Debug, Default)]
struct Chain {
    lags: Vec<usize>,
    members: Vec<Member>,
    regression: RowUpdates,
}

#[derive(Clone, Debug)]
pub(super) struct Scorer {
    menu: Vec<EquationForm>,
    chains: Vec<Chain>,
    rows: usize,
    response_squares: f64,
    scratch: Vec<f64>,
    multiplicative: Multiplicative,
}

impl Scorer {
    /// `menu` is not empty, and its equations share their intercepts. Ties go to the earliest.
    pub(super) fn new(menu: &[EquationForm]) -> Scorer {
        let mut chains: Vec<Chain> = Vec::new();
        // The lags of the last chain.
        let mut included = BTreeSet::new();
        for (place, equation) in menu.iter().enumerate() {
            let shared = equation.lags().filter(|lag| included.contains(lag));
            // A product needs a factor of its own, with the lags in their order.
            if place == 0 || equation.is_product() || shared.count() < included.len() {
                chains.push(Chain::default());
                included.clear();
            }
            let last = chains.len() - 1;
            let chain = &mut chains[last];
            let added = equation.lags().filter(|&lag| included.insert(lag));
            chain.lags.extend(added);
            chain.members.push(Member {
                place,
                columns: equation.columns(),
                coefficients: equation.coefficients(),
                rows_needed: equation.rows_needed(),
                is_product: equation.is_product(),
            });
        }
        let widest = menu.iter().map(|equation| equation.columns()).max();
        Scorer {
            menu: menu.to_vec(),
            chains,
            rows: 0,
            response_squares: 0.0,
            scratch: vec![0.0; widest.unwrap_or(0) + 1],
            multiplicative: Multiplicative::default(),
        }
    }

    pub(super) fn equation(&self, place: usize) -> EquationForm {
        self.menu[place]
    }

    /// Roughly the nanoseconds that adding and scoring a row take.
    pub(super) fn cost(&self) -> f64 {
        let widths = self.chains.iter().map(|chain| chain.lags.len());
        let widths = widths.map(|lags| (lags + self.menu[0].intercepts()) as f64);
        let updates: f64 = widths.map(|width| width * (12.0 + 0.3 * width)).sum();
        let products = self.menu.iter().filter(|equation| equation.is_product());
        updates * (1 + 10 * products.count()) as f64 + 10.0 * self.menu.len() as f64
    }

    pub(super) fn clear(&mut self) {
        let intercepts = self.menu[0].intercepts();
        for chain in &mut self.chains {
            chain.regression.start(intercepts + chain.lags.len());
        }
        (self.rows, self.response_squares) = (0, 0.0);
    }

    /// Adds rows, given as (switch, position).
    pub(super) fn extend(&mut self, sample: SeasonedValues, rows: &[(f64, usize)]) {
        let form = self.menu[0];
        let intercepts = form.intercepts();
        for chain in &mut self.chains {
            let row = &mut self.scratch[..=intercepts + chain.lags.len()];
            for &(_, position) in rows {
                for (column, entry) in row[..intercepts].iter_mut().enumerate() {
                    *entry = form.dummy(sample, position, column);
                }
                for (entry, lag) in row[intercepts..].iter_mut().zip(&chain.lags) {
                    *entry = sample.values[position - lag];
                }
                row[row.len() - 1] = sample.values[position];
                chain.regression.push(row);
            }
        }
        for &(_, position) in rows {
            self.response_squares += sample.values[position] * sample.values[position];
        }
        self.rows += rows.len();
    }

    /// The number of rows added since it was cleared.
    pub(super) fn rows(&self) -> usize {
        self.rows
    }

    /// Calls `visit` with the score of each equation that can be fitted. It may leave out
    /// those that are sure to be above `ceiling`.
    #[inline]
    pub(super) fn each(
        &mut self,
        scoring: Scoring,
        ceiling: f64,
        mut visit: impl FnMut(RegimeScore),
    ) {
        // An exact fit has no likelihood.
        let floor = match scoring.criterion {
            Criterion::Ssr => -1.0,
            _ => NEGLIGIBLE * self.response_squares,
        };
        let shared = match scoring.shares_seasons {
            true => self.menu[0].intercepts(),
            false => 0,
        };
        for chain in &self.chains {
            let is_absent = |&season: &usize| chain.regression.factor(season, season) == 0.0;
            let absent = (0..shared).filter(is_absent).count();
            let independent = chain.regression.independent_from(shared);
            if let [only] = chain.members[..] {
                self.scratch[only.columns] = chain.regression.ssr();
            } else {
                chain.regression.nested_ssr(&mut self.scratch);
            }
            for member in &chain.members {
                let ssr = self.scratch[member.columns];
                if member.columns > independent || self.rows < member.rows_needed || ssr <= floor {
                    break;
                }
                let coefficients = member.coefficients - absent;
                let mut value = scoring.of(self.rows, coefficients, ssr);
                // A product restricts the gapped equation, whose score is thus a lower bound.
                if member.is_product && value <= ceiling {
                    let equation = self.menu[member.place];
                    let ssr = self
                        .multiplicative
                        .fit(equation, &chain.regression, SETTLED);
                    value = scoring.of(self.rows, coefficients, ssr);
                }
                visit(RegimeScore {
                    value,
                    equation: member.place,
                });
            }
        }
    }

    #[inline]
    pub(super) fn best(&mut self, scoring: Scoring, ceiling: f64) -> RegimeScore {
        let mut best = RegimeScore::NONE;
        self.each(scoring, ceiling, |score| {
            if score.value < best.value {
                best = score;
            }
        });
        best
    }

    /// A bound below the SSR of every equation, on these rows or on any that include them.
    pub(super) fn least_ssr(&self) -> f64 {
        let sums = self.chains.iter().map(|chain| chain.regression.ssr());
        sums.fold(f64::INFINITY, f64::min)
    }
}

//! The regression behind `kss`, `enders-granger` and `hegy`: a difference on deterministic terms,
//! its own lags, and some tested columns that are functions of past levels.

use super::lags::LagSearch;
use super::lanes::Plain;
use super::regression::FOLLOWS_ITS_PAST;
use super::regression_lanes::{Factors, sums_with_time};
use crate::inference::intercepts::push_seasons;
use crate::inference::statistic::Failure;
use crate::numeric::cross_products::decompose;
use crate::numeric::lanes::{Lanes, lane_dot, vectorized};
use crate::numeric::least_squares::{LeastSquares, dot};

/// Of values whose largest is near 1, residuals with a smaller mean square are rounding.
const ROUNDING: f64 = 1e-29;

/// A statistic of the tested columns, which count from 0.
#[derive(Clone, Copy, Debug)]
pub(super) enum Restriction {
    /// The t ratio of one.
    One(usize),
    /// The F of this one and the next.
    Pair(usize),
    /// The F of this one and all after it.
    From(usize),
}

/// The differences, and the tested columns end to end, each with a value for every difference.
#[derive(Clone, Copy)]
pub(super) struct Columns<'a, T> {
    pub response: &'a [T],
    pub tested: &'a [T],
}

pub(super) struct Augmented {
    /// None, one, or one for each season.
    pub intercepts: usize,
    pub trend: bool,
    pub tested: usize,
    /// The first rows, in which the tested columns have no value.
    pub skipped: usize,
    pub lags: LagSearch,
    pub restrictions: Vec<Restriction>,
}

impl Augmented {
    fn terms(&self) -> usize {
        self.intercepts + usize::from(self.trend)
    }

    /// The scratch values that [`Self::across`] needs.
    pub(super) fn room(&self) -> usize {
        (self.terms() + self.tested + self.lags.most + 1).pow(2)
    }

    /// Fits one series, with the tested columns last, and returns the lags used.
    pub(super) fn fit(
        &self,
        columns: Columns<'_, f64>,
        fit: &mut LeastSquares,
        squares: &mut Vec<f64>,
    ) -> Result<usize, Failure> {
        let Columns { response, tested } = columns;
        let start = |fit: &mut LeastSquares, lags: usize| {
            let first = lags.max(self.skipped);
            fit.start(&response[first..]);
            if self.intercepts > 0 {
                fit.push_constant();
            }
            push_seasons(fit, self.intercepts);
            if self.trend {
                fit.push_from((first..response.len()).map(|t| t as f64));
            }
            tested
                .chunks_exact(response.len())
                .map(move |column| &column[first..])
        };
        let push_lags = |fit: &mut LeastSquares, lags: usize| {
            for end in (1..=lags).map(|lag| response.len() - lag) {
                fit.push(&response[end - fit.rows()..end]);
            }
        };
        let mut lags = self.lags.most;
        if self.lags.searches() {
            let tested = start(fit, lags);
            squares.clear();
            for column in tested.clone() {
                fit.push(column);
                squares.push(dot(fit.own_part(self.terms()), fit.own_part(self.terms())));
                fit.truncate(self.terms());
            }
            for column in tested {
                fit.push(column);
            }
            push_lags(fit, lags);
            lags = self.lags.best(fit, squares);
        }
        let tested = start(fit, lags);
        push_lags(fit, lags);
        for column in tested {
            fit.push(column);
        }
        if fit.is_exact() || fit.ssr() < ROUNDING * fit.rows() as f64 {
            Err(FOLLOWS_ITS_PAST)
        } else if fit.rank() < fit.columns() {
            Err(Failure::COLLINEAR)
        } else {
            Ok(lags)
        }
    }

    /// Leaves the statistics of a finished fit in `parts`, and returns the first.
    pub(super) fn statistics(&self, Plain { fit, parts, .. }: &mut Plain) -> f64 {
        let (size, first) = (fit.columns(), fit.columns() - self.tested);
        parts.clear();
        parts.extend(
            self.restrictions
                .iter()
                .map(|restriction| match *restriction {
                    Restriction::One(at) => {
                        let at = first + at;
                        fit.coefficients()[at] / fit.covariance()[at * size + at].sqrt()
                    }
                    Restriction::Pair(at) => {
                        let at = first + at;
                        let [a, b] = [0, 1].map(|next| fit.coefficients()[at + next]);
                        let v = &fit.covariance()[at * size + at..];
                        (a * a * v[size + 1] - 2.0 * a * b * v[1] + b * b * v[0])
                            / (2.0 * (v[0] * v[size + 1] - v[1] * v[1]))
                    }
                    Restriction::From(at) => {
                        fit.explained_from(first + at) / (self.tested - at) as f64 / fit.variance()
                    }
                }),
        );
        parts[0]
    }

    /// Both of those across lanes. `gross` is the sum of squares that the differences came from,
    /// and a lane that would lose too many of its digits gets NaN.
    #[inline(never)]
    pub(super) fn across<R: Lanes>(
        &self,
        columns: Columns<'_, R>,
        gross: R,
        scratch: &mut [R],
        parts: &mut [R],
    ) {
        vectorized!(gross, {
            let mut chosen = gross.constant(self.lags.most as f64);
            if self.lags.searches() {
                let mut factors = self.factor(columns, gross, (self.lags.most, true), scratch);
                chosen = self
                    .lags
                    .best_across(&mut factors, self.terms()..self.terms() + self.tested);
            }
            parts.fill(gross.constant(f64::NAN));
            for lags in 0..=self.lags.most {
                let wanted = chosen.equals(gross.constant(lags as f64));
                if !R::any(wanted) {
                    continue;
                }
                let mut factors = self.factor(columns, gross, (lags, false), scratch);
                factors.invert(self.terms() + lags..factors.size - 1);
                for (part, &restriction) in parts.iter_mut().zip(&self.restrictions) {
                    let value = self.statistic(&factors, restriction);
                    *part = R::select(wanted & factors.trusted, value, *part);
                }
            }
        })
    }

    #[inline(always)]
    fn statistic<R: Lanes>(&self, factors: &Factors<'_, R>, restriction: Restriction) -> R {
        let (last, first) = (factors.size - 1, factors.size - 1 - self.tested);
        let ssr = factors.get(last, last);
        let variance = ssr / ssr.constant((factors.rows - last) as f64);
        match restriction {
            Restriction::One(at) => {
                let at = first + at;
                factors.coefficient(at, last) / (variance * factors.inverse(at, at)).square_root()
            }
            Restriction::Pair(at) => {
                let (at, next) = (first + at, first + at + 1);
                let (a, b) = (
                    factors.coefficient(at, last),
                    factors.coefficient(next, last),
                );
                let (own, cross) = (factors.inverse(at, at), factors.inverse(at, next));
                let (rest, left) = (
                    b - a * cross / own,
                    factors.inverse(next, next) - cross * cross / own,
                );
                (a * a / own + rest * rest / left) / (variance + variance)
            }
            Restriction::From(at) => {
                let mut explained = ssr.constant(0.0);
                for column in first + at..last {
                    explained = explained + factors.explained(column);
                }
                explained / (variance * ssr.constant((self.tested - at) as f64))
            }
        }
    }

    /// Builds the cross-products of the columns and the response, and factors them.
    #[inline(never)]
    fn factor<'a, R: Lanes>(
        &self,
        columns: Columns<'_, R>,
        gross: R,
        (lags, tested_first): (usize, bool),
        scratch: &'a mut [R],
    ) -> Factors<'a, R> {
        vectorized!(gross, {
            let (terms, first, end) =
                (self.terms(), lags.max(self.skipped), columns.response.len());
            let size = terms + self.tested + lags + 1;
            let start = if tested_first { terms } else { terms + lags };
            let mut factors = Factors {
                cells: &mut scratch[..size * size],
                size,
                rows: end - first,
                before_lags: if tested_first {
                    terms + self.tested
                } else {
                    terms
                },
                trusted: gross.equals(gross),
            };
            factors.fill_steps(&columns.response[first - lags..], lags);
            let lagged = |lag: usize| &columns.response[first - lag..end - lag];
            let tested = |at: usize| &columns.tested[at * end..][first..end];
            for at in 0..self.tested {
                for lag in 0..=lags {
                    factors.set(
                        start + at,
                        factors.place(lag),
                        lane_dot(tested(at), lagged(lag)),
                    );
                }
                for other in 0..=at {
                    factors.set(
                        start + at,
                        start + other,
                        lane_dot(tested(at), tested(other)),
                    );
                }
            }
            if terms > 0 {
                self.fill_terms(&mut factors, gross);
                for at in 0..self.tested {
                    self.fill_with_terms(&mut factors, start + at, tested(at));
                }
                for lag in 0..=lags {
                    let place = factors.place(lag);
                    self.fill_with_terms(&mut factors, place, lagged(lag));
                }
            }
            factors.trusted = decompose(
                factors.cells,
                size,
                size,
                #[inline(always)]
                |row, own: R| {
                    let is_difference =
                        row >= terms && !(start..start + self.tested).contains(&row);
                    if is_difference {
                        gross.larger(own)
                    } else {
                        own
                    }
                },
            );
            factors
        })
    }

    /// The terms are a dummy for each season, and time counted from the middle row.
    #[inline(always)]
    fn fill_terms<R: Lanes>(&self, factors: &mut Factors<'_, R>, like: R) {
        let (seasons, rows) = (self.intercepts, factors.rows as f64);
        for season in 0..seasons {
            let count = (factors.rows - season).div_ceil(seasons) as f64;
            for other in 0..season {
                factors.set(season, other, like.constant(0.0));
            }
            factors.set(season, season, like.constant(count));
            if self.trend {
                let middle = season as f64 + ((count - 1.0) * seasons as f64 + 1.0 - rows) / 2.0;
                factors.set(season, seasons, like.constant(count * middle));
            }
        }
        if self.trend {
            factors.set(
                seasons,
                seasons,
                like.constant(rows * (rows * rows - 1.0) / 12.0),
            );
        }
    }

    #[inline(never)]
    fn fill_with_terms<R: Lanes>(&self, factors: &mut Factors<'_, R>, place: usize, column: &[R]) {
        vectorized!(column[0], {
            let zero = column[0].constant(0.0);
            for season in 0..self.intercepts {
                let mut sum = zero;
                for &value in column[season..].iter().step_by(self.intercepts) {
                    sum = sum + value;
                }
                factors.set(season, place, sum);
            }
            if self.trend {
                let past = zero.constant((column.len() + 1) as f64 / 2.0);
                factors.set(self.intercepts, place, sums_with_time(column, past)[1]);
            }
        })
    }
}

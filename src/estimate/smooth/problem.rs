//! The regression behind a smooth transition model, which is linear once its transitions are set.

use fearless_simd::Level;

use super::transition::{TransitionPoint, fill_weights};
use super::{SeastarForm, Specification, Term, TransitionSpec};
use crate::error::{Error, Result};
use crate::model::TransitionShape;
use crate::numeric::least_squares::{LeastSquares, dot};
use crate::numeric::order::quantile_of_sorted;
use crate::series::Series;
use crate::table::readable;

/// A weighted column counts as undetermined if the other columns leave less than this share of
/// its spread. Without a floor, the far tail of a transition would serve as an outlier dummy.
const SHORTEST: f64 = 1e-6;

/// The least weight, in rows, that identifies a season's intercept in a regime.
const SEASON_WEIGHT: f64 = 0.9;

/// The regimes in which a column has a coefficient.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Regimes {
    Both,
    First,
    Second,
}

pub(super) struct Regressor {
    pub term: Term,
    pub values: Vec<f64>,
    pub regimes: Regimes,
    /// The least length of its own part once it is weighted.
    pub shortest: f64,
}

impl Regressor {
    fn new(term: Term, values: Vec<f64>, regimes: Regimes) -> Regressor {
        let (mean, sd) = mean_and_sd(&values);
        let spread = if sd > 0.0 { sd } else { mean.abs() };
        Regressor {
            term,
            shortest: SHORTEST * spread * (values.len() as f64).sqrt(),
            values,
            regimes,
        }
    }

    /// The part of the column that moves with the transition.
    pub(super) fn weighted<'a>(&'a self, weights: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        self.in_regime(usize::from(self.regimes != Regimes::First), weights)
    }

    /// (1 - F) x for regime 0, and F x for regime 1.
    pub(super) fn in_regime<'a>(
        &'a self,
        regime: usize,
        weights: &'a [f64],
    ) -> impl Iterator<Item = f64> + 'a {
        let (offset, sign) = if regime == 0 { (1.0, -1.0) } else { (0.0, 1.0) };
        let pairs = self.values.iter().zip(weights);
        pairs.map(move |(value, weight)| value * (offset + sign * weight))
    }
}

/// A transition, with the columns that it weights.
pub(super) struct WeightedColumns {
    pub shape: TransitionShape,
    /// The switch, with mean 0 and standard deviation 1.
    pub switch: Vec<f64>,
    /// The same, in rising order.
    pub sorted: Vec<f64>,
    pub mean: f64,
    pub sd: f64,
    pub trim: f64,
    /// The corners of the search. They meet in a parameter that is held.
    pub lowest: TransitionPoint,
    pub highest: TransitionPoint,
    pub columns: Vec<Regressor>,
}

impl WeightedColumns {
    fn new(transition: &TransitionSpec, columns: Vec<Regressor>) -> Result<WeightedColumns> {
        let (mean, sd) = mean_and_sd(&transition.switch);
        let switch: Vec<f64> = transition.switch.iter().map(|z| (z - mean) / sd).collect();
        let mut sorted = switch.clone();
        sorted.sort_by(f64::total_cmp);
        let mut locations =
            [transition.trim, 1.0 - transition.trim].map(|p| quantile_of_sorted(&sorted, p));
        let varies = sd > 1e-12 * mean.abs() && locations[0] < locations[1];
        if !varies {
            let tied = if sd > 0.0 {
                mean + sd * locations[0]
            } else {
                mean
            };
            return Err(Error::input(format!(
                "the switch {} is tied at {} in nearly every row, so it cannot separate regimes",
                transition.name,
                readable(tied)
            ))
            .remedy("choose another switch, or fit a linear model"));
        }
        if let Some(location) = transition.location {
            locations = [(location - mean) / sd; 2];
        }
        let gammas = match transition.gamma {
            Some(gamma) => [gamma * gamma_unit(transition.shape, sd); 2],
            None => transition.gamma_range,
        };
        let corner = |end: usize| TransitionPoint {
            ln_gamma: libm::log(gammas[end]),
            location: locations[end],
        };
        Ok(WeightedColumns {
            shape: transition.shape,
            switch,
            sorted,
            mean,
            sd,
            trim: transition.trim,
            lowest: corner(0),
            highest: corner(1),
            columns,
        })
    }

    /// Whether each regime has the weight of a row for each of its coefficients, and in each of
    /// its seasons. Otherwise the tail of the transition would serve to fit single rows, with
    /// coefficients of any size. A transition that is held is the user's affair.
    pub(super) fn fills_regimes(&self, weights: &[f64]) -> bool {
        let fills = |(regime, absent): (usize, Regimes)| {
            let own = || {
                self.columns
                    .iter()
                    .filter(|column| column.regimes != absent)
            };
            let second: f64 = weights.iter().sum();
            let total = [weights.len() as f64 - second, second][regime];
            let mut seasons = own().filter(|column| matches!(column.term, Term::Season(_)));
            total >= own().count() as f64
                && seasons.all(|it| it.in_regime(regime, weights).sum::<f64>() >= SEASON_WEIGHT)
        };
        self.lowest == self.highest
            || [(0, Regimes::Second), (1, Regimes::First)]
                .into_iter()
                .all(fills)
    }

    pub(super) fn fills_regimes_at(&self, level: Level, point: TransitionPoint) -> bool {
        let mut weights = Vec::new();
        fill_weights(level, self.shape, point, &self.switch, &mut weights);
        self.fills_regimes(&weights)
    }

    /// Adds the weighted columns to a regression, and returns whether all are determined.
    pub(super) fn push_weighted(&self, regression: &mut LeastSquares, weights: &[f64]) -> bool {
        self.columns.iter().all(|column| {
            regression.push_from(column.weighted(weights));
            let own = regression.own_part(regression.columns() - 1);
            dot(own, own).sqrt() > column.shortest
        })
    }
}

/// What turns gamma in the units of a switch into gamma on the standardised switch.
pub(super) fn gamma_unit(shape: TransitionShape, sd: f64) -> f64 {
    match shape {
        TransitionShape::Logistic => sd,
        TransitionShape::Exponential => sd * sd,
    }
}

pub(super) struct SmoothProblem {
    pub response: Vec<f64>,
    /// The columns that no transition weights.
    pub common: Vec<Regressor>,
    /// The transition of the lags, then that of the seasonal dummies if they have their own.
    pub gates: Vec<WeightedColumns>,
    /// The regression on all that does not move with the transitions.
    pub linear: LeastSquares,
    /// Whether the search keeps to transitions that fill their regimes.
    pub needs_full_regimes: bool,
}

impl SmoothProblem {
    pub(super) fn new(series: &Series, specification: &Specification) -> Result<SmoothProblem> {
        let values = series.values();
        let rows = specification.first..values.len();
        // Under a unit root the response and the later lags are measured from the last value,
        // which then has a coefficient in the second regime only.
        let has_unit_root = specification.has_unit_root();
        let origin = |row: usize| if has_unit_root { values[row - 1] } else { 0.0 };
        let column = |term: Term, regimes| {
            let cells = rows.clone().map(|row| match term {
                Term::Lag(2..) => term.at(series, row) - origin(row),
                _ => term.at(series, row),
            });
            Regressor::new(term, cells.collect(), regimes)
        };
        let [first, second] = specification.orders;
        let lags = (1..=first.max(second)).map(|lag| match (lag <= first, lag <= second) {
            _ if has_unit_root && lag == 1 => column(Term::Lag(lag), Regimes::Second),
            (true, false) => column(Term::Lag(lag), Regimes::First),
            (false, true) => column(Term::Lag(lag), Regimes::Second),
            _ => column(Term::Lag(lag), Regimes::Both),
        });
        let intercepts = specification.intercepts.iter();
        let intercepts = intercepts.map(|&term| column(term, Regimes::Both));
        let (mut common, groups): (Vec<_>, Vec<Vec<_>>) = match specification.form {
            SeastarForm::Full => (Vec::new(), vec![lags.collect(), intercepts.collect()]),
            SeastarForm::ConstantSeasons => (intercepts.collect(), vec![lags.collect()]),
            SeastarForm::Shared => (Vec::new(), vec![intercepts.chain(lags).collect()]),
            SeastarForm::Linear => (intercepts.chain(lags).collect(), Vec::new()),
        };
        let outliers = specification.outliers.iter();
        common.extend(outliers.map(|&position| column(Term::Outlier(position), Regimes::Both)));
        let response: Vec<f64> = rows.clone().map(|row| values[row] - origin(row)).collect();
        let linear = linear_part(series, &response, &common, &groups)?;
        let gates = specification.transitions.iter().zip(groups);
        Ok(SmoothProblem {
            gates: gates
                .map(|(transition, columns)| WeightedColumns::new(transition, columns))
                .collect::<Result<_>>()?,
            response,
            common,
            linear,
            needs_full_regimes: false,
        })
    }

    pub(super) fn fills_regimes(&self, level: Level, points: &[TransitionPoint]) -> bool {
        let mut gates = self.gates.iter().zip(points);
        gates.all(|(gate, &point)| gate.fills_regimes_at(level, point))
    }
}

fn linear_part(
    series: &Series,
    response: &[f64],
    common: &[Regressor],
    groups: &[Vec<Regressor>],
) -> Result<LeastSquares> {
    let mut linear = LeastSquares::default();
    linear.start(response);
    let weighted = groups.iter().rev().flatten();
    let shared = weighted.filter(|column| column.regimes == Regimes::Both);
    for column in common.iter().chain(shared) {
        if !linear.push(&column.values) {
            return Err(Error::input(format!(
                "the regressors of `{}` are collinear: {} follows exactly from the others",
                series.name(),
                column.term.name(series)
            ))
            .remedy("a constant, straight or exactly periodic series has no noise to model; otherwise lower --order"));
        }
    }
    if linear.is_exact() {
        return Err(Error::input(format!(
            "a linear model fits `{}` exactly, which leaves nothing for a transition to explain",
            series.name()
        ))
        .remedy("check the column and the transform"));
    }
    Ok(linear)
}

/// The mean, and the standard deviation with divisor n - 1.
pub(crate) fn mean_and_sd(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|x| (x - mean) * (x - mean)).sum();
    (mean, (squares / (count - 1.0)).sqrt())
}

//! The mean of a fitted autoregression or threshold model, as a function of its coefficients.

use crate::error::Result;
use crate::fit::estimation::Estimate;
use crate::fit::job::Job;
use crate::model::spec::{RegimeSpec, VariableSpec};
use crate::model::values::{Lags, Numbers};

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// That of one season, or of all.
    Intercept(Option<usize>),
    Lag(usize),
    /// A lag in steps of the seasonal polynomial.
    SeasonalLag(usize),
}

pub(super) struct Term {
    /// Its key in the model file.
    pub key: String,
    pub value: f64,
    regime: usize,
    role: Role,
}

pub(super) struct Mean<'a> {
    job: &'a Job<'a>,
    first: usize,
    /// That of each row.
    regimes: Vec<usize>,
    /// Those that some row depends on.
    pub terms: Vec<Term>,
}

impl<'a> Mean<'a> {
    /// On the rows from `first`.
    pub(super) fn of(job: &'a Job<'a>, estimate: &Estimate, first: usize) -> Result<Mean<'a>> {
        let (variable, switch) = (&estimate.variable, job.switch()?);
        let regime_at = |t: usize| match variable.switch.as_ref().and_then(|it| it.delay) {
            Some(delay) => (variable.thresholds.iter().flatten())
                .filter(|&&it| switch.at(t, delay) > it)
                .count(),
            None => 0,
        };
        let mut mean = Mean {
            job,
            first,
            regimes: (first..job.values.len()).map(regime_at).collect(),
            terms: Vec::new(),
        };
        match &variable.regimes[..] {
            [] => mean.add(0, "", &variable.own_regime()),
            all => (all.iter().enumerate())
                .for_each(|(at, it)| mean.add(at, &format!("regime.{}.", at + 1), it)),
        }
        Ok(mean)
    }

    fn add(&mut self, regime: usize, prefix: &str, spec: &RegimeSpec) {
        let mut all = match &spec.intercept {
            None => Vec::new(),
            Some(Numbers::One(value)) => {
                vec![("intercept".to_owned(), *value, Role::Intercept(None))]
            }
            Some(Numbers::Many(values)) => (values.iter().enumerate())
                .map(|(at, &value)| {
                    (
                        format!("intercept.{}", at + 1),
                        value,
                        Role::Intercept(Some(at)),
                    )
                })
                .collect(),
        };
        let (ordinary, seasonal) = (spec.ar.iter(), spec.seasonal_ar.iter());
        all.extend(
            ordinary
                .flat_map(Lags::terms)
                .map(|(lag, it)| (format!("ar.{lag}"), it, Role::Lag(lag))),
        );
        let seasons = self.job.series.frequency().seasons();
        all.extend(seasonal.flat_map(Lags::terms).map(|(power, it)| {
            (
                format!("seasonal_ar.{power}"),
                it,
                Role::SeasonalLag(power * seasons),
            )
        }));
        for (key, value, role) in all {
            let has_rows = match role {
                Role::Intercept(Some(season)) => (self.first..)
                    .zip(&self.regimes)
                    .any(|(t, &at)| at == regime && self.job.series.season(t) == season),
                _ => true,
            };
            let key = format!("{prefix}{key}");
            self.terms.extend(has_rows.then_some(Term {
                key,
                value,
                regime,
                role,
            }));
        }
    }

    /// Whether seasonal and ordinary lags multiply, so that it is not linear in its coefficients.
    pub(super) fn is_product(&self) -> bool {
        (self.terms.iter()).any(|term| matches!(term.role, Role::SeasonalLag(_)))
    }

    /// The residuals, and the derivative of the mean by each term.
    pub(super) fn linearised(&self) -> (Vec<f64>, Vec<Vec<f64>>) {
        let (y, rows) = (self.job.values, self.regimes.len());
        let (mut residuals, mut columns) = (
            y[self.first..].to_vec(),
            vec![vec![0.0; rows]; self.terms.len()],
        );
        for (row, &regime) in self.regimes.iter().enumerate() {
            let t = self.first + row;
            // A value less what the seasonal, or else the ordinary, lags make of it.
            let filtered = |t: usize, is_seasonal: bool| {
                let terms = self.terms.iter().filter(|term| term.regime == regime);
                terms.fold(y[t], |rest, term| match (term.role, is_seasonal) {
                    (Role::Lag(lag), false) | (Role::SeasonalLag(lag), true) => {
                        rest - term.value * y[t - lag]
                    }
                    _ => rest,
                })
            };
            for (term, column) in self
                .terms
                .iter()
                .zip(&mut columns)
                .filter(|it| it.0.regime == regime)
            {
                let (slope, multiplied) = match term.role {
                    Role::Intercept(season) => {
                        let applies =
                            f64::from(season.is_none_or(|it| it == self.job.series.season(t)));
                        (applies, applies)
                    }
                    Role::Lag(lag) => (filtered(t - lag, true), filtered(t - lag, true)),
                    Role::SeasonalLag(lag) => (filtered(t - lag, false), y[t - lag]),
                };
                column[row] = slope;
                residuals[row] -= term.value * multiplied;
            }
        }
        (residuals, columns)
    }

    /// Puts the coefficients in the place of the variable's own.
    pub(super) fn write(&self, variable: &mut VariableSpec) {
        let seasons = self.job.series.frequency().seasons();
        for term in &self.terms {
            let (intercept, ar, seasonal_ar) = match variable.regimes.get_mut(term.regime) {
                Some(it) => (&mut it.intercept, &mut it.ar, &mut it.seasonal_ar),
                None => (
                    &mut variable.intercept,
                    &mut variable.ar,
                    &mut variable.seasonal_ar,
                ),
            };
            let (lags, lag) = match (term.role, intercept) {
                (Role::Lag(lag), _) => (ar, lag),
                (Role::SeasonalLag(lag), _) => (seasonal_ar, lag / seasons),
                (Role::Intercept(Some(season)), Some(Numbers::Many(values))) => {
                    values[season] = term.value;
                    continue;
                }
                (Role::Intercept(_), intercept) => {
                    *intercept = Some(Numbers::One(term.value));
                    continue;
                }
            };
            match lags {
                Some(Lags::Dense(values)) => values[lag - 1] = term.value,
                Some(Lags::Sparse(values)) => drop(values.insert(lag, term.value)),
                None => {}
            }
        }
    }
}

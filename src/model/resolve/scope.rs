//! What one variable can see: other variables, parameters, and its schedules and draws.

use crate::model::curve::Curve;
use indexmap::IndexSet;
use std::sync::Arc;

use super::{At, MAX_LAG};
use crate::error::{Error, Result, suggest};
use crate::model::spec::{ModelSpec, VariableSpec};
use crate::model::structure::{Coefficient, Lagged};
use crate::model::values::Schedule;

/// The values that a number may take.
#[derive(Clone, Copy)]
pub(super) struct Domain {
    allows: fn(f64) -> bool,
    description: &'static str,
}

impl Domain {
    pub(super) const ANY: Domain = Domain::new(|_| true, "a finite number");
    pub(super) const POSITIVE: Domain = Domain::new(|value| value > 0.0, "a number above 0");
    pub(super) const SCALE: Domain = Domain::new(|value| value >= 0.0, "a number of at least 0");
    pub(super) const CORRELATION: Domain = Domain::new(
        |value| value.abs() < 1.0,
        "a number strictly between -1 and 1",
    );

    pub(super) const fn new(allows: fn(f64) -> bool, description: &'static str) -> Domain {
        Domain {
            allows,
            description,
        }
    }

    pub(super) fn check(self, key: &str, value: f64) -> Result<f64> {
        if value.is_finite() && (self.allows)(value) {
            return Ok(value);
        }
        Err(Error::input(format!("`{key}` cannot be {value:?}"))
            .remedy(format!("give {}", self.description)))
    }

    pub(super) fn check_each(self, key: &str, values: &[f64]) -> Result<()> {
        values
            .iter()
            .enumerate()
            .try_for_each(|(index, &value)| self.check(key, value).map(drop).at(index))
    }

    pub(super) fn check_schedule(self, key: &str, schedule: &Schedule) -> Result<()> {
        if schedule.values().is_empty() {
            return Err(Error::input(format!("`{key}` has no values")).remedy("give at least one"));
        }
        if let Schedule::Knots(knots) = schedule
            && (knots.steps.len() != knots.values.len() || !knots.steps.is_sorted_by(|a, b| a < b))
        {
            return Err(
                Error::input(format!("the `steps` of `{key}` do not match its `values`"))
                    .remedy("give rising steps, and one value for each"),
            );
        }
        self.check_each(key, schedule.values())
    }

    pub(super) fn scheduled(self, key: &str, schedule: &Schedule) -> Result<Coefficient> {
        self.check_schedule(key, schedule)?;
        Ok(match schedule {
            Schedule::Constant(value) => Coefficient::Fixed(*value),
            moving => Coefficient::Moving(moving.clone()),
        })
    }
}

pub(super) struct Scope<'a> {
    pub model: &'a ModelSpec,
    pub curves: &'a [Arc<Curve>],
    pub index: usize,
    longest_lags: &'a mut [usize],
    /// The keys that `schedule` and `draws` may name, with their domains.
    coefficients: IndexSet<String>,
    domains: Vec<Domain>,
}

impl<'a> Scope<'a> {
    pub(super) fn new(
        model: &'a ModelSpec,
        curves: &'a [Arc<Curve>],
        index: usize,
        longest_lags: &'a mut [usize],
    ) -> Self {
        Scope {
            model,
            curves,
            index,
            longest_lags,
            coefficients: IndexSet::new(),
            domains: Vec::new(),
        }
    }

    pub(super) fn variable(&self) -> &'a VariableSpec {
        &self.model.variables[self.index]
    }

    /// The coefficient under `key`: `value`, unless a schedule or draws replace it.
    pub(super) fn coefficient(
        &mut self,
        key: &str,
        value: f64,
        domain: Domain,
    ) -> Result<Coefficient> {
        domain.check(key, value)?;
        if self.coefficients.insert(key.to_owned()) {
            self.domains.push(domain);
        }
        let spec = self.variable();
        Ok(match (spec.schedule.get(key), spec.draws.get(key)) {
            (Some(schedule), _) => Coefficient::Moving(schedule.clone()),
            (None, Some(draws)) => Coefficient::Drawn(value, draws.clone()),
            (None, None) => Coefficient::Fixed(value),
        })
    }

    pub(super) fn check_all_overrides_used(&self) -> Result<()> {
        let spec = self.variable();
        for (key, schedule) in &spec.schedule {
            let checked = self
                .domain(key)
                .and_then(|domain| domain.check_schedule(key, schedule));
            checked.at(key.as_str()).at("schedule")?;
        }
        spec.draws
            .iter()
            .try_for_each(|(key, draws)| self.check_draws(key, draws).at(key.as_str()).at("draws"))
    }

    fn check_draws(&self, key: &str, draws: &[f64]) -> Result<()> {
        let spec = self.variable();
        self.domain(key)?.check_each(key, draws)?;
        if spec.schedule.contains_key(key) {
            return Err(
                Error::input(format!("`{key}` has both a schedule and draws")).remedy("remove one"),
            );
        }
        if draws.is_empty() || draws.len() != spec.draws[0].len() {
            return Err(Error::input(format!("`{key}` has {} draws", draws.len()))
                .remedy("draws are joint, so give every key the same number, at least one"));
        }
        Ok(())
    }

    fn domain(&self, key: &str) -> Result<Domain> {
        self.coefficients
            .get_index_of(key)
            .map(|index| self.domains[index])
            .ok_or_else(|| {
                Error::input(format!("there is no coefficient `{key}`"))
                    .remedy(suggest(key, &self.coefficients))
            })
    }

    pub(super) fn position(&self, name: &str) -> Result<usize> {
        let names = || {
            self.model
                .variables
                .iter()
                .map(|variable| variable.name.as_str())
        };
        names().position(|known| known == name).ok_or_else(|| {
            let parameters = self
                .model
                .parameters
                .keys()
                .map(String::as_str)
                .filter(|known| *known != name);
            Error::input(format!("there is no variable `{name}`"))
                .remedy(suggest(name, names().chain(parameters)))
        })
    }

    /// A value that this variable reads, which must be known by the time it is computed.
    pub(super) fn read(&mut self, variable: usize, lag: usize) -> Result<Lagged> {
        check_lag(lag)?;
        if lag == 0 && variable >= self.index {
            let name = &self.model.variables[variable].name;
            let (cause, remedy) = if variable == self.index {
                (
                    format!("`{name}` cannot use its own value at the same step"),
                    String::new(),
                )
            } else {
                (
                    format!("`{name}` is a later variable, not yet computed at this step"),
                    format!("move `{name}` above, or "),
                )
            };
            return Err(Error::input(cause).remedy(format!(
                "{remedy}use an earlier step: `{name}[-1]`, or `delay = 1`"
            )));
        }
        self.longest_lags[variable] = self.longest_lags[variable].max(lag);
        Ok(Lagged { variable, lag })
    }
}

pub(super) fn check_lag(lag: usize) -> Result<()> {
    if lag > MAX_LAG {
        return Err(Error::input(format!(
            "a lag of {lag} steps is over the limit of {MAX_LAG}"
        ))
        .remedy("use a shorter lag, or a lower frequency"));
    }
    Ok(())
}

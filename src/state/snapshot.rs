//! The state of a model at one time, and the model that starts from it.

use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::spec::VariableSpec;
use crate::model::values::Numbers;
use crate::series::{Period, Series};

/// All that the next step of a model depends on.
pub(super) struct State {
    pub time: Time,
    pub variables: Vec<VariableState>,
}

/// A new time zero.
#[derive(Clone, Copy)]
pub(super) struct Time {
    /// The period of step 1, if there are dates.
    pub start: Option<Period>,
    /// The season of step 1, from 0.
    pub season: usize,
    /// Without dates, the number in the data of the value before step 1.
    pub number: Option<i64>,
    /// The steps since the model's own time zero, where dates or the fit's sample tell.
    pub elapsed: Option<i64>,
}

impl Time {
    /// The time at the end of a series.
    pub(super) fn after(model: &Model, series: &Series) -> Time {
        let length = series.values().len();
        let start = series.period(length);
        let number = start.is_none().then(|| series.end());
        let own = model.spec().fit.as_ref().and_then(|fit| fit.time_zero());
        Time {
            start,
            season: series.season(length),
            number,
            elapsed: match model.start() {
                Some(old) => start.map(|new| new.since(old)),
                None => number.zip(own).map(|(new, old)| new - old),
            },
        }
    }
}

/// What is not set here stays as the model has it.
#[derive(Clone, Default)]
pub(super) struct VariableState {
    /// Past values, oldest first.
    pub lags: Option<Vec<f64>>,
    /// Past standard shocks, oldest first; empty if nothing reads any.
    pub shocks: Option<Vec<f64>>,
    pub alpha: Option<Alpha>,
    /// That of a GARCH at step 1.
    pub variance: Option<f64>,
}

/// What is known of a random coefficient.
#[derive(Clone)]
pub(super) enum Alpha {
    /// Only its stationary law.
    Stationary,
    /// Its mean, and equally likely values that stand for its law.
    Filtered(f64, Vec<f64>),
}

impl State {
    /// The same equations from this state.
    pub(super) fn model(self, model: &Model) -> Result<Model> {
        let time = self.time;
        let mut variables = model.structure().variables.iter();
        if let Some(variable) = variables.find(|it| time.elapsed.is_none() && it.has_trend()) {
            let name = &variable.name;
            let cause = format!("`{name}` has a trend, and nothing says how far on the data end");
            return Err(Error::input(cause).remedy("give the model a `start`, and the data dates"));
        }
        model.edited(|spec| {
            spec.start = time.start.map(|period| period.to_string());
            let is_seasonal = time.start.is_none() && spec.frequency.seasons() > 1;
            spec.start_season = is_seasonal.then_some(time.season + 1);
            if let Some((fit, number)) = spec.fit.as_mut().zip(time.number) {
                fit.set_time_zero(number);
            }
            spec.run.burn_in = None;
            // An old market would overwrite the factors' new values.
            for (curve, resolved) in spec.curves.iter_mut().zip(&model.structure().curves) {
                if resolved
                    .factors
                    .iter()
                    .any(|&at| self.variables[at].lags.is_some())
                {
                    curve.today = None;
                }
            }
            for (variable, state) in spec.variables.iter_mut().zip(self.variables) {
                state.write(variable);
                for first in variable.trend_starts() {
                    *first += time.elapsed.unwrap_or(0) as f64;
                }
            }
        })
    }
}

impl VariableState {
    fn write(self, variable: &mut VariableSpec) {
        if let Some(lags) = self.lags {
            variable.history = Numbers::last(&lags, lags.len());
        }
        if let Some(shocks) = self.shocks {
            variable.shock_history = Numbers::last(&shocks, shocks.len());
        }
        if let Some((volatility, variance)) = variable.volatility.as_mut().zip(self.variance) {
            volatility.variance = Some(variance);
            variable.draws.shift_remove("volatility.variance");
        }
        match self.alpha {
            None => {}
            Some(Alpha::Stationary) => variable.forget_alpha(),
            Some(Alpha::Filtered(mean, values)) => {
                variable.alpha = Some(mean);
                variable.draws.insert("alpha".to_owned(), values);
            }
        }
    }
}

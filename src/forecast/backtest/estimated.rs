//! The built-in methods at work: a model is estimated at one origin, and forecasts from each.

use std::sync::Arc;

use super::forecaster::{ForecastOrigin, Forecaster};
use super::method::{BacktestMethod, ModelSource};
use super::prediction::Prediction;
use super::recast::recast;
use super::scored::ScoredSeries;
use crate::engine::RunOptions;
use crate::error::{Error, Result};
use crate::fit::{FitFamily, FitOptions, estimate, estimate_system, fit, fitted_name};
use crate::forecast::closed_form::marginals;
use crate::forecast::options::{AlphaStart, ForecastMethod};
use crate::forecast::simulated::{resampling, sampled, skeleton, with_alpha};
use crate::model::spec::{ModelSpec, VariableSpec};
use crate::model::values::{Lags, Numbers};
use crate::model::{Model, VolatilityModel};
use crate::series::{Frequency, KEEP_SEASONS, Series};
use crate::state::data::ModelData;
use crate::warning::{Concern, Warning};

const WEEKS_IN_A_YEAR: usize = 52;

/// A model that stands at the end of its sample.
struct Estimated {
    model: Model,
    /// The position of the variable that is the scored series.
    scored: usize,
    inputs: Inputs,
    /// Where the sample ends, as [`Series::end`] counts.
    end: i64,
    forecast: Option<ForecastMethod>,
    alpha: Option<AlphaStart>,
    warning: Option<Warning>,
}

/// The series from which a model runs on.
enum Inputs {
    Own,
    /// With the switch, which is the last variable.
    Switched(Arc<ScoredSeries>),
    /// Every series of the contest, which are the first variables.
    System,
}

impl Forecaster for BacktestMethod {
    fn forecast(&self, origin: &ForecastOrigin<'_>) -> Result<Prediction> {
        match &self.source {
            ModelSource::Own(own) => own.0.forecast(origin),
            _ => self.estimated(origin)?.forecast(origin),
        }
    }

    fn estimate(&self, origin: &ForecastOrigin<'_>) -> Result<Option<Box<dyn Forecaster>>> {
        if let ModelSource::Own(own) = &self.source {
            return own.0.estimate(origin);
        }
        let mut estimated = self.estimated(origin)?;
        if self.forecast != Some(ForecastMethod::Bootstrap) {
            estimated.model = estimated.model.without_idle_residuals()?;
        }
        Ok(Some(Box::new(estimated)))
    }
}

impl BacktestMethod {
    fn estimated(&self, origin: &ForecastOrigin<'_>) -> Result<Estimated> {
        let sample = origin.history.slice(0..origin.history.values().len());
        let (done, further, name) = match origin.scored {
            Some(it) => (&it.done[..], &it.further[..], it.name.clone()),
            None => (&[][..], &[][..], fitted_name(&sample)?),
        };
        let further = [further, &self.transform].concat();
        let of = |model: Model| Estimated {
            scored: model.spec().variables.len() - 1,
            model,
            inputs: Inputs::Own,
            end: origin.history.end(),
            forecast: self.forecast,
            alpha: self.alpha,
            warning: None,
        };
        Ok(match &self.source {
            ModelSource::RandomWalk => of(naive(&sample, name, 1)?),
            ModelSource::SeasonalNaive => of(naive(&sample, name, season(&sample)?)?),
            ModelSource::Given(model) => {
                let model = recast(model, &sample, done, &further)?;
                of(model.restarted(0, &sample, self.alpha != Some(AlphaStart::Stationary))?)
            }
            ModelSource::Fitted(family, options) if family.system().is_some() => {
                let (model, scored, warning) = self.fit_together(*family, options, origin)?;
                Estimated {
                    scored,
                    warning,
                    inputs: Inputs::System,
                    ..of(model)
                }
            }
            ModelSource::Fitted(family, options) => {
                let switch = self.switch_of(sample.name())?;
                if options.volatility == Some(VolatilityModel::Level) && !done.is_empty() {
                    return Err(Error::input("`volatility=level` needs the levels, and the method sees only the transformed series")
 .remedy("add --level, which scores forecasts of the levels"));
                }
                let switch_series = switch
                    .as_ref()
                    .map(|it| it.known_with(origin.history)?.transformed(&it.further))
                    .transpose()?;
                let series = sample.transformed(&further)?;
                let options = FitOptions {
                    name: Some(name),
                    switch_series,
                    ..FitOptions::clone(options)
                };
                // Only the whole fit draws coefficients by bootstrap.
                let (model, concerns, warnings) = if options.draws.is_some() {
                    let fit = fit(*family, &series, &options, origin.runtime)?;
                    (fit.model, fit.concerns, fit.warnings)
                } else {
                    let estimate = estimate(*family, &series, &options, origin.runtime)?;
                    (
                        estimate.model(&series, &options)?,
                        estimate.concerns,
                        estimate.warnings,
                    )
                };
                Estimated {
                    scored: usize::from(!further.is_empty()),
                    inputs: switch.map_or(Inputs::Own, Inputs::Switched),
                    warning: concerns
                        .into_iter()
                        .zip(warnings)
                        .next()
                        .map(|(concern, text)| concern.warning(text)),
                    ..of(model)
                }
            }
            ModelSource::File(path) => {
                return Err(
                    Error::input(format!("{} has not been read", path.display()))
                        .remedy("call `load_models` on the options"),
                );
            }
            ModelSource::Named(_) | ModelSource::Own(_) | ModelSource::Outside(_) => {
                return Err(Error::input(format!(
                    "`{}` forecasts only in a contest",
                    self.short_name()
                ))
                .remedy("enter it in `backtest`"));
            }
        })
    }

    /// The model of all series, the position of the scored one, and the gravest warning.
    fn fit_together(
        &self,
        family: FitFamily,
        options: &FitOptions,
        origin: &ForecastOrigin<'_>,
    ) -> Result<(Model, usize, Option<Warning>)> {
        let further = origin
            .members
            .iter()
            .map(|it| [&it.target.further[..], &self.transform].concat());
        let all = members(origin)?
            .into_iter()
            .zip(further)
            .map(|(one, further)| one.transformed(&further));
        let all: Vec<Series> = all.collect::<Result<_>>()?;
        let switch = self
            .switch_column
            .as_ref()
            .map(|name| Series::position(&all, name))
            .transpose()?;
        let options = FitOptions {
            switch_series: switch.map(|at| all[at].clone()),
            ..options.clone()
        };
        let family = family.system().expect("a family of several series");
        let (model, warnings) = estimate_system(family, &all, &options, origin.runtime)?
            .model(&options, origin.runtime)?;
        // The levels of the transformed series follow the system's own variables.
        let own = Series::position(&all, origin.history.name())?;
        let levels_before = all[..own].iter().filter(|it| it.origin().is_some()).count();
        let scored = all[own].origin().map_or(own, |_| all.len() + levels_before);
        let warning = warnings
            .into_iter()
            .next()
            .map(|text| Concern::Specification.warning(text));
        Ok((model, scored, warning))
    }
}

/// Every series of the contest, as far as the history goes.
fn members(origin: &ForecastOrigin<'_>) -> Result<Vec<Series>> {
    let known =
        origin.members.iter().map(
            |it| match it.target.series.name() == origin.history.name() {
                true => Ok(origin.history.clone()),
                false => it.target.known_with(origin.history),
            },
        );
    Series::common_span(&known.collect::<Result<Vec<_>>>()?)
}

impl Forecaster for Estimated {
    fn forecast(&self, origin: &ForecastOrigin<'_>) -> Result<Prediction> {
        let is_fresh = origin.history.end() == self.end;
        let model = if is_fresh {
            self.model.clone()
        } else {
            self.restarted(origin)?
        };
        let mut prediction = self.predict(&with_alpha(model, self.alpha)?, origin)?;
        prediction.warning = self.warning.clone().filter(|_| is_fresh);
        Ok(prediction)
    }
}

impl Estimated {
    fn restarted(&self, origin: &ForecastOrigin<'_>) -> Result<Model> {
        let (history, filters_alpha) = (origin.history, self.alpha != Some(AlphaStart::Stationary));
        let series = match &self.inputs {
            Inputs::Own => return self.model.restarted(0, history, filters_alpha),
            Inputs::Switched(switch) => {
                let last = self.model.spec().variables.len() - 1;
                vec![(0, history.clone()), (last, switch.known_with(history)?)]
            }
            Inputs::System => members(origin)?.into_iter().enumerate().collect(),
        };
        Ok(self
            .model
            .started(
                &ModelData {
                    series,
                    ..ModelData::default()
                },
                filters_alpha,
            )?
            .model)
    }

    fn predict(&self, model: &Model, origin: &ForecastOrigin<'_>) -> Result<Prediction> {
        let (name, steps) = (
            &self.model.spec().variables[self.scored].name,
            origin.horizon,
        );
        let simulated = |model: &Model| -> Result<Prediction> {
            let run = RunOptions::new(origin.paths, steps, origin.seed);
            let paths = sampled(model, run, origin.runtime)?.paths()?;
            Ok(Prediction::paths(
                paths.values(name).unwrap_or_default().to_vec(),
                steps,
            ))
        };
        match self.forecast {
            Some(ForecastMethod::MonteCarlo) => simulated(model),
            Some(ForecastMethod::Bootstrap) => simulated(&resampling(model)?.0),
            Some(ForecastMethod::Skeleton) => {
                let paths = skeleton(model, steps, origin.runtime)?.paths()?;
                Ok(Prediction::points(
                    paths.values(name).unwrap_or_default().to_vec(),
                ))
            }
            Some(ForecastMethod::Exact) | None => {
                match marginals(model, name, steps, origin.runtime)? {
                    Some(laws) if laws[0].is_whole_law() => Ok(Prediction::laws(laws)),
                    // Where only the mean has a closed form, paths give the rest.
                    Some(laws) => {
                        Ok(simulated(model)?
                            .with_points(laws.iter().map(|law| law.mean()).collect()))
                    }
                    None if self.forecast.is_none() => simulated(model),
                    None => Err(Error::input("its forecast has no closed form")
                        .remedy("leave out `forecast`")),
                }
            }
        }
    }
}

/// The steps after which a season returns.
fn season(series: &Series) -> Result<usize> {
    let remedy = match (series.frequency(), series.period(0)) {
        (Frequency::Weekly, _) => return Ok(WEEKS_IN_A_YEAR),
        (frequency, _) if frequency.seasons() > 1 => return Ok(frequency.seasons()),
        (_, Some(_)) => {
            "use random-walk, or give it a cycle of N years with --date-column none --frequency N"
        }
        (_, None) if series.has_closed_holes() => KEEP_SEASONS,
        (_, None) => "give it a --frequency, or use random-walk",
    };
    Err(Error::input("the series has no seasons").remedy(remedy))
}

/// The value of `lag` steps ago, with shocks as large as such changes were in the sample.
fn naive(sample: &Series, name: String, lag: usize) -> Result<Model> {
    let values = sample.values();
    if values.len() <= lag {
        return Err(Error::input(format!(
            "the method needs {} values, and there are {}",
            lag + 1,
            values.len()
        ))
        .remedy("use a later first origin"));
    }
    let changes: Vec<f64> = values[lag..]
        .iter()
        .zip(values)
        .map(|(now, before)| now - before)
        .collect();
    let variable = VariableSpec {
        name,
        ar: Some(Lags::Sparse([(lag, 1.0)].into())),
        sigma: Some(
            (changes.iter().map(|change| change * change).sum::<f64>() / changes.len() as f64)
                .sqrt(),
        ),
        history: Some(Numbers::Many(values[values.len() - lag..].to_vec())),
        residuals: Some(changes),
        ..VariableSpec::default()
    };
    Model::from_spec(ModelSpec {
        frequency: sample.frequency(),
        variables: vec![variable],
        ..ModelSpec::default()
    })
}

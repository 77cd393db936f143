//! A method of forecasting: where its model comes from, and how that model forecasts.

use std::path::{Path, PathBuf};

use toml::{Table, Value};

use super::entry::{as_table, as_words, written_as_entry};
use super::recast::recast;
use crate::engine::Runtime;
use crate::error::{Error, Result, suggest};
use crate::fit::{FitFamily, FitOptions, MODEL_OPTIONS, estimate, fit};
use crate::forecast::options::{AlphaStart, ForecastMethod};
use crate::model::Model;
use crate::model::spec::{ModelSpec, VariableSpec};
use crate::model::values::{Lags, Numbers};
use crate::options::{decode_options, take, take_list};
use crate::series::{Series, Transform};

const OWN_KEYS: &[&str] = &["model", "file", "label", "transform", "forecast", "alpha"];

/// One entrant of a contest.
///
/// It is read from a line such as `"setar order=2 delay=2"`, or through serde from a table with
/// `model` (a name, or a whole model) or `file`, and optionally `label`, `transform`, `forecast`,
/// `alpha` and the keys of [`FitOptions`].
#[derive(Clone, Debug)]
pub struct BacktestMethod {
    written: Table,
    source: ModelSource,
    pub(super) label: Option<String>,
    /// What the method does to the scored series before it models it.
    transform: Vec<Transform>,
    /// Without one: the closed form if there is one, or else Monte Carlo.
    pub(super) forecast: Option<ForecastMethod>,
    pub(super) alpha: Option<AlphaStart>,
}
written_as_entry!(BacktestMethod);

#[derive(Clone, Debug)]
enum ModelSource {
    RandomWalk,
    SeasonalNaive,
    Fitted(FitFamily, Box<FitOptions>),
    File(PathBuf),
    Given(Model),
}

/// The values from which a method is estimated.
pub(super) struct TrainingSample<'a> {
    /// A part of the scored series.
    pub series: Series,
    /// The transforms that made the scored series from the data.
    pub done: &'a [Transform],
    /// The other transforms of the contest.
    pub further: &'a [Transform],
    /// What `fit` would call the modelled variable.
    pub name: &'a str,
}

fn names_file(word: &str) -> bool {
    word.to_lowercase().ends_with(".toml")
}

impl BacktestMethod {
    fn from_entry(entry: Value) -> Result<BacktestMethod> {
        let written = match entry {
            Value::String(path) if names_file(&path) => {
                Table::from_iter([("model".to_owned(), path.into())])
            }
            entry => as_table(entry, "model")?,
        };
        let mut table = written.clone();
        let method = BacktestMethod {
            label: take(&mut table, "label")?,
            transform: take_list(&mut table, "transform")?,
            forecast: take(&mut table, "forecast")?,
            alpha: take(&mut table, "alpha")?,
            source: ModelSource::new(table)?,
            written,
        };
        method.check()?;
        Ok(method)
    }

    pub(super) fn check(&self) -> Result<()> {
        let takes_alpha = match &self.source {
            ModelSource::Fitted(family, _) => *family == FitFamily::Stur,
            ModelSource::Given(model) => model.has_random_coefficient(),
            ModelSource::File(_) => true,
            ModelSource::RandomWalk | ModelSource::SeasonalNaive => false,
        };
        if self.alpha.is_some() && !takes_alpha {
            return Err(Error::input("`alpha` applies only to a `stur`").remedy("leave it out"));
        }
        let takes_transform = match &self.source {
            ModelSource::Given(model) => model.spec().variables[0].transform.is_none(),
            ModelSource::Fitted(..) | ModelSource::File(_) => true,
            ModelSource::RandomWalk | ModelSource::SeasonalNaive => false,
        };
        if !self.transform.is_empty() && !takes_transform {
            return Err(Error::input(format!(
                "`transform` does not apply to `{}`",
                self.short_name()
            ))
            .remedy("leave it out; it is for fitted methods, and for models that record none"));
        }
        Ok(())
    }

    /// The model file that it names, if that has not been read.
    pub(crate) fn file(&self) -> Option<&Path> {
        match &self.source {
            ModelSource::File(path) => Some(path),
            _ => None,
        }
    }

    pub(crate) fn set_model(&mut self, model: Model) {
        self.source = ModelSource::Given(model);
    }

    pub(super) fn given_model(&self) -> Option<&Model> {
        match &self.source {
            ModelSource::Given(model) => Some(model),
            _ => None,
        }
    }

    /// Its label, unless another method has the same.
    pub(super) fn short_name(&self) -> String {
        let written = self.written.get("model").or(self.written.get("file"));
        let name = Path::new(written.and_then(Value::as_str).unwrap_or("model"));
        name.file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    }

    pub(super) fn full_name(&self) -> String {
        as_words(
            &self.written,
            if self.written.contains_key("file") {
                "file"
            } else {
                "model"
            },
        )
    }

    /// One of its models, run on to the end of `known`.
    pub(super) fn restart(&self, model: &Model, known: &Series) -> Result<Model> {
        model.restarted(0, known, self.alpha != Some(AlphaStart::Stationary))
    }

    /// The last release that corrected its forecasts. `is_reused` says whether one estimate serves
    /// several origins.
    pub(crate) fn corrected_in(&self, is_reused: bool) -> Option<&'static str> {
        // Version 0.1.0 rebuilt the past shocks of MA terms from zero, and kept explosive draws.
        let was_wrong = match &self.source {
            ModelSource::Fitted(family, options) => {
                (*family == FitFamily::Arima && is_reused)
                    || options.draws.is_some()
                    || family.corrected_in(options).is_some()
            }
            ModelSource::Given(model) => model.structure().variables[0].longest_ma_lag() > 0,
            ModelSource::RandomWalk | ModelSource::SeasonalNaive | ModelSource::File(_) => false,
        };
        was_wrong.then_some("0.2.0")
    }

    /// A model whose last variable runs on from the sample, and the doubts of its fit.
    pub(super) fn estimate(
        &self,
        sample: &TrainingSample<'_>,
        runtime: &Runtime,
    ) -> Result<(Model, Vec<String>)> {
        let further = [sample.further, &self.transform].concat();
        let model = match &self.source {
            ModelSource::RandomWalk => naive(sample, 1)?,
            ModelSource::SeasonalNaive => match sample.series.frequency().seasons() {
                1 => {
                    return Err(Error::input("the series has no seasons")
                        .remedy("give it a --frequency, or use random-walk"));
                }
                seasons => naive(sample, seasons)?,
            },
            ModelSource::Given(model) => {
                let model = recast(model, &sample.series, sample.done, &further)?;
                self.restart(&model, &sample.series)?
            }
            ModelSource::File(path) => {
                return Err(
                    Error::input(format!("{} has not been read", path.display()))
                        .remedy("call `load_models` on the options"),
                );
            }
            ModelSource::Fitted(family, options) => {
                let series = sample.series.clone().transformed(&further)?;
                let options = FitOptions {
                    name: Some(sample.name.to_owned()),
                    ..FitOptions::clone(options)
                };
                // Only the whole fit draws coefficients by bootstrap.
                if options.draws.is_some() {
                    return fit(*family, &series, &options, runtime)
                        .map(|fit| (fit.model, fit.warnings));
                }
                let estimate = estimate(*family, &series, &options, runtime)?;
                return Ok((estimate.model(&series, &options)?, estimate.warnings));
            }
        };
        Ok((model, Vec::new()))
    }
}

impl ModelSource {
    fn new(mut table: Table) -> Result<ModelSource> {
        let file: Option<PathBuf> = take(&mut table, "file")?;
        let model = match table.get("model") {
            Some(Value::Table(_)) => take(&mut table, "model")?.map(ModelSource::Given),
            _ => take::<String>(&mut table, "model")?
                .map(ModelSource::named)
                .transpose()?,
        };
        let options: FitOptions = decode_options(Value::Table(table.clone()), OWN_KEYS)?;
        let mut source = match (model, file) {
            (Some(source), None) => source,
            (None, Some(path)) => ModelSource::File(path),
            _ => {
                return Err(Error::input("a method needs one of `model` and `file`")
                    .remedy("write `model = \"setar\"`, or `file = \"model.toml\"`"));
            }
        };
        let mut unused = table.keys().filter(|key| {
            !matches!(source, ModelSource::Fitted(..)) || MODEL_OPTIONS.contains(&key.as_str())
        });
        if let Some(key) = unused.next() {
            return Err(Error::input(format!("`{key}` does not apply to this method"))
                .remedy("leave it out; `label` names a method, and `paths`, `seed` and `horizons` are the contest's"));
        }
        if let ModelSource::Fitted(family, own) = &mut source {
            family.check_options(&options)?;
            **own = options;
        }
        Ok(source)
    }

    fn named(name: String) -> Result<ModelSource> {
        match (name.as_str(), name.parse()) {
            ("random-walk", _) => Ok(ModelSource::RandomWalk),
            ("seasonal-naive", _) => Ok(ModelSource::SeasonalNaive),
            (_, Ok(family)) => Ok(ModelSource::Fitted(family, Box::default())),
            _ if names_file(&name) => Ok(ModelSource::File(name.into())),
            _ => {
                let families = FitFamily::ALL.iter().map(|family| family.name());
                let known = ["random-walk", "seasonal-naive"]
                    .into_iter()
                    .chain(families);
                Err(
                    Error::input(format!("`{name}` is neither a method nor a .toml file"))
                        .remedy(suggest(&name, known)),
                )
            }
        }
    }
}

/// The value of `lag` steps ago, with shocks as large as such changes were in the sample.
fn naive(sample: &TrainingSample<'_>, lag: usize) -> Result<Model> {
    let values = sample.series.values();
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
        name: sample.name.to_owned(),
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
        frequency: sample.series.frequency(),
        variables: vec![variable],
        ..ModelSpec::default()
    })
}

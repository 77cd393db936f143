//! A method of forecasting: where its model comes from, and how that model forecasts.

use std::collections::HashMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::{Table, Value};

use super::entry::{as_table, as_words, written_as_entry};
use super::forecaster::Forecaster;
use super::outside::OutsideForecasts;
use super::scored::ScoredSeries;
use crate::error::{Error, Result, suggest};
use crate::fit::{FitFamily, FitOptions, MODEL_OPTIONS};
use crate::forecast::options::{AlphaStart, ForecastMethod};
use crate::model::Model;
use crate::options::{decode_options, take, take_list};
use crate::series::{Frequency, Series, Transform};

const OWN_KEYS: &[&str] = &[
    "model",
    "file",
    "forecaster",
    "label",
    "transform",
    "forecast",
    "alpha",
    "switch_column",
    "switch_transform",
];
/// Keys of other packages, with what takes their place here.
const FOREIGN_KEYS: [(&str, &str); 3] = [
    (
        "season_length",
        "the data give the season; set it with --frequency",
    ),
    (
        "trend",
        "write `intercept=none`, `constant` or `seasonal`; for a drift, add `transform=diff`",
    ),
    ("lags", "write `order`"),
];

/// One entrant of a contest.
///
/// It is read from a line such as `"setar order=2 delay=2"`, or through serde from a table with
/// `model` (a name, or a whole model) or `file`, and optionally `label`, `transform`, `forecast`,
/// `alpha`, `switch_column`, `switch_transform` and the keys of [`FitOptions`].
#[derive(Clone, Debug)]
pub struct BacktestMethod {
    written: Table,
    pub(super) source: ModelSource,
    pub(super) label: Option<String>,
    /// What the method does to the scored series before it models it.
    pub(super) transform: Vec<Transform>,
    /// Without one: the closed form if there is one, or else Monte Carlo.
    pub(super) forecast: Option<ForecastMethod>,
    pub(super) alpha: Option<AlphaStart>,
    /// The column of the data that its regimes follow, with that column's transforms.
    pub(super) switch_column: Option<String>,
    switch_transform: Vec<Transform>,
    switch: Option<SwitchData>,
}
written_as_entry!(BacktestMethod);

#[derive(Clone, Debug)]
pub(super) enum ModelSource {
    RandomWalk,
    SeasonalNaive,
    Fitted(FitFamily, Box<FitOptions>),
    File(PathBuf),
    Given(Model),
    /// A forecaster that is yet to be supplied.
    Named(String),
    Own(OwnForecaster),
    Outside(Arc<OutsideForecasts>),
}

#[derive(Clone)]
pub(super) struct OwnForecaster(pub Arc<dyn Forecaster>);

// A contest calls it through a shared reference, and keeps nothing of it after a panic.
impl std::panic::UnwindSafe for OwnForecaster {}
impl std::panic::RefUnwindSafe for OwnForecaster {}

impl fmt::Debug for OwnForecaster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Forecaster")
    }
}

/// The series that a method switches on.
#[derive(Clone, Debug)]
pub(crate) enum SwitchData {
    Shared(Series),
    /// By the name of the scored series.
    Each(Arc<HashMap<String, Series>>),
}

fn names_file(word: &str) -> bool {
    word.to_lowercase().ends_with(".toml")
}

impl BacktestMethod {
    /// A method of your own, which has this label in the results.
    pub fn new(label: &str, forecaster: impl Forecaster + 'static) -> BacktestMethod {
        BacktestMethod::labelled(
            "forecaster",
            label,
            ModelSource::Own(OwnForecaster(Arc::new(forecaster))),
        )
    }

    pub(crate) fn from_outside(forecasts: OutsideForecasts) -> BacktestMethod {
        let (label, source) = (forecasts.label.clone(), forecasts.source.clone());
        let mut method =
            BacktestMethod::labelled("model", &label, ModelSource::Outside(Arc::new(forecasts)));
        method.written.insert("outside".to_owned(), source.into());
        BacktestMethod {
            label: None,
            ..method
        }
    }

    fn labelled(key: &str, label: &str, source: ModelSource) -> BacktestMethod {
        BacktestMethod {
            written: Table::from_iter([(key.to_owned(), label.into())]),
            source,
            label: Some(label.to_owned()),
            transform: Vec::new(),
            forecast: None,
            alpha: None,
            switch_column: None,
            switch_transform: Vec::new(),
            switch: None,
        }
    }

    /// The same method, with regimes that follow another series. Each origin sees only its past.
    #[must_use]
    pub fn with_switch(mut self, series: Series) -> BacktestMethod {
        self.switch_column = Some(series.name().to_owned());
        self.written
            .insert("switch_column".to_owned(), series.name().into());
        self.switch = Some(SwitchData::Shared(series));
        self
    }

    fn from_entry(entry: Value) -> Result<BacktestMethod> {
        let written = match entry {
            Value::String(path) if names_file(&path) => {
                Table::from_iter([("model".to_owned(), path.into())])
            }
            entry => as_table(entry, "model")?,
        };
        let mut table = written.clone();
        if let Some((key, remedy)) = FOREIGN_KEYS.into_iter().find(|it| table.contains_key(it.0)) {
            return Err(Error::input(format!("unknown key `{key}`")).remedy(remedy));
        }
        if table.get("alpha").is_some_and(Value::is_float) {
            return Err(
                Error::input("`alpha` says how a `stur` starts, and is no probability")
                    .remedy("give the contest an `interval`, such as 0.95"),
            );
        }
        if let Some(position) = table.get_mut("switch_column").filter(|it| it.is_integer()) {
            *position = position.to_string().into();
        }
        let method = BacktestMethod {
            label: take(&mut table, "label")?,
            transform: take_list(&mut table, "transform")?,
            forecast: take(&mut table, "forecast")?,
            alpha: take(&mut table, "alpha")?,
            switch_column: take(&mut table, "switch_column")?,
            switch_transform: take_list(&mut table, "switch_transform")?,
            switch: None,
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
            _ => false,
        };
        if self.alpha.is_some() && !takes_alpha {
            return Err(Error::input("`alpha` applies only to a `stur`").remedy("leave it out"));
        }
        let takes_transform = match &self.source {
            ModelSource::Given(model) => model.spec().variables[0].transform.is_none(),
            ModelSource::Fitted(..) | ModelSource::File(_) => true,
            _ => false,
        };
        if !self.transform.is_empty() && !takes_transform {
            return Err(Error::input(format!(
                "`transform` does not apply to `{}`",
                self.short_name()
            ))
            .remedy("leave it out; it is for fitted methods, and for models that record none"));
        }
        let is_own = matches!(self.source, ModelSource::Named(_) | ModelSource::Own(_));
        let stray = [
            ("forecast", self.forecast.is_some() && is_own),
            (
                "switch_column",
                self.switch_column.is_some() && !self.takes_switch(),
            ),
            (
                "switch_transform",
                !self.switch_transform.is_empty()
                    && (self.switch_column.is_none() || self.system().is_some()),
            ),
        ];
        match stray.into_iter().find(|it| it.1) {
            None => Ok(()),
            Some((key, _)) => Err(Error::input(format!(
                "`{key}` does not apply to `{}`",
                self.short_name()
            ))
            .remedy(match key {
                "switch_column" => "leave it out; it is for fitted methods that have regimes",
                "switch_transform" => {
                    "leave it out; it is for the `switch_column` of a model of one series"
                }
                _ => "leave it out",
            })),
        }
    }

    /// Refuses a method that lacks its forecaster or its switch.
    pub(super) fn check_supplied(&self) -> Result<()> {
        if let Some(name) = self.wanted_forecaster() {
            return Err(
                Error::input(format!("no forecaster `{name}` is supplied")).remedy(
                    "enter it from Python as a `pathmill.Method`, or from Rust as a `Forecaster`",
                ),
            );
        }
        match self.wanted_switch() {
            None => Ok(()),
            Some((column, _)) => Err(Error::input(format!(
                "there are no data for the switch `{column}`"
            ))
            .remedy(
                "use it in a backtest of a table that has this column; in Rust, call `with_switch`",
            )),
        }
    }

    pub(super) fn takes_switch(&self) -> bool {
        let switch_series = Some(Series::new("", Frequency::ANNUAL, Vec::new()));
        let options = FitOptions {
            switch_series,
            ..FitOptions::default()
        };
        matches!(self.source, ModelSource::Fitted(family, _) if family.check_keys(&options).is_ok())
    }

    /// Gives it the contest's switch, unless it has its own.
    pub(super) fn default_switch(&mut self, column: &str, transform: &[Transform]) {
        let is_set =
            self.switch_column.as_deref() == Some(column) && self.switch_transform == transform;
        if self.takes_switch() && !self.written.contains_key("switch_column") && !is_set {
            (self.switch_column, self.switch_transform, self.switch) =
                (Some(column.to_owned()), transform.to_vec(), None);
        }
    }

    /// The column to read for its switch, with the transforms. A system has its own series.
    pub(crate) fn wanted_switch(&self) -> Option<(&str, &[Transform])> {
        let is_lacking = self.switch.is_none() && self.system().is_none();
        Some((
            self.switch_column.as_deref().filter(|_| is_lacking)?,
            &self.switch_transform,
        ))
    }

    pub(crate) fn set_switch(&mut self, data: SwitchData) {
        self.switch = Some(data);
    }

    /// The switch of the scored series with this name, if the method has one.
    pub(super) fn switch_of(&self, name: &str) -> Result<Option<Arc<ScoredSeries>>> {
        let series = match &self.switch {
            None => return Ok(None),
            Some(SwitchData::Shared(series)) => series,
            Some(SwitchData::Each(all)) => all.get(name).ok_or_else(|| {
                Error::input("its switch cannot be read")
                    .remedy("look at that column with `pathmill data`")
            })?,
        };
        Ok(Some(Arc::new(ScoredSeries::new(series, false)?)))
    }

    /// Its family, if that models several series together.
    pub(super) fn system(&self) -> Option<FitFamily> {
        match self.source {
            ModelSource::Fitted(family, _) => family.system().map(|_| family),
            _ => None,
        }
    }

    /// The family and the options of a fit, for a forecast outside a contest.
    #[cfg(feature = "cli")]
    pub(crate) fn plain_fit(&self) -> Result<(FitFamily, &FitOptions)> {
        let own_key = OWN_KEYS[1..]
            .iter()
            .find(|key| self.written.contains_key(**key));
        match (&self.source, own_key) {
(ModelSource::Fitted(family, options), None) => Ok((*family, options)),
(_, key) => Err(Error::input(format!("`{}` is for the methods of a backtest", key.map_or(self.short_name(), |key| (*key).to_owned())))
.remedy("give a family with the options of `fit`; those of the data and of the forecast go beside it")),
}
    }

    /// The name of the forecaster that it stands for, if that has not been supplied.
    pub(crate) fn wanted_forecaster(&self) -> Option<&str> {
        match &self.source {
            ModelSource::Named(name) => Some(name),
            _ => None,
        }
    }

    /// Makes it forecast as `other` does, under its own label.
    pub(crate) fn supply(&mut self, other: &BacktestMethod) {
        self.source = other.source.clone();
    }

    /// `other`, under the names of this one.
    #[cfg(feature = "python")]
    pub(crate) fn played_by(&self, other: &BacktestMethod) -> BacktestMethod {
        BacktestMethod {
            written: self.written.clone(),
            label: self.label.clone(),
            ..other.clone()
        }
    }

    pub(crate) fn outside(&self) -> Option<&OutsideForecasts> {
        match &self.source {
            ModelSource::Outside(forecasts) => Some(forecasts),
            _ => None,
        }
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
    pub(crate) fn short_name(&self) -> String {
        let own = self.written.get("forecaster").and_then(Value::as_str);
        if let Some(name) = own.or(self.outside().map(|it| it.label.as_str())) {
            return name.to_owned();
        }

        let written = self.written.get("model").or(self.written.get("file"));
        let name = Path::new(written.and_then(Value::as_str).unwrap_or("model"));
        name.file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    }

    pub(super) fn full_name(&self) -> String {
        let head = ["file", "forecaster"]
            .into_iter()
            .find(|key| self.written.contains_key(*key));
        as_words(&self.written, head.unwrap_or("model"))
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
            _ => false,
        };
        was_wrong.then_some("0.2.0")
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
        let named = take(&mut table, "forecaster")?.map(ModelSource::Named);
        let options: FitOptions = decode_options(Value::Table(table.clone()), OWN_KEYS)?;
        let mut source = match (model, file, named) {
            (Some(source), None, None) | (None, None, Some(source)) => source,
            (None, Some(path), None) => ModelSource::File(path),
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
            match family.system() {
                Some(_) => family.check_keys(&options)?,
                None => family.check_options(&options)?,
            }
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

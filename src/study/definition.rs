//! The public face of a study.

use std::fmt;
use std::sync::Arc;

use serde::{Serialize, Serializer};
use toml::{Table, Value};

use super::document::InOrder;
use super::experiment::{FAILURES, RESULTS};
use super::process::ModelFiles;
use super::spec::{FORMAT, StudySpec, check_replications};
use super::test_set::Customs;
use super::worlds::Entrants;
use crate::error::{Error, Result};
use crate::forecast::backtest::BacktestMethod;
use crate::inference::TestStatistic;
use crate::model::{Model, document};
use crate::numeric::checksum::checksum;
use crate::options::decode;
use crate::random::STREAM_VERSION;

/// Reads the model file of a name.
pub(crate) type Loader<'a> = &'a dyn Fn(&str) -> Result<Model>;

/// A Monte Carlo experiment. Its cells are checked when it runs, all before the first.
///
/// Through serde it has the keys of the study file. It is written with its model files inside,
/// under `files`, and without statistics of your own.
#[derive(Clone)]
pub struct Study {
    pub(super) spec: StudySpec,
    /// As written, less `files`.
    pub(super) document: Table,
    pub(super) entrants: Entrants,
    pub(super) files: ModelFiles,
    pub(super) customs: Customs,
    /// The text and name of its file, for errors.
    source: Option<Arc<(String, String)>>,
}

impl Study {
    pub(crate) fn parse(text: &str, name: &str, load: Loader<'_>) -> Result<Study> {
        // Only a reading straight from the text can place every fault on its line.
        document::parse::<StudySpec>(text, name, FORMAT)?;
        let study = Study::from_document(document::parse(text, name, FORMAT)?, load);
        Ok(Study {
            source: Some(Arc::new((text.to_owned(), name.to_owned()))),
            ..study.map_err(|error| document::locate(error, text, name))?
        })
    }

    pub(crate) fn from_document(mut document: Table, load: Loader<'_>) -> Result<Study> {
        let spec: StudySpec = decode(document.clone())?;
        document::check_format(spec.format.unwrap_or(FORMAT).into(), FORMAT)?;
        check_replications(spec.replications)?;
        document.remove("files");
        let mut files = ModelFiles::default();
        for (name, model) in &spec.files {
            let model = decode(model.as_table().cloned().unwrap_or_default());
            let model = model.and_then(Model::from_spec);
            let model = model.map_err(|error| error.at(name.as_str()).at("files"))?;
            files.0.insert(name.clone(), model);
        }
        load_files(&document.clone().into(), "", &mut files, load)?;
        let study = Study {
            document,
            entrants: Entrants::default(),
            files,
            customs: Customs::new(),
            source: None,
            spec,
        };
        let (replications, seed) = (study.spec.replications, study.spec.seed);
        study.with_replications(replications)?.with_seed(seed)
    }

    /// The same study with this many replications in each cell.
    ///
    /// # Errors
    /// The count is not from 1 to 100,000,000.
    pub fn with_replications(mut self, replications: u64) -> Result<Study> {
        check_replications(replications).map_err(|error| error.moved_to(Vec::new()))?;
        self.spec.replications = replications;
        let count = Value::Integer(replications as i64);
        self.document.insert("replications".to_owned(), count);
        Ok(self)
    }

    /// The same study with another seed.
    ///
    /// # Errors
    /// The seed is 2^63 or more, which a study file cannot hold.
    pub fn with_seed(mut self, seed: u64) -> Result<Study> {
        let written = i64::try_from(seed).map_err(|_| {
            Error::input("the seed is too large for a study").remedy("give one below 2^63")
        })?;
        self.spec.seed = seed;
        self.document.insert("seed".to_owned(), written.into());
        Ok(self)
    }

    /// Adds a statistic of your own. `tests` may list it by this name, to give it a `critical`
    /// value or pick a `part`; otherwise all its parts come after them.
    #[must_use]
    pub fn with_statistic(mut self, name: &str, statistic: impl TestStatistic + 'static) -> Study {
        self.customs.insert(name.to_owned(), Arc::new(statistic));
        self
    }

    /// The number of replications in each cell.
    pub fn replications(&self) -> u64 {
        self.spec.replications
    }

    /// The names of the tables that its result has.
    pub fn table_names(&self) -> Vec<&'static str> {
        [&[RESULTS], self.spec.kind.tables(), &[FAILURES]].concat()
    }

    /// The names of the model files that it uses.
    #[cfg(feature = "cli")]
    pub(crate) fn file_names(&self) -> impl Iterator<Item = &String> {
        self.files.0.keys()
    }

    /// Shows the line of the study file that an error's keys lead to.
    pub(super) fn locate(&self, error: Error) -> Error {
        match self.source.as_deref() {
            Some((text, name)) => document::locate(error.with_flags_as_keys(), text, name),
            None => error.with_flags_as_keys(),
        }
    }

    fn self_contained(&self) -> Table {
        let mut document = self.document.clone();
        let models = self.files.0.iter();
        let models = models.map(|(name, model)| (name.clone(), model.to_table().into()));
        if !self.files.0.is_empty() {
            document.insert("files".to_owned(), Value::Table(models.collect()));
        }
        document
    }

    /// Equal for studies whose replications give the same numbers.
    pub(super) fn fingerprint(&self) -> String {
        let mut document = self.self_contained();
        document.retain(|key, _| key != "title" && key != "format");
        let mut entries: Vec<_> = document.iter().map(|(k, v)| (k, InOrder(v))).collect();
        entries.sort_by_key(|entry| entry.0);
        let customs = self
            .customs
            .iter()
            .map(|(name, own)| match &own.parts()[..] {
                [(_, tail)] => serde_json::json!((name, tail)),
                parts => serde_json::json!((name, parts)),
            });
        let all = (entries, customs.collect::<Vec<_>>(), STREAM_VERSION);
        let bytes = serde_json::to_vec(&all).unwrap_or_default();
        format!(
            "{:016x}",
            checksum(bytes.into_iter().chain(self.entrants.signature().bytes()))
        )
    }
}

/// The model file that a value of the key `key` names.
fn named_file(value: &Value, key: &str) -> Option<String> {
    match key.rsplit('.').next()? {
        "file" => value.as_str().map(str::to_owned),
        "method" => {
            let method: BacktestMethod = value.clone().try_into().ok()?;
            Some(method.file()?.to_string_lossy().into_owned())
        }
        _ => None,
    }
}

/// Loads every model file that is named in `value`, which has the key `key`.
fn load_files(value: &Value, key: &str, files: &mut ModelFiles, load: Loader<'_>) -> Result<()> {
    match value {
        Value::Array(items) => {
            for (position, item) in items.iter().enumerate() {
                load_files(item, key, files, load).map_err(|error| error.at(position))?;
            }
        }
        Value::Table(table) => {
            for (key, inner) in table {
                load_files(inner, key, files, load).map_err(|error| error.at(key.as_str()))?;
            }
        }
        _ => (),
    }
    if let Some(name) = named_file(value, key).filter(|name| !files.0.contains_key(name)) {
        let model = load(&name)?;
        files.0.insert(name, model);
    }
    Ok(())
}

impl Serialize for Study {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        InOrder(&self.self_contained().into()).serialize(serializer)
    }
}

impl fmt::Debug for Study {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut study = f.debug_struct("Study");
        study.field("spec", &self.spec).finish_non_exhaustive()
    }
}

//! The public face of a model.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::spec::{FORMAT, ModelSpec};
use super::structure::Structure;
use super::{document, resolve, write};
use crate::error::{Error, Result, suggest};
use crate::series::{Frequency, Period};

/// A validated model of one or more variables. It is immutable and cheap to clone.
///
/// Through serde it has the keys of the model file.
///
/// ```
/// use pathmill::Model;
///
/// let text = r#"variable = [{ name = "x", model = "ar", ar = [0.5], sigma = 1 }]"#;
/// assert_eq!(Model::from_toml(text)?.variables(), ["x"]);
/// assert!(Model::from_toml(&text.replace("sigma = 1", "sigma = -1")).is_err());
/// # Ok::<(), pathmill::Error>(())
/// ```

#[derive(Clone, Debug)]
pub struct Model(Arc<(ModelSpec, Structure)>);

impl Model {
    /// Reads the text of a model file.
    ///
    /// # Errors
    /// The model is invalid; the error shows the line and the remedy.
    pub fn from_toml(text: &str) -> Result<Model> {
        Model::parse(text.trim_start_matches('\u{feff}'), "model")
    }

    /// Reads the text of the file `name`.
    pub(crate) fn parse(text: &str, name: &str) -> Result<Model> {
        let spec = document::parse(text, name, FORMAT)?;
        Model::from_spec(spec).map_err(|error| document::locate(error, text, name))
    }

    pub(crate) fn from_spec(mut spec: ModelSpec) -> Result<Model> {
        let structure = resolve::resolve(&mut spec)?;
        spec.format.get_or_insert(FORMAT);
        if spec
            .run
            .seed
            .is_some_and(|seed| i64::try_from(seed).is_err())
        {
            return Err(Error::input("the seed is too large for a model file")
                .remedy("give one below 2^63, or use --seed")
                .at("seed")
                .at("run"));
        }
        Ok(Model(Arc::new((spec, structure))))
    }

    /// The text of a model file that reads back as an equal model.
    pub fn to_toml(&self) -> String {
        write::document(&self.to_table())
    }

    pub(crate) fn to_table(&self) -> toml::Table {
        toml::Table::try_from(self.spec()).expect("validation leaves only what TOML can hold")
    }

    pub(crate) fn spec(&self) -> &ModelSpec {
        &self.0.0
    }

    pub(crate) fn structure(&self) -> &Structure {
        &self.0.1
    }

    /// The position of the variable that a user named.
    pub(crate) fn position(&self, name: &str) -> Result<usize> {
        self.structure().position(name).ok_or_else(|| {
            let names = self.spec().variables.iter().map(|variable| &variable.name);
            Error::input(format!("the model has no variable `{name}`")).remedy(suggest(name, names))
        })
    }

    /// The names at some positions, for a message.
    pub(crate) fn listed(&self, positions: &[usize]) -> String {
        let quoted = |&index: &usize| format!("`{}`", self.spec().variables[index].name);
        positions.iter().map(quoted).collect::<Vec<_>>().join(", ")
    }

    /// The names of the variables that are not hidden, in file order.
    pub fn variables(&self) -> Vec<&str> {
        let shown = self
            .structure()
            .variables
            .iter()
            .filter(|variable| variable.is_output);
        shown.map(|variable| variable.name.as_str()).collect()
    }

    /// The length of a step.
    pub fn frequency(&self) -> Frequency {
        self.structure().frequency
    }

    /// The period of step 1, if the model has dates.
    pub fn start(&self) -> Option<Period> {
        self.structure().start
    }
}

impl PartialEq for Model {
    fn eq(&self, other: &Model) -> bool {
        self.spec() == other.spec()
    }
}

impl Serialize for Model {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // By way of TOML, which leaves out the keys that are not set.
        let table = toml::Table::try_from(self.spec()).map_err(serde::ser::Error::custom)?;
        table.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Model {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Model, D::Error> {
        Model::from_spec(ModelSpec::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}

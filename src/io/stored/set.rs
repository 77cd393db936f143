//! A set of scenarios, simulated or stored.

use std::fmt;
use std::path::Path;

use super::files::Files;
use super::options::ScenarioSetOptions;
use crate::engine::{RunOptions, RunSettings, Runtime, Simulation};
use crate::error::{Error, Result};
use crate::io::batch::extension;
use crate::io::document::Document;
use crate::io::text::file_name;
use crate::model::Model;
use crate::scenario::{CheckResult, Checklist, Subset, SubsetOptions};
use crate::summary::measures::{Measurable, Measure, SetShape, Sheet};

/// Scenarios to check or reduce: those of a model, or those in files. None are held in memory.
pub struct ScenarioSet {
    pub(super) source: ScenarioSource,
    pub(super) frame: SetShape,
    pub(super) runtime: Runtime,
    name: String,
}

pub(super) enum ScenarioSource {
    Simulated(Box<Simulation>),
    Stored(Box<Files>),
}

pub(crate) fn is_toml(path: &Path) -> bool {
    extension(path) == "toml"
}

impl ScenarioSet {
    /// Opens a model file, whose name ends in `.toml`, or the scenario files of one set.
    ///
    /// # Errors
    /// A file cannot be read, its layout is unclear, or an option does not apply to it.
    pub fn open(
        paths: &[impl AsRef<Path>],
        options: &ScenarioSetOptions,
        run: &RunOptions,
        runtime: &Runtime,
    ) -> Result<ScenarioSet> {
        let paths: Vec<&Path> = paths.iter().map(AsRef::as_ref).collect();
        let names: Vec<String> = paths.iter().map(|path| file_name(path)).collect();
        if let [path] = paths[..]
            && is_toml(path)
        {
            let simulation = Simulation::new(&Model::load(path)?, run, runtime)?;
            return ScenarioSet::of_model(simulation, options, &names[0]);
        }
        if paths.is_empty() || paths.iter().any(|path| is_toml(path)) {
            return Err(Error::input("these files are not one set of scenarios")
                .remedy("give one model, or the scenario files of one set"));
        }
        if serde_json::json!(run) != serde_json::json!(RunOptions::default())
            || run.shocks.is_some()
        {
            return Err(
                Error::input("options of a run apply to a model, not to stored scenarios")
                    .remedy("leave out --paths, --horizon, --seed and their like"),
            );
        }
        let files = Files::open(&paths, options, runtime)?;
        let set = ScenarioSet {
            frame: files.frame(options)?,
            source: ScenarioSource::Stored(Box::new(files)),
            runtime: runtime.clone(),
            name: names.join(", "),
        };
        set.with_names(options)
    }

    /// The scenarios of a simulation.
    ///
    /// # Errors
    /// An option applies only to files, or names no variable.
    pub fn simulated(simulation: Simulation, options: &ScenarioSetOptions) -> Result<ScenarioSet> {
        ScenarioSet::of_model(simulation, options, "the model")
    }

    fn of_model(
        simulation: Simulation,
        options: &ScenarioSetOptions,
        name: &str,
    ) -> Result<ScenarioSet> {
        let for_models = ScenarioSetOptions {
            alias: options.alias.clone(),
            values: options.values.clone(),
            ..ScenarioSetOptions::default()
        };
        if *options != for_models {
            return Err(
                Error::input("options for reading scenario files do not apply to a model")
                    .remedy("of these, give only --alias and --values"),
            );
        }
        let set = ScenarioSet {
            frame: simulation.frame(),
            runtime: simulation.runtime().clone(),
            name: format!("{name}, seed {}", simulation.settings().seed),
            source: ScenarioSource::Simulated(Box::new(simulation)),
        };
        set.with_names(options)
    }

    fn with_names(mut self, options: &ScenarioSetOptions) -> Result<ScenarioSet> {
        let known = self.frame.clone();
        for text in &options.alias {
            let (alias, name) = text.split_once('=').ok_or_else(|| {
                Error::input(format!("`{text}` is not an alias")).remedy("write NAME=VARIABLE")
            })?;
            let column = &mut self.frame.columns[known.position(name)?];
            if column.alias.replace(alias.to_owned()).is_some() {
                return Err(Error::input(format!("`{name}` has two aliases")).remedy("give one"));
            }
        }
        self.frame.state_conventions(&options.values)?;
        Ok(self)
    }

    /// The model: the one that is simulated, or the one that the files record.
    pub fn model(&self) -> Option<&Model> {
        match &self.source {
            ScenarioSource::Simulated(simulation) => Some(simulation.model()),
            ScenarioSource::Stored(files) => Some(files.record.as_ref()?.simulation.model()),
        }
    }

    /// The settings of the run, where the model is known.
    pub fn settings(&self) -> Option<&RunSettings> {
        match &self.source {
            ScenarioSource::Simulated(simulation) => Some(simulation.settings()),
            ScenarioSource::Stored(files) => Some(&files.record.as_ref()?.run),
        }
    }

    fn warnings(&self) -> &[String] {
        match &self.source {
            ScenarioSource::Stored(files) => &files.warnings,
            _ => &[],
        }
    }

    fn notes(&self) -> Vec<String> {
        match &self.source {
            ScenarioSource::Simulated(_) => Vec::new(),
            ScenarioSource::Stored(files) => files.notes.clone(),
        }
    }

    /// Holds the scenarios against criteria, and files against the model and run that they record.
    /// A miss is a result, not an error.
    ///
    /// # Errors
    /// There is nothing to check, a criterion does not suit the scenarios, or a file is broken.
    pub fn check(&self, criteria: Option<&Checklist>) -> Result<CheckResult> {
        let checked = criteria
            .map(|list| CheckResult::of(self, list))
            .transpose()?;
        let mut checked = checked.unwrap_or_default();
        checked.source.clone_from(&self.name);
        checked.notes.splice(..0, self.notes());
        checked.warnings.extend_from_slice(self.warnings());
        if let ScenarioSource::Simulated(simulation) = &self.source {
            checked.warnings.extend(simulation.jump_warning()?);
        }
        let mut obstacle = "only Parquet, Arrow and xlsx files record a run to verify".to_owned();
        if let ScenarioSource::Stored(files) = &self.source
            && let Some(record) = &files.record
        {
            if let Some(reason) = record.obstacle() {
                obstacle = format!("the file cannot be regenerated: {reason}");
                checked
                    .notes
                    .push(format!("The file was not regenerated: {reason}."));
            } else {
                let (found, count) = record.regenerate(files, &self.frame)?;
                checked.passed =
                    found.difference.is_none() && (checked.passed || criteria.is_none());
                (checked.regeneration, checked.scenarios) = (Some(found), count);
            }
        }
        if criteria.is_none() && checked.regeneration.is_none() {
            return Err(
                Error::input(format!("there are no criteria, and {obstacle}"))
                    .remedy("name a file of criteria with --criteria"),
            );
        }
        Ok(checked)
    }

    /// Chooses representative scenarios, which [`Self::write_subset`] can then write.
    ///
    /// # Errors
    /// An option does not suit the scenarios.
    pub fn subset(&self, options: &SubsetOptions) -> Result<Subset> {
        let mut subset = Subset::of(self, options, &self.runtime)?;
        subset.notes.splice(..0, self.notes());
        subset.warnings.extend_from_slice(self.warnings());
        Ok(subset)
    }
}

impl Measurable for ScenarioSet {
    fn frame(&self) -> SetShape {
        self.frame.clone()
    }

    fn sheet(&self, measures: &[Measure]) -> Result<Sheet> {
        match &self.source {
            ScenarioSource::Simulated(simulation) => simulation.sheet(measures),
            ScenarioSource::Stored(files) => files.sheet(measures, &self.runtime),
        }
    }
}

impl fmt::Debug for ScenarioSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ScenarioSet").field(&self.name).finish()
    }
}

impl Checklist {
    /// Reads a file of criteria.
    ///
    /// # Errors
    /// The file cannot be read, or a criterion is invalid; the error shows the line and the remedy.
    pub fn load(path: impl AsRef<Path>) -> Result<Checklist> {
        Document::Criteria.load(path.as_ref(), Checklist::parse)
    }
}

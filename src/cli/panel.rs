//! `fit` and `forecast` on each series of a long panel.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::DONE;
use super::common::conclude;
use super::data::print_notes;
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::fit::panel::{PanelFit, fit_members};
use crate::fit::{FitFamily, FitOptions};
use crate::io::batch::extension;
use crate::io::contest::SeriesFile;
use crate::io::output::{Draft, check_targets, publish, write_error};
use crate::io::series::DataFile;
use crate::io::table::{check_table_target, write_table};
use crate::model::Model;
use crate::panel::{LeftOut, MOST_PRINTED};
use crate::series::{DataOptions, Series, Transform};
use crate::table::counted;

/// A system limits the files that are open at once.
const DRAFTS_AT_ONCE: usize = 100;

/// The series of a panel, and those that could not be read.
pub(super) struct PanelData {
    source: SeriesFile,
    pub series: Vec<Series>,
    pub left_out: Vec<LeftOut>,
    pub notes: Vec<String>,
}

impl PanelData {
    /// `table` is the opened `file`.
    pub(super) fn read(table: DataFile, file: &Path, options: &DataOptions) -> Result<PanelData> {
        let source = SeriesFile {
            file: file.to_owned(),
            name: None,
            columns: None,
            options: options.clone(),
        };
        let mut left_out = Vec::new();
        let readings = source.read(table, &mut left_out)?;
        let notes = readings.iter().flat_map(|it| it.notes.clone()).collect();
        Ok(PanelData {
            source,
            series: readings.into_iter().map(|it| it.series).collect(),
            left_out,
            notes,
        })
    }

    pub(super) fn is_several(&self) -> bool {
        self.series.len() + self.left_out.len() > 1
    }

    /// The series of a panel that has no other. How it was read goes to standard error.
    pub(super) fn into_only(mut self) -> Series {
        print_notes(&self.notes);
        self.series.swap_remove(0)
    }

    /// Fits each series. `output` is a table for the coefficients, or a folder for the models.
    pub(super) fn fit(
        self,
        (family, options): (FitFamily, &FitOptions),
        switch: Option<(&str, &[Transform])>,
        output: Option<&Path>,
        json: bool,
        runtime: &Runtime,
    ) -> Result<u8> {
        let folder = output.filter(|path| path.is_dir() || extension(path).is_empty());
        if let Some(table) = output.filter(|_| folder.is_none()) {
            if extension(table) == "toml" {
                return Err(Error::input("a panel has a model for each series, and a model file holds one")
                    .remedy("give -o a folder for the models, or a table such as fits.csv for the coefficients"));
            }
            check_targets([table], [self.source.file.as_path()])?;
            check_table_target(table)?;
        }
        let (mut options, mut switches) = (options.clone(), Vec::new());
        if let Some((column, transform)) = switch {
            let is_shared;
            (switches, is_shared) = self.source.switches(column, transform)?;
            options.switch_series = switches.pop_if(|_| is_shared);
        }
        print_first_notes(&self.notes);
        let fits = fit_members(
            family,
            &self.series,
            &self.left_out,
            &switches,
            &options,
            runtime,
        )?;
        match (folder, output) {
            (Some(folder), _) => save_models(&fits, folder)?,
            (None, Some(table)) => write_table(table, &fits.table())?,
            (None, None) => {}
        }
        conclude(&fits, json, &fits.warnings, output)?;
        Ok(DONE)
    }
}

/// Refuses the outputs that only one series has.
pub(super) fn refuse_single_outputs(is_asked: bool, flags: &str) -> Result<()> {
    match is_asked {
        false => Ok(()),
        true => Err(
            Error::input(format!("{flags} are for one series, and this is a panel"))
                .remedy("fit one by itself with --column LABEL, or leave them out"),
        ),
    }
}

fn save_models(fits: &PanelFit, folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).map_err(|cause| write_error(folder, cause))?;
    let mut taken = HashSet::new();
    for some in fits.series.chunks(DRAFTS_AT_ONCE) {
        let drafts = some.iter().map(|one| {
            let is_plain = |letter: char| letter.is_alphanumeric() || letter == '-';
            let mut stem: String = one
                .name
                .chars()
                .take(50)
                .map(|it| if is_plain(it) { it } else { '_' })
                .collect();
            // Some systems take two names that differ in case for one.
            if !taken.insert(stem.to_lowercase()) {
                stem = format!("{stem}.{}", taken.len());
                taken.insert(stem.to_lowercase());
            }
            let text = one.fit.model.to_toml();
            Draft::written(&folder.join(stem + ".toml"), |out| {
                out.write_all(text.as_bytes())
            })
        });
        publish(drafts.collect::<Result<_>>()?)?;
    }
    Ok(())
}

/// The models in a folder, each under the name of the series that it was fitted to.
pub(super) fn load_models(folder: &Path) -> Result<Vec<(String, Model)>> {
    let entries =
        fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries
        .map_err(|cause| Error::input(format!("cannot read {}: {cause}", folder.display())))?;
    paths.retain(|path| extension(path) == "toml");
    paths.sort();
    if paths.is_empty() {
        return Err(Error::input(format!(
            "{} is a folder, and holds no model file",
            folder.display()
        ))
        .remedy("name a model file, or a folder that `fit --series-column` wrote"));
    }
    let load = |path: &PathBuf| {
        let (model, stem) = (Model::load(path)?, path.file_stem().unwrap_or_default());
        Ok((
            model
                .spec()
                .provenance(0)
                .column
                .unwrap_or_else(|| stem.to_string_lossy().into_owned()),
            model,
        ))
    };
    paths.iter().map(load).collect()
}

/// The first notes only, where those on a thousand series would bury the result.
pub(super) fn print_first_notes(notes: &[String]) {
    if notes.len() <= MOST_PRINTED {
        return print_notes(notes);
    }
    let (shown, rest) = notes.split_at(MOST_PRINTED / 4);
    print_notes(shown);
    print_notes(&[format!(
        "{} on the data are left out; `pathmill data --json` has them",
        counted(rest.len(), "more note")
    )]);
}

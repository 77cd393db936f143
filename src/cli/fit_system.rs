//! The several series of `pathmill fit var`, `tvar` and `vstar`.

use std::path::{Path, PathBuf};

use super::data::{named_file, noted, read_columns};
use super::transforms::SeriesArgs;
use crate::error::{Error, Result};
use crate::io::series::DataFile;
use crate::series::{DataOptions, Series};

const HEADING: &str = "Several series (var, tvar, vstar, curve)";

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct SystemArgs {
    /// Further data files, which are joined on their dates; NAME=FILE names the series of one
    #[arg(value_name = "MORE", help_heading = HEADING)]
    pub files: Vec<PathBuf>,
    /// The series to fit, in order; all by default. --transform NAME=LIST applies to one
    #[arg(long, value_delimiter = ',', value_name = "NAMES", conflicts_with = "column", help_heading = HEADING)]
    pub columns: Vec<String>,
}

impl SystemArgs {
    pub(super) fn is_given(&self, data: &SeriesArgs) -> bool {
        !(self.files.is_empty() && self.columns.is_empty() && data.own_transforms.is_empty())
    }

    /// The chosen series of all files, each after its own transforms or else the common ones.
    pub(super) fn read(&self, first: &Path, data: &SeriesArgs) -> Result<Vec<Series>> {
        let plain = DataOptions {
            transform: Vec::new(),
            ..data.options.clone()
        };
        let wanted = if self.columns == ["all"] {
            &[]
        } else {
            &self.columns[..]
        };
        let series = match self.files.is_empty() {
            true => read_columns(first, wanted, &plain)?,
            false => of_files(
                [first]
                    .into_iter()
                    .chain(self.files.iter().map(PathBuf::as_path)),
                wanted,
                &plain,
            )?,
        };
        transformed(series, data)
    }

    /// The tenors in the first file, and the series of the others.
    pub(super) fn read_curves(&self, first: &Path, data: &SeriesArgs) -> Result<[Vec<Series>; 2]> {
        let options = &data.options;
        if options.column.is_some() || !options.transform.is_empty() {
            return Err(
                Error::input("a curve is fitted to several columns as they are").remedy(
                    "choose them with --columns; --transform NAME=LIST applies to a further series",
                ),
            );
        }
        let others = of_files(self.files.iter().map(PathBuf::as_path), &[], options)?;
        Ok([
            noted(DataFile::open(first)?.yields(&self.columns, options)?),
            transformed(others, data)?,
        ])
    }
}

fn transformed(series: Vec<Series>, data: &SeriesArgs) -> Result<Vec<Series>> {
    let mut transforms = vec![&data.options.transform; series.len()];
    for (name, steps) in &data.own_transforms {
        transforms[Series::position(&series, name)?] = steps;
    }
    let pairs = series.into_iter().zip(transforms);
    pairs.map(|(one, steps)| one.transformed(steps)).collect()
}

/// A series whose name is in several files takes that of its file, unless it is given one.
fn of_files<'a>(
    paths: impl Iterator<Item = &'a Path>,
    wanted: &[String],
    options: &DataOptions,
) -> Result<Vec<Series>> {
    let mut found = Vec::new();
    for (name, path) in paths.map(named_file) {
        let (stem, own) = (
            path.file_stem().unwrap_or_default().to_string_lossy(),
            read_columns(path, &[], options)?,
        );
        match (name, &own[..]) {
            (Some(name), [only]) => found.push((name.to_owned(), only.renamed(name))),
            (None, [only]) => found.push((stem.to_string(), only.clone())),
            (Some(name), _) => {
                return Err(Error::input(format!(
                    "{} has several series, which cannot all be `{name}`",
                    path.display()
                ))
                .remedy("give the file without a name"));
            }
            (None, _) => found.extend(
                own.iter()
                    .map(|one| (format!("{stem}_{}", one.name()), one.clone())),
            ),
        }
    }
    let distinct = |(other, one): &(String, Series)| {
        let namesakes = found.iter().filter(|it| it.1.name() == one.name());
        if namesakes.count() > 1 {
            one.renamed(other)
        } else {
            one.clone()
        }
    };
    let all: Vec<Series> = found.iter().map(distinct).collect();
    if wanted.is_empty() {
        return Ok(all);
    }
    wanted
        .iter()
        .map(|name| Ok(all[Series::position(&all, name)?].clone()))
        .collect()
}

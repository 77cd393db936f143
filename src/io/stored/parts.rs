//! Sorts the files of a set into parts, each of which holds some of its scenarios.

use std::path::{Path, PathBuf};

use super::options::ScenarioSetOptions;
use super::record::RunRecord;
use super::shape::Shape;
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::io::batch::extension;
use crate::io::series::BlockFile;
use crate::io::text::{file_name, unreadable};

pub(super) struct StoredFile {
    pub path: PathBuf,
    pub name: String,
    pub table: BlockFile,
    pub shape: Shape,
}

/// The files that hold the variables of the same scenarios.
pub(super) type Part = Vec<StoredFile>;

pub(super) fn unlike(first: &str, second: &str, what: &str) -> Error {
    Error::input(format!("{first} and {second} have different {what}"))
        .remedy("give the files of one set of scenarios")
}

/// A file, or the Parquet files of a folder, with `part.9` before `part.10`.
fn listed(path: &Path) -> Result<Vec<PathBuf>> {
    let Ok(entries) = path.read_dir() else {
        return Ok(vec![path.to_owned()]);
    };
    let files = entries.map(|entry| Ok(entry?.path()));
    let mut files: Vec<_> =
        (files.collect::<std::io::Result<_>>()).map_err(|cause| unreadable(path, &cause))?;
    files.retain(|file| extension(file) == "parquet");
    files.sort_by_cached_key(|file| (file.as_os_str().len(), file.clone()));
    if files.is_empty() {
        let cause = format!("the folder {} has no Parquet file", path.display());
        return Err(Error::input(cause).remedy("name the files inside it"));
    }
    Ok(files)
}

/// The parts in order, and the record of them all.
pub(super) fn open(
    paths: &[&Path],
    options: &ScenarioSetOptions,
    runtime: &Runtime,
) -> Result<(Vec<Part>, Option<RunRecord>)> {
    let paths: Vec<_> = paths.iter().map(|it| listed(it)).collect::<Result<_>>()?;
    let mut files = Vec::new();
    for path in paths.iter().flatten() {
        let name = file_name(path);
        let in_file = |error: Error| match error.cause().contains(&name) {
            true => error,
            false => error.context(&name),
        };
        let table = BlockFile::open(path, options.sheet.as_deref()).map_err(in_file)?;
        let record = RunRecord::of(&table.metadata, runtime).map_err(in_file)?;
        let shape = Shape::of(&table, path, options, record.as_ref()).map_err(in_file)?;
        files.push((
            StoredFile {
                path: path.to_path_buf(),
                name,
                table,
                shape,
            },
            record,
        ));
    }
    files.sort_by_key(|(_, record)| record.as_ref().map(|it| it.run.first_path));
    let mut files = files.into_iter();
    let (first, mut whole) = files
        .next()
        .ok_or_else(|| Error::input("there is no file"))?;
    let (mut parts, mut part) = (Vec::new(), vec![first]);
    let mut range = whole.as_ref().map(|it| (it.run.first_path, it.run.paths));
    for (file, record) in files {
        let own = record.as_ref().map(|it| (it.run.first_path, it.run.paths));
        let is_next = match (&mut whole, &record) {
            (Some(whole), Some(record)) if whole.is_same_run(record) => (own != range)
                .then(|| whole.extend(record))
                .transpose()?
                .is_some(),
            // Without numbers, a file that is given twice could not be told from a further part.
            (None, None) => {
                let repeats =
                    |it: &StoredFile| it.shape.variables[0].name == file.shape.variables[0].name;
                file.shape.scenario.is_some() && part.iter().any(repeats)
            }
            _ => return Err(unlike(&part[0].name, &file.name, "recorded runs")),
        };
        if file.shape.horizon() != part[0].shape.horizon() {
            return Err(unlike(&part[0].name, &file.name, "numbers of steps"));
        }
        if is_next {
            parts.push(std::mem::take(&mut part));
        }
        part.push(file);
        range = own;
    }
    parts.push(part);
    let contents = |part: &Part| {
        let variables = part.iter().flat_map(|file| &file.shape.variables);
        let variables = Vec::from_iter(variables.map(|it| (it.name.clone(), it.time_zero)));
        (variables, part[0].shape.weight.is_some())
    };
    match parts.iter().find(|it| contents(it) != contents(&parts[0])) {
        Some(other) => Err(unlike(
            &parts[0][0].name,
            &other[0].name,
            "variables or starts",
        )),
        None => Ok((parts, whole)),
    }
}

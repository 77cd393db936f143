//! Contest files, and the data and model files that they name.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::{Table, Value};

use super::document::Document;
use super::outside::load_outside;
use super::series::DataFile;
use crate::error::{Error, Result};
use crate::forecast::backtest::{BacktestOptions, Rules, SwitchData};
use crate::model::Model;
use crate::model::document;
use crate::options::{decode_options, take, take_list};
use crate::panel::LeftOut;
use crate::series::{DataOptions, MissingValues, Reading, Series, Transform};

const FORMAT: u32 = 1;

/// What [`backtest`](crate::backtest) needs, as read from files.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Contest {
    /// The series, with their transforms applied.
    pub series: Vec<Series>,
    /// Those of a panel or of several columns that could not be read.
    pub left_out: Vec<LeftOut>,
    /// The methods and the rules, with every model file read.
    pub options: BacktestOptions,
    /// How the series were read.
    pub notes: Vec<String>,
    /// The data and model files that were read.
    pub(crate) files: Vec<PathBuf>,
    /// For each series, its header and the name that sets it apart from another of that header.
    names: Vec<(String, String)>,
    /// The first series of each header.
    firsts: HashMap<String, usize>,
    /// Each data file, with the positions of its series.
    sources: Vec<(SeriesFile, Range<usize>)>,
}

/// The series of one data file.
#[derive(Clone, Debug)]
pub(crate) struct SeriesFile {
    pub file: PathBuf,
    pub name: Option<String>,
    /// The columns to read, where an empty list is all of them; one series without a list.
    pub columns: Option<Vec<String>>,
    pub options: DataOptions,
}

impl Contest {
    /// Reads a contest file. The files that it names are taken from its folder.
    ///
    /// # Errors
    /// A file cannot be read or is invalid; the error shows the line and the remedy.
    pub fn load(path: impl AsRef<Path>) -> Result<Contest> {
        let path = path.as_ref();
        Document::Contest.load(path, |text, name| {
            let table = document::parse(text, name, FORMAT)?;
            Contest::from_table(table, path.parent().unwrap_or(Path::new("")))
                .map_err(|error| document::locate(error, text, name))
        })
    }

    fn from_table(mut table: Table, folder: &Path) -> Result<Contest> {
        take::<u32>(&mut table, "format")?;
        let sources: Vec<Table> = take_list(&mut table, "series")?;
        let mut contest = Contest {
            options: decode_options(toml::Value::Table(table), &["format", "series"])?,
            ..Contest::default()
        };
        contest.files = contest.options.load_models(folder)?;
        if sources.is_empty() {
            return Err(Error::input("the contest has no series")
                .remedy("add a [[series]] table with `file = \"data.csv\"`"));
        }
        for (index, source) in sources.into_iter().enumerate() {
            let read =
                SeriesFile::from_table(source, folder).and_then(|source| contest.read(&source));
            read.map_err(|error| error.at(index).at("series"))?;
        }
        contest.load_switches()?;
        // Checked here, a fault is shown on its line. Flags may yet supply the methods.
        if !contest.options.methods.is_empty() {
            Rules::new(&contest.options, &contest.series)?;
        }

        Ok(contest)
    }

    /// Adds the series of a file. Series that share a header get their files' names before it.
    pub(crate) fn read(&mut self, source: &SeriesFile) -> Result<()> {
        let SeriesFile {
            file,
            name,
            options,
            ..
        } = source;
        let (readings, first) = (
            source.read(DataFile::open(file)?, &mut self.left_out)?,
            self.series.len(),
        );
        for reading in readings {
            let own = name.as_deref().unwrap_or(reading.series.name());
            let stem = file.file_stem().unwrap_or_default().to_string_lossy();
            let apart = name.clone().unwrap_or_else(|| format!("{stem} {own}"));
            self.add(reading.series.renamed(own), apart);
            self.notes.extend(reading.notes);
        }
        if options.missing == Some(MissingValues::Interpolate)
            || !options.replace_outliers.is_empty()
        {
            self.notes.push("a value that is interpolated or replaced is scored as an outcome; until the later values behind it are known, forecasts see an earlier value in its place".to_owned());
        }
        self.files.push(file.clone());
        self.sources
            .push((source.clone(), first..self.series.len()));
        Ok(())
    }

    /// Reads the switches that methods name, each from the file of the scored series.
    pub(crate) fn load_switches(&mut self) -> Result<()> {
        self.options.load_switches(&mut |column, transform| {
            let mut each = HashMap::new();
            for (source, positions) in &self.sources {
                let (found, is_shared) = source.switches(column, transform)?;
                if is_shared && self.sources.len() == 1 {
                    return Ok(SwitchData::Shared(found[0].clone()));
                }
                let by_label: HashMap<_, _> = found.iter().map(|it| (it.name(), it)).collect();
                for at in positions.clone() {
                    let own = by_label.get(self.names[at].0.as_str()).copied();
                    let own = own.or(found.first().filter(|_| is_shared));
                    each.extend(own.map(|own| (self.series[at].name().to_owned(), own.clone())));
                }
            }
            Ok(SwitchData::Each(Arc::new(each)))
        })
    }

    fn add(&mut self, series: Series, apart: String) {
        let header = series.name().to_owned();
        let twin = self.firsts.get(&header).copied();
        self.firsts
            .entry(header.clone())
            .or_insert(self.series.len());
        self.series.push(series);
        self.names.push((header, apart));
        for at in twin
            .into_iter()
            .flat_map(|twin| [twin, self.names.len() - 1])
        {
            self.series[at] = self.series[at].renamed(&self.names[at].1);
        }
    }
}

impl SeriesFile {
    /// The series in `table`, which is the opened file. Of several, one that cannot be read is `left_out`.
    pub(crate) fn read(
        &self,
        table: DataFile,
        left_out: &mut Vec<LeftOut>,
    ) -> Result<Vec<Reading>> {
        match (&self.columns, &self.options.series_column) {
            (None, None) => Ok(vec![table.series(&self.options)?]),
            (columns, _) => table.members(
                columns.as_deref().unwrap_or_default(),
                &self.options,
                Some(left_out),
            ),
        }
    }

    /// Another column: one series, or in a panel one under each label. The flag says that all share one.
    pub(crate) fn switches(
        &self,
        column: &str,
        transform: &[Transform],
    ) -> Result<(Vec<Series>, bool)> {
        if self.file.as_os_str() == "-" {
            return Err(Error::input(
                "a switch reads the data twice, which standard input cannot do",
            )
            .remedy("save the data to a file"));
        }
        let options = DataOptions {
            column: Some(column.to_owned()),
            transform: transform.to_vec(),
            replace_outliers: Vec::new(),
            ..self.options.clone()
        };
        let mut unread = Vec::new();
        let readings = SeriesFile {
            columns: None,
            options,
            ..self.clone()
        }
        .read(DataFile::open(&self.file)?, &mut unread)?;
        let is_shared = readings.len() == 1 && unread.is_empty();
        Ok((
            readings.into_iter().map(|reading| reading.series).collect(),
            is_shared,
        ))
    }

    fn from_table(mut table: Table, folder: &Path) -> Result<SeriesFile> {
        let file: Option<PathBuf> = take(&mut table, "file")?;
        let name = take(&mut table, "name")?;
        let columns = match table.get("columns") {
            None => None,
            Some(Value::String(word)) if word == "all" => {
                table.remove("columns").map(|_| Vec::new())
            }
            Some(_) => Some(take_list(&mut table, "columns")?),
        };
        let options: DataOptions =
            decode_options(toml::Value::Table(table), &["file", "name", "columns"])?;
        if columns.is_some() && (name.is_some() || options.column.is_some()) {
            return Err(Error::input(
                "`name` and `column` are for one series, and `columns` for several",
            )
            .remedy("keep one or the other")
            .at("columns"));
        }
        let file = file.ok_or_else(|| {
            Error::input("the key `file` is missing").remedy("add it to this table")
        })?;
        Ok(SeriesFile {
            file: folder.join(file),
            name,
            columns,
            options,
        })
    }
}

impl BacktestOptions {
    /// Reads the model files that methods name, from `folder`, and turns the files of `outside` into
    /// methods. It returns the paths of both.
    ///
    /// # Errors
    /// A file cannot be read, or its model is invalid.
    pub fn load_models(&mut self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let mut paths = Vec::new();
        for (index, method) in self.methods.iter_mut().enumerate() {
            if let Some(path) = method.file().map(|file| folder.as_ref().join(file)) {
                method.set_model(Model::load(&path).map_err(|error| error.at(index).at("method"))?);
                paths.push(path);
            }
        }
        for file in std::mem::take(&mut self.outside) {
            let path = folder.as_ref().join(file);
            self.methods
                .extend(load_outside(&path).map_err(|error| error.at("outside"))?);
            paths.push(path);
        }
        Ok(paths)
    }
}

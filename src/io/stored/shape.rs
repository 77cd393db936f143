//! Works out which columns of a scenario file mean what.

use std::path::Path;

use super::options::ScenarioSetOptions;
use super::record::{RunRecord, is_read_as};
use crate::engine::MAX_PATH_VALUES;
use crate::error::{Error, Result, suggest};
use crate::io::scenarios::Layout;
use crate::io::series::{Block, BlockFile};
use crate::summary::measures::SetVariable;

const SCENARIO_NAMES: &str =
    "scenario scen scn trial simulation sim path scenarioid scenarionumber scenariono";
const STEP_NAMES: &str = "step time timestep t month quarter year period projectionmonth date";

/// The roles of a file's columns, by position.
pub(super) struct Shape {
    pub has_header: bool,
    pub layout: Layout,
    pub scenario: Option<usize>,
    pub step: Option<usize>,
    pub weight: Option<usize>,
    /// One per variable in the long layout, and one per step in the wide.
    pub values: Vec<usize>,
    pub variables: Vec<SetVariable>,
    /// The values that a scenario has of each variable, with any at time zero.
    pub length: usize,
    /// The steps that every scenario must have, if a column numbers them.
    pub times: Vec<f64>,
    pub has_time_zero: bool,
}

/// The top of a file: the numbers in each column, and none in a column of text.
struct Peek<'a> {
    file: &'a BlockFile,
    has_header: bool,
    /// What a record calls the columns of a file without a header.
    recorded_names: Vec<String>,
    columns: Block,
}

fn are_whole(values: &[f64]) -> bool {
    !values.is_empty() && values.iter().all(|value| value.fract() == 0.0)
}

impl<'a> Peek<'a> {
    fn new(file: &'a BlockFile, rows: usize, record: Option<&RunRecord>) -> Result<Peek<'a>> {
        // A row of numbers is a header only if it counts steps or years.
        let counts = |row: &[f64]| {
            let gap = row.get(1).map_or(1.0, |second| second - row[0]);
            are_whole(row) && gap > 0.0 && row.windows(2).all(|pair| pair[1] - pair[0] == gap)
        };
        let has_header = record.is_none_or(|record| !record.export.no_header)
            && file.top_as_data().is_none_or(|row| counts(&row));
        let numeric: Vec<usize> = (0..file.top.len())
            .filter(|&c| file.is_numeric[c])
            .collect();
        let mut columns = vec![Vec::new(); file.top.len()];
        let mut found = 0;
        let mut blocks = file.blocks(has_header, numeric.clone())?;
        while found < rows && !numeric.is_empty() {
            let Some(block) = blocks.next() else { break };
            for (&column, values) in numeric.iter().zip(block?) {
                columns[column].extend(values);
                found = columns[column].len();
            }
        }
        if found == 0 {
            return Err(Error::input("the file holds no scenarios").remedy(
                "give a table of numbers, with a row per scenario or per scenario and step",
            ));
        }
        Ok(Peek {
            file,
            has_header,
            recorded_names: record.map(RunRecord::omitted_header).unwrap_or_default(),
            columns,
        })
    }

    fn name(&self, column: usize) -> String {
        match self.file.top[column].as_str() {
            name if self.has_header && !name.is_empty() => name.to_owned(),
            _ if column < self.recorded_names.len() => self.recorded_names[column].clone(),
            _ => format!("column{}", column + 1),
        }
    }

    /// The numeric column that the user names, or else the one with the earliest of `usual` names.
    fn find(&self, given: Option<&str>, usual: &str) -> Result<Option<usize>> {
        let numeric = || (0..self.columns.len()).filter(|&column| self.file.is_numeric[column]);
        let Some(given) = given else {
            let plain = |column| {
                self.name(column)
                    .to_lowercase()
                    .replace([' ', '_', '.'], "")
            };
            let mut usual = usual.split(' ');
            return Ok(usual.find_map(|name| numeric().find(|&column| plain(column) == name)));
        };
        (numeric().find(|&column| self.name(column) == given))
            .or_else(|| numeric().find(|&column| is_read_as(given, &self.name(column))))
            .or_else(|| numeric().find(|column| given.parse() == Ok(column + 1)))
            .map(Some)
            .ok_or_else(|| {
                Error::input(format!("there is no column of numbers `{given}`"))
                    .remedy(suggest(given, numeric().map(|column| self.name(column))))
            })
    }

    /// The columns of scenario numbers and of steps that a record tells of, if they are there.
    fn recorded_keys(&self, record: &RunRecord) -> Option<(Option<usize>, Option<usize>)> {
        let column = |key: &str, is_written: bool| match is_written {
            true => self.find(Some(record.label(key)), "").ok(),
            false => Some(None),
        };
        let scenario = column("scenario", !record.export.no_scenario);
        scenario.zip(column("step", record.export.layout == Layout::Long))
    }

    /// The columns of scenario numbers and of steps, by their names or else by their values.
    fn keys(&self, options: &ScenarioSetOptions) -> Result<(Option<usize>, Option<usize>)> {
        let scenario = self.find(options.scenario_column.as_deref(), SCENARIO_NAMES)?;
        let step = self.find(options.step_column.as_deref(), STEP_NAMES)?;
        let whole = |at: usize| self.columns.get(at).filter(|values| are_whole(values));
        let starts_by = |at: usize, gap: f64| {
            whole(at).is_some_and(|values| values.len() > 1 && values[1] - values[0] == gap)
        };
        let is_wide = options.input_layout == Some(Layout::Wide);
        // A table on a sheet may begin to the right of empty columns.
        let is_empty = |&at: &usize| self.file.top[at].is_empty() && !self.file.is_numeric[at];
        let left = (0..self.columns.len() - 1).take_while(is_empty).count();
        let rises = whole(left).is_some_and(|values| values.is_sorted_by(|a, b| a < b));
        let pattern = |at: usize| {
            self.name(at)
                .replace(|c: char| c.is_numeric() || c == '.', "")
        };
        let heads_a_step = self.has_header && pattern(left) == pattern(self.columns.len() - 1);
        let is_nested = starts_by(left, 0.0) && starts_by(left + 1, 1.0) && !is_wide;
        Ok(match (scenario, step) {
            (_, None) if is_nested && scenario.is_none_or(|at| at == left) => {
                (Some(left), Some(left + 1))
            }
            (None, Some(at)) if at > left && starts_by(left, 0.0) => (Some(left), step),
            (None, None) if heads_a_step => (None, None),
            (None, None) if rises => (Some(left), None),
            (None, None) if starts_by(left, 1.0) && !is_wide => (None, Some(left)),
            keys => keys,
        })
    }

    /// Refuses keys with holes, and a table that has its scenarios across.
    fn check_keys(&self, keys: [Option<usize>; 2]) -> Result<()> {
        for column in keys.into_iter().flatten() {
            if let Some(row) = self.columns[column].iter().position(|key| key.is_nan()) {
                let cause = format!("data row {} has no `{}`", row + 1, self.name(column));
                return Err(
                    Error::input(cause).remedy("number it, or remove it if it holds no scenario")
                );
            }
        }
        let heads_a_scenario = |column: usize| {
            let name = self.name(column).to_lowercase();
            let word = name.trim_end_matches(char::is_numeric);
            let is_numbered = word.len() < name.len();
            let word = word.trim_end_matches([' ', '_', '.', '#']);
            is_numbered && (word.is_empty() || SCENARIO_NAMES.split(' ').any(|it| it == word))
        };
        let mut others = (0..self.columns.len()).filter(|&column| Some(column) != keys[1]);
        if matches!(keys, [None, Some(_)]) && self.columns.len() > 2 && others.all(heads_a_scenario)
        {
            return Err(Error::input("the file has a column per scenario")
                .remedy("transpose it, so that each scenario is a row"));
        }
        Ok(())
    }

    /// The rows of the first scenario in the long layout, if they end among these.
    fn first_length(&self, scenario: Option<usize>, step: Option<usize>) -> Option<usize> {
        let values = &self.columns[scenario.or(step)?];
        let ends = |&row: &usize| (values[row] == values[0]) == scenario.is_none();
        (1..values.len()).find(ends)
    }
}

impl Shape {
    pub(super) fn of(
        file: &BlockFile,
        path: &Path,
        options: &ScenarioSetOptions,
        record: Option<&RunRecord>,
    ) -> Result<Shape> {
        let mut peek = Peek::new(file, 64, record)?;
        let are_named = options.scenario_column.is_some() || options.step_column.is_some();
        let recorded = record.filter(|_| !are_named);
        let recorded = recorded.and_then(|record| peek.recorded_keys(record));
        let (scenario, step) = recorded.map_or_else(|| peek.keys(options), Ok)?;
        peek.check_keys([scenario, step])?;
        let repeats = peek
            .first_length(scenario, None)
            .is_some_and(|rows| rows > 1);
        let counts_steps = peek.has_header
            && file
                .top
                .last()
                .is_some_and(|name| name.parse::<f64>().is_ok());
        let layout = options.input_layout.unwrap_or(match step {
            None if !repeats || counts_steps => Layout::Wide,
            _ => Layout::Long,
        });
        if (layout == Layout::Wide) == step.is_some() && (step.is_some() || scenario.is_none()) {
            return Err(Error::input("only the long layout has a column of steps")
                .remedy("name it with --step-column, or change --input-layout"));
        }
        let mut rows = 1;
        if layout == Layout::Long {
            if peek.first_length(scenario, step).is_none() {
                peek = Peek::new(file, MAX_PATH_VALUES / file.top.len(), record)?;
            }
            let all = peek.columns.iter().map(Vec::len).max().unwrap_or(0);
            rows = peek.first_length(scenario, step).unwrap_or(all);
        }
        let weight = peek.find(None, "weight probability")?.filter(|&column| {
            let first = &peek.columns[column][..rows];
            first.iter().all(|&weight| weight == first[0])
                && record.is_none_or(|record| record.variable(&peek.name(column)).is_none())
        });
        // pandas writes its index as a column with no name, or with this one; years pass for numbers.
        let is_index = |at: usize| match file.top[at].as_str() {
            "" => file.top[..at].iter().all(String::is_empty),
            name => ["__index_level_0__", "__null_dask_index__", "date"].contains(&name),
        };
        let dated = record.filter(|record| record.export.dates);
        let is_date =
            |at: usize| dated.is_some_and(|it| is_read_as(it.label("date"), &peek.name(at)));
        let values = (0..file.top.len())
            .filter(|&at| !is_date(at))
            .filter(|&at| {
                file.is_numeric[at]
                    && ![scenario, step, weight].contains(&Some(at))
                    && !is_index(at)
            });
        let mut shape = Shape {
            has_header: peek.has_header,
            layout,
            scenario,
            step,
            weight,
            values: values.collect(),
            variables: Vec::new(),
            length: rows,
            times: step.map_or(Vec::new(), |step| peek.columns[step][..rows].to_vec()),
            has_time_zero: false,
        };
        if shape.values.is_empty() {
            return Err(Error::input("the file has no column of values"));
        }
        if layout == Layout::Wide {
            shape.length = shape.values.len();
            shape.times = shape.headed_times(&peek)?;
        }
        shape.check_times()?;
        let stated = record.map(|record| record.export.time_zero);
        let stated = options.input_time_zero.or(stated);
        shape.has_time_zero = stated.unwrap_or_else(|| shape.starts_at_zero(&peek, rows));
        if shape.horizon() == 0 {
            return Err(
                Error::input("the scenarios have no step after time zero").remedy(
                    "sort the rows by scenario, then by step, or add --input-time-zero=false",
                ),
            );
        }
        shape.variables = shape.named(&peek, path, record)?;
        Ok(shape)
    }

    pub(super) fn horizon(&self) -> usize {
        self.length - usize::from(self.has_time_zero)
    }

    /// The columns that hold each variable's first value.
    fn first_columns(&self) -> &[usize] {
        match self.layout {
            Layout::Wide => &self.values[..1],
            Layout::Long => &self.values,
        }
    }

    /// The numbers in a wide header such as `0, 1, 2` or `t0, t1, t2`; none for dates.
    fn headed_times(&self, peek: &Peek<'_>) -> Result<Vec<f64>> {
        let names = || self.values.iter().map(|&at| peek.file.top[at].as_str());
        if let Some(at) = (self.values[0]..peek.columns.len()).find(|&at| !peek.file.is_numeric[at])
        {
            return Err(
                Error::input(format!("column {} holds text among the steps", at + 1))
                    .remedy("write plain numbers, and put any names before them"),
            );
        }
        if !self.has_header {
            return Ok(Vec::new());
        }
        if let Some(name) = names().find(|name| !name.contains(char::is_numeric)) {
            return Err(Error::input(format!(
                "the file has no column of steps, and `{name}` does not head a step"
            ))
            .remedy("name its keys with --scenario-column and --step-column"));
        }
        let time = |name: &str| {
            name.trim_matches(|c: char| !c.is_numeric())
                .parse::<f64>()
                .ok()
        };
        // One bad cell must not pass the first scenario off as a header of dates.
        let numbers = names().filter(|name| name.parse::<f64>().is_ok()).count();
        if let Some(name) = names().find(|name| 2 * numbers >= self.length && time(name).is_none())
        {
            let cause = format!("`{name}` in the first row is not a number");
            return Err(Error::input(cause).remedy("write it as a plain number, such as 0.045"));
        }
        Ok(names().map(time).collect::<Option<_>>().unwrap_or_default())
    }

    /// Steps may be counted in any unit, and so be rounded, but none may be left out.
    fn check_times(&self) -> Result<()> {
        let gap = |pair: &[f64]| pair[1] - pair[0];
        let first = self.times.windows(2).next().map_or(1.0, gap);
        let is_even = |pair: &&[f64]| (gap(pair) - first).abs() < 0.25 * first;
        match self.times.windows(2).find(|pair| !is_even(pair)) {
            Some(pair) => Err(Error::input(format!(
                "the steps do not rise evenly: {} is followed by {}",
                pair[0], pair[1]
            ))
            .remedy(
                "give every step once, in order, and each variable a column or a file of its own; \
                     or name the steps with --step-column",
            )),
            None => Ok(()),
        }
    }

    /// Steps that count from 0 or 1 say so; otherwise time zero is a start that all scenarios share.
    fn starts_at_zero(&self, peek: &Peek<'_>, rows: usize) -> bool {
        let is_shared = |&column: &usize| {
            let values = &peek.columns[column];
            values.len() > rows && values.iter().step_by(rows).all(|&value| value == values[0])
        };
        match self.times.first() {
            Some(&first) if first <= 1.0 => first == 0.0,
            _ => self.length > 1 && self.first_columns().iter().all(is_shared),
        }
    }

    fn named(
        &self,
        peek: &Peek<'_>,
        path: &Path,
        record: Option<&RunRecord>,
    ) -> Result<Vec<SetVariable>> {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let of_file = match peek.file.metadata.get("pathmill.variable") {
            Some(name) => name.as_str(),
            None => stem.rsplit('.').next().unwrap_or_default(),
        };
        let column = |&at: &usize| {
            let header = match self.layout {
                Layout::Wide => of_file.to_owned(),
                Layout::Long => peek.name(at),
            };
            let known = record.and_then(|record| record.variable(&header));
            let start = Some(peek.columns[at][0]).filter(|_| self.has_time_zero);
            Ok(SetVariable {
                name: known.map_or(header.clone(), |known| known.name.clone()),
                time_zero: start
                    .filter(|start| !start.is_nan())
                    .or(known.and_then(|known| known.time_zero)),
                header,
                ..SetVariable::default()
            })
        };
        self.first_columns().iter().map(column).collect()
    }

    /// How the file is read, in a sentence.
    pub(super) fn describe(&self, file: &str) -> String {
        let layout = match self.layout {
            Layout::Wide => format!("a row per scenario of `{}`", self.variables[0].name),
            Layout::Long => "a row per scenario and step".to_owned(),
        };
        let header = if self.has_header { "" } else { ", no header" };
        let numbers = self.scenario.map_or(", no scenario numbers", |_| "");
        let start = if self.has_time_zero {
            "time zero and "
        } else {
            ""
        };
        format!(
            "Read {file} as {layout}{header}{numbers}, {start}{} steps.",
            self.horizon()
        )
    }
}

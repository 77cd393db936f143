//! Checks export options against a set of scenarios, and turns its chunks into record batches.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use arrow::array::{ArrayRef, Float32Array, Float64Array, Int64Array, RecordBatch, StringArray};
use arrow::buffer::NullBuffer;
use arrow::datatypes::{DataType, Field, Schema, SchemaRef};

use super::options::{ExportOptions, Layout};
use super::{Chunk, Contents};
use crate::error::{Error, Result, suggest};
use crate::table::grouped;

const MAX_DECIMALS: usize = 15;
const MAX_WIDE_COLUMNS: usize = 100_000;
/// In all the files of a wide set, whose writers are held together.
const MAX_WIDE_SET_COLUMNS: usize = 500_000;

#[derive(Clone, Copy)]
enum Combine {
    Sum,
    Product,
    Mean,
    Last,
}

const COMBINES: [(&str, Combine); 4] = [
    ("sum", Combine::Sum),
    ("product", Combine::Product),
    ("mean", Combine::Mean),
    ("last", Combine::Last),
];

/// One variable as it is written.
struct ExportedVariable {
    source: usize,
    combine: Combine,
    time_zero: Option<f64>,
}

pub(crate) struct ExportPlan {
    /// One in the long layout; one per variable, with its name, in the wide.
    pub tables: Vec<(String, SchemaRef)>,
    /// Per path, as written.
    pub steps: usize,
    variables: Vec<ExportedVariable>,
    dates: Vec<String>,
    pub has_weights: bool,
    horizon: usize,
    has_gaps: bool,
    options: ExportOptions,
}

impl ExportPlan {
    pub(crate) fn new(contents: &Contents, options: &ExportOptions) -> Result<ExportPlan> {
        let every = options.every.unwrap_or(1);
        check_numbers(contents.horizon, options)?;
        let variables = written_variables(contents, options)?;
        let has_gaps = contents.has_gaps
            || variables
                .iter()
                .any(|it| it.time_zero.is_some_and(f64::is_nan));
        let first = usize::from(!options.time_zero);
        let numbers = first..=contents.horizon / every;
        let steps = numbers.end() + 1 - first;
        if options.layout == Layout::Wide {
            check_width(steps, variables.len())?;
        }
        let dates = match (options.dates, contents.start) {
            (false, _) => Vec::new(),
            (true, Some(start)) => numbers
                .clone()
                .map(|step| start.offset((step * every) as i64 - 1).to_string())
                .collect(),
            (true, None) => {
                return Err(Error::input("these scenarios have no dates")
                    .remedy("give the model a `start`, or leave out --dates"));
            }
        };
        let labels = labels(contents, options)?;
        let has_weights = contents.is_weighted && options.has_room_for_weights();
        let number = if options.is_single() {
            DataType::Float32
        } else {
            DataType::Float64
        };
        let field = |name: &str, default: &str, kind: DataType| {
            let is_nullable = has_gaps && kind.is_floating();
            Field::new(*labels.get(name).unwrap_or(&default), kind, is_nullable)
        };
        let mut metadata = contents.metadata.clone();
        metadata.insert(
            "pathmill.export".to_owned(),
            serde_json::json!(options).to_string(),
        );
        let table = |name: &str, fields: Vec<Field>| {
            let scenario =
                (!options.no_scenario).then(|| field("scenario", "scenario", DataType::Int64));
            let weight = has_weights.then(|| Field::new("weight", DataType::Float64, false));
            let fields: Vec<Field> = scenario.into_iter().chain(weight).chain(fields).collect();
            check_distinct(&fields)?;
            let mut metadata = metadata.clone();
            metadata.extend(
                (!name.is_empty()).then(|| ("pathmill.variable".to_owned(), name.to_owned())),
            );
            Ok((
                name.to_owned(),
                Arc::new(Schema::new_with_metadata(fields, metadata)),
            ))
        };
        let sources = variables
            .iter()
            .map(|variable| &contents.variables[variable.source]);
        let tables = if options.layout == Layout::Wide {
            let headers = if options.dates {
                dates.clone()
            } else {
                numbers.map(|step| step.to_string()).collect()
            };
            let fields: Vec<_> = headers
                .iter()
                .map(|header| field("", header, number.clone()))
                .collect();
            sources
                .map(|source| table(&source.name, fields.clone()))
                .collect::<Result<_>>()?
        } else {
            let mut fields = vec![field("step", "step", DataType::Int64)];
            fields.extend(options.dates.then(|| field("date", "date", DataType::Utf8)));
            fields
                .extend(sources.map(|source| field(&source.name, &source.header, number.clone())));
            vec![table("", fields)?]
        };
        Ok(ExportPlan {
            tables,
            steps,
            variables,
            dates,
            has_weights,
            horizon: contents.horizon,
            has_gaps,
            options: options.clone(),
        })
    }

    /// One batch for each of [`Self::tables`].
    pub(crate) fn batches(
        &self,
        Chunk {
            scenarios,
            weights,
            mut columns,
        }: Chunk,
    ) -> Result<Vec<RecordBatch>> {
        let rows_per_path = if self.options.layout == Layout::Wide {
            1
        } else {
            self.steps
        };
        let mut keys: Vec<ArrayRef> = Vec::new();
        if !self.options.no_scenario {
            let mut numbers = Vec::with_capacity(scenarios.len() * rows_per_path);
            scenarios.iter().for_each(|&scenario| {
                numbers.extend(std::iter::repeat_n(scenario as i64, rows_per_path))
            });
            keys.push(Arc::new(Int64Array::from(numbers)));
        }
        if self.has_weights {
            let rows = weights
                .iter()
                .flat_map(|&weight| std::iter::repeat_n(weight, rows_per_path));
            keys.push(Arc::new(Float64Array::from_iter_values(rows)));
        }
        let batch = |schema: &SchemaRef, arrays: Vec<ArrayRef>| {
            RecordBatch::try_new(schema.clone(), arrays)
                .map_err(|cause| Error::failed(cause.to_string()))
        };
        let values = self
            .variables
            .iter()
            .map(|variable| self.values(variable, std::mem::take(&mut columns[variable.source])));
        let values: Vec<Vec<f64>> = values.collect::<Result<_>>()?;
        if self.options.layout == Layout::Wide {
            let tables = values
                .iter()
                .zip(&self.tables)
                .map(|(values, (_, schema))| {
                    let columns = (0..self.steps).map(|step| {
                        self.numbers(values[step..].iter().step_by(self.steps).copied().collect())
                    });
                    batch(schema, keys.iter().cloned().chain(columns).collect())
                });
            return tables.collect();
        }
        let steps: Vec<i64> = (i64::from(!self.options.time_zero)..)
            .take(self.steps)
            .collect();
        keys.push(Arc::new(Int64Array::from(steps.repeat(scenarios.len()))));
        if self.options.dates {
            let dates: Vec<&str> = self.dates.iter().map(String::as_str).collect();
            keys.push(Arc::new(StringArray::from(dates.repeat(scenarios.len()))));
        }
        keys.extend(values.into_iter().map(|values| self.numbers(values)));
        Ok(vec![batch(&self.tables[0].1, keys)?])
    }

    /// A variable's paths, combined, led by time zero and rounded as asked.
    fn values(&self, variable: &ExportedVariable, mut values: Vec<f64>) -> Result<Vec<f64>> {
        let every = self.options.every.unwrap_or(1);
        if every > 1 || variable.time_zero.is_some() {
            let mut written = Vec::with_capacity(values.len() / self.horizon * self.steps);
            for path in values.chunks_exact(self.horizon) {
                written.extend(variable.time_zero);
                written.extend(
                    path.chunks_exact(every)
                        .map(|period| match variable.combine {
                            Combine::Sum => period.iter().sum(),
                            Combine::Product => period.iter().product(),
                            Combine::Mean => period.iter().sum::<f64>() / every as f64,
                            Combine::Last => period[every - 1],
                        }),
                );
            }
            if written.iter().any(|value| value.is_infinite()) {
                return Err(
                    Error::failed("combining steps overflowed").remedy("choose another --combine")
                );
            }
            values = written;
        }
        if let Some(decimals) = self.options.decimals {
            let scale = 10u64.pow(decimals as u32) as f64;
            // Larger values have no such decimals to lose; adding 0 drops the sign of a zero.
            let small = values
                .iter_mut()
                .filter(|value| value.abs() * scale < (1u64 << 52) as f64);
            small.for_each(|value| *value = (*value * scale).round() / scale + 0.0);
        }
        let is_lost = |lost: bool, it: &f64| lost | (*it as f32).is_infinite();
        if self.options.is_single() && values.iter().fold(false, is_lost) {
            return Err(Error::failed("a value is too large for single precision")
                .remedy("leave out --precision"));
        }
        Ok(values)
    }

    /// A NaN, the mark of a diverged path, becomes a null.
    fn numbers(&self, values: Vec<f64>) -> ArrayRef {
        let is_present = |value: &f64| !value.is_nan();
        let nulls = (self.has_gaps && !values.iter().all(is_present))
            .then(|| values.iter().map(is_present).collect::<NullBuffer>());
        match self.options.is_single() {
            true => Arc::new(Float32Array::new(
                values.iter().map(|&it| it as f32).collect(),
                nulls,
            )),
            false => Arc::new(Float64Array::new(values.into(), nulls)),
        }
    }
}

fn check_numbers(horizon: usize, options: &ExportOptions) -> Result<()> {
    if options
        .decimals
        .is_some_and(|decimals| decimals > MAX_DECIMALS)
    {
        return Err(
            Error::input(format!("--decimals is over the limit of {MAX_DECIMALS}"))
                .remedy("leave it out to write every digit"),
        );
    }
    match options.every {
        Some(every) if !horizon.is_multiple_of(every) => Err(Error::input(format!(
            "the horizon of {horizon} steps is not a whole number of periods of {every}"
        ))
        .remedy("change --horizon or --every")),
        None if !options.combine.is_empty() => {
            Err(Error::input("--combine has no steps to combine")
                .remedy("add --every, as in `--every 12`"))
        }
        _ => Ok(()),
    }
}

fn check_width(steps: usize, files: usize) -> Result<()> {
    let (columns, limit, place) = match steps > MAX_WIDE_COLUMNS {
        true => (steps, MAX_WIDE_COLUMNS, "a file"),
        false => (steps * files, MAX_WIDE_SET_COLUMNS, "all files"),
    };
    if columns <= limit {
        return Ok(());
    }
    let (columns, limit) = (grouped(columns), grouped(limit));
    let cause = format!("{columns} columns in {place} are over the wide layout's limit of {limit}");
    Err(Error::input(cause).remedy("use the long layout"))
}

fn check_distinct(fields: &[Field]) -> Result<()> {
    let mut seen = HashSet::new();
    match fields.iter().find(|field| !seen.insert(field.name())) {
        Some(field) => Err(
            Error::input(format!("two columns would be headed `{}`", field.name()))
                .remedy("give each variable once, under a label of its own"),
        ),
        None => Ok(()),
    }
}

fn position(contents: &Contents, name: &str) -> Result<usize> {
    let names = || contents.variables.iter().map(|variable| &variable.name);
    names().position(|known| known == name).ok_or_else(|| {
        Error::input(format!("there is no output variable `{name}`")).remedy(suggest(name, names()))
    })
}

fn labels<'a>(
    contents: &Contents,
    options: &'a ExportOptions,
) -> Result<HashMap<&'a str, &'a str>> {
    let label = |text: &'a String| {
        let (name, label) = text.split_once('=').ok_or_else(|| {
            Error::input(format!("`{text}` is not a label")).remedy("write NAME=TEXT")
        })?;
        if !["scenario", "step", "date"].contains(&name) {
            position(contents, name)?;
        }
        Ok((name, label))
    };
    options.label.iter().map(label).collect()
}

fn written_variables(
    contents: &Contents,
    options: &ExportOptions,
) -> Result<Vec<ExportedVariable>> {
    let mut sources: Vec<usize> = options
        .variables
        .iter()
        .map(|name| position(contents, name))
        .collect::<Result<_>>()?;
    if sources.iter().collect::<HashSet<_>>().len() < sources.len() {
        return Err(Error::input("--variables names a variable twice").remedy("name each once"));
    }
    if sources.is_empty() {
        sources.extend(0..contents.variables.len());
    }
    let mut combines = HashMap::new();
    for text in &options.combine {
        let (name, how) = text
            .split_once('=')
            .map_or((None, text.as_str()), |(name, how)| (Some(name), how));
        let (_, combine) = COMBINES
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(how))
            .ok_or_else(|| {
                Error::input(format!("`{how}` is not a way to combine steps"))
                    .remedy(suggest(how, COMBINES.map(|(known, _)| known)))
            })?;
        combines.insert(
            name.map(|name| position(contents, name)).transpose()?,
            *combine,
        );
    }
    let written = sources.into_iter().map(|source| {
        let variable = &contents.variables[source];
        let name = &variable.name;
        let chosen = combines.get(&Some(source)).or(combines.get(&None)).copied();
        let combine = chosen.or(options.every.is_none().then_some(Combine::Last)).ok_or_else(|| {
            Error::input(format!("--every does not know how to combine the steps of `{name}`"))
                .remedy(format!("add --combine {name}=last for a level, sum for a log return, product for a growth factor, or mean"))
        })?;
        if options.time_zero && variable.time_zero.is_none() {
            return Err(Error::input(format!("`{name}` has no one value at time zero"))
                .remedy("give it a `history` and run without a burn-in, or leave out --time-zero"));
        }
        // One step's value cannot stand among sums or products of several.
        let is_total = matches!(combine, Combine::Sum | Combine::Product) && options.every > Some(1);
        let time_zero = variable.time_zero.map(|value| if is_total { f64::NAN } else { value });
        Ok(ExportedVariable { source, combine, time_zero: time_zero.filter(|_| options.time_zero) })
    });
    written.collect()
}

//! Testing observed series.

use super::doubts::review;
use super::options::TestOptions;
use super::p_value::{self, BootstrapPlan};
use super::registry::{self, Entry, TESTS, UNIT_ROOT, UNIT_ROOT_TESTS};
use super::result::{TestPart, TestResult, TestResults, in_words};
use super::statistic::{Description, Failure, SampleShape};
use crate::engine::Runtime;
use crate::error::{Error, ErrorKind, Result};
use crate::series::Series;
use crate::table::Table;

/// Runs the test of this name, such as `"adf"`, on a series.
///
/// # Errors
/// The name is unknown, an option does not apply to the test, or the series is too short, has a
/// hole or is degenerate.
///
/// ```
/// use pathmill::{DataOptions, Runtime, TestOptions, read_series, test};
///
/// // Counts of lynx cycle about a mean, so a unit root is rejected.
/// let lynx = read_series("configs/data/lynx.csv", &DataOptions::default())?.series;
/// let result = test("adf", &lynx, &TestOptions::default(), &Runtime::default())?;
/// assert!(result.p_value.unwrap() < 0.05);
/// # Ok::<(), pathmill::Error>(())
/// ```
pub fn test(
    name: &str,
    series: &Series,
    options: &TestOptions,
    runtime: &Runtime,
) -> Result<TestResult> {
    let entry = registry::find(name)?;
    registry::check_options(&[entry], options)?;
    run(entry, series, options, runtime)
}

/// Runs several tests on several series. `"unit-root"` names `df`, `adf`, `pp`, `lmt` and `stur`.
/// Each option goes to the tests that it applies to. A test that fails is left out, with a warning.
///
/// # Errors
/// A name is unknown, an option applies to none of the tests, or every test fails.
pub fn test_all(
    names: &[impl AsRef<str>],
    series: &[Series],
    options: &TestOptions,
    runtime: &Runtime,
) -> Result<TestResults> {
    let mut entries = Vec::new();
    for name in names {
        match name.as_ref() {
            UNIT_ROOT => entries.extend(
                TESTS
                    .iter()
                    .filter(|entry| UNIT_ROOT_TESTS.contains(&entry.name)),
            ),
            name => entries.push(registry::find(name)?),
        }
    }
    registry::check_options(&entries, options)?;
    let (mut results, mut warnings, mut first_failure) = (Vec::new(), Vec::new(), None);
    let mut keep = |name: &str, place: &str, outcome: Result<TestResult>| {
        match outcome {
            Ok(result) => {
                warnings.extend(result.warnings.iter().map(|text| format!("{place}{text}")));
                results.push(result);
            }
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            Err(error) => {
                warnings.push(format!("{place}`{name}` is left out: {}", in_line(&error)));
                first_failure.get_or_insert(error);
            }
        }
        Ok(())
    };
    for entry in entries.extract_if(.., |entry| super::system::is_system(entry.name)) {
        keep(
            entry.name,
            "",
            super::system::run(entry, series, options, runtime),
        )?;
    }
    for one in series {
        let place = match series.len() {
            1 => String::new(),
            _ => format!("`{}`: ", one.name()),
        };
        for entry in &entries {
            keep(entry.name, &place, run(entry, one, options, runtime))?;
        }
    }
    match first_failure {
        Some(error) if results.is_empty() => Err(error),
        _ => Ok(TestResults { results, warnings }),
    }
}

/// An error's cause and remedy, on one line.
fn in_line(error: &Error) -> String {
    error.to_string().replace("\nhelp: ", "; ")
}

fn run(
    entry: &'static Entry,
    series: &Series,
    options: &TestOptions,
    runtime: &Runtime,
) -> Result<TestResult> {
    let mut result = compute(entry, series, options, runtime)?;
    let warning = review(entry, series, options, &result, runtime)?;
    result
        .warnings
        .extend(warning.map(|warning| warning.to_string()));
    Ok(result)
}

/// The result without its warnings.
pub(crate) fn compute(
    entry: &Entry,
    series: &Series,
    options: &TestOptions,
    runtime: &Runtime,
) -> Result<TestResult> {
    let plan = BootstrapPlan::new(entry, options)?;
    let values = series.unbroken()?;
    let refusal = |failure: Failure| {
        let (test, name) = (entry.name, series.name());
        Error::from(failure).context(format_args!("cannot compute `{test}` on `{name}`"))
    };
    if values.len() > 1 && values.iter().all(|&value| value == values[0]) {
        return Err(refusal(Failure::CONSTANT));
    }
    let sample = SampleShape {
        runtime: Some(runtime),
        ..SampleShape::of(series)
    };
    let statistic = (entry.prepare)(&sample, options)?;
    let parts = statistic.all_parts();
    let chosen = registry::chosen_part(entry.name, &parts, options)?;
    let mut observed = vec![f64::NAN; parts.len()];
    let mut worker = statistic.worker();
    worker.compute(values, &mut observed).map_err(refusal)?;
    if !observed[chosen].is_finite() {
        return Err(refusal(Failure::NOT_FINITE));
    }
    let mut description = worker.describe(series)?;
    let settings = in_words(&description.details);
    let pairs = parts.iter().zip(observed);
    let mut parts: Vec<_> = pairs
        .map(|(part, value)| p_value::asymptotic(part, value))
        .collect();
    if let Some(plan) = plan {
        plan.simulate(&*statistic, series, &mut parts, &mut description, runtime)?;
    } else if parts[chosen].p_value.is_none() && !parts[chosen].critical_values.is_empty() {
        let note = "Critical values are asymptotic; a p-value needs --replications.";
        description.notes.push(note.to_owned());
    }
    let own_table = |result: &TestResult| statistic.own_table(result);
    Ok(assemble(
        entry.name,
        std::slice::from_ref(series),
        (parts, chosen),
        (description, settings),
        &own_table,
    ))
}

/// The result whose part at `chosen` is at the top. `settings` are printed under its table.
pub(super) fn assemble(
    test: &str,
    series: &[Series],
    (parts, chosen): (Vec<TestPart>, usize),
    (description, settings): (Description, String),
    own_table: &dyn Fn(&TestResult) -> Option<Table>,
) -> TestResult {
    let title = heading(&description, series);
    let mut result = TestResult {
        test: test.to_owned(),
        series: names(series),
        statistic: parts[chosen].statistic,
        p_value: parts[chosen].p_value,
        p_value_se: parts[chosen].p_value_se,
        n: description.n,
        part: parts[chosen].name.clone(),
        parts,
        hypothesis: description.hypothesis,
        details: description.details,
        notes: description.notes,
        warnings: Vec::new(),
        table: Table::default(),
    };
    let own = own_table(&result);
    let mut table = own.unwrap_or_else(|| result.table_of_parts());
    table.title = title;
    table.note(format!("Null hypothesis: {}.", result.hypothesis));
    table
        .notes
        .extend((!settings.is_empty()).then_some(settings));
    table.notes.extend(result.notes.iter().cloned());
    result.table = table;
    result
}

fn names(series: &[Series]) -> String {
    Vec::from_iter(series.iter().map(Series::name)).join(", ")
}

/// The series share their dates. Only a lone one has its transforms named.
fn heading(description: &Description, all: &[Series]) -> String {
    let (mut name, series) = (names(all), &all[0]);
    let transforms = series.transform_names();
    if all.len() == 1 && !transforms.is_empty() {
        name += &format!(" ({})", transforms.join(", "));
    }
    let (first, last) = (series.label(0), series.label(series.values().len() - 1));
    let Description { title, n, .. } = description;
    format!("{title}: {name}, {first} to {last}, n = {n}")
}

//! The report of a study: its long tables as curves with error bands.

use indexmap::{IndexMap, IndexSet};

use super::Report;
use super::chart::{Axis, Chart, GREY, Layer, MAX_SERIES, colour, number, range};
use super::fan::percent;
use super::page::Page;
use crate::study::{Study, StudyKind, StudyResult};
use crate::table::{Cell, Table, grouped};

/// Of the charts of one measure.
const MAX_PANELS: usize = 16;
/// Positive values across that span this ratio get a log scale.
const LOG_RATIO: f64 = 15.0;

/// Columns whose entries are different things, with nothing between them.
const UNORDERED: [&str; 5] = ["test", "method", "measure", "parameter", "outcome"];

/// One measure, drawn in a panel for each combination of the columns that are not used here.
struct Curves<'a> {
    title: &'a str,
    table: &'a str,
    /// The entries of the column `measure` to keep, if there is one.
    measures: &'a [&'a str],
    across: &'a str,
    /// The columns that tell the lines apart.
    lines: &'a [&'a str],
    up: Axis,
}

impl StudyResult {
    /// Curves with error bands, and the tables. `study` is the one that was run.
    pub fn report(&self, study: &Study) -> Report {
        let about = format!(
            "{} replications in each cell, seed {}",
            grouped(self.replications),
            self.seed
        );
        let title = self.title.as_deref().unwrap_or("A Monte Carlo study");
        let mut page = Page::new("Study", title, &about);
        if self.failures().is_some() {
            page.verdict(false, "Some replications failed; the last table says why.");
        }
        for curves in self.curves() {
            let table = self.table(curves.table);
            let charts = table.map_or(Vec::new(), |table| curves.charts(table));
            if !charts.is_empty() {
                page.section(curves.title);
                page.shown(MAX_PANELS, charts.len(), "charts");
            }
            let is_alone = charts.len() == 1;
            for chart in charts.into_iter().take(MAX_PANELS) {
                page.chart(if is_alone { chart.wide() } else { chart });
            }
        }
        page.section("Tables");
        page.tables(&self.tables());
        page.fact("Seed", self.seed);
        page.settings("Study file", study);
        page.finish()
    }

    /// How many values a column of the results takes.
    fn values_taken(&self, name: &str) -> usize {
        let results = self.table("results");
        let cells = results.and_then(|table| Some((&table.rows, position(table, name)?)));
        cells.map_or(0, |(rows, at)| {
            rows.iter()
                .map(|row| written(&row[at]))
                .collect::<IndexSet<_>>()
                .len()
        })
    }

    /// The first of these columns that takes the most values.
    fn widest<'a>(&self, columns: impl DoubleEndedIterator<Item = &'a str>) -> &'a str {
        columns
            .rev()
            .max_by_key(|name| self.values_taken(name))
            .unwrap_or("n")
    }

    fn curves(&self) -> Vec<Curves<'_>> {
        let horizon = (self.kind == StudyKind::Forecast).then_some("horizon");
        let grid = || {
            self.keys
                .iter()
                .map(String::as_str)
                .chain(["n"])
                .chain(horizon)
        };
        let results = |title, measures, lines: &'static [&'static str], up| {
            let across = self.widest(grid());
            // With one cell there is nothing to draw across but the lines themselves.
            let is_flat = self.values_taken(across) == 1;
            Curves {
                title,
                table: "results",
                measures,
                across: if is_flat { lines[0] } else { across },
                lines: &lines[usize::from(is_flat)..],
                up,
            }
        };
        let share = |label| Axis::percent(label).reaching(&[0.0]).within(0.0, 1.0);
        match self.kind {
            StudyKind::Power => vec![
                results(
                    "Rejection rates",
                    &[],
                    &["test"],
                    share("share of replications that reject"),
                ),
                Curves {
                    table: "curves",
                    across: "size",
                    lines: &["test"],
                    ..results("Size and power", &[], &["test"], share("power"))
                },
            ],
            StudyKind::CriticalValues => {
                let curves = results(
                    "Critical values",
                    &[],
                    &["level"],
                    Axis::number("critical value"),
                );
                let across = if self.values_taken("n") > 1 {
                    "n"
                } else {
                    curves.across
                };
                vec![Curves { across, ..curves }]
            }
            StudyKind::Size => vec![results(
                "Rejections without a warning",
                &["silent"],
                &["test", "level"],
                share("share of series"),
            )],
            StudyKind::Estimator => vec![
                results(
                    "Errors of the estimates",
                    &["bias", "sd", "rmse"],
                    &["measure"],
                    Axis::number(""),
                ),
                results(
                    "Coverage",
                    &["coverage"],
                    &["parameter"],
                    share("share of intervals that hold the truth"),
                ),
            ],
            StudyKind::Coverage => vec![results(
                "Coverage",
                &["covered"],
                &["parameter"],
                share("share of intervals that hold the truth"),
            )],
            StudyKind::Selection => {
                vec![results(
                    "Right choices",
                    &[],
                    &["outcome", "level"],
                    share("share of replications"),
                )]
            }
            StudyKind::Forecast => {
                let scores = |title, measures, label| {
                    results(title, measures, &["method"], Axis::number(label))
                };
                vec![
                    scores(
                        "Scores",
                        &["relative_msfe"],
                        "mean squared error over the benchmark's",
                    ),
                    scores("Ranks", &["rank"], "mean rank"),
                ]
            }
        }
    }
}

fn position(table: &Table, name: &str) -> Option<usize> {
    table.columns.iter().position(|column| column == name)
}

/// A key of the grid as it was written.
fn written(cell: &Cell) -> String {
    match cell {
        Cell::Number(value) => value.to_string(),
        other => other.to_string(),
    }
}

/// The entries of a row in some columns, in words.
fn label(table: &Table, row: &[Cell], columns: &[usize]) -> String {
    let entry = |&column: &usize| match (table.columns[column].as_str(), &row[column]) {
        (_, Cell::Empty) => None,
        ("level", Cell::Number(level)) => Some(format!("{} level", percent(*level))),
        (_, Cell::Text(text)) => Some(text.clone()),
        (name, cell) => Some(format!("{name} = {}", written(cell))),
    };
    columns
        .iter()
        .filter_map(entry)
        .collect::<Vec<_>>()
        .join(", ")
}

/// A value across, the value up, and the ends of its interval.
type CurvePoint = [f64; 4];

impl Curves<'_> {
    fn charts(&self, table: &Table) -> Vec<Chart> {
        let (Some(across), Some(value)) = (position(table, self.across), position(table, "value"))
        else {
            return Vec::new();
        };
        let measure = position(table, "measure");
        let is_kept = |row: &&Vec<Cell>| {
            let is_wanted = measure.is_none_or(|at| self.measures.contains(&&*written(&row[at])));
            is_wanted && row[value] != Cell::Empty
        };
        let rows: Vec<_> = table.rows.iter().filter(is_kept).collect();
        let lines: Vec<usize> = self
            .lines
            .iter()
            .filter_map(|name| position(table, name))
            .collect();
        let others =
            (0..value).filter(|at| *at != across && !lines.contains(at) && Some(*at) != measure);
        let (varying, fixed): (Vec<_>, Vec<_>) =
            others.partition(|&at| rows.iter().any(|row| row[at] != rows[0][at]));
        let (axis, places) = self.axis(table, &rows, across);

        let mut panels = IndexMap::<String, IndexMap<String, Vec<CurvePoint>>>::new();
        for (row, x) in rows.iter().zip(places) {
            let panel = panels.entry(label(table, row, &varying)).or_default();
            let line = panel.entry(label(table, row, &lines)).or_default();
            let (y, reach) = (number(&row[value]), 1.96 * number(&row[value + 1]));
            // At a share of 0 or 1, only the exact limits have any width.
            line.push(match &row[value..] {
                [_, _, _, lower, upper] if reach == 0.0 => [x, y, number(lower), number(upper)],
                _ => [x, y, y - reach, y + reach],
            });
        }
        let setting = rows
            .first()
            .map_or(String::new(), |row| label(table, row, &fixed));
        let mut charts = Vec::new();
        for (panel, lines) in panels {
            let mut lines: Vec<_> = lines.into_iter().collect();
            let (name, title) = (
                format!("{} {panel}", self.title),
                if panel.is_empty() { self.title } else { &panel },
            );
            for lines in lines.chunks_mut(MAX_SERIES) {
                charts.push(self.panel(
                    Chart::new(&name, title, axis.clone(), self.up.clone()),
                    lines,
                    &setting,
                ));
            }
        }
        charts
    }

    /// The axis across, and the place of each row on it.
    fn axis(&self, table: &Table, rows: &[&Vec<Cell>], across: usize) -> (Axis, Vec<f64>) {
        let numbers: Vec<f64> = rows.iter().map(|row| number(&row[across])).collect();
        if self.across == "level" || numbers.iter().any(|x| x.is_nan()) {
            let mut names = IndexSet::new();
            let places = rows
                .iter()
                .map(|row| names.insert_full(label(table, row, &[across])).0 as f64);
            let places = places.collect();
            return (Axis::names("", names.into_iter().collect()), places);
        }
        let axis = match numbers.iter().all(|x| x.fract() == 0.0) {
            _ if self.table == "curves" => {
                return (Axis::percent("size").reaching(&[0.0, 1.0]), numbers);
            }
            true => Axis::count(self.across),
            false => Axis::number(self.across),
        };
        let is_spread = range(numbers.iter().copied())
            .is_some_and(|(low, high)| low > 0.0 && high >= LOG_RATIO * low);
        (if is_spread { axis.log() } else { axis }, numbers)
    }

    fn panel(
        &self,
        mut chart: Chart,
        lines: &mut [(String, Vec<CurvePoint>)],
        setting: &str,
    ) -> Chart {
        let mut curves = Vec::new();
        for (index, (name, points)) in lines.iter_mut().enumerate() {
            if UNORDERED.contains(&self.across) {
                // A gap after each point keeps it from being joined to the next.
                let gap = |point: &CurvePoint| [point[0] + 0.5, f64::NAN, f64::NAN, f64::NAN];
                let gaps: Vec<CurvePoint> = points.iter().map(gap).collect();
                points.extend(gaps);
            }
            points.sort_by(|a, b| a[0].total_cmp(&b[0]));
            let column =
                |value: fn(&CurvePoint) -> f64| points.iter().map(value).collect::<Vec<_>>();
            let (x, low, high) = (column(|p| p[0]), column(|p| p[2]), column(|p| p[3]));
            chart = chart.with(Layer::band("", colour(index), &x, &low, &high).faint());
            let name = if name.is_empty() { "value" } else { name };
            curves.push(Layer::series(index, name, &x, &column(|p| p[1])).dotted());
        }
        if self.table == "curves" {
            chart = chart.with(Layer::line("", GREY, &[0.0, 1.0], &[0.0, 1.0]).guide());
            chart = chart.caption("A test with no power lies on the diagonal.");
        }
        if !setting.is_empty() {
            chart = chart.caption(&format!("For {setting}."));
        }
        chart
            .with_all(curves)
            .caption("Bands are 95% Monte Carlo intervals.")
    }
}

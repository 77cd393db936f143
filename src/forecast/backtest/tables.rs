//! A contest's results as tables.

use std::fmt::{self, Display};

use super::result::{Backtest, HorizonScores, MethodScores, SeriesScores};
use crate::panel::left_out_table;
use crate::table::{Cell, Table, counted, grouped, row};

/// With more series times horizons, no table is printed for each.
const MOST_ROUNDS: usize = 12;
/// A printed table has a column for so many horizons.
const MOST_HORIZONS: usize = 8;

const SCORE_COLUMNS: [&str; 20] = [
    "series",
    "horizon",
    "method",
    "n",
    "msfe",
    "mae",
    "bias",
    "msfe_ratio",
    "mae_ratio",
    "rank",
    "crps",
    "coverage",
    "dm",
    "dm_p_value",
    "encompassing",
    "encompassing_p_value",
    "robust_encompassing",
    "robust_encompassing_p_value",
    "mase",
    "smape",
];
const FORECAST_COLUMNS: [&str; 12] = [
    "series",
    "horizon",
    "method",
    "origin",
    "date",
    "actual",
    "forecast",
    "error",
    "cumulative_error",
    "lower",
    "upper",
    "scored",
];

/// A rank is whole unless it is shared.
fn rank_cell(rank: f64) -> Cell {
    if rank.fract() == 0.0 {
        Cell::Integer(rank as i64)
    } else {
        rank.into()
    }
}

/// Small p-values would otherwise fill the line with digits.
fn rounded(p_value: f64) -> Cell {
    format!("{p_value:.3}").into()
}

impl Backtest {
    fn rounds(&self) -> impl Iterator<Item = (&SeriesScores, &HorizonScores)> {
        self.series
            .iter()
            .flat_map(|series| series.horizons.iter().map(move |round| (series, round)))
    }

    /// One row of scores and tests per series, horizon and method.
    pub fn table(&self) -> Table {
        let mut table = Table::new(self.title.clone().unwrap_or_default(), SCORE_COLUMNS);
        for (series, round) in self.rounds() {
            for own in &round.methods {
                let (accuracy, encompassing) = (own.diebold_mariano, own.encompassing);
                table.push(row![
                    series.name.as_str(),
                    round.horizon,
                    own.method.as_str(),
                    round.n,
                    own.msfe,
                    own.mae,
                    own.bias,
                    own.msfe_ratio,
                    own.mae_ratio,
                    own.rank,
                    own.crps,
                    own.coverage,
                    accuracy.map(|test| test.statistic),
                    accuracy.map(|test| test.p_value),
                    encompassing.map(|test| test.statistic),
                    encompassing.map(|test| test.p_value),
                    encompassing.and_then(|test| test.robust_statistic),
                    encompassing.and_then(|test| test.robust_p_value),
                    own.mase,
                    own.smape
                ]);
            }
        }
        table
    }

    /// One row per forecast: by series, horizon, method and origin.
    pub fn forecasts(&self) -> Table {
        let mut table = Table::new("", FORECAST_COLUMNS);
        for (series, round) in self.rounds() {
            for own in &round.methods {
                for (at, &actual) in round.actual.iter().enumerate() {
                    table.push(row![
                        series.name.as_str(),
                        round.horizon,
                        own.method.as_str(),
                        round.origins[at].as_str(),
                        round.dates[at].as_str(),
                        actual,
                        own.forecast[at],
                        actual - own.forecast[at],
                        own.cumulative_error[at],
                        own.lower[at],
                        own.upper[at],
                        usize::from(round.scored[at]),
                    ]);
                }
            }
        }
        table
    }

    /// One row per method, over all series and horizons.
    pub fn overall_table(&self) -> Table {
        let mut table = Table::new(
            "Overall",
            [
                "method",
                "n",
                "mase",
                "smape",
                "msfe",
                "mae",
                "msfe_ratio",
                "rank",
                "crps",
                "coverage",
                "mcs_p_value",
                "in_mcs",
            ],
        );
        for it in &self.overall {
            table.push(row![
                it.method.as_str(),
                it.n,
                it.mase,
                it.smape,
                it.msfe,
                it.mae,
                it.msfe_ratio,
                it.rank,
                it.crps,
                it.coverage,
                it.mcs_p_value,
                it.in_mcs.map(usize::from)
            ]);
        }
        table
    }

    /// One row per forecast that could not be made.
    pub fn failures(&self) -> Table {
        let mut table = Table::new("Failures", ["series", "method", "origin", "cause"]);
        for series in &self.series {
            for it in &series.failures {
                table.push(row![
                    series.name.as_str(),
                    it.method.as_str(),
                    it.origin.as_str(),
                    it.cause.as_str()
                ]);
            }
        }
        table
    }

    /// One row per series that could not be scored.
    pub fn left_out_table(&self) -> Table {
        left_out_table(&self.left_out)
    }

    /// The tables for reading: the overall scores, one for each series and horizon if those are
    /// few, and the rank sums if there are several.
    pub fn tables(&self) -> Vec<Table> {
        let (mut tables, rounds) = (
            vec![self.summary()],
            self.series.len() * self.horizons.len(),
        );
        if rounds <= MOST_ROUNDS {
            tables.extend(self.round_tables(&self.series));
        }
        tables.extend((rounds > 1).then(|| self.rank_table()));
        tables
    }

    /// The overall scores, for reading.
    pub(crate) fn summary(&self) -> Table {
        let is_one = self.series.len() == 1;
        let subject = if is_one {
            self.series[0].name.clone()
        } else {
            format!("{} series", grouped(self.series.len()))
        };
        let title = format!(
            "Overall: {subject}, {}, {}",
            counted(self.horizons.len(), "horizon"),
            counted(self.overall[0].n, "forecast")
        );
        let mut table = Table::new(
            title,
            [
                "method",
                "mase",
                "smape",
                "ratio",
                "mean rank",
                "coverage",
                "mcs p",
                "best",
            ],
        );
        for it in &self.overall {
            let mark = (it.in_mcs == Some(true)).then_some("*");
            table.push(row![
                it.method.as_str(),
                it.mase,
                it.smape,
                it.msfe_ratio,
                it.rank,
                it.coverage,
                it.mcs_p_value.map(rounded),
                mark
            ]);
        }
        let (pooled, percent) = (
            if is_one { "" } else { ", as a geometric mean" },
            (1e4 * self.interval).round() / 100.0,
        );
        table.note(format!(
            "ratio: the MSFE over that of {}{pooled}. coverage: of {percent}% intervals.",
            self.benchmark
        ));
        let unscaled = self.series.iter().filter(|one| {
            one.horizons
                .iter()
                .any(|round| round.methods[0].mase.is_none())
        });
        if let count @ 1.. = unscaled.count() {
            table.note(format!(
                "The MASE leaves out {} series whose past is too short or too even to scale it.",
                grouped(count)
            ));
        }
        table.notes.extend(self.confidence_note.clone());
        table.without_empty_columns()
    }

    /// A table for each of these series and each horizon.
    pub(crate) fn round_tables(&self, series: &[SeriesScores]) -> Vec<Table> {
        let each = series.iter().flat_map(|one| {
            one.horizons
                .iter()
                .map(move |round| round_table(one, round))
        });
        let mut tables: Vec<Table> = each.collect();
        if let Some(last) = tables.last_mut() {
            last.note(format!(
                "dm p: the p-value of equal accuracy with {}.",
                self.benchmark
            ));
            last.note("enc. p: the robust p-value that no other method adds anything.");
        }
        tables
    }

    pub(crate) fn rank_table(&self) -> Table {
        let (count, shown) = (self.horizons.len(), self.horizons.len().min(MOST_HORIZONS));
        let places: Vec<usize> = (0..shown)
            .map(|at| at * (count - 1) / (shown - 1).max(1))
            .collect();
        let horizons = places.iter().map(|&at| format!("h={}", self.horizons[at]));
        let mut ranks = Table::new(
            "Rank sums",
            ["method".to_owned()]
                .into_iter()
                .chain(horizons)
                .chain(["total".to_owned()]),
        );
        for sums in &self.rank_sums {
            let cells = places
                .iter()
                .map(|&at| sums.by_horizon[at])
                .chain([sums.total])
                .map(rank_cell);
            ranks.push(
                row![sums.method.as_str()]
                    .into_iter()
                    .chain(cells)
                    .collect(),
            );
        }
        if shown < count {
            ranks.note(format!("The total is over all {count} horizons."));
        }
        ranks
    }
}

fn round_table(series: &SeriesScores, round: &HorizonScores) -> Table {
    let title = format!(
        "{}, {} ahead: {}, {} to {}",
        series.name,
        counted(round.horizon, "step"),
        counted(round.n, "forecast"),
        round.dates[0],
        round.dates[round.dates.len() - 1]
    );
    let mut table = Table::new(
        title,
        [
            "method", "rank", "msfe", "ratio", "mae", "bias", "crps", "coverage", "dm p", "enc. p",
        ],
    );
    for own in &round.methods {
        table.push(row![
            own.method.as_str(),
            rank_cell(own.rank),
            own.msfe,
            own.msfe_ratio,
            own.mae,
            own.bias,
            own.crps,
            own.coverage,
            own.diebold_mariano.map(|test| rounded(test.p_value)),
            own.encompassing
                .and_then(|test| test.robust_p_value)
                .map(rounded),
        ]);
    }
    let fell_back = |own: &&MethodScores| own.diebold_mariano.is_some_and(|test| test.fell_back);
    let labels: Vec<&str> = round
        .methods
        .iter()
        .filter(fell_back)
        .map(|own| own.method.as_str())
        .collect();
    if !labels.is_empty() {
        table.note(format!(
            "The dm variance is negative for {}, so the test ignores overlap; see --bartlett.",
            labels.join(", ")
        ));
    }
    table
}

impl Display for Backtest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.title
            .iter()
            .chain(&self.notes)
            .try_for_each(|line| writeln!(f, "{line}"))?;
        self.tables()
            .iter()
            .try_for_each(|table| write!(f, "\n{table}"))
    }
}

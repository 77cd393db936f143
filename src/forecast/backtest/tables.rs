//! A contest's results as tables.

use std::fmt::{self, Display};

use super::result::{Backtest, HorizonScores, MethodScores, SeriesScores};
use crate::table::{Cell, Table, counted, row};

const SCORE_COLUMNS: [&str; 18] = [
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

    /// A table per series and horizon, then the rank sums if there are several, for reading.
    pub fn tables(&self) -> Vec<Table> {
        let mut tables: Vec<Table> = self
            .rounds()
            .map(|(series, round)| round_table(series, round))
            .collect();
        let is_single = tables.len() == 1;
        if let Some(last) = tables.last_mut() {
            let benchmark = &self.benchmark;
            last.note(format!("ratio: the MSFE over that of {benchmark}. dm p: the p-value of equal accuracy with it."));
            last.note(format!("coverage: of {}% intervals. enc. p: the robust p-value that no other method adds anything.", (1e4 * self.interval).round() / 100.0));
        }
        if is_single {
            return tables;
        }
        let horizons = self.horizons.iter().map(|horizon| format!("h={horizon}"));
        let mut ranks = Table::new(
            "Rank sums",
            ["method".to_owned()]
                .into_iter()
                .chain(horizons)
                .chain(["total".to_owned()]),
        );
        for sums in &self.rank_sums {
            let cells = sums
                .by_horizon
                .iter()
                .chain([&sums.total])
                .copied()
                .map(rank_cell);
            ranks.push(
                row![sums.method.as_str()]
                    .into_iter()
                    .chain(cells)
                    .collect(),
            );
        }
        tables.push(ranks);
        tables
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

//! Statistics of the data beside the same statistics of simulated series of its length.

use super::FitView;
use crate::error::Result;
use crate::fit::FitFamily;
use crate::numeric::least_squares::dot;
use crate::numeric::order::{quantile_of_sorted, sort_present};
use crate::numeric::sample::mean;
use crate::report::chart::{Axis, BLUE, Chart, INK, Layer, counting, tint};
use crate::report::page::Page;
use crate::series::Frequency;
use crate::table::{Table, grouped, row};

const PATHS: u64 = 1_000;
/// Of a longer series, only the end is compared.
const MAX_ROWS: usize = 5_000;
const MOMENTS: [&str; 6] = ["mean", "s.d.", "skewness", "kurtosis", "lowest", "highest"];
const MONTHS: &str = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec";

fn centred(values: &[f64]) -> (f64, Vec<f64>) {
    let mean = mean(values);
    (mean, values.iter().map(|value| value - mean).collect())
}

/// At lags 1 to `lags`.
pub(super) fn autocorrelations(values: &[f64], lags: usize) -> Vec<f64> {
    let (_, centred) = centred(values);
    let (count, total) = (centred.len(), dot(&centred, &centred));
    let at = |lag: usize| {
        dot(
            &centred[lag.min(count)..],
            &centred[..count.saturating_sub(lag)],
        )
    };
    (1..=lags).map(|lag| at(lag) / total).collect()
}

pub(super) fn lag_count(view: &FitView) -> usize {
    let years = 3 * view.model.frequency().seasons();
    years.clamp(20, 60).min(view.fit.n / 3).max(1)
}

/// Which statistics are taken of a series.
#[derive(Clone, Copy)]
struct Measure {
    /// Whether they are of its changes, since its level has no steady moments.
    of_changes: bool,
    lags: usize,
    seasons: usize,
}

impl Measure {
    /// The moments, then the autocorrelations, then the mean of each season.
    fn of(self, values: &[f64], first_season: usize) -> Vec<f64> {
        let changes: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let values = if self.of_changes { &changes } else { values };
        let first_season = (first_season + usize::from(self.of_changes)) % self.seasons;
        let (mean, centred) = centred(values);
        let moment =
            |power| centred.iter().map(|d| d.powi(power)).sum::<f64>() / values.len() as f64;
        let sd = moment(2).sqrt();
        let extreme = |pick: fn(f64, f64) -> f64| values.iter().copied().fold(mean, pick);
        let mut found = vec![mean, sd, moment(3) / sd.powi(3), moment(4) / sd.powi(4)];
        found.extend([extreme(f64::min), extreme(f64::max)]);
        found.extend(autocorrelations(values, self.lags));
        found.extend((0..self.seasons).map(|season| {
            let first = (season + self.seasons - first_season) % self.seasons;
            let own = values.iter().skip(first).step_by(self.seasons);
            own.clone().sum::<f64>() / own.count() as f64
        }));
        found
    }
}

/// Each statistic of the data, and its 5%, 50% and 95% points over simulated series.
struct Comparison {
    data: Vec<f64>,
    simulated: [Vec<f64>; 3],
}

impl Comparison {
    fn new(view: &FitView, measure: Measure, rows: usize) -> Result<Comparison> {
        let next_season = view.model.structure().first_season;
        let tiles = view
            .simulation(PATHS, rows)?
            .map_tiles(Vec::new, |paths, tile| {
                paths.resize(tile.paths() * rows, 0.0);
                tile.copy_paths(0, paths, rows);
                let finite = paths.chunks(rows).filter(|path| path[rows - 1].is_finite());
                finite
                    .map(|path| measure.of(path, next_season))
                    .collect::<Vec<_>>()
            })?;
        let first_season = next_season + measure.seasons - rows % measure.seasons;
        let data = measure.of(&view.observed[view.fit.n - rows..], first_season);
        let mut simulated = [const { Vec::new() }; 3];
        for index in 0..data.len() {
            let mut values: Vec<f64> = tiles.iter().flatten().map(|found| found[index]).collect();
            let sorted = sort_present(&mut values, &mut Vec::new());
            for (points, probability) in simulated.iter_mut().zip([0.05, 0.5, 0.95]) {
                points.push(quantile_of_sorted(sorted, probability));
            }
        }
        Ok(Comparison { data, simulated })
    }

    fn layers(&self, first: usize, x: &[f64]) -> [Layer; 3] {
        let part = first..first + x.len();
        let [low, median, high] = self
            .simulated
            .each_ref()
            .map(|points| &points[part.clone()]);
        [
            Layer::band("5% to 95%", tint(0), x, low, high),
            Layer::line("simulated median", BLUE, x, median),
            Layer::dots("observed", INK, x, &self.data[part]),
        ]
    }

    fn table(&self, title: &str) -> Table {
        let columns = ["", "observed", "simulated 5%", "median", "95%", ""];
        let mut table = Table::new(title, columns);
        for (index, name) in MOMENTS.into_iter().enumerate() {
            let [low, median, high] = self.simulated.each_ref().map(|points| points[index]);
            let data = self.data[index];
            let remark = (data < low || data > high).then_some("outside");
            table.push(row![name, data, low, median, high, remark]);
        }
        table
    }
}

pub(super) fn add(page: &mut Page, view: &FitView) -> Result<()> {
    let frequency = view.model.frequency();
    let measure = Measure {
        of_changes: matches!(view.fit.family, FitFamily::Arima | FitFamily::Stur),
        lags: lag_count(view),
        seasons: frequency.seasons(),
    };
    let rows = view.fit.n.min(MAX_ROWS);
    let comparison = Comparison::new(view, measure, rows)?;
    let (of, values) = match measure.of_changes {
        true => (
            "the changes",
            Axis::number(&format!("change in {}", view.name)),
        ),
        false => ("the series", view.values()),
    };
    let (across, up) = (Axis::count("lag"), Axis::number("autocorrelation"));
    page.chart(
        Chart::new(
            "autocorrelations",
            &format!("Autocorrelations of {of}"),
            across,
            up,
        )
        .with_all(comparison.layers(MOMENTS.len(), &counting(1, measure.lags))),
    );
    if measure.seasons > 1 {
        let (across, first) = (season_axis(frequency), MOMENTS.len() + measure.lags);
        page.chart(
            Chart::new(
                "seasonality",
                &format!("The mean of {of} by season"),
                across,
                values,
            )
            .with_all(comparison.layers(first, &counting(0, measure.seasons))),
        );
    }
    let mut table = comparison.table(&format!("Moments of {of}"));
    table.note(format!(
        "The last {} fitted rows, against {} simulated series of that length that run on from \
         them. Series that diverge are left out.",
        grouped(rows),
        grouped(PATHS)
    ));
    page.table(&table);
    Ok(())
}

fn season_axis(frequency: Frequency) -> Axis {
    let names = match frequency {
        Frequency::Seasons(12) => MONTHS,
        Frequency::Seasons(4) => "Q1 Q2 Q3 Q4",
        Frequency::BusinessDaily | Frequency::Daily => "Mon Tue Wed Thu Fri Sat Sun",
        _ => {
            let numbers = (1..=frequency.seasons()).map(|season| season.to_string());
            return Axis::names("season", numbers.collect());
        }
    };
    Axis::names(
        "",
        names
            .split(' ')
            .take(frequency.seasons())
            .map(Into::into)
            .collect(),
    )
}

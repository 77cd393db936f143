//! The report of a backtest.

use super::Report;
use super::chart::{Axis, Chart, GREY, INK, Layer, MAX_SERIES, colour, counting};
use super::page::Page;
use crate::forecast::backtest::{
    Backtest, BacktestOptions, HorizonScores, MethodScores, SeriesScores,
};
use crate::series::{Frequency, Period};
use crate::table::{counted, grouped};

/// So many series get charts, each at its first and last horizon.
const MAX_CHARTED: usize = 12;

impl Backtest {
    /// Scores, ranks and cumulative errors. `options` are those that the contest was run with.
    pub fn report(&self, options: &BacktestOptions) -> Report {
        let about = match &self.series[..] {
            [only] => format!("{} methods on {}", self.methods.len(), only.name),
            several => format!(
                "{} methods on {} series",
                self.methods.len(),
                grouped(several.len())
            ),
        };
        let subtitle = format!("{about}, against {}", self.benchmark);
        let title = self
            .title
            .as_deref()
            .unwrap_or("Which method forecasts best");
        let mut page = Page::new("Backtest", title, &subtitle);
        page.warnings(&self.warnings);
        page.text(&self.notes.join(" "));

        let charted = self.charted_methods();
        page.section("Overall");
        page.open_table(&self.summary());
        page.chart(self.ranks());
        if self.series.len() * self.horizons.len() > 1 {
            page.table(&self.rank_table());
        }
        if self.series.len() > 1 && self.horizons.len() > 1 {
            page.chart(self.scaled_errors(&charted));
        }
        page.table(&self.left_out_table());
        if charted.len() < self.methods.len() {
            page.text("The charts below show the benchmark and the best of the other methods.");
        }
        // A large panel is shown by a few examples.
        let shown = if self.series.len() > MAX_CHARTED {
            MAX_CHARTED / 4
        } else {
            MAX_CHARTED
        };
        page.shown(shown, self.series.len(), "series");
        for series in self.series.iter().take(shown) {
            page.section(&series.name);
            self.add_charts(&mut page, series, &charted);
            if series.horizons[0].n > 1 {
                page.tables(&self.round_tables(std::slice::from_ref(series)));
            }
        }
        page.fact("Seed", options.seed.unwrap_or(1));
        page.settings("Methods and rules", options);
        page.finish()
    }

    /// The positions of the methods, best first.
    fn by_rank(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.methods.len()).collect();
        order.sort_by(|&a, &b| self.rank_sums[a].total.total_cmp(&self.rank_sums[b].total));
        order
    }

    fn charted_methods(&self) -> Vec<usize> {
        let mut order = self.by_rank();
        order.sort_by_key(|&method| self.methods[method] != self.benchmark);
        order.truncate(MAX_SERIES);
        order.sort_unstable();
        order
    }

    fn ranks(&self) -> Chart {
        let (order, rounds) = (self.by_rank(), self.series.len() * self.horizons.len());
        let upwards = || order.iter().rev().map(|&method| &self.rank_sums[method]);
        let names = upwards().map(|sums| sums.method.clone());
        let means: Vec<f64> = upwards().map(|sums| sums.total / rounds as f64).collect();
        let across = Axis::number("mean rank").reaching(&[1.0, order.len() as f64]);
        Chart::new(
            "ranks",
            "The methods, best first",
            across,
            Axis::names("", names.collect()),
        )
        .wide()
        .scatter()
        .with(Layer::dots(
            "method",
            colour(0),
            &means,
            &counting(0, means.len()),
        ))
        .caption("By mean squared error, over every series and horizon.")
    }

    fn scaled_errors(&self, charted: &[usize]) -> Chart {
        let steps: Vec<f64> = self
            .horizons
            .iter()
            .map(|&horizon| horizon as f64)
            .collect();
        let line = |(index, &method): (usize, &usize)| {
            let mean = |at: usize| {
                let each: Vec<f64> = self
                    .series
                    .iter()
                    .filter_map(|one| one.horizons[at].methods[method].mase)
                    .collect();
                each.iter().sum::<f64>() / each.len() as f64
            };
            Layer::series(
                index,
                &self.methods[method],
                &steps,
                &Vec::from_iter((0..steps.len()).map(mean)),
            )
            .dotted()
        };
        Chart::new(
            "mase",
            "Scaled errors by horizon",
            Axis::count("steps ahead"),
            Axis::number("MASE"),
        )
        .wide()
        .with_all(charted.iter().enumerate().map(line))
        .caption("The mean over the series.")
    }

    fn add_charts(&self, page: &mut Page, series: &SeriesScores, charted: &[usize]) {
        let lines = |x: &[f64], values: &dyn Fn(usize) -> Vec<f64>| -> Vec<Layer> {
            let line = |(index, &method): (usize, &usize)| {
                Layer::series(index, &self.methods[method], x, &values(method))
            };
            charted.iter().enumerate().map(line).collect()
        };
        let name = |chart: &str| format!("{}-{chart}", series.name);
        let ratio = |round: &HorizonScores, method: usize| {
            round.methods[method].msfe_ratio.unwrap_or(f64::NAN)
        };
        let ratios = |method| {
            series
                .horizons
                .iter()
                .map(|round| ratio(round, method))
                .collect()
        };
        let steps: Vec<f64> = series
            .horizons
            .iter()
            .map(|round| round.horizon as f64)
            .collect();
        let up = Axis::number(&format!(
            "mean squared error over that of {}",
            self.benchmark
        ));
        page.chart(
            Chart::new(
                &name("scores"),
                "Scores by horizon",
                Axis::count("steps ahead"),
                up,
            )
            .wide()
            .with(Layer::level("", GREY, &[1.0]))
            .with_all(lines(&steps, &ratios).into_iter().map(Layer::dotted))
            .caption("Below 1 a method beats the benchmark."),
        );
        let last = series.horizons.len() - 1;
        for round in series
            .horizons
            .iter()
            .step_by(last.max(1))
            .filter(|round| round.dates.len() > 1)
        {
            let (x, step) = (counting(0, round.dates.len()), round.horizon);
            let ahead = format!("{} ahead", counted(step, "step"));
            let chart = |what: &str, title: &str, up: &str| {
                let (name, title) = (name(&format!("{what}-{step}")), format!("{title}, {ahead}"));
                Chart::new(&name, &title, date_axis(&round.dates), Axis::number(up))
            };
            let benchmark = round
                .methods
                .iter()
                .find(|own| own.method == self.benchmark);
            let gains = |method: usize| {
                benchmark.map_or(Vec::new(), |rival| {
                    gain(round, &round.methods[method], rival)
                })
            };
            page.chart(
                chart(
                    "errors",
                    "Cumulative errors",
                    "sum of outcome less forecast",
                )
                .with_all(lines(&x, &|method| {
                    round.methods[method].cumulative_error.clone()
                }))
                .caption("A line that keeps rising belongs to forecasts that are too low."),
            );
            page.chart(
                chart(
                    "gains",
                    "Gain on the benchmark",
                    "sum of its squared errors less the method's",
                )
                .with_all(lines(&x, &gains))
                .caption("A line rises while its method is the more accurate."),
            );
            if step == series.horizons[0].horizon {
                let forecasts = lines(&x, &|method| round.methods[method].forecast.clone());
                page.chart(
                    chart("forecasts", "Forecasts and outcomes", &series.name)
                        .wide()
                        .with_all(forecasts.into_iter().map(Layer::thin))
                        .with(Layer::dots("outcome", INK, &x, &round.actual)),
                );
            }
        }
    }
}

/// The running sum of the rival's squared errors less a method's own.
fn gain(round: &HorizonScores, own: &MethodScores, rival: &MethodScores) -> Vec<f64> {
    let mut sum = 0.0;
    let at = |origin: usize| {
        if !round.scored[origin] {
            return f64::NAN;
        }
        let square = |of: &MethodScores| (round.actual[origin] - of.forecast[origin]).powi(2);
        sum += square(rival) - square(own);
        sum
    };
    (0..round.actual.len()).map(at).collect()
}

/// The axis of dates that were written out, with the first at 0.
fn date_axis(dates: &[String]) -> Axis {
    let seasonal = [1, 2, 4, 12].map(Frequency::Seasons).into_iter();
    let frequencies = seasonal.chain([
        Frequency::Daily,
        Frequency::BusinessDaily,
        Frequency::Weekly,
    ]);
    let mut starts = frequencies.filter_map(|frequency| Period::parse(&dates[0], frequency).ok());
    let fits = |start: &Period| {
        (0..)
            .zip(dates)
            .all(|(at, date)| start.offset(at).to_string() == *date)
    };
    match starts.find(fits) {
        Some(start) => Axis::time(Some(start), ""),
        None => Axis::names("", dates.to_vec()),
    }
}

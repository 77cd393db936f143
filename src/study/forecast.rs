//! Contests of forecasts on simulated worlds.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::columns::Columns;
use super::experiment::{Experiment, Findings, Setting};
use super::measures::{Measured, mean};
use super::process::{Process, wide_seed};
use super::record::Record;
use super::worlds::world_name;
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::forecast::backtest::{
    BacktestOptions, EstimationWindow, ForecastRecord, Rules, mean_rank, places,
};
use crate::options::decode_options;
use crate::series::Series;
use crate::table::{Table, grouped, row};

/// The worlds that are tried before a contest is taken to be a mistake.
const TRIALS: u64 = 8;
/// Options of a backtest that a study has no use for.
const UNUSED: [&str; 7] = [
    "title",
    "seed",
    "loss",
    "bartlett",
    "confidence",
    "switch_column",
    "switch_transform",
];
/// What a world keeps of each method at each horizon. The number of places that it shares follows.
const MEASURES: [&str; 6] = ["msfe", "msfe_ratio", "mae", "crps", "coverage", "rank"];
const RANK: usize = MEASURES.len() - 1;
const NUMBERS: usize = MEASURES.len() + 1;

/// Its record holds the numbers of each horizon and entrant, then each method's failed origins.
struct Worlds {
    rules: Rules,
    seed: u64,
    /// The position of its cell.
    cell: usize,
    /// What the first world shows of methods that cannot hold an estimate, and of untrained combinations.
    warnings: Vec<String>,
}

pub(super) fn prepare(setting: &Setting<'_>) -> Result<Box<dyn Experiment>> {
    let tried = Worlds::read(setting).and_then(|worlds| worlds.tried(setting));
    Ok(Box::new(tried.map_err(|error| error.at("contest"))?))
}

impl Worlds {
    fn read(setting: &Setting<'_>) -> Result<Worlds> {
        let table = setting.spec.contest.clone().ok_or_else(|| {
            Error::input("the study has no contest")
                .remedy("add a [contest] table with `method = [\"random-walk\", \"ar\"]`")
        })?;
        if let Some(key) = UNUSED.into_iter().find(|key| table.contains_key(*key)) {
            let cause = format!("`{key}` does not apply to the contest of a study");
            return Err(Error::input(cause).remedy("remove it").at(key));
        }
        if table.contains_key("outside") {
            return Err(
                Error::input("a study file does not name forecasts from outside")
                    .remedy("give them with --outside when the study runs")
                    .at("outside"),
            );
        }
        let mut options: BacktestOptions = decode_options(toml::Value::Table(table), &[])?;
        for method in &mut options.methods {
            if let Some(file) = method.file() {
                method.set_model(setting.files.model(&file.to_string_lossy())?.clone());
            }
        }
        // Many worlds average out the error of each forecast.
        options.paths.get_or_insert(1_000);
        setting.entrants.enter(&mut options);
        // Forecasts from outside keep to the study's origins and horizons, and do not set them.
        if options.horizons.is_empty() && options.holdout.is_none() {
            options.horizons.push(1);
        }
        let rules = Rules {
            follows_outside: false,
            ..Rules::new(&options, &[])?
        };
        rules.check_systems(1)?;
        Ok(Worlds {
            rules,
            seed: setting.spec.seed,
            cell: setting.position,
            warnings: Vec::new(),
        })
    }

    /// Refuses a contest that can be scored in none of the first worlds.
    fn tried(self, setting: &Setting<'_>) -> Result<Worlds> {
        let warnings =
            Columns::Studied.first_success(setting, ("contest", TRIALS), |world, series| {
                self.run(world, &series[0], setting.runtime, |record| {
                    let unheld = record
                        .unheld
                        .iter()
                        .map(|&method| self.rules.unheld_warning(method));
                    let untrained = self.rules.untrained_warnings(&record.rounds);
                    unheld.chain(untrained.into_iter().map(|it| it.1)).collect()
                })
            })?;
        Ok(Worlds { warnings, ..self })
    }

    fn scored_numbers(&self) -> usize {
        self.rules.horizons.len() * self.rules.labels.len() * NUMBERS
    }

    fn width(&self) -> usize {
        self.scored_numbers() + self.rules.options.methods.len()
    }

    /// Plays the contest in one world, and gives its record to `read`.
    fn run<T>(
        &self,
        world: u64,
        series: &Series,
        runtime: &Runtime,
        read: impl FnOnce(&ForecastRecord<'_>) -> T,
    ) -> Result<T> {
        // Forecasts share their shocks neither with the worlds nor with those of another world.
        let seed = wide_seed(self.seed, world + 1);
        let schedule = [self
            .rules
            .schedule(series, &world_name(self.cell, world), false)?];
        let record = self.rules.run(&schedule, 0, seed, runtime, &|| ())?;
        match record.incomparable(&self.rules.labels) {
            Some(error) => Err(error),
            None => Ok(read(&record)),
        }
    }

    fn write(&self, record: &ForecastRecord<'_>, numbers: &mut [f64]) {
        let (scored, failed) = numbers.split_at_mut(self.scored_numbers());
        for (round, numbers) in record
            .rounds
            .iter()
            .zip(scored.chunks_mut(self.rules.labels.len() * NUMBERS))
        {
            let scores = round.scores();
            let entrants = scores
                .iter()
                .zip(places(&scores))
                .zip(numbers.chunks_mut(NUMBERS));
            for ((own, places), numbers) in entrants {
                let ratio = Some(own.msfe / scores[self.rules.benchmark].msfe)
                    .filter(|ratio| ratio.is_finite());
                let (ratio, rank, shared) = (
                    ratio.unwrap_or(f64::NAN),
                    mean_rank(&places),
                    places.len() as f64,
                );
                numbers.copy_from_slice(&[
                    own.msfe,
                    ratio,
                    own.mae,
                    own.crps,
                    own.coverage,
                    rank,
                    shared,
                ]);
            }
        }
        for (method, count) in failed.iter_mut().enumerate() {
            *count = record.failed_origins(method) as f64;
        }
    }

    fn note_failed_origins(&self, record: &Record, table: &mut Table) {
        for (label, column) in self
            .rules
            .labels
            .iter()
            .zip(self.scored_numbers()..self.width())
        {
            let counts: Vec<f64> = record.column(column).filter(|&count| count > 0.0).collect();
            if !counts.is_empty() {
                let (origins, worlds) =
                    (grouped(counts.iter().sum::<f64>()), grouped(counts.len()));
                table.note(format!("`{label}` fails at {origins} origins in {worlds} worlds; no method is scored at those."));
                table.notes.extend(
                    record
                        .causes
                        .get(label)
                        .map(|cause| format!("The first failure of `{label}`: {cause}.")),
                );
            }
        }
    }
}

/// The ratio of the means of two columns, with its standard error by the delta method.
fn ratio_of_means(record: &Record, own: usize, benchmark: usize) -> Measured {
    let divisor = mean(record.column(benchmark)).value;
    let value = mean(record.column(own)).value / divisor;
    let remainder = mean(record.rows().map(|row| row[own] - value * row[benchmark]));
    Measured {
        value,
        se: remainder.se / divisor,
        failed: mean(record.column(own)).failed,
    }
}

/// The part of a place that goes to a method with this mean rank, tied over `shared` places.
fn part_of_place(place: usize, rank: f64, shared: f64) -> f64 {
    f64::from((place as f64 - rank).abs() < shared / 2.0) / shared
}

impl Experiment for Worlds {
    fn widths(&self) -> Vec<usize> {
        vec![self.width()]
    }

    fn measure(
        &self,
        process: &Process,
        worlds: Range<u64>,
        runtime: &Runtime,
    ) -> Result<Vec<Record>> {
        let firsts = Mutex::new(BTreeMap::<usize, (u64, String)>::new());
        let keep_causes = |world: u64, record: &ForecastRecord<'_>| {
            for method in 0..self.rules.options.methods.len() {
                let Some(cause) = record.first_cause(method) else {
                    continue;
                };
                let mut firsts = firsts.lock().unwrap_or_else(PoisonError::into_inner);
                if firsts.get(&method).is_none_or(|first| world < first.0) {
                    firsts.insert(method, (world, cause.to_owned()));
                }
            }
        };
        let mut record =
            process.each_series(worlds, runtime, self.width(), |world, series, numbers| {
                self.run(world, series, runtime, |record| {
                    keep_causes(world, record);
                    self.write(record, numbers);
                })
            })?;
        let firsts = firsts
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
            .into_iter();
        record.causes = firsts
            .map(|(method, first)| (self.rules.labels[method].clone(), first.1))
            .collect();
        Ok(vec![record])
    }

    // It added `relative_msfe`.
    fn extended_in(&self) -> Option<&'static str> {
        Some("0.2.0")
    }

    fn contest(&self) -> Option<&Rules> {
        Some(&self.rules)
    }

    fn corrected_in(&self) -> Option<&'static str> {
        let options = &self.rules.options;
        let is_reused =
            options.estimation == Some(EstimationWindow::Fixed) || options.refit > Some(1);
        options
            .methods
            .iter()
            .filter_map(|it| it.corrected_in(is_reused))
            .max()
    }

    fn summarise(&self, records: &[Record], _: Option<&[Record]>) -> Findings {
        let (record, labels) = (&records[0], &self.rules.labels);
        let mut results = Table::new(
            "",
            ["horizon", "method", "measure", "value", "se", "failed"],
        );
        let mut ranks = Table::new(
            "Shares of the worlds by rank",
            ["horizon", "method", "rank", "value", "se"],
        );
        let entrants = self
            .rules
            .horizons
            .iter()
            .flat_map(|&horizon| labels.iter().map(move |label| (horizon, label.as_str())));
        for ((horizon, label), first) in entrants.zip((0..).step_by(NUMBERS)) {
            let round = first - first % (labels.len() * NUMBERS);
            let relative = ratio_of_means(record, first, round + self.rules.benchmark * NUMBERS);
            if relative.value.is_finite() {
                results.push(relative.after(row![horizon, label, "relative_msfe"]));
            }
            for (column, measure) in (first..).zip(MEASURES) {
                let measured = mean(record.column(column));
                if column == first || !measured.value.is_nan() {
                    results.push(measured.after(row![horizon, label, measure]));
                }
            }
            for place in 1..=labels.len() {
                let share = mean(
                    record
                        .rows()
                        .map(|row| part_of_place(place, row[first + RANK], row[first + RANK + 1])),
                );
                ranks.push(row![horizon, label, place, share.value, share.se]);
            }
        }
        let benchmark = &labels[self.rules.benchmark];
        results.note(format!(
            "relative_msfe is the mean MSFE over that of {benchmark}."
        ));
        self.note_failed_origins(record, &mut results);
        results
            .notes
            .extend(self.warnings.iter().map(|text| format!("{text}.")));
        Findings::new(results)
            .with("ranks", ranks)
            .failing("contest", record)
    }
}

//! Whether a model varies as its data do over years and decades.
//!
//! A fit minimises errors one step ahead, and can miss slow swings altogether. They decide the
//! width of a long fan, so histories as long as the data are simulated and compared with them.

use serde::Serialize;

use super::estimation::Estimate;
use super::job::Job;
use crate::engine::{RunOptions, Simulation, Tile};
use crate::error::Result;
use crate::model::Model;
use crate::numeric::order::{quantile_of_sorted, sort_present};
use crate::numeric::sample::variance;
use crate::series::Frequency;
use crate::stability::Verdict;
use crate::table::{Table, counted, grouped, readable, row};
use crate::warning::{Concern, Warning};

const YEARS: [usize; 3] = [1, 5, 10];
const HISTORIES: u64 = 1_000;
/// Of a longer sample, only this many last values are compared.
const LONGEST: usize = 20_000;
/// A span is compared if the sample holds it this many times.
const FEWEST_SPANS: usize = 3;
/// The share of histories below which the data are not a plausible one.
const RARE: f64 = 0.025;

/// The s.d. of the overlapping sums over one span.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct LongSpan {
    pub years: usize,
    pub steps: usize,
    /// Whether the sums are of changes, as they are where the model has no level to return to.
    pub of_changes: bool,
    pub data_sd: f64,
    /// The median over the simulated histories.
    pub simulated_sd: f64,
    /// The share of those whose s.d. is at least that of the data.
    pub share: f64,
}

/// `totals` are running sums, so each sum over `steps` is a difference of two.
fn sd_of_sums(totals: &[f64], steps: usize, sums: &mut Vec<f64>) -> f64 {
    sums.clear();
    sums.extend(
        totals[steps..]
            .iter()
            .zip(totals)
            .map(|(end, start)| end - start),
    );
    variance(sums).sqrt()
}

/// Compares the first variable of a fitted model with its data, from the data's own start.
pub(super) fn compare(
    job: &Job,
    estimate: &Estimate,
    model: &Model,
    verdict: Verdict,
) -> Result<Vec<LongSpan>> {
    let lags = model.structure().variables.iter().map(|it| it.longest_lag);
    let first = lags.fold(estimate.first.max(1), usize::max);
    let first = first.max(job.values.len().saturating_sub(LONGEST));
    let data = job.values.get(first..).unwrap_or_default();
    let per_year = match job.series.frequency() {
        Frequency::Weekly => 52,
        Frequency::BusinessDaily => 261,
        Frequency::Daily => 365,
        seasonal @ Frequency::Seasons(_) => seasonal.seasons(),
    };
    let spans = YEARS
        .iter()
        .filter(|&years| FEWEST_SPANS * years * per_year <= data.len());
    let spans: Vec<usize> = spans.map(|years| years * per_year).collect();
    if spans.is_empty() || verdict == Verdict::Explosive {
        return Ok(Vec::new());
    }
    // A model that cannot start from so few values has no histories to show.
    let Ok(early) = model
        .isolating(0)?
        .restarted(0, &job.series.within(0..first), false)
    else {
        return Ok(Vec::new());
    };
    let of_changes = verdict == Verdict::Wandering;
    let spreads = |values: &mut [f64], sums: &mut Vec<f64>| -> Vec<f64> {
        if !of_changes {
            (1..values.len()).for_each(|at| values[at] += values[at - 1]);
        }
        spans
            .iter()
            .map(|&steps| sd_of_sums(values, steps, sums))
            .collect()
    };
    let mut run = RunOptions::new(HISTORIES, data.len(), 1);
    run.keep_diverged = true;
    let of_tile = |(values, sums): &mut (Vec<f64>, Vec<f64>), tile: &Tile<'_>| -> Vec<_> {
        values.resize(tile.paths() * data.len(), 0.0);
        tile.copy_paths(0, values, data.len());
        values
            .chunks_mut(data.len())
            .map(|path| spreads(path, sums))
            .collect()
    };
    let simulation = Simulation::new(&early, &run, &job.runtime.silent())?;
    let histories = simulation.map_tiles(Default::default, of_tile)?.concat();
    let observed = spreads(&mut data.to_vec(), &mut Vec::new());
    let span = |(at, data_sd): (usize, f64)| {
        let mut simulated: Vec<f64> = histories.iter().map(|all| all[at]).collect();
        let simulated = sort_present(&mut simulated, &mut Vec::new());
        let reaching = simulated.len() - simulated.partition_point(|&sd| sd < data_sd);
        LongSpan {
            years: YEARS[at],
            steps: spans[at],
            of_changes,
            data_sd,
            simulated_sd: quantile_of_sorted(simulated, 0.5),
            share: reaching as f64 / simulated.len() as f64,
        }
    };
    Ok(observed.into_iter().enumerate().map(span).collect())
}

fn summed(span: &LongSpan) -> &'static str {
    if span.of_changes { "changes" } else { "sums" }
}

pub(super) fn warning(spans: &[LongSpan]) -> Option<Warning> {
    let span = spans.iter().rfind(|span| span.share < RARE)?;
    Some(Concern::Specification.warning(format!(
        "the model varies less than its data over long spans: {} over {} have an s.d. of {} in \
         the data and {} in a typical simulated history, and only {:.1}% of those reach the data's, \
         so long fans will be too narrow; try a higher --order, or a switch with a longer --window",
        summed(span),
        counted(span.years, "year"),
        readable(span.data_sd),
        readable(span.simulated_sd),
        100.0 * span.share
    )))
}

pub(super) fn table(spans: &[LongSpan]) -> Option<Table> {
    let title = format!("S.d. of {} over long spans", summed(spans.first()?));
    let mut table = Table::new(title, ["years", "data", "simulated", "share"]);
    for span in spans {
        table.push(row![
            span.years,
            span.data_sd,
            span.simulated_sd,
            span.share
        ]);
    }
    table.note(format!(
        "The median of {} histories as long as the data, and the share of them that reach the data's.",
        grouped(HISTORIES)
    ));
    Some(table)
}

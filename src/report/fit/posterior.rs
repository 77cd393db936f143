//! A Bayesian stochastic unit root: the band of its coefficient, its traces and its posteriors.

use super::FitView;
use crate::numeric::order::quantile_of_sorted;
use crate::report::chart::{
    Axis, BLUE, Chart, GREY, Layer, MAX_SERIES, RED, colour, counting, number, spread, tint,
};
use crate::report::page::Page;
use crate::report::scenarios::density;
use crate::table::Table;

const PARAMETERS: [(&str, &str); 4] = [
    ("m", "m, the mean of alpha"),
    ("rho", "rho, the autocorrelation of alpha"),
    ("var_eta", "var_eta, the variance of alpha's shocks"),
    ("var_eps", "var_eps, the variance of the shocks"),
];
/// Of each chain's trace.
const TRACE_POINTS: usize = 250;
const BINS: usize = 50;

fn column(table: &Table, name: &str) -> Vec<f64> {
    let at = table.columns.iter().position(|column| column == name);
    table
        .rows
        .iter()
        .filter_map(|row| Some(number(&row[at?])))
        .collect()
}

pub(super) fn add(page: &mut Page, view: &FitView) {
    let Some((path, draws)) = view.fit.coefficient_path().zip(view.fit.posterior()) else {
        return;
    };
    let [low, median, high] = ["q0.025", "q0.5", "q0.975"].map(|name| column(&path, name));
    let rows = counting(1 + view.fit.n as i64 - median.len() as i64, median.len());
    page.chart(
        Chart::new(
            "coefficient",
            "The coefficient over time",
            view.time(),
            Axis::number("a(t)"),
        )
        .wide()
        .with(Layer::band(
            "95% posterior interval",
            tint(0),
            &rows,
            &low,
            &high,
        ))
        .with(Layer::level("unit root", RED, &[1.0]))
        .with(Layer::line("posterior median", BLUE, &rows, &median).thin())
        .caption("Above 1 the series moves away from its centre, and below 1 back towards it."),
    );
    page.section("The posterior");
    let roots = column(&draws, "mean_a");
    let below = roots.iter().filter(|&&root| root < 1.0).count() as f64 / roots.len() as f64;
    page.chart(
        histogram("mean_a", "mean_a, the mean root", roots)
            .wide()
            .with(Layer::upright("unit root", RED, &[1.0]))
            .caption(&format!(
                "The mean of the coefficient is below 1 in {:.1}% of the draws.",
                100.0 * below
            )),
    );
    let sweeps = column(&draws, "sweep");
    for (name, label) in PARAMETERS {
        let values = column(&draws, name);
        page.chart(trace(name, label, &sweeps, &values));
        page.chart(histogram(name, label, values));
    }
}

fn trace(name: &str, label: &str, sweeps: &[f64], values: &[f64]) -> Chart {
    let length = sweeps.chunk_by(|a, b| a < b).next().map_or(1, <[f64]>::len);
    let stride = length.div_ceil(TRACE_POINTS);
    let thinned = |all: &[f64]| all.iter().step_by(stride).copied().collect::<Vec<_>>();
    let sweeps = thinned(&sweeps[..length]);
    let chains = values.chunks(length).enumerate().take(MAX_SERIES);
    let lines = chains.map(|(index, chain)| {
        Layer::line(
            &format!("chain {}", index + 1),
            colour(index),
            &sweeps,
            &thinned(chain),
        )
        .thin()
    });
    let (across, up) = (Axis::count("sweep"), Axis::number(label));
    let chart = Chart::new(
        &format!("{name}-trace"),
        &format!("Trace of {name}"),
        across,
        up,
    );
    let shown = (values.len() / length).min(MAX_SERIES);
    chart.with_all(lines).caption(&format!(
        "One sweep in {stride}, from {shown} of {} chains.",
        values.len() / length
    ))
}

fn histogram(name: &str, label: &str, mut values: Vec<f64>) -> Chart {
    values.sort_unstable_by(f64::total_cmp);
    let point = |probability| quantile_of_sorted(&values, probability);
    let centres = spread(point(0.001), point(0.999), BINS);
    let (width, heights) = (centres[1] - centres[0], density(&values, &centres));
    let (across, up) = (Axis::number(label), Axis::number("probability density"));
    Chart::new(
        &format!("{name}-posterior"),
        &format!("Posterior of {name}"),
        across,
        up,
    )
    .with(Layer::bars(
        "density",
        BLUE,
        0.85 * width,
        &centres,
        &heights,
    ))
    .with(Layer::upright(
        "95% interval",
        GREY,
        &[point(0.025), point(0.975)],
    ))
}

//! The standardised residuals: over time, their autocorrelations and their quantiles.

use super::FitView;
use super::moments::{autocorrelations, lag_count};
use crate::random::tails::normal_quantile;
use crate::report::chart::{Axis, BLUE, Chart, GREY, Layer, counting};
use crate::report::page::Page;

pub(super) fn add(page: &mut Page, view: &FitView) {
    let standardised = view.model.spec().variables[0].residuals.as_ref();
    let residuals = standardised.unwrap_or(&view.fit.residuals);
    let rows = &view.rows[view.rows.len().saturating_sub(residuals.len())..];
    let up = Axis::number("residual over its sigma");
    page.chart(
        Chart::new("residuals", "Residuals over time", view.time(), up)
            .with(Layer::line("residual", BLUE, rows, residuals).thin()),
    );
    page.chart(quantile_plot(residuals));
    let squares: Vec<f64> = residuals.iter().map(|e| e * e).collect();
    let lags = lag_count(view);
    let limit = 1.96 / (residuals.len() as f64).sqrt();
    for (name, of, values, meaning) in [
        (
            "residual",
            "residuals",
            residuals,
            "dynamics that the model misses",
        ),
        (
            "squared-residual",
            "squared residuals",
            &squares,
            "volatility that clusters",
        ),
    ] {
        let (name, title) = (
            format!("{name}-autocorrelations"),
            format!("Autocorrelations of {of}"),
        );
        let heights = autocorrelations(values, lags);
        page.chart(
            Chart::new(
                &name,
                &title,
                Axis::count("lag"),
                Axis::number("autocorrelation"),
            )
            .with(Layer::bars(
                "autocorrelation",
                BLUE,
                0.6,
                &counting(1, lags),
                &heights,
            ))
            .with(Layer::level("", GREY, &[-limit, limit]))
            .caption("White noise stays between the lines at 95% of lags.")
            .caption(&format!("Bars far beyond them point to {meaning}.")),
        );
    }
}

fn quantile_plot(residuals: &[f64]) -> Chart {
    let mut sorted = residuals.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let count = sorted.len() as f64;
    let normal: Vec<f64> = (0..sorted.len())
        .map(|rank| normal_quantile((rank as f64 + 0.5) / count))
        .collect();
    let ends = [normal[0], -normal[0]];
    let (across, up) = (
        Axis::number("normal quantile"),
        Axis::number("residual over its sigma"),
    );
    Chart::new("qq", "Residuals against the normal law", across, up)
        .scatter()
        .with(Layer::line("", GREY, &ends, &ends).guide())
        .with(Layer::dots("residual", BLUE, &normal, &sorted))
        .caption("Normal residuals lie on the line; heavy tails bend away from it.")
}

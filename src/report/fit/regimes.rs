//! The series by regime, the transition functions and the search for thresholds.

use super::FitView;
use crate::fit::Detail;
use crate::report::chart::{Axis, BLUE, Chart, GREY, INK, Layer, RED, range, spread, tint};
use crate::report::page::Page;

/// A longer series is shaded by the commonest regime of each run of rows.
const MAX_SPANS: usize = 1_600;

pub(super) fn add(page: &mut Page, view: &FitView) {
    page.chart(series(view));
    match &view.fit.detail {
        Some(Detail::Threshold(detail)) => {
            let switch = detail.switch.as_deref().unwrap_or_default();
            let (label, is_alone) = (
                detail.search.criterion.label(),
                detail.threshold_sets.len() == 1,
            );
            for (number, set) in (1..).zip(&detail.threshold_sets) {
                let which = if is_alone {
                    "the threshold".into()
                } else {
                    format!("threshold {number}")
                };
                let across = || Axis::number(&format!("threshold on {switch}"));
                let estimate = || Layer::upright("estimate", RED, &[set.value]);
                let title = format!("The criterion over {which}");
                page.chart(
                    Chart::new("threshold-criterion", &title, across(), Axis::number(label))
                        .with(Layer::line(label, BLUE, &set.candidates, &set.criterion))
                        .with(estimate())
                        .caption("Lower is better. The orders and the delay are held."),
                );
                let (from, to): (Vec<_>, Vec<_>) =
                    set.intervals.iter().take(MAX_SPANS).copied().unzip();
                let title = format!("The 95% confidence set of {which}");
                page.chart(
                    Chart::new(
                        "threshold-set",
                        &title,
                        across(),
                        Axis::number("likelihood ratio"),
                    )
                    .with(Layer::spans("", tint(0), &from, &to))
                    .with(Layer::line(
                        "ratio",
                        BLUE,
                        &set.candidates,
                        &set.likelihood_ratio,
                    ))
                    .with(Layer::level("critical value", GREY, &[set.critical_ratio]))
                    .with(estimate())
                    .caption("The set holds the thresholds below the critical value."),
                );
            }
        }
        Some(Detail::Smooth(detail)) => {
            for (of, key) in detail.transitions.iter().zip(["regime.2", "seasonal.2"]) {
                let (Some(weights), Some((low, high))) =
                    (view.fit.weights.get(key), range(of.values.iter().copied()))
                else {
                    continue;
                };
                let (name, what) = match of.key {
                    "switch" => ("transition", "transition"),
                    _ => ("seasonal-transition", "seasonal transition"),
                };
                let grid = spread(low, high, 400);
                let weight = |z: &f64| of.shape.weight(of.gamma.value, z - of.location.value);
                let curve: Vec<f64> = grid.iter().map(weight).collect();
                let up = || Axis::number("F, the weight of regime 2").reaching(&[0.0, 1.0]);
                page.chart(
                    Chart::new(
                        name,
                        &format!("The {what} function"),
                        Axis::number(&of.switch),
                        up(),
                    )
                    .scatter()
                    .with(Layer::line("", GREY, &grid, &curve).thin())
                    .with(Layer::dots("F", BLUE, &of.values, weights))
                    .caption("Each dot is a fitted row."),
                );
                let title = format!("The {what} over time");
                page.chart(
                    Chart::new(&format!("{name}-over-time"), &title, view.time(), up())
                        .with(Layer::line("F", BLUE, &view.rows, weights).thin()),
                );
            }
        }
        Some(Detail::Stur(_)) | None => {}
    }
}

fn series(view: &FitView) -> Chart {
    let weights: Vec<&Vec<f64>> = (1..)
        .map_while(|regime| view.fit.weights.get(&format!("regime.{regime}")))
        .collect();
    let observed = Layer::line("observed", INK, &view.rows, &view.observed).thin();
    let chart = |title| Chart::new("series", title, view.time(), view.values()).wide();
    if weights.len() < 2 {
        return chart("The series and its one-step predictions")
            .with(Layer::line("predicted", RED, &view.rows, &view.fit.fitted).thin())
            .with(observed);
    }
    let (rows, run) = (view.fit.n, view.fit.n.div_ceil(MAX_SPANS));
    let mut spans = vec![(Vec::new(), Vec::new()); weights.len()];
    for first in (0..rows).step_by(run) {
        let end = rows.min(first + run);
        let total = |regime: &usize| weights[*regime][first..end].iter().sum::<f64>();
        let heaviest = (0..weights.len()).max_by(|a, b| total(a).total_cmp(&total(b)));
        let (from, to) = &mut spans[heaviest.unwrap_or(0)];
        let (left, right) = (first as f64 + 0.5, end as f64 + 0.5);
        match to.last_mut() {
            Some(last) if *last == left => *last = right,
            _ => {
                from.push(left);
                to.push(right);
            }
        }
    }
    // The commonest regime stays white, so that the eye finds the others.
    let length =
        |(from, to): &(Vec<f64>, Vec<f64>)| to.iter().sum::<f64>() - from.iter().sum::<f64>();
    let plain = (0..spans.len()).max_by(|&a, &b| length(&spans[a]).total_cmp(&length(&spans[b])));
    let plain = plain.unwrap_or(0);
    let shaded = spans
        .iter()
        .enumerate()
        .filter(|(regime, _)| *regime != plain);
    let shades = shaded.map(|(regime, (from, to))| {
        Layer::spans(&format!("regime {}", regime + 1), tint(regime), from, to)
    });
    let chart = chart("The series by regime")
        .with_all(shades)
        .with(observed);
    let chart = chart.caption(&format!("Regime {} is unshaded.", plain + 1));
    match run {
        1 => chart,
        _ => chart.caption(&format!(
            "Each run of {run} rows has the shade of its commonest regime."
        )),
    }
}

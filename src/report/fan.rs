//! Fan charts, and the axes and history of a model's variable.

use super::chart::{Axis, Chart, Colour, INK, Layer, counting, range};
use crate::model::Model;
use crate::model::values::Numbers;
use crate::series::{Frequency, Series, Transform};
use crate::summary::measures::{Sheet, SortedMeasure};
use crate::summary::quantiles::DEFAULT_QUANTILES;

/// From the outermost band to the innermost.
const SHADES: [Colour; 4] = ["#dcebf5", "#b1d3e8", "#7db6d9", "#539fcc"];
const CENTRE: Colour = "#00507d";
/// The axis stops this many widths of the second band beyond it, so that wild tails cannot hide it.
const TAIL_ROOM: f64 = 3.0;
/// Positive values that span this ratio get a log scale.
const LOG_RATIO: f64 = 100.0;

/// The name of one step.
pub(super) fn step_name(frequency: Frequency) -> &'static str {
    match frequency {
        Frequency::Seasons(4) => "quarter",
        Frequency::Seasons(12) => "month",
        Frequency::Seasons(_) => "step",
        Frequency::Weekly => "week",
        Frequency::BusinessDaily | Frequency::Daily => "day",
    }
}

/// A probability as a percentage with no idle zeros.
pub(super) fn percent(share: f64) -> String {
    format!("{}%", (1e6 * share).round() / 1e4)
}

/// A model's steps, as dates where it has them.
pub(super) fn time_axis(model: &Model) -> Axis {
    Axis::time(model.start().map(|start| start.offset(-1)), "step")
}

/// The axis of a variable, with the units that its transforms imply.
pub(super) fn value_axis(model: &Model, name: &str) -> Axis {
    let Some(variable) = model.spec().variables.iter().find(|v| v.name == name) else {
        return Axis::number(name);
    };
    let (label, step) = (
        variable.label.as_deref().unwrap_or(name),
        step_name(model.frequency()),
    );
    match variable.transform.as_deref().unwrap_or_default() {
        _ if variable.percent == Some(true) => Axis::percent(label),
        [Transform::LogDiff] | [Transform::Log, Transform::Diff] => {
            Axis::percent(&format!("{label}, log change per {step}"))
        }
        [Transform::Diff] => Axis::number(&format!("{label}, change per {step}")),
        [Transform::Log] => Axis::number(&format!("{label}, natural logarithm")),
        [Transform::Log10] => Axis::number(&format!("{label}, logarithm to base 10")),
        _ => Axis::number(label),
    }
}

/// A variable's values up to step 0: those of `data` if it ends as the model's history does.
pub(super) fn history(model: &Model, name: &str, data: &[Series]) -> Vec<f64> {
    let Some(variable) = model.spec().variables.iter().find(|v| v.name == name) else {
        return Vec::new();
    };
    let derived = model
        .structure()
        .variables
        .iter()
        .find(|it| it.name == name && it.has_derived_history);
    let own = variable
        .history
        .as_ref()
        .or(derived.map(|it| &it.history))
        .map_or(&[][..], Numbers::as_slice);
    let transforms = variable.transform.as_deref().unwrap_or_default();
    let forms = data.iter().flat_map(|data| {
        let raw = data.untransformed().clone();
        [
            Some(data.clone()),
            raw.clone().transformed(transforms).ok(),
            Some(raw),
        ]
    });
    let mut forms = forms.flatten();
    let found = forms.find(|form| !own.is_empty() && form.values().last() == own.last());
    found.map_or(own.to_vec(), |form| form.values().to_vec())
}

/// Quantiles by step, after the values that lead up to step 0.
pub(super) struct Fan<'a> {
    pub history: &'a [f64],
    pub steps: &'a [usize],
    pub probabilities: &'a [f64],
    pub quantiles: &'a [Vec<f64>],
    pub mean: &'a [f64],
}

impl Fan<'_> {
    /// The positions of the pairs of probabilities that sum to 1, outermost first.
    fn pairs(&self) -> Vec<(usize, usize)> {
        let all = self.probabilities;
        let partner = |low: usize| all.iter().position(|p| (p + all[low] - 1.0).abs() < 1e-9);
        let lower = (0..all.len()).filter(|&low| all[low] < 0.5);
        let mut pairs: Vec<_> = lower.filter_map(|low| Some((low, partner(low)?))).collect();
        pairs.sort_by(|a, b| all[a.0].total_cmp(&all[b.0]));
        pairs.truncate(SHADES.len());
        pairs
    }

    pub(super) fn chart(&self, name: &str, title: &str, time: Axis, values: Axis) -> Chart {
        // The fan opens from the last known value.
        let start = &self.history[self.history.len().saturating_sub(1)..];
        let opened = |values: &[f64]| [start, values].concat();
        let steps = start.iter().map(|_| 0.0);
        let steps: Vec<f64> = steps
            .chain(self.steps.iter().map(|&step| step as f64))
            .collect();
        let shown = self.steps.last().map_or(0, |&last| last.max(30));
        let history = &self.history[self.history.len().saturating_sub(shown)..];
        let pairs = self.pairs();
        let bands = pairs.iter().zip(SHADES).map(|(&(low, high), shade)| {
            let [from, to] = [low, high].map(|at| percent(self.probabilities[at]));
            let (low, high) = (&self.quantiles[low], &self.quantiles[high]);
            Layer::band(
                &format!("{from} to {to}"),
                shade,
                &steps,
                &opened(low),
                &opened(high),
            )
        });
        let is_drawn = |at: usize| {
            self.probabilities[at] == 0.5 || pairs.iter().any(|pair| pair.0 == at || pair.1 == at)
        };
        let others = (0..self.probabilities.len()).filter(|&at| !is_drawn(at));
        let others = others.take(SHADES.len()).map(|at| {
            Layer::line(
                &percent(self.probabilities[at]),
                CENTRE,
                &steps,
                &opened(&self.quantiles[at]),
            )
            .guide()
        });
        let centre = match self.probabilities.iter().position(|&p| p == 0.5) {
            Some(median) => Layer::line("median", CENTRE, &steps, &opened(&self.quantiles[median])),
            None => Layer::line("mean", CENTRE, &steps, &opened(self.mean)),
        };
        let past = counting(1 - history.len() as i64, history.len());
        let past = (!past.is_empty()).then(|| Layer::line("history", INK, &past, history).thin());
        let (values, note) = self.scaled(values, history, &pairs);
        let chart = Chart::new(name, title, time, values).wide().caption(note);
        chart
            .with_all(bands)
            .with_all(others)
            .with_all(past)
            .with(centre)
    }

    fn scaled(
        &self,
        axis: Axis,
        history: &[f64],
        pairs: &[(usize, usize)],
    ) -> (Axis, &'static str) {
        let reach = |band: usize| {
            let &(low, high) = pairs.get(band)?;
            let ends = self.quantiles[low].iter().chain(&self.quantiles[high]);
            range(ends.chain(history).copied())
        };
        match (reach(0), reach(1)) {
            (Some((low, high)), _) if low > 0.0 && high > LOG_RATIO * low => (axis.log(), ""),
            (Some(outer), Some((low, high)))
                if high > low && outer.1 - outer.0 > (1.0 + 2.0 * TAIL_ROOM) * (high - low) =>
            {
                let room = TAIL_ROOM * (high - low);
                let note = "The outer band runs off the chart.";
                (axis.within(low - room, high + room), note)
            }
            _ => (axis, ""),
        }
    }
}

/// For each usual probability, its quantile of every measure of a sheet.
pub(super) fn quantiles_of(sheet: &Sheet) -> Vec<Vec<f64>> {
    let samples: Vec<_> = (0..sheet.values.len())
        .map(|at| SortedMeasure::new(sheet, at))
        .collect();
    DEFAULT_QUANTILES
        .map(|level| samples.iter().map(|it| it.quantile(level)).collect())
        .into()
}

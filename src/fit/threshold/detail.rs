//! What a threshold fit reports beyond its coefficients.

use serde::Serialize;

use super::sample;
use super::selected::SelectedModel;
use crate::estimate::threshold::{
    Candidate, Criterion, EquationForm, Intercept, LagStructure, RegimeFit, Scoring, SearchSpace,
    ThresholdSearch, Thresholds,
};

/// The 95% point of the likelihood ratio for a threshold, -2 ln(1 - sqrt(0.95)) (Hansen, 2000).
pub(super) const CRITICAL_RATIO: f64 = 7.352_276_694;
/// How many models are listed where only the orders are searched.
const LISTED: usize = 12;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ThresholdDetail {
    pub structure: LagStructure,
    pub intercept: Intercept,
    /// The switch as a formula.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub switch: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay: Option<usize>,
    pub thresholds: Vec<f64>,
    pub regimes: Vec<Regime>,
    /// One for each estimated threshold.
    pub threshold_sets: Vec<ThresholdSet>,
    pub search: SearchRecord,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Regime {
    pub n: usize,
    pub order: usize,
    pub seasonal_order: usize,
    /// The mean of its observations.
    pub mean: f64,
    /// Where its equation alone would settle: c / (1 - sum of the lag coefficients).
    pub equilibrium: Option<f64>,
    pub sigma: f64,
    pub ssr: f64,
}

/// The 95% confidence set of a threshold, with any other threshold held.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct ThresholdSet {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
    /// The unbroken stretches of the set. Each runs from a candidate up to, but not including, the
    /// switch value after its last one, since the fit is the same up to there.
    pub intervals: Vec<(f64, f64)>,
    /// Whether the estimate is the lowest or highest that trimming allows.
    pub at_edge: bool,
    pub critical_ratio: f64,
    /// The candidate thresholds, with the criterion and the likelihood ratio at each.
    pub candidates: Vec<f64>,
    pub criterion: Vec<f64>,
    pub likelihood_ratio: Vec<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct SearchRecord {
    pub criterion: Criterion,
    /// The structure of the candidates.
    pub structure: LagStructure,
    /// The common sample.
    pub n: usize,
    pub from: String,
    pub delays: usize,
    /// The combinations of orders tried at each threshold.
    pub orders: usize,
    /// The best model at each delay, or with one delay the best orders; best first.
    pub candidates: Vec<Contender>,
    /// The best model of one regime on the same rows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub linear: Option<Contender>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Contender {
    pub value: f64,
    pub delay: Option<usize>,
    pub thresholds: Vec<f64>,
    pub order: Vec<usize>,
    pub seasonal_order: Vec<usize>,
    pub n: Vec<usize>,
}

impl ThresholdDetail {
    pub(super) fn new(
        model: &SelectedModel,
        plan: &SearchSpace,
        candidates: &[Candidate],
    ) -> ThresholdDetail {
        let switched = model.fitted.regimes.len() > 1;
        let estimated = match plan.thresholds {
            Thresholds::Given(_) => 0,
            _ => model.fitted.layout.thresholds.len(),
        };
        ThresholdDetail {
            structure: model.fitted.regimes[0].equation.structure,
            intercept: model.fitted.regimes[0].equation.intercept,
            switch: switched.then(|| model.switch.describe(model.fitted.layout.delay)),
            delay: switched.then_some(model.fitted.layout.delay),
            thresholds: model.fitted.layout.thresholds.clone(),
            regimes: model
                .fitted
                .regimes
                .iter()
                .map(|r| regime(model, r))
                .collect(),
            threshold_sets: (0..estimated)
                .filter_map(|at| threshold_set(model, at))
                .collect(),
            search: search_record(model, plan, candidates),
        }
    }
}

fn regime(model: &SelectedModel, fit: &RegimeFit) -> Regime {
    let (form, rows) = (fit.equation, fit.rows.len());
    let (intercepts, slopes) = fit.coefficients.split_at(form.intercepts());
    let split = if form.is_product() { form.order } else { 0 };
    let at_one = |polynomial: &[f64]| 1.0 - polynomial.iter().sum::<f64>();
    let (ordinary, seasonal) = (at_one(&slopes[..split]), at_one(&slopes[split..]));
    let intercept = intercepts.iter().sum::<f64>() / intercepts.len().max(1) as f64;
    Regime {
        n: rows,
        order: form.order,
        seasonal_order: form.seasonal_order,
        mean: fit.rows.iter().map(|&t| model.job.values[t]).sum::<f64>() / rows as f64,
        equilibrium: (ordinary > 0.0 && seasonal > 0.0).then(|| intercept / (ordinary * seasonal)),
        sigma: model.fitted.sigma(fit),
        ssr: fit.ssr,
    }
}

/// A criterion as one threshold moves through the rows of the two regimes that it divides.
pub(super) struct ThresholdProfile {
    pub candidates: Vec<f64>,
    pub criterion: Vec<f64>,
    /// The place of the fitted threshold among the candidates.
    pub estimate: usize,
    /// The switch value after each candidate.
    next_values: Vec<f64>,
}

impl ThresholdProfile {
    pub(super) fn new(model: &SelectedModel, at: usize, by: Criterion) -> Option<ThresholdProfile> {
        let (plan, fitted) = (model.plan, &model.fitted);
        let scoring = Scoring::new(by, fitted.rows(), plan.count_intercept);
        let scoring = scoring.sharing_seasons(plan.shares_seasons);
        let mut search = ThresholdSearch::new(&plan.menus[at..at + 2], scoring);
        search.load(sample(model.job));
        let pair = fitted.regimes[at..at + 2].iter().flat_map(|r| &r.rows);
        search.arrange(pair.map(|&t| (model.switch.at(t, fitted.layout.delay), t)));
        search.cut_anywhere(plan.fewest(fitted.rows()));
        search.scan();

        let others = (fitted.regimes.iter().enumerate())
            .filter(|(place, _)| !(at..at + 2).contains(place))
            .map(|(_, r)| scoring.of(r.rows.len(), r.estimated(), r.ssr));
        let rest = others.sum::<f64>() + scoring.penalty * fitted.layout.thresholds.len() as f64;
        let (candidates, criterion): (Vec<f64>, Vec<f64>) =
            search.profile().map(|(r, value)| (r, value + rest)).unzip();
        let threshold = fitted.layout.thresholds[at];
        let next = |&r: &f64| search.threshold(search.rows_up_to(r) + 1);
        Some(ThresholdProfile {
            estimate: candidates.iter().position(|&value| value >= threshold)?,
            next_values: candidates.iter().map(next).collect(),
            candidates,
            criterion,
        })
    }
}

fn threshold_set(model: &SelectedModel, at: usize) -> Option<ThresholdSet> {
    let ThresholdProfile {
        candidates,
        criterion,
        estimate: place,
        next_values,
    } = ThresholdProfile::new(model, at, model.plan.criterion)?;
    let scale = match model.plan.criterion {
        Criterion::Ssr => model.fitted.rows() as f64 / criterion[place],
        _ => 1.0,
    };
    let ratios = criterion
        .iter()
        .map(|value| scale * (value - criterion[place]));
    let likelihood_ratio: Vec<f64> = ratios.collect();
    let inside = (0..candidates.len()).filter(|&at| likelihood_ratio[at] <= CRITICAL_RATIO);
    let inside: Vec<usize> = inside.collect();
    let runs = inside.chunk_by(|a, b| a + 1 == *b);
    let intervals: Vec<_> = runs
        .map(|run| (candidates[run[0]], next_values[run[run.len() - 1]]))
        .collect();
    Some(ThresholdSet {
        value: model.fitted.layout.thresholds[at],
        lower: intervals.first()?.0,
        upper: intervals.last()?.1,
        intervals,
        at_edge: candidates.len() > 2 && (place == 0 || place + 1 == candidates.len()),
        critical_ratio: CRITICAL_RATIO,
        candidates,
        criterion,
        likelihood_ratio,
    })
}

fn search_record(
    model: &SelectedModel,
    plan: &SearchSpace,
    candidates: &[Candidate],
) -> SearchRecord {
    let (first, regimes) = (plan.first(model.switch), plan.regimes());
    let rows = model.job.values.len() - first;
    let mut search = ThresholdSearch::new(&plan.menus, plan.scoring(rows));
    search.load(sample(model.job));
    let best = candidates[0];
    search.arrange((first..first + rows).map(|t| match regimes {
        1 => (0.0, t),
        _ => (model.switch.at(t, best.delay), t),
    }));
    let listed = match candidates {
        [_] => best_orders(&mut search, plan, best),
        _ => candidates.to_vec(),
    };
    // With given orders the linear model is a matter for `test threshold`, not for a criterion.
    let linear = (regimes > 1 && plan.chooses_orders()).then(|| search.best_of_one());
    SearchRecord {
        criterion: plan.criterion,
        structure: plan.menus[0][0].structure,
        n: rows,
        from: model.job.series.label(first),
        delays: plan.delays.clone().count(),
        orders: plan.menus.iter().map(Vec::len).product(),
        candidates: listed.iter().map(|c| contender(c, regimes, rows)).collect(),
        linear: (linear.flatten()).map(|split| contender(&Candidate { split, ..best }, 1, rows)),
    }
}

/// The rows of each regime.
fn bounds(candidate: &Candidate, regimes: usize, rows: usize) -> Vec<usize> {
    let cuts = candidate.split.cuts[..regimes - 1].iter().copied();
    std::iter::once(0).chain(cuts).chain([rows]).collect()
}

/// The best combinations of orders at the winner's delay and thresholds.
fn best_orders(
    search: &mut ThresholdSearch,
    plan: &SearchSpace,
    best: Candidate,
) -> Vec<Candidate> {
    let mut listed = vec![best];
    let bounds = bounds(&best, plan.regimes(), search.rows());
    for (regime, menu) in plan.menus.iter().enumerate() {
        let mut scores: Vec<(EquationForm, f64)> = Vec::new();
        let rows = bounds[regime]..bounds[regime + 1];
        search.each_on(regime, rows, |place, value| {
            scores.push((menu[place], value))
        });
        let least = scores.iter().map(|s| s.1).fold(f64::INFINITY, f64::min);
        let mut varied = Vec::new();
        for &candidate in &listed {
            varied.extend(
                scores
                    .iter()
                    .filter(|s| s.1.is_finite())
                    .map(|&(equation, value)| {
                        let mut candidate = candidate;
                        candidate.split.equations[regime] = equation;
                        candidate.split.value += value - least;
                        candidate
                    }),
            );
        }
        varied.sort_by(|a, b| a.split.value.total_cmp(&b.split.value));
        varied.truncate(LISTED);
        if !varied.is_empty() {
            listed = varied;
        }
    }
    listed
}

fn contender(candidate: &Candidate, regimes: usize, rows: usize) -> Contender {
    let equations = candidate.split.equations[..regimes].iter();
    let bounds = bounds(candidate, regimes, rows);
    Contender {
        value: candidate.split.value,
        delay: (regimes > 1).then_some(candidate.delay),
        thresholds: candidate.split.thresholds[..regimes - 1].to_vec(),
        order: equations.clone().map(|e| e.order).collect(),
        seasonal_order: equations.map(|e| e.seasonal_order).collect(),
        n: bounds.windows(2).map(|pair| pair[1] - pair[0]).collect(),
    }
}

//! What each seasonal test restricts, and the model in which it is made.

use super::choose;
use crate::error::Result;
use crate::estimate::threshold::limits::{self, MAX_SEASONAL_ORDER};
use crate::estimate::threshold::{Criterion, EquationForm, RegimeLayout, SearchSpace, Thresholds};
use crate::inference::intercepts::mean_form;
use crate::inference::options::TestOptions;
use crate::inference::statistic::SampleShape;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SeasonalHypothesis {
    Gaps,
    GapsLm,
    Multiplicative,
    Both,
}

impl SeasonalHypothesis {
    pub(super) fn symbol(self) -> &'static str {
        match self {
            SeasonalHypothesis::Gaps => "C1",
            SeasonalHypothesis::GapsLm => "C1*",
            SeasonalHypothesis::Multiplicative => "C2",
            SeasonalHypothesis::Both => "C",
        }
    }

    /// The number of gaps and the number of products that it tests in an equation.
    pub(super) fn restrictions(self, equation: EquationForm) -> (usize, usize) {
        let gaps = equation.seasonal_order * (equation.seasons - equation.order - 1);
        let products = equation.seasonal_order * equation.order;
        match self {
            SeasonalHypothesis::Gaps | SeasonalHypothesis::GapsLm => (gaps, 0),
            SeasonalHypothesis::Multiplicative => (0, products),
            SeasonalHypothesis::Both => (gaps, products),
        }
    }

    pub(super) fn degrees_of_freedom(self, equation: EquationForm) -> usize {
        let (gaps, products) = self.restrictions(equation);
        gaps + products
    }

    pub(super) fn rows_needed(self, equation: EquationForm) -> usize {
        equation.rows_needed() + self.restrictions(equation).0
    }
}

/// The model in which to test, and whether any of it was chosen from the data.
pub(super) fn layout(
    kind: SeasonalHypothesis,
    sample: &SampleShape,
    options: &TestOptions,
) -> Result<(RegimeLayout, bool)> {
    let listed = options.order.len().max(options.seasonal_order.len());
    let switched = options.delay.is_some() || !options.threshold.is_empty() || listed > 1;
    let regimes = match switched {
        true => listed.max(options.threshold.len() + 1).clamp(2, 3),
        false => 1,
    };
    let menus = (0..regimes).map(|regime| menu(kind, sample, options, (regime, regimes)));
    let delays = match switched {
        true => limits::delays(options.delay, None, sample.seasons.min(12))?,
        false => 1..=1,
    };
    let mut plan = SearchSpace::new(menus.collect::<Result<_>>()?, delays, 0.1);
    if plan.chooses_orders() {
        plan.criterion = Criterion::Aicu;
    }
    if !options.threshold.is_empty() {
        limits::check_thresholds(&options.threshold, regimes)?;
        (plan.thresholds, plan.trim) = (Thresholds::Given(options.threshold.clone()), 0.0);
    }
    let open_switch = switched && (options.delay.is_none() || options.threshold.is_empty());
    let open = match (plan.chooses_orders(), open_switch) {
        (true, _) => Some("`order` and `seasonal_order`"),
        (false, true) => Some("`delay` and `threshold`"),
        (false, false) => None,
    };
    let mut layout = match open {
        Some(open) => choose(&plan, sample, open)?,
        None => RegimeLayout {
            equations: plan.menus.concat(),
            delay: *plan.delays.end(),
            thresholds: options.threshold.clone(),
            first: 0,
        },
    };
    let reach = EquationForm::joint_reach(layout.equations.iter().copied());
    layout.first = reach.max(if switched { layout.delay } else { 0 });
    Ok((layout, open.is_some()))
}

/// The given orders of one regime, or all those for which the test exists.
fn menu(
    kind: SeasonalHypothesis,
    sample: &SampleShape,
    options: &TestOptions,
    place: (usize, usize),
) -> Result<Vec<EquationForm>> {
    let (most, most_seasonal) = limits::default_max_seasonal(sample.n, sample.seasons);
    let highest = (sample.seasons - 1).min(limits::MAX_ORDER);
    let orders = match (
        limits::order_of("order", &options.order, place, highest)?,
        kind,
    ) {
        (Some(order), _) => order..=order,
        (None, SeasonalHypothesis::Gaps | SeasonalHypothesis::GapsLm) => {
            0..=most.min(sample.seasons - 2)
        }
        (None, SeasonalHypothesis::Multiplicative) => 1..=most,
        (None, SeasonalHypothesis::Both) => 0..=most,
    };
    let given = &options.seasonal_order;
    let given = limits::order_of("seasonal-order", given, place, MAX_SEASONAL_ORDER)?;
    let seasonal_orders = given.map_or(1..=most_seasonal, |order| order..=order);
    let form = EquationForm {
        intercept: mean_form(sample, options)?.intercept,
        ..limits::gapped(sample.seasons)
    };
    Ok(form.menu(orders, seasonal_orders))
}

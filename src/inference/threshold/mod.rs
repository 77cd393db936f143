//! Tests in autoregressions and threshold models.

pub(super) mod hansen;
pub(super) mod of_residuals;
pub(super) mod seasonal;
mod seasonal_lanes;
mod seasonal_model;
pub(super) mod tsay;

use super::intercepts::mean_form;
use super::null::Null;
use super::options::TestOptions;
use super::statistic::{SampleShape, nothing_to_choose_from};
use crate::error::Result;
use crate::estimate::switch::SwitchSeries;
use crate::estimate::threshold::limits::{self, MAX_ORDER};
use crate::estimate::threshold::{
    self, Criterion, EquationForm, ErrorModel, RegimeLayout, SearchSpace,
};
use crate::series::Series;

/// Values whose first season does not matter, since it changes no sum of squares.
fn unseasoned(values: &[f64]) -> threshold::SeasonedValues<'_> {
    threshold::SeasonedValues {
        values,
        first_season: 0,
    }
}

/// The model that a plan chooses for the data. `open` names what a study would have to give.
fn choose(plan: &SearchSpace, sample: &SampleShape, open: &str) -> Result<RegimeLayout> {
    let series = sample
        .observed
        .ok_or_else(|| nothing_to_choose_from(open))?;
    let switch = SwitchSeries::own("y", series.values());
    sample.require(plan.values_needed(&switch), format_args!("choosing {open}"))?;
    let runtime = sample.runtime.cloned().unwrap_or_default().silent();
    let candidates = plan.search(unseasoned(series.values()), &switch, &runtime)?;
    Ok(plan.layout(candidates[0], &switch))
}

/// The linear model, whose order is as given, or else the best from 1 by AIC.
fn linear_form(sample: &SampleShape, options: &TestOptions) -> Result<EquationForm> {
    let form = mean_form(sample, options)?;
    if let Some(order) = limits::order_of("order", &options.order, (0, 1), MAX_ORDER)? {
        return Ok(EquationForm { order, ..form });
    }
    let menu = form.menu(1..=limits::default_max_order(sample.n, 1), 0..=0);
    let plan = SearchSpace {
        criterion: Criterion::Aic,
        ..SearchSpace::new(vec![menu], 1..=1, 0.0)
    };
    Ok(choose(&plan, sample, "`order`")?.equations[0])
}

/// The series' own past as a switch: its level, or with `momentum` its change.
fn own_switch(values: &[f64], momentum: bool) -> SwitchSeries<'_> {
    SwitchSeries {
        difference: momentum,
        ..SwitchSeries::own(String::new(), values)
    }
}

/// A layout fitted to the series, as a null hypothesis.
fn fitted_null(
    layout: RegimeLayout,
    series: &Series,
    switch: &SwitchSeries,
    common_sigma: bool,
    name: String,
) -> Result<Null> {
    let (values, first) = (series.values(), layout.first);
    let first_season = series.season(0);
    let errors = ErrorModel {
        common_sigma,
        robust: false,
    };
    let fitted = layout.fit(
        threshold::SeasonedValues {
            values,
            first_season,
        },
        switch,
        errors,
    )?;
    let (residuals, scales) = fitted.residuals_and_scales();
    let mut variable = fitted.variable(switch);
    variable.residuals = Some(residuals.iter().zip(scales).map(|(e, s)| e / s).collect());
    Ok(Null {
        name,
        variable,
        lead: values[..first].to_vec(),
        residuals,
    })
}

/// A linear model, fitted from the position `first` on.
fn linear_null(series: &Series, form: EquationForm, first: usize) -> Result<Null> {
    let layout = RegimeLayout {
        first,
        ..RegimeLayout::linear(form)
    };
    let mut name = format!("the fitted AR({})", form.order);
    if form.intercepts() > 1 {
        name += " with seasonal intercepts";
    }
    fitted_null(
        layout,
        series,
        &own_switch(series.values(), false),
        true,
        name,
    )
}

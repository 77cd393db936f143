//! The true values of a system.

use super::Truth;
use crate::estimate::threshold::Intercept;
use crate::fit::Estimate;
use crate::model::TransitionShape;
use crate::model::structure::Dynamics;
use crate::study::columns::Columns;
use crate::study::fitting::Fitting;
use crate::study::process::Process;

/// None unless the fit sees a whole system as it is, with room for all its terms.
pub(super) fn implied(process: &Process, fitting: &Fitting, trial: &Estimate) -> Option<Truth> {
    let (Columns::Several(columns), spec, options) =
        (&fitting.columns, process.model.spec(), &fitting.options)
    else {
        return None;
    };
    let system = spec.systems.iter().find(|it| {
        it.variables.len() == columns.len()
            && columns.iter().all(|name| it.variables.contains(name))
    })?;
    let mut members = process
        .model
        .structure()
        .variables
        .iter()
        .filter(|it| columns.contains(&it.name));
    let is_plain = members.all(|it| {
        it.draw_count().is_none() && !(it.is_steered() || it.is_bounded() || it.shift.is_some())
    });
    let order = system
        .regimes
        .iter()
        .map(|it| {
            it.ar
                .iter()
                .rposition(|lag| lag.iter().flatten().any(|&it| it != 0.0))
                .map_or(0, |at| at + 1)
        })
        .max()?;
    let mut intercepts = system
        .regimes
        .iter()
        .flat_map(|it| it.intercept.iter().flatten())
        .map(|it| it.as_slice());
    let has_room = options
        .order
        .first()
        .copied()
        .or(options.max_order)
        .is_none_or(|highest| highest >= order)
        && intercepts.all(|values| match options.intercept.unwrap_or_default() {
            Intercept::None => values.iter().all(|&it| it == 0.0),
            Intercept::Constant => values.iter().all(|&it| it == values[0]),
            Intercept::Seasonal => true,
        });
    let has_switch = system.switch.as_ref().is_none_or(|it| {
        let delay = it.delay.unwrap_or(1);
        it.of.as_ref().unwrap_or(&system.variables[0])
            == options
                .switch_series
                .as_ref()
                .map_or(&*columns[0], |it| it.name())
            && (it.window.unwrap_or(1), it.difference.unwrap_or(false))
                == (options.window.unwrap_or(1), options.momentum)
            && it.shape.unwrap_or_default() == TransitionShape::Logistic
            && options.delay.map_or(
                delay
                    <= options
                        .max_delay
                        .unwrap_or(options.order.first().map_or(order, |&it| it).max(1)),
                |given| given == delay,
            )
    });
    let thresholds = system.thresholds.as_deref().unwrap_or_default();
    let has_regimes = trial
        .coefficients
        .iter()
        .filter(|it| it.name.starts_with("thresholds."))
        .count()
        == thresholds.len()
        && (options.threshold.is_empty() || options.threshold == thresholds);
    if !(is_plain
        && has_room
        && has_switch
        && has_regimes
        && process.transforms.is_empty()
        && fitting.family.system() == Some(system.model))
    {
        return None;
    }

    let mut truth = Truth::default();
    truth.set("order", order as f64);
    for (number, regime) in (1..).zip(&system.regimes) {
        let prefix = if system.regimes.len() > 1 {
            format!("regime.{number}.")
        } else {
            String::new()
        };
        for (row, equation) in system.variables.iter().enumerate() {
            match regime
                .intercept
                .as_ref()
                .map_or(&[0.0][..], |all| all[row].as_slice())
            {
                values if values.iter().all(|&it| it == values[0]) => {
                    truth.set(format!("{prefix}{equation}.intercept"), values[0])
                }
                values => (1..).zip(values).for_each(|(season, &it)| {
                    truth.set(format!("{prefix}{equation}.intercept.{season}"), it)
                }),
            }
            for (column, name) in system.variables.iter().enumerate() {
                let start = format!("{prefix}{equation}.{name}[-");
                (1..=order).zip(&regime.ar).for_each(|(lag, matrix)| {
                    truth.set(format!("{start}{lag}]"), matrix[row][column])
                });
                truth.lag_lists.push(start);
            }
        }
    }
    if let Dynamics::Regimes { gate, .. } =
        &process.model.structure().variables[process.model.position(&columns[0]).ok()?].dynamics
    {
        truth.gate(gate);
    }
    Some(truth)
}

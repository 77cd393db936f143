//! Whether a fit is unable to represent the process, so that its coefficients have no true values.

use super::experiment::Setting;
use super::fitting::Fitting;
use super::truth::Truth;
use crate::fit::{Estimate, FitFamily};

pub(super) fn is_misspecified(
    setting: &Setting<'_>,
    fitting: &Fitting,
    trial: &Estimate,
    truth: &Truth,
) -> bool {
    let (options, estimated) = (&fitting.options, || {
        trial.coefficients.iter().map(|it| &it.name)
    });
    let regimes = |names: &mut dyn Iterator<Item = &String>| {
        names
            .filter_map(|name| {
                name.strip_prefix("regime.")?
                    .split('.')
                    .next()?
                    .parse::<usize>()
                    .ok()
            })
            .max()
    };
    let is_omitted = |name: &String| {
        let mut parts = name.rsplit('.');
        let (last, list) = (
            parts.next().unwrap_or_default(),
            parts.next().unwrap_or_default(),
        );
        let (lag, is_searched) = (last.parse::<usize>().ok(), options.order.is_empty());
        let is_lacking = truth.of(name).is_some_and(|value| value != 0.0)
            && !estimated().any(|own| {
                own == name
                    || own
                        .strip_prefix(name.as_str())
                        .is_some_and(|rest| rest.starts_with('.'))
            });
        is_lacking
            && match list {
                "ar" | "diff_ar" | "seasonal_ar" if is_searched => {
                    options.max_order.is_some() && !fitting.is_seasonal() && lag > options.max_order
                }
                "ar" | "diff_ar" | "seasonal_ar" => {
                    !fitting.is_seasonal() || !options.seasonal_order.is_empty()
                }
                "ma" => !is_searched || fitting.family != FitFamily::Arima,
                _ => list == "intercept" || last == "intercept",
            }
    };
    let differs = |name: &str, given: Option<f64>| {
        truth
            .of(name)
            .zip(given)
            .is_some_and(|(own, given)| own != given)
    };
    let has_other_switch = setting
        .process
        .spec()
        .switch
        .as_ref()
        .is_some_and(|switch| {
            switch
                .of
                .as_ref()
                .is_some_and(|other| *other != setting.process.spec().name)
                || switch.window.unwrap_or(1) != options.window.unwrap_or(1)
                || switch.difference.unwrap_or(false) != options.momentum
        });
    regimes(&mut truth.names()) != regimes(&mut estimated())
        || truth.names().any(is_omitted)
        || differs("delay", options.delay.map(|delay| delay as f64))
        || (1..)
            .zip(&options.threshold)
            .any(|(at, &given)| differs(&format!("thresholds.{at}"), Some(given)))
        || (has_other_switch
            && matches!(
                fitting.family,
                FitFamily::Setar | FitFamily::Seasetar | FitFamily::Star
            ))
}

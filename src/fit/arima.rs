//! `fit arima`: an ARMA of the differenced series, by exact likelihood.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};

use super::estimation::{Coefficient, Estimate, FitCriteria};
use super::job::Job;
use crate::error::{Error, Result};
use crate::estimate::arma::{Arma, Maximum, Orders};
use crate::estimate::threshold::{Criterion, Intercept};
use crate::inference::unit_root::refuse_degenerate;
use crate::model::spec::VariableSpec;
use crate::model::values::{Lags, Numbers};
use crate::numeric::least_squares::dot;
use crate::numeric::quasi_newton::{Minimum, hessian};
use crate::numeric::roots::lag_roots;
use crate::numeric::sample::sigma_error;
use crate::range::check_flag;
use crate::series::Transform;
use crate::stability::roots::radius;
use crate::warning::Concern;

pub(super) const OPTIONS: &[&str] = &[
    "order",
    "differences",
    "intercept",
    "criterion",
    "max_order",
];

const MAX_ORDER: usize = 24;
const MAX_SEARCHED_ORDER: usize = 6;
const MAX_DIFFERENCES: usize = 2;
/// The fewest rows beyond one for each parameter and lag.
const SPARE_ROWS: usize = 5;
/// An AR root beyond this lies next to the unit circle.
const NEAR_UNIT: f64 = 0.999;

/// What the options ask for.
struct Request {
    differences: usize,
    /// The smallest first.
    candidates: Vec<Orders>,
    criterion: Criterion,
}

impl Request {
    fn new(job: &Job) -> Result<Request> {
        let options = job.options;
        let searching = options.differences.is_some()
            || options.max_order.is_some()
            || options.criterion.is_some();
        let (ar, differences, ma) = match options.order[..] {
            [] => {
                let most = check_flag(
                    "max-order",
                    options.max_order.unwrap_or(2),
                    0,
                    MAX_SEARCHED_ORDER,
                )?;
                (0..=most, options.differences.unwrap_or(1), 0..=most)
            }
            [p, d, q] if p.max(q) <= MAX_ORDER && !searching => (p..=p, d, q..=q),
            [_, _, _] if searching => {
                let cause = "--differences, --max-order and --criterion do nothing with --order";
                return Err(Error::input(cause)
                    .remedy("leave out one or the other")
                    .at("order"));
            }
            _ => {
                let cause =
                    format!("--order of an ARIMA is p,d,q, with p and q at most {MAX_ORDER}");
                let remedy = "0,1,0 is a random walk; leave it out to search over p and q";
                return Err(Error::input(cause).remedy(remedy).at("order"));
            }
        };
        if differences > MAX_DIFFERENCES {
            let cause = format!("an ARIMA cannot take {differences} differences");
            return Err(Error::input(cause).remedy(format!("give at most {MAX_DIFFERENCES}")));
        }
        let mean = match options.intercept {
            None => differences == 0,
            Some(Intercept::Seasonal) => {
                let remedy = "use `fit ar`, or --transform seasonal-diff";
                return Err(Error::input("an ARIMA has no seasonal intercepts")
                    .remedy(remedy)
                    .at("intercept"));
            }
            Some(intercept) => intercept == Intercept::Constant,
        };
        let criterion = options.criterion.unwrap_or(Criterion::Bic);
        if !matches!(criterion, Criterion::Aic | Criterion::Bic) {
            return Err(Error::input("an ARIMA is chosen by `aic` or `bic`")
                .remedy("use one of them")
                .at("criterion"));
        }
        let candidates = ar
            .flat_map(|ar| ma.clone().map(move |ma| Orders { ar, ma, mean }))
            .collect();
        Ok(Request {
            differences,
            candidates,
            criterion,
        })
    }
}

/// The differenced series, less `centre` and over `scale`.
struct Standard {
    values: Vec<f64>,
    centre: f64,
    scale: f64,
}

impl Standard {
    fn new(job: &Job, differences: usize, mean: bool) -> Result<Standard> {
        let refuse = |values: &[f64], what: &str| {
            let context = format!("cannot fit an ARIMA to {what}`{}`", job.series.name());
            refuse_degenerate(values).map_err(|why| Error::from(why).context(context))
        };
        refuse(job.values, "")?;
        let mut values = job.values.to_vec();
        for done in 0..differences {
            if done > 0 {
                refuse(&values, "the differences of ")?;
            }
            Transform::Diff
                .apply(&mut values, 1)
                .expect("a difference needs no logarithm");
        }
        let count = values.len() as f64;
        let centre = if mean {
            values.iter().sum::<f64>() / count
        } else {
            0.0
        };
        values.iter_mut().for_each(|value| *value -= centre);
        let scale = (dot(&values, &values) / count).sqrt();
        values.iter_mut().for_each(|value| *value /= scale);
        Ok(Standard {
            values,
            centre,
            scale,
        })
    }

    /// AR and MA coefficients, then the intercept if there is one, in the units of the data.
    fn coefficients(&self, model: &Arma) -> Vec<f64> {
        let intercept =
            (self.centre + self.scale * model.mean) * (1.0 - model.ar.iter().sum::<f64>());
        let mut all = [&model.ar[..], &model.ma[..]].concat();
        all.extend(model.orders.mean.then_some(intercept));
        all
    }

    /// One-step errors in the units of the data, and their variances over that of a shock.
    fn errors(&self, model: &mut Arma) -> (Vec<f64>, Vec<f64>) {
        let mut both = (Vec::new(), Vec::new());
        model.filter(&self.values, model.mean, |error, variance| {
            both.extend([(error * self.scale, variance)])
        });
        both
    }
}

fn heading(orders: Orders, differences: usize) -> String {
    format!("ARIMA({},{differences},{})", orders.ar, orders.ma)
}

pub(super) fn estimate(job: &Job) -> Result<Estimate> {
    let Request {
        differences,
        mut candidates,
        criterion,
    } = Request::new(job)?;
    let needed = |orders: &Orders| differences + 2 * orders.parameters() + SPARE_ROWS;
    if job.values.len() < needed(&candidates[0]) {
        let what = format_args!("an {}", heading(candidates[0], differences));
        return Err(job.too_short(what, needed(&candidates[0])));
    }
    candidates.retain(|orders| needed(orders) <= job.values.len());
    let data = Standard::new(job, differences, candidates[0].mean)?;
    let rows = data.values.len() as f64;
    let penalty = if criterion == Criterion::Aic {
        2.0
    } else {
        libm::log(rows)
    };
    let mut maxima = Vec::new();
    for orders in stepping_stones(&candidates)
        .into_iter()
        .chain(candidates.clone())
    {
        job.runtime.check_cancelled()?;
        maxima.push(Maximum::new(orders, &data.values, &maxima));
    }
    let mut best: Option<(f64, Maximum)> = None;
    let mut unconverged = Vec::new();
    for maximum in maxima.split_off(maxima.len() - candidates.len()) {
        let (model, found, orders) = (&maximum.model, &maximum.found, maximum.model.orders);
        let score = 2.0 * rows * found.value + penalty * orders.parameters() as f64;
        // Towards a unit root the likelihood levels off, and rounding ends the search.
        let is_at_edge = || found.value.is_finite() && largest_root(&model.ar, 1.0) > NEAR_UNIT;
        if !found.converged && !is_at_edge() {
            unconverged.push(heading(orders, differences));
        } else if best.as_ref().is_none_or(|best| score < best.0) {
            best = Some((score, maximum));
        }
    }
    let shortfall = || format!("the search for {} did not converge", unconverged.join(", "));
    let Some((
        _,
        Maximum {
            mut model,
            found,
            beaten_by,
        },
    )) = best
    else {
        return Err(
            Error::failed(shortfall()).remedy("use lower orders; a series that trends needs --intercept constant or one more difference")
        );
    };
    let mut estimate = assemble(&data, &mut model, &found, differences);
    estimate.warn(beaten_by.map(|orders| {
        Concern::Convergence.warning(format!(
            "the nested {} has a higher likelihood, so the search fell short; use that model",
            heading(orders, differences)
        ))
    }));
    if job.detailed {
        estimate.gradient = derivatives(&mut model, &found.point, |model| data.errors(model).0);
    }
    if candidates.len() > 1 {
        let name = if criterion == Criterion::Aic {
            "AIC"
        } else {
            "BIC"
        };
        estimate.notes.push(format!(
            "p and q have the lowest {name} of {} pairs.",
            candidates.len()
        ));
        if !unconverged.is_empty() {
            let text = shortfall() + ", so the choice is among the others";
            estimate.warn([Concern::Convergence.warning(text)]);
        }
    }
    Ok(estimate)
}

/// The smaller models from whose maxima a single model with MA terms may start, smallest first. A
/// search over orders passes through them anyway.
fn stepping_stones(candidates: &[Orders]) -> Vec<Orders> {
    let &[whole @ Orders { ma: 1.., .. }] = candidates else {
        return Vec::new();
    };
    let is_small = whole.ar.max(whole.ma) <= MAX_SEARCHED_ORDER;
    let terms = whole.ar + whole.ma;
    let fewest = if is_small { 0 } else { terms - 1 };
    let all =
        (0..=whole.ar).flat_map(|ar| (0..=whole.ma).map(move |ma| Orders { ar, ma, ..whole }));
    all.filter(|it| (fewest..terms).contains(&(it.ar + it.ma)))
        .collect()
}

/// The derivative of `outputs` by each argument of the search. The model is left at `point`.
fn derivatives(
    model: &mut Arma,
    point: &[f64],
    outputs: impl Fn(&mut Arma) -> Vec<f64>,
) -> Vec<Vec<f64>> {
    const STEP: f64 = 1e-5;
    let by_axis = |axis: usize| {
        let [above, below] = [STEP, -STEP].map(|step| {
            let mut moved = point.to_vec();
            moved[axis] += step;
            model.set(&moved);
            outputs(model)
        });
        above
            .iter()
            .zip(below)
            .map(|(a, b)| (a - b) / (2.0 * STEP))
            .collect()
    };
    let all = (0..point.len()).map(by_axis).collect();
    model.set(point);
    all
}

/// From the observed information, carried over to the coefficients by the delta method.
fn standard_errors(data: &Standard, model: &mut Arma, point: &[f64]) -> Option<Vec<f64>> {
    let (size, rows) = (point.len(), data.values.len() as f64);
    let curvature = hessian(|point| rows * model.loss(point, &data.values), point);
    let slopes = derivatives(model, point, |model| data.coefficients(model));
    let factor = DMatrix::from_vec(size, size, curvature).cholesky()?;
    let error = |coefficient: usize| {
        let slope = DVector::from_fn(size, |axis, _| slopes[axis][coefficient]);
        dot(factor.solve(&slope).as_slice(), slope.as_slice()).sqrt()
    };
    Some((0..size).map(error).collect())
}

fn largest_root(coefficients: &[f64], sign: f64) -> f64 {
    let terms: Vec<_> = (1..)
        .zip(coefficients.iter().map(|value| sign * value))
        .collect();
    radius(&lag_roots(&terms))
}

/// The coefficients of (1 - ar(B)) (1 - B)^differences, as an autoregression in levels.
fn in_levels(ar: &[f64], differences: usize) -> Vec<f64> {
    (0..differences).fold(ar.to_vec(), |ar, _| {
        let (now, before) = (ar.iter().chain([&0.0]), [&-1.0].into_iter().chain(&ar));
        now.zip(before).map(|(now, before)| now - before).collect()
    })
}

fn assemble(data: &Standard, model: &mut Arma, found: &Minimum, differences: usize) -> Estimate {
    let (orders, rows) = (model.orders, data.values.len());
    let (residuals, variances) = data.errors(model);
    let ssr: f64 = residuals
        .iter()
        .zip(&variances)
        .map(|(e, v)| e * e / v)
        .sum();
    let sigma = (ssr / rows as f64).sqrt();
    let per_row = found.value + libm::log(data.scale) + 0.5 * (libm::log(TAU) + 1.0);
    let criteria = FitCriteria::new(ssr, -(rows as f64) * per_row, rows, orders.parameters() + 1);
    let values = data.coefficients(model);
    let shocks = model.last_shocks(&data.values).into_iter();
    let shocks: Vec<_> = shocks.map(|shock| shock * data.scale / sigma).collect();
    let listed = |values: Vec<f64>| (!values.is_empty()).then_some(Lags::Dense(values));
    let variable = VariableSpec {
        intercept: values
            .get(orders.ar + orders.ma)
            .map(|&value| Numbers::One(value)),
        ar: listed(in_levels(&model.ar, differences)),
        ma: listed(model.ma.clone()),
        sigma: Some(sigma),
        shock_history: (orders.ma > 0).then_some(Numbers::Many(shocks)),
        ..VariableSpec::default()
    };
    let mut estimate = Estimate::new(variable, differences, residuals, criteria);
    estimate.heading = heading(orders, differences);
    estimate.scales = variances
        .iter()
        .map(|variance| sigma * variance.sqrt())
        .collect();
    let selected = [
        ("order", orders.ar),
        ("differences", differences),
        ("ma_order", orders.ma),
    ];
    estimate
        .selected
        .extend(selected.map(|(key, value)| (key.to_owned(), value)));
    report_coefficients(&mut estimate, data, model, found, differences);
    let error = sigma_error(sigma, &estimate.residuals);
    estimate
        .coefficients
        .push(Coefficient::untested("sigma", sigma, Some(error)));
    estimate
}

fn report_coefficients(
    estimate: &mut Estimate,
    data: &Standard,
    model: &mut Arma,
    found: &Minimum,
    differences: usize,
) {
    let mut errors = standard_errors(data, model, &found.point);
    let has_unit_ma_root = largest_root(&model.ma, -1.0) > 0.9999;
    if has_unit_ma_root || !found.converged {
        errors = None;
    }
    let warning = if largest_root(&model.ar, 1.0) > NEAR_UNIT {
        match differences > 0 && !model.orders.mean {
            true => {
                "an AR root lies next to the unit circle; a series that trends needs a drift \
                     (--intercept constant) or one more difference"
            }
            false => {
                "an AR root lies next to the unit circle; the series may need one more difference"
            }
        }
    } else if has_unit_ma_root {
        "an MA root lies on the unit circle, so there are no standard errors; the series may be \
         differenced once too often"
    } else if errors.is_none() {
        "the likelihood is flat in some direction, so there are no standard errors; use lower orders"
    } else {
        ""
    };
    estimate.warn((!warning.is_empty()).then(|| Concern::Convergence.warning(warning)));
    if !found.converged {
        let warning = "the search stalled at that root, so the estimates may fall short of the \
                       maximum, and have no standard errors";
        estimate.warn([Concern::Convergence.warning(warning)]);
    }
    let Orders { ar: p, ma: q, .. } = model.orders;
    for (at, value) in data.coefficients(model).into_iter().enumerate() {
        let named =
            |name: String| Coefficient::new(name, value, errors.as_ref().map(|all| all[at]));
        estimate.coefficients.push(match at {
            _ if at < p && differences > 0 => named(format!("diff_ar.{}", at + 1)).auxiliary(),
            _ if at < p => named(format!("ar.{}", at + 1)),
            _ if at < p + q => named(format!("ma.{}", at - p + 1)),
            _ => named("intercept".to_owned()),
        });
    }
    if p > 0 && differences > 0 {
        let note = "diff_ar acts on the differences; the model's ar is multiplied out, in levels.";
        estimate.notes.push(note.to_owned());
    }
}

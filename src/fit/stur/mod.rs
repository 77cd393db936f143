//! `fit stur`: x - center = a (x[-1] - center) + e, with a random coefficient a = exp(alpha).

mod bayes;

mod posterior;

use std::f64::consts::TAU;

pub(crate) use posterior::Posterior;

use super::estimation::{Coefficient, Estimate, FitCriteria};
use super::family::FitFamily;
use super::job::Job;
use super::options::{FitOptions, SturCenter, SturMethod};
use crate::error::{Error, Result};
use crate::estimate::ar_arch::{self, ArArch, NO_MAXIMUM};
use crate::estimate::gibbs::Parameters;
use crate::inference::statistic::Failure;
use crate::inference::unit_root::refuse_degenerate;
use crate::model::spec::{Family, VariableSpec};
use crate::numeric::lanes::Scratch;
use crate::numeric::least_squares::LeastSquares;
use crate::numeric::sample::mean;
use crate::series::{Series, Transform};
use crate::warning::Concern;

pub(super) const OPTIONS: &[&str] = &["method", "center"];
pub(super) const BAYES_OPTIONS: &[&str] = &[
    "prior",
    "prior_m",
    "prior_rho",
    "prior_eta",
    "prior_eps",
    "chains",
    "sweeps",
    "warm_up",
    "draws",
    "seed",
];

const SHORTEST: usize = 10;
/// With n (1 - mean coefficient) below this, a sample returns to its center too seldom for its
/// mean to find it. A random walk is below it in over 99% of samples.
const FEWEST_RETURNS: f64 = 25.0;

/// A STUR has a center of its own, so a mean that the last transform took out goes there, and the
/// written variable keeps the level of the data.
pub(super) fn mean_as_center<'a>(
    family: FitFamily,
    series: &'a Series,
    options: &FitOptions,
) -> Option<(&'a Series, FitOptions)> {
    let (last, earlier) = series.origin()?;
    let applies =
        family == FitFamily::Stur && last == Transform::Demean && options.center.is_none();
    applies.then(|| {
        (
            earlier,
            FitOptions {
                center: Some(SturCenter::Mean),
                ..options.clone()
            },
        )
    })
}

pub(super) fn estimate(job: &Job) -> Result<(Estimate, Option<Posterior>)> {
    let method = job.options.method.unwrap_or_default();
    if method == SturMethod::Qml {
        refuse_bayes_options(job.options)?;
    }
    if job.values.len() < SHORTEST {
        return Err(job
            .too_short("a STUR", SHORTEST)
            .remedy("use a longer sample"));
    }
    let center = match job.options.center {
        None => 0.0,
        Some(SturCenter::At(value)) => value,
        Some(SturCenter::Mean) => mean(job.values),
    };
    let values: Vec<f64> = job.values.iter().map(|value| value - center).collect();
    let refusal = |why: Failure| {
        Error::from(why).context(format_args!("cannot fit a STUR to `{}`", job.series.name()))
    };
    refuse_degenerate(job.values).map_err(refusal)?;
    if refuse_degenerate(&values).is_err() || !center.is_finite() {
        let cause = format!("the series is lost in rounding next to a center of {center:e}");
        return Err(Error::input(cause)
            .remedy("give a center nearer to its values")
            .at("center"));
    }
    let found = ar_arch::estimate(&values, &mut Scratch::default());
    let found = found.ok_or_else(|| refusal(Failure(NO_MAXIMUM)))?;
    let (mut estimate, posterior) = match method {
        SturMethod::Bayes => bayes::estimate(job, &values, found)?,
        SturMethod::Qml => (by_pseudo_likelihood(&values, found)?, None),
    };
    estimate.variable.center = Some(center);
    estimate
        .coefficients
        .push(Coefficient::untested("center", center, None));
    let one_sided = values.iter().all(|&x| x > 0.0) || values.iter().all(|&x| x < 0.0);
    if one_sided && job.options.center.is_none() {
        let note = "The series never crosses its center, 0; --center gives another.";
        estimate.notes.push(note.to_owned());
    }
    let is_from_mean = match job.options.center {
        None => (job.series.origin()).is_some_and(|(last, _)| last == Transform::Demean),
        Some(center) => center == SturCenter::Mean,
    };
    if is_from_mean && values.len() as f64 * (1.0 - found.phi) < FEWEST_RETURNS {
        estimate.warn([Concern::Identification.warning(
            "so near a unit root the sample's mean is a poor estimate of the center, which makes \
             sigma too high and its interval too narrow; give --center a level that is known from \
             outside the sample, such as 0",
        )]);
    }
    Ok((estimate, posterior))
}

fn refuse_bayes_options(options: &FitOptions) -> Result<()> {
    let given = options.given();
    let Some(key) = BAYES_OPTIONS
        .iter()
        .find(|&&key| given.iter().any(|it| it == key))
    else {
        return Ok(());
    };
    let cause = format!("--{} does not apply to --method qml", key.replace('_', "-"));
    Err(Error::input(cause)
        .remedy("leave it out, or use --method bayes")
        .at(*key))
}

/// The model at `at`, with one-step errors from the best linear filter of alpha. With rho = 0
/// their Gaussian likelihood is the pseudo-likelihood.
fn filtered(values: &[f64], at: Parameters, parameters: usize) -> Estimate {
    let (mut residuals, mut scales, mut deviance) = (Vec::new(), Vec::new(), 0.0);
    at.filter(values, 0.0, |error, variance| {
        deviance += libm::log(TAU * variance) + error * error / variance;
        residuals.push(error);
        scales.push(variance.sqrt());
    });
    let ssr = residuals.iter().map(|error| error * error).sum();
    let criteria = FitCriteria::new(ssr, -0.5 * deviance, residuals.len(), parameters);
    let variable = VariableSpec {
        model: Family::Stur,
        m: Some(at.m),
        rho: Some(at.rho),
        sigma_eta: Some(at.var_eta.sqrt()),
        sigma: Some(at.var_eps.sqrt()),
        ..VariableSpec::default()
    };
    let mut estimate = Estimate::new(variable, 1, residuals, criteria);
    estimate.scales = scales;
    estimate.gradient = vec![values[..values.len() - 1].to_vec()];
    estimate
}

/// The STUR with rho = 0 whose coefficient has mean phi and variance lambda.
fn matching(found: ArArch<f64>) -> Parameters {
    let var_eta = libm::log1p(found.lambda / (found.phi * found.phi));
    Parameters {
        m: libm::log(found.phi) - var_eta / 2.0,
        rho: 0.0,
        var_eta,
        var_eps: found.beta,
    }
}

fn by_pseudo_likelihood(values: &[f64], found: ArArch<f64>) -> Result<Estimate> {
    let ArArch {
        phi, beta, lambda, ..
    } = found;
    if phi < 1e-12 {
        let cause =
            "successive values are not positively correlated, and a STUR's coefficient is positive";
        return Err(
            Error::input(cause).remedy("fit the levels and not their differences, or use `fit ar`")
        );
    }
    let at = matching(found);
    let mut estimate = filtered(values, at, 3);
    estimate.heading = "STUR (pseudo-likelihood)".to_owned();
    (estimate.variable.m, estimate.variable.mean) = (None, Some(phi));
    let [phi_error, beta_error, lambda_error] = sandwich_errors(values, &estimate, lambda > 0.0);
    let (sigma, sigma_eta) = (beta.sqrt(), at.var_eta.sqrt());
    let eta_error =
        libm::hypot(lambda_error, 2.0 * lambda * phi_error / phi) / (phi * phi + lambda);
    estimate.coefficients = vec![
        Coefficient::untested("mean", phi, Some(phi_error)),
        Coefficient::untested("sigma_eta", sigma_eta, Some(eta_error / (2.0 * sigma_eta))),
        Coefficient::untested("sigma", sigma, Some(beta_error / (2.0 * sigma))),
        Coefficient::untested("var_a", lambda, Some(lambda_error)).auxiliary(),
        Coefficient::untested("var_eps", beta, Some(beta_error)).auxiliary(),
    ];
    let note =
        "mean and var_a are those of the coefficient, and var_eps is sigma^2. rho is held at 0.";
    estimate.notes.push(note.to_owned());
    if lambda == 0.0 {
        estimate
            .notes
            .push("var_a is on its bound: the coefficient is fixed, as in an AR(1).".to_owned());
    }
    if values[..values.len() - 1]
        .iter()
        .all(|z| beta < 1e-6 * lambda * z * z)
    {
        let warning = "sigma is on its bound of 0: the shocks are in proportion to the series, so \
                       consider --transform log";
        estimate.warn([Concern::Boundary.warning(warning)]);
    }
    Ok(estimate)
}

/// Of phi, beta and lambda, whose scores are those of two weighted regressions: of the errors on
/// the last level, and of their squares on a constant and its square.
fn sandwich_errors(values: &[f64], estimate: &Estimate, has_lambda: bool) -> [f64; 3] {
    let (errors, mut fit) = (estimate.standardised(), LeastSquares::default());
    let levels = || {
        values
            .iter()
            .zip(&estimate.scales)
            .map(|(z, scale)| z / scale)
    };
    fit.start(&errors);
    fit.push_from(levels());
    let phi = fit.robust_covariance()[0].sqrt();
    fit.start_from(errors.iter().map(|error| error * error));
    fit.push_from(estimate.scales.iter().map(|scale| 1.0 / (scale * scale)));
    let separable = has_lambda && fit.push_from(levels().map(|z| z * z));
    let covariance = fit.robust_covariance();
    [
        phi,
        covariance[0].sqrt(),
        if separable {
            covariance[3].sqrt()
        } else {
            f64::NAN
        },
    ]
}

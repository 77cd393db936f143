//! `--volatility` and `--shock`: a least-squares fit, fitted again with its variance and its law.
//!
//! The orders, the delay and the thresholds stay as least squares chose them.

mod mean;

use self::mean::Mean;
use super::estimation::{Coefficient, Estimate, FitCriteria};
use super::job::Job;
use super::names::Names;
use super::options::{FitOptions, ShockLaw};
use crate::error::{Error, Result};
use crate::estimate::volatility::{ON_BOUND, VolatilityEstimate, VolatilityProblem, backcast};
use crate::model::VolatilityModel;
use crate::model::values::{LawName, LawSpec, Shock};
use crate::model::volatility::VolatilitySpec;
use crate::numeric::least_squares::dot;
use crate::table::readable;
use crate::warning::Concern;

pub(super) const OPTIONS: &[&str] = &["volatility", "shock"];

/// The rows that a variance and a law need, beyond two for each coefficient of the mean.
const SPARE_ROWS: usize = 30;
/// A seasonal product is linearised again until it moves no residual by this share of their s.d.
const SETTLED: f64 = 1e-6;
const MOST_ROUNDS: usize = 20;
const NEAR_UNIT: f64 = 0.99;
/// On fewer rows, the audit finds that the intervals of a GARCH miss too often.
const FEW_ROWS: usize = 500;

/// Whether the options ask for more than least squares.
pub(super) fn is_asked(options: &FitOptions) -> bool {
    options.volatility.is_some() || law_parameters(options) > 0
}

fn law_parameters(options: &FitOptions) -> usize {
    match options.shock {
        None | Some(ShockLaw::Normal) => 0,
        Some(ShockLaw::T) => 1,
        Some(ShockLaw::SkewT) => 2,
    }
}

/// The first row that has a level before it, and the logarithm of the level before each row from
/// there and before the step after the last.
fn log_levels(job: &Job, first: usize) -> Result<(usize, Vec<f64>)> {
    let levels = job.series.untransformed();
    let dropped = levels.values().len() - job.values.len();
    let from = (first + dropped).saturating_sub(1);
    if let Some(at) = (from..levels.values().len()).find(|&at| levels.values()[at] <= 0.0) {
        let (value, label) = (levels.values()[at], levels.label(at));
        return Err(Error::input(format!(
            "--volatility level needs positive values, and that at {label} is {value}"
        ))
        .remedy("cut the sample with --from or --to, or use --volatility garch"));
    }
    if job.options.draws.is_some() && job.series.origin().is_some() {
        return Err(Error::input(
            "--draws cannot resample a transformed series whose level sets its volatility",
        )
        .remedy("leave out --draws, or fit the level itself"));
    }
    let logs = levels.values()[from..].iter().map(|&it| libm::log(it));
    Ok((from + 1 - dropped, logs.collect()))
}

pub(super) fn refit(job: &Job, estimate: &mut Estimate) -> Result<()> {
    let (first, log_levels) = match job.options.volatility {
        Some(VolatilityModel::Level) => log_levels(job, estimate.first)?,
        _ => (estimate.first, Vec::new()),
    };
    let mut mean = Mean::of(job, estimate, first)?;
    let needed = first + 2 * mean.terms.len() + SPARE_ROWS;
    if job.values.len() < needed {
        let error = job.too_short("this mean with --volatility or --shock", needed);
        return Err(error.remedy("use a longer sample, or leave them out"));
    }
    let (mut residuals, mut regressors) = mean.linearised();
    let (before, mut round) = (backcast(&residuals), 0);
    let found = loop {
        let problem = VolatilityProblem {
            residuals: &residuals,
            regressors: &regressors,
            model: job.options.volatility,
            log_levels: &log_levels,
            law_parameters: law_parameters(job.options),
        };
        let mut found = problem.solve(before, job.runtime.level()).ok_or_else(|| {
            Error::failed("the likelihood of the volatility has no maximum")
                .remedy("use lower orders or a longer sample")
        })?;
        (mean.terms.iter_mut().zip(&found.values)).for_each(|(term, change)| term.value += change);
        let earlier = residuals;
        (residuals, regressors) = mean.linearised();
        let moves: Vec<f64> = residuals.iter().zip(earlier).map(|(a, b)| a - b).collect();
        let is_settled = !mean.is_product()
            || dot(&moves, &moves) <= SETTLED * SETTLED * dot(&residuals, &residuals);
        round += 1;
        if is_settled || round == MOST_ROUNDS {
            found.converged &= is_settled;
            break found;
        }
    };
    mean.write(&mut estimate.variable);
    let own = write_variance(job, estimate, &found, mean.terms.len())?;
    // Least squares ran with one sigma for all regimes, which the variance now replaces.
    estimate.coefficients.retain(|it| it.name != "sigma");
    let parameters = estimate.criteria.parameters - 1 + own.len();
    for (term, &error) in mean.terms.iter().zip(&found.errors) {
        let same = estimate
            .coefficients
            .iter_mut()
            .find(|it| it.name == term.key);
        same.into_iter()
            .for_each(|it| *it = Coefficient::new(&term.key, term.value, error));
    }
    estimate.coefficients.extend(own);
    let ssr = dot(&residuals, &residuals);
    estimate.criteria = FitCriteria::new(ssr, found.log_likelihood, residuals.len(), parameters);
    estimate.scales = found.scales[..residuals.len()].to_vec();
    (estimate.first, estimate.residuals, estimate.gradient) = (first, residuals, regressors);
    if let Some(structure) = &mut estimate.structure {
        (structure.volatility, structure.shock) = (job.options.volatility, job.options.shock);
        structure.common_sigma = job.options.common_sigma;
    }
    describe(job.options, estimate, found.converged);
    Ok(())
}

/// Writes the variance and the law into the variable, and returns their coefficients.
fn write_variance(
    job: &Job,
    estimate: &mut Estimate,
    found: &VolatilityEstimate,
    first: usize,
) -> Result<Vec<Coefficient>> {
    let (variable, values) = (&mut estimate.variable, &found.values[first..]);
    let (own, law) = values.split_at(values.len() - law_parameters(job.options));
    variable
        .regimes
        .iter_mut()
        .for_each(|regime| regime.sigma = None);
    variable.sigma = Some(own[0]);
    let keys: &[&str] = match job.options.volatility {
        None => &["sigma"],
        Some(model @ VolatilityModel::Level) => {
            variable.volatility = Some(VolatilitySpec {
                of: Names::new(job.series, job.options)?.level,
                power: Some(own[1]),
                ..VolatilitySpec::new(model)
            });
            &["sigma", "volatility.power"]
        }
        Some(model @ (VolatilityModel::Garch | VolatilityModel::Gjr)) => {
            variable.sigma = None;
            variable.volatility = Some(VolatilitySpec {
                omega: Some(own[0]),
                alpha: Some(own[1]),
                beta: Some(own[2]),
                gamma: own.get(3).map(|gamma| gamma.max(-own[1])),
                variance: found.scales.last().map(|sd| sd * sd),
                ..VolatilitySpec::new(model)
            });
            &[
                "volatility.omega",
                "volatility.alpha",
                "volatility.beta",
                "volatility.gamma",
            ][..own.len()]
        }
    };
    variable.shock = law.first().map(|&df| {
        Shock::Detailed(LawSpec {
            law: if law.len() > 1 {
                LawName::SkewT
            } else {
                LawName::T
            },
            df: Some(df),
            skew: law.get(1).copied(),
            residuals: None,
        })
    });
    let named = keys
        .iter()
        .chain(&["shock.df", "shock.skew"])
        .zip(values.iter().zip(&found.errors[first..]));
    let coefficient = |(&key, (&value, &error)): (&&str, (&f64, &Option<f64>))| match key {
        "volatility.gamma" => Coefficient::new(key, value, error),
        "shock.skew" => Coefficient::new(key, value, error).auxiliary(),
        "shock.df" => Coefficient::untested(key, value, error).auxiliary(),
        _ => Coefficient::untested(key, value, error),
    };
    Ok(named.map(coefficient).collect())
}

fn describe(options: &FitOptions, estimate: &mut Estimate, has_converged: bool) {
    let volatility = options.volatility.map(|model| match model {
        VolatilityModel::Garch => "GARCH(1,1)",
        VolatilityModel::Gjr => "GJR(1,1,1)",
        VolatilityModel::Level => "level-dependent",
    });
    let law = [None, Some("t"), Some("skewed t")][law_parameters(options)];
    let words: Vec<_> = volatility.into_iter().chain(law).collect();
    estimate.heading += &format!(" with {} errors", words.join(" "));
    estimate.notes.push(
        "The coefficients maximise one likelihood with the variance, and have sandwich errors. The \
         search, and any table of regimes, are those of least squares."
            .to_owned(),
    );
    let is_own =
        |it: &&Coefficient| it.name.starts_with("volatility.") || it.name.starts_with("shock.");
    let bound = estimate
        .coefficients
        .iter()
        .filter(is_own)
        .filter(|it| it.se.is_none());
    let bound: Vec<_> = bound.map(|it| it.name.as_str()).collect();
    if !bound.is_empty() {
        let text = format!(
            "{} ended on a bound or where the likelihood is flat, and so without a standard error; a \
             simpler --volatility or --shock may do as well",
            bound.join(", ")
        );
        estimate.warn([Concern::Boundary.warning(text)]);
    }
    let garch = estimate.variable.volatility.as_ref();
    let persistence =
        garch.and_then(|it| Some(it.alpha? + it.gamma.unwrap_or(0.0) / 2.0 + it.beta?));
    if let Some(persistence) = persistence.filter(|&it| it >= NEAR_UNIT) {
        let effect = match persistence > 1.0 - ON_BOUND {
            true => "the expected variance grows without limit".to_owned(),
            false => format!(
                "a burst of variance takes {:.0} steps to halve",
                libm::log(0.5) / libm::log(persistence)
            ),
        };
        estimate.warn([Concern::Instability.warning(format!(
            "the persistence of the variance is {}, so {effect}, and long horizons get very heavy \
             tails; a break in the variance can cause that, so compare a later sample",
            readable(persistence)
        ))]);
    }
    if persistence.is_some() && estimate.residuals.len() < FEW_ROWS {
        estimate.warn([Concern::Identification.warning(format!(
        "on fewer than {FEW_ROWS} rows the standard errors of a GARCH are often too small, most of all \
         that of beta; use a longer sample, or judge the spread by --draws"))]);
    }
    if !has_converged {
        let text = "the search for the volatility stopped short of a maximum; use a simpler --volatility or --shock";
        estimate.warn([Concern::Convergence.warning(text)]);
    }
}

//! The Bayesian fit: its priors, its length, and the model at the posterior means.

use super::posterior::Posterior;
use super::{filtered, matching};
use crate::error::{Error, Result};
use crate::estimate::ar_arch::ArArch;
use crate::estimate::gibbs::{self, ChainLengths, GammaPrior, NormalPrior, Parameters, Priors};
use crate::fit::estimation::{Coefficient, Estimate};
use crate::warning::Concern;

use crate::fit::job::Job;
use crate::fit::options::{FitOptions, SturPrior};
use crate::numeric::least_squares::dot;
use crate::numeric::sample::{mean, variance};
use crate::range::check_flag;
use crate::table::grouped;

const MAX_CHAINS: usize = 64;
/// Of all chains together.
const MAX_SWEEPS: usize = 5_000_000;
const MAX_VALUES: usize = 100_000;
/// The fewest draws of a chain from which its diagnostics can be computed.
const MIN_KEPT: usize = 100;
/// Beyond this ratio of the largest value to sigma, the shocks are lost in rounding.
const MAX_RANGE: f64 = 1e12;
/// A posterior of sigma_eta whose s.d. is over this share of its mean is far from normal.
const LOOSE: f64 = 0.25;

/// Table 2.2, whose gamma laws have the scales 2.5 and 0.2.
fn dissertation_priors() -> Priors {
    Priors {
        m: NormalPrior {
            mean: libm::log(0.9),
            sd: 0.1,
        },
        rho: NormalPrior {
            mean: 1.0,
            sd: 0.1f64.sqrt(),
        },
        eta: GammaPrior {
            shape: 1.5,
            rate: 0.4,
        },
        eps: GammaPrior {
            shape: 1.1,
            rate: 5.0,
        },
    }
}

/// The sizes to which the weak priors are scaled.
struct Sizes {
    /// The variance of the coefficient if it alone moved the series.
    relative: f64,
    /// A first estimate of var_eps.
    additive: f64,
}

impl Sizes {
    fn new(values: &[f64], beta: f64) -> Sizes {
        let mut squares: Vec<_> = values
            .windows(2)
            .map(|pair| (pair[1] - pair[0]) * (pair[1] - pair[0]))
            .collect();
        let (levels, middle) = (&values[..squares.len()], squares.len() / 2);
        let relative = squares.iter().sum::<f64>() / dot(levels, levels);
        let median = *squares.select_nth_unstable_by(middle, f64::total_cmp).1;
        // In an explosive series the median is no guide to sigma, which the small values show.
        let smallest = levels.iter().map(|z| z * z).fold(f64::INFINITY, f64::min);
        let floor = 0.01 * median.min(beta + relative * smallest);
        Sizes {
            relative,
            additive: beta.max(floor),
        }
    }

    fn weak_priors(&self) -> Priors {
        Priors {
            m: NormalPrior {
                mean: 0.0,
                sd: self.relative.max(0.1),
            },
            rho: NormalPrior { mean: 0.0, sd: 0.5 },
            eta: GammaPrior {
                shape: 0.5,
                rate: 0.005 * self.relative,
            },
            eps: GammaPrior {
                shape: 0.5,
                rate: 0.05 * self.additive,
            },
        }
    }
}

/// The two numbers of one prior, if they are given.
fn pair(
    key: &str,
    given: &[f64],
    first: std::ops::RangeInclusive<f64>,
    form: &str,
) -> Result<Option<(f64, f64)>> {
    match *given {
        [] => Ok(None),
        [a, b] if first.contains(&a) && (1e-130..=1e130).contains(&b) => Ok(Some((a, b))),
        _ => Err(
            Error::input(format!("--{} cannot be {given:?}", key.replace('_', "-")))
                .remedy(format!("give {form}"))
                .at(key),
        ),
    }
}

fn priors(options: &FitOptions, sizes: &Sizes) -> Result<Priors> {
    let preset = match options.prior.unwrap_or_default() {
        SturPrior::Weak => sizes.weak_priors(),
        SturPrior::Dissertation => dissertation_priors(),
    };
    let normal = |key, given, bound: f64, preset| {
        let form = format!("MEAN,SD with a mean from -{bound} to {bound} and a positive s.d.");
        let found = pair(key, given, -bound..=bound, &form)?;
        Ok::<_, Error>(found.map_or(preset, |(mean, sd)| NormalPrior { mean, sd }))
    };
    let gamma = |key, given, preset| {
        let found = pair(
            key,
            given,
            1e-9..=1e9,
            "SHAPE,RATE with a shape from 1e-9 to 1e9 and a positive rate",
        )?;
        Ok::<_, Error>(found.map_or(preset, |(shape, rate)| GammaPrior { shape, rate }))
    };
    Ok(Priors {
        m: normal("prior_m", &options.prior_m, 10.0, preset.m)?,
        rho: normal("prior_rho", &options.prior_rho, 1.0, preset.rho)?,
        eta: gamma("prior_eta", &options.prior_eta, preset.eta)?,
        eps: gamma("prior_eps", &options.prior_eps, preset.eps)?,
    })
}

fn schedule(options: &FitOptions) -> Result<ChainLengths> {
    let chains = check_flag("chains", options.chains.unwrap_or(4), 1, MAX_CHAINS)?;
    let sweeps = check_flag(
        "sweeps",
        options.sweeps.unwrap_or(25_000),
        2 * MIN_KEPT,
        MAX_SWEEPS / chains,
    )?;
    let warm_up = check_flag(
        "warm-up",
        options.warm_up.unwrap_or(sweeps / 10),
        0,
        sweeps - MIN_KEPT,
    )?;
    if let Some(draws) = options.draws {
        check_flag(
            "draws",
            draws,
            1,
            (chains * (sweeps - warm_up)).min(100_000),
        )?;
    }
    Ok(ChainLengths {
        chains,
        sweeps,
        warm_up,
        seed: options.seed.unwrap_or(1),
    })
}

/// `values` are measured from the center, and `found` is their pseudo-likelihood's maximum.
pub(super) fn estimate(
    job: &Job,
    values: &[f64],
    found: ArArch<f64>,
) -> Result<(Estimate, Option<Posterior>)> {
    let sizes = Sizes::new(values, found.beta);
    let (priors, schedule) = (priors(job.options, &sizes)?, schedule(job.options)?);
    if values.len() > MAX_VALUES {
        let cause = format!("the sampler takes at most {} values", grouped(MAX_VALUES));
        return Err(Error::input(cause).remedy("use --method qml, or a shorter sample"));
    }
    if values
        .iter()
        .any(|value| value.abs() > MAX_RANGE * sizes.additive.sqrt())
    {
        let cause =
            "the series reaches 1e12 times its shocks, which rounding then hides from the sampler";
        return Err(
            Error::input(cause).remedy("use --method qml, or cut the sample before it explodes")
        );
    }
    let guess = matching(ArArch {
        phi: found.phi.max(0.1),
        beta: sizes.additive,
        lambda: found.lambda.max(0.01 * sizes.relative),
        ..found
    });
    // Enough paths for the bands, within 160 MB.
    let paths = (20_000_000 / values.len())
        .min(4_000)
        .div_ceil(schedule.chains);
    let keeping = (schedule, if job.detailed { paths } else { 0 });
    let traces = gibbs::sample(values, priors, guess, keeping, job.runtime)?;
    let posterior = Posterior::new(traces, priors, schedule, job);
    let mut estimate = at_posterior_means(values, &posterior);
    if let Some(count) = job.options.draws {
        store_draws(&mut estimate, &posterior, count);
    }
    estimate.warn(
        posterior
            .doubts()
            .map(|text| Concern::Convergence.warning(text)),
    );
    let from_prior = priors.eps.rate / (priors.eps.shape + (values.len() - 1) as f64 / 2.0 - 1.0);
    let share = from_prior / mean(&posterior.column(|at, _| at.var_eps));
    if share > 0.25 {
        estimate.warn([Concern::Identification.warning(format!(
            "{:.0}% of var_eps comes from its prior, which depends on the units; compare --prior weak",
            100.0 * share.min(1.0)))]);
    }
    let sigma_eta = posterior.column(|at, _| at.var_eta.sqrt());
    if variance(&sigma_eta).sqrt() > LOOSE * mean(&sigma_eta) {
        estimate.warn([Concern::Identification.warning(
"the data say little about sigma_eta, so its estimate leans on the priors and may be more than two s.e. too low; compare --method qml",
)]);
    }
    Ok((estimate, job.detailed.then_some(posterior)))
}

fn at_posterior_means(values: &[f64], posterior: &Posterior) -> Estimate {
    let average = |pick| mean(&posterior.column(pick));
    let spread = |pick| Some(variance(&posterior.column(pick)).sqrt());
    let at = Parameters {
        m: average(|at, _| at.m),
        rho: average(|at, _| at.rho),
        var_eta: average(|at, _| at.var_eta),
        var_eps: average(|at, _| at.var_eps),
    };
    let (alpha, (mean_a, var_a)) = (average(|_, alpha| alpha), at.root_moments());
    let mut estimate = filtered(values, at, 4);
    estimate.heading = "STUR (Bayes)".to_owned();
    estimate.variable.alpha = Some(alpha);
    estimate.coefficients = vec![
        Coefficient::untested("m", at.m, spread(|at, _| at.m)),
        Coefficient::untested("rho", at.rho, spread(|at, _| at.rho)),
        Coefficient::untested(
            "sigma_eta",
            at.var_eta.sqrt(),
            spread(|at, _| at.var_eta.sqrt()),
        ),
        Coefficient::untested(
            "sigma",
            at.var_eps.sqrt(),
            spread(|at, _| at.var_eps.sqrt()),
        ),
        Coefficient::untested("alpha", alpha, spread(|_, alpha| alpha)),
        Coefficient::untested("mean", mean_a, None).auxiliary(),
        Coefficient::untested("var_a", var_a, None).auxiliary(),
    ];
    estimate.notes = [
        "The model is at the posterior means of m, rho, the two variances and the last alpha.",
        "s.e. is the posterior s.d.; mean and var_a are those of the coefficient in that model.",
    ]
    .map(String::from)
    .into();
    estimate
}

/// Evenly spaced draws, of which each simulated path picks one.
fn store_draws(estimate: &mut Estimate, posterior: &Posterior, count: usize) {
    let mut store = |key: &str, pick| {
        let all = posterior.column(pick);
        let thinned = (0..count).map(|draw| all[draw * all.len() / count]);
        estimate
            .variable
            .draws
            .insert(key.to_owned(), thinned.collect());
    };
    store("m", |at, _| at.m);
    store("rho", |at, _| at.rho);
    store("sigma_eta", |at, _| at.var_eta.sqrt());
    store("sigma", |at, _| at.var_eps.sqrt());
    store("alpha", |_, alpha| alpha);
}

//! What the sampler found: summaries, diagnostics, the path of the coefficient and the draws.

use serde::Serialize;

use crate::estimate::gibbs::convergence::Convergence;
use crate::estimate::gibbs::{ChainLengths, Parameters, Priors, Trace};
use crate::numeric::sample::{mean, variance};

use crate::fit::job::Job;
use crate::numeric::order::quantile_of_sorted;
use crate::table::{Table, grouped, readable, row};

const MAX_R_HAT: f64 = 1.05;
const MIN_EFFECTIVE_SIZE: f64 = 400.0;
const MAX_CD: f64 = 3.5;
/// The coefficient's path is printed at about this many dates.
const PRINTED_DATES: usize = 5;

/// A quantity of one draw, from its parameters and its last alpha.
type Pick = fn(&Parameters, f64) -> f64;

const PARAMETERS: [(&str, Pick); 4] = [
    ("m", |at, _| at.m),
    ("rho", |at, _| at.rho),
    ("var_eta", |at, _| at.var_eta),
    ("var_eps", |at, _| at.var_eps),
];
/// These grow without bound as rho nears 1, so their posteriors have quantiles but no mean.
const MOMENTS: [(&str, Pick); 2] = [
    ("mean_a", |at, _| at.root_moments().0),
    ("var_a", |at, _| at.root_moments().1),
];

/// The median and the central 95% interval.
#[derive(Clone, Copy, Debug, Serialize)]
struct Interval {
    lower: f64,
    median: f64,
    upper: f64,
}

impl Interval {
    fn of(draws: &mut [f64]) -> Interval {
        draws.sort_unstable_by(f64::total_cmp);
        let [lower, median, upper] =
            [0.025, 0.5, 0.975].map(|share| quantile_of_sorted(draws, share));
        Interval {
            lower,
            median,
            upper,
        }
    }
}

#[derive(Clone, Debug, Serialize)]
struct MarginalPosterior {
    name: &'static str,
    mean: Option<f64>,
    sd: Option<f64>,
    #[serde(flatten)]
    interval: Interval,
    #[serde(flatten)]
    convergence: Option<Convergence>,
}

/// The coefficient at one date.
#[derive(Clone, Debug, Serialize)]
struct Band {
    date: String,
    mean: f64,
    #[serde(flatten)]
    interval: Interval,
    /// The posterior probability that it is above 1.
    explosive: f64,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Posterior {
    posterior: Vec<MarginalPosterior>,
    /// The posterior probability that the coefficient's mean is above 1.
    mean_a_above_one: f64,
    priors: Priors,
    #[serde(flatten)]
    schedule: ChainLengths,
    coefficient_path: Vec<Band>,
    #[serde(skip)]
    traces: Vec<Trace>,
}

fn share_above_one(draws: &[f64]) -> f64 {
    draws.iter().filter(|&&draw| draw > 1.0).count() as f64 / draws.len() as f64
}

impl Posterior {
    pub(super) fn new(
        mut traces: Vec<Trace>,
        priors: Priors,
        schedule: ChainLengths,
        job: &Job,
    ) -> Posterior {
        let paths: Vec<_> = traces
            .iter_mut()
            .map(|trace| std::mem::take(&mut trace.paths))
            .collect();
        let pairs = job.values.len() - 1;
        let band = |t: usize| {
            let at_date = paths
                .iter()
                .flat_map(|paths| paths[t..].iter().step_by(pairs));
            let mut draws: Vec<f64> = at_date.copied().collect();
            Band {
                date: job.series.label(t + 1),
                mean: mean(&draws),
                explosive: share_above_one(&draws),
                interval: Interval::of(&mut draws),
            }
        };
        let mut found = Posterior {
            posterior: Vec::new(),
            mean_a_above_one: 0.0,
            priors,
            schedule,
            coefficient_path: (0..if job.detailed { pairs } else { 0 })
                .map(band)
                .collect(),
            traces,
        };
        let parameters = PARAMETERS.map(|(name, pick)| found.marginal(name, pick, true));
        let moments = MOMENTS.map(|(name, pick)| found.marginal(name, pick, false));
        found.posterior = parameters.into_iter().chain(moments).collect();
        found.mean_a_above_one = share_above_one(&found.column(MOMENTS[0].1));
        found
    }

    /// One quantity in every draw, chain after chain.
    pub(super) fn column(&self, pick: Pick) -> Vec<f64> {
        let draws = self.traces.iter().flat_map(|trace| &trace.draws);
        draws.map(|(at, alpha)| pick(at, *alpha)).collect()
    }

    fn marginal(&self, name: &'static str, pick: Pick, has_mean: bool) -> MarginalPosterior {
        let mut draws = self.column(pick);
        let chains: Vec<_> = draws
            .chunks(self.traces[0].draws.len())
            .map(<[f64]>::to_vec)
            .collect();
        MarginalPosterior {
            name,
            mean: has_mean.then(|| mean(&draws)),
            sd: has_mean.then(|| variance(&draws).sqrt()),
            convergence: has_mean.then(|| Convergence::of(&chains)),
            interval: Interval::of(&mut draws),
        }
    }

    /// A warning, if the chains have not converged or are too short.
    pub(super) fn doubts(&self) -> Option<String> {
        let doubt = |marginal: &MarginalPosterior| {
            let Convergence {
                cd,
                r_hat,
                effective_size,
                ..
            } = marginal.convergence?;
            let sound =
                r_hat <= MAX_R_HAT && effective_size >= MIN_EFFECTIVE_SIZE && cd.abs() <= MAX_CD;
            let name = marginal.name;
            (!sound).then(|| {
                format!("{name} (R-hat {r_hat:.2}, effective size {effective_size:.0}, CD {cd:.1})")
            })
        };
        let doubts: Vec<_> = self.posterior.iter().filter_map(doubt).collect();
        (!doubts.is_empty()).then(|| {
            format!(
                "the chains mix poorly for {}; raise --sweeps",
                doubts.join(", ")
            )
        })
    }

    pub(crate) fn tables(&self) -> Vec<Table> {
        let last = self.coefficient_path.len() - 1;
        let dates =
            (0..PRINTED_DATES).map(|at| &self.coefficient_path[at * last / (PRINTED_DATES - 1)]);
        vec![
            self.marginals_table(),
            path_table("The coefficient at some dates", dates),
        ]
    }

    fn marginals_table(&self) -> Table {
        let columns = [
            "parameter",
            "mean",
            "s.d.",
            "2.5%",
            "median",
            "97.5%",
            "NSE",
            "CD",
            "R-hat",
            "effective size",
        ];
        let mut table = Table::new("Posterior", columns);
        for marginal in &self.posterior {
            let (
                Interval {
                    lower,
                    median,
                    upper,
                },
                checks,
            ) = (marginal.interval, marginal.convergence);
            let mut cells = row![
                marginal.name,
                marginal.mean,
                marginal.sd,
                lower,
                median,
                upper
            ];
            cells.extend(row![
                checks.map(|found| found.nse),
                checks.map(|found| found.cd),
                checks.map(|found| found.r_hat),
                checks.map(|found| found.effective_size as u64),
            ]);
            table.push(cells);
        }
        let ChainLengths {
            chains,
            sweeps,
            warm_up,
            seed,
        } = self.schedule;
        table.note(format!(
            "mean_a and var_a are E[a] and Var[a]. E[a] is above 1 with probability {:.2}.",
            self.mean_a_above_one
        ));
        table.note(format!(
            "{chains} x {} sweeps, of which the first {} of each chain are dropped (seed {seed}).",
            grouped(sweeps),
            grouped(warm_up)
        ));
        let Priors { m, rho, eta, eps } = self.priors;
        let [m, rho] =
            [m, rho].map(|law| format!("N({}, {}^2)", readable(law.mean), readable(law.sd)));
        let [eta, eps] =
            [eta, eps].map(|law| format!("Gamma({}, rate {})", law.shape, readable(law.rate)));
        table.note(format!("Priors: m ~ {m}, rho ~ {rho} on (-1, 1),"));
        table.note(format!("1/var_eta ~ {eta}, 1/var_eps ~ {eps}."));
        table
    }
}

fn path_table<'a>(title: &str, bands: impl Iterator<Item = &'a Band>) -> Table {
    let mut table = Table::new(
        title,
        ["date", "mean", "q0.025", "q0.5", "q0.975", "explosive"],
    );
    for band in bands {
        let Interval {
            lower,
            median,
            upper,
        } = band.interval;
        table.push(row![
            band.date.as_str(),
            band.mean,
            lower,
            median,
            upper,
            band.explosive
        ]);
    }
    table
}

impl Posterior {
    pub(crate) fn whole_path(&self) -> Table {
        path_table("The coefficient", self.coefficient_path.iter())
    }

    pub(crate) fn draws_table(&self) -> Table {
        let picks = || PARAMETERS.into_iter().chain(MOMENTS);
        let names = ["chain", "sweep"]
            .into_iter()
            .chain(picks().map(|pick| pick.0));
        let mut table = Table::new("Posterior draws", names.chain(["alpha"]));
        for (chain, trace) in (1usize..).zip(&self.traces) {
            for (sweep, (at, alpha)) in (self.schedule.warm_up + 1..).zip(&trace.draws) {
                let mut cells = row![chain, sweep];
                cells.extend(picks().map(|(_, pick)| pick(at, *alpha).into()));
                cells.push((*alpha).into());
                table.push(cells);
            }
        }
        table
    }
}

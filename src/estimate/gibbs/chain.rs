//! One Markov chain.
//!
//! The five conditional draws mix slowly when var_eta is small, since the path then pins m, rho
//! and var_eta down. So three Metropolis moves change a parameter and the whole path together,
//! keeping the path's standard shocks.

use fearless_simd::Level;
use rand::RngExt;
use rand::distr::Open01;
use rand_distr::{Exp1, Gamma, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::sites::{self, GROUP, Sites};
use super::{GammaPrior, NormalPrior, Parameters, Priors};
use crate::numeric::least_squares::dot;

/// The best share of accepted moves for a random walk in one dimension.
const ACCEPTANCE: f64 = 0.44;

/// The path of the coefficient. The first two are padded to whole groups.
#[derive(Clone)]
struct Path {
    /// alpha - m.
    deviations: Vec<f64>,
    roots: Vec<f64>,
    /// y - root z.
    errors: Vec<f64>,
    squares: f64,
}

impl Path {
    fn measure(&mut self, values: &[f64]) {
        let pairs = values.iter().zip(&values[1..]);
        for ((error, root), (z, y)) in self.errors.iter_mut().zip(&self.roots).zip(pairs) {
            *error = y - root * z;
        }
        self.squares = dot(&self.errors, &self.errors);
    }
}

pub(super) struct Chain {
    pub now: Parameters,
    pub random: Xoshiro256PlusPlus,
    priors: Priors,
    level: Level,
    values: Vec<f64>,
    level_squares: f64,
    /// The even sites and the odd ones.
    halves: [Vec<Sites>; 2],
    path: Path,
    trial: Path,
    /// The step sizes of the moves of ln var_eta and of atanh rho.
    steps: [f64; 2],
}

impl NormalPrior {
    fn log_density(self, value: f64) -> f64 {
        let distance = (value - self.mean) / self.sd;
        -0.5 * distance * distance
    }
}

impl GammaPrior {
    /// The density of the logarithm of `variance`.
    fn log_density(self, variance: f64) -> f64 {
        -self.shape * libm::log(variance) - self.rate / variance
    }
}

impl Chain {
    pub(super) fn new(
        values: &[f64],
        priors: Priors,
        start: Parameters,
        random: Xoshiro256PlusPlus,
        level: Level,
    ) -> Chain {
        let pairs = values.len() - 1;
        let path = Path {
            deviations: vec![0.0; pairs.next_multiple_of(GROUP)],
            roots: vec![libm::exp(start.m); pairs.next_multiple_of(GROUP)],
            errors: vec![0.0; pairs],
            squares: 0.0,
        };
        let half = |parity: usize| vec![Sites::default(); (pairs - parity).div_ceil(2 * GROUP)];
        let mut chain = Chain {
            now: start,
            random,
            priors,
            level,
            values: Vec::new(),
            level_squares: 0.0,
            halves: [half(0), half(1)],
            trial: path.clone(),
            path,
            steps: [0.5, 0.2],
        };
        chain.observe(values);
        chain
    }

    /// Takes these values as the data.
    pub(super) fn observe(&mut self, values: &[f64]) {
        values.clone_into(&mut self.values);
        let levels = &values[..values.len() - 1];
        self.level_squares = dot(levels, levels);
        for (t, pair) in values.windows(2).enumerate() {
            self.halves[t % 2][t / 2 / GROUP].observe(t / 2 % GROUP, pair[0], pair[1]);
        }
    }

    fn pairs(&self) -> usize {
        self.path.errors.len()
    }

    pub(super) fn roots(&self) -> &[f64] {
        &self.path.roots[..self.pairs()]
    }

    pub(super) fn last_alpha(&self) -> f64 {
        self.now.m + self.path.deviations[self.pairs() - 1]
    }

    /// Updates everything once. `tuning` is how fast the step sizes adapt: 0 after the warm-up.
    pub(super) fn sweep(&mut self, tuning: f64) {
        self.draw_sites(0);
        self.draw_sites(1);
        self.path.measure(&self.values);
        self.now.var_eps = self.draw_variance(self.priors.eps, self.path.squares);
        self.draw_m();
        self.draw_rho_and_var_eta();
        self.shift_m();
        for (which, propose) in [Chain::rescaled, Chain::recorrelated]
            .into_iter()
            .enumerate()
        {
            let step = self.steps[which] * self.normal();
            let accepted = self.move_with_path(propose(self, step));
            if tuning > 0.0 {
                self.steps[which] *=
                    libm::exp(tuning * (f64::from(u8::from(accepted)) - ACCEPTANCE));
            }
        }
    }

    fn normal(&mut self) -> f64 {
        self.random.sample(StandardNormal)
    }

    /// Never true of NaN.
    fn accepts(&mut self, log_odds: f64) -> bool {
        log_odds > -self.random.sample::<f64, _>(Exp1)
    }

    fn draw_sites(&mut self, parity: usize) {
        let Parameters {
            m,
            rho,
            var_eta,
            var_eps,
        } = self.now;
        let (pairs, groups) = (self.pairs(), &mut self.halves[parity]);
        let Path {
            deviations, roots, ..
        } = &mut self.path;
        let (weight, precision) = (rho / (1.0 + rho * rho), (1.0 + rho * rho) / var_eta);
        for (site, t) in (parity..pairs).step_by(2).enumerate() {
            let (group, lane) = (&mut groups[site / GROUP], site % GROUP);
            let before = if t > 0 { deviations[t - 1] } else { 0.0 };
            (group.centre[lane], group.precision[lane]) = if t + 1 < pairs {
                (m + weight * (before + deviations[t + 1]), precision)
            } else {
                (m + rho * before, 1.0 / var_eta)
            };
            (group.alpha[lane], group.root[lane]) = (m + deviations[t], roots[t]);
            group.uniforms[0][lane] = self.random.sample(Open01);
            group.uniforms[1][lane] = self.random.sample(Open01);
        }
        sites::update(self.level, groups, 1.0 / var_eps);
        for (site, t) in (parity..pairs).step_by(2).enumerate() {
            let (group, lane) = (&groups[site / GROUP], site % GROUP);
            (deviations[t], roots[t]) = (group.alpha[lane] - m, group.root[lane]);
        }
    }

    /// A variance, given the sum of squares of its shocks.
    fn draw_variance(&mut self, prior: GammaPrior, squares: f64) -> f64 {
        let law = Gamma::new(prior.shape + self.pairs() as f64 / 2.0, 1.0)
            .expect("the shape is positive");
        (prior.rate + squares / 2.0) / self.random.sample(law)
    }

    /// A coefficient, given the precision that the path gives it and that times its estimate.
    fn draw_coefficient(&mut self, prior: NormalPrior, precision: f64, weighted: f64) -> f64 {
        let own = 1.0 / (prior.sd * prior.sd);
        (weighted + own * prior.mean) / (precision + own) + self.normal() / (precision + own).sqrt()
    }

    /// m given alpha. The first shock is alpha - m, and each later one holds (1 - rho) m.
    fn draw_m(&mut self) {
        let (
            Parameters {
                m, rho, var_eta, ..
            },
            pairs,
        ) = (self.now, self.pairs());
        let path = &self.path.deviations[..pairs];
        let sum: f64 = path.iter().sum();
        let later_shocks = (sum - path[0]) - rho * (sum - path[pairs - 1]);
        let precision = (1.0 + (pairs - 1) as f64 * (1.0 - rho) * (1.0 - rho)) / var_eta;
        let weighted = precision * m + (path[0] + (1.0 - rho) * later_shocks) / var_eta;
        self.now.m = self.draw_coefficient(self.priors.m, precision, weighted);
        for deviation in &mut self.path.deviations[..pairs] {
            *deviation += m - self.now.m;
        }
    }

    fn draw_rho_and_var_eta(&mut self) {
        let (path, var_eta) = (&self.path.deviations[..self.pairs()], self.now.var_eta);
        let (earlier, last) = (&path[..path.len() - 1], path[path.len() - 1]);
        let (squares, products) = (dot(earlier, earlier), dot(earlier, &path[1..]));
        // Staying put on a draw outside (-1, 1) is a Metropolis step for the truncated law.
        let drawn = self.draw_coefficient(self.priors.rho, squares / var_eta, products / var_eta);
        if drawn.abs() < 1.0 {
            self.now.rho = drawn;
        }
        let rho = self.now.rho;
        let shocks = squares + last * last - 2.0 * rho * products + rho * rho * squares;
        self.now.var_eta = self.draw_variance(self.priors.eta, shocks);
    }

    /// Adds the same to m and to every alpha, which multiplies the roots by one factor.
    fn shift_m(&mut self) {
        let (Parameters { m, var_eps, .. }, prior) = (self.now, self.priors.m);
        let precision = self.level_squares / var_eps + 1.0 / (prior.sd * prior.sd);
        let shift = 2.4 * self.normal() / precision.sqrt();
        let factor = libm::exp(shift);
        self.trial.deviations.copy_from_slice(&self.path.deviations);
        for (trial, root) in self.trial.roots.iter_mut().zip(&self.path.roots) {
            *trial = root * factor;
        }
        let prior_odds = prior.log_density(m + shift) - prior.log_density(m);
        self.try_trial(
            Parameters {
                m: m + shift,
                ..self.now
            },
            prior_odds,
        );
    }

    fn rescaled(&self, step: f64) -> Parameters {
        Parameters {
            var_eta: self.now.var_eta * libm::exp(step),
            ..self.now
        }
    }

    /// Moves along the posterior's ridge, on which the variance of alpha stays the same.
    fn recorrelated(&self, step: f64) -> Parameters {
        let rho = libm::tanh(libm::atanh(self.now.rho) + step);
        Parameters {
            rho,
            var_eta: self.now.var_alpha() * (1.0 - rho * rho),
            ..self.now
        }
    }

    /// Both proposals are symmetric in (atanh rho, ln var_eta), so the priors are taken there.
    fn move_with_path(&mut self, next: Parameters) -> bool {
        let (rho, pairs, stretch) = (
            self.now.rho,
            self.pairs(),
            (next.var_eta / self.now.var_eta).sqrt(),
        );
        let (mut before, mut rebuilt) = (0.0, 0.0);
        for (trial, &deviation) in self.trial.deviations[..pairs]
            .iter_mut()
            .zip(&self.path.deviations)
        {
            rebuilt = next.rho * rebuilt + stretch * (deviation - rho * before);
            (*trial, before) = (rebuilt, deviation);
        }
        sites::exponentiate(
            self.level,
            next.m,
            &self.trial.deviations,
            &mut self.trial.roots,
        );
        let log_prior = |at: Parameters| {
            self.priors.rho.log_density(at.rho)
                + libm::log(1.0 - at.rho * at.rho)
                + self.priors.eta.log_density(at.var_eta)
        };
        self.try_trial(next, log_prior(next) - log_prior(self.now))
    }

    fn try_trial(&mut self, next: Parameters, prior_odds: f64) -> bool {
        self.trial.measure(&self.values);
        let accepted = self
            .accepts(prior_odds + (self.path.squares - self.trial.squares) / (2.0 * next.var_eps));
        if accepted {
            self.now = next;
            std::mem::swap(&mut self.path, &mut self.trial);
        }
        accepted
    }
}

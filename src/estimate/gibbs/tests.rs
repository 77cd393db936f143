use fearless_simd::Level;
use rand_distr::StandardNormal;

use super::convergence::Convergence;
use super::*;
use crate::numeric::sample::mean;

const PRIORS: Priors = Priors {
    m: NormalPrior {
        mean: -0.2,
        sd: 0.15,
    },
    rho: NormalPrior { mean: 0.0, sd: 0.4 },
    eta: GammaPrior {
        shape: 5.0,
        rate: 0.2,
    },
    eps: GammaPrior {
        shape: 4.0,
        rate: 2.0,
    },
};

/// Geweke's test: sweeps that alternate with fresh data leave the prior as it is.
#[test]
fn sweeping_on_fresh_data_keeps_the_prior() {
    let start = Parameters {
        m: -0.2,
        rho: 0.0,
        var_eta: 0.04,
        var_eps: 0.5,
    };
    let (random, mut values) = (Xoshiro256PlusPlus::seed_from_u64(1), [2.0; 8]);
    let mut chain = Chain::new(&values, PRIORS, start, random, Level::new());
    let mut draws = vec![Vec::new(); 11];
    for _ in 0..400_000 {
        for t in 1..values.len() {
            let shock = chain.now.var_eps.sqrt() * chain.random.sample::<f64, _>(StandardNormal);
            values[t] = chain.roots()[t - 1] * values[t - 1] + shock;
        }
        chain.observe(&values);
        chain.sweep(0.0);
        let Parameters {
            m,
            rho,
            var_eta,
            var_eps,
        } = chain.now;
        let [first, second, third] = [0, 1, 2].map(|t| chain.roots()[t].ln() - m);
        let last = chain.last_alpha() - m - rho * (chain.roots()[5].ln() - m);
        let shocks = [first * first, (third - rho * second).powi(2), last * last]
            .map(|square| square / var_eta);
        let moments = [m, rho, 1.0 / var_eta, 1.0 / var_eps]
            .into_iter()
            .flat_map(|x| [x, x * x]);
        draws
            .iter_mut()
            .zip(moments.chain(shocks))
            .for_each(|(all, x)| all.push(x));
    }
    // A normal cut at 2.5 s.d. keeps 0.911256 of its variance.
    let expected = [
        -0.2,
        0.0625,
        0.0,
        0.16 * 0.911256,
        25.0,
        750.0,
        2.0,
        5.0,
        1.0,
        1.0,
        1.0,
    ];
    for (draws, expected) in draws.into_iter().zip(expected) {
        let (found, precision) = (mean(&draws), Convergence::of(&[draws]));
        assert!(
            precision.effective_size > 5_000.0,
            "{expected}: {precision:?}"
        );
        assert!(
            (found - expected).abs() < 3.5 * precision.nse,
            "{found} for {expected}: {precision:?}"
        );
    }
}

fn autoregression(phi: f64, level: f64, random: &mut Xoshiro256PlusPlus) -> Vec<f64> {
    let mut x = 0.0;
    let next = |_| {
        x = phi * x + random.sample::<f64, _>(StandardNormal);
        x + level
    };
    (0..50_000).map(next).collect()
}

#[test]
fn an_autoregression_has_its_known_effective_size() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let chains = [0.0; 4].map(|level| autoregression(0.9, level, &mut random));
    let found = Convergence::of(&chains);
    // n (1 - phi) / (1 + phi). A sum over L = 100 lags has a relative s.d. of sqrt(4 L / n) = 4.5%.
    assert!(
        (found.effective_size / (200_000.0 / 19.0) - 1.0).abs() < 0.15,
        "{found:?}"
    );
    assert!(
        (found.nse / (10.0 / 200_000f64.sqrt()) - 1.0).abs() < 0.075,
        "{found:?}"
    );
    assert!(found.r_hat < 1.005 && found.cd.abs() < 3.5, "{found:?}");
}

#[test]
fn chains_that_disagree_or_drift_are_caught() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let apart = Convergence::of(&[0.0, 2.0].map(|level| autoregression(0.0, level, &mut random)));
    // The four halves' means have variance 4/3, against 1 within them.
    assert!(
        (apart.r_hat - (7.0f64 / 3.0).sqrt()).abs() < 0.02 && apart.effective_size < 10.0,
        "{apart:?}"
    );
    let mut late = autoregression(0.0, 0.0, &mut random);
    late[..5_000].iter_mut().for_each(|x| *x += 0.5);
    let expected = 0.5 / (1.0 / 5_000.0 + 1.0 / 25_000f64).sqrt();
    assert!((Convergence::of(&[late]).cd - expected).abs() < 4.0);
}

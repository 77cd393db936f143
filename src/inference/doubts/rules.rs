//! What each kind of test assumes, and what to run where that fails.
//!
//! The bars are set with the studies in `configs/audit/`: low enough that a 5% test rejects at most
//! 8% of ordinary series in silence, and high enough that at most 15% of clean ones draw a warning.

use super::evidence::{Autoregression, variance_moves};
use super::{Doubt, Remedy, Review};
use crate::estimate::smooth::SwitchOn;
use crate::estimate::threshold::{Criterion, Intercept};
use crate::inference::options::{BootstrapMethod, LagChoice, Trend};
use crate::inference::registry::SEASONALITY;
use crate::inference::unit_root::{ADF, LMT};
use crate::numeric::sample::fat_tails;

/// The p-value below which seasonal means, correlated differences or further lags count as found.
pub(super) const FOUND: f64 = 0.02;

/// What the differences of a series show.
struct Walk {
    /// Whether they are correlated beyond the test's lags.
    is_correlated: bool,
    /// The t ratio of the last difference in a regression of the next.
    first_lag_ratio: f64,
    drift_ratio: f64,
    residuals: Vec<f64>,
}

impl Walk {
    /// Also mends seasonal means.
    fn of(review: &mut Review<'_>, lags: usize) -> Walk {
        let (values, seasons) = (review.values(), review.seasons());
        let steps: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let mut model = Autoregression::new(&steps, lags);
        // `stur` has more checks than any other test, so this one gets little of their allowance.
        let is_seasonal = model.p_of_seasons(seasons, 1) < FOUND / 4.0;
        mend_seasons(review, &mut model, is_seasonal);
        // The differences of a stationary series are correlated too, but its last level explains
        // that. This is the alternative, and no reason for doubt.
        let also = Some(&values[..steps.len()]);
        let is_correlated = model.p_of_correlation(seasons) < FOUND
            && Autoregression { also, ..model }.p_of_correlation(seasons) < 0.75;
        if is_correlated {
            model = model.lengthened(seasons, Criterion::Aic);
        }
        Walk {
            is_correlated,
            first_lag_ratio: Autoregression { order: 1, ..model }.last_lag_ratio(),
            drift_ratio: model.mean_ratio(),
            residuals: model.residuals(),
        }
    }

    /// A test without lags turns to `adf` if the differences are not white noise. Where they are
    /// correlated it takes all the lags of Schwert's rule, since AIC takes too few for an MA term.
    fn mend_correlation(&self, review: &mut Review<'_>) {
        let has_lags = review.remedy.entry.options.contains(&"max_lags");
        if !has_lags && (self.is_correlated || review.doubts.contains(&Doubt::SeasonalMeans)) {
            review.turn_to(&ADF);
        }
        if self.is_correlated {
            let options = review.doubt(Doubt::CorrelatedDifferences);
            (options.lags, options.max_lags) = (Some(LagChoice::Schwert), None);
        }
    }

    fn mend_against_stationarity(&self, review: &mut Review<'_>) {
        self.mend_correlation(review);
        if review.remedy.options.trend != Some(Trend::Linear) && self.drift_ratio > 2.6 {
            review.doubt(Doubt::Drift).trend = Some(Trend::Linear);
        }
        mend_variance(review, &self.residuals);
    }
}

/// `df` and `pp`. The correction of `pp` is too weak for all but mild correlation.
pub(crate) fn without_lags(review: &mut Review<'_>) {
    Walk::of(review, 0).mend_against_stationarity(review);
}

/// AIC leaves no correlation that shows, and yet too few lags for a negative MA term. So may MAIC.
fn has_too_few_lags(review: &Review<'_>, first_lag_ratio: f64) -> bool {
    (1..review.count("max_lags")).contains(&review.count("lags")) && first_lag_ratio < -2.3
}

/// `adf`, `dfgls`, `kss` and `enders-granger`.
pub(crate) fn with_lags(review: &mut Review<'_>) {
    let lags = review.count("lags");
    let mut walk = Walk::of(review, lags);
    walk.is_correlated |= has_too_few_lags(review, walk.first_lag_ratio);
    walk.is_correlated &= review.remedy.options.lags != Some(LagChoice::Schwert);
    walk.mend_against_stationarity(review);
}

/// `hegy`. Its regression is an autoregression of the levels, with a year of lags more.
pub(crate) fn seasonal_roots(review: &mut Review<'_>) {
    let (values, seasons, lags) = (review.values(), review.seasons(), review.count("lags"));
    let given = review.remedy.options.clone();
    let mut model = Autoregression::new(&values, seasons + lags);
    if given.intercept != Some(Intercept::Constant) && given.trend != Some(Trend::None) {
        model.intercepts = seasons;
    } else if model.p_of_seasons_given(seasons, model.order) < FOUND / 4.0 {
        let options = review.doubt(Doubt::SeasonalMeans);
        options.intercept = Some(Intercept::Seasonal);
        options.trend = options.trend.filter(|&trend| trend != Trend::None);
        model.intercepts = seasons;
    }
    let steps: Vec<f64> = values[seasons..]
        .iter()
        .zip(&values)
        .map(|(now, then)| now - then)
        .collect();
    let is_correlated = model.p_of_correlation(seasons) < FOUND
        || has_too_few_lags(review, Autoregression::new(&steps, 1).last_lag_ratio());
    if is_correlated && given.lags != Some(LagChoice::Schwert) {
        let options = review.doubt(Doubt::CorrelatedDifferences);
        (options.lags, options.max_lags) = (Some(LagChoice::Schwert), None);
        model = model.lengthened(seasons, Criterion::Aic);
    }
    if given.trend != Some(Trend::Linear) && Autoregression::new(&steps, lags).mean_ratio() > 2.6 {
        review.doubt(Doubt::Drift).trend = Some(Trend::Linear);
    }
    mend_variance(review, &model.residuals());
}

/// `kpss`. Its long-run variance allows for mild correlation only, so a rejection must also stand
/// against an autoregression like the series.
pub(crate) fn stationarity(review: &mut Review<'_>) {
    let (values, seasons) = (review.values(), review.seasons());
    let time: Vec<f64> = (0..values.len()).map(|t| t as f64).collect();
    let also = (review.remedy.options.trend == Some(Trend::Linear)).then_some(&time[..]);
    let mut model = Autoregression {
        also,
        ..Autoregression::new(&values, 1)
    };
    let is_seasonal = model.p_of_seasons(seasons, 1) < FOUND / 2.0;
    mend_seasons(review, &mut model, is_seasonal);
    let is_persistent = model.last_lag_ratio() > 1.7;
    model = model.lengthened(seasons, Criterion::Bic);
    mend_variance(review, &model.residuals());
    let Remedy { entry, mut options } = review.remedy.clone();
    if is_persistent && options.order.is_empty() {
        options.order = vec![model.order];
        options.replications = options.replications.filter(|&count| count > 0);
        if review.is_overturned_by(entry, &options) {
            *review.doubt(Doubt::Persistence) = options;
        }
    }
}

/// `lmt`, whose regression already has a trend.
pub(crate) fn lmt(review: &mut Review<'_>) {
    let walk = Walk::of(review, review.count("lags"));
    let is_by_rule = review.result.detail("max_lags").is_some()
        || review.remedy.options.lags == Some(LagChoice::Schwert);
    if walk.is_correlated && !is_by_rule {
        review.doubt(Doubt::CorrelatedDifferences).lags = Some(LagChoice::Aic);
    }
    mend_variance(review, &walk.residuals);
}

/// `stur`, which has neither lags nor an intercept, and whose law depends on the kurtosis.
pub(crate) fn deviance(review: &mut Review<'_>) {
    let walk = Walk::of(review, 0);
    let bootstrap = review.remedy.options.bootstrap;
    let is_normal = matches!(bootstrap, None | Some(BootstrapMethod::Normal))
        && review.result.detail("kurtosis").is_none();
    walk.mend_correlation(review);
    if walk.drift_ratio > 2.1 {
        if review.doubts.is_empty() {
            review.turn_to(&LMT);
            review.doubt(Doubt::Drift);
        } else {
            review.doubt(Doubt::Drift).trend = Some(Trend::Linear);
        }
    }
    mend_variance(review, &walk.residuals);
    // Fat tails are often GARCH that the sample is too short to show, which `iid` would not mend.
    if review.doubts.is_empty() && is_normal && fat_tails(&walk.residuals).is_some() {
        review.go_wild(Doubt::FatTails);
    }
}

/// Gives the model seasonal intercepts if the test had them, or should have.
fn mend_seasons(review: &mut Review<'_>, model: &mut Autoregression<'_>, is_seasonal: bool) {
    const SEASONAL: Option<Intercept> = Some(Intercept::Seasonal);
    if is_seasonal && review.remedy.options.intercept != SEASONAL {
        review.doubt(Doubt::SeasonalMeans).intercept = SEASONAL;
    }
    if review.remedy.options.intercept == SEASONAL {
        model.intercepts = review.seasons();
    }
}

/// The autoregression of the null hypothesis, with its seasons mended.
fn null_model<'a>(review: &mut Review<'_>, values: &'a [f64]) -> Autoregression<'a> {
    let mut model = Autoregression::new(values, review.count("order"));
    let is_seasonal = model.p_of_seasons(review.seasons(), 1) < FOUND;
    mend_seasons(review, &mut model, is_seasonal);
    model
}

/// Raises an order that leaves the residuals correlated.
fn mend_order(review: &mut Review<'_>, model: &mut Autoregression<'_>, level: f64) {
    let longer = model.lengthened(review.seasons(), Criterion::Aic);
    if longer.order > model.order && model.p_of_correlation(review.seasons()) < level {
        review.doubt(Doubt::CorrelatedResiduals).order = vec![longer.order];
        *model = longer;
    }
}

fn mend_variance(review: &mut Review<'_>, residuals: &[f64]) {
    if review.remedy.options.bootstrap != Some(BootstrapMethod::Wild) && variance_moves(residuals) {
        review.go_wild(Doubt::MovingVariance);
    }
}

/// Checks a given order, the variance, and a rejection by the F law, which fails near a unit root.
fn mend_linear(review: &mut Review<'_>, mut model: Autoregression<'_>) {
    if !review.remedy.options.order.is_empty() {
        mend_order(review, &mut model, FOUND / 2.0);
    }
    mend_variance(review, &model.residuals());
    let Remedy { entry, mut options } = review.remedy.clone();
    if !review.doubts.is_empty() || entry.simulated || entry.simulated_paths(&options).is_some() {
        return;
    }
    (options.bootstrap, options.replications) = (Some(BootstrapMethod::Iid), None);
    let mut trial = options.clone();
    // Only the first row of the table has the p-value in question.
    if trial.part.is_none() && review.result.detail("delay").is_some() {
        (trial.delay, trial.max_delay) = (Some(review.count("delay")), None);
        if trial.seasonal_delay.is_none() {
            trial.seasonal_switch.get_or_insert(SwitchOn::Time);
        }
    }
    if review.is_overturned_by(entry, &trial) {
        *review.doubt(Doubt::LargeSampleLaw) = options;
    }
}

/// `threshold`, `tsay` and `star`.
pub(crate) fn linearity(review: &mut Review<'_>) {
    let values = review.values();
    let model = null_model(review, &values);
    mend_linear(review, model);
}

/// `seastar`, whose null hypothesis always has seasonal intercepts.
pub(crate) fn seasonal_linearity(review: &mut Review<'_>) {
    let values = review.values();
    let model = Autoregression {
        intercepts: review.seasons(),
        ..Autoregression::new(&values, review.count("order"))
    };
    mend_linear(review, model);
}

/// The tests of seasonal lags, whose alternative is every lag up to the longest.
pub(crate) fn seasonal_lags(review: &mut Review<'_>) {
    let (values, seasons) = (review.values(), review.seasons());
    let mut model = Autoregression::new(&values, values.len() - review.result.n);
    let Remedy { entry, mut options } = review.remedy.clone();
    options.intercept = Some(Intercept::Seasonal);
    // Seasonal lags and seasonal means are hard to tell apart. Means that the lags could explain
    // count only if a rejection depends on them.
    let is_seasonal = model.p_of_seasons(seasons, seasons + 1) < FOUND
        || (model.p_of_seasons_given(seasons, 1) < FOUND
            && review.is_overturned_by(entry, &options));
    mend_seasons(review, &mut model, is_seasonal);
    mend_variance(review, &model.residuals());
}

/// `multiplicative`. Chosen orders favour the very lags that it tests, but hardly sway `seasonality`,
/// which has the same null hypothesis.
pub(crate) fn seasonal_product(review: &mut Review<'_>) {
    seasonal_lags(review);
    let options = review.remedy.options.clone();
    let is_chosen = options.order.is_empty() || options.seasonal_order.is_empty();
    if is_chosen && (!review.doubts.is_empty() || review.is_overturned_by(&SEASONALITY, &options)) {
        review.doubt(Doubt::ChosenOrders);
        review.turn_to(&SEASONALITY);
    }
}

/// The tests of normality and of ARCH, which take the residuals to be uncorrelated.
pub(crate) fn white_noise(review: &mut Review<'_>) {
    let values = review.values();
    let mut model = null_model(review, &values);
    mend_order(review, &mut model, 0.05);
}

/// `serial-correlation`, which takes the variance to be constant.
pub(crate) fn serial_correlation(review: &mut Review<'_>) {
    let values = review.values();
    // Correlation, which is the alternative, would make the squares cluster too.
    let model = null_model(review, &values).lengthened(review.seasons(), Criterion::Bic);
    mend_variance(review, &model.residuals());
}

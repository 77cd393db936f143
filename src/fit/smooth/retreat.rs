//! The plainer models to which a default fit retreats when its first choice is of no use.

use crate::estimate::smooth::{SeastarForm, Term, default_max_order, regress};
use crate::fit::family::FitFamily;
use crate::fit::job::Job;
use crate::fit::options::FitOptions;
use crate::model::TransitionShape;

/// Ever plainer options, each with the flags that give it. Whatever the user gave stays, and a fit
/// of given orders has none.
pub(in crate::fit) fn retreats(job: &Job) -> Vec<(FitOptions, String)> {
    let given = job.options;
    let is_specific = !given.order.is_empty() || !given.outliers.is_empty();
    if is_specific || given.form == Some(SeastarForm::Linear) || is_deterministic(job) {
        return Vec::new();
    }
    let (mut options, mut flags) = (given.clone(), Vec::new());
    let mut all: Vec<(FitOptions, String)> = Vec::new();
    for step in 0..5 {
        match step {
            // Full regimes and a transition that is completed within the data extrapolate least.
            0 => {
                let is_open = given.shape.is_none() && !given.inner_unit_root;
                if is_open && job.family == FitFamily::Star {
                    options.shape = Some(TransitionShape::Logistic);
                    flags.push("--shape logistic");
                }
                if given.trim.is_none() {
                    options.trim = Some(0.25);
                    flags.push("--trim 0.25");
                }
                if given.gamma_range.is_empty() && given.gamma.is_empty() {
                    options.gamma_range = vec![5.0, 500.0];
                    flags.push("--gamma-range 5,500");
                }
            }
            1 if given.max_order.is_none() => {
                options.order = vec![1];
                flags.push("--order 1");
            }
            2 if may_hold_seasons(job) => {
                options.form = Some(SeastarForm::ConstantSeasons);
                flags.push("--form constant-seasons");
            }
            3 if sums_a_year(job) => {
                options.window = Some(1);
                flags.push("--window 1");
            }
            4 if given.trim.is_none() => {
                options.trim = Some(0.45);
                flags.retain(|flag| !flag.starts_with("--trim"));
                flags.push("--trim 0.45");
            }
            _ => {}
        }
        if options != *all.last().map_or(given, |last| &last.0) {
            all.push((options.clone(), flags.join(" ")));
        }
    }
    all
}

fn may_hold_seasons(job: &Job) -> bool {
    let given = job.options;
    job.family == FitFamily::Seastar
        && given.form.is_none()
        && given.seasonal_switch.is_none()
        && given.seasonal_delay.is_none()
        && given.gamma.len().max(given.threshold.len()) < 2
}

/// Whether the switch is a SEASTAR's usual one.
fn sums_a_year(job: &Job) -> bool {
    let given = job.options;
    job.family == FitFamily::Seastar
        && given.window.is_none()
        && given.switch.is_none()
        && given.switch_series.is_none()
}

/// A lower order would hide that a series repeats exactly.
fn is_deterministic(job: &Job) -> bool {
    let highest = default_max_order(job.values.len(), job.series.frequency().seasons());
    let terms = (1..=highest).map(Term::Lag).chain([Term::Intercept]);
    job.values.len() <= highest || regress(job.series, highest, terms).is_exact()
}

//! Whether a forecast lies anywhere near the data.

use crate::fit::FAR_RANGES;
use crate::state::ContinuedModel;
use crate::summary::VariableSummary;
use crate::table::readable;

/// Fewer values do not show a variable's range.
const FEWEST_VALUES: usize = 12;

/// A warning if the mean leaves the range of the data far behind: those of the fit, and those
/// that the model runs on from.
pub(super) fn far_from_data(start: &ContinuedModel, found: &VariableSummary) -> Option<String> {
    let index = start.model.structure().position(&found.name)?;
    let fitted = start.model.spec().provenance(index).range;
    let known = start.known.get(&found.name);
    let known = known.filter(|values| fitted.is_some() || values.len() >= FEWEST_VALUES);
    let values = || {
        known
            .into_iter()
            .flatten()
            .chain(fitted.iter().flatten())
            .copied()
    };
    let (low, high) = (values().reduce(f64::min)?, values().reduce(f64::max)?);
    let is_far = |mean: &f64| (low - mean).max(mean - high) > FAR_RANGES * (high - low);
    let step = found.mean.iter().position(is_far).filter(|_| high > low)?;
    Some(format!(
        "the forecast of `{}` lies far outside the data, which run from {} to {}: its mean is {} at \
         step {}; use a shorter horizon, or check the model with `inspect`",
        found.name,
        readable(low),
        readable(high),
        readable(found.mean[step]),
        step + 1
    ))
}

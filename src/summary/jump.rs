//! A start that the model's own equations do not agree with.

use super::SummaryOptions;
use super::measures::SetShape;
use crate::engine::{RunOptions, Simulation};
use crate::error::{ErrorKind, Result};
use crate::table::readable;

const PILOT_PATHS: u64 = 256;
/// A jump is this many times the noise of step 1, and the largest of the moves that follow.
const JUMP: f64 = 4.0;
/// The spread of a variable that remembers its past grows by more than this from step 1 to step 2.
const PERSISTENT: f64 = 1.2;

impl Simulation {
    /// A warning if a variable that otherwise moves by small steps leaps from time zero to step 1.
    pub(crate) fn jump_warning(&self) -> Result<Option<String>> {
        let run = self.settings();
        if run.burn_in > 0 || run.shocks.is_some() {
            return Ok(None);
        }
        // More than a year, so that a seasonal move is seen again.
        let horizon = self.model().frequency().seasons() + 3;
        let options = RunOptions {
            burn_in: Some(0),
            ..RunOptions::new(PILOT_PATHS, horizon, run.seed)
        };
        let pilot = Simulation::new(self.model(), &options, &self.runtime().silent());
        let pilot = match pilot.and_then(|pilot| pilot.summary(&SummaryOptions::moments_only())) {
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            // The run itself tells of paths that diverge.
            Err(_) => return Ok(None),
            Ok(pilot) => pilot,
        };
        let starts = SetShape::of(self).columns.into_iter();
        let mut jumps = starts.zip(&pilot.variables).filter_map(|(column, found)| {
            let (start, first, sd) = (column.time_zero?, found.mean[0], found.sd[0]);
            let moves = found.mean.windows(2).map(|pair| (pair[1] - pair[0]).abs());
            let is_persistent = sd > 1e-9 * first.abs() && found.sd[1] > PERSISTENT * sd;
            let is_jump = (first - start).abs() > JUMP * moves.fold(sd, f64::max);
            (is_persistent && is_jump).then_some((column.name, start, first, sd))
        });
        let Some((name, start, first, sd)) = jumps.next() else {
            return Ok(None);
        };
        let others: Vec<_> = jumps.map(|jump| format!("`{}`", jump.0)).collect();
        let others = match others.is_empty() {
            true => String::new(),
            false => format!(", and so do {}", others.join(", ")),
        };
        Ok(Some(format!(
            "`{name}` jumps from {} at time zero to about {} at step 1, which is {:.0} standard \
             deviations{others}; make its `history` agree with those of the variables that it \
             reads, and steer it by one of those or along a path from its start",
            readable(start),
            readable(first),
            (first - start).abs() / sd
        )))
    }
}

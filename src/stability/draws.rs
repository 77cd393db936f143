//! Finds the draws of a variable's coefficients that are explosive by themselves.

use rayon::prelude::*;

use super::probe::{Probe, largest};
use super::roots::{governing_root, radius};
use super::verdict::contracts;
use crate::engine::Tile;
use crate::error::Result;
use crate::model::Model;
use crate::numeric::roots::lag_roots;

/// Up to this many draws get a whole tile of paths each.
const CLOSELY_TRIED: usize = 1_000;
const STEPS: usize = 2_500;
/// A draw whose paths reach this many times the size of the estimate's has run away, even if they
/// come back: a level that compounds them does not.
const RUNAWAY: f64 = 10.0;

impl Probe<'_> {
    /// For each draw, whether it is explosive.
    ///
    /// One linear equation is settled by its roots, and a STUR by the sign of m. Any other model
    /// is simulated at each draw that its coefficients leave in doubt.
    pub(crate) fn explosive_draws(&self) -> Result<Vec<bool>> {
        let variable = self.variable();
        let Some(count) = variable.draw_count() else {
            return Ok(Vec::new());
        };
        let paths = if count <= CLOSELY_TRIED { 64 } else { 8 };
        let bare = self
            .model
            .without_idle_residuals()?
            .keeping_draws(self.index, &[])?;
        let reach = |model: &Model, paths: u64| -> Result<f64> {
            let run = self.drawn(model, paths, STEPS, &self.runtime.silent())?;
            let of_tile = |(): &mut (), tile: &Tile<'_>| {
                let is_lost = tile.row(0, STEPS - 1)[..tile.paths()]
                    .iter()
                    .any(|it| it.is_nan());
                if is_lost {
                    f64::INFINITY
                } else {
                    largest(tile.values(0))
                }
            };
            Ok(largest(&run.map_tiles(|| (), of_tile)?))
        };
        let limit = self.limit.min(RUNAWAY * reach(&bare, 64)?);
        let all = &self.model.spec().variables[self.index].draws;
        let is_explosive = |draw: usize| {
            if let Some(stur) = variable.random_coefficient() {
                return Ok(stur.mean_alpha(Some(draw)) >= 0.0);
            }
            if contracts(variable, Some(draw)) {
                return Ok(false);
            }
            let systems = &self.model.spec().systems;
            if let Some(at) = systems
                .iter()
                .position(|it| it.variables.contains(&variable.name))
            {
                let held = bare.edited(|spec| spec.systems[at].hold_at(&systems[at], draw))?;
                return Ok(match governing_root(held.structure(), self.index) {
                    Some(root) => root >= 1.0,
                    None => reach(&held, paths)? > limit,
                });
            }
            if let ([equation], None) = (variable.equations(), &variable.volatility) {
                return Ok(radius(&lag_roots(&equation.lag_polynomial(Some(draw)))) >= 1.0);
            }

            let held = all.iter().map(|(key, all)| (key.clone(), vec![all[draw]]));
            let held = bare.edited(|spec| spec.variables[self.index].draws = held.collect())?;
            Ok(reach(&held, paths)? > limit)
        };
        (self.runtime).install(|| (0..count).into_par_iter().map(is_explosive).collect())
    }
}

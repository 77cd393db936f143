//! Models made from other models.

use super::Model;
use super::spec::{ModelSpec, RunSpec};
use crate::error::Result;

impl Model {
    /// The model after a change to its keys, validated again.
    pub(crate) fn edited(&self, edit: impl FnOnce(&mut ModelSpec)) -> Result<Model> {
        let mut spec = self.spec().clone();
        edit(&mut spec);
        Model::from_spec(spec)
    }

    /// The same paths, with the variables at these positions as the outputs.
    pub(crate) fn showing(&self, is_shown: impl Fn(usize) -> bool) -> Result<Model> {
        self.edited(|spec| {
            for (index, variable) in spec.variables.iter_mut().enumerate() {
                variable.output = Some(is_shown(index));
            }
        })
    }

    /// The same paths of one variable, from a model of that output alone and without `[run]`.
    /// What it does not depend on is left out, since a level may overflow while its growth is calm.
    pub(crate) fn isolating(&self, index: usize) -> Result<Model> {
        let structure = self.structure();
        let correlated = structure.dependence.iter().flat_map(|it| &it.variables);
        let mut is_kept = structure
            .drivers(correlated.copied().chain([index]))
            .into_iter();
        self.edited(|spec| {
            spec.run = RunSpec::default();
            for (at, variable) in spec.variables.iter_mut().enumerate() {
                variable.output = Some(at == index);
            }
            spec.variables.retain(|_| is_kept.next() == Some(true));
            let is_left = |name: &String| spec.variables.iter().any(|it| it.name == *name);
            spec.systems.retain(|system| is_left(&system.variables[0]));
            spec.curves
                .retain(|curve| curve.factors.iter().all(is_left));
        })
    }

    /// The model with nothing random but its shocks: at the point estimates, and with a random
    /// coefficient that has no start at its mean.
    pub(crate) fn without_draws(&self) -> Result<Model> {
        let resolved = &self.structure().variables;
        if (resolved.iter())
            .all(|it| it.draw_count().is_none() && it.random_coefficient().is_none())
        {
            return Ok(self.clone());
        }
        self.edited(|spec| {
            spec.systems.iter_mut().for_each(|it| it.draws.clear());
            for (variable, resolved) in spec.variables.iter_mut().zip(resolved) {
                variable.draws.clear();
                if let Some(stur) = resolved.random_coefficient() {
                    variable.alpha.get_or_insert(stur.mean_alpha(None));
                }
            }
        })
    }

    /// The model with only the draws at these positions of one variable's coefficients, or of
    /// its system's.
    pub(crate) fn keeping_draws(&self, index: usize, kept: &[usize]) -> Result<Model> {
        self.edited(|spec| {
            let variable = &mut spec.variables[index];
            let system = spec
                .systems
                .iter_mut()
                .find(|it| !it.draws.is_empty() && it.variables.contains(&variable.name));
            system
                .map_or(&mut variable.draws, |it| &mut it.draws)
                .retain(|_, values| {
                    *values = kept.iter().map(|&draw| values[draw]).collect();
                    !kept.is_empty()
                });
        })
    }

    pub(crate) fn has_random_coefficient(&self) -> bool {
        (self.structure().variables.iter()).any(|it| it.random_coefficient().is_some())
    }

    /// The same model without the residuals that it does not draw from, which each later edit
    /// would copy and check again.
    pub(crate) fn without_idle_residuals(&self) -> Result<Model> {
        self.edited(|spec| {
            for variable in spec.variables.iter_mut().filter(|it| it.shock.is_none()) {
                variable.residuals = None;
            }
        })
    }
}

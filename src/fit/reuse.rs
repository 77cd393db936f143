//! What forecasts need of a model and the series that it runs on from.

use super::options::FitOptions;
use super::restart::{distance, in_model_units, level_variables, modelled, restart, simplest};
use super::written::{Names, REMOVED_MEANS, removed_means, undoing};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::series::{Series, Transform};

/// The name that `fit` gives its variable, and so the name of its random stream.
pub(crate) fn fitted_name(series: &Series) -> Result<String> {
    Ok(Names::new(series, &FitOptions::default())?.fitted)
}

impl Model {
    /// The means that a variable's fit took out. `[fit]` lists those of the first variable, or in
    /// a joined model those of each by name.
    pub(crate) fn removed_means(&self, index: usize) -> Vec<f64> {
        let spec = self.spec();
        let means = match spec.fit.as_ref().and_then(|fit| fit.get(REMOVED_MEANS)) {
            Some(toml::Value::Table(by_name)) => by_name.get(&spec.variables[index].name),
            own => own.filter(|_| index == 0),
        };
        let means = means.and_then(toml::Value::as_array).into_iter().flatten();
        means.filter_map(toml::Value::as_float).collect()
    }

    /// [`Model::continued`] without its notes and its trial of the scale, for loops.
    pub(crate) fn restarted(&self, series: &Series) -> Result<Model> {
        Ok(restart(self, series)?.model)
    }

    /// Whether it was fitted to a sample that ends later than `series`.
    pub(crate) fn was_fitted_beyond(&self, series: &Series) -> bool {
        self.spec().fit.is_some() && distance(self, series).is_some_and(|steps| steps < 0)
    }

    /// The same model without the residuals that it does not draw from, which each restart would
    /// copy and check again.
    pub(crate) fn without_idle_residuals(&self) -> Result<Model> {
        let mut spec = self.spec().clone();
        for variable in spec.variables.iter_mut().filter(|it| it.shock.is_none()) {
            variable.residuals = None;
        }
        Model::from_spec(spec)
    }

    /// The positions and past values of the variables that a series is the history of: first the
    /// modelled one, then its levels.
    pub(crate) fn observed(&self, series: &Series) -> Result<Vec<(usize, Vec<f64>)>> {
        let index = modelled(self, series);
        let series = in_model_units(self, index, series, &mut Vec::new())?;
        let levels = level_variables(self, index, &series).into_iter();
        let levels = levels.map(|level| (level, series.untransformed().values().to_vec()));
        Ok([(index, series.values().to_vec())]
            .into_iter()
            .chain(levels)
            .collect())
    }

    /// The first equation alone, as a model whose last variable is `target`: the data after the
    /// transforms `done`. A variable that records no transforms is taken to be `target` after
    /// `further`.
    pub(crate) fn recast(
        &self,
        target: &Series,
        done: &[Transform],
        further: &[Transform],
    ) -> Result<Model> {
        let mut spec = self.spec().clone();
        spec.variables.truncate(1);
        spec.correlation = None;
        let variable = &mut spec.variables[0];
        (variable.output, variable.label) = (None, None);
        let recorded = variable.transform.as_deref().map(simplest);
        let rest = match &recorded {
            Some(recorded) => recorded.strip_prefix(&simplest(done)[..]).ok_or_else(|| {
                Error::input(format!(
                    "the `transform` of `{}` does not begin with that of the scored series",
                    variable.name
                ))
                .remedy("use the model's transforms for the data, or score the level with --level")
            })?,
            None => further,
        };
        let series = target.clone().transformed(rest)?;
        variable.transform = Some(rest.to_vec());
        let fit = spec.fit.get_or_insert_default();
        if recorded.is_none() || !fit.contains_key(REMOVED_MEANS) {
            fit.insert(REMOVED_MEANS.to_owned(), removed_means(&series).into());
        }
        let alone = Model::from_spec(spec.clone()).map_err(|error| {
            Error::input(format!(
                "its first variable does not stand alone: {}",
                error.cause()
            ))
            .remedy("use a model whose first variable looks only at its own past")
        })?;
        if rest.is_empty() {
            return Ok(alone);
        }
        let series = in_model_units(&alone, 0, target, &mut Vec::new())?;
        let name = &spec.variables[0].name;
        let level = undoing(&series, name, &format!("{name}_level"))?;
        spec.variables.push(level);
        Model::from_spec(spec)
    }
}

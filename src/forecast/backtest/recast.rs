//! A model that was written for the data, as a model of the series that a contest scores.

use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::level::{level_variable, removed_means};
use crate::model::record::Provenance;
use crate::series::{Series, Transform};
use crate::state::units::{Observed, simplest};

/// The first equation alone, as a model whose last variable is `target`: the data after the
/// transforms `done`. A variable that records no transforms is taken to be `target` after `further`.
pub(super) fn recast(
    model: &Model,
    target: &Series,
    done: &[Transform],
    further: &[Transform],
) -> Result<Model> {
    let first = &model.spec().variables[0];
    let recorded = first.transform.as_deref().map(simplest);
    let rest = match &recorded {
        Some(recorded) => recorded.strip_prefix(&simplest(done)[..]).ok_or_else(|| {
            Error::input(format!(
                "the `transform` of `{}` does not begin with that of the scored series",
                first.name
            ))
            .remedy("use the model's transforms for the data, or score the level with --level")
        })?,
        None => further,
    };
    let sample_means = Provenance {
        removed_means: removed_means(&target.clone().transformed(rest)?),
        ..Provenance::default()
    };
    let has_means = recorded.is_some() && !model.spec().provenance(0).removed_means.is_empty();
    let alone = model.edited(|spec| {
        spec.variables.truncate(1);
        spec.correlation = None;
        let variable = &mut spec.variables[0];
        (variable.output, variable.label) = (None, None);
        variable.transform = Some(rest.to_vec());
        if !has_means {
            spec.fit
                .get_or_insert_default()
                .add(&first.name, sample_means);
        }
    });
    let alone = alone.map_err(|error| {
        let cause = error.cause();
        Error::input(format!("its first variable does not stand alone: {cause}"))
            .remedy("use a model whose first variable looks only at its own past")
    })?;
    if rest.is_empty() {
        return Ok(alone);
    }
    let series = Observed::new(&alone, 0, target, &mut Vec::new())?.series;
    let level = level_variable(&series, &first.name, &format!("{}_level", first.name))?;
    alone.edited(|spec| spec.variables.push(level))
}

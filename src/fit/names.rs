//! The names that a fit gives its variables, such as `cpi_log_diff` and `cpi`.

use super::options::FitOptions;
use crate::error::{Error, Result};
use crate::model::names::{avoided, identifier};
use crate::series::Series;

/// The name that `fit` gives its variable, and so the name of its random stream.
pub(crate) fn fitted_name(series: &Series) -> Result<String> {
    Ok(Names::new(series, &FitOptions::default())?.fitted)
}

/// The names of the written variables.
pub(super) struct Names {
    pub fitted: String,
    /// The variable that undoes the transforms, if there are any.
    pub level: Option<String>,
    /// The external switch, if there is one.
    pub switch: Option<String>,
}

impl Names {
    pub(super) fn new(series: &Series, options: &FitOptions) -> Result<Names> {
        Names::beside(&mut Vec::new(), series, options)
    }

    /// Those of each series of a system.
    pub(super) fn of_system(series: &[Series]) -> Result<Vec<Names>> {
        let (mut taken, plain) = (Vec::new(), FitOptions::default());
        series
            .iter()
            .map(|one| Names::beside(&mut taken, one, &plain))
            .collect()
    }

    fn beside(taken: &mut Vec<String>, series: &Series, options: &FitOptions) -> Result<Names> {
        let avoided = avoided();
        for (flag, name) in [("name", &options.name), ("level-name", &options.level_name)] {
            let Some(name) = name else { continue };
            let letters = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
            let begins = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
            if !(letters && begins) || avoided.contains(&name.as_str()) || taken.contains(name) {
                return Err(Error::input(format!("--{flag} cannot be `{name}`")).remedy(format!(
                    "give letters, digits and underscores that begin with a letter, name no other \
                     variable and are none of {}",
                    avoided.join(", ")
                )));
            }
            taken.push(name.clone());
        }
        let transformed = series.origin().is_some();
        if options.level_name.is_some() && !transformed {
            return Err(Error::input("--level-name needs a transform to undo")
                .remedy("name the fitted variable with --name"));
        }
        let mut unused = |of: &Series| {
            let words = [identifier(of.name())]
                .into_iter()
                .chain(of.transform_names());
            let mut name = words.collect::<Vec<_>>().join("_").replace('-', "_");
            while taken.contains(&name) || avoided.contains(&name.as_str()) {
                name.push('_');
            }
            taken.push(name.clone());
            name
        };
        let fitted = options.name.clone().unwrap_or_else(|| unused(series));
        let level = options.level_name.clone();
        Ok(Names {
            fitted,
            level: level.or_else(|| transformed.then(|| unused(series.untransformed()))),
            switch: options.switch_series.as_ref().map(unused),
        })
    }
}

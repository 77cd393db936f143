//! Turns an estimated equation into a model that runs on from the last observation.

use super::estimation::{Estimate, estimate};
use super::family::FitFamily;
use super::job::aligned;
use super::options::FitOptions;
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::spec::{FORMAT, Family, ModelSpec, RunSpec, SwitchSpec, VariableSpec};
use crate::model::values::{Lags, Numbers};
use crate::series::{Series, Transform};

/// Words that formulas and output files use, and so no variable may.
const RESERVED: &[&str] = &[
    "scenario", "step", "date", "season", "shock", "exp", "ln", "sqrt", "abs", "min", "max", "if",
];
/// Each difference doubles the length of the formula that undoes the transforms.
const MAX_TRANSFORMS: usize = 6;

/// The key of `[fit]` that lists what each `demean` took away.
pub(crate) const REMOVED_MEANS: &str = "removed_means";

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
        let mut taken: Vec<String> = Vec::new();
        for (flag, name) in [("name", &options.name), ("level-name", &options.level_name)] {
            let Some(name) = name else { continue };
            let letters = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
            let begins = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
            if !(letters && begins) || RESERVED.contains(&name.as_str()) || taken.contains(name) {
                return Err(Error::input(format!("--{flag} cannot be `{name}`")).remedy(format!(
                    "give letters, digits and underscores that begin with a letter, name no other \
                     variable and are none of {}",
                    RESERVED.join(", ")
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
            let mut name = identifier(of);
            while taken.contains(&name) || RESERVED.contains(&name.as_str()) {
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

/// A variable's name from that of a series and its transforms, such as `cpi_log_diff`.
pub(super) fn identifier(series: &Series) -> String {
    const MOST_WORDS: usize = 4;
    let words = series.name().split(|c: char| !c.is_ascii_alphanumeric());
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    let mut name = words[..words.len().min(MOST_WORDS)].join("_");
    name.truncate(32);
    if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        name.insert(0, 'y');
    }
    for transform in series.transform_names() {
        name = format!("{name}_{}", transform.replace('-', "_"));
    }
    name
}

/// (lag, coefficient) of each regime, with seasonal products multiplied out.
pub(crate) fn expanded_lags(variable: &VariableSpec, seasons: usize) -> Vec<Vec<(usize, f64)>> {
    let expand = |ar: &Option<Lags>, seasonal_ar: &Option<Lags>| {
        let ordinary = ar.as_ref().map(Lags::terms).unwrap_or_default();
        let mut terms = ordinary.clone();
        for (power, seasonal) in seasonal_ar.iter().flat_map(Lags::terms) {
            terms.push((power * seasons, seasonal));
            let products = ordinary.iter();
            terms.extend(products.map(|(lag, phi)| (power * seasons + lag, -phi * seasonal)));
        }
        terms
    };
    if variable.regimes.is_empty() {
        return vec![expand(&variable.ar, &variable.seasonal_ar)];
    }
    let regimes = variable.regimes.iter();
    regimes.map(|r| expand(&r.ar, &r.seasonal_ar)).collect()
}

/// How far back a variable's switches look, at the external switch or at the variable itself.
fn switch_reach(variable: &VariableSpec, external: bool) -> usize {
    let reach = |switch: &SwitchSpec| {
        let extra = usize::from(switch.difference == Some(true));
        Some(switch.delay? + switch.window.unwrap_or(1) - 1 + extra)
    };
    let switches = variable.switch.iter().chain(&variable.seasonal_switch);
    let switches = switches.filter(|switch| switch.of.is_some() == external);
    switches.filter_map(reach).max().unwrap_or(0)
}

pub(super) fn last_values(values: &[f64], count: usize) -> Option<Numbers> {
    let last = &values[values.len().saturating_sub(count)..];
    (!last.is_empty()).then(|| Numbers::Many(last.to_vec()))
}

impl Estimate {
    /// The equation as a variable with at least `lags` values of history.
    fn named(&self, name: &str, series: &Series, lags: usize) -> VariableSpec {
        let mut variable = self.variable.clone();
        let terms = expanded_lags(&variable, series.frequency().seasons());
        let own = terms.iter().flatten().map(|term| term.0);
        let reach = own.fold(lags.max(switch_reach(&variable, false)), usize::max);
        name.clone_into(&mut variable.name);
        if variable.history.is_none() {
            variable.history = last_values(series.values(), reach);
        }
        variable
            .residuals
            .get_or_insert_with(|| self.standardised());
        variable
    }

    /// The model that runs on from the end of `series`, to which this was fitted with `options`.
    ///
    /// # Errors
    /// A name or a run size in `options` is not valid, or an external switch cannot be modelled.
    pub fn model(&self, series: &Series, options: &FitOptions) -> Result<Model> {
        Model::from_spec(self.spec(series, options)?)
    }

    pub(super) fn spec(&self, series: &Series, options: &FitOptions) -> Result<ModelSpec> {
        let names = Names::new(series, options)?;
        let mut fitted = self.named(&names.fitted, series, 1);
        fitted.transform = Some(series.transforms());
        let mut variables = vec![fitted];
        if let Some(level) = &names.level {
            variables.push(undoing(series, &names.fitted, level)?);
        }
        if let Some((other, name)) = options.switch_series.as_ref().zip(names.switch.as_ref()) {
            let other = aligned(series, other)?;
            let plain = FitOptions::default();
            let own = estimate(FitFamily::Ar, &other, &plain, &Runtime::default())
                .map_err(|error| error.context(format_args!("the switch `{}`", other.name())))?;
            variables.push(own.named(name, &other, switch_reach(&self.variable, true)));
        }
        let end = series.values().len();
        let start = series.period(end).map(|period| period.to_string());
        let seasonal = start.is_none() && series.frequency().seasons() > 1;
        Ok(ModelSpec {
            format: Some(FORMAT),
            title: options.title.clone(),
            frequency: series.frequency(),
            start,
            start_season: seasonal.then(|| series.season(end) + 1),
            run: RunSpec {
                paths: options.paths,
                horizon: options.horizon,
                ..RunSpec::default()
            },
            variables,
            fit: Some(self.record(series)),
            ..ModelSpec::default()
        })
    }

    /// The `[fit]` table.
    fn record(&self, series: &Series) -> toml::Table {
        let count = |count: usize| toml::Value::Integer(count as i64);
        let entries = [
            ("series", series.name().into()),
            ("from", series.label(self.first).into()),
            ("to", series.label(series.values().len() - 1).into()),
            ("n", count(self.residuals.len())),
            ("ssr", self.criteria.ssr.into()),
            ("log_likelihood", self.criteria.log_likelihood.into()),
            ("parameters", count(self.criteria.parameters)),
            ("aic", self.criteria.aic.into()),
            ("bic", self.criteria.bic.into()),
        ];
        let aicu = self.criteria.aicu.map(|value| ("aicu", value.into()));
        let means = Some(removed_means(series)).filter(|means| !means.is_empty());
        let means = means.map(|means| (REMOVED_MEANS, means.into()));
        let entries = entries.into_iter().chain(aicu).chain(means);
        entries.map(|(key, value)| (key.into(), value)).collect()
    }
}

/// The variable that undoes every transform of `series`, in one formula.
pub(super) fn undoing(series: &Series, fitted: &str, level: &str) -> Result<VariableSpec> {
    if series.transforms().len() > MAX_TRANSFORMS {
        let cause = format!("a model can undo at most {MAX_TRANSFORMS} transforms");
        return Err(Error::input(cause).remedy("transform the data before reading them"));
    }
    let (mut formula, mut stage) = (fitted.to_owned(), series);
    while let Some((transform, earlier)) = stage.origin() {
        let before = || {
            past(
                earlier,
                level,
                transform.dropped(series.frequency().seasons()),
            )
        };
        formula = match transform {
            Transform::Log => format!("exp({formula})"),
            Transform::Log10 => format!("10 ^ ({formula})"),
            Transform::Diff | Transform::SeasonalDiff => format!("{} + {formula}", before()),
            Transform::LogDiff => format!("{} * exp({formula})", before()),
            Transform::Demean => format!("{formula} {}", signed(removed_mean(stage, earlier))),
        };
        stage = earlier;
    }
    // A level without lags still needs its value at time zero, for exports and growth rates.
    let lags = (stage.values().len() - series.values().len()).max(1);
    Ok(VariableSpec {
        name: level.to_owned(),
        model: Family::Formula,
        transform: Some(Vec::new()),
        formula: Some(formula),
        history: last_values(stage.values(), lags),
        ..VariableSpec::default()
    })
}

/// A past value of a transformed series, as a formula in past levels.
fn past(stage: &Series, level: &str, lag: usize) -> String {
    let Some((transform, earlier)) = stage.origin() else {
        return format!("{level}[-{lag}]");
    };
    let now = past(earlier, level, lag);
    let dropped = transform.dropped(stage.frequency().seasons());
    let before = || past(earlier, level, lag + dropped);
    match transform {
        Transform::Log => format!("ln({now})"),
        Transform::Log10 => format!("(ln({now}) / ln(10))"),
        Transform::Diff | Transform::SeasonalDiff => format!("({now} - {})", before()),
        Transform::LogDiff => format!("ln({now} / {})", before()),
        Transform::Demean => format!("({now} {})", signed(-removed_mean(stage, earlier))),
    }
}

fn removed_mean(demeaned: &Series, original: &Series) -> f64 {
    original.values()[0] - demeaned.values()[0]
}

pub(super) fn removed_means(series: &Series) -> Vec<f64> {
    let Some((transform, earlier)) = series.origin() else {
        return Vec::new();
    };
    let mut means = removed_means(earlier);
    means.extend((transform == Transform::Demean).then(|| removed_mean(series, earlier)));
    means
}

fn signed(value: f64) -> String {
    format!("{} {:?}", if value < 0.0 { '-' } else { '+' }, value.abs())
}

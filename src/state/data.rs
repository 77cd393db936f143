//! Which series is the history of which variable.

use super::curves::CurveHistory;
use super::snapshot::Time;
use super::units::Observed;
use crate::error::{Error, Result, suggest};
use crate::model::Model;
#[cfg(feature = "cli")]
use crate::model::market::MAX_YIELD;
use crate::model::market::Quote;
use crate::model::names::identifier;
use crate::series::Series;
#[cfg(feature = "cli")]
use crate::table::readable;

/// Series that end together, each with the position of its variable.
#[derive(Clone, Default)]
pub(crate) struct ModelData {
    pub series: Vec<(usize, Series)>,
    /// Each curve that has data, by position, with its history as decimals.
    pub curves: Vec<(usize, CurveHistory, Quote)>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// A file or a data frame that a model is to start from.
#[cfg(feature = "cli")]
pub(crate) struct DataTable {
    /// The name of the variable that it is for, if the user gave one.
    pub variable: Option<String>,
    /// The names of its series.
    pub columns: Vec<String>,
}

#[cfg(feature = "cli")]
impl DataTable {
    /// The curve that it is for: by name, or the model's only one if its columns are tenors.
    fn curve(&self, model: &Model) -> Option<usize> {
        let curves = &model.spec().curves;
        let is_tenor = |name: &&String| {
            super::curves::tenor_of(name).is_some() && owners(model, name).is_empty()
        };
        match &self.variable {
            Some(name) => curves.iter().position(|it| it.name == *name),
            None => (curves.len() == 1 && self.columns.iter().filter(is_tenor).count() >= 3)
                .then_some(0),
        }
    }
}

impl ModelData {
    pub(crate) fn of_series(model: &Model, all: &[Series]) -> Result<ModelData> {
        let mut data = ModelData::default();
        for series in all {
            if all.len() > 1 && owners(model, series.name()).is_empty() {
                let cause = format!("the series `{}` belongs to no variable", series.name());
                return Err(Error::input(cause).remedy(suggest(series.name(), model.variables())));
            }
            data.place(model, series.clone())?;
        }
        data.end_together(model).map(|()| data)
    }

    /// Chooses and reads the series of some tables.
    ///
    /// `columns` holds any `NAME=COLUMN`, and at most one bare column. `read` gets the position of a
    /// table, a column unless the table must have only one, and whether `--transform` applies.
    /// `read_yields` gives every column of a table of curves.
    #[cfg(feature = "cli")]
    pub(crate) fn of_tables<E: From<Error>>(
        model: &Model,
        tables: &[DataTable],
        columns: &[String],
        has_transform: bool,
        mut read: impl FnMut(usize, Option<&str>, bool) -> Result<Series, E>,
        mut read_yields: impl FnMut(usize) -> Result<Vec<Series>, E>,
    ) -> Result<ModelData, E> {
        let (bare, mut named) = sort_columns(model, columns)?;
        let mut data = ModelData::default();
        let is_raw = |index: usize| model.spec().variables[index].transform.is_none();
        let is_alone = tables.len() + named.len() == 1;
        let curves: Vec<Option<usize>> = tables.iter().map(|table| table.curve(model)).collect();
        if let Some(column) = bare.filter(|_| curves.iter().all(Option::is_some)) {
            let error = Error::input(format!(
                "--column {column} does not apply to the data of a curve"
            ));
            return Err(error.remedy("leave it out; a curve reads the columns that it was fitted to, or else every tenor").into());
        }
        for (at, table) in tables.iter().enumerate() {
            if let Some(curve) = curves[at] {
                data.add_curve(model, curve, &read_yields(at)?)?;
                continue;
            }
            let Some(name) = &table.variable else {
                continue;
            };
            let index = subject(model, name)?;
            let given = named.iter().position(|it| it.0 == index);
            let own = (table.columns.iter()).find(|it| owners(model, it).contains(&index));
            let column = given.map(|at| named.remove(at).1).or(bare);
            let column = column.or(own.map(String::as_str));
            data.add(model, index, read(at, column, is_alone || is_raw(index))?)?;
        }
        let shared = || {
            (0..tables.len()).filter(|&at| tables[at].variable.is_none() && curves[at].is_none())
        };
        let holding = |column: &str| {
            let holds = |&at: &usize| tables[at].columns.iter().any(|it| same(it, column));
            shared().find(holds).or(shared().next())
        };
        let mut is_read = vec![false; tables.len()];
        for (index, column) in named {
            let at = holding(column).ok_or_else(|| {
                Error::input(format!("no data are given for the column `{column}`"))
                    .remedy("add --data FILE")
            })?;
            data.add(model, index, read(at, Some(column), is_raw(index))?)?;
            is_read[at] = true;
        }
        if let Some(at) = bare.and_then(holding) {
            data.place(model, read(at, bare, true)?)?;
            is_read[at] = true;
        }
        let mut extras = Vec::new();
        for at in shared() {
            let is_extra = is_read[at];
            for column in (tables[at].columns.iter()).filter(|_| tables[at].columns.len() > 1) {
                let Some(&index) = data.free(owners(model, column)).first() else {
                    continue;
                };
                // A column that nobody asked for is taken only where it is sure to suit.
                if !is_extra {
                    data.place(model, read(at, Some(column), is_raw(index))?)?;
                    is_read[at] = true;
                } else if !(has_transform && is_raw(index)) {
                    extras.extend(read(at, Some(column), false).map(|series| (index, series)));
                }
            }
            if !is_read[at] {
                data.place(model, read(at, None, true)?)?;
            }
        }
        data.end_together(model)?;
        for (index, series) in extras {
            let is_new = data.series.iter().all(|it| it.1.name() != series.name());
            let cut = series.cut_to(&data.series[0].1).filter(|cut| {
                let observed = Observed::new(model, index, cut, &mut Vec::new());
                is_new && observed.is_ok_and(|it| it.histories(model.structure()).is_ok())
            });
            if let Some(cut) = cut.filter(|_| !data.free(vec![index]).is_empty()) {
                data.series.push((index, cut));
            }
        }
        Ok(data)
    }

    #[cfg(feature = "cli")]
    pub(crate) fn all(&self) -> Vec<Series> {
        self.series.iter().map(|it| it.1.clone()).collect()
    }

    /// Gives a curve its history, and its factors theirs.
    #[cfg(feature = "cli")]
    fn add_curve(&mut self, model: &Model, at: usize, columns: &[Series]) -> Result<()> {
        let (spec, curve, variables) = (
            &model.spec().curves[at],
            &model.structure().curves[at],
            &model.structure().variables,
        );
        let in_curve = |error: Error| error.context(format_args!("the data of `{}`", spec.name));
        let fitted = model.spec().provenance(curve.factors[0]).tenors;
        let mut history =
            CurveHistory::as_fitted(columns, &fitted, model.frequency()).map_err(in_curve)?;
        let quote = spec
            .today
            .as_ref()
            .and_then(|it| it.quoted().ok())
            .map_or(spec.quote.unwrap_or_default(), |it| it.1);
        let own = curve.factors.map(|at| variables[at].history.before(1));
        // The two units are a hundred times apart, so the one within ten times of the model's is meant.
        let usual = curve
            .shape
            .floored(curve.shape.shadow(own, 10.0))
            .abs()
            .clamp(0.005, 0.075);
        let last = CurveHistory::largest(&history.rows[history.rows.len() - 1..]);
        let is_proven = history.usual_size(0.5) > MAX_YIELD;
        let is_per_cent = is_proven || last > 10.0 * usual;
        let is_far = (3.0 * usual..100.0 / 3.0 * usual).contains(&last);
        if (!is_proven && is_far) || (is_proven && last < 3.0 * usual) {
            let (taken, other, how) = match is_per_cent {
                true => ("per cent", "decimals", "multiply"),
                false => ("decimals", "per cent", "divide"),
            };
            self.warnings.push(format!("the yield {} of `{}` is far from the model's own in either unit, and is read in {taken}; if the file is in {other}, {how} its yields by 100", readable(last), spec.name));
        }
        if is_per_cent {
            history.read_as_per_cent();
        }
        let least = curve
            .factors
            .iter()
            .map(|&at| variables[at].longest_lag)
            .fold(1, usize::max);
        let factors = history
            .last_factors(curve.shape, quote, own, least)
            .map_err(in_curve)?;
        for (index, series) in curve.factors.into_iter().zip(factors) {
            self.add(model, index, series.renamed(&variables[index].name))?;
        }
        if history.rows.len() < least {
            self.notes.push(format!("`{}` looks {least} periods back, and its first curve in the data stands for the earlier ones", spec.name));
        }
        self.notes.append(&mut history.notes);
        self.notes.push(format!(
            "the data of `{}` are read as {} yields {}",
            spec.name,
            format!("{quote:?}").to_lowercase(),
            if is_per_cent {
                "in per cent"
            } else {
                "as decimals"
            }
        ));
        self.curves.push((at, history, quote));
        Ok(())
    }

    /// Those of some variables that have no series yet.
    fn free(&self, mut variables: Vec<usize>) -> Vec<usize> {
        variables.retain(|index| self.series.iter().all(|it| it.0 != *index));
        variables
    }

    fn add(&mut self, model: &Model, index: usize, series: Series) -> Result<()> {
        if self.free(vec![index]).is_empty() {
            let cause = format!("{} is given two series", model.listed(&[index]));
            return Err(Error::input(cause).remedy("say which is whose, with --data NAME=FILE"));
        }
        self.series.push((index, series));
        Ok(())
    }

    /// Gives a series to its owner. Where names leave that open, the values may tell.
    fn place(&mut self, model: &Model, series: Series) -> Result<()> {
        let (structure, named) = (model.structure(), owners(model, series.name()));
        let possible = self.free(match named.is_empty() {
            true => (0..structure.variables.len())
                .filter(|&at| structure.has_shock(at))
                .collect(),
            false => named.clone(),
        });
        let continues = |&&index: &&usize| holds_history(model, index, &series);
        let proven = possible
            .iter()
            .filter(|_| possible.len() > 1)
            .find(continues);
        let first = possible.iter().chain(&named).next();
        let index = proven
            .or(first.filter(|_| !named.is_empty()))
            .map_or(0, |at| *at);
        if proven.is_none() && !named.is_empty() && possible.len() > 1 {
            self.warnings.push(format!(
                "`{}` could be the data of {}, and is taken for the first; --data NAME=FILE says \
                 whose it is",
                series.name(),
                model.listed(&possible)
            ));
        }
        self.add(model, index, series)
    }

    /// Cuts the series to the earliest of their ends.
    fn end_together(&mut self, model: &Model) -> Result<()> {
        let is_first = |(_, series): &&(usize, Series)| {
            (self.series.iter()).all(|other| other.1.cut_to(series).is_some())
        };
        if self.series.len() < 2 {
            return Ok(());
        }
        for (_, series) in &self.series[1..] {
            series.check_in_step(&self.series[0].1)?;
        }
        let (owner, first) = self.series.iter().find(is_first).cloned().ok_or_else(|| {
            Error::input("the series have no last period in common")
                .remedy("give series that overlap, with one frequency, and all dated or none")
        })?;
        for (index, series) in &mut self.series {
            let cut = series.cut_to(&first).unwrap_or_else(|| series.clone());
            if cut.values().len() < series.values().len() {
                self.notes.push(format!(
                    "the data of {} are cut at {}, where those of {} end",
                    model.listed(&[*index]),
                    cut.label(cut.values().len() - 1),
                    model.listed(&[owner])
                ));
            }
            *series = cut;
        }
        Ok(())
    }
}

fn same(name: &str, other: &str) -> bool {
    name.eq_ignore_ascii_case(other)
}

/// The variable that a level undoes, or else the variable itself.
fn modelled(model: &Model, index: usize) -> usize {
    let structure = model.structure();
    let is_level = model.spec().variables[index].transform == Some(Vec::new());
    let mut reads = structure.variables[index].reads().into_iter();
    let source = reads.find(|&other| structure.has_shock(other));
    (source.filter(|_| is_level && !structure.has_shock(index))).unwrap_or(index)
}

/// The variables that were fitted to a column of this name, or else those that bear its name.
fn owners(model: &Model, column: &str) -> Vec<usize> {
    let (structure, spelt) = (model.structure(), identifier(column));
    let all = || 0..structure.variables.len();
    let recorded = |&index: &usize| model.spec().provenance(index).column;
    let fitted = all().filter(|index| recorded(index).is_some_and(|it| same(&it, column)));
    let named = all().filter(|&index| {
        let variable = &structure.variables[index];
        let names = [variable.name.as_str(), variable.header()];
        (names.iter()).any(|name| same(name, column) || same(name, &spelt))
    });
    let named = named.map(|index| modelled(model, index));
    let mut owners: Vec<usize> = fitted.collect();
    if owners.is_empty() {
        owners.extend(named.filter(|&index| structure.has_shock(index)));
        owners.dedup();
    }
    owners
}

/// Whether a series has, at the model's own time zero, the last value of a variable's history.
fn holds_history(model: &Model, index: usize, series: &Series) -> bool {
    let Ok(Observed { series, .. }) = Observed::new(model, index, series, &mut Vec::new()) else {
        return false;
    };
    let elapsed = Time::after(model, &series).elapsed;
    let then = elapsed.and_then(|it| series.values().iter().nth_back(it.try_into().ok()?));
    let own = model.structure().variables[index].history.before(1);
    then.is_some_and(|value| own != 0.0 && (value - own).abs() <= 1e-9 * own.abs())
}

/// The variable that data for `name` go to.
#[cfg(feature = "cli")]
fn subject(model: &Model, name: &str) -> Result<usize> {
    Ok(modelled(model, model.position(name)?))
}

/// The bare column, and the others with their variables. A header may itself hold a `=`.
#[cfg(feature = "cli")]
#[expect(clippy::type_complexity, reason = "it is taken apart at once")]
fn sort_columns<'a>(
    model: &Model,
    columns: &'a [String],
) -> Result<(Option<&'a str>, Vec<(usize, &'a str)>)> {
    let (mut bare, mut named) = (None, Vec::new());
    for text in columns {
        let pair = text.split_once('=');
        match pair.map(|(name, column)| subject(model, name).map(|index| (index, column))) {
            Some(Ok(pair)) => named.push(pair),
            Some(Err(error)) if columns.len() > 1 => return Err(error),
            _ if bare.replace(text.as_str()).is_none() => {}
            _ => {
                return Err(
                    Error::input("several columns are given without their variables")
                        .remedy("write each as --column NAME=COLUMN"),
                );
            }
        }
    }
    Ok((bare, named))
}

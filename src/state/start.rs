//! Starts a model from the end of its data.

use indexmap::IndexMap;

use super::data::ModelData;
use super::filter::filter;
use super::scale::check_scale;
use super::snapshot::Time;
use super::units::{Observed, numbered_as_fitted};
use crate::error::Result;
use crate::model::Model;
use crate::series::Series;

/// A model that runs on from the end of some data, with notes on what was set.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ContinuedModel {
    /// The model with its new start and history.
    pub model: Model,
    /// What was set, kept or dropped, one sentence each.
    pub notes: Vec<String>,
    /// What makes the start doubtful, such as a variable that keeps an old history.
    pub warnings: Vec<String>,
    /// The values up to time zero of each variable that the data tell of.
    pub(crate) known: IndexMap<String, Vec<f64>>,
}

impl Model {
    /// The same equations, with step 1 following the last value of `series`.
    ///
    /// The series is the history of the variable that was fitted to a series of its name, or whose
    /// name or whose level's name it bears, or else of the first. An untransformed series first gets
    /// the variable's `transform`. Variables that are functions of that one are run over the data.
    ///
    /// # Errors
    /// The series is of another frequency, is too short, has a hole among the values that the
    /// model looks back on, or is plainly in levels where the model is in changes.
    pub fn continued(&self, series: &Series) -> Result<ContinuedModel> {
        self.continued_from(std::slice::from_ref(series))
    }

    /// [`continued`](Self::continued) from several series, which find their variables by name.
    /// Step 1 follows the last period that all of them cover.
    ///
    /// # Errors
    /// As for one series, or one of several belongs to no variable.
    pub fn continued_from(&self, series: &[Series]) -> Result<ContinuedModel> {
        self.started(&ModelData::of_series(self, series)?, true)
    }

    /// Without `filters_alpha`, a STUR with data starts from the stationary law of its coefficient.
    pub(crate) fn started(&self, data: &ModelData, filters_alpha: bool) -> Result<ContinuedModel> {
        let (mut notes, mut warnings) = (data.notes.clone(), data.warnings.clone());
        if data.series.is_empty() {
            return Ok(ContinuedModel {
                model: self.clone(),
                notes,
                warnings,
                known: IndexMap::new(),
            });
        }
        let observe =
            |(index, series): &(usize, Series)| Observed::new(self, *index, series, &mut notes);
        let observed: Vec<_> = data.series.iter().map(observe).collect::<Result<_>>()?;
        let found = filter(self, &observed, filters_alpha)?;
        let mut model = found.state.model(self)?;
        for (at, history, quote) in &data.curves {
            let kept = history
                .calendar
                .cut_to(&data.series[0].1)
                .map_or(1, |it| it.values().len());
            notes.extend(history.gaps(kept - 1));
            model = model
                .edited(|spec| spec.curves[*at].today = Some(history.today(kept - 1, *quote)))?;
        }
        for (index, series) in &data.series {
            let restart = |series: &Series| self.restarted(*index, series, false);
            warnings.extend(check_scale(self, &model, (*index, series), restart)?);
        }
        let given: Vec<usize> = observed.iter().map(|it| it.index).collect();
        let end = observed[0]
            .series
            .label(observed[0].series.values().len() - 1);
        let verb = if given.len() == 1 { "runs" } else { "run" };
        notes.push(format!("{} {verb} on from {end}", self.listed(&given)));
        if !found.derived.is_empty() {
            let names = self.listed(&found.derived);
            notes.push(format!(
                "the history of {names} is worked out from the data"
            ));
        }
        if let Some(&first) = found.stale.first() {
            let curve = self
                .structure()
                .curves
                .iter()
                .find(|it| it.factors.contains(&first));
            warnings.push(format!(
                "the history of {} stays as the model file has it, though time zero is now {end}; \
                 add --data {}=FILE, or write the new history in the model file",
                self.listed(&found.stale),
                curve.map_or(&self.spec().variables[first].name, |it| &it.name)
            ));
        }
        warnings.extend(self.trend_doubt(&data.series[0].1).map(str::to_owned));
        if self.spec().run.burn_in.is_some_and(|steps| steps > 0) {
            notes.push("the model's burn-in is left out, as it would forget the data".to_owned());
        }
        let names = self.spec().variables.iter().map(|it| it.name.clone());
        let known = names.zip(found.known).filter(|it| !it.1.is_empty());
        Ok(ContinuedModel {
            model,
            notes,
            warnings,
            known: known.collect(),
        })
    }

    /// The model started from one variable's series, without notes or a trial of the scale.
    pub(crate) fn restarted(
        &self,
        index: usize,
        series: &Series,
        filters_alpha: bool,
    ) -> Result<Model> {
        let observed = Observed::new(self, index, series, &mut Vec::new())?;
        filter(self, &[observed], filters_alpha)?.state.model(self)
    }

    /// What dropped holes, in the fit or in `series`, do to a trend.
    pub(crate) fn trend_doubt(&self, series: &Series) -> Option<&'static str> {
        let was_closed = self
            .spec()
            .fit
            .as_ref()
            .is_some_and(|it| it.dropped_holes().is_some());
        match (was_closed, series.has_closed_holes()) {
            _ if !self.structure().variables.iter().any(|it| it.has_trend()) => None,
            (true, _) => Some(
                "the trend was fitted with holes dropped, so it is placed rightly only by data from the fit's start, with --missing drop",
            ),
            (false, true) => Some(
                "--missing drop numbers the values afresh, which puts the trend back; use --missing interpolate",
            ),
            (false, false) => None,
        }
    }

    /// Whether it was fitted to a sample that ends later than `series`.
    pub(crate) fn was_fitted_beyond(&self, series: &Series) -> bool {
        let elapsed = Time::after(self, &numbered_as_fitted(self, series)).elapsed;
        self.spec().fit.is_some() && elapsed.is_some_and(|steps| steps < 0)
    }
}

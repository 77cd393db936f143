//! Forecasts of each series of a panel.

use std::fmt::{self, Display};

use indexmap::IndexSet;
use serde::Serialize;

use super::options::ForecastOptions;
use super::result::{Forecast, forecast_on};
use crate::engine::Runtime;
use crate::error::Result;
use crate::fit::panel::PanelFit;
use crate::model::Model;
use crate::panel::{LeftOut, MOST_PRINTED, Omissions, Topic, grouped_warnings, refuse_namesakes};
use crate::series::Series;
use crate::state::data::ModelData;
use crate::table::{Cell, Table, grouped, row, write_tables};

/// The forecasts of the series of a panel.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PanelForecast {
    /// Each series that could be forecast.
    pub series: Vec<SeriesForecast>,
    /// The others.
    pub left_out: Vec<LeftOut>,
    /// Doubts about the forecasts, grouped by kind.
    pub warnings: Vec<String>,
}

/// The forecast of one series of a panel.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SeriesForecast {
    /// The name of the series.
    pub name: String,
    /// What [`forecast`](crate::forecast) gives for it.
    #[serde(flatten)]
    pub forecast: Forecast,
}

/// A name, a model, and the series that its first variable runs on from, if not its own history.
pub type PanelMember<'a> = (&'a str, &'a Model, Option<&'a Series>);

/// Forecasts each member by itself, in parallel. One that cannot be forecast is left out.
///
/// # Errors
/// Two members share a name, or none can be forecast.
pub fn forecast_panel(
    members: &[PanelMember<'_>],
    options: &ForecastOptions,
    runtime: &Runtime,
) -> Result<PanelForecast> {
    forecast_members(members, &[], options, runtime)
}

/// [`forecast_panel`] after the series `unread` dropped out.
pub(crate) fn forecast_members(
    members: &[PanelMember<'_>],
    unread: &[LeftOut],
    options: &ForecastOptions,
    runtime: &Runtime,
) -> Result<PanelForecast> {
    let names: Vec<&str> = members.iter().map(|member| member.0).collect();
    refuse_namesakes(&names)?;
    let (mut omissions, silent) = (Omissions::after(unread), runtime.silent());
    let series = omissions.each(&names, runtime, &|at| {
        let (name, model, series) = members[at];
        let data = ModelData {
            series: Vec::from_iter(series.map(|series| (0, series.clone()))),
            ..ModelData::default()
        };
        Ok(SeriesForecast {
            name: name.to_owned(),
            forecast: forecast_on(model, &data, options, &silent)?,
        })
    })?;
    let doubts = series.iter().flat_map(|one| {
        let own = one.forecast.summary.warnings.iter();
        own.map(|text| (one.name.as_str(), Topic::Forecast, text.as_str()))
    });
    Ok(PanelForecast {
        warnings: grouped_warnings(&omissions.left_out, doubts),
        series,
        left_out: omissions.left_out,
    })
}

/// Whether series with these labels are the data of several variables of one model, and so no panel.
#[cfg(feature = "cli")]
pub(crate) fn are_variables_of(model: &Model, labels: &[&str]) -> bool {
    let is_named = |&index: &usize| {
        let (column, name) = (
            model.spec().provenance(index).column,
            &model.spec().variables[index].name,
        );
        let is_own =
            |label: &&str| column.as_deref() == Some(*label) || name.eq_ignore_ascii_case(label);
        model.structure().has_shock(index) && labels.iter().any(is_own)
    };
    (0..model.spec().variables.len()).filter(is_named).count() > 1
}

impl PanelFit {
    /// Forecasts each series from the end of its sample. The warnings of the fits come first.
    ///
    /// # Errors
    /// No series can be forecast.
    pub fn forecast(&self, options: &ForecastOptions, runtime: &Runtime) -> Result<PanelForecast> {
        let members: Vec<_> = self
            .series
            .iter()
            .map(|it| (it.name.as_str(), &it.fit.model, None))
            .collect();
        let mut found = forecast_members(&members, &[], options, runtime)?;
        found.left_out.splice(..0, self.left_out.iter().cloned());
        found.warnings.splice(..0, self.warnings.iter().cloned());
        Ok(found)
    }
}

impl PanelForecast {
    /// The rows of each [`Forecast::table`], after the column `series`.
    pub fn table(&self) -> Table {
        let (mut columns, mut rows) = (IndexSet::from(["series".to_owned()]), Vec::new());
        for one in &self.series {
            // Models may differ in their regimes, and in having dates.
            let own = one.forecast.table();
            let places: Vec<usize> = own
                .columns
                .into_iter()
                .map(|name| columns.insert_full(name).0)
                .collect();
            for cells in own.rows {
                let mut row = row![one.name.as_str()];
                row.resize(columns.len(), Cell::Empty);
                places
                    .iter()
                    .zip(cells)
                    .for_each(|(&place, cell)| row[place] = cell);
                rows.push(row);
            }
        }
        rows.iter_mut()
            .for_each(|row| row.resize(columns.len(), Cell::Empty));
        Table {
            rows,
            ..Table::new("", columns)
        }
    }

    /// The first and the last step of the first series, for reading.
    pub fn tables(&self) -> Vec<Table> {
        let count = grouped(self.series.len());
        let mut table = Table::new(
            format!("Forecasts of {count} series"),
            [
                "series",
                "variable",
                "first date",
                "first mean",
                "first sd",
                "steps",
                "last mean",
                "last sd",
            ],
        );
        for SeriesForecast { name, forecast } in self.series.iter().take(MOST_PRINTED) {
            for it in &forecast.summary.variables {
                let (date, last) = (forecast.dates.first().cloned(), it.mean.len() - 1);
                table.push(row![
                    name.as_str(),
                    it.name.as_str(),
                    date,
                    it.mean[0],
                    it.sd[0],
                    last + 1,
                    it.mean[last],
                    it.sd[last]
                ]);
            }
        }
        if self.series.len() > MOST_PRINTED {
            table.note(format!("The first {MOST_PRINTED} of {count} series."));
        }
        vec![table.without_empty_columns()]
    }
}

impl Display for PanelForecast {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_tables(f, &self.tables())
    }
}

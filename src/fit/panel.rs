//! One family, fitted to each series of a panel.

use std::fmt::{self, Display};

use indexmap::IndexMap;
use serde::Serialize;

use super::family::FitFamily;
use super::options::FitOptions;
use super::result::{Fit, fit};
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::numeric::order::{quantile_of_sorted, sort_present};
use crate::panel::{LeftOut, MOST_PRINTED, Omissions, Topic, grouped_warnings, refuse_namesakes};
use crate::series::Series;
use crate::table::{Table, grouped, row, write_tables};

/// The fits of the series of a panel.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PanelFit {
    /// The family.
    pub family: FitFamily,
    /// Each series that could be fitted.
    pub series: Vec<SeriesFit>,
    /// The others.
    pub left_out: Vec<LeftOut>,
    /// Doubts about the fits, grouped by kind.
    pub warnings: Vec<String>,
}

/// The fit of one series of a panel.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SeriesFit {
    /// The name of the series.
    pub name: String,
    /// What [`fit`](crate::fit) gives for it.
    #[serde(flatten)]
    pub fit: Fit,
}

/// Fits each series by itself, in parallel. One that cannot be fitted is left out.
///
/// # Errors
/// An option does not apply to the family, two series share a name, or none can be fitted.
pub fn fit_panel(
    family: FitFamily,
    series: &[Series],
    options: &FitOptions,
    runtime: &Runtime,
) -> Result<PanelFit> {
    fit_members(family, series, &[], &[], options, runtime)
}

/// [`fit_panel`] after the series `unread` dropped out. If there are `switches`, each series has
/// the one of its own name.
pub(crate) fn fit_members(
    family: FitFamily,
    series: &[Series],
    unread: &[LeftOut],
    switches: &[Series],
    options: &FitOptions,
    runtime: &Runtime,
) -> Result<PanelFit> {
    family.check_options(options)?;
    let names: Vec<&str> = series.iter().map(Series::name).collect();
    refuse_namesakes(&names)?;
    let switches: IndexMap<&str, &Series> = switches.iter().map(|it| (it.name(), it)).collect();
    let (mut omissions, silent) = (Omissions::after(unread), runtime.silent());
    let series = omissions.each(&names, runtime, &|at| {
        let mut options = options.clone();
        if !switches.is_empty() {
            let own = switches.get(names[at]).ok_or_else(|| {
                Error::input("its switch cannot be read")
                    .remedy("look at that column with `pathmill data`")
            })?;
            options.switch_series = Some(own.renamed("switch"));
        }
        Ok(SeriesFit {
            name: names[at].to_owned(),
            fit: fit(family, &series[at], &options, &silent)?,
        })
    })?;
    let doubts = series.iter().flat_map(|one| {
        let own = one.fit.concerns.iter().zip(&one.fit.warnings);
        own.map(|(&concern, text)| (one.name.as_str(), Topic::Fit(concern, 0), text.as_str()))
    });
    Ok(PanelFit {
        family,
        warnings: grouped_warnings(&omissions.left_out, doubts),
        series,
        left_out: omissions.left_out,
    })
}

impl PanelFit {
    /// One row per series and coefficient.
    pub fn table(&self) -> Table {
        let mut table = Table::new("", ["series", "name", "value", "se", "t_ratio", "p_value"]);
        for SeriesFit { name, fit } in &self.series {
            for c in &fit.coefficients {
                table.push(row![
                    name.as_str(),
                    c.name.as_str(),
                    c.value,
                    c.se,
                    c.t_ratio,
                    c.p_value
                ]);
            }
        }
        table
    }

    /// One row per series, with its model, its criteria and its number of warnings.
    pub fn fits(&self) -> Table {
        let mut table = Table::new(
            "Fits",
            [
                "series",
                "model",
                "n",
                "ssr",
                "log_likelihood",
                "aic",
                "bic",
                "warnings",
            ],
        );
        for SeriesFit { name, fit } in &self.series {
            let it = fit.criteria;
            table.push(row![
                name.as_str(),
                fit.heading[0].as_str(),
                fit.n,
                it.ssr,
                it.log_likelihood,
                it.aic,
                it.bic,
                fit.warnings.len()
            ]);
        }
        table
    }

    /// How each coefficient varies over the series, then the first fits, for reading.
    pub fn tables(&self) -> Vec<Table> {
        let mut estimates = IndexMap::<&str, Vec<f64>>::new();
        for coefficient in self.series.iter().flat_map(|one| &one.fit.coefficients) {
            estimates
                .entry(&coefficient.name)
                .or_default()
                .push(coefficient.value);
        }
        let count = grouped(self.series.len());
        let mut spread = Table::new(
            format!("Coefficients of `{}` over {count} series", self.family),
            [
                "coefficient",
                "series",
                "least",
                "25%",
                "median",
                "75%",
                "most",
            ],
        );
        for (name, mut values) in estimates {
            let sorted = sort_present(&mut values, &mut Vec::new());
            let mut cells = row![name, sorted.len()];
            cells.extend(
                [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| quantile_of_sorted(sorted, share).into()),
            );
            spread.push(cells);
        }
        let mut fits = self.fits();
        if fits.rows.len() > MOST_PRINTED {
            fits.rows.truncate(MOST_PRINTED);
            fits.note(format!("The first {MOST_PRINTED} of {count} series."));
        }
        vec![spread, fits]
    }
}

impl Display for PanelFit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_tables(f, &self.tables())
    }
}

//! The `[fit]` table of estimator and selection studies.

use super::columns::{Columns, TRIALS};
use super::experiment::Setting;
use super::process::replication_seed;
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::estimate::threshold::LagStructure;
use crate::fit::{
    Estimate, FitFamily, FitOptions, MODEL_OPTIONS, SturMethod, estimate, estimate_system,
};
use crate::options::{decode, take};
use crate::series::{Frequency, Series};

pub(super) struct Fitting {
    pub family: FitFamily,
    pub options: FitOptions,
    pub columns: Columns,
    seed: u64,
}

impl Fitting {
    /// The fit, and its estimate on the first series that has one, which shows what it reports.
    pub(super) fn new(setting: &Setting<'_>) -> Result<(Fitting, Estimate)> {
        let tried = Fitting::read(setting).and_then(|fitting| {
            let trial = fitting.trial(setting)?;
            Ok((fitting, trial))
        });
        tried.map_err(|error| error.at("fit"))
    }

    fn read(setting: &Setting<'_>) -> Result<Fitting> {
        let mut table = setting.spec.fit.clone().unwrap_or_default();
        let family: FitFamily = take(&mut table, "family")?.ok_or_else(|| {
            Error::input("the study does not say what to fit")
                .remedy("add a [fit] table with a `family`, such as \"ar\", and its options")
        })?;
        // A study writes no model, and seeds its own fits.
        let mut unused = MODEL_OPTIONS.iter().copied().chain(["draws", "seed"]);
        if let Some(key) = unused.find(|key| table.contains_key(*key)) {
            let cause = format!("`{key}` does not apply to the fits of a study");
            return Err(Error::input(cause).remedy("remove it").at(key));
        }
        let is_system = family.system().is_some();
        let columns = Columns::read(is_system, &mut table, setting.process)?;
        let switch: Option<String> = if is_system {
            take(&mut table, "switch_column")?
        } else {
            None
        };
        // A system finds its switch among its own series, by name.
        let switch_series = switch.map(|name| Series::new(&name, Frequency::default(), Vec::new()));
        let options = FitOptions {
            switch_series,
            ..decode(table)?
        };
        if is_system {
            family.check_keys(&options)?;
        } else {
            family.check_options(&options)?;
        }
        Ok(Fitting {
            family,
            options,
            columns,
            seed: setting.spec.seed,
        })
    }

    fn trial(&self, setting: &Setting<'_>) -> Result<Estimate> {
        self.columns
            .first_success(setting, ("fit", TRIALS), |replication, series| {
                self.estimate(replication, series, setting.runtime)
            })
    }

    /// Whether the fitted model may have seasonal lags.
    pub(super) fn is_seasonal(&self) -> bool {
        let orders = self.options.seasonal_order.iter();
        let highest = orders.chain(&self.options.max_seasonal_order).max();
        let has_gaps = self
            .options
            .structure
            .is_some_and(|given| given != LagStructure::Full);
        highest.map_or(has_gaps || self.family == FitFamily::Seasetar, |&order| {
            order > 0
        })
    }

    pub(super) fn estimate(
        &self,
        replication: u64,
        series: &[Series],
        runtime: &Runtime,
    ) -> Result<Estimate> {
        match self.family.system() {
            Some(family) => {
                Ok(estimate_system(family, series, &self.options, runtime)?.into_estimate())
            }
            None => estimate(
                self.family,
                &series[0],
                &self.options_of(replication),
                runtime,
            ),
        }
    }

    pub(super) fn options_of(&self, replication: u64) -> FitOptions {
        let mut options = self.options.clone();
        // Chains with one seed would share their errors, which then would not average out.
        if self.family == FitFamily::Stur && options.method != Some(SturMethod::Qml) {
            options.seed = Some(replication_seed(self.seed, replication));
        }
        options
    }
}

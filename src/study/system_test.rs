//! A test of several series, as a statistic of a study.

use std::ops::Range;

use toml::Table;

use super::columns::{Columns, TRIALS};
use super::experiment::Setting;
use super::process::Process;
use super::record::Record;
use super::test_set::Defaults;
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::inference::TestOptions;
use crate::inference::registry::{self, Entry};
use crate::inference::statistic::Part;
use crate::inference::system::SystemTest;
use crate::options::decode;
use crate::series::Series;

pub(super) struct SystemStatistic {
    entry: &'static Entry,
    options: TestOptions,
    pub columns: Columns,
}

impl SystemStatistic {
    /// The statistic, its label and its chosen part.
    pub(super) fn new(
        name: &str,
        mut table: Table,
        setting: &Setting<'_>,
        defaults: Defaults<'_>,
    ) -> Result<(SystemStatistic, String, Part)> {
        let (entry, columns) = (
            registry::find(name)?,
            Columns::read(true, &mut table, setting.process)?,
        );
        let mut options: TestOptions = decode(table)?;
        defaults(entry, &mut options);
        registry::check_study_options(entry, &options)?;
        if options.bootstrap.is_some() {
            let error = Error::input(format!(
                "`{name}` takes no `bootstrap` in this kind of study"
            ));
            return Err(error
                .remedy("use kind \"size\", which runs the whole bootstrap on any process")
                .at("bootstrap"));
        }
        // The law of the statistic depends on the order, so all replications must have one.
        if options.order.is_empty() {
            return Err(Error::input(format!("`{name}` has no `order`"))
                .remedy("give one, such as `order = 1`"));
        }
        let statistic = SystemStatistic {
            entry,
            options,
            columns,
        };
        let of = |_, series: &[Series]| statistic.of(series, setting.runtime);
        let (part, _) = (statistic.columns).first_success(setting, ("test", TRIALS), of)?;
        let label = statistic
            .options
            .part
            .as_ref()
            .map_or(name.to_owned(), |_| format!("{name} {}", part.name));
        Ok((statistic, label, part))
    }

    fn of(&self, series: &[Series], runtime: &Runtime) -> Result<(Part, f64)> {
        let test = SystemTest::new(self.entry, series, &self.options)?;
        let mut found = test.on(&test.sample, runtime.level())?;
        let chosen = registry::chosen_part(self.entry.name, &found.parts, &self.options)?;
        Ok((found.parts.swap_remove(chosen), found.values[chosen]))
    }

    pub(super) fn measure(
        &self,
        process: &Process,
        range: Range<u64>,
        runtime: &Runtime,
    ) -> Result<Record> {
        self.columns
            .each(process, range, runtime, 1, &|_, series, numbers| {
                numbers[0] = self.of(series, runtime)?.1;
                Ok(())
            })
    }
}

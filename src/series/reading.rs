//! A series together with the account of how it was read.

use std::fmt::{self, Display};

use serde::ser::{Serialize, SerializeStruct, Serializer};

use super::Series;
use crate::table::{Table, row};

/// A series, with notes on how it was read and prepared.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// The series after cuts and transforms.
    pub series: Series,
    /// What was inferred, skipped, trimmed or filled, one sentence each.
    pub notes: Vec<String>,
}

impl Reading {
    /// The series as one table of `date` and `value`.
    pub fn tables(&self) -> Vec<Table> {
        let mut table = Table::new(self.series.name(), ["date", "value"]);
        for (position, &value) in self.series.values().iter().enumerate() {
            table.push(row![self.series.label(position), value]);
        }
        table.notes.clone_from(&self.notes);
        vec![table]
    }
}

impl Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.tables().iter().try_for_each(|table| table.fmt(f))
    }
}

impl Serialize for Reading {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let series = &self.series;
        let count = series.values().len();
        let dates: Option<Vec<_>> = (0..count).map(|position| series.period(position)).collect();
        let mut fields = serializer.serialize_struct("Reading", 7)?;
        fields.serialize_field("name", series.name())?;
        fields.serialize_field("frequency", &series.frequency())?;
        fields.serialize_field("n", &count)?;
        fields.serialize_field("transform", &series.transforms())?;
        fields.serialize_field("dates", &dates)?;
        fields.serialize_field("values", series.values())?;
        fields.serialize_field("notes", &self.notes)?;
        fields.end()
    }
}

/// Several series of one table, as `pathmill data` shows them.
#[cfg(feature = "cli")]
#[derive(serde::Serialize)]
pub(crate) struct Panel {
    pub(crate) series: Vec<Reading>,
}

#[cfg(feature = "cli")]
impl Panel {
    /// One long table of `series`, `date` and `value`.
    pub(crate) fn tables(&self) -> Vec<Table> {
        let mut table = Table::new("Series", ["series", "date", "value"]);
        for Reading { series, .. } in &self.series {
            for (position, &value) in series.values().iter().enumerate() {
                table.push(row![series.name(), series.label(position), value]);
            }
        }
        vec![table]
    }
}

#[cfg(feature = "cli")]
impl Display for Panel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.tables().iter().try_for_each(|table| table.fmt(f))
    }
}

//! Any result of the library, as JSON, text and tables that are made when they are asked for.

use std::fmt::Display;
use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexMap;
use pyo3::prelude::*;
use serde::Serialize;

use super::model::NativeModel;
use super::options::decode;
use super::report::{Rendered, rendered};
use super::work::interruptible;
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::report::Report;
use crate::table::{Cell, Table};

type Lazy<T> = Box<dyn Fn() -> Result<T> + Send + Sync>;
type Reporter = Box<dyn Fn(&Runtime) -> Result<Report> + Send + Sync>;

#[pyclass(frozen, module = "pathmill._native")]
pub(super) struct Outcome {
    json: Lazy<String>,
    text: Lazy<String>,
    printed: Lazy<Vec<Table>>,
    /// The tables with every digit; the first is the main one.
    named: IndexMap<&'static str, Lazy<Table>>,
    model: Option<Model>,
    report: Option<Reporter>,
}

pub(super) struct Builder<T> {
    value: Arc<T>,
    outcome: Outcome,
}

pub(super) fn to_json(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(|cause| Error::failed(cause.to_string()))
}

fn lazy<T: Send + Sync + 'static, U>(
    value: &Arc<T>,
    make: impl Fn(&T) -> Result<U> + Send + Sync + 'static,
) -> Lazy<U> {
    let value = Arc::clone(value);
    Box::new(move || make(&value))
}

impl Outcome {
    pub(super) fn of<T>(value: T, tables: fn(&T) -> Vec<Table>) -> Builder<T>
    where
        T: Serialize + Display + Send + Sync + 'static,
    {
        let value = Arc::new(value);
        let outcome = Outcome {
            json: lazy(&value, |value| to_json(value)),
            text: lazy(&value, |value| Ok(value.to_string())),
            printed: lazy(&value, move |value| Ok(tables(value))),
            named: IndexMap::new(),
            model: None,
            report: None,
        };
        Builder { value, outcome }
    }
}

impl<T: Send + Sync + 'static> Builder<T> {
    pub(super) fn table(
        mut self,
        name: &'static str,
        make: impl Fn(&T) -> Table + Send + Sync + 'static,
    ) -> Self {
        let table = lazy(&self.value, move |value| Ok(make(value)));
        self.outcome.named.insert(name, table);
        self
    }

    /// Adds a table that only some results of this type have.
    pub(super) fn table_if(self, name: &'static str, make: impl Fn(&T) -> Option<Table>) -> Self {
        match make(&self.value) {
            Some(table) => self.table(name, move |_| table.clone()),
            None => self,
        }
    }

    pub(super) fn model(mut self, model: fn(&T) -> &Model) -> Self {
        self.outcome.model = Some(model(&self.value).clone());
        self
    }

    pub(super) fn report(
        mut self,
        make: impl Fn(&T, &Runtime) -> Result<Report> + Send + Sync + 'static,
    ) -> Self {
        let value = Arc::clone(&self.value);
        self.outcome.report = Some(Box::new(move |runtime| make(&value, runtime)));
        self
    }

    pub(super) fn build(self) -> Outcome {
        self.outcome
    }
}

#[pymethods]
impl Outcome {
    fn json(&self, py: Python<'_>) -> Result<String> {
        py.detach(&self.json)
    }

    fn text(&self) -> Result<String> {
        (self.text)()
    }

    fn printed(&self) -> Result<String> {
        to_json(&(self.printed)()?)
    }

    fn table_names(&self) -> Vec<&str> {
        self.named.keys().copied().collect()
    }

    fn table(&self, py: Python<'_>, name: &str) -> Result<Option<String>> {
        let table = self.named.get(name);
        py.detach(|| table.map(|make| to_json(&make()?)).transpose())
    }

    fn report(&self, py: Python<'_>, machine: &str) -> PyResult<Option<Rendered>> {
        interruptible(py, machine, |runtime| {
            let report = self.report.as_ref().map(|make| make(runtime));
            Ok(report.transpose()?.as_ref().map(rendered))
        })
    }

    fn model(&self) -> Option<NativeModel> {
        self.model.clone().map(NativeModel)
    }
}

#[pyfunction]
pub(super) fn table_text(table: &str) -> Result<String> {
    Ok(decode::<Table>(table)?.to_string())
}

#[pyfunction]
pub(super) fn rounded_cells(table: &str) -> Result<Vec<Vec<String>>> {
    let rounded = |row: &Vec<Cell>| row.iter().map(Cell::to_string).collect();
    Ok(decode::<Table>(table)?.rows.iter().map(rounded).collect())
}

#[pyfunction]
pub(super) fn save_table(py: Python<'_>, table: &str, path: PathBuf) -> Result<()> {
    py.detach(|| decode::<Table>(table)?.save(path))
}

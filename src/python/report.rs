//! Reports, as the text of their pages and charts.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::error::Result;
use crate::io::output::write_file;
use crate::report::Report;

/// The page, and the name, title and SVG of each chart.
pub(super) type Rendered = (String, Vec<(String, String, String)>);

pub(super) fn rendered(report: &Report) -> Rendered {
    let figures = report.figures().iter().cloned();
    let figures = figures.map(|figure| (figure.name, figure.title, figure.svg));
    (report.html(), figures.collect())
}

/// Writes a file whole or not at all.
#[pyfunction]
pub(super) fn save_text(text: &str, path: PathBuf) -> Result<()> {
    write_file(&path, |out| out.write_all(text.as_bytes()))
}

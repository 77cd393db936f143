//! Results as self-contained HTML pages, and their charts as SVG.

mod chart;
mod checks;
mod contest;
mod curve;
mod dynamics;
mod fan;
mod fit;
mod forecast;
mod page;
mod scenarios;
mod study;
mod text;

use std::path::Path;

use crate::error::Result;
use crate::io::output::write_file;

/// A page of charts and tables that needs no network and stays under 2 MB.
#[derive(Clone, Debug)]
pub struct Report {
    page: page::Page,
}

/// One chart of a [`Report`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Figure {
    /// A name that is unique in the report and safe as the stem of a file.
    pub name: String,
    /// The heading.
    pub title: String,
    /// The chart as an SVG document that stands alone.
    pub svg: String,
}

impl Report {
    /// The whole page.
    pub fn html(&self) -> String {
        self.page.html()
    }

    /// The charts, in the order of the page.
    pub fn figures(&self) -> &[Figure] {
        &self.page.figures
    }

    /// Records the command or call that made the result, for the end of the page.
    #[must_use]
    pub fn with_command(mut self, command: impl Into<String>) -> Report {
        self.page.command = Some(command.into());
        self
    }

    /// Writes the page, whole or not at all.
    ///
    /// # Errors
    /// The file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_file(path.as_ref(), |out| out.write_all(self.html().as_bytes()))
    }
}

impl Figure {
    /// Writes the SVG, whole or not at all.
    ///
    /// # Errors
    /// The file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_file(path.as_ref(), |out| out.write_all(self.svg.as_bytes()))
    }
}

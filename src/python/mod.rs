//! `pathmill._native`, on which the Python package in `python/` stands.
//!
//! Options cross as JSON in the library's own option structs, and numbers as buffers. Names,
//! types and documentation for users are in the Python source.

mod analysis;
mod backtest;
mod curve;
mod forecaster;
mod model;
mod options;
mod outcome;
mod panel;
mod remodel;
mod report;
mod scenarios;
mod series;
mod sets;
mod start;
mod stream;
mod study;
mod work;

use std::ffi::OsString;

use pyo3::exceptions::{
    PyArithmeticError, PyKeyboardInterrupt, PyOSError, PyRuntimeError, PyValueError,
};
use pyo3::prelude::*;

use crate::error::{Error, ErrorKind};

impl From<Error> for PyErr {
    fn from(error: Error) -> PyErr {
        let message = error.to_string();
        match error.kind() {
            ErrorKind::Input => PyValueError::new_err(message),
            ErrorKind::Failed => PyRuntimeError::new_err(message),
            ErrorKind::Diverged => PyArithmeticError::new_err(message),
            ErrorKind::Io => PyOSError::new_err(message),
            ErrorKind::Cancelled => PyKeyboardInterrupt::new_err(message),
        }
    }
}

/// Runs the command line. It answers signals for good, so only the console script calls it.
#[pyfunction]
fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| crate::run_command(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        analysis::{agreement, fit, fit_system, forecast, inspect, test, test_system},
        backtest::{NativeContest, crps, diebold_mariano, encompassing, model_confidence_set},
        curve::fit_curve,
        model::NativeModel,
        options::{option_schemas, to_toml},
        outcome::{Outcome, rounded_cells, save_table, table_text},
        panel::{
            are_variables_of, fit_and_forecast, fit_panel, forecast_panel, is_family, read_panel,
            series_name,
        },
        remodel::{calibrate, join},
        report::save_text,
        run_command,
        scenarios::Scenarios,
        series::{NativeSeries, NativeTable},
        sets::{arrow_file, check, subset},
        start::NativeData,
        study::{NativeStudy, test_statistic},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

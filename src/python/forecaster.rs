//! Python functions as methods of forecasting.

use std::sync::Arc;

use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::error::{Error, ErrorKind, Result};
use crate::{BacktestMethod, ForecastOrigin, Forecaster, Prediction};

/// A name, whether the method can hold an estimate, and a function of the bytes of a history, the
/// horizon, the length of the estimation sample and the probability of the interval.
pub(super) type Methods = Vec<(String, bool, Py<PyAny>)>;

#[derive(FromPyObject)]
enum Answer {
    /// Why there is no forecast.
    Failure(String),
    /// Any points, any paths, and quantiles by probability.
    Forecast(
        Option<Vec<f64>>,
        Option<PyBuffer<f64>>,
        Vec<(f64, Vec<f64>)>,
    ),
}

struct Function {
    function: Arc<Py<PyAny>>,
    can_hold: bool,
    /// The length of the sample of an estimate that is held.
    sample: Option<usize>,
}

pub(super) fn methods_of(methods: Methods) -> Vec<BacktestMethod> {
    let of = |(name, can_hold, function): (String, bool, Py<PyAny>)| {
        BacktestMethod::new(
            &name,
            Function {
                function: Arc::new(function),
                can_hold,
                sample: None,
            },
        )
    };
    methods.into_iter().map(of).collect()
}

impl Function {
    fn call(&self, py: Python<'_>, origin: &ForecastOrigin<'_>) -> PyResult<Result<Prediction>> {
        let values = origin.history.values();
        let bytes: Vec<[u8; 8]> = values.iter().map(|value| value.to_ne_bytes()).collect();
        let arguments = (
            PyByteArray::new(py, bytes.as_flattened()),
            origin.horizon,
            self.sample.unwrap_or(values.len()),
            origin.interval,
        );
        let (points, spread) = match self.function.bind(py).call1(arguments)?.extract()? {
            Answer::Failure(cause) => return Ok(Err(Error::failed(cause))),
            Answer::Forecast(points, Some(paths), _) => {
                (points, Prediction::paths(paths.to_vec(py)?, origin.horizon))
            }
            Answer::Forecast(points, None, quantiles) => (points, Prediction::quantiles(quantiles)),
        };
        Ok(Ok(points.into_iter().fold(spread, Prediction::with_points)))
    }
}

impl Forecaster for Function {
    fn forecast(&self, origin: &ForecastOrigin<'_>) -> Result<Prediction> {
        // Python turns each `Exception` into a failure, so what arrives here asks the run to end.
        Python::attach(|py| self.call(py, origin)).unwrap_or_else(|_| {
            origin.runtime.cancel();
            Err(Error::new(ErrorKind::Cancelled, "cancelled"))
        })
    }

    fn estimate(&self, origin: &ForecastOrigin<'_>) -> Result<Option<Box<dyn Forecaster>>> {
        let held = Function {
            function: Arc::clone(&self.function),
            can_hold: true,
            sample: Some(origin.history.values().len()),
        };
        Ok(self.can_hold.then(|| Box::new(held) as Box<dyn Forecaster>))
    }
}

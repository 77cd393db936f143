//! Long work, without the GIL and within reach of Ctrl-C.

use std::num::NonZero;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use crossbeam::channel::{RecvTimeoutError, bounded};
use pyo3::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;

use super::options::decode;
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::numeric::simd::InstructionSet;

const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
/// That of a main thread, on which the command does the same work.
const STACK_BYTES: usize = 8 << 20;

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct MachineOptions {
    /// Worker threads (default: every core)
    threads: Option<usize>,
    /// Instruction set: auto, scalar, avx2, avx512 or neon
    #[schemars(with = "String")]
    simd: InstructionSet,
}

/// A runtime with threads of its own, since rayon's global pool does not survive a `fork`.
pub(super) fn runtime(machine: &str) -> Result<Runtime> {
    let MachineOptions { threads, simd } = decode(machine)?;
    let cores = || thread::available_parallelism().map_or(1, NonZero::get);
    let runtime = Runtime::default().with_simd(simd)?;
    runtime.with_threads(threads.unwrap_or_else(cores))
}

/// Runs `job` on another thread while this one lets Python's signal handlers run. If one raises,
/// the job is cancelled and has cleaned up by the time that the exception is returned.
pub(super) fn interruptible<T: Send>(
    py: Python<'_>,
    machine: &str,
    job: impl FnOnce(&Runtime) -> Result<T> + Send,
) -> PyResult<T> {
    let runtime = runtime(machine)?;
    let mut result = None;
    let mut job = Some(job);
    watch(py, &runtime, &mut || {
        result = job.take().map(|job| job(&runtime));
    })?;
    Ok(result.expect("a job that does not panic leaves its result")?)
}

fn watch(py: Python<'_>, runtime: &Runtime, job: &mut (dyn FnMut() + Send)) -> PyResult<()> {
    py.detach(|| {
        thread::scope(|scope| {
            let (running, ended) = bounded::<()>(0);
            let builder = thread::Builder::new().stack_size(STACK_BYTES);
            let started = builder.spawn_scoped(scope, move || {
                let _running = running;
                job();
            });
            started.map_err(|cause| {
                Error::failed(format!("cannot start a thread: {cause}"))
                    .remedy("ask for fewer `threads`, or raise `ulimit -u`")
            })?;
            while ended.recv_timeout(SIGNAL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                let signals = Python::try_attach(|py| py.check_signals());
                signals.transpose().inspect_err(|_| runtime.cancel())?;
            }
            Ok(())
        })
    })
}

/// Carries the first exception of a Python callback past the library's own error type.
#[derive(Clone, Default)]
pub(super) struct Raised(Arc<Mutex<Option<PyErr>>>);

impl Raised {
    pub(super) fn catch<T>(&self, call: impl FnOnce(Python<'_>) -> PyResult<T>) -> Result<T> {
        Python::attach(call).map_err(|exception| {
            let mut first = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            first.get_or_insert(exception);
            Error::failed("a Python function raised an exception")
        })
    }

    pub(super) fn restore<T>(&self, result: PyResult<T>) -> PyResult<T> {
        let first = self.0.lock().unwrap_or_else(PoisonError::into_inner).take();
        first.map_or(result, Err)
    }
}

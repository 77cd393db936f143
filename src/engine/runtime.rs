//! How work runs: threads, instruction set, progress and cancellation. None of it changes a result.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use fearless_simd::Level;

use crate::error::{Error, ErrorKind, Result};
use crate::numeric::simd::InstructionSet;

/// The most worker threads that can be asked for.
const MAX_THREADS: usize = 1_024;

type Progress = dyn Fn(u64, u64) + Send + Sync;

/// Whether rayon's global pool runs, once it has been needed.
static HAS_GLOBAL_POOL: OnceLock<bool> = OnceLock::new();

/// Starts the global pool. Where the system refuses its threads, rayon would panic, so the calling
/// thread becomes a pool of one.
fn start_default_pool() {
    if rayon::current_thread_index().is_some() {
        return;
    }
    let start = || match rayon::ThreadPoolBuilder::new().build_global() {
        // An error with no source says that the pool runs already.
        Err(error) => std::error::Error::source(&error).is_none(),
        Ok(()) => true,
    };
    if !HAS_GLOBAL_POOL.get_or_init(start) {
        let alone = rayon::ThreadPoolBuilder::new().num_threads(1);
        std::mem::forget(alone.use_current_thread().build());
    }
}

/// How work runs. No setting here changes a result.
///
/// The default uses every core and the best instruction set. Clones share the thread pool and
/// are cancelled together.
#[derive(Clone, Default)]
pub struct Runtime {
    pool: Option<Arc<rayon::ThreadPool>>,
    level: Option<Level>,
    progress: Option<Arc<Progress>>,
    cancelled: Arc<AtomicBool>,
}

impl Runtime {
    /// Runs on this many threads.
    ///
    /// # Errors
    /// The count is not from 1 to 1,024, or the threads cannot start.
    pub fn with_threads(mut self, threads: usize) -> Result<Runtime> {
        if !(1..=MAX_THREADS).contains(&threads) {
            return Err(
                Error::input(format!("cannot run on {threads} threads")).remedy(format!(
                    "give 1 to {MAX_THREADS}, or leave it out to use every core"
                )),
            );
        }
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .map_err(|cause| {
                Error::failed(format!("cannot start {threads} threads: {cause}"))
                    .remedy("ask for fewer `threads`, or raise `ulimit -u`")
            })?;
        self.pool = Some(Arc::new(pool));
        Ok(self)
    }

    /// Runs on this instruction set.
    ///
    /// # Errors
    /// The processor does not have it.
    pub fn with_simd(mut self, set: InstructionSet) -> Result<Runtime> {
        self.level = Some(set.level()?);
        Ok(self)
    }

    /// Calls `progress(done, total)` from the workers as the work advances.
    #[must_use]
    pub fn with_progress(mut self, progress: impl Fn(u64, u64) + Send + Sync + 'static) -> Runtime {
        self.progress = Some(Arc::new(progress));
        self
    }

    /// Makes running and later work return an error of kind [`ErrorKind::Cancelled`].
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// The same runtime without progress, for the inner jobs of one that reports its own.
    pub(crate) fn silent(&self) -> Runtime {
        Runtime {
            progress: None,
            ..self.clone()
        }
    }

    /// Long loops call this every few milliseconds.
    pub(crate) fn check_cancelled(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) {
            return Err(Error::new(ErrorKind::Cancelled, "cancelled"));
        }
        Ok(())
    }

    pub(crate) fn report_progress(&self, done: u64, total: u64) {
        if let Some(progress) = &self.progress {
            progress(done, total);
        }
    }

    pub(crate) fn level(&self) -> Level {
        self.level.unwrap_or_else(Level::new)
    }

    /// Whether the default runtime has had to work on one thread.
    #[cfg(feature = "cli")]
    pub(crate) fn is_short_of_threads() -> bool {
        HAS_GLOBAL_POOL.get() == Some(&false)
    }

    /// This runtime's own threads, or none where rayon's calls find theirs.
    fn pool(&self) -> Option<&rayon::ThreadPool> {
        if self.pool.is_none() {
            start_default_pool();
        }
        self.pool.as_deref()
    }

    pub(crate) fn threads(&self) -> usize {
        self.pool().map_or_else(rayon::current_num_threads, |pool| {
            pool.current_num_threads()
        })
    }

    /// Runs `work` on this thread, with a scope that spawns on this runtime's threads.
    pub(crate) fn scope<'a, T>(&self, work: impl FnOnce(&rayon::Scope<'a>) -> T) -> T {
        match self.pool() {
            Some(pool) => pool.in_place_scope(work),
            None => rayon::in_place_scope(work),
        }
    }

    /// Runs `work` so that its rayon calls use this runtime's threads.
    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match self.pool() {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}

impl fmt::Debug for Runtime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runtime")
            .field("level", &self.level)
            .finish_non_exhaustive()
    }
}

//! Removes the drafts when a signal ends the process.
//!
//! Only a signal whose action is still the default is answered, and it is then raised again. So one
//! that is ignored, or that Python or another host handles, is left alone, and a parent sees the
//! true cause of death. No crate can take a handler away again, as a library must.

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

pub(super) use system::{Deferral, answer, rest};

/// The process that the drafts belong to.
static OWNER: AtomicU32 = AtomicU32::new(0);

/// Whether this process asks for the first time.
pub(super) fn is_new_process() -> bool {
    OWNER.swap(std::process::id(), SeqCst) != std::process::id()
}

/// Answers signals with or without drafts. A container's first process would otherwise ignore them.
#[cfg(feature = "cli")]
pub(crate) fn answer_from_now_on() {
    let _list = super::Unfinished::lock();
    system::answer_for_good();
}

#[cfg(unix)]
#[expect(unsafe_code)]
mod system {
    use std::ffi::{CString, c_int};
    use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst, fence};
    use std::sync::{PoisonError, TryLockError};
    use std::{mem, ptr};

    use libc::*;

    use super::OWNER;
    use crate::io::output::unfinished::DRAFTS;

    const REQUESTS: [c_int; 12] = [
        SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGPIPE, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ,
        SIGVTALRM, SIGPROF,
    ];
    /// These come again at once if their handler returns.
    const FAULTS: [c_int; 7] = [SIGABRT, SIGILL, SIGFPE, SIGSEGV, SIGBUS, SIGTRAP, SIGSYS];

    static IS_FOR_GOOD: AtomicBool = AtomicBool::new(false);
    /// A signal that came while the list was locked.
    static PENDING: AtomicI32 = AtomicI32::new(0);

    fn fatal_signals() -> impl Iterator<Item = c_int> {
        let all = REQUESTS.into_iter().chain(FAULTS);
        #[cfg(target_os = "linux")]
        let all = (all.chain([SIGIO, SIGPWR, SIGSTKFLT])).chain(SIGRTMIN()..=SIGRTMAX());
        all
    }

    fn ours() -> sighandler_t {
        on_signal as extern "C" fn(c_int) as sighandler_t
    }

    fn handler(signal: c_int) -> Option<sighandler_t> {
        // SAFETY: zeros are a valid `sigaction`, and the call only fills it in.
        unsafe {
            let mut found: sigaction = mem::zeroed();
            (sigaction(signal, ptr::null(), &mut found) == 0).then_some(found.sa_sigaction)
        }
    }

    fn set_handler(signal: c_int, handler: sighandler_t) {
        // SAFETY: the handler is the default or `on_signal`, which neither allocates nor waits.
        unsafe {
            let mut action: sigaction = mem::zeroed();
            action.sa_sigaction = handler;
            action.sa_flags = SA_RESTART | SA_NODEFER;
            sigaction(signal, &action, ptr::null_mut());
        }
    }

    fn replace_handlers(old: sighandler_t, new: sighandler_t) {
        if !IS_FOR_GOOD.load(SeqCst) {
            let signals = fatal_signals().filter(|&signal| handler(signal) == Some(old));
            signals.for_each(|signal| set_handler(signal, new));
        }
    }

    pub fn answer() {
        replace_handlers(SIG_DFL, ours());
    }

    pub fn rest() {
        replace_handlers(ours(), SIG_DFL);
    }

    #[cfg(feature = "cli")]
    pub fn answer_for_good() {
        answer();
        IS_FOR_GOOD.store(true, SeqCst);
    }

    extern "C" fn on_signal(signal: c_int) {
        // A handler that was set after this one may call it, and has the last word.
        if handler(signal).is_some_and(|it| it != ours() && it != SIG_DFL) {
            return;
        }
        if OWNER.load(SeqCst) != std::process::id() {
            end(signal, &[]);
        }
        let earlier = PENDING.swap(signal, SeqCst);
        fence(SeqCst);
        match DRAFTS.try_lock() {
            Ok(drafts) => end(signal, &drafts),
            Err(TryLockError::Poisoned(drafts)) => end(signal, drafts.get_ref()),
            Err(_) if earlier == signal && FAULTS.contains(&signal) => end(signal, &[]),
            Err(_) => {}
        }
    }

    /// The caller holds the lock, so no other draft can be made or published.
    fn end(signal: c_int, drafts: &[CString]) -> ! {
        for path in drafts {
            // SAFETY: the path ends in a zero. A handler may make this call, and the two below.
            unsafe { unlink(path.as_ptr()) };
        }
        set_handler(signal, SIG_DFL);
        // SAFETY: neither call touches memory. The second ends a process that outlives the first.
        unsafe {
            raise(signal);
            _exit(128 + signal)
        }
    }

    /// When it is dropped, acts on a signal that found the list locked.
    pub struct Deferral;

    impl Drop for Deferral {
        fn drop(&mut self) {
            fence(SeqCst);
            let signal = PENDING.load(SeqCst);
            if signal != 0 {
                end(
                    signal,
                    &DRAFTS.lock().unwrap_or_else(PoisonError::into_inner),
                );
            }
        }
    }
}

/// Without signals, only the command answers, and only to Ctrl-C.
#[cfg(not(unix))]
mod system {
    pub struct Deferral;

    pub fn answer() {}

    pub fn rest() {}

    #[cfg(feature = "cli")]
    pub fn answer_for_good() {
        let _ = ctrlc::set_handler(|| {
            let drafts = crate::io::output::unfinished::DRAFTS.lock();
            for path in drafts.iter().flat_map(|drafts| drafts.iter()) {
                let _ = std::fs::remove_file(&*path.to_string_lossy());
            }
            std::process::exit(130)
        });
    }
}

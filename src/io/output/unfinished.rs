//! The list of this process's drafts, which a signal removes before it ends the process.

use std::ffi::CString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::signals;

/// The paths are kept as the system takes them, since a signal's handler may not allocate.
pub(super) static DRAFTS: Mutex<Vec<CString>> = Mutex::new(Vec::new());

/// The list, locked. A signal that comes meanwhile takes effect when this is dropped.
pub(super) struct Unfinished {
    drafts: MutexGuard<'static, Vec<CString>>,
    /// Fields are dropped in order, so this follows the release of the lock.
    _deferral: signals::Deferral,
}

impl Unfinished {
    pub(super) fn lock() -> Unfinished {
        let mut drafts = DRAFTS.lock().unwrap_or_else(PoisonError::into_inner);
        if signals::is_new_process() {
            // After a fork, these are the parent's.
            drafts.clear();
        }
        Unfinished {
            drafts,
            _deferral: signals::Deferral,
        }
    }

    pub(super) fn count(&self) -> usize {
        self.drafts.len()
    }

    /// Makes a hidden file. Unless it is private, it has the permissions of any new file.
    pub(super) fn create(
        &mut self,
        folder: &Path,
        is_private: bool,
    ) -> io::Result<(File, PathBuf)> {
        if self.drafts.is_empty() {
            signals::answer();
        }
        let mut options = File::options();
        options.read(true).write(true).create_new(true);
        if is_private {
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        }
        let made = tempfile::Builder::new()
            .prefix(".pathmill-")
            .suffix(".part")
            .make_in(folder, |path| options.open(path));
        let made = made.and_then(|made| {
            let name = CString::new(made.path().as_os_str().as_encoded_bytes())?;
            let kept = made.keep()?;
            self.drafts.push(name);
            Ok(kept)
        });
        self.rest_if_empty();
        made
    }

    /// Removes a draft, unless it has been renamed, and forgets it.
    pub(super) fn remove(&mut self, path: &Path) {
        let name = path.as_os_str().as_encoded_bytes();
        if let Some(at) = self.drafts.iter().position(|it| it.as_bytes() == name) {
            let _ = fs::remove_file(path);
            self.drafts.swap_remove(at);
            self.rest_if_empty();
        }
    }

    fn rest_if_empty(&self) {
        if self.drafts.is_empty() {
            signals::rest();
        }
    }
}

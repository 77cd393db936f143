//! The finished cells of a study, kept where an interrupt cannot lose them.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::output::{Draft, check_target, publish, write_error};
use super::study::MAX_PART_BYTES;
use super::text::unreadable;
use crate::error::{Error, Result};
use crate::study::part::{PartHeader, frame, read_frames};
use crate::study::run::Journal;

/// A file that grows by one frame for each finished cell. It is locked while it does, since the
/// frames of two runs would read back as the wrong cells.
pub(crate) struct Checkpoint {
    path: PathBuf,
    /// Whether to drop what an earlier run left.
    restarts: bool,
    /// Hears what is resumed.
    tell: fn(String),
    header: Vec<u8>,
    state: State,
}

enum State {
    /// The file is made with the first finished cell.
    Unmade,
    Held(File),
    /// Another run holds it.
    Taken,
}

impl Checkpoint {
    pub(crate) fn new(path: &Path, restarts: bool, tell: fn(String)) -> Result<Checkpoint> {
        check_target(path)?;
        Ok(Checkpoint {
            path: path.to_owned(),
            restarts,
            tell,
            header: Vec::new(),
            state: State::Unmade,
        })
    }

    pub(crate) fn remove(self) {
        if let State::Held(_) = self.state {
            // One that stays does no harm: the next run reads it and ends at once.
            let _ = fs::remove_file(&self.path);
        }
    }

    fn make(&self, first: &[u8]) -> Result<File> {
        let (draft, mut file) = Draft::create(&self.path)?;
        is_free(&file);
        file.write_all(&[&self.header, first].concat())
            .map_err(|cause| write_error(&self.path, cause))?;
        publish(vec![draft]).map(|()| file)
    }
}

/// Locks a file, unless another run has. Where a file system has no locks, every file is free.
fn is_free(file: &File) -> bool {
    !matches!(file.try_lock(), Err(TryLockError::WouldBlock))
}

impl Journal for Checkpoint {
    fn resume(&mut self, header: &PartHeader) -> Result<Vec<Vec<u8>>> {
        self.header = header.to_bytes();
        let (path, name) = (&self.path, self.path.display());
        let mut file = match OpenOptions::new().read(true).write(true).open(path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            opened => opened.map_err(|cause| write_error(path, cause))?,
        };
        if !is_free(&file) {
            (self.tell)(format!("Another run holds {name}, so this one keeps none."));
            self.state = State::Taken;
            return Ok(Vec::new());
        }
        let mut bytes = Vec::new();
        let read = (&file).take(MAX_PART_BYTES).read_to_end(&mut bytes);
        read.map_err(|cause| unreadable(path, &cause))?;
        let about = |error: Error| error.context(format_args!("cannot resume from {name}"));
        // Even a restart replaces only a file that is a checkpoint.
        let (earlier, cells, length) = read_frames(&bytes)
            .map_err(|error| about(error).remedy("remove it, or name another checkpoint"))?;
        if self.restarts {
            return Ok(Vec::new());
        }
        let remedy = "undo the change, or remove the file (--restart) to begin again";
        let fit = earlier.check_resumable(header);
        fit.map_err(|error| about(error).remedy(remedy))?;
        (file.set_len(length as u64))
            .and_then(|()| file.seek(io::SeekFrom::End(0)))
            .map_err(|cause| write_error(path, cause))?;
        self.state = State::Held(file);
        let count = cells.len();
        (self.tell)(format!("Resuming from {name}; finished cells: {count}."));
        Ok(cells)
    }

    fn keep(&mut self, cell: &[u8]) -> Result<()> {
        match &mut self.state {
            State::Unmade => self.state = State::Held(self.make(&frame(cell))?),
            State::Held(file) => {
                (file.write_all(&frame(cell))).map_err(|cause| write_error(&self.path, cause))?;
            }
            State::Taken => {}
        }
        Ok(())
    }
}

//! The finished cells of a study, kept where an interrupt cannot lose them.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::output::{Draft, check_regular_target, publish, write_error};
use super::study::MAX_PART_BYTES;
use super::text::unreadable;
use crate::error::{Error, Result};
use crate::study::part::{PartHeader, frame, read_frames};
use crate::study::run::{IsOutdated, Journal};
use crate::table::counted;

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
    /// That of an earlier version, with its cells. It stays until the outdated ones have run again,
    /// and is then made anew.
    Outdated(
        #[expect(dead_code, reason = "it holds the lock")] File,
        Vec<Option<Vec<u8>>>,
    ),
    Held(File),
    /// Another run holds it.
    Taken,
}

impl Checkpoint {
    pub(crate) fn new(path: &Path, restarts: bool, tell: fn(String)) -> Result<Checkpoint> {
        check_regular_target(path)?;
        Ok(Checkpoint {
            path: path.to_owned(),
            restarts,
            tell,
            header: Vec::new(),
            state: State::Unmade,
        })
    }

    pub(crate) fn remove(self) {
        if let State::Held(_) | State::Outdated(..) = self.state {
            // One that stays does no harm: the next run reads it and ends at once.
            let _ = fs::remove_file(&self.path);
        }
    }

    fn make(&self, frames: &[u8]) -> Result<File> {
        let (draft, mut file) = Draft::renamed(&self.path)?;
        is_free(&file);
        file.write_all(&[&self.header, frames].concat())
            .map_err(|cause| write_error(&self.path, cause))?;
        publish(vec![draft]).map(|()| file)
    }
}

/// Locks a file, unless another run has. Where a file system has no locks, every file is free.
fn is_free(file: &File) -> bool {
    !matches!(file.try_lock(), Err(TryLockError::WouldBlock))
}

impl Journal for Checkpoint {
    fn resume(
        &mut self,
        header: &PartHeader,
        is_outdated: IsOutdated,
    ) -> Result<Vec<Option<Vec<u8>>>> {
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
        let cells = cells.into_iter().enumerate();
        let cells = cells.map(|(at, cell)| (!is_outdated(at, &earlier)).then_some(cell));
        let cells: Vec<_> = cells.collect();
        let count = cells.iter().flatten().count();
        (self.tell)(format!("Resuming from {name}; finished cells: {count}."));
        if count < cells.len() {
            (self.tell)(format!(
                "Running {} again, whose statistic has been corrected since pathmill {}.",
                counted(cells.len() - count, "more cell"),
                earlier.version()
            ));
        }
        if earlier.version() != header.version() {
            self.state = State::Outdated(file, cells.clone());
            return Ok(cells);
        }
        (file.set_len(length as u64))
            .and_then(|()| file.seek(io::SeekFrom::End(0)))
            .map_err(|cause| write_error(path, cause))?;
        self.state = State::Held(file);
        Ok(cells)
    }

    fn keep(&mut self, cell: &[u8]) -> Result<()> {
        match &mut self.state {
            State::Unmade => self.state = State::Held(self.make(&frame(cell))?),
            State::Outdated(_, cells) => {
                match cells.iter_mut().find(|kept| kept.is_none()) {
                    Some(place) => *place = Some(cell.to_vec()),
                    None => cells.push(Some(cell.to_vec())),
                }
                if !cells.contains(&None) {
                    let frames: Vec<u8> = cells.iter().flatten().flat_map(|it| frame(it)).collect();
                    self.state = State::Held(self.make(&frames)?);
                }
            }
            State::Held(file) => {
                (file.write_all(&frame(cell))).map_err(|cause| write_error(&self.path, cause))?;
            }
            State::Taken => {}
        }
        Ok(())
    }
}

//! Unfinished work as bytes: checkpoints, and the parts of a study that run apart.
//!
//! Both are a signature and then frames: a header, and one frame for each finished cell. A frame
//! is its length, its checksum and its contents, so one that an interrupt cut short is known.

use std::ops::{Range, RangeInclusive};

use serde::{Deserialize, Serialize};

use super::record::Record;
use crate::error::{Error, Result};
use crate::numeric::checksum::checksum;

const SIGNATURE: &[u8] = b"pathmill study\n";
const FORMAT: u32 = 1;
const VERSION: &str = env!("CARGO_PKG_VERSION");

/// What some work belongs to.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct PartHeader {
    format: u32,
    version: String,
    fingerprint: String,
    /// The replications of a part, from 0. The checkpoint of a whole run has none, and holds
    /// each cell's rows in place of its records.
    pub(super) range: Option<Range<u64>>,
    pub(super) cells: usize,
}

impl PartHeader {
    pub(super) fn new(fingerprint: String, range: Option<Range<u64>>, cells: usize) -> PartHeader {
        PartHeader {
            format: FORMAT,
            version: VERSION.to_owned(),
            fingerprint,
            range,
            cells,
        }
    }

    pub(crate) fn version(&self) -> &str {
        &self.version
    }

    /// Whether it was written before the release `version`.
    pub(super) fn is_before(&self, version: &str) -> bool {
        let numbers = |text: &str| -> Vec<u64> {
            text.split(['.', '-'])
                .map_while(|it| it.parse().ok())
                .collect()
        };
        numbers(&self.version) < numbers(version)
    }

    /// Refuses the work of another study. The cause is a clause whose subject is "it".
    fn check_study(&self, own: &PartHeader) -> Result<()> {
        if (&self.fingerprint, self.cells) == (&own.fingerprint, own.cells) {
            return Ok(());
        }
        let cause = "it belongs to another study: a key, a model file, the seed or the number of \
                     replications differs";
        Err(Error::input(cause).remedy("use the same study and flags for all the work"))
    }

    /// Refuses a part of another study, or of another version than `first`, since a statistic may
    /// have been corrected between the two.
    pub(super) fn check_mergeable(&self, own: &PartHeader, first: &PartHeader) -> Result<()> {
        let (found, wanted) = (&self.version, &first.version);
        if found != wanted {
            let cause =
                format!("it is from pathmill {found}, and the rest of the work from {wanted}");
            return Err(Error::input(cause).remedy("use one version for all the parts"));
        }
        self.check_study(own)
    }

    /// Refuses a checkpoint that is not of the very work that `own` heads, or is of a later version.
    pub(crate) fn check_resumable(&self, own: &PartHeader) -> Result<()> {
        if own.is_before(&self.version) {
            let cause = format!(
                "it is from pathmill {}, which is later than this",
                self.version
            );
            return Err(Error::input(cause));
        }
        self.check_study(own)?;
        if self.range != own.range {
            return Err(Error::input("it holds another range of replications"));
        }
        Ok(())
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        [SIGNATURE, &frame(&to_json(self))].concat()
    }
}

pub(super) fn to_json(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).expect("every key is text")
}

pub(crate) fn frame(contents: &[u8]) -> Vec<u8> {
    let lead = [contents.len() as u64, checksum(contents.iter().copied())].map(u64::to_le_bytes);
    [lead.as_flattened(), contents].concat()
}

/// Takes a frame off the front, if a sound one is there.
fn next_frame<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (length, rest) = bytes.split_first_chunk()?;
    let (sum, rest) = rest.split_first_chunk()?;
    let (contents, rest) = rest.split_at_checked(u64::from_le_bytes(*length).try_into().ok()?)?;
    (checksum(contents.iter().copied()) == u64::from_le_bytes(*sum)).then(|| {
        *bytes = rest;
        contents
    })
}

pub(super) fn damaged() -> Error {
    Error::input("it is damaged or unfinished").remedy("copy it again, or run it again")
}

/// The header, the sound frames after it, and the length of all those.
pub(crate) fn read_frames(bytes: &[u8]) -> Result<(PartHeader, Vec<Vec<u8>>, usize)> {
    let mut rest = bytes.strip_prefix(SIGNATURE).ok_or_else(|| {
        Error::input("it is not a part or a checkpoint of a study").remedy("check the name")
    })?;
    let header = next_frame(&mut rest).ok_or_else(damaged)?;
    let header: serde_json::Value = serde_json::from_slice(header).map_err(|_| damaged())?;
    if header["format"] != FORMAT {
        let found = &header["format"];
        let cause = format!("it has format {found}, and this version reads format {FORMAT}");
        return Err(Error::input(cause).remedy("use the version of pathmill that wrote it"));
    }
    let header: PartHeader = serde_json::from_value(header).map_err(|_| damaged())?;
    let frames = std::iter::from_fn(|| next_frame(&mut rest).map(<[u8]>::to_vec));
    let frames = frames.take(header.cells).collect();
    Ok((header, frames, bytes.len() - rest.len()))
}

pub(super) fn encode(records: &[Record]) -> Vec<u8> {
    let mut bytes = frame(&to_json(&records));
    let values = records.iter().flat_map(|record| &record.values);
    bytes.extend(values.flat_map(|value| value.to_le_bytes()));
    bytes
}

/// The records of `count` replications, if they have these widths.
pub(super) fn decode(mut bytes: &[u8], count: usize, widths: &[usize]) -> Option<Vec<Record>> {
    let mut records: Vec<Record> = serde_json::from_slice(next_frame(&mut bytes)?).ok()?;
    for record in &mut records {
        let length = count.checked_mul(record.width)?.checked_mul(8)?;
        let (numbers, _) = bytes.split_off(..length)?.as_chunks();
        record.values = numbers.iter().copied().map(f64::from_le_bytes).collect();
    }
    let found = records.iter().map(|record| &record.width);
    found.eq(widths).then_some(records)
}

/// Some replications of every cell of a study, for [`Study::merge`](crate::Study::merge).
#[derive(Clone, Debug)]
pub struct StudyPart {
    pub(super) header: PartHeader,
    pub(super) cells: Vec<Vec<u8>>,
}

impl StudyPart {
    pub(super) fn range(&self) -> Range<u64> {
        self.header.range.clone().unwrap_or_default()
    }

    /// Its replications, which count from 1.
    pub fn replications(&self) -> RangeInclusive<u64> {
        self.range().start.saturating_add(1)..=self.range().end
    }

    /// The contents of a part file, which are the same on every machine.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = self.header.to_bytes();
        bytes.extend(self.cells.iter().flat_map(|cell| frame(cell)));
        bytes
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    /// The bytes are something else, damaged, or in another format.
    pub fn from_bytes(bytes: &[u8]) -> Result<StudyPart> {
        let (header, cells, length) = read_frames(bytes)?;
        let has_range = header.range.as_ref().is_some_and(|range| !range.is_empty());
        if !has_range || cells.len() != header.cells || length != bytes.len() {
            return Err(damaged());
        }
        Ok(StudyPart { header, cells })
    }
}

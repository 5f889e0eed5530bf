//! What `verify` finds between a folder and what was made of it.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, ErrorKind, Result};

/// How a folder compares with an archive, a folder of `.cog` files, or an unpacked copy.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// How many of its files were found to be held, within the bounds that are stated.
    pub files: usize,
    /// The farthest that any vertex is from the one that it was paired with.
    pub largest_error: f64,
    /// In the order of their names.
    pub differences: Vec<Difference>,
}

/// One file, folder or link that is not the same on both sides.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// Its path below the folder.
    pub name: PathBuf,
    /// On which side it is.
    pub kind: DifferenceKind,
    /// What differs, for people.
    pub cause: String,
}

/// How a file differs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DifferenceKind {
    /// Only the original has it.
    Missing,
    /// Only the other side has it.
    Extra,
    /// Both have it, but not the same, or one of the two cannot be read.
    Different,
    /// It is no mesh, and a folder of `.cog` files has no copy of it.
    LeftBehind,
}

impl Comparison {
    /// Whether nothing differs, but for files that are [left behind](DifferenceKind::LeftBehind).
    pub fn is_sound(&self) -> bool {
        self.differences.iter().all(|difference| difference.kind == DifferenceKind::LeftBehind)
    }

    pub(super) fn note(&mut self, name: PathBuf, kind: DifferenceKind) {
        let cause = match kind {
            DifferenceKind::Missing => "it is missing",
            DifferenceKind::Extra => "the original has no such file",
            DifferenceKind::Different => "it differs",
            DifferenceKind::LeftBehind => "it is no mesh, and was not packed",
        };
        self.differences.push(Difference { name, kind, cause: cause.into() });
    }

    /// Adds the result of comparing one file: how far its vertices have moved, or why it is not held.
    pub(super) fn add(&mut self, name: PathBuf, verdict: Result<f64>) -> Result<()> {
        match verdict {
            Ok(error) => {
                self.files += 1;
                self.largest_error = self.largest_error.max(error);
            }
            Err(error) if matches!(error.kind(), ErrorKind::Cancelled | ErrorKind::Limit) => return Err(error),
            Err(error) => {
                self.differences.push(Difference { name, kind: DifferenceKind::Different, cause: error.to_string() });
            }
        }
        Ok(())
    }

    pub(super) fn sorted(mut self) -> Self {
        self.differences.sort_by(|a, b| a.name.cmp(&b.name));
        self
    }
}

pub fn require(holds: bool, otherwise: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::mismatch(otherwise)) }
}

/// Whether a file has just the bytes that `fill` writes. Neither is held in memory.
pub fn has_bytes(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<bool> {
    let file = File::open(path).map_err(|error| Error::from(error).in_file(path))?;
    let mut matcher = Matcher { file: BufReader::with_capacity(1 << 16, file), differs: false };
    fill(&mut matcher)?;
    Ok(!matcher.differs && matcher.file.fill_buf()?.is_empty())
}

struct Matcher {
    file: BufReader<File>,
    differs: bool,
}

impl Write for Matcher {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let own = if self.differs { &[] } else { self.file.fill_buf()? };
        let length = own.len().min(bytes.len());
        if length == 0 || own[..length] != bytes[..length] {
            self.differs |= !bytes.is_empty();
            return Ok(bytes.len());
        }
        self.file.consume(length);
        Ok(length)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

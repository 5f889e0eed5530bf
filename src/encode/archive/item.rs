//! Something that is to go into an archive.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;

use crate::codec::archive::{Entry, PLAIN_GROUP_BYTES};
use crate::error::{Error, Result};

#[derive(Clone, Debug)]
pub struct Item {
    /// A file's storage is `Empty` until it has been stored.
    pub entry: Entry,
    pub contents: Contents,
}

#[derive(Clone, Debug)]
pub enum Contents {
    OnDisk(PathBuf),
    InMemory(Vec<u8>),
}

impl Item {
    /// Its bytes, cut into what fits a group of plain bytes.
    pub fn stretches(&self) -> impl Iterator<Item = Range<u64>> + use<> {
        let size = self.entry.size;
        (0..size).step_by(PLAIN_GROUP_BYTES).map(move |start| start..size.min(start + PLAIN_GROUP_BYTES as u64))
    }

    pub fn read_all(&self) -> Result<Vec<u8>> {
        self.read(0..self.entry.size)
    }

    pub fn read(&self, span: Range<u64>) -> Result<Vec<u8>> {
        let path = match &self.contents {
            Contents::InMemory(bytes) => return Ok(bytes[span.start as usize..span.end as usize].to_vec()),
            Contents::OnDisk(path) => path,
        };
        let read = || {
            let length = span.end - span.start;
            let mut bytes = Vec::new();
            bytes.try_reserve_exact(length as usize)?;
            let mut file = File::open(path)?;
            file.seek(SeekFrom::Start(span.start))?;
            (&file).take(length).read_to_end(&mut bytes)?;
            if bytes.len() as u64 != length || file.metadata()?.len() != self.entry.size {
                return Err(io::Error::other("the file changed while it was being packed"));
            }
            Ok(bytes)
        };
        read().map_err(|error| Error::from(error).in_file(path))
    }
}

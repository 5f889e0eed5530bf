//! Finds the streams of an archive without holding more than one of them in memory.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use crate::codec::container::{CHECKSUM_BYTES, HEADER_BYTES, MOST_NUMBER_BYTES, SIGNATURE};
use crate::codec::container::{check_signature, check_version, take_number};
use crate::codec::methods::{Kind, Method};
use crate::error::{Error, Location, Result};
use crate::options::Limits;

/// The checksum is taken over stretches of this length.
const STRETCH_BYTES: u64 = 1 << 20;

/// Whether bytes start like an archive. The first five are enough.
pub fn is_archive(bytes: &[u8]) -> bool {
    let first = bytes.get(HEADER_BYTES).and_then(|&tag| Method::with_tag(tag).ok());
    bytes.starts_with(&SIGNATURE) && first.is_some_and(|method| matches!(method.kind, Kind::Files | Kind::Index))
}

/// A file, or bytes in memory.
pub trait Source: Read + Seek + Send {}

impl<T: Read + Seek + Send> Source for T {}

pub struct Frame {
    pub method: &'static Method,
    pub span: Range<u64>,
}

/// An archive whose checksum is sound and whose methods are all known.
pub struct Frames<'a> {
    source: Mutex<Box<dyn Source + 'a>>,
    pub size: u64,
    pub version: u8,
    /// The groups, and then the index.
    pub list: Vec<Frame>,
}

impl<'a> Frames<'a> {
    pub fn new(mut source: Box<dyn Source + 'a>, limits: &Limits) -> Result<Self> {
        let size = source.seek(SeekFrom::End(0))?;
        let mut frames = Self { source: Mutex::new(source), size, version: 0, list: Vec::new() };
        let start = frames.read(0..size.min(HEADER_BYTES as u64 + 1))?;
        check_signature(&start)?;
        let Some(end) = size.checked_sub(CHECKSUM_BYTES as u64).filter(|&end| end >= HEADER_BYTES as u64) else {
            return Err(Error::damaged("the file is cut").at(Location::Byte(size)));
        };
        frames.version = start[SIGNATURE.len()];
        check_version(frames.version, frames.checksum(end)?.to_le_bytes()[..] == frames.read(end..size)?)?;

        let mut at = HEADER_BYTES as u64;
        while at < end {
            let frame = frames.frame_at(at, end)?;
            if frames.list.is_empty() && !is_archive(&start) {
                return Err(Error::invalid("this .cog holds one mesh, and is no archive"));
            }
            let expected = if frame.span.end == end { Kind::Index } else { Kind::Files };
            if frame.method.kind != expected || frame.method.version > frames.version {
                return Err(frame.method.misplaced().at(Location::Byte(at)));
            }
            at = frame.span.end;
            frames.list.push(frame);
            limits.check_bytes((size_of::<Frame>() * frames.list.len()) as u64)?;
        }
        if frames.list.is_empty() { Err(Error::damaged("the index is missing")) } else { Ok(frames) }
    }

    pub fn group_count(&self) -> usize {
        self.list.len() - 1
    }

    /// The bytes of the stream at this place in the list.
    pub fn stream(&self, number: usize, limits: &Limits) -> Result<Vec<u8>> {
        let span = self.list[number].span.clone();
        limits.check_bytes(span.end - span.start)?;
        self.read(span)
    }

    fn frame_at(&self, at: u64, end: u64) -> Result<Frame> {
        let head = self.read(at..end.min(at + 1 + MOST_NUMBER_BYTES as u64))?;
        let span = take_number(&head[1..]).map(|(length, rest)| {
            let start = at + (head.len() - rest.len()) as u64;
            start..start + length
        });
        let Some(span) = span.filter(|span| span.end <= end) else {
            return Err(Error::damaged("a stream runs past the end of the file").at(Location::Byte(at)));
        };
        Ok(Frame { method: Method::with_tag(head[0])?, span })
    }

    fn checksum(&self, end: u64) -> Result<u32> {
        let mut hasher = crc32fast::Hasher::new();
        for start in (0..end).step_by(STRETCH_BYTES as usize) {
            hasher.update(&self.read(start..end.min(start + STRETCH_BYTES))?);
        }
        Ok(hasher.finalize())
    }

    fn read(&self, span: Range<u64>) -> Result<Vec<u8>> {
        let mut bytes = vec![0; (span.end - span.start) as usize];
        let mut source = self.source.lock().unwrap_or_else(PoisonError::into_inner);
        source.seek(SeekFrom::Start(span.start))?;
        source.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

//! Lets the disk work while a file is still being printed, so that the final sync has less to wait for.

use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;

const STRETCH_BYTES: u64 = 2 << 20;

/// A writer from the start of a file, which hands each full stretch to the disk.
pub struct WriteBack<'a> {
    file: &'a File,
    /// The bytes that are written but not yet handed on.
    waiting: Range<u64>,
}

impl<'a> WriteBack<'a> {
    pub fn new(file: &'a File) -> Self {
        Self { file, waiting: 0..0 }
    }
}

impl Write for WriteBack<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(bytes)?;
        self.waiting.end += written as u64;
        let full = self.waiting.end / STRETCH_BYTES * STRETCH_BYTES;
        if full > self.waiting.start {
            // Linux answers this advice by starting to write. It is only a hint: the sync reports any failure.
            #[cfg(target_os = "linux")]
            let _ = rustix::fs::fadvise(
                self.file,
                self.waiting.start,
                std::num::NonZeroU64::new(full - self.waiting.start),
                rustix::fs::Advice::DontNeed,
            );
            self.waiting.start = full;
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

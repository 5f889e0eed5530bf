//! Opens an archive on disk, and restores its files there.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Archive;
use super::staging::Staging;
use crate::api::output::fill_file;
use crate::codec::archive::{Entry, EntryKind};
use crate::error::{Error, Result};
use crate::formats::Warning;
use crate::options::Options;

/// What unpacking an archive has written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct UnpackedArchive {
    /// The number of files, without folders and links.
    pub files: usize,
    /// Their size.
    pub bytes: u64,
    /// The links that were left out.
    pub warnings: Vec<Warning>,
}

impl Archive<'static> {
    /// Opens an archive on disk, which is never in memory as a whole.
    ///
    /// # Errors
    /// As for [`Archive::new`], or if the file cannot be read.
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        let path = path.as_ref();
        let open = || Self::from_source(Box::new(File::open(path)?), options);
        let mut archive = open().map_err(|error| error.in_file(path))?;
        archive.path = Some(path.to_owned());
        Ok(archive)
    }
}

impl Archive<'_> {
    /// Restores all entries in `folder`, which is made if need be. They appear only once all have been decoded, and a
    /// failure leaves what was there before. Nothing is written through a link, and no link is made that may lead
    /// outside `folder`.
    ///
    /// # Errors
    /// If a file exists and [`Options::overwrite`] is off, a file or a link stands where a folder must go or the other
    /// way round, this system cannot tell two names apart, the files together are larger than
    /// [`Limits::bytes`](crate::Limits::bytes), or as for [`unpack`](crate::unpack).
    pub fn unpack(&self, folder: impl AsRef<Path>, options: &Options) -> Result<UnpackedArchive> {
        self.unpack_only(folder, |_| true, options)
    }

    /// Like [`Self::unpack`], for the entries that `is_wanted` accepts, the buffer files of the scenes among them,
    /// and the folders that all these are in.
    ///
    /// # Errors
    /// As for [`Self::unpack`].
    pub fn unpack_only(
        &self,
        folder: impl AsRef<Path>,
        is_wanted: impl Fn(&Entry) -> bool,
        options: &Options,
    ) -> Result<UnpackedArchive> {
        let can_be_made = |entry: &&Entry| entry.kind() != EntryKind::Link || cfg!(unix) && !entry.leads_outside();
        let (entries, left_out): (Vec<&Entry>, Vec<&Entry>) = self.select(is_wanted).partition(can_be_made);
        let files = || entries.iter().copied().filter(|entry| entry.is_file());
        let stated_size = files().map(|entry| entry.size).fold(0, u64::saturating_add);
        options.limits.check_bytes(stated_size).map_err(|error| self.about(error))?;

        let staging = Staging::new(folder.as_ref(), self, &entries, options)?;
        let total = AtomicU64::new(0);
        self.for_each_file(files(), options, |entry, content, options| {
            let written = staging.write(entry, |file| {
                fill_file(file, |out| self.print(content, &mut Counted { out, total: &total, options }, options))
            });
            // The size of a mesh is known only once it is printed.
            options.limits.check_bytes(total.load(Relaxed)).map_err(|error| self.about(error))?;
            written
        })?;
        staging.commit()?;

        let cause = if cfg!(unix) { "may lead outside the folder" } else { "cannot be made on this system" };
        let warning = |entry: &&Entry| Warning::about(entry.name(), &format!("the link {cause}, and is left out"));
        let warnings = left_out.iter().map(warning).collect();
        Ok(UnpackedArchive { files: files().count(), bytes: total.into_inner(), warnings })
    }

    /// The wanted entries and their folders, in order.
    fn select(&self, is_wanted: impl Fn(&Entry) -> bool) -> impl Iterator<Item = &Entry> {
        let mut selected: Vec<&Entry> = Vec::new();
        for entry in self.entries().iter().rev() {
            let is_needed = self.index.scene_of(entry).is_some_and(&is_wanted);
            if is_needed || is_wanted(entry) || selected.last().is_some_and(|next| next.is_within(entry)) {
                selected.push(entry);
            }
        }
        selected.into_iter().rev()
    }
}

/// Counts what all files take together, and stops once that is past the limit.
struct Counted<'a> {
    out: &'a mut dyn Write,
    total: &'a AtomicU64,
    options: &'a Options,
}

impl Write for Counted<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let total = self.total.fetch_add(bytes.len() as u64, Relaxed) + bytes.len() as u64;
        self.options.limits.check_bytes(total).map_err(|error: Error| io::Error::other(error))?;
        self.out.write_all(bytes)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

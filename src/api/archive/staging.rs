//! Builds a tree of files aside, and moves it into place only when it is whole.
//!
//! Everything is made anew in an empty folder. So a system that takes two names for one, as by ignoring case, refuses
//! the second, and no name can lead through a link that another has made.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::Archive;
use super::names::path_of;
use crate::api::output::{TEMPORARY_PREFIX, TEMPORARY_SUFFIX, already_exists, folder_of, sync_folder};
use crate::api::permissions::{Permissions, create_file, create_folder};
use crate::codec::archive::{Entry, EntryKind};
use crate::error::{Error, Result};
use crate::options::Options;

pub struct Staging<'a> {
    /// Holds the new tree, and then the files that it replaces.
    temporary: TempDir,
    destination: Destination<'a>,
    entries: &'a [&'a Entry],
}

struct Destination<'a> {
    folder: &'a Path,
    overwrite: bool,
    /// The canonical path of the archive, which is never replaced.
    archive: Option<PathBuf>,
}

/// One step of moving the tree in, and what undoing it takes.
struct Moved {
    staged: PathBuf,
    target: PathBuf,
    replaced: Option<PathBuf>,
}

impl Destination<'_> {
    /// What is at an entry's place now, if the entry may go there.
    fn existing(&self, entry: &Entry, target: &Path) -> Result<Option<Metadata>> {
        let old = match target.symlink_metadata() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            old => old?,
        };
        let refusal = match (entry.kind() == EntryKind::Folder, old.is_dir()) {
            (true, true) => return Ok(Some(old)),
            (true, false) if old.is_symlink() => "a link is where a folder must go, and nothing is written through it",
            (true, false) => "a file is where a folder must go",
            (false, true) => "a folder is where a file must go",
            _ if !self.overwrite => return Err(already_exists()),
            _ if !old.is_file() && !old.is_symlink() => "a device or a pipe is where a file must go",
            _ if self.archive.is_some() && target.canonicalize().ok() == self.archive => {
                "the output is the input, which is never replaced"
            }
            _ => return Ok(Some(old)),
        };
        Err(io::Error::other(refusal).into())
    }
}

impl<'a> Staging<'a> {
    /// Refuses what is in the way before any work is done, and makes the folders.
    pub fn new(folder: &'a Path, archive: &Archive, entries: &'a [&'a Entry], options: &Options) -> Result<Self> {
        let own = archive.path.as_ref().and_then(|path| path.canonicalize().ok());
        let destination = Destination { folder, overwrite: options.overwrite, archive: own };
        let temporary = temporary_for(folder).map_err(|error| Error::from(error).in_file(folder))?;
        let staging = Self { temporary, destination, entries };
        create_folder(&staging.root(), archive.index.root_mode).map_err(|error| Error::from(error).in_file(folder))?;
        for entry in entries {
            staging.at_place_of(entry, |staged, target| {
                staging.destination.existing(entry, target)?;
                if entry.kind() == EntryKind::Folder {
                    create_folder(staged, entry.mode).map_err(clash)
                } else {
                    Ok(())
                }
            })?;
        }
        Ok(staging)
    }

    pub fn write(&self, entry: &Entry, fill: impl FnOnce(&File) -> Result<()>) -> Result<()> {
        self.at_place_of(entry, |staged, target| {
            let file = match target.symlink_metadata().ok().filter(Metadata::is_file) {
                Some(old) => Permissions::restoring(&old, entry.mode).create(staged),
                None => create_file(staged, entry.mode),
            };
            let file = file.map_err(clash)?;
            fill(&file)?;
            Ok(file.sync_all()?)
        })
    }

    pub fn commit(self) -> Result<()> {
        #[cfg(unix)]
        for entry in self.entries {
            let Some(link) = entry.link_target().map(super::names::path_from) else { continue };
            self.at_place_of(entry, |staged, _| std::os::unix::fs::symlink(link, staged).map_err(clash))?;
        }
        let folder = self.destination.folder;
        if folder.is_dir() {
            self.merge()?;
        } else {
            fs::rename(self.root(), folder).map_err(|error| Error::from(error).in_file(folder))?;
            sync_folder(folder_of(folder));
        }
        let within = self.entries.iter().filter(|entry| entry.kind() == EntryKind::Folder);
        for below in within.filter_map(|entry| path_of(entry).ok()) {
            sync_folder(&folder.join(below));
        }
        sync_folder(folder);
        Ok(())
    }

    /// Moves the tree into a folder that exists. If a step fails, those before it are undone.
    fn merge(&self) -> Result<()> {
        let mut steps = Vec::new();
        let mut last_moved: Option<&Entry> = None;
        for &entry in self.entries {
            if last_moved.is_some_and(|folder| entry.is_within(folder)) {
                continue;
            }
            match self.at_place_of(entry, |staged, target| self.move_in(entry, staged, target, steps.len())) {
                Ok(None) => {}
                Ok(Some(step)) => {
                    steps.push(step);
                    last_moved = Some(entry);
                }
                Err(error) => {
                    steps.iter().rev().for_each(Moved::undo);
                    return Err(error);
                }
            }
        }
        Ok(())
    }

    fn move_in(&self, entry: &Entry, staged: &Path, target: &Path, number: usize) -> Result<Option<Moved>> {
        let mut step = Moved { staged: staged.to_owned(), target: target.to_owned(), replaced: None };
        match self.destination.existing(entry, target)? {
            Some(old) if old.is_dir() => return Ok(None),
            Some(_) => {
                let kept = self.temporary.path().join(format!("old-{number}"));
                // With a second name, the old file is in place until the very moment that the new one is.
                fs::hard_link(target, &kept).or_else(|_| fs::rename(target, &kept))?;
                step.replaced = Some(kept);
            }
            None => {}
        }
        if let Err(error) = fs::rename(staged, target) {
            if step.replaced.is_some() {
                step.undo();
            }
            return Err(error.into());
        }
        Ok(Some(step))
    }

    fn root(&self) -> PathBuf {
        self.temporary.path().join("new")
    }

    /// Runs `work` with an entry's staged path and its final one, and makes an error name the latter.
    fn at_place_of<T>(&self, entry: &Entry, work: impl FnOnce(&Path, &Path) -> Result<T>) -> Result<T> {
        let below = path_of(entry)?;
        let target = self.destination.folder.join(&below);
        work(&self.root().join(&below), &target).map_err(|error| error.in_file(&target))
    }
}

impl Moved {
    /// Nothing more can be done if this fails too.
    fn undo(&self) {
        _ = match &self.replaced {
            Some(old) => fs::rename(old, &self.target),
            None => fs::rename(&self.target, &self.staged),
        };
    }
}

/// A folder on the same file system as `folder`, so that files can be renamed from one into the other.
fn temporary_for(folder: &Path) -> io::Result<TempDir> {
    if !folder.is_dir() && folder.symlink_metadata().is_ok() {
        return Err(io::ErrorKind::NotADirectory.into());
    }
    let place = if folder.is_dir() { folder } else { folder_of(folder) };
    fs::create_dir_all(place)?;
    tempfile::Builder::new().prefix(TEMPORARY_PREFIX).suffix(TEMPORARY_SUFFIX).tempdir_in(place)
}

/// In a new tree, only another name of the archive can be in the way.
fn clash(error: io::Error) -> Error {
    if error.kind() != io::ErrorKind::AlreadyExists {
        return error.into();
    }
    io::Error::other("this file system cannot tell the name from another in the archive").into()
}

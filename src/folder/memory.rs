//! The files that a mesh names, held in memory as a small file system of their own.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::{Found, Unavailable};

#[derive(Debug)]
pub struct Files {
    by_path: BTreeMap<PathBuf, Arc<[u8]>>,
    /// The paths that were asked for in vain.
    missed: Mutex<BTreeSet<PathBuf>>,
}

/// A path from the root of the files, without `.` and `..`. As on disk, the root is its own parent.
pub fn from_root(path: &Path) -> PathBuf {
    let mut plain = PathBuf::from("/");
    for part in path.components() {
        match part {
            Component::Normal(name) => plain.push(name),
            Component::ParentDir => _ = plain.pop(),
            Component::Prefix(_) | Component::RootDir | Component::CurDir => {}
        }
    }
    plain
}

impl Files {
    pub fn new(files: impl IntoIterator<Item = (PathBuf, Arc<[u8]>)>) -> Self {
        let mut by_path = BTreeMap::new();
        for (path, bytes) in files {
            by_path.insert(from_root(&path), bytes);
        }
        Self { by_path, missed: Mutex::default() }
    }

    /// No file counts as outside: whoever handed it over has allowed it.
    pub fn find(&self, path: &Path) -> Result<Found, Unavailable> {
        let path = from_root(path);
        let Some(bytes) = self.by_path.get(&path) else {
            self.missed.lock().unwrap_or_else(PoisonError::into_inner).insert(path);
            return Err(Unavailable::Missing);
        };
        Ok(Found { path, is_outside: false, in_memory: Some(bytes.clone()) })
    }

    /// The paths that were not found so far, without the root.
    pub fn missed(&self) -> Vec<PathBuf> {
        let missed = self.missed.lock().unwrap_or_else(PoisonError::into_inner);
        missed.iter().map(|path| path.iter().skip(1).collect()).collect()
    }

    pub fn entries(&self, folder: &Path) -> Vec<OsString> {
        let folder = from_root(folder);
        let within = self.by_path.range(folder.clone()..).map_while(|(path, _)| path.strip_prefix(&folder).ok());
        let mut names: Vec<OsString> = within.filter_map(|path| Some(path.iter().next()?.to_owned())).collect();
        names.dedup();
        names
    }
}

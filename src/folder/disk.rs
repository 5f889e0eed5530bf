//! The files that a mesh names, on disk.

use std::ffi::OsString;
use std::fs;
use std::path::{Component, Path};

use super::{Found, Unavailable};

pub fn find(folder: &Path, name: &Path, is_confined: bool) -> Result<Found, Unavailable> {
    let folder = fs::canonicalize(folder).map_err(|_| Unavailable::Missing)?;
    if is_on_a_network(name) && !name.starts_with(&folder) {
        return Err(Unavailable::Missing);
    }
    let path = fs::canonicalize(folder.join(name)).map_err(|_| Unavailable::Missing)?;
    let is_outside = !path.starts_with(&folder);
    if is_outside && is_confined {
        return Err(Unavailable::Forbidden);
    }
    // The mesh chooses the name, so devices and pipes must not be opened.
    if path.is_file() { Ok(Found { path, is_outside, in_memory: None }) } else { Err(Unavailable::Missing) }
}

pub fn entries(folder: &Path) -> Vec<OsString> {
    let listing = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut names: Vec<OsString> = listing.map(|entry| entry.file_name()).collect();
    names.sort();
    names
}

pub fn read(path: &Path, most_bytes: u64) -> Option<Vec<u8>> {
    let is_small_enough = fs::metadata(path).ok()?.len() <= most_bytes;
    is_small_enough.then(|| fs::read(path).ok())?
}

/// Windows contacts the host of a path such as `\\host\share` merely to look at it.
fn is_on_a_network(path: &Path) -> bool {
    use std::path::Prefix::{Disk, VerbatimDisk};
    match path.components().next() {
        Some(Component::Prefix(prefix)) => !matches!(prefix.kind(), Disk(_) | VerbatimDisk(_)),
        _ => false,
    }
}

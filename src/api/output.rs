//! Writes a file so that it appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::permissions::Permissions;
use super::write_back::WriteBack;
use crate::error::{Error, Result};
use crate::options::Options;

pub const TEMPORARY_PREFIX: &str = ".meshcog-";
pub const TEMPORARY_SUFFIX: &str = ".tmp";

/// A longer chain of symbolic links is taken for a loop, as Linux does.
const MOST_LINKS: usize = 40;

pub fn write_atomically<T>(
    path: &Path,
    options: &Options,
    fill: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    let input =
        options.permissions_of.as_ref().and_then(|input| fs::metadata(input).ok()).filter(fs::Metadata::is_file);
    write_with_permissions(path, options, input.as_ref().map(Permissions::of), fill)
}

/// Like [`write_atomically`], with the permissions that the input calls for.
pub fn write_with_permissions<T>(
    path: &Path,
    options: &Options,
    wanted: Option<Permissions>,
    fill: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    let attempt = || {
        let existing = fs::metadata(path).ok();
        match &existing {
            Some(existing) if existing.is_dir() => return Err(io::Error::from(io::ErrorKind::IsADirectory).into()),
            // Renaming over a device or a pipe would destroy it.
            Some(existing) if !existing.is_file() => return fill_file(&File::options().write(true).open(path)?, fill),
            _ if !options.overwrite && path.symlink_metadata().is_ok() => return Err(already_exists()),
            _ => {}
        }
        let permissions = existing.map(|existing| Permissions::replacing(&existing, wanted)).or(wanted);
        let target = behind_links(path)?;
        let create = |name: &Path| match permissions {
            Some(permissions) => permissions.create(name),
            None => File::create_new(name),
        };
        let temporary = tempfile::Builder::new()
            .prefix(TEMPORARY_PREFIX)
            .suffix(TEMPORARY_SUFFIX)
            .make_in(folder_of(&target), create)?;
        let result = fill_file(temporary.as_file(), fill)?;
        temporary.as_file().sync_all()?;
        let renamed = if options.overwrite { temporary.persist(&target) } else { temporary.persist_noclobber(&target) };
        renamed.map_err(|failure| failure.error)?;
        sync_folder(folder_of(&target));
        Ok(result)
    };
    attempt().map_err(|error: Error| error.in_file(path))
}

pub fn already_exists() -> Error {
    io::Error::new(io::ErrorKind::AlreadyExists, "the file exists").into()
}

pub fn fill_file<T>(file: &File, fill: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    let mut out = BufWriter::with_capacity(1 << 16, WriteBack::new(file));
    let result = fill(&mut out)?;
    out.flush()?;
    Ok(result)
}

/// A new name must be durable before a user deletes the original. Not every system can open a folder.
pub fn sync_folder(folder: &Path) {
    if let Ok(folder) = File::open(folder) {
        _ = folder.sync_all();
    }
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Where a chain of symbolic links ends, whether or not there is a file. Writing there keeps the links.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else { return Ok(path) };
        path = folder_of(&path).join(target);
    }
    Err(io::Error::other("the symbolic links form a loop"))
}

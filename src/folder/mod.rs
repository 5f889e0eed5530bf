//! The folder that a mesh came from, and the files in it that the mesh names.

#[cfg(not(decoder_only))]
mod disk;
mod memory;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use memory::Files;

use crate::options::Options;

/// Where the material files, textures and buffers of a mesh are looked for.
#[derive(Clone, Debug, Default)]
pub struct Folder {
    /// Unknown for a mesh that came from memory.
    path: Option<PathBuf>,
    /// The mesh file, unless the mesh came from a `.cog` or from memory.
    mesh_file: Option<PathBuf>,
    /// Whether files outside the folder are forbidden.
    is_confined: bool,
    /// The files that stand in for the disk, if any do.
    in_memory: Option<Arc<Files>>,
}

/// A regular file that a mesh may use.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Found {
    /// Absolute, and free of links.
    pub path: PathBuf,
    /// Whoever uses such a file names it in a warning.
    pub is_outside: bool,
    in_memory: Option<Arc<[u8]>>,
}

/// Why a file cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unavailable {
    Missing,
    Forbidden,
}

impl Unavailable {
    /// What to say after the file's name.
    pub fn reason(self) -> &'static str {
        match self {
            Self::Missing => "is missing or unreadable",
            Self::Forbidden => "is outside the mesh's folder, which is forbidden",
        }
    }
}

impl Folder {
    /// For a mesh from memory, which has no files until it is given a folder.
    pub fn unknown(options: &Options) -> Self {
        Self { is_confined: options.forbid_outside_files, ..Self::default() }
    }

    pub fn of_mesh_file(file: &Path, options: &Options) -> Self {
        let path = file.parent().map(Path::to_owned);
        Self { path, mesh_file: Some(file.to_owned()), ..Self::unknown(options) }
    }

    /// Another folder, under the same rule.
    pub fn moved_to(&self, path: PathBuf) -> Self {
        Self { path: Some(path), is_confined: self.is_confined, ..Self::default() }
    }

    /// The folder of `mesh_file` among files in memory. All their paths start from one place.
    pub fn in_memory(mesh_file: &Path, files: impl IntoIterator<Item = (PathBuf, Arc<[u8]>)>) -> Self {
        let mesh_file = memory::from_root(mesh_file);
        let path = mesh_file.parent().map(Path::to_owned);
        Self { path, mesh_file: Some(mesh_file), is_confined: true, in_memory: Some(Arc::new(Files::new(files))) }
    }

    /// The same folder, confined if either it or the options say so.
    pub fn under(&self, options: &Options) -> Self {
        Self { is_confined: self.is_confined || options.forbid_outside_files, ..self.clone() }
    }

    pub fn path(&self) -> Option<&Path> {
        let path = self.path.as_deref()?;
        Some(if path.as_os_str().is_empty() { Path::new(".") } else { path })
    }

    /// The path, unless the files are in memory.
    pub fn on_disk(&self) -> Option<&Path> {
        self.path().filter(|_| self.in_memory.is_none())
    }

    pub fn mesh_file(&self) -> Option<&Path> {
        self.mesh_file.as_deref()
    }

    /// The file that `name` leads to from this folder. A link counts as where it leads.
    pub fn find(&self, name: &Path) -> Result<Found, Unavailable> {
        let folder = self.path().ok_or(Unavailable::Missing)?;
        match &self.in_memory {
            Some(files) => files.find(&folder.join(name)),
            #[cfg(not(decoder_only))]
            None => disk::find(folder, name, self.is_confined),
            #[cfg(decoder_only)]
            None => Err(Unavailable::Missing),
        }
    }

    /// The files that were looked for in memory and not found.
    pub fn missed(&self) -> Vec<PathBuf> {
        self.in_memory.as_ref().map(|files| files.missed()).unwrap_or_default()
    }

    /// The names in the folder that `name` leads to from this one, sorted.
    pub fn entries(&self, name: &Path) -> Vec<OsString> {
        let Some(folder) = self.path() else { return Vec::new() };
        match &self.in_memory {
            Some(files) => files.entries(&folder.join(name)),
            #[cfg(not(decoder_only))]
            None => disk::entries(&folder.join(name)),
            #[cfg(decoder_only)]
            None => Vec::new(),
        }
    }
}

impl Found {
    /// The bytes of the file, unless there are more than `most_bytes`.
    pub fn read(&self, most_bytes: u64) -> Result<Vec<u8>, Unavailable> {
        let bytes = match &self.in_memory {
            Some(bytes) => (bytes.len() as u64 <= most_bytes).then(|| bytes.to_vec()),
            #[cfg(not(decoder_only))]
            None => disk::read(&self.path, most_bytes),
            #[cfg(decoder_only)]
            None => None,
        };
        bytes.ok_or(Unavailable::Missing)
    }
}

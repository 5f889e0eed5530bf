//! The folder that a mesh came from, and the files in it that the mesh names.

use std::fs;
use std::path::{Component, Path, PathBuf};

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
}

/// A regular file that a mesh may use.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Found {
    /// Absolute, and free of links.
    pub path: PathBuf,
    /// Whoever uses such a file names it in a warning.
    pub is_outside: bool,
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
        Self { path: Some(path), mesh_file: None, is_confined: self.is_confined }
    }

    /// The same folder, confined if either it or the options say so.
    pub fn under(&self, options: &Options) -> Self {
        Self { is_confined: self.is_confined || options.forbid_outside_files, ..self.clone() }
    }

    pub fn path(&self) -> Option<&Path> {
        let path = self.path.as_deref()?;
        Some(if path.as_os_str().is_empty() { Path::new(".") } else { path })
    }

    pub fn mesh_file(&self) -> Option<&Path> {
        self.mesh_file.as_deref()
    }

    /// The file that `name` leads to from this folder. A link counts as where it leads.
    pub fn find(&self, name: &Path) -> Result<Found, Unavailable> {
        let folder = self.path().ok_or(Unavailable::Missing)?;
        let folder = fs::canonicalize(folder).map_err(|_| Unavailable::Missing)?;
        if is_on_a_network(name) && !name.starts_with(&folder) {
            return Err(Unavailable::Missing);
        }
        let path = fs::canonicalize(folder.join(name)).map_err(|_| Unavailable::Missing)?;
        let is_outside = !path.starts_with(&folder);
        if is_outside && self.is_confined {
            return Err(Unavailable::Forbidden);
        }
        // The mesh chooses the name, so devices and pipes must not be opened.
        if path.is_file() { Ok(Found { path, is_outside }) } else { Err(Unavailable::Missing) }
    }
}

impl Found {
    /// The bytes of the file, unless there are more than `most_bytes`.
    pub fn read(&self, most_bytes: u64) -> Result<Vec<u8>, Unavailable> {
        let size = fs::metadata(&self.path).map_err(|_| Unavailable::Missing)?.len();
        if size > most_bytes {
            return Err(Unavailable::Missing);
        }
        fs::read(&self.path).map_err(|_| Unavailable::Missing)
    }
}

/// Windows contacts the host of a path such as `\\host\share` merely to look at it.
fn is_on_a_network(path: &Path) -> bool {
    use std::path::Prefix::{Disk, VerbatimDisk};
    match path.components().next() {
        Some(Component::Prefix(prefix)) => !matches!(prefix.kind(), Disk(_) | VerbatimDisk(_)),
        _ => false,
    }
}

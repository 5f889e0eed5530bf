//! Gathers files, and writes them as an archive.

use std::collections::{BTreeMap, HashMap};
use std::fs::{self, Metadata};
use std::io::Write;
use std::path::{Path, PathBuf};

use super::names::{bytes_of, parts_of};
use crate::api::output::write_with_permissions;
use crate::api::permissions::Permissions;
use crate::codec::archive::{Entry, MOST_NAME_BYTES, Storage};
use crate::encode::archive::{Contents, Item, write_archive};
use crate::error::{Error, Result, quoted};
use crate::formats::Warning;
use crate::options::Options;

const FILE_MODE: u32 = 0o644;
const FOLDER_MODE: u32 = 0o755;

/// The files that are to become one `.cog`. Those on disk are read only when it is written, a few at a time.
///
/// ```no_run
/// let options = meshcog::Options::default();
/// meshcog::ArchiveBuilder::of_folder("kit")?.write("kit.cog", &options)?;
/// # Ok::<(), meshcog::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ArchiveBuilder {
    /// By the parts of their names, which is the order of the index.
    items: BTreeMap<Vec<Vec<u8>>, Item>,
    root_mode: Option<u32>,
    /// Those of the first path that was added.
    permissions: Option<Permissions>,
    /// Sockets, devices and named pipes.
    special_files: Vec<PathBuf>,
}

/// An archive that has been written. Each of its groups was decoded and compared with its files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PackedArchive {
    /// Its size.
    pub bytes: u64,
    /// What it holds.
    pub entries: Vec<Entry>,
    /// As for [`Packed::merged_vertices`](crate::Packed::merged_vertices), over all its distinct meshes.
    pub merged_vertices: usize,
    /// As for [`Packed::turned_faces`](crate::Packed::turned_faces), likewise.
    pub turned_faces: usize,
    /// What was left out, was not stored as a mesh, or may not unpack everywhere, and bounds that serve badly.
    pub warnings: Vec<Warning>,
}

impl ArchiveBuilder {
    /// An archive of nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// An archive of all that a folder holds.
    ///
    /// # Errors
    /// If the folder, or one within it, cannot be listed.
    pub fn of_folder(folder: impl AsRef<Path>) -> Result<Self> {
        let mut builder = Self::new();
        builder.add_path("", folder)?;
        Ok(builder)
    }

    /// Adds a file, or a folder and all within it, under `name`. Symbolic links within a folder are stored as links.
    ///
    /// # Errors
    /// If `name` is taken or leads outside the archive, or `path` cannot be listed.
    pub fn add_path(&mut self, name: impl AsRef<Path>, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let name = parts_of(name.as_ref())?;
        // Only the path that the caller names is followed if it is a link.
        for found in walkdir::WalkDir::new(path) {
            let found = found.map_err(|error| listing_failed(error, path))?;
            let metadata = if found.depth() == 0 { fs::metadata(path) } else { found.path().symlink_metadata() };
            let metadata = metadata.map_err(|error| Error::from(error).in_file(found.path()))?;
            self.permissions.get_or_insert(Permissions::of(&metadata));
            let below = parts_of(found.path().strip_prefix(path).unwrap_or(found.path()))?;
            self.add_found([&name[..], &below[..]].concat(), found.path(), &metadata)
                .map_err(|error| error.in_file(found.path()))?;
        }
        Ok(())
    }

    /// Adds a file from memory.
    ///
    /// # Errors
    /// If `name` is taken or leads outside the archive.
    pub fn add_bytes(&mut self, name: impl AsRef<Path>, bytes: impl Into<Vec<u8>>) -> Result<()> {
        let bytes = bytes.into();
        let entry = Entry { name: Vec::new(), mode: FILE_MODE, size: bytes.len() as u64, storage: Storage::Empty };
        self.insert(parts_of(name.as_ref())?, entry, Contents::InMemory(bytes)).map_err(|error| error.in_file(name))
    }

    /// The size of the largest file that is named as a mesh or a scene's buffer. It decides how much memory writing takes.
    pub fn largest_mesh(&self) -> u64 {
        let is_geometry = |entry: &&Entry| entry.named_format().is_some() || entry.extension() == b"bin";
        self.items.values().map(|item| &item.entry).filter(is_geometry).map(Entry::size).max().unwrap_or(0)
    }

    /// Writes the archive as [`write_file`](crate::write_file) does. No one may read it who may not read all its
    /// files. If it lies in its own folder, it leaves itself out.
    ///
    /// # Errors
    /// As for [`Self::write_to`], or if the file exists and [`Options::overwrite`] is off.
    pub fn write(mut self, path: impl AsRef<Path>, options: &Options) -> Result<PackedArchive> {
        let path = path.as_ref();
        self.leave_out(path);
        let permissions = self.permissions.map(|first| self.narrowed(first));
        write_with_permissions(path, options, permissions, |out| self.write_to(out, options))
    }

    /// Writes the archive to any writer. Bounds apply to each mesh as if it were packed alone.
    ///
    /// # Errors
    /// If a file cannot be read, the files are past the [`Limits`](crate::Limits), the writer fails, the work is
    /// cancelled, or the options are invalid or ask for subdivision. A mesh that cannot be read is only a warning.
    pub fn write_to(self, mut out: impl Write, options: &Options) -> Result<PackedArchive> {
        options.validate()?;
        if options.subdivide {
            return Err(Error::invalid("the meshes of an archive cannot be subdivided"));
        }
        let mut warnings = self.warnings();
        let items: Vec<Item> = self.items.into_values().collect();
        options.limits.check_files(items.len() as u64)?;
        options.limits.check_bytes(items.iter().map(|item| item.entry.size).sum())?;
        let written = write_archive(&items, self.root_mode.unwrap_or(FOLDER_MODE), &mut out, options)?;
        out.flush()?;
        warnings.extend(written.warnings);
        Ok(PackedArchive {
            bytes: written.bytes,
            entries: written.index.entries,
            merged_vertices: written.outcome.merged_vertices,
            turned_faces: written.outcome.turned_faces,
            warnings,
        })
    }

    pub(super) fn leave_out(&mut self, file: &Path) {
        if let Ok(file) = file.canonicalize() {
            self.items.retain(|_, item| !is_file_at(item, &file));
        }
    }

    /// The entries, without their storage, and where each file is.
    pub(super) fn into_items(self) -> Vec<Item> {
        self.items.into_values().collect()
    }

    fn add_found(&mut self, parts: Vec<Vec<u8>>, path: &Path, metadata: &Metadata) -> Result<()> {
        let mut entry =
            Entry { name: Vec::new(), mode: Permissions::of(metadata).mode, size: 0, storage: Storage::Empty };
        if metadata.is_dir() && parts.is_empty() {
            self.root_mode = Some(entry.mode);
            return Ok(());
        } else if metadata.is_dir() {
            entry.storage = Storage::Folder;
        } else if metadata.is_symlink() {
            let target = bytes_of(path.read_link()?.as_os_str());
            entry.storage = Storage::Link { target: target.ok_or_else(|| Error::invalid("the link is not Unicode"))? };
            // Systems differ in what they say of a link's permissions, and none uses them.
            entry.mode = FILE_MODE;
        } else if metadata.is_file() {
            entry.size = metadata.len();
        } else {
            self.special_files.push(path.to_owned());
            return Ok(());
        }
        self.insert(parts, entry, Contents::OnDisk(path.to_owned()))
    }

    fn insert(&mut self, parts: Vec<Vec<u8>>, mut entry: Entry, contents: Contents) -> Result<()> {
        entry.name = parts.join(&b'/');
        if parts.is_empty() || entry.name.len() > MOST_NAME_BYTES {
            return Err(Error::invalid("the name is empty or too long for an archive"));
        }
        let is_folder = |item: &Item| item.entry.storage == Storage::Folder;
        let is_within_file =
            (1..parts.len()).filter_map(|depth| self.items.get(&parts[..depth])).any(|item| !is_folder(item));
        let is_taken = self.items.get(&parts).is_some_and(|item| !is_folder(item) || entry.storage != Storage::Folder);
        if is_taken || is_within_file {
            return Err(Error::invalid(format!(
                "another file of the archive is in the way of {}",
                quoted(&entry.name)
            )));
        }
        for folder in (1..parts.len()).map(|depth| &parts[..depth]) {
            if !self.items.contains_key(folder) {
                let entry = Entry { name: folder.join(&b'/'), mode: FOLDER_MODE, size: 0, storage: Storage::Folder };
                self.items.insert(folder.to_vec(), Item { entry, contents: Contents::InMemory(Vec::new()) });
            }
        }
        self.items.insert(parts, Item { entry, contents });
        Ok(())
    }

    /// Closes the archive to the group, and to others, if any of its files is closed to them.
    fn narrowed(&self, mut permissions: Permissions) -> Permissions {
        permissions.mode = permissions.mode & 0o666 | 0o600;
        for (read_bit, class) in [(0o040, 0o070), (0o004, 0o007)] {
            if self.items.values().any(|item| item.entry.mode & read_bit == 0) {
                permissions.mode &= !class;
            }
        }
        permissions
    }

    fn warnings(&self) -> Vec<Warning> {
        let mut warnings: Vec<Warning> = Vec::new();
        for path in &self.special_files {
            warnings.push(Warning::about(path, "it is no file, folder or link, and is left out"));
        }
        let mut by_lower_case = HashMap::new();
        for entry in self.items.values().map(|item| &item.entry) {
            if entry.leads_outside() {
                let cause = "the link may lead outside the folder, so it is listed but will not be unpacked";
                warnings.push(Warning::about(entry.name(), cause));
            }
            if let Some(twin) = by_lower_case.insert(entry.name().to_lowercase(), entry) {
                let cause =
                    format!("only case tells it from {}, so not every system can unpack both", quoted(&twin.name));
                warnings.push(Warning::about(entry.name(), &cause));
            }
        }
        warnings
    }
}

/// Whether an item is the file at a canonical path.
fn is_file_at(item: &Item, own: &Path) -> bool {
    let Contents::OnDisk(path) = &item.contents else { return false };
    item.entry.is_file() && path.file_name() == own.file_name() && path.canonicalize().is_ok_and(|path| path == own)
}

pub fn listing_failed(error: walkdir::Error, root: &Path) -> Error {
    let path = error.path().unwrap_or(root).to_owned();
    let cause = error.into_io_error().unwrap_or_else(|| std::io::Error::other("the folders form a loop"));
    Error::from(cause).in_file(path)
}

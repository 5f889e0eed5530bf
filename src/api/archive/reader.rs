//! Lists an archive, and gets files out of it. This needs neither a file system nor the encoder.

use std::fmt;
use std::io::{Cursor, Write};
use std::path::PathBuf;

use rayon::prelude::*;

use crate::codec::archive::{Entry, Frames, Group, Index, Member, PLAIN_GROUP_BYTES, Source, Storage};
use crate::codec::methods::Coder;
use crate::error::{Error, Result, quoted};
use crate::folder::Folder;
use crate::formats::{self, gltf};
use crate::mesh::Mesh;
use crate::options::{Options, Stage};
use crate::waves::waves;

/// A `.cog` that holds many files. Opening it checks its checksum and reads its index. Getting a file decodes only
/// the few megabytes that are stored with it.
///
/// ```
/// use meshcog::{Archive, ArchiveBuilder, Options};
///
/// let options = Options::default();
/// let mut builder = ArchiveBuilder::new();
/// builder.add_bytes("props/tile.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")?;
/// builder.add_bytes("licence.txt", "CC0")?;
/// let mut cog = Vec::new();
/// builder.write_to(&mut cog, &options)?;
///
/// let archive = Archive::new(&cog, &options)?;
/// assert_eq!(archive.mesh("props/tile.obj", &options)?.counts().faces, 1);
/// assert_eq!(archive.file("licence.txt", &options)?, b"CC0");
/// # Ok::<(), meshcog::Error>(())
/// ```
pub struct Archive<'a> {
    frames: Frames<'a>,
    pub(super) index: Index,
    /// Where it is, if it is on disk.
    pub(super) path: Option<PathBuf>,
}

/// What a file of an archive holds.
#[derive(Clone, Copy)]
pub(super) enum Content<'a> {
    Bytes(&'a [u8]),
    Mesh(&'a Member),
    /// Bytes that fill several groups, and are decoded as they are written.
    Long {
        first_group: usize,
        size: u64,
    },
}

impl<'a> Archive<'a> {
    /// Opens an archive in memory, borrowed or owned.
    ///
    /// # Errors
    /// If the bytes are damaged, hold a single mesh, need a newer meshcog, or list more files than the
    /// [`Limits`](crate::Limits) allow.
    pub fn new(bytes: impl AsRef<[u8]> + Send + 'a, options: &Options) -> Result<Self> {
        Self::from_source(Box::new(Cursor::new(bytes)), options)
    }

    pub(super) fn from_source(source: Box<dyn Source + 'a>, options: &Options) -> Result<Self> {
        let limits = &options.limits;
        let frames = Frames::new(source, limits)?;
        let index = Index::decode(&frames.stream(frames.group_count(), limits)?, frames.group_count(), limits)?;
        Ok(Self { frames, index, path: None })
    }

    /// The size of the `.cog`.
    pub fn size(&self) -> u64 {
        self.frames.size
    }

    /// The version of the `.cog` format.
    pub fn version(&self) -> u32 {
        self.frames.version.into()
    }

    /// Its files, folders and links, each folder just before what it holds.
    pub fn entries(&self) -> &[Entry] {
        &self.index.entries
    }

    /// The entry of a name such as `props/tile.obj`.
    pub fn entry(&self, name: impl AsRef<[u8]>) -> Option<&Entry> {
        self.index.find(name.as_ref()).map(|at| &self.index.entries[at])
    }

    /// Decodes one mesh, or one scene with its buffers. One that is stored byte for byte is read as its file would be.
    ///
    /// # Errors
    /// If no file has this name or it is no mesh, or as for [`unpack`](crate::unpack).
    pub fn mesh(&self, name: impl AsRef<[u8]>, options: &Options) -> Result<Mesh> {
        let entry = self.file_entry(name.as_ref())?;
        let mesh = match entry.storage {
            Storage::Mesh { group, member } => match self.decode(group, options)? {
                Group::Meshes(mut members) if member < members.len() => members.swap_remove(member).mesh,
                _ => return Err(self.not_in_its_group(entry)),
            },
            _ => self.parse(entry, options)?,
        };
        Ok(Mesh { folder: Folder::unknown(options), ..mesh })
    }

    /// The bytes that unpacking would give one file. A mesh is printed in its original format, and a scene
    /// goes on naming its buffer files.
    ///
    /// # Errors
    /// If no file has this name, or as for [`unpack`](crate::unpack).
    pub fn file(&self, name: impl AsRef<[u8]>, options: &Options) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.write_file_to(name, &mut bytes, options)?;
        Ok(bytes)
    }

    /// Like [`Self::file`], to any writer.
    ///
    /// # Errors
    /// As for [`Self::file`], or if the writer fails.
    pub fn write_file_to(&self, name: impl AsRef<[u8]>, mut out: impl Write, options: &Options) -> Result<()> {
        let entry = self.file_entry(name.as_ref())?;
        options.limits.check_bytes(entry.size).map_err(|error| self.about(error))?;
        let group = self.group_of(entry).map(|group| self.decode(group, options)).transpose()?;
        self.print(self.content(entry, group.as_ref())?, &mut out, options)?;
        Ok(out.flush()?)
    }

    pub(super) fn print(&self, content: Content, out: &mut dyn Write, options: &Options) -> Result<()> {
        match content {
            Content::Bytes(bytes) => Ok(out.write_all(bytes)?),
            Content::Mesh(member) => print_member(member, out),
            Content::Long { first_group, size } => self.print_long(first_group, size, out, options),
        }
    }

    fn print_long(&self, first_group: usize, size: u64, out: &mut dyn Write, options: &Options) -> Result<()> {
        let groups: Vec<usize> = (first_group..).take(size.div_ceil(PLAIN_GROUP_BYTES as u64) as usize).collect();
        let mut left = size;
        for (_, wave) in waves(&groups, |_| PLAIN_GROUP_BYTES as u64) {
            options.report(Stage::Decoding, 1.0 - left as f64 / size as f64)?;
            for group in wave.par_iter().map(|&group| self.decode(group, options)).collect::<Vec<_>>() {
                let length = left.min(PLAIN_GROUP_BYTES as u64);
                match group? {
                    Group::Bytes(bytes) if bytes.len() as u64 == length => out.write_all(&bytes)?,
                    _ => return Err(self.about(Error::damaged("a long file is not of the size stated"))),
                }
                left -= length;
            }
        }
        Ok(())
    }

    /// Makes an error name the archive.
    pub(super) fn about(&self, error: Error) -> Error {
        if let Some(path) = &self.path { error.in_file(path) } else { error }
    }

    fn file_entry(&self, name: &[u8]) -> Result<&Entry> {
        let entry = self.entry(name).filter(|entry| entry.is_file());
        entry.ok_or_else(|| self.about(Error::invalid(format!("the archive has no file {}", quoted(name)))))
    }

    /// The one group that holds all of a file.
    pub(super) fn group_of(&self, entry: &Entry) -> Option<usize> {
        match self.index.scene_of(entry).unwrap_or(entry).storage {
            Storage::Bytes { group, .. } if entry.size <= PLAIN_GROUP_BYTES as u64 => Some(group),
            Storage::Mesh { group, .. } => Some(group),
            _ => None,
        }
    }

    pub(super) fn decode(&self, group: usize, options: &Options) -> Result<Group> {
        let method = self.frames.list[group].method;
        let Coder::Files(coder) = method.coder else { return Err(method.misplaced()) };
        let stream = self.frames.stream(group, &options.limits);
        stream.and_then(|stream| coder.decode(&stream, options)).map_err(|error| self.about(error))
    }

    pub(super) fn content<'g>(&self, entry: &Entry, group: Option<&'g Group>) -> Result<Content<'g>> {
        let content = match (&entry.storage, group) {
            (Storage::Empty, _) => Some(Content::Bytes(&[])),
            (&Storage::Bytes { group, .. }, None) => Some(Content::Long { first_group: group, size: entry.size }),
            (&Storage::Bytes { offset, .. }, Some(Group::Bytes(bytes))) => {
                bytes.get(offset..offset + entry.size as usize).map(Content::Bytes)
            }
            (&Storage::Mesh { member, .. }, Some(Group::Meshes(members))) => {
                let has_size = |own: &&Member| own.bytes.as_ref().is_none_or(|bytes| bytes.len() as u64 == entry.size);
                members.get(member).filter(has_size).map(Content::Mesh)
            }
            (&Storage::Buffer { scene, buffer }, _) => match self.content(&self.entries()[scene], group)? {
                Content::Mesh(Member { mesh: Mesh { scene: Some(scene), .. }, .. }) => {
                    let bytes = scene.document.buffers.get(buffer);
                    bytes.filter(|bytes| bytes.len() as u64 == entry.size).map(|bytes| Content::Bytes(bytes))
                }
                _ => None,
            },
            _ => None,
        };
        content.ok_or_else(|| self.not_in_its_group(entry))
    }

    fn not_in_its_group(&self, entry: &Entry) -> Error {
        self.about(Error::damaged(&format!("{} is not in its group", quoted(&entry.name))))
    }
}

/// Its own format holds all that a mesh has, so there are no warnings.
fn print_member(Member { mesh, bytes, .. }: &Member, out: &mut dyn Write) -> Result<()> {
    if let Some(bytes) = bytes {
        return Ok(out.write_all(bytes)?);
    }
    match &mesh.scene {
        Some(scene) => gltf::Draft::new(scene, scene.format()).write(out).map(drop),
        None => formats::print(mesh, mesh.format(), &mesh.folder, None, out).map(drop),
    }
}

impl fmt::Debug for Archive<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Archive").field("path", &self.path).field("entries", &self.entries().len()).finish()
    }
}

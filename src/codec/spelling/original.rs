//! A file byte for byte, and the stream that holds one as it is.

use std::fmt;

use crate::codec::container::take_number;
use crate::codec::general::expand;
use crate::error::{Error, Result, quoted};
use crate::formats::{self, gltf};
use crate::mesh::{Counts, Format, Mesh};
use crate::options::{Limits, Options};

/// By the numbers that the format gives them.
pub const FORMATS: [Option<Format>; 9] = [
    None,
    Some(Format::Obj),
    Some(Format::Ply),
    Some(Format::PlyAscii),
    Some(Format::PlyBigEndian),
    Some(Format::Stl),
    Some(Format::StlAscii),
    Some(Format::Glb),
    Some(Format::Gltf),
];

/// The very bytes of a file that was packed, with those of its buffer files if it is a glTF scene.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Original {
    pub(crate) bytes: Vec<u8>,
    /// Each path comes once.
    pub(crate) buffers: Vec<(String, Vec<u8>)>,
    pub(crate) format: Option<Format>,
    pub(crate) named: Option<Format>,
    /// Known if its mesh was decoded for it.
    pub(crate) counts: Option<Counts>,
}

impl Original {
    /// The file itself.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Takes the file itself.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    /// Each buffer file of a scene, with its path from the scene's folder. Whoever made the scene chose that path, and
    /// it may lead anywhere.
    pub fn buffers(&self) -> impl ExactSizeIterator<Item = (&str, &[u8])> {
        self.buffers.iter().map(|(path, bytes)| (&path[..], &bytes[..]))
    }

    /// The format of its content, unless it could not be read as a mesh.
    pub fn format(&self) -> Option<Format> {
        self.format
    }

    /// The extension of the file's name, if that was a mesh's. For a mesh without a name, it is that of its format.
    pub fn extension(&self) -> Option<&'static str> {
        self.named.map(Format::extension)
    }

    /// Whether these bytes are what to give someone who asks for `format`. Otherwise the mesh must be converted.
    pub fn serves_as(&self, format: Format) -> bool {
        [self.format, self.named].iter().flatten().any(|own| own.extension() == format.extension())
    }

    /// The counts of its mesh, if it is one. Bytes that were stored as they are must be read for that.
    ///
    /// # Errors
    /// If that mesh is past the [`Limits`].
    pub fn counts(&self, options: &Options) -> Result<Option<Counts>> {
        match self.counts {
            None if self.format.is_some() => Ok(Some(self.mesh(options)?.counts())),
            counts => Ok(counts),
        }
    }

    /// The bytes of all its files.
    pub fn size(&self) -> u64 {
        self.files().map(|file| file.len() as u64).sum()
    }

    /// Says where two files first differ, unless they and their buffer files are the same.
    pub(crate) fn difference(&self, other: &Self) -> Option<String> {
        if self.bytes != other.bytes {
            let same = self.bytes.iter().zip(&other.bytes).take_while(|(own, other)| own == other).count();
            return Some(format!("its bytes differ from byte {same} on"));
        }
        let count = self.buffers.len().max(other.buffers.len());
        let mut pairs = (0..count).map(|place| (self.buffers.get(place), other.buffers.get(place)));
        let (own, other) = pairs.find(|(own, other)| own != other)?;
        Some(format!("the buffer {} differs or is missing", quoted(own.or(other)?.0.as_bytes())))
    }

    pub(crate) fn files(&self) -> impl Iterator<Item = &[u8]> + Clone {
        std::iter::once(&self.bytes[..]).chain(self.buffers.iter().map(|(_, bytes)| &bytes[..]))
    }

    /// `bytes` are the file of `mesh`, which has the buffers.
    pub(crate) fn of_mesh(bytes: Vec<u8>, mesh: &Mesh, named: Option<Format>) -> Self {
        let mut buffers: Vec<(String, Vec<u8>)> = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        for document in mesh.scene.iter().map(|scene| &scene.document) {
            for (entry, bytes) in document.json.list("buffers").iter().zip(&document.buffers) {
                let path = gltf::buffer_path(entry).filter(|path| seen.insert(path.clone()));
                buffers.extend(path.map(|path| (path, bytes.clone())));
            }
        }
        Self { bytes, buffers, format: Some(mesh.format), named, counts: Some(mesh.counts()) }
    }

    /// Reads the bytes as a mesh.
    pub(crate) fn mesh(&self, options: &Options) -> Result<Mesh> {
        if !gltf::is_gltf(&self.bytes) {
            return formats::parse(&self.bytes, self.named, options);
        }
        let mut fetch = |wanted: &str| match self.buffers.iter().find(|(path, _)| path == wanted) {
            Some((_, bytes)) => Ok(bytes.clone()),
            None => Err(Error::malformed(format!("the buffer {} is not at hand", quoted(wanted.as_bytes())))),
        };
        Ok(gltf::read(&self.bytes, &mut fetch, options)?.into_mesh())
    }

    /// The format that a spelling stream of the plain method starts with.
    pub(crate) fn stated_format(stream: &[u8]) -> Result<Option<Format>> {
        Table(stream).format()
    }

    /// Decodes a spelling stream of the plain method.
    pub(super) fn expand(stream: &[u8], limits: &Limits) -> Result<Self> {
        let mut table = Table(stream);
        let format = table.format()?;
        let named = table.format()?;
        let mut total = table.number()?;
        let mut starts = Vec::new();
        for _ in 0..table.number()? {
            starts.push((table.path()?, total as usize));
            total = total.saturating_add(table.number()?);
        }
        limits.check_bytes(total)?;
        let mut bytes = expand(table.0, total)?;
        if bytes.len() as u64 != total {
            return Err(Table::damaged());
        }
        let mut buffers: Vec<_> =
            starts.into_iter().rev().map(|(path, start)| (path, bytes.split_off(start))).collect();
        buffers.reverse();
        Ok(Self { bytes, buffers, format, named, counts: None })
    }
}

impl fmt::Debug for Original {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Original").field("format", &self.format).field("size", &self.size()).finish_non_exhaustive()
    }
}

/// What is left of a plain stream.
struct Table<'a>(&'a [u8]);

impl Table<'_> {
    fn damaged() -> Error {
        Error::damaged("the stored bytes are not as their table states")
    }

    fn number(&mut self) -> Result<u64> {
        let (number, rest) = take_number(self.0).ok_or_else(Self::damaged)?;
        self.0 = rest;
        Ok(number)
    }

    fn index(&mut self) -> Result<usize> {
        self.number()?.try_into().map_err(|_| Self::damaged())
    }

    fn format(&mut self) -> Result<Option<Format>> {
        FORMATS.get(self.index()?).copied().ok_or_else(Self::damaged)
    }

    fn path(&mut self) -> Result<String> {
        let length = self.index()?;
        let path = self.0.split_off(..length).ok_or_else(Self::damaged)?;
        String::from_utf8(path.to_vec()).map_err(|_| Self::damaged())
    }
}

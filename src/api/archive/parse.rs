//! Reads a mesh that an archive holds byte for byte, such as a scene whose buffer another scene has too.

use super::reader::Archive;
use crate::codec::archive::Entry;
use crate::error::{Error, Result, quoted};
use crate::formats::{self, gltf};
use crate::mesh::Mesh;
use crate::options::Options;

impl Archive<'_> {
    pub(super) fn parse(&self, entry: &Entry, options: &Options) -> Result<Mesh> {
        let Some(format) = entry.named_format() else {
            return Err(self.about(Error::invalid(format!("{} is not a mesh", quoted(&entry.name)))));
        };
        let bytes = self.file(&entry.name, options)?;
        let mut fetch = |path: &str| {
            let found = entry.resolve(path.as_bytes(), |name| self.entry(name)).and_then(|name| self.entry(name));
            let absent = || Error::malformed(format!("the buffer {} is not in the archive", quoted(path.as_bytes())));
            self.file(&found.ok_or_else(absent)?.name, options)
        };
        let mesh = match gltf::is_gltf(&bytes) {
            true => gltf::read(&bytes, &mut fetch, options).map(|scene| scene.into_mesh()),
            false => formats::parse(&bytes, Some(format), options),
        };
        mesh.map_err(|error| error.in_file(entry.name()))
    }
}

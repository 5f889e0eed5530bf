//! Where input comes from: a file, or `-` for standard input.

use std::io::{self, BufRead, IsTerminal, Read};
use std::path::Path;

use meshcog::{Archive, Mesh, Options};

use crate::failure::{Failure, Outcome};
use crate::paths::{about, input_name, is_named_cog, is_standard};
use crate::places::Places;

/// What an input holds.
pub enum Content {
    Mesh(Box<Mesh>),
    Cog(Vec<u8>),
}

/// Whether an input can be read more than once, as a pipe cannot.
pub fn is_file(path: &Path) -> bool {
    !is_standard(path) && path.is_file()
}

/// The first few bytes of a file or of standard input, which are left there to be read. Another pipe gives none.
fn start_of(path: &Path) -> Vec<u8> {
    const LENGTH: usize = 8;
    let mut start = Vec::new();
    if is_file(path) {
        _ = std::fs::File::open(path).and_then(|file| file.take(LENGTH as u64).read_to_end(&mut start));
    } else if is_standard(path) && !io::stdin().is_terminal() {
        start.extend(io::stdin().lock().fill_buf().unwrap_or_default().iter().take(LENGTH));
    }
    start
}

pub fn starts_as_cog(path: &Path) -> bool {
    meshcog::is_cog(&start_of(path))
}

pub fn is_archive(path: &Path) -> bool {
    meshcog::is_archive(&start_of(path))
}

impl Places<'_> {
    /// The options for parsing or decoding an input.
    pub fn reading(&self) -> Options {
        let mut limits = self.limits;
        limits.bytes = self.safe_bytes.unwrap_or(limits.bytes);
        self.options.clone().limits(limits)
    }

    pub fn bytes(&self, path: &Path) -> Outcome<Vec<u8>> {
        if !is_standard(path) {
            return Ok(meshcog::read_file(path, &self.reading())?);
        }
        if io::stdin().is_terminal() {
            return Err(Failure::Usage("standard input is a terminal; pipe a file in, or name one".into()));
        }
        let mut bytes = Vec::new();
        io::stdin()
            .take(self.limits.bytes.saturating_add(1))
            .read_to_end(&mut bytes)
            .map_err(|error| Failure::io(error, input_name(path)))?;
        if bytes.is_empty() {
            return Err(Failure::about(input_name(path), "there is no data"));
        }
        Ok(bytes)
    }

    pub fn content(&self, path: &Path) -> Outcome<Content> {
        if is_file(path) && !starts_as_cog(path) && !is_named_cog(path) {
            return Ok(Content::Mesh(Box::new(meshcog::read(path, &self.reading())?)));
        }
        let bytes = self.bytes(path)?;
        if is_file(path) || meshcog::is_cog(&bytes) {
            return Ok(Content::Cog(bytes));
        }
        Ok(Content::Mesh(Box::new(meshcog::read_bytes(&bytes, &self.reading()).map_err(about(path))?)))
    }

    /// The mesh in a mesh file or a `.cog`.
    pub fn any_mesh(&self, path: &Path) -> Outcome<Mesh> {
        match self.content(path)? {
            Content::Mesh(mesh) => Ok(*mesh),
            Content::Cog(bytes) => self.unpacked(path, &bytes),
        }
    }

    pub fn archive(&self, path: &Path) -> Outcome<Archive<'static>> {
        if is_file(path) {
            return Ok(Archive::open(path, &self.reading())?);
        }
        Ok(Archive::new(self.bytes(path)?, &self.reading()).map_err(about(path))?)
    }

    pub fn unpacked(&self, path: &Path, cog: &[u8]) -> Outcome<Mesh> {
        let mesh = meshcog::unpack(cog, &self.reading()).map_err(about(path))?;
        Ok(mesh.with_material_folder(path.parent().unwrap_or(Path::new(""))))
    }
}

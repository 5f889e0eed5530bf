//! Works out how a file is spelled, given the mesh that a decoder will have.

mod gltf;
mod lines;
mod plain;
mod ply;
mod script;
mod stl;
mod styles;

pub use plain::{may_be_smaller, plain_stream};

use crate::codec::spelling::{Frame, Speller, Truth, code_name};
use crate::codec::v1::entropy::Encoder;
use crate::error::{Error, Result};
use crate::mesh::{Format, Mesh};
use crate::options::Options;

/// Writes one spelling stream.
pub struct Spelling {
    encoder: Encoder,
    speller: Speller,
}

impl Spelling {
    pub fn new() -> Self {
        Self { encoder: Encoder::default(), speller: Speller::new(usize::MAX) }
    }

    /// The stream of a file that is not in an archive starts with what its name was.
    pub fn named(own: Format, named: Option<Format>) -> Self {
        let mut spelling = Self::new();
        code_name(&mut spelling.encoder, own, named);
        spelling
    }

    /// `mesh` was read from `file`, and `copy` is what it decodes to with its order kept. Only decoding the stream
    /// proves that it gives the file.
    pub fn add(&mut self, file: &[u8], mesh: &Mesh, copy: &mut Mesh, options: &Options) -> Result<()> {
        let (script, frame) = match (&copy.scene, copy.format) {
            (Some(scene), _) => gltf::script(file, &scene.document, mesh)?,
            (None, Format::Obj | Format::StlAscii) => (lines::script(file, copy), Frame::default()),
            (None, Format::Stl) => (stl::script(file, copy), Frame::default()),
            (None, _) => (ply::script(file, copy), Frame::default()),
        };
        if script.is_mostly_fixed() {
            return Err(Error::mismatch("the file is not laid out as its mesh is"));
        }
        let truth = Truth {
            size: script.file.len(),
            records: &script.records(),
            fields: &script.fields,
            style_for: Some(&|place, value| styles::choose(&script, place, value)),
            tables: [mesh.uvs(), mesh.normals()],
            buffers: mesh.scene.as_ref().map_or(&[], |scene| &scene.document.buffers),
            frame,
        };
        self.speller.code(&mut self.encoder, copy, &truth, options).map(drop)
    }

    pub fn finish(self) -> Vec<u8> {
        self.encoder.finish()
    }
}

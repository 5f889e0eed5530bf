//! What an encoder knows of a file.

use super::style::Style;
use crate::mesh::Attribute;

/// A decoder passes the default.
#[derive(Default)]
pub struct Truth<'a> {
    /// The length of what the records print.
    pub size: usize,
    /// The form of each record.
    pub records: &'a [&'a [u8]],
    /// The bytes of each field of those.
    pub fields: &'a [&'a [u8]],
    /// A style in which a value gives the field at a place, if there is one.
    pub style_for: Option<&'a dyn Fn(usize, f64) -> Option<Style>>,
    /// The UVs and the normals of an OBJ, as the file numbers them.
    pub tables: [Option<&'a Attribute>; 2],
    pub buffers: &'a [Vec<u8>],
    pub frame: Frame,
}

/// What a GLB has around its JSON.
#[derive(Clone, Copy, Default)]
pub struct Frame {
    pub has_binary_chunk: bool,
    /// The zeros in that chunk after its buffer: 0 to 3.
    pub padding: usize,
}

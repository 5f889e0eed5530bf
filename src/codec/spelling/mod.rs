//! The very bytes of a file: spelled out from its mesh, or else compressed as they are.
//!
//! A file is a run of *records*, such as lines. Each has a *form*: fixed bytes, and *fields* that the mesh fills in.
//! Where a field comes out wrong, the stream has a *correction*, so a poor choice of forms costs only bytes.
//!
//! All that is printed here is part of the format, which `docs/format/spelling.md` specifies. So none of it goes
//! through the writers in `formats/`, which may change.

mod buffers;
mod forms;
mod indices;
mod original;
mod sequence;
mod speller;
mod style;
mod supply;
mod tokens;
mod truth;

pub use forms::{BINARY_LETTERS, OPEN};
pub use original::{FORMATS, Original};
pub use speller::Speller;
pub use style::{Notation, Style, Zeros};
pub use tokens::{data_token, stores, tokens};
pub use truth::{Frame, Truth};

use super::container::Stream;
use super::methods::Kind;
use super::v1::entropy::{Coder, Decoder};
use super::{Decoded, decode};
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::{Bounds, Format};
use crate::options::Options;

/// The methods' numbers, which are the format's.
pub const SPELLED: u8 = 0;
pub const PLAIN: u8 = 1;

/// A file that has come back byte for byte, and the mesh that it holds, if it is one.
pub struct Restored {
    pub original: Original,
    pub decoded: Decoded,
}

/// The spelling stream, which is a file's last, and the streams before it.
pub fn split_off<Bytes>(streams: &[Stream<Bytes>]) -> Option<(&Stream<Bytes>, &[Stream<Bytes>])> {
    streams.split_last().filter(|(last, _)| last.method.kind == Kind::Spelling)
}

/// The file that these streams hold, if they hold its very bytes.
pub fn restore(streams: &[Stream<&[u8]>], options: &Options) -> Result<Option<Restored>> {
    let Some((spelling, others)) = split_off(streams) else { return Ok(None) };
    if spelling.method.number == PLAIN {
        let mut original = expand(spelling, others, options)?;
        let mesh = match original.format.map(|_| original.mesh(options)).transpose() {
            // Readers may change, and the bytes are sound whatever this one makes of them.
            Err(error) if error.kind() == ErrorKind::Malformed => None,
            mesh => mesh?,
        };
        original.format = mesh.as_ref().and(original.format);
        let mesh = mesh.unwrap_or_default();
        let bounds = plain_bounds();
        let points = mesh.counts().vertices;
        let sizes = vec![("bytes", spelling.bytes.len())];
        let decoded = Decoded { mesh, bounds, points, stored_points: points, sizes, ..Decoded::default() };
        return Ok(Some(Restored { original, decoded }));
    }
    let mut decoded = decode(others, options)?;
    let mut decoder = Decoder::new(spelling.bytes);
    let named = code_name(&mut decoder, decoded.mesh.format, None);
    let bytes = Speller::new(spelling.bytes.len()).code(&mut decoder, &mut decoded.mesh, &Truth::default(), options)?;
    check_end(&decoder)?;
    decoded.sizes.push((Kind::Spelling.name(), spelling.bytes.len()));
    Ok(Some(Restored { original: Original::of_mesh(bytes, &decoded.mesh, named), decoded }))
}

/// Like [`restore`], but bytes that are stored as they are are not read as a mesh.
pub fn original(streams: &[Stream<&[u8]>], options: &Options) -> Result<Option<Original>> {
    match split_off(streams) {
        Some((spelling, others)) if spelling.method.number == PLAIN => expand(spelling, others, options).map(Some),
        _ => Ok(restore(streams, options)?.map(|restored| restored.original)),
    }
}

/// Bytes that are stored as they are have lost nothing.
pub fn plain_bounds() -> Bounds {
    Bounds { keeps_order: true, keeps_comments: true, ..Bounds::default() }
}

/// The mesh in bytes that are stored as they are.
pub fn parse(streams: &[Stream<&[u8]>], options: &Options) -> Result<Decoded> {
    let restored = restore(streams, options)?.filter(|restored| restored.original.format.is_some());
    Ok(restored.ok_or_else(|| Error::invalid("this .cog holds a file that could not be read as a mesh"))?.decoded)
}

fn expand(plain: &Stream<&[u8]>, others: &[Stream<&[u8]>], options: &Options) -> Result<Original> {
    match others.first() {
        Some(other) => Err(other.method.misplaced()),
        None => Original::expand(plain.bytes, &options.limits),
    }
}

/// Codes the format that the file's name promised, which is nearly always its `own`.
pub fn code_name(coder: &mut impl Coder, own: Format, named: Option<Format>) -> Option<Format> {
    if !coder.rare(named.map(Format::extension) != Some(own.extension())) {
        return Some(own);
    }
    FORMATS[coder.below(FORMATS.len(), FORMATS.iter().position(|&format| format == named).unwrap_or(0))]
}

pub fn check_end(decoder: &Decoder) -> Result<()> {
    if decoder.is_at_end() { Ok(()) } else { Err(damaged()) }
}

fn damaged() -> Error {
    Error::damaged("the spelling does not fit its mesh")
}

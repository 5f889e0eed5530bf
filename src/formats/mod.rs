//! OBJ, PLY and the other mesh files, to and from [`Mesh`].

mod companions;
mod convert;
mod glb;
pub mod gltf;
mod losses;
mod material;
mod mtl;
mod numbers;
mod obj;
mod ply;
mod print;
mod rows;
mod stl;
mod strays;
mod text;
mod warnings;

use crate::error::{Error, Result};
use crate::mesh::{Format, Mesh};
use crate::options::{Limits, Options, Stage};

pub use companions::Companions;
#[cfg(not(decoder_only))]
pub use companions::on_disk::CompanionFiles;
pub use convert::material_files;
pub use print::{encoding_for, print};
pub use strays::is_stray;
pub use warnings::Warning;
use warnings::Warnings;

/// Reads a mesh. The content decides the format; `named` is the one that the file's name promises.
pub fn parse(bytes: &[u8], named: Option<Format>, options: &Options) -> Result<Mesh> {
    if gltf::is_gltf(bytes) {
        return Ok(gltf::read_alone(bytes, options)?.into_mesh());
    }
    options.limits.check_bytes(bytes.len() as u64)?;
    options.report(Stage::Reading, 0.0)?;
    let mesh = parse_any(bytes, named.map(Format::extension), &options.limits)?;
    mesh.check_limits(&options.limits)?;
    options.report(Stage::Reading, 1.0)?;
    Ok(mesh)
}

fn parse_any(bytes: &[u8], extension: Option<&str>, limits: &Limits) -> Result<Mesh> {
    if let Some(facets) = stl::binary::counted_facets(bytes) {
        return stl::binary::read(bytes, facets, limits);
    }
    let text = text::decode(bytes)?;
    if is_ply(&text) {
        return ply::read(&text, limits);
    }
    if stl::ascii::is_ascii(&text) {
        return stl::ascii::read(&text, limits);
    }
    text::refuse_impostors(&text)?;
    match extension {
        // Text in UTF-16 has zeros too, until it is decoded.
        None | Some("stl") if stl::binary::has_whole_facets(&text) => stl::binary::read_miscounted(&text, limits),
        None | Some("obj") => obj::read(&text, limits),
        Some("stl") => Err(stl::binary::explain_size(bytes)),
        Some("ply") => Err(Error::malformed("not a PLY file: it does not start with `ply`")),
        Some(_) => Err(Error::malformed("not a glTF file: it starts with neither `glTF` nor a JSON object")),
    }
}

fn is_ply(text: &[u8]) -> bool {
    text::first_word(text).eq_ignore_ascii_case(b"ply")
}

/// How much of a file [`check_header`] wants to see.
pub const HEADER_BYTES: u64 = 64 << 10;

/// Refuses a file of `size` bytes whose start shows it to be past the limits, so that the rest need not be read.
/// Any other fault is left to [`parse`].
pub fn check_header(start: &[u8], size: u64, named: Option<Format>, limits: &Limits) -> Result<()> {
    limits.check_bytes(size)?;
    let text = text::decode(start).unwrap_or_default();
    if is_ply(&text) {
        return ply::check_header(&text, size, limits);
    }
    let is_binary = text.contains(&0) && text::refuse_impostors(&text).is_ok();
    let facets = stl::binary::facets_by_header(start, size, is_binary && named == Some(Format::Stl)).unwrap_or(0);
    limits.check_mesh(0, facets, 3 * facets)
}

//! Encodes a joined mesh: the mesh codec takes what it has streams for, and the rest is coded on its result.

use super::attributes::encode_attributes;
use super::join::Joined;
use super::stitches::{encode_stitches, take_stitches};
use super::{as_fault, stream};
use crate::codec::container::borrowed;
use crate::codec::methods::Kind;
use crate::codec::scene::{STITCHES, decode_nested_mesh};
use crate::encode::{Checked, encode_mesh};
use crate::error::Result;
use crate::options::Options;

/// Takes the mesh and the further channels out of `joined`. What it adds to the mesh codec's streams is checked only
/// when the whole scene is.
pub fn encode_nested_mesh(joined: &mut Joined, keeps_order: bool, options: &Options) -> Result<Checked> {
    let mut mesh = std::mem::take(&mut joined.mesh);
    let further = std::mem::take(&mut joined.further);
    let stitches = if keeps_order { Default::default() } else { take_stitches(&mut mesh) };
    let mut checked = encode_mesh(&mesh, options)?;
    if further.is_empty() && stitches.is_empty() {
        return Ok(checked);
    }
    let joined_vertices = &checked.map.vertices;
    if !further.is_empty() {
        checked.streams.push(encode_attributes(&checked.streams, &further, joined_vertices, options)?);
    }
    if !stitches.is_empty() {
        let bytes = encode_stitches(&stitches, &mut checked.decoded.mesh, joined_vertices, &options.limits)?;
        checked.streams.push(stream(Kind::Accessors, STITCHES, bytes)?);
    }
    checked.streams.sort_by_key(|stream| stream.method.kind);
    checked.decoded = decode_nested_mesh(&borrowed(&checked.streams), options).map_err(as_fault)?;
    Ok(checked)
}

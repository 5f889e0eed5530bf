//! Decodes a nested mesh: the streams of an ordinary one, and the two that only scenes have.

use super::SceneStream;
use super::attributes::code_attributes;
use super::decode::{check_end, role};
use super::stitches::code_stitches;
use crate::codec::container::Stream;
use crate::codec::v1::entropy::Decoder;
use crate::codec::{Decoded, decode_mesh, decode_with_scaffold};
use crate::error::Result;
use crate::options::Options;

/// The mesh's further attributes become its vertex columns, and its stitches its last cells.
pub fn decode_nested_mesh(streams: &[Stream<&[u8]>], options: &Options) -> Result<Decoded> {
    let mut of_mesh = Vec::new();
    let mut attributes = None;
    let mut stitches = None;
    for stream in streams {
        match role(stream) {
            None => of_mesh.push(stream.clone()),
            Some(SceneStream::Attributes(effort)) => attributes = Some((effort, stream.bytes)),
            Some(SceneStream::Stitches) if stitches.is_none() => stitches = Some(stream.bytes),
            Some(_) => return Err(stream.method.misplaced()),
        }
    }
    let mut decoded = match attributes {
        None => decode_mesh(&of_mesh, options)?,
        Some((effort, bytes)) => {
            let (mut decoded, scaffold) = decode_with_scaffold(&of_mesh, options)?;
            let mut decoder = Decoder::new(bytes);
            code_attributes(&mut decoder, effort, &mut decoded, &scaffold, &[], None, options)?;
            check_end(&decoder)?;
            decoded
        }
    };
    if let Some(bytes) = stitches {
        let mut decoder = Decoder::new(bytes);
        code_stitches(&mut decoder, &mut decoded.mesh, &Default::default(), &options.limits)?;
        check_end(&decoder)?;
        decoded.sizes.push(("connectivity", bytes.len()));
    }
    Ok(decoded)
}

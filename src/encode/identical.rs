//! Streams that give a file's very bytes, proven by decoding them and comparing those.

use super::encode_mesh;
use super::scene::encode_scenes;
use super::spelling::{Spelling, may_be_smaller, plain_stream};
use crate::codec::Decoded;
use crate::codec::container::{Stream, borrowed, file_size};
use crate::codec::methods::{Kind, Method};
use crate::codec::scene::REST;
use crate::codec::spelling::{Original, SPELLED, restore};
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::Mesh;
use crate::options::Options;

/// Where models code less than this part of a file, they cannot have made it noticeably larger.
const LEAST_MODELLED_PART: usize = 5;

pub struct Proven {
    pub streams: Vec<Stream<Vec<u8>>>,
    pub decoded: Decoded,
}

/// The smaller of the file spelled from its mesh, if it has one, and the file as it is.
pub fn encode_identical(original: &Original, mesh: Option<&Mesh>, options: &Options) -> Result<Proven> {
    let spelled = match mesh.map(|mesh| spell(original, mesh, options)).transpose() {
        Err(error) if is_unspellable(&error) => None,
        spelled => spelled?,
    };
    match spelled {
        Some(spelled) => Ok(plain_if_smaller(original, &borrowed(&spelled.streams), options)?.unwrap_or(spelled)),
        None => prove(vec![plain_stream(original)?], original, options),
    }
}

/// Whether an error says only that a file must be stored as it is.
pub fn is_unspellable(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Mismatch | ErrorKind::Damaged | ErrorKind::Limit)
}

/// The file as it is, if that takes fewer bytes than the `rival` streams.
pub fn plain_if_smaller(original: &Original, rival: &[Stream<&[u8]>], options: &Options) -> Result<Option<Proven>> {
    let size = file_size(rival);
    // A scene's images have been through the general compressor already.
    let is_rest = |stream: &&Stream<&[u8]>| stream.method.kind == Kind::Accessors && stream.method.number == REST;
    let modelled = size - rival.iter().find(is_rest).map_or(0, |rest| rest.bytes.len());
    if modelled < size / LEAST_MODELLED_PART || !may_be_smaller(original, size)? {
        return Ok(None);
    }
    let streams = vec![plain_stream(original)?];
    (file_size(&streams) < size).then(|| prove(streams, original, options)).transpose()
}

fn spell(original: &Original, mesh: &Mesh, options: &Options) -> Result<Proven> {
    let in_order = &options.clone().keep_order(true);
    let (mut streams, mut copy) = match &mesh.scene {
        Some(scene) => {
            let checked = encode_scenes(&[scene], in_order)?;
            (checked.streams, checked.decoded.into_only()?.mesh)
        }
        None => {
            let checked = encode_mesh(mesh, in_order)?;
            (checked.streams, checked.decoded.mesh)
        }
    };
    let mut spelling = Spelling::named(mesh.format, original.named);
    spelling.add(&original.bytes, mesh, &mut copy, options)?;
    drop(copy);
    streams.push(Stream { method: Method::find(Kind::Spelling, SPELLED)?, bytes: spelling.finish() });
    prove(streams, original, options)
}

fn prove(streams: Vec<Stream<Vec<u8>>>, original: &Original, options: &Options) -> Result<Proven> {
    match restore(&borrowed(&streams), options)? {
        Some(copy) if copy.original.difference(original).is_none() => Ok(Proven { streams, decoded: copy.decoded }),
        _ => Err(Error::mismatch("other bytes came back, which is a fault in meshcog")),
    }
}

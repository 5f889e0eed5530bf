//! From the bytes of a `.cog` to a mesh. Nothing is searched for here.

use rayon::prelude::*;

use super::container::{Kind, Stream, split};
use crate::codec::v1::description::Description;
use crate::codec::v1::entropy::{Decoder, Effort};
use crate::codec::v1::layers::{Streams, assemble, code_layers};
use crate::codec::v1::surface::{Budget, Ledger, PieceRecord, Surface, code_block};
use crate::error::{Error, Result};
use crate::mesh::{Bounds, Mesh};
use crate::options::{Options, Stage};

/// A mesh, and what its file said about it.
pub struct Decoded {
    pub mesh: Mesh,
    pub bounds: Bounds,
    pub subdivisions: u32,
    pub pieces: Vec<PieceRecord>,
    /// The welded points, and how many of them the file holds.
    pub points: usize,
    pub stored_points: usize,
    /// The bytes of each stream, the surface streams split by what they hold.
    pub sizes: Vec<(&'static str, usize)>,
}

fn read_stream<T>(stream: &Stream<&[u8]>, code: impl FnOnce(&mut Decoder, Effort) -> Result<T>) -> Result<T> {
    let mut decoder = Decoder::new(stream.bytes);
    let result = code(&mut decoder, stream.effort)?;
    if decoder.is_at_end() {
        Ok(result)
    } else {
        Err(Error::damaged(&format!("the {} stream does not end where it should", stream.kind.name())))
    }
}

struct Reader<'a> {
    streams: &'a [Stream<&'a [u8]>],
    options: &'a Options,
}

impl Streams for Reader<'_> {
    type Coder<'a>
        = Decoder<'a>
    where
        Self: 'a;

    fn has(&self, kind: Kind, _: impl FnOnce() -> bool) -> bool {
        self.streams.iter().any(|stream| stream.kind == kind)
    }

    fn with<T>(&self, kind: Kind, code: impl FnOnce(&mut Decoder, Effort) -> Result<T>) -> Result<T> {
        self.options.report(Stage::Decoding, 0.75)?;
        read_stream(
            self.streams
                .iter()
                .find(|stream| stream.kind == kind)
                .ok_or_else(|| Error::damaged("a stream is missing"))?,
            code,
        )
    }
}

/// Decodes the description and the surface streams. `with_poses` asks for poses even where the file needs none.
fn decode_surface(streams: &[Stream<&[u8]>], with_poses: bool, options: &Options) -> Result<(Description, Surface)> {
    options.report(Stage::Decoding, 0.0)?;
    let limits = &options.limits;
    let blocks: Vec<_> = streams.iter().filter(|stream| stream.kind == Kind::Surface).collect();
    let first = streams
        .first()
        .filter(|stream| stream.kind == Kind::Description)
        .ok_or_else(|| Error::damaged("the description is missing"))?;
    let mut description =
        read_stream(first, |decoder, _| Description::code(decoder, &Description::default(), blocks.len(), limits))?;
    description.has_twins |= with_poses;

    let block = |(k, stream): (usize, &&Stream<&[u8]>)| {
        let watch = |fraction: f64, position: usize| match position > stream.bytes.len() {
            true => Err(Error::damaged("a surface stream ends too soon")),
            false if k == 0 => options.report(Stage::Decoding, 0.75 * fraction),
            false => Ok(()),
        };
        read_stream(stream, |decoder, effort| {
            code_block(
                decoder,
                description.setting(k, effort, limits),
                Budget::new(description.blocks[k], limits, &watch),
                None,
            )
        })
    };
    let surfaces: Vec<Result<Surface>> = blocks.par_iter().enumerate().map(block).collect();
    Ok((description, Surface::join(surfaces.into_iter().collect::<Result<_>>()?)))
}

/// The welded surface of a file, with the pose of each cell.
#[cfg(feature = "picture")]
pub fn posed_surface(file: &[u8], options: &Options) -> Result<Surface> {
    Ok(decode_surface(&split(file)?, true, options)?.1)
}

pub fn decode(file: &[u8], options: &Options) -> Result<Decoded> {
    let streams = split(file)?;
    let (description, mut surface) = decode_surface(&streams, false, options)?;
    let (layers, _) =
        code_layers(&Reader { streams: &streams, options }, &description, &surface, None, &options.limits)?;

    let (Ledger { positions, groups, corrections }, mut sizes) = (surface.ledger, Vec::new());
    for stream in streams.iter().filter(|stream| stream.kind != Kind::Surface) {
        sizes.push((stream.kind.name(), stream.bytes.len()));
    }
    let connectivity = streams
        .iter()
        .filter(|stream| stream.kind == Kind::Surface)
        .map(|stream| stream.bytes.len())
        .sum::<usize>()
        .saturating_sub(positions + groups + corrections);
    sizes.splice(
        1..1,
        [("groups", groups), ("connectivity", connectivity), ("positions", positions), ("corrections", corrections)],
    );
    sizes.insert(0, ("container", file.len().saturating_sub(sizes.iter().map(|(_, size)| size).sum())));
    sizes.retain(|&(_, size)| size > 0);
    let (pieces, points, stored_points) =
        (std::mem::take(&mut surface.pieces), surface.shape.points.len(), surface.stored_points);
    let Description { outline, bounds, subdivisions, .. } = description;
    let mesh = assemble(outline, surface, layers);
    options.report(Stage::Decoding, 1.0)?;
    Ok(Decoded { mesh, bounds, subdivisions, pieces, points, stored_points, sizes })
}

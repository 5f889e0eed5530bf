//! From the streams of a `.cog` to a mesh. Nothing is searched for here.

use rayon::prelude::*;

use super::container::Stream;
use super::methods::{Coder, Kind, Method, Port};
use super::refinements::Refinements;
use super::scene::{decode_scenes, holds_scenes};
use super::spelling::{self, SPELLED};
use super::tables::decode_tables;
use super::v1::description::Description;
use super::v1::layers::{Layers, Streams, assemble, code_layers};
use super::v1::surface::{Budget, Ledger, Surface};
use crate::complex::Piece;
use crate::error::{Error, Result};
use crate::mesh::{Bounds, ById, CornerId, Heading, Mesh, VertexId};
use crate::options::{Limits, Options, Stage};

/// The share of the work that is reported as done once the surface is.
pub const SURFACE_SHARE: f64 = 0.75;

/// A mesh, and what its streams said about it.
#[derive(Default)]
pub struct Decoded {
    pub mesh: Mesh,
    pub bounds: Bounds,
    pub subdivisions: u32,
    pub pieces: Vec<Piece>,
    /// The welded points, and how many of them the file holds.
    pub points: usize,
    pub stored_points: usize,
    /// The bytes of each stream, the surface streams split by what they hold.
    pub sizes: Vec<(&'static str, usize)>,
}

impl Decoded {
    /// Applies a refinements stream, which comes after all others of its mesh.
    pub fn refine(&mut self, stream: &Stream<&[u8]>, limits: &Limits) -> Result<()> {
        let Coder::Refinements(coder) = stream.method.coder else { return Err(stream.method.misplaced()) };
        self.sizes.push((Kind::Refinements.name(), stream.bytes.len()));
        self.sizes.retain(|&(_, size)| size > 0);
        coder.code(Port::Read(stream.bytes), &mut self.mesh, &mut self.bounds, &Refinements::default(), limits)
    }
}

struct Reader<'a> {
    streams: &'a [Stream<&'a [u8]>],
    options: &'a Options,
}

impl Reader<'_> {
    fn find(&self, kind: Kind) -> Option<&Stream<&[u8]>> {
        self.streams.iter().find(|stream| stream.method.kind == kind)
    }
}

impl Streams for Reader<'_> {
    fn has(&self, kind: Kind, _: impl FnOnce() -> bool) -> bool {
        self.find(kind).is_some()
    }

    fn with<T>(&self, kind: Kind, code: impl FnOnce(&Method, Port) -> Result<T>) -> Result<T> {
        self.options.report(Stage::Decoding, SURFACE_SHARE)?;
        let stream = self.find(kind).ok_or_else(|| Error::damaged("a stream is missing"))?;
        code(stream.method, Port::Read(stream.bytes))
    }
}

/// Decodes the description and the surface streams. `with_poses` asks for poses even where the file needs none.
fn decode_surface(streams: &[Stream<&[u8]>], with_poses: bool, options: &Options) -> Result<(Description, Surface)> {
    options.report(Stage::Decoding, 0.0)?;
    let limits = &options.limits;
    let blocks: Vec<_> = streams.iter().filter(|stream| stream.method.kind == Kind::Surface).collect();
    let Some((Coder::Description(coder), bytes)) = streams.first().map(|first| (first.method.coder, first.bytes))
    else {
        return Err(Error::damaged("the description is missing"));
    };
    let description = coder.code(Port::Read(bytes), &Description::default(), None, blocks.len(), limits)?;

    let decode_block = |(number, stream): (usize, &&Stream<&[u8]>)| {
        let watch = |fraction: f64, position: usize| {
            if position > stream.bytes.len() {
                return Err(Error::damaged("a surface stream ends too soon"));
            }
            // Blocks run side by side, so the first speaks for all.
            if number == 0 { options.report(Stage::Decoding, SURFACE_SHARE * fraction) } else { Ok(()) }
        };
        let Coder::Surface(coder) = stream.method.coder else { return Err(stream.method.misplaced()) };
        let budget = Budget::new(description.blocks[number], limits, &watch);
        let mut setting = description.setting(number, limits);
        setting.wants_twins |= with_poses;
        coder.code(Port::Read(stream.bytes), setting, budget, None)
    };
    // All blocks run to their end, so that the error does not depend on the threads.
    let surfaces: Vec<Result<Surface>> = blocks.par_iter().enumerate().map(decode_block).collect();
    Ok((description, Surface::join(surfaces.into_iter().collect::<Result<_>>()?)))
}

/// The welded surface of a mesh, with the pose of each cell.
pub fn posed_surface(streams: &[Stream<&[u8]>], options: &Options) -> Result<Surface> {
    Ok(decode_surface(streams, true, options)?.1)
}

/// Decodes the streams of a file that holds one mesh or one scene.
pub fn decode(streams: &[Stream<&[u8]>], options: &Options) -> Result<Decoded> {
    if let Some((spelling, others)) = spelling::split_off(streams) {
        return if spelling.method.number == SPELLED {
            decode(others, options)
        } else {
            spelling::parse(streams, options)
        };
    }
    if holds_scenes(streams) { decode_scenes(streams, options)?.into_only() } else { decode_mesh(streams, options) }
}

/// Decodes the streams of one mesh, which are a whole file's or are nested in another stream.
pub fn decode_mesh(streams: &[Stream<&[u8]>], options: &Options) -> Result<Decoded> {
    let (description, surface) = decode_surface(streams, false, options)?;
    let (layers, _) = code_layers(&Reader { streams, options }, &description, &surface, None, &options.limits)?;
    finish_mesh(streams, description, surface, layers, options)
}

/// What a mesh was built on, from which further attributes are predicted.
pub struct Scaffold {
    /// It has twins and poses, but no pieces.
    pub surface: Surface,
    /// The mesh's vertex at each of its corners.
    pub vertex_at: ById<CornerId, VertexId>,
}

/// Like [`decode_mesh`], for a mesh that has further attributes.
pub fn decode_with_scaffold(streams: &[Stream<&[u8]>], options: &Options) -> Result<(Decoded, Scaffold)> {
    let (description, mut surface) = decode_surface(streams, true, options)?;
    let mut kept = Surface::default();
    kept.shape = surface.shape.clone();
    kept.matrices = surface.matrices.clone();
    // Layers that were coded without twins must not see any.
    if description.has_twins {
        kept.twins = surface.twins.clone();
        kept.poses = surface.poses.clone();
    } else {
        kept.twins = std::mem::take(&mut surface.twins);
        kept.poses = std::mem::take(&mut surface.poses);
    }
    let (layers, _) = code_layers(&Reader { streams, options }, &description, &surface, None, &options.limits)?;
    let scaffold = Scaffold { surface: kept, vertex_at: layers.vertex_at_corners(&surface) };
    Ok((finish_mesh(streams, description, surface, layers, options)?, scaffold))
}

fn finish_mesh(
    streams: &[Stream<&[u8]>],
    description: Description,
    mut surface: Surface,
    layers: Layers,
    options: &Options,
) -> Result<Decoded> {
    let sizes = sizes(streams, surface.ledger);
    let pieces = std::mem::take(&mut surface.pieces);
    let points = surface.shape.points.len();
    let stored_points = surface.stored_points;
    let Description { outline, bounds, subdivisions, .. } = description;
    let headings = decode_headings(streams, &outline, options)?;
    let mut mesh = Mesh { headings, ..assemble(outline, surface, layers) };
    for stream in streams.iter().filter(|stream| matches!(stream.method.coder, Coder::Tables)) {
        decode_tables(stream.bytes, &mut mesh)?;
    }
    let mut decoded = Decoded { mesh, bounds, subdivisions, pieces, points, stored_points, sizes };
    if let Some(stream) = streams.iter().find(|stream| stream.method.kind == Kind::Refinements) {
        decoded.refine(stream, &options.limits)?;
    }
    options.report(Stage::Decoding, 1.0)?;
    Ok(decoded)
}

fn decode_headings(streams: &[Stream<&[u8]>], outline: &Mesh, options: &Options) -> Result<Vec<Heading>> {
    let Some(stream) = streams.iter().find(|stream| stream.method.kind == Kind::Statements) else {
        return Ok(Vec::new());
    };
    let Coder::Statements(coder) = stream.method.coder else { return Err(stream.method.misplaced()) };
    coder.code(Port::Read(stream.bytes), outline, &[], &options.limits)
}

fn sizes(streams: &[Stream<&[u8]>], ledger: Ledger) -> Vec<(&'static str, usize)> {
    let unrefined = streams.iter().filter(|stream| stream.method.kind != Kind::Refinements);
    let (surface, others): (Vec<_>, Vec<_>) = unrefined.partition(|stream| stream.method.kind == Kind::Surface);
    let Ledger { positions, groups, corrections } = ledger;
    let surface_bytes: usize = surface.iter().map(|stream| stream.bytes.len()).sum();
    let connectivity = surface_bytes.saturating_sub(positions + groups + corrections);
    let of_surface =
        [("groups", groups), ("connectivity", connectivity), ("positions", positions), ("corrections", corrections)];

    let mut sizes: Vec<_> = others.iter().map(|stream| (stream.method.kind.name(), stream.bytes.len())).collect();
    // The surface follows the description.
    sizes.splice(1..1, of_surface);
    sizes.retain(|&(_, size)| size > 0);
    sizes
}

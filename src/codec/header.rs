//! What the first bytes of a file's streams say about it. The work does not grow with the mesh.

use super::Decoded;
use super::container::{Stream, read_streams};
use super::methods::{Coder, Kind};
use super::scene::attributes::code_widest_bounds;
use super::scene::template::Templates;
use super::scene::{SceneStream, holds_scenes};
use super::v1::entropy::Decoder;
use crate::error::{Error, Result};
use crate::mesh::{Bounds, Format};
use crate::options::Limits;

/// What a file says of its mesh before anything that takes time to decode.
#[derive(Clone, Copy, Default)]
pub struct Preface {
    pub format: Format,
    pub vertices: u64,
    pub cells: u64,
    pub corners: u64,
    pub bounds: Bounds,
    pub subdivisions: u32,
}

impl Preface {
    /// Reads that of a file that holds one mesh or one scene.
    pub fn read(streams: &[Stream<&[u8]>], limits: &Limits) -> Result<Self> {
        if holds_scenes(streams) { Self::of_scene(streams, limits) } else { Self::of_mesh(streams, limits) }
    }

    fn of_mesh(streams: &[Stream<&[u8]>], limits: &Limits) -> Result<Self> {
        let Some((Coder::Description(coder), bytes)) = streams.first().map(|first| (first.method.coder, first.bytes))
        else {
            return Err(Error::damaged("the description is missing"));
        };
        let mut preface = coder.preface(bytes, of_kind(streams, Kind::Surface).count())?;
        // Exact positions may yet be rounded to a grid. Such refinements state the bound, and need no vertices for it.
        if let Some(stream) = of_kind(streams, Kind::Refinements).next().filter(|_| preface.bounds.max_error == 0.0) {
            let mut empty = Decoded { bounds: preface.bounds, ..Decoded::default() };
            empty.refine(stream, limits)?;
            preface.bounds = empty.bounds;
        }
        Ok(preface)
    }

    fn of_scene(streams: &[Stream<&[u8]>], limits: &Limits) -> Result<Self> {
        let document = of_kind(streams, Kind::Document).next();
        let document = document.ok_or_else(|| Error::damaged("the document is missing"))?;
        let mut whole = Templates::preface(&mut Decoder::new(document.bytes), limits)?;
        for stream in of_kind(streams, Kind::Mesh) {
            let streams = read_streams(stream.bytes, 0)?;
            let mut nested = Self::of_mesh(&streams, limits)?;
            if let Some(attributes) = streams.iter().find(has_attributes) {
                code_widest_bounds(&mut Decoder::new(attributes.bytes), &mut nested.bounds, &[]);
            }
            whole.vertices += nested.vertices;
            whole.cells += nested.cells;
            whole.corners += nested.corners;
            whole.bounds.grid = whole.bounds.grid.max(nested.bounds.grid);
            whole.bounds.uv_error = whole.bounds.uv_error.max(nested.bounds.uv_error);
            whole.bounds.normal_error = whole.bounds.normal_error.max(nested.bounds.normal_error);
        }
        Ok(whole)
    }
}

fn has_attributes(stream: &&Stream<&[u8]>) -> bool {
    matches!(stream.method.coder, Coder::Scene(SceneStream::Attributes(_)))
}

fn of_kind<'a>(streams: &'a [Stream<&'a [u8]>], kind: Kind) -> impl Iterator<Item = &'a Stream<&'a [u8]>> {
    streams.iter().filter(move |stream| stream.method.kind == kind)
}

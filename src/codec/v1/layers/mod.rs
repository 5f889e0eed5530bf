//! The streams after the surface: which there are, and in what order they depend on each other.

mod assemble;
mod coder;

use rayon::prelude::*;

pub use assemble::assemble;
use coder::LayerCoder;

use super::attributes::{Topology, Wedges};
use super::description::Description;
use super::entropy::{Coder, Effort};
use super::surface::Surface;
use crate::codec::container::Kind;
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::mesh::{Attribute, Column, Correspondence, Mesh, NONE, Welded, gather, invert, par_gather};
use crate::options::Limits;

/// Opens and closes the streams that the layers are coded in.
pub trait Streams: Sync {
    type Coder<'a>: Coder
    where
        Self: 'a;

    /// Whether there is to be a stream of this kind. `wanted` is the encoder's answer.
    fn has(&self, kind: Kind, wanted: impl FnOnce() -> bool) -> bool;

    fn with<T>(&self, kind: Kind, code: impl FnOnce(&mut Self::Coder<'_>, Effort) -> Result<T>) -> Result<T>;
}

/// The mesh that is being encoded.
#[derive(Clone, Copy)]
pub struct Original<'a> {
    pub mesh: &'a Mesh,
    pub welded: &'a Welded,
    /// Whether the cells keep their order.
    pub keeps_sequence: bool,
}

/// The number of each vertex, and the first corner of each cell.
type Numbering = (Vec<u32>, Vec<u32>);

/// Everything in the surface's own numbering, and the numbering to change it to.
#[derive(Default)]
pub struct Layers {
    /// The vertices, unless they are just the surface's points.
    vertices: Option<Wedges>,
    positions: Option<Vec<Vec3>>,
    /// The cells of the mesh in their order, unless that is all of the surface's in theirs.
    sequence: Option<Vec<u32>>,
    numbering: Option<Numbering>,
    attributes: [Option<Attribute>; 2],
    vertex_columns: Vec<Column>,
    cell_columns: [Vec<Column>; 2],
    labels: Vec<u32>,
}

/// The encoder's real vertex for each of the surface's points, if they pair off one to one.
fn points_as_vertices(surface: &Surface, Original { mesh, welded, .. }: Original) -> Option<Vec<u32>> {
    // With nothing welded, the real points are numbered like the vertices.
    let count = mesh.positions.len();
    let mut vertices =
        (surface.shape.points.len() == count && welded.shape.points.len() == count).then(|| vec![NONE; count])?;
    surface.real_points.iter().for_each(|&(point, real)| vertices[point as usize] = real);
    Some(vertices)
}

/// Codes all that follows the surface. The encoder also gets the certificate of what is what.
pub fn code_layers(
    streams: &impl Streams,
    description: &Description,
    surface: &Surface,
    original: Option<Original>,
    limits: &Limits,
) -> Result<(Layers, Correspondence)> {
    let mut this = LayerCoder { description, surface, original, limits, real_corners: Vec::new() };
    let (outline, shape) = (&description.outline, &surface.shape);
    let points_as_vertices = original.and_then(|original| points_as_vertices(surface, original));
    let needs_vertices = || {
        let is_admitted = |(original, vertices): (Original, &Vec<u32>)| {
            par_gather(&original.mesh.positions, vertices)
                .all(|(point, position)| this.admits_position(position, shape.points[point]))
        };
        description.loose > 0 || !original.zip(points_as_vertices.as_ref()).is_some_and(is_admitted)
    };
    let has_vertices = streams.has(Kind::Vertices, needs_vertices);
    let has_order = streams.has(Kind::Order, || original.is_some_and(|original| original.keeps_sequence));
    if !has_vertices && (shape.points.len() != description.vertices || description.loose > 0)
        || description.bounds.keeps_order && !has_order
    {
        return Err(Error::damaged("a stream is missing"));
    }
    let mut layers = Layers::default();
    if !(has_vertices || has_order || outline.has_properties() || outline.uvs.is_some() || outline.normals.is_some()) {
        layers.labels = vec![0; outline.labels.len() * shape.cells.len()];
        return Ok((
            layers,
            Correspondence { vertices: points_as_vertices.unwrap_or_default(), cells: surface.real_cells.clone() },
        ));
    }

    let real_corners = || original.map(|original| surface.real_corners(&original.welded.shape)).unwrap_or_default();
    let topology;
    (topology, this.real_corners) = rayon::join(|| Topology::new(surface), real_corners);
    let (vertices, positions, is_loose) = match has_vertices {
        true => streams.with(Kind::Vertices, |coder, effort| this.code_vertices(coder, effort, &topology))?,
        false => {
            let vertices =
                Wedges::by_key(shape.cells.items.len(), shape.points.len(), |corner| shape.cells.items[corner]);
            let positions = this.positions_of(&vertices);
            (vertices, positions, vec![false; shape.cells.len()])
        }
    };
    if vertices.len() != description.vertices || vertices.of_corner.contains(&NONE) {
        return Err(Error::damaged("the number of vertices is not the one stated"));
    }
    let real_vertices: Vec<u32> =
        vertices.first_corners.iter().filter_map(|&corner| this.real_vertex(corner as usize)).collect();
    let attribute = |which: usize| {
        let Some(outline) = [&outline.uvs, &outline.normals][which] else { return Ok(None) };
        let excluded = |corner: usize| is_loose[topology.owner(corner)];
        streams.with([Kind::Uvs, Kind::Normals][which], |coder, effort| {
            this.code_attribute(coder, effort, &topology, (which, outline), (&vertices, &real_vertices), excluded)
                .map(Some)
        })
    };
    let (attributes, rest) = rayon::join(
        || rayon::join(|| attribute(0), || attribute(1)),
        || {
            let mut sequence: Vec<u32> =
                (0..shape.cells.len() as u32).filter(|&cell| !is_loose[cell as usize]).collect();
            if has_order {
                (sequence, layers.numbering) = streams.with(Kind::Order, |coder, effort| {
                    Ok(this.code_order(coder, effort, &topology, &vertices, &real_vertices, &is_loose))
                })?;
            }
            layers.labels = vec![0; outline.labels.len().min(1) * shape.cells.len()];
            if outline.has_properties() {
                streams.with(Kind::Properties, |coder, effort| {
                    this.code_properties(coder, effort, &topology, (&vertices, &real_vertices), &sequence, &mut layers)
                })?;
            }
            if !has_order && outline.labels.len() > 1 {
                // Each object and material is written in one run.
                sequence.sort_by_key(|&cell| layers.labels[cell as usize]);
            }
            Ok::<_, Error>(sequence)
        },
    );
    let sequence = rest?;
    let mut map = Correspondence {
        vertices: real_vertices,
        cells: original.map(|_| gather(&surface.real_cells, &sequence)).unwrap_or_default(),
    };
    if let Some((numbers, _)) = layers.numbering.as_ref().filter(|_| original.is_some()) {
        map.vertices = gather(&map.vertices, &invert(numbers, numbers.len()));
    }
    layers.attributes = [attributes.0?, attributes.1?];
    Ok((Layers { vertices: Some(vertices), positions: Some(positions), sequence: Some(sequence), ..layers }, map))
}

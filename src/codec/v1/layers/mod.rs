//! The streams after the surface: which there are, and in what order they depend on each other.

mod assemble;
mod coder;

use rayon::prelude::*;

pub use assemble::assemble;
pub use coder::LayerCoder;

use super::attributes::{Topology, Wedges};
use super::description::Description;

use super::surface::Surface;
use crate::codec::methods::{Coder, Groundwork, Kind, Method, Port};
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::mesh::{
    Attribute, Column, CornerId, Correspondence, Id, Mesh, NONE, PointId, Role, VertexId, Welded, gather, invert,
    par_gather,
};
use crate::options::Limits;

/// Opens and closes the streams that the layers are coded in.
pub trait Streams: Sync {
    /// Whether there is to be a stream of this kind. `wanted` is the encoder's answer.
    fn has(&self, kind: Kind, wanted: impl FnOnce() -> bool) -> bool;

    fn with<T>(&self, kind: Kind, code: impl FnOnce(&Method, Port) -> Result<T>) -> Result<T>;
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

/// What the vertices stream holds.
pub struct SplitVertices {
    pub vertices: Wedges,
    pub positions: Vec<Vec3>,
    /// For each cell, whether it only stands for a vertex that no cell of the mesh uses.
    pub is_loose: Vec<bool>,
}

/// What the order stream holds.
pub struct Order {
    /// The cells of the mesh in their order.
    pub sequence: Vec<u32>,
    pub numbering: Option<Numbering>,
}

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
fn points_as_vertices(surface: &Surface, Original { mesh, welded, .. }: Original) -> Option<Vec<VertexId>> {
    // With nothing welded, the real points are numbered like the vertices.
    let count = mesh.positions.len();
    let mut vertices = (surface.shape.points.len() == count && welded.shape.points.len() == count)
        .then(|| vec![VertexId::NONE; count])?;
    surface.real_points.iter().for_each(|point| vertices[point.coded] = VertexId(point.real.0));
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
        let is_admitted = |(original, vertices): (Original, &Vec<VertexId>)| {
            par_gather(&original.mesh.positions, vertices)
                .all(|(point, position)| this.admits_position(position, shape.points[PointId::new(point)]))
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
    if !(has_vertices || has_order || outline.has_properties() || !outline.attributes.is_empty()) {
        layers.labels = vec![0; outline.labels.len() * shape.cells.len()];
        return Ok((
            layers,
            Correspondence { vertices: points_as_vertices.unwrap_or_default(), cells: surface.real_cells.to_vec() },
        ));
    }

    let real_corners = || original.map(|original| surface.real_corners(&original.welded.shape)).unwrap_or_default();
    let topology;
    (topology, this.real_corners) = rayon::join(|| Topology::new(surface), real_corners);
    let SplitVertices { vertices, positions, is_loose } = match has_vertices {
        true => streams.with(Kind::Vertices, |method, port| match method.coder {
            Coder::Vertices(coder) => coder.code(port, &this, &topology),
            _ => Err(method.misplaced()),
        })?,
        false => {
            let vertices = Wedges::by_key(shape.cells.corner_count(), shape.points.len(), |corner| {
                shape.cells.at(CornerId::new(corner)).0
            });
            let positions = this.positions_of(&vertices);
            SplitVertices { vertices, positions, is_loose: vec![false; shape.cells.len()] }
        }
    };
    if vertices.len() != description.vertices || vertices.of_corner.contains(&NONE) {
        return Err(Error::damaged("the number of vertices is not the one stated"));
    }
    let real_vertices: Vec<u32> =
        vertices.first_corners.iter().filter_map(|&corner| this.real_vertex(corner as usize)).collect();
    let groundwork = Groundwork {
        layer: &this,
        topology: &topology,
        vertices: &vertices,
        is_loose: &is_loose,
        real_vertices: &real_vertices,
    };
    let attribute = |role: Role, kind: Kind| {
        let Some(outline) = outline.attributes.get(role) else { return Ok(None) };
        streams.with(kind, |method, port| match method.coder {
            Coder::Attribute(coder) => coder.code(port, groundwork, role, outline).map(Some),
            _ => Err(method.misplaced()),
        })
    };
    let (attributes, rest) = rayon::join(
        || rayon::join(|| attribute(Role::FIRST_UV, Kind::Uvs), || attribute(Role::Normal, Kind::Normals)),
        || {
            let mut sequence: Vec<u32> =
                (0..shape.cells.len() as u32).filter(|&cell| !is_loose[cell as usize]).collect();
            if has_order {
                let order = streams.with(Kind::Order, |method, port| match method.coder {
                    Coder::Order(coder) => coder.code(port, groundwork),
                    _ => Err(method.misplaced()),
                })?;
                sequence = order.sequence;
                layers.numbering = order.numbering;
            }
            layers.labels = vec![0; outline.labels.len().min(1) * shape.cells.len()];
            if outline.has_properties() {
                streams.with(Kind::Properties, |method, port| match method.coder {
                    Coder::Properties(coder) => coder.code(port, groundwork, &sequence, &mut layers),
                    _ => Err(method.misplaced()),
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
        vertices: real_vertices.into_iter().map(VertexId).collect(),
        cells: original.map(|_| gather(&surface.real_cells, &sequence)).unwrap_or_default(),
    };
    if let Some((numbers, _)) = layers.numbering.as_ref().filter(|_| original.is_some()) {
        map.vertices = gather(&map.vertices, &invert::<u32, _>(numbers, numbers.len()));
    }
    layers.attributes = [attributes.0?, attributes.1?];
    Ok((Layers { vertices: Some(vertices), positions: Some(positions), sequence: Some(sequence), ..layers }, map))
}

//! The vertices stream: which point cells only stand for loose vertices, how points split into vertices, and the
//! positions that differ from their point's.

use rayon::prelude::*;

use super::LayerCoder;
use crate::codec::v1::attributes::{Topology, Wedges, code_vector_patches, code_wedges};
use crate::codec::v1::entropy::{Coder, Effort, Model};
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::mesh::{ById, CellId, CellKind, Id, PointId, VertexId, par_gather};

/// The one question about cells.
const IS_LOOSE: u32 = 0;

/// What the vertices stream holds.
pub struct SplitVertices {
    pub vertices: Wedges,
    /// The position of each of them.
    pub positions: Vec<Vec3>,
    /// For each cell, whether it only stands for a vertex that no cell of the mesh uses.
    pub is_loose: ById<CellId, bool>,
}

impl SplitVertices {
    /// What stands in for the stream: a vertex at each point.
    pub(super) fn unsplit(topology: &Topology) -> Self {
        let vertices = Wedges::unsplit(topology, |_| false);
        let positions = point_positions(topology, &vertices);
        Self { vertices, positions, is_loose: ById::filled(topology.cells().len(), false) }
    }
}

fn point_positions(topology: &Topology, vertices: &Wedges) -> Vec<Vec3> {
    vertices.first_corners.iter().map(|&corner| topology.position(corner)).collect()
}

/// Whether `copy` is as near to the real position as the description promises.
fn admits(layer: &LayerCoder, real: Vec3, copy: Vec3) -> bool {
    let description = layer.description;
    description.bounds.position_error(real, copy, description.outline.position_scalar).is_some()
}

/// For the encoder: the real vertex for each of the surface's points, if those can serve as the vertices, so that the
/// stream is not needed.
pub(super) fn points_as_vertices(layer: &LayerCoder) -> Option<Vec<VertexId>> {
    let original = layer.original?;
    let points = &layer.surface.shape.points;
    let count = original.mesh.positions.len();
    if layer.description.loose > 0 || points.len() != count || original.welded.shape.points.len() != count {
        return None;
    }
    // With nothing welded, the real points are numbered like the vertices.
    let mut vertices = vec![VertexId::NONE; count];
    layer.surface.real_points.iter().for_each(|point| vertices[point.coded] = VertexId(point.real.0));
    let is_admitted = |(point, real)| admits(layer, real, points[PointId::new(point)]);
    let are_admitted = par_gather(&original.mesh.positions, &vertices).all(is_admitted);
    are_admitted.then_some(vertices)
}

pub fn code_vertices(
    coder: &mut impl Coder,
    effort: Effort,
    layer: &LayerCoder,
    topology: &Topology,
) -> Result<SplitVertices> {
    let is_loose = code_loose(coder, effort, layer)?;
    let real_vertices = topology.cells().all_corners().map_while(|corner| layer.real_vertex(corner));
    let keys: Vec<u32> = real_vertices.map(|vertex| vertex.0).collect();
    let vertices = code_wedges(coder, effort, topology, |_| false, None, &keys, layer.choices());

    // Welding and grids lose negative zeros, NaN and strays.
    let mut positions = point_positions(topology, &vertices);
    let real_position = |&corner| Some(layer.real_mesh()?.positions[layer.real_vertex(corner)?]);
    let truth = vertices.first_corners.iter().map_while(real_position);
    code_vector_patches(coder, &mut positions, truth, |real, copy| admits(layer, real, copy));
    Ok(SplitVertices { vertices, positions, is_loose })
}

fn code_loose(coder: &mut impl Coder, effort: Effort, layer: &LayerCoder) -> Result<ById<CellId, bool>> {
    let cells = &layer.surface.shape.cells;
    let count = layer.description.loose;
    let mut is_loose = ById::filled(cells.len(), false);
    if count == 0 {
        return Ok(is_loose);
    }
    // Only a mesh that also draws points leaves anything to ask.
    let are_all_loose = cells.count(CellKind::Point) == count;
    let mut model = Model::new(effort, 0);
    for cell in cells.of_kind(CellKind::Point) {
        // Welding put the cells for loose vertices after the mesh's own.
        let truth = layer.real_mesh().is_some_and(|mesh| layer.surface.real_cells[cell].index() >= mesh.cells.len());
        let by_last_cell = u32::from(is_loose[CellId(cell.0.saturating_sub(1))]);
        is_loose[cell] = are_all_loose || model.bit(coder, IS_LOOSE, [by_last_cell], truth);
    }
    if is_loose.iter().filter(|&&is_loose| is_loose).count() != count {
        return Err(Error::damaged("the number of unused vertices is not the one stated"));
    }
    Ok(is_loose)
}

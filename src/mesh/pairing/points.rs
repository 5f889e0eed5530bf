//! Pairs the points of two meshes, before their vertices.
//!
//! Split vertices cut a mesh into many small components, which look alike where the bound is larger than they are.
//! Welded, they hold each other in place.

use super::side::Side;
use crate::geometry::Vec3;
use crate::mesh::{Attribute, Column, Mesh, PointId, Scalar, VertexId};

/// The mesh of a side with one vertex for each point. What its vertices had goes to the corners, or else into a
/// property that sums up their colours.
pub fn welded(side: &Side, points: &[Vec3], point_of: &[PointId]) -> Mesh {
    let mesh = side.mesh;
    let mut colours = vec![0u64; points.len()];
    for (&point, &colour) in point_of.iter().zip(&side.vertex_colours) {
        colours[point] = colours[point].wrapping_add(colour);
    }
    let by_corner = |attribute: &Attribute| {
        let own_vertices = || mesh.cells.items().iter().map(|vertex| vertex.0).collect();
        let corners = Some(attribute.corners.clone().unwrap_or_else(own_vertices));
        Attribute { values: attribute.values.clone(), corners, ..*attribute }
    };
    // A double holds this much of a hash.
    let colours = colours.into_iter().map(|colour| (colour >> (u64::BITS - f64::MANTISSA_DIGITS)) as f64).collect();
    Mesh {
        positions: points.to_vec().into(),
        position_scalar: mesh.position_scalar,
        cells: mesh.cells.map(|vertex| VertexId(point_of[vertex].0)),
        attributes: mesh.attributes.map(|_, attribute| by_corner(attribute)),
        vertex_columns: vec![Column::scalars(b"", Scalar::F64, colours)],
        cell_columns: mesh.cell_columns.clone(),
        labels: mesh.labels.clone(),
        cell_labels: mesh.cell_labels.clone(),
        ..Mesh::default()
    }
}

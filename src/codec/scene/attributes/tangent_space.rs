//! Works tangents out from positions, normals and UVs, as exporters do.
//!
//! They all add up the direction in which u grows on each triangle at a vertex, and differ in the weights.

use crate::geometry::{Vec3, polar_angle};
use crate::mesh::{Attribute, CellKind, Id, Mesh, VertexId};

/// MikkTSpace's, which glTF recommends: by the angle at the vertex, seen along its normal. Then by how far a unit
/// of u reaches, by the area in the texture, and all alike.
pub const WEIGHTINGS: usize = 4;
/// The tools that weight all triangles alike also leave the sum as it is, where others lay it flat on the surface.
const ALL_ALIKE: usize = 3;

/// What the triangles at a vertex say of its tangent.
#[derive(Clone, Copy, Default)]
pub struct TangentSpace {
    /// A unit vector, or zero.
    pub normal: Vec3,
    sums: [Vec3; WEIGHTINGS],
    /// How many more of the triangles keep their winding in the texture than lose it.
    pub winding: i64,
}

impl TangentSpace {
    /// The unit tangent by one weighting.
    pub fn tangent(&self, weighting: usize) -> Option<Vec3> {
        let sum = self.sums[weighting];
        if weighting == ALL_ALIKE { sum.unit() } else { sum.across(self.normal).unit() }
    }
}

fn at(attribute: Option<&Attribute>, vertex: VertexId) -> Vec3 {
    attribute.filter(|own| own.corners.is_none()).map_or(Vec3::ZERO, |own| own.values[vertex.index()])
}

/// One for each vertex of the mesh.
pub fn tangent_spaces(mesh: &Mesh) -> Vec<TangentSpace> {
    let new_space =
        |vertex| TangentSpace { normal: at(mesh.normals(), vertex).unit().unwrap_or_default(), ..Default::default() };
    let mut spaces: Vec<TangentSpace> = mesh.positions.ids().map(new_space).collect();
    for face in mesh.cells.of_kind(CellKind::Face) {
        let Ok(vertices) = <[VertexId; 3]>::try_from(mesh.cells.get(face)) else { continue };
        let positions = vertices.map(|vertex| mesh.positions[vertex]);
        let uvs = vertices.map(|vertex| at(mesh.uvs(), vertex));
        let [first, second] = [1, 2].map(|k| positions[k] - positions[0]);
        let [first_uv, second_uv] = [1, 2].map(|k| uvs[k] - uvs[0]);
        let uv_area = first_uv.cross(second_uv)[2];
        // On a palette, all of a triangle has one u. Exporters then take the direction in which v stays the same.
        let winding = if uv_area > 0.0 { 1 } else { -1 };
        let along_u = (first * second_uv[1] - second * first_uv[1]) * winding as f64;
        for (corner, vertex) in vertices.into_iter().enumerate() {
            let space = &mut spaces[vertex.index()];
            let [to_next, to_last] =
                [1, 2].map(|k| (positions[(corner + k) % 3] - positions[corner]).across(space.normal));
            let angle = polar_angle(to_next.dot(to_last), to_next.cross(to_last).length());
            let shares = [
                along_u.across(space.normal).unit().unwrap_or_default() * angle,
                along_u * (1.0 / uv_area.abs()),
                along_u,
                along_u.unit().unwrap_or_default(),
            ];
            for (sum, share) in space.sums.iter_mut().zip(shares).filter(|(_, share)| share.is_finite()) {
                *sum += share;
            }
            space.winding += winding;
        }
    }
    spaces
}

//! Indexed triangles, as a GPU draws them.

use std::ops::Range;

use super::{CellKind, Drawing, Mesh, Shading};

/// The faces of a mesh as triangles with one index for all attributes.
///
/// An attribute's array is empty if the mesh lacks it, and otherwise as long as `positions`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TriangleBuffers {
    /// Positions. A vertex appears once for each combination of attributes that it has.
    pub positions: Vec<[f32; 3]>,
    /// Unit normals. A corner without a usable one gets that of its face.
    pub normals: Vec<[f32; 3]>,
    /// Texture coordinates as in the file, with v pointing up. A corner without any gets zeros.
    pub uvs: Vec<[f32; 2]>,
    /// Red, green and blue from 0 to 1, as the file has them for the vertex or its face. That is usually sRGB.
    pub colours: Vec<[f32; 3]>,
    /// Three for each triangle, wound like its face.
    pub indices: Vec<u32>,
    /// The runs of `indices` that share a name and a material.
    pub batches: Vec<Batch>,
}

/// Triangles that can be drawn in one call.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Batch {
    /// The name of their object or, without one, of their group.
    pub name: Option<String>,
    /// The name of their material.
    pub material: Option<String>,
    /// Their place in [`TriangleBuffers::indices`].
    pub indices: Range<usize>,
}

impl Mesh {
    /// The faces as indexed triangles. Lines, points and custom properties are left out.
    pub fn triangle_buffers(&self) -> TriangleBuffers {
        self.placed().own_triangle_buffers()
    }

    fn own_triangle_buffers(&self) -> TriangleBuffers {
        let overriding_uvs = self.overriding_uvs();
        let vertex_colours = self.vertex_colours().map(|colours| colours.values);
        let face_colours = self.face_colours().map(|colours| colours.values);
        let shading = Shading {
            uvs: overriding_uvs.as_ref().or(self.uvs()),
            normals: self.normals(),
            vertex_colours: vertex_colours.as_deref(),
            face_colours: face_colours.as_deref(),
        };
        let Drawing { vertices, indices, batches } = self.draw(CellKind::Face, shading);
        let all_if = |is_present: bool| if is_present { vertices.iter() } else { [].iter() };
        TriangleBuffers {
            positions: vertices.iter().map(|drawn| self.positions[drawn.vertex].0.map(|x| x as f32)).collect(),
            normals: all_if(shading.normals.is_some()).map(|drawn| drawn.normal).collect(),
            uvs: all_if(shading.uvs.is_some()).map(|drawn| drawn.uv).collect(),
            colours: all_if(shading.has_colours()).map(|drawn| [0, 1, 2].map(|k| drawn.colour[k])).collect(),
            indices,
            batches,
        }
    }
}

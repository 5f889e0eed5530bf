//! Indexed triangles, as a GPU draws them.

use std::ops::Range;

use super::{Attribute, CellId, CellKind, Id, Interner, Lists, Mesh, NONE, Triangulator, label};
use crate::error::unicode;
use crate::geometry::Vec3;

/// The faces of a mesh as triangles with one index for all attributes.
///
/// An attribute's array is empty if the mesh lacks it, and otherwise as long as `positions`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TriangleBuffers {
    /// Positions. A vertex appears once for each combination of UV and normal that it has.
    pub positions: Vec<[f32; 3]>,
    /// Unit normals. A corner without a usable one gets that of its face.
    pub normals: Vec<[f32; 3]>,
    /// Texture coordinates as in the file, with v pointing up. A corner without any gets zeros.
    pub uvs: Vec<[f32; 2]>,
    /// Red, green and blue, from 0 to 1.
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
        self.placed().buffers(CellKind::Face)
    }

    /// The cells of one kind, with three indices for a triangle, two for a segment and one for a point.
    pub(crate) fn buffers(&self, kind: CellKind) -> TriangleBuffers {
        let mut keys = Interner::default();
        let batch_of_cell = |cell: CellId| {
            let names = self.label(cell);
            let name = if names[label::OBJECT].is_empty() { &names[label::GROUP] } else { &names[label::OBJECT] };
            if self.cells.kinds[cell] == kind { keys.number(&(name, &names[label::MATERIAL])) } else { NONE }
        };
        let batch_of: Vec<u32> = self.cells.ids().map(batch_of_cell).collect();

        let (mut buffers, mut triangulator) = (TriangleBuffers::default(), Triangulator::default());
        let (mut vertices, mut drawn, colours) = (Interner::default(), Vec::new(), self.colours());
        for (cells, (name, material)) in Lists::<CellId>::by_class(keys.keys.len(), &batch_of).iter().zip(&keys.keys) {
            let first = buffers.indices.len();
            for &cell in cells {
                let (polygon, start) = (self.cells.get(cell), self.cells.corners(cell).start);
                drawn.clear();
                match kind {
                    CellKind::Face => drawn.extend(triangulator.triangles(polygon, &self.positions).as_flattened()),
                    CellKind::Line => drawn.extend((1..polygon.len() as u32).flat_map(|end| [end - 1, end])),
                    CellKind::Point => drawn.extend(0..polygon.len() as u32),
                }
                let mut face_normal = None;
                for &k in &drawn {
                    let (corner, vertex) = (start.plus(k as usize), polygon[k as usize]);
                    let value = |attribute: Option<&Attribute>| attribute?.at(corner, vertex);
                    let uv = value(self.uvs()).unwrap_or_default().0.map(|x| x as f32);
                    let normal = self.normals().map(|_| {
                        let area = || Vec3::polygon_area(polygon.iter().map(|&v| self.positions[v])).unit();
                        let normal = value(self.normals())
                            .and_then(Vec3::unit)
                            .or_else(|| *face_normal.get_or_insert_with(area));
                        normal.unwrap_or(Vec3::unit_axis(2)).0.map(|x| x as f32)
                    });
                    let index = vertices.number(&(vertex, uv.map(f32::to_bits), normal.map(|n| n.map(f32::to_bits))));
                    buffers.indices.push(index);
                    if index as usize == buffers.positions.len() {
                        let colour = |(rgb, full): ([&super::Column; 3], f64)| {
                            rgb.map(|column| (column.values[vertex] / full) as f32)
                        };
                        buffers.positions.push(self.positions[vertex].0.map(|x| x as f32));
                        buffers.normals.extend(normal);
                        buffers.uvs.extend(self.uvs().map(|_| [uv[0], uv[1]]));
                        buffers.colours.extend(colours.map(colour));
                    }
                }
            }
            if buffers.indices.len() > first {
                let [name, material] = [name, material].map(|text| (!text.is_empty()).then(|| unicode(text)));
                buffers.batches.push(Batch { name, material, indices: first..buffers.indices.len() });
            }
        }
        buffers
    }
}

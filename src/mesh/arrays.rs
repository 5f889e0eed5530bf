//! A mesh as flat arrays, for programs and bindings that take it in bulk.

use super::{Attribute, CellKind, Column, CornerId, Mesh, Scalar, Triangulator};
use crate::error::unicode;
use crate::geometry::Vec3;

/// What an array has a row for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Per {
    /// Each vertex.
    Vertex,
    /// Each corner of each face, one face after the other. Lines and points have none.
    Corner,
    /// Each face.
    Face,
    /// Each line.
    Line,
}

/// A custom property of a [`Mesh`], such as a PLY's `quality`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PropertyValues<'a> {
    /// Its name. One that is not UTF-8 is read as Latin-1.
    pub name: String,
    /// Whether it is on vertices, faces or lines.
    pub per: Per,
    /// The type that its numbers are written as.
    pub scalar: Scalar,
    /// Its numbers, one row after the other.
    pub values: &'a [f64],
    /// If its rows are lists: where each starts in `values`, and then where the last one ends.
    pub row_starts: Option<&'a [u32]>,
}

/// Stands for the value of a vertex or a corner that has none.
const MISSING: Vec3 = Vec3([f64::NAN; 3]);

impl Mesh {
    /// The position of each vertex.
    pub fn position_slice(&self) -> &[[f64; 3]] {
        bytemuck::cast_slice(&self.placed().positions)
    }

    /// The vertex at each corner of the faces, lines and points, one cell after the other.
    ///
    /// ```
    /// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]];
    /// let mesh = meshcog::Mesh::from_polygons(&corners, &[&[0, 1, 2, 3][..], &[2, 1, 0]])?;
    /// assert_eq!(mesh.indices(), [0, 1, 2, 3, 2, 1, 0]);
    /// assert_eq!(mesh.cell_starts(), [0, 4, 7]);
    /// # Ok::<(), meshcog::Error>(())
    /// ```
    pub fn indices(&self) -> &[u32] {
        bytemuck::cast_slice(self.placed().cells.items())
    }

    /// Where each cell starts in [`Self::indices`], and then where the last one ends.
    pub fn cell_starts(&self) -> &[u32] {
        &self.placed().cells.lists.starts
    }

    /// Whether each cell is a face, a line or a point.
    pub fn cell_kinds(&self) -> &[CellKind] {
        &self.placed().cells.kinds
    }

    /// The faces as triangles on the mesh's own vertices: n − 2 for a face of n corners, in the order of the faces.
    pub fn triangles(&self) -> Vec<[u32; 3]> {
        let mesh = self.placed();
        let mut triangulator = Triangulator::default();
        let mut triangles = Vec::with_capacity(mesh.cells.len());
        for face in mesh.cells.of_kind(CellKind::Face) {
            let polygon = mesh.cells.get(face);
            let cut = triangulator.triangles(polygon, &mesh.positions);
            triangles.extend(cut.iter().map(|places| places.map(|place| polygon[place as usize].0)));
        }
        triangles
    }

    /// Texture coordinates for each corner, or for each vertex if no vertex has several. A row that has none is NaN.
    pub fn uv_values(&self, per: Per) -> Option<Vec<[f64; 2]>> {
        let mesh = self.placed();
        let overriding = mesh.overriding_uvs().filter(|_| per == Per::Corner);
        let uvs = mesh.spread(overriding.as_ref().or(mesh.uvs())?, per)?;
        Some(uvs.into_iter().map(|uv| [uv[0], uv[1]]).collect())
    }

    /// Like [`Self::uv_values`], for normals. They have the lengths that their file gave them.
    pub fn normal_values(&self, per: Per) -> Option<Vec<[f64; 3]>> {
        let mesh = self.placed();
        Some(mesh.spread(mesh.normals()?, per)?.into_iter().map(|normal| normal.0).collect())
    }

    /// The red, green, blue and opacity of each vertex or each face, from 0 to 1, however its file spelled them.
    pub fn colour_values(&self, per: Per) -> Option<Vec<[f32; 4]>> {
        let colours = match per {
            Per::Vertex => self.placed().vertex_colours(),
            Per::Face => self.placed().face_colours(),
            Per::Corner | Per::Line => None,
        };
        colours.map(|colours| colours.values)
    }

    /// The custom properties of vertices, faces and lines. Colours are among them, as their file has them.
    pub fn properties(&self) -> impl Iterator<Item = PropertyValues<'_>> {
        fn values_of(per: Per, column: &Column) -> PropertyValues<'_> {
            let Column { name, scalar, values, starts } = column;
            PropertyValues { name: unicode(name), per, scalar: *scalar, values, row_starts: starts.as_deref() }
        }
        let Self { vertex_columns, cell_columns: [face_columns, line_columns], .. } = self.placed();
        let tables = [(Per::Vertex, vertex_columns), (Per::Face, face_columns), (Per::Line, line_columns)];
        tables.into_iter().flat_map(|(per, columns)| columns.iter().map(move |column| values_of(per, column)))
    }

    pub(super) fn face_corners(&self) -> impl Iterator<Item = CornerId> {
        self.cells.of_kind(CellKind::Face).flat_map(|face| self.cells.corners(face))
    }

    fn spread(&self, attribute: &Attribute, per: Per) -> Option<Vec<Vec3>> {
        let at = |corner| attribute.at(corner, self.cells.at(corner));
        match per {
            Per::Corner => Some(self.face_corners().map(|corner| at(corner).unwrap_or(MISSING)).collect()),
            Per::Vertex if attribute.corners.is_none() => Some(attribute.values.clone()),
            Per::Vertex => {
                let mut values: Vec<Option<Vec3>> = vec![None; self.positions.len()];
                for (corner, value) in self.cells.all_corners().filter_map(|corner| Some((corner, at(corner)?))) {
                    if values[self.cells.at(corner)].get_or_insert(value).key() != value.key() {
                        return None;
                    }
                }
                Some(values.into_iter().map(|value| value.unwrap_or(MISSING)).collect())
            }
            Per::Face | Per::Line => None,
        }
    }
}

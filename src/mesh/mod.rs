//! The in-memory mesh: flat arrays, attributes, and comparison of two meshes.

mod arrays;
mod attributes;
mod bounds;
mod buffers;
mod builder;
mod cells;
mod colours;
#[cfg(not(decoder_only))]
mod compare;
mod construct;
mod drawing;
#[cfg(not(decoder_only))]
mod harm;
mod headings;
mod ids;
mod lists;
#[cfg(not(decoder_only))]
mod pairing;
mod properties;
mod shading;
mod shape;
mod snapping;
#[cfg(not(decoder_only))]
mod tobj;
mod triangulate;

pub use arrays::{Per, PropertyValues};
pub(crate) use attributes::{Attribute, Attributes, Role};
pub use bounds::Bounds;
pub(crate) use bounds::Correspondence;
pub use buffers::{Batch, TriangleBuffers};
pub use builder::MeshBuilder;
pub use cells::CellKind;
pub(crate) use cells::{Alignment, Cells};
pub(crate) use colours::{Colours, EXTRA_NUMBERS, Rgba, UNCOLOURED, from_linear, shows_face_colours, to_linear};
#[cfg(not(decoder_only))]
pub(crate) use compare::compare;
pub(crate) use drawing::{Drawing, DrawnVertex, Shading};
#[cfg(not(decoder_only))]
pub(crate) use harm::{Harm, Inspector};
pub(crate) use headings::{Heading, Statement};
pub(crate) use ids::{ById, CellId, CornerId, Id, PointId, Span, VertexId, WedgeId};
pub(crate) use lists::{Interner, Lists, NONE, Partition, gather, invert, par_gather, scramble};
#[cfg(not(decoder_only))]
pub(crate) use pairing::pair_up;
pub use properties::Scalar;
pub(crate) use properties::{
    Anchor, Column, Declaration, LAST_BLANK, Label, Note, NoteKind, Property, SPARE_BYTES, Table, label, narrow, widen,
};
pub(crate) use shading::CORNER_UV_NAME;
pub(crate) use shape::{Shape, Welded, weld};
pub(crate) use snapping::{WIDEST_TIE, nearest_multiple};
pub(crate) use triangulate::Triangulator;

use crate::error::{Result, unicode};
use crate::folder::Folder;
use crate::geometry::{BoundingBox, Vec3};
use crate::options::Limits;

/// A mesh file format, with its encoding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Wavefront OBJ.
    #[default]
    Obj,
    /// Binary little-endian PLY.
    Ply,
    /// ASCII PLY.
    PlyAscii,
    /// Binary big-endian PLY.
    PlyBigEndian,
    /// Binary STL.
    Stl,
    /// ASCII STL.
    StlAscii,
    /// Binary glTF 2.0.
    Glb,
    /// glTF 2.0 as JSON, with its buffers in files beside it or in data URIs.
    Gltf,
}

impl Format {
    /// The usual file extension, without its dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Obj => "obj",
            Self::Ply | Self::PlyAscii | Self::PlyBigEndian => "ply",
            Self::Stl | Self::StlAscii => "stl",
            Self::Glb => "glb",
            Self::Gltf => "gltf",
        }
    }

    /// The format that an extension in any letter case stands for: the binary one, where there are two.
    pub fn from_extension(extension: &str) -> Option<Self> {
        [Self::Obj, Self::Ply, Self::Stl, Self::Glb, Self::Gltf]
            .into_iter()
            .find(|f| f.extension().eq_ignore_ascii_case(extension))
    }

    /// Whether files of this format are text.
    pub fn is_text(self) -> bool {
        matches!(self, Self::Obj | Self::PlyAscii | Self::StlAscii | Self::Gltf)
    }
}

/// Vertices, the faces, lines and points on them, and everything else that their file held.
///
/// A mesh that was read from glTF holds the whole scene, which is what gets packed and written as glTF again. Its
/// vertices and cells are those that the default scene shows, where its nodes put them.
///
/// ```
/// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
/// let mesh = meshcog::Mesh::from_triangles(&corners, &[[0, 1, 2]])?;
/// assert_eq!(mesh.counts().faces, 1);
/// # Ok::<(), meshcog::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Mesh {
    pub(crate) format: Format,
    pub(crate) positions: ById<VertexId, Vec3>,
    /// The coarsest type that the positions may be written as.
    pub(crate) position_scalar: Scalar,
    pub(crate) cells: Cells<VertexId>,
    pub(crate) attributes: Attributes,
    pub(crate) vertex_columns: Vec<Column>,
    /// Properties with a row for each face, and with a row for each line.
    pub(crate) cell_columns: [Vec<Column>; 2],
    pub(crate) labels: Vec<Label>,
    /// The label of each cell. Empty when there are no labels.
    pub(crate) cell_labels: Vec<u32>,
    /// For a mesh from an OBJ: what it states before the first cell of each label, or of the mesh if there are
    /// no labels, and then what it states after the last cell. Empty when that is not known.
    pub(crate) headings: Vec<Heading>,
    pub(crate) notes: Vec<Note>,
    /// The header of the PLY that the mesh came from, if it did.
    pub(crate) declarations: Vec<Declaration>,
    /// The folder of the file that the mesh came from, where its materials and textures are.
    pub(crate) folder: Folder,
    /// The glTF scene that the mesh stands for. It then has no geometry of its own: see [`Self::placed`].
    pub(crate) scene: Option<std::sync::Arc<crate::scene::Scene>>,
}

/// The kinds of cell that have properties, in the order of [`Mesh::cell_columns`].
pub(crate) const KINDS_WITH_COLUMNS: [CellKind; 2] = [CellKind::Face, CellKind::Line];

/// How much a mesh holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Vertices, used by a cell or not.
    pub vertices: usize,
    /// Polygons.
    pub faces: usize,
    /// Polylines.
    pub lines: usize,
    /// Cells that are single points.
    pub points: usize,
}

/// One face, line or point of a [`Mesh`].
#[derive(Clone, Copy, Debug)]
pub struct Cell<'a> {
    mesh: &'a Mesh,
    id: CellId,
}

impl<'a> Cell<'a> {
    /// Whether this is a face, a line or a point.
    pub fn kind(&self) -> CellKind {
        self.mesh.cells.kinds[self.id]
    }

    /// The index of the vertex at each corner.
    pub fn vertices(&self) -> &'a [u32] {
        bytemuck::cast_slice(self.mesh.cells.get(self.id))
    }

    /// The texture coordinates at a corner, counted from 0, if it exists and has any.
    pub fn uv(&self, corner: usize) -> Option<[f64; 2]> {
        self.attribute(self.mesh.uvs(), corner).map(|uv| [uv[0], uv[1]])
    }

    /// The normal at a corner, counted from 0, if it exists and has one.
    pub fn normal(&self, corner: usize) -> Option<[f64; 3]> {
        self.attribute(self.mesh.normals(), corner).map(|normal| normal.0)
    }

    /// The name of the cell's object.
    pub fn object(&self) -> Option<String> {
        self.name(label::OBJECT)
    }

    /// The names of the cell's groups, as one line.
    pub fn group(&self) -> Option<String> {
        self.name(label::GROUP)
    }

    /// The name of the cell's material.
    pub fn material(&self) -> Option<String> {
        self.name(label::MATERIAL)
    }

    fn attribute(&self, attribute: Option<&Attribute>, corner: usize) -> Option<Vec3> {
        let corner = self.mesh.cells.corners(self.id).nth(corner)?;
        attribute?.at(corner, self.mesh.cells.at(corner))
    }

    fn name(&self, which: usize) -> Option<String> {
        Some(&self.mesh.label(self.id)[which]).filter(|name| !name.is_empty()).map(|name| unicode(name))
    }
}

impl Mesh {
    /// The format that the mesh was read from. A mesh built in memory counts as OBJ, unless it has
    /// [properties](MeshBuilder) that only a PLY holds.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The numbers of vertices and cells.
    pub fn counts(&self) -> Counts {
        if let Some(scene) = &self.scene {
            return scene.counts;
        }
        let [faces, lines, points] = [CellKind::Face, CellKind::Line, CellKind::Point].map(|k| self.cells.count(k));
        Counts { vertices: self.positions.len(), faces, lines, points }
    }

    /// The position of each vertex.
    pub fn positions(&self) -> impl ExactSizeIterator<Item = [f64; 3]> + Clone {
        self.placed().positions.iter().map(|position| position.0)
    }

    /// The faces, lines and points.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = Cell<'_>> + Clone {
        let mesh = self.placed();
        mesh.cells.ids().map(|id| Cell { mesh, id })
    }

    /// The values of a property that has one number for each vertex, such as `red`.
    pub fn vertex_property(&self, name: &str) -> Option<&[f64]> {
        self.placed().vertex_column(name.as_bytes()).map(|column| &column.values[..])
    }

    /// What the mesh has besides positions and cells: `uvs`, `normals`, `names`, and the name of each
    /// custom property.
    pub fn attribute_names(&self) -> Vec<String> {
        if let Some(scene) = &self.scene {
            return scene.attribute_names();
        }
        let attributes = self.attributes.iter().map(|(role, _)| role.name());
        let labels = self.has_labels().then(|| "names".to_owned());
        attributes.chain(labels).chain(self.columns().map(|column| unicode(&column.name))).collect()
    }

    /// The first set of texture coordinates.
    #[inline]
    pub(crate) fn uvs(&self) -> Option<&Attribute> {
        self.attributes.get(Role::FIRST_UV)
    }

    #[inline]
    pub(crate) fn normals(&self) -> Option<&Attribute> {
        self.attributes.get(Role::Normal)
    }

    /// Whether its normals are an STL's, which only repeat what the corners of each facet say.
    pub(crate) fn has_facet_normals(&self) -> bool {
        matches!(self.format, Format::Stl | Format::StlAscii) && self.normals().is_some_and(|own| own.corners.is_some())
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = &Column> {
        self.vertex_columns.iter().chain(self.cell_columns.iter().flatten())
    }

    pub(crate) fn vertex_column(&self, name: &[u8]) -> Option<&Column> {
        self.vertex_columns.iter().find(|column| column.name == name && column.starts.is_none())
    }

    /// Whether vertices or cells differ in anything but geometry, UVs and normals.
    pub(crate) fn has_properties(&self) -> bool {
        self.labels.len() > 1 || self.columns().next().is_some()
    }

    /// Whether it has no vertices and stands for no scene.
    pub(crate) fn is_blank(&self) -> bool {
        self.scene.is_none() && self.positions.is_empty()
    }

    pub(crate) fn has_labels(&self) -> bool {
        !self.cell_labels.is_empty()
    }

    pub(crate) fn label(&self, cell: CellId) -> &Label {
        static UNSET: Label = [const { Vec::new() }; 4];
        self.cell_labels.get(cell.index()).map_or(&UNSET, |&label| &self.labels[label as usize])
    }

    pub(crate) fn bounding_box(&self) -> BoundingBox {
        BoundingBox::around(self.positions.iter().copied())
    }

    pub(crate) fn check_limits(&self, limits: &Limits) -> Result<()> {
        limits.check_mesh(self.positions.len() as u64, self.cells.len() as u64, self.cells.corner_count() as u64)
    }

    /// Whether data that is not modelled may cite vertices, cells or corners by number.
    pub(crate) fn cites_numbering(&self) -> bool {
        let names_an_index = |column: &Column| {
            let name = column.name.to_ascii_lowercase();
            let words = ["index", "indices", "idx", "vertex", "vertices", "face", "edge", "neighbo", "parent"];
            let is_index = |word: &&str| memchr::memmem::find(&name, word.as_bytes()).is_some();
            column.scalar.is_integer() && (column.starts.is_some() || words.iter().any(is_index))
        };
        let foreign = |declaration: &Declaration| {
            declaration.table.as_ref().is_some_and(|table| match &declaration.name[..] {
                _ if table.rows == 0 => false,
                b"camera" | b"material" => table.columns.iter().any(names_an_index),
                // A table as long as the vertices or the faces is probably about them, row by row.
                _ if [self.positions.len(), self.cells.count(CellKind::Face)].contains(&table.rows) => true,
                _ => table.columns.iter().any(|column| column.scalar.is_integer()),
            })
        };
        self.notes.iter().any(|note| note.anchor.is_some())
            || self.declarations.iter().any(foreign)
            || self.columns().any(|column| names_an_index(column) && column.name != b"material_index")
            // A list on a face usually has an entry for each corner.
            || self.cell_columns.iter().flatten().any(|column| column.starts.is_some())
    }

    /// Whether statements that are not modelled may cite UVs or normals by number.
    pub(crate) fn cites_attributes(&self) -> bool {
        let cites = |note: &Note| note.kind == NoteKind::Statement && note.text.contains(&b'/');
        self.notes.iter().any(|note| note.anchor.is_some() && cites(note))
    }
}

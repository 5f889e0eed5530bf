//! Builds a mesh with everything that OBJ and PLY can say, and checks that it could be written and read again.

use super::{Attribute, CellKind, Column, Format, Interner, Label, Mesh, NONE, Note, NoteKind, Per, Role, Scalar};
use super::{VertexId, label};
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::options::Limits;

const CHANNELS: [&str; 4] = ["red", "green", "blue", "alpha"];

/// Names that mean something else in a PLY.
const RESERVED_FOR_VERTICES: [&str; 14] =
    ["x", "y", "z", "nx", "ny", "nz", "s", "t", "u", "v", "texture_u", "texture_v", "texture_s", "texture_t"];
const RESERVED_FOR_FACES: [&str; 3] = ["vertex_indices", "vertex_index", "texcoord"];
const RESERVED_FOR_LINES: [&str; 2] = ["vertex1", "vertex2"];

/// Builds a [`Mesh`] with names, lines, UVs and normals on corners, colours and custom properties.
///
/// A name holds for the cells that are added after it, as in an OBJ. Faults are reported by [`Self::build`].
///
/// ```
/// use meshcog::{MeshBuilder, Per, Scalar};
///
/// let mut builder = MeshBuilder::new(&[[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]]);
/// builder.material_library("tiles.mtl").object("Tile").material("stone").face(&[0, 1, 2, 3]);
/// builder.object("Diagonal").line(&[0, 2]);
/// builder.uvs(Per::Corner, &[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]);
/// builder.property(Per::Vertex, "wear", Scalar::U8, &[0, 3, 250, 7]);
/// let mesh = builder.build()?;
/// assert_eq!(mesh.cells().next().unwrap().material().unwrap(), "stone");
/// # Ok::<(), meshcog::Error>(())
/// ```
///
/// The mesh counts as an OBJ, or as a PLY if it has custom properties, face colours or opacity. A `.cog` keeps all
/// of it in either case. No file format holds both names and properties, and writing one says what is left out.
#[derive(Clone, Debug, Default)]
pub struct MeshBuilder {
    /// Its positions, cells and notes.
    mesh: Mesh,
    /// The names from each of these cells on.
    runs: Vec<(usize, Label)>,
    attributes: Vec<(Role, Per, Vec<Vec3>)>,
    columns: Vec<(Per, Column)>,
    fault: Option<String>,
}

impl MeshBuilder {
    /// A mesh of these vertices and no cells. Coordinates may be `f32` or `f64`.
    pub fn new<T: Copy + Into<f64>>(positions: &[[T; 3]]) -> Self {
        let positions = positions.iter().copied().map(Vec3::from_row).collect();
        Self { mesh: Mesh { positions, ..Mesh::default() }, ..Self::default() }
    }

    /// Adds a polygon.
    pub fn face(&mut self, vertices: &[u32]) -> &mut Self {
        self.cell(CellKind::Face, vertices, 3)
    }

    /// Adds an open polyline.
    pub fn line(&mut self, vertices: &[u32]) -> &mut Self {
        self.cell(CellKind::Line, vertices, 2)
    }

    /// Adds a vertex that is drawn as a point. A point cloud needs none.
    pub fn point(&mut self, vertex: u32) -> &mut Self {
        self.cell(CellKind::Point, &[vertex], 1)
    }

    /// Names the object of the cells that follow. An empty name is none.
    pub fn object(&mut self, name: &str) -> &mut Self {
        self.name(label::OBJECT, name)
    }

    /// Names the group of the cells that follow.
    pub fn group(&mut self, name: &str) -> &mut Self {
        self.name(label::GROUP, name)
    }

    /// Names the material of the cells that follow. Add cells without one first: Blender cannot return to none.
    pub fn material(&mut self, name: &str) -> &mut Self {
        self.name(label::MATERIAL, name)
    }

    /// Puts the faces that follow in a smoothing group. With 0 they are flat.
    pub fn smoothing_group(&mut self, group: u32) -> &mut Self {
        self.name(label::SMOOTHING, &if group == 0 { String::new() } else { group.to_string() })
    }

    /// Names an MTL file that defines materials. See [`Mesh::with_material_folder`] for where it is looked for.
    pub fn material_library(&mut self, file: &str) -> &mut Self {
        if file.is_empty() || !fits_a_line(file) {
            return self.fail(format!("{file:?} cannot be the name of a material library"));
        }
        self.mesh.notes.push(Note::new(NoteKind::Statement, format!("mtllib {file}").as_bytes()));
        self
    }

    /// Gives texture coordinates to each vertex or each corner. A corner whose row is all NaN has none.
    pub fn uvs<T: Copy + Into<f64>>(&mut self, per: Per, rows: &[[T; 2]]) -> &mut Self {
        self.attributes.push((Role::FIRST_UV, per, rows.iter().copied().map(Vec3::from_row).collect()));
        self
    }

    /// Like [`Self::uvs`], for normals.
    pub fn normals<T: Copy + Into<f64>>(&mut self, per: Per, rows: &[[T; 3]]) -> &mut Self {
        self.attributes.push((Role::Normal, per, rows.iter().copied().map(Vec3::from_row).collect()));
        self
    }

    /// Gives each vertex or each face a red, green and blue, and an opacity if `N` is 4, from 0 to 1. They become the
    /// properties `red`, `green`, `blue` and `alpha`. For bytes, add those properties yourself.
    pub fn colours<T: Copy + Into<f64>, const N: usize>(&mut self, per: Per, rows: &[[T; N]]) -> &mut Self {
        if !matches!(N, 3 | 4) {
            return self.fail(format!("a colour has 3 or 4 channels, not {N}"));
        }
        for (channel, name) in CHANNELS.into_iter().enumerate().take(N) {
            let values: Vec<f64> = rows.iter().map(|row| row[channel].into()).collect();
            self.property(per, name, Scalar::F64, &values);
        }
        self
    }

    /// Gives each vertex, face or line a number, which will be written as `scalar`.
    pub fn property<T: Copy + Into<f64>>(&mut self, per: Per, name: &str, scalar: Scalar, values: &[T]) -> &mut Self {
        let reserved = match per {
            Per::Vertex => &RESERVED_FOR_VERTICES[..],
            Per::Face => &RESERVED_FOR_FACES,
            Per::Line => &RESERVED_FOR_LINES,
            Per::Corner => return self.fail(format!("the property {name:?} cannot be on corners")),
        };
        let is_taken = self.columns.iter().any(|(own, column)| *own == per && column.name == name.as_bytes());
        if is_taken || reserved.contains(&name) {
            return self.fail(format!("the name of the property {name:?} is taken"));
        }
        if name.is_empty() || name.contains(|c: char| c.is_whitespace() || c.is_control()) {
            return self.fail(format!("the name of a property must be one word, not {name:?}"));
        }
        let values: Vec<f64> = values.iter().map(|&value| value.into()).collect();
        if let Some(value) = values.iter().find(|&&value| !scalar.admits(value)) {
            return self.fail(format!("the property {name:?} has the value {value}, which is no {scalar:?}"));
        }
        self.columns.push((per, Column::scalars(name.as_bytes(), scalar, values)));
        self
    }

    /// The mesh.
    ///
    /// # Errors
    /// If an index is out of range, a cell is too short, an array has not one row for each thing that it is on,
    /// or a name could not be written.
    pub fn build(self) -> Result<Mesh> {
        let Self { mut mesh, runs, attributes, columns, fault } = self;
        if let Some(fault) = fault {
            return Err(Error::invalid(fault));
        }
        mesh.check_limits(&Limits::NONE)?;
        attach_names(&mut mesh, &runs);
        attach_columns(&mut mesh, columns)?;
        for (role, per, values) in attributes {
            if mesh.attributes.get(role).is_some() {
                return Err(Error::invalid(format!("{}s are given twice", role.noun())));
            }
            let attribute = attribute(&mesh, role, per, values)?;
            mesh.attributes.set(role, Some(attribute).filter(|attribute| !attribute.values.is_empty()));
        }
        Ok(mesh)
    }

    fn cell(&mut self, kind: CellKind, vertices: &[u32], fewest: usize) -> &mut Self {
        let count = self.mesh.positions.len();
        if let Some(index) = vertices.iter().find(|&&index| index as usize >= count) {
            return self.fail(format!("vertex index {index} is out of range: there are {count}"));
        }
        if vertices.len() < fewest {
            let noun = if kind == CellKind::Face { "face" } else { "line" };
            return self.fail(format!("a {noun} needs {fewest} vertices or more, not {}", vertices.len()));
        }
        self.mesh.cells.push(kind, vertices.iter().copied().map(VertexId));
        self
    }

    fn name(&mut self, part: usize, name: &str) -> &mut Self {
        let current = self.runs.last().map(|(_, names)| names);
        if current.map_or(&[][..], |names| &names[part]) == name.as_bytes() {
            return self;
        }
        if !fits_a_line(name) {
            return self.fail(format!("the name {name:?} has a control character, or a space at an end"));
        }
        let mut names = current.cloned().unwrap_or_default();
        names[part] = name.into();
        let next_cell = self.mesh.cells.len();
        self.runs.pop_if(|(first_cell, _)| *first_cell == next_cell);
        self.runs.push((next_cell, names));
        self
    }

    /// Notes the first fault.
    fn fail(&mut self, fault: String) -> &mut Self {
        self.fault.get_or_insert(fault);
        self
    }
}

/// Whether an OBJ statement would give this text back.
fn fits_a_line(text: &str) -> bool {
    text.trim_matches(' ') == text && !text.contains(char::is_control)
}

fn attach_names(mesh: &mut Mesh, runs: &[(usize, Label)]) {
    let unnamed = Label::default();
    let names = std::iter::once(&unnamed).chain(runs.iter().map(|(_, names)| names));
    let ends = runs.iter().map(|&(first_cell, _)| first_cell).chain([mesh.cells.len()]);
    let mut labels = Interner::default();
    let mut cell_labels = Vec::new();
    for (names, end) in names.zip(ends) {
        if end > cell_labels.len() {
            cell_labels.resize(end, labels.number(names));
        }
    }
    if labels.keys.iter().any(|names| *names != unnamed) {
        mesh.labels = labels.keys;
        mesh.cell_labels = cell_labels;
    }
}

/// This also settles the format, since an OBJ holds no property but the colours of vertices.
fn attach_columns(mesh: &mut Mesh, columns: Vec<(Per, Column)>) -> Result<()> {
    let is_channel = |((per, column), channel): (&(Per, Column), &str)| {
        *per == Per::Vertex && column.name == channel.as_bytes() && !column.scalar.is_integer()
    };
    let fits_obj = matches!(columns.len(), 0 | 3) && columns.iter().zip(CHANNELS).all(is_channel);
    mesh.format = if fits_obj { Format::Obj } else { Format::Ply };
    for (per, column) in columns {
        let what = format!("values of the property {:?}", String::from_utf8_lossy(&column.name));
        check_rows(mesh, per, column.values.len(), &what)?;
        match per {
            Per::Face => mesh.cell_columns[0].push(column),
            Per::Line => mesh.cell_columns[1].push(column),
            Per::Vertex | Per::Corner => mesh.vertex_columns.push(column),
        }
    }
    Ok(())
}

fn check_rows(mesh: &Mesh, per: Per, rows: usize, what: &str) -> Result<()> {
    let (needed, things) = match per {
        Per::Vertex => (mesh.positions.len(), "vertices"),
        Per::Corner => (mesh.face_corners().count(), "corners"),
        Per::Face => (mesh.cells.count(CellKind::Face), "faces"),
        Per::Line => (mesh.cells.count(CellKind::Line), "lines"),
    };
    if rows == needed { Ok(()) } else { Err(Error::invalid(format!("{rows} {what} for {needed} {things}"))) }
}

fn attribute(mesh: &Mesh, role: Role, per: Per, rows: Vec<Vec3>) -> Result<Attribute> {
    check_rows(mesh, per, rows.len(), &format!("{}s", role.noun()))?;
    let width = if role == Role::Normal { 3 } else { 2 };
    let mut corners = vec![NONE; mesh.cells.corner_count()];
    let values = match per {
        // Other programs find an OBJ's UVs and normals only if its faces cite them.
        Per::Vertex if mesh.format == Format::Obj && mesh.cells.count(CellKind::Face) > 0 => {
            mesh.face_corners().for_each(|corner| corners[corner] = mesh.cells.at(corner).0);
            rows
        }
        Per::Vertex => return Ok(Attribute { values: rows, width, scalar: Scalar::F64, corners: None }),
        Per::Corner => {
            let mut distinct = Interner::default();
            let is_given = |row: &Vec3| !row.0[..width].iter().all(|x| x.is_nan());
            for (corner, row) in mesh.face_corners().zip(rows).filter(|(_, row)| is_given(row)) {
                corners[corner] = distinct.number(&row.0.map(f64::to_bits));
            }
            distinct.keys.into_iter().map(|bits| Vec3(bits.map(f64::from_bits))).collect()
        }
        Per::Face | Per::Line => return Err(Error::invalid(format!("{}s are on vertices or corners", role.noun()))),
    };
    Ok(Attribute { values, width, scalar: Scalar::F64, corners: Some(corners) })
}

//! Meshes to and from the bytes of NumPy arrays, in this machine's byte order. `meshcog/mesh.py` knows their types.

use std::path::PathBuf;

use bytemuck::Pod;
use meshcog::{CellKind, MeshBuilder, Per, Scalar};
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};

use crate::errors::{from_library, invalid};
use crate::mesh::Mesh;

/// What it is on, its name, NumPy's code for its type, its values as doubles, and where its lists start.
pub type Property = (&'static str, String, &'static str, Vec<u8>, Option<Vec<u32>>);

const PLACES: [(&str, Per); 4] =
    [("vertex", Per::Vertex), ("corner", Per::Corner), ("face", Per::Face), ("line", Per::Line)];
const TYPES: [(&str, Scalar); 8] = [
    ("f8", Scalar::F64),
    ("f4", Scalar::F32),
    ("u1", Scalar::U8),
    ("i1", Scalar::I8),
    ("u2", Scalar::U16),
    ("i2", Scalar::I16),
    ("u4", Scalar::U32),
    ("i4", Scalar::I32),
];

fn name_in<T: PartialEq>(table: &[(&'static str, T)], value: T) -> &'static str {
    table.iter().find(|(_, own)| *own == value).map_or("", |(name, _)| name)
}

fn value_in<T: Copy>(table: &[(&str, T)], name: &str) -> PyResult<T> {
    let found = table.iter().find(|(own, _)| *own == name);
    found.map(|&(_, value)| value).ok_or_else(|| invalid(&format!("{name:?} is unknown")))
}

fn bytes_of<T: Pod>(rows: impl AsRef<[T]>) -> Vec<u8> {
    bytemuck::cast_slice(rows.as_ref()).to_vec()
}

/// Python does not promise that bytes are aligned.
fn rows_of<T: Pod>(bytes: &[u8]) -> Vec<T> {
    bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect()
}

/// An array, if the mesh has it.
pub fn named(mesh: &meshcog::Mesh, name: &str) -> Option<Vec<u8>> {
    let are = |wanted: CellKind| mesh.cell_kinds().iter().map(|&kind| u8::from(kind == wanted)).collect();
    match name {
        "vertices" => Some(bytes_of(mesh.position_slice())),
        "indices" => Some(bytes_of(mesh.indices())),
        "cell_starts" => Some(bytes_of(mesh.cell_starts())),
        "is_face" => Some(are(CellKind::Face)),
        "is_line" => Some(are(CellKind::Line)),
        "triangles" => Some(bytes_of(mesh.triangles())),
        "uvs" => mesh.uv_values(Per::Vertex).map(bytes_of),
        "corner_uvs" => mesh.uv_values(Per::Corner).map(bytes_of),
        "normals" => mesh.normal_values(Per::Vertex).map(bytes_of),
        "corner_normals" => mesh.normal_values(Per::Corner).map(bytes_of),
        "colours" => mesh.colour_values(Per::Vertex).map(bytes_of),
        "face_colours" => mesh.colour_values(Per::Face).map(bytes_of),
        _ => None,
    }
}

pub fn properties(mesh: &meshcog::Mesh) -> Vec<Property> {
    let property = |own: meshcog::PropertyValues| {
        let starts = own.row_starts.map(<[u32]>::to_vec);
        (name_in(&PLACES, own.per), own.name, name_in(&TYPES, own.scalar), bytes_of(own.values), starts)
    };
    mesh.properties().map(property).collect()
}

/// What `meshcog.Mesh` was given. Each list of names is empty, or has one for each face and then each line.
#[derive(FromPyObject)]
pub struct Parts {
    vertices: PyBackedBytes,
    /// The corners of the faces and then of the lines, and how many each has.
    indices: PyBackedBytes,
    sizes: PyBackedBytes,
    face_count: usize,
    objects: Vec<PyBackedStr>,
    materials: Vec<PyBackedStr>,
    smoothing_groups: Vec<u32>,
    material_library: Option<String>,
    material_folder: Option<PathBuf>,
    /// Each with what it is on.
    uvs: Vec<(String, PyBackedBytes)>,
    normals: Vec<(String, PyBackedBytes)>,
    /// Each with what it is on, its name and its type.
    properties: Vec<(String, String, String, PyBackedBytes)>,
}

#[pyfunction]
pub fn build(py: Python, parts: Parts) -> PyResult<Mesh> {
    py.detach(|| {
        let mut builder = MeshBuilder::new(&rows_of::<[f64; 3]>(&parts.vertices));
        add_cells(&mut builder, &parts)?;
        if let Some(file) = &parts.material_library {
            builder.material_library(file);
        }
        for (place, bytes) in &parts.uvs {
            builder.uvs(value_in(&PLACES, place)?, &rows_of::<[f64; 2]>(bytes));
        }
        for (place, bytes) in &parts.normals {
            builder.normals(value_in(&PLACES, place)?, &rows_of::<[f64; 3]>(bytes));
        }
        for (place, name, code, bytes) in &parts.properties {
            builder.property(value_in(&PLACES, place)?, name, value_in(&TYPES, code)?, &rows_of::<f64>(bytes));
        }
        let mesh = builder.build().map_err(from_library)?;
        Ok(Mesh(parts.material_folder.iter().fold(mesh, meshcog::Mesh::with_material_folder)))
    })
}

fn add_cells(builder: &mut MeshBuilder, parts: &Parts) -> PyResult<()> {
    let indices = rows_of::<u32>(&parts.indices);
    let mut rest = &indices[..];
    let cells = rows_of::<u32>(&parts.sizes).into_iter().map(|size| rest.split_off(..size as usize));
    let cells: Vec<&[u32]> = cells.collect::<Option<_>>().ok_or_else(|| invalid("the cells have too few indices"))?;
    let object = |cell: usize| parts.objects.get(cell).map_or("", |name| &**name);
    let mut add = |cell: usize| {
        builder.object(object(cell));
        builder.material(parts.materials.get(cell).map_or("", |name| name));
        if let Some(&group) = parts.smoothing_groups.get(cell) {
            builder.smoothing_group(group);
        }
        match cell < parts.face_count {
            true => builder.face(cells[cell]),
            false => builder.line(cells[cell]),
        };
    };
    // Importers make two objects of one that is named twice, so its lines follow its faces where their order allows.
    let mut lines = (parts.face_count..cells.len()).peekable();
    for face in 0..parts.face_count.min(cells.len()) {
        add(face);
        let ends_object = face + 1 == parts.face_count || object(face + 1) != object(face);
        while let Some(line) = lines.next_if(|&line| ends_object && object(line) == object(face)) {
            add(line);
        }
    }
    lines.for_each(add);
    Ok(())
}

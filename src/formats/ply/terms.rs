//! Reshapes a mesh into what PLY has: attributes on vertices, and edges instead of polylines.

use std::borrow::Cow;

use crate::formats::convert::{TEXTURE_NUMBER, has_polygons, texture_file};
use crate::geometry::Vec3;
use crate::mesh::{Attribute, CORNER_UV_NAME, CellKind, Column, Format, Id, Mesh, Role, Scalar};
use crate::mesh::{Triangulator, VertexId, gather};

pub fn in_ply_terms(mesh: &Mesh) -> Cow<'_, Mesh> {
    let source = mesh.format.extension();
    let mut mesh = Cow::Borrowed(mesh);
    if source == "stl" {
        // Facet normals would split every vertex, to say what the winding says.
        mesh.to_mut().attributes.set(Role::Normal, None);
    }
    // Blender and Draco read UVs only on vertices.
    let roles = if source == "ply" { &[Role::Normal][..] } else { &[Role::Normal, Role::FIRST_UV] };
    for &role in roles {
        if mesh.attributes.get(role).is_some_and(|attribute| attribute.corners.is_some()) {
            move_to_vertices(mesh.to_mut(), role);
        }
    }
    if mesh.cells.of_kind(CellKind::Line).any(|line| mesh.cells.get(line).len() != 2) {
        split_polylines(mesh.to_mut());
    }
    if source != "ply" && mesh.notes.iter().any(|note| texture_file(note).is_some()) {
        add_uv_lists(mesh.to_mut());
    }
    mesh
}

/// Binary, unless the faces differ in their number of corners: trimesh reads such a PLY only as text.
pub fn encoding_for(mesh: &Mesh) -> Format {
    let mut sizes = mesh.cells.of_kind(CellKind::Face).map(|face| mesh.cells.get(face).len());
    let first = sizes.next();
    if sizes.all(|size| Some(size) == first) { Format::Ply } else { Format::PlyAscii }
}

/// MeshLab tells textures apart only by UVs on corners, and refuses a file that has those on anything but triangles.
fn add_uv_lists(mesh: &mut Mesh) {
    if has_polygons(mesh) {
        if mesh.cell_columns[0].iter().all(|column| column.name != TEXTURE_NUMBER) {
            return;
        }
        triangulate(mesh);
    }
    if let Some(lists) = mesh.uvs().map(|uvs| uv_lists(mesh, uvs)) {
        mesh.cell_columns[0].insert(0, lists);
    }
}

/// For a mesh whose attributes are all on its vertices.
fn triangulate(mesh: &mut Mesh) {
    let old = std::mem::take(&mut mesh.cells);
    let mut triangulator = Triangulator::default();
    let mut rows = Vec::new();
    for (row, face) in (0u32..).zip(old.of_kind(CellKind::Face)) {
        let polygon = old.get(face);
        for triangle in triangulator.triangles(polygon, &mesh.positions) {
            mesh.cells.push(CellKind::Face, triangle.map(|place| polygon[place as usize]));
            rows.push(row);
        }
    }
    for line in old.of_kind(CellKind::Line) {
        mesh.cells.push(CellKind::Line, old.get(line).iter().copied());
    }
    mesh.cell_columns[0] = mesh.cell_columns[0].iter().map(|column| column.select(&rows)).collect();
}

fn uv_lists(mesh: &Mesh, uvs: &Attribute) -> Column {
    let mut values = Vec::new();
    let mut starts = vec![0];
    for face in mesh.cells.of_kind(CellKind::Face) {
        for corner in mesh.cells.corners(face) {
            values.extend(&uvs.at(corner, mesh.cells.at(corner)).unwrap_or_default().0[..2]);
        }
        starts.push(values.len() as u32);
    }
    Column { starts: Some(starts), ..Column::scalars(CORNER_UV_NAME, Scalar::F32, values) }
}

/// A vertex keeps its number for the first value that it has, and is repeated for each other one.
fn move_to_vertices(mesh: &mut Mesh, role: Role) {
    let Some(attribute) = mesh.attributes.get(role) else { return };
    let mut origins: Vec<VertexId> = mesh.positions.ids().collect();
    let mut values: Vec<Option<Vec3>> = vec![None; origins.len()];
    let mut repeats = rustc_hash::FxHashMap::default();
    for corner in mesh.cells.all_corners() {
        let vertex = mesh.cells.at(corner);
        let Some(value) = attribute.at(corner, vertex) else { continue };
        if values[vertex].get_or_insert(value).key() == value.key() {
            continue;
        }
        let next = VertexId::new(origins.len());
        let repeat = *repeats.entry((vertex, value.key())).or_insert(next);
        if repeat == next {
            origins.push(vertex);
            values.push(Some(value));
        }
        mesh.cells.lists.items[corner] = repeat;
    }
    let is_cited = values.iter().any(Option::is_some);
    let values = values.into_iter().map(Option::unwrap_or_default).collect();
    let moved = is_cited.then(|| Attribute { values, corners: None, ..attribute.outline() });
    mesh.attributes.set(role, None);
    mesh.attributes = mesh.attributes.map(|_, other| match other.corners {
        None => Attribute { values: gather(&other.values, &origins), ..other.outline() },
        Some(_) => other.clone(),
    });
    mesh.attributes.set(role, moved);
    mesh.positions = gather(&mesh.positions, &origins).into();
    let rows: Vec<u32> = origins.iter().map(|origin| origin.0).collect();
    mesh.vertex_columns = mesh.vertex_columns.iter().map(|column| column.select(&rows)).collect();
}

fn split_polylines(mesh: &mut Mesh) {
    let old = std::mem::take(&mut mesh.cells);
    let mut origins = Vec::new();
    let mut rows = Vec::new();
    for face in old.of_kind(CellKind::Face) {
        mesh.cells.push(CellKind::Face, old.get(face).iter().copied());
        origins.extend(old.corners(face));
    }
    for (row, line) in (0u32..).zip(old.of_kind(CellKind::Line)) {
        for (from, to) in old.edges(line) {
            mesh.cells.push(CellKind::Line, [old.at(from), old.at(to)]);
            origins.extend([from, to]);
            rows.push(row);
        }
    }
    mesh.cell_columns[1] = mesh.cell_columns[1].iter().map(|column| column.select(&rows)).collect();
    if let Some(corners) = mesh.attributes.get_mut(Role::FIRST_UV).and_then(|uvs| uvs.corners.as_mut()) {
        *corners = gather(corners, &origins);
    }
}

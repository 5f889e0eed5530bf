//! What a format cannot hold of a mesh.

use std::fmt;

use crate::error::quoted;
use crate::mesh::{CellKind, Column, CornerId, Format, Id, Mesh, NONE, Note, NoteKind, SPARE_BYTES, Scalar, label};

/// Something that was left out or changed when a mesh was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning(pub(super) String);

impl Warning {
    pub(crate) fn new(text: String) -> Self {
        Self(text)
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

pub fn when_written_as(mesh: &Mesh, format: Format) -> Vec<Warning> {
    let target = format.extension();
    let [obj, ply, stl, glb] = ["obj", "ply", "stl", "glb"].map(|extension| extension == target);
    let native = mesh.format.extension() == target;
    let mut lost: Vec<String> = Vec::new();
    let mut lose = |applies: bool, what: &str, present: &dyn Fn() -> bool| {
        lost.extend((applies && present()).then(|| what.to_owned()));
    };
    let has_kind = |kind| mesh.cells.kinds.contains(&kind);
    let has_name = |part: usize| mesh.labels.iter().any(|names| !names[part].is_empty());
    let has_note = |test: &dyn Fn(&Note) -> bool| mesh.notes.iter().any(test);
    let longer_than = |kind, most| mesh.cells.of_kind(kind).any(|cell| mesh.cells.get(cell).len() > most);

    lose(stl || glb, "polygons (they are triangulated)", &|| longer_than(CellKind::Face, 3));
    lose(stl || glb, "faces of fewer than three corners", &|| {
        mesh.cells.of_kind(CellKind::Face).any(|cell| mesh.cells.get(cell).len() < 3)
    });
    lose(stl, "lines", &|| has_kind(CellKind::Line));
    lose(ply || glb, "polylines (they are split into segments)", &|| longer_than(CellKind::Line, 2));
    lose(stl || ply, "point elements", &|| has_kind(CellKind::Point));
    lose(stl || glb && mesh.cells.len() > 0, "unused vertices", &|| {
        mesh.cells.used(mesh.positions.len()).contains(&false)
    });
    lose(stl, "UVs", &|| mesh.uvs().is_some());
    lose(ply || glb, "the third component of UVs", &|| {
        mesh.uvs().into_iter().flat_map(|uvs| &uvs.values).any(|uv| uv[2] != 0.0)
    });
    lose(stl && !native, "vertex normals", &|| mesh.normals().is_some());
    let from_stl = mesh.format.extension() == "stl";
    lose(ply && from_stl, "facet normals", &|| mesh.normals().is_some());
    lose(ply && !from_stl, "several normals on one vertex (such vertices are split)", &|| has_creases(mesh));
    lose(ply || format == Format::Stl, "object names", &|| has_name(label::OBJECT));
    lose(ply || stl || glb && has_name(label::OBJECT), "group names", &|| has_name(label::GROUP));
    lose(ply || stl, "materials", &|| has_name(label::MATERIAL));
    lose(!obj, "smoothing groups", &|| has_name(label::SMOOTHING));
    lose(stl || glb, "comments", &|| {
        has_note(&|note| note.kind.is_prose() && !(note.kind == NoteKind::StlHeader && format == Format::Stl))
    });
    lose(format != mesh.format, "the data after the last declared row", &|| {
        has_note(&|note| note.kind == NoteKind::Surplus)
    });
    let is_used =
        |note: &Note| glb && note.keyword() == b"mtllib" || format == Format::StlAscii && note.keyword() == b"o";
    let mut statements: Vec<_> =
        mesh.notes.iter().filter(|n| n.kind == NoteKind::Statement && !is_used(n)).map(Note::keyword).collect();
    statements.sort_unstable();
    statements.dedup();
    statements.iter().for_each(|keyword| lose(!obj, &format!("{} statements", quoted(keyword)), &|| true));

    // Text may have more digits than the float that it is declared as.
    let declared_single = native && ply && mesh.format == Format::PlyAscii && format != mesh.format;
    let single = format == Format::Stl || glb;
    lose(
        single && mesh.position_scalar != Scalar::F32 || declared_single && mesh.position_scalar == Scalar::F32,
        "positions beyond 32-bit floats (they are rounded)",
        &|| mesh.positions.iter().flat_map(|position| position.0).any(|x| x.is_finite() && !survives_as_float(x)),
    );

    let colours = mesh.colours().filter(|_| obj || glb).map(|(columns, _)| columns);
    let is_kept = |column: &Column| match format {
        Format::Stl => column.name == SPARE_BYTES,
        _ => ply || obj && native || colours.iter().flatten().any(|&colour| std::ptr::eq(colour, column)),
    };
    lost.extend(
        mesh.columns().filter(|column| !is_kept(column)).map(|column| format!("the property {}", quoted(&column.name))),
    );
    let tables = mesh.declarations.iter().filter(|d| !ply && d.table.as_ref().is_some_and(|table| table.rows > 0));
    lost.extend(tables.map(|declaration| format!("the element {}", quoted(&declaration.name))));
    lost.into_iter().map(|what| Warning(format!("{} cannot hold {what}", target.to_uppercase()))).collect()
}

/// Whether the nearest float is `value`, or prints as it.
fn survives_as_float(value: f64) -> bool {
    f64::from(value as f32) == value || zmij::Buffer::new().format(value as f32).parse() == Ok(value)
}

fn has_creases(mesh: &Mesh) -> bool {
    let Some(normals) = mesh.normals().filter(|normals| normals.corners.is_some()) else { return false };
    let mut first = vec![CornerId::NONE; mesh.positions.len()];
    let mut corners = mesh
        .cells
        .all_corners()
        .zip(mesh.cells.items())
        .filter(|&(corner, &vertex)| normals.index(corner, vertex) != NONE);
    corners.any(|(corner, &vertex)| {
        first[vertex] = first[vertex].min(corner);
        let key = |corner: CornerId| normals.at(corner, vertex).map(|normal| normal.key());
        key(corner) != key(first[vertex])
    })
}

//! Prints a mesh as STL.

use std::io::Write;

use super::binary::HEADER;
use crate::error::Result;
use crate::formats::numbers::push_numbers;
use crate::formats::rows::write_rows;
use crate::formats::text::push_line;
use crate::geometry::Vec3;
use crate::mesh::{
    CellId, CellKind, Format, Mesh, NoteKind, SPARE_BYTES, Scalar, Triangulator, VertexId, label, narrow,
};

struct Facet {
    cell: CellId,
    vertices: [VertexId; 3],
}

impl Facet {
    /// The normal, then the corners. An STL keeps its own normals; other formats' belong to vertices.
    fn vectors(&self, mesh: &Mesh) -> [Vec3; 4] {
        let [a, b, c] = self.vertices.map(|vertex| mesh.positions[vertex]);
        let own = mesh.normals().filter(|_| mesh.format.extension() == "stl");
        let own = own.and_then(|normals| normals.at(mesh.cells.corners(self.cell).start, self.vertices[0]));
        [own.unwrap_or_else(|| (b - a).cross(c - a).unit().unwrap_or_default()), a, b, c]
    }
}

pub fn write(mesh: &Mesh, format: Format, out: &mut dyn Write) -> Result<()> {
    let (mut facets, mut triangulator) = (Vec::new(), Triangulator::default());
    for cell in mesh.cells.of_kind(CellKind::Face) {
        let polygon = mesh.cells.get(cell);
        let facet = |triangle: &[u32; 3]| Facet { cell, vertices: triangle.map(|k| polygon[k as usize]) };
        facets.extend(triangulator.triangles(polygon, &mesh.positions).iter().map(facet));
    }
    if format == Format::StlAscii { write_ascii(mesh, &facets, out) } else { write_binary(mesh, &facets, out) }
}

fn write_binary(mesh: &Mesh, facets: &[Facet], out: &mut dyn Write) -> Result<()> {
    let mut header =
        mesh.notes.iter().find(|note| note.kind == NoteKind::StlHeader).map_or(Vec::new(), |note| note.text.clone());
    header.resize(HEADER, 0);
    header.extend((facets.len() as u32).to_le_bytes());
    out.write_all(&header)?;
    let spare =
        mesh.cell_columns[0].iter().find(|column| column.name == SPARE_BYTES).map(|column| (column, mesh.cells.rows()));
    write_rows(out, 0..facets.len(), |row, out| {
        let facet = &facets[row];
        out.extend(facet.vectors(mesh).iter().flat_map(|vector| vector.0).flat_map(|x| narrow(x).to_le_bytes()));
        let value = spare.as_ref().and_then(|(column, rows)| column.row(rows[facet.cell] as usize).first());
        out.extend((value.copied().unwrap_or(0.0) as u16).to_le_bytes());
    })
}

fn write_ascii(mesh: &Mesh, facets: &[Facet], out: &mut dyn Write) -> Result<()> {
    let name = |facet: &Facet| &mesh.label(facet.cell)[label::OBJECT][..];
    let empty = mesh
        .notes
        .iter()
        .filter(|note| note.kind == NoteKind::Statement)
        .filter_map(|note| note.text.strip_prefix(b"o "));
    let mut solids: Vec<_> = facets.chunk_by(|a, b| name(a) == name(b)).map(|run| (name(&run[0]), run)).collect();
    solids.extend(empty.map(|name| (name, &[][..])));
    solids.extend(solids.is_empty().then_some((&[][..], &[][..])));
    let scalar = if mesh.format == Format::StlAscii { Scalar::F64 } else { mesh.position_scalar };
    for (name, facets) in solids {
        let mut line = Vec::new();
        push_line(&mut line, b"solid ", name);
        out.write_all(&line)?;
        write_rows(out, 0..facets.len(), |row, out| {
            let starts: [&[u8]; 4] = [b"facet normal", b"\n outer loop\n  vertex", b"\n  vertex", b"\n  vertex"];
            for (start, vector) in starts.iter().zip(facets[row].vectors(mesh)) {
                out.extend_from_slice(start);
                push_numbers(out, &vector.0, scalar);
            }
            out.extend_from_slice(b"\n endloop\nendfacet\n");
        })?;
        out.write_all(&[b"end", &line[..]].concat())?;
    }
    Ok(())
}

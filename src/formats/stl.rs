//! STL, binary and ASCII. It has no indices, so corners at one position become one vertex.

use std::io::Write;

use super::numbers::{NumberReader, push_numbers};
use super::rows::write_rows;
use super::text::{Lines, Words, line_at, push_line, without_padding};
use crate::error::{Error, Location, Result, quoted};
use crate::geometry::Vec3;
use crate::mesh::{Attribute, CellKind, Column, Format, Interner, Label, Mesh, NONE, Note, NoteKind, Role, Scalar};
use crate::mesh::{Triangulator, label, narrow, weld, widen};
use crate::options::Limits;

const HEADER: usize = 80;
const FACET: usize = 50;

/// The face property that holds the two spare bytes of each binary facet, where some tools put a colour.
pub const SPARE_BYTES: &[u8] = b"attribute";

fn declared_size(bytes: &[u8]) -> Option<u64> {
    let count = u32::from_le_bytes(*bytes.get(HEADER..)?.first_chunk()?);
    Some(HEADER as u64 + 4 + FACET as u64 * u64::from(count))
}

/// Only the size tells: many binary files start with `solid` too.
pub fn is_binary(bytes: &[u8]) -> bool {
    let is_ply = bytes.starts_with(b"ply\n") || bytes.starts_with(b"ply\r");
    let padding = declared_size(bytes).and_then(|size| bytes.get(usize::try_from(size).ok()?..));
    !is_ply && padding.is_some_and(|padding| padding.len() <= 4 && without_padding(padding).is_empty())
}

pub fn explain_size(bytes: &[u8]) -> Error {
    let cause = match declared_size(bytes) {
        Some(size) => {
            format!("the file is cut or no STL: its header calls for {size} bytes, but it has {}", bytes.len())
        }
        None => "the file is too short to be an STL".to_owned(),
    };
    Error::malformed(cause).at(Location::Byte(bytes.len().min(HEADER) as u64))
}

/// Completes a mesh whose cells have their sizes, from a position for each corner and a normal for each cell.
fn finish(mut mesh: Mesh, corners: &[Vec3], normals: Vec<Vec3>) -> Mesh {
    (mesh.positions, mesh.cells.lists.items) = weld(corners);
    let corners = Some(mesh.cells.owners());
    let normals =
        (!normals.is_empty()).then_some(Attribute { values: normals, width: 3, scalar: mesh.position_scalar, corners });
    mesh.attributes.set(Role::Normal, normals);
    mesh
}

pub fn read_binary(bytes: &[u8], limits: &Limits) -> Result<Mesh> {
    let facets = bytes[HEADER + 4..].as_chunks::<FACET>().0;
    limits.check_mesh(0, facets.len() as u64, 3 * facets.len() as u64)?;
    let vector = |facet: &[u8; FACET], at: usize| {
        Vec3(std::array::from_fn(|k| widen(f32::from_le_bytes(facet.as_chunks().0[3 * at + k]))))
    };
    let mut mesh = Mesh { format: Format::Stl, position_scalar: Scalar::F32, ..Mesh::default() };
    facets.iter().for_each(|_| mesh.cells.push(CellKind::Face, [NONE; 3]));
    let header = &bytes[..bytes[..HEADER].iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)];
    mesh.notes.extend((!header.is_empty()).then(|| Note::new(NoteKind::StlHeader, header)));
    let spare: Vec<f64> = facets.iter().map(|facet| u16::from_le_bytes([facet[48], facet[49]]).into()).collect();
    if spare.iter().any(|&value| value != 0.0) {
        mesh.cell_columns[0].push(Column::scalars(SPARE_BYTES, Scalar::U16, spare));
    }
    let corners: Vec<Vec3> = facets.iter().flat_map(|facet| [1, 2, 3].map(|at| vector(facet, at))).collect();
    Ok(finish(mesh, &corners, facets.iter().map(|facet| vector(facet, 0)).collect()))
}

pub fn read_ascii(text: &[u8]) -> Result<Mesh> {
    let mut mesh = Mesh { format: Format::StlAscii, ..Mesh::default() };
    let (mut corners, mut normals, mut labels, mut numbers) =
        (Vec::new(), Vec::new(), Interner::default(), NumberReader::default());
    let (mut solid, mut in_solid, mut words) = (Label::default(), false, Words(text));
    let mut step = |words: &mut Words| -> Result<bool> {
        let mut vector = |words: &mut Words| {
            let mut next = || numbers.next(words)?.ok_or_else(|| Error::malformed("the file is cut within a facet"));
            Ok::<_, Error>(Vec3([next()?, next()?, next()?]))
        };
        let in_facet = normals.len() > mesh.cells.len();
        let Some(word) = words.next() else {
            return if in_solid { Err(Error::malformed("the file is cut before `endsolid`")) } else { Ok(false) };
        };
        match (&word.to_ascii_lowercase()[..], in_solid, in_facet) {
            (b"solid", false, _) | (b"endsolid", true, false) => {
                let mut lines = Lines(words.0);
                let name = Words(lines.next().unwrap_or_default()).rest();
                if in_solid
                    && !solid[label::OBJECT].is_empty()
                    && mesh.cell_labels.last() != Some(&labels.number(&solid))
                {
                    mesh.notes.push(Note::new(NoteKind::Statement, &[b"o ", &solid[label::OBJECT][..]].concat()));
                }
                (solid[label::OBJECT], in_solid, words.0) = (name.to_vec(), !in_solid, lines.0);
            }
            (b"facet", true, false) => normals.push(Vec3::ZERO),
            (b"normal", _, true) => normals[mesh.cells.len()] = vector(words)?,
            (b"outer" | b"loop" | b"endloop", _, true) => {}
            (b"vertex", _, true) => corners.push(vector(words)?),
            (b"endfacet", _, true) if corners.len() >= mesh.cells.items.len() + 3 => {
                mesh.cells.push(CellKind::Face, std::iter::repeat_n(NONE, corners.len() - mesh.cells.items.len()));
                mesh.cell_labels.push(labels.number(&solid));
            }
            _ => return Err(Error::malformed(format!("{} does not belong here", quoted(word)))),
        }
        Ok(true)
    };
    while step(&mut words).map_err(|error| error.at(line_at(text, text.len() - words.0.len())))? {}
    mesh.labels = labels.keys;
    if mesh.cell_labels.iter().all(|&at| mesh.labels[at as usize] == Label::default()) {
        (mesh.labels, mesh.cell_labels) = Default::default();
    }
    Ok(finish(mesh, &corners, normals))
}

struct Facet {
    cell: u32,
    vertices: [u32; 3],
}

impl Facet {
    /// The normal, then the corners. An STL keeps its own normals; other formats' belong to vertices.
    fn vectors(&self, mesh: &Mesh) -> [Vec3; 4] {
        let [a, b, c] = self.vertices.map(|vertex| mesh.positions[vertex as usize]);
        let own = mesh.normals().filter(|_| mesh.format.extension() == "stl");
        let own = own.and_then(|normals| normals.at(mesh.cells.range(self.cell as usize).start, self.vertices[0]));
        [own.unwrap_or_else(|| (b - a).cross(c - a).unit().unwrap_or_default()), a, b, c]
    }
}

pub fn write(mesh: &Mesh, format: Format, out: &mut dyn Write) -> Result<()> {
    let (mut facets, mut triangulator) = (Vec::new(), Triangulator::default());
    for cell in mesh.cells.of_kind(CellKind::Face) {
        let polygon = mesh.cells.get(cell);
        let facet = |triangle: &[u32; 3]| Facet { cell: cell as u32, vertices: triangle.map(|k| polygon[k as usize]) };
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
        let value = spare.as_ref().and_then(|(column, rows)| column.row(rows[facet.cell as usize] as usize).first());
        out.extend((value.copied().unwrap_or(0.0) as u16).to_le_bytes());
    })
}

fn write_ascii(mesh: &Mesh, facets: &[Facet], out: &mut dyn Write) -> Result<()> {
    let name = |facet: &Facet| &mesh.label(facet.cell as usize)[label::OBJECT][..];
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

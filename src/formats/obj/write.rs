//! Prints a mesh as OBJ.

use std::io::Write;
use std::ops::Range;

use super::POOL_KEYWORDS;
use super::script::Script;
use super::statements::is_continued;
use crate::error::Result;
use crate::formats::numbers::{push_integer, push_numbers};
use crate::formats::rows::write_rows;
use crate::formats::text::{push_line, refuse_impostors};
use crate::mesh::{
    Anchor, Attribute, CellId, Format, Id, Mesh, NONE, Note, NoteKind, Scalar, Statement, VertexId, label,
};

pub fn write(mesh: &Mesh, out: &mut dyn Write) -> Result<()> {
    let pool_size = |attribute: Option<&Attribute>| attribute.map_or(0, |a| a.values.len());
    let totals = [mesh.positions.len(), pool_size(mesh.uvs()), pool_size(mesh.normals()), mesh.cells.len()];
    let mut printer = Printer { mesh, out, totals, done: [0; 4], script: Script::new(mesh) };
    let end = totals.map(|total| total as u32);
    let is_in_script =
        |note: &Note| note.anchor.is_none() && Statement::in_note(note).is_some() && mesh.cells.len() > 0;
    // A file is recognised by its start, where an unknown statement could pass for another format's mark.
    let misleads = |note: &Note| {
        note.kind == NoteKind::Statement
            && (!note.text.first().is_some_and(u8::is_ascii) || refuse_impostors(&note.text).is_err())
    };
    if mesh
        .notes
        .iter()
        .find(|note| !is_in_script(note))
        .is_some_and(|note| misleads(note) && note.anchor == Some([0; 4]))
    {
        printer.out.write_all(b"#\n")?;
    }
    for note in mesh.notes.iter().filter(|note| !is_in_script(note)) {
        let mut anchor = note.anchor.unwrap_or_default();
        anchor[0] = anchor[0].saturating_sub((note.kind == NoteKind::Spelling).into());
        printer.advance(anchor)?;
        printer.note(note)?;
    }
    printer.advance(end)?;
    printer.names_ahead(printer.script.due(mesh.cells.len()).len())
}

/// Appends a statement. A last backslash would join the next line to it, so it gets an empty one to join.
fn push_statement(out: &mut Vec<u8>, keyword: &[u8], text: &[u8]) {
    push_line(out, keyword, text);
    if is_continued(text) {
        out.pop();
        out.extend_from_slice(b" \\\n\n");
    }
}

struct Printer<'a> {
    mesh: &'a Mesh,
    out: &'a mut dyn Write,
    /// How many vertices, UVs, normals and cells there are, and how many are written.
    totals: [usize; 4],
    done: [usize; 4],
    script: Script,
}

impl Printer<'_> {
    fn note(&mut self, note: &Note) -> Result<()> {
        let due = self.script.due(self.done[3]);
        if let Some(place) = Statement::in_note(note).and_then(|stated| due.iter().position(|due| *due == stated)) {
            return self.names_ahead(place + 1);
        }
        let mut line = Vec::new();
        match note.kind {
            NoteKind::Surplus => {}
            NoteKind::Spelling => {
                push_line(&mut line, b"", &note.text);
                self.done[0] = self.totals[0].min(self.done[0] + 1);
            }
            NoteKind::Statement => push_statement(&mut line, b"", &note.text),
            NoteKind::Comment if self.mesh.format == Format::Obj => push_line(&mut line, b"#", &note.text),
            _ => push_line(&mut line, b"# ", &note.text),
        }
        Ok(self.out.write_all(&line)?)
    }

    /// Writes the first `count` statements that are due before the next cell.
    fn names_ahead(&mut self, count: usize) -> Result<()> {
        let mut lines = Vec::new();
        push_names(&mut lines, self.script.take(self.done[3], count));
        Ok(self.out.write_all(&lines)?)
    }

    /// Writes all that comes before `anchor`.
    fn advance(&mut self, anchor: Anchor) -> Result<()> {
        let mesh = self.mesh;
        // Importers give vertices to the object named before them.
        let starts_mesh = self.done[3] == 0 && anchor[3] > 0 && anchor[0] as usize > self.done[0];
        if starts_mesh && let Some(place) = self.script.due(0).iter().rposition(|due| due.part == label::OBJECT) {
            self.names_ahead(place + 1)?;
        }
        let [vertices, uvs, normals, cells] = std::array::from_fn(|k| {
            let start = self.done[k];
            self.done[k] = (anchor[k] as usize).clamp(start, self.totals[k]);
            start..self.done[k]
        });
        self.vertices(vertices)?;
        for (keyword, attribute, rows) in
            [(POOL_KEYWORDS[1], mesh.uvs(), uvs), (POOL_KEYWORDS[2], mesh.normals(), normals)]
        {
            let Some(attribute) = attribute else { continue };
            write_rows(self.out, rows, |row, line| {
                line.extend_from_slice(keyword);
                push_numbers(line, &attribute.values[row].0[..attribute.width], digits(mesh, attribute.scalar));
                line.push(b'\n');
            })?;
        }
        self.cells(cells)
    }

    fn vertices(&mut self, rows: Range<usize>) -> Result<()> {
        let mesh = self.mesh;
        write_rows(self.out, rows, |vertex, line| {
            line.push(b'v');
            push_numbers(line, &mesh.positions[VertexId::new(vertex)].0, digits(mesh, mesh.position_scalar));
            for column in &mesh.vertex_columns {
                push_numbers(line, column.row(vertex), digits(mesh, column.scalar));
            }
            line.push(b'\n');
        })
    }

    fn cells(&mut self, rows: Range<usize>) -> Result<()> {
        let mesh = self.mesh;
        let script = &self.script;
        // An OBJ that paired its UVs or normals with vertices by order did not cite them.
        let cited =
            [mesh.uvs(), mesh.normals()].map(|a| a.filter(|a| a.corners.is_some() || mesh.format != Format::Obj));
        write_rows(self.out, rows, |cell, line| {
            if cell == 0 || mesh.cell_labels.get(cell) != mesh.cell_labels.get(cell - 1) {
                push_names(line, script.due(cell));
            }
            let cell = CellId::new(cell);
            line.push(b"flp"[mesh.cells.kinds[cell] as usize]);
            for corner in mesh.cells.corners(cell) {
                let vertex = mesh.cells.at(corner);
                line.push(b' ');
                push_integer(line, vertex.0 + 1);
                let indices = cited.map(|attribute| attribute.map_or(NONE, |a| a.index(corner, vertex)));
                for &index in &indices[..indices.iter().rposition(|&index| index != NONE).map_or(0, |last| last + 1)] {
                    line.push(b'/');
                    if index != NONE {
                        push_integer(line, index + 1);
                    }
                }
            }
            line.push(b'\n');
        })
    }
}

/// OBJ declares no types, so its own numbers must read back the same as doubles.
fn digits(mesh: &Mesh, scalar: Scalar) -> Scalar {
    if mesh.format == Format::Obj { Scalar::F64 } else { scalar }
}

fn push_names(out: &mut Vec<u8>, statements: &[Statement]) {
    for Statement { part, text } in statements {
        out.extend_from_slice(Statement::KEYWORDS[*part]);
        push_statement(out, if text.is_empty() { b"" } else { b" " }, text);
    }
}

//! Prints a mesh as OBJ.

use std::io::Write;
use std::ops::Range;

use super::statements::is_continued;
use super::{NAME_KEYWORDS, POOL_KEYWORDS};
use crate::error::Result;
use crate::formats::numbers::{push_integer, push_numbers};
use crate::formats::rows::write_rows;
use crate::formats::text::{Words, push_line, refuse_impostors};
use crate::mesh::{Anchor, Attribute, Format, Label, Mesh, NONE, Note, NoteKind, Scalar, label};

pub fn write(mesh: &Mesh, out: &mut dyn Write) -> Result<()> {
    let pool_size = |attribute: Option<&Attribute>| attribute.map_or(0, |a| a.values.len());
    let totals = [mesh.positions.len(), pool_size(mesh.uvs()), pool_size(mesh.normals()), mesh.cells.len()];
    let mut printer = Printer { mesh, out, totals, done: [0; 4], names: Label::default() };
    let end = totals.map(|total| total as u32);
    // A name that no cell has goes last, where no cell can take it on.
    let goes_last = |note: &Note| note.anchor.is_none() && name_in(note).is_some() && mesh.cells.len() > 0;
    // A file is recognised by its start, where an unknown statement could pass for another format's mark.
    let misleads = |note: &Note| {
        note.kind == NoteKind::Statement
            && (!note.text.first().is_some_and(u8::is_ascii) || refuse_impostors(&note.text).is_err())
    };
    if mesh.notes.iter().find(|note| !goes_last(note)).is_some_and(|note| misleads(note) && note.anchor == Some([0; 4]))
    {
        printer.out.write_all(b"#\n")?;
    }
    for note in mesh.notes.iter().filter(|note| !goes_last(note)) {
        let mut anchor = note.anchor.unwrap_or_default();
        anchor[0] = anchor[0].saturating_sub((note.kind == NoteKind::Spelling).into());
        printer.advance(anchor)?;
        printer.note(note)?;
    }
    printer.advance(end)?;
    mesh.notes.iter().filter(|note| goes_last(note)).try_for_each(|note| printer.note(note))
}

/// The part of the label that a note sets, and its value.
fn name_in(note: &Note) -> Option<(usize, &[u8])> {
    let mut words = Words(&note.text);
    let keyword = words.next().filter(|_| note.kind == NoteKind::Statement)?;
    Some((NAME_KEYWORDS.iter().position(|&name| name == keyword)?, words.rest()))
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
    names: Label,
}

impl Printer<'_> {
    fn note(&mut self, note: &Note) -> Result<()> {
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
        if let Some((part, name)) = name_in(note) {
            self.names[part] = name.to_vec();
        }
        Ok(self.out.write_all(&line)?)
    }

    /// Writes all that comes before `anchor`.
    fn advance(&mut self, anchor: Anchor) -> Result<()> {
        let mesh = self.mesh;
        let [vertices, uvs, normals, cells] = std::array::from_fn(|k| {
            let start = self.done[k];
            self.done[k] = (anchor[k] as usize).clamp(start, self.totals[k]);
            start..self.done[k]
        });
        // Importers give vertices to the object named before them.
        if !vertices.is_empty() && !cells.is_empty() && self.names[label::OBJECT].is_empty() {
            let object = &mesh.label(cells.start)[label::OBJECT];
            if !object.is_empty() {
                self.note(&Note::new(NoteKind::Statement, &[b"o ", &object[..]].concat()))?;
            }
        }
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
        let colours = (mesh.format != Format::Obj && !rows.is_empty()).then(|| mesh.colours()).flatten();
        let extras = if mesh.format == Format::Obj { &mesh.vertex_columns[..] } else { &[] };
        write_rows(self.out, rows, |vertex, line| {
            line.push(b'v');
            push_numbers(line, &mesh.positions[vertex].0, digits(mesh, mesh.position_scalar));
            extras.iter().for_each(|column| push_numbers(line, column.row(vertex), Scalar::F64));
            if let Some((columns, full)) = colours {
                push_numbers(line, &columns.map(|c| f64::from((c.values[vertex] / full) as f32)), Scalar::F32);
            }
            line.push(b'\n');
        })
    }

    fn cells(&mut self, rows: Range<usize>) -> Result<()> {
        let (mesh, first, names) = (self.mesh, rows.start, &self.names);
        // An OBJ that paired its UVs or normals with vertices by order did not cite them.
        let cited =
            [mesh.uvs(), mesh.normals()].map(|a| a.filter(|a| a.corners.is_some() || mesh.format != Format::Obj));
        write_rows(self.out, rows.clone(), |cell, line| {
            if cell == first || mesh.cell_labels.get(cell) != mesh.cell_labels.get(cell - 1) {
                push_names(line, if cell == first { names } else { mesh.label(cell - 1) }, mesh.label(cell));
            }
            line.push(b"flp"[mesh.cells.kinds[cell] as usize]);
            for corner in mesh.cells.range(cell) {
                let vertex = mesh.cells.items[corner];
                line.push(b' ');
                push_integer(line, vertex + 1);
                let indices = cited.map(|attribute| attribute.map_or(NONE, |a| a.index(corner, vertex)));
                for &index in &indices[..indices.iter().rposition(|&index| index != NONE).map_or(0, |last| last + 1)] {
                    line.push(b'/');
                    if index != NONE {
                        push_integer(line, index + 1);
                    }
                }
            }
            line.push(b'\n');
        })?;
        if let Some(last) = rows.last() {
            self.names = mesh.label(last).clone();
        }
        Ok(())
    }
}

/// OBJ declares no types, so its own numbers must read back the same as doubles.
fn digits(mesh: &Mesh, scalar: Scalar) -> Scalar {
    if mesh.format == Format::Obj { Scalar::F64 } else { scalar }
}

fn push_names(out: &mut Vec<u8>, before: &Label, after: &Label) {
    // Some importers forget the material at a new object.
    let new_object = before[label::OBJECT] != after[label::OBJECT];
    for (part, (keyword, name)) in NAME_KEYWORDS.iter().zip(after).enumerate() {
        if *name != before[part] || new_object && part == label::MATERIAL && !name.is_empty() {
            out.extend_from_slice(keyword);
            match (part, name.is_empty()) {
                (label::SMOOTHING, true) => out.extend_from_slice(b" off\n"),
                (_, true) => out.push(b'\n'),
                (_, false) => push_statement(out, b" ", name),
            }
        }
    }
}

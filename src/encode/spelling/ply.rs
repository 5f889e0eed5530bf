//! Cuts a PLY into records: the lines of its header, and then its rows, with the corners of a face one by one.

use super::script::{Name, Script};
use crate::mesh::{CORNER_UV_NAME, CellKind, Column, Declaration, Format, Mesh, Note, Property, Scalar};

/// Where a mesh has the values of a property.
#[derive(Clone, Copy)]
enum Home {
    One(Name),
    ColumnOfLists(usize),
    Corners,
    CornerUvs,
}

struct Cutter<'a> {
    script: Script<'a>,
    format: Format,
}

pub fn script<'a>(file: &'a [u8], mesh: &Mesh) -> Script<'a> {
    let mut cutter = Cutter { script: Script::new(file), format: mesh.format };
    let mut notes = &mesh.notes[..];
    cutter.header(&mut notes);
    let mut next_table_column = mesh.columns().count();
    for element in &mesh.declarations {
        let (rows, homes) = layout(mesh, element, &mut next_table_column);
        // Rows without properties take no bytes.
        for _ in 0..if homes.is_empty() { 0 } else { rows } {
            if cutter.row(&element.properties, &homes).is_none() {
                return cutter.script.finish();
            }
        }
    }
    cutter.script.note(&mut notes, file.len());
    cutter.script.finish()
}

/// How many rows an element has, and the home of each property.
fn layout(mesh: &Mesh, element: &Declaration, next_table_column: &mut usize) -> (usize, Vec<Home>) {
    let of_column = |column: &Column, number| match column.starts {
        Some(_) => Home::ColumnOfLists(number),
        None => Home::One((b'c', number)),
    };
    let [faces, lines] = &mesh.cell_columns;
    let (rows, mut columns, mut number) = match (&element.table, &element.name[..]) {
        (Some(table), _) => {
            *next_table_column += table.columns.len();
            (table.rows, &table.columns[..], *next_table_column - table.columns.len())
        }
        (None, b"vertex") => (mesh.positions.len(), &mesh.vertex_columns[..], 0),
        (None, b"face") => (mesh.cells.count(CellKind::Face), &faces[..], mesh.vertex_columns.len()),
        (None, _) => (mesh.cells.count(CellKind::Line), &lines[..], mesh.vertex_columns.len() + faces.len()),
    };
    let home = |property: &Property| {
        if let Some((column, rest)) = columns.split_first().filter(|(column, _)| column.name == property.name) {
            columns = rest;
            number += 1;
            return of_column(column, number - 1);
        }
        match &property.name[..] {
            name if property.count.is_some() && name == CORNER_UV_NAME => Home::CornerUvs,
            _ if property.count.is_some() => Home::Corners,
            [axis @ b'x'..=b'z'] => Home::One((b'p', (axis - b'x').into())),
            [b'n', axis @ b'x'..=b'z'] => Home::One((b'n', (axis - b'x').into())),
            [.., b's' | b'u'] => Home::One((b'u', 0)),
            [.., b't' | b'v'] => Home::One((b'u', 1)),
            _ => Home::One((b'i', 0)),
        }
    };
    (rows, element.properties.iter().map(home).collect())
}

impl Cutter<'_> {
    fn header(&mut self, notes: &mut &[Note]) {
        let script = &mut self.script;
        while script.at < script.file.len() {
            let end = script.line_end(script.at);
            let words: Vec<_> =
                std::iter::successors(script.word(script.at, end), |last| script.word(last.end, end)).collect();
            let keyword = words.first().map(|first| script.file[first.clone()].to_ascii_lowercase());
            match (keyword.as_deref().unwrap_or_default(), &words[..]) {
                (b"element", [_, name, ..]) | (b"property", [_, .., name]) => {
                    script.field((b'w', 0), b"", name.clone())
                }
                (b"end_header", _) => return script.end_line(end),
                (b"ply" | b"format" | b"", _) => {}
                _ => _ = script.note(notes, end),
            }
            script.end_line(end);
        }
    }

    /// Gives nothing if the file ends too soon.
    fn row(&mut self, properties: &[Property], homes: &[Home]) -> Option<()> {
        for (property, &home) in properties.iter().zip(homes) {
            let count_name = match home {
                Home::One(name) => {
                    self.value(Some(name), property.scalar)?;
                    continue;
                }
                Home::ColumnOfLists(column) => Some((b'l', column)),
                Home::Corners => Some((b'k', 0)),
                Home::CornerUvs => None,
            };
            for entry in 0..self.value(count_name, property.count?)? {
                let name = match home {
                    Home::ColumnOfLists(column) => (b'c', column),
                    Home::CornerUvs => (b'U', entry % 2),
                    _ => {
                        self.script.end_record();
                        (b'i', 0)
                    }
                };
                self.value(Some(name), property.scalar)?;
            }
            if matches!(home, Home::Corners) {
                self.script.end_record();
            }
        }
        let end = if self.format == Format::PlyAscii { Some(self.script.line_end(self.script.at)) } else { None };
        match end.filter(|&end| self.script.word(self.script.at, end).is_none()) {
            Some(end) => self.script.end_line(end),
            None => self.script.end_record(),
        }
        Some(())
    }

    /// Marks the next value, and gives what it would be as the length of a list.
    fn value(&mut self, name: Option<Name>, scalar: Scalar) -> Option<usize> {
        let script = &mut self.script;
        let file = script.file;
        if self.format == Format::PlyAscii {
            let word = script.word(script.at, file.len())?;
            match name {
                Some(name) => script.number(name, b"", word.clone()),
                None => script.fix(word.end),
            }
            let digits = file[word].iter().take_while(|byte| byte.is_ascii_digit());
            return Some(
                digits.fold(0, |count: usize, digit| count.wrapping_mul(10).wrapping_add((digit - b'0').into())),
            );
        }
        let is_big_endian = self.format == Format::PlyBigEndian;
        let bytes = file.get(script.at..script.at + scalar.size())?;
        match name {
            Some(name) => _ = script.binary(name, scalar, is_big_endian),
            None => script.fix(script.at + bytes.len()),
        }
        let push = |count: usize, &byte: &u8| count << 8 | usize::from(byte);
        Some(if is_big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) })
    }
}

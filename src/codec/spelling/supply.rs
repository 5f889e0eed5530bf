//! Hands out a mesh's numbers and texts to the fields of its file, and keeps track of how far each list has come.

use super::forms::{List, Manner, NumberField, TextField, lane};
use super::indices::Table;
use super::tokens::{Token, data_token, stores, tokens};
use crate::codec::v1::entropy::context;
use crate::geometry::Vec3;
use crate::mesh::{Attribute, CellId, Column, CornerId, Id, Mesh, NONE};

/// The lists of an OBJ that indices cite.
const POOLS: [List; 3] = [List::Positions, List::Uvs, List::Normals];

pub struct Supply<'a> {
    mesh: &'a Mesh,
    /// Of UVs and of normals.
    tables: [Table; 2],
    columns: Vec<&'a Column>,
    words: Vec<&'a [u8]>,
    tokens: Vec<Token<'a>>,
    stores: Vec<&'a [u8]>,
    /// How many numbers each lane has given.
    cursors: Vec<usize>,
    next_note: usize,
    next_word: usize,
    next_token: usize,
    /// The first cell that has corners left.
    cell: usize,
    /// The parts of a label that were printed last.
    stated: [&'a [u8]; 4],
}

/// A value for a field.
pub struct Number {
    pub value: f64,
    /// The vector that it is a part of, if any.
    pub vector: Vec3,
}

/// The columns of vertices, faces and lines, and then those of other PLY elements.
fn all_columns(mesh: &Mesh) -> Vec<&Column> {
    let tables = mesh.declarations.iter().flat_map(|element| &element.table);
    mesh.columns().chain(tables.flat_map(|table| &table.columns)).collect()
}

impl<'a> Supply<'a> {
    pub fn new(mesh: &'a Mesh, tables: [Table; 2]) -> Self {
        let document = mesh.scene.as_ref().map(|scene| &scene.document);
        let columns = all_columns(mesh);
        let mut words: Vec<&[u8]> = Vec::new();
        for element in &mesh.declarations {
            words.push(&element.name);
            words.extend(element.properties.iter().map(|property| &property.name[..]));
        }
        Self {
            mesh,
            tables,
            cursors: vec![0; lane(List::Column, columns.len())],
            columns,
            words,
            tokens: document.map(|document| tokens(&document.json)).unwrap_or_default(),
            stores: document.map(stores).unwrap_or_default(),
            next_note: 0,
            next_word: 0,
            next_token: 0,
            cell: 0,
            stated: [&[]; 4],
        }
    }

    fn cursor(&self, list: List) -> usize {
        self.cursors[lane(list, 0)]
    }

    fn next_corner(&self) -> usize {
        self.cursor(List::Indices).max(self.cursor(List::CornerPositions))
    }

    fn next_cell(&mut self) -> Option<CellId> {
        let ends = &self.mesh.cells.lists.starts[1..];
        while *ends.get(self.cell)? as usize <= self.next_corner() {
            self.cell += 1;
        }
        Some(CellId::new(self.cell))
    }

    /// Sums up what the mesh says of the next record.
    pub fn situation(&mut self) -> u32 {
        if !self.tokens.is_empty() {
            let class = |place: usize| self.tokens.get(place).map_or(0, |token| token.class.into());
            return context([class(self.next_token.wrapping_sub(1)), class(self.next_token)]);
        }
        let mesh = self.mesh;
        let corner = self.next_corner();
        let cites = self.tables.each_ref().map(|table| table.corners.get(corner).is_some_and(|&entry| entry != NONE));
        let cell = self.next_cell();
        if cell.is_some_and(|cell| mesh.cells.corners(cell).start.index() < corner) {
            return bits(cites);
        }
        let sizes = [mesh.positions.len(), self.tables[0].entries.len(), self.tables[1].entries.len()];
        let is_left: [bool; 3] = std::array::from_fn(|pool| self.cursor(POOLS[pool]) < sizes[pool]);
        let changes: [bool; 4] =
            std::array::from_fn(|part| cell.is_some_and(|cell| mesh.label(cell)[part] != self.stated[part]));
        let kind = cell.map_or(1, |cell| 2 + mesh.cells.kinds[cell] as u32);
        let note = mesh.notes.get(self.next_note).map_or(0, |note| 1 + u32::from(note.kind.is_prose()));
        context([kind, note, bits(is_left), bits(changes), bits(cites)])
    }

    /// Whether a field's list has only whole numbers.
    pub fn is_whole(&self, field: NumberField) -> bool {
        match field.list {
            List::Indices | List::CellSize | List::RowLengths => true,
            List::Column => self.columns.get(field.part).is_some_and(|column| column.scalar.is_integer()),
            _ => false,
        }
    }

    /// The next number of a field's lane, unless the mesh has none.
    pub fn number(&mut self, field: NumberField) -> Option<Number> {
        let NumberField { list, part, manner } = field;
        let mut row = *self.cursors.get(field.lane())?;
        if !matches!(list, List::Column | List::RowLengths) {
            // A line may leave out the later parts of a vector or a corner.
            row = row.max(self.cursor(list).saturating_sub(1));
        }
        self.cursors[field.lane()] = row + 1;

        let mesh = self.mesh;
        let vertex = || mesh.cells.items().get(row).copied();
        let entry = |pool: usize, attribute: Option<&Attribute>| {
            attribute?.values.get(*self.tables[pool].entries.get(row)? as usize).copied()
        };
        let at_corner = |corner: usize, attribute: Option<&Attribute>| {
            attribute?.at(CornerId::new(corner), *mesh.cells.items().get(corner)?)
        };
        let alone = |value: f64| Some(Number { value, vector: Vec3::ZERO });
        let vector = match list {
            List::Positions => *mesh.positions.as_slice().get(row)?,
            List::Uvs => entry(0, mesh.uvs())?,
            List::Normals => entry(1, mesh.normals())?,
            List::CornerPositions => mesh.positions[vertex()?],
            List::CornerUvs => vertex().and_then(|_| at_corner(row, mesh.uvs()))?,
            List::FacetNormals => at_corner(*mesh.cells.lists.starts.get(row)? as usize, mesh.normals())?,
            List::Indices => {
                let own = part.checked_sub(1).and_then(|pool| self.tables[pool].corners.get(row).copied());
                let index = f64::from(own.unwrap_or(vertex()?.0));
                return alone(match manner {
                    Manner::FromOne => index + 1.0,
                    Manner::Backwards => index - self.cursor(POOLS[part]) as f64,
                    _ => index,
                });
            }
            List::CellSize => return alone(mesh.cells.get(self.next_cell()?).len() as f64),
            List::Column => return alone(*self.columns[part].values.get(row)?),
            List::RowLengths => {
                let ends = self.columns[part].starts.as_ref()?.get(row..row + 2)?;
                return alone((ends[1] - ends[0]).into());
            }
        };
        Some(Number { value: vector[part], vector })
    }

    /// Appends the next text of a field, if the mesh has one.
    pub fn print(&mut self, field: TextField, out: &mut Vec<u8>) -> Option<()> {
        let take = |cursor: &mut usize| std::mem::replace(cursor, *cursor + 1);
        match field {
            TextField::LineEnd => {}
            TextField::Note => out.extend_from_slice(&self.mesh.notes.get(take(&mut self.next_note))?.text),
            TextField::Word => out.extend_from_slice(self.words.get(take(&mut self.next_word))?),
            TextField::Name(part) => {
                self.stated[part] = &self.mesh.label(self.next_cell()?)[part];
                out.extend_from_slice(self.stated[part]);
            }
            TextField::Token => self.tokens.get(take(&mut self.next_token))?.print(out),
            TextField::Data(store) => {
                out.extend(data_token(*self.tokens.get(take(&mut self.next_token))?, self.stores.get(store)?));
            }
            TextField::Indent(byte, count) => {
                out.resize(out.len() + count * self.tokens.get(self.next_token)?.depth, byte);
            }
        }
        Some(())
    }
}

/// The first flag is the highest bit.
fn bits<const N: usize>(flags: [bool; N]) -> u32 {
    flags.iter().fold(0, |bits, &flag| bits << 1 | u32::from(flag))
}

//! Codes the outline of a mesh: its format, notes, declarations and labels, and the forms of its attributes and columns.

use super::numbers::Numbered;
use crate::codec::v1::Choices;
use crate::codec::v1::attributes::ColumnCoder;
use crate::codec::v1::entropy::{Coder, Effort, Model, TextModel};
use crate::error::Result;
use crate::mesh::{Attribute, Attributes, Column, Declaration, Format, Mesh, Note, NoteKind, Property, Scalar, Table};
use crate::options::Limits;

/// The questions that the model is asked.
#[derive(Clone, Copy)]
pub enum Ask {
    MoreNotes = 0,
    MoreElements = 1,
    MoreProperties = 2,
    MoreColumns = 3,
    MoreLabels = 4,
    NoteKind = 5,
    Anchored = 6,
    Anchor = 7,
    Scalar = 8,
    IsList = 9,
    Declared = 10,
    SameName = 11,
    NextName = 12,
    KnownName = 13,
}

/// What an entry of a list is charged against the limit on text, and against that on memory.
const TEXT_PER_ENTRY: u64 = 4;
const BYTES_PER_ENTRY: u64 = 256;
const NUMBERS_PER_ENTRY: u64 = BYTES_PER_ENTRY / 8;

/// The components that UVs and normals usually have, and the most that they can.
const UV_WIDTH: usize = 2;
const NORMAL_WIDTH: usize = 3;
const MOST_WIDTH: usize = 3;

/// How many vertices, UVs, normals and cells come before a note.
type Anchor = [u32; 4];

/// Codes the parts of an outline. Lists are ended by flags and paid for as they grow, so that a
/// false count allocates nothing.
pub struct Describer<'a, C> {
    pub coder: &'a mut C,
    model: Model,
    text: TextModel,
    choices: Option<&'a dyn Choices>,
    limits: &'a Limits,
    /// The entries of all lists so far, and as many more as the copies and tables in them are worth.
    pub entries: u64,
}

pub fn code_format(coder: &mut impl Coder, truth: Format) -> Format {
    Format::with_number(coder.below(Format::COUNT as usize, truth.number() as usize) as u64)
}

pub fn code_outline(
    coder: &mut impl Coder,
    truth: &Mesh,
    choices: Option<&dyn Choices>,
    limits: &Limits,
) -> Result<Mesh> {
    let format = code_format(coder, truth.format);
    let model = Model::new(Effort::Thorough, 0);
    let mut this = Describer { coder, model, text: TextModel::default(), choices, limits, entries: 0 };
    let position_scalar = this.scalar(Some(truth.position_scalar));
    let uvs = this.attribute(truth.uvs(), UV_WIDTH);
    let normals = this.attribute(truth.normals(), NORMAL_WIDTH);
    let notes = this.list(Ask::MoreNotes, &truth.notes, Describer::note)?;
    let declarations = this.list(Ask::MoreElements, &truth.declarations, |this, truth, _| this.declaration(truth))?;
    let vertex_columns = this.columns(&truth.vertex_columns, &declarations)?;
    let [true_face_columns, true_line_columns] = &truth.cell_columns;
    let face_columns = this.columns(true_face_columns, &declarations)?;
    let line_columns = this.columns(true_line_columns, &declarations)?;
    let labels = this.labels(&truth.labels)?;
    Ok(Mesh {
        format,
        position_scalar,
        attributes: Attributes::of_uvs_and_normals(uvs, normals),
        notes,
        declarations,
        vertex_columns,
        cell_columns: [face_columns, line_columns],
        labels,
        ..Mesh::default()
    })
}

impl<C: Coder> Describer<'_, C> {
    pub fn ask(&mut self, question: Ask, context: usize, truth: bool) -> bool {
        // The constant context lets a question learn from its answers in all contexts.
        self.model.bit(self.coder, question as u32, [context as u32, 0], truth)
    }

    /// Codes a list. `item` gets the true item and the earlier ones.
    pub fn list<T, U>(
        &mut self,
        more: Ask,
        truth: &[T],
        mut item: impl FnMut(&mut Self, Option<&T>, &[U]) -> Result<U>,
    ) -> Result<Vec<U>> {
        let mut items = Vec::new();
        while self.ask(more, 0, items.len() < truth.len()) {
            self.entries += 1;
            self.limits.check_text(TEXT_PER_ENTRY * self.entries)?;
            let next = item(self, truth.get(items.len()), &items)?;
            items.push(next);
        }
        Ok(items)
    }

    pub fn text(&mut self, truth: Option<&Vec<u8>>) -> Result<Vec<u8>> {
        self.text.code(self.coder, truth.map_or(&[], |text| text), self.limits)
    }

    fn scalar(&mut self, truth: Option<Scalar>) -> Scalar {
        Scalar::with_number(self.model.number(self.coder, Ask::Scalar as u32, [0, 0], truth.map_or(0, Scalar::number)))
    }

    fn attribute(&mut self, truth: Option<&Attribute>, usual_width: usize) -> Option<Attribute> {
        if !self.coder.flag(truth.is_some()) {
            return None;
        }
        let true_width = truth.map_or(usual_width, |attribute| attribute.width);
        let is_unusual = self.coder.rare(true_width != usual_width);
        let width = if is_unusual { 1 + self.coder.below(MOST_WIDTH, true_width - 1) } else { usual_width };
        let is_on_corners = self.coder.flag(truth.is_some_and(|attribute| attribute.corners.is_some()));
        let scalar = self.scalar(truth.map(|attribute| attribute.scalar));
        Some(Attribute { values: Vec::new(), width, scalar, corners: is_on_corners.then(Vec::new) })
    }

    fn note(&mut self, truth: Option<&Note>, earlier: &[Note]) -> Result<Note> {
        // Notes of one kind come in runs. The first has a context of its own.
        let by_last_kind = earlier.last().map_or(NoteKind::COUNT, |note| note.kind.number()) as u32;
        let true_kind = truth.map_or(0, |note| note.kind.number());
        let kind =
            NoteKind::with_number(self.model.number(self.coder, Ask::NoteKind as u32, [by_last_kind], true_kind));
        let anchor = self.anchor(truth.and_then(|note| note.anchor), earlier.last().and_then(|note| note.anchor));
        let text = self.text(truth.map(|note| &note.text))?;
        Ok(Note { kind, anchor, text })
    }

    /// Counts only grow through a file, so each is coded as a step from that of the `last` note.
    fn anchor(&mut self, truth: Option<Anchor>, last: Option<Anchor>) -> Option<Anchor> {
        if !self.ask(Ask::Anchored, 0, truth.is_some()) {
            return None;
        }
        let mut anchor = last.unwrap_or_default();
        for (part, (count, truth)) in (0..).zip(anchor.iter_mut().zip(truth.unwrap_or_default())) {
            let step = self.model.number(self.coder, Ask::Anchor as u32, [part], truth.wrapping_sub(*count).into());
            *count = count.wrapping_add(step as u32);
        }
        Some(anchor)
    }

    /// Codes an element of a PLY header.
    fn declaration(&mut self, truth: Option<&Declaration>) -> Result<Declaration> {
        let name = self.text(truth.map(|element| &element.name))?;
        let true_properties = truth.map_or(&[][..], |element| &element.properties);
        let properties = self.list(Ask::MoreProperties, true_properties, |this, truth, _| this.property(truth))?;
        let true_table = truth.and_then(|element| element.table.as_ref());
        let table = self.coder.rare(true_table.is_some()).then(|| self.table(&properties, true_table)).transpose()?;
        Ok(Declaration { name, properties, table })
    }

    fn property(&mut self, truth: Option<&Property>) -> Result<Property> {
        let name = self.text(truth.map(|property| &property.name))?;
        let scalar = self.scalar(truth.map(|property| property.scalar));
        let true_count = truth.and_then(|property| property.count);
        let count = self.ask(Ask::IsList, 0, true_count.is_some()).then(|| self.scalar(true_count));
        Ok(Property { name, scalar, count })
    }

    /// Codes the rows of an element that is neither vertices nor cells, which no later stream has a place for.
    fn table(&mut self, properties: &[Property], truth: Option<&Table>) -> Result<Table> {
        let rows = self.coder.count(truth.map_or(0, |table| table.rows as u64)).min(i32::MAX as u64) as usize;
        let mut columns = Vec::new();
        for (number, property) in properties.iter().enumerate() {
            let mut column = empty_column(&property.name, property.scalar, property.count.is_some());
            let room =
                Limits { bytes: self.limits.bytes.saturating_sub(BYTES_PER_ENTRY * self.entries), ..*self.limits };
            let truth = truth.map(|table| &table.columns[number]);
            ColumnCoder::for_tables(self.coder, self.choices, room).code_unrelated(&mut column, rows, truth)?;
            self.entries += (rows + column.values.len()) as u64 / NUMBERS_PER_ENTRY;
            columns.push(column);
        }
        Ok(Table { rows, columns })
    }

    /// Codes the names and types of columns, by reference to the declarations where they are there.
    fn columns(&mut self, truth: &[Column], declarations: &[Declaration]) -> Result<Vec<Column>> {
        let declared: Vec<&Property> = declarations.iter().flat_map(|element| &element.properties).collect();
        self.list(Ask::MoreColumns, truth, |this, truth, _| this.column(truth, &declared))
    }

    fn column(&mut self, truth: Option<&Column>, declared: &[&Property]) -> Result<Column> {
        let found = truth.and_then(|column| declared.iter().position(|property| declares(property, column)));
        if !declared.is_empty() && self.ask(Ask::Declared, 0, found.is_some()) {
            let property = declared[self.coder.below(declared.len(), found.unwrap_or(0))];
            // A few bits copy the whole name, so the copy is paid for.
            self.entries += property.name.len() as u64 / TEXT_PER_ENTRY;
            return Ok(empty_column(&property.name, property.scalar, property.count.is_some()));
        }
        let is_list = self.ask(Ask::IsList, 0, truth.is_some_and(|column| column.starts.is_some()));
        let name = self.text(truth.map(|column| &column.name))?;
        let scalar = self.scalar(truth.map(|column| column.scalar));
        Ok(empty_column(&name, scalar, is_list))
    }
}

fn declares(property: &Property, column: &Column) -> bool {
    property.name == column.name
        && property.scalar == column.scalar
        && property.count.is_some() == column.starts.is_some()
}

fn empty_column(name: &[u8], scalar: Scalar, is_list: bool) -> Column {
    Column { starts: is_list.then(Vec::new), ..Column::scalars(name, scalar, Vec::new()) }
}

//! The first stream: sizes, bounds, names, comments, and the outline of everything that the others fill in.

use super::attributes::code_table_column;
use super::entropy::{Coder, Effort, Model, TextModel};
use super::grid::{Grid, decade, decimal};
use super::surface::{BlockSize, Precision, Setting};
use crate::error::{Error, Result};
use crate::mesh::{
    Attribute, Attributes, Bounds, Column, Declaration, Format, Interner, Label, Mesh, Note, NoteKind, Property,
    Scalar, Table,
};
use crate::options::Limits;

const FORMATS: [Format; 6] =
    [Format::Obj, Format::Ply, Format::PlyAscii, Format::PlyBigEndian, Format::Stl, Format::StlAscii];

#[derive(Clone, Default)]
pub struct Description {
    /// The mesh without its vertices, cells and their values.
    pub outline: Mesh,
    pub bounds: Bounds,
    pub subdivisions: u32,
    pub vertices: usize,
    /// How many vertices no cell uses.
    pub loose: usize,
    pub blocks: Vec<BlockSize>,
    pub grids: [Grid; 3],
    /// Whether positions are rounded to the grid, rather than found on it.
    pub rounded: bool,
    /// Whether the later streams predict from twins, which takes time to work out.
    pub has_twins: bool,
}

/// The largest number of three digits that is at most `bound`, as a mantissa and an exponent.
fn three_digits(bound: f64) -> (usize, i32) {
    let exponent = decade(bound.min(1e100)) - 2;
    let nearest = (decimal(bound, -exponent).round() as usize).min(999);
    (nearest - usize::from(decimal(nearest as f64, exponent) > bound).min(nearest), exponent)
}

/// The bound that a file states when `bound` was asked for. It is never larger.
pub fn stated(bound: f64) -> f64 {
    let (mantissa, exponent) = three_digits(bound);
    Some(decimal(mantissa as f64, exponent)).filter(|&stated| bound > 1e-100 && stated <= bound).unwrap_or(0.0)
}

pub fn code_bound(coder: &mut impl Coder, bound: f64) -> f64 {
    if !coder.flag(bound > 0.0) {
        return 0.0;
    }
    let (mantissa, exponent) = three_digits(bound);
    let exponent = coder.signed_count(i64::from(exponent) + 6).clamp(-100, 110) as i32 - 6;
    decimal(coder.below(1000, mantissa) as f64, exponent)
}

/// Codes the parts of a description. Lists are ended by flags and paid for as they grow, so that a
/// false count allocates nothing.
struct Describer<'a, C> {
    coder: &'a mut C,
    model: Model,
    text: TextModel,
    limits: &'a Limits,
    entries: u64,
}

/// The questions that the model is asked.
#[derive(Clone, Copy)]
enum Ask {
    MoreNotes,
    MoreElements,
    MoreProperties,
    MoreColumns,
    MoreLabels,
    NoteKind,
    Anchored,
    Anchor,
    Scalar,
    IsList,
    Declared,
    SameName,
    NextName,
    KnownName,
}

impl<C: Coder> Describer<'_, C> {
    fn ask(&mut self, question: Ask, context: usize, truth: bool) -> bool {
        self.model.bit(self.coder, question as u32, [context as u32, 0], truth)
    }

    fn list<T, U>(
        &mut self,
        more: Ask,
        truth: &[T],
        mut item: impl FnMut(&mut Self, Option<&T>, &[U]) -> Result<U>,
    ) -> Result<Vec<U>> {
        let mut items = Vec::new();
        while self.ask(more, 0, items.len() < truth.len()) {
            self.entries += 1;
            self.limits.check_text(4 * self.entries)?;
            let next = item(self, truth.get(items.len()), &items)?;
            items.push(next);
        }
        Ok(items)
    }

    fn text(&mut self, truth: Option<&Vec<u8>>) -> Result<Vec<u8>> {
        self.text.code(self.coder, truth.map_or(&[], |text| text), self.limits)
    }

    fn scalar(&mut self, truth: Option<Scalar>) -> Scalar {
        let index = self.model.number(self.coder, Ask::Scalar as u32, [0, 0], truth.unwrap_or_default() as u64);
        Scalar::ALL[index.min(7) as usize]
    }

    fn note(&mut self, truth: Option<&Note>, earlier: &[Note]) -> Result<Note> {
        let last_kind = earlier.last().map_or(6, |note| note.kind as u32);
        let kind =
            self.model.number(self.coder, Ask::NoteKind as u32, [last_kind], truth.map_or(0, |note| note.kind as u64));
        let anchor = truth.and_then(|note| note.anchor);
        let anchor = self.ask(Ask::Anchored, 0, anchor.is_some()).then(|| {
            let last = earlier.last().and_then(|note| note.anchor).unwrap_or_default();
            std::array::from_fn(|k| {
                let step = anchor.unwrap_or_default()[k].wrapping_sub(last[k]);
                last[k].wrapping_add(self.model.number(self.coder, Ask::Anchor as u32, [k as u32], step.into()) as u32)
            })
        });
        Ok(Note { kind: NoteKind::ALL[kind.min(5) as usize], anchor, text: self.text(truth.map(|note| &note.text))? })
    }

    fn declaration(&mut self, truth: Option<&Declaration>) -> Result<Declaration> {
        let name = self.text(truth.map(|element| &element.name))?;
        let properties =
            self.list(Ask::MoreProperties, truth.map_or(&[], |element| &element.properties), |this, truth, _| {
                let (name, scalar) = (this.text(truth.map(|p| &p.name))?, this.scalar(truth.map(|p| p.scalar)));
                let count = truth.and_then(|property| property.count);
                Ok(Property {
                    name,
                    scalar,
                    count: this.ask(Ask::IsList, 0, count.is_some()).then(|| this.scalar(count)),
                })
            })?;
        let truth = truth.and_then(|element| element.table.as_ref());
        if !self.coder.rare(truth.is_some()) {
            return Ok(Declaration { name, properties, table: None });
        }
        let rows = self.coder.count(truth.map_or(0, |table| table.rows as u64)).min(i32::MAX as u64) as usize;
        let mut columns = Vec::new();
        for (k, Property { name, scalar, count }) in properties.iter().enumerate() {
            let mut column = Column { starts: count.map(|_| Vec::new()), ..Column::scalars(name, *scalar, Vec::new()) };
            let room = Limits { bytes: self.limits.bytes.saturating_sub(256 * self.entries), ..*self.limits };
            code_table_column(self.coder, &mut column, rows, truth.map(|table| &table.columns[k]), &room)?;
            self.entries += (rows + column.values.len()) as u64 / 32;
            columns.push(column);
        }
        Ok(Declaration { name, properties, table: Some(Table { rows, columns }) })
    }

    /// Codes the names and types of columns, by reference to the declarations where they are there.
    fn columns(&mut self, truth: &[Column], declarations: &[Declaration]) -> Result<Vec<Column>> {
        let declared: Vec<&Property> = declarations.iter().flat_map(|element| &element.properties).collect();
        self.list(Ask::MoreColumns, truth, |this, truth, _| {
            let is_it = |p: &&Property| {
                truth.is_some_and(|c| (&c.name, c.scalar, c.starts.is_some()) == (&p.name, p.scalar, p.count.is_some()))
            };
            let found = declared.iter().position(is_it);
            let (name, scalar, is_list) = if !declared.is_empty() && this.ask(Ask::Declared, 0, found.is_some()) {
                let property = declared[this.coder.below(declared.len(), found.unwrap_or(0))];
                this.entries += property.name.len() as u64 / 4;
                (property.name.clone(), property.scalar, property.count.is_some())
            } else {
                let is_list = this.ask(Ask::IsList, 0, truth.is_some_and(|column| column.starts.is_some()));
                (this.text(truth.map(|column| &column.name))?, this.scalar(truth.map(|column| column.scalar)), is_list)
            };
            Ok(Column { name, scalar, values: Vec::new(), starts: is_list.then(Vec::new) })
        })
    }

    fn attribute(&mut self, truth: Option<&Attribute>, usual_width: usize) -> Option<Attribute> {
        self.coder.flag(truth.is_some()).then(|| {
            let width = truth.map_or(1, |attribute| attribute.width);
            let width =
                if self.coder.rare(width != usual_width) { 1 + self.coder.below(3, width - 1) } else { usual_width };
            let corners = self.coder.flag(truth.is_some_and(|attribute| attribute.corners.is_some())).then(Vec::new);
            Attribute {
                values: Vec::new(),
                width,
                scalar: self.scalar(truth.map(|attribute| attribute.scalar)),
                corners,
            }
        })
    }

    /// Each name of a label is that of the label before, or that with its last number raised, or an earlier one, or new.
    fn labels(&mut self, truth: &[Label]) -> Result<Vec<Label>> {
        let mut known: [Interner<Vec<u8>>; 4] = Default::default();
        self.list(Ask::MoreLabels, truth, |this, truth, earlier: &[Label]| {
            let mut label = earlier.last().cloned().unwrap_or_default();
            for (part, (name, known)) in label.iter_mut().zip(&mut known).enumerate() {
                let truth = truth.map(|label| &label[part]);
                if !this.ask(Ask::SameName, part, truth == Some(name)) {
                    let found = truth.and_then(|name| known.find(name));
                    *name = match successor(name).filter(|next| this.ask(Ask::NextName, part, truth == Some(next))) {
                        Some(next) => next,
                        None if known.keys.len() > 1 && this.ask(Ask::KnownName, part, found.is_some()) => {
                            known.keys[this.coder.below(known.keys.len(), found.unwrap_or(0) as usize)].clone()
                        }
                        None => this.text(truth)?,
                    };
                    known.number(name);
                }
                this.entries += name.len() as u64 / 64;
            }
            Ok(label)
        })
    }
}

/// `name` with the number at its end raised by one. An empty name goes on to 1.
fn successor(name: &[u8]) -> Option<Vec<u8>> {
    let mut next = name.to_vec();
    let nines = name.iter().rev().take_while(|&&byte| byte == b'9').count();
    let at = name.len() - nines;
    next[at..].fill(b'0');
    match at.checked_sub(1).map(|before| &mut next[before]) {
        Some(digit) if digit.is_ascii_digit() => *digit += 1,
        _ if nines > 0 || name.is_empty() => next.insert(at, b'1'),
        _ => return None,
    }
    Some(next)
}

impl Description {
    pub fn precision(&self) -> Precision {
        Precision { grids: self.grids, rounding: self.rounded.then_some((self.bounds, self.outline.position_scalar)) }
    }

    /// What the surface stream number `block` needs to know.
    pub fn setting<'a>(&self, block: usize, limits: &'a Limits) -> Setting<'a> {
        let (is_first, is_split) = (block == 0, self.blocks.len() > 1);
        Setting { precision: self.precision(), wants_twins: self.has_twins, is_first, is_split, limits }
    }

    /// A decoder passes the default description as `truth`, and the number of surface streams.
    pub fn code(coder: &mut impl Coder, truth: &Self, blocks: usize, limits: &Limits) -> Result<Self> {
        let (mesh, mut result) = (&truth.outline, Self::default());
        let (mut cells, mut corners) = (0u64, 0u64);
        for block in (0..blocks).map(|block| truth.blocks.get(block).copied().unwrap_or_default()) {
            let own_cells = coder.count(block.cells as u64).min(1 << 40);
            let own_corners =
                coder.signed_count(block.corners as i64 - 3 * block.cells as i64).saturating_add(3 * own_cells as i64);
            (cells, corners) = (cells + own_cells, corners + own_corners.clamp(0, 1 << 40) as u64);
            limits.check_mesh(0, 0, corners)?;
            result.blocks.push(BlockSize { cells: own_cells as usize, corners: own_corners.max(0) as usize });
        }
        result.vertices = coder.below(corners as usize + 1, truth.vertices);
        result.loose = if coder.rare(truth.loose > 0) { coder.below(result.vertices + 1, truth.loose) } else { 0 };
        let cells = cells.checked_sub(result.loose as u64).ok_or_else(|| Error::damaged("the counts disagree"))?;
        limits.check_mesh(result.vertices as u64, cells, corners - result.loose as u64)?;

        let [max_error, uv_error, normal_error] =
            [truth.bounds.max_error, truth.bounds.uv_error, truth.bounds.normal_error]
                .map(|bound| code_bound(coder, bound));
        let (keeps_order, keeps_comments) =
            (coder.flag(truth.bounds.keeps_order), coder.flag(truth.bounds.keeps_comments));
        result.bounds = Bounds { max_error, uv_error, normal_error, keeps_order, keeps_comments };
        result.subdivisions =
            if coder.rare(truth.subdivisions > 0) { 1 + u32::from(coder.flag(truth.subdivisions > 1)) } else { 0 };
        result.rounded = max_error > 0.0 && coder.flag(truth.rounded);
        result.grids = [Grid::code(coder, Some(truth.grids[0]))?; 3];
        if result.grids[0].is_lattice() {
            for axis in 1..3 {
                result.grids[axis] = result.grids[0].code_shifted(coder, truth.grids[axis]);
            }
        }
        result.has_twins = coder.flag(truth.has_twins);

        let mut this =
            Describer { coder, model: Model::new(Effort::Thorough, 0), text: TextModel::default(), limits, entries: 0 };
        let outline = &mut result.outline;
        outline.format =
            FORMATS[this.coder.below(FORMATS.len(), FORMATS.iter().position(|&f| f == mesh.format).unwrap_or(0))];
        outline.position_scalar = this.scalar(Some(mesh.position_scalar));
        let uvs = this.attribute(mesh.uvs(), 2);
        let normals = this.attribute(mesh.normals(), 3);
        outline.attributes = Attributes::of_uvs_and_normals(uvs, normals);
        outline.notes = this.list(Ask::MoreNotes, &mesh.notes, Describer::note)?;
        outline.declarations =
            this.list(Ask::MoreElements, &mesh.declarations, |this, truth, _| this.declaration(truth))?;
        outline.vertex_columns = this.columns(&mesh.vertex_columns, &outline.declarations)?;
        for (columns, truth) in outline.cell_columns.iter_mut().zip(&mesh.cell_columns) {
            *columns = this.columns(truth, &outline.declarations)?;
        }
        outline.labels = this.labels(&mesh.labels)?;

        // What the values will take in memory.
        let attributes = outline.attributes.len() as u64;
        let cell_columns = outline.cell_columns.iter().map(Vec::len).sum::<usize>() as u64;
        let values = (outline.vertex_columns.len() as u64 + 3) * result.vertices as u64 + cell_columns * cells;
        limits.check_bytes(8 * values + 5 * cells + (4 + 10 * attributes) * corners)?;
        Ok(result)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stated_bound_has_three_digits_and_is_never_larger() {
        assert_eq!([0.0, 1e-4, 0.24, 0.000116295, 999.9, 3e-5].map(stated), [0.0, 1e-4, 0.24, 0.000116, 999.0, 3e-5]);
    }

    #[test]
    fn numbered_names_have_successors() {
        let next = |name: &str| successor(name.as_bytes()).map(|next| String::from_utf8(next).unwrap());
        assert_eq!(["", "9", "Cube.009", "a99"].map(|name| next(name).unwrap()), ["1", "10", "Cube.010", "a100"]);
        assert_eq!(next("Cube"), None);
    }
}

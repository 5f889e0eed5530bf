//! What a mesh carries besides positions and cells.

use super::ids::Id;
use super::lists::gather;

/// The type that a file declares for a number. Every value is held as an `f64`, which is exact for all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Scalar {
    /// A 64-bit float.
    #[default]
    F64,
    /// A 32-bit float.
    F32,
    /// An unsigned byte.
    U8,
    /// A signed byte.
    I8,
    /// An unsigned 16-bit integer.
    U16,
    /// A signed 16-bit integer.
    I16,
    /// An unsigned 32-bit integer.
    U32,
    /// A signed 32-bit integer.
    I32,
}

impl Scalar {
    pub(crate) const ALL: [Self; 8] =
        [Self::F64, Self::F32, Self::U8, Self::I8, Self::U16, Self::I16, Self::U32, Self::I32];

    pub(crate) fn size(self) -> usize {
        match self {
            Self::U8 | Self::I8 => 1,
            Self::U16 | Self::I16 => 2,
            Self::U32 | Self::I32 | Self::F32 => 4,
            Self::F64 => 8,
        }
    }

    /// The least and greatest value of an integer type.
    pub(crate) fn range(self) -> Option<(f64, f64)> {
        let count = (1u128 << (8 * self.size())) as f64;
        match self {
            Self::F32 | Self::F64 => None,
            Self::U8 | Self::U16 | Self::U32 => Some((0.0, count - 1.0)),
            Self::I8 | Self::I16 | Self::I32 => Some((-count / 2.0, count / 2.0 - 1.0)),
        }
    }

    pub(crate) fn is_integer(self) -> bool {
        !matches!(self, Self::F32 | Self::F64)
    }

    /// Whether `value` may be written as this type. A float type takes any, by rounding.
    #[inline]
    pub(crate) fn admits(self, value: f64) -> bool {
        self.range().is_none_or(|(low, high)| (low..=high).contains(&value) && value == value as i64 as f64)
    }

    /// The type among these that holds the fewest values near 1.
    pub(crate) fn coarsest(types: impl IntoIterator<Item = Self>) -> Self {
        types.into_iter().max_by_key(|&scalar| scalar as u8).unwrap_or_default()
    }
}

/// Widens a float and keeps the payload of a NaN, in which point clouds pack colours.
#[inline]
pub fn widen(value: f32) -> f64 {
    if !value.is_nan() {
        return f64::from(value);
    }
    let bits = u64::from(value.to_bits());
    f64::from_bits((bits >> 31) << 63 | 0x7FF << 52 | (bits & 0x7F_FFFF) << 29)
}

/// Undoes [`widen`], and rounds other values to the nearest float.
#[inline]
pub fn narrow(value: f64) -> f32 {
    if !value.is_nan() {
        return value as f32;
    }
    let payload = (value.to_bits() >> 29) as u32 & 0x7F_FFFF;
    f32::from_bits(((value.to_bits() >> 63) as u32) << 31 | 0xFF << 23 | if payload == 0 { 1 << 22 } else { payload })
}

/// One custom property, with a number or a list of numbers in each row.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Column {
    pub name: Vec<u8>,
    pub scalar: Scalar,
    pub values: Vec<f64>,
    /// For a list property: where each row starts in `values`, and then where the last one ends.
    pub starts: Option<Vec<u32>>,
}

impl Column {
    pub fn scalars(name: &[u8], scalar: Scalar, values: Vec<f64>) -> Self {
        Self { name: name.to_vec(), scalar, values, starts: None }
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        match &self.starts {
            Some(starts) => &self.values[starts[row] as usize..starts[row + 1] as usize],
            None => &self.values[row..=row],
        }
    }

    /// A column made of the given rows of this one.
    pub fn select(&self, rows: &[impl Id]) -> Self {
        let mut selected = Self::scalars(&self.name, self.scalar, Vec::new());
        if self.starts.is_none() {
            selected.values = gather(&self.values, rows);
            return selected;
        }
        let mut starts = vec![0];
        for &row in rows {
            selected.values.extend_from_slice(self.row(row.index()));
            starts.push(selected.values.len() as u32);
        }
        Self { starts: Some(starts), ..selected }
    }
}

/// The face property that holds the two spare bytes of each binary STL facet, where some tools put a colour.
pub const SPARE_BYTES: &[u8] = b"attribute";

/// The object, group, material and smoothing names of a cell, in that order. Empty means unset.
/// Names stay in the bytes of their file, whose encoding is unknown.
pub type Label = [Vec<u8>; 4];

/// Positions in a [`Label`].
pub mod label {
    pub const OBJECT: usize = 0;
    pub const GROUP: usize = 1;
    pub const MATERIAL: usize = 2;
    pub const SMOOTHING: usize = 3;
}

/// A line of a file that is kept without being understood.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    pub kind: NoteKind,
    pub text: Vec<u8>,
    /// Where the line stood, if that may matter. Any anchor keeps the mesh in its original order.
    pub anchor: Option<Anchor>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoteKind {
    Comment,
    /// A whole OBJ statement, keyword included.
    Statement,
    /// A PLY `obj_info` line.
    Info,
    /// The 80 bytes that start a binary STL, less the zeros at their end.
    StlHeader,
    /// What a PLY holds after the last row that its header declares.
    Surplus,
    /// The `v` statement of the vertex before its anchor, whose position has a word such as `1.#INF`. Programs
    /// disagree on what that means, so each gets back what it was given.
    Spelling,
}

impl NoteKind {
    /// Whether any format can hold it as a comment.
    pub fn is_prose(self) -> bool {
        matches!(self, Self::Comment | Self::Info | Self::StlHeader)
    }
}

/// Every byte up to this one, control characters included, is white space. Readers, writers and notes must
/// agree on that, or a line could come back as another statement.
pub const LAST_BLANK: u8 = b' ';

/// How many vertices, UVs, normals and cells come before a note.
pub type Anchor = [u32; 4];

impl Note {
    pub fn new(kind: NoteKind, text: &[u8]) -> Self {
        Self { kind, text: text.to_vec(), anchor: None }
    }

    /// The first word.
    pub fn keyword(&self) -> &[u8] {
        self.text.split(|&byte| byte <= LAST_BLANK).find(|word| !word.is_empty()).unwrap_or_default()
    }

    /// Whether this is prose alone. Polypaint blocks and texture names look like comments, but are data.
    pub fn is_comment(&self) -> bool {
        self.kind.is_prose() && self.anchor.is_none() && !self.keyword().eq_ignore_ascii_case(b"TextureFile")
    }
}

/// A PLY element as its header declares it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Declaration {
    pub name: Vec<u8>,
    pub properties: Vec<Property>,
    /// The rows of an element that is not modelled, with one column for each property.
    pub table: Option<Table>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Property {
    pub name: Vec<u8>,
    pub scalar: Scalar,
    /// The type of the length, for a list.
    pub count: Option<Scalar>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    pub rows: usize,
    pub columns: Vec<Column>,
}

//! Forms: the fixed bytes of a record, with a name in braces for each field.

use super::damaged;
use crate::error::Result;
use crate::mesh::Scalar;

/// It starts a field, and stands for itself if it is doubled.
pub const OPEN: u8 = b'{';
const CLOSE: u8 = b'}';

/// The manner of a binary field of each type, in the order of [`Scalar::ALL`].
pub const BINARY_LETTERS: [u8; 8] = *b"dfBbHhIi";

/// The forms that every stream starts with. Each is likely to follow the one before it.
pub const STOCK: &[&str] = &[
    "#{#}{e}",
    "{#}{e}",
    "o {g0}{e}",
    "v {p0} {p1} {p2}{e}",
    "vt {u0} {u1}{e}",
    "vn {n0} {n1} {n2}{e}",
    "usemtl {g2}{e}",
    "s {g3}{e}",
    "f {i0+}/{i1+}/{i2+}",
    " {i0+}/{i1+}/{i2+}",
    "{e}",
    "s off{g3}{e}",
    "f {i0+}//{i2+}",
    " {i0+}//{i2+}",
    "g {g1}{e}",
    "f {i0+}/{i1+}",
    " {i0+}/{i1+}",
    "f {i0+}",
    " {i0+}",
    "ply{e}",
    "format binary_little_endian 1.0{e}",
    "comment {#}{e}",
    "property float {w}{e}",
    "property uchar {w}{e}",
    "property list uchar int {w}{e}",
    "end_header{e}",
    "{p0f}{p1f}{p2f}",
    "{kB}",
    "{i0i}",
    "format ascii 1.0{e}",
    "property list uchar uint {w}{e}",
    "{p0} {p1} {p2}{e}",
    "{k}",
    " {i0}",
    "{N0f}{N1f}{N2f}{P0f}{P1f}{P2f}{P0f}{P1f}{P2f}{P0f}{P1f}{P2f}\0\0",
    "{j}",
    " {j}",
    "{e}{s2}{j}",
    "{e}{s4}{j}",
    "{e}{t1}{j}",
];

pub enum Piece {
    Byte(u8),
    Number(NumberField),
    Text(TextField),
}

#[derive(Clone, Copy)]
pub struct NumberField {
    pub list: List,
    /// The axis, the pool or the column.
    pub part: usize,
    pub manner: Manner,
}

/// The numbers that a field takes its value from, one after another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum List {
    Positions,
    Uvs,
    Normals,
    CornerPositions,
    CornerUvs,
    FacetNormals,
    /// Of the vertex, the UV or the normal at each corner.
    Indices,
    CellSize,
    Column,
    RowLengths,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Manner {
    Decimal,
    /// An index that counts from one.
    FromOne,
    /// An index that counts back from the entries so far.
    Backwards,
    Binary {
        scalar: Scalar,
        is_big_endian: bool,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TextField {
    LineEnd,
    Note,
    /// The next name in a PLY's header.
    Word,
    /// One part of the next cell's label.
    Name(usize),
    Token,
    /// A token that is a data URI, with this store in it.
    Data(usize),
    /// So many of a byte for each level of the next token.
    Indent(u8, usize),
}

/// A vector has three parts, and a label four.
const AXES: usize = 3;
const LABEL_PARTS: usize = 4;
const MOST_INDENT: usize = 16;

impl NumberField {
    /// Fields of one lane share their place in the list, and their style.
    pub fn lane(self) -> usize {
        lane(self.list, self.part)
    }
}

pub const fn lane(list: List, part: usize) -> usize {
    const FIRST_OF_COLUMNS: usize = AXES * List::Column as usize;
    match list {
        List::Column => FIRST_OF_COLUMNS + 2 * part,
        List::RowLengths => FIRST_OF_COLUMNS + 2 * part + 1,
        _ => AXES * list as usize + part,
    }
}

pub fn parse(mut form: &[u8]) -> Result<Vec<Piece>> {
    let mut pieces = Vec::new();
    loop {
        let (piece, length) = match form {
            [] => return Ok(pieces),
            [OPEN, OPEN, ..] => (Piece::Byte(OPEN), 2),
            [OPEN, rest @ ..] => {
                let name = &rest[..rest.iter().position(|&byte| byte == CLOSE).ok_or_else(damaged)?];
                (parse_field(name).ok_or_else(damaged)?, name.len() + 2)
            }
            [byte, ..] => (Piece::Byte(*byte), 1),
        };
        pieces.push(piece);
        form = &form[length..];
    }
}

/// A letter, a number that is 0 if it is left out, and a manner.
fn parse_field(name: &[u8]) -> Option<Piece> {
    let (&letter, rest) = name.split_first()?;
    let (digits, manner) = rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count());
    let add_digit = |part: u16, digit: &u8| part.checked_mul(10)?.checked_add((digit - b'0').into());
    let part = usize::from(digits.iter().try_fold(0, add_digit)?);
    let list = match letter {
        b'c' => List::Column,
        b'l' => List::RowLengths,
        b'p' if part < AXES => List::Positions,
        b'u' if part < AXES => List::Uvs,
        b'n' if part < AXES => List::Normals,
        b'P' if part < AXES => List::CornerPositions,
        b'U' if part < AXES => List::CornerUvs,
        b'N' if part < AXES => List::FacetNormals,
        b'i' if part < AXES => List::Indices,
        b'k' if part == 0 => List::CellSize,
        _ => return parse_text_field(letter, part).filter(|_| manner.is_empty()).map(Piece::Text),
    };
    let manner = match manner {
        [] => Manner::Decimal,
        b"+" if list == List::Indices => Manner::FromOne,
        b"-" if list == List::Indices => Manner::Backwards,
        [letter] | [letter, b'>'] => {
            let scalar = Scalar::ALL[BINARY_LETTERS.iter().position(|own| own == letter)?];
            Manner::Binary { scalar, is_big_endian: manner.len() > 1 }
        }
        _ => return None,
    };
    Some(Piece::Number(NumberField { list, part, manner }))
}

fn parse_text_field(letter: u8, part: usize) -> Option<TextField> {
    Some(match (letter, part) {
        (b'e', 0) => TextField::LineEnd,
        (b'#', 0) => TextField::Note,
        (b'w', 0) => TextField::Word,
        (b'j', 0) => TextField::Token,
        (b'g', ..LABEL_PARTS) => TextField::Name(part),
        (b'd', _) => TextField::Data(part),
        (b's', ..=MOST_INDENT) => TextField::Indent(b' ', part),
        (b't', ..=MOST_INDENT) => TextField::Indent(b'\t', part),
        _ => return None,
    })
}

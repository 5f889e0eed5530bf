//! The numbers that version 1 has for formats, types and notes.
//!
//! They are spelled out here so that the library's enums can gain variants or change their order.

use crate::mesh::{Format, NoteKind, Scalar};

pub trait Numbered: Copy + PartialEq {
    /// How many values version 1 knows.
    const COUNT: u64;

    /// Any number past the end means the last value.
    fn with_number(number: u64) -> Self;

    /// A value that version 1 does not know is stored as its first.
    fn number(self) -> u64 {
        (0..Self::COUNT).find(|&number| Self::with_number(number) == self).unwrap_or(0)
    }
}

impl Numbered for Format {
    const COUNT: u64 = 6;

    fn with_number(number: u64) -> Self {
        match number {
            0 => Self::Obj,
            1 => Self::Ply,
            2 => Self::PlyAscii,
            3 => Self::PlyBigEndian,
            4 => Self::Stl,
            _ => Self::StlAscii,
        }
    }
}

impl Numbered for Scalar {
    const COUNT: u64 = 8;

    fn with_number(number: u64) -> Self {
        match number {
            0 => Self::F64,
            1 => Self::F32,
            2 => Self::U8,
            3 => Self::I8,
            4 => Self::U16,
            5 => Self::I16,
            6 => Self::U32,
            _ => Self::I32,
        }
    }
}

impl Numbered for NoteKind {
    const COUNT: u64 = 6;

    fn with_number(number: u64) -> Self {
        match number {
            0 => Self::Comment,
            1 => Self::Statement,
            2 => Self::Info,
            3 => Self::StlHeader,
            4 => Self::Surplus,
            _ => Self::Spelling,
        }
    }
}

//! Rows of numbers at a place in a buffer.

use std::ops::Range;

use crate::mesh::{Scalar, narrow, widen};

/// Where some rows are. It lies within its buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Array {
    pub buffer: usize,
    pub start: usize,
    /// The bytes from one row to the next.
    pub stride: usize,
    pub rows: usize,
    /// The numbers in a row.
    pub width: usize,
    pub scalar: Scalar,
}

impl Array {
    /// The bytes of one row, within the buffer.
    pub fn row_bytes(&self, row: usize) -> Range<usize> {
        let start = self.start + row * self.stride;
        start..start + self.width * self.scalar.size()
    }

    pub fn each_row_bytes(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.rows).map(|row| self.row_bytes(row))
    }

    /// The numbers of one row, as they are stored: integers are not normalised.
    pub fn row<'a>(&self, buffers: &'a [Vec<u8>], row: usize) -> impl Iterator<Item = f64> + use<'a> {
        let scalar = self.scalar;
        buffers[self.buffer][self.row_bytes(row)].chunks_exact(scalar.size()).map(move |bytes| read(scalar, bytes))
    }

    /// The numbers of all rows.
    pub fn read(&self, buffers: &[Vec<u8>]) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.rows * self.width);
        (0..self.rows).for_each(|row| values.extend(self.row(buffers, row)));
        values
    }

    /// Stores a row. A value outside an integer type is clamped to it.
    pub fn write_row(&self, buffers: &mut [Vec<u8>], row: usize, values: impl IntoIterator<Item = f64>) {
        let places = buffers[self.buffer][self.row_bytes(row)].chunks_exact_mut(self.scalar.size());
        for (bytes, value) in places.zip(values) {
            write(self.scalar, value, bytes);
        }
    }
}

fn read(scalar: Scalar, bytes: &[u8]) -> f64 {
    let bits = bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u32::from(byte));
    match scalar {
        Scalar::F32 => widen(f32::from_bits(bits)),
        Scalar::I8 => (bits as i8).into(),
        Scalar::I16 => (bits as i16).into(),
        Scalar::I32 => (bits as i32).into(),
        _ => bits.into(),
    }
}

fn write(scalar: Scalar, value: f64, bytes: &mut [u8]) {
    let bits = match scalar.range() {
        Some((least, greatest)) => value.clamp(least, greatest) as i64 as u32,
        None => narrow(value).to_bits(),
    };
    bytes.copy_from_slice(&bits.to_le_bytes()[..bytes.len()]);
}

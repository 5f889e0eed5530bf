//! The numbers of a PLY body, in each encoding.

use super::header::type_name;
use crate::error::{Error, Location, Result};
use crate::formats::numbers::NumberReader;
use crate::formats::text::{Words, line_at};
use crate::mesh::{Scalar, widen};

/// The values of a body, one after another.
pub trait Values: Sized + Sync {
    /// The fewest bytes that a value can take.
    fn least_size(scalar: Scalar) -> usize;
    fn next(&mut self, scalar: Scalar) -> Result<f64>;
    fn rest(&self) -> &[u8];
    /// The values from `bytes` further on, in a body where values have fixed sizes.
    fn skipping(&self, bytes: usize) -> Option<Self>;
    /// Where in `file` the last value stood.
    fn location(&self, file: &[u8]) -> Location;

    /// The next value, if it is a whole number that is not negative.
    #[inline(always)]
    fn next_index(&mut self, scalar: Scalar) -> Option<u32> {
        self.next(scalar).ok().and_then(as_index)
    }
}

#[inline(always)]
pub fn as_index(value: f64) -> Option<u32> {
    Some(value as u32).filter(|&index| f64::from(index) == value)
}

#[cold]
fn cut() -> Error {
    Error::malformed("the file is cut")
}

pub struct Ascii<'a>(pub Words<'a>, pub NumberReader);

impl Values for Ascii<'_> {
    fn least_size(_: Scalar) -> usize {
        2
    }

    /// A `float` keeps all the digits of its text: map coordinates are often declared too small.
    #[inline]
    fn next(&mut self, scalar: Scalar) -> Result<f64> {
        match self.1.next(&mut self.0)? {
            None if self.0.0.is_empty() => Err(cut()),
            None => Err(Error::malformed("expected a number, found `#`")),
            Some(value) if !scalar.admits(value) => {
                Err(Error::malformed(format!("{value} does not fit the declared type {}", type_name(scalar))))
            }
            Some(value) => Ok(if scalar.is_integer() { value + 0.0 } else { value }),
        }
    }

    fn rest(&self) -> &[u8] {
        self.0.0
    }

    fn skipping(&self, _: usize) -> Option<Self> {
        None
    }

    fn location(&self, file: &[u8]) -> Location {
        line_at(file, file.len() - self.rest().len())
    }
}

pub struct Binary<'a, const BIG_ENDIAN: bool>(pub &'a [u8]);

impl<const BIG_ENDIAN: bool> Binary<'_, BIG_ENDIAN> {
    #[inline]
    fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (&(mut bytes), rest) = self.0.split_first_chunk::<N>().ok_or_else(cut)?;
        self.0 = rest;
        if BIG_ENDIAN {
            bytes.reverse();
        }
        Ok(bytes)
    }
}

impl<const BIG_ENDIAN: bool> Values for Binary<'_, BIG_ENDIAN> {
    fn least_size(scalar: Scalar) -> usize {
        scalar.size()
    }

    #[inline(always)]
    fn next(&mut self, scalar: Scalar) -> Result<f64> {
        Ok(match scalar {
            Scalar::F64 => f64::from_le_bytes(self.take()?),
            Scalar::F32 => widen(f32::from_le_bytes(self.take()?)),
            Scalar::U8 => u8::from_le_bytes(self.take()?).into(),
            Scalar::I8 => i8::from_le_bytes(self.take()?).into(),
            Scalar::U16 => u16::from_le_bytes(self.take()?).into(),
            Scalar::I16 => i16::from_le_bytes(self.take()?).into(),
            Scalar::U32 => u32::from_le_bytes(self.take()?).into(),
            Scalar::I32 => i32::from_le_bytes(self.take()?).into(),
        })
    }

    fn rest(&self) -> &[u8] {
        self.0
    }

    #[inline(always)]
    fn skipping(&self, bytes: usize) -> Option<Self> {
        self.0.get(bytes..).map(Self)
    }

    fn location(&self, file: &[u8]) -> Location {
        Location::Byte((file.len() - self.0.len()) as u64)
    }

    #[inline(always)]
    fn next_index(&mut self, scalar: Scalar) -> Option<u32> {
        match scalar {
            Scalar::U8 => self.take().ok().map(|[byte]| byte.into()),
            Scalar::I32 => i32::from_le_bytes(self.take().ok()?).try_into().ok(),
            Scalar::U32 => self.take().ok().map(u32::from_le_bytes),
            _ => self.next(scalar).ok().and_then(as_index),
        }
    }
}

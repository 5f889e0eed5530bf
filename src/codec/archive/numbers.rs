//! Reads the numbers and names of an archive's tables.

use crate::codec::container::take_number;
use crate::error::{Error, Result};

pub struct Numbers<'a>(pub &'a [u8]);

impl<'a> Numbers<'a> {
    fn cut() -> Error {
        Error::damaged("a table of the archive ends too soon")
    }

    pub fn next(&mut self) -> Result<u64> {
        let (number, rest) = take_number(self.0).ok_or_else(Self::cut)?;
        self.0 = rest;
        Ok(number)
    }

    pub fn below(&mut self, end: usize) -> Result<usize> {
        let number = usize::try_from(self.next()?).ok().filter(|&number| number < end);
        number.ok_or_else(|| Error::damaged("a number in a table of the archive is out of range"))
    }

    /// The bytes up to the next zero.
    pub fn name(&mut self) -> Result<&'a [u8]> {
        let (name, rest) = self.0.split_at(memchr::memchr(0, self.0).ok_or_else(Self::cut)?);
        self.0 = &rest[1..];
        Ok(name)
    }
}

//! Numbers in text files.

use super::text::Words;
use crate::error::{Error, Result, quoted};
use crate::mesh::{LAST_BLANK, Scalar};

/// Parses numbers, and remembers which decimal separators it has met.
#[derive(Clone, Copy, Default)]
pub struct NumberReader {
    point: bool,
    comma: bool,
}

impl NumberReader {
    /// The next word as a number, or `None` at the end of the words or at a `#`.
    #[inline]
    pub fn next(&mut self, words: &mut Words) -> Result<Option<f64>> {
        words.skip_space();
        if matches!(words.0, [] | [b'#', ..]) {
            return Ok(None);
        }
        if let Ok((value, length)) = fast_float2::parse_partial::<f64, _>(words.0)
            && words.0.get(length).is_none_or(|&byte| byte <= LAST_BLANK)
            && value.is_finite()
        {
            self.point = self.point || words.0[..length].contains(&b'.');
            words.0 = &words.0[length..];
            return self.check().map(|()| Some(value));
        }
        self.unusual(words).map(Some)
    }

    #[cold]
    fn unusual(&mut self, words: &mut Words) -> Result<f64> {
        words.skip_space();
        let start = words.0;
        let word = words.next().unwrap_or_default();
        let mut spelled = word.to_ascii_lowercase();
        let sign = if word.starts_with(b"-") { -1.0 } else { 1.0 };
        // The C runtimes of Windows have their own words for NaN and infinity.
        match spelled.strip_prefix(b"-").or(spelled.strip_prefix(b"+")).unwrap_or(&spelled) {
            b"inf" | b"infinity" | [b'1', b'.', b'#', b'i', b'n', b'f', ..] => return Ok(sign * f64::INFINITY),
            b"nan" | [b'n', b'a', b'n', b'(', .., b')'] | [b'1', b'.', b'#', b'i', b'n', b'd', ..] => {
                return Ok(f64::NAN);
            }
            [b'1', b'.', b'#', b'q' | b's', b'n', b'a', b'n', ..] => return Ok(f64::NAN),
            _ => {}
        }
        if let Some(comment) = word.iter().position(|&byte| byte == b'#') {
            spelled.truncate(comment);
            words.0 = &start[comment..];
        }
        self.point |= spelled.contains(&b'.');
        let comma = spelled.windows(2).position(|pair| pair[0] == b',' && pair[1].is_ascii_digit());
        comma.into_iter().for_each(|at| spelled[at] = b'.');
        // Fortran writes double-precision exponents with a D, and word processors have their own minus.
        spelled.iter_mut().filter(|byte| **byte == b'd').for_each(|byte| *byte = b'e');
        if spelled.starts_with("−".as_bytes()) {
            spelled.splice(..3, *b"-");
        }
        match fast_float2::parse::<f64, _>(&spelled) {
            Ok(value) if value.is_finite() => {
                self.comma |= comma.is_some();
                self.check().map(|()| value)
            }
            Ok(_) => Err(Error::malformed(format!("the number {} is too large for a double", quoted(word)))),
            Err(_) => Err(Error::malformed(format!("expected a number, found {}", quoted(word)))),
        }
    }

    /// Takes in what another part of the same file has met.
    pub fn merge(&mut self, other: Self) -> Result<()> {
        (self.point, self.comma) = (self.point | other.point, self.comma | other.comma);
        self.check()
    }

    #[inline]
    fn check(&self) -> Result<()> {
        if self.point && self.comma {
            return Err(Error::malformed(
                "numbers use both points and commas, so a comma is ambiguous; use points only",
            ));
        }
        Ok(())
    }
}

#[inline]
pub fn push_integer(out: &mut Vec<u8>, value: impl itoa::Integer) {
    out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
}

/// Appends the shortest text that reads back as `value`. A value that is exactly a float of a
/// [`Scalar::F32`] column needs only a float's digits.
#[inline]
pub fn push_number(out: &mut Vec<u8>, value: f64, scalar: Scalar) {
    let mut buffer = zmij::Buffer::new();
    let text = match value {
        _ if value.is_nan() => "nan",
        _ if scalar == Scalar::F32 && f64::from(value as f32) == value => buffer.format(value as f32),
        _ => buffer.format(value),
    };
    out.extend_from_slice(text.strip_suffix(".0").unwrap_or(text).as_bytes());
}

/// Appends each value after a space.
#[inline]
pub fn push_numbers(out: &mut Vec<u8>, values: &[f64], scalar: Scalar) {
    for &value in values {
        out.push(b' ');
        push_number(out, value, scalar);
    }
}

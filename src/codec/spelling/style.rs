//! The ways in which programs print a number.

use std::io::Write;

use crate::codec::v1::entropy::Coder;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Style {
    pub notation: Notation,
    /// What it counts depends on the notation.
    pub digits: u8,
    pub zeros: Zeros,
    pub has_comma: bool,
    /// Spaces before the number make it at least this long.
    pub width: u8,
    pub has_capital: bool,
    /// Whether an exponent that is not negative has a sign.
    pub has_plus: bool,
    /// The least digits of an exponent: 1 to 3.
    pub exponent_digits: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// C's `%f`, with `digits` decimals.
    Fixed,
    /// C's `%e`, with `digits` decimals.
    Scientific,
    /// C's `%g`, with `digits` significant digits.
    General,
    /// Enough digits to read back the same, as scripts print. An exponent appears below `10^-digits`.
    RoundTrip,
}

/// What becomes of the zeros that end a fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Zeros {
    Kept,
    Dropped,
    /// A whole number without an exponent ends in `.0`.
    AllButOne,
}

/// From these powers of ten on, and below the first, `%g` and scripts write an exponent.
const LEAST_GENERAL_POWER: i32 = -4;
const END_OF_ROUND_TRIP_POWERS: i32 = 21;

/// Up to this many digits, distinct decimals are distinct doubles. With two more, distinct doubles are distinct decimals.
const SURE_DIGITS: usize = 15;

/// Significant digits, and the power of ten of the first.
struct Decimal {
    digits: Vec<u8>,
    power: i32,
}

impl Style {
    pub const MOST_DIGITS: u8 = 31;
    pub const MOST_WIDTH: u8 = 63;

    pub const fn fixed(digits: u8) -> Self {
        Self {
            notation: Notation::Fixed,
            digits,
            zeros: Zeros::Kept,
            has_comma: false,
            width: 0,
            has_capital: false,
            has_plus: true,
            exponent_digits: 2,
        }
    }

    pub(super) fn code(coder: &mut impl Coder, truth: Self) -> Self {
        use Notation::{Fixed, General, RoundTrip, Scientific};
        let notation = [Fixed, Scientific, General, RoundTrip][coder.below(4, truth.notation as usize)];
        let digits = coder.below(usize::from(Self::MOST_DIGITS) + 1, truth.digits.into()) as u8;
        let zeros = [Zeros::Kept, Zeros::Dropped, Zeros::AllButOne][coder.below(3, truth.zeros as usize)];
        let mut style = Self { notation, zeros, ..Self::fixed(digits) };
        if coder.rare(style != truth) {
            style.has_comma = coder.flag(truth.has_comma);
            style.width = coder.below(usize::from(Self::MOST_WIDTH) + 1, truth.width.into()) as u8;
            style.has_capital = coder.flag(truth.has_capital);
            style.has_plus = coder.flag(truth.has_plus);
            style.exponent_digits = 1 + coder.below(3, usize::from(truth.exponent_digits) - 1) as u8;
        }
        style
    }

    /// Appends a number. Programs disagree on those that are not finite, so they print as nothing.
    pub fn print(self, value: f64, out: &mut Vec<u8>) {
        if !value.is_finite() {
            return;
        }
        let start = out.len();
        if value.is_sign_negative() {
            out.push(b'-');
        }
        let exponent = self.print_digits(value.abs(), out);
        self.finish_fraction(start, exponent.is_some(), out);
        if let Some(exponent) = exponent {
            out.push(if self.has_capital { b'E' } else { b'e' });
            out.extend(if exponent < 0 { Some(b'-') } else { self.has_plus.then_some(b'+') });
            push_padded(exponent.unsigned_abs().into(), self.exponent_digits.into(), out);
        }
        for _ in out.len() - start..self.width.into() {
            out.insert(start, b' ');
        }
    }

    /// Prints digits with a point among or after them, and returns the exponent that must follow.
    fn print_digits(self, size: f64, out: &mut Vec<u8>) -> Option<i32> {
        let digits = usize::from(self.digits);
        let (decimal, plain_powers) = match self.notation {
            Notation::Fixed => {
                print_fixed(size, digits, out);
                return None;
            }
            Notation::Scientific => (Decimal::new(size, digits + 1), 0..0),
            Notation::General => (Decimal::new(size, digits.max(1)), LEAST_GENERAL_POWER..digits.max(1) as i32),
            Notation::RoundTrip => (Decimal::round_trip(size), -(digits as i32)..END_OF_ROUND_TRIP_POWERS),
        };
        let exponent = (!plain_powers.contains(&decimal.power)).then_some(decimal.power);
        let power = if exponent.is_some() { 0 } else { decimal.power };
        let point = out.len() + power.max(0) as usize + 1;
        out.resize(out.len() + (-power).max(0) as usize, b'0');
        out.extend(decimal.digits);
        out.resize(out.len().max(point), b'0');
        out.insert(point, b'.');
        exponent
    }

    fn finish_fraction(self, start: usize, has_exponent: bool, out: &mut Vec<u8>) {
        while self.zeros != Zeros::Kept && out.last() == Some(&b'0') {
            out.pop();
        }
        if out.last() == Some(&b'.') {
            match self.zeros {
                Zeros::AllButOne if !has_exponent => out.push(b'0'),
                _ => out.truncate(out.len() - 1),
            }
        }
        if self.has_comma {
            out[start..].iter_mut().filter(|byte| **byte == b'.').for_each(|point| *point = b',');
        }
    }
}

fn push_padded(number: u64, least_digits: usize, out: &mut Vec<u8>) {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(number);
    out.resize(out.len() + least_digits.saturating_sub(digits.len()), b'0');
    out.extend_from_slice(digits.as_bytes());
}

fn print_fixed(size: f64, decimals: usize, out: &mut Vec<u8>) {
    // Nearly every number is the double nearest to a short decimal, whose digits are then found without long division.
    let unit = 10u64.pow(decimals.min(SURE_DIGITS) as u32) as f64;
    let units = (size * unit + 0.5) as u64;
    if decimals <= SURE_DIGITS && units < 10u64.pow(SURE_DIGITS as u32) && units as f64 / unit == size {
        push_padded(units, decimals + 1, out);
        out.insert(out.len() - decimals, b'.');
    } else {
        _ = write!(out, "{size:.decimals$}");
        out.extend((decimals == 0).then_some(b'.'));
    }
}

impl Decimal {
    fn new(size: f64, digits: usize) -> Self {
        Self::of_text(&format!("{size:.*e}", digits - 1))
    }

    fn round_trip(size: f64) -> Self {
        let texts = (SURE_DIGITS..=SURE_DIGITS + 2).map(|digits| format!("{size:.*e}", digits - 1));
        let text = texts.into_iter().find(|text| fast_float2::parse(text).ok() == Some(size));
        Self::of_text(&text.unwrap_or_default())
    }

    fn of_text(text: &str) -> Self {
        let (digits, power) = text.split_once('e').unwrap_or_default();
        Self { digits: digits.bytes().filter(u8::is_ascii_digit).collect(), power: power.parse().unwrap_or(0) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_print_as_other_programs_print_them() {
        let style = |notation, digits, zeros| Style { notation, zeros, ..Style::fixed(digits) };
        let general = style(Notation::General, 6, Zeros::Dropped);
        let python = style(Notation::RoundTrip, 4, Zeros::AllButOne);
        let windows = Style { exponent_digits: 3, width: 14, ..style(Notation::Scientific, 6, Zeros::Kept) };
        let cases = [
            (Style::fixed(6), -0.0, "-0.000000"),
            (Style::fixed(0), 120.0, "120"),
            (Style::fixed(2), 0.125, "0.12"),
            (Style::fixed(0), 2.5, "2"),
            (Style::fixed(20), 0.1, "0.10000000000000000555"),
            (Style { has_comma: true, ..style(Notation::Fixed, 4, Zeros::Dropped) }, 10.5, "10,5"),
            (general, 100.0, "100"),
            (general, 0.000123, "0.000123"),
            (general, 0.0000123, "1.23e-05"),
            (general, 999_999.5, "1e+06"),
            (style(Notation::General, 16, Zeros::Dropped), 0.509465, "0.5094649999999999"),
            (python, 0.1 + 0.2, "0.30000000000000004"),
            (python, 3.0, "3.0"),
            (python, 1e-5, "1e-05"),
            (windows, 0.0, " 0.000000e+000"),
            (windows, -12.5, "-1.250000e+001"),
            (windows, f64::NAN, ""),
        ];
        for (style, value, expected) in cases {
            let mut text = Vec::new();
            style.print(value, &mut text);
            assert_eq!(String::from_utf8(text).unwrap(), expected);
        }
    }
}

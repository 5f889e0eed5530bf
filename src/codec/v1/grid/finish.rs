//! Repeats what a tool did to a number on its way into a file: rounding it to a float, and printing that.

use super::decimals::{decade, decimal, nearest_whole};

/// A float times a power of ten up to this is exact in a double.
const MOST_EXACT_DECIMALS: i32 = 12;
/// A whole number below this is exact too, and so divides back to what a reader would get.
const MOST_EXACT_WHOLE: f64 = 1e15;

/// What happened to a value after it was on its base.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Finish {
    Nothing,
    /// It was rounded to a float, and then kept, or printed in one of three ways.
    Float,
    FloatToDecimals(u32),
    FloatToDigits(u32),
    FloatToShortest,
}

impl Finish {
    #[inline]
    pub(super) fn apply(self, value: f64) -> f64 {
        let single = || (value as f32).clamp(f32::MIN, f32::MAX);
        match self {
            Self::Nothing => value,
            Self::Float => single().into(),
            Self::FloatToDecimals(decimals) => to_decimals(single(), decimals as i32),
            Self::FloatToDigits(digits) => to_digits(single(), digits as i32),
            Self::FloatToShortest => read(zmij::Buffer::new().format_finite(single())),
        }
    }
}

fn read(text: &str) -> f64 {
    fast_float2::parse(text).unwrap_or(0.0)
}

/// A float as a reader gets it back after it was printed with `decimals` places.
fn to_decimals(value: f32, decimals: i32) -> f64 {
    let scaled = decimal(value.into(), decimals);
    // Printing is slow, so it is left for where arithmetic could differ from it.
    if decimals <= MOST_EXACT_DECIMALS && scaled.abs() < MOST_EXACT_WHOLE {
        return decimal(nearest_whole(scaled), -decimals);
    }
    read(&format!("{value:.0$}", decimals as usize))
}

/// The same for a float printed with `digits` significant digits.
fn to_digits(value: f32, digits: i32) -> f64 {
    match digits - 1 - decade(value.into()) {
        decimals @ 0..=MOST_EXACT_DECIMALS => to_decimals(value, decimals),
        _ => read(&format!("{value:.0$e}", digits as usize - 1)),
    }
}

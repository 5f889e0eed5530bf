//! The set of values that a channel's numbers come from, numbered in order so that integers can be coded.
//!
//! Text numbers lie on a grid: fixed decimals, significant digits, or printed floats. Often they were
//! on one grid, went through a 32-bit float and were printed on another.

mod fit;

use std::fmt::Write;
use std::sync::LazyLock;

use super::entropy::Coder;
use crate::error::{Error, Result};

/// The most decimal places of a grid.
const MOST_DECIMALS: u32 = 60;

/// Adding this leaves a small number no bits for a fraction: 1.5 · 2⁵².
const SHIFT: f64 = 6_755_399_441_055_744.0;

/// How many more decimal places a lattice is described with than its values have.
const LATTICE_DIGITS: i32 = 4;

static POWERS: LazyLock<[f64; 128]> =
    LazyLock::new(|| std::array::from_fn(|k| format!("1e{k}").parse().unwrap_or(1.0)));

/// `mantissa · 10^exponent`: correctly rounded up to 2⁵³ and 10^±22, and deterministic beyond.
#[inline]
pub fn decimal(mantissa: f64, exponent: i32) -> f64 {
    let power = POWERS[(exponent.unsigned_abs() as usize).min(127)];
    if exponent < 0 { mantissa / power } else { mantissa * power }
}

/// The nearest whole number, ties to even. Unlike `f64::round`, it needs no call into the C library.
#[inline]
pub fn nearest_whole(x: f64) -> f64 {
    if x.abs() < SHIFT / 3.0 { x + SHIFT - SHIFT } else { x }
}

/// The exponent of the highest power of ten that is at most `x`, from -127 to 127.
pub fn decade(x: f64) -> i32 {
    let estimate = ((((x.to_bits() >> 52) as i32 & 0x7FF) - 1023) * 1233) >> 12;
    (estimate - 1..=estimate + 1).rev().find(|&e| decimal(1.0, e) <= x.abs()).unwrap_or(estimate).clamp(-127, 127)
}

/// The values before any passage through a float.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Base {
    /// Multiples of `stride · 10^-decimals`.
    Fixed {
        decimals: u32,
        stride: u64,
    },
    /// Numbers of `digits` significant digits and at most `decimals` places.
    Significant {
        digits: u32,
        decimals: u32,
    },
    Single,
    Double,
    /// `(origin + index · step) · 10^-(decimals + LATTICE_DIGITS)`, rounded to `decimals` places.
    Lattice {
        decimals: u32,
        step: u64,
        origin: u64,
    },
}

/// What happened to a value afterwards.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Finish {
    Nothing,
    /// It was rounded to a float, and then kept, or printed in one of three ways.
    Float,
    FloatToDecimals(u32),
    FloatToDigits(u32),
    FloatToShortest,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    base: Base,
    finish: Finish,
    /// For a fixed grid: its power of ten, and how many steps make one.
    power: f64,
    density: f64,
}

fn reprint(text: std::fmt::Arguments) -> f64 {
    let mut printed = String::new();
    printed.write_fmt(text).ok().and_then(|()| fast_float2::parse(&printed).ok()).unwrap_or(0.0)
}

/// A float as a reader gets it back after it was printed with `decimals` places.
fn to_decimals(value: f32, decimals: u32) -> f64 {
    // A float times a power of ten up to 10¹² is exact in a double.
    let scaled = decimal(value.into(), decimals as i32);
    if decimals <= 12 && scaled.abs() < 1e15 {
        return decimal(nearest_whole(scaled), -(decimals as i32));
    }
    reprint(format_args!("{value:.0$}", decimals as usize))
}

fn to_digits(value: f32, digits: u32) -> f64 {
    match digits as i32 - 1 - decade(value.into()) {
        decimals @ 0..=12 => to_decimals(value, decimals as u32),
        _ => reprint(format_args!("{value:.0$e}", digits as usize - 1)),
    }
}

impl Default for Grid {
    /// Every finite double.
    fn default() -> Self {
        Self::new(Base::Double, Finish::Nothing)
    }
}

impl Grid {
    fn new(base: Base, finish: Finish) -> Self {
        let (decimals, stride) = match base {
            Base::Fixed { decimals, stride } => (decimals, stride as f64),
            Base::Lattice { decimals, step, .. } => (decimals, decimal(step as f64, -LATTICE_DIGITS)),
            _ => (0, 1.0),
        };
        let power = decimal(1.0, decimals as i32);
        Self { base, finish, power, density: power / stride }
    }

    /// The coarsest grid, with a step of at most `step`, whose values have two digits more than the step's first.
    pub fn at_most(step: f64) -> Option<Self> {
        let decimals = (1 - decade(step)).max(0) as u32;
        let stride = decimal(step, decimals as i32).min(1e15) as u64;
        (decimals <= MOST_DECIMALS && stride > 0).then(|| Self::new(Base::Fixed { decimals, stride }, Finish::Nothing))
    }

    /// The values `origin + k · step`, printed like those of this fixed grid.
    pub fn lattice(self, step: f64, origin: f64) -> Option<Self> {
        let Base::Fixed { decimals, .. } = self.base else { return None };
        let [step, origin] = [step, origin].map(|x| nearest_whole(decimal(x, decimals as i32 + LATTICE_DIGITS)));
        let base = Base::Lattice { decimals, step: step as u64, origin: origin.rem_euclid(step) as u64 };
        (1.0..1e15).contains(&step).then(|| Self::new(base, Finish::Nothing))
    }

    pub fn is_lattice(&self) -> bool {
        matches!(self.base, Base::Lattice { .. })
    }

    /// This grid with its step multiplied by `quarters / 4`, as far as its decimals allow.
    pub fn refined(self, quarters: u64) -> Self {
        let Base::Fixed { decimals, stride } = self.base else { return self };
        Self::new(Base::Fixed { decimals, stride: (stride * quarters / 4).max(1) }, self.finish)
    }

    /// `x` with no more decimal places than the values of this fixed grid.
    #[inline]
    pub fn print(&self, x: f64) -> f64 {
        nearest_whole(x * self.power) / self.power + 0.0
    }

    #[inline(always)]
    pub fn value(&self, index: i64) -> f64 {
        match (self.base, self.finish) {
            (Base::Fixed { stride, .. }, Finish::Nothing) => index as f64 * stride as i64 as f64 / self.power,
            _ => self.any_value(index),
        }
    }

    fn any_value(&self, index: i64) -> f64 {
        let value = match self.base {
            Base::Fixed { stride, .. } => index as f64 * stride as f64 / self.power,
            Base::Significant { digits, decimals } => {
                // The first 10^digits values are evenly spaced, and each further decade has nine tenths as many.
                let (low, size) = (10u64.pow(digits - 1), index.unsigned_abs());
                let decades = size.saturating_sub(low) / (9 * low);
                decimal((size - 9 * low * decades) as f64, decades.min(200) as i32 - decimals as i32)
                    .copysign(index as f64)
            }
            Base::Single => {
                f64::from(f32::from_bits(index.unsigned_abs().min(0x7F7F_FFFF) as u32)).copysign(index as f64)
            }
            Base::Double => f64::from_bits(index.unsigned_abs().min(f64::MAX.to_bits())).copysign(index as f64),
            Base::Lattice { step, origin, .. } => {
                nearest_whole(decimal(index as f64 * step as f64 + origin as f64, -LATTICE_DIGITS)) / self.power
            }
        };
        let single = || (value as f32).clamp(f32::MIN, f32::MAX);
        match self.finish {
            Finish::Nothing => value,
            Finish::Float => single().into(),
            Finish::FloatToDecimals(decimals) => to_decimals(single(), decimals),
            Finish::FloatToDigits(digits) => to_digits(single(), digits),
            Finish::FloatToShortest => fast_float2::parse(zmij::Buffer::new().format_finite(single())).unwrap_or(0.0),
        }
    }

    /// The index of the value nearest to `x`, and by how many steps `x` lies above it. NaN and infinity count as zero.
    #[inline(always)]
    pub fn locate(&self, x: f64) -> (i64, f64) {
        let steps = x * self.density;
        if matches!(self.base, Base::Fixed { .. }) && steps.abs() < 1e15 {
            // The low bits of the shifted sum are the integer.
            return ((steps + SHIFT).to_bits() as i64 - SHIFT.to_bits() as i64, steps - (steps + SHIFT - SHIFT));
        }
        self.locate_on_any(x)
    }

    fn locate_on_any(&self, x: f64) -> (i64, f64) {
        let x = if x.is_finite() { x } else { 0.0 };
        let split = |steps: f64| (nearest_whole(steps) as i64, steps - nearest_whole(steps));
        let signed = |size: u64| if x < 0.0 { -(size as i64) } else { size as i64 };
        match self.base {
            Base::Fixed { .. } => split((x * self.density).clamp(-4e18, 4e18)),
            Base::Significant { digits, decimals } => {
                let decades = (decade(x) + 1 + decimals as i32 - digits as i32).max(0);
                let (mantissa, above) = split(decimal(x, decimals as i32 - decades).clamp(-1e17, 1e17));
                (mantissa + signed(9 * 10u64.pow(digits - 1) * decades as u64), above)
            }
            Base::Lattice { step, origin, .. } => {
                split((x * self.density - origin as f64 / step as f64).clamp(-4e18, 4e18))
            }
            Base::Single => (signed((x as f32).abs().to_bits().min(0x7F7F_FFFF).into()), 0.0),
            Base::Double => (signed(x.abs().to_bits()), 0.0),
        }
    }

    #[inline(always)]
    pub fn index(&self, x: f64) -> i64 {
        self.locate(x).0
    }

    #[inline]
    pub fn nearest(&self, x: f64) -> f64 {
        self.value(self.index(x))
    }

    /// How many values there are to a unit near `x`, where `spread` is how uncertain `x` is.
    #[inline(always)]
    pub fn density(&self, x: f64, spread: f64) -> f64 {
        if matches!(self.base, Base::Fixed { .. }) { self.density } else { self.varying_density(x, spread) }
    }

    fn varying_density(&self, x: f64, spread: f64) -> f64 {
        let size = x.abs().max(spread).max(1e-300);
        let binade = f64::from_bits(size.to_bits() & 0x7FF << 52);
        match self.base {
            Base::Fixed { .. } | Base::Lattice { .. } => self.density,
            Base::Significant { digits, decimals } => {
                decimal(1.0, (digits as i32 - 1 - decade(size)).min(decimals as i32))
            }
            Base::Single => 8_388_608.0 / binade,
            Base::Double => 4_503_599_627_370_496.0 / binade,
        }
    }

    /// Codes a lattice that differs from this one in its origin alone.
    pub fn code_shifted(self, coder: &mut impl Coder, truth: Self) -> Self {
        let Base::Lattice { decimals, step, .. } = self.base else { return self };
        let origin = if let Base::Lattice { origin, .. } = truth.base { origin } else { 0 };
        Self::new(Base::Lattice { decimals, step, origin: coder.bits(64 - step.leading_zeros(), origin) }, self.finish)
    }

    pub fn code(coder: &mut impl Coder, truth: Option<Self>) -> Result<Self> {
        let Self { base, finish, .. } = truth.unwrap_or_default();
        let (kind, decimals, size) = match base {
            Base::Fixed { decimals, stride } => (0, decimals, stride),
            Base::Significant { digits, decimals } => (1, decimals, digits.into()),
            Base::Single => (2, 0, 1),
            Base::Double => (3, 0, 1),
            Base::Lattice { decimals, step, .. } => (4, decimals, step),
        };
        let invalid = || Error::damaged("a number grid is out of range");
        let within = |value: u64, most: u64| Some(value).filter(|&value| value <= most).ok_or_else(invalid);
        let base = match if coder.flag(kind > 0) { 1 + coder.below(4, kind.max(1) - 1) } else { 0 } {
            kind @ (0 | 1 | 4) => {
                let decimals = within(coder.count(decimals.into()), MOST_DECIMALS.into())? as u32;
                let size = 1 + within(coder.count(size - 1), if kind == 1 { 14 } else { 1 << 53 })?;
                let origin = if let Base::Lattice { origin, .. } = base { origin } else { 0 };
                match kind {
                    0 => Base::Fixed { decimals, stride: size },
                    1 => Base::Significant { digits: size as u32, decimals },
                    _ => Base::Lattice { decimals, step: size, origin: coder.bits(64 - size.leading_zeros(), origin) },
                }
            }
            2 => Base::Single,
            _ => Base::Double,
        };
        let (kind, size) = match finish {
            Finish::Nothing | Finish::Float => (0, 0),
            Finish::FloatToDecimals(decimals) => (1, decimals),
            Finish::FloatToDigits(digits) => (2, digits - 1),
            Finish::FloatToShortest => (3, 0),
        };
        let finish = match coder.rare(finish != Finish::Nothing).then(|| coder.below(4, kind)) {
            None => Finish::Nothing,
            Some(0) => Finish::Float,
            Some(1) => Finish::FloatToDecimals(within(coder.count(size.into()), MOST_DECIMALS.into())? as u32),
            Some(2) => Finish::FloatToDigits(1 + within(coder.count(size.into()), 16)? as u32),
            Some(_) => Finish::FloatToShortest,
        };
        Ok(Self::new(base, finish))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn significant_digits_are_numbered_in_order_without_gaps() {
        let grid = Grid::new(Base::Significant { digits: 2, decimals: 3 }, Finish::Nothing);
        assert_eq!([0, 1, 99, 100, 101, 190, -191].map(|k| grid.value(k)), [0.0, 0.001, 0.099, 0.1, 0.11, 1.0, -1.1]);
        assert!((-900..900).all(|k| grid.index(grid.value(k)) == k && grid.value(k) < grid.value(k + 1)));
    }

    /// Printers differ here, and the format must not follow a change in ours.
    #[test]
    fn of_two_equally_near_shortest_spellings_the_even_one_counts() {
        let grid = Grid::new(Base::Single, Finish::FloatToShortest);
        assert_eq!([393.015625, 393.046875].map(|x| grid.nearest(x)), [393.01562, 393.04688]);
    }
}

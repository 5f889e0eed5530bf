//! The set of values that a channel's numbers come from, numbered in order so that integers can be coded.
//!
//! Text numbers lie on a grid: fixed decimals, significant digits, or printed floats. Often they were
//! on one grid, went through a 32-bit float and were printed on another. So a grid is a [`Base`] and a [`Finish`].

mod decimals;
mod finish;
mod stream;

use decimals::split_small;
pub use decimals::{decade, decimal, nearest_whole};
pub use finish::Finish;

/// The most decimal places of a grid, and the most significant digits.
pub const MOST_DECIMALS: u32 = 60;
pub const MOST_DIGITS: u32 = 15;

/// How many more decimal places a lattice is described with than its values have.
pub const LATTICE_DIGITS: i32 = 4;

/// Up to so many steps from zero, an index is found without a conversion.
const MOST_QUICK_STEPS: f64 = 1e15;
/// Larger counts of steps, mantissas and decades are capped, so that no index overflows.
const MOST_STEPS: f64 = 4e18;
const MOST_MANTISSA: f64 = 1e17;
const MOST_DECADES: u64 = 200;

/// A density is taken no nearer to zero than this, so that it is finite.
const LEAST_SIZE: f64 = 1e-300;
const EXPONENT_BITS: u64 = 0x7FF << 52;
/// How many floats and doubles lie between one power of two and the next.
const SINGLES_PER_BINADE: f64 = (1u64 << 23) as f64;
const DOUBLES_PER_BINADE: f64 = (1u64 << 52) as f64;

/// The values before any passage through a float.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Base {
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
    /// All finite floats, or doubles. Their bits number them in order.
    Single,
    Double,
    /// `(origin + index · step) · 10^-(decimals + LATTICE_DIGITS)`, rounded to `decimals` places.
    Lattice {
        decimals: u32,
        step: u64,
        origin: u64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    base: Base,
    finish: Finish,
    /// For a fixed grid or a lattice: its power of ten, and how many steps make one.
    power: f64,
    density: f64,
}

impl Default for Grid {
    /// Every finite double.
    fn default() -> Self {
        Self::new(Base::Double, Finish::Nothing)
    }
}

/// How many numbers of `digits` digits lie in one decade. Below 10^digits, all have the finest spacing.
fn per_decade(digits: u32) -> u64 {
    9 * 10u64.pow(digits - 1)
}

impl Grid {
    pub fn new(base: Base, finish: Finish) -> Self {
        let (decimals, stride) = match base {
            Base::Fixed { decimals, stride } => (decimals, stride as f64),
            Base::Lattice { decimals, step, .. } => (decimals, decimal(step as f64, -LATTICE_DIGITS)),
            _ => (0, 1.0),
        };
        let power = decimal(1.0, decimals as i32);
        Self { base, finish, power, density: power / stride }
    }

    pub fn base(&self) -> Base {
        self.base
    }

    pub fn finish(&self) -> Finish {
        self.finish
    }

    /// This grid with its step multiplied by `quarters / 4`, as far as its decimals allow.
    pub fn refined(self, quarters: u64) -> Self {
        let Base::Fixed { decimals, stride } = self.base else { return self };
        Self::new(Base::Fixed { decimals, stride: (stride * quarters / 4).max(1) }, self.finish)
    }

    /// `x` with no more decimal places than the values of this fixed grid, and never a negative zero.
    #[inline]
    pub fn print(&self, x: f64) -> f64 {
        nearest_whole(x * self.power) / self.power + 0.0
    }

    /// The value of an index. The usual grid is dealt with inline, here and below.
    #[inline(always)]
    pub fn value(&self, index: i64) -> f64 {
        match (self.base, self.finish) {
            // A signed integer converts in one instruction. Dividing last gives just what a parser would.
            (Base::Fixed { stride, .. }, Finish::Nothing) => index as f64 * stride as i64 as f64 / self.power,
            _ => self.any_value(index),
        }
    }

    fn any_value(&self, index: i64) -> f64 {
        let size = index.unsigned_abs();
        let signed = |value: f64| value.copysign(index as f64);
        self.finish.apply(match self.base {
            Base::Fixed { stride, .. } => index as f64 * stride as f64 / self.power,
            Base::Significant { digits, decimals } => {
                let least_mantissa = 10u64.pow(digits - 1);
                let decades = size.saturating_sub(least_mantissa) / per_decade(digits);
                let mantissa = size - per_decade(digits) * decades;
                signed(decimal(mantissa as f64, decades.min(MOST_DECADES) as i32 - decimals as i32))
            }
            Base::Single => signed(f32::from_bits(size.min(f32::MAX.to_bits().into()) as u32).into()),
            Base::Double => signed(f64::from_bits(size.min(f64::MAX.to_bits()))),
            Base::Lattice { step, origin, .. } => {
                nearest_whole(decimal(index as f64 * step as f64 + origin as f64, -LATTICE_DIGITS)) / self.power
            }
        })
    }

    /// The index of the value nearest to `x`, and by how many steps `x` lies above it. NaN and infinity count as zero.
    #[inline(always)]
    pub fn locate(&self, x: f64) -> (i64, f64) {
        let steps = x * self.density;
        if matches!(self.base, Base::Fixed { .. }) && steps.abs() < MOST_QUICK_STEPS {
            return split_small(steps);
        }
        self.locate_on_any(x)
    }

    fn locate_on_any(&self, x: f64) -> (i64, f64) {
        let x = if x.is_finite() { x } else { 0.0 };
        let split = |steps: f64, most: f64| {
            let steps = steps.clamp(-most, most);
            (nearest_whole(steps) as i64, steps - nearest_whole(steps))
        };
        let signed = |size: u64| if x < 0.0 { -(size as i64) } else { size as i64 };
        match self.base {
            Base::Fixed { .. } => split(x * self.density, MOST_STEPS),
            Base::Significant { digits, decimals } => {
                // How many times the spacing has grown tenfold on the way out to `x`.
                let decades = (decade(x) + 1 + decimals as i32 - digits as i32).max(0);
                let (mantissa, above) = split(decimal(x, decimals as i32 - decades), MOST_MANTISSA);
                (mantissa + signed(per_decade(digits) * decades as u64), above)
            }
            Base::Lattice { step, origin, .. } => split(x * self.density - origin as f64 / step as f64, MOST_STEPS),
            Base::Single => (signed((x as f32).abs().to_bits().min(f32::MAX.to_bits()).into()), 0.0),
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
        // Floats crowd around zero, but a value that is only predicted to be there will lie as far out as its error.
        let size = x.abs().max(spread).max(LEAST_SIZE);
        let binade = f64::from_bits(size.to_bits() & EXPONENT_BITS);
        match self.base {
            Base::Fixed { .. } | Base::Lattice { .. } => self.density,
            Base::Significant { digits, decimals } => {
                decimal(1.0, (digits as i32 - 1 - decade(size)).min(decimals as i32))
            }
            Base::Single => SINGLES_PER_BINADE / binade,
            Base::Double => DOUBLES_PER_BINADE / binade,
        }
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

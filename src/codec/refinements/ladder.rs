//! The ever finer decimal grids that a refined coordinate can lie on.

use crate::codec::v1::grid::{decade, decimal, nearest_whole};

/// The multiples of a power of ten, for each *rung*. Those of rung 0 are a tenth to a hundredth of the bound apart,
/// and each further rung has one more decimal place.
#[derive(Clone, Copy)]
pub struct Ladder {
    first_decimals: i32,
}

impl Ladder {
    /// With more places than this, a coordinate may as well be stored as a double.
    pub const RUNGS: u32 = 14;

    pub fn new(max_error: f64) -> Self {
        Self { first_decimals: 1 - decade(max_error) }
    }

    /// The whole number of a rung's units that is nearest to `x`.
    pub fn units(self, rung: u32, x: f64) -> f64 {
        nearest_whole(decimal(x, self.first_decimals + rung as i32))
    }

    pub fn value(self, rung: u32, units: f64) -> f64 {
        decimal(units, -(self.first_decimals + rung as i32)) + 0.0
    }
}

//! Codes which grid a channel has.

use super::{Base, Finish, Grid, MOST_DECIMALS, MOST_DIGITS};
use crate::codec::v1::entropy::Coder;
use crate::error::{Error, Result};

/// The numbers of the bases. The first is the usual one, and has a flag to itself.
const FIXED: usize = 0;
const SIGNIFICANT: usize = 1;
const SINGLE: usize = 2;
const DOUBLE: usize = 3;
const LATTICE: usize = 4;
const OTHER_BASES: usize = 4;

/// The numbers of the finishes that do something.
const FLOAT: usize = 0;
const TO_DECIMALS: usize = 1;
const TO_DIGITS: usize = 2;
const TO_SHORTEST: usize = 3;
const FINISHES: usize = 4;

/// The most that a stride or a step may exceed 1 by.
const MOST_EXTRA_STEP: u64 = 1 << 53;
/// The most digits that a float is printed with.
const MOST_PRINTED_DIGITS: u32 = 17;

/// Codes a count, and refuses one above `most`.
fn code_within(coder: &mut impl Coder, truth: u64, most: u64) -> Result<u64> {
    Some(coder.count(truth))
        .filter(|&count| count <= most)
        .ok_or_else(|| Error::damaged("a number grid is out of range"))
}

/// Codes the origin of a lattice, which is less than its step.
fn code_origin(coder: &mut impl Coder, step: u64, truth: Base) -> u64 {
    let origin = if let Base::Lattice { origin, .. } = truth { origin } else { 0 };
    coder.bits(u64::BITS - step.leading_zeros(), origin)
}

fn code_base(coder: &mut impl Coder, truth: Base) -> Result<Base> {
    // The size is a stride, a step or a number of digits, and never zero.
    let (kind, decimals, size) = match truth {
        Base::Fixed { decimals, stride } => (FIXED, decimals, stride),
        Base::Significant { digits, decimals } => (SIGNIFICANT, decimals, digits.into()),
        Base::Single => (SINGLE, 0, 1),
        Base::Double => (DOUBLE, 0, 1),
        Base::Lattice { decimals, step, .. } => (LATTICE, decimals, step),
    };
    let kind = if coder.flag(kind != FIXED) { 1 + coder.below(OTHER_BASES, kind.saturating_sub(1)) } else { FIXED };
    let most_extra = match kind {
        SINGLE => return Ok(Base::Single),
        DOUBLE => return Ok(Base::Double),
        SIGNIFICANT => u64::from(MOST_DIGITS - 1),
        _ => MOST_EXTRA_STEP,
    };
    let decimals = code_within(coder, decimals.into(), MOST_DECIMALS.into())? as u32;
    let size = 1 + code_within(coder, size - 1, most_extra)?;
    Ok(match kind {
        FIXED => Base::Fixed { decimals, stride: size },
        SIGNIFICANT => Base::Significant { digits: size as u32, decimals },
        _ => Base::Lattice { decimals, step: size, origin: code_origin(coder, size, truth) },
    })
}

fn code_finish(coder: &mut impl Coder, truth: Finish) -> Result<Finish> {
    if !coder.rare(truth != Finish::Nothing) {
        return Ok(Finish::Nothing);
    }
    let (kind, size) = match truth {
        Finish::Nothing | Finish::Float => (FLOAT, 0),
        Finish::FloatToDecimals(decimals) => (TO_DECIMALS, decimals),
        Finish::FloatToDigits(digits) => (TO_DIGITS, digits - 1),
        Finish::FloatToShortest => (TO_SHORTEST, 0),
    };
    let kind = coder.below(FINISHES, kind);
    let mut code_size = |most: u32| code_within(coder, size.into(), most.into()).map(|size| size as u32);
    Ok(match kind {
        FLOAT => Finish::Float,
        TO_DECIMALS => Finish::FloatToDecimals(code_size(MOST_DECIMALS)?),
        TO_DIGITS => Finish::FloatToDigits(1 + code_size(MOST_PRINTED_DIGITS - 1)?),
        _ => Finish::FloatToShortest,
    })
}

impl Grid {
    pub fn code(coder: &mut impl Coder, truth: Option<Self>) -> Result<Self> {
        let truth = truth.unwrap_or_default();
        let base = code_base(coder, truth.base)?;
        let finish = code_finish(coder, truth.finish)?;
        Ok(Self::new(base, finish))
    }

    /// Codes a lattice that differs from this one in its origin alone. Any other grid stays as it is, at no cost.
    pub fn code_shifted(self, coder: &mut impl Coder, truth: Self) -> Self {
        let Base::Lattice { decimals, step, .. } = self.base else { return self };
        Self::new(Base::Lattice { decimals, step, origin: code_origin(coder, step, truth.base) }, self.finish)
    }
}

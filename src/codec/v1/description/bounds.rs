//! The error bounds, which a file states to three digits.

use crate::codec::v1::entropy::Coder;
use crate::codec::v1::grid::{decade, decimal};
use crate::mesh::Bounds;

/// How many mantissas there are.
const MANTISSAS: usize = 1000;
/// The exponent that is cheapest to code: that of 100e-6, which is the commonest bound.
const USUAL_EXPONENT: i32 = -6;
/// How far from that an exponent may be, and the bounds that this is enough for.
const LEAST_OFFSET: i64 = -100;
const MOST_OFFSET: i64 = 110;
const LEAST_BOUND: f64 = 1e-100;
const MOST_BOUND: f64 = 1e100;

/// The largest number of three digits that is at most `bound`, as a mantissa and an exponent.
fn three_digits(bound: f64) -> (usize, i32) {
    let exponent = decade(bound.min(MOST_BOUND)) - 2;
    // Rounding down at once would lose a unit where a bound of three digits scales to just under a whole number.
    let nearest = (decimal(bound, -exponent).round() as usize).min(MANTISSAS - 1);
    let is_above = decimal(nearest as f64, exponent) > bound;
    (nearest.saturating_sub(is_above.into()), exponent)
}

/// The bound that a file states when `bound` was asked for. It is never larger.
pub fn stated(bound: f64) -> f64 {
    let (mantissa, exponent) = three_digits(bound);
    Some(decimal(mantissa as f64, exponent)).filter(|&stated| bound > LEAST_BOUND && stated <= bound).unwrap_or(0.0)
}

/// Codes a bound that [`stated`] gave.
pub fn code_bound(coder: &mut impl Coder, bound: f64) -> f64 {
    if !coder.flag(bound > 0.0) {
        return 0.0;
    }
    let (mantissa, exponent) = three_digits(bound);
    let offset = coder.signed_count((exponent - USUAL_EXPONENT).into()).clamp(LEAST_OFFSET, MOST_OFFSET);
    decimal(coder.below(MANTISSAS, mantissa) as f64, USUAL_EXPONENT + offset as i32)
}

pub(super) fn code_bounds(coder: &mut impl Coder, truth: &Bounds) -> Bounds {
    let max_error = code_bound(coder, truth.max_error);
    let uv_error = code_bound(coder, truth.uv_error);
    let normal_error = code_bound(coder, truth.normal_error);
    let keeps_order = coder.flag(truth.keeps_order);
    let keeps_comments = coder.flag(truth.keeps_comments);
    Bounds { max_error, grid: 0.0, uv_error, normal_error, keeps_order, keeps_comments }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stated_bound_has_three_digits_and_is_never_larger() {
        assert_eq!([0.0, 1e-4, 0.24, 0.000116295, 999.9, 3e-5].map(stated), [0.0, 1e-4, 0.24, 0.000116, 999.0, 3e-5]);
    }
}

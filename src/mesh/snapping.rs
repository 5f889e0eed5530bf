//! Which multiple of a step a coordinate is rounded to.

/// A coordinate that counts as halfway between two multiples is never further from there, in steps.
pub const WIDEST_TIE: f64 = 1e-3;

/// The number of the multiple of `step` that is nearest to `x`.
///
/// Halves go up, since only that rule gives the same result after a shift by whole steps. A half such as 0.25 / 0.004 is
/// seldom one in binary, so a coordinate that is as near to it as its type can tell counts as one too.
pub fn nearest_multiple(x: f64, step: f64) -> f64 {
    let is_float = f64::from(x as f32) == x;
    let relative_noise = if is_float { 0.5 * f64::from(f32::EPSILON) } else { 4.0 * f64::EPSILON };
    let steps = x / step;
    (steps + 0.5 + (steps.abs() * relative_noise).min(WIDEST_TIE)).floor()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halves_go_the_same_way_after_any_shift() {
        for shift in -2000..2000 {
            let half: f64 = format!("{}e-3", 250 + 4 * shift).parse().unwrap();
            let wanted = f64::from(63 + shift);
            assert_eq!(nearest_multiple(half, 0.004), wanted);
            assert_eq!(nearest_multiple(f64::from(half as f32), 0.004), wanted);
            assert_eq!(nearest_multiple(half - 1e-5, 0.004), wanted - 1.0);
        }
    }
}

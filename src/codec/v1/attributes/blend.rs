//! Combines several predictions by how well each has done lately.

use crate::geometry::square;

/// Recent errors stay within these, so that their ratios are finite.
const LEAST_ERROR: f64 = 1e-200;
const MOST_ERROR: f64 = 1e200;

/// One error counts as at most ten doublings or halvings of the recent one, in the bits of a float.
const LARGEST_JUMP: i64 = 10 << 52;
/// The recent error moves a quarter of the way.
const RATE_SHIFT: u32 = 2;

#[derive(Clone, Copy)]
pub struct Blend<const N: usize> {
    /// The recent error of each predictor, with outliers clipped.
    errors: [f64; N],
    /// The recent error of the blend.
    error: f64,
}

/// The sum of `terms`, each times its weight.
#[inline]
pub fn weighted<const N: usize>(terms: [f64; N], weights: &[f64; N]) -> f64 {
    terms.iter().zip(weights).fold(0.0, |sum, (term, weight)| sum + term * weight)
}

/// How much predictions disagree, given the distance of each from their blend. The square root lets even one with
/// little weight give warning.
#[inline]
pub fn spread<const N: usize>(distances: [f64; N], weights: &[f64; N]) -> f64 {
    weighted(distances, &weights.map(f64::sqrt))
}

/// Moves a recent error towards a new one in ratio, so that a predictor that is usually exact survives its misses.
#[inline]
fn follow(recent: &mut f64, error: f64) {
    // Put this way round, NaN counts as the most.
    let error = if error < MOST_ERROR { error.max(LEAST_ERROR) } else { MOST_ERROR };
    // The bits of a positive float are nearly its logarithm.
    let [from, to] = [*recent, error].map(|x| x.to_bits() as i64);
    let step = (to - from).clamp(-LARGEST_JUMP, LARGEST_JUMP) >> RATE_SHIFT;
    *recent = f64::from_bits((from + step) as u64);
}

impl<const N: usize> Blend<N> {
    /// `errors` are what each predictor is expected to do before anything is known.
    pub fn new(errors: [f64; N]) -> Self {
        Self { errors, error: errors[0] }
    }

    /// The weight of each predictor that is present. They sum to one, unless none is.
    #[inline]
    pub fn weights(&self, present: [bool; N]) -> [f64; N] {
        let least = (0..N).filter(|&k| present[k]).map(|k| self.errors[k]).fold(f64::MAX, f64::min);
        // With the fourth power, a predictor that is clearly the best is hardly blurred by the others.
        let weights: [f64; N] =
            std::array::from_fn(|k| if present[k] { square(square(least / self.errors[k])) } else { 0.0 });
        let scale = 1.0 / weights.iter().fold(f64::MIN_POSITIVE, |sum, weight| sum + weight);
        weights.map(|weight| weight * scale)
    }

    /// The error to expect of a blend with these weights, and the recent error of all blends.
    pub fn expected(&self, weights: &[f64; N]) -> [f64; 2] {
        [weighted(self.errors, weights), self.error]
    }

    /// Learns from the `errors` of the predictors that were present, and the blend's `own`. `floor` is the smallest
    /// error that matters. It must be positive.
    #[inline]
    pub fn update(&mut self, errors: [Option<f64>; N], own: f64, floor: f64) {
        for (recent, error) in self.errors.iter_mut().zip(errors) {
            if let Some(error) = error {
                follow(recent, error + floor);
            }
        }
        follow(&mut self.error, own + floor);
    }
}

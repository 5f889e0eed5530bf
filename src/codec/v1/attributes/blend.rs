//! Combines several predictions by how well each has done lately.

use crate::geometry::square;

#[derive(Clone, Copy)]
pub struct Blend<const N: usize> {
    /// The recent error of each predictor, with outliers clipped.
    errors: [f64; N],
    /// The recent error of the blend.
    error: f64,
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
        let weights: [f64; N] =
            std::array::from_fn(|k| if present[k] { square(square(least / self.errors[k])) } else { 0.0 });
        let scale = 1.0 / weights.iter().fold(f64::MIN_POSITIVE, |sum, weight| sum + weight);
        weights.map(|weight| weight * scale)
    }

    /// The error to expect of a blend with these weights, and the recent error of all blends.
    pub fn expected(&self, weights: &[f64; N]) -> [f64; 2] {
        [self.errors.iter().zip(weights).fold(0.0, |sum, (error, weight)| sum + error * weight), self.error]
    }

    /// `floor` is the smallest error that matters. It must be positive.
    #[inline]
    pub fn update(&mut self, errors: [Option<f64>; N], own: f64, floor: f64) {
        // A quarter of the way in ratio, so that a predictor that is usually exact survives its misses.
        // The bits of a positive float are nearly its logarithm.
        let follow = |recent: &mut f64, error: f64| {
            let [from, to] = [*recent, if error + floor < 1e200 { (error + floor).max(1e-200) } else { 1e200 }]
                .map(|x| x.to_bits() as i64);
            *recent = f64::from_bits((from + ((to - from).clamp(-10 << 52, 10 << 52) >> 2)) as u64);
        };
        for (recent, error) in self.errors.iter_mut().zip(errors) {
            error.into_iter().for_each(|error| follow(recent, error));
        }
        follow(&mut self.error, own);
    }
}

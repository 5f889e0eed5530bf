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
        // Following the ratio, not the difference, lets a predictor that is usually exact survive its misses.
        let follow = |recent: &mut f64, error: f64| {
            *recent = (*recent * ((error + floor) / *recent).clamp(1e-3, 1e3).sqrt().sqrt()).clamp(1e-200, 1e200)
        };
        self.errors.iter_mut().zip(errors).for_each(|(recent, error)| {
            error.filter(|e| !e.is_nan()).into_iter().for_each(|error| follow(recent, error))
        });
        follow(&mut self.error, own.min(1e200));
    }
}

//! What is learned about each class of stencil: how the real point differs from the usual guess, and by how much.

use super::{ACROSS, ALONG, NEIGHBOURS, Stencil};
use crate::codec::v1::regression::Regression;
use crate::geometry::{Vec3, square};

/// The features of a point's height over the stencil's plane: the neighbours' heights, and then these two.
const CURVATURE: usize = NEIGHBOURS;
const SHIFT: usize = NEIGHBOURS + 1;
const HEIGHTS: usize = NEIGHBOURS + 2;

/// The expected error is a blend of what the class suggests, of the nearest points' errors, and of the latest ones.
const WEIGHT_OF_CLASS: f64 = 0.6;
const WEIGHT_OF_NEAREST: f64 = 0.35;
const WEIGHT_OF_RECENT: f64 = 0.15;
/// The latest errors count for at most this many times what the class suggests.
const MOST_RECENT_EXCESS: f64 = 4.0;
/// The error that a new class expects, and the most that one point teaches, as shares of the stencil's size.
const FIRST_ERROR_SHARE: f64 = 0.3;
const LARGEST_ERROR_SHARE: f64 = 2.0;
/// The shares are means over about this many points.
const ERROR_WINDOW: u32 = 32;

/// Curvature is extrapolated to at most twice the stencil's size.
const LARGEST_REACH_SQUARED: f64 = 4.0;

/// The regressions are solved after this many points, forget at this rate, and are held back by these ridges.
const SOLVING_PERIOD: u32 = 16;
const MEMORY: f64 = 0.985;
const RIDGE_ALONG: f64 = 12.0;
const RIDGE_ACROSS: f64 = 20.0;

#[derive(Clone, Copy, Default)]
pub struct Class {
    along: Regression<NEIGHBOURS>,
    across: Regression<HEIGHTS>,
    /// Recent errors as shares of the stencil's size.
    error_shares: [f64; 2],
    count: u32,
}

/// What a class makes of a stencil.
pub struct Forecast {
    /// The prediction, from the stencil's origin.
    pub offset: Vec3,
    pub size: f64,
    heights: [f64; HEIGHTS],
    /// The errors to expect, along and across.
    pub expected: [f64; 2],
}

impl Forecast {
    /// Whether shares of the size, and their squares, are finite.
    #[inline(always)]
    pub fn has_usable_size(&self) -> bool {
        self.size > 1e-100 && self.size < 1e30
    }

    /// The mean distance of the neighbours from the stencil's plane.
    pub fn roughness(&self) -> f64 {
        self.heights[..NEIGHBOURS].iter().fold(0.0, |sum, height| sum + height.abs()) / NEIGHBOURS as f64
    }
}

impl Class {
    #[inline(always)]
    pub fn forecast(&self, stencil: &Stencil, recent: &[f64; 2]) -> Forecast {
        let Stencil { guess, neighbours, normal, errors, .. } = stencil;
        let mut offset = *guess;
        let mut heights = [0.0; HEIGHTS];
        for k in 0..NEIGHBOURS {
            offset += neighbours[k] * self.along.weights[k];
            heights[k] = neighbours[k].dot(*normal);
        }
        heights[SHIFT] = (offset - *guess).dot(*normal);
        let size = (0.5 * (guess.length_squared() + neighbours[0].length_squared())).sqrt();
        let expected = |way: usize| {
            let of_class = match self.count > 0 && size > 0.0 {
                true => self.error_shares[way] * size,
                false => (FIRST_ERROR_SHARE * size).max(recent[way]),
            };
            WEIGHT_OF_CLASS * of_class
                + WEIGHT_OF_NEAREST * f64::from(errors[way])
                + WEIGHT_OF_RECENT * recent[way].min(MOST_RECENT_EXCESS * of_class)
        };
        Forecast { offset, size, heights, expected: [expected(ALONG), expected(ACROSS)] }
    }

    /// The last coordinate of `point`, whose other two are known, from its likely height over the stencil's plane.
    #[inline(always)]
    pub fn lift_onto_surface(&self, stencil: &Stencil, forecast: &mut Forecast, point: Vec3, axis: usize) -> f64 {
        let offset = point - stencil.origin;
        // A curved surface leaves its plane by the square of the distance.
        let reach_squared = offset.length_squared() / (square(forecast.size) + f64::MIN_POSITIVE);
        let heights = &mut forecast.heights;
        heights[CURVATURE] = (heights[1] + heights[3] + heights[5]) * reach_squared.min(LARGEST_REACH_SQUARED);
        let rise = (stencil.guess - offset).dot(stencil.normal) + self.across.predict(heights);
        point[axis] + rise / stencil.normal[axis]
    }

    #[inline(always)]
    pub fn note_errors(&mut self, size: f64, errors: [f64; 2]) {
        self.count = self.count.saturating_add(1);
        let rate = if self.count < ERROR_WINDOW { 1.0 / f64::from(self.count) } else { 1.0 / f64::from(ERROR_WINDOW) };
        let per_size = 1.0 / size;
        for (share, error) in self.error_shares.iter_mut().zip(errors) {
            *share += rate * ((error * per_size).min(LARGEST_ERROR_SHARE) - *share);
        }
    }

    /// Learning takes most of the time, so a class that has seen many points learns from only some more.
    #[inline(always)]
    pub fn is_due_to_learn(&self, is_quick: bool) -> bool {
        match self.count {
            0..256 => true,
            count if is_quick => count.is_multiple_of(64),
            256..1024 => true,
            count => count.is_multiple_of(3),
        }
    }

    /// `step` is that of the grid.
    pub fn learn(&mut self, stencil: &Stencil, forecast: &Forecast, point: Vec3, errors: [f64; 2], step: f64) {
        // Weighting by the error itself keeps creases and outliers from dominating. Rounding sets a floor to it.
        let floor = 0.3 * step + 1e-6 * forecast.size;
        let weight = |way: usize| 1.0 / (square(errors[way]) + 0.25 * square(forecast.expected[way]) + square(floor));
        let surprise = point - stencil.origin - stencil.guess;
        self.along.add_vectors(&stencil.neighbours, surprise, weight(ALONG));
        self.across.add(&forecast.heights, surprise.dot(stencil.normal), weight(ACROSS));
        self.along.advance(SOLVING_PERIOD, RIDGE_ALONG, MEMORY);
        self.across.advance(SOLVING_PERIOD, RIDGE_ACROSS, MEMORY);
    }
}

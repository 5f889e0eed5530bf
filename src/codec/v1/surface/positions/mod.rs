//! Codes the position of a lift from the points around it.
//!
//! The parallelogram rule is the starting point, and a regression learns what to add to it. The two
//! axes that lie most along the surface come first. The third is then predicted from them, which
//! gains what coding in the surface's own frame would, and stays on the grid.

use super::locus::Locus;
use crate::codec::v1::entropy::{Coder, Effort, Hint, Memo, Scale, Values};
use crate::codec::v1::grid::Grid;
use crate::codec::v1::regression::Regression;
use crate::geometry::{Vec3, square};

/// How many points besides the origin a stencil holds.
pub const NEIGHBOURS: usize = 7;
const CLASSES: usize = 60;
/// The heights of the neighbours, and two terms for curvature.
const HEIGHTS: usize = NEIGHBOURS + 2;

/// What is known around a new point.
#[derive(Clone, Copy)]
pub struct Stencil {
    /// The corner before it.
    pub origin: Vec3,
    /// The usual guess, as an offset from the origin.
    pub guess: Vec3,
    /// Offsets from the origin, each place with one meaning for a class. Absent ones are zero.
    pub neighbours: [Vec3; NEIGHBOURS],
    /// The unit normal of the surface, or zero.
    pub normal: Vec3,
    pub class: usize,
    /// The errors made at the nearest points.
    pub errors: Errors,
}

/// The sizes of a point's errors along the surface and across it.
pub type Errors = [f32; 2];

/// What has been learned about one kind of stencil.
#[derive(Clone, Copy, Default)]
struct Class {
    along: Regression<NEIGHBOURS>,
    across: Regression<HEIGHTS>,
    /// Recent errors as shares of the stencil's size.
    ratios: [f64; 2],
    count: u32,
}

/// What a class makes of a stencil.
struct Forecast {
    offset: Vec3,
    size: f64,
    heights: [f64; HEIGHTS],
    /// The errors to expect, along and across.
    expected: [f64; 2],
}

impl Class {
    #[inline(always)]
    fn forecast(&self, stencil: &Stencil, recent: &[f64; 3]) -> Forecast {
        let Stencil { guess, neighbours, normal, errors, .. } = stencil;
        let (mut offset, mut heights) = (*guess, [0.0; HEIGHTS]);
        for k in 0..NEIGHBOURS {
            offset += neighbours[k] * self.along.weights[k];
            heights[k] = neighbours[k].dot(*normal);
        }
        heights[NEIGHBOURS + 1] = (offset - *guess).dot(*normal);
        let size = (0.5 * (guess.length_squared() + neighbours[0].length_squared())).sqrt();
        let expected = |k: usize| {
            let from_size =
                if self.count > 0 && size > 0.0 { self.ratios[k] * size } else { (0.3 * size).max(recent[k]) };
            0.6 * from_size + 0.35 * f64::from(errors[k]) + 0.15 * recent[k].min(4.0 * from_size)
        };
        Forecast { offset, size, heights, expected: [expected(0), expected(1)] }
    }

    /// The last coordinate of `point`, whose other two are known, from its likely height over the stencil's plane.
    #[inline(always)]
    fn lift_onto_surface(&self, stencil: &Stencil, forecast: &mut Forecast, point: Vec3, axis: usize) -> f64 {
        let (offset, heights) = (point - stencil.origin, &mut forecast.heights);
        let reach = offset.length_squared() / (square(forecast.size) + f64::MIN_POSITIVE);
        heights[NEIGHBOURS] = (heights[1] + heights[3] + heights[5]) * reach.min(4.0);
        point[axis]
            + ((stencil.guess - offset).dot(stencil.normal) + self.across.predict(heights)) / stencil.normal[axis]
    }

    #[inline(always)]
    fn note_errors(&mut self, size: f64, errors: [f64; 2]) {
        self.count = self.count.saturating_add(1);
        let (rate, scale) = (if self.count < 32 { 1.0 / f64::from(self.count) } else { 1.0 / 32.0 }, 1.0 / size);
        (0..2).for_each(|k| self.ratios[k] += rate * ((errors[k] * scale).min(2.0) - self.ratios[k]));
    }

    fn learn(&mut self, stencil: &Stencil, forecast: &Forecast, point: Vec3, errors: [f64; 2], step: f64) {
        // Weighting by the error itself keeps creases and outliers from dominating.
        let floor = 0.3 * step + 1e-6 * forecast.size;
        let weight = |k: usize| 1.0 / (square(errors[k]) + 0.25 * square(forecast.expected[k]) + square(floor));
        let surprise = point - stencil.origin - stencil.guess;
        self.along.add_vectors(&stencil.neighbours, surprise, weight(0));
        self.across.add(&forecast.heights, surprise.dot(stencil.normal), weight(1));
        self.along.advance(16, 12.0, 0.985);
        self.across.advance(16, 20.0, 0.985);
    }
}

pub struct Positions {
    grids: [Grid; 3],
    values: Values,
    classes: Vec<Class>,
    memo: Memo<i64>,
    /// Recent errors: along the surface, across it, and off a locus.
    recent: [f64; 3],
}

impl Positions {
    pub fn new(grids: [Grid; 3], effort: Effort, points: usize) -> Self {
        let (values, memo) =
            (Values::new(effort, points), Memo::new(if effort == Effort::Quick { 0 } else { 4 * points }));
        Self { grids, values, classes: vec![Class::default(); CLASSES], memo, recent: [0.0; 3] }
    }

    pub fn set_grids(&mut self, grids: [Grid; 3]) {
        if std::mem::replace(&mut self.grids, grids) != grids {
            self.values.forget();
        }
    }

    /// Makes the coordinates of a point that was not coded here cheap to repeat.
    pub fn remember(&mut self, point: Vec3) {
        (0..3).for_each(|axis| self.values.remember(axis, self.grids[axis].index(point[axis])));
    }

    #[inline(always)]
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        stencil: &Stencil,
        locus: Option<&Locus>,
        truth: Vec3,
    ) -> (Vec3, Errors) {
        let mut forecast = self.classes[stencil.class].forecast(stencil, &self.recent);
        let quick = self.values.model.is_quick();
        let (point, errors) = match locus {
            None if quick => self.code_quickly(coder, stencil, &mut forecast, truth),
            _ => self.code_thoroughly(coder, stencil, &mut forecast, locus, truth),
        };
        if locus.is_none() {
            (0..2).for_each(|k| self.recent[k] += 0.2 * (errors[k] - self.recent[k]));
            let class = &mut self.classes[stencil.class];
            if forecast.size > 1e-100 && forecast.size < 1e30 {
                class.note_errors(forecast.size, errors);
                if class.count < 256
                    || class.count.is_multiple_of(if quick {
                        64
                    } else if class.count < 1024 {
                        1
                    } else {
                        3
                    })
                {
                    class.learn(
                        stencil,
                        &forecast,
                        point,
                        errors,
                        1.0 / self.grids[0].density(stencil.origin[0], forecast.size),
                    );
                }
            }
        }
        (point, [errors[0] as f32, errors[1] as f32])
    }

    #[inline(always)]
    fn code_quickly<C: Coder>(
        &mut self,
        coder: &mut C,
        stencil: &Stencil,
        forecast: &mut Forecast,
        truth: Vec3,
    ) -> (Vec3, [f64; 2]) {
        let ([first, second, last], mut point) = (stencil.normal.axes_by_size(), stencil.origin + forecast.offset);
        let a = self.code_coordinate_quickly(coder, (0, first), point, forecast.expected[0], truth);
        let b = self.code_coordinate_quickly(coder, (0, second), point, forecast.expected[0], truth);
        (point[first], point[second]) = (a.0, b.0);
        if stencil.normal[last] != 0.0 {
            point[last] = self.classes[stencil.class].lift_onto_surface(stencil, forecast, point, last);
        }
        let c = self.code_coordinate_quickly(coder, (1, last), point, forecast.expected[1], truth);
        point[last] = c.0;
        (point, [0.5 * (a.1 + b.1), c.1])
    }

    /// Returns the coordinate and the size of its error.
    #[inline(always)]
    fn code_coordinate_quickly<C: Coder>(
        &mut self,
        coder: &mut C,
        (class, axis): (u32, usize),
        predicted: Vec3,
        expected: f64,
        truth: Vec3,
    ) -> (f64, f64) {
        let (grid, predicted, truth) = (&self.grids[axis], predicted[axis], truth[axis]);
        let (index, scale) = (grid.index(predicted), Scale::of(expected * grid.density(predicted, expected)));
        let error = if C::ENCODING { grid.index(truth).wrapping_sub(index) } else { 0 };
        let value = grid.value(index.wrapping_add(self.values.model.quick_residual(coder, class, scale, error)));
        (value, (value - predicted).abs().min(1e30))
    }

    fn code_thoroughly(
        &mut self,
        coder: &mut impl Coder,
        stencil: &Stencil,
        forecast: &mut Forecast,
        locus: Option<&Locus>,
        truth: Vec3,
    ) -> (Vec3, [f64; 2]) {
        let (normal, expected) = (stencil.normal, forecast.expected);
        let (axes, free) = locus.map_or((normal.axes_by_size(), 3), |locus| (locus.axes(), locus.dimension()));
        let predicted =
            locus.map_or(stencil.origin + forecast.offset, |locus| locus.project(stencil.origin + forecast.offset));
        let (mut point, mut last_error, mut errors, mut indices) = (predicted, 0.0, [0.0; 2], [0; 3]);
        for (step, axis) in axes.into_iter().enumerate() {
            let grid = self.grids[axis];
            let is_across = step == 2 && free == 3 && normal[axis] != 0.0;
            let mut estimates =
                [expected[0], f64::from(stencil.errors[0]), if step == 0 { forecast.size } else { last_error }];
            let mut kind = u32::from(is_across);
            if is_across {
                let roughness = forecast.heights[..NEIGHBOURS].iter().fold(0.0, |sum, height| sum + height.abs())
                    / NEIGHBOURS as f64;
                estimates = [expected[1], roughness, point.distance(predicted)];
                point[axis] = self.classes[stencil.class].lift_onto_surface(stencil, forecast, point, axis);
            } else if let Some(locus) = locus.filter(|_| step >= free) {
                (point[axis], estimates, kind) = (locus.through(point)[axis], [self.recent[2]; 3], 2);
            }
            let density = grid.density(point[axis], estimates[0]);
            let class = (stencil.class as u32) << 3 | u32::from(step == 1) << 2 | kind;
            let scales = [
                Scale::of(estimates[0] * density),
                Scale::of(estimates[1] * density),
                Scale::of(estimates[2] * density),
            ];
            let hint =
                Hint { lane: axis, role: step, class, predicted: grid.locate(point[axis]), scales, guesses: &[] };
            indices[axis] = match grid.index(truth[axis]) {
                truth if kind == 2 => self.values.code_plain(coder, &hint, truth),
                truth if self.values.wants_guesses(axis) => {
                    self.code_with_guesses(coder, stencil, hint, (&axes[..step], indices), truth)
                }
                truth => self.values.code(coder, &hint, truth),
            };
            let value = grid.value(indices[axis]);
            last_error = (value - std::mem::replace(&mut point[axis], value)).abs().min(1e30);
            match (step >= free, is_across) {
                (true, _) => self.recent[2] += 0.2 * (last_error - self.recent[2]),
                (_, true) => errors[1] = last_error,
                _ => errors[0] += 0.5 * last_error,
            }
        }

        (point, errors)
    }

    /// Guesses that the coordinate of the hint's lane is a neighbour's, or what it was in a like case before.
    fn code_with_guesses(
        &mut self,
        coder: &mut impl Coder,
        stencil: &Stencil,
        hint: Hint,
        (known, indices): (&[usize], [i64; 3]),
        truth: i64,
    ) -> i64 {
        let (grid, axis, Stencil { origin, guess, neighbours, .. }) = (self.grids[hint.lane], hint.lane, stencil);
        let at = |offset: Vec3| grid.index(origin[axis] + offset[axis]);
        let (from, before) = (at(Vec3::ZERO), at(neighbours[0]));
        let so_far = |value: &dyn Fn(usize) -> i64| {
            known.iter().fold(axis as i64, |key, &k| (key << 2 ^ k as i64).rotate_left(29) ^ value(k).wrapping_abs())
        };
        let travelled = so_far(&|k| indices[k].wrapping_sub(self.grids[k].index(origin[k])));
        // The coordinates so far; the same coordinate of the last two corners; and the last steps.
        let keys = [
            Memo::<i64>::key([0, so_far(&|k| indices[k])]),
            Memo::<i64>::key([1, axis as i64, from, before]),
            Memo::<i64>::key([2, travelled, before.abs_diff(from) as i64, at(neighbours[1]).abs_diff(from) as i64]),
        ];
        let [side, heading] = [hint.predicted.0 < 0, guess[axis] < 0.0].map(|negative| if negative { -1 } else { 1 });
        let guesses = [
            Some(from),
            Some(before),
            Some(at(*guess)),
            (neighbours[3] != Vec3::ZERO).then(|| at(neighbours[3])),
            (neighbours[5] != Vec3::ZERO).then(|| at(neighbours[5])),
            self.memo.get(keys[0]).filter(|_| !known.is_empty()).map(|size| size.wrapping_mul(side)),
            self.memo.get(keys[1]),
            self.memo.get(keys[2]).map(|stride| from.wrapping_add(stride.wrapping_mul(heading))),
            Some(from.wrapping_neg()),
        ];
        let index = self.values.code(coder, &Hint { guesses: &guesses, ..hint }, truth);
        self.memo.set(keys[0], index.wrapping_abs());
        self.memo.set(keys[1], index);
        self.memo.set(keys[2], index.wrapping_sub(from).wrapping_mul(heading));
        index
    }
}

//! Codes the position of a lift from the points around it.
//!
//! The parallelogram rule is the starting point, and a regression learns what to add to it. The two
//! axes that lie most along the surface come first. The third is then predicted from them, which
//! gains what coding in the surface's own frame would, and stays on the grid.

use crate::codec::entropy::{Coder, Effort, Hint, Memo, Scale, Values, tune};
use crate::codec::grid::Grid;
use crate::codec::regression::Regression;
use crate::geometry::{Mat3, Vec3};

/// How many points besides the origin a stencil holds.
pub const NEIGHBOURS: usize = 7;
pub const CLASSES: usize = 64;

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

/// The plane, line or point that a stabilizer fixes.
#[derive(Clone, Copy)]
pub struct Locus {
    centre: Vec3,
    projector: Mat3,
    dimension: usize,
}

impl Locus {
    pub fn fixed_by(centre: Vec3, matrices: impl ExactSizeIterator<Item = Mat3>) -> Self {
        let share = 1.0 / matrices.len() as f64;
        let projector = matrices.fold(Mat3::default(), |sum, matrix| sum + matrix) * share;
        Self { centre, projector, dimension: ((projector.trace() + 0.5) as usize).min(3) }
    }

    #[inline]
    pub fn project(&self, point: Vec3) -> Vec3 {
        if self.dimension == 3 { point } else { self.centre + self.projector * (point - self.centre) }
    }

    /// The axes, those that the locus leaves free first.
    pub fn axes(&self) -> [usize; 3] {
        Vec3(std::array::from_fn(|k| 1.0 - self.projector.0[k][k])).axes_by_size()
    }

    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The point of the locus that has the free coordinates of `point`.
    pub fn through(&self, point: Vec3) -> Vec3 {
        let (offset, [first, _, last]) = (point - self.centre, self.axes());
        match self.dimension {
            0 => self.centre,
            1 => self.centre + self.projector.0[first] * (offset[first] / self.projector.0[first][first]),
            2 => {
                let normal = Vec3::unit_axis(last) - self.projector.0[last];
                point - Vec3::unit_axis(last) * (normal.dot(offset) / normal[last])
            }
            _ => point,
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Class {
    along: Regression<NEIGHBOURS>,
    across: Regression<{ NEIGHBOURS + 2 }>,
    /// Recent errors as shares of the stencil's size.
    ratios: [f64; 2],
    count: u32,
}

pub struct Positions {
    grid: Grid,
    values: Values,
    classes: Vec<Class>,
    memo: Memo<i64>,
    /// Recent errors: along the surface, across it, and off a locus.
    recent: [f64; 3],
}

impl Positions {
    pub fn new(grid: Grid, effort: Effort, points: usize) -> Self {
        let memo = Memo::new(if effort == Effort::Quick { 0 } else { 8 * points });
        Self {
            grid,
            values: Values::new(effort, points),
            classes: vec![Class::default(); CLASSES],
            memo,
            recent: [0.0; 3],
        }
    }

    pub fn set_grid(&mut self, grid: Grid) {
        if std::mem::replace(&mut self.grid, grid) != grid {
            self.values.forget();
        }
    }

    /// Makes the coordinates of a point that was not coded here cheap to repeat.
    pub fn remember(&mut self, point: Vec3) {
        (0..3).for_each(|axis| self.values.remember(axis, self.grid.index(point[axis])));
    }

    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        stencil: &Stencil,
        locus: Option<&Locus>,
        truth: Vec3,
    ) -> (Vec3, Errors) {
        let Stencil { origin, guess, neighbours, normal, .. } = *stencil;
        let (grid, class) = (self.grid, &mut self.classes[stencil.class]);
        let offset = neighbours
            .iter()
            .zip(class.along.weights)
            .fold(guess, |sum, (&neighbour, weight)| sum + neighbour * weight);
        let size = (0.5 * (guess.length_squared() + neighbours[0].length_squared())).sqrt();
        let mut heights = [0.0; NEIGHBOURS + 2];
        heights.iter_mut().zip(neighbours).for_each(|(height, neighbour)| *height = neighbour.dot(normal));
        let roughness = heights.iter().fold(0.0, |sum, height| sum + height.abs()) * (1.0 / NEIGHBOURS as f64);

        let expected: [f64; 2] = std::array::from_fn(|k| {
            let from_size =
                if class.count > 0 && size > 0.0 { class.ratios[k] * size } else { (0.3 * size).max(self.recent[k]) };
            0.55 * from_size + 0.3 * f64::from(stencil.errors[k]) + 0.15 * self.recent[k].min(4.0 * from_size)
        });
        let (axes, free) = locus.map_or((normal.axes_by_size(), 3), |locus| (locus.axes(), locus.dimension));
        let mut point = locus.map_or(origin + offset, |locus| locus.project(origin + offset));
        let (predicted, mut last_error, mut errors) = (point, 0.0, [0.0; 2]);
        let mut indices = [0i64; 3];
        for (step, axis) in axes.into_iter().enumerate() {
            let is_across = step == 2 && free == 3 && normal[axis] != 0.0;
            let mut estimates = [expected[0], f64::from(stencil.errors[0]), if step == 0 { size } else { last_error }];
            if is_across {
                let moved = point - predicted;
                let reach = (point - origin).length_squared() / (size * size + f64::MIN_POSITIVE);
                heights[NEIGHBOURS] = (heights[1] + heights[3] + heights[5]) * reach.min(4.0);
                heights[NEIGHBOURS + 1] = (offset - guess).dot(normal);
                let height = guess.dot(normal) + class.across.predict(&heights);
                point[axis] += (height - offset.dot(normal) - moved.dot(normal)) / normal[axis];
                estimates = [expected[1], roughness, moved.length()];
            } else if let Some(locus) = locus.filter(|_| step >= free) {
                point[axis] = locus.through(point)[axis];
                estimates = [self.recent[2]; 3];
            }
            let density = grid.density(point[axis], estimates[0]);
            let role = if step >= free { 3 } else { step };
            let mut hint = Hint {
                lane: axis,
                role,
                class: (stencil.class as u32) << 3
                    | u32::from(step == 1) << 2
                    | if step >= free { 2 } else { is_across.into() },
                predicted: grid.locate(point[axis]),
                scales: estimates.map(|estimate| Scale::of(estimate * density)),
                guesses: &[],
            };
            let truth = grid.index(truth[axis]);
            indices[axis] = if self.values.wants_guesses(axis) && step < free {
                let at = |offset: Vec3| grid.index(origin[axis] + offset[axis]);
                let (from, known) = (at(Vec3::ZERO), &axes[..step]);
                let stride = |offset: Vec3| at(offset).wrapping_sub(from);
                let so_far = |value: &dyn Fn(usize) -> i64| {
                    known.iter().fold(axis as i64, |key, &k| Memo::<i64>::key([key, k as i64, value(k)]) as i64)
                };
                // Keys: the coordinates so far; the coordinate before; and the shape of the last steps.
                let sign = if guess[axis] < 0.0 { -1 } else { 1 };
                let travelled = so_far(&|k| indices[k].wrapping_sub(grid.index(origin[k])).wrapping_abs());
                let keys = [
                    Memo::<i64>::key([0, so_far(&|k| indices[k].wrapping_abs())]),
                    Memo::<i64>::key([1, axis as i64, from, at(neighbours[0])]),
                    Memo::<i64>::key([
                        2,
                        travelled,
                        stride(neighbours[0]).wrapping_abs(),
                        stride(neighbours[1]).wrapping_abs(),
                    ]),
                ];
                let side = if point[axis] < 0.0 { -1 } else { 1 };
                let guesses = [
                    Some(from),
                    Some(at(neighbours[0])),
                    Some(at(guess)),
                    (neighbours[3] != Vec3::ZERO).then(|| at(neighbours[3])),
                    (neighbours[5] != Vec3::ZERO).then(|| at(neighbours[5])),
                    self.memo.get(keys[0]).filter(|_| step > 0).map(|value| value.wrapping_mul(side)),
                    self.memo.get(keys[1]),
                    self.memo.get(keys[2]).map(|stride| from.wrapping_add(stride.wrapping_mul(sign))),
                    Some(from.wrapping_neg()),
                ];
                hint.guesses = &guesses;
                let index = self.values.code(coder, &hint, truth);
                self.memo.set(keys[0], index.wrapping_abs());
                self.memo.set(keys[1], index);
                self.memo.set(keys[2], index.wrapping_sub(from).wrapping_mul(sign));
                if self.values.wants_guesses(axis) && tune(4) == 1.0 {
                    self.values.remember(axis, index.wrapping_neg());
                }
                index
            } else if step < free {
                self.values.code(coder, &hint, truth)
            } else {
                self.values.code_plain(coder, &hint, truth)
            };
            let value = grid.value(indices[axis]);
            last_error = (value - std::mem::replace(&mut point[axis], value)).abs().min(1e30);
            match (step >= free, is_across) {
                (true, _) => self.recent[2] += 0.2 * (last_error - self.recent[2]),
                (_, true) => errors[1] = last_error,
                _ => errors[0] += 0.5 * last_error,
            }
        }

        if free == 3 {
            (0..2).for_each(|k| self.recent[k] += 0.2 * (errors[k] - self.recent[k]));
        }
        if free == 3 && size > 0.0 && size < 1e30 {
            class.count += 1;
            let rate = 1.0 / f64::from(class.count.min(32));
            (0..2).for_each(|k| class.ratios[k] += rate * ((errors[k] / size).min(2.0) - class.ratios[k]));
            let quick = self.values.model.is_quick();
            if !quick || class.count < 512 || class.count.is_multiple_of(8) {
                // Weighting by the error itself keeps creases and outliers from dominating.
                let floor = 0.3 / grid.density(origin[0], size) + 1e-6 * size;
                let weight =
                    |k: usize| 1.0 / (errors[k] * errors[k] + 0.25 * expected[k] * expected[k] + floor * floor);
                let surprise = point - origin - guess;
                (0..3).for_each(|axis| {
                    class.along.add(&neighbours.map(|neighbour| neighbour[axis]), surprise[axis], weight(0))
                });
                class.across.add(&heights, surprise.dot(normal), weight(1));
                class.along.advance(16, 30.0 * tune(5) as f64, 0.98);
                class.across.advance(16, 30.0 * tune(6) as f64, 0.98);
            }
        }
        (point, errors.map(|error| error as f32))
    }
}

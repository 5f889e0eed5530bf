//! Codes the position of a lift from the points around it.
//!
//! The parallelogram rule is the starting point, and a regression learns what to add to it. The two
//! axes that lie most along the surface come first. The third is then predicted from them, which
//! gains what coding in the surface's own frame would, and stays on the grid.

mod forecast;
mod guesses;

use super::locus::Locus;
use crate::codec::v1::entropy::{Coder, Effort, Hint, Memo, Scale, Values};
use crate::codec::v1::grid::Grid;
use crate::geometry::Vec3;
use forecast::{Class, Forecast};

/// How many points besides the origin a stencil holds.
pub const NEIGHBOURS: usize = 7;
const CLASSES: usize = 60;

/// The directions in which errors are measured, as indices: along the surface, and across it.
const ALONG: usize = 0;
const ACROSS: usize = 1;

/// How quickly the recent errors follow the real ones.
const RECENT_RATE: f64 = 0.2;
/// No error counts as larger, so that sums of them stay finite as singles.
const LARGEST_ERROR: f64 = 1e30;
const MEMO_ENTRIES_PER_POINT: usize = 4;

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

/// What a coordinate is free to do. The numbers are parts of contexts.
#[derive(Clone, Copy, PartialEq)]
enum Freedom {
    /// It moves along the surface.
    Along = 0,
    /// It follows from the other two, but for the surface's bending.
    Across = 1,
    /// It follows from the others and the mirror or axis, but for rounding.
    OnLocus = 2,
}

pub struct Positions {
    grids: [Grid; 3],
    values: Values,
    classes: Vec<Class>,
    memo: Memo<i64>,
    /// Recent errors along the surface and across it, and off a locus.
    recent: [f64; 2],
    recent_off_locus: f64,
}

impl Positions {
    pub fn new(grids: [Grid; 3], effort: Effort, points: usize) -> Self {
        Self {
            grids,
            values: Values::new(effort, points),
            classes: vec![Class::default(); CLASSES],
            memo: Memo::new(if effort == Effort::Quick { 0 } else { MEMO_ENTRIES_PER_POINT * points }),
            recent: [0.0; 2],
            recent_off_locus: 0.0,
        }
    }

    /// Remembered values are indices, which mean nothing on another grid.
    pub fn set_grids(&mut self, grids: [Grid; 3]) {
        if self.grids != grids {
            self.values.forget();
        }
        self.grids = grids;
    }

    /// Makes the coordinates of a point that was not coded here cheap to repeat.
    pub fn remember(&mut self, point: Vec3) {
        (0..3).for_each(|axis| self.values.remember(axis, self.grids[axis].index(point[axis])));
    }

    /// Codes a point, which lies on `locus` if there is one.
    #[inline(always)]
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        stencil: &Stencil,
        locus: Option<&Locus>,
        truth: Vec3,
    ) -> (Vec3, Errors) {
        let mut forecast = self.classes[stencil.class].forecast(stencil, &self.recent);
        let is_quick = self.values.model.is_quick();
        let (point, errors) = match locus {
            None if is_quick => self.code_quickly(coder, stencil, &mut forecast, truth),
            _ => self.code_thoroughly(coder, stencil, &mut forecast, locus, truth),
        };
        // A point on a locus is easier than its stencil suggests, and would mislead the class.
        if locus.is_none() {
            (0..2).for_each(|way| self.recent[way] += RECENT_RATE * (errors[way] - self.recent[way]));
            let class = &mut self.classes[stencil.class];
            if forecast.has_usable_size() {
                class.note_errors(forecast.size, errors);
                if class.is_due_to_learn(is_quick) {
                    let step = 1.0 / self.grids[0].density(stencil.origin[0], forecast.size);
                    class.learn(stencil, &forecast, point, errors, step);
                }
            }
        }
        (point, [errors[ALONG] as f32, errors[ACROSS] as f32])
    }

    #[inline(always)]
    fn code_quickly<C: Coder>(
        &mut self,
        coder: &mut C,
        stencil: &Stencil,
        forecast: &mut Forecast,
        truth: Vec3,
    ) -> (Vec3, [f64; 2]) {
        let [first, second, last] = stencil.normal.axes_by_size();
        let mut point = stencil.origin + forecast.offset;
        let (first_value, first_error) = self.code_residual(coder, ALONG, forecast, first, point, truth);
        let (second_value, second_error) = self.code_residual(coder, ALONG, forecast, second, point, truth);
        point[first] = first_value;
        point[second] = second_value;
        if stencil.normal[last] != 0.0 {
            point[last] = self.classes[stencil.class].lift_onto_surface(stencil, forecast, point, last);
        }
        let (last_value, last_error) = self.code_residual(coder, ACROSS, forecast, last, point, truth);
        point[last] = last_value;
        (point, [0.5 * (first_error + second_error), last_error])
    }

    /// Codes one coordinate by the quick method. Returns it and the size of its error.
    #[inline(always)]
    fn code_residual<C: Coder>(
        &mut self,
        coder: &mut C,
        way: usize,
        forecast: &Forecast,
        axis: usize,
        predicted: Vec3,
        truth: Vec3,
    ) -> (f64, f64) {
        let grid = &self.grids[axis];
        let predicted = predicted[axis];
        let expected = forecast.expected[way];
        let index = grid.index(predicted);
        let scale = Scale::of(expected * grid.density(predicted, expected));
        let true_residual = if C::ENCODING { grid.index(truth[axis]).wrapping_sub(index) } else { 0 };
        let residual = self.values.model.quick_residual(coder, way as u32, scale, true_residual);
        let value = grid.value(index.wrapping_add(residual));
        (value, (value - predicted).abs().min(LARGEST_ERROR))
    }

    fn code_thoroughly(
        &mut self,
        coder: &mut impl Coder,
        stencil: &Stencil,
        forecast: &mut Forecast,
        locus: Option<&Locus>,
        truth: Vec3,
    ) -> (Vec3, [f64; 2]) {
        let axes = locus.map_or(stencil.normal.axes_by_size(), Locus::axes);
        let free_axes = locus.map_or(3, Locus::dimension);
        let unconstrained = stencil.origin + forecast.offset;
        let predicted = locus.map_or(unconstrained, |locus| locus.project(unconstrained));

        // The point starts as its prediction, and each coordinate in turn becomes the coded one.
        let mut point = predicted;
        let mut indices = [0; 3];
        let mut errors = [0.0; 2];
        // The first coordinate has no error before it, and takes the stencil's size for one.
        let mut last_error = forecast.size;
        for (step, axis) in axes.into_iter().enumerate() {
            // Three estimates of the size of the error, the best first.
            let (freedom, estimates) = match locus {
                Some(locus) if step >= free_axes => {
                    point[axis] = locus.through(point)[axis];
                    (Freedom::OnLocus, [self.recent_off_locus; 3])
                }
                _ if step == 2 && stencil.normal[axis] != 0.0 => {
                    let estimates = [forecast.expected[ACROSS], forecast.roughness(), point.distance(predicted)];
                    point[axis] = self.classes[stencil.class].lift_onto_surface(stencil, forecast, point, axis);
                    (Freedom::Across, estimates)
                }
                _ => (Freedom::Along, [forecast.expected[ALONG], f64::from(stencil.errors[ALONG]), last_error]),
            };

            let grid = self.grids[axis];
            let density = grid.density(point[axis], estimates[0]);
            let hint = Hint {
                lane: axis,
                role: step,
                class: (stencil.class as u32) << 3 | u32::from(step == 1) << 2 | freedom as u32,
                predicted: grid.locate(point[axis]),
                scales: estimates.map(|estimate| Scale::of(estimate * density)),
                guesses: &[],
            };
            let true_index = grid.index(truth[axis]);
            indices[axis] = if freedom == Freedom::OnLocus {
                self.values.code_plain(coder, &hint, true_index)
            } else if self.values.wants_guesses(axis) {
                self.code_with_guesses(coder, stencil, hint, &axes[..step], indices, true_index)
            } else {
                self.values.code(coder, &hint, true_index)
            };

            let value = grid.value(indices[axis]);
            last_error = (value - point[axis]).abs().min(LARGEST_ERROR);
            point[axis] = value;
            match freedom {
                Freedom::Along => errors[ALONG] += 0.5 * last_error,
                Freedom::Across => errors[ACROSS] = last_error,
                Freedom::OnLocus => self.recent_off_locus += RECENT_RATE * (last_error - self.recent_off_locus),
            }
        }
        (point, errors)
    }
}

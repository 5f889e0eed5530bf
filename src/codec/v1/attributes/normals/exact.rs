//! Codes a normal exactly: its two smaller components, and then the largest from the normal's likely length.

use super::predict::{Outlook, Repeats};
use crate::codec::v1::attributes::blend::{Blend, weighted};
use crate::codec::v1::entropy::{Coder, Effort, Hint, Scale, Values};
use crate::codec::v1::grid::Grid;
use crate::geometry::Vec3;

/// The errors expected at the start of three lengths: 1, that of the sum of the faces, and the twin's or the last.
const FIRST_LENGTH_ERRORS: [f64; 3] = [0.01, 0.1, 0.1];
/// Lengths are capped so that their squares are finite.
const MOST_LENGTH: f64 = 1e100;
/// The smallest error in a length that matters, in steps of the grid.
const LENGTH_FLOOR_STEPS: f64 = 0.2;

/// The error that positions are taken to have, as when they are printed to six places.
const POSITION_ERROR: f64 = 1e-6;
/// If the length leaves less than this share for the largest component, the length was mispredicted.
const LEAST_SHARE: f64 = 0.2;
/// Keeps the expected error of that component finite where the length leaves nothing.
const SHARE_MARGIN: f64 = 0.1;

/// The step at which the largest component is coded.
const LARGEST: usize = 2;

pub struct Exact {
    grid: Grid,
    values: Values,
    lengths: Blend<3>,
    last_length: f64,
}

impl Exact {
    pub fn new(effort: Effort, count: usize, grid: Grid) -> Self {
        Self { grid, values: Values::new(effort, count), lengths: Blend::new(FIRST_LENGTH_ERRORS), last_length: 1.0 }
    }

    /// The smallest error in a direction that matters: half a step of the grid, at a typical component.
    pub fn floor(&self) -> f64 {
        (0.5 / self.grid.density(0.5, 0.0)).min(1.0)
    }

    pub fn code(&mut self, coder: &mut impl Coder, outlook: &Outlook, truth: Vec3) -> Vec3 {
        let grid = self.grid;
        let direction = outlook.direction;
        let Repeats { turned, in_face, at_point, recalled } = outlook.repeats;
        let lengths = [1.0, outlook.geometric_length, turned.map_or(self.last_length, Vec3::length)];
        let weights = self.lengths.weights([true; 3]);
        let length = weighted(lengths, &weights).min(MOST_LENGTH);
        let [_, length_error] = self.lengths.expected(&weights);

        // Each predicted component is replaced by the true one in turn.
        let mut normal = direction * length;
        let mut last_error = outlook.sensitivity * POSITION_ERROR;
        for (step, axis) in direction.axes_by_size().into_iter().enumerate() {
            // Sizes recur whatever their signs and axes, so each is coded on the side of its prediction.
            let sign = if direction[axis] < 0.0 { -1.0 } else { 1.0 };
            let mut errors = [outlook.expected * length, outlook.disagreement * length, last_error];
            if step == LARGEST {
                normal[axis] = 0.0;
                let rest = (length * length - normal.length_squared()).max(0.0).sqrt();
                normal[axis] = sign * if rest > LEAST_SHARE * length { rest } else { direction[axis].abs() * length };
                // The smaller the component, the more an error in the length moves it.
                errors = [length_error, length_error / (rest / length + SHARE_MARGIN), last_error];
            }
            let predicted = normal[axis];
            let density = grid.density(predicted, errors[0]);
            let index = |x: f64| grid.index(sign * x);
            let repeated = |repeat: Option<Vec3>| repeat.map(|repeat| index(repeat[axis]));
            let guesses = [
                repeated(turned),
                repeated(in_face),
                repeated(at_point),
                repeated(recalled),
                outlook.geometric.map(|geometric| index(geometric[axis] * length)),
                // Many normals lie along an axis or in the plane of two.
                (step != LARGEST).then_some(0),
            ];
            let hint = Hint {
                lane: usize::from(step == LARGEST),
                role: step,
                class: (outlook.fan as u32) << 2 | step as u32,
                predicted: grid.locate(sign * predicted),
                scales: errors.map(|size| Scale::of(size * density)),
                guesses: &guesses,
            };
            let coded = self.values.code(coder, &hint, index(truth[axis]));
            // Adding zero turns a negative zero into a plain one.
            normal[axis] = sign * grid.value(coded) + 0.0;
            last_error = (normal[axis] - predicted).abs();
        }

        let true_length = normal.length().min(MOST_LENGTH);
        let floor = LENGTH_FLOOR_STEPS / grid.density(0.5 * true_length, 0.0);
        self.lengths.update(lengths.map(|own| Some((own - true_length).abs())), (length - true_length).abs(), floor);
        self.last_length = true_length;
        normal
    }
}

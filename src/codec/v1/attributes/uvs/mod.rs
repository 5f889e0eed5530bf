//! Codes texture coordinates.
//!
//! Within an island they follow the geometry, which [`predict`] makes use of. In game kits few values are distinct,
//! and what followed a value before will follow it again, which [`guesses`] does.

mod guesses;
mod predict;

use self::guesses::Guesser;
use self::predict::{FIRST_ERRORS, Forecast, PREDICTORS, Predictor, SITUATIONS, Situation};
use super::blend::{Blend, spread, weighted};
use super::{Topology, Wedges};
use crate::codec::v1::entropy::{Coder, Effort, Hint, Scale, Values};
use crate::codec::v1::grid::Grid;
use crate::geometry::Vec3;
use crate::mesh::{CornerId, Id};

/// The best estimate of an error mixes what the predictors promise with what their blend has lately achieved.
const PROMISED_SHARE: f64 = 0.4;
const ACHIEVED_SHARE: f64 = 0.6;

/// The smallest error that matters, in steps of the grid.
const FLOOR_STEPS: f64 = 0.3;

/// One component of the UV at a corner, while it is being coded.
#[derive(Clone, Copy)]
struct Component {
    corner: CornerId,
    /// 0 for u, 1 for v and 2 for w.
    axis: usize,
    /// The grid index of the component before it, or 0.
    known: i64,
}

struct UvCoder<'a> {
    grid: Grid,
    width: usize,
    predictor: Predictor<'a>,
    guesser: Guesser,
    values: Values,
    /// For each situation and component, since a projected texture can be affine in one and not in the other.
    blends: [[Blend<PREDICTORS>; 3]; SITUATIONS],
    last_error: f64,
}

/// Codes the UV of each wedge. The encoder's `truth` has them all.
pub fn code_uvs(
    coder: &mut impl Coder,
    effort: Effort,
    topology: &Topology,
    wedges: &Wedges,
    grid: Grid,
    width: usize,
    truth: &[Vec3],
) -> Vec<Vec3> {
    let mut this = UvCoder {
        grid,
        width,
        predictor: Predictor::new(topology, wedges),
        guesser: Guesser::new(topology, grid, wedges.len()),
        values: Values::new(effort, wedges.len()),
        blends: [[Blend::new(FIRST_ERRORS); 3]; SITUATIONS],
        last_error: 0.0,
    };
    for cell in topology.cells().ids() {
        let entry = topology.entry(cell, |corner| this.predictor.at(corner).is_some());
        for corner in topology.corners(cell).round_from(entry) {
            if let Some(wedge) = wedges.at(corner).filter(|_| this.predictor.at(corner).is_none()) {
                this.code(coder, corner, truth.get(wedge.index()).copied().unwrap_or_default());
            }
        }
    }
    this.predictor.into_uvs()
}

impl UvCoder<'_> {
    fn code(&mut self, coder: &mut impl Coder, corner: CornerId, truth: Vec3) {
        let forecast = self.predictor.forecast(corner);
        let mut uv = Vec3::ZERO;
        let mut known = 0;
        for axis in 0..self.width {
            (known, uv[axis]) = self.code_component(coder, &forecast, Component { corner, axis, known }, truth[axis]);
        }
        self.predictor.record(corner, &forecast, uv);
    }

    /// Returns the component's index on the grid, and its value.
    #[inline]
    fn code_component(
        &mut self,
        coder: &mut impl Coder,
        forecast: &Forecast,
        component: Component,
        truth: f64,
    ) -> (i64, f64) {
        let grid = self.grid;
        let axis = component.axis;
        let situation = forecast.situation;
        let predictions = forecast.predictions.map(|uv| uv.map(|uv| uv[axis]));
        let distances_from = |x: f64| predictions.map(|prediction| prediction.map(|own| (own - x).abs()));
        let blend = &mut self.blends[situation as usize][axis];
        let weights = blend.weights(predictions.map(|prediction| prediction.is_some()));
        let predicted = weighted(predictions.map(Option::unwrap_or_default), &weights);

        let [promised, achieved] = blend.expected(&weights);
        let expected = PROMISED_SHARE * promised + ACHIEVED_SHARE * achieved;
        let disagreement = spread(distances_from(predicted).map(Option::unwrap_or_default), &weights);
        // A miss in u foretells one in v. For u itself there is only the length of the edge to go by.
        let local = if axis == 0 { forecast.reach } else { self.last_error };
        let density = grid.density(predicted, promised);
        let is_later_axis = axis.min(1);
        let hint = Hint {
            lane: axis,
            role: 2 * usize::from(situation != Situation::Alone) + is_later_axis,
            // The low two bits part the three sets of predictors, whose errors are of quite different kinds.
            class: (situation as u32) << 3 | (is_later_axis as u32) << 2 | situation.min(Situation::Edge) as u32,
            predicted: grid.locate(predicted),
            scales: [expected, disagreement, local].map(|size| Scale::of(size * density)),
            guesses: &[],
        };

        let truth = grid.index(truth);
        let index = if self.values.wants_guesses(axis) {
            let case = self.guesser.case(&self.predictor, forecast, component);
            let guesses = self.guesser.guesses(&self.predictor, forecast, component, &case, hint.predicted.0);
            let index = self.values.code(coder, &Hint { guesses: &guesses, ..hint }, truth);
            self.guesser.remember(&case, index);
            index
        } else {
            self.values.code(coder, &hint, truth)
        };

        let value = grid.value(index);
        let floor = FLOOR_STEPS / density;
        self.last_error = (value - predicted).abs();
        blend.update(distances_from(value), self.last_error, floor);
        self.predictor.learn_gradients(forecast, axis, value, floor);
        (index, value)
    }
}

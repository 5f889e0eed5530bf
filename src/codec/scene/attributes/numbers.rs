//! Codes the single numbers of a row that repeats no other.

use crate::codec::v1::attributes::Blend;
use crate::codec::v1::entropy::{Coder, Effort, Hint, Scale, Values};
use crate::codec::v1::grid::Grid;

/// Each class of number learns its own blend.
const CLASSES: usize = 16;
const FIRST_ERROR: f64 = 0.01;
/// The smallest error that matters, in steps of the grid.
const LEAST_ERROR: f64 = 0.3;

/// What is known of a number.
pub struct Outlook<const PREDICTIONS: usize, const GUESSES: usize> {
    /// Below 16. Its two low bits are the number's place in its row.
    pub class: usize,
    pub predictions: [Option<f64>; PREDICTIONS],
    /// Values that it may have exactly.
    pub guesses: [Option<f64>; GUESSES],
    /// A sign of how wrong the predictions may be.
    pub doubt: f64,
}

pub struct NumberModel<const PREDICTIONS: usize> {
    values: Values,
    blends: [Blend<PREDICTIONS>; CLASSES],
    last_error: f64,
}

impl<const PREDICTIONS: usize> NumberModel<PREDICTIONS> {
    pub fn new(effort: Effort, rows: usize) -> Self {
        let blends = [Blend::new([FIRST_ERROR; PREDICTIONS]); CLASSES];
        Self { values: Values::new(effort, rows), blends, last_error: 0.0 }
    }

    pub fn code<const GUESSES: usize>(
        &mut self,
        coder: &mut impl Coder,
        grid: Grid,
        outlook: &Outlook<PREDICTIONS, GUESSES>,
        truth: f64,
    ) -> f64 {
        let predictions = outlook.predictions.map(|prediction| prediction.filter(|value| value.is_finite()));
        let blend = &mut self.blends[outlook.class];
        let weights = blend.weights(predictions.map(|prediction| prediction.is_some()));
        let predicted =
            predictions.iter().zip(weights).fold(0.0, |sum, (own, weight)| sum + own.unwrap_or(0.0) * weight);
        let [expected, _] = blend.expected(&weights);
        let density = grid.density(predicted, expected);
        let hint = Hint {
            lane: 0,
            role: outlook.class & 3,
            class: outlook.class as u32,
            predicted: grid.locate(predicted),
            scales: [expected, outlook.doubt, self.last_error].map(|size| Scale::of(size * density)),
            guesses: &outlook.guesses.map(|guess| guess.map(|guess| grid.index(guess))),
        };
        let value = grid.value(self.values.code(coder, &hint, grid.index(truth))) + 0.0;
        self.last_error = (value - predicted).abs();
        let errors = predictions.map(|prediction| prediction.map(|own| (own - value).abs()));
        blend.update(errors, self.last_error, LEAST_ERROR / density);
        value
    }
}

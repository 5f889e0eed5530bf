//! The thorough model: Bayesian logistic regression on hashed contexts.
//!
//! Each context has a mean and a variance, so a new one learns in a few bits. That matters most: many assets pack to
//! a few hundred bytes.

use std::sync::LazyLock;

use super::{CLASS_MASK, Model, Scale, context};
use crate::codec::v1::entropy::coder::{Coder, bit_length};

/// How much the first context, and each other one, is expected to matter.
const PRIOR_VARIANCES: [f32; 2] = [2.0, 1.25];
/// Beliefs stay this open, so that they can follow change.
const LEAST_VARIANCE: f32 = 0.02;

/// The log-odds are clamped to this, and tabulated in 64ths with even odds in the middle.
const MOST_LOG_ODDS: f32 = 11.0;
const STEPS_PER_UNIT: f32 = 64.0;
const STEPS: usize = 2048;

/// An answer that was given less than this chance of going the other way teaches next to nothing.
const NEGLIGIBLE_CHANCE: u16 = 36;

/// The logistic function. It is built by multiplication alone, which gives the same bits on every platform.
static CHANCES: LazyLock<[u16; STEPS]> = LazyLock::new(|| {
    // The odds against start at e^(1023.5 / 64), and fall by e^(1 / 64) at each step.
    let mut odds = 8816958.25981098;
    std::array::from_fn(|_| {
        let chance: f64 = 65536.0 / (1.0 + odds);
        odds *= 0.984_496_437_005_408_5;
        (chance + 0.5).clamp(1.0, 65535.0) as u16
    })
});

/// What is known of a context's effect on the log-odds. All zeros is the prior.
#[derive(Clone, Copy, Default)]
struct Belief {
    mean: f32,
    /// The prior variance less the present one.
    certainty: f32,
}

#[derive(Clone)]
pub struct Tables {
    beliefs: Vec<Belief>,
    /// Held here so that no bit has to check the lock.
    chances: &'static [u16; STEPS],
}

impl Tables {
    pub fn new(slots: usize) -> Self {
        Self { beliefs: vec![Belief::default(); slots], chances: &CHANCES }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.beliefs.is_empty()
    }

    /// Codes a bit whose log-odds are `bias` plus the means of some beliefs, and updates those.
    pub fn bit<const N: usize>(&mut self, coder: &mut impl Coder, slots: [usize; N], bias: f32, bit: bool) -> bool {
        let prior = |input: usize| PRIOR_VARIANCES[input.min(1)];
        let variances: [f32; N] =
            std::array::from_fn(|input| (prior(input) - self.beliefs[slots[input]].certainty).max(LEAST_VARIANCE));
        let mean = slots.iter().fold(bias, |sum, &slot| sum + self.beliefs[slot].mean);
        let total_variance = variances.iter().fold(0.0, |sum, variance| sum + variance);
        let log_odds = mean.clamp(-MOST_LOG_ODDS, MOST_LOG_ODDS);
        let chance = self.chances[(log_odds * STEPS_PER_UNIT + (STEPS / 2) as f32) as usize % STEPS];
        let bit = coder.bit(chance.into(), bit);

        let chance_of_other = if bit { chance.wrapping_neg() } else { chance };
        if chance_of_other < NEGLIGIBLE_CHANCE {
            return bit;
        }
        // One Newton step on the posterior. Each belief takes a part of it in proportion to its own variance, so
        // a new context moves far and leaves the settled ones nearly as they were.
        let probability = f32::from(chance) * (1.0 / 65536.0);
        let curvature = probability * (1.0 - probability);
        let damping = 1.0 / (1.0 + curvature * total_variance);
        let step = (f32::from(bit) - probability) * damping;
        let gain = curvature * damping;
        for (input, (slot, variance)) in slots.into_iter().zip(variances).enumerate() {
            let belief = &mut self.beliefs[slot];
            belief.mean += variance * step;
            belief.certainty = prior(input) - variance + variance * variance * gain;
        }
        bit
    }
}

/// The questions about a residual.
const IS_LONGER: u32 = 1000;
const SECOND_BIT: u32 = 1001;
const IS_NEGATIVE: u32 = 1002;

/// Sizes get rarer as they grow, so the bit after the leading one is more often clear.
const SECOND_BIT_BIAS: f32 = -0.4;

/// How the search for a residual's length came to a question.
#[derive(Clone, Copy)]
enum Walk {
    Start = 0,
    Up = 1,
    Down = 2,
}

impl Walk {
    /// The prior log-odds of "longer". Once a walk is under way, they favour the answer that ends it.
    fn bias(self) -> f32 {
        match self {
            Self::Start => -0.3,
            Self::Up => -0.6,
            Self::Down => 0.5,
        }
    }
}

/// By how many half bits `length` exceeds `scale`, counted from `below` under it and capped at `most`.
#[inline(always)]
fn excess(length: u32, scale: Scale, below: u32, most: u32) -> u32 {
    (2 * length + below).saturating_sub(scale.0).min(most)
}

impl Model {
    /// Codes the length of the magnitude, its second bit, and then its other bits and its sign raw.
    pub(super) fn thorough_residual(
        &mut self,
        coder: &mut impl Coder,
        class: u32,
        scales: [Scale; 3],
        lean: u32,
        value: i64,
    ) -> i64 {
        let magnitude = value.unsigned_abs();
        let expected = scales[0].bits().min(63);
        let length = self.residual_length(coder, class, scales, lean, expected, bit_length(magnitude));
        if length == 0 {
            return 0;
        }
        if length == 1 {
            // Only so small an error still shows which way the prediction was rounded.
            let is_negative = self.bit(coder, IS_NEGATIVE, [context([lean, expected.min(3)])], value < 0);
            return if is_negative { -1 } else { 1 };
        }
        let by_excess = context([class & CLASS_MASK, excess(length, scales[0], 6, 14)]);
        let second =
            self.biased_bit(coder, SECOND_BIT, SECOND_BIT_BIAS, [by_excess], magnitude >> (length - 2) & 1 == 1);
        let rest_and_sign = coder.bits(length - 1, magnitude << 1 | u64::from(value < 0));
        let magnitude = ((2 + u64::from(second)) << (length - 2) | rest_and_sign >> 1) as i64;
        if rest_and_sign & 1 == 1 { magnitude.wrapping_neg() } else { magnitude }
    }

    /// Finds a length by walking away from the `expected` one, so that a good estimate needs two questions.
    #[inline(always)]
    fn residual_length(
        &mut self,
        coder: &mut impl Coder,
        class: u32,
        scales: [Scale; 3],
        lean: u32,
        expected: u32,
        truth: u32,
    ) -> u32 {
        let mut is_longer = |length: u32, walk: Walk| {
            // Lengths count relative to each estimate, so that errors of all sizes share their statistics.
            let by_estimate = |scale: Scale, at_zero: u32| {
                context([class & CLASS_MASK, walk as u32, excess(length, scale, 12, 24), at_zero])
            };
            let is_zero = u32::from(length == 0);
            let by_length = context([class, walk as u32, length]);
            let contexts = [
                by_estimate(scales[0], is_zero * (1 + lean)),
                by_estimate(scales[1], is_zero),
                by_estimate(scales[2], is_zero),
                by_length,
            ];
            self.biased_bit(coder, IS_LONGER, walk.bias(), contexts, truth > length)
        };
        let mut length = expected;
        if is_longer(length, Walk::Start) {
            length += 1;
            while length < u64::BITS && is_longer(length, Walk::Up) {
                length += 1;
            }
        } else {
            while length > 0 && !is_longer(length - 1, Walk::Down) {
                length -= 1;
            }
        }
        length
    }
}

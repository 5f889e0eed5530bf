//! Adaptive probabilities for bits and integers.
//!
//! The thorough model is Bayesian logistic regression on hashed contexts. Each context has a mean
//! and a variance, so a new one learns in a few bits. That matters most: many assets pack to a few
//! hundred bytes.

use std::sync::LazyLock;

use super::range::Coder;

/// How much time a stream may take for each bit. It is the stream's method number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// All contexts are combined.
    Thorough,
    /// Only the first context counts, and values are not searched for repeats.
    Quick,
}

/// Packs small numbers into one context.
#[inline(always)]
pub fn context<const N: usize>(parts: [u32; N]) -> u32 {
    parts.iter().fold(0, |context: u32, &part| context.wrapping_mul(0x0001_0DCD).wrapping_add(part))
}

/// The expected size of an integer, in half bits: 0 below one half, and 2 more for each doubling.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Scale(pub u32);

impl Scale {
    #[inline]
    pub fn of(size: f64) -> Self {
        // The exponent and the first bit of the mantissa.
        Self((((size.to_bits() >> 51) & 0xFFF) as u32).saturating_sub(2 * 1022 - 1).min(130))
    }
}

/// What is known of a context's effect on the log-odds. All zeros is the prior.
#[derive(Clone, Copy, Default)]
struct Belief {
    mean: f32,
    /// The prior variance less the present one.
    certainty: f32,
}

/// How much the first context, and each other one, is expected to matter.
const PRIOR_VARIANCES: [f32; 2] = [2.0, 1.25];
/// Beliefs stay this open, so that they can follow change.
const LEAST_VARIANCE: f32 = 0.02;

/// The log-odds are clamped to this, and tabulated in 64ths.
const MOST_LOG_ODDS: f32 = 11.0;

/// For each symbol, the starts of a distribution in which the others have the least share.
const GOALS: [[i16; 16]; 16] = {
    let (mut goals, mut at) = ([[0; 16]; 16], 0);
    while at < 256 {
        goals[at / 16][at % 16] = (at % 16) as i16 + if at % 16 <= at / 16 { 0 } else { 32752 };
        at += 1;
    }
    goals
};

static CHANCES: LazyLock<[u16; 2048]> = LazyLock::new(|| {
    // The odds against start at e^(1023.5 / 64), and fall by e^(1 / 64) at each step.
    let mut odds = 8816958.25981098;
    std::array::from_fn(|_| {
        let chance: f64 = 65536.0 / (1.0 + odds);
        odds *= 0.984_496_437_005_408_5;
        (chance + 0.5).clamp(1.0, 65535.0) as u16
    })
});

pub struct Model {
    beliefs: Vec<Belief>,
    /// For the quick model: each context's probability less one half, in 32 bits.
    counters: Vec<i32>,
    /// For the quick model: the distribution of a residual's length, by class and expected size.
    lengths: Vec<[i16; 16]>,
    shift: u32,
    chances: &'static [u16; 2048],
}

impl Model {
    /// A model with room for the contexts of about `symbols` symbols.
    pub fn new(effort: Effort, symbols: usize) -> Self {
        let bits = if effort == Effort::Quick { 14 } else { (symbols.max(1).ilog2() + 6).clamp(12, 17) };
        let size = |wanted| if effort == wanted { 1 << bits } else { 0 };
        let (beliefs, counters) = (vec![Belief::default(); size(Effort::Thorough)], vec![0; size(Effort::Quick)]);
        Self {
            beliefs,
            counters,
            lengths: vec![std::array::from_fn(|k| 2048 * k as i16); size(Effort::Quick).min(64)],
            shift: 32 - bits,
            chances: &CHANCES,
        }
    }

    #[inline]
    pub fn is_quick(&self) -> bool {
        self.beliefs.is_empty()
    }

    #[inline(always)]
    fn slot(&self, question: u32, input: usize, context: u32) -> usize {
        let mixed = context.wrapping_mul(0x2C1B_3C6D).wrapping_add(question * 8 + input as u32);
        ((mixed ^ mixed >> 15).wrapping_mul(0x9E37_79B1) >> self.shift) as usize
    }

    /// Codes the answer to a `question`. The first context should be the most telling one that is still dense.
    #[inline(always)]
    pub fn bit<const N: usize>(
        &mut self,
        coder: &mut impl Coder,
        question: u32,
        contexts: [u32; N],
        bit: bool,
    ) -> bool {
        self.biased_bit(coder, question, 0.0, contexts, bit)
    }

    /// Like [`Self::bit`], starting from the log-odds `bias`.
    #[inline(always)]
    pub fn biased_bit<const N: usize>(
        &mut self,
        coder: &mut impl Coder,
        question: u32,
        bias: f32,
        contexts: [u32; N],
        bit: bool,
    ) -> bool {
        if self.is_quick() {
            return self.quick_bit(coder, question, contexts[0], bit);
        }
        self.thorough_bit(
            coder,
            std::array::from_fn::<_, N, _>(|input| self.slot(question, input, contexts[input])),
            bias,
            bit,
        )
    }

    #[inline(always)]
    pub fn quick_bit(&mut self, coder: &mut impl Coder, question: u32, context: u32, bit: bool) -> bool {
        let slot = self.slot(question, 0, context);
        let counter = &mut self.counters[slot];
        let bit = coder.bit((((*counter >> 16) + 32768) as u32).max(1), bit);
        *counter += (if bit { i32::MAX >> 7 } else { i32::MIN >> 7 }) - (*counter >> 7);
        bit
    }

    fn thorough_bit<const N: usize>(
        &mut self,
        coder: &mut impl Coder,
        slots: [usize; N],
        bias: f32,
        bit: bool,
    ) -> bool {
        let prior = |input: usize| PRIOR_VARIANCES[input.min(1)];
        let variances: [f32; N] =
            std::array::from_fn(|input| (prior(input) - self.beliefs[slots[input]].certainty).max(LEAST_VARIANCE));
        let mean = slots.iter().fold(bias, |sum, &slot| sum + self.beliefs[slot].mean);
        let variance = variances.iter().fold(0.0, |sum, variance| sum + variance);
        let log_odds = mean.clamp(-MOST_LOG_ODDS, MOST_LOG_ODDS);
        let chance = self.chances[(log_odds * 64.0 + 1024.0) as usize & 2047];
        let bit = coder.bit(chance.into(), bit);

        if if bit { chance > 65500 } else { chance < 36 } {
            // There is next to nothing to learn.
            return bit;
        }
        let probability = f32::from(chance) * (1.0 / 65536.0);
        let curvature = probability * (1.0 - probability);
        let damping = 1.0 / (1.0 + curvature * variance);
        let (step, gain) = ((f32::from(bit) - probability) * damping, curvature * damping);
        for (input, (slot, variance)) in slots.into_iter().zip(variances).enumerate() {
            let belief = &mut self.beliefs[slot];
            belief.mean += variance * step;
            belief.certainty = prior(input) - variance + variance * variance * gain;
        }
        bit
    }

    /// Codes a number that is usually small, or like earlier ones in its contexts.
    pub fn number<const N: usize>(
        &mut self,
        coder: &mut impl Coder,
        question: u32,
        contexts: [u32; N],
        value: u64,
    ) -> u64 {
        let (wanted, mut length) = (64 - value.leading_zeros(), 0);
        while length < 64 && self.bit(coder, question, contexts.map(|c| context([c, length])), wanted > length) {
            length += 1;
        }
        let (mut result, mut left) = (u64::from(length > 0), length.saturating_sub(1));
        while left > 0 && result < 8 {
            left -= 1;
            let node = 64 + 8 * length + result as u32;
            result = 2 * result
                + u64::from(self.bit(coder, question, contexts.map(|c| context([c, node])), value >> left & 1 == 1));
        }
        result << left | coder.bits(left, value)
    }

    /// Codes a signed error. `scales` are estimates of its size, the best first. `lean`, from 0 to 3,
    /// tells how far the prediction was rounded down, so that small errors are likelier positive.
    #[inline]
    pub fn residual(&mut self, coder: &mut impl Coder, class: u32, scales: [Scale; 3], lean: u32, value: i64) -> i64 {
        if self.is_quick() {
            self.quick_residual(coder, class, scales[0], value)
        } else {
            self.thorough_residual(coder, class, scales, lean, value)
        }
    }

    /// Codes the length of the magnitude as one symbol, and its other bits and its sign raw.
    #[inline(always)]
    pub fn quick_residual(&mut self, coder: &mut impl Coder, class: u32, scale: Scale, value: i64) -> i64 {
        let (magnitude, shortest) = (value.unsigned_abs(), (scale.0 / 2).min(57).saturating_sub(7));
        let wanted = 64 - magnitude.leading_zeros();
        let starts =
            &mut self.lengths[(16 * (class & 3) + if scale.0 < 14 { scale.0 } else { 14 + (scale.0 & 1) }) as usize];
        let symbol = coder.symbol(starts, wanted.wrapping_sub(shortest).min(15) as usize) as u16;
        // Each start moves a 64th of the way to where it would be if only this symbol ever came.
        let goals = &GOALS[usize::from(symbol & 15)];
        *starts = std::array::from_fn(|k| starts[k] + ((goals[k] - starts[k]) >> 6));
        let length = if symbol == 15 { coder.small(65, wanted) } else { shortest + u32::from(symbol) };
        if length == 0 {
            return 0;
        }
        let rest = coder.bits(length, magnitude << 1 | u64::from(value < 0));
        let (magnitude, sign) = ((1 << (length - 1) | rest >> 1) as i64, -((rest & 1) as i64));
        (magnitude ^ sign).wrapping_sub(sign)
    }

    fn thorough_residual(
        &mut self,
        coder: &mut impl Coder,
        class: u32,
        scales: [Scale; 3],
        lean: u32,
        value: i64,
    ) -> i64 {
        const LENGTH: u32 = 1000;
        const MANTISSA: u32 = 1001;
        const SIGN: u32 = 1002;
        let (magnitude, start) = (value.unsigned_abs(), (scales[0].0 / 2).min(63));
        let wanted = 64 - magnitude.leading_zeros();
        // Each question is whether the magnitude has more bits than `length`, walking away from the estimate.
        let mut is_longer = |length: u32, way: u32| {
            let beyond = |scale: Scale| (2 * length + 12).saturating_sub(scale.0).min(24);
            let near_zero = if length == 0 { 1 + lean } else { 0 };
            let contexts = [
                context([class & 3, way, beyond(scales[0]), near_zero]),
                context([class & 3, way, beyond(scales[1]), u32::from(length == 0)]),
                context([class & 3, way, beyond(scales[2]), u32::from(length == 0)]),
                context([class, way, length]),
            ];
            self.biased_bit(coder, LENGTH, [-0.3, -0.6, 0.5][way as usize], contexts, wanted > length)
        };
        let mut length = start;
        if is_longer(length, 0) {
            length += 1;
            while length < 64 && is_longer(length, 1) {
                length += 1;
            }
        } else {
            while length > 0 && !is_longer(length - 1, 2) {
                length -= 1;
            }
        }
        if length == 0 {
            return 0;
        }
        let (magnitude, negative) = if length == 1 {
            (1, self.bit(coder, SIGN, [context([lean, start.min(3)])], value < 0))
        } else {
            let beyond = (2 * length + 6).saturating_sub(scales[0].0).min(14);
            let second = self.biased_bit(
                coder,
                MANTISSA,
                -0.4,
                [context([class & 3, beyond])],
                magnitude >> (length - 2) & 1 == 1,
            );
            let rest = coder.bits(length - 1, magnitude << 1 | u64::from(value < 0));
            ((2 + u64::from(second)) << (length - 2) | rest >> 1, rest & 1 == 1)
        };
        if negative { (magnitude as i64).wrapping_neg() } else { magnitude as i64 }
    }
}

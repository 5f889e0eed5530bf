//! The quick model: one counter for a bit, and one adaptive symbol for a residual.
//!
//! It learns slowly and looks at one context, which suits large meshes: they have many samples and little time.

use super::{CLASS_MASK, Model, Scale};
use crate::codec::v1::entropy::coder::{Coder, SHARE_BITS, bit_length};

/// A counter moves a 128th of the way towards each answer, and a distribution a 64th.
const COUNTER_RATE: u32 = 7;
const DISTRIBUTION_RATE: u32 = 6;

const SYMBOLS: usize = 16;
/// The symbol for a length outside the window of the others. The length then follows raw.
const ESCAPE: u32 = 15;
/// The window of lengths starts this far below the expected one, which is capped so that the window ends by 64.
const WINDOW_BELOW: u32 = 7;
const MOST_EXPECTED: u32 = 57;

/// Each class has a distribution for each scale below this, where the window cannot follow the scale down, and two
/// for all the larger ones, by their odd half bit.
const SMALL_SCALES: u32 = 2 * WINDOW_BELOW;
const DISTRIBUTIONS_PER_CLASS: u32 = SMALL_SCALES + 2;

/// For each symbol, the starts of a distribution in which the others have the least share, which is 1.
const GOALS: [[i16; SYMBOLS]; SYMBOLS] = {
    const SPARE: i16 = ((1 << SHARE_BITS) - SYMBOLS) as i16;
    let mut goals = [[0; SYMBOLS]; SYMBOLS];
    let mut at = 0;
    while at < SYMBOLS * SYMBOLS {
        let symbol = at / SYMBOLS;
        let other = at % SYMBOLS;
        goals[symbol][other] = other as i16 + if other <= symbol { 0 } else { SPARE };
        at += 1;
    }
    goals
};

#[derive(Clone, Default)]
pub struct Tables {
    /// Each context's probability less one half, in 32 bits.
    counters: Vec<i32>,
    /// The distribution of a residual's length, by class and expected size.
    lengths: Vec<[i16; SYMBOLS]>,
}

impl Tables {
    pub fn new(slots: usize) -> Self {
        let even = std::array::from_fn(|symbol| ((symbol << SHARE_BITS) / SYMBOLS) as i16);
        Self { counters: vec![0; slots], lengths: vec![even; ((CLASS_MASK + 1) * DISTRIBUTIONS_PER_CLASS) as usize] }
    }
}

impl Model {
    /// [`Self::bit`], for a caller that knows the model to be quick and so need not work out other contexts.
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn quick_bit(&mut self, coder: &mut impl Coder, question: u32, context: u32, bit: bool) -> bool {
        let slot = self.slot(question, 0, context);
        let counter = &mut self.quick.counters[slot];
        let chance = ((*counter >> 16) + 32768) as u32;
        let bit = coder.bit(chance.max(1), bit);
        let goal = if bit { i32::MAX } else { i32::MIN };
        // Shifting before subtracting keeps the difference within 32 bits.
        *counter += (goal >> COUNTER_RATE) - (*counter >> COUNTER_RATE);
        bit
    }

    /// Codes the length of the magnitude as one symbol, and its other bits and its sign raw.
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn quick_residual(&mut self, coder: &mut impl Coder, class: u32, scale: Scale, value: i64) -> i64 {
        let magnitude = value.unsigned_abs();
        let true_length = bit_length(magnitude);
        let shortest = scale.bits().min(MOST_EXPECTED).saturating_sub(WINDOW_BELOW);
        let by_scale = if scale.0 < SMALL_SCALES { scale.0 } else { SMALL_SCALES + (scale.0 & 1) };
        let starts = &mut self.quick.lengths[(DISTRIBUTIONS_PER_CLASS * (class & CLASS_MASK) + by_scale) as usize];
        // A length below the window wraps round, and so escapes like one above it.
        let symbol = coder.symbol(starts, true_length.wrapping_sub(shortest).min(ESCAPE) as usize) as u32;
        // Each start moves towards where it would be if only this symbol ever came.
        let goals = &GOALS[symbol as usize % SYMBOLS];
        *starts = std::array::from_fn(|k| starts[k] + ((goals[k] - starts[k]) >> DISTRIBUTION_RATE));

        let length = if symbol == ESCAPE { coder.small(u64::BITS + 1, true_length) } else { shortest + symbol };
        if length == 0 {
            return 0;
        }
        // The leading one is known, so the sign takes its place in the count.
        let rest_and_sign = coder.bits(length, magnitude << 1 | u64::from(value < 0));
        let magnitude = (1 << (length - 1) | rest_and_sign >> 1) as i64;
        // Signs are random, so this negates without a branch.
        let sign = -((rest_and_sign & 1) as i64);
        (magnitude ^ sign).wrapping_sub(sign)
    }
}

//! Adaptive probabilities for bits and integers.
//!
//! A caller asks a numbered *question* and gives a few *contexts*: small numbers that sum up what is known. The model
//! learns how the answers go in each. It has two forms, [`thorough`] and [`quick`], behind the same calls.

mod quick;
mod thorough;

use super::coder::{Coder, bit_length};

/// How much time a stream may take for each bit. The stream's method number says which.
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
    const RADIX: u32 = 0x0001_0DCD;
    parts.iter().fold(0, |context: u32, &part| context.wrapping_mul(RADIX).wrapping_add(part))
}

/// The expected size of an integer, in half bits: 0 below one half, and 2 more for each doubling.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Scale(pub u32);

impl Scale {
    /// The scale of 1.5 · 2⁶³, beyond which no integer lies.
    const MOST: u32 = 130;

    #[inline]
    pub fn of(size: f64) -> Self {
        const BELOW_ONE_HALF: u32 = 2 * 1022 - 1;
        // The exponent and the first bit of the mantissa are the logarithm, in half bits.
        let half_bits = ((size.to_bits() >> 51) & 0xFFF) as u32;
        Self(half_bits.saturating_sub(BELOW_ONE_HALF).min(Self::MOST))
    }

    /// The expected length of the integer, in whole bits.
    #[inline(always)]
    pub fn bits(self) -> u32 {
        self.0 / 2
    }
}

/// The low bits of a residual's class, which select statistics of its own. The others only refine them.
const CLASS_MASK: u32 = 3;

/// The most contexts that one question may have.
const MOST_CONTEXTS: u32 = 8;

/// The thorough table has this many bits more than the count of symbols, within these limits.
const SPARE_TABLE_BITS: u32 = 6;
const LEAST_TABLE_BITS: u32 = 12;
const MOST_TABLE_BITS: u32 = 17;
const QUICK_TABLE_BITS: u32 = 14;

#[derive(Clone)]
pub struct Model {
    /// Only the tables of the model's own effort have entries.
    thorough: thorough::Tables,
    quick: quick::Tables,
    /// How many bits of a hash are dropped to leave a slot.
    shift: u32,
}

impl Model {
    /// A model with room for the contexts of about `symbols` symbols.
    pub fn new(effort: Effort, symbols: usize) -> Self {
        match effort {
            Effort::Thorough => {
                let bits = (symbols.max(1).ilog2() + SPARE_TABLE_BITS).clamp(LEAST_TABLE_BITS, MOST_TABLE_BITS);
                Self { thorough: thorough::Tables::new(1 << bits), quick: Default::default(), shift: 32 - bits }
            }
            Effort::Quick => Self {
                thorough: thorough::Tables::new(0),
                quick: quick::Tables::new(1 << QUICK_TABLE_BITS),
                shift: 32 - QUICK_TABLE_BITS,
            },
        }
    }

    #[inline]
    pub fn is_quick(&self) -> bool {
        self.thorough.is_empty()
    }

    /// Where the context in place `input` of a question keeps its statistics. Contexts that collide share them, which
    /// costs a few bits and no check.
    #[inline(always)]
    fn slot(&self, question: u32, input: usize, context: u32) -> usize {
        let mixed = context.wrapping_mul(0x2C1B_3C6D).wrapping_add(question * MOST_CONTEXTS + input as u32);
        ((mixed ^ mixed >> 15).wrapping_mul(0x9E37_79B1) >> self.shift) as usize
    }

    /// Codes the answer to a `question`. The first context should be the most telling one that is still dense.
    ///
    /// Questions 1000 to 1002 are those of [`Self::residual`], and 2000 and 2001 those of [`super::Values`].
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
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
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
        let slots: [usize; N] = std::array::from_fn(|input| self.slot(question, input, contexts[input]));
        self.thorough.bit(coder, slots, bias, bit)
    }

    /// Codes a number that is usually small, or like earlier ones in its contexts: its length in unary, its first
    /// bits as a path through a tree, and the others raw.
    pub fn number<const N: usize>(
        &mut self,
        coder: &mut impl Coder,
        question: u32,
        contexts: [u32; N],
        value: u64,
    ) -> u64 {
        /// Each length has a tree of this many nodes, which models three bits after the leading one.
        const TREE_NODES: u32 = 8;
        let mut ask = |node: u32, truth| self.bit(coder, question, contexts.map(|own| context([own, node])), truth);
        let mut length = 0;
        while length < u64::BITS && ask(length, bit_length(value) > length) {
            length += 1;
        }
        let mut head = u32::from(length > 0);
        let mut left = length.saturating_sub(1);
        while left > 0 && head < TREE_NODES {
            left -= 1;
            // The trees' nodes are numbered after those of the unary code.
            let node = u64::BITS + TREE_NODES * length + head;
            head = 2 * head + u32::from(ask(node, value >> left & 1 == 1));
        }
        u64::from(head) << left | coder.bits(left, value)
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
}

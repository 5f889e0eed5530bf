//! A binary range coder with carry propagation, which ends on the fewest bytes that it can.

use super::coder::{CHANCE_BITS, Coder, SHARE_BITS};

/// A range below this has its top byte settled but for a carry, so that byte is shifted out.
const LEAST_RANGE: u32 = 1 << 24;
/// How many bytes a decoder has read beyond those that the encoder had written at the same place.
const LOOKAHEAD: usize = 4;

/// The part of the range that stands for a set bit. It comes first.
#[inline(always)]
fn split(range: u32, chance: u32) -> u32 {
    ((u64::from(range) * u64::from(chance)) >> CHANCE_BITS) as u32
}

/// Where a symbol's part of the range starts, and its size.
#[inline]
fn share(starts: &[i16; 16], symbol: usize, range: u32) -> (u32, u32) {
    let unit = range >> SHARE_BITS;
    // The mask changes nothing, but saves a bounds check.
    let start = starts[symbol & 15] as u32;
    let end = starts.get(symbol + 1).map_or(1 << SHARE_BITS, |&end| end as u32);
    (unit * start, unit * (end - start))
}

pub struct Encoder {
    /// The low end of the range. Bit 32 is a carry into the bytes already written.
    low: u64,
    range: u32,
    bytes: Vec<u8>,
}

impl Default for Encoder {
    fn default() -> Self {
        Self { low: 0, range: u32::MAX, bytes: Vec::new() }
    }
}

impl Encoder {
    #[inline(always)]
    fn narrow(&mut self, offset: u32, range: u32) {
        self.low += u64::from(offset);
        self.range = range;
        while self.range < LEAST_RANGE {
            self.shift();
            self.range <<= 8;
        }
    }

    #[inline(always)]
    fn shift(&mut self) {
        if self.low >> 32 != 0 {
            // The carry ripples back through every byte that it turns from 0xFF to zero.
            for byte in self.bytes.iter_mut().rev() {
                *byte = byte.wrapping_add(1);
                if *byte != 0 {
                    break;
                }
            }
        }
        self.bytes.push((self.low >> 24) as u8);
        self.low = (self.low & u64::from(LEAST_RANGE - 1)) << 8;
    }

    /// The stream. A decoder reads zeros past its end, so the zeros that would complete it are left out.
    pub fn finish(mut self) -> Vec<u8> {
        // Any value in the range would do, and the one with the most trailing zeros needs the fewest bytes.
        let roundest =
            |unit: u64| Some(self.low.next_multiple_of(unit)).filter(|&end| end < self.low + u64::from(self.range));
        self.low = roundest(1 << 32).or(roundest(LEAST_RANGE.into())).unwrap_or(self.low);
        self.shift();
        self.bytes.pop_if(|last| *last == 0);
        self.bytes
    }
}

impl Coder for Encoder {
    const ENCODING: bool = true;

    #[inline(always)]
    fn bit(&mut self, chance: u32, bit: bool) -> bool {
        let split = split(self.range, chance);
        self.narrow(if bit { 0 } else { split }, if bit { split } else { self.range - split });
        bit
    }

    #[inline(always)]
    fn small(&mut self, count: u32, value: u32) -> u32 {
        let width = self.range / count;
        self.narrow(width * value, width);
        value
    }

    #[inline(always)]
    fn symbol(&mut self, starts: &[i16; 16], symbol: usize) -> usize {
        let (offset, range) = share(starts, symbol, self.range);
        self.narrow(offset, range);
        symbol
    }

    fn position(&self) -> usize {
        self.bytes.len()
    }
}

pub struct Decoder<'a> {
    /// The stream's value, less the low end of the range.
    offset: u32,
    range: u32,
    bytes: &'a [u8],
    position: usize,
}

impl<'a> Decoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let first = std::array::from_fn(|k| bytes.get(k).copied().unwrap_or(0));
        Self { offset: u32::from_be_bytes(first), range: u32::MAX, bytes, position: 0 }
    }

    #[inline(always)]
    fn narrow(&mut self, offset: u32, range: u32) {
        self.offset -= offset;
        self.range = range;
        while self.range < LEAST_RANGE {
            let byte = self.bytes.get(self.position + LOOKAHEAD).copied().unwrap_or(0);
            self.offset = self.offset << 8 | u32::from(byte);
            self.range <<= 8;
            self.position += 1;
        }
    }

    /// Whether the stream has been read to its end and no further, as a sound one is.
    pub fn is_at_end(&self) -> bool {
        // The encoder ends with one more byte, unless that is zero.
        (self.position..=self.position + 1).contains(&self.bytes.len())
    }
}

impl Coder for Decoder<'_> {
    const ENCODING: bool = false;

    #[inline(always)]
    fn bit(&mut self, chance: u32, _: bool) -> bool {
        let split = split(self.range, chance);
        let bit = self.offset < split;
        self.narrow(if bit { 0 } else { split }, if bit { split } else { self.range - split });
        bit
    }

    #[inline(always)]
    fn small(&mut self, count: u32, _: u32) -> u32 {
        let width = self.range / count;
        let value = (self.offset / width).min(count - 1);
        self.narrow(width * value, width);
        value
    }

    #[inline(always)]
    fn symbol(&mut self, starts: &[i16; 16], _: usize) -> usize {
        let value = (self.offset / (self.range >> SHARE_BITS)).min((1 << SHARE_BITS) - 1) as i16;
        // Counting the starts above the value compiles to one vector comparison, where a search would branch.
        let symbol = 15 - starts.map(|start| i16::from(start > value)).iter().sum::<i16>() as usize;
        let (offset, range) = share(starts, symbol, self.range);
        self.narrow(offset, range);
        symbol
    }

    fn position(&self) -> usize {
        self.position
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn script(coder: &mut impl Coder, seed: u64) -> Vec<u64> {
        let mut random = fastrand::Rng::with_seed(seed);
        let step = |_| {
            let wide = random.u64(..) >> random.u32(..64);
            let chance = [1, 65535, random.u32(1..65536)][random.usize(..3)];
            match random.u8(..5) {
                0 => coder.count(wide),
                1 => coder.signed_count(wide as i64) as u64,
                2 => coder.below(wide as usize / 2 + 1, wide as usize / 3) as u64,
                3 => coder.bits(64, wide),
                _ => coder.bit(chance, random.u32(..65536) < chance).into(),
            }
        };
        (0..seed % 50).map(step).collect()
    }

    #[test]
    fn a_decoder_returns_what_the_encoder_was_given_and_ends_where_it_did() {
        for seed in 0..3000 {
            let mut encoder = Encoder::default();
            let written = script(&mut encoder, seed);
            let bytes = encoder.finish();
            let mut decoder = Decoder::new(&bytes);
            assert_eq!(script(&mut decoder, seed), written);
            assert!(decoder.is_at_end());
        }
    }
}

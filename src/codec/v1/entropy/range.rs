//! A binary range coder with carry propagation, which ends on the fewest bytes that it can.

/// Either end of a stream.
pub trait Coder {
    const ENCODING: bool;

    /// Codes a bit that is set with probability `chance / 65536`, where `chance` is 1 to 65535.
    fn bit(&mut self, chance: u32, bit: bool) -> bool;

    /// Codes one of `count` equally likely values, where `count` is 1 to 65536.
    fn small(&mut self, count: u32, value: u32) -> u32;

    /// Codes one of 16 symbols. Symbol `k` has the share from `starts[k]` to the next start, of 32768.
    fn symbol(&mut self, starts: &[i16; 16], symbol: usize) -> usize;

    /// How many bytes have been written or read.
    fn position(&self) -> usize;

    fn flag(&mut self, flag: bool) -> bool {
        self.bit(1 << 15, flag)
    }

    /// Codes a flag that is seldom set.
    fn rare(&mut self, flag: bool) -> bool {
        self.bit(1 << 12, flag)
    }

    /// Codes the low `count` bits of `value`.
    #[inline(always)]
    fn bits(&mut self, mut count: u32, value: u64) -> u64 {
        let mut result = 0;
        while count > 0 {
            let now = count.min(16);
            count -= now;
            result = result << now | u64::from(self.small(1 << now, (value >> count) as u32 & ((1 << now) - 1)));
        }
        result
    }

    /// Codes one of `count` equally likely values. The result is below `count`, or 0.
    fn below(&mut self, count: usize, value: usize) -> usize {
        let last = count.saturating_sub(1);
        let low_bits = (usize::BITS - last.leading_zeros()).saturating_sub(16);
        let high = self.small((last >> low_bits) as u32 + 1, (value >> low_bits) as u32) as usize;
        (high << low_bits | self.bits(low_bits, value as u64) as usize).min(last)
    }

    /// Codes any number, small ones in few bits: Elias's delta code.
    fn count(&mut self, value: u64) -> u64 {
        let length = u64::from(64 - value.leading_zeros()) + 1;
        let mut size = 0;
        while size < 6 && self.flag(length >> (size + 1) != 0) {
            size += 1;
        }
        match ((1 << size | self.bits(size, length)) - 1).min(64) as u32 {
            0 => 0,
            length => 1 << (length - 1) | self.bits(length - 1, value),
        }
    }

    fn signed_count(&mut self, value: i64) -> i64 {
        let folded = self.count((value << 1 ^ value >> 63) as u64);
        (folded >> 1) as i64 ^ -((folded & 1) as i64)
    }
}

const TOP: u32 = 1 << 24;

/// Where a symbol's part of the range starts, and its size.
#[inline]
fn share(starts: &[i16; 16], symbol: usize, unit: u32) -> (u32, u32) {
    let (start, end) = (starts[symbol & 15] as u32, starts.get(symbol + 1).map_or(32768, |&end| end as u32));
    (unit * start, unit * (end - start))
}

pub struct Encoder {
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
        (self.low, self.range) = (self.low + u64::from(offset), range);
        while self.range < TOP {
            self.shift();
            self.range <<= 8;
        }
    }

    #[inline(always)]
    fn shift(&mut self) {
        if self.low >> 32 != 0 {
            for byte in self.bytes.iter_mut().rev() {
                *byte = byte.wrapping_add(1);
                if *byte != 0 {
                    break;
                }
            }
        }
        self.bytes.push((self.low >> 24) as u8);
        self.low = (self.low & u64::from(TOP - 1)) << 8;
    }

    /// The stream. A decoder reads zeros past its end, so the zeros that would complete it are left out.
    pub fn finish(mut self) -> Vec<u8> {
        let roundest =
            |unit: u64| Some(self.low.next_multiple_of(unit)).filter(|&end| end < self.low + u64::from(self.range));
        self.low = roundest(1 << 32).or(roundest(TOP.into())).unwrap_or(self.low);
        self.shift();
        self.bytes.pop_if(|last| *last == 0);
        self.bytes
    }
}

impl Coder for Encoder {
    const ENCODING: bool = true;

    #[inline(always)]
    fn bit(&mut self, chance: u32, bit: bool) -> bool {
        let split = ((u64::from(self.range) * u64::from(chance)) >> 16) as u32;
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
        let (offset, range) = share(starts, symbol, self.range >> 15);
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
        (self.offset, self.range) = (self.offset - offset, range);
        while self.range < TOP {
            self.offset = self.offset << 8 | u32::from(self.bytes.get(self.position + 4).copied().unwrap_or(0));
            self.range <<= 8;
            self.position += 1;
        }
    }

    /// Whether the stream has been read to its end and no further, as a sound one is.
    pub fn is_at_end(&self) -> bool {
        (self.position..=self.position + 1).contains(&self.bytes.len())
    }
}

impl Coder for Decoder<'_> {
    const ENCODING: bool = false;

    #[inline(always)]
    fn bit(&mut self, chance: u32, _: bool) -> bool {
        let split = ((u64::from(self.range) * u64::from(chance)) >> 16) as u32;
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
        let value = (self.offset / (self.range >> 15)).min(32767) as i16;
        let symbol = 15 - starts.map(|start| i16::from(start > value)).iter().sum::<i16>() as usize;
        let (offset, range) = share(starts, symbol, self.range >> 15);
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
            let (wide, chance) =
                (random.u64(..) >> random.u32(..64), [1, 65535, random.u32(1..65536)][random.usize(..3)]);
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

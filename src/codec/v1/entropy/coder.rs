//! Either end of a stream, and the codes that need no model.

/// Chances of bits are counted in 65536ths.
pub const CHANCE_BITS: u32 = 16;
/// Shares of symbols are counted in 32768ths, so that sixteen of them fill one vector of `i16`.
pub const SHARE_BITS: u32 = 15;
/// The most bits that one call of [`Coder::small`] can carry.
const SMALL_BITS: u32 = 16;

/// How many bits it takes to write `value`: none for zero.
#[inline(always)]
pub fn bit_length(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}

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

    /// Codes a flag that is as often set as not.
    fn flag(&mut self, flag: bool) -> bool {
        self.bit((1 << CHANCE_BITS) / 2, flag)
    }

    /// Codes a flag that is seldom set.
    fn rare(&mut self, flag: bool) -> bool {
        self.bit((1 << CHANCE_BITS) / 16, flag)
    }

    /// Codes the low `count` bits of `value`, the highest first.
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    fn bits(&mut self, mut count: u32, value: u64) -> u64 {
        let mut result = 0;
        while count > 0 {
            let now = count.min(SMALL_BITS);
            count -= now;
            let part = (value >> count) as u32 & ((1 << now) - 1);
            result = result << now | u64::from(self.small(1 << now, part));
        }
        result
    }

    /// Codes one of `count` equally likely values. The result is below `count`, or 0.
    fn below(&mut self, count: usize, value: usize) -> usize {
        let last = count.saturating_sub(1);
        let low_bits = bit_length(last as u64).saturating_sub(SMALL_BITS);
        let high = self.small((last >> low_bits) as u32 + 1, (value >> low_bits) as u32) as usize;
        let low = self.bits(low_bits, value as u64) as usize;
        // The raw low bits of a damaged stream could lead past the end.
        (high << low_bits | low).min(last)
    }

    /// Codes any number, small ones in few bits: Elias's delta code.
    fn count(&mut self, value: u64) -> u64 {
        /// The longest length, 64, is coded as 65, which has six bits below its highest.
        const MOST_SIZE: u32 = 6;
        // One more than the length is never zero, so its highest bit need not be coded.
        let raised_length = u64::from(bit_length(value)) + 1;
        let mut size = 0;
        while size < MOST_SIZE && self.flag(raised_length >> (size + 1) != 0) {
            size += 1;
        }
        let raised_length = 1 << size | self.bits(size, raised_length);
        match (raised_length - 1).min(64) as u32 {
            0 => 0,
            length => 1 << (length - 1) | self.bits(length - 1, value),
        }
    }

    /// Like [`Self::count`], for the numbers in the order 0, -1, 1, -2, 2 and so on.
    fn signed_count(&mut self, value: i64) -> i64 {
        let folded = self.count((value << 1 ^ value >> 63) as u64);
        (folded >> 1) as i64 ^ -((folded & 1) as i64)
    }
}

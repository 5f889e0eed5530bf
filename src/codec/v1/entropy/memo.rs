//! A small hash table of what happened last time.

const LEAST_SLOTS: usize = 256;
const MOST_SLOTS: usize = 1 << 15;

/// Remembers the value that last followed each key. A key may push out another, and very rarely pass for it.
#[derive(Clone)]
pub struct Memo<T> {
    /// The low bits of a key pick its slot, and its high half is kept as a check.
    slots: Vec<Option<(u32, T)>>,
}

/// Spreads every bit of `x` over the whole word. It decides which keys collide, so it is part of the format, unlike
/// the hash that the rest of the library uses.
#[inline]
fn scramble(x: u64) -> u64 {
    let x = (x ^ (x >> 32)).wrapping_add(0x9E37_79B9_7F4A_7C15).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    let x = (x ^ (x >> 32)).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    x ^ (x >> 32)
}

impl<T: Copy> Memo<T> {
    /// A memo with room for about `entries` keys.
    pub fn new(entries: usize) -> Self {
        Self { slots: vec![None; (2 * entries).clamp(LEAST_SLOTS, MOST_SLOTS).next_power_of_two()] }
    }

    #[inline]
    pub fn key<const N: usize>(parts: [i64; N]) -> u64 {
        let mix = |key: u64, &part: &i64| (key.rotate_left(23) ^ part as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        scramble(parts.iter().fold(0, mix))
    }

    #[inline]
    fn slot(&self, key: u64) -> usize {
        key as usize & (self.slots.len() - 1)
    }

    #[inline]
    pub fn get(&self, key: u64) -> Option<T> {
        let (check, value) = self.slots[self.slot(key)]?;
        (check == (key >> 32) as u32).then_some(value)
    }

    #[inline]
    pub fn set(&mut self, key: u64, value: T) {
        let slot = self.slot(key);
        self.slots[slot] = Some(((key >> 32) as u32, value));
    }
}

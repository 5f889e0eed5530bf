//! The calls that meshcog makes of crc32fast, whose 16 kB of tables would be downloaded and do not compress.

use std::sync::LazyLock;

/// That of zlib and PNG, with its lowest power in the highest bit.
const POLYNOMIAL: u32 = 0xEDB8_8320;

static REMAINDERS: LazyLock<[u32; 256]> = LazyLock::new(|| {
    let divide = |rest: u32, _| if rest & 1 == 1 { rest >> 1 ^ POLYNOMIAL } else { rest >> 1 };
    std::array::from_fn(|byte| (0..u8::BITS).fold(byte as u32, divide))
});

#[derive(Clone, Default)]
pub struct Hasher(u32);

impl Hasher {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn update(&mut self, bytes: &[u8]) {
        let remainders = &*REMAINDERS;
        self.0 = !bytes.iter().fold(!self.0, |rest, &byte| rest >> 8 ^ remainders[usize::from(rest as u8 ^ byte)]);
    }

    pub fn finalize(self) -> u32 {
        self.0
    }
}

pub fn hash(bytes: &[u8]) -> u32 {
    let mut hasher = Hasher::new();
    hasher.update(bytes);
    hasher.finalize()
}

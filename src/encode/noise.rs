//! Tells quickly whether bytes are compressed already, as PNG and JPEG files are.

use rustc_hash::FxHashSet;

/// Bytes are counted in blocks of this size: large enough that chance alone seems to save under a thousandth.
const BLOCK_BYTES: usize = 32 << 10;

/// One word in 2 to this power is looked up. Its content picks it, so its repeats are picked too.
const SAMPLING_BITS: u32 = 8;

/// An odd number whose product with a word has all the word's bits in its top ones.
const SPREAD: u64 = 0x9E37_79B9_7F4A_7C15;

/// A smaller share of the bytes is not worth the search, which takes as long in noise as anywhere.
const LEAST_SAVING: f64 = 0.01;

/// Whether all byte values are about equally common throughout, and next to nothing comes twice.
pub fn is_noise(bytes: &[u8]) -> bool {
    let least_bytes: f64 = bytes.chunks(BLOCK_BYTES).map(entropy_bytes).sum();
    let saving = 1.0 - least_bytes / bytes.len() as f64;
    saving < LEAST_SAVING && saving + repeated_share(bytes) < LEAST_SAVING
}

/// The size of a block under the best code for single bytes.
fn entropy_bytes(block: &[u8]) -> f64 {
    let mut counts = [0u32; 256];
    block.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    let bits = |&count: &u32| f64::from(count) * libm::log2(block.len() as f64 / f64::from(count));
    counts.iter().filter(|&&count| count > 0).map(bits).sum::<f64>() / 8.0
}

/// About how much lies in stretches of eight bytes or more that came before.
fn repeated_share(bytes: &[u8]) -> f64 {
    let mut seen = FxHashSet::default();
    let mut repeats = 0usize;
    let mut word = 0u64;
    for &byte in bytes {
        word = word << 8 | u64::from(byte);
        if word.wrapping_mul(SPREAD).leading_zeros() >= SAMPLING_BITS && !seen.insert(word) {
            repeats += 1;
        }
    }
    repeats as f64 / (repeats + seen.len()).max(1) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_share_of_repeats_or_of_text_is_noticed() {
        let mut noise = vec![0; 500_000];
        fastrand::Rng::with_seed(1).fill(&mut noise);
        let digits: Vec<u8> = noise[..30_000].iter().map(|byte| b'0' + byte % 10).collect();
        assert!(is_noise(&noise));
        assert!(!is_noise(&[&noise[..], &noise[1234..21_234]].concat()));
        assert!(!is_noise(&[&noise[..], &digits].concat()));
    }
}

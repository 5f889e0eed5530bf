//! Compresses bytes that no model of ours knows, with LZMA2 set up to suit them.

use std::io::Write;

use lzma_rust2::{Lzma2Options, Lzma2Writer, LzmaOptions};

use super::noise::is_noise;
use crate::codec::general::WINDOW_BYTES;
use crate::error::{Error, Result};

/// The encoder takes about twelve times its dictionary in memory.
const MOST_DICTIONARY_BYTES: u32 = WINDOW_BYTES / 4;

/// Settings are tried on this many stretches of this length, spread over the bytes.
const SAMPLE_STRETCHES: usize = 4;
const STRETCH_BYTES: usize = 8 << 10;
const LONG_STRETCH_BYTES: usize = 128 << 10;

/// How many times better a thorough search of the whole may do than a quick one of a short sample, than a quick one of
/// the whole, and than a thorough one of a long sample.
const MOST_GAIN_OVER_GLANCE: f64 = 3.0;
const MOST_GAIN_OVER_QUICK_SEARCH: f64 = 1.75;
const MOST_GAIN_OVER_LONG_SAMPLE: f64 = 1.25;

/// A sample of compressed files shrinks by less than this share, which their headers explain.
const MOST_SAVING_IN_NOISE: f64 = 0.05;

/// The control bytes of LZMA2 for chunks that are not compressed, and the most that such a chunk holds.
const END: u8 = 0;
const FIRST_STORED_CHUNK: u8 = 1;
const LATER_STORED_CHUNK: u8 = 2;
const STORED_CHUNK_BYTES: usize = 1 << 16;

/// What LZMA predicts a literal byte from: the top bits of the byte before, and the low bits of its offset.
#[derive(Clone, Copy)]
struct Contexts {
    previous_bits: u32,
    offset_bits: u32,
}

const FOR_TEXT: Contexts = Contexts { previous_bits: 3, offset_bits: 0 };
const FOR_SHORT_TEXT: Contexts = Contexts { previous_bits: 0, offset_bits: 0 };
const FOR_WORDS_OF_FOUR_BYTES: Contexts = Contexts { previous_bits: 1, offset_bits: 2 };

/// The stream states its own end, and `codec::general::expand` undoes it.
pub fn compress(bytes: &[u8]) -> Result<Vec<u8>> {
    let sample = sample(bytes);
    let mut best_contexts = FOR_TEXT;
    let mut best = compress_with(&sample, FOR_TEXT, thorough())?;
    for contexts in [FOR_SHORT_TEXT, FOR_WORDS_OF_FOUR_BYTES] {
        let stream = compress_with(&sample, contexts, thorough())?;
        if stream.len() < best.len() {
            best_contexts = contexts;
            best = stream;
        }
    }
    if sample.len() == bytes.len() {
        return Ok(best);
    }
    if 1.0 - (best.len() as f64 / sample.len() as f64) < MOST_SAVING_IN_NOISE && is_noise(bytes) {
        return Ok(stored(bytes));
    }
    // In what is compressed already, only long repeats are left to find, and a quick search finds those.
    let search = if best.len() >= sample.len() { LzmaOptions::with_preset(0) } else { thorough() };
    // Few contexts learn faster, which counts for the sample but not for the whole.
    let contexts = if best_contexts.offset_bits == 0 { FOR_TEXT } else { best_contexts };
    compress_with(bytes, contexts, search)
}

/// Whether [`compress`] has a chance of giving fewer than `size` bytes. Most meshes pack far smaller, and a glance at
/// a sample shows that.
pub fn may_beat(bytes: &[u8], size: usize) -> Result<bool> {
    let estimate = |sample: &[u8], search: LzmaOptions| {
        let stream = compress_with(sample, FOR_TEXT, search)?;
        Ok::<f64, Error>(stream.len() as f64 * bytes.len() as f64 / sample.len().max(1) as f64)
    };
    if estimate(&sample(bytes), LzmaOptions::with_preset(0))? > MOST_GAIN_OVER_GLANCE * size as f64 {
        return Ok(false);
    }
    if bytes.len() <= 2 * SAMPLE_STRETCHES * LONG_STRETCH_BYTES {
        return Ok(estimate(bytes, LzmaOptions::with_preset(1))? < MOST_GAIN_OVER_QUICK_SEARCH * size as f64);
    }
    Ok(estimate(&stretches(bytes, LONG_STRETCH_BYTES), thorough())? < MOST_GAIN_OVER_LONG_SAMPLE * size as f64)
}

/// The bytes as they are, in a stream. The crate's writer would search them first.
fn stored(bytes: &[u8]) -> Vec<u8> {
    let mut stream = Vec::new();
    for chunk in bytes.chunks(STORED_CHUNK_BYTES) {
        stream.push(if stream.is_empty() { FIRST_STORED_CHUNK } else { LATER_STORED_CHUNK });
        stream.extend(((chunk.len() - 1) as u16).to_be_bytes());
        stream.extend(chunk);
    }
    stream.push(END);
    stream
}

/// The search of `xz -9e`.
fn thorough() -> LzmaOptions {
    LzmaOptions { nice_len: LzmaOptions::NICE_LEN_MAX, depth_limit: 512, ..LzmaOptions::with_preset(9) }
}

fn sample(bytes: &[u8]) -> Vec<u8> {
    stretches(bytes, STRETCH_BYTES)
}

fn stretches(bytes: &[u8], length: usize) -> Vec<u8> {
    if bytes.len() <= SAMPLE_STRETCHES * length {
        return bytes.to_vec();
    }
    // Whole stretches apart, so that words keep their alignment.
    let step = bytes.len() / length / SAMPLE_STRETCHES;
    bytes.chunks(length).step_by(step).take(SAMPLE_STRETCHES).collect::<Vec<_>>().concat()
}

fn compress_with(bytes: &[u8], contexts: Contexts, search: LzmaOptions) -> Result<Vec<u8>> {
    let lzma_options = LzmaOptions {
        dict_size: bytes.len().clamp(lzma_rust2::DICT_SIZE_MIN as usize, MOST_DICTIONARY_BYTES as usize) as u32,
        lc: contexts.previous_bits,
        lp: contexts.offset_bits,
        pb: contexts.offset_bits,
        ..search
    };
    let mut writer = Lzma2Writer::new(Vec::new(), Lzma2Options { lzma_options, chunk_size: None });
    writer.write_all(bytes)?;
    Ok(writer.finish()?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;
    use crate::codec::general::expand;

    fn noise(length: usize) -> Vec<u8> {
        let mut random = fastrand::Rng::with_seed(1);
        (0..length).map(|_| random.u8(..)).collect()
    }

    #[test]
    fn bytes_of_any_kind_come_back_and_shrink_if_they_can() {
        let floats: Vec<u8> = (0..20_000).flat_map(|k| (k as f32 * 0.25).to_le_bytes()).collect();
        let cases = [
            (Vec::new(), 1),
            (b"a".to_vec(), 5),
            (floats, 20_000),
            (noise(70_000).repeat(2), 73_000),
            (noise(140_000), 140_010),
        ];
        for (bytes, most) in cases {
            let stream = compress(&bytes).unwrap();
            assert!(stream.len() <= most, "{} bytes became {}", bytes.len(), stream.len());
            assert!(expand(&stream, bytes.len() as u64).unwrap() == bytes);
        }
    }

    #[test]
    fn a_stream_that_is_cut_padded_or_too_long_is_damaged() {
        let bytes = b"newmtl paint\n".repeat(500);
        let stream = compress(&bytes).unwrap();
        let padded = [&stream[..], &[0]].concat();
        for (stream, most) in [(&stream[..stream.len() - 1], 9000), (&padded[..], 9000), (&stream[..], 6499)] {
            assert_eq!(expand(stream, most).unwrap_err().kind(), ErrorKind::Damaged);
        }
    }
}

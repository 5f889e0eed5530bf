//! Bytes that no model of ours knows, as a raw LZMA2 stream.

use std::io::Read;

use lzma_rust2::Lzma2Reader;

use crate::error::{Error, Result};

/// The farthest back that a match may reach. The decoder's window only grows with what it has decoded.
pub const WINDOW_BYTES: u32 = 64 << 20;

/// Undoes `encode::general::compress`. The caller checks `most_bytes` against its limits: a stream that holds more
/// is damaged.
pub fn expand(stream: &[u8], most_bytes: u64) -> Result<Vec<u8>> {
    let window = most_bytes.clamp(lzma_rust2::DICT_SIZE_MIN.into(), WINDOW_BYTES.into()) as u32;
    let mut reader = Lzma2Reader::new(stream, window, None).take(most_bytes.saturating_add(1));
    let mut bytes = Vec::new();
    match reader.read_to_end(&mut bytes) {
        Err(error) if error.kind() == std::io::ErrorKind::OutOfMemory => Err(error.into()),
        Err(_) => Err(Error::damaged("compressed bytes cannot be decoded")),
        Ok(length) if length as u64 > most_bytes || !reader.get_ref().inner().is_empty() => {
            Err(Error::damaged("compressed bytes do not end where they should"))
        }
        Ok(_) => Ok(bytes),
    }
}

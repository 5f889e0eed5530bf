//! Stores a file as it is, through the general compressor.

use crate::codec::container::{Stream, push_number};
use crate::codec::methods::{Kind, Method};
use crate::codec::spelling::{FORMATS, Original, PLAIN};
use crate::encode::general::{compress, may_beat};
use crate::error::Result;

pub fn plain_stream(original: &Original) -> Result<Stream<Vec<u8>>> {
    let mut bytes = Vec::new();
    for format in [original.format, original.named] {
        push_number(&mut bytes, FORMATS.iter().position(|&own| own == format).unwrap_or(0) as u64);
    }
    push_number(&mut bytes, original.bytes.len() as u64);
    push_number(&mut bytes, original.buffers.len() as u64);
    for (path, buffer) in &original.buffers {
        push_number(&mut bytes, path.len() as u64);
        bytes.extend(path.as_bytes());
        push_number(&mut bytes, buffer.len() as u64);
    }
    bytes.extend(if original.buffers.is_empty() { compress(&original.bytes)? } else { compress(&joined(original))? });
    Ok(Stream { method: Method::find(Kind::Spelling, PLAIN)?, bytes })
}

/// Whether [`plain_stream`] has a chance of taking fewer than `size` bytes.
pub fn may_be_smaller(original: &Original, size: usize) -> Result<bool> {
    if original.buffers.is_empty() { may_beat(&original.bytes, size) } else { may_beat(&joined(original), size) }
}

fn joined(original: &Original) -> Vec<u8> {
    Vec::from_iter(original.files()).concat()
}

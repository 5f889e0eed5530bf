//! What a scene's file has besides its JSON: the exact bytes of its buffers, and the frame of a GLB.

use super::damaged;
use super::truth::Frame;
use crate::codec::v1::entropy::{Coder, Model, context};
use crate::error::Result;
use crate::scene::Document;

const IS_NEGATIVE: u32 = 10;
const GAP: u32 = 11;
const CHANGE: u32 = 12;

const WORD: usize = 4;
const SIGN: u32 = 1 << 31;

/// Makes a decoded buffer the `truth`, which has the same length and holds the same values. They differ mostly in the
/// signs of zeros.
pub fn correct<C: Coder>(coder: &mut C, model: &mut Model, bytes: &mut [u8], truth: &[u8]) -> Result<()> {
    if !coder.flag(bytes != truth) {
        return Ok(());
    }
    let words = bytes.as_chunks_mut::<WORD>().0;
    let word = |words: &[[u8; WORD]], place: usize| words.get(place).map_or(0, |&own| u32::from_le_bytes(own));
    let mut history = 0u32;
    for place in 0..words.len() {
        let own = word(words, place);
        if own & !SIGN != 0 {
            continue;
        }
        let [last, second_last] = [1, 2].map(|back| word(words, place.wrapping_sub(back)));
        let [next, second_next] = [1, 2].map(|ahead| word(words, place + ahead) & !SIGN);
        let axis = (place % 3) as u32;
        let contexts = [
            context([own >> 31, history & 0xF]),
            context([(place >> 8) as u32, axis]),
            context([last, next, axis]),
            context([last, second_last, axis]),
            context([next, second_next, axis]),
            context([word(words, place.wrapping_sub(3)), axis]),
        ];
        let is_negative = model.bit(coder, IS_NEGATIVE, contexts, word(truth.as_chunks().0, place) == SIGN);
        history = history << 1 | u32::from(is_negative);
        words[place] = (SIGN * u32::from(is_negative)).to_le_bytes();
    }

    let mut place = 0;
    let mut last_gap = 0;
    loop {
        let same = bytes[place..].iter().zip(truth.iter().skip(place)).take_while(|(own, real)| own == real).count();
        // A gap of zero ends the list.
        let gap = model.number(coder, GAP, [last_gap], if place + same < truth.len() { same as u64 + 1 } else { 0 });
        if gap == 0 {
            return Ok(());
        }
        if gap > (bytes.len() - place) as u64 {
            return Err(damaged());
        }
        place += gap as usize;
        last_gap = gap as u32;
        let change = bytes[place - 1] ^ truth.get(place - 1).copied().unwrap_or(0);
        bytes[place - 1] ^= model.number(coder, CHANGE, [(place % WORD) as u32], change.into()) as u8;
    }
}

/// A GLB, from the data of its JSON chunk.
pub fn framed(coder: &mut impl Coder, json: &[u8], document: &Document, truth: Frame) -> Vec<u8> {
    const HEADER: &[u8] = b"glTF\x02\0\0\0\0\0\0\0";
    let mut file = HEADER.to_vec();
    let mut push_chunk = |kind: &[u8], data: &[u8], padding: usize| {
        file.extend(((data.len() + padding) as u32).to_le_bytes());
        file.extend_from_slice(kind);
        file.extend_from_slice(data);
        file.resize(file.len() + padding, 0);
    };
    push_chunk(b"JSON", json, 0);
    if !coder.rare(!truth.has_binary_chunk) {
        push_chunk(b"BIN\0", document.buffers.first().map_or(&[], Vec::as_slice), coder.below(WORD, truth.padding));
    }
    file.extend_from_slice(&document.other_chunks);
    let size = (file.len() as u32).to_le_bytes();
    file[HEADER.len() - WORD..HEADER.len()].copy_from_slice(&size);
    file
}

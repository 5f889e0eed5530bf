//! Truevision TGA, in which older game assets keep their textures.

use super::Pixels;

const HEADER_BYTES: usize = 18;

/// The kinds of image, and the bit that is added for run-length coding.
const MAPPED: u8 = 1;
const TRUE_COLOUR: u8 = 2;
const GREY: u8 = 3;
const IN_RUNS: u8 = 8;

/// Bits of the last byte of the header.
const FROM_RIGHT: u8 = 0x10;
const FROM_TOP: u8 = 0x20;

/// TGA has no signature, so anything with a sound header and enough data counts as one.
pub fn decode(file: &[u8], most_pixels: usize) -> Option<Pixels> {
    let (header, rest) = file.split_first_chunk::<HEADER_BYTES>()?;
    let word = |at: usize| usize::from(u16::from_le_bytes([header[at], header[at + 1]]));
    let [id_length, has_map @ (0 | 1), kind, ..] = *header else { return None };
    let width = word(12);
    let height = word(14);
    let count = Some(width * height).filter(|count| (1..=most_pixels).contains(count))?;
    let entry_bytes = usize::from(header[7]).div_ceil(8);
    let map_bytes = usize::from(has_map) * word(5) * entry_bytes;
    let (map, data) = rest.get(id_length.into()..)?.split_at_checked(map_bytes)?;

    let pixel = |bytes: &[u8]| match (kind & !IN_RUNS, bytes) {
        (MAPPED, &[index]) => {
            colour(map.get(usize::from(index).checked_sub(word(3))? * entry_bytes..)?.get(..entry_bytes)?)
        }
        (TRUE_COLOUR, _) => colour(bytes),
        (GREY, &[grey]) => Some([grey, grey, grey, u8::MAX]),
        (GREY, &[grey, alpha]) => Some([grey, grey, grey, alpha]),
        _ => None,
    };
    let pixel_bytes = Some(usize::from(header[16]).div_ceil(8)).filter(|&bytes| bytes > 0)?;
    let mut values = if kind & IN_RUNS == 0 {
        data.get(..count * pixel_bytes)?.chunks(pixel_bytes).map(pixel).collect::<Option<Vec<_>>>()?
    } else {
        expand_runs(data, count, pixel_bytes, pixel)?
    };
    // Reversing everything turns the image by half a turn, which mirrors the rows as well.
    let is_from_bottom = header[17] & FROM_TOP == 0;
    if is_from_bottom {
        values.reverse();
    }
    if is_from_bottom != (header[17] & FROM_RIGHT != 0) {
        values.chunks_mut(width).for_each(<[_]>::reverse);
    }
    Some(Pixels { width, height, values })
}

fn colour(bytes: &[u8]) -> Option<[u8; 4]> {
    match *bytes {
        [low, high] => {
            let bits = u16::from_le_bytes([low, high]);
            let [red, green, blue] = [10, 5, 0].map(|shift| ((bits >> shift & 31) * 255 / 31) as u8);
            Some([red, green, blue, u8::MAX])
        }
        [blue, green, red] => Some([red, green, blue, u8::MAX]),
        [blue, green, red, alpha] => Some([red, green, blue, alpha]),
        _ => None,
    }
}

/// Each run starts with its length less one. With the top bit set one pixel follows, and otherwise all of them.
fn expand_runs(
    mut data: &[u8],
    count: usize,
    pixel_bytes: usize,
    pixel: impl Fn(&[u8]) -> Option<[u8; 4]>,
) -> Option<Vec<[u8; 4]>> {
    let mut values = Vec::new();
    while values.len() < count {
        let (&start, rest) = data.split_first()?;
        let length = usize::from(start & 0x7F) + 1;
        let stored = if start < 0x80 { length } else { 1 };
        let run;
        (run, data) = rest.split_at_checked(stored * pixel_bytes)?;
        for bytes in run.chunks(pixel_bytes).cycle().take(length) {
            values.push(pixel(bytes)?);
        }
    }
    values.truncate(count);
    Some(values)
}

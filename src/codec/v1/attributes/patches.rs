//! Codes the few numbers that lie on no grid: NaN, infinity and strays.
//!
//! A patch is a gap from the last one and the bits of a double. A gap that leads past the end closes the list.

use crate::codec::v1::entropy::{Coder, Effort, Model};
use crate::geometry::Vec3;

#[derive(Clone, Copy)]
enum Ask {
    Gap = 0,
    IsRecent = 1,
}

/// The values that count as recent at the start, being the usual strays: NaN and negative zero.
const FIRST_RECENT: [u64; 2] = [0x7FF8_0000_0000_0000, 1 << 63];

/// A number to overwrite.
#[derive(Clone, Copy)]
pub struct Patch {
    pub place: usize,
    pub value: f64,
}

/// Codes patches to `count` numbers, in ascending order of place.
pub fn code_patches(coder: &mut impl Coder, count: usize, truth: &[Patch]) -> Vec<Patch> {
    let mut patches = Vec::new();
    if !coder.rare(!truth.is_empty()) {
        return patches;
    }
    let mut model = Model::new(Effort::Thorough, 0);
    let mut recent = FIRST_RECENT;
    let mut next = 0u64;
    let mut gap = 0;
    loop {
        let truth = truth.get(patches.len()).copied().unwrap_or(Patch { place: count, value: 0.0 });
        // Strays come in runs, or one to a vector, so a short gap foretells the next.
        let by_last_gap = gap.min(4) as u32;
        gap = model.number(coder, Ask::Gap as u32, [by_last_gap], (truth.place as u64).saturating_sub(next));
        let place = next.saturating_add(gap);
        if place >= count as u64 {
            return patches;
        }
        next = place + 1;

        let true_bits = truth.value.to_bits();
        let repeat = (0..2).find(|&k| model.bit(coder, Ask::IsRecent as u32, [k as u32], true_bits == recent[k]));
        let bits = repeat.map_or_else(|| coder.bits(64, true_bits), |k| recent[k]);
        if bits != recent[0] {
            recent = [bits, recent[0]];
        }
        patches.push(Patch { place: place as usize, value: f64::from_bits(bits) });
    }
}

/// Turns `values` into the encoder's `truth`, except where `admits(truth, value)` is content with them.
pub fn code_vector_patches(
    coder: &mut impl Coder,
    values: &mut [Vec3],
    truth: impl Iterator<Item = Vec3>,
    admits: impl Fn(Vec3, Vec3) -> bool,
) {
    let mut needed = Vec::new();
    for (row, (&value, truth)) in values.iter().zip(truth).enumerate() {
        if !admits(truth, value) {
            let differing = (0..3).filter(|&axis| value.key()[axis] != truth.key()[axis]);
            needed.extend(differing.map(|axis| Patch { place: 3 * row + axis, value: truth[axis] }));
        }
    }
    for Patch { place, value } in code_patches(coder, 3 * values.len(), &needed) {
        values[place / 3][place % 3] = value;
    }
}

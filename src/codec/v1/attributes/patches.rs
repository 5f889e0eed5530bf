//! Codes the few numbers that lie on no grid: NaN, infinity and strays.

use crate::codec::v1::entropy::{Coder, Effort, Model};
use crate::geometry::Vec3;

/// The places of numbers to overwrite, ascending, each with its true value.
pub type Patches = Vec<(usize, f64)>;

/// Codes patches to `count` numbers.
pub fn code_patches(coder: &mut impl Coder, count: usize, truth: &[(usize, f64)]) -> Patches {
    let mut patches = Vec::new();
    if !coder.rare(!truth.is_empty()) {
        return patches;
    }
    let (mut model, mut next, mut gap, mut recent) =
        (Model::new(Effort::Thorough, 0), 0u64, 0, [f64::NAN.to_bits(), 1 << 63]);
    loop {
        let (place, value) = truth.get(patches.len()).copied().unwrap_or((count, 0.0));
        gap = model.number(coder, 0, [gap.min(4) as u32], (place as u64).saturating_sub(next));
        next = next.saturating_add(gap).saturating_add(1);
        if next > count as u64 {
            return patches;
        }
        let repeat = (0..2).find(|&k| model.bit(coder, 1, [k as u32], value.to_bits() == recent[k]));
        let bits = repeat.map_or_else(|| coder.bits(64, value.to_bits()), |k| recent[k]);
        recent = if bits == recent[0] { recent } else { [bits, recent[0]] };
        patches.push((next as usize - 1, f64::from_bits(bits)));
    }
}

/// The patches that turn `values` into `truth` wherever `admits` is not content with them.
pub fn vector_patches(
    values: &[Vec3],
    truth: impl Iterator<Item = Vec3>,
    admits: impl Fn(Vec3, Vec3) -> bool,
) -> Patches {
    let wrong = values.iter().zip(truth).enumerate().filter(|&(_, (&value, truth))| !admits(truth, value));
    let differing = |(k, (value, truth)): (usize, (&Vec3, Vec3))| {
        let keys = (value.key(), truth.key());
        (0..3).filter(move |&axis| keys.0[axis] != keys.1[axis]).map(move |axis| (3 * k + axis, truth[axis]))
    };
    wrong.flat_map(differing).collect()
}

pub fn code_vector_patches(coder: &mut impl Coder, values: &mut [Vec3], truth: &[(usize, f64)]) {
    for (place, value) in code_patches(coder, 3 * values.len(), truth) {
        values[place / 3][place % 3] = value;
    }
}

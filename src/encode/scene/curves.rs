//! The encoder's choices for curves: which repeat each other, and which grids they lie on.

use rustc_hash::FxHashMap;

use crate::codec::scene::curves::{CurveTruth, Grids, code_curves};
use crate::codec::scene::tracks::Track;
use crate::codec::v1::entropy::{Effort, Encoder};
use crate::codec::v1::grid::Grid;
use crate::error::Result;
use crate::mesh::Scalar;

/// With more numbers, the quick method codes them.
const MOST_THOROUGH_NUMBERS: usize = 2_000_000;

/// `curves` has the values of each track.
pub fn encode_curves(tracks: &[Track], curves: Vec<Vec<f64>>) -> Result<(Effort, Vec<u8>)> {
    let mut grids = Grids::default();
    for (purpose, grid) in grids.iter_mut().enumerate() {
        let is_own = |(track, _): &(&Track, _)| track.purpose as usize == purpose && track.scalar == Scalar::F32;
        let values: Vec<f64> =
            tracks.iter().zip(&curves).filter(is_own).flat_map(|(_, values)| values).copied().collect();
        *grid = (!values.is_empty()).then(|| Grid::fitting(values.len(), |k| values[k]));
    }
    let mut firsts: FxHashMap<Vec<u64>, usize> = FxHashMap::default();
    let mut truth = Vec::new();
    for (number, (track, values)) in tracks.iter().zip(curves).enumerate() {
        let first = *firsts.entry(values.iter().map(|value| value.to_bits()).collect()).or_insert(number);
        let holds_all = |grid: Grid| values.iter().all(|&value| grid.nearest(value) == value);
        let is_on_grid = grids[track.purpose as usize].is_some_and(holds_all);
        truth.push(CurveTruth { values, same_as: (first < number).then_some(first), is_on_grid });
    }
    let numbers: usize = truth.iter().filter(|own| own.same_as.is_none()).map(|own| own.values.len()).sum();
    let effort = if numbers > MOST_THOROUGH_NUMBERS { Effort::Quick } else { Effort::Thorough };
    let mut encoder = Encoder::default();
    code_curves(&mut encoder, effort, tracks, &grids, &truth)?;
    Ok((effort, encoder.finish()))
}

//! Which bytes of a scene's stores have been accounted for.

use std::ops::Range;

use crate::scene::array::Array;
use crate::scene::outline::Outline;

pub struct Coverage(Vec<Vec<bool>>);

impl Coverage {
    pub fn new(sizes: impl IntoIterator<Item = usize>) -> Self {
        Self(sizes.into_iter().map(|size| vec![false; size]).collect())
    }

    /// Returns whether any of the bytes was new.
    pub fn claim_bytes(&mut self, store: usize, bytes: Range<usize>) -> bool {
        let known = &mut self.0[store][bytes];
        let has_new = known.contains(&false);
        known.fill(true);
        has_new
    }

    pub fn claim(&mut self, array: Array) -> bool {
        let mut has_new = false;
        for bytes in array.each_row_bytes() {
            has_new |= self.claim_bytes(array.buffer, bytes);
        }
        has_new
    }

    /// Claims the arrays of all accessors. Returns those that had new bytes, each with its accessor.
    pub fn claim_remaining_arrays(&mut self, outline: &Outline) -> Vec<(usize, Array)> {
        let mut remaining = Vec::new();
        for (number, accessor) in outline.accessors.iter().enumerate() {
            for array in accessor.arrays() {
                if self.claim(array) {
                    remaining.push((number, array));
                }
            }
        }
        remaining
    }

    /// The stretches that nothing has claimed, each with its store.
    pub fn gaps(&self) -> Vec<(usize, Range<usize>)> {
        let mut gaps = Vec::new();
        for (store, known) in self.0.iter().enumerate() {
            let mut start = 0;
            for run in known.chunk_by(bool::eq) {
                if !run[0] {
                    gaps.push((store, start..start + run.len()));
                }
                start += run.len();
            }
        }
        gaps
    }
}

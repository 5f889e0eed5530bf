//! Guesses at a coordinate's exact value. Modelled shapes repeat coordinates and strides far more than scans do.

use super::{Positions, Stencil};
use crate::codec::v1::entropy::{Coder, Hint, Memo};
use crate::geometry::Vec3;

/// The first part of each key in the memo, which keeps its three uses apart.
const BY_OTHER_AXES: i64 = 0;
const BY_LAST_CORNERS: i64 = 1;
const BY_LAST_STRIDES: i64 = 2;

/// The neighbours that are the next points along the borders, in most classes.
const BORDER_NEIGHBOURS: [usize; 2] = [3, 5];

fn sign(is_negative: bool) -> i64 {
    if is_negative { -1 } else { 1 }
}

impl Positions {
    /// Guesses that the coordinate of the hint's lane is a neighbour's, or what it was in a like case before.
    /// `indices` has the point's coordinates on the `known` axes.
    pub(super) fn code_with_guesses(
        &mut self,
        coder: &mut impl Coder,
        stencil: &Stencil,
        hint: Hint,
        known: &[usize],
        indices: [i64; 3],
        truth: i64,
    ) -> i64 {
        let Stencil { origin, guess, neighbours, .. } = stencil;
        let axis = hint.lane;
        let grid = self.grids[axis];
        let at = |offset: Vec3| grid.index(origin[axis] + offset[axis]);
        let at_origin = at(Vec3::ZERO);
        let before_origin = at(neighbours[0]);

        // Signs are left out of the keys, so that a case also serves its mirror image.
        let hash_of_known = |value: &dyn Fn(usize) -> i64| {
            known.iter().fold(axis as i64, |key, &k| (key << 2 ^ k as i64).rotate_left(29) ^ value(k).wrapping_abs())
        };
        let known_strides = hash_of_known(&|k| indices[k].wrapping_sub(self.grids[k].index(origin[k])));
        let stride_to = |index: i64| index.abs_diff(at_origin) as i64;
        let by_other_axes = Memo::<i64>::key([BY_OTHER_AXES, hash_of_known(&|k| indices[k])]);
        let by_last_corners = Memo::<i64>::key([BY_LAST_CORNERS, axis as i64, at_origin, before_origin]);
        let by_last_strides =
            Memo::<i64>::key([BY_LAST_STRIDES, known_strides, stride_to(before_origin), stride_to(at(neighbours[1]))]);

        let side = sign(hint.predicted.0 < 0);
        let heading = sign(guess[axis] < 0.0);
        let [on_left, on_right] = BORDER_NEIGHBOURS.map(|k| (neighbours[k] != Vec3::ZERO).then(|| at(neighbours[k])));
        let guesses = [
            Some(at_origin),
            Some(before_origin),
            Some(at(*guess)),
            on_left,
            on_right,
            self.memo.get(by_other_axes).filter(|_| !known.is_empty()).map(|size| size.wrapping_mul(side)),
            self.memo.get(by_last_corners),
            self.memo.get(by_last_strides).map(|stride| at_origin.wrapping_add(stride.wrapping_mul(heading))),
            Some(at_origin.wrapping_neg()),
        ];
        let index = self.values.code(coder, &Hint { guesses: &guesses, ..hint }, truth);
        self.memo.set(by_other_axes, index.wrapping_abs());
        self.memo.set(by_last_corners, index);
        self.memo.set(by_last_strides, index.wrapping_sub(at_origin).wrapping_mul(heading));
        index
    }
}

//! Codes the original number of each vertex.
//!
//! Tools number vertices as the cells first use them, or along the rows of a grid, and number a copy like its
//! original. Each habit has its guesses. Numbers are coded by their rank among those still free.

use super::free::Free;
use crate::codec::v1::attributes::{Topology, Wedges};
use crate::codec::v1::entropy::{Coder, Effort, Hint, Scale, Values};
use crate::mesh::{ById, CellId, CornerId, Id, VertexId, WedgeId};

const GUESSES: usize = 16;

/// A number in the form that guesses are worked out in, where it may come out negative.
fn signed(number: VertexId) -> i64 {
    number.0.into()
}

struct NumberCoder<'a> {
    topology: &'a Topology<'a>,
    vertices: &'a Wedges,
    values: Values,
    numbers: ById<WedgeId, VertexId>,
    free: Free<VertexId>,
    /// The last numbers given out, the latest first, and one more than the highest.
    recent: [VertexId; 4],
    end: i64,
    /// A corner's *fellow* is the number at the latest corner in its line of twins. They are kept by root.
    roots: ById<CornerId, CornerId>,
    fellows: ById<CornerId, VertexId>,
    /// The fellow of the corner that got the last number.
    last_fellow: Option<i64>,
    /// How far unguessed numbers have lately been from the last number, and from that of a neighbour.
    anchor_errors: [f64; 2],
}

/// Codes the number of each vertex, as the cells of `sequence` first meet it. The encoder's `truth` has them.
pub fn code_numbering(
    coder: &mut impl Coder,
    effort: Effort,
    topology: &Topology,
    vertices: &Wedges,
    sequence: impl Iterator<Item = CellId>,
    truth: &[VertexId],
) -> ById<WedgeId, VertexId> {
    let roots = topology.roots();
    let mut this = NumberCoder {
        topology,
        vertices,
        values: Values::new(effort, vertices.len()),
        numbers: ById::filled(vertices.len(), VertexId::NONE),
        free: Free::new(vertices.len()),
        recent: [VertexId(0); 4],
        end: 0,
        fellows: ById::filled(roots.len(), VertexId::NONE),
        roots,
        last_fellow: None,
        anchor_errors: [1.0; 2],
    };
    for cell in sequence {
        let entry = topology.entry(cell, |corner| this.at(corner).is_some());
        for corner in topology.corners(cell).round_from(entry) {
            if this.at(corner).is_none() {
                this.code(coder, corner, truth.get(vertices.of_corner[corner].index()).copied());
            }
        }
        // Fellows change only now, so that all the corners of a cell see the same earlier image.
        for corner in topology.corners(cell) {
            if let Some(&root) = this.roots.get(corner) {
                this.fellows[root] = this.numbers[vertices.of_corner[corner]];
            }
        }
    }
    this.numbers
}

impl NumberCoder<'_> {
    /// The number of a corner's vertex, once it has one.
    fn at(&self, corner: CornerId) -> Option<VertexId> {
        self.numbers[self.vertices.of_corner[corner]].some()
    }

    fn fellow(&self, corner: CornerId) -> Option<i64> {
        self.fellows[*self.roots.get(corner)?].some().map(signed)
    }

    /// The rank of a guess, if that is a free number.
    fn rank_of(&self, guess: i64) -> Option<i64> {
        let number = VertexId(guess.try_into().ok()?);
        self.free.has(number).then(|| self.free.rank(number))
    }

    /// Guesses at a corner's number, given those `before` and `after` it in its cell.
    fn guesses(&self, corner: CornerId, before: Option<i64>, after: Option<i64>) -> [Option<i64>; GUESSES] {
        let topology = self.topology;
        let previous = topology.previous(corner);
        let diagonal = match topology.corners(topology.owner(corner)).len() {
            3 => topology.across(corner),
            _ => Some(topology.previous(previous)),
        };
        let diagonal = diagonal.and_then(|other| self.at(other)).map(signed);
        let recent = self.recent.map(signed);
        let fellow = self.fellow(corner);
        let plus = |number: Option<i64>, step: i64| number.map(|number| number + step);
        [
            // In order of first use, upwards or downwards, or filling the lowest gap.
            Some(self.end),
            Some(recent[0] + 1),
            Some(recent[0] - 1),
            Some(signed(self.free.select(0))),
            // Along the row of a grid, or completing one of its squares.
            plus(before, 1),
            plus(before, -1),
            plus(after, 1),
            plus(after, -1),
            before.zip(after).zip(diagonal).map(|((before, after), diagonal)| before + after - diagonal),
            // With the last stride, or along two rows in turn.
            Some(2 * recent[0] - recent[1]),
            Some(recent[0] + recent[1] - recent[2]),
            Some(2 * recent[1] - recent[3]),
            // With the stride that the earlier image took here, or next to the vertex's own earlier image.
            fellow.zip(self.last_fellow).map(|(fellow, last_fellow)| recent[0] + fellow - last_fellow),
            fellow.zip(self.fellow(previous)).zip(before).map(|((own, beside), before)| before + own - beside),
            plus(fellow, 1),
            plus(fellow, -1),
        ]
    }

    fn code(&mut self, coder: &mut impl Coder, corner: CornerId, truth: Option<VertexId>) {
        let [before, after] = [self.topology.previous(corner), self.topology.next(corner)].map(|other| self.at(other));
        let guesses = self.guesses(corner, before.map(signed), after.map(signed)).map(|guess| self.rank_of(guess?));

        // A number that is not guessed is coded from whichever anchor has lately been nearer.
        let last = self.recent[0];
        let higher_neighbour = before.max(after).unwrap_or(last);
        let anchors = [last, higher_neighbour].map(|number| self.free.rank(number));
        let better = usize::from(self.anchor_errors[1] < self.anchor_errors[0]);
        let between_neighbours = before.zip(after).map_or(0, |(before, after)| before.0.abs_diff(after.0));
        let between_anchors = anchors[0].abs_diff(anchors[1]);
        let known_neighbours = usize::from(before.is_some()) + usize::from(after.is_some());
        let hint = Hint {
            lane: 0,
            role: known_neighbours,
            class: known_neighbours as u32,
            predicted: (anchors[better], 0.0),
            scales: [self.anchor_errors[better], between_neighbours.into(), between_anchors as f64].map(Scale::of),
            guesses: &guesses,
        };
        let rank = self.values.code_guessed(coder, &hint, truth.map_or(0, |number| self.free.rank(number)));
        if !guesses.contains(&Some(rank)) {
            for (error, anchor) in self.anchor_errors.iter_mut().zip(anchors) {
                // An eighth of the way in ratio. Square roots, unlike powers, are the same on every platform.
                *error *= ((1.0 + rank.abs_diff(anchor) as f64) / *error).sqrt().sqrt().sqrt();
            }
        }

        let number = self.free.select(rank);
        self.free.take(number);
        self.numbers[self.vertices.of_corner[corner]] = number;
        self.recent = [number, self.recent[0], self.recent[1], self.recent[2]];
        self.end = self.end.max(signed(number) + 1);
        self.last_fellow = self.fellow(corner);
    }
}

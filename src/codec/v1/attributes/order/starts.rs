//! Codes the corner at which each face starts in the file.
//!
//! Corners are offered in turn, from the one with the lowest vertex number. A tool's habit shows in how the start
//! relates to the numbers, to the faces before, to the neighbours, to the twin, or to the lengths of the edges.

use crate::codec::v1::attributes::Topology;
use crate::codec::v1::entropy::{Coder, Effort, Model, context};
use crate::mesh::{ById, CellId, CellKind, CornerId, Id, NONE, VertexId};

/// The model's one question.
const IS_START: u32 = 0;

/// How many places of a face are told apart. This number stands for all later ones.
const PLACES: usize = 4;
/// The place of a corner whose face has not been reached.
const UNPLACED: u8 = 255;

/// The size of [`StartCoder::standing`].
const STANDING_BITS: u32 = 3;

/// The corner with the lowest number in a face, and the highest number.
#[derive(Clone, Copy)]
struct Extremes {
    lowest: CornerId,
    highest: VertexId,
}

struct StartCoder<'a, Number> {
    topology: &'a Topology<'a>,
    number: Number,
    model: Model,
    /// The first vertices of the last two faces, as the file has them.
    recent: [[VertexId; PLACES]; 2],
    /// The standings of the latest starts, the latest lowest.
    history: u32,
    /// Each corner's place in its face as the file has it, and by root that of the latest in each line of twins.
    places: ById<CornerId, u8>,
    roots: ById<CornerId, CornerId>,
    twin_places: ById<CornerId, u32>,
}

/// Codes, for each cell, which of its corners comes first in the file. `number` gives the vertex number at a corner.
pub fn code_starts(
    coder: &mut impl Coder,
    effort: Effort,
    topology: &Topology,
    sequence: &[CellId],
    number: impl Fn(CornerId) -> VertexId,
    truth: &[CornerId],
) -> ById<CellId, CornerId> {
    let cells = topology.cells();
    let roots = topology.roots();
    let mut this = StartCoder {
        topology,
        number,
        model: Model::new(effort, 2 * cells.len()),
        recent: [[VertexId::NONE; PLACES]; 2],
        history: 0,
        places: ById::filled(cells.corner_count(), UNPLACED),
        twin_places: ById::filled(roots.len(), NONE),
        roots,
    };
    // A line has its direction from the surface, and cannot start anywhere else.
    let mut starts: ById<CellId, CornerId> = cells.ids().map(|cell| cells.corners(cell).start).collect();
    for &face in sequence.iter().filter(|&&cell| cells.kinds[cell] == CellKind::Face) {
        if let Some(extremes) = this.extremes(face) {
            starts[face] = this.code(coder, face, extremes, truth.get(face.index()).copied());
            this.record(face, extremes, starts[face]);
        }
    }
    starts
}

impl<Number: Fn(CornerId) -> VertexId> StartCoder<'_, Number> {
    /// Gives none for a face without corners.
    fn extremes(&self, face: CellId) -> Option<Extremes> {
        let corners = self.topology.corners(face);
        let lowest = corners.min_by_key(|&corner| (self.number)(corner))?;
        Some(Extremes { lowest, highest: corners.map(&self.number).max()? })
    }

    /// Whether a corner has the lowest number of its face, whether the highest, and which neighbour's is lower.
    fn standing(&self, corner: CornerId, extremes: Extremes) -> u32 {
        let [own, next, previous] = self.with_neighbours(corner).map(&self.number);
        u32::from(corner == extremes.lowest) | u32::from(own == extremes.highest) << 1 | u32::from(next < previous) << 2
    }

    fn with_neighbours(&self, corner: CornerId) -> [CornerId; 3] {
        [corner, self.topology.next(corner), self.topology.previous(corner)]
    }

    /// The standings of the last `count` starts.
    fn standings(&self, count: u32) -> u32 {
        self.history % (1 << (STANDING_BITS * count))
    }

    fn code(&mut self, coder: &mut impl Coder, face: CellId, extremes: Extremes, truth: Option<CornerId>) -> CornerId {
        let corners = self.topology.corners(face);
        let mut corner = extremes.lowest;
        // The last corner left needs no question.
        for left in (2..=corners.len()).rev() {
            let contexts = self.contexts(corner, extremes, left.min(5) as u32);
            if self.model.bit(coder, IS_START, contexts, truth == Some(corner)) {
                break;
            }
            corner = corners.after(corner);
        }
        corner
    }

    /// `left` is how many corners could still be the start.
    fn contexts(&self, corner: CornerId, extremes: Extremes, left: u32) -> [u32; 7] {
        let topology = self.topology;
        let around = self.with_neighbours(corner);
        let numbers = around.map(&self.number);
        // Where the three vertices stood in each of the last two faces. Strips and fans repeat that.
        let [in_last, in_second_last] = self.recent.map(|face| {
            context(numbers.map(|number| face.iter().position(|&other| other == number).unwrap_or(PLACES) as u32))
        });
        let standing = self.standing(corner, extremes);
        let twin_place = self.roots.get(corner).map_or(NONE, |&root| self.twin_places[root]);
        let [before, after] = topology.beside(corner).map(|other| other.map_or(UNPLACED, |other| self.places[other]));
        // A quad that was cut in two has its longest edge in a fixed place.
        let [a, b, c] =
            around.map(|from| (topology.position(topology.next(from)) - topology.position(from)).length_squared());

        let by_last_face = context([in_last, left]);
        let by_standing = context([standing, left]);
        let by_two_faces = context([in_last, in_second_last, self.standings(1)]);
        let by_rhythm = context([standing, self.standings(3)]);
        let by_twin = context([twin_place, left]);
        let by_neighbours = context([before.into(), after.into(), left]);
        let by_edges = context([(a < b).into(), (b < c).into(), (c < a).into(), self.standings(1)]);
        [by_last_face, by_standing, by_two_faces, by_rhythm, by_twin, by_neighbours, by_edges]
    }

    fn record(&mut self, face: CellId, extremes: Extremes, start: CornerId) {
        self.history = self.history << STANDING_BITS | self.standing(start, extremes);
        self.recent = [[VertexId::NONE; PLACES], self.recent[0]];
        for (place, corner) in self.topology.corners(face).round_from(start).enumerate() {
            if place < PLACES {
                self.recent[0][place] = (self.number)(corner);
            }
            self.places[corner] = place.min(PLACES) as u8;
            if let Some(&root) = self.roots.get(corner) {
                self.twin_places[root] = place.min(PLACES) as u32;
            }
        }
    }
}

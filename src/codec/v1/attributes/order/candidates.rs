//! Finds the cells that are likely to come next in a file.
//!
//! Files list a cell near the ones before it, and list a copy in the order of its original.

use super::free::Free;
use crate::codec::v1::attributes::Topology;
use crate::mesh::{ById, CellId, CornerId, Id, Lists, NONE};

/// The reasons for a candidate, as the numbers of their bits. First come three that retrace the sequence: going on
/// with the present trace, and starting one forwards or backwards from the latest image of the last cell.
const ON_TRACE: u32 = 0;
const FORWARDS: u32 = 1;
const BACKWARDS: u32 = 2;
/// Beyond an edge of the last cell, or of the one before. Each has a bit for each of four edges.
const BESIDE_LAST: u32 = 3;
const BESIDE_SECOND_LAST: u32 = 7;
const EDGES_TOLD_APART: u32 = 4;
/// Beside the earliest listed cell that has a free neighbour, as in a breadth-first order.
const BESIDE_OLDEST: u32 = 11;
/// The next free cell in the surface's own order.
const NEXT_DECODED: u32 = 12;

/// The bits of the reasons that retrace the sequence.
pub const RETRACING: u32 = 1 << ON_TRACE | 1 << FORWARDS | 1 << BACKWARDS;

/// Limits that keep the time for each cell constant, whatever the mesh: the corners looked at in a cell, the cells at
/// a point, and the images of a lift on either side of the last cell.
const MOST_CORNERS: usize = 8;
const MOST_AT_POINT: usize = 16;
const MOST_IMAGES: usize = 64;

/// The search for nearby cells starts from so many of the latest, and stops once it has reached so many.
const NEARBY_SEEDS: usize = 3;
const MOST_NEARBY: usize = 96;

/// How much an image's direction from the last cell counts, beside its distance.
const DIRECTION_WEIGHT: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Candidate {
    pub cell: CellId,
    /// One bit for each reason to expect it.
    pub reasons: u32,
}

/// An earlier stretch of the sequence, which the present one repeats in other images.
#[derive(Clone, Copy)]
pub struct Trace {
    /// The place in the sequence that has been reached.
    place: usize,
    is_forwards: bool,
}

/// Where each of the three retracing reasons would lead.
pub type Traces = [Option<Trace>; 3];

/// A sequence as far as it has come. A *class* is the images of one lift, and is named by the first.
pub struct Listing<'a> {
    topology: &'a Topology<'a>,
    pub sequence: Vec<CellId>,
    pub free: Free<CellId>,
    /// The place of each cell in the sequence, or none.
    places: ById<CellId, u32>,
    cells_at_point: Lists<CellId>,
    classes: ById<CellId, CellId>,
    /// For each class: its cells, and the place of the latest of them, leaving out the last cell.
    images: Lists<CellId>,
    latest: ById<CellId, u32>,
    trace: Option<Trace>,
    /// Before this place, no listed cell has a free neighbour.
    oldest_open: usize,
    /// For each cell, the length of the sequence when a search last reached it.
    stamps: ById<CellId, u32>,
}

impl<'a> Listing<'a> {
    pub fn new(topology: &'a Topology<'a>, is_listed: impl Fn(CellId) -> bool) -> Self {
        let cells = topology.cells();
        let classes: ById<CellId, CellId> = cells.ids().map(|cell| topology.surface.pose(cell).class).collect();
        let mut free = Free::new(cells.len());
        cells.ids().filter(|&cell| !is_listed(cell)).for_each(|cell| free.take(cell));
        Self {
            topology,
            sequence: Vec::new(),
            free,
            places: ById::filled(cells.len(), NONE),
            cells_at_point: cells.at_vertices(topology.point_count()),
            images: Lists::by_class(cells.len(), &classes),
            classes,
            latest: ById::filled(cells.len(), NONE),
            trace: None,
            oldest_open: 0,
            stamps: ById::filled(cells.len(), 0),
        }
    }

    /// The last cell listed or, at the start, the first of the surface.
    pub fn end(&self) -> CellId {
        self.sequence.last().copied().unwrap_or(CellId(0))
    }

    /// Lists a cell. `traces` are those that came with the candidates.
    pub fn push(&mut self, cell: CellId, traces: Traces) {
        // A trace holds as long as it gives the right class, even if it picked the wrong image.
        let has_class = |trace: &Trace| self.classes[self.sequence[trace.place]] == self.classes[cell];
        self.trace = traces.into_iter().flatten().find(has_class);
        // A cell becomes the latest of its class one step late, so that it does not find itself.
        if let Some(class) = self.sequence.last().and_then(|&last| self.classes[last].some()) {
            self.latest[class] = self.sequence.len() as u32 - 1;
        }
        self.free.take(cell);
        self.places[cell] = self.sequence.len() as u32;
        self.sequence.push(cell);
    }

    /// Replaces `candidates` by those for the next cell, in the order of their first reasons.
    pub fn find_candidates(&mut self, candidates: &mut Vec<Candidate>) -> Traces {
        candidates.clear();
        let traces = self.offer_retraced(candidates);
        for (&cell, first_reason) in self.sequence.iter().rev().zip([BESIDE_LAST, BESIDE_SECOND_LAST]) {
            self.offer_neighbours(candidates, cell, first_reason);
        }
        if let Some(cell) = self.beside_oldest() {
            self.offer(candidates, cell, BESIDE_OLDEST);
        }
        let next_rank = self.free.rank(self.end()) % self.free.count() as i64;
        self.offer(candidates, self.free.select(next_rank), NEXT_DECODED);
        traces
    }

    fn offer(&self, candidates: &mut Vec<Candidate>, cell: CellId, reason: u32) {
        match candidates.iter_mut().find(|candidate| candidate.cell == cell) {
            Some(candidate) => candidate.reasons |= 1 << reason,
            None if self.free.has(cell) => candidates.push(Candidate { cell, reasons: 1 << reason }),
            None => {}
        }
    }

    /// Offers the images of what came beside an earlier image of the last cell.
    fn offer_retraced(&self, candidates: &mut Vec<Candidate>) -> Traces {
        let Some(&last) = self.sequence.last() else { return [None; 3] };
        let latest = self.classes[last].some().and_then(|class| self.latest[class].some());
        let from_latest = |is_forwards| latest.map(|place| Trace { place: place.index(), is_forwards });
        [(ON_TRACE, self.trace), (FORWARDS, from_latest(true)), (BACKWARDS, from_latest(false))].map(
            |(reason, trace)| {
                let Trace { place, is_forwards } = trace?;
                let next_place = if is_forwards { place + 1 } else { place.checked_sub(1)? };
                let cell = self.like_step(last, self.sequence[place], *self.sequence.get(next_place)?)?;
                self.offer(candidates, cell, reason);
                Some(Trace { place: next_place, is_forwards })
            },
        )
    }

    /// The free image of `follower` that lies to `last` most nearly as `follower` lies to `model`.
    fn like_step(&self, last: CellId, model: CellId, follower: CellId) -> Option<CellId> {
        let surface = self.topology.surface;
        let images = self.images.get(self.classes[follower].some()?);
        let centre = surface.shape.centre(last);
        let step = surface.shape.centre(follower) - surface.shape.centre(model);
        let expected = centre + surface.carry(step, model, last);
        let misfit = |&cell: &CellId| {
            let own = surface.shape.centre(cell);
            // A stabilizer leaves the direction in doubt, but not the distance.
            let misfit = (own.distance(centre) - step.length()).abs() + DIRECTION_WEIGHT * own.distance(expected);
            // Positive floats sort like their bits, and `min` makes NaN the worst on every platform.
            misfit.abs().min(f64::MAX).to_bits()
        };
        // Cells are numbered copy by copy, so those of the last cell's copy lie around it.
        let middle = images.partition_point(|&cell| cell < last);
        let window = &images[middle.saturating_sub(MOST_IMAGES)..images.len().min(middle + MOST_IMAGES)];
        window.iter().copied().filter(|&cell| self.free.has(cell)).min_by_key(misfit)
    }

    /// Offers the cells beyond the edges of a listed one.
    fn offer_neighbours(&self, candidates: &mut Vec<Candidate>, cell: CellId, first_reason: u32) {
        let topology = self.topology;
        let beyond = |corner: CornerId| topology.opposite(corner).map(|other| topology.owner(other));
        // Edges are counted from the one towards the latest listed neighbour, so that a reason means one kind of turn.
        let lateness = |&corner: &CornerId| beyond(corner).map_or(0, |other| self.places[other].wrapping_add(1));
        let corners = topology.corners(cell);
        let Some(entry) = corners.take(MOST_CORNERS).max_by_key(lateness) else { return };
        for (turn, corner) in (0..).zip(corners.round_from(corners.after(entry)).take(MOST_CORNERS)) {
            if let Some(other) = beyond(corner) {
                self.offer(candidates, other, first_reason + turn.min(EDGES_TOLD_APART - 1));
            }
        }
    }

    fn beside_oldest(&mut self) -> Option<CellId> {
        loop {
            let &oldest = self.sequence.get(self.oldest_open)?;
            let free = self.topology.neighbours(oldest).take(MOST_CORNERS).find(|&other| self.free.has(other));
            if free.is_some() {
                return free;
            }
            // No cell is ever freed again, so this one need never be looked at again.
            self.oldest_open += 1;
        }
    }

    /// Free cells that touch the latest ones, and then those that touch these, but for the `refused`.
    pub fn nearby(&mut self, refused: &[Candidate]) -> Vec<CellId> {
        let mut reached: Vec<CellId> = self.sequence.iter().rev().take(NEARBY_SEEDS).copied().collect();
        let stamp = self.sequence.len() as u32;
        let mut done = 0;
        while done < reached.len() && reached.len() < MOST_NEARBY {
            for &point in self.topology.cells().get(reached[done]).iter().take(MOST_CORNERS) {
                for &other in self.cells_at_point.get(point).iter().take(MOST_AT_POINT) {
                    if std::mem::replace(&mut self.stamps[other], stamp) != stamp {
                        reached.push(other);
                    }
                }
            }
            done += 1;
        }
        reached.retain(|&cell| self.free.has(cell) && refused.iter().all(|candidate| candidate.cell != cell));
        reached
    }
}

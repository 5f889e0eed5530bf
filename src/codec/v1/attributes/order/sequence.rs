//! Codes the original order of the cells.
//!
//! The next cell is one of a few [`candidates`](super::candidates), or one of those nearby, or else a jump. Tools list
//! cells in strips, rows and fans, so the reasons that won lately tell which will win next.

use super::candidates::{Candidate, Listing, RETRACING};
use crate::codec::v1::attributes::Topology;
use crate::codec::v1::entropy::{Coder, Effort, Model, Scale, context};
use crate::mesh::CellId;

/// How many cells are offered one by one.
const OFFERED: usize = 10;
/// The prior log-odds that an offered cell is the next.
const OFFER_BIAS: f32 = -1.0;

#[derive(Clone, Copy)]
enum Ask {
    IsNext = 0,
    IsNearby = 1,
    Rank = 2,
}

/// The class of residual that a jump is coded in.
const JUMP_CLASS: u32 = 0;

/// How a cell was found fits this many bits. For a candidate it is one more than its first reason, with a mark if
/// that retraces the sequence.
const WAY_BITS: u32 = 5;
const RETRACED_MARK: u32 = 16;
const WAY_NEARBY: u32 = 30;
const WAY_JUMP: u32 = 31;

struct SequenceCoder<'a> {
    topology: &'a Topology<'a>,
    listing: Listing<'a>,
    model: Model,
    /// How the latest cells were found, the latest lowest.
    history: u32,
}

/// Codes the order of the cells that `is_listed` accepts. The encoder's `truth` has them in it.
pub fn code_sequence(
    coder: &mut impl Coder,
    effort: Effort,
    topology: &Topology,
    is_listed: impl Fn(CellId) -> bool,
    truth: &[CellId],
) -> Vec<CellId> {
    let model = Model::new(effort, 4 * topology.cells().len());
    let mut this = SequenceCoder { topology, listing: Listing::new(topology, is_listed), model, history: 0 };
    let mut candidates = Vec::new();
    while this.listing.free.count() > 0 {
        let truth = truth.get(this.listing.sequence.len()).copied();
        let traces = this.listing.find_candidates(&mut candidates);
        candidates.truncate(OFFERED);
        let (cell, way) = if let Some(Candidate { cell, reasons }) = this.code_offers(coder, &candidates, truth) {
            let mark = if reasons & RETRACING != 0 { RETRACED_MARK } else { 0 };
            (cell, 1 + reasons.trailing_zeros() + mark)
        } else if let Some(cell) = this.code_nearby(coder, &candidates, truth) {
            (cell, WAY_NEARBY)
        } else {
            (this.code_jump(coder, truth), WAY_JUMP)
        };
        this.history = this.history << WAY_BITS | way;
        this.listing.push(cell, traces);
    }
    this.listing.sequence
}

impl SequenceCoder<'_> {
    /// How the last `count` cells were found.
    fn ways(&self, count: u32) -> u32 {
        self.history % (1 << (WAY_BITS * count))
    }

    fn code_offers(
        &mut self,
        coder: &mut impl Coder,
        offered: &[Candidate],
        truth: Option<CellId>,
    ) -> Option<Candidate> {
        for (attempt, &candidate) in (0..).zip(offered) {
            let contexts = self.contexts(candidate, attempt);
            if self.model.biased_bit(coder, Ask::IsNext as u32, OFFER_BIAS, contexts, truth == Some(candidate.cell)) {
                return Some(candidate);
            }
        }
        None
    }

    #[inline]
    fn contexts(&self, Candidate { cell, reasons }: Candidate, attempt: u32) -> [u32; 6] {
        let topology = self.topology;
        let listed_neighbours =
            topology.neighbours(cell).take(4).filter(|&other| !self.listing.free.has(other)).count();
        let [ours, last] = [cell, self.listing.end()].map(|cell| topology.corners(cell));
        let crease = if ours.len().min(last.len()) == 0 { 0 } else { topology.crease(ours.start, last.start) };

        let [by_last_way, by_two_ways, by_four_ways] = [1, 2, 4].map(|count| context([reasons, self.ways(count)]));
        // A cell that is nearly surrounded tends to be filled in, and a flat side to be finished before the next.
        let by_enclosure = context([reasons & RETRACING, listed_neighbours as u32, attempt.min(3)]);
        let by_likeness = context([reasons >> RETRACING.count_ones(), crease, u32::from(ours.len() == last.len())]);
        [by_last_way, reasons, by_four_ways, by_enclosure, by_likeness, by_two_ways]
    }

    fn code_nearby(&mut self, coder: &mut impl Coder, refused: &[Candidate], truth: Option<CellId>) -> Option<CellId> {
        let nearby = self.listing.nearby(refused);
        let true_rank = nearby.iter().position(|&cell| Some(cell) == truth);
        let contexts = [0, self.ways(1)];
        if nearby.is_empty() || !self.model.bit(coder, Ask::IsNearby as u32, contexts, true_rank.is_some()) {
            return None;
        }
        let rank = self.model.number(coder, Ask::Rank as u32, contexts, true_rank.unwrap_or(0) as u64);
        Some(nearby[rank.min(nearby.len() as u64 - 1) as usize])
    }

    /// Codes any free cell, by how many free ones lie between it and the last in the surface's own order.
    fn code_jump(&mut self, coder: &mut impl Coder, truth: Option<CellId>) -> CellId {
        let free = &self.listing.free;
        let from = free.rank(self.listing.end());
        let scale = Scale::of(free.count() as f64 / 4.0);
        let jump =
            self.model.residual(coder, JUMP_CLASS, [scale; 3], 0, truth.map_or(0, |cell| free.rank(cell) - from));
        free.select(from.saturating_add(jump))
    }
}

//! Codes the original order of the cells.
//!
//! Files list a cell near the ones before it, and list a copy in the order of its original.

use super::Topology;
use crate::codec::v1::entropy::{Coder, Effort, Model, Scale, context};
use crate::mesh::{CellId, Id, Lists, NONE};

/// How many cells are offered one by one, and how many more by their rank.
const OFFERED: usize = 10;
const RANKED: usize = 96;

#[derive(Clone, Copy)]
enum Ask {
    IsNext,
    IsNearby,
    Rank,
}

/// Counts and finds the items that are still free: a Fenwick tree.
pub(super) struct Free {
    sums: Vec<u32>,
    pub is_free: Vec<bool>,
    pub count: usize,
}

impl Free {
    pub fn new(count: usize) -> Self {
        Self { sums: (0..=count).map(|k| (k & k.wrapping_neg()) as u32).collect(), is_free: vec![true; count], count }
    }

    pub fn take(&mut self, item: usize) {
        (self.is_free[item], self.count) = (false, self.count - 1);
        let mut at = item + 1;
        while at < self.sums.len() {
            self.sums[at] -= 1;
            at += at & at.wrapping_neg();
        }
    }

    /// How many free items come before `item`.
    pub fn rank(&self, item: usize) -> usize {
        std::iter::successors(Some(item), |&at| (at > 0).then(|| at & (at - 1))).map(|at| self.sums[at] as usize).sum()
    }

    /// The free item of a rank, or the last one if there are too few. There must be one.
    pub fn select(&self, rank: usize) -> usize {
        let (mut at, mut rank) = (0, rank.min(self.count - 1) as u32);
        for step in (0..=self.sums.len().ilog2()).rev().map(|bit| 1 << bit) {
            if self.sums.get(at + step).is_some_and(|&sum| sum <= rank) {
                at += step;
                rank -= self.sums[at];
            }
        }
        at
    }
}

struct Sequencer<'a> {
    topology: &'a Topology<'a>,
    cells_at: Lists,
    /// The images of each lift, and the place in the sequence of the latest of them.
    fellows: Lists,
    latest: Vec<u32>,
    sequence: Vec<u32>,
    places: Vec<u32>,
    free: Free,
    /// Where the sequence is retracing itself, and whether forwards.
    trace: Option<(usize, bool)>,
    /// Before this place, no listed cell has a free neighbour.
    oldest_open: usize,
    /// For each cell, the length of the sequence when a search last reached it.
    stamps: Vec<u32>,
}

/// Codes `count` of the cells, those that `is_listed` accepts, in order. The encoder's `truth` has them.
pub fn code_sequence(
    coder: &mut impl Coder,
    effort: Effort,
    topology: &Topology,
    is_listed: impl Fn(usize) -> bool,
    truth: &[u32],
) -> Vec<u32> {
    let (surface, cells) = (topology.surface, &topology.surface.shape.cells);
    let classes: Vec<u32> = cells.ids().map(|cell| surface.pose(cell).class.0).collect();
    let cells_at = Lists::grouped(surface.shape.points.len(), || {
        cells.items().iter().copied().zip(topology.owners.iter().map(|cell| cell.0))
    });
    let (fellows, latest, places) =
        (Lists::by_class(cells.len(), &classes), vec![NONE; cells.len()], vec![NONE; cells.len()]);
    let mut this = Sequencer {
        topology,
        cells_at,
        fellows,
        latest,
        sequence: Vec::new(),
        places,
        free: Free::new(cells.len()),
        trace: None,
        oldest_open: 0,
        stamps: vec![0; cells.len()],
    };
    (0..cells.len()).filter(|&cell| !is_listed(cell)).for_each(|cell| this.free.take(cell));

    let (mut model, mut history, mut options) = (Model::new(effort, 4 * cells.len()), 0u32, Vec::new());
    while this.free.count > 0 {
        let truth = truth.get(this.sequence.len()).copied();
        options.clear();
        let traces = this.retraced(&mut options);
        this.adjacent(&mut options);
        let last = this.sequence.last().map_or(0, |&last| last as usize);
        let is_next = |(attempt, &(cell, reasons)): (usize, &(u32, u32))| {
            let listed =
                topology.neighbours(cell as usize).take(4).filter(|&other| !this.free.is_free[other]).count() as u32;
            let [ours, theirs] = [cell as usize, last].map(|cell| topology.corners(cell));
            let crease =
                if ours.is_empty() || theirs.is_empty() { 0 } else { topology.crease(ours.start, theirs.start) };
            let contexts = [
                context([reasons, history & 31]),
                reasons,
                context([reasons, history & 0xF_FFFF]),
                context([reasons & 7, listed, attempt.min(3) as u32]),
                context([reasons >> 3, crease, u32::from(ours.len() == theirs.len())]),
                context([reasons, history & 1023]),
            ];
            model.biased_bit(coder, Ask::IsNext as u32, -1.0, contexts, truth == Some(cell))
        };
        let offered = options.len().min(OFFERED);
        let (cell, way) = match options[..offered].iter().enumerate().map(is_next).position(|is_next| is_next) {
            Some(at) => {
                (options[at].0, 1 + options[at].1.trailing_zeros() + if options[at].1 & 7 != 0 { 16 } else { 0 })
            }
            None => {
                let nearby = this.nearby(&options[..offered]);
                let rank = nearby.iter().position(|&cell| Some(cell) == truth);
                if !nearby.is_empty() && model.bit(coder, Ask::IsNearby as u32, [0, history & 31], rank.is_some()) {
                    (
                        nearby[(model
                            .number(coder, Ask::Rank as u32, [0, history & 31], rank.unwrap_or(0) as u64)
                            .min(nearby.len() as u64 - 1)) as usize],
                        30,
                    )
                } else {
                    let (from, scale) = (this.free.rank(last) as i64, Scale::of(this.free.count as f64 / 4.0));
                    let jump = model.residual(
                        coder,
                        0,
                        [scale; 3],
                        0,
                        truth.map_or(0, |cell| this.free.rank(cell as usize) as i64 - from),
                    );
                    (this.free.select(from.saturating_add(jump).max(0) as usize) as u32, 31)
                }
            }
        };
        history = history << 5 | way;
        this.trace = traces
            .into_iter()
            .flatten()
            .find(|&(place, _)| classes[this.sequence[place] as usize] == classes[cell as usize]);
        this.free.take(cell as usize);
        this.places[cell as usize] = this.sequence.len() as u32;
        this.sequence.push(cell);
        if let Some(class) =
            this.sequence.iter().nth_back(1).and_then(|&before| this.latest.get_mut(classes[before as usize] as usize))
        {
            *class = this.sequence.len() as u32 - 2;
        }
    }
    this.sequence
}

impl Sequencer<'_> {
    /// Offers a cell for a reason, which is one bit of its mask.
    fn offer(&self, options: &mut Vec<(u32, u32)>, cell: usize, reason: u32) {
        match options.iter_mut().find(|(other, _)| *other as usize == cell) {
            Some((_, reasons)) => *reasons |= 1 << reason,
            None if self.free.is_free[cell] => options.push((cell as u32, 1 << reason)),
            None => {}
        }
    }

    /// Offers the images of what came beside an earlier image of the last cell. Returns those places.
    fn retraced(&self, options: &mut Vec<(u32, u32)>) -> [Option<(usize, bool)>; 3] {
        let Some(last) = self.sequence.last().map(|&last| last as usize) else { return [None; 3] };
        let (surface, shape) = (self.topology.surface, &self.topology.surface.shape);
        let latest = self
            .latest
            .get(surface.pose(CellId::new(last)).class.index())
            .filter(|&&place| place != NONE)
            .map(|&place| place as usize);
        let mut reason = 0;
        [self.trace, latest.map(|place| (place, true)), latest.map(|place| (place, false))].map(|trace| {
            reason += 1;
            let (place, forwards) = trace?;
            let beside = if forwards { place + 1 } else { place.checked_sub(1)? };
            let (model, follower) = (CellId(self.sequence[place]), CellId(*self.sequence.get(beside)?));
            let class = surface.pose(follower).class.some()?;
            let (centre, step) = (shape.centre(CellId::new(last)), shape.centre(follower) - shape.centre(model));
            let expected = centre + surface.carry(step, model, CellId::new(last));
            // A stabilizer leaves the direction in doubt, but not the distance.
            let misfit = |&cell: &u32| {
                let own = shape.centre(CellId(cell));
                ((own.distance(centre) - step.length()).abs() + 0.1 * own.distance(expected))
                    .abs()
                    .min(f64::MAX)
                    .to_bits()
            };
            let fellows = self.fellows.get(class);
            let middle = fellows.partition_point(|&cell| (cell as usize) < last);
            let window = &fellows[middle.saturating_sub(64)..fellows.len().min(middle + 64)];
            let best = window.iter().copied().filter(|&cell| self.free.is_free[cell as usize]).min_by_key(misfit)?;
            self.offer(options, best as usize, reason - 1);
            Some((beside, forwards))
        })
    }

    /// Offers the cells beyond the edges of the last two, then beyond the oldest open one, then the next decoded.
    fn adjacent(&mut self, options: &mut Vec<(u32, u32)>) {
        let topology = self.topology;
        let place = |corner: usize| {
            topology.opposite(corner).map_or(0, |other| self.places[topology.owner(other)].wrapping_add(1))
        };
        for (&cell, first_reason) in self.sequence.iter().rev().zip([3, 7]) {
            // Edges are counted from the one towards the latest listed neighbour.
            let corners = topology.corners(cell as usize);
            let entry = corners.clone().take(8).max_by_key(|&corner| place(corner)).unwrap_or(corners.start);
            for (k, corner) in
                (0..).zip((entry + 1..corners.end).chain(corners.start..corners.end.min(entry + 1)).take(8))
            {
                topology
                    .opposite(corner)
                    .into_iter()
                    .for_each(|other| self.offer(options, topology.owner(other), first_reason + k.min(3)));
            }
        }
        while let Some(&cell) = self.sequence.get(self.oldest_open) {
            if let Some(other) = topology.neighbours(cell as usize).take(8).find(|&other| self.free.is_free[other]) {
                self.offer(options, other, 11);
                break;
            }
            self.oldest_open += 1;
        }
        self.offer(
            options,
            self.free.select(self.sequence.last().map_or(0, |&last| self.free.rank(last as usize)) % self.free.count),
            12,
        );
    }

    /// Free cells that touch the latest ones, and then those that touch these.
    fn nearby(&mut self, refused: &[(u32, u32)]) -> Vec<u32> {
        let cells = &self.topology.surface.shape.cells;
        let mut reached: Vec<u32> = self.sequence.iter().rev().take(3).copied().collect();
        let (mut done, stamp) = (0, self.sequence.len() as u32);
        while let Some(&cell) = reached.get(done).filter(|_| reached.len() < RANKED) {
            for &other in
                cells.get(CellId(cell)).iter().take(8).flat_map(|&point| self.cells_at.get(point).iter().take(16))
            {
                if std::mem::replace(&mut self.stamps[other as usize], stamp) != stamp {
                    reached.push(other);
                }
            }
            done += 1;
        }
        reached.retain(|&cell| self.free.is_free[cell as usize] && refused.iter().all(|&(other, _)| other != cell));
        reached
    }
}

//! Codes wedges corner by corner. Each corner is offered the wedges that its point already has, and starts a new one
//! if it refuses them all.
//!
//! Seams run on from edge to edge, lie on creases, recur in every image, and follow those of the vertices. The
//! contexts say which of these speak for a seam between the corner and the one it is offered.

use super::{Topology, Wedges};
use crate::codec::v1::entropy::{Coder, Effort, Model, context};
use crate::mesh::{ById, CornerId, Id, NONE, PointId, WedgeId};

/// How many of a point's wedges are offered by their look. Older ones are named by number.
const OFFERED: usize = 12;

/// How many of the latest answers are a context. They catch the patterns that regular meshes repeat.
const HISTORY_BITS: u32 = 6;

#[derive(Clone, Copy)]
enum Ask {
    HasValue = 0,
    IsSame = 1,
    IsOld = 2,
}

/// A yes or no that may not be known, as part of a context.
fn evidence(known: Option<bool>) -> u32 {
    known.map_or(2, u32::from)
}

/// Where an offered corner lies.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    /// Beyond the edge that comes into the corner, or the one that leaves it.
    Before,
    After,
    /// Anywhere else at the same point.
    Elsewhere,
}

/// An earlier corner whose wedge a corner may join.
#[derive(Clone, Copy)]
struct Offer {
    other: CornerId,
    side: Side,
    /// How many offers the corner has refused.
    attempt: u32,
    /// The wedges beyond the corner's two edges.
    near: [Option<WedgeId>; 2],
}

/// Each point's wedges, as a linked list.
struct Chains {
    latest: ById<PointId, WedgeId>,
    earlier: ById<WedgeId, WedgeId>,
}

impl Chains {
    /// The wedges at a point, the latest first.
    fn at(&self, point: PointId) -> impl Iterator<Item = WedgeId> {
        std::iter::successors(self.latest[point].some(), |&wedge| self.earlier[wedge].some())
    }

    /// Gives the next wedge to a point.
    fn add(&mut self, point: PointId) {
        self.latest[point] = self.earlier.add(self.latest[point]);
    }
}

struct SeamCoder<'a> {
    topology: &'a Topology<'a>,
    guide: Option<&'a Wedges>,
    model: Model,
    /// The wedges of the corners so far.
    wedges: Wedges,
    chains: Chains,
    /// The latest corner of each wedge, which stands for it in an offer.
    latest_corners: ById<WedgeId, CornerId>,
    /// The answers to [`Ask::IsSame`], the latest lowest, and the last one to [`Ask::HasValue`].
    history: u32,
    had_value: bool,
    /// For the encoder: the key of each corner, and the wedge that last had each key.
    keys: &'a [u32],
    wedge_of_key: Vec<WedgeId>,
}

pub fn code_seams(
    coder: &mut impl Coder,
    effort: Effort,
    topology: &Topology,
    excluded: impl Fn(CornerId) -> bool,
    guide: Option<&Wedges>,
    keys: &[u32],
) -> Wedges {
    let corners = topology.cells().all_corners();
    let has_gaps = coder.rare(corners.zip(keys).any(|(corner, &key)| key == NONE && !excluded(corner)));
    let key_count = keys.iter().filter_map(|key| key.some()).max().map_or(0, |last| last.index() + 1);
    let mut this = SeamCoder {
        topology,
        guide,
        model: Model::new(effort, corners.len()),
        wedges: Wedges::default(),
        chains: Chains { latest: ById::filled(topology.point_count(), WedgeId::NONE), earlier: ById::default() },
        latest_corners: ById::default(),
        history: 0,
        had_value: false,
        keys,
        wedge_of_key: vec![WedgeId::NONE; key_count],
    };
    for corner in corners {
        let has_value = !excluded(corner) && (!has_gaps || this.code_has_value(coder, corner));
        let wedge = if has_value { this.code_wedge(coder, corner) } else { WedgeId::NONE };
        this.wedges.of_corner.push(wedge);
    }
    this.wedges
}

impl SeamCoder<'_> {
    fn key(&self, corner: CornerId) -> u32 {
        self.keys.get(corner.index()).copied().unwrap_or(NONE)
    }

    /// How many corners of its cell come before a corner.
    fn place(&self, corner: CornerId) -> u32 {
        corner.0 - self.topology.corners(self.topology.owner(corner)).start.0
    }

    /// Whole faces and regions lack a value, so a corner goes with the last one, its twin and its neighbours.
    fn code_has_value(&mut self, coder: &mut impl Coder, corner: CornerId) -> bool {
        let has_value = |other: Option<CornerId>| {
            evidence(other.filter(|&other| other < corner).map(|other| self.wedges.at(other).is_some()))
        };
        let is_later_in_cell = self.place(corner).min(1);
        let [before, after] = self.topology.beside(corner).map(has_value);
        let by_last = context([is_later_in_cell, self.had_value.into()]);
        let by_twin = context([is_later_in_cell, has_value(self.topology.twin(corner))]);
        let by_neighbours = context([is_later_in_cell, before, after]);
        let truth = self.key(corner) != NONE;
        self.had_value = self.model.bit(coder, Ask::HasValue as u32, [by_last, by_twin, by_neighbours], truth);
        self.had_value
    }

    fn code_wedge(&mut self, coder: &mut impl Coder, corner: CornerId) -> WedgeId {
        let found = self.code_offers(coder, corner).or_else(|| self.code_old(coder, corner));
        let wedge = found.unwrap_or_else(|| {
            self.chains.add(self.topology.point(corner));
            self.latest_corners.push(corner);
            self.wedges.first_corners.add(corner)
        });
        self.latest_corners[wedge] = corner;
        let key = self.key(corner);
        if let Some(last) = self.wedge_of_key.get_mut(key.index()) {
            *last = wedge;
        }
        wedge
    }

    /// Offers the wedges beyond the corner's two edges, and then the point's others.
    fn code_offers(&mut self, coder: &mut impl Coder, corner: CornerId) -> Option<WedgeId> {
        let beside = self.topology.beside(corner);
        let near = beside.map(|other| self.wedges.at(other?));
        let others = self.chains.at(self.topology.point(corner)).take(OFFERED);
        let others = others.map(|wedge| (Side::Elsewhere, Some(self.latest_corners[wedge])));
        let mut attempt = 0;
        for (side, other) in [(Side::Before, beside[0]), (Side::After, beside[1])].into_iter().chain(others) {
            let Some(other) = other else { continue };
            let Some(wedge) = self.wedges.at(other) else { continue };
            let was_refused = match side {
                Side::Before => false,
                Side::After => near[0] == Some(wedge),
                Side::Elsewhere => near.contains(&Some(wedge)),
            };
            if was_refused {
                continue;
            }
            let contexts = self.contexts(corner, Offer { other, side, attempt, near });
            let truth = self.key(other) == self.key(corner);
            let is_same = self.model.bit(coder, Ask::IsSame as u32, contexts, truth);
            self.history = self.history << 1 | u32::from(is_same);
            if is_same {
                return Some(wedge);
            }
            attempt += 1;
        }
        None
    }

    /// At a point with more wedges than are offered, such as the tip of a cone, names one by its number.
    fn code_old(&mut self, coder: &mut impl Coder, corner: CornerId) -> Option<WedgeId> {
        let point = self.topology.point(corner);
        self.chains.at(point).nth(OFFERED)?;
        let last_with_key = self.wedge_of_key.get(self.key(corner).index()).and_then(|wedge| wedge.some());
        let truth = last_with_key.filter(|&wedge| self.topology.point(self.wedges.first_corners[wedge]) == point);
        let is_old = self.model.bit(coder, Ask::IsOld as u32, [0], truth.is_some());
        is_old.then(|| WedgeId::new(coder.below(self.wedges.len(), truth.map_or(0, Id::index))))
    }

    #[inline]
    fn contexts(&self, corner: CornerId, offer: Offer) -> [u32; 6] {
        let Offer { other, side, attempt, near } = offer;
        let twins = evidence(self.twins_agree(corner, offer));
        let far_end = evidence(self.far_ends_agree(corner, offer));
        let guided = evidence(self.guide.map(|guide| guide.of_corner[corner] == guide.of_corner[other]));
        let crease = self.topology.crease(corner, other);
        let is_elsewhere = u32::from(side == Side::Elsewhere);
        let kind = context([is_elsewhere, attempt.min(2)]);
        let wedges_here = self.chains.at(self.topology.point(corner)).take(4).count() as u32;
        // 3 where the corner fills the last gap in a wedge's fan.
        let enclosure = u32::from(near[0].is_some()) + u32::from(near[1].is_some()) + u32::from(near[0] == near[1]);

        let by_evidence = context([kind, far_end, twins, guided]);
        let by_crease = context([is_elsewhere, crease]);
        let by_fan = context([kind, wedges_here, enclosure, far_end]);
        let by_precedent = context([twins, guided]);
        let by_rhythm = context([kind, self.place(corner).min(3), self.history % (1 << HISTORY_BITS)]);
        let by_edge = context([kind, crease, far_end, guided]);
        [by_evidence, by_crease, by_fan, by_precedent, by_rhythm, by_edge]
    }

    fn agree(&self, a: CornerId, b: CornerId) -> bool {
        self.wedges.of_corner[a] == self.wedges.of_corner[b]
    }

    /// Whether the same two corners of an earlier image share a wedge.
    #[inline]
    fn twins_agree(&self, corner: CornerId, offer: Offer) -> Option<bool> {
        let topology = self.topology;
        let twin = topology.twin(corner)?;
        let beyond_same_edge = || {
            let far_end = match offer.side {
                Side::Before => topology.previous(corner),
                Side::After => topology.next(corner),
                Side::Elsewhere => return None,
            };
            // A mirror image runs the other way round, so the edge is known by the twin of its far end.
            let far_twin = topology.twin(far_end)?;
            let side = [topology.previous(twin), topology.next(twin)].iter().position(|&end| end == far_twin)?;
            topology.beside(twin)[side].filter(|&beyond| beyond < corner)
        };
        // The other corner's twin may be in yet another image, and then it says nothing.
        let twin_of_other =
            || topology.twin(offer.other).filter(|&other| topology.point(other) == topology.point(twin));
        Some(self.agree(twin, beyond_same_edge().or_else(twin_of_other)?))
    }

    /// Whether the two faces share a wedge at the other end of the edge between them.
    #[inline]
    fn far_ends_agree(&self, corner: CornerId, offer: Offer) -> Option<bool> {
        let topology = self.topology;
        let [ours, theirs] = match offer.side {
            Side::Before => [topology.previous(corner), topology.next(offer.other)],
            Side::After => [topology.next(corner), topology.previous(offer.other)],
            Side::Elsewhere => return None,
        };
        (ours.max(theirs) < corner).then(|| self.agree(ours, theirs))
    }
}

//! Codes which corners at a point share a vertex, a UV or a normal. Each such set is a *wedge*.

use super::Topology;
use crate::codec::v1::entropy::{Coder, Effort, Model, context};
use crate::mesh::NONE;

/// How many of a point's wedges are offered by their look. Older ones are named by number.
const OFFERED: usize = 12;

/// Wedges are numbered in the order of their first corners.
#[derive(Clone, Default, PartialEq)]
pub struct Wedges {
    /// The wedge of each corner, or [`NONE`] where it has no value.
    pub of_corner: Vec<u32>,
    pub first_corners: Vec<u32>,
}

#[derive(Clone, Copy)]
enum Ask {
    HasValue,
    IsSame,
    IsOld,
}

impl Wedges {
    pub fn len(&self) -> usize {
        self.first_corners.len()
    }

    /// One wedge for each key, where `key` is below `count` or [`NONE`].
    pub fn by_key(corners: usize, count: usize, key: impl Fn(usize) -> u32) -> Self {
        let (mut wedges, mut wedge_of) = (Self::default(), vec![NONE; count]);
        for corner in 0..corners {
            let wedge = wedge_of.get_mut(key(corner) as usize).map_or(NONE, |wedge| {
                if *wedge == NONE {
                    *wedge = wedges.len() as u32;
                    wedges.first_corners.push(corner as u32);
                }
                *wedge
            });
            wedges.of_corner.push(wedge);
        }
        wedges
    }

    /// Whether the corners of each wedge have one key, and those without a wedge have none.
    fn suits(&self, keys: &[u32]) -> bool {
        let expected =
            |&wedge: &u32| self.first_corners.get(wedge as usize).map_or(NONE, |&first| keys[first as usize]);
        self.of_corner.iter().zip(keys).all(|(wedge, &key)| expected(wedge) == key && (key == NONE) == (*wedge == NONE))
    }
}

/// Codes wedges. The encoder's `keys` are equal where corners have equal values. Corners that are
/// `excluded` have none. `guide` are wedges coded earlier, whose seams these may follow.
pub fn code_wedges(
    coder: &mut impl Coder,
    effort: Effort,
    topology: &Topology,
    keys: &[u32],
    excluded: impl Fn(usize) -> bool,
    guide: Option<&Wedges>,
) -> Wedges {
    let (corners, point_count) = (topology.corner_count(), topology.surface.shape.points.len());
    let whole =
        Wedges::by_key(corners, point_count, |corner| if excluded(corner) { NONE } else { topology.point(corner) });
    if coder.flag(whole.suits(keys)) {
        return whole;
    }
    let guide = guide.filter(|guide| guide.len() > whole.len());
    if let Some(guide) = guide {
        let same = Wedges::by_key(
            corners,
            guide.len(),
            |corner| if excluded(corner) { NONE } else { guide.of_corner[corner] },
        );
        // Finer wedges than needed would repeat values, so they serve only if they are hardly finer.
        let needed = || {
            let mut pairs: Vec<_> =
                same.first_corners.iter().map(|&c| (topology.point(c as usize), keys.get(c as usize))).collect();
            pairs.sort_unstable();
            pairs.dedup();
            pairs.len()
        };
        if coder.flag(!keys.is_empty() && same.suits(keys) && 2 * (same.len() - needed()) < same.len() - whole.len()) {
            return same;
        }
    }

    let key = |corner: usize| keys.get(corner).copied().unwrap_or(NONE);
    let has_gaps = coder.rare((0..keys.len()).any(|corner| key(corner) == NONE && !excluded(corner)));
    let (mut model, mut wedges) = (Model::new(effort, corners), Wedges::default());
    // Each point's wedges as a linked list, the latest first, and a recent corner of each.
    let (mut latest, mut earlier, mut recent_corner) = (vec![NONE; point_count], Vec::<u32>::new(), Vec::<u32>::new());
    let mut wedge_of_key = vec![NONE; keys.iter().filter(|&&key| key != NONE).max().map_or(0, |&key| key as usize + 1)];
    let (mut history, mut presence) = (0u32, 0u32);
    for corner in 0..corners {
        let point = topology.point(corner) as usize;
        let place = (corner - topology.corners(topology.owner(corner)).start).min(3) as u32;
        let is_present = !excluded(corner)
            && (!has_gaps || {
                let twin = topology.twin(corner).map_or(2, |twin| u32::from(wedges.of_corner[twin] != NONE));
                let beside = topology.beside(corner).map(|other| {
                    other.filter(|&other| other < corner).map_or(2, |other| u32::from(wedges.of_corner[other] != NONE))
                });
                let contexts = [
                    context([place.min(1), presence & 1]),
                    context([place.min(1), twin]),
                    context([place.min(1), beside[0], beside[1]]),
                ];
                presence =
                    presence << 1 | u32::from(model.bit(coder, Ask::HasValue as u32, contexts, key(corner) != NONE));
                presence & 1 == 1
            });
        if !is_present {
            wedges.of_corner.push(NONE);
            continue;
        }

        // Offer the wedges beyond this corner's two edges, and then the point's others.
        let wedge_at = |corner: usize| wedges.of_corner.get(corner).copied().filter(|&wedge| wedge != NONE);
        let beside = topology.beside(corner).map(|other| other.filter(|&other| wedge_at(other).is_some()));
        let listed = std::iter::successors(Some(latest[point]), |&wedge| earlier.get(wedge as usize).copied())
            .take_while(|&wedge| wedge != NONE);
        let others = listed.clone().take(OFFERED).map(|wedge| Some(recent_corner[wedge as usize] as usize));
        let refused = beside.map(|other| other.and_then(wedge_at));
        let mut attempt = 0;
        let mut found = beside.into_iter().chain(others).enumerate().find_map(|(way, other)| {
            let (other, way) = (other?, way.min(2));
            let wedge = wedge_at(other).filter(|&wedge| !refused[..way].contains(&Some(wedge)))?;
            let agree = |wedges: &Wedges, a: usize, b: usize| u32::from(wedges.of_corner[a] == wedges.of_corner[b]);
            // Did the same two corners of an earlier image agree? Did the other end of the same edge?
            let twins = topology.twin(corner).and_then(|twin| {
                let ends = |corner: usize| [topology.previous(corner), topology.next(corner)];
                let side = || ends(twin).iter().position(|&end| Some(end) == topology.twin(ends(corner)[way]));
                let beyond = (way < 2)
                    .then(side)
                    .flatten()
                    .and_then(|side| topology.beside(twin)[side])
                    .filter(|&beyond| beyond < corner);
                let fellow =
                    beyond.or(topology.twin(other).filter(|&fellow| topology.point(fellow) == topology.point(twin)))?;
                Some(agree(&wedges, twin, fellow))
            });
            let far_end =
                [(topology.previous(corner), topology.next(other)), (topology.next(corner), topology.previous(other))]
                    .get(way)
                    .copied();
            let far_end = far_end
                .filter(|&(ours, theirs)| ours.max(theirs) < corner)
                .map_or(2, |(ours, theirs)| agree(&wedges, ours, theirs));
            let (twins, guided) = (twins.unwrap_or(2), guide.map_or(2, |guide| agree(guide, corner, other)));
            let (crease, sides) = (
                topology.crease(corner, other),
                u32::from(refused[0].is_some()) + u32::from(refused[1].is_some()) + u32::from(refused[0] == refused[1]),
            );
            let (kind, count) = (context([u32::from(way == 2), attempt.min(2)]), listed.clone().take(4).count() as u32);
            let contexts = [
                context([kind, far_end, twins, guided]),
                context([u32::from(way == 2), crease]),
                context([kind, count, sides, far_end]),
                context([twins, guided]),
                context([kind, place, history & 63]),
                context([kind, crease, far_end, guided]),
            ];
            let is_same = model.bit(coder, Ask::IsSame as u32, contexts, key(other) == key(corner));
            (history, attempt) = (history << 1 | u32::from(is_same), attempt + 1);
            is_same.then_some(wedge)
        });
        if found.is_none() && listed.clone().nth(OFFERED).is_some() {
            let old = wedge_of_key.get(key(corner) as usize).copied();
            let old = old.filter(|&wedge| {
                wedges
                    .first_corners
                    .get(wedge as usize)
                    .is_some_and(|&first| topology.point(first as usize) as usize == point)
            });
            found = model
                .bit(coder, Ask::IsOld as u32, [0], old.is_some())
                .then(|| coder.below(wedges.len(), old.unwrap_or(0) as usize) as u32);
        }
        let wedge = found.unwrap_or_else(|| {
            earlier.push(std::mem::replace(&mut latest[point], wedges.len() as u32));
            wedges.first_corners.push(corner as u32);
            recent_corner.push(0);
            latest[point]
        });
        recent_corner[wedge as usize] = corner as u32;
        wedge_of_key.get_mut(key(corner) as usize).into_iter().for_each(|last| *last = wedge);
        wedges.of_corner.push(wedge);
    }
    wedges
}

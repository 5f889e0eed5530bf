//! Codes which corners at a point share a vertex, a UV or a normal. Each such set is a *wedge*.
//!
//! Most attributes have no seams, or those of the vertices, and one flag says so. Others have their [`seams`] coded.

mod seams;

use super::Topology;
use crate::codec::v1::Choices;
use crate::codec::v1::entropy::{Coder, Effort};
use crate::mesh::{ById, CornerId, Id, NONE, WedgeId};

/// Wedges are numbered in the order of their first corners.
#[derive(Clone, Default, PartialEq)]
pub struct Wedges {
    /// The wedge of each corner, or none where it has no value.
    pub of_corner: ById<CornerId, WedgeId>,
    pub first_corners: ById<WedgeId, CornerId>,
}

impl Wedges {
    pub fn len(&self) -> usize {
        self.first_corners.len()
    }

    /// The wedge of a corner, if it has been given one.
    #[inline]
    pub fn at(&self, corner: CornerId) -> Option<WedgeId> {
        self.of_corner.get(corner)?.some()
    }

    /// The wedge of a corner, if it comes before `wedge`, so that its value is known when that one's is coded.
    #[inline]
    pub fn earlier_at(&self, corner: CornerId, wedge: WedgeId) -> Option<WedgeId> {
        Some(self.of_corner[corner]).filter(|&other| other < wedge)
    }

    /// One wedge for each point that has a corner which is not `excluded`.
    pub fn unsplit(topology: &Topology, excluded: impl Fn(CornerId) -> bool) -> Self {
        Self::by_key(topology.cells().items(), topology.point_count(), excluded)
    }

    /// One wedge for each key of a corner that is not `excluded`. Keys are below `count`, or none.
    pub fn by_key<Key: Id>(keys: &[Key], count: usize, excluded: impl Fn(CornerId) -> bool) -> Self {
        let mut wedges = Self::default();
        let mut wedge_of = ById::<Key, WedgeId>::filled(count, WedgeId::NONE);
        for (corner, &key) in CornerId::first(keys.len()).zip(keys) {
            if key == Key::NONE || excluded(corner) {
                wedges.of_corner.push(WedgeId::NONE);
                continue;
            }
            if wedge_of[key] == WedgeId::NONE {
                wedge_of[key] = wedges.first_corners.add(corner);
            }
            wedges.of_corner.push(wedge_of[key]);
        }
        wedges
    }

    /// Whether the corners of each wedge have one key, and those without a wedge have none.
    fn suits(&self, keys: &[u32]) -> bool {
        self.of_corner.iter().zip(keys).all(|(wedge, &key)| match wedge.some() {
            Some(wedge) => key != NONE && key == keys[self.first_corners[wedge]],
            None => key == NONE,
        })
    }
}

/// Codes wedges. The encoder's `keys` are equal where corners have equal values. Corners that are
/// `excluded` have none. `guide` are wedges coded earlier, whose seams these may follow.
pub fn code_wedges(
    coder: &mut impl Coder,
    effort: Effort,
    topology: &Topology,
    excluded: impl Fn(CornerId) -> bool,
    guide: Option<&Wedges>,
    keys: &[u32],
    choices: Option<&dyn Choices>,
) -> Wedges {
    let unsplit = Wedges::unsplit(topology, &excluded);
    if coder.flag(unsplit.suits(keys)) {
        return unsplit;
    }
    // A guide without seams of its own has nothing to tell.
    let guide = guide.filter(|guide| guide.len() > unsplit.len());
    if let Some(guide) = guide {
        let guided = Wedges::by_key(&guide.of_corner, guide.len(), &excluded);
        let is_taken = choices
            .is_some_and(|choices| guided.suits(keys) && choices.takes_wedges(topology, &guided, keys, unsplit.len()));
        if coder.flag(is_taken) {
            return guided;
        }
    }
    seams::code_seams(coder, effort, topology, excluded, guide, keys)
}

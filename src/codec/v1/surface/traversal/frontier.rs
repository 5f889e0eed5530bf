//! The open edges of a growing patch, kept in the quotient.
//!
//! Each orbit lists the open edges at its lift. Adding a face adds all its images too, so an edge
//! that an image closes is never visited, and a neighbour along the border may be an image. That is
//! how the traversal finds transfers almost for free.
//!
//! This is only bookkeeping that encoder and decoder share. An edge that it misses costs bits, not correctness.

use crate::complex::{Address, Fibers, Orbit, Stabilizer};
use crate::group::Element;
use crate::mesh::NONE;

/// How many open edges of one direction are searched at a point.
const LONGEST_SEARCH: usize = 8;
/// Points with larger stabilizers, such as the poles of a lathed part, keep no edges.
const LARGEST_STABILIZER: usize = 12;

/// Which way an edge runs, seen from a point.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Way {
    Out = 0,
    In = 1,
}

impl Way {
    fn reversed_if(self, reverse: bool) -> Self {
        if (self == Self::Out) == reverse { Self::In } else { Self::Out }
    }
}

/// An edge at a point that has a face on one side only.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Spoke {
    /// The far end.
    pub end: Address,
    /// The point's other neighbour in that face.
    pub inner: Address,
    /// The face's number of corners.
    pub degree: u32,
}

/// An entry in the list of a hub's spokes, or in the list of free entries.
#[derive(Clone, Copy)]
struct Link {
    spoke: Spoke,
    next: u32,
}

/// What is known at the lift of one orbit.
#[derive(Clone, Copy)]
pub struct Hub {
    /// The latest link for each [`Way`].
    heads: [u32; 2],
    /// How many faces meet here so far.
    pub valence: u8,
    /// How many edges here turned out to have no second face.
    pub borders: u8,
}

/// With `SYMMETRIC` off, every element is the identity and no group is consulted.
pub struct Frontier<const SYMMETRIC: bool> {
    pub fibers: Fibers,
    /// Which elements turn faces over.
    reverses: Vec<bool>,
    hubs: Vec<Hub>,
    links: Vec<Link>,
    /// The first link that can be used again.
    free: u32,
    /// Orbits before this have no outgoing edge left, but for those in `reopened`.
    pivot: u32,
    reopened: Vec<Orbit>,
    /// Edges as their lifts see them, waiting to be opened or closed.
    changes: Vec<(Orbit, Way, Spoke)>,
}

impl<const SYMMETRIC: bool> Frontier<SYMMETRIC> {
    pub fn new(fibers: Fibers, reverses: Vec<bool>) -> Self {
        Self {
            fibers,
            reverses,
            hubs: Vec::new(),
            links: Vec::new(),
            free: NONE,
            pivot: 0,
            reopened: Vec::new(),
            changes: Vec::new(),
        }
    }

    pub fn add_hub(&mut self) {
        self.hubs.push(Hub { heads: [NONE; 2], valence: 0, borders: 0 });
    }

    #[inline]
    pub fn hub(&self, point: Address) -> &Hub {
        &self.hubs[point.orbit.index()]
    }

    pub fn is_open(&self, orbit: Orbit) -> bool {
        self.hubs[orbit.index()].heads != [NONE; 2]
    }

    #[inline(always)]
    fn moved(&self, g: Element, spoke: Spoke) -> Spoke {
        if !SYMMETRIC || g == Element::IDENTITY {
            return spoke;
        }
        Spoke { end: self.fibers.act(g, spoke.end), inner: self.fibers.act(g, spoke.inner), ..spoke }
    }

    /// Visits the open edges that run one way at a point, the latest first.
    #[inline(always)]
    pub fn for_each_spoke(&self, point: Address, way: Way, mut visit: impl FnMut(Spoke)) {
        let mut at = self.head(point, way);
        for _ in 0..LONGEST_SEARCH {
            let Some(link) = self.links.get(at as usize) else { return };
            visit(self.moved(point.element, link.spoke));
            at = link.next;
        }
    }

    /// The latest open edge that runs one way at a point.
    #[inline(always)]
    pub fn spoke(&self, point: Address, way: Way) -> Option<Spoke> {
        self.links.get(self.head(point, way) as usize).map(|link| self.moved(point.element, link.spoke))
    }

    #[inline(always)]
    fn head(&self, point: Address, way: Way) -> u32 {
        self.hub(point).heads[way.reversed_if(SYMMETRIC && self.reverses[point.element.index()]) as usize]
    }

    /// Where the patch grows next: the earliest lift that has an outgoing edge, and the latest such edge.
    #[inline]
    pub fn next_gate(&mut self) -> Option<(Address, Spoke)> {
        loop {
            let orbit = self.reopened.last().copied().unwrap_or(Orbit(self.pivot));
            if self.hubs.get(orbit.index())?.heads[Way::Out as usize] != NONE {
                let pivot = Address::lift(orbit);
                return Some((pivot, self.spoke(pivot, Way::Out)?));
            }
            if self.reopened.pop().is_none() {
                self.pivot += 1;
            }
        }
    }

    #[inline(always)]
    fn remove(&mut self, orbit: Orbit, way: Way, end: Address) -> bool {
        let head = &mut self.hubs[orbit.index()].heads[way as usize];
        let mut previous = NONE;
        let mut at = *head;
        for _ in 0..LONGEST_SEARCH {
            let Some(&Link { spoke, next }) = self.links.get(at as usize) else { break };
            if spoke.end.orbit == end.orbit && (!SYMMETRIC || spoke.end.element == end.element) {
                let leads_here = self.links.get_mut(previous as usize).map_or(head, |link| &mut link.next);
                *leads_here = next;
                self.links[at as usize].next = self.free;
                self.free = at;
                return true;
            }
            (previous, at) = (at, next);
        }
        false
    }

    /// Closes the edge that runs against this one, or else opens this one.
    #[inline(always)]
    fn toggle(&mut self, orbit: Orbit, way: Way, spoke: Spoke) {
        if self.remove(orbit, way.reversed_if(true), spoke.end) {
            return;
        }
        let head = &mut self.hubs[orbit.index()].heads[way as usize];
        let link = Link { spoke, next: *head };
        if let Some(free) = self.links.get_mut(self.free as usize) {
            *head = self.free;
            self.free = free.next;
            *free = link;
        } else {
            *head = self.links.len() as u32;
            self.links.push(link);
        }
        if way == Way::Out && orbit.0 < self.pivot {
            self.reopened.push(orbit);
        }
    }

    /// Notes an edge at `point` as each element that takes `point` to its lift sees it.
    fn note_at_lift(&mut self, point: Address, way: Way, spoke: Spoke) {
        let group = &self.fibers.group;
        let fixing = self.fibers.cosets(point.orbit).subgroup.elements();
        if fixing.len() > LARGEST_STABILIZER {
            return;
        }
        for &s in fixing {
            let g = group.prod(s, group.inv(point.element));
            self.changes.push((point.orbit, way.reversed_if(self.reverses[g.index()]), self.moved(g, spoke)));
        }
    }

    #[inline(always)]
    pub fn add_face(&mut self, corners: &[Address]) {
        let is_free_lift = |corner: &Address| {
            corner.element == Element::IDENTITY && self.fibers.stabilizer(corner.orbit) == Stabilizer::TRIVIAL
        };
        let is_plain = !SYMMETRIC || corners.iter().all(is_free_lift);
        let degree = corners.len() as u32;
        let (mut before, mut point) = (corners[corners.len() - 2], corners[corners.len() - 1]);
        for &after in corners {
            let hub = &mut self.hubs[point.orbit.index()];
            hub.valence = hub.valence.saturating_add(1);
            let inward = Spoke { end: before, inner: after, degree };
            let outward = Spoke { end: after, inner: before, degree };
            if is_plain {
                self.toggle(point.orbit, Way::In, inward);
                self.toggle(point.orbit, Way::Out, outward);
            } else {
                self.note_at_lift(point, Way::In, inward);
                self.note_at_lift(point, Way::Out, outward);
            }
            (before, point) = (point, after);
        }
        if !is_plain {
            // A face with a stabilizer is several of its own images, which must count once.
            let mut changes = std::mem::take(&mut self.changes);
            changes.sort_unstable();
            changes.dedup();
            changes.drain(..).for_each(|(orbit, way, spoke)| self.toggle(orbit, way, spoke));
            self.changes = changes;
        }
    }

    /// Drops an outgoing edge of `point` that has no second face.
    pub fn close(&mut self, point: Address, spoke: Spoke) {
        for (point, way, end) in [(point, Way::Out, spoke.end), (spoke.end, Way::In, point)] {
            let hub = &mut self.hubs[point.orbit.index()];
            hub.borders = hub.borders.saturating_add(1);
            if SYMMETRIC {
                self.note_at_lift(point, way, Spoke { end, ..spoke });
            } else {
                self.remove(point.orbit, way, end);
            }
        }
        while let Some((orbit, way, spoke)) = self.changes.pop() {
            self.remove(orbit, way, spoke.end);
        }
    }
}

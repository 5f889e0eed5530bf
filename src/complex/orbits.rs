//! Sets that a group acts on, stored as (lift, coset) pairs: points, polygons and simplices alike.
//!
//! Format version 1 numbers the points of a piece as [`Fibers`] numbers its members, so that must never change.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::group::{Cosets, Element, Group, Subgroup};
use crate::mesh::{ById, Id, NONE};

/// An orbit: one cell of the quotient.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Orbit(pub u32);

impl Orbit {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The member `element · lift` of an orbit. Where a lift has this as a face, the paper's transfer is
/// the inverse of `element`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Address {
    pub orbit: Orbit,
    pub element: Element,
}

impl Address {
    #[inline(always)]
    pub fn lift(orbit: Orbit) -> Self {
        Self { orbit, element: Element::IDENTITY }
    }
}

/// One of the distinct stabilizers of some [`Fibers`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stabilizer(pub u32);

impl Stabilizer {
    pub const TRIVIAL: Self = Self(0);
}

/// Orbits known only by their stabilizers. Members are numbered orbit by orbit, and coset by coset.
#[derive(Clone, Debug)]
pub struct Fibers {
    pub group: Group,
    cosets: Vec<Cosets>,
    known: FxHashMap<Subgroup, Stabilizer>,
    stabilizer_of: Vec<Stabilizer>,
    starts: Vec<u32>,
}

impl Fibers {
    pub fn new(group: Group) -> Self {
        let mut fibers =
            Self { group, cosets: Vec::new(), known: FxHashMap::default(), stabilizer_of: Vec::new(), starts: vec![0] };
        fibers.intern(&Subgroup::trivial());
        fibers
    }

    /// One orbit for each stabilizer.
    pub fn with_stabilizers(group: Group, stabilizers: impl IntoIterator<Item = Subgroup>) -> Self {
        let mut fibers = Self::new(group);
        for subgroup in stabilizers {
            let stabilizer = fibers.intern(&subgroup);
            fibers.push(stabilizer);
        }
        fibers
    }

    pub fn intern(&mut self, subgroup: &Subgroup) -> Stabilizer {
        self.known(subgroup).unwrap_or_else(|| {
            self.known.insert(subgroup.clone(), Stabilizer(self.cosets.len() as u32));
            self.cosets.push(Cosets::new(&self.group, subgroup.clone()));
            Stabilizer(self.cosets.len() as u32 - 1)
        })
    }

    pub fn known(&self, subgroup: &Subgroup) -> Option<Stabilizer> {
        if subgroup.order() == 1 && !self.cosets.is_empty() {
            Some(Stabilizer::TRIVIAL)
        } else {
            self.known.get(subgroup).copied()
        }
    }

    #[inline(always)]
    pub fn push(&mut self, stabilizer: Stabilizer) -> Orbit {
        self.starts.push((self.member_count() + self.cosets_of(stabilizer).representatives.len()) as u32);
        self.stabilizer_of.push(stabilizer);
        Orbit(self.stabilizer_of.len() as u32 - 1)
    }

    #[inline(always)]
    pub fn orbit_count(&self) -> usize {
        self.stabilizer_of.len()
    }

    pub fn orbits(&self) -> impl ExactSizeIterator<Item = Orbit> + Clone + use<> {
        (0..self.orbit_count() as u32).map(Orbit)
    }

    #[inline(always)]
    pub fn member_count(&self) -> usize {
        self.starts[self.orbit_count()] as usize
    }

    /// The numbers of an orbit's members.
    #[inline(always)]
    pub fn members(&self, orbit: Orbit) -> std::ops::Range<usize> {
        self.starts[orbit.index()] as usize..self.starts[orbit.index() + 1] as usize
    }

    #[inline(always)]
    pub fn stabilizer(&self, orbit: Orbit) -> Stabilizer {
        self.stabilizer_of[orbit.index()]
    }

    #[inline(always)]
    pub fn cosets_of(&self, stabilizer: Stabilizer) -> &Cosets {
        &self.cosets[stabilizer.0 as usize]
    }

    #[inline(always)]
    pub fn cosets(&self, orbit: Orbit) -> &Cosets {
        self.cosets_of(self.stabilizer(orbit))
    }

    /// The address of a member.
    #[inline(always)]
    pub fn address(&self, member: u32) -> Address {
        let order = self.group.order() as u32;
        if self.member_count() == self.orbit_count() * order as usize {
            return Address { orbit: Orbit(member / order), element: Element(member % order) };
        }
        // No orbit is larger than the group, which rules out the earlier ones.
        let first = (member / order) as usize;
        let last = self.orbit_count().min(first + 1 + self.orbit_count() * order as usize - self.member_count());
        let orbit = Orbit((first + self.starts[first + 1..=last].partition_point(|&start| start <= member)) as u32);
        Address { orbit, element: self.cosets(orbit).representatives[(member - self.starts[orbit.index()]) as usize] }
    }

    /// The address of `g · address`, with the first element of its coset.
    #[inline(always)]
    pub fn act(&self, g: Element, address: Address) -> Address {
        Address {
            orbit: address.orbit,
            element: self.cosets(address.orbit).minrep(self.group.prod(g, address.element)),
        }
    }

    /// The number of the member `g · address`. This is the face relation of the Basic Construction:
    /// where a lift has the face `address`, its image under `g` has this one.
    #[inline(always)]
    pub fn member(&self, g: Element, address: Address) -> u32 {
        let element = self.group.prod(g, address.element);
        self.starts[address.orbit.index()] + self.cosets(address.orbit).coset_of[element.index()]
    }
}

/// The orbits of numbered items. An item may be in none, where the symmetry is partial.
#[derive(Clone, Debug)]
pub struct Orbits<I = u32> {
    pub fibers: Fibers,
    /// The item that each member of the fibers is.
    pub items: Vec<I>,
    addresses: ById<I, Address>,
}

/// The address of an item that is in no orbit.
const NOWHERE: Address = Address { orbit: Orbit(NONE), element: Element::IDENTITY };

impl<I: Id> Orbits<I> {
    /// The most images that are looked for in one batch, and the fewest that are worth several threads.
    const LARGEST_BATCH: usize = 1 << 15;
    const LEAST_PARALLEL_BATCH: usize = 2048;
    const IMAGES_PER_TASK: usize = 256;

    pub fn new(group: Group, item_count: usize) -> Self {
        Self { fibers: Fibers::new(group), items: Vec::new(), addresses: ById::filled(item_count, NOWHERE) }
    }

    /// Fibers whose members are the items, in their own order.
    pub fn of_members(fibers: Fibers) -> Self {
        let of_orbit =
            |orbit| fibers.cosets(orbit).representatives.iter().map(move |&element| Address { orbit, element });
        let addresses: ById<I, Address> = fibers.orbits().flat_map(of_orbit).collect();
        Self { items: addresses.ids().collect(), addresses, fibers }
    }

    /// Makes a lift of each item that is in no orbit yet. `images(item, out)` fills in the item's image
    /// under each element, or says that some image does not exist.
    ///
    /// Stops at the first item that gets no orbit and that `give_up` accepts, and returns it. The
    /// images of a batch of items are found in parallel; the result does not depend on the threads.
    pub fn complete(
        &mut self,
        images: impl Fn(I, &mut [I]) -> bool + Sync,
        mut give_up: impl FnMut(&mut Self, I) -> bool,
    ) -> Option<I> {
        let order = self.group().order();
        let mut candidates = self.addresses.ids();
        let mut batch = Vec::new();
        let mut table = Vec::new();
        // Members of one orbit in one batch waste work, so batches start small and shrink when that happens.
        let largest = ((self.addresses.len() / 16).min(Self::LARGEST_BATCH) / order).max(1);
        let mut size = 1;
        loop {
            batch.clear();
            batch.extend(candidates.by_ref().filter(|&item| self.address(item).is_none()).take(size));
            if batch.is_empty() {
                return None;
            }
            table.resize(batch.len() * order, I::NONE);
            let fill = |(row, &item): (&mut [I], &I)| row[0] = if images(item, row) { item } else { I::NONE };
            if table.len() < Self::LEAST_PARALLEL_BATCH {
                table.chunks_mut(order).zip(&batch).for_each(fill);
            } else {
                table.par_chunks_mut(order).zip(&batch).with_min_len(Self::IMAGES_PER_TASK / order + 1).for_each(fill);
            }
            let mut wasted = 0;
            for (row, &item) in table.chunks(order).zip(&batch) {
                if self.address(item).is_some() {
                    wasted += 1;
                } else if (row[0] == I::NONE || !self.add(row)) && give_up(self, item) {
                    return Some(item);
                }
            }
            size = if 4 * wasted > batch.len() { size.div_ceil(2) } else { (2 * size).min(largest) };
        }
    }

    /// Adds the orbit of `images[0]`, given its image under each element, if these really are an
    /// orbit and none of them is in another.
    pub fn add(&mut self, images: &[I]) -> bool {
        let fixing = self.group().elements().filter(|g| images[g.index()] == images[0]);
        let stabilizer = match fixing.clone().nth(1) {
            None => Stabilizer::TRIVIAL,
            Some(_) => self.fibers.intern(&Subgroup::closure(&self.fibers.group, fixing, |_| true).0),
        };
        let cosets = self.fibers.cosets_of(stabilizer);
        let follows_its_coset = |g: Element| images[g.index()] == images[cosets.minrep(g).index()];
        if stabilizer != Stabilizer::TRIVIAL && !self.group().elements().all(follows_its_coset) {
            return false;
        }
        let orbit = Orbit(self.fibers.orbit_count() as u32);
        for &element in &cosets.representatives {
            let item = images[element.index()];
            if self.addresses[item].orbit != NOWHERE.orbit {
                self.items.drain(self.fibers.member_count()..).for_each(|added| self.addresses[added] = NOWHERE);
                return false;
            }
            self.addresses[item] = Address { orbit, element };
            self.items.push(item);
        }
        self.fibers.push(stabilizer);
        true
    }

    pub fn group(&self) -> &Group {
        &self.fibers.group
    }

    #[inline(always)]
    pub fn address(&self, item: I) -> Option<Address> {
        Some(self.addresses[item]).filter(|address| address.orbit != NOWHERE.orbit)
    }

    /// The items of an orbit, its lift first.
    #[inline(always)]
    pub fn orbit(&self, orbit: Orbit) -> &[I] {
        &self.items[self.fibers.members(orbit)]
    }

    /// The items in the orbit of an item, if it is in one.
    pub fn orbit_of(&self, item: I) -> &[I] {
        self.address(item).map_or(&[], |address| self.orbit(address.orbit))
    }

    /// The first item of each orbit.
    pub fn lifts(&self) -> impl ExactSizeIterator<Item = I> + Clone {
        self.fibers.orbits().map(|orbit| self.orbit(orbit)[0])
    }

    /// The item at an address, moved by `g`.
    #[inline(always)]
    pub fn item(&self, g: Element, address: Address) -> I {
        self.items[self.fibers.member(g, address) as usize]
    }

    /// The image of an item that is in an orbit.
    #[inline(always)]
    pub fn act(&self, g: Element, item: I) -> I {
        self.item(g, self.addresses[item])
    }

    /// The stabilizer of an item that is in an orbit.
    pub fn stab(&self, item: I) -> Subgroup {
        let Address { orbit, element } = self.addresses[item];
        self.fibers.cosets(orbit).subgroup.conjugated(self.group(), element)
    }

    /// An element that takes `from` to `to`: the identity if they are the same.
    #[inline(always)]
    pub fn trans(&self, from: I, to: I) -> Option<Element> {
        let (from, to) = (self.address(from)?, self.address(to)?);
        (from.orbit == to.orbit).then(|| self.group().prod(to.element, self.group().inv(from.element)))
    }
}

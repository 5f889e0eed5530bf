//! Finite groups, subgroups and cosets; point groups and their matrices.

mod permutations;
mod point;
mod subgroup;

use std::sync::Arc;

pub(crate) use permutations::PermutationGroup;
pub(crate) use point::{Family, PointGroup, Symmetry};
pub(crate) use subgroup::Cosets;
pub use subgroup::Subgroup;

/// An element of a [`Group`], known by its place in the group's enumeration.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Element(pub(crate) u32);

impl Element {
    /// The identity, which comes first in every group.
    pub const IDENTITY: Self = Self(0);

    /// The element's place in the enumeration, from 0.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A finite group with a fixed enumeration of its elements. Cloning is cheap.
///
/// Its methods take its own elements, and may panic on those of a larger group.
#[derive(Clone, Debug)]
pub struct Group {
    order: u32,
    law: Law,
}

#[derive(Clone, Debug)]
enum Law {
    /// Elements are `aᵏ·fⁱ·zʲ`: `a` has order `turns`, `f` inverts it, and `z` is central of order 2.
    /// An index has `k` above `shift` low bits, of which `flip` masks `i`. Every axial group is one.
    Dihedral { turns: u32, shift: u32, flip: u32 },
    /// The multiplication table by rows, then the inverses.
    Table(Arc<[u16]>),
}

impl Group {
    pub(crate) fn dihedral(turns: u32, flips: bool, doubled: bool) -> Self {
        let shift = u32::from(flips) + u32::from(doubled);
        Self { order: turns << shift, law: Law::Dihedral { turns, shift, flip: u32::from(flips) } }
    }

    /// A group from its Cayley graph: `steps[g][s]` is generator `s` times `g`, and every element
    /// but the identity is a step from an earlier one.
    fn from_cayley_graph(steps: &[Vec<u32>]) -> Self {
        let order = steps.len();
        let mut table = vec![0u16; order * (order + 1)];
        (0..order).for_each(|h| table[h] = h as u16);
        let mut known = 1;
        for (g, targets) in steps.iter().enumerate() {
            for (s, &target) in targets.iter().enumerate() {
                if target as usize == known {
                    (0..order).for_each(|h| table[known * order + h] = steps[table[g * order + h] as usize][s] as u16);
                    known += 1;
                }
            }
        }
        for g in 0..order {
            table[order * order + g] = table[g * order..][..order].iter().position(|&gh| gh == 0).unwrap_or(0) as u16;
        }
        Self { order: order as u32, law: Law::Table(table.into()) }
    }

    /// The number of elements.
    #[inline(always)]
    pub fn order(&self) -> usize {
        self.order as usize
    }

    /// The elements, in the order of the enumeration.
    pub fn elements(&self) -> impl ExactSizeIterator<Item = Element> + Clone + use<> {
        (0..self.order).map(Element)
    }

    /// The paper's `prod`: the product `g·h`, which acts as `h` and then `g`.
    #[inline(always)]
    pub fn prod(&self, g: Element, h: Element) -> Element {
        match self.law {
            Law::Dihedral { turns, shift, flip } => {
                let turn = (g.0 >> shift) + if g.0 & flip == 0 { h.0 >> shift } else { turns - (h.0 >> shift) };
                let turn = if turn >= turns { turn - turns } else { turn };
                Element(turn << shift | (g.0 ^ h.0) & ((1 << shift) - 1))
            }
            Law::Table(ref table) => Element(table[g.index() * self.order() + h.index()].into()),
        }
    }

    /// The paper's `inv`: the inverse of `g`.
    #[inline(always)]
    pub fn inv(&self, g: Element) -> Element {
        match self.law {
            Law::Dihedral { shift, flip, .. } if g.0 & flip != 0 || g.0 >> shift == 0 => g,
            Law::Dihedral { turns, shift, .. } => Element((turns - (g.0 >> shift)) << shift | g.0 & ((1 << shift) - 1)),
            Law::Table(ref table) => Element(table[self.order() * self.order() + g.index()].into()),
        }
    }

    /// The conjugate `g·h·g⁻¹`.
    pub fn conjugate(&self, g: Element, h: Element) -> Element {
        self.prod(self.prod(g, h), self.inv(g))
    }

    /// The paper's `minrep`: the first element of the left coset `g·H`.
    pub fn minrep(&self, subgroup: &Subgroup, g: Element) -> Element {
        subgroup.elements().iter().map(|&h| self.prod(g, h)).fold(g, Element::min)
    }
}

/// Lists the group that some generators make, breadth first from the identity. `step(s, g)` is
/// generator `s` times `g`. Returns the elements and the Cayley graph, or nothing past `most` elements.
fn enumerate<T: Clone + Eq + std::hash::Hash>(
    identity: &T,
    generators: usize,
    most: usize,
    step: impl Fn(usize, &T) -> T,
) -> Option<(Vec<T>, Vec<Vec<u32>>)> {
    let (mut elements, mut steps) = (crate::mesh::Interner::default(), Vec::new());
    elements.number(identity);
    while let Some(element) = elements.keys.get(steps.len()).cloned() {
        steps.push((0..generators).map(|s| elements.number(&step(s, &element))).collect());
        if elements.keys.len() > most {
            return None;
        }
    }
    Some((elements.keys, steps))
}

//! The triple (Y, S, T) as a complex of groups: its homomorphisms, twisting elements and axioms.

use std::fmt;

use rayon::prelude::*;

use super::simplicial::{Simplex, SimplicialComplex};
use crate::error::{Error, Result};
use crate::group::{Element, Group, Subgroup};

/// A complex of groups with an injective morphism to a group G, as the paper's triple (Y, S, T).
#[derive(Clone, Debug)]
pub struct ComplexOfGroups {
    pub(super) group: Group,
    pub(super) quotient: SimplicialComplex,
    pub(super) stabilizers: Vec<Vec<Subgroup>>,
    /// For each dimension and simplex, the transfer to each facet.
    pub(super) transfers: Vec<Vec<Element>>,
}

/// What a triple must satisfy for Reconstruct to give a simplicial complex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Axiom {
    /// Conjugation by T(y ≻ y′) takes S(y) into S(y′), and so injectively.
    Injectivity,
    /// The two ways down a chain y ≻ y′ ≻ y″ differ by an element of S(y″), its twisting element.
    Coherence,
    /// The twisting elements of a chain of four simplices agree.
    Cocycle,
    /// S(y) is all that fixes every vertex of the lift. Otherwise two simplices get the same vertices.
    Simpliciality,
}

/// An axiom, and the chain of simplices at which it fails.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The axiom that fails.
    pub axiom: Axiom,
    /// The vertices of each simplex of the chain, from the largest down.
    pub chain: Vec<Vec<u32>>,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let chain: Vec<String> = self.chain.iter().map(|simplex| format!("{simplex:?}")).collect();
        write!(
            f,
            "not a complex of groups: {} fails at {}",
            format!("{:?}", self.axiom).to_lowercase(),
            chain.join(" > ")
        )
    }
}

impl ComplexOfGroups {
    /// A triple from its parts. `stabilizer` is called for each simplex of `quotient`, and `transfer`
    /// for each simplex and each of its facets. The axioms are left to [`Self::violation`].
    ///
    /// # Errors
    /// If a stabilizer or a transfer does not belong to `group`.
    pub fn new(
        group: Group,
        quotient: SimplicialComplex,
        mut stabilizer: impl FnMut(Simplex) -> Subgroup,
        mut transfer: impl FnMut(Simplex, Simplex) -> Element,
    ) -> Result<Self> {
        let (mut stabilizers, mut transfers) = (Vec::<Vec<Subgroup>>::new(), Vec::<Vec<Element>>::new());
        for layer in quotient.dimensions().map(|dimension| quotient.simplices(dimension)) {
            stabilizers.push(layer.clone().map(&mut stabilizer).collect());
            transfers.push(
                layer.flat_map(|y| quotient.facets(y).map(move |z| (y, z))).map(|(y, z)| transfer(y, z)).collect(),
            );
        }
        let is_subgroup =
            |s: &Subgroup| Subgroup::generated_by(&group, s.elements()).is_ok_and(|closure| closure == *s);
        if !stabilizers.iter().flatten().all(is_subgroup)
            || transfers.iter().flatten().any(|g| g.index() >= group.order())
        {
            return Err(Error::invalid("a stabilizer or a transfer belongs to another group"));
        }
        Ok(Self { group, quotient, stabilizers, transfers })
    }

    /// The group G.
    pub fn group(&self) -> &Group {
        &self.group
    }

    /// The quotient Y.
    pub fn quotient(&self) -> &SimplicialComplex {
        &self.quotient
    }

    /// S(y): the stabilizer of the lift of `y`.
    pub fn stabilizer(&self, y: Simplex) -> &Subgroup {
        &self.stabilizers[y.dimension()][y.index()]
    }

    /// T(y ≻ face), or `None` if `face` is no face of `y`. Past codimension one it is the product of
    /// the transfers along the chain that drops the highest missing vertex first.
    pub fn transfer(&self, mut y: Simplex, face: Simplex) -> Option<Element> {
        let (kept, mut product) = (self.quotient.vertices(face), Element::IDENTITY);
        while y.dimension > face.dimension {
            let vertices = self.quotient.vertices(y);
            let k = vertices.iter().rposition(|vertex| !kept.contains(vertex))?;
            product = self.group.prod(self.transfers[y.dimension()][y.index() * vertices.len() + k], product);
            y = self.quotient.find_among(vertices[..k].iter().chain(&vertices[k + 1..]).copied())?;
        }
        (y == face).then_some(product)
    }

    /// The image of `h` under the homomorphism S(y) → S(face), which conjugates by the transfer.
    /// `None` if `face` is no face of `y`, or `h` is not in S(y).
    pub fn homomorphism(&self, y: Simplex, face: Simplex, h: Element) -> Option<Element> {
        self.transfer(y, face).filter(|_| self.stabilizer(y).contains(h)).map(|t| self.group.conjugate(t, h))
    }

    /// The twisting element T(y ≻ z)·T(x ≻ y)·T(x ≻ z)⁻¹ of a chain x ≽ y ≽ z, or `None` if it is no chain.
    pub fn twisting_element(&self, x: Simplex, y: Simplex, z: Simplex) -> Option<Element> {
        let stepwise = self.group.prod(self.transfer(y, z)?, self.transfer(x, y)?);
        Some(self.group.prod(stepwise, self.group.inv(self.transfer(x, z)?)))
    }

    /// The first failure of an axiom, or `None` if the triple is valid.
    pub fn violation(&self) -> Option<Violation> {
        let in_layer = |dimension| self.quotient.par_simplices(dimension).find_map_first(|w| self.violation_at(w));
        let (axiom, chain) = self.quotient.dimensions().find_map(in_layer)?;
        Some(Violation { axiom, chain: chain.iter().map(|&y| self.quotient.vertices(y).to_vec()).collect() })
    }

    /// Checks the chains of facets that start at `w`. All longer steps are products of these.
    fn violation_at(&self, w: Simplex) -> Option<(Axiom, Vec<Simplex>)> {
        let (group, facets) = (&self.group, |y| self.quotient.facets(y));
        let lies_in = |g: Option<Element>, y| g.is_some_and(|g| self.stabilizer(y).contains(g));
        for x in facets(w) {
            if !self.stabilizer(w).elements().iter().all(|&h| lies_in(self.homomorphism(w, x, h), x)) {
                return Some((Axiom::Injectivity, vec![w, x]));
            }
        }
        for (x, y) in facets(w).flat_map(|x| facets(x).map(move |y| (x, y))) {
            let twist = self.twisting_element(w, x, y);
            if !lies_in(twist, y) {
                return Some((Axiom::Coherence, vec![w, x, y]));
            }
            let agree = |z: &Simplex| {
                let left = group.prod(self.homomorphism(y, *z, twist?)?, self.twisting_element(w, y, *z)?);
                Some(left == group.prod(self.twisting_element(x, y, *z)?, self.twisting_element(w, x, *z)?))
            };
            if let Some(z) = facets(y).find(|z| agree(z) != Some(true)) {
                return Some((Axiom::Cocycle, vec![w, x, y, z]));
            }
        }
        // Two facets hold all the vertices, so what fixes both fixes every vertex.
        let mut pair = facets(w).filter_map(|x| Some((self.stabilizer(x), self.transfer(w, x)?)));
        let ((first, to_first), (second, to_second)) = (pair.next()?, pair.next()?);
        let across = group.prod(to_second, group.inv(to_first));
        let fixing = first.elements().iter().filter(|&&h| second.contains(group.conjugate(across, h))).count();
        (fixing != self.stabilizer(w).order()).then(|| (Axiom::Simpliciality, vec![w]))
    }
}

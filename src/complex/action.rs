//! A finite group acting on a simplicial complex, and the paper's `orb`, `stab` and `trans`.

use super::orbits::Orbits;
use super::simplicial::{Simplex, SimplicialComplex};
use crate::error::{Error, Result};
use crate::group::{Element, Group, PermutationGroup, Subgroup};
use crate::mesh::NONE;

/// A finite group acting on a simplicial complex by automorphisms.
///
/// Each simplex knows its orbit and one group element, so memory does not grow with the group.
/// The methods take this action's own simplices and elements, and may panic on others.
#[derive(Clone, Debug)]
pub struct Action {
    pub(super) complex: SimplicialComplex,
    group: Group,
    /// The orbits of the simplices of each dimension.
    pub(super) orbits: Vec<Orbits>,
}

impl Action {
    /// The highest order of a group that [`Action::new`] generates.
    pub const MAX_GENERATED_ORDER: usize = PermutationGroup::MAX_ORDER;

    /// The action of the group that `generators` generate. Each lists the image of every vertex.
    ///
    /// # Errors
    /// If a generator is not a permutation of the vertices or not an automorphism, or if the group
    /// has more than [`Action::MAX_GENERATED_ORDER`] elements.
    pub fn new(complex: SimplicialComplex, generators: &[Vec<u32>]) -> Result<Self> {
        let permutations = PermutationGroup::generate(generators, complex.count(0))?;
        for (k, generator) in generators.iter().enumerate() {
            let image = |simplex: Simplex| complex.vertices(simplex).iter().map(|&vertex| generator[vertex as usize]);
            let mut simplices = complex.dimensions().flat_map(|dimension| complex.simplices(dimension));
            if let Some(lost) = simplices.find(|&simplex| complex.find_among(image(simplex)).is_none()) {
                let (from, to): (_, Vec<u32>) = (complex.vertices(lost), image(lost).collect());
                return Err(Error::invalid(format!(
                    "generator {k} is not an automorphism: it takes {from:?} to {to:?}, which is no simplex"
                )));
            }
        }
        let mut vertices = Orbits::new(permutations.group(), complex.count(0));
        let images = |vertex, images: &mut [u32]| {
            images.copy_from_slice(&permutations.images(vertex));
            true
        };
        vertices.complete(images, |_, _| false);
        Self::induced(complex, vertices)
    }

    /// The action that an action on all the vertices induces.
    pub(super) fn induced(complex: SimplicialComplex, vertices: Orbits) -> Result<Self> {
        let group = vertices.group().clone();
        let mut orbits = Vec::new();
        for dimension in complex.dimensions().skip(1) {
            let images = |index: u32, images: &mut [u32]| {
                let own = complex.vertices(Simplex::new(dimension, index));
                let image = |g| complex.find_among(own.iter().map(|&vertex| vertices.act(g, vertex)));
                group.elements().for_each(|g| images[g.index()] = image(g).map_or(NONE, |simplex| simplex.index));
                !images.contains(&NONE)
            };
            let mut layer = Orbits::new(group.clone(), complex.count(dimension));
            if let Some(index) = layer.complete(images, |_, _| true) {
                let lost = complex.vertices(Simplex::new(dimension, index));
                return Err(Error::invalid(format!("the group takes {lost:?} to what is no simplex")));
            }
            orbits.push(layer);
        }
        orbits.splice(..0, (complex.count(0) > 0).then_some(vertices));
        Ok(Self { complex, group, orbits })
    }

    /// The complex that is acted on.
    pub fn complex(&self) -> &SimplicialComplex {
        &self.complex
    }

    /// The group that acts.
    pub fn group(&self) -> &Group {
        &self.group
    }

    /// The image `g·x`.
    pub fn apply(&self, g: Element, x: Simplex) -> Simplex {
        Simplex { index: self.orbits[x.dimension()].act(g, x.index), ..x }
    }

    /// The paper's `orb`: the simplices in the orbit of `x`.
    pub fn orb(&self, x: Simplex) -> Vec<Simplex> {
        self.orbits[x.dimension()].orbit_of(x.index).iter().map(|&index| Simplex { index, ..x }).collect()
    }

    /// The paper's `stab`: the elements that take `x` to itself.
    pub fn stab(&self, x: Simplex) -> Subgroup {
        self.orbits[x.dimension()].stab(x.index)
    }

    /// The paper's `trans`: an element that takes `from` to `to`, if there is one. It is the
    /// identity when they are the same simplex.
    pub fn trans(&self, from: Simplex, to: Simplex) -> Option<Element> {
        (from.dimension == to.dimension).then(|| self.orbits[from.dimension()].trans(from.index, to.index))?
    }

    /// The number of the orbit of `x` among those of its dimension.
    pub(super) fn orbit_number(&self, x: Simplex) -> u32 {
        self.orbits[x.dimension()].address(x.index).map_or(NONE, |address| address.orbit.0)
    }

    /// One simplex of each orbit of a dimension, by orbit number.
    pub(super) fn representatives(&self, dimension: usize) -> impl Iterator<Item = Simplex> {
        self.orbits[dimension].lifts().map(move |index| Simplex::new(dimension, index))
    }

    /// The orbit numbers of the vertices of `x`: its image in the quotient.
    pub(super) fn vertex_orbits(&self, x: Simplex) -> impl Iterator<Item = u32> + Clone {
        self.complex.vertices(x).iter().map(|&vertex| self.orbit_number(Simplex::new(0, vertex)))
    }
}

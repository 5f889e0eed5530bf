//! The paper's Compress, with lifts from the equivariant breadth-first search.

use std::collections::VecDeque;

use rayon::prelude::*;

use super::action::Action;
use super::of_groups::ComplexOfGroups;
use super::simplicial::{Simplex, SimplicialComplex};
use crate::error::{Error, Result};
use crate::mesh::{Lists, NONE};

/// What Compress gives: the triple (Y, S, T), and the lift that it chose for each simplex of Y.
#[derive(Clone, Debug)]
pub struct Compression {
    complex_of_groups: ComplexOfGroups,
    lifts: Vec<Vec<u32>>,
}

impl Compression {
    /// The triple (Y, S, T). Where the complex had coordinates, a vertex of Y has those of its lift.
    pub fn complex_of_groups(&self) -> &ComplexOfGroups {
        &self.complex_of_groups
    }

    /// The simplex of the original complex that stands for the simplex `y` of the quotient.
    pub fn lift(&self, y: Simplex) -> Simplex {
        Simplex { index: self.lifts[y.dimension()][y.index()], ..y }
    }

    /// The lifts of the simplices that are no face of another, the highest dimension first.
    pub(crate) fn maximal_lifts(&self) -> Vec<Simplex> {
        let quotient = self.complex_of_groups.quotient();
        let mut is_facet: Vec<Vec<bool>> = quotient.counts().iter().map(|&count| vec![false; count]).collect();
        let mut lifts = Vec::new();
        for y in quotient.dimensions().rev().flat_map(|dimension| quotient.simplices(dimension)) {
            quotient.facets(y).for_each(|facet| is_facet[facet.dimension()][facet.index()] = true);
            if !is_facet[y.dimension()][y.index()] {
                lifts.push(self.lift(y));
            }
        }
        lifts
    }
}

impl Action {
    /// The paper's Compress. The lifts form a connected patch on which nearly every transfer is the
    /// identity. Within each dimension, stabilizers and transfers are found in parallel.
    ///
    /// # Errors
    /// If the action is not regular; see [`Action::regularise`].
    pub fn compress(&self) -> Result<Compression> {
        if let Some(irregularity) = self.irregularity() {
            return Err(Error::invalid(irregularity.to_string()));
        }
        let by_orbit = LiftSearch::new(self).run();
        let images = |dimension| self.representatives(dimension).flat_map(|x| self.vertex_orbits(x)).collect();
        let mut quotient = SimplicialComplex::closed(self.complex.dimensions().map(images).collect());
        let (mut lifts, mut stabilizers, mut transfers) = (Vec::new(), Vec::new(), Vec::new());
        for dimension in self.complex.dimensions() {
            let mut layer: Vec<Simplex> =
                by_orbit[dimension].iter().map(|&index| Simplex::new(dimension, index)).collect();
            layer.par_sort_by_cached_key(|&x| quotient.find_among(self.vertex_orbits(x)));
            let of_lift = |&x: &Simplex| {
                // Facet k of y lacks y's vertex k, so the lift's facets are put in the order of those orbits.
                let mut facets: Vec<_> = self.vertex_orbits(x).zip(self.complex.facets(x)).collect();
                facets.sort_unstable();
                let lift_of =
                    |z: Simplex| Simplex { index: by_orbit[z.dimension()][self.orbit_number(z) as usize], ..z };
                facets.into_iter().filter_map(move |(_, z)| self.trans(z, lift_of(z)))
            };
            stabilizers.push(layer.par_iter().map(|&x| self.stab(x)).collect());
            transfers.push(layer.par_iter().flat_map_iter(of_lift).collect());
            lifts.push(layer.iter().map(|x| x.index).collect::<Vec<u32>>());
        }
        let positions = self.complex.coordinates.as_ref().zip(lifts.first());
        quotient.coordinates = positions.map(|(positions, lifts)| crate::mesh::gather(positions, lifts));
        Ok(Compression {
            complex_of_groups: ComplexOfGroups { group: self.group().clone(), quotient, stabilizers, transfers },
            lifts,
        })
    }
}

/// Grows a patch of lifts across shared facets, and marks a whole orbit as visited with each.
///
/// The patch never crosses a mirror, because the simplex beyond one is in a visited orbit. So it is a
/// fundamental domain for a group that reflections generate.
struct LiftSearch<'a> {
    action: &'a Action,
    /// For each dimension, the lift of each orbit, or [`NONE`].
    lifts: Vec<Vec<u32>>,
    /// For each dimension but the highest, the simplices that each one is a facet of.
    cofacets: Vec<Lists>,
    /// Lifts whose cofacets are still to be visited, by dimension, each with how many have been.
    queues: Vec<VecDeque<(u32, usize)>>,
}

impl<'a> LiftSearch<'a> {
    fn new(action: &'a Action) -> Self {
        let complex = &action.complex;
        let cofacets = |dimension: usize| {
            let facets: Vec<u32> =
                complex.par_simplices(dimension).flat_map_iter(|x| complex.facets(x)).map(|z| z.index).collect();
            let mut cofacets: Lists = Lists::by_class(complex.count(dimension - 1), &facets);
            cofacets.items.iter_mut().for_each(|at| *at /= dimension as u32 + 1);
            cofacets
        };
        let lifts = action.orbits.iter().map(|orbits| vec![NONE; orbits.fibers.orbit_count()]).collect();
        let queues = vec![VecDeque::new(); complex.dimensions().len()];
        Self { action, lifts, cofacets: complex.dimensions().skip(1).map(cofacets).collect(), queues }
    }

    fn run(mut self) -> Vec<Vec<u32>> {
        let action = self.action;
        for seed in action.complex.dimensions().rev().flat_map(|dimension| action.representatives(dimension)) {
            self.visit(seed);
            // The largest shared faces go first: they leave the least choice of where the next lift lies.
            while let Some(dimension) = self.queues.iter().rposition(|queue| !queue.is_empty()) {
                let Some((index, seen)) = self.queues[dimension].pop_front() else { break };
                let cofacet = self.cofacets.get(dimension).and_then(|cofacets| cofacets.get(index as usize).get(seen));
                if let Some(&cofacet) = cofacet {
                    self.queues[dimension].push_front((index, seen + 1));
                    self.visit(Simplex::new(dimension + 1, cofacet));
                }
            }
        }
        self.lifts
    }

    /// Makes `x` a lift, and its faces too, where their orbits have none.
    fn visit(&mut self, x: Simplex) {
        let action = self.action;
        let lift = &mut self.lifts[x.dimension()][action.orbit_number(x) as usize];
        if *lift != NONE {
            return;
        }
        *lift = x.index;
        self.queues[x.dimension()].push_back((x.index, 0));
        action.complex.facets(x).for_each(|z| self.visit(z));
    }
}

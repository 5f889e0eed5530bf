//! The paper's Reconstruct: the Basic Construction.

use rayon::prelude::*;

use super::action::Action;
use super::of_groups::ComplexOfGroups;
use super::orbits::{Address, Fibers, Orbit, Orbits};
use super::simplicial::{Simplex, SimplicialComplex};
use crate::error::{Error, Result};
use crate::group::Element;

/// What Reconstruct gives: a complex whose simplices are pairs (y, coset), and the action on it.
#[derive(Clone, Debug)]
pub struct Reconstruction {
    action: Action,
    /// For each dimension, the simplex (y, identity) of each y.
    lifts: Vec<Vec<u32>>,
}

impl Reconstruction {
    /// The complex and the action on it.
    pub fn action(&self) -> &Action {
        &self.action
    }

    /// The simplex (y, g·S(y)), for a simplex `y` of the quotient.
    pub fn simplex(&self, y: Simplex, g: Element) -> Simplex {
        self.action.apply(g, Simplex { index: self.lifts[y.dimension()][y.index()], ..y })
    }
}

impl ComplexOfGroups {
    /// The paper's Reconstruct, in parallel within each dimension. The face of (y, g) over y′ is
    /// computed directly, as (y′, g·T(y ≻ y′)⁻¹).
    ///
    /// # Errors
    /// If the triple has a [violation](Self::violation), or the simplices would list more than 2²⁸ vertices in all.
    pub fn reconstruct(&self) -> Result<Reconstruction> {
        if let Some(violation) = self.violation() {
            return Err(Error::invalid(violation.to_string()));
        }
        let (group, quotient) = (&self.group, &self.quotient);
        let entries = |(layer, width): (&Vec<crate::group::Subgroup>, u64)| {
            width * layer.iter().map(|stabilizer| (group.order() / stabilizer.order()) as u64).sum::<u64>()
        };
        SimplicialComplex::check_size(self.stabilizers.iter().zip(1..).map(entries).sum())?;
        let fibers = |dimension: usize| {
            let mut fibers = Fibers::new(group.clone());
            for subgroup in self.stabilizers.get(dimension).into_iter().flatten() {
                let stabilizer = fibers.intern(subgroup);
                fibers.push(stabilizer);
            }
            fibers
        };
        let vertices = fibers(0);
        let corners = |y: Simplex| {
            let address = move |&vertex: &u32| {
                let transfer = self.transfer(y, Simplex::new(0, vertex)).unwrap_or_default();
                Address { orbit: Orbit(vertex), element: group.inv(transfer) }
            };
            quotient.vertices(y).iter().map(address)
        };
        let layer = |dimension: usize| {
            let cells = fibers(dimension);
            let unfold = |y: Simplex| {
                let (corners, vertices): (Vec<Address>, _) = (corners(y).collect(), &vertices);
                let cosets = cells.cosets(Orbit(y.index)).representatives.iter();
                cosets.flat_map(|&g| corners.iter().map(move |&corner| vertices.member(g, corner))).collect::<Vec<_>>()
            };
            quotient.par_simplices(dimension).flat_map_iter(unfold).collect()
        };
        let complex = SimplicialComplex::closed(quotient.dimensions().map(layer).collect());
        let lift = |y| complex.find_among(corners(y).map(|corner| vertices.member(Element::IDENTITY, corner)));
        let lifts = quotient
            .dimensions()
            .map(|d| quotient.par_simplices(d).filter_map(lift).map(|x| x.index).collect())
            .collect();
        Ok(Reconstruction { action: Action::induced(complex, Orbits::of_members(vertices))?, lifts })
    }
}

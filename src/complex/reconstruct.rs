//! The paper's Reconstruct: the Basic Construction.

use rayon::prelude::*;

use super::triple::Triple;
use crate::mesh::{CellId, CellKind, Cells, PointId};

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
        self.check_unfolded_size()?;
        let triples: Vec<Triple> = self.quotient.dimensions().map(|dimension| self.triple(dimension)).collect();
        let unfold = |triple: &Triple| {
            let mut simplices = Cells::default();
            triple.unfold(PointId(0), |_| false, &mut simplices);
            simplices.items().iter().map(|vertex| vertex.0).collect()
        };
        let complex = SimplicialComplex::closed(triples.iter().map(unfold).collect());

        let find_lifts = |triple: &Triple| {
            let find = |y: CellId| complex.find_among(triple.image(y, Element::IDENTITY).map(|vertex| vertex.0));
            triple.lifts.ids().in_parallel().filter_map(find).map(|x| x.index).collect()
        };
        let lifts = triples.iter().map(find_lifts).collect();
        Ok(Reconstruction { action: Action::induced(complex, Orbits::of_members(self.fibers(0)))?, lifts })
    }

    fn check_unfolded_size(&self) -> Result<()> {
        let mut entries = 0;
        for (layer, width) in self.stabilizers.iter().zip(1..) {
            entries += width * layer.iter().map(|own| (self.group.order() / own.order()) as u64).sum::<u64>();
        }
        SimplicialComplex::check_size(entries)
    }

    /// S on the simplices of one dimension.
    fn fibers(&self, dimension: usize) -> Fibers {
        Fibers::with_stabilizers(self.group.clone(), self.stabilizers.get(dimension).into_iter().flatten().cloned())
    }

    /// The simplices of one dimension as cells, each with its transfers to its vertices.
    pub(crate) fn triple(&self, dimension: usize) -> Triple {
        let corners = |y: Simplex| {
            self.quotient.vertices(y).iter().map(move |&vertex| {
                let transfer = self.transfer(y, Simplex::new(0, vertex)).unwrap_or_default();
                Address { orbit: Orbit(vertex), element: self.group.inv(transfer) }
            })
        };
        let corners: Vec<Address> = self.quotient.par_simplices(dimension).flat_map_iter(corners).collect();
        let kind = CellKind::of_simplex(dimension);
        let mut lifts = Cells::default();
        corners.chunks(dimension + 1).for_each(|simplex| lifts.push(kind, simplex.iter().copied()));
        Triple { points: self.fibers(0), lifts, cells: self.fibers(dimension) }
    }
}

//! The points of a piece while it is being coded: one lift for each orbit, with its stabilizer.

use super::frontier::Frontier;
use super::stabilizers::Place;
use crate::codec::v1::entropy::Coder;
use crate::codec::v1::surface::Budget;
use crate::codec::v1::surface::block::Models;
use crate::codec::v1::surface::locus::Locus;
use crate::codec::v1::surface::positions::{Errors, Stencil};
use crate::codec::v1::surface::truth::Guide;
use crate::complex::{Address, Fibers, Orbit, Stabilizer};
use crate::error::Result;
use crate::geometry::{Isometry, Vec3};
use crate::group::Element;
use crate::mesh::PointId;

pub struct Lifts<'a, const SYMMETRIC: bool> {
    pub frontier: Frontier<SYMMETRIC>,
    pub positions: Vec<Vec3>,
    errors: Vec<Errors>,
    pub(super) maps: &'a [Isometry],
    pub(super) centre: Vec3,
    /// What each distinct stabilizer fixes.
    pub loci: Vec<Locus>,
    /// Holds every orbit that has open edges, and some that no longer do, in ascending order.
    pub(super) open: Vec<Orbit>,
}

impl<'a, const SYMMETRIC: bool> Lifts<'a, SYMMETRIC> {
    pub fn new(fibers: Fibers, maps: &'a [Isometry], centre: Vec3) -> Self {
        Self {
            frontier: Frontier::new(fibers, maps.iter().map(Isometry::reverses_orientation).collect()),
            positions: Vec::new(),
            errors: Vec::new(),
            maps,
            centre,
            loci: vec![Locus::fixed_by(centre, std::iter::once(maps[0].linear))],
            open: Vec::new(),
        }
    }

    pub fn reserve(&mut self, lifts: usize) {
        self.positions.reserve(lifts);
        self.errors.reserve(lifts);
        self.open.reserve(lifts);
    }

    #[inline(always)]
    pub fn position(&self, point: Address) -> Vec3 {
        let lift = self.positions[point.orbit.index()];
        if SYMMETRIC && point.element != Element::IDENTITY {
            self.maps[point.element.index()].apply(lift)
        } else {
            lift
        }
    }

    /// How far the lift of a point was from its prediction.
    #[inline]
    pub fn errors(&self, point: Address) -> Errors {
        self.errors[point.orbit.index()]
    }

    #[inline]
    pub fn stabilizer(&self, point: Address) -> Stabilizer {
        if SYMMETRIC { self.frontier.fibers.stabilizer(point.orbit) } else { Stabilizer::TRIVIAL }
    }

    #[inline]
    pub fn push(&mut self, position: Vec3, errors: Errors, stabilizer: Stabilizer) -> Address {
        let orbit = Orbit(self.positions.len() as u32);
        if SYMMETRIC {
            self.frontier.fibers.push(stabilizer);
        }
        self.frontier.add_hub();
        self.positions.push(position);
        self.errors.push(errors);
        self.open.push(orbit);
        Address::lift(orbit)
    }

    /// Codes the lift of a new orbit. `beside` are the corners before and after it, and `truth` is the real point.
    #[inline(always)]
    pub fn code_new<C: Coder>(
        &mut self,
        coder: &mut C,
        models: &mut Models,
        budget: &mut Budget,
        stencil: &Stencil,
        beside: Option<[Address; 2]>,
        truth: Option<(&mut Guide, PointId)>,
    ) -> Result<Address> {
        let mut stabilizer = Stabilizer::TRIVIAL;
        if SYMMETRIC && self.maps.len() > 1 {
            let truth = truth.as_ref().and_then(|(guide, point)| guide.stabilizer(*point));
            stabilizer = self.code_stabilizer(coder, &mut models.topology, budget, Place { stencil, beside }, truth)?;
        }
        let locus = (stabilizer != Stabilizer::TRIVIAL).then(|| &self.loci[stabilizer.0 as usize]);
        let true_position = truth.as_ref().map_or(Vec3::ZERO, |(guide, point)| guide.position(*point));
        let start = coder.position();
        let (position, errors) = models.positions.code(coder, stencil, locus, true_position);
        models.ledger.positions += coder.position() - start;
        let lift = self.push(position, errors, stabilizer);
        if let Some((guide, point)) = truth {
            guide.alias(point, lift.orbit);
        }
        Ok(lift)
    }
}

//! The answers to the traversal's questions, read off the real mesh.

use std::collections::VecDeque;

use super::PiecePlan;
use crate::complex::{Address, CellAction, Cover, Orbit};
use crate::geometry::{Isometry, Vec3};
use crate::group::{Element, Subgroup};
use crate::mesh::{CellId, CellKind, Cells, CornerId, Id, Lists, NONE, PointId, Shape};

/// How many cells at a point are searched for an edge. One that is missed becomes a seed.
const LONGEST_SEARCH: usize = 256;

const UNCODED: Orbit = Orbit(NONE);

pub struct Guide<'a> {
    cells: &'a Cells<PointId>,
    /// Without an action, each point and each cell is an orbit by itself.
    action: Option<&'a CellAction>,
    /// The lifts that must be stored. Without them, the first member of an orbit to be reached becomes its lift.
    given_lifts: Option<GivenLifts>,
    /// The position to store for a point that becomes a lift.
    position: Box<dyn Fn(PointId) -> Vec3 + 'a>,
    faces_at: Lists<CellId>,
    /// By real orbit: whether a cell is coded, and the coded orbit of a point.
    is_done: Vec<bool>,
    coded_orbits: Vec<Orbit>,
    /// Cells to start from.
    seeds: VecDeque<CellId>,
    /// The real point of each coded orbit.
    pub lifts: Vec<PointId>,
    /// The real cell of each coded one.
    pub visited: Vec<CellId>,
}

struct GivenLifts {
    is_point_lift: Vec<bool>,
    is_cell_lift: Vec<bool>,
    /// How many more times a seed may be put off until its points' lifts have been reached.
    patience: usize,
}

impl GivenLifts {
    fn new(cover: &Cover) -> Self {
        let mut is_point_lift = vec![false; cover.instances[0].points.len()];
        let mut is_cell_lift = vec![false; cover.action.polygons.len()];
        cover.lifting.points.iter().for_each(|&point| is_point_lift[point] = true);
        cover.lifting.polygons.iter().for_each(|&cell| is_cell_lift[cell] = true);
        Self { is_point_lift, is_cell_lift, patience: 4 * cover.lifting.polygons.len() }
    }
}

impl<'a> Guide<'a> {
    pub fn plain(shape: &'a Shape, seeds: Vec<CellId>) -> Self {
        Self::new(&shape.cells, shape.points.len(), None, seeds, Box::new(|point| shape.points[point]))
    }

    pub fn of_piece(plan: &'a dyn PiecePlan, maps: &'a [Isometry]) -> Self {
        let cover = plan.cover();
        let point_count = cover.instances[0].points.len();
        let position = Box::new(move |point| plan.stored_position(maps, point));
        let guide = Self::new(&cover.action.polygons, point_count, Some(&cover.action), plan.seeds(), position);
        Self { given_lifts: cover.keeps_lifts.then(|| GivenLifts::new(cover)), ..guide }
    }

    fn new(
        cells: &'a Cells<PointId>,
        point_count: usize,
        action: Option<&'a CellAction>,
        seeds: Vec<CellId>,
        position: Box<dyn Fn(PointId) -> Vec3 + 'a>,
    ) -> Self {
        let is_in_piece = |&cell: &CellId| action.is_none_or(|action| action.polygon_orbits.address(cell).is_some());
        let corners = |cell: CellId| cells.get(cell).iter().map(move |&point| (point, cell));
        let faces_at =
            Lists::grouped(point_count, || cells.of_kind(CellKind::Face).filter(is_in_piece).flat_map(corners));
        let point_orbits = action.map_or(point_count, |action| action.points.fibers.orbit_count());
        let cell_orbits = action.map_or(cells.len(), |action| action.polygon_orbits.fibers.orbit_count());
        Self {
            cells,
            action,
            given_lifts: None,
            position,
            faces_at,
            is_done: vec![false; cell_orbits],
            coded_orbits: vec![UNCODED; point_orbits],
            seeds: seeds.into(),
            lifts: Vec::new(),
            visited: Vec::with_capacity(cell_orbits),
        }
    }

    #[inline]
    fn orbit_of_point(&self, point: PointId) -> usize {
        let address = self.action.and_then(|action| action.points.address(point));
        address.map_or(point.index(), |address| address.orbit.index())
    }

    #[inline]
    fn orbit_of_cell(&self, cell: CellId) -> usize {
        let address = self.action.and_then(|action| action.polygon_orbits.address(cell));
        address.map_or(cell.index(), |address| address.orbit.index())
    }

    /// Says that `point` is the lift of an orbit that the decoder has already.
    pub fn alias(&mut self, point: PointId, orbit: Orbit) {
        let real_orbit = self.orbit_of_point(point);
        self.coded_orbits[real_orbit] = orbit;
        self.lifts.resize(self.lifts.len().max(orbit.index() + 1), PointId::NONE);
        self.lifts[orbit.index()] = point;
    }

    /// The coded orbit of a point and an element that takes its lift there, if it has been coded.
    #[inline]
    pub fn address(&self, point: PointId) -> Option<Address> {
        let orbit = Some(self.coded_orbits[self.orbit_of_point(point)]).filter(|&orbit| orbit != UNCODED)?;
        let element = self.action.and_then(|action| action.points.trans(self.lifts[orbit.index()], point));
        Some(Address { orbit, element: element.unwrap_or(Element::IDENTITY) })
    }

    pub fn stabilizer(&self, point: PointId) -> Option<Subgroup> {
        self.action.map(|action| action.points.stab(point))
    }

    pub fn position(&self, point: PointId) -> Vec3 {
        (self.position)(point)
    }

    #[inline]
    fn point(&self, address: Address) -> Option<PointId> {
        let lift = self.lifts.get(address.orbit.index())?.some()?;
        Some(self.action.map_or(lift, |action| action.points.act(address.element, lift)))
    }

    /// Whether coding a cell now would store only given lifts. A new point is the lift of its orbit.
    #[inline]
    fn keeps_given_lifts(&self, cell: CellId) -> bool {
        self.given_lifts.as_ref().is_none_or(|given| {
            let is_fine = |&point: &PointId| given.is_point_lift[point] || self.address(point).is_some();
            given.is_cell_lift[cell] && self.cells.get(cell).iter().all(is_fine)
        })
    }

    /// Marks a cell's orbit as coded, and lists its points from the corner `start`.
    #[inline]
    fn take(&mut self, cell: CellId, start: CornerId, points: &mut Vec<PointId>) -> CellKind {
        let orbit = self.orbit_of_cell(cell);
        self.is_done[orbit] = true;
        self.visited.push(cell);
        points.clear();
        self.cells.corners(cell).round_from(start).for_each(|corner| points.push(self.cells.at(corner)));
        self.cells.kinds[cell]
    }

    /// Takes a face, of an orbit not yet coded, that has the edge `from → to`.
    #[inline]
    pub fn take_face(&mut self, from: Address, to: Address, points: &mut Vec<PointId>) -> Option<CellKind> {
        let (from, to) = (self.point(from)?, self.point(to)?);
        let (at_from, at_to) = (self.faces_at.get(from), self.faces_at.get(to));
        let fewer = if at_from.len() < at_to.len() { at_from } else { at_to };
        for &cell in &fewer[..fewer.len().min(LONGEST_SEARCH)] {
            let corners = self.cells.corners(cell);
            if corners.len() > 2 && !self.is_done[self.orbit_of_cell(cell)] {
                let is_start =
                    |&corner: &CornerId| self.cells.at(corner) == from && self.cells.at(corners.after(corner)) == to;
                if let Some(start) = corners.into_iter().find(is_start).filter(|_| self.keeps_given_lifts(cell)) {
                    return Some(self.take(cell, start, points));
                }
            }
        }
        None
    }

    /// Takes the next cell that no edge has led to. A face starts at a point that is known, if it has one.
    pub fn take_seed(&mut self, points: &mut Vec<PointId>) -> Option<CellKind> {
        let cell = self.next_seed()?;
        let corners = self.cells.corners(cell);
        let is_known = |&corner: &CornerId| {
            self.cells.kinds[cell] == CellKind::Face && self.address(self.cells.at(corner)).is_some()
        };
        Some(self.take(cell, corners.into_iter().find(is_known).unwrap_or(corners.start), points))
    }

    fn next_seed(&mut self) -> Option<CellId> {
        loop {
            let cell = self.seeds.pop_front()?;
            if self.is_done[self.orbit_of_cell(cell)] {
                continue;
            }
            let is_ready = self.keeps_given_lifts(cell);
            match &mut self.given_lifts {
                Some(given) if !is_ready && given.patience > 0 => {
                    given.patience -= 1;
                    self.seeds.push_back(cell);
                }
                _ => return Some(cell),
            }
        }
    }
}

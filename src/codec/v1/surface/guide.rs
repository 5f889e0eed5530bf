//! The encoder's answers to the traversal's questions, read off the real mesh.

use crate::complex::{Address, Orbit, Orbits};
use crate::geometry::Vec3;
use crate::group::{Element, Subgroup};
use crate::mesh::{CellKind, Cells, Lists, NONE, next_in};

/// How many cells at a point are searched for an edge. One that is missed becomes a seed.
const LONGEST_SEARCH: usize = 256;

pub struct Guide<'a> {
    cells: &'a Cells,
    /// The orbits of the points and of the cells. Without them, each is its own.
    orbits: Option<(&'a Orbits, &'a Orbits)>,
    /// The position to store for a point that becomes a lift.
    position: Box<dyn Fn(u32) -> Vec3 + 'a>,
    faces_at: Lists,
    /// By real orbit: whether a cell is coded, and the coded orbit of a point.
    done: Vec<bool>,
    coded: Vec<u32>,
    /// Cells to start from, the next one last.
    seeds: Vec<u32>,
    /// The real point of each coded orbit.
    pub lifts: Vec<u32>,
    /// The real cell of each coded one.
    pub visited: Vec<u32>,
}

impl<'a> Guide<'a> {
    pub fn new(
        cells: &'a Cells,
        point_count: usize,
        orbits: Option<(&'a Orbits, &'a Orbits)>,
        mut seeds: Vec<u32>,
        position: impl Fn(u32) -> Vec3 + 'a,
    ) -> Self {
        let is_face = |&cell: &usize| {
            cells.kinds[cell] == CellKind::Face && orbits.is_none_or(|(_, of)| of.address(cell as u32).is_some())
        };
        let corners = |cell: usize| cells.get(cell).iter().map(move |&point| (point, cell as u32));
        let faces_at = Lists::grouped(point_count, || (0..cells.len()).filter(is_face).flat_map(corners));
        let counts = orbits.map_or((point_count, cells.len()), |(points, cells)| {
            (points.fibers.orbit_count(), cells.fibers.orbit_count())
        });
        seeds.reverse();
        let (done, coded, visited) = (vec![false; counts.1], vec![NONE; counts.0], Vec::with_capacity(counts.1));
        Self { cells, orbits, position: Box::new(position), faces_at, done, coded, seeds, lifts: Vec::new(), visited }
    }

    #[inline]
    fn orbit(of: Option<&Orbits>, item: u32) -> usize {
        of.and_then(|orbits| orbits.address(item)).map_or(item as usize, |address| address.orbit.index())
    }

    /// Says that `point` is the lift of an orbit that the decoder has already.
    pub fn alias(&mut self, point: u32, orbit: Orbit) {
        self.coded[Self::orbit(self.orbits.map(|orbits| orbits.0), point)] = orbit.0;
        self.lifts.resize(self.lifts.len().max(orbit.index() + 1), NONE);
        self.lifts[orbit.index()] = point;
    }

    /// The coded orbit of a point and an element that takes its lift there, if it has been coded.
    #[inline]
    pub fn address(&self, point: u32) -> Option<Address> {
        let orbit = Orbit(
            Some(self.coded[Self::orbit(self.orbits.map(|orbits| orbits.0), point)]).filter(|&orbit| orbit != NONE)?,
        );
        let element = self.orbits.and_then(|(points, _)| points.trans(self.lifts[orbit.index()], point));
        Some(Address { orbit, element: element.unwrap_or(Element::IDENTITY) })
    }

    pub fn stabilizer(&self, point: u32) -> Option<Subgroup> {
        self.orbits.map(|(points, _)| points.stab(point))
    }

    pub fn position(&self, point: u32) -> Vec3 {
        (self.position)(point)
    }

    #[inline]
    fn point(&self, address: Address) -> Option<u32> {
        let lift = *self.lifts.get(address.orbit.index()).filter(|&&lift| lift != NONE)?;
        Some(self.orbits.map_or(lift, |(points, _)| points.act(address.element, lift)))
    }

    #[inline]
    fn is_done(&self, cell: u32) -> bool {
        self.done[Self::orbit(self.orbits.map(|orbits| orbits.1), cell)]
    }

    /// Marks a cell's orbit as coded, and lists its points from the corner `start`.
    #[inline]
    fn take(&mut self, cell: u32, start: usize, points: &mut Vec<u32>) -> CellKind {
        self.done[Self::orbit(self.orbits.map(|orbits| orbits.1), cell)] = true;
        self.visited.push(cell);
        let corners = self.cells.range(cell as usize);
        points.clear();
        (start..corners.end).chain(corners.start..start).for_each(|corner| points.push(self.cells.items[corner]));
        self.cells.kinds[cell as usize]
    }

    /// Takes a face, of an orbit not yet coded, that has the edge `from → to`.
    #[inline]
    pub fn take_face(&mut self, from: Address, to: Address, points: &mut Vec<u32>) -> Option<CellKind> {
        let (from, to) = (self.point(from)?, self.point(to)?);
        let (at_from, at_to) = (self.faces_at.get(from as usize), self.faces_at.get(to as usize));
        let fewer = if at_from.len() < at_to.len() { at_from } else { at_to };
        for &cell in &fewer[..fewer.len().min(LONGEST_SEARCH)] {
            let (corners, items) = (self.cells.range(cell as usize), &self.cells.items);
            if corners.len() > 2 && !self.is_done(cell) {
                let is_start = |&corner: &usize| items[corner] == from && items[next_in(&corners, corner)] == to;
                if let Some(start) = corners.clone().find(is_start) {
                    return Some(self.take(cell, start, points));
                }
            }
        }
        None
    }

    /// Takes the next cell that no edge has led to. A face starts at a point that is known, if it has one.
    pub fn take_seed(&mut self, points: &mut Vec<u32>) -> Option<CellKind> {
        let cell = std::iter::from_fn(|| self.seeds.pop())
            .find(|&cell| !self.done[Self::orbit(self.orbits.map(|orbits| orbits.1), cell)])?;
        let corners = self.cells.range(cell as usize);
        let is_known = |&corner: &usize| {
            self.cells.kinds[cell as usize] == CellKind::Face && self.address(self.cells.items[corner]).is_some()
        };
        Some(self.take(cell, corners.clone().find(is_known).unwrap_or(corners.start), points))
    }
}

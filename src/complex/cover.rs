//! How a piece covers part of a real mesh: which point and cell of the mesh each image stands for.

use super::orbits::{Address, Fibers, Orbit, Orbits};
use super::triple::Triple;
use crate::group::Element;
use crate::mesh::{ById, CellId, Cells, Id, Lists, NONE, PointId};

/// What an encoder needs besides a [`Piece`](super::Piece), to code how the mesh differs from it.
#[derive(Debug)]
pub struct Cover {
    /// The action on the *prototype*: the first copy, with triangles joined where that makes them symmetric.
    pub action: CellAction,
    /// The members of the prototype that are the piece's lifts.
    pub lifting: Lifting,
    /// Whether a method must store those very lifts. Otherwise it may take any that it codes more cheaply.
    pub keeps_lifts: bool,
    /// One for each placement of the piece.
    pub instances: Vec<Instance>,
    /// Whether the first copy is known to need no correction to its cells: none is cut or turned over.
    pub is_uncorrected: bool,
}

/// A group acting on some of the points and polygons of a shape.
#[derive(Debug)]
pub struct CellAction {
    pub points: Orbits<PointId>,
    pub polygons: Cells<PointId>,
    /// The orbits of the polygons that belong to the piece.
    pub polygon_orbits: Orbits<CellId>,
}

/// One member of each orbit of polygons, and of each orbit of points that they use.
#[derive(Debug)]
pub struct Lifting {
    pub points: Vec<PointId>,
    pub polygons: Vec<CellId>,
}

/// One placement of a prototype in a mesh.
#[derive(Debug)]
pub struct Instance {
    /// The mesh's point for each point of the prototype.
    pub points: ById<PointId, PointId>,
    /// The mesh's cells for each polygon.
    pub cells: Lists<CellId>,
}

impl Cover {
    /// The mesh's cells that the piece holds.
    pub fn cells(&self) -> impl Iterator<Item = CellId> {
        self.instances.iter().flat_map(|instance| instance.cells.items.iter().copied())
    }

    /// The prototype's points that the piece holds.
    pub fn points(&self) -> impl Iterator<Item = PointId> + Clone {
        self.lifting.points.iter().flat_map(|&lift| self.action.points.orbit_of(lift)).copied()
    }
}

impl CellAction {
    /// Takes these polygons as lifts, and the first member of each orbit of points that they use.
    pub fn lifting(&self, polygons: Vec<CellId>) -> Lifting {
        let mut is_used = vec![false; self.points.fibers.orbit_count()];
        for &point in polygons.iter().flat_map(|&polygon| self.polygons.get(polygon)) {
            if let Some(address) = self.points.address(point) {
                is_used[address.orbit.index()] = true;
            }
        }
        let points = self.points.lifts().zip(is_used).filter_map(|(lift, is_used)| is_used.then_some(lift));
        Lifting { points: points.collect(), polygons }
    }

    /// The stabilizers of some lifts, and the transfers between them.
    pub fn triple(&self, lifting: &Lifting) -> Triple {
        let points = stabilizers(&self.points, &lifting.points);
        let mut numbers = vec![Orbit(NONE); self.points.fibers.orbit_count()];
        let real_orbit = |point: PointId| self.points.address(point).unwrap_or_default().orbit.index();
        points.orbits().zip(&lifting.points).for_each(|(orbit, &lift)| numbers[real_orbit(lift)] = orbit);
        let corner = |&point: &PointId| {
            let orbit = numbers[real_orbit(point)];
            let element = self.points.trans(lifting.points[orbit.index()], point).unwrap_or_default();
            points.act(Element::IDENTITY, Address { orbit, element })
        };
        let mut lifts = Cells::default();
        for &polygon in &lifting.polygons {
            lifts.push(self.polygons.kinds[polygon], self.polygons.get(polygon).iter().map(corner));
        }
        Triple { points, lifts, cells: stabilizers(&self.polygon_orbits, &lifting.polygons) }
    }
}

fn stabilizers<I: Id>(orbits: &Orbits<I>, lifts: &[I]) -> Fibers {
    Fibers::with_stabilizers(orbits.group().clone(), lifts.iter().map(|&lift| orbits.stab(lift)))
}

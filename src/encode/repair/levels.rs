//! The coordinates that must stay equal for flat faces to stay flat.

use crate::mesh::{Id, Inspector, Lists, Partition, PointId};

/// One coordinate of a set of points, which flat faces tie together. Most sets have just one point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Level {
    pub axis: usize,
    /// The point that stands for the set.
    pub root: PointId,
}

pub struct Levels {
    /// For each axis, the root of each point and the points of each root.
    roots: [Vec<PointId>; 3],
    members: [Lists<PointId>; 3],
}

impl Levels {
    pub fn new(inspector: &Inspector) -> Self {
        let shape = inspector.shape;
        let mut sets = [(); 3].map(|()| Partition::new(shape.points.len()));
        for cell in shape.cells.ids() {
            if let Some(axis) = inspector.flat_axis(cell) {
                shape.cells.edge_ends(cell).for_each(|[from, to]| sets[axis].join(from.0, to.0));
            }
        }
        let roots =
            sets.map(|mut sets| shape.points.ids().map(|point| PointId(sets.find(point.0))).collect::<Vec<_>>());
        let members = roots.each_ref().map(|roots| Lists::by_class(roots.len(), roots));
        Self { roots, members }
    }

    pub fn of(&self, point: PointId, axis: usize) -> Level {
        Level { axis, root: self.roots[axis][point.index()] }
    }

    pub fn members(&self, level: Level) -> &[PointId] {
        self.members[level.axis].get(level.root)
    }
}

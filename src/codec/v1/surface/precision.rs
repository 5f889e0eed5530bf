//! How precisely positions are stored.

use crate::codec::v1::grid::Grid;
use crate::geometry::Vec3;
use crate::mesh::{Bounds, Scalar};

#[derive(Clone, Copy)]
pub struct Precision {
    /// The grid of each axis. They differ at most in their origins.
    pub grids: [Grid; 3],
    /// If positions are rounded to the grid: the bounds, and the type that they may be written as.
    pub rounding: Option<(Bounds, Scalar)>,
}

impl Precision {
    /// A hidden lattice can be far coarser than the bound, but points keep to it only this many bounds apart.
    const COARSEST_STEP: f64 = 1.2;

    /// How precise a typical coordinate of a mesh of this magnitude is.
    pub fn step(&self, magnitude: f64) -> f64 {
        let typical_coordinate = magnitude / 4.0;
        let step = 1.0 / self.grids[0].density(typical_coordinate, 0.0);
        self.rounding.map_or(step, |(bounds, _)| step.min(Self::COARSEST_STEP * bounds.max_error))
    }

    pub fn on_grid(&self, point: Vec3) -> Vec3 {
        Vec3(std::array::from_fn(|axis| self.grids[axis].nearest(point[axis])))
    }

    /// A point with no more digits than rounded positions have.
    #[inline(always)]
    pub(super) fn print(&self, point: Vec3) -> Vec3 {
        point.map(|x| self.grids[0].print(x))
    }

    /// With the grids' steps multiplied by `quarters / 4`.
    pub fn refined(self, quarters: u64) -> Self {
        Self { grids: self.grids.map(|grid| grid.refined(quarters)), ..self }
    }

    /// Whether a predicted position may stand for a real one. A point that another piece has too goes
    /// on the grid in both, so that no crack opens.
    #[inline]
    pub(super) fn accepts(&self, predicted: Vec3, real: Vec3, is_shared: bool) -> bool {
        let within = |(bounds, scalar): (Bounds, Scalar)| bounds.position_error(real, predicted, scalar).is_some();
        !is_shared && self.rounding.is_some_and(within) || predicted == self.on_grid(real)
    }
}

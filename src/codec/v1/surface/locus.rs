//! What a stabilizer fixes. A lift lies on it, and so has fewer coordinates to store.

use crate::geometry::{Mat3, Vec3};

/// The plane, line or point that a stabilizer fixes.
#[derive(Clone, Copy)]
pub struct Locus {
    centre: Vec3,
    projector: Mat3,
    dimension: usize,
}

impl Locus {
    pub fn fixed_by(centre: Vec3, matrices: impl ExactSizeIterator<Item = Mat3>) -> Self {
        // The mean of a group's matrices projects onto what they all fix, and its trace is that space's dimension.
        let share = 1.0 / matrices.len() as f64;
        let projector = matrices.fold(Mat3::default(), |sum, matrix| sum + matrix) * share;
        Self { centre, projector, dimension: ((projector.trace() + 0.5) as usize).min(3) }
    }

    #[inline]
    pub fn project(&self, point: Vec3) -> Vec3 {
        if self.dimension == 3 { point } else { self.centre + self.projector * (point - self.centre) }
    }

    /// The axes, those that the locus leaves free first.
    pub fn axes(&self) -> [usize; 3] {
        Vec3(std::array::from_fn(|k| 1.0 - self.projector.0[k][k])).axes_by_size()
    }

    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The point of the locus that has the free coordinates of `point`.
    pub fn through(&self, point: Vec3) -> Vec3 {
        let offset = point - self.centre;
        let [first, _, last] = self.axes();
        match self.dimension {
            0 => self.centre,
            1 => self.centre + self.projector.0[first] * (offset[first] / self.projector.0[first][first]),
            2 => {
                let normal = Vec3::unit_axis(last) - self.projector.0[last];
                point - Vec3::unit_axis(last) * (normal.dot(offset) / normal[last])
            }
            _ => point,
        }
    }
}

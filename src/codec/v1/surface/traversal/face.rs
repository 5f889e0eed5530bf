//! A face while it is being coded, and the open borders on either side of its gap.

use super::frontier::{Spoke, Way};
use super::lifts::Lifts;
use crate::complex::{Address, Stabilizer};
use crate::geometry::Vec3;
use crate::mesh::PointId;

/// The sides of the gap, as indices into pairs.
pub const LEFT: usize = 0;
pub const RIGHT: usize = 1;

/// Angles are measured in these many steps to a full turn. One more stands for no angle.
const TURN: u32 = 24;

/// The face being coded. Its corners run from the gate through `left` and back through `right`.
#[derive(Default)]
pub struct Face {
    pub left: Vec<Address>,
    pub right: Vec<Address>,
    pub degree: usize,
    pub gate: Option<Spoke>,
    /// Along the normal of the face behind the gate, or zero.
    pub normal: Vec3,
    /// The encoder's real points.
    pub truth: Vec<PointId>,
}

impl Face {
    /// The known corners on the left and on the right of the gap: the *tip* and the *tail*.
    #[inline(always)]
    pub fn ends(&self) -> Option<[Address; 2]> {
        Some([*self.left.last()?, *self.right.last().or(self.left.first())?])
    }

    /// How many corners are still to be coded.
    #[inline(always)]
    pub fn missing(&self) -> usize {
        self.degree - self.left.len() - self.right.len()
    }

    /// The place in the face of the next corner on one side.
    #[inline(always)]
    pub fn next_place(&self, side: usize) -> usize {
        if side == LEFT { self.left.len() } else { self.degree - 1 - self.right.len() }
    }

    /// Joins the two sides, and gives all the corners in their order.
    #[inline(always)]
    pub fn close(&mut self) -> &[Address] {
        while let Some(corner) = self.right.pop() {
            self.left.push(corner);
        }
        &self.left
    }
}

/// The steps of an angle of up to half a turn, by 64 · (1 − cos · |cos|), which needs no root and no arc cosine.
const STEPS: [u8; 128] = {
    const FIRST_OF_EACH_STEP: [usize; 11] = [4, 16, 32, 48, 60, 64, 68, 80, 96, 112, 124];
    let mut steps = [0; 128];
    let mut step = 0;
    let mut k = 0;
    while k < steps.len() {
        if step < FIRST_OF_EACH_STEP.len() && FIRST_OF_EACH_STEP[step] == k {
            step += 1;
        }
        steps[k] = step as u8;
        k += 1;
    }
    steps
};

/// The angle from `from` to `to`, counter-clockwise about `normal`.
#[inline(always)]
fn angle(from: Vec3, to: Vec3, normal: Vec3) -> u32 {
    // Just under 64, so that the common right angle does not sit on the edge of a step.
    const MIDDLE: f64 = 63.95;
    let dot = from.dot(to);
    let lengths = from.length_squared() * to.length_squared();
    let entry = (MIDDLE - 64.0 * dot * dot.abs() / lengths) as u8;
    let steps = u32::from(STEPS[usize::from(entry).min(STEPS.len() - 1)]);
    if from.cross(to).dot(normal) < 0.0 { TURN - 1 - steps } else { steps }
}

/// The next open edge at one end of a growing face, and the angle that it makes with the face's last edge.
#[derive(Clone, Copy)]
pub struct Border {
    pub spoke: Option<Spoke>,
    pub angle: u32,
}

impl Border {
    pub const NONE: Self = Self { spoke: None, angle: TURN };

    /// The angle in eighths of a turn.
    #[inline(always)]
    pub fn octant(self) -> u32 {
        self.angle / (TURN / 8)
    }

    /// The tightest open edge at `point` that the face could go on along, having come from `from`.
    #[inline(always)]
    pub fn at<const SYMMETRIC: bool>(
        lifts: &Lifts<SYMMETRIC>,
        point: Address,
        from: Address,
        way: Way,
        normal: Vec3,
    ) -> Self {
        if way == Way::Out && lifts.frontier.hub(point).valence == 1 && lifts.stabilizer(point) == Stabilizer::TRIVIAL {
            // The point has only the face behind it, so the opening is wide, and not worth measuring.
            return Self { spoke: lifts.frontier.spoke(point, way).filter(|spoke| spoke.end != from), angle: TURN - 1 };
        }
        let at = lifts.position(point);
        let back = lifts.position(from) - at;
        let mut best = Self::NONE;
        lifts.frontier.for_each_spoke(
            point,
            way,
            #[inline(always)]
            |spoke| {
                let ahead = lifts.position(spoke.end) - at;
                let angle = if way == Way::In { angle(ahead, back, normal) } else { angle(back, ahead, normal) };
                if angle < best.angle && spoke.end != from {
                    best = Self { spoke: Some(spoke), angle };
                }
            },
        );
        best
    }
}

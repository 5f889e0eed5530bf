//! Codes where groups lie and where copies are placed.
//!
//! Each number is a short decimal, or one that has come before. The encoder takes the shortest that
//! moves no point by more than a tolerance, and corrections make up for any difference.

mod groups;
mod numbers;

use crate::codec::v1::entropy::{Coder, Effort, Model};
use crate::geometry::{BoundingBox, Isometry, Mat3, Vec3};
use numbers::{Numbers, Recent, Sort, Wanted};

/// No matrix is coded more coarsely, however small the piece.
const COARSEST_ANGLE: f64 = 0.01;
/// The components of quarter and half turns.
const USUAL_COMPONENTS: [f64; 3] = [0.0, 1.0, -1.0];
/// Keeps a damaged quaternion finite.
const LARGEST_COMPONENT: f64 = 2.0;

/// The questions that the model of motions is asked.
#[derive(Clone, Copy)]
enum Ask {
    IsUsual = 0,
    IsEarlier = 1,
    Age = 2,
    IsNegated = 3,
    Exponent = 4,
    IsEarlierMatrix = 5,
    IsEarlierMotion = 6,
    IsReflection = 7,
    Largest = 8,
    Family = 9,
    Turns = 10,
}

/// What the encoder must hit, and how closely.
#[derive(Clone, Copy)]
pub struct Aim {
    /// The extent of what is moved.
    pub extent: BoundingBox,
    pub tolerance: f64,
}

impl Aim {
    /// What a decoder has in its place.
    const UNKNOWN: Self = Self { extent: BoundingBox { low: Vec3::ZERO, high: Vec3::ZERO }, tolerance: 0.0 };

    fn angle(&self) -> f64 {
        (self.tolerance / self.extent.diagonal()).min(COARSEST_ANGLE)
    }
}

pub struct Motions {
    model: Model,
    numbers: Numbers,
    matrices: Recent<Mat3>,
    motions: Recent<Isometry>,
    /// Where the last copy is, and the one before it.
    targets: [Vec3; 2],
}

impl Motions {
    /// `step` is about how precise coordinates are.
    pub fn new(step: f64) -> Self {
        Self {
            model: Model::new(Effort::Thorough, 0),
            numbers: Numbers::new(step),
            matrices: Recent::default(),
            motions: Recent::default(),
            targets: [Vec3::ZERO; 2],
        }
    }

    /// Codes an orthogonal matrix, as a sign and a quaternion whose largest component is 1.
    fn matrix(&mut self, coder: &mut impl Coder, truth: Mat3, angle: f64) -> Mat3 {
        let fits = |matrix: &Mat3| matrix.distance(&truth) <= angle;
        if let Some(matrix) = self.matrices.code(coder, &mut self.model, Ask::IsEarlierMatrix as u32, fits) {
            return matrix;
        }
        let is_reflection = self.model.bit(coder, Ask::IsReflection as u32, [0], truth.determinant() < 0.0);
        let sign = if is_reflection { -1.0 } else { 1.0 };
        let true_quaternion = (truth * sign).quaternion();
        let true_largest = true_quaternion.iter().position(|&component| component == 1.0).unwrap_or(0);
        let largest = self.model.number(coder, Ask::Largest as u32, [0], true_largest as u64).min(3) as usize;
        let mut quaternion = [1.0; 4];
        for place in (0..4).filter(|&place| place != largest) {
            let wanted = Wanted {
                sort: Sort::Component,
                place,
                usual: &USUAL_COMPONENTS,
                base: 0.0,
                truth: true_quaternion[place],
                tolerance: angle / 2.0,
            };
            let component = self.numbers.code(coder, &mut self.model, wanted);
            quaternion[place] = component.clamp(-LARGEST_COMPONENT, LARGEST_COMPONENT);
        }
        self.matrices.push(Mat3::from_quaternion(quaternion) * sign)
    }

    /// Codes the motion that takes a prototype to a copy, by where it takes `pivot`, the prototype's middle.
    /// Copies that the whole mesh's symmetry relates then repeat each other's coordinates, up to sign.
    pub fn placement(
        &mut self,
        coder: &mut impl Coder,
        pivot: Vec3,
        is_first: bool,
        truth: Option<(Isometry, Aim)>,
    ) -> Isometry {
        let (truth, aim) = truth.unwrap_or((Isometry::IDENTITY, Aim::UNKNOWN));
        let true_target = truth.apply(pivot);
        let pivot = if pivot.is_finite() { pivot } else { Vec3::ZERO };
        if is_first {
            self.targets = [pivot; 2];
            pivot.0.into_iter().for_each(|coordinate| self.numbers.remember(Sort::Coordinate, coordinate));
        }
        let fits = |motion: &Isometry| {
            motion.linear.distance(&truth.linear) <= aim.angle()
                && (motion.apply(pivot) - true_target).largest_component() <= aim.tolerance
        };
        let earlier = self.motions.code(coder, &mut self.model, Ask::IsEarlierMotion as u32, fits);
        let motion = earlier.unwrap_or_else(|| {
            let linear = self.matrix(coder, truth.linear, aim.angle());
            let to = self.target(coder, linear * pivot, true_target, aim.tolerance);
            self.motions.push(Isometry { linear, from: pivot, to })
        });
        self.targets = [motion.apply(pivot), self.targets[0]];
        motion
    }

    /// Codes where a copy is. `turned` is where it would be if it were only turned about the origin.
    fn target(&mut self, coder: &mut impl Coder, turned: Vec3, truth: Vec3, tolerance: f64) -> Vec3 {
        let [last, before] = self.targets;
        Vec3(std::array::from_fn(|axis| {
            let next_in_row = 2.0 * last[axis] - before[axis];
            let usual = &[last[axis], turned[axis], -last[axis], next_in_row];
            let wanted =
                Wanted { sort: Sort::Coordinate, place: axis, usual, base: last[axis], truth: truth[axis], tolerance };
            self.numbers.code(coder, &mut self.model, wanted)
        }))
    }
}

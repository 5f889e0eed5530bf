//! Codes where groups lie and where copies are placed.
//!
//! Each number is a short decimal, or one that has come before. The encoder takes the shortest that
//! moves no point by more than a tolerance, and corrections make up for any difference.

use super::positions::Locus;
use crate::codec::entropy::{Coder, Effort, Model, Scale, context};
use crate::codec::grid::{decade, decimal, nearest_whole};
use crate::error::{Error, Result};
use crate::geometry::{BoundingBox, Isometry, Mat3, Vec3};
use crate::group::{Family, PointGroup, Symmetry};

/// How many earlier numbers, matrices and motions can be cited.
const REMEMBERED: usize = 48;

#[derive(Clone, Copy)]
enum Ask {
    IsUsual,
    IsEarlier,
    Age,
    IsNegated,
    Exponent,
    IsEarlierMatrix,
    IsEarlierMotion,
    IsReflection,
    Largest,
    Family,
    Turns,
}

/// What the encoder must hit, and how closely.
#[derive(Clone, Copy)]
pub struct Aim {
    /// The extent of what is moved.
    pub extent: BoundingBox,
    pub tolerance: f64,
}

impl Aim {
    fn angle(&self) -> f64 {
        (self.tolerance / self.extent.diagonal()).min(0.01)
    }
}

/// Recent items, the latest first.
struct Recent<T>(Vec<T>);

impl<T: Copy> Recent<T> {
    /// Codes whether an item is one of these, and which. It then becomes the latest.
    fn code(
        &mut self,
        coder: &mut impl Coder,
        model: &mut Model,
        question: u32,
        fits: impl Fn(&T) -> bool,
    ) -> Option<T> {
        let found = self.0.iter().position(fits);
        if self.0.is_empty() || !model.bit(coder, question, [0, 0], found.is_some()) {
            return None;
        }
        let age =
            model.number(coder, Ask::Age as u32, [question], found.unwrap_or(0) as u64).min(self.0.len() as u64 - 1);
        self.0[..=age as usize].rotate_right(1);
        Some(self.0[0])
    }

    fn push(&mut self, item: T) -> T {
        self.0.insert(0, item);
        self.0.truncate(REMEMBERED);
        item
    }
}

pub struct Motions {
    model: Model,
    /// Sizes of quaternion components, and of coordinates.
    numbers: [Recent<f64>; 2],
    /// The exponent and size of the last new number of each sort.
    last: [(i32, f64); 2],
    matrices: Recent<Mat3>,
    motions: Recent<Isometry>,
    shifts: [Vec3; 2],
}

impl Motions {
    pub fn new(step: f64) -> Self {
        let (model, numbers) = (Model::new(Effort::Thorough, 0), [Recent(Vec::new()), Recent(Vec::new())]);
        let last = [(-4, 0.5), (decade(step).clamp(-100, 100), 4000.0 * step)];
        Self {
            model,
            numbers,
            last,
            matrices: Recent(Vec::new()),
            motions: Recent(Vec::new()),
            shifts: [Vec3::ZERO; 2],
        }
    }

    fn number(
        &mut self,
        coder: &mut impl Coder,
        sort: usize,
        place: usize,
        usual: &[f64],
        truth: f64,
        tolerance: f64,
    ) -> f64 {
        let (model, fits) = (&mut self.model, |value: f64| (value - truth).abs() <= tolerance);
        for (k, &value) in usual.iter().enumerate().filter(|&(k, value)| !usual[..k].contains(value)) {
            let contexts = [context([sort as u32, k as u32]), context([sort as u32, k as u32, place as u32])];
            if model.bit(coder, Ask::IsUsual as u32, contexts, fits(value)) {
                return value;
            }
        }
        if let Some(size) = self.numbers[sort]
            .code(coder, model, Ask::IsEarlier as u32 + 100 * sort as u32, |&size| fits(size.copysign(truth)))
        {
            return if model.bit(coder, Ask::IsNegated as u32, [0], truth < 0.0) { -size } else { size };
        }
        let mantissa = |exponent: i32| nearest_whole(decimal(truth, -exponent)).clamp(-4e18, 4e18);
        let (coarsest, (last_exponent, last_size)) = (decade(truth).clamp(-100, 100), self.last[sort]);
        let exponent =
            (coarsest - 16..=coarsest).rev().find(|&e| fits(decimal(mantissa(e), e))).unwrap_or(coarsest - 16);
        let change = model.residual(coder, Ask::Exponent as u32, [Scale(0); 3], 0, (exponent - last_exponent).into());
        let exponent = i64::from(last_exponent).saturating_add(change).clamp(-120, 120) as i32;
        let scale = Scale::of(decimal(last_size, -exponent));
        let value =
            decimal(model.residual(coder, 1 + sort as u32, [scale; 3], 0, mantissa(exponent) as i64) as f64, exponent);
        self.last[sort] = (exponent, 0.7 * last_size + 0.3 * value.abs());
        self.numbers[sort].push(value.abs());
        value
    }

    /// Codes an orthogonal matrix, as a sign and a quaternion whose largest component is 1.
    fn matrix(&mut self, coder: &mut impl Coder, truth: Mat3, angle: f64) -> Mat3 {
        if let Some(matrix) = self
            .matrices
            .code(coder, &mut self.model, Ask::IsEarlierMatrix as u32, |matrix| matrix.distance(&truth) <= angle)
        {
            return matrix;
        }
        let sign =
            if self.model.bit(coder, Ask::IsReflection as u32, [0], truth.determinant() < 0.0) { -1.0 } else { 1.0 };
        let mut quaternion = (truth * sign).quaternion();
        let largest = quaternion.iter().position(|&component| component == 1.0).unwrap_or(0);
        let largest = self.model.number(coder, Ask::Largest as u32, [0], largest as u64).min(3) as usize;
        for (k, component) in quaternion.iter_mut().enumerate() {
            *component = if k == largest {
                1.0
            } else {
                self.number(coder, 0, k, &[0.0, 1.0, -1.0], *component, angle / 2.0).clamp(-2.0, 2.0)
            };
        }
        self.matrices.push(Mat3::from_quaternion(quaternion) * sign)
    }

    /// Codes the motion that takes a prototype to a copy.
    pub fn placement(&mut self, coder: &mut impl Coder, truth: Option<(Isometry, Aim)>) -> Isometry {
        let (truth, aim) =
            truth.unwrap_or((Isometry::IDENTITY, Aim { extent: BoundingBox::around([]), tolerance: 0.0 }));
        let (centre, target) = (aim.extent.centre(), truth.apply(aim.extent.centre()));
        let fits = |motion: &Isometry| {
            motion.linear.distance(&truth.linear) <= aim.angle()
                && (motion.apply(centre) - target).largest_component() <= aim.tolerance
        };
        if let Some(motion) = self.motions.code(coder, &mut self.model, Ask::IsEarlierMotion as u32, fits) {
            return motion;
        }
        let linear = self.matrix(coder, truth.linear, aim.angle());
        let ([last, before], shift) = (self.shifts, target - linear * centre);
        let to = Vec3(std::array::from_fn(|k| {
            self.number(coder, 1, k, &[0.0, last[k], 2.0 * last[k] - before[k]], shift[k], aim.tolerance)
        }));
        self.shifts = [to, last];
        self.motions.push(Isometry { linear, from: Vec3::ZERO, to })
    }

    /// Codes a group and its place.
    pub fn symmetry(
        &mut self,
        coder: &mut impl Coder,
        truth: Option<(Symmetry, Aim)>,
        limits: &crate::options::Limits,
    ) -> Result<Symmetry> {
        let (truth, aim) =
            truth.unwrap_or((Symmetry::TRIVIAL, Aim { extent: BoundingBox::around([]), tolerance: 0.0 }));
        let family = self.model.number(coder, Ask::Family as u32, [0], truth.group.family as u64);
        let family =
            *Family::ALL.get(family.min(99) as usize).ok_or_else(|| Error::damaged("a group is of no known family"))?;
        let turns = if family.is_axial() {
            self.model.number(coder, Ask::Turns as u32, [0, family as u32], u64::from(truth.group.n) - 1)
        } else {
            0
        };
        let group = PointGroup { family, n: turns.min(1 << 20) as u32 + 1 };
        limits.check_group(group.order() as u64)?;
        if group.order() > PointGroup::MAX_ORDER {
            return Err(Error::damaged("a group is larger than the format allows"));
        }
        if group.order() == 1 {
            return Ok(Symmetry::TRIVIAL);
        }
        // Where the group does not care, take the frame and the centre that are shortest to write.
        let [x, y, z] = truth.frame.column(2).0;
        let frame = match group.has_free_phase() && z > -0.9 {
            _ if (family, group.n) == (Family::S2n, 1) => Mat3::IDENTITY,
            true => self.matrix(coder, Mat3::from_quaternion([1.0 + z, -y, x, 0.0]), aim.angle() / 2.0),
            false => self.matrix(coder, truth.frame, aim.angle() / 2.0),
        };
        let fixed =
            |symmetry: Symmetry| Locus::fixed_by(symmetry.centre, symmetry.isometries().iter().map(|map| map.linear));
        let locus = fixed(Symmetry { group, frame, centre: fixed(truth).project(aim.extent.centre()) });
        let (wanted, mut centre) = (locus.through(Vec3::ZERO), Vec3::ZERO);
        for &axis in &locus.axes()[locus.dimension()..] {
            centre[axis] = self.number(coder, 1, 3 + axis, &[0.0], wanted[axis], aim.tolerance / 2.0);
        }
        Ok(Symmetry { group, frame, centre })
    }
}

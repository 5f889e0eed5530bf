//! Codes where groups lie and where copies are placed.
//!
//! Each number is a short decimal, or one that has come before. The encoder takes the shortest that
//! moves no point by more than a tolerance, and corrections make up for any difference.

use super::locus::Locus;
use crate::codec::v1::entropy::{Coder, Effort, Model, Scale, context};
use crate::codec::v1::grid::{decade, decimal, nearest_whole};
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
    /// Where the last two copies are.
    targets: [Vec3; 2],
    /// How the latest numbers were coded, three bits each.
    history: u32,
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
            targets: [Vec3::ZERO; 2],
            history: 0,
        }
    }

    /// Codes one of the `usual` values, or an earlier one with either sign, or `base` plus a decimal.
    fn number(
        &mut self,
        coder: &mut impl Coder,
        (sort, place): (usize, usize),
        usual: &[f64],
        base: f64,
        truth: f64,
        tolerance: f64,
    ) -> f64 {
        let (model, fits) = (&mut self.model, |value: f64| (value - truth).abs() <= tolerance);
        let (kind, history) = (sort as u32, self.history);
        for (k, &value) in (0..).zip(usual).filter(|&(k, value)| !usual[..k as usize].contains(value)) {
            let contexts = [context([kind, k]), context([kind, k, place as u32]), context([kind, k, history & 0x3F])];
            if model.biased_bit(coder, Ask::IsUsual as u32, -0.5, contexts, fits(value)) {
                self.history = history << 3 | k;
                return value;
            }
        }
        self.history = history << 3 | 6;
        if let Some(size) = self.numbers[sort]
            .code(coder, model, Ask::IsEarlier as u32 + 100 * kind, |&size| fits(size.copysign(truth)))
        {
            return if model.bit(coder, Ask::IsNegated as u32, [u32::from(base < 0.0)], truth < 0.0) {
                -size
            } else {
                size
            };
        }
        self.history |= 7;

        let (last_exponent, last_size) = self.last[sort];
        let mantissa = |exponent: i32| nearest_whole(decimal(truth - base, -exponent)).clamp(-4e18, 4e18);
        let (coarsest, is_fine) =
            (decade(truth - base).clamp(-100, 100), |&e: &i32| fits(base + decimal(mantissa(e), e)));
        let shortest = (coarsest - 16..=coarsest).rev().find(is_fine).unwrap_or(coarsest - 16);
        let change = model.residual(coder, Ask::Exponent as u32, [Scale(0); 3], 0, (shortest - last_exponent).into());
        let exponent = i64::from(last_exponent).saturating_add(change).clamp(-120, 120) as i32;
        let scale = Scale::of(decimal(last_size, -exponent));
        let offset =
            decimal(model.residual(coder, 1 + kind, [scale; 3], 0, mantissa(exponent) as i64) as f64, exponent);
        self.last[sort] = (exponent, 0.7 * last_size + 0.3 * offset.abs());
        self.numbers[sort].push((base + offset).abs());
        base + offset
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
                self.number(coder, (0, k), &[0.0, 1.0, -1.0], 0.0, *component, angle / 2.0).clamp(-2.0, 2.0)
            };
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
        let (truth, aim) =
            truth.unwrap_or((Isometry::IDENTITY, Aim { extent: BoundingBox::around([]), tolerance: 0.0 }));
        let (target, pivot) = (truth.apply(pivot), if pivot.is_finite() { pivot } else { Vec3::ZERO });
        if is_first {
            self.targets = [pivot; 2];
            pivot.0.into_iter().for_each(|x| _ = self.numbers[1].push(x.abs()));
        }
        let fits = |motion: &Isometry| {
            motion.linear.distance(&truth.linear) <= aim.angle()
                && (motion.apply(pivot) - target).largest_component() <= aim.tolerance
        };
        let motion =
            self.motions.code(coder, &mut self.model, Ask::IsEarlierMotion as u32, fits).unwrap_or_else(|| {
                let linear = self.matrix(coder, truth.linear, aim.angle());
                let ([last, before], turned) = (self.targets, linear * pivot);
                let usual = |k: usize| [last[k], turned[k], -last[k], 2.0 * last[k] - before[k]];
                let to = Vec3(std::array::from_fn(|k| {
                    self.number(coder, (1, k), &usual(k), last[k], target[k], aim.tolerance)
                }));
                self.motions.push(Isometry { linear, from: pivot, to })
            });
        self.targets = [motion.apply(pivot), self.targets[0]];
        motion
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
            centre[axis] = self.number(coder, (1, 3 + axis), &[0.0], 0.0, wanted[axis], aim.tolerance / 2.0);
        }
        Ok(Symmetry { group, frame, centre })
    }
}

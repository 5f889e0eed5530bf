//! Codes which point stands at each corner of a face, closing the gap from both sides.

use super::face::{Border, Face, LEFT, RIGHT};
use super::frontier::Way;
use super::old_points::Whereabouts;
use super::{Step, Traversal};
use crate::codec::v1::entropy::{Coder, Scale, context};
use crate::codec::v1::surface::ask::Ask;
use crate::codec::v1::surface::positions::Stencil;
use crate::complex::Address;
use crate::error::Result;
use crate::geometry::{Vec3, square};
use crate::group::Element;

/// The log-odds that a face follows a border: at no angle for a triangle and for a polygon, how they fall with
/// each step of the angle, and their floor.
const FOLLOWS_BIAS_TRIANGLE: f32 = 2.5;
const FOLLOWS_BIAS_POLYGON: f32 = 3.5;
const FOLLOWS_BIAS_PER_STEP: f32 = 0.4;
const FOLLOWS_BIAS_FLOOR: f32 = -3.0;

/// The log-odds that a corner which follows no border is a new point.
const IS_NEW_BIAS: f32 = 2.0;

/// What is known of the gap in a face, as parts of contexts.
#[derive(Clone, Copy)]
struct Gap {
    /// The face's degree, how many corners are missing, and whether any came from the right.
    shape: u32,
    /// How many faces meet so far at the corners on the left and on the right.
    valences: [u32; 2],
}

/// `part / whole`, for a whole that may be zero.
#[inline(always)]
fn share(part: f64, whole: f64) -> f64 {
    part / (whole + f64::MIN_POSITIVE)
}

impl<C: Coder, const SYMMETRIC: bool> Traversal<'_, '_, '_, C, SYMMETRIC> {
    /// For the encoder: the point at a corner of the real face, if its orbit has been coded.
    #[inline(always)]
    fn truth(&self, face: &Face, corner: usize) -> Option<Address> {
        let address = self.guide.as_ref().filter(|_| C::ENCODING)?.address(face.truth[corner])?;
        Some(if SYMMETRIC { self.lifts.frontier.fibers.act(Element::IDENTITY, address) } else { address })
    }

    #[inline(always)]
    pub(super) fn code_corners(&mut self, face: &mut Face, mut borders: [Border; 2]) -> Result<()> {
        // Once the right border has been refused, it stays as it is, and would be refused again.
        let mut right_is_settled = false;
        while let missing @ 1.. = face.missing() {
            let ends = face.ends();
            let valence = |point: Address| u32::from(self.lifts.frontier.hub(point).valence.min(9));
            let gap = Gap {
                shape: face.degree.min(6) as u32 * 8 + missing.min(3) as u32 * 2 + u32::from(!face.right.is_empty()),
                valences: ends.map_or([0; 2], |[tip, tail]| [valence(tip), valence(tail)]),
            };
            let ends_to_go_on_from = ends.filter(|_| missing > 1);
            let next = if let Some(next) = self.code_follows(face, LEFT, &borders, gap) {
                self.history.push(Step::FollowedLeft);
                next
            } else if !right_is_settled && let Some(next) = self.code_follows(face, RIGHT, &borders, gap) {
                self.history.push(Step::FollowedRight);
                face.right.push(next);
                if let Some([_, tail]) = ends_to_go_on_from {
                    borders[LEFT].spoke = None;
                    borders[RIGHT] = Border::at(&self.lifts, next, tail, Way::Out, face.normal);
                }
                continue;
            } else {
                self.history.push(Step::TookFreeCorner);
                right_is_settled = true;
                self.code_free_corner(face, &borders, gap)?
            };
            face.left.push(next);
            if let Some([tip, _]) = ends_to_go_on_from {
                borders[LEFT] = Border::at(&self.lifts, next, tip, Way::In, face.normal);
            }
        }
        Ok(())
    }

    /// Codes whether the corner on one `side` of the gap is the next point along that border. The tighter the
    /// angle there, the likelier it is.
    #[inline(always)]
    fn code_follows(&mut self, face: &Face, side: usize, borders: &[Border; 2], gap: Gap) -> Option<Address> {
        let (own, other) = (&borders[side], &borders[1 - side]);
        let spoke = own.spoke?;
        let question = if side == LEFT { Ask::FollowsLeft } else { Ask::FollowsRight } as u32;
        let truth = self.truth(face, face.next_place(side)) == Some(spoke.end);
        let borders_meet = u32::from(other.spoke.is_some_and(|other| other.end == spoke.end));
        let shape = gap.shape;
        let (own_valence, other_valence) = (gap.valences[side], gap.valences[1 - side]);
        let model = &mut self.models.topology;
        if model.is_quick() {
            let other_border = other.angle.min(9) / 3 + 4 * borders_meet;
            let context = context([shape, own.angle.min(14), other_border, own_valence.clamp(3, 6)]);
            return model.quick_bit(self.coder, question, context, truth).then_some(spoke.end);
        }

        // How the edge compares with the gap that it would help to close, and how far it leaves the plane.
        let ends = face.ends()?.map(|end| self.lifts.position(end));
        let edge = self.lifts.position(spoke.end) - ends[side];
        let length = Scale::of(share(16.0 * edge.length_squared(), (ends[0] - ends[1]).length_squared())).0.min(20) / 2;
        let sine_squared = share(square(edge.dot(face.normal)), edge.length_squared() * face.normal.length_squared());
        let tilt = Scale::of(1000.0 * sine_squared.min(1.0)).0 / 4;
        let contexts = [
            context([shape, own.angle]),
            context([shape, own.angle.min(16), other.angle.min(12) / 3, borders_meet]),
            context([shape, own_valence, other_valence, borders_meet]),
            context([shape, own_valence, own.octant(), spoke.degree.min(5)]),
            context([shape, own.angle / 2, length]),
            context([shape, self.history.last(5)]),
            context([shape, own.octant(), tilt]),
        ];
        let at_no_angle = if face.degree == 3 { FOLLOWS_BIAS_TRIANGLE } else { FOLLOWS_BIAS_POLYGON };
        let bias = (at_no_angle - FOLLOWS_BIAS_PER_STEP * own.angle as f32).max(FOLLOWS_BIAS_FLOOR);
        model.biased_bit(self.coder, question, bias, contexts, truth).then_some(spoke.end)
    }

    /// Codes a corner that is not the next along either border. Beside a mirror or an axis it is often an image.
    #[inline(always)]
    fn code_free_corner(&mut self, face: &Face, borders: &[Border; 2], gap: Gap) -> Result<Address> {
        let truth = self.truth(face, face.left.len());
        let stencil = face.stencil(&self.lifts, borders, gap.valences, &self.seed_positions);
        let beside = face.ends();
        let is_seed = u32::from(face.gate.is_none());
        let ends_are_fixed = beside.map_or(0, |ends| context(ends.map(|point| self.lifts.stabilizer(point).0.min(1))));
        let tip_is_image = face.left.last().map_or(2, |tip| u32::from(tip.element != Element::IDENTITY));
        let contexts = [
            context([is_seed, gap.shape, tip_is_image]),
            context([gap.shape, borders[LEFT].octant(), borders[RIGHT].octant()]),
            context([gap.shape, gap.valences[LEFT], gap.valences[RIGHT]]),
            context([ends_are_fixed, self.history.last(4)]),
        ];
        let is_new = self.lifts.positions.is_empty()
            || self.models.topology.biased_bit(self.coder, Ask::IsNew as u32, IS_NEW_BIAS, contexts, truth.is_none());
        if !is_new {
            return self.code_old_corner(face, *borders, &stencil, gap.shape, truth);
        }
        let truth = self.guide.as_mut().filter(|_| C::ENCODING).map(|guide| (guide, face.truth[face.left.len()]));
        self.lifts.code_new(self.coder, self.models, self.budget, &stencil, beside, truth)
    }

    /// Codes a point that the decoder has already: one of a few likely ones, or else by a search.
    #[inline(never)]
    fn code_old_corner(
        &mut self,
        face: &Face,
        borders: [Border; 2],
        stencil: &Stencil,
        shape: u32,
        truth: Option<Address>,
    ) -> Result<Address> {
        let likely = self.likely_points(face, borders);
        let model = &mut self.models.topology;
        for (rank, &candidate) in likely.iter().enumerate() {
            let Some(candidate) = candidate.filter(|_| !likely[..rank].contains(&candidate)) else { continue };
            let miss = (self.lifts.position(candidate) - stencil.origin - stencil.guess).length_squared();
            let distance = Scale::of(share(4.0 * miss, stencil.guess.length_squared())).0.min(12) / 2;
            let contexts = [context([rank as u32, distance]), context([rank as u32, shape])];
            if model.bit(self.coder, Ask::IsNear as u32, contexts, truth == Some(candidate)) {
                return Ok(candidate);
            }
        }
        let whereabouts = Whereabouts {
            target: search_target(stencil, face.degree),
            taken: [&face.left, &face.right],
            class: context([u32::from(face.gate.is_none()), face.left.len().min(2) as u32]),
        };
        self.lifts.code_old(self.coder, model, self.budget, whereabouts, truth)
    }

    /// The points two steps along each border, and where the face gets by making its last turns again.
    fn likely_points(&self, face: &Face, borders: [Border; 2]) -> [Option<Address>; 4] {
        let frontier = &self.lifts.frontier;
        let second = |border: Border, way| frontier.spoke(border.spoke?.end, way).map(|spoke| spoke.end);
        // The cap of a lathed part goes from image to image of one or two lifts, by one element.
        let again = |period: usize| {
            let at = face.left.len().checked_sub(2 * period)?;
            let (before, last) = (face.left[at], face.left[at + period]);
            let group = &frontier.fibers.group;
            let turned = || frontier.fibers.act(group.prod(last.element, group.inv(before.element)), last);
            (SYMMETRIC && last.orbit == before.orbit).then(turned)
        };
        [second(borders[LEFT], Way::In), second(borders[RIGHT], Way::Out), again(1), again(2)]
    }
}

/// Where to look for an old point. It lies short of where a new one would, most of all in a triangle.
fn search_target(stencil: &Stencil, degree: usize) -> Vec3 {
    let [of_guess, of_last_edge] = if degree == 3 { [0.25, 0.35] } else { [0.75, 0.0] };
    stencil.origin + stencil.guess * of_guess + stencil.neighbours[0] * of_last_edge
}

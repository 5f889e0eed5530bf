//! Codes the lifts of a piece face by face, as an equivariant breadth-first search finds them.
//!
//! Each face is entered through an open edge, its *gate*. Each further corner is the next point along
//! the open border on the left or on the right, or a new point, or any earlier one. The angles of the
//! border predict which, as in Lee, Alliez and Desbrun's Angle-Analyzer. Polygons and non-manifold
//! meshes need no special case.

use super::frontier::{Spoke, Way};
use super::guide::Guide;
use super::lifts::{Lifts, Models};
use super::positions::{NEIGHBOURS, Stencil};
use super::{Ask, Budget};
use crate::codec::entropy::{Coder, Scale, context, tune};
use crate::complex::{Address, Orbit};
use crate::error::Result;
use crate::geometry::{Vec3, square};
use crate::group::Element;
use crate::mesh::{CellKind, Cells};

/// Angles are measured in these many steps to a full turn. One more stands for no angle.
const TURN: u32 = 24;

/// The next open edge at one end of a growing face, and the angle that it makes with the face's last edge.
#[derive(Clone, Copy)]
struct Border {
    spoke: Option<Spoke>,
    angle: u32,
}

/// The face being coded. Its corners run from the gate through `left` and back through `right`.
#[derive(Default)]
struct Face {
    left: Vec<Address>,
    right: Vec<Address>,
    degree: usize,
    gate: Option<Spoke>,
    normal: Vec3,
    /// The encoder's real points.
    truth: Vec<u32>,
}

pub struct Traversed<'a, const SYMMETRIC: bool> {
    pub lifts: Lifts<'a, SYMMETRIC>,
    pub guide: Option<Guide<'a>>,
    /// The coded cells, as the orbit and the element of each corner. Without symmetry there are no elements.
    pub cells: Cells,
    pub elements: Vec<Element>,
}

pub struct Traversal<'a, 'c, 'g, C, const SYMMETRIC: bool> {
    coder: &'c mut C,
    models: &'c mut Models,
    budget: &'c mut Budget<'g>,
    lifts: Lifts<'a, SYMMETRIC>,
    guide: Option<Guide<'a>>,
    pub cells: Cells,
    elements: Vec<Element>,
    /// How the latest corners were coded, two bits each.
    history: u32,
    /// The last seed's kind and degree, and the last two first corners of seeds.
    last_seed: (CellKind, usize),
    seed_positions: [Vec3; 2],
}

/// The angle from `from` to `to`, counter-clockwise about `normal`.
#[inline]
fn angle(from: Vec3, to: Vec3, normal: Vec3) -> u32 {
    // The signed squares of the cosines of 15°, 30° and so on.
    const SQUARES: [f64; 11] = [0.933, 0.75, 0.5, 0.25, 0.067, 0.001, -0.067, -0.25, -0.5, -0.75, -0.933];
    let (dot, lengths) = (from.dot(to), from.length_squared() * to.length_squared());
    let steps = SQUARES.iter().map(|square| u32::from(dot * dot.abs() < square * lengths)).sum::<u32>();
    if from.cross(to).dot(normal) < 0.0 { TURN - 1 - steps } else { steps }
}

impl<'a, 'c, 'g, C: Coder, const SYMMETRIC: bool> Traversal<'a, 'c, 'g, C, SYMMETRIC> {
    pub fn new(
        coder: &'c mut C,
        models: &'c mut Models,
        budget: &'c mut Budget<'g>,
        lifts: Lifts<'a, SYMMETRIC>,
        guide: Option<Guide<'a>>,
    ) -> Self {
        let (cells, elements) = Default::default();
        Self {
            coder,
            models,
            budget,
            lifts,
            guide,
            cells,
            elements,
            history: 0,
            last_seed: (CellKind::Face, 3),
            seed_positions: [Vec3::ZERO; 2],
        }
    }

    pub fn run(mut self) -> Result<Traversed<'a, SYMMETRIC>> {
        let (mut face, mut sharp) = (Face::default(), None);
        loop {
            let pivot = sharp.take().or_else(|| self.lifts.frontier.next_pivot());
            let gate = pivot.and_then(|pivot| Some((pivot, self.lifts.frontier.spokes(pivot, Way::Out).next()?)));
            let kind = match gate {
                Some((pivot, gate)) if self.code_face(&mut face, pivot, gate)? => CellKind::Face,
                Some(_) => continue,
                None => match self.code_seed(&mut face)? {
                    Some(kind) => kind,
                    None => {
                        return Ok(Traversed {
                            lifts: self.lifts,
                            guide: self.guide,
                            cells: self.cells,
                            elements: self.elements,
                        });
                    }
                },
            };
            face.left.extend(face.right.drain(..).rev());
            self.budget.add_cell(face.left.len(), self.coder.position())?;
            self.cells.push(kind, face.left.iter().map(|corner| corner.orbit.0));
            self.elements.extend(face.left.iter().filter(|_| SYMMETRIC).map(|corner| corner.element));
            if kind == CellKind::Face && face.left.len() > 2 {
                self.lifts.frontier.add_face(&face.left);
                sharp = self.sharp_corner(&face);
            }
        }
    }

    /// A notch beside the new face. Filling it at once keeps the border from touching itself.
    #[inline]
    fn sharp_corner(&self, face: &Face) -> Option<Address> {
        let (corner, before) = (face.left[0], face.left[face.left.len() - 1]);
        let spoke = self.lifts.frontier.spokes(corner, Way::Out).next().filter(|spoke| spoke.end != face.left[1])?;
        let at = self.lifts.position(corner);
        (angle(self.lifts.position(before) - at, self.lifts.position(spoke.end) - at, -face.normal)
            < (6.0 * tune(7)) as u32)
            .then_some(corner)
    }

    /// The tightest open edge at `point` that the face could go on along, having come from `from`.
    #[inline]
    fn border(&self, point: Address, from: Address, way: Way, normal: Vec3) -> Border {
        let (at, mut best) = (self.lifts.position(point), Border { spoke: None, angle: TURN });
        let back = self.lifts.position(from) - at;
        for spoke in self.lifts.frontier.spokes(point, way).filter(|spoke| spoke.end != from) {
            let ahead = self.lifts.position(spoke.end) - at;
            let angle = if way == Way::In { angle(ahead, back, normal) } else { angle(back, ahead, normal) };
            if angle < best.angle {
                best = Border { spoke: Some(spoke), angle };
            }
        }
        best
    }

    /// Codes whether a face lies beyond `gate`, and if so, the face.
    #[inline]
    fn code_face(&mut self, face: &mut Face, pivot: Address, gate: Spoke) -> Result<bool> {
        let at = self.lifts.position(pivot);
        let (along, inward) = (self.lifts.position(gate.end) - at, self.lifts.position(gate.inner) - at);
        (face.gate, face.normal) = (Some(gate), along.cross(inward));
        let borders =
            [self.border(pivot, gate.end, Way::In, face.normal), self.border(gate.end, pivot, Way::Out, face.normal)];
        let hubs = [pivot, gate.end].map(|point| *self.lifts.frontier.hub(point));
        let valences = hubs.map(|hub| u32::from(hub.valence.min(8)));
        let edges = context(hubs.map(|hub| u32::from(hub.borders.min(2))));
        let (model, angles) = (&mut self.models.topology, borders.map(|border| border.angle / 3));

        let exists =
            self.guide.as_mut().is_some_and(|guide| guide.take_face(gate.end, pivot, &mut face.truth).is_some());
        let contexts = [
            context([edges, self.history & 3]),
            context([edges, angles[0], angles[1]]),
            context([edges, valences[0], valences[1]]),
            self.history & 255,
        ];
        if !model.biased_bit(self.coder, Ask::HasFace as u32, 2.0, contexts, exists) {
            self.history = self.history << 2 | 3;
            self.lifts.frontier.close(pivot, gate);
            self.budget.spend(16)?;
            return Ok(false);
        }
        let degrees = borders.map(|border| border.spoke.map_or(0, |spoke| spoke.degree.min(6)));
        let own = gate.degree.min(6);
        let contexts = [
            context([own, degrees[0], degrees[1]]),
            context([own, angles[0], angles[1]]),
            context([own, valences[0], self.history & 15]),
            0,
        ];
        face.degree = 3;
        while face.degree < 5
            && model.bit(
                self.coder,
                Ask::HasMoreCorners as u32 + 100 * face.degree as u32,
                contexts,
                face.truth.len() > face.degree,
            )
        {
            face.degree += 1;
        }
        if face.degree == 5 {
            let more = model.number(self.coder, Ask::Degree as u32, [0], face.truth.len().saturating_sub(5) as u64);
            face.degree = self.budget.admit_degree(more.saturating_add(5))?;
        }
        face.left.clear();
        face.left.extend([gate.end, pivot]);
        self.code_corners(face, borders)?;
        Ok(true)
    }

    /// Codes whether there is another cell, which no open edge leads to, and if so, the cell.
    fn code_seed(&mut self, face: &mut Face) -> Result<Option<CellKind>> {
        let truth = self.guide.as_mut().and_then(|guide| guide.take_seed(&mut face.truth));
        let (model, (last_kind, last_degree)) = (&mut self.models.topology, self.last_seed);
        let is_first = self.cells.len() == 0;
        if !model.bit(self.coder, Ask::HasSeed as u32, [is_first.into(), last_kind as u32], truth.is_some()) {
            return Ok(None);
        }
        let mut kind = last_kind;
        face.degree = last_degree;
        if !model.bit(
            self.coder,
            Ask::IsLikeLastSeed as u32,
            [last_kind as u32, 0],
            (truth, face.truth.len()) == (Some(kind), last_degree),
        ) {
            let index = model.number(self.coder, Ask::Kind as u32, [0], truth.map_or(0, |kind| kind as u64));
            kind = [CellKind::Face, CellKind::Line, CellKind::Point][index.min(2) as usize];
            let degree = if kind == CellKind::Point {
                1
            } else {
                model.number(self.coder, Ask::Degree as u32, [1], face.truth.len() as u64)
            };
            face.degree = self.budget.admit_degree(degree)?;
        }
        (self.last_seed, face.gate, face.normal) = ((kind, face.degree), None, Vec3::ZERO);
        face.left.clear();
        self.code_corners(face, [Border { spoke: None, angle: TURN }; 2])?;
        if let Some(&first) = face.left.first() {
            self.seed_positions = [self.lifts.position(first), self.seed_positions[0]];
        }
        Ok(Some(kind))
    }

    #[inline]
    fn truth(&self, face: &Face, corner: usize) -> Option<Address> {
        let address = self.guide.as_ref().filter(|_| C::ENCODING)?.address(face.truth[corner])?;
        Some(if SYMMETRIC { self.lifts.frontier.fibers.act(Element::IDENTITY, address) } else { address })
    }

    #[inline]
    fn code_corners(&mut self, face: &mut Face, [mut left, mut right]: [Border; 2]) -> Result<()> {
        let mut right_is_settled = false;
        while let remaining @ 1.. = face.degree - face.left.len() - face.right.len() {
            let (tip, tail) = (face.left.last().copied(), face.right.last().or(face.left.first()).copied());
            let shape = context([face.degree.min(6) as u32, remaining.min(3) as u32, face.right.len().min(1) as u32]);
            let valences = [tip, tail]
                .map(|point| point.map_or(0, |point| u32::from(self.lifts.frontier.hub(point).valence.min(9))));
            let agree = u32::from(left.spoke.map(|spoke| spoke.end) == right.spoke.map(|spoke| spoke.end));
            let follows = |this: &mut Self,
                           question: Ask,
                           [own, other]: [&Border; 2],
                           valences: [u32; 2],
                           corner: usize| {
                let spoke = own.spoke?;
                let truth = this.truth(face, corner) == Some(spoke.end);
                let first = context([shape, own.angle.min(16), other.angle.min(12) / 3, agree]);
                if this.models.topology.is_quick() {
                    return this
                        .models
                        .topology
                        .quick_bit(this.coder, question as u32, first, truth)
                        .then_some(spoke.end);
                }
                // How the edge compares with the gap that it would help to close, and how far it leaves the plane.
                let ends = tip
                    .zip(tail)
                    .map_or([Vec3::ZERO; 2], |(tip, tail)| [tip, tail].map(|end| this.lifts.position(end)));
                let (gap, edge) =
                    (ends[0] - ends[1], this.lifts.position(spoke.end) - ends[usize::from(corner != face.left.len())]);
                let ratio =
                    Scale::of(16.0 * edge.length_squared() / (gap.length_squared() + f64::MIN_POSITIVE)).0.min(20) / 2;
                let tilt = square(edge.dot(face.normal))
                    / (edge.length_squared() * face.normal.length_squared() + f64::MIN_POSITIVE);
                let contexts = [
                    context([shape, own.angle]),
                    first,
                    context([shape, valences[0], valences[1], agree]),
                    context([shape, valences[0], own.angle / 3, spoke.degree.min(5)]),
                    context([shape, own.angle / 2, ratio]),
                    context([shape, this.history & 1023]),
                    context([shape, own.angle / 3, Scale::of(1000.0 * tilt.min(1.0)).0 / 4]),
                ];
                let bias = (if face.degree == 3 { 2.5 } else { 3.5 } - 0.4 * own.angle as f32).max(-3.0);
                this.models.topology.biased_bit(this.coder, question as u32, bias, contexts, truth).then_some(spoke.end)
            };
            if let Some(next) = follows(self, Ask::FollowsLeft, [&left, &right], valences, face.left.len()) {
                self.history <<= 2;
                face.left.push(next);
            } else if let Some(next) = (!right_is_settled)
                .then(|| {
                    follows(
                        self,
                        Ask::FollowsRight,
                        [&right, &left],
                        [valences[1], valences[0]],
                        face.degree - 1 - face.right.len(),
                    )
                })
                .flatten()
            {
                self.history = self.history << 2 | 1;
                face.right.push(next);
                if let Some(tail) = tail.filter(|_| remaining > 1) {
                    (left.spoke, right) = (None, self.border(next, tail, Way::Out, face.normal));
                }
                continue;
            } else {
                self.history = self.history << 2 | 2;
                let next = self.code_free_corner(face, [left, right], shape, valences)?;
                face.left.push(next);
                right_is_settled = true;
            }
            if let (Some(tip), Some(&next), true) = (tip, face.left.last(), remaining > 1) {
                left = self.border(next, tip, Way::In, face.normal);
            }
        }
        Ok(())
    }

    /// Codes a corner that is not the next along either border.
    #[inline]
    fn code_free_corner(
        &mut self,
        face: &Face,
        [left, right]: [Border; 2],
        shape: u32,
        valences: [u32; 2],
    ) -> Result<Address> {
        let (truth, stencil) = (self.truth(face, face.left.len()), self.stencil(face, [left, right], valences));
        let beside = face.left.last().map(|&tip| [tip, face.right.last().copied().unwrap_or(face.left[0])]);
        let (seed, angles) = (u32::from(face.gate.is_none()), [left.angle / 3, right.angle / 3]);
        let fixed = beside.map_or(0, |beside| context(beside.map(|point| self.lifts.stabilizer(point).0.min(1))));
        let was_old = face.left.last().map_or(2, |tip| u32::from(tip.element != Element::IDENTITY));
        let contexts = [
            context([seed, shape, was_old]),
            context([shape, angles[0], angles[1]]),
            context([shape, valences[0], valences[1]]),
            context([fixed, self.history & 255]),
        ];
        let model = &mut self.models.topology;
        if self.lifts.positions.is_empty()
            || model.biased_bit(self.coder, Ask::IsNew as u32, 2.0, contexts, truth.is_none())
        {
            let truth = self.guide.as_mut().map(|guide| (guide, face.truth[face.left.len()]));
            return self.lifts.code_new(self.coder, self.models, self.budget, &stencil, beside, truth);
        }

        // The points two steps along each border, and the turn that the last two corners made, made again.
        let frontier = &self.lifts.frontier;
        let second = |border: Border, way| frontier.spokes(border.spoke?.end, way).next().map(|spoke| spoke.end);
        let again =
            |period: usize| match face.left[..].rchunks_exact(period).map(|run| run[0]).take(2).collect::<Vec<_>>()[..]
            {
                [last, before] if SYMMETRIC && last.orbit == before.orbit => {
                    let group = &frontier.fibers.group;
                    Some(frontier.fibers.act(group.prod(last.element, group.inv(before.element)), last))
                }
                _ => None,
            };
        let near = [second(left, Way::In), second(right, Way::Out), again(1), again(2)];
        for (k, &candidate) in near.iter().enumerate().filter(|&(k, candidate)| !near[..k].contains(candidate)) {
            let Some(candidate) = candidate else { continue };
            let distance = (self.lifts.position(candidate) - stencil.origin - stencil.guess).length_squared();
            let nearness =
                Scale::of(4.0 * distance / (stencil.guess.length_squared() + f64::MIN_POSITIVE)).0.min(12) / 2;
            if model.bit(
                self.coder,
                Ask::IsNear as u32,
                [context([k as u32, nearness]), context([k as u32, shape])],
                truth == Some(candidate),
            ) {
                return Ok(candidate);
            }
        }
        let target = stencil.origin
            + stencil.guess * if face.degree == 3 { 0.25 } else { 0.75 }
            + stencil.neighbours[0] * if face.degree == 3 { 0.35 } else { 0.0 };
        self.lifts.code_old(
            self.coder,
            model,
            self.budget,
            target,
            [&face.left, &face.right],
            context([seed, face.left.len().min(2) as u32]),
            truth,
        )
    }

    #[inline]
    fn stencil(&self, face: &Face, [left, right]: [Border; 2], valences: [u32; 2]) -> Stencil {
        let (count, lifts) = (face.left.len(), &self.lifts);
        let Some(&tip) = face.left.last() else {
            let [origin, before] = self.seed_positions;
            let mut neighbours = [Vec3::ZERO; NEIGHBOURS];
            neighbours[0] = before - origin;
            let errors = lifts
                .positions
                .len()
                .checked_sub(1)
                .map_or([0.0; 2], |last| lifts.errors(Address::lift(Orbit(last as u32))));
            return Stencil { origin, guess: Vec3::ZERO, neighbours, normal: Vec3::ZERO, class: 0, errors };
        };
        let (origin, tail) = (lifts.position(tip), face.right.last().copied().unwrap_or(face.left[0]));
        let offset = |point: Option<Address>| point.map_or(Vec3::ZERO, |point| lifts.position(point) - origin);
        let back = |steps: usize| offset(count.checked_sub(steps + 1).map(|corner| face.left[corner]));
        let inner = face.gate.filter(|_| count == 2).map(|gate| gate.inner);
        let (before, behind) = (back(1), if count == 2 { offset(inner) } else { back(2) });
        let neighbours = [
            before,
            behind,
            if tail == face.left[count.saturating_sub(2)] { Vec3::ZERO } else { offset(Some(tail)) },
            offset(left.spoke.map(|spoke| spoke.end)),
            offset(left.spoke.map(|spoke| spoke.inner)),
            offset(right.spoke.map(|spoke| spoke.end)),
            offset(right.spoke.map(|spoke| spoke.inner)),
        ];
        let is_last = face.degree == count + face.right.len() + 1;
        let opening = (left.angle.saturating_sub(5) / 2).min(4) as usize;
        let (class, guess, normal) = match (face.gate, face.degree) {
            (None, _) if count < 3 => (count, Vec3::ZERO, Vec3::ZERO),
            (Some(gate), 3) if gate.degree == 3 => (
                16 + 5 * (valences[0].clamp(2, 5) as usize - 2) + opening + 20 * usize::from(valences[1] > 2),
                before - behind,
                face.normal,
            ),
            (Some(_), 3) => (3, before * 0.5 - behind, face.normal),
            (_, 4) if is_last && count == 3 => {
                (4 + usize::from(face.gate.is_none()), behind - before, behind.cross(before))
            }
            (_, 4) if is_last => (6, neighbours[2] - before, neighbours[2].cross(before)),
            (Some(gate), degree) if count == 2 => {
                (7 + usize::from(degree > 4) + 2 * usize::from(gate.degree != 4), -behind, face.normal)
            }
            _ => {
                // Go on round a polygon by the same turn as the last: the mirror image of the corner two back.
                let guess = before
                    .unit()
                    .map_or(Vec3::ZERO, |edge| (behind - before) - edge * (2.0 * (behind - before).dot(edge)));
                (11 + usize::from(is_last), guess, behind.cross(before))
            }
        };
        let errors = [lifts.errors(tip), lifts.errors(face.left[count.saturating_sub(2)])];
        let errors = [0, 1].map(|k| 0.5 * (errors[0][k] + errors[1][k]));
        Stencil { origin, guess, neighbours, normal: normal.unit().unwrap_or_default(), class, errors }
    }
}

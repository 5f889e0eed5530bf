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

impl Face {
    /// The known corners on the left and on the right of the gap.
    #[inline(always)]
    fn ends(&self) -> Option<[Address; 2]> {
        Some([*self.left.last()?, *self.right.last().or(self.left.first())?])
    }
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
#[inline(always)]
fn angle(from: Vec3, to: Vec3, normal: Vec3) -> u32 {
    // Steps of 15°, by the signed square of the cosine in 64ths.
    const STEPS: [u8; 128] = {
        const FIRSTS: [usize; 11] = [4, 16, 32, 48, 60, 64, 68, 80, 96, 112, 124];
        let (mut steps, mut k) = ([0; 128], 1);
        while k < 128 {
            steps[k] = steps[k - 1] + (steps[k - 1] < 11 && FIRSTS[steps[k - 1] as usize] == k) as u8;
            k += 1;
        }
        steps
    };
    let (dot, lengths) = (from.dot(to), from.length_squared() * to.length_squared());
    let steps = u32::from(STEPS[usize::from((63.95 - 64.0 * dot * dot.abs() / lengths) as u8).min(127)]);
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
            let gate = pivot.and_then(|pivot| Some((pivot, self.lifts.frontier.spoke(pivot, Way::Out)?)));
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
            while let Some(corner) = face.right.pop() {
                face.left.push(corner);
            }
            self.budget.add_cell(face.left.len(), self.coder.position())?;
            self.cells.push(kind, face.left.iter().map(|corner| corner.orbit.0));
            if SYMMETRIC {
                self.elements.extend(face.left.iter().map(|corner| corner.element));
            }
            if kind == CellKind::Face && face.left.len() > 2 {
                self.lifts.frontier.add_face(&face.left);
                sharp = self.sharp_corner(&face);
            }
        }
    }

    /// A notch beside the new face. Filling it at once keeps the border from touching itself.
    #[inline(always)]
    fn sharp_corner(&self, face: &Face) -> Option<Address> {
        let (corner, before) = (face.left[0], face.left[face.left.len() - 1]);
        let spoke = self.lifts.frontier.spoke(corner, Way::Out).filter(|spoke| spoke.end != face.left[1])?;
        let at = self.lifts.position(corner);
        (angle(self.lifts.position(before) - at, self.lifts.position(spoke.end) - at, -face.normal)
            < (6.0 * tune(7)) as u32)
            .then_some(corner)
    }

    /// The tightest open edge at `point` that the face could go on along, having come from `from`.
    #[inline(always)]
    fn border(&self, point: Address, from: Address, way: Way, normal: Vec3) -> Border {
        let (at, mut best) = (self.lifts.position(point), Border { spoke: None, angle: TURN });
        let back = self.lifts.position(from) - at;
        self.lifts.frontier.for_each_spoke(point, way, |spoke| {
            let ahead = self.lifts.position(spoke.end) - at;
            let angle = if way == Way::In { angle(ahead, back, normal) } else { angle(back, ahead, normal) };
            if angle < best.angle && spoke.end != from {
                best = Border { spoke: Some(spoke), angle };
            }
        });
        best
    }

    /// Codes whether a face lies beyond `gate`, and if so, the face.
    #[inline(always)]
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
            face.degree = self.budget.admit_corners(more.saturating_add(5))?;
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
            face.degree = self.budget.admit_corners(degree)?;
        }
        (self.last_seed, face.gate, face.normal) = ((kind, face.degree), None, Vec3::ZERO);
        face.left.clear();
        self.code_corners(face, [Border { spoke: None, angle: TURN }; 2])?;
        if let Some(&first) = face.left.first() {
            self.seed_positions = [self.lifts.position(first), self.seed_positions[0]];
        }
        Ok(Some(kind))
    }

    #[inline(always)]
    fn truth(&self, face: &Face, corner: usize) -> Option<Address> {
        let address = self.guide.as_ref().filter(|_| C::ENCODING)?.address(face.truth[corner])?;
        Some(if SYMMETRIC { self.lifts.frontier.fibers.act(Element::IDENTITY, address) } else { address })
    }

    /// Codes whether the corner on one `side` of the gap, 0 for left, is the next point along that border.
    #[inline(always)]
    fn code_follows(
        &mut self,
        face: &Face,
        side: usize,
        borders: &[Border; 2],
        shape: u32,
        valences: [u32; 2],
    ) -> Option<Address> {
        let (own, other, question) =
            (&borders[side], &borders[1 - side], [Ask::FollowsLeft, Ask::FollowsRight][side] as u32);
        let spoke = own.spoke?;
        let truth = self.truth(face, if side == 0 { face.left.len() } else { face.degree - 1 - face.right.len() })
            == Some(spoke.end);
        let agree = u32::from(other.spoke.is_some_and(|other| other.end == spoke.end));
        let (valences, model) = ([valences[side], valences[1 - side]], &mut self.models.topology);
        if model.is_quick() {
            let context =
                context([shape, own.angle.min(14), other.angle.min(9) / 3 + 4 * agree, valences[0].clamp(3, 6)]);
            return model.quick_bit(self.coder, question, context, truth).then_some(spoke.end);
        }
        // How the edge compares with the gap that it would help to close, and how far it leaves the plane.
        let ends = face.ends()?.map(|end| self.lifts.position(end));
        let (gap, edge) = (ends[0] - ends[1], self.lifts.position(spoke.end) - ends[side]);
        let ratio = Scale::of(16.0 * edge.length_squared() / (gap.length_squared() + f64::MIN_POSITIVE)).0.min(20) / 2;
        let tilt =
            square(edge.dot(face.normal)) / (edge.length_squared() * face.normal.length_squared() + f64::MIN_POSITIVE);
        let contexts = [
            context([shape, own.angle]),
            context([shape, own.angle.min(16), other.angle.min(12) / 3, agree]),
            context([shape, valences[0], valences[1], agree]),
            context([shape, valences[0], own.angle / 3, spoke.degree.min(5)]),
            context([shape, own.angle / 2, ratio]),
            context([shape, self.history & 1023]),
            context([shape, own.angle / 3, Scale::of(1000.0 * tilt.min(1.0)).0 / 4]),
        ];
        let bias = (if face.degree == 3 { 2.5 } else { 3.5 } - 0.4 * own.angle as f32).max(-3.0);
        model.biased_bit(self.coder, question, bias, contexts, truth).then_some(spoke.end)
    }

    #[inline(always)]
    fn code_corners(&mut self, face: &mut Face, mut borders: [Border; 2]) -> Result<()> {
        let mut right_is_settled = false;
        while let remaining @ 1.. = face.degree - face.left.len() - face.right.len() {
            let ends = face.ends();
            let shape = face.degree.min(6) as u32 * 8 + remaining.min(3) as u32 * 2 + face.right.len().min(1) as u32;
            let valence = |point: Address| u32::from(self.lifts.frontier.hub(point).valence.min(9));
            let valences = ends.map_or([0; 2], |[tip, tail]| [valence(tip), valence(tail)]);
            let next = if let Some(next) = self.code_follows(face, 0, &borders, shape, valences) {
                self.history <<= 2;
                next
            } else if !right_is_settled && let Some(next) = self.code_follows(face, 1, &borders, shape, valences) {
                self.history = self.history << 2 | 1;
                face.right.push(next);
                if let Some([_, tail]) = ends.filter(|_| remaining > 1) {
                    (borders[0].spoke, borders[1]) = (None, self.border(next, tail, Way::Out, face.normal));
                }
                continue;
            } else {
                (self.history, right_is_settled) = (self.history << 2 | 2, true);
                self.code_free_corner(face, &borders, shape, valences)?
            };
            face.left.push(next);
            if let Some([tip, _]) = ends.filter(|_| remaining > 1) {
                borders[0] = self.border(next, tip, Way::In, face.normal);
            }
        }
        Ok(())
    }

    /// Codes a corner that is not the next along either border.
    #[inline(always)]
    fn code_free_corner(
        &mut self,
        face: &Face,
        &[left, right]: &[Border; 2],
        shape: u32,
        valences: [u32; 2],
    ) -> Result<Address> {
        let (truth, stencil) = (self.truth(face, face.left.len()), self.stencil(face, &[left, right], valences));
        let beside = face.ends();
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

        self.code_old_corner(face, [left, right], &stencil, shape, truth)
    }

    #[inline(never)]
    fn code_old_corner(
        &mut self,
        face: &Face,
        [left, right]: [Border; 2],
        stencil: &Stencil,
        shape: u32,
        truth: Option<Address>,
    ) -> Result<Address> {
        let (model, seed) = (&mut self.models.topology, u32::from(face.gate.is_none()));
        // The points two steps along each border, and the turn that the last two corners made, made again.
        let frontier = &self.lifts.frontier;
        let second = |border: Border, way| frontier.spoke(border.spoke?.end, way).map(|spoke| spoke.end);
        let again = |period: usize| match face
            .left
            .len()
            .checked_sub(2 * period)
            .map(|at| [face.left[at + period], face.left[at]])
        {
            Some([last, before]) if SYMMETRIC && last.orbit == before.orbit => {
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

    #[inline(always)]
    fn stencil(&self, face: &Face, &[left, right]: &[Border; 2], valences: [u32; 2]) -> Stencil {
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

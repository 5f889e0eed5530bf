//! Codes the lifts of a piece face by face, as an equivariant breadth-first search finds them.
//!
//! Each face is entered through an open edge, its *gate*. Each further corner is the next point along
//! the open border on the left or on the right, or a new point, or any earlier one. The angles of the
//! border predict which, as in Lee, Alliez and Desbrun's Angle-Analyzer. Polygons and non-manifold
//! meshes need no special case.

mod face;
mod frontier;
mod lifts;

pub use lifts::Lifts;

use super::Budget;
use super::ask::{Ask, kind_of_number, number_of_kind};
use super::block::Models;
use super::positions::Stencil;
use super::truth::Guide;
use crate::codec::v1::entropy::{Coder, Scale, context};
use crate::complex::Address;
use crate::error::Result;
use crate::geometry::{Vec3, square};
use crate::group::Element;
use crate::mesh::{CellKind, Cells, PointId};
use face::{Border, Face};
use frontier::{Spoke, Way};
use lifts::Whereabouts;

pub struct Traversed<'a, const SYMMETRIC: bool> {
    pub lifts: Lifts<'a, SYMMETRIC>,
    pub guide: Option<Guide<'a>>,
    /// The coded cells, as the orbit and the element of each corner. Without symmetry there are no elements.
    pub cells: Cells<PointId>,
    pub elements: Vec<Element>,
}

pub struct Traversal<'a, 'c, 'g, C, const SYMMETRIC: bool> {
    coder: &'c mut C,
    models: &'c mut Models,
    budget: &'c mut Budget<'g>,
    lifts: Lifts<'a, SYMMETRIC>,
    guide: Option<Guide<'a>>,
    pub cells: Cells<PointId>,
    elements: Vec<Element>,
    /// How the latest corners were coded, two bits each.
    history: u32,
    /// The last seed's kind and degree, and the latest first corners of seeds.
    last_seed: (CellKind, usize),
    seed_positions: [Vec3; 5],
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
            seed_positions: [Vec3::ZERO; 5],
        }
    }

    pub fn run(mut self) -> Result<Traversed<'a, SYMMETRIC>> {
        let mut face = Face::default();
        loop {
            let pivot = self.lifts.frontier.next_pivot();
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
            self.cells.push(kind, face.left.iter().map(|corner| PointId(corner.orbit.0)));
            if SYMMETRIC {
                self.elements.extend(face.left.iter().map(|corner| corner.element));
            }
            if kind == CellKind::Face && face.left.len() > 2 {
                self.lifts.frontier.add_face(&face.left);
            }
        }
    }

    /// Codes whether a face lies beyond `gate`, and if so, the face.
    #[inline(always)]
    fn code_face(&mut self, face: &mut Face, pivot: Address, gate: Spoke) -> Result<bool> {
        let at = self.lifts.position(pivot);
        let (along, inward) = (self.lifts.position(gate.end) - at, self.lifts.position(gate.inner) - at);
        (face.gate, face.normal) = (Some(gate), along.cross(inward));
        let borders = [
            Border::at(&self.lifts, pivot, gate.end, Way::In, face.normal),
            Border::at(&self.lifts, gate.end, pivot, Way::Out, face.normal),
        ];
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
                Ask::HasMoreCorners as u32 + super::ask::VARIANT_STRIDE * face.degree as u32,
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
        if !model.bit(self.coder, Ask::HasSeed as u32, [is_first.into(), number_of_kind(last_kind)], truth.is_some()) {
            return Ok(None);
        }
        let mut kind = last_kind;
        face.degree = last_degree;
        if !model.bit(
            self.coder,
            Ask::IsLikeLastSeed as u32,
            [number_of_kind(last_kind), 0],
            (truth, face.truth.len()) == (Some(kind), last_degree),
        ) {
            let index =
                model.number(self.coder, Ask::Kind as u32, [0], truth.map_or(0, |kind| number_of_kind(kind).into()));
            kind = kind_of_number(index);
            let degree = if kind == CellKind::Point {
                1
            } else {
                model.number(self.coder, Ask::Degree as u32, [1], face.truth.len() as u64)
            };
            face.degree = self.budget.admit_corners(degree)?;
        }
        (self.last_seed, face.gate, face.normal) = ((kind, face.degree), None, Vec3::ZERO);
        face.left.clear();
        self.code_corners(face, [Border::NONE; 2])?;
        if let Some(&first) = face.left.first() {
            self.seed_positions.rotate_right(1);
            self.seed_positions[0] = self.lifts.position(first);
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
                    (borders[0].spoke, borders[1]) = (None, Border::at(&self.lifts, next, tail, Way::Out, face.normal));
                }
                continue;
            } else {
                (self.history, right_is_settled) = (self.history << 2 | 2, true);
                self.code_free_corner(face, &borders, shape, valences)?
            };
            face.left.push(next);
            if let Some([tip, _]) = ends.filter(|_| remaining > 1) {
                borders[0] = Border::at(&self.lifts, next, tip, Way::In, face.normal);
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
        let (truth, stencil) = (
            self.truth(face, face.left.len()),
            face.stencil(&self.lifts, &[left, right], valences, &self.seed_positions),
        );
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
            Whereabouts {
                target,
                taken: [&face.left, &face.right],
                class: context([seed, face.left.len().min(2) as u32]),
            },
            truth,
        )
    }
}

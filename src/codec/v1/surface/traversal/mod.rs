//! Codes the lifts of a piece face by face, as an equivariant breadth-first search finds them.
//!
//! Each face is entered through an open edge, its *gate*. Each further corner is the next point along
//! the open border on the left or on the right, or a new point, or any earlier one. The angles of the
//! border predict which, as in Lee, Alliez and Desbrun's Angle-Analyzer. Polygons and non-manifold
//! meshes need no special case. A cell that no open edge leads to is a *seed*.

mod corners;
mod face;
mod frontier;
mod lifts;
mod old_points;
mod stabilizers;
mod stencil;

pub use lifts::Lifts;

use super::Budget;
use super::ask::{Ask, VARIANT_STRIDE, kind_of_number, number_of_kind};
use super::block::Models;
use super::truth::Guide;
use crate::codec::v1::entropy::{Coder, context};
use crate::complex::Address;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::group::Element;
use crate::mesh::{CellKind, Cells, PointId};
use face::{Border, Face};
use frontier::{Spoke, Way};
use stencil::SEEDS_REMEMBERED;

/// The log-odds that an open edge has a face beyond it, before anything is learned.
const HAS_FACE_BIAS: f32 = 2.0;
/// The work that an edge without a face is charged, since it earns none by its corners.
const WORK_PER_BORDER_EDGE: usize = 16;
/// Degrees below this are coded by one question each, and the rest as a number.
const FIRST_RARE_DEGREE: usize = 5;

/// What the traversal last did.
#[derive(Clone, Copy)]
enum Step {
    FollowedLeft = 0,
    FollowedRight = 1,
    TookFreeCorner = 2,
    FoundNoFace = 3,
}

/// The latest steps, two bits each. Regular meshes repeat a short pattern of them.
#[derive(Clone, Copy, Default)]
struct History(u32);

impl History {
    #[inline(always)]
    fn push(&mut self, step: Step) {
        self.0 = self.0 << 2 | step as u32;
    }

    #[inline(always)]
    fn last(self, steps: u32) -> u32 {
        self.0 & ((1 << (2 * steps)) - 1)
    }
}

pub struct Traversed<'a, const SYMMETRIC: bool> {
    pub lifts: Lifts<'a, SYMMETRIC>,
    pub guide: Option<Guide<'a>>,
    /// The coded cells, as the lift and the element of each corner. Without symmetry there are no elements.
    pub cells: Cells<PointId>,
    pub elements: Vec<Element>,
}

/// With `SYMMETRIC` off, every element is the identity and no group is consulted.
pub struct Traversal<'a, 'c, 'g, C, const SYMMETRIC: bool> {
    coder: &'c mut C,
    models: &'c mut Models,
    budget: &'c mut Budget<'g>,
    lifts: Lifts<'a, SYMMETRIC>,
    guide: Option<Guide<'a>>,
    pub cells: Cells<PointId>,
    elements: Vec<Element>,
    history: History,
    last_seed_kind: CellKind,
    last_seed_degree: usize,
    /// The first corners of the latest seeds, the latest first.
    seed_positions: [Vec3; SEEDS_REMEMBERED],
}

impl<'a, 'c, 'g, C: Coder, const SYMMETRIC: bool> Traversal<'a, 'c, 'g, C, SYMMETRIC> {
    pub fn new(
        coder: &'c mut C,
        models: &'c mut Models,
        budget: &'c mut Budget<'g>,
        lifts: Lifts<'a, SYMMETRIC>,
        guide: Option<Guide<'a>>,
    ) -> Self {
        Self {
            coder,
            models,
            budget,
            lifts,
            guide,
            cells: Cells::default(),
            elements: Vec::new(),
            history: History::default(),
            last_seed_kind: CellKind::Face,
            last_seed_degree: 3,
            seed_positions: [Vec3::ZERO; SEEDS_REMEMBERED],
        }
    }

    pub fn run(mut self) -> Result<Traversed<'a, SYMMETRIC>> {
        let mut face = Face::default();
        loop {
            let kind = match self.lifts.frontier.next_gate() {
                Some((pivot, gate)) if self.code_face(&mut face, pivot, gate)? => CellKind::Face,
                Some(_) => continue,
                None => match self.code_seed(&mut face)? {
                    Some(kind) => kind,
                    None => break,
                },
            };
            self.add_cell(kind, face.close())?;
        }
        Ok(Traversed { lifts: self.lifts, guide: self.guide, cells: self.cells, elements: self.elements })
    }

    /// The guide, where the compiler can see that a decoder has none.
    #[inline(always)]
    fn guide(&mut self) -> Option<&mut Guide<'a>> {
        self.guide.as_mut().filter(|_| C::ENCODING)
    }

    #[inline(always)]
    fn add_cell(&mut self, kind: CellKind, corners: &[Address]) -> Result<()> {
        self.budget.add_cell(corners.len(), self.coder.position())?;
        self.cells.push(kind, corners.iter().map(|corner| PointId(corner.orbit.0)));
        if SYMMETRIC {
            self.elements.extend(corners.iter().map(|corner| corner.element));
        }
        if kind == CellKind::Face && corners.len() > 2 {
            self.lifts.frontier.add_face(corners);
        }
        Ok(())
    }

    /// Codes whether a face lies beyond `gate`, which runs out from `pivot`, and if so, the face.
    #[inline(always)]
    fn code_face(&mut self, face: &mut Face, pivot: Address, gate: Spoke) -> Result<bool> {
        let at = self.lifts.position(pivot);
        let along = self.lifts.position(gate.end) - at;
        let inward = self.lifts.position(gate.inner) - at;
        face.gate = Some(gate);
        face.normal = along.cross(inward);
        let borders = [
            Border::at(&self.lifts, pivot, gate.end, Way::In, face.normal),
            Border::at(&self.lifts, gate.end, pivot, Way::Out, face.normal),
        ];
        let hubs = [pivot, gate.end].map(|point| *self.lifts.frontier.hub(point));
        let valences = hubs.map(|hub| u32::from(hub.valence.min(8)));
        let angles = borders.map(Border::octant);

        // A border goes on from points that already have a border edge.
        let border_edges = context(hubs.map(|hub| u32::from(hub.borders.min(2))));
        let contexts = [
            context([border_edges, self.history.last(1)]),
            context([border_edges, angles[0], angles[1]]),
            context([border_edges, valences[0], valences[1]]),
            self.history.last(4),
        ];
        let truth = self.guide().is_some_and(|guide| guide.take_face(gate.end, pivot, &mut face.truth).is_some());
        if !self.models.topology.biased_bit(self.coder, Ask::HasFace as u32, HAS_FACE_BIAS, contexts, truth) {
            self.history.push(Step::FoundNoFace);
            self.lifts.frontier.close(pivot, gate);
            self.budget.spend(WORK_PER_BORDER_EDGE)?;
            return Ok(false);
        }

        // A face is like the one behind its gate, and like those along the border on either side.
        let behind = gate.degree.min(6);
        let beside = borders.map(|border| border.spoke.map_or(0, |spoke| spoke.degree.min(6)));
        let contexts = [
            context([behind, beside[0], beside[1]]),
            context([behind, angles[0], angles[1]]),
            context([behind, valences[0], self.history.last(2)]),
            0,
        ];
        face.degree = self.code_degree(contexts, face.truth.len())?;
        face.left.clear();
        face.left.extend([gate.end, pivot]);
        self.code_corners(face, borders)?;
        Ok(true)
    }

    #[inline(always)]
    fn code_degree(&mut self, contexts: [u32; 4], truth: usize) -> Result<usize> {
        let model = &mut self.models.topology;
        for degree in 3..FIRST_RARE_DEGREE {
            let question = Ask::HasMoreCorners as u32 + VARIANT_STRIDE * degree as u32;
            if !model.bit(self.coder, question, contexts, truth > degree) {
                return Ok(degree);
            }
        }
        let more = model.number(self.coder, Ask::Degree as u32, [0], truth.saturating_sub(FIRST_RARE_DEGREE) as u64);
        self.budget.admit_corners(more.saturating_add(FIRST_RARE_DEGREE as u64))
    }

    /// Codes whether there is another cell, which no open edge leads to, and if so, the cell.
    fn code_seed(&mut self, face: &mut Face) -> Result<Option<CellKind>> {
        let truth = self.guide().and_then(|guide| guide.take_seed(&mut face.truth));
        let is_first = u32::from(self.cells.len() == 0);
        let contexts = [is_first, number_of_kind(self.last_seed_kind)];
        if !self.models.topology.bit(self.coder, Ask::HasSeed as u32, contexts, truth.is_some()) {
            return Ok(None);
        }
        self.code_seed_form(truth.unwrap_or(CellKind::Face), face.truth.len())?;
        face.degree = self.last_seed_degree;
        face.gate = None;
        face.normal = Vec3::ZERO;
        face.left.clear();
        self.code_corners(face, [Border::NONE; 2])?;
        if let Some(&first) = face.left.first() {
            self.seed_positions.rotate_right(1);
            self.seed_positions[0] = self.lifts.position(first);
        }
        Ok(Some(self.last_seed_kind))
    }

    /// Codes the kind and the degree of a seed, which become the last ones.
    fn code_seed_form(&mut self, true_kind: CellKind, true_degree: usize) -> Result<()> {
        let model = &mut self.models.topology;
        let is_like_last = true_kind == self.last_seed_kind && true_degree == self.last_seed_degree;
        if model.bit(self.coder, Ask::IsLikeLastSeed as u32, [number_of_kind(self.last_seed_kind), 0], is_like_last) {
            return Ok(());
        }
        let kind = kind_of_number(model.number(self.coder, Ask::Kind as u32, [0], number_of_kind(true_kind).into()));
        let degree = match kind {
            CellKind::Point => 1,
            _ => model.number(self.coder, Ask::Degree as u32, [1], true_degree as u64),
        };
        self.last_seed_kind = kind;
        self.last_seed_degree = self.budget.admit_corners(degree)?;
        Ok(())
    }
}

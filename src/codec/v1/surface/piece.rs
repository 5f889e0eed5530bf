//! Codes one piece: its group, its lifts, its placements, and then all their images.

use super::ask::Ask;
use super::block::Block;
use super::locus::Locus;
use super::motions::Aim;
use super::traversal::{Lifts, Traversal, Traversed};
use super::truth::{Guide, PiecePlan, RealPiece};
use crate::codec::v1::entropy::Coder;
use crate::complex::{Address, Fibers, Orbit, Piece, Stabilizer, Triple, cell_stabilizer};
use crate::error::{Error, Result};
use crate::geometry::{Isometry, Vec3};
use crate::group::{Element, Symmetry};
use crate::mesh::{Cells, Lists, PointId};
use crate::options::Limits;

/// The grids that a piece's lifts can be on, as quarters of the file's step.
pub const FINENESS: [u64; 4] = [4, 3, 2, 1];

/// Streams for which it pays to map memory early. A larger size is not taken on trust.
const PREPARED_CORNERS: std::ops::Range<usize> = 1 << 19..1 << 24;

/// About the bytes that a decoder holds for each element of a group and for each placement.
const BYTES_PER_ELEMENT: usize = 256;
const BYTES_PER_PLACEMENT: usize = 200;

/// A piece as it was coded, with what is needed to code its images.
pub struct CodedPiece<'a> {
    pub piece: Piece,
    /// What each element of the group does to space.
    pub maps: &'a [Isometry],
    /// What each distinct stabilizer of the points fixes.
    pub loci: Vec<Locus>,
    pub truth: Option<RealPiece<'a>>,
}

impl<C: Coder> Block<'_, '_, C> {
    pub(super) fn code_piece(&mut self, plan: Option<&dyn PiecePlan>, limits: &Limits) -> Result<()> {
        let start = self.coder.position();
        let aim = plan.map(PiecePlan::aim);
        let symmetry = self.motions.symmetry(self.coder, plan.map(|plan| plan.piece().symmetry).zip(aim), limits)?;
        self.budget.hold(symmetry.group.order(), BYTES_PER_ELEMENT)?;
        let maps = symmetry.isometries();
        self.code_fineness(plan, &maps);
        self.models.ledger.groups += self.coder.position() - start;

        let Traversed { lifts, guide, cells, elements } = self.code_lifts(plan, &symmetry, &maps)?;

        let start = self.coder.position();
        // Copies are placed by a point in the middle of the piece, which its whole group fixes.
        let fixed = Locus::fixed_by(symmetry.centre, maps.iter().map(|map| map.linear));
        let pivot = fixed.project(Vec3::mean(lifts.positions.iter().copied()));
        let placements = self.code_placements(plan.map(|plan| &plan.piece().placements[..]).zip(aim), pivot)?;
        self.models.ledger.groups += self.coder.position() - start;

        let triple = self.complete_triple(lifts.frontier.fibers, with_elements(cells, elements), placements.len())?;
        let coded = CodedPiece {
            piece: Piece { symmetry, triple, positions: lifts.positions, placements },
            maps: &maps,
            loci: lifts.loci,
            truth: plan.zip(guide).map(|(plan, guide)| RealPiece::new(plan.cover(), guide)),
        };

        let start = self.coder.position();
        let first_point = self.surface.shape.points.ids().end;
        self.code_points(&coded);
        self.code_images(&coded, first_point)?;
        self.models.ledger.corrections += self.coder.position() - start;
        self.surface.stored_points += coded.piece.positions.len();
        self.surface.pieces.push(coded.piece);
        Ok(())
    }

    /// Codes the grid of rounded lifts. Finer ones leave more of the bound for noise, and so save corrections.
    fn code_fineness(&mut self, plan: Option<&dyn PiecePlan>, maps: &[Isometry]) {
        if self.precision.rounding.is_some() {
            let truth = plan.map_or(0, |plan| plan.fineness(maps));
            let choice = self.models.topology.number(self.coder, Ask::Fineness as u32, [0, 0], truth as u64);
            let quarters = FINENESS[choice.min(FINENESS.len() as u64 - 1) as usize];
            self.models.positions.set_grids(self.precision.refined(quarters).grids);
        }
    }

    fn code_lifts<'a>(
        &mut self,
        plan: Option<&'a dyn PiecePlan>,
        symmetry: &Symmetry,
        maps: &'a [Isometry],
    ) -> Result<Traversed<'a, true>> {
        let used = self.budget.used;
        let size = self.budget.size;
        let shape = &mut self.surface.shape;
        let lifts = Lifts::new(Fibers::new(symmetry.group.group()), maps, symmetry.centre);
        let traversed = rayon::in_place_scope(|scope| {
            // The traversal needs one thread, so another gets the memory ready for the images.
            if shape.cells.len() == 0 && PREPARED_CORNERS.contains(&size.corners) {
                let cells = size.cells.min(size.corners);
                scope.spawn(move |_| shape.map_memory(cells / 2, cells, size.corners));
            }
            let guide = plan.map(|plan| Guide::of_piece(plan, maps));
            Traversal::new(self.coder, &mut self.models, &mut self.budget, lifts, guide).run()
        })?;
        if traversed.cells.len() == 0 || traversed.cells.iter().any(<[PointId]>::is_empty) {
            return Err(Error::damaged("a piece has an empty cell or none"));
        }
        // The lifts count against the budget while they are read, and again among their images.
        self.budget.used = used;
        Ok(traversed)
    }

    fn code_placements(&mut self, truth: Option<(&[Isometry], Aim)>, pivot: Vec3) -> Result<Vec<Isometry>> {
        let true_copies = truth.map_or(0, |(placements, _)| placements.len() as u64 - 1);
        let copies = self.models.topology.number(self.coder, Ask::Copies as u32, [0], true_copies);
        // Each copy has a corner at the least.
        let copies = self.budget.admit_corners(copies)?;
        self.budget.hold(copies, BYTES_PER_PLACEMENT)?;
        let mut placements = vec![Isometry::IDENTITY];
        for copy in 1..=copies {
            let truth = truth.map(|(placements, aim)| (placements[copy], aim));
            placements.push(self.motions.placement(self.coder, pivot, copy == 1, truth));
            self.budget.look_in(self.coder.position())?;
        }
        Ok(placements)
    }

    /// Works out the stabilizers of the cells, which follow from those of the points and so are not stored.
    fn complete_triple(&mut self, points: Fibers, lifts: Cells<Address>, copies: usize) -> Result<Triple> {
        const WORK_PER_FIXING_ELEMENT: usize = 16;
        let order = points.group.order();
        let mut cells = Fibers::new(points.group.clone());
        let mut unfolded_corners = 0usize;
        for (corners, &kind) in lifts.iter().zip(lifts.kinds.iter()) {
            if !Piece::can_hold(corners, order) {
                return Err(Error::damaged("a cell of a piece repeats a point, or has too many for its group"));
            }
            let (fixing, tests) = cell_stabilizer(&points, kind, corners);
            let fixing_elements = fixing.as_ref().map_or(0, |subgroup| subgroup.order());
            self.budget.spend(tests * corners.len() + WORK_PER_FIXING_ELEMENT * fixing_elements)?;
            if fixing.as_ref().is_some_and(|subgroup| cells.known(subgroup).is_none()) {
                self.budget.hold_cosets(order)?;
            }
            let stabilizer = fixing.map_or(Stabilizer::TRIVIAL, |subgroup| cells.intern(&subgroup));
            unfolded_corners += corners.len() * cells.cosets_of(stabilizer).representatives.len();
            self.budget.admit_corners((unfolded_corners as u64).saturating_mul(copies as u64))?;
            cells.push(stabilizer);
        }
        Ok(Triple { points, lifts, cells })
    }
}

/// Joins the orbit and the element of each corner.
fn with_elements(cells: Cells<PointId>, elements: Vec<Element>) -> Cells<Address> {
    let address = |(orbit, element): (&PointId, Element)| Address { orbit: Orbit(orbit.0), element };
    let items = cells.items().iter().zip(elements).map(address).collect();
    Cells { kinds: cells.kinds, lists: Lists { starts: cells.lists.starts, items } }
}

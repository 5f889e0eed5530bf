//! One surface stream: its pieces, and then the plain cells, which go on from the pieces' open edges.

use super::corrections::Corrections;
use super::cuts::Cuts;
use super::guide::Guide;
use super::layout::{BlockPlan, Source, seed_order};
use super::lifts::{Lifts, Models};
use super::motions::Motions;
use super::positions::Positions;
use super::traversal::{Traversal, Traversed};
use super::{Ask, Budget, Ledger, Precision, Surface};
use crate::codec::v1::entropy::{Coder, Effort, Model};
use crate::complex::{Address, Fibers, Orbit, Stabilizer};
use crate::error::{Error, Result};
use crate::geometry::{Isometry, Vec3};
use crate::group::Symmetry;
use crate::mesh::{CellKind, NONE, gather, weld};
use crate::options::Limits;

pub struct Block<'a, 'b, C> {
    pub coder: &'a mut C,
    pub budget: Budget<'b>,
    pub models: Models,
    pub corrections: Corrections,
    pub cuts: Cuts,
    pub precision: Precision,
    pub wants_twins: bool,
    pub source: Option<&'a Source<'a>>,
    pub surface: Surface,
    /// For the encoder: the real point of each point of the pieces.
    pub real_points: Vec<u32>,
    pub motions: Motions,
}

/// What a surface stream needs to know from the description.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub precision: Precision,

    pub wants_twins: bool,
    /// Only the first surface stream has pieces.
    pub is_first: bool,
    /// Whether there are other surface streams.
    pub is_split: bool,
    pub limits: &'a Limits,
}

pub fn code_block<C: Coder>(
    coder: &mut C,
    effort: Effort,
    setting: Setting,
    budget: Budget,
    truth: Option<(&Source, &BlockPlan)>,
) -> Result<Surface> {
    let (Setting { precision, wants_twins, .. }, cells) = (setting, budget.size.cells);
    let models = Models {
        topology: Model::new(effort, cells),
        positions: Positions::new(precision.grids, effort, cells),
        ledger: Ledger::default(),
    };
    let (corrections, cuts) = (Corrections::new(precision, effort, cells), Cuts::new(effort, cells));
    let motions = Motions::new(precision.step(4.0));
    let (source, plan) = truth.unzip();
    let (surface, real_points) = Default::default();
    let mut block = Block {
        coder,
        budget,
        models,
        corrections,
        cuts,
        precision,
        wants_twins,
        source,
        surface,
        real_points,
        motions,
    };

    let mut pieces = plan.iter().flat_map(|plan| &plan.pieces);
    loop {
        let piece = pieces.next().copied();
        if !setting.is_first || !block.models.topology.bit(block.coder, Ask::HasPiece as u32, [0], piece.is_some()) {
            break;
        }
        block.code_piece(piece, setting.limits)?;
    }
    let places = block.weld_pieces();
    let real_points = block.code_plain(plan.map(|plan| &plan.plain[..]), &places)?;
    if setting.is_split {
        block.code_border(&real_points);
    }
    if block.budget.used != block.budget.size {
        return Err(Error::damaged("a surface is smaller than the file says"));
    }
    Ok(Surface { ledger: block.models.ledger, real_points, ..block.surface })
}

impl<C: Coder> Block<'_, '_, C> {
    /// Makes one point of those that several placements share. Returns the new number of each.
    fn weld_pieces(&mut self) -> Vec<u32> {
        let is_shared =
            self.source.is_some_and(|source| self.real_points.iter().any(|&point| source.is_shared[point as usize]));
        let shape = &mut self.surface.shape;
        if shape.points.is_empty() || !self.coder.flag(is_shared) {
            return (0..self.real_points.len() as u32).collect();
        }
        // Points of one placement that rounding has brought together stay apart, which keeps the surface whole.
        let (distinct, numbers) = weld(&shape.points);
        let sizes = self.surface.pieces.iter().flat_map(|piece| std::iter::repeat_n(piece.points, piece.motions.len()));
        let placements = (0..).zip(sizes).flat_map(|(placement, size)| std::iter::repeat_n(placement, size));
        let mut spans = vec![(NONE, 0); distinct.len()];
        for (&number, placement) in numbers.iter().zip(placements) {
            spans[number as usize] = (spans[number as usize].0.min(placement), placement);
        }
        let (mut merged, mut points) = (vec![NONE; distinct.len()], Vec::new());
        let place = |(&number, &point): (&u32, &Vec3)| {
            let ((first, last), place) = (spans[number as usize], &mut merged[number as usize]);
            if *place == NONE || first == last {
                *place = points.len() as u32;
                points.push(point);
            }
            *place
        };
        let places: Vec<u32> = numbers.iter().zip(&shape.points).map(place).collect();
        shape.points = points;
        shape.cells.lists.items = gather(&places, &shape.cells.items);
        places
    }

    /// Codes the cells that are in no piece. Returns, for the encoder, pairs of a point and its real point.
    fn code_plain(&mut self, cells: Option<&[u32]>, places: &[u32]) -> Result<Vec<(u32, u32)>> {
        let mut real_points: Vec<(u32, u32)> = places.iter().copied().zip(self.real_points.iter().copied()).collect();
        if self.budget.used == self.budget.size {
            return Ok(real_points);
        }
        let mut scratch = vec![NONE; self.source.map_or(0, |source| source.shape.points.len())];
        let part = self.source.zip(cells).map(|(source, cells)| source.shape.extract(cells, &mut scratch));
        let mut guide = part.as_ref().map(|(part, _)| {
            let seeds = seed_order((0..part.cells.len() as u32).collect(), &part.cells.kinds, |cell| {
                part.centre(cell as usize)
            });
            Guide::new(&part.cells, part.points.len(), None, seeds, |point| part.points[point as usize])
        });
        let mut touches = false;
        if let Some(((_, origins), guide)) = part.as_ref().zip(guide.as_mut()).filter(|_| !real_points.is_empty()) {
            real_points.iter().for_each(|&(point, real)| scratch[real as usize] = point);
            for (local, &real) in (0..).zip(origins).filter(|&(_, &real)| scratch[real as usize] != NONE) {
                guide.alias(local, Orbit(scratch[real as usize]));
                touches = true;
            }
        }

        let shape = &mut self.surface.shape;
        let mut lifts =
            Lifts::<false>::new(Fibers::new(Symmetry::TRIVIAL.group.group()), &[Isometry::IDENTITY], Vec3::ZERO);
        self.models.positions.set_grids(self.precision.grids);
        if shape.points.len() <= 4096 {
            shape.points.iter().for_each(|&point| self.models.positions.remember(point));
        }
        if !shape.points.is_empty() && self.coder.flag(touches) {
            std::mem::take(&mut shape.points)
                .into_iter()
                .for_each(|point| _ = lifts.push(point, [0.0; 2], Stabilizer::TRIVIAL));
            let mut corners = Vec::new();
            for face in
                shape.cells.of_kind(CellKind::Face).map(|face| shape.cells.get(face)).filter(|face| face.len() > 2)
            {
                corners.clear();
                corners.extend(face.iter().map(|&point| Address::lift(Orbit(point))));
                lifts.frontier.add_face(&corners);
            }
        }
        let (offset, known) = (shape.points.len() as u32, lifts.positions.len());
        let (size, used) = (self.budget.size, self.budget.used);
        lifts.reserve((size.cells - used.cells).min(1 << 22) * 5 / 8);
        let mut traversal = Traversal::new(self.coder, &mut self.models, &mut self.budget, lifts, guide);
        // Trust the stated size only as far as a small file could fill it.
        traversal.cells.reserve((size.cells - used.cells).min(1 << 22), (size.corners - used.corners).min(1 << 24));
        let Traversed { lifts, guide, cells: coded, .. } = traversal.run()?;
        self.surface.stored_points += lifts.positions.len() - known;
        if shape.cells.len() == 0 {
            (shape.points, shape.cells) = (lifts.positions, coded);
        } else {
            shape.points.extend(lifts.positions);
            shape.cells.append(&coded, |point| point + offset);
        }

        if let Some(((cells, (_, origins)), guide)) = cells.zip(part.as_ref()).zip(guide) {
            self.surface.real_cells.extend(guide.visited.iter().map(|&local| cells[local as usize]));
            real_points.extend(
                (offset..).zip(&guide.lifts).skip(known).map(|(point, &local)| (point, origins[local as usize])),
            );
        }
        Ok(real_points)
    }

    /// Lists the points that other streams have too, so that joining them need not look at the rest.
    fn code_border(&mut self, real_points: &[(u32, u32)]) {
        let is_on_border =
            |&&(_, real): &&(u32, u32)| self.source.is_some_and(|source| source.is_on_border[real as usize]);
        let mut border: Vec<u32> = real_points.iter().filter(is_on_border).map(|&(point, _)| point).collect();
        border.sort_unstable();
        border.dedup();
        let (count, mut next, mut last_gap) = (self.surface.shape.points.len() as u64, 0, 0u64);
        loop {
            let truth = border.get(self.surface.border.len()).map_or(count, |&point| point.into());
            last_gap = self.models.topology.number(
                self.coder,
                Ask::BorderGap as u32,
                [64 - last_gap.leading_zeros()],
                truth.saturating_sub(next),
            );
            next = next.saturating_add(last_gap).saturating_add(1);
            if next > count {
                return;
            }
            self.surface.border.push(next as u32 - 1);
        }
    }
}

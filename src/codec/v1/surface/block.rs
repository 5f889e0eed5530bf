//! One surface stream: its pieces, and then the plain cells, which go on from the pieces' open edges.

use super::ask::Ask;
use super::corrections::Corrections;
use super::cuts::Cuts;
use super::motions::Motions;
use super::positions::Positions;
use super::truth::{BlockPlan, Source};
use super::{Budget, Ledger, Precision, RealPoint, Surface};
use crate::codec::v1::entropy::{Coder, Effort, Model};
use crate::error::{Error, Result};
use crate::mesh::{Id, NONE, PointId, gather, weld};
use crate::options::Limits;

/// The first motion is expected to be as precise as the coordinates of a mesh of this magnitude.
const USUAL_MAGNITUDE: f64 = 4.0;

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

/// The models that every traversal of a stream shares, so that each piece starts from what the last one taught.
pub struct Models {
    pub topology: Model,
    pub positions: Positions,
    pub ledger: Ledger,
}

/// A surface stream while it is being coded.
pub struct Block<'a, 'b, C> {
    pub coder: &'a mut C,
    pub budget: Budget<'b>,
    pub models: Models,
    pub motions: Motions,
    pub corrections: Corrections,
    pub cuts: Cuts,
    pub precision: Precision,
    pub wants_twins: bool,
    pub surface: Surface,
    /// For the encoder: the real mesh, and its point for each point of the pieces.
    pub source: Option<&'a Source<'a>>,
    pub real_points: Vec<PointId>,
}

pub fn code_block<C: Coder>(
    coder: &mut C,
    effort: Effort,
    setting: Setting,
    budget: Budget,
    truth: Option<(&Source, &BlockPlan)>,
) -> Result<Surface> {
    let (source, plan) = truth.filter(|_| C::ENCODING).unzip();
    let precision = setting.precision;
    let cells = budget.size.cells;
    let mut block = Block {
        coder,
        budget,
        models: Models {
            topology: Model::new(effort, cells),
            positions: Positions::new(precision.grids, effort, cells),
            ledger: Ledger::default(),
        },
        motions: Motions::new(precision.step(USUAL_MAGNITUDE)),
        corrections: Corrections::new(precision, effort, cells),
        cuts: Cuts::new(effort, cells),
        precision,
        wants_twins: setting.wants_twins,
        surface: Surface::default(),
        source,
        real_points: Vec::new(),
    };

    if setting.is_first {
        block.code_pieces(plan, setting.limits)?;
    }
    block.weld_pieces();
    if block.budget.used != block.budget.size {
        block.code_plain(plan)?;
    }
    if setting.is_split {
        block.code_border();
    }
    if block.budget.used != block.budget.size {
        return Err(Error::damaged("a surface is smaller than the file says"));
    }
    Ok(Surface { ledger: block.models.ledger, ..block.surface })
}

impl<C: Coder> Block<'_, '_, C> {
    fn code_pieces(&mut self, plan: Option<&BlockPlan>, limits: &Limits) -> Result<()> {
        loop {
            let next = plan.and_then(|plan| plan.pieces.get(self.surface.pieces.len())).map(|piece| &**piece);
            if !self.models.topology.bit(self.coder, Ask::HasPiece as u32, [0], next.is_some()) {
                return Ok(());
            }
            self.code_piece(next, limits)?;
        }
    }

    /// Codes whether placements touch, and if so makes one point of those that they share.
    fn weld_pieces(&mut self) {
        let truth = self.source.is_some_and(|source| self.real_points.iter().any(|&point| source.is_shared[point]));
        let placements_touch = !self.surface.shape.points.is_empty() && self.coder.flag(truth);
        let places = placements_touch.then(|| self.merge_shared_points());
        let pair = |(point, &real): (PointId, &PointId)| RealPoint {
            coded: places.as_ref().map_or(point, |places| places[point]),
            real,
        };
        self.surface.real_points = PointId::first(self.real_points.len()).zip(&self.real_points).map(pair).collect();
    }

    /// Returns the new number of each point. Points that only rounding within one placement has brought together
    /// stay apart, which keeps the surface whole.
    fn merge_shared_points(&mut self) -> Vec<PointId> {
        let Surface { shape, pieces, .. } = &mut self.surface;
        let (distinct, numbers) = weld::<u32>(&shape.points);
        let sizes = pieces.iter().flat_map(|piece| std::iter::repeat_n(piece.point_count(), piece.placements.len()));
        let placement_of_point = (0..).zip(sizes).flat_map(|(placement, size)| std::iter::repeat_n(placement, size));
        let mut first_placement = vec![NONE; distinct.len()];
        let mut is_shared = vec![false; distinct.len()];
        for (&number, placement) in numbers.iter().zip(placement_of_point) {
            let first = &mut first_placement[number.index()];
            *first = placement.min(*first);
            is_shared[number.index()] |= placement != *first;
        }

        let mut merged = vec![PointId::NONE; distinct.len()];
        let old_points = std::mem::take(&mut shape.points);
        let mut places = Vec::with_capacity(old_points.len());
        for (&number, &point) in numbers.iter().zip(old_points.iter()) {
            let place = &mut merged[number.index()];
            if *place == PointId::NONE || !is_shared[number.index()] {
                *place = shape.points.add(point);
            }
            places.push(*place);
        }
        shape.cells.lists.items = gather(&places, shape.cells.items());
        places
    }

    /// Lists the points that other streams have too, so that joining them need not look at the rest.
    /// Each is coded by the gap since the last, and a gap that passes the last point ends the list.
    fn code_border(&mut self) {
        let is_on_border = |point: &&RealPoint| self.source.is_some_and(|source| source.is_on_border[point.real]);
        let mut truth: Vec<PointId> =
            self.surface.real_points.iter().filter(is_on_border).map(|point| point.coded).collect();
        truth.sort_unstable();
        truth.dedup();

        let count = self.surface.shape.points.len() as u64;
        let mut passed = 0;
        let mut gap = 0u64;
        loop {
            let wanted = truth.get(self.surface.border.len()).map_or(count, |point| point.0.into());
            let last_gap_bits = u64::BITS - gap.leading_zeros();
            let true_gap = wanted.saturating_sub(passed);
            gap = self.models.topology.number(self.coder, Ask::BorderGap as u32, [last_gap_bits], true_gap);
            passed = passed.saturating_add(gap).saturating_add(1);
            if passed > count {
                return;
            }
            self.surface.border.push(PointId(passed as u32 - 1));
        }
    }
}

//! Codes the cells that are in no piece: the traversal, under the trivial group.

use super::RealPoint;
use super::block::Block;
use super::traversal::{Lifts, Traversal, Traversed};
use super::truth::{BlockPlan, Guide, Source};
use crate::codec::v1::entropy::Coder;
use crate::complex::{Address, Fibers, Orbit, Stabilizer};
use crate::error::Result;
use crate::geometry::{Isometry, Vec3};
use crate::group::Symmetry;
use crate::mesh::{CellId, Id, PointId, Shape};

/// Plain points often repeat coordinates of the pieces. Those are remembered if the pieces have at most this many.
const MOST_REMEMBERED_POINTS: usize = 4096;

/// The stated size is trusted with memory only as far as a small file could fill it.
const MOST_RESERVED_CELLS: usize = 1 << 22;
const MOST_RESERVED_CORNERS: usize = 1 << 24;

/// For the encoder: the plain cells as a shape of their own.
struct RealPart<'a> {
    shape: Shape,
    /// The real mesh's point and cell for each of the shape's.
    points: Vec<PointId>,
    cells: &'a [CellId],
    /// The points that the pieces have too, each with its number in the surface.
    shared: Vec<(PointId, PointId)>,
}

impl<'a> RealPart<'a> {
    fn new(source: &Source, cells: &'a [CellId], in_pieces: &[RealPoint]) -> Self {
        let mut coded = source.shape.scratch();
        let (shape, points) = source.shape.extract(cells, &mut coded);
        let mut shared = Vec::new();
        if !in_pieces.is_empty() {
            in_pieces.iter().for_each(|point| coded[point.real] = point.coded);
            shared.extend(shape.points.ids().filter_map(|own| Some((own, coded[points[own]].some()?))));
        }
        Self { shape, points, cells, shared }
    }

    fn guide(&self, source: &Source) -> Guide<'_> {
        let mut guide = Guide::plain(&self.shape, (source.plain_seeds)(&self.shape));
        self.shared.iter().for_each(|&(own, coded)| guide.alias(own, Orbit(coded.0)));
        guide
    }
}

impl<C: Coder> Block<'_, '_, C> {
    pub(super) fn code_plain(&mut self, plan: Option<&BlockPlan>) -> Result<()> {
        let truth = self.source.zip(plan);
        let part = truth.map(|(source, plan)| RealPart::new(source, &plan.plain, &self.surface.real_points));
        let guide = part.as_ref().zip(self.source).map(|(part, source)| part.guide(source));

        let mut lifts = self.code_start(part.as_ref().is_some_and(|part| !part.shared.is_empty()));
        let inherited = lifts.positions.len();
        let cells_left = (self.budget.size.cells - self.budget.used.cells).min(MOST_RESERVED_CELLS);
        let corners_left = (self.budget.size.corners - self.budget.used.corners).min(MOST_RESERVED_CORNERS);
        // Triangles have half as many points, and a little more with borders.
        lifts.reserve(cells_left * 5 / 8);
        let mut traversal = Traversal::new(self.coder, &mut self.models, &mut self.budget, lifts, guide);
        traversal.cells.reserve(cells_left, corners_left);
        let Traversed { lifts, guide, cells, .. } = traversal.run()?;

        let surface = &mut self.surface;
        let offset = surface.shape.points.len();
        surface.stored_points += lifts.positions.len() - inherited;
        if surface.shape.cells.len() == 0 {
            surface.shape = Shape { points: lifts.positions.into(), cells };
        } else {
            surface.shape.points.extend(lifts.positions);
            surface.shape.cells.append(&cells, |point| point.plus(offset));
        }
        if let Some((part, guide)) = part.as_ref().zip(guide) {
            surface.real_cells.extend(guide.visited.iter().map(|&own| part.cells[own]));
            let pair = |(lift, &own)| RealPoint { coded: PointId::new(offset + lift), real: part.points[own] };
            surface.real_points.extend(guide.lifts.iter().enumerate().skip(inherited).map(pair));
        }
        Ok(())
    }

    /// Codes whether the plain cells touch the pieces. If so, the traversal takes over their points and open edges.
    fn code_start(&mut self, truth: bool) -> Lifts<'static, false> {
        let shape = &mut self.surface.shape;
        self.models.positions.set_grids(self.precision.grids);
        if shape.points.len() <= MOST_REMEMBERED_POINTS {
            shape.points.iter().for_each(|&point| self.models.positions.remember(point));
        }
        let mut lifts = Lifts::new(Fibers::new(Symmetry::TRIVIAL.group.group()), &[Isometry::IDENTITY], Vec3::ZERO);
        if shape.points.is_empty() || !self.coder.flag(truth) {
            return lifts;
        }
        for point in std::mem::take(&mut shape.points).into_vec() {
            lifts.push(point, [0.0; 2], Stabilizer::TRIVIAL);
        }
        let mut corners = Vec::new();
        for face in shape.cells.ids().filter(|&cell| shape.cells.is_polygon(cell)) {
            corners.clear();
            corners.extend(shape.cells.get(face).iter().map(|point| Address::lift(Orbit(point.0))));
            lifts.frontier.add_face(&corners);
        }
        lifts
    }
}

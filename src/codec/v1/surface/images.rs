//! Codes all the cells of a piece: what the Basic Construction gives, in each copy, with its corrections.

use super::ask::Ask;
use super::block::Block;
use super::cuts::{Habit, Image};
use super::piece::CodedPiece;
use super::truth::{RealCopy, RealImage};
use super::twins::{ImageName, Twins};
use crate::codec::v1::entropy::Coder;
use crate::error::Result;
use crate::group::Element;
use crate::mesh::{CellId, CellKind, Cells, Id, PointId};

/// The log-odds that a copy has flips, or cuts, before anything is learned.
const CORRECTION_BIAS: f32 = -1.5;

/// One placement of a piece.
pub struct Placed<'a> {
    pub coded: &'a CodedPiece<'a>,
    pub copy: usize,
    pub first_point: PointId,
}

impl Placed<'_> {
    /// Whether images under `g` are mirrored, so that their faces run the other way.
    pub fn reverses(&self, g: Element) -> bool {
        let placement = &self.coded.piece.placements[self.copy];
        self.coded.maps[g.index()].reverses_orientation() != placement.reverses_orientation()
    }
}

/// Which corrections the cells of a copy have.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Corrected {
    pub has_flips: bool,
    pub has_cuts: bool,
}

/// What the copies of a piece share, where their cells are coded one by one.
struct Shared {
    /// The Basic Construction, with each image in its lift's order and the piece's own numbers for points.
    images: Cells<PointId>,
    habits: Vec<Habit>,
}

impl Shared {
    fn new(coded: &CodedPiece) -> Self {
        let triple = &coded.piece.triple;
        let mut images = Cells::default();
        triple.unfold(PointId(0), |_| false, &mut images);
        Self { images, habits: vec![Habit::default(); triple.lifts.len()] }
    }
}

impl<C: Coder> Block<'_, '_, C> {
    pub(super) fn code_images(&mut self, coded: &CodedPiece, first_point: PointId) -> Result<()> {
        let piece = &coded.piece;
        let corner_count = piece.triple.unfolded_corners();
        let mut twins = self.wants_twins.then(|| Twins::new(&mut self.surface, piece, coded.maps));
        let mut shared = None;
        self.cuts.start_piece();
        let real_points = std::mem::take(&mut self.real_points);
        for copy in 0..piece.placements.len() {
            let placed = Placed { coded, copy, first_point: first_point.plus(copy * piece.point_count()) };
            let truth = coded.truth.as_ref().zip(self.source).filter(|_| C::ENCODING);
            let truth = truth.map(|(real, source)| RealCopy::new(&placed, real, source, &real_points));
            let (real_cells, needed) = truth.as_ref().map(RealCopy::survey).unwrap_or_default();
            let corrected = self.code_corrected(copy, needed);
            if corrected == Corrected::default() && twins.is_none() {
                self.budget.add(piece.triple.cells.member_count(), corner_count)?;
                self.surface.real_cells.extend(real_cells);
                piece.triple.unfold(placed.first_point, |g| placed.reverses(g), &mut self.surface.shape.cells);
            } else {
                let shared = shared.get_or_insert_with(|| Shared::new(coded));
                self.code_one_by_one(&placed, corrected, shared, twins.as_mut(), truth.as_ref())?;
            }
        }
        self.real_points = real_points;
        Ok(())
    }

    fn code_corrected(&mut self, copy: usize, truth: Corrected) -> Corrected {
        let contexts = [u32::from(copy > 0)];
        let model = &mut self.models.topology;
        let has_flips = model.biased_bit(self.coder, Ask::HasFlips as u32, CORRECTION_BIAS, contexts, truth.has_flips);
        let has_cuts = model.biased_bit(self.coder, Ask::HasCuts as u32, CORRECTION_BIAS, contexts, truth.has_cuts);
        Corrected { has_flips, has_cuts }
    }

    /// Appends the images of one copy, each with its corrections and its twins.
    fn code_one_by_one(
        &mut self,
        placed: &Placed,
        corrected: Corrected,
        shared: &mut Shared,
        mut twins: Option<&mut Twins>,
        truth: Option<&RealCopy>,
    ) -> Result<()> {
        let triple = &placed.coded.piece.triple;
        let surface = &mut self.surface;
        let mut images = shared.images.iter();
        let mut real = RealImage::default();
        let mut triangles = Vec::new();
        for element in triple.group().elements() {
            let is_mirrored = placed.reverses(element);
            for (lift, points) in triple.lifts_under(element).zip(&mut images) {
                let kind = triple.lifts.kinds[lift];
                let point = |place: usize| placed.first_point.plus(points[place].index());
                let habit = &mut shared.habits[lift];
                if let Some(truth) = truth {
                    truth.look_up(lift, element, &mut real);
                }

                let mut is_reversed = is_mirrored && kind == CellKind::Face;
                if corrected.has_flips && points.len() > 1 {
                    is_reversed ^= self.cuts.code_flip(self.coder, habit, real.is_reversed != is_reversed);
                }
                triangles.clear();
                if corrected.has_cuts {
                    let position = &|place: usize| surface.shape.points[point(place)];
                    let image = Image { lift, kind, position, degree: points.len() };
                    self.cuts.code_cut(self.coder, &image, habit, &real.members, &mut triangles);
                }

                let first_cell = surface.shape.cells.ids().end;
                // A cell has `degree` corners, which `place` finds in the polygon.
                let mut emit = |degree: usize, place: &dyn Fn(usize) -> usize, real_cell: Option<CellId>| {
                    let places = (0..degree).map(|k| place(if is_reversed { degree - 1 - k } else { k }));
                    if let Some(twins) = &mut twins {
                        twins.places.extend(places.clone());
                    }
                    surface.shape.cells.push(kind, places.map(point));
                    surface.real_cells.extend(real_cell);
                    self.budget.add_cell(degree, self.coder.position())
                };
                if triangles.is_empty() {
                    emit(points.len(), &|k| k, real.members.first().map(|member| member.cell))?;
                }
                for triangle in &triangles {
                    emit(3, &|k| triangle.places[k], triangle.real_cell)?;
                }
                if let Some(twins) = &mut twins {
                    let number = triple.image_number(lift, element);
                    twins.record(surface, ImageName { lift, element, number, copy: placed.copy }, first_cell);
                }
            }
        }
        Ok(())
    }
}

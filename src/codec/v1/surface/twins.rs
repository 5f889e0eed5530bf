//! Links each corner of a piece to the same corner of an earlier image: in the last copy if there is
//! one, and otherwise in the last image of its lift.

use super::{Pose, Surface};
use crate::complex::Piece;
use crate::geometry::Isometry;
use crate::group::Element;
use crate::mesh::{CellId, Cells, CornerId, Id, PointId, Span};

/// Which image some cells are.
pub struct ImageName {
    pub lift: CellId,
    pub element: Element,
    /// Its number among the images of one copy.
    pub number: usize,
    pub copy: usize,
}

pub struct Twins {
    /// The place in its polygon of each corner of the piece.
    pub places: Vec<usize>,
    first_corner: usize,
    /// Where the matrices of the elements, and those of the placements, start in the surface.
    first_element: u32,
    first_placement: u32,
    /// The first cell of each lift, which names its class.
    classes: Vec<CellId>,
    /// The cells that the last image of each lift became, and that each image became in the last copy.
    of_lift: Vec<Span<CellId>>,
    in_last_copy: Vec<Span<CellId>>,
}

impl Twins {
    pub fn new(surface: &mut Surface, piece: &Piece, maps: &[Isometry]) -> Self {
        let first_element = surface.matrices.len() as u32;
        surface.matrices.extend(maps.iter().chain(&piece.placements).map(|map| map.linear));
        let lifts = piece.triple.lifts.len();
        let copied_images = if piece.placements.len() > 1 { piece.triple.cells.member_count() } else { 0 };
        Self {
            places: Vec::new(),
            first_corner: surface.shape.cells.corner_count(),
            first_element,
            first_placement: first_element + maps.len() as u32,
            classes: vec![CellId::NONE; lifts],
            of_lift: vec![Span::default(); lifts],
            in_last_copy: vec![Span::default(); copied_images],
        }
    }

    #[inline]
    fn place(&self, corner: CornerId) -> usize {
        self.places[corner.index() - self.first_corner]
    }

    /// The corner of `cell` at a place of its polygon.
    #[inline]
    fn corner_at(&self, cells: &Cells<PointId>, cell: CellId, wanted: usize) -> Option<CornerId> {
        // A whole polygon has its corners in order, one way or the other. A cut one leaves three to try.
        let corners = cells.corners(cell).indices();
        let (start, end) = (corners.start, corners.end);
        let likely = [start + wanted, end.wrapping_sub(wanted + 1), start, start + 1, start + 2];
        let own = likely.into_iter().filter(|corner| corners.contains(corner));
        own.map(CornerId::new).find(|&corner| self.place(corner) == wanted)
    }

    /// Records the cells from `first_cell` on as one image.
    pub fn record(&mut self, surface: &mut Surface, image: ImageName, first_cell: CellId) {
        let cells = &surface.shape.cells;
        let own = Span { start: first_cell, ..cells.ids() };
        let of_lift = std::mem::replace(&mut self.of_lift[image.lift], own);
        let in_last_copy = self.in_last_copy.get_mut(image.number).map(|last| std::mem::replace(last, own));
        let earlier = in_last_copy.filter(|_| image.copy > 0).unwrap_or(of_lift);

        let class = &mut self.classes[image.lift];
        *class = first_cell.min(*class);
        let pose = Pose {
            class: *class,
            element: self.first_element + image.element.0,
            placement: self.first_placement + image.copy as u32,
        };
        let twin_in = |other: CellId, corner: CornerId| self.corner_at(cells, other, self.place(corner));
        for cell in own {
            // Where the cuts differ, the triangle that overlaps most serves first.
            let overlap = |&other: &CellId| cells.corners(cell).take(3).filter_map(|c| twin_in(other, c)).count();
            let best = (earlier.len() > 1).then(|| earlier.max_by_key(overlap)).flatten();
            let twin = |corner| best.into_iter().chain(earlier).find_map(|other| twin_in(other, corner));
            surface.twins.extend(cells.corners(cell).map(|corner| twin(corner).unwrap_or(CornerId::NONE)));
            surface.poses.push(pose);
        }
    }
}

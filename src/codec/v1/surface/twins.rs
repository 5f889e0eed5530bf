//! Links each corner of a piece to the same corner of an earlier image: in the last copy if there is
//! one, and otherwise in the last image of its lift.

use std::ops::Range;

use super::{Pose, Surface};
use crate::geometry::Isometry;
use crate::group::Element;
use crate::mesh::NONE;

pub struct Twins {
    /// The place in its polygon of each corner of the piece.
    pub places: Vec<usize>,
    first_corner: usize,
    first_matrix: u32,
    order: u32,
    /// The first cell of each lift, which names its class.
    classes: Vec<u32>,
    /// The cells that the last image became, by lift and by member of the lifts' orbits.
    by_lift: Vec<Range<usize>>,
    by_member: Vec<Range<usize>>,
}

impl Twins {
    pub fn new(surface: &mut Surface, maps: &[Isometry], motions: &[Isometry], lifts: usize, members: usize) -> Self {
        let first_matrix = surface.matrices.len() as u32;
        surface.matrices.extend(maps.iter().chain(motions).map(|map| map.linear));
        Self {
            places: Vec::new(),
            first_corner: surface.shape.cells.items.len(),
            first_matrix,
            order: maps.len() as u32,
            classes: vec![NONE; lifts],
            by_lift: vec![0..0; lifts],
            by_member: vec![0..0; if motions.len() > 1 { members } else { 0 }],
        }
    }

    /// Records the cells from `first_cell` on as the image of `lift` under `g` in `copy`, which is `member` of its fibers.
    pub fn record(
        &mut self,
        surface: &mut Surface,
        member: u32,
        (copy, g, lift): (usize, Element, usize),
        first_cell: usize,
    ) {
        let (cells, own) = (&surface.shape.cells, first_cell..surface.shape.cells.len());
        let of_lift = std::mem::replace(&mut self.by_lift[lift], own.clone());
        let of_copy = self.by_member.get_mut(member as usize).map(|last| std::mem::replace(last, own.clone()));
        let earlier = of_copy.filter(|_| copy > 0).unwrap_or(of_lift);
        self.classes[lift] = self.classes[lift].min(first_cell as u32);
        let place = |corner: usize| self.places[corner - self.first_corner];
        let at_place = |cell: usize, wanted: usize| {
            // A whole polygon has its corners in order, one way or the other.
            let corners = cells.range(cell);
            let likely = [
                corners.start + wanted,
                corners.end.wrapping_sub(wanted + 1),
                corners.start,
                corners.start + 1,
                corners.start + 2,
            ];
            likely.into_iter().find(|corner| corners.contains(corner) && place(*corner) == wanted)
        };
        let pose = Pose {
            class: self.classes[lift],
            element: self.first_matrix + g.0,
            placement: self.first_matrix + self.order + copy as u32,
        };
        for cell in own {
            // Where the cuts differ, the triangle that overlaps most serves first.
            let shared = |&other: &usize| {
                cells.range(cell).take(3).filter(|&corner| at_place(other, place(corner)).is_some()).count()
            };
            let best = (earlier.len() > 1).then(|| earlier.clone().max_by_key(shared)).flatten();
            let twin = |corner: usize| {
                best.into_iter().chain(earlier.clone()).find_map(|other| at_place(other, place(corner)))
            };
            surface.twins.extend(cells.range(cell).map(|corner| twin(corner).map_or(NONE, |twin| twin as u32)));
            surface.poses.push(pose);
        }
    }
}

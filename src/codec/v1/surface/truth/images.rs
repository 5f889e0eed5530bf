//! Which real points and cells the images of the coded lifts are.

use rayon::prelude::*;

use super::{Guide, Source};
use crate::codec::v1::surface::cuts::Member;
use crate::codec::v1::surface::images::{Corrected, Placed};
use crate::complex::{Address, Cover, Fibers, Triple};
use crate::group::Element;
use crate::mesh::{Alignment, CellId, CellKind, Cells, Id, PointId};

/// A table of every lift under every element may be this many times as large as the piece.
const MOST_TABLE_WASTE: usize = 4;
const ENTRIES_PER_TASK: usize = 4096;

/// The lifts that the traversal coded, as members of the prototype.
pub struct RealPiece<'a> {
    cover: &'a Cover,
    point_lifts: Vec<PointId>,
    polygon_lifts: Vec<Address>,
}

impl<'a> RealPiece<'a> {
    pub fn new(cover: &'a Cover, guide: Guide) -> Self {
        let polygon_lifts =
            guide.visited.iter().filter_map(|&cell| cover.action.polygon_orbits.address(cell)).collect();
        Self { cover, point_lifts: guide.lifts, polygon_lifts }
    }

    /// Adds the mesh's point for each member of the coded `orbits`, copy by copy.
    pub fn list_points(&self, orbits: &Fibers, out: &mut Vec<PointId>) {
        let mut prototype = Vec::with_capacity(orbits.member_count());
        for (orbit, &lift) in orbits.orbits().zip(&self.point_lifts) {
            prototype
                .extend(orbits.cosets(orbit).representatives.iter().map(|&g| self.cover.action.points.act(g, lift)));
        }
        for instance in &self.cover.instances {
            out.extend(prototype.iter().map(|&point| instance.points[point]));
        }
    }

    /// The mesh's cells that an image is made of.
    #[inline]
    fn cells(&self, copy: usize, lift: CellId, g: Element) -> &[CellId] {
        let polygon = self.cover.action.polygon_orbits.item(g, self.polygon_lifts[lift]);
        self.cover.instances[copy].cells.get(polygon)
    }
}

/// What the mesh has where one image is.
#[derive(Default)]
pub struct RealImage {
    pub members: Vec<Member>,
    /// Whether they run against the lift.
    pub is_reversed: bool,
    points: Vec<PointId>,
}

/// One copy of a piece in the mesh.
pub struct RealCopy<'a> {
    placed: &'a Placed<'a>,
    triple: &'a Triple,
    real: &'a RealPiece<'a>,
    mesh_cells: &'a Cells<PointId>,
    /// The mesh's point for each of the copy's.
    mesh_points: &'a [PointId],
}

impl<'a> RealCopy<'a> {
    /// `real_points` has the mesh's point for each point of the surface.
    pub fn new(placed: &'a Placed, real: &'a RealPiece, source: &'a Source, real_points: &'a [PointId]) -> Self {
        Self {
            placed,
            triple: &placed.coded.piece.triple,
            real,
            mesh_cells: &source.shape.cells,
            mesh_points: &real_points[placed.first_point.index()..],
        }
    }

    #[inline]
    pub fn look_up(&self, lift: CellId, g: Element, image: &mut RealImage) {
        let RealImage { members, is_reversed, points } = image;
        points.clear();
        points.extend(self.triple.image(lift, g).map(|point| self.mesh_points[point]));
        members.clear();
        let cells = self.real.cells(self.placed.copy, lift, g);
        if let &[cell] = cells {
            members.push(Member { cell, places: [0; 3] });
            let way = Alignment::between(self.triple.lifts.kinds[lift], points, self.mesh_cells.get(cell));
            *is_reversed = way.is_some_and(|way| way.reversed);
            return;
        }
        for &cell in cells {
            let corners = self.mesh_cells.get(cell);
            let mut places = [0, 1, 2].map(|k| points.iter().position(|&point| point == corners[k]).unwrap_or(0));
            // Going round a triangle, the places rise twice if it runs like the polygon, and once if not.
            *is_reversed = (0..3).filter(|&k| places[k] < places[(k + 1) % 3]).count() == 1;
            places.sort_unstable();
            members.push(Member { cell, places });
        }
    }

    /// A real cell of each image, in the order of the Basic Construction, and the corrections that they need.
    pub fn survey(&self) -> (Vec<CellId>, Corrected) {
        let is_uncorrected = self.placed.copy == 0 && self.real.cover.is_uncorrected;
        if let Some(cells) = is_uncorrected.then(|| self.uncorrected_cells()).flatten() {
            return (cells, Corrected::default());
        }
        let elements: Vec<Element> = self.triple.group().elements().collect();
        let elements = elements.into_par_iter().with_min_len(self.triple.elements_per_task());
        let (cells, needs): (Vec<_>, Vec<_>) = elements.map(|g| self.survey_element(g)).unzip();
        let has_flips = needs.iter().any(|need: &Corrected| need.has_flips);
        let has_cuts = needs.iter().any(|need| need.has_cuts);
        (cells.concat(), Corrected { has_flips, has_cuts })
    }

    fn survey_element(&self, g: Element) -> (Vec<CellId>, Corrected) {
        let is_mirrored = self.placed.reverses(g);
        let mut cells = Vec::new();
        let mut needs = Corrected::default();
        let mut image = RealImage::default();
        for lift in self.triple.lifts_under(g) {
            self.look_up(lift, g, &mut image);
            let should_be_reversed = is_mirrored && self.triple.lifts.kinds[lift] == CellKind::Face;
            needs.has_flips |= image.is_reversed != should_be_reversed && image.points.len() > 1;
            needs.has_cuts |= image.members.len() > 1;
            cells.push(image.members[0].cell);
        }
        (cells, needs)
    }

    /// The images of one lift lie together in memory, so they are looked up together, unless stabilizers make
    /// that wasteful.
    fn uncorrected_cells(&self) -> Option<Vec<CellId>> {
        let Triple { lifts, cells: images, .. } = self.triple;
        let group = self.triple.group();
        let size =
            lifts.len().checked_mul(group.order()).filter(|&size| size <= MOST_TABLE_WASTE * images.member_count())?;
        let mut table = vec![CellId(0); size];
        let rows = table.par_chunks_mut(group.order()).zip(lifts.ids().in_parallel());
        rows.with_min_len(ENTRIES_PER_TASK / group.order() + 1).for_each(|(row, lift)| {
            row.iter_mut().zip(group.elements()).for_each(|(cell, g)| *cell = self.real.cells(0, lift, g)[0]);
        });
        let mut cells = Vec::with_capacity(images.member_count());
        for g in group.elements() {
            self.triple.lifts_under(g).for_each(|lift| cells.push(table[lift.index() * group.order() + g.index()]));
        }
        Some(cells)
    }
}

//! A complex of groups on cells of any shape, and the Basic Construction that unfolds it.
//!
//! Format version 1 lists the cells of a piece in the order given here, so that order must never change.

use rayon::prelude::*;

use super::orbits::{Address, Fibers, Orbit, Stabilizer};
use crate::group::{Element, Group};
use crate::mesh::{CellId, CellKind, Cells, Id, PointId};

/// About how many cells are worth a task of their own.
const CELLS_PER_TASK: usize = 4096;

/// The paper's triple (Y, S, T), with polygons, lines or simplices as the cells of Y.
///
/// It describes the action on the barycentric subdivision without building it. So the action on the cells
/// themselves need not be regular: a stabilizer may move its cell's corners, and two corners may share an orbit.
#[derive(Clone, Debug)]
pub struct Triple {
    /// S on the points of Y.
    pub points: Fibers,
    /// Y and T: one lift for each orbit of cells. The element at each corner is the inverse of the transfer.
    pub lifts: Cells<Address>,
    /// S on the cells of Y, which are numbered like `lifts`.
    pub cells: Fibers,
}

/// Where the images under one element go.
struct Run<'a> {
    element: Element,
    first_corner: usize,
    kinds: &'a mut [CellKind],
    ends: &'a mut [u32],
    points: &'a mut [PointId],
}

impl Triple {
    pub fn group(&self) -> &Group {
        &self.points.group
    }

    /// The lifts that have an image of their own under `g`: those for which it is the first of its coset.
    #[inline]
    pub fn lifts_under(&self, g: Element) -> impl Iterator<Item = CellId> {
        self.lifts.ids().filter(move |lift| {
            let orbit = Orbit(lift.0);
            self.cells.stabilizer(orbit) == Stabilizer::TRIVIAL || self.cells.cosets(orbit).minrep(g) == g
        })
    }

    /// The number of the image of a lift among the members of [`Self::cells`].
    #[inline]
    pub fn image_number(&self, lift: CellId, g: Element) -> usize {
        self.cells.member(g, Address::lift(Orbit(lift.0))) as usize
    }

    /// The points of the image of a lift under `g`, in the lift's order.
    #[inline]
    pub fn image(&self, lift: CellId, g: Element) -> impl Iterator<Item = PointId> {
        self.lifts.get(lift).iter().map(move |&corner| PointId(self.points.member(g, corner)))
    }

    /// How many corners all the images have.
    pub fn unfolded_corners(&self) -> usize {
        let of_lift = |lift: CellId| self.lifts.corners(lift).len() * self.cells.members(Orbit(lift.0)).len();
        self.lifts.ids().map(of_lift).sum()
    }

    /// How many elements a thread should take at once.
    pub fn elements_per_task(&self) -> usize {
        CELLS_PER_TASK / self.lifts.len().max(1) + 1
    }

    /// Whether no element but the identity takes a cell to itself.
    fn is_free(&self) -> bool {
        self.cells.member_count() == self.lifts.len() * self.group().order()
    }

    /// The Basic Construction: a cell for each pair of a lift and a coset of its stabilizer.
    ///
    /// Appends them to `out` element by element, each as [`Self::lifts_under`] lists them. Their points are the
    /// members of [`Self::points`], numbered from `first_point`. Faces run backwards where `reverses` says so.
    pub fn unfold(&self, first_point: PointId, reverses: impl Fn(Element) -> bool + Sync, out: &mut Cells<PointId>) {
        let runs = self.make_room(out);
        runs.into_par_iter().with_min_len(self.elements_per_task()).for_each(|run| {
            let is_reversed = reverses(run.element);
            self.fill(run, first_point, is_reversed);
        });
    }

    /// Lengthens `out`, and divides the new part among the elements, so that threads can fill it side by side.
    fn make_room<'a>(&self, out: &'a mut Cells<PointId>) -> Vec<Run<'a>> {
        let size = |g: Element| match self.is_free() {
            true => (self.lifts.len(), self.lifts.corner_count()),
            false => self
                .lifts_under(g)
                .fold((0, 0), |(cells, corners), lift| (cells + 1, corners + self.lifts.corners(lift).len())),
        };
        let sizes: Vec<(usize, usize)> = self.group().elements().map(size).collect();
        let first_cell = out.len();
        let mut first_corner = out.corner_count();
        out.kinds.resize(first_cell + self.cells.member_count(), CellKind::Face);
        out.lists.starts.resize(out.kinds.len() + 1, 0);
        out.lists.items.resize(first_corner + sizes.iter().map(|(_, corners)| corners).sum::<usize>(), PointId(0));

        let mut kinds = &mut out.kinds.as_mut_slice()[first_cell..];
        let mut ends = &mut out.lists.starts[first_cell + 1..];
        let mut points = &mut out.lists.items[first_corner..];
        let carve = |(element, (cells, corners)): (Element, (usize, usize))| {
            let run = Run {
                element,
                first_corner,
                kinds: kinds.split_off_mut(..cells)?,
                ends: ends.split_off_mut(..cells)?,
                points: points.split_off_mut(..corners)?,
            };
            first_corner += corners;
            Some(run)
        };
        self.group().elements().zip(sizes).filter_map(carve).collect()
    }

    fn fill(&self, run: Run, first_point: PointId, is_reversed: bool) {
        let Run { element: g, first_corner, kinds, ends, points } = run;
        let lifts = &self.lifts;
        let image_of = |corner: Address| first_point.plus(self.points.member(g, corner) as usize);
        // Nearly every transfer is the identity, so the image of each point's lift is found once.
        let of_lift: Vec<PointId> = self.points.orbits().map(Address::lift).map(image_of).collect();
        let point = |corner: &Address| match corner.element {
            Element::IDENTITY => of_lift[corner.orbit.index()],
            _ => image_of(*corner),
        };
        if self.is_free() && !is_reversed {
            // The images have the very layout of the lifts.
            kinds.copy_from_slice(&lifts.kinds);
            ends.iter_mut().zip(&lifts.lists.starts[1..]).for_each(|(end, own)| *end = first_corner as u32 + own);
            points.iter_mut().zip(lifts.items()).for_each(|(item, corner)| *item = point(corner));
            return;
        }
        let mut filled = 0;
        for (image, lift) in self.lifts_under(g).enumerate() {
            let corners = lifts.get(lift);
            let own = &mut points[filled..filled + corners.len()];
            own.iter_mut().zip(corners).for_each(|(item, corner)| *item = point(corner));
            if is_reversed && lifts.kinds[lift] == CellKind::Face {
                own.reverse();
            }
            filled += corners.len();
            kinds[image] = lifts.kinds[lift];
            ends[image] = (first_corner + filled) as u32;
        }
    }
}

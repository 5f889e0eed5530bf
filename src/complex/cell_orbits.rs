//! The action on polygons, lines and points that an action on their vertices induces.
//!
//! This is the implicit barycentric subdivision: a cell may have a stabilizer that moves its corners.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rayon::prelude::*;

use super::orbits::{Address, Fibers, Orbits};
use crate::group::{Element, Subgroup};
use crate::mesh::{Alignment, CellId, CellKind, Cells, Id, Lists, PointId, scramble};

/// Finds a cell by its points, whatever its first corner and winding.
pub struct CellIndex<'a> {
    cells: &'a Cells<PointId>,
    /// The cells at their lowest points. Long runs are sorted by hash.
    at_lowest: Lists<CellId>,
    /// The hash of each entry of `at_lowest`.
    hashes: Vec<u32>,
}

#[inline]
fn lowest(points: &[PointId]) -> PointId {
    points.iter().copied().fold(PointId::NONE, PointId::min)
}

/// A hash that ignores order.
#[inline]
fn hash(points: &[PointId]) -> u32 {
    points.iter().fold(0, |hash, point| hash.wrapping_add(scramble(point.0.into()) as u32))
}

impl<'a> CellIndex<'a> {
    /// Runs up to this long are scanned instead of sorted.
    const SHORT: usize = 16;

    pub fn new(cells: &'a Cells<PointId>, point_count: usize) -> Self {
        let mut at_lowest = Lists::by_class(point_count, &cells.iter().map(lowest).collect::<Vec<_>>());
        let hash_of = |cell: &CellId| hash(cells.get(*cell));
        for point in PointId::first(point_count) {
            let run = at_lowest.range(point);
            if run.len() > Self::SHORT {
                at_lowest.items[run].sort_by_cached_key(hash_of);
            }
        }
        Self { cells, hashes: at_lowest.items.par_iter().with_min_len(1 << 14).map(hash_of).collect(), at_lowest }
    }

    /// The first few cells on these points, each with whether it runs the other way.
    #[inline]
    pub fn find<'s>(
        &'s self,
        kind: CellKind,
        points: &'s [PointId],
    ) -> impl Iterator<Item = (CellId, bool)> + Clone + 's {
        let wanted = hash(points);
        let mut run = lowest(points).some().map_or(0..0, |lowest| self.at_lowest.range(lowest));
        if run.len() > Self::SHORT {
            run.start += self.hashes[run.clone()].partition_point(|&hash| hash < wanted);
        }
        run.take(Self::SHORT).filter(move |&at| self.hashes[at] == wanted).filter_map(move |at| {
            let cell = self.at_lowest.items[at];
            let way = Alignment::between(kind, points, self.cells.get(cell))?;
            (self.cells.kinds[cell] == kind).then_some((cell, way.reversed))
        })
    }

    /// The cell on `points` that stands for the `rank`th of several, and whether it runs the way expected.
    #[inline]
    pub fn counterpart(
        &self,
        kind: CellKind,
        points: &[PointId],
        reversed: bool,
        rank: usize,
    ) -> Option<(CellId, bool)> {
        let mut same_way = 0;
        let mut either_way = None;
        for (seen, (cell, way)) in self.find(kind, points).enumerate() {
            same_way += usize::from(way == reversed || points.len() < 3);
            if same_way > rank {
                return Some((cell, way == reversed));
            }
            if seen == rank {
                either_way = Some((cell, false));
            }
        }
        either_way
    }

    /// How many earlier cells repeat this one, or nothing if it is too far down the pile to be found.
    pub fn rank(&self, cell: CellId) -> Option<usize> {
        let points = self.cells.get(cell);
        let found = self.find(self.cells.kinds[cell], points);
        found.filter(|&(_, reversed)| !reversed || points.len() < 3).position(|(other, _)| other == cell)
    }

    /// The orbits of those cells that `admit` accepts and whose images all exist. `reverses` tells
    /// which elements turn a face over, so that the two sides of a double-sided face stay apart.
    /// Also says whether every image that was looked at is wound as its element predicts.
    pub fn orbits(
        &self,
        points: &Orbits<PointId>,
        reverses: &[bool],
        admit: impl Fn(CellId) -> bool + Sync,
    ) -> (Orbits<CellId>, bool) {
        let keeps_winding = AtomicBool::new(true);
        let images = |cell: CellId, images: &mut [CellId]| {
            let (kind, own) = (self.cells.kinds[cell], self.cells.get(cell));
            let is_covered = own.iter().all(|&point| points.address(point).is_some());
            let Some(rank) = (is_covered && admit(cell)).then(|| self.rank(cell)).flatten() else { return false };
            // Nearly every cell fits on the stack.
            let mut short = [PointId(0); 8];
            let mut long = Vec::new();
            let image = short.get_mut(..own.len()).unwrap_or_else(|| {
                long.resize(own.len(), PointId(0));
                &mut long
            });
            points.group().elements().all(|g| {
                image.iter_mut().zip(own).for_each(|(image, &point)| *image = points.act(g, point));
                let reversed = reverses[g.index()] && kind == CellKind::Face;
                let onto_itself = own.contains(&image[0]).then(|| Alignment::between(kind, image, own)).flatten();
                let found = onto_itself
                    .map(|way| (cell, way.reversed == reversed))
                    .or_else(|| self.counterpart(kind, image, reversed, rank));
                let Some((found, as_expected)) = found else { return false };
                if !as_expected {
                    keeps_winding.store(false, Relaxed);
                }
                images[g.index()] = found;
                admit(found)
            })
        };
        let mut orbits = Orbits::new(points.group().clone(), self.cells.len());
        orbits.items.reserve(self.cells.len());
        orbits.complete(images, |_, _| false);
        (orbits, keeps_winding.into_inner())
    }
}

/// The elements that take a cell to itself, in either winding, unless only the identity does; and how
/// many elements were tried. The cell's corners are distinct addresses in `vertices`.
pub fn cell_stabilizer(vertices: &Fibers, kind: CellKind, corners: &[Address]) -> (Option<Subgroup>, usize) {
    let group = &vertices.group;
    let Some(&anchor) = corners.iter().min_by_key(|corner| vertices.cosets(corner.orbit).subgroup.order()) else {
        return (None, 0);
    };
    let fixing = vertices.cosets(anchor.orbit).subgroup.elements();
    let targets = corners.iter().filter(|corner| corner.orbit == anchor.orbit);
    if fixing.len() == 1 && targets.clone().nth(1).is_none() {
        return (None, 0);
    }
    let back = group.inv(anchor.element);
    let candidates =
        targets.flat_map(|target| fixing.iter().map(move |&s| group.prod(group.prod(target.element, s), back)));
    let mut image = Vec::new();
    let mut tests = 0;
    let keeps = |g: Element| {
        tests += 1;
        image.clear();
        image.extend(corners.iter().map(|&corner| vertices.act(g, corner)));
        Alignment::between(kind, &image, corners).is_some()
    };
    (Some(Subgroup::closure(group, candidates, keeps).0).filter(|subgroup| subgroup.order() > 1), tests)
}

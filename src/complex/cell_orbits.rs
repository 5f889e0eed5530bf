//! The action on polygons, lines and points that an action on their vertices induces.
//!
//! This is the implicit barycentric subdivision: a cell may have a stabilizer that moves its corners.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rayon::prelude::*;

use super::orbits::{Address, Fibers, Orbits};
use crate::group::{Element, Subgroup};
use crate::mesh::{Alignment, CellKind, Cells, Lists, NONE, scramble};

/// Finds a cell by its vertices, whatever its first corner and winding.
pub struct CellIndex<'a> {
    cells: &'a Cells,
    /// The cells at their lowest vertices, sorted by key.
    at_lowest: Lists,
    /// The key of each entry of `at_lowest`.
    keys: Vec<u32>,
}

/// The lowest vertex, and a hash that ignores order.
#[inline]
fn key(vertices: &[u32]) -> (u32, u32) {
    vertices.iter().fold((NONE, 0), |(lowest, hash), &vertex| {
        (lowest.min(vertex), hash.wrapping_add(scramble(vertex.into()) as u32))
    })
}

impl<'a> CellIndex<'a> {
    pub fn new(cells: &'a Cells, vertex_count: usize) -> Self {
        let lowest: Vec<u32> = cells.iter().map(|vertices| vertices.iter().copied().fold(NONE, u32::min)).collect();
        let mut at_lowest = Lists::by_class(vertex_count, &lowest);
        let key_of = |cell: &u32| key(cells.get(*cell as usize)).1;
        for vertex in 0..vertex_count {
            let run = at_lowest.range(vertex);
            if run.len() > Self::SHORT {
                at_lowest.items[run].sort_by_cached_key(key_of);
            }
        }
        Self { cells, keys: at_lowest.items.par_iter().with_min_len(1 << 14).map(key_of).collect(), at_lowest }
    }

    /// Runs up to this long are scanned instead of sorted.
    const SHORT: usize = 16;

    /// The first few cells on these vertices, each with whether it runs the other way.
    #[inline]
    pub fn find<'s>(&'s self, kind: CellKind, vertices: &'s [u32]) -> impl Iterator<Item = (u32, bool)> + Clone + 's {
        let (lowest, hash) = key(vertices);
        let mut run = if lowest == NONE { 0..0 } else { self.at_lowest.range(lowest as usize) };
        if run.len() > Self::SHORT {
            run.start += self.keys[run.clone()].partition_point(|&key| key < hash);
        }
        run.take(Self::SHORT).filter(move |&at| self.keys[at] == hash).filter_map(move |at| {
            let cell = self.at_lowest.items[at];
            let way = Alignment::between(kind, vertices, self.cells.get(cell as usize))?;
            (self.cells.kinds[cell as usize] == kind).then_some((cell, way.reversed))
        })
    }

    /// The cell on `vertices` that stands for the `rank`th of several, and whether it runs the way expected.
    #[inline]
    pub fn counterpart(&self, kind: CellKind, vertices: &[u32], reversed: bool, rank: usize) -> Option<(u32, bool)> {
        let (mut same_way, mut either_way) = (0, None);
        for (seen, (cell, way)) in self.find(kind, vertices).enumerate() {
            same_way += usize::from(way == reversed || vertices.len() < 3);
            if same_way > rank {
                return Some((cell, way == reversed));
            }
            either_way = if seen == rank { Some((cell, false)) } else { either_way };
        }
        either_way
    }

    /// How many earlier cells repeat this one, or nothing if it is too far down the pile to be found.
    pub fn rank(&self, cell: usize) -> Option<usize> {
        let vertices = self.cells.get(cell);
        let found = self.find(self.cells.kinds[cell], vertices);
        found.filter(|&(_, reversed)| !reversed || vertices.len() < 3).position(|(other, _)| other as usize == cell)
    }

    /// The orbits of those cells that `admit` accepts and whose images all exist. `reverses` tells
    /// which elements turn a face over, so that the two sides of a double-sided face stay apart.
    /// Also says whether every image that was looked at is wound as its element predicts.
    pub fn orbits(&self, vertices: &Orbits, reverses: &[bool], admit: impl Fn(usize) -> bool + Sync) -> (Orbits, bool) {
        let keeps_winding = AtomicBool::new(true);
        let images = |cell: u32, images: &mut [u32]| {
            let (own, kind) = (self.cells.get(cell as usize), self.cells.kinds[cell as usize]);
            let covered = own.iter().all(|&vertex| vertices.address(vertex).is_some());
            let Some(rank) = (covered && admit(cell as usize)).then(|| self.rank(cell as usize)).flatten() else {
                return false;
            };
            let (mut short, mut long) = ([0; 8], Vec::new());
            let image = short.get_mut(..own.len()).unwrap_or_else(|| {
                long.resize(own.len(), 0);
                &mut long
            });
            vertices.group().elements().all(|g| {
                image.iter_mut().zip(own).for_each(|(image, &vertex)| *image = vertices.act(g, vertex));
                let reversed = reverses[g.index()] && kind == CellKind::Face;
                let own_way = own.contains(&image[0]).then(|| Alignment::between(kind, image, own)).flatten();
                let found = own_way
                    .map(|way| (cell, way.reversed == reversed))
                    .or_else(|| self.counterpart(kind, image, reversed, rank));
                let Some((found, as_expected)) = found else { return false };
                if !as_expected {
                    keeps_winding.store(false, Relaxed);
                }
                images[g.index()] = found;
                admit(found as usize)
            })
        };
        let mut orbits = Orbits::new(vertices.group().clone(), self.cells.len());
        orbits.items.reserve(self.cells.len());
        orbits.extend(0..self.cells.len() as u32, images, |_, _| false);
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
    let (mut image, mut tests) = (Vec::new(), 0);
    let keeps = |g: Element| {
        tests += 1;
        image.clear();
        image.extend(corners.iter().map(|&corner| vertices.act(g, corner)));
        Alignment::between(kind, &image, corners).is_some()
    };
    (Some(Subgroup::closure(group, candidates, keeps).0).filter(|subgroup| subgroup.order() > 1), tests)
}

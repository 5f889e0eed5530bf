//! Joins triangles back into the polygons that a symmetry keeps.
//!
//! Exporters cut symmetric quads along diagonals that ignore the symmetry. Without the edges that
//! the group or a copy does not keep, the faces are symmetric again, and each cut is a correction.

use rustc_hash::{FxHashMap, FxHashSet};

use super::part::Part;
use crate::complex::Orbits;
use crate::mesh::{CellKind, Cells, Lists, NONE, next_in};

/// The most corners of a joined polygon.
const LARGEST_POLYGON: usize = 256;

/// Polygons, and the cells that each was made of.
pub struct Merged {
    pub polygons: Cells,
    pub members: Lists,
}

type Edge = (u32, u32);

fn edge(a: u32, b: u32) -> Edge {
    (a.min(b), a.max(b))
}

fn edges_of(cells: &Cells, cell: usize) -> impl Iterator<Item = Edge> {
    cells.edges(cell).map(|(from, to)| edge(cells.items[from], cells.items[to]))
}

/// For each copy, its cells with the triangles that are `unplaced` joined across unstable edges.
/// Gives nothing if there is nothing to join.
pub fn across_unstable_edges(part: &Part, points: &Orbits, unplaced: &[Vec<u32>]) -> Option<Vec<Merged>> {
    let is_covered =
        |cells: &Cells, cell: u32| cells.get(cell as usize).iter().all(|&point| points.address(point).is_some());
    let is_loose_triangle = |cells: &Cells, cell: u32| {
        let corners = cells.get(cell as usize);
        let distinct = matches!(corners, [a, b, c] if a != b && b != c && a != c);
        cells.kinds[cell as usize] == CellKind::Face && distinct && is_covered(cells, cell)
    };
    let triangles = |(copy, cells): (usize, &Vec<u32>)| -> Vec<u32> {
        cells.iter().copied().filter(|&cell| is_loose_triangle(part.cells_of(copy), cell)).collect()
    };
    let triangles: Vec<Vec<u32>> = unplaced.iter().enumerate().map(triangles).collect();
    if triangles[0].len() < 2 {
        return None;
    }

    // In how many copies each edge lies. Only the points of loose triangles and their images matter.
    let mut involved = vec![false; points.fibers.orbit_count()];
    let orbit_of = |point: u32| points.address(point).map(|address| address.orbit.index());
    for (copy, cells) in triangles.iter().enumerate() {
        let corners = cells.iter().flat_map(|&cell| part.cells_of(copy).get(cell as usize));
        corners.filter_map(|&point| orbit_of(point)).for_each(|orbit| involved[orbit] = true);
    }
    let mut copies_with: FxHashMap<Edge, usize> = FxHashMap::default();
    for copy in 0..part.copies.len() {
        let cells = part.cells_of(copy);
        let matters = |&(a, b): &Edge| [a, b].iter().all(|&point| orbit_of(point).is_some_and(|orbit| involved[orbit]));
        for edge in (0..cells.len()).flat_map(|cell| edges_of(cells, cell)).filter(matters) {
            let count = copies_with.entry(edge).or_default();
            *count += usize::from(*count == copy);
        }
    }
    let mut stable: FxHashSet<Edge> = FxHashSet::default();
    let mut is_stable = |(a, b): Edge| {
        let images = points.group().elements().map(|g| edge(points.act(g, a), points.act(g, b)));
        stable.contains(&(a, b))
            || images.clone().all(|image| copies_with.get(&image) == Some(&part.copies.len())) && {
                stable.extend(images);
                true
            }
    };
    let merge = |(copy, triangles): (usize, &Vec<u32>)| {
        join(part.cells_of(copy), triangles, part.shape.points.len(), &mut is_stable)
    };
    let merged: Vec<Merged> = triangles.iter().enumerate().map(merge).collect();
    (merged[0].polygons.len() < part.shape.cells.len()).then_some(merged)
}

fn join(cells: &Cells, triangles: &[u32], point_count: usize, is_stable: &mut impl FnMut(Edge) -> bool) -> Merged {
    let mut loose = Cells::default();
    triangles.iter().for_each(|&cell| loose.push(CellKind::Face, cells.get(cell as usize).iter().copied()));
    let opposites = loose.opposites(point_count);
    let next = |corner: usize| next_in(&(corner / 3 * 3..corner / 3 * 3 + 3), corner);
    let (mut merged, mut joined) =
        (Merged { polygons: Cells::default(), members: Lists::default() }, vec![false; cells.len()]);
    let (mut outline, mut pending, mut on_outline) = (Vec::new(), Vec::new(), vec![NONE; point_count]);
    for (start, &cell) in triangles.iter().enumerate() {
        if std::mem::replace(&mut joined[cell as usize], true) {
            continue;
        }
        // Walk round the outline, and replace each unstable edge by the two far edges of the triangle beyond.
        merged.members.items.push(cell);
        outline.clear();
        pending.extend([3 * start + 2, 3 * start + 1, 3 * start]);
        loose.get(start).iter().for_each(|&point| on_outline[point as usize] = cell);
        while let Some(corner) = pending.pop() {
            let beyond = Some(opposites[corner] as usize).filter(|&beyond| {
                beyond != NONE as usize
                    && !joined[triangles[beyond / 3] as usize]
                    && on_outline[loose.items[next(next(beyond))] as usize] != cell
                    && outline.len() + pending.len() < LARGEST_POLYGON - 1
                    && !is_stable(edge(loose.items[corner], loose.items[beyond]))
            });
            let Some(beyond) = beyond else {
                outline.push(loose.items[corner]);
                continue;
            };
            joined[triangles[beyond / 3] as usize] = true;
            on_outline[loose.items[next(next(beyond))] as usize] = cell;
            merged.members.items.push(triangles[beyond / 3]);
            pending.extend([next(next(beyond)), next(beyond)]);
        }
        merged.polygons.push(CellKind::Face, outline.iter().copied());
        merged.members.close();
    }
    for cell in (0..cells.len()).filter(|&cell| !joined[cell]) {
        merged.polygons.push(cells.kinds[cell], cells.get(cell).iter().copied());
        merged.members.push([cell as u32]);
    }
    merged
}

//! Joins triangles back into the polygons that a symmetry keeps.
//!
//! Exporters cut symmetric quads along diagonals that ignore the symmetry. Without the edges that
//! the group or a copy does not keep, the faces are symmetric again, and each cut is a correction.

use rustc_hash::{FxHashMap, FxHashSet};

use super::part::Part;
use crate::complex::Orbits;
use crate::mesh::{CellId, CellKind, Cells, CornerId, Id, Lists, PointId};

/// The most corners of a joined polygon.
const LARGEST_POLYGON: usize = 256;

/// Polygons, and the cells that each was made of.
pub struct Merged {
    pub polygons: Cells<PointId>,
    pub members: Lists<CellId>,
}

type Edge = (PointId, PointId);

fn edge(a: PointId, b: PointId) -> Edge {
    (a.min(b), a.max(b))
}

fn edges_of(cells: &Cells<PointId>, cell: CellId) -> impl Iterator<Item = Edge> {
    cells.edge_ends(cell).map(|[from, to]| edge(from, to))
}

/// For each copy, its cells with the triangles that are `unplaced` joined across unstable edges.
/// Gives nothing if there is nothing to join.
pub fn across_unstable_edges(part: &Part, points: &Orbits<PointId>, unplaced: &[Vec<CellId>]) -> Option<Vec<Merged>> {
    let is_covered =
        |cells: &Cells<PointId>, cell: CellId| cells.get(cell).iter().all(|&point| points.address(point).is_some());
    let is_loose_triangle = |cells: &Cells<PointId>, cell: CellId| {
        let corners = cells.get(cell);
        let distinct = matches!(corners, [a, b, c] if a != b && b != c && a != c);
        cells.kinds[cell] == CellKind::Face && distinct && is_covered(cells, cell)
    };
    let triangles = |(copy, cells): (usize, &Vec<CellId>)| -> Vec<CellId> {
        cells.iter().copied().filter(|&cell| is_loose_triangle(part.cells_of(copy), cell)).collect()
    };
    let triangles: Vec<Vec<CellId>> = unplaced.iter().enumerate().map(triangles).collect();
    if triangles[0].len() < 2 {
        return None;
    }

    // In how many copies each edge lies. Only the points of loose triangles and their images matter.
    let mut involved = vec![false; points.fibers.orbit_count()];
    let orbit_of = |point: PointId| points.address(point).map(|address| address.orbit.index());
    for (copy, cells) in triangles.iter().enumerate() {
        let corners = cells.iter().flat_map(|&cell| part.cells_of(copy).get(cell));
        corners.filter_map(|&point| orbit_of(point)).for_each(|orbit| involved[orbit] = true);
    }
    let mut copies_with: FxHashMap<Edge, usize> = FxHashMap::default();
    for copy in 0..part.copies.len() {
        let cells = part.cells_of(copy);
        let matters = |&(a, b): &Edge| [a, b].iter().all(|&point| orbit_of(point).is_some_and(|orbit| involved[orbit]));
        for edge in cells.ids().flat_map(|cell| edges_of(cells, cell)).filter(matters) {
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
    let merge = |(copy, triangles): (usize, &Vec<CellId>)| {
        join(part.cells_of(copy), triangles, part.shape.points.len(), &mut is_stable)
    };
    let merged: Vec<Merged> = triangles.iter().enumerate().map(merge).collect();
    (merged[0].polygons.len() < part.shape.cells.len()).then_some(merged)
}

fn join(
    cells: &Cells<PointId>,
    triangles: &[CellId],
    point_count: usize,
    is_stable: &mut impl FnMut(Edge) -> bool,
) -> Merged {
    let mut loose = Cells::default();
    triangles.iter().for_each(|&cell| loose.push(CellKind::Face, cells.get(cell).iter().copied()));
    let opposites = loose.opposites(point_count);
    let owner = |corner: CornerId| CellId(corner.0 / 3);
    let mut merged = Merged { polygons: Cells::default(), members: Lists::default() };
    let mut joined = vec![false; cells.len()];
    let mut outline = Vec::new();
    let mut pending = Vec::new();
    // For each point, the first triangle of the last polygon that had it.
    let mut on_outline = vec![CellId::NONE; point_count];
    for (start, &cell) in loose.ids().zip(triangles) {
        if std::mem::replace(&mut joined[cell], true) {
            continue;
        }
        // Walk round the outline, and replace each unstable edge by the two far edges of the triangle beyond.
        merged.members.items.push(cell);
        outline.clear();
        pending.extend(loose.corners(start).rev());
        loose.get(start).iter().for_each(|&point| on_outline[point] = cell);
        while let Some(corner) = pending.pop() {
            let apex = |beyond: CornerId| loose.corners(owner(beyond)).before(beyond);
            let beyond = opposites[corner].some().filter(|&beyond| {
                !joined[triangles[owner(beyond)]]
                    && on_outline[loose.at(apex(beyond))] != cell
                    && outline.len() + pending.len() < LARGEST_POLYGON - 1
                    && !is_stable(edge(loose.at(corner), loose.at(beyond)))
            });
            let Some(beyond) = beyond else {
                outline.push(loose.at(corner));
                continue;
            };
            joined[triangles[owner(beyond)]] = true;
            on_outline[loose.at(apex(beyond))] = cell;
            merged.members.items.push(triangles[owner(beyond)]);
            pending.extend([apex(beyond), loose.corners(owner(beyond)).after(beyond)]);
        }
        merged.polygons.push(CellKind::Face, outline.iter().copied());
        merged.members.close();
    }
    for cell in cells.ids().filter(|&cell| !joined[cell]) {
        merged.polygons.push(cells.kinds[cell], cells.get(cell).iter().copied());
        merged.members.push([cell]);
    }
    merged
}

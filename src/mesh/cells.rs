//! Faces, lines and points as lists of vertex indices.

use std::ops::{Deref, Range};

use super::lists::{Lists, NONE};

/// What a list of vertices stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum CellKind {
    /// A polygon.
    Face,
    /// An open polyline.
    Line,
    /// A single vertex, drawn as a point.
    Point,
}

/// Cells of any kind and size. An index into all their vertices together is a *corner*.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cells {
    pub kinds: Vec<CellKind>,
    pub lists: Lists,
}

impl Deref for Cells {
    type Target = Lists;
    fn deref(&self) -> &Lists {
        &self.lists
    }
}

impl Cells {
    #[inline]
    pub fn push(&mut self, kind: CellKind, vertices: impl IntoIterator<Item = u32>) {
        self.kinds.push(kind);
        self.lists.push(vertices);
    }

    pub fn append(&mut self, other: &Self, map: impl Fn(u32) -> u32) {
        self.kinds.extend_from_slice(&other.kinds);
        self.lists.append(&other.lists, map);
    }

    pub fn reserve(&mut self, cells: usize, corners: usize) {
        self.kinds.reserve(cells);
        self.lists.starts.reserve(cells);
        self.lists.items.reserve(corners);
    }

    pub fn count(&self, kind: CellKind) -> usize {
        // Sums that fit a byte are vectorised eight times as wide.
        let of_run = |run: &[CellKind]| run.iter().fold(0u8, |sum, &other| sum + u8::from(other == kind));
        self.kinds.chunks(128).map(|run| usize::from(of_run(run))).sum()
    }

    pub fn of_kind(&self, kind: CellKind) -> impl Iterator<Item = usize> + Clone {
        (0..self.len()).filter(move |&cell| self.kinds[cell] == kind)
    }

    /// For each cell, how many earlier cells are of its kind: its row in that kind's properties.
    pub fn rows(&self) -> Vec<u32> {
        let mut counts = [0; 3];
        let next = |&kind: &CellKind| {
            counts[kind as usize] += 1;
            counts[kind as usize] - 1
        };
        self.kinds.iter().map(next).collect()
    }

    /// Which of `count` vertices belong to a cell.
    pub fn used(&self, count: usize) -> Vec<bool> {
        let mut used = vec![false; count];
        self.items.iter().for_each(|&vertex| used[vertex as usize] = true);
        used
    }

    /// The edges of a cell, as pairs of corners.
    pub fn edges(&self, cell: usize) -> impl Iterator<Item = (usize, usize)> + Clone + use<> {
        let corners = self.range(cell);
        let closed = self.kinds[cell] == CellKind::Face && corners.len() > 2;
        let end = if closed { corners.end } else { corners.end.saturating_sub(1) };
        (corners.start..end).map(move |corner| (corner, next_in(&corners, corner)))
    }

    /// For each corner of a face, a corner of another face whose edge runs the other way along this
    /// corner's edge, or [`NONE`]. The relation is mutual; where many faces meet, they pair in order.
    pub fn opposites(&self, vertex_count: usize) -> Vec<u32> {
        let mut heads = vec![NONE; self.items.len()];
        for cell in self.of_kind(CellKind::Face).filter(|&cell| self.range(cell).len() > 2) {
            self.edges(cell).for_each(|(from, to)| heads[from] = self.items[to]);
        }
        let ends = |corner: u32| (self.items[corner as usize], heads[corner as usize]);
        let edges = || {
            let lower_end = |corner| (ends(corner).0.min(ends(corner).1), corner);
            (0..heads.len() as u32).filter(|&corner| heads[corner as usize] != NONE).map(lower_end)
        };
        let by_lower_end = Lists::grouped(vertex_count, edges);
        let mut opposites = vec![NONE; heads.len()];
        let mut keys: Vec<u64> = Vec::new();
        for corners in by_lower_end.iter() {
            keys.clear();
            keys.extend(corners.iter().map(|&corner| {
                let (tail, head) = ends(corner);
                u64::from(tail.max(head)) << 33 | u64::from(tail > head) << 32 | u64::from(corner)
            }));
            keys.sort_unstable();
            for edge in keys.chunk_by(|a, b| a >> 33 == b >> 33) {
                let (rising, falling) = edge.split_at(edge.partition_point(|key| key >> 32 & 1 == 0));
                for (&a, &b) in rising.iter().zip(falling) {
                    opposites[a as u32 as usize] = b as u32;
                    opposites[b as u32 as usize] = a as u32;
                }
            }
        }
        opposites
    }
}

/// The corner after `corner`, going round a cell.
#[inline]
pub fn next_in(cell: &Range<usize>, corner: usize) -> usize {
    if corner + 1 == cell.end { cell.start } else { corner + 1 }
}

/// The corner before `corner`, going round a cell.
#[inline]
pub fn previous_in(cell: &Range<usize>, corner: usize) -> usize {
    if corner == cell.start { cell.end - 1 } else { corner - 1 }
}

/// How the corners of one cell line up with those of another on the same vertices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Alignment {
    pub start: usize,
    pub reversed: bool,
}

impl Alignment {
    /// The position in the second cell of position `k` in the first.
    #[inline]
    pub fn position(self, k: usize, degree: usize) -> usize {
        let position = if self.reversed { self.start + degree - k } else { self.start + k };
        if position >= degree { position - degree } else { position }
    }

    /// Lines `first` up with `second`, in the same direction if possible. Only a face may start
    /// elsewhere than at an end.
    #[inline]
    pub fn between<T: PartialEq>(kind: CellKind, first: &[T], second: &[T]) -> Option<Self> {
        let degree = first.len();
        if degree != second.len() || degree == 0 {
            return (degree == second.len()).then(Self::default);
        }
        for reversed in [false, true] {
            let starts = match (kind, reversed) {
                (CellKind::Face, _) => 0..degree,
                (_, false) => 0..1,
                (_, true) => degree - 1..degree,
            };
            for way in starts.filter(|&start| second[start] == first[0]).map(|start| Self { start, reversed }) {
                if (1..degree).all(|k| first[k] == second[way.position(k, degree)]) {
                    return Some(way);
                }
            }
        }
        None
    }
}

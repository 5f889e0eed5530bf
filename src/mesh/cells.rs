//! Faces, lines and points as lists of vertices.

use super::ids::{ById, CellId, CornerId, Id, Span};
use super::lists::Lists;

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

impl CellKind {
    /// The kind of cell that a simplex is. Those of more than two dimensions count as faces.
    pub(crate) fn of_simplex(dimension: usize) -> Self {
        match dimension {
            0 => Self::Point,
            1 => Self::Line,
            _ => Self::Face,
        }
    }
}

/// Cells of any kind and size. `V` is what stands at a corner: a vertex in a mesh, and a point in a shape.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cells<V> {
    pub kinds: ById<CellId, CellKind>,
    /// The flat arrays, for filling in bulk.
    pub lists: Lists<V>,
}

impl<V> Default for Cells<V> {
    fn default() -> Self {
        Self { kinds: ById::default(), lists: Lists::default() }
    }
}

impl<V: Copy> Cells<V> {
    /// Each list as a cell of one kind.
    pub fn of_lists(kind: CellKind, lists: Lists<V>) -> Self {
        Self { kinds: ById::filled(lists.len(), kind), lists }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.lists.len()
    }

    #[inline]
    pub fn ids(&self) -> Span<CellId> {
        CellId::first(self.len())
    }

    #[inline]
    pub fn corner_count(&self) -> usize {
        self.lists.items.len()
    }

    #[inline]
    pub fn all_corners(&self) -> Span<CornerId> {
        CornerId::first(self.corner_count())
    }

    #[inline]
    pub fn corners(&self, cell: CellId) -> Span<CornerId> {
        self.lists.range(cell).into()
    }

    /// What stands at a corner.
    #[inline]
    pub fn at(&self, corner: CornerId) -> V {
        self.lists.items[corner]
    }

    /// What stands at each corner of all the cells.
    #[inline]
    pub fn items(&self) -> &[V] {
        &self.lists.items
    }

    /// What stands at each corner of one cell.
    #[inline]
    pub fn get(&self, cell: CellId) -> &[V] {
        self.lists.get(cell)
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[V]> + Clone {
        self.lists.iter()
    }

    /// The cell of each corner.
    pub fn owners(&self) -> ById<CornerId, CellId> {
        self.lists.owners().into()
    }

    #[inline]
    pub fn push(&mut self, kind: CellKind, vertices: impl IntoIterator<Item = V>) {
        self.kinds.push(kind);
        self.lists.push(vertices);
    }

    pub fn append<W: Copy>(&mut self, other: &Cells<W>, map: impl Fn(W) -> V) {
        self.kinds.extend_from_slice(&other.kinds);
        self.lists.append(&other.lists, map);
    }

    /// The same cells, with `map` applied to what stands at their corners.
    pub fn map<W: Copy>(&self, map: impl Fn(V) -> W) -> Cells<W> {
        let mut cells = Cells::default();
        cells.append(self, map);
        cells
    }

    /// Like [`Self::map`], reusing the memory.
    pub fn into_mapped<W>(self, map: impl Fn(V) -> W) -> Cells<W> {
        let Lists { starts, items } = self.lists;
        Cells { kinds: self.kinds, lists: Lists { starts, items: items.into_iter().map(map).collect() } }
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

    pub fn of_kind(&self, kind: CellKind) -> impl Iterator<Item = CellId> + Clone {
        self.ids().filter(move |&cell| self.kinds[cell] == kind)
    }

    /// Whether a cell is a face with an inside, so that its last corner has an edge to its first.
    #[inline]
    pub fn is_polygon(&self, cell: CellId) -> bool {
        self.kinds[cell] == CellKind::Face && self.corners(cell).len() > 2
    }

    /// For each cell, how many earlier cells are of its kind: its row in that kind's properties.
    pub fn rows(&self) -> ById<CellId, u32> {
        let mut counts = [0; 3];
        let next = |&kind: &CellKind| {
            counts[kind as usize] += 1;
            counts[kind as usize] - 1
        };
        self.kinds.iter().map(next).collect()
    }

    /// The edges of a cell, as pairs of corners.
    #[inline]
    pub fn edges(&self, cell: CellId) -> impl Iterator<Item = (CornerId, CornerId)> + Clone + use<V> {
        let corners = self.corners(cell);
        let count = if self.is_polygon(cell) { corners.len() } else { corners.len().saturating_sub(1) };
        Span { end: corners.start.plus(count), ..corners }.map(move |corner| (corner, corners.after(corner)))
    }

    /// The edges of a cell, by what stands at their ends.
    #[inline]
    pub fn edge_ends(&self, cell: CellId) -> impl Iterator<Item = [V; 2]> + Clone {
        self.edges(cell).map(|(from, to)| [self.at(from), self.at(to)])
    }
}

impl<V: Id> Cells<V> {
    /// Which of `count` vertices belong to a cell.
    pub fn used(&self, count: usize) -> ById<V, bool> {
        let mut used = ById::filled(count, false);
        self.items().iter().for_each(|&vertex| used[vertex] = true);
        used
    }

    /// For each of `count` vertices, the cell of each of its corners.
    pub fn at_vertices(&self, count: usize) -> Lists<CellId> {
        Lists::grouped(count, || self.ids().flat_map(|cell| self.get(cell).iter().map(move |&vertex| (vertex, cell))))
    }

    /// For each corner of a face, a corner of another face whose edge runs the other way along this
    /// corner's edge, or none. The relation is mutual; where many faces meet, they pair in order.
    ///
    /// Format version 1 predicts attributes across these pairs, so they must never change.
    pub fn opposites(&self, vertex_count: usize) -> ById<CornerId, CornerId> {
        let mut heads = vec![V::NONE; self.corner_count()];
        for cell in self.ids().filter(|&cell| self.is_polygon(cell)) {
            self.edges(cell).for_each(|(from, to)| heads[from] = self.at(to));
        }
        let edges = || {
            let with_edges = self.all_corners().filter(|&corner| heads[corner] != V::NONE);
            with_edges.map(|corner| (self.at(corner).min(heads[corner]), corner))
        };
        // A key sorts by the higher end, then by the direction, then by the corner.
        const DIRECTION_BIT: u32 = 32;
        let key = |&corner: &CornerId| {
            let (tail, head) = (self.at(corner), heads[corner]);
            ((tail.max(head).index() as u64) << 1 | u64::from(tail > head)) << DIRECTION_BIT | u64::from(corner.0)
        };
        let mut opposites = ById::filled(heads.len(), CornerId::NONE);
        let mut keys: Vec<u64> = Vec::new();
        for at_lower_end in Lists::grouped(vertex_count, edges).iter() {
            keys.clear();
            keys.extend(at_lower_end.iter().map(key));
            keys.sort_unstable();
            for edge in keys.chunk_by(|a, b| a >> (DIRECTION_BIT + 1) == b >> (DIRECTION_BIT + 1)) {
                let (rising, falling) = edge.split_at(edge.partition_point(|key| key >> DIRECTION_BIT & 1 == 0));
                for (&a, &b) in rising.iter().zip(falling) {
                    let (a, b) = (CornerId(a as u32), CornerId(b as u32));
                    opposites[a] = b;
                    opposites[b] = a;
                }
            }
        }
        opposites
    }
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

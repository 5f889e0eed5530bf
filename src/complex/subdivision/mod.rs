//! Barycentric subdivision, of actions on simplicial complexes and of meshes with their attributes.
//!
//! The subdivision has a vertex at the centre of each cell, of whatever dimension. It has a simplex for each
//! *flag*: a cell, one of its facets, one of that one's facets, and so on down to a vertex.

mod action;
mod mesh;

pub(crate) use mesh::subdivided;

use crate::mesh::{CellId, Cells, CornerId};

/// Cells of all dimensions, as far as subdivision needs to know them.
trait Incidence {
    type Cell: Copy;

    /// The facets of a cell, each with whether it is oriented against the cell. A vertex has none.
    fn facets(&self, cell: Self::Cell) -> impl Iterator<Item = (Self::Cell, bool)>;
}

/// Cuts a cell into simplices, and hands each to `emit`, wound like the cell.
///
/// `centre` names the vertex at the centre of a cell. It is asked about a cell before that cell's facets.
fn subdivide<Complex: Incidence, Vertex: Copy>(
    complex: &Complex,
    cell: Complex::Cell,
    centre: &mut impl FnMut(Complex::Cell) -> Vertex,
    emit: &mut impl FnMut(&[Vertex]),
) {
    descend(complex, (cell, false), &mut Vec::new(), centre, emit);
}

/// Goes on from the centres in `flag`, which has the smallest cell first, through a facet of that cell.
fn descend<Complex: Incidence, Vertex: Copy>(
    complex: &Complex,
    (cell, is_reversed): (Complex::Cell, bool),
    flag: &mut Vec<Vertex>,
    centre: &mut impl FnMut(Complex::Cell) -> Vertex,
    emit: &mut impl FnMut(&[Vertex]),
) {
    flag.insert(0, centre(cell));
    let mut facets = complex.facets(cell).peekable();
    if facets.peek().is_none() {
        // Swapping two vertices turns a simplex over.
        let other = usize::from(is_reversed);
        flag.swap(0, other);
        emit(flag);
        flag.swap(0, other);
    }
    for (facet, is_against) in facets {
        descend(complex, (facet, is_reversed != is_against), flag, centre, emit);
    }
    flag.remove(0);
}

/// A polygon, or one of its edges or corners.
#[derive(Clone, Copy)]
enum Part {
    Polygon(CellId),
    Edge(CornerId, CornerId),
    Corner(CornerId),
}

impl<V: Copy> Incidence for Cells<V> {
    type Cell = Part;

    fn facets(&self, part: Part) -> impl Iterator<Item = (Part, bool)> {
        let (edges, ends) = match part {
            Part::Polygon(cell) => (Some(self.edges(cell)), None),
            Part::Edge(from, to) => (None, Some([(Part::Corner(from), false), (Part::Corner(to), true)])),
            Part::Corner(_) => (None, None),
        };
        let edges = edges.into_iter().flatten().map(|(from, to)| (Part::Edge(from, to), false));
        edges.chain(ends.into_iter().flatten())
    }
}

impl Part {
    /// The largest parts of a cell: a polygon itself, or the segments of a line.
    fn all_of<V: Copy>(cells: &Cells<V>, cell: CellId) -> impl Iterator<Item = Self> {
        let is_polygon = cells.is_polygon(cell);
        let segments = cells.edges(cell).filter(move |_| !is_polygon).map(|(from, to)| Self::Edge(from, to));
        is_polygon.then_some(Self::Polygon(cell)).into_iter().chain(segments)
    }
}

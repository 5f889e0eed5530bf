//! Subdivides an action on a simplicial complex, or on the polygons of a shape.

use rayon::prelude::*;

use super::{Incidence, Part, subdivide};
use crate::complex::{Action, CellIndex, Orbits, Simplex, SimplicialComplex};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::mesh::{CellKind, Cells, Id, PointId, Shape};

impl Incidence for SimplicialComplex {
    type Cell = Simplex;

    fn facets(&self, simplex: Simplex) -> impl Iterator<Item = (Simplex, bool)> {
        self.facets(simplex).enumerate().map(|(k, facet)| (facet, k % 2 == 1))
    }
}

/// Adds the orbits of some items to `union`, where they are numbered from `offset`.
fn add_orbits<I: Id>(union: &mut Orbits, orbits: &Orbits<I>, offset: usize) {
    for lift in orbits.lifts() {
        let images = orbits.group().elements().map(|g| (offset + orbits.act(g, lift).index()) as u32);
        union.add(&images.collect::<Vec<_>>());
    }
}

/// How many vertices the simplices of the subdivision would list in all, given the simplices of each dimension.
fn entries_after_subdivision(counts: &[usize]) -> f64 {
    // A chain of faces that ends in a simplex is an ordered partition of its vertices. These count them by length.
    let mut partitions = vec![1.0];
    let mut entries = 0.0;
    for (size, &count) in (1..).zip(counts) {
        partitions.push(0.0);
        for parts in (1..=size).rev() {
            partitions[parts] = parts as f64 * (partitions[parts] + partitions[parts - 1]);
        }
        partitions[0] = 0.0;
        entries += count as f64 * (0..).zip(&partitions).map(|(parts, ways)| f64::from(parts) * ways).sum::<f64>();
    }
    entries
}

impl Action {
    /// The action on the barycentric subdivision. Its vertices are the simplices of this complex,
    /// by dimension and then by index, and lie at their barycentres.
    ///
    /// # Errors
    /// If its simplices would list more than 2²⁸ vertices in all.
    pub fn subdivide(&self) -> Result<Self> {
        let complex = &self.complex;
        let counts = complex.counts();
        SimplicialComplex::check_size(entries_after_subdivision(&counts) as u64)?;

        let offsets: Vec<usize> = complex.dimensions().map(|dimension| counts[..dimension].iter().sum()).collect();
        let cut = |simplex: Simplex| {
            let mut rows = Vec::new();
            let centre = &mut |face: Simplex| (offsets[face.dimension()] + face.index()) as u32;
            subdivide(complex, simplex, centre, &mut |flag| rows.extend_from_slice(flag));
            rows
        };
        let rows = complex.dimensions().map(|dimension| complex.par_simplices(dimension).flat_map_iter(cut).collect());
        let vertex_count = counts.iter().sum();
        let mut subdivision = SimplicialComplex::closure(rows.collect(), vertex_count)?;
        subdivision.coordinates = complex.coordinates.as_ref().map(|positions| {
            let centre =
                |simplex| Vec3::mean(complex.vertices(simplex).iter().map(|&vertex| positions[vertex as usize]));
            complex.dimensions().flat_map(|dimension| complex.simplices(dimension)).map(centre).collect()
        });

        let mut vertices = Orbits::new(self.group().clone(), vertex_count);
        self.orbits.iter().zip(offsets).for_each(|(orbits, offset)| add_orbits(&mut vertices, orbits, offset));
        Self::induced(subdivision, vertices)
    }

    /// The action on a welded mesh that an action on its points induces, and how often it was subdivided.
    /// Polygons are no simplices, so a mesh that has any is subdivided once.
    pub(crate) fn on_shape(shape: &Shape, points: &Orbits<PointId>) -> Result<(Self, u32)> {
        let (edges, faces) = edges_and_faces(&shape.cells);
        if faces.iter().any(|face| face.len() != 3) {
            return Ok((Self::on_subdivided_polygons(shape, points, &edges, &faces)?, 1));
        }
        let numbers = |cells: &Cells<PointId>| cells.items().iter().map(|point| point.0).collect();
        let count = shape.points.len();
        let mut complex = SimplicialComplex::closure(vec![Vec::new(), numbers(&edges), numbers(&faces)], count)?;
        complex.coordinates = Some(shape.points.to_vec());
        let mut vertices = Orbits::new(points.group().clone(), count);
        add_orbits(&mut vertices, points, 0);
        Ok((Self::induced(complex, vertices)?, 0))
    }

    /// The vertices of the result are the points, then the distinct edges, then the distinct faces.
    fn on_subdivided_polygons(
        shape: &Shape,
        points: &Orbits<PointId>,
        edges: &Cells<PointId>,
        faces: &Cells<PointId>,
    ) -> Result<Self> {
        let count = shape.points.len();
        let [edges, faces] = [edges, faces].map(|cells| without_repeats(cells, count));
        let [edge_index, face_index] = [&edges, &faces].map(|cells| CellIndex::new(cells, count));
        let first_face = count + edges.len();
        let vertex_count = first_face + faces.len();

        let mut rows = vec![Vec::new(); 3];
        for cells in [&edges, &faces] {
            // An edge from a point to itself has no centre, and gives no simplices.
            let centre = &mut |part: Part| match part {
                Part::Polygon(face) => Some(first_face + face.index()),
                Part::Edge(from, to) => {
                    let ends = [cells.at(from), cells.at(to)];
                    edge_index.find(CellKind::Line, &ends).next().map(|(edge, _)| count + edge.index())
                }
                Part::Corner(corner) => Some(cells.at(corner).index()),
            };
            let emit = &mut |flag: &[Option<usize>]| {
                if !flag.contains(&None) {
                    rows[flag.len() - 1].extend(flag.iter().flatten().map(|&vertex| vertex as u32));
                }
            };
            cells
                .ids()
                .flat_map(|cell| Part::all_of(cells, cell))
                .for_each(|part| subdivide(cells, part, centre, emit));
        }
        let mut complex = SimplicialComplex::closure(rows, vertex_count)?;
        let centre = |cell: &[PointId]| Vec3::mean(cell.iter().map(|&point| shape.points[point]));
        let centres = edges.iter().chain(faces.iter()).map(centre);
        complex.coordinates = Some(shape.points.iter().copied().chain(centres).collect());

        let keeps_winding = vec![false; points.group().order()];
        let mut vertices = Orbits::new(points.group().clone(), vertex_count);
        add_orbits(&mut vertices, points, 0);
        add_orbits(&mut vertices, &edge_index.orbits(points, &keeps_winding, |_| true).0, count);
        add_orbits(&mut vertices, &face_index.orbits(points, &keeps_winding, |_| true).0, first_face);
        Self::induced(complex, vertices)
    }
}

/// The edges with two distinct points and the faces with three or more, repeats included.
fn edges_and_faces(cells: &Cells<PointId>) -> (Cells<PointId>, Cells<PointId>) {
    let mut edges = Cells::default();
    let mut faces = Cells::default();
    for cell in cells.ids() {
        cells.edge_ends(cell).filter(|[a, b]| a != b).for_each(|ends| edges.push(CellKind::Line, ends));
        let mut distinct = cells.get(cell).to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        if cells.kinds[cell] == CellKind::Face && distinct.len() > 2 {
            faces.push(CellKind::Face, cells.get(cell).iter().copied());
        }
    }
    (edges, faces)
}

fn without_repeats(cells: &Cells<PointId>, point_count: usize) -> Cells<PointId> {
    let index = CellIndex::new(cells, point_count);
    let mut distinct = Cells::default();
    for cell in cells.ids() {
        let (kind, points) = (cells.kinds[cell], cells.get(cell));
        if index.find(kind, points).next().is_none_or(|(first, _)| first >= cell) {
            distinct.push(kind, points.iter().copied());
        }
    }
    distinct
}

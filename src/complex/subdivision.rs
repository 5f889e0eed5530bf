//! Explicit barycentric subdivision, of simplicial complexes and of polygon meshes.

use rayon::prelude::*;

use super::action::Action;
use super::cell_orbits::CellIndex;
use super::orbits::Orbits;
use super::simplicial::{Simplex, SimplicialComplex};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::mesh::{CellKind, Cells, NONE, Shape};

/// The orbits of several sets of `(orbits, item count)` as those of one, numbered one set after another.
fn disjoint_union(first: &Orbits, sets: &[(&Orbits, usize)]) -> Orbits {
    let group = first.group();
    let (mut union, mut offset) = (Orbits::new(group.clone(), sets.iter().map(|(_, count)| count).sum()), 0);
    for (orbits, count) in sets {
        for lift in orbits.fibers.orbits().map(|orbit| orbits.orbit(orbit)[0]) {
            union.add(&group.elements().map(|g| offset + orbits.act(g, lift)).collect::<Vec<_>>());
        }
        offset += *count as u32;
    }
    union
}

impl Action {
    /// The action on the barycentric subdivision. Its vertices are the simplices of this complex,
    /// by dimension and then by index, and lie at their barycentres.
    ///
    /// # Errors
    /// If its simplices would list more than 2²⁸ vertices in all.
    pub fn subdivide(&self) -> Result<Self> {
        let (complex, counts) = (&self.complex, self.complex.counts());
        let Some(vertices) = self.orbits.first() else { return Ok(self.clone()) };
        // A chain of faces that ends in a simplex is an ordered partition of its vertices.
        let (mut partitions, mut entries) = (vec![1.0], 0.0);
        for (size, &count) in (1..).zip(&counts) {
            partitions.push(0.0);
            (1..=size)
                .rev()
                .for_each(|parts| partitions[parts] = parts as f64 * (partitions[parts] + partitions[parts - 1]));
            partitions[0] = 0.0;
            entries += count as f64 * (0..).zip(&partitions).map(|(parts, ways)| f64::from(parts) * ways).sum::<f64>();
        }
        SimplicialComplex::check_size(entries as u64)?;

        let offsets: Vec<u32> =
            (0..counts.len()).map(|dimension| counts[..dimension].iter().sum::<usize>() as u32).collect();
        let mut rows = vec![Vec::new(); counts.len()];
        for dimension in complex.dimensions() {
            let chains = complex.par_simplices(dimension).fold(
                || vec![Vec::new(); dimension + 1],
                |mut rows, simplex| {
                    push_chains(complex, &offsets, simplex, &mut Vec::new(), &mut rows);
                    rows
                },
            );
            for chains in chains.collect::<Vec<_>>() {
                rows.iter_mut().zip(chains).for_each(|(rows, chains)| rows.extend(chains));
            }
        }
        let mut subdivision = SimplicialComplex::closed(rows);
        subdivision.coordinates = complex.coordinates.as_ref().map(|positions| {
            let centre =
                |simplex| Vec3::mean(complex.vertices(simplex).iter().map(|&vertex| positions[vertex as usize]));
            complex.dimensions().flat_map(|dimension| complex.simplices(dimension)).map(centre).collect()
        });
        Self::induced(subdivision, disjoint_union(vertices, &self.orbits.iter().zip(counts).collect::<Vec<_>>()))
    }

    /// The action on a welded mesh that an action on its points induces, and how often it was subdivided.
    /// Polygons are coned from their centres, which counts as the first subdivision.
    pub(crate) fn on_shape(shape: &Shape, points: Orbits) -> Result<(Self, u32)> {
        let (mut edges, mut faces) = (Cells::default(), Cells::default());
        for cell in 0..shape.cells.len() {
            let ends = shape.cells.edges(cell).map(|(from, to)| [shape.cells.items[from], shape.cells.items[to]]);
            ends.filter(|[a, b]| a != b).for_each(|ends| edges.push(CellKind::Line, ends));
            let mut corners = shape.cells.get(cell).to_vec();
            corners.sort_unstable();
            corners.dedup();
            if shape.cells.kinds[cell] == CellKind::Face && corners.len() > 2 {
                faces.push(CellKind::Face, shape.cells.get(cell).iter().copied());
            }
        }
        let count = shape.points.len();
        if faces.iter().all(|face| face.len() == 3) {
            let mut complex =
                SimplicialComplex::closure(vec![Vec::new(), edges.lists.items, faces.lists.items], count)?;
            complex.coordinates = Some(shape.points.clone());
            return Ok((Self::induced(complex, points)?, 0));
        }

        let [edges, faces] = [edges, faces].map(|cells| without_repeats(&cells, count));
        let (edge_index, mut rows) = (CellIndex::new(&edges, count), vec![Vec::new(); 3]);
        for (edge, ends) in (count as u32..).zip(edges.iter()) {
            rows[1].extend([ends[0], edge, ends[1], edge]);
        }
        for (face, cell) in ((count + edges.len()) as u32..).zip(0..faces.len()) {
            for ends in faces.edges(cell).map(|(from, to)| [faces.items[from], faces.items[to]]) {
                let edge = edge_index.find(CellKind::Line, &ends).next().map(|(edge, _)| count as u32 + edge);
                rows[2].extend(edge.into_iter().flat_map(|edge| [ends[0], edge, face, ends[1], edge, face]));
            }
        }
        let mut complex = SimplicialComplex::closure(rows, count + edges.len() + faces.len())?;
        let centres =
            edges.iter().chain(faces.iter()).map(|cell| Vec3::mean(cell.iter().map(|&p| shape.points[p as usize])));
        complex.coordinates = Some(shape.points.iter().copied().chain(centres).collect());
        let reverses = vec![false; points.group().order()];
        let [edge_orbits, face_orbits] =
            [edge_index, CellIndex::new(&faces, count)].map(|i| i.orbits(&points, &reverses, |_| true).0);
        let vertices =
            disjoint_union(&points, &[(&points, count), (&edge_orbits, edges.len()), (&face_orbits, faces.len())]);
        Ok((Self::induced(complex, vertices)?, 1))
    }
}

fn without_repeats(cells: &Cells, vertex_count: usize) -> Cells {
    let (index, mut distinct) = (CellIndex::new(cells, vertex_count), Cells::default());
    for (cell, (vertices, &kind)) in (0..).zip(cells.iter().zip(&cells.kinds)) {
        if index.find(kind, vertices).next().map_or(NONE, |(first, _)| first) >= cell {
            distinct.push(kind, vertices.iter().copied());
        }
    }
    distinct
}

/// Adds every chain that goes on from `above` through `simplex` and down its faces.
fn push_chains(
    complex: &SimplicialComplex,
    offsets: &[u32],
    simplex: Simplex,
    above: &mut Vec<u32>,
    rows: &mut [Vec<u32>],
) {
    above.push(offsets[simplex.dimension()] + simplex.index);
    rows[above.len() - 1].extend_from_slice(above);
    let vertices = complex.vertices(simplex);
    for subset in 1..(1u32 << vertices.len()) - 1 {
        let chosen = (0..vertices.len()).filter(|k| subset >> k & 1 == 1).map(|k| vertices[k]);
        complex.find_among(chosen).into_iter().for_each(|face| push_chains(complex, offsets, face, above, rows));
    }
    above.pop();
}

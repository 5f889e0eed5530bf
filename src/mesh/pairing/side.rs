//! What pairing needs to know about each of the two meshes.

use std::collections::VecDeque;

use crate::geometry::Vec3;
use crate::mesh::{Bounds, CellId, Column, CornerId, Id, Lists, Mesh, NONE, VertexId, scramble};

/// One mesh, with what the search needs to know about it.
pub struct Side<'a> {
    pub mesh: &'a Mesh,
    pub cells_at: Lists<CellId>,
    /// Hashes of what must be equal, a few rings of cells deep.
    pub vertex_colours: Vec<u64>,
    pub cell_colours: Vec<u64>,
    /// For each component, its cells in an order in which each touches an earlier one, and a vertex of the first.
    pub components: Lists<CellId>,
    pub seeds: Vec<VertexId>,
    pub component_of: Vec<u32>,
}

fn hash(words: impl IntoIterator<Item = u64>) -> u64 {
    words.into_iter().fold(1, |hash, word| scramble(hash ^ word))
}

impl<'a> Side<'a> {
    pub fn new(mesh: &'a Mesh, bounds: &Bounds) -> Self {
        let (cells, count) = (&mesh.cells, mesh.positions.len());
        let owners = cells.owners();
        let cells_at = cells.at_vertices(count);
        let (vertex_colours, cell_colours) = Self::colours(mesh, bounds);
        let opposites = cells.opposites(count);
        let (mut components, mut seeds, mut component_of) = (Lists::default(), Vec::new(), vec![NONE; count]);
        let (mut listed, mut across_edges, mut vertices) = (vec![false; cells.len()], VecDeque::new(), VecDeque::new());
        for seed in mesh.positions.ids() {
            if component_of[seed] != NONE {
                continue;
            }
            component_of[seed] = seeds.len() as u32;
            vertices.push_back(seed);
            while let Some(vertex) = vertices.pop_front() {
                // A cell reached across an edge has only one possible partner, so those go first.
                for &cell in cells_at.get(vertex) {
                    across_edges.push_back(cell);
                    while let Some(cell) = across_edges.pop_front() {
                        if std::mem::replace(&mut listed[cell], true) {
                            continue;
                        }
                        components.items.push(cell);
                        for corner in cells.corners(cell) {
                            across_edges.extend(owners.get(opposites[corner]));
                            let component = &mut component_of[cells.at(corner)];
                            if std::mem::replace(component, seeds.len() as u32) == NONE {
                                vertices.push_back(cells.at(corner));
                            }
                        }
                    }
                }
            }
            components.close();
            seeds.push(seed);
        }
        Self { mesh, cells_at, vertex_colours, cell_colours, components, seeds, component_of }
    }

    /// A hash of a cell's vertices, UVs and normals, turned on by `shift` corners.
    pub fn fingerprint(&self, cell: CellId, shift: usize) -> u64 {
        let (mesh, corners) = (self.mesh, self.mesh.cells.corners(cell));
        let turned = corners.round_from(CornerId::new(corners.end.index() - shift));
        hash(turned.map(|corner| {
            let vertex = mesh.cells.at(corner);
            let values = mesh.attributes.iter().filter_map(|(_, attribute)| attribute.at(corner, vertex));
            hash(values.flat_map(Vec3::key).chain([vertex.0.into()]))
        }))
    }

    fn colours(mesh: &Mesh, bounds: &Bounds) -> (Vec<u64>, Vec<u64>) {
        let (cells, rows) = (&mesh.cells, mesh.cells.rows());
        let row = |columns: &[Column], row: usize| hash(columns.iter().flat_map(|c| c.row(row)).map(|x| x.to_bits()));
        let exact = mesh.attributes.iter().filter(|&(role, _)| bounds.is_exact_for(role));
        let exact: Vec<_> = exact.map(|(_, attribute)| attribute).collect();
        let own_vertex = |vertex: VertexId| {
            let own = exact.iter().filter(|attribute| attribute.corners.is_none());
            let position = (bounds.max_error == 0.0).then_some(mesh.positions[vertex]);
            let values = own.map(|attribute| attribute.values[vertex]).chain(position);
            hash(values.flat_map(Vec3::key)) ^ row(&mesh.vertex_columns, vertex.index())
        };
        let own_cell = |cell: CellId| {
            let columns = mesh.cell_columns.get(cells.kinds[cell] as usize).map_or(0, |c| row(c, rows[cell] as usize));
            let names = mesh.label(cell).iter().map(|name| hash(name.iter().map(|&byte| byte.into())));
            let values = cells.corners(cell).map(|corner| {
                hash(exact.iter().filter_map(|attribute| attribute.at(corner, cells.at(corner))).flat_map(Vec3::key))
            });
            hash(names.chain([cells.kinds[cell] as u64, columns, values.fold(0, u64::wrapping_add)]))
        };
        let mut vertex_colours: Vec<u64> = mesh.positions.ids().map(own_vertex).collect();
        let mut cell_colours: Vec<u64> = cells.ids().map(own_cell).collect();
        for _ in 0..4 {
            let mut refined: Vec<u64> = vertex_colours.iter().map(|&colour| scramble(colour)).collect();
            for (cell, colour) in cells.ids().zip(&mut cell_colours) {
                let corners = cells.corners(cell);
                let at = |corner: CornerId| vertex_colours[cells.at(corner)];
                *colour = scramble(corners.map(|corner| scramble(at(corner))).fold(*colour, u64::wrapping_add));
                for corner in corners {
                    let sum = &mut refined[cells.at(corner)];
                    *sum = sum.wrapping_add(hash([*colour, at(corners.after(corner))]));
                }
            }
            vertex_colours = refined;
        }
        (vertex_colours, cell_colours)
    }
}

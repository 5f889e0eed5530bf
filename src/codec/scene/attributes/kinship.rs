//! The vertices of a decoded mesh in the order in which the surface meets them, and which of them are alike.

use super::{Form, Row};
use crate::codec::Scaffold;
use crate::codec::v1::attributes::{Related, Topology, Wedges};
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::mesh::{CellId, Column, Id, VertexId, WedgeId};

/// Another image of a vertex's lift.
#[derive(Clone, Copy)]
pub struct Fellow {
    pub vertex: usize,
    /// A cell at that vertex, and its image at this one.
    from: CellId,
    to: CellId,
}

/// The earlier vertices that a vertex may be like.
#[derive(Clone, Copy)]
pub struct Kin {
    pub twin: Option<Fellow>,
    /// Two in its first cell, and the one that would complete a parallelogram with them.
    pub neighbours: [Option<usize>; 3],
    /// The latest one at the same position.
    pub at_point: Option<usize>,
    /// Its twin, or else the first later vertex whose twin it is.
    pub fellow: Option<Fellow>,
}

pub struct Kinship<'a> {
    pub topology: Topology<'a>,
    pub wedges: Wedges,
    pub kin: Vec<Kin>,
    /// What the mesh calls each vertex.
    pub in_mesh: Vec<VertexId>,
}

impl<'a> Kinship<'a> {
    pub fn new(scaffold: &'a Scaffold, vertices: usize) -> Result<Self> {
        let Scaffold { surface, vertex_at } = scaffold;
        let wedges = Wedges::by_key(vertex_at, vertices, |_| false);
        if wedges.len() != vertices {
            return Err(Error::damaged("a vertex is in no cell"));
        }
        let topology = Topology::new(surface);
        let mut latest_at_point = vec![None; surface.shape.points.len()];
        let mut kin: Vec<Kin> = Vec::with_capacity(vertices);
        for (vertex, &corner) in wedges.first_corners.iter().enumerate() {
            let related = Related::to_vertex(&topology, &wedges, WedgeId::new(vertex));
            let twin = related.twin.zip(surface.twin(corner));
            let twin = twin.map(|(twin, its_corner)| Fellow {
                vertex: twin,
                from: topology.owner(its_corner),
                to: topology.owner(corner),
            });
            if let Some(twin) = twin {
                kin[twin.vertex].fellow.get_or_insert(Fellow { vertex, from: twin.to, to: twin.from });
            }
            let at_point = latest_at_point[topology.point(corner).index()].replace(vertex);
            kin.push(Kin { twin, neighbours: related.neighbours, at_point, fellow: twin });
        }
        let in_mesh = wedges.first_corners.iter().map(|&corner| vertex_at[corner]).collect();
        Ok(Self { topology, wedges, kin, in_mesh })
    }

    pub fn len(&self) -> usize {
        self.kin.len()
    }

    /// Turns a vector at a fellow as the symmetry that takes it here does.
    pub fn carry(&self, vector: Vec3, fellow: Fellow) -> Vec3 {
        self.topology.surface.carry(vector, fellow.from, fellow.to)
    }

    /// Whether that symmetry turns right hands into left ones.
    pub fn is_mirrored(&self, fellow: Fellow) -> bool {
        let [x, y, z] = [0, 1, 2].map(|axis| self.carry(Vec3::unit_axis(axis), fellow));
        x.dot(y.cross(z)) < 0.0
    }

    pub fn in_own_order<T: Copy>(&self, of_mesh: &[T]) -> Vec<T> {
        self.in_mesh.iter().map(|vertex| of_mesh[vertex.index()]).collect()
    }

    /// A column for each number of the rows, in the mesh's order.
    pub fn columns(&self, form: &Form, rows: &[Row]) -> Vec<Column> {
        let column = |k: usize| {
            let mut values = vec![0.0; rows.len()];
            self.in_mesh.iter().zip(rows).for_each(|(vertex, row)| values[vertex.index()] = row[k]);
            Column::scalars(b"", form.scalar, values)
        };
        (0..form.width).map(column).collect()
    }
}

//! The paper's own route: subdivide until the group acts regularly, then Compress.

use std::sync::Arc;

use super::cloud::Cloud;
use super::found::{Found, cover};
use super::part::Part;
use super::plan::{Plan, Prices};
use super::whole::PointAction;
use super::whole_mesh::whole_symmetry;
use crate::complex::{Action, CellAction, CellIndex, Compression, Orbits, Simplex};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::group::Symmetry;
use crate::mesh::{CellId, CellKind, Mesh, PointId, Shape, Welded};
use crate::options::Options;

/// The regular action of a whole mesh's group, and what Compress makes of it.
pub struct Explicit {
    pub symmetry: Symmetry,
    pub action: Action,
    /// How many subdivisions made the action regular.
    pub subdivisions: u32,
    pub compression: Compression,
}

impl Explicit {
    pub fn new(mesh: &Mesh, options: &Options) -> Result<Self> {
        let whole = whole_symmetry(mesh, &Welded::new(mesh), options)?;
        let (action, for_polygons) = Action::on_shape(&whole.shape, &whole.orbits)?;
        let (action, for_regularity) = action.regularise()?;
        let compression = action.compress()?;
        Ok(Self { symmetry: whole.symmetry, action, subdivisions: for_polygons + for_regularity, compression })
    }

    /// The mesh as one piece with the lifts of Compress, unless its group is trivial. `shape` is the mesh after
    /// the same subdivisions. What a simplicial complex cannot hold, such as a degenerate face, is left plain.
    pub fn plan(&self, shape: &Shape, prices: Prices) -> Option<Plan> {
        if self.symmetry.group.order() == 1 {
            return None;
        }
        let part = Part::searchable(shape, &mut shape.scratch());
        let cloud = Cloud::new(&part.shape);
        let point_of = self.points_of_vertices(&cloud)?;
        let orbits = self.point_orbits(&point_of, cloud.len());
        let noise = cloud.noise(&self.symmetry, &orbits, prices.least_noise());

        let mut cover = cover(&part, PointAction { symmetry: self.symmetry, orbits })?;
        cover.lifting = cover.action.lifting(self.polygon_lifts(&cover.action, &point_of, cloud.len()));
        cover.keeps_lifts = true;
        Some(Plan { pieces: vec![Arc::new(Found::of_cover(&part, cover, self.symmetry, noise))] })
    }

    /// The point that each vertex of the complex is. They differ only by the rounding of barycentres.
    fn points_of_vertices(&self, cloud: &Cloud) -> Option<Vec<PointId>> {
        let complex = self.action.complex();
        let point = |vertex: Simplex| cloud.nearest(Vec3(complex.position(vertex.index() as u32)?), f64::MAX);
        complex.simplices(0).map(point).collect()
    }

    /// The orbits of the points, each with the lift of Compress first.
    fn point_orbits(&self, point_of: &[PointId], point_count: usize) -> Orbits<PointId> {
        let group = self.action.group();
        let mut orbits = Orbits::new(group.clone(), point_count);
        for y in self.compression.complex_of_groups().quotient().simplices(0) {
            let image = |g| point_of[self.action.apply(g, self.compression.lift(y)).index()];
            // This fails only where two barycentres coincide, and their cells then stay plain.
            orbits.add(&group.elements().map(image).collect::<Vec<_>>());
        }
        orbits
    }

    /// For each orbit of polygons, the member that is a lift of Compress.
    fn polygon_lifts(&self, action: &CellAction, point_of: &[PointId], point_count: usize) -> Vec<CellId> {
        let index = CellIndex::new(&action.polygons, point_count);
        let mut lifts: Vec<CellId> = action.polygon_orbits.lifts().collect();
        for simplex in self.compression.maximal_lifts() {
            let vertices = self.action.complex().vertices(simplex);
            let points: Vec<PointId> = vertices.iter().map(|&vertex| point_of[vertex as usize]).collect();
            for (polygon, _) in index.find(CellKind::of_simplex(simplex.dimension()), &points) {
                if let Some(address) = action.polygon_orbits.address(polygon) {
                    lifts[address.orbit.index()] = polygon;
                }
            }
        }
        lifts
    }
}

//! The adjacency of a finished surface.

use crate::codec::v1::surface::Surface;
use crate::geometry::Vec3;
use crate::mesh::{ById, CellId, Cells, CornerId, Id, PointId, Span};

/// The cosines that part the classes of [`Topology::crease`]. They are closest near flat, which tells a plane from
/// a gentle curve, and then lie around the angles at which modelling tools stop smoothing.
const CREASE_COSINES: [f64; 9] = [0.999_999, 0.9999, 0.99, 0.95, 0.87, 0.76, 0.6, 0.2, -0.2];

/// The largest radius. It is no whole number, so that the many points at that radius all round the same way.
const LARGEST_RADIUS: f64 = 2047.6;

/// A surface, with the adjacency that attribute models look at.
pub struct Topology<'a> {
    pub surface: &'a Surface,
    owners: ById<CornerId, CellId>,
    opposites: ById<CornerId, CornerId>,
    facings: ById<CellId, Vec3>,
}

impl<'a> Topology<'a> {
    pub fn new(surface: &'a Surface) -> Self {
        let shape = &surface.shape;
        let facing = |cell| Vec3::polygon_area(shape.corner_positions(cell)).unit().unwrap_or_default();
        // Pairing the edges takes about as long as the other two together.
        let (opposites, (owners, facings)) = rayon::join(
            || shape.cells.opposites(shape.points.len()),
            || (shape.cells.owners(), shape.cells.ids().map(facing).collect()),
        );
        Self { surface, owners, opposites, facings }
    }

    #[inline]
    pub fn cells(&self) -> &'a Cells<PointId> {
        &self.surface.shape.cells
    }

    pub fn point_count(&self) -> usize {
        self.surface.shape.points.len()
    }

    /// The same corner of an earlier image.
    #[inline]
    pub fn twin(&self, corner: CornerId) -> Option<CornerId> {
        self.surface.twin(corner)
    }

    /// The cell of a corner.
    #[inline]
    pub fn owner(&self, corner: CornerId) -> CellId {
        self.owners[corner]
    }

    #[inline]
    pub fn corners(&self, cell: CellId) -> Span<CornerId> {
        self.cells().corners(cell)
    }

    #[inline]
    pub fn point(&self, corner: CornerId) -> PointId {
        self.cells().at(corner)
    }

    #[inline]
    pub fn position(&self, corner: CornerId) -> Vec3 {
        self.surface.shape.points[self.point(corner)]
    }

    /// The unit normal of a cell, or zero.
    #[inline]
    pub fn facing(&self, cell: CellId) -> Vec3 {
        self.facings[cell]
    }

    #[inline]
    pub fn next(&self, corner: CornerId) -> CornerId {
        self.corners(self.owner(corner)).after(corner)
    }

    #[inline]
    pub fn previous(&self, corner: CornerId) -> CornerId {
        self.corners(self.owner(corner)).before(corner)
    }

    /// The corner whose edge runs the other way along this corner's. A corner's edge leads to the next.
    #[inline]
    pub fn opposite(&self, corner: CornerId) -> Option<CornerId> {
        self.opposites[corner].some()
    }

    /// For a corner of a triangle: the far corner of the triangle beyond the edge that faces it.
    #[inline]
    pub fn across(&self, corner: CornerId) -> Option<CornerId> {
        self.opposite(self.next(corner)).map(|opposite| self.previous(opposite))
    }

    /// The corners at the same point in the faces beyond the edge before this corner, and the edge after it.
    #[inline]
    pub fn beside(&self, corner: CornerId) -> [Option<CornerId>; 2] {
        [self.opposite(self.previous(corner)), self.opposite(corner).map(|opposite| self.next(opposite))]
    }

    /// The cells beyond the edges of a cell.
    pub fn neighbours(&self, cell: CellId) -> impl Iterator<Item = CellId> + Clone {
        self.corners(cell).filter_map(|corner| self.opposite(corner)).map(|corner| self.owner(corner))
    }

    /// Where to start going round a cell: just after a known corner, so that each new one has one to lean on.
    #[inline]
    pub fn entry(&self, cell: CellId, is_known: impl Fn(CornerId) -> bool) -> CornerId {
        let corners = self.corners(cell);
        let follows_known = |&corner: &CornerId| !is_known(corner) && is_known(corners.before(corner));
        corners.into_iter().find(follows_known).unwrap_or(corners.start)
    }

    /// How sharply the faces of two corners differ in direction, from 0 for not at all to 9.
    #[inline]
    pub fn crease(&self, a: CornerId, b: CornerId) -> u32 {
        let cosine = self.facing(self.owner(a)).dot(self.facing(self.owner(b)));
        CREASE_COSINES.iter().map(|&limit| u32::from(cosine < limit)).sum()
    }

    /// The distance of each point from the mean of all, coarsely. No symmetry of the whole can change it.
    pub fn radii(&self) -> ById<PointId, i64> {
        let points = &self.surface.shape.points;
        let centre = Vec3::mean(points.iter().copied());
        let scale = LARGEST_RADIUS / points.iter().map(|point| point.distance(centre)).fold(0.0, f64::max);
        points.iter().map(|point| (point.distance(centre) * scale) as i64).collect()
    }

    /// For each corner that can have a twin, the first of its line of twins, which names them all.
    pub fn roots(&self) -> ById<CornerId, CornerId> {
        let mut roots = ById::from(Vec::with_capacity(self.surface.twins.len()));
        for corner in self.surface.twins.ids() {
            // A twin is earlier, so its root is known.
            let root = self.twin(corner).map_or(corner, |twin| roots[twin]);
            roots.push(root);
        }
        roots
    }
}

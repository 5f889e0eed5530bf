//! Proves an encoding by decoding it, and adds the refinements that it needs to keep every promise.

use super::job::Encoded;
use super::repair::repair;
use super::snap::Snapped;
use crate::codec::container::{Stream, borrowed, file_size};
use crate::codec::methods::{Coder, Kind, Method, Port};
use crate::codec::refinements::Refinements;
use crate::codec::{Decoded, decode_mesh};
use crate::error::{Error, ErrorKind, Result};
use crate::geometry::Vec3;
use crate::mesh::{Correspondence, Id, Inspector, Mesh, PointId, Welded, compare, gather};
use crate::options::Options;

/// The streams of a mesh, which have been decoded and compared with it.
pub struct Checked {
    pub streams: Vec<Stream<Vec<u8>>>,
    pub decoded: Decoded,
    /// Which vertex and cell of the original each decoded one is.
    pub map: Correspondence,
    pub outcome: Outcome,
}

/// What packing has done to a mesh, and for it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    /// The farthest that any vertex has moved.
    pub largest_error: f64,
    /// How many distinct positions a grid has lost.
    pub merged_vertices: usize,
    /// How many faces have turned over or lost their area. Without a grid, all of them are slivers.
    pub turned_faces: usize,
    /// How many bytes the bounds can be counted on to have saved.
    pub saving: usize,
}

impl Outcome {
    /// The outcome for two meshes together.
    pub fn and(self, other: Self) -> Self {
        Self {
            largest_error: self.largest_error.max(other.largest_error),
            merged_vertices: self.merged_vertices + other.merged_vertices,
            turned_faces: self.turned_faces + other.turned_faces,
            saving: self.saving + other.saving,
        }
    }
}

impl Checked {
    pub fn size(&self) -> usize {
        file_size(&self.streams)
    }

    pub(super) fn stream_size(&self, kind: Kind) -> usize {
        self.streams.iter().filter(|stream| stream.method.kind == kind).map(|stream| stream.bytes.len()).sum()
    }

    pub(super) fn saving(mut self, bytes: usize) -> Self {
        self.outcome.saving = bytes;
        self
    }
}

/// The mesh that encodings are held against.
pub struct Proof<'a> {
    pub mesh: &'a Mesh,
    pub welded: &'a Welded,
    /// With a grid, this has the one position that each vertex must come back with.
    pub snapped: Option<&'a Snapped>,
    pub options: &'a Options,
}

fn as_fault(error: Error) -> Error {
    match error.kind() {
        ErrorKind::Cancelled | ErrorKind::Limit => error,
        _ => Error::mismatch(format!("the packed mesh failed its check, which is a fault in meshcog: {error}")),
    }
}

impl Proof<'_> {
    /// Gives nothing if rounding has done harm that is past repair.
    pub fn check(&self, encoded: Encoded) -> Result<Option<Checked>> {
        self.check_unexplained(encoded).map_err(as_fault)
    }

    fn check_unexplained(&self, Encoded { streams, map }: Encoded) -> Result<Option<Checked>> {
        let decoded = decode_mesh(&borrowed(&streams), self.options)?;
        let mut checked = Checked { streams, decoded, map, outcome: Outcome::default() };
        let has_facet_normals = self.mesh.normals().is_some() && checked.decoded.mesh.normals().is_none();
        let grid = self.snapped.map(|snapped| (snapped.grid, snapped.max_error));
        let mut refinements = Refinements { grid, positions: None, has_facet_normals };

        if checked.decoded.bounds.max_error > 0.0 {
            let points = self.points_of_copy(&checked.map);
            let mut moved = self.moved(&checked.decoded.mesh, &points);
            let inspector = self.inspector(&checked.decoded);
            let mut harm = inspector.inspect(&moved);
            if !harm.is_allowed() {
                let Some(left) = repair(inspector, &checked.decoded.bounds, &mut moved, harm) else { return Ok(None) };
                harm = left;
                refinements.positions = Some(gather(&moved, &points));
            }
            checked.outcome.turned_faces = harm.lost_faces;
        }
        if !refinements.is_empty() {
            self.refine(&mut checked, &refinements)?;
        }
        checked.outcome.largest_error = self.compare(&checked)?;
        if let Some(snapped) = self.snapped {
            if !are_equal(&checked.decoded.mesh.positions, &gather(&snapped.mesh.positions, &checked.map.vertices)) {
                return Err(Error::mismatch("a vertex is not at its place on the grid"));
            }
            let harm = self.inspector(&checked.decoded).inspect(&snapped.welded.shape.points);
            checked.outcome.merged_vertices = harm.merged.items.len() - harm.merged.len();
            checked.outcome.turned_faces = harm.lost_faces;
        }
        Ok(Some(checked))
    }

    fn inspector(&self, decoded: &Decoded) -> Inspector<'_> {
        let scalar = decoded.mesh.position_scalar;
        Inspector { shape: &self.welded.shape, max_error: decoded.bounds.max_error, scalar }
    }

    fn has_seams(&self) -> bool {
        self.welded.shape.points.len() < self.mesh.positions.len()
    }

    /// The point of the original that each vertex of the copy is at.
    fn points_of_copy(&self, map: &Correspondence) -> Vec<PointId> {
        if !self.has_seams() {
            return map.vertices.iter().map(|vertex| PointId(vertex.0)).collect();
        }
        let cells = &self.welded.shape.cells;
        let mut point_of = vec![PointId::NONE; self.mesh.positions.len()];
        for corner in cells.all_corners() {
            point_of[self.welded.vertex(self.mesh, corner)] = cells.at(corner);
        }
        gather(&point_of, &map.vertices)
    }

    /// Where the copy has each point of the original. [`compare`] proves that its vertices agree on that.
    fn moved(&self, copy: &Mesh, points: &[PointId]) -> Vec<Vec3> {
        let mut moved = vec![Vec3::ZERO; self.welded.shape.points.len()];
        for (&point, &position) in points.iter().zip(copy.positions.iter()) {
            moved[point] = position;
        }
        moved
    }

    /// Adds the refinements stream. A decoder reads it last, so the others need not be decoded again.
    fn refine(&self, checked: &mut Checked, refinements: &Refinements) -> Result<()> {
        let method = Method::find(Kind::Refinements, 0)?;
        let Coder::Refinements(coder) = method.coder else { return Err(method.misplaced()) };
        let mut bytes = Vec::new();
        let mut vertices = Mesh { positions: checked.decoded.mesh.positions.clone(), ..Mesh::default() };
        let mut bounds = checked.decoded.bounds;
        coder.code(Port::Write(&mut bytes), &mut vertices, &mut bounds, refinements, &self.options.limits)?;

        checked.decoded.refine(&Stream { method, bytes: &bytes }, &self.options.limits)?;
        checked.streams.push(Stream { method, bytes });
        let decoded = &checked.decoded.mesh.positions;
        if refinements.positions.as_ref().is_some_and(|wanted| !are_equal(wanted, decoded)) {
            return Err(Error::mismatch("a refined vertex is not where it should be"));
        }
        Ok(())
    }

    fn compare(&self, Checked { decoded, map, .. }: &Checked) -> Result<f64> {
        let largest_error = compare(self.mesh, &decoded.mesh, map, &decoded.bounds, self.has_seams())?;
        // Labels of equal names can stand for different objects, which the comparison does not tell apart.
        let mut labels = decoded.mesh.cell_labels.iter().zip(&map.cells);
        if labels.any(|(label, &cell)| self.mesh.cell_labels.get(cell.index()) != Some(label)) {
            return Err(Error::mismatch("a cell has moved to another object of the same name"));
        }
        Ok(largest_error)
    }
}

fn are_equal(some: &[Vec3], others: &[Vec3]) -> bool {
    some.iter().map(|position| position.key()).eq(others.iter().map(|position| position.key()))
}

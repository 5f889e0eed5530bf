//! Checks the indices in a scene's buffers, and counts what it shows without building that.

use super::Scene;
use super::primitive::{Mode, Primitive};
use crate::error::{Error, Result};
use crate::mesh::{CellKind, Counts};
use crate::options::Limits;

/// Sizes that cannot overflow, however often a mesh is placed.
#[derive(Clone, Copy, Default)]
struct Tally {
    vertices: u64,
    faces: u64,
    lines: u64,
    points: u64,
    corners: u64,
}

impl Tally {
    fn add(&mut self, other: Self, times: u64) {
        let add = |sum: &mut u64, more: u64| *sum = sum.saturating_add(more.saturating_mul(times));
        add(&mut self.vertices, other.vertices);
        add(&mut self.faces, other.faces);
        add(&mut self.lines, other.lines);
        add(&mut self.points, other.points);
        add(&mut self.corners, other.corners);
    }

    /// `path` is where the last of it came from.
    fn check(&self, limits: &Limits, path: impl Fn() -> String) -> Result<()> {
        let cells = self.faces.saturating_add(self.lines).saturating_add(self.points);
        let checked = limits.check_mesh(self.vertices, cells, self.corners);
        checked.map_err(|error| Error::new(error.kind(), format!("{}: {error}", path())))
    }
}

/// The limits hold both for the meshes as they are stored, and for all their placements together.
pub fn check_and_count(scene: &Scene, limits: &Limits) -> Result<Counts> {
    check_sparse_indices(scene)?;
    let mut stored = Tally::default();
    let mut of_mesh = vec![Tally::default(); scene.outline.meshes.len()];
    let mut is_used = Vec::new();
    for primitive in scene.outline.primitives.iter().filter(|primitive| primitive.is_readable()) {
        Tally { vertices: primitive.vertices as u64, ..Tally::default() }.check(limits, || primitive.path())?;
        let own = tally(scene, primitive, &mut is_used)?;
        stored.add(own, 1);
        stored.check(limits, || primitive.path())?;
        of_mesh[primitive.mesh].add(own, 1);
    }
    let mut placed = Tally::default();
    for placement in scene.placements() {
        placed.add(of_mesh[placement.mesh], placement.copies(scene) as u64);
        placed.check(limits, || format!("nodes[{}]", placement.node.unwrap_or(0)))?;
    }
    let Tally { vertices, faces, lines, points, .. } = placed;
    Ok(Counts { vertices: vertices as usize, faces: faces as usize, lines: lines as usize, points: points as usize })
}

/// `is_used` is all false before and after, so that a primitive on a few of many vertices costs little.
fn tally(scene: &Scene, primitive: &Primitive, is_used: &mut Vec<bool>) -> Result<Tally> {
    let run = primitive.run(&scene.outline.accessors, &scene.document.buffers);
    if let Some(index) = run.iter().find(|&&index| index as usize >= primitive.vertices) {
        let cause = format!("index {index} is out of range: there are {} vertices", primitive.vertices);
        return Err(Error::malformed(format!("{}.indices: {cause}", primitive.path())));
    }
    let (cells, corners_each) = primitive.mode.shape(run.len());
    let drawn = &run[..run.len().min(cells * corners_each)];
    is_used.resize(is_used.len().max(primitive.vertices), false);
    let closing_corners = usize::from(primitive.mode == Mode::LineLoop);
    let mut tally = Tally { corners: (cells * (corners_each + closing_corners)) as u64, ..Tally::default() };
    for &vertex in drawn {
        tally.vertices += u64::from(!is_used[vertex as usize]);
        is_used[vertex as usize] = true;
    }
    drawn.iter().for_each(|&vertex| is_used[vertex as usize] = false);
    match primitive.mode.kind() {
        CellKind::Face => tally.faces = cells as u64,
        CellKind::Line => tally.lines = cells as u64,
        CellKind::Point => tally.points = cells as u64,
    }
    Ok(tally)
}

fn check_sparse_indices(scene: &Scene) -> Result<()> {
    for (number, accessor) in scene.outline.accessors.iter().enumerate() {
        let rows = accessor.sparse.map(|sparse| sparse.indices.read(&scene.document.buffers)).unwrap_or_default();
        if let Some(row) = rows.into_iter().map(|row| row as usize).find(|&row| row >= accessor.rows) {
            let cause = format!("index {row} is out of range: there are {} rows", accessor.rows);
            return Err(Error::malformed(format!("accessors[{number}].sparse.indices: {cause}")));
        }
    }
    Ok(())
}

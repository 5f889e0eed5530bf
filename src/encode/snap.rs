//! Puts the vertices of a mesh on the grid that a user has chosen.

use crate::accuracy::half_diagonal;
use crate::codec::refinements::on_grid;
use crate::codec::v1::description::stated;
use crate::codec::v1::grid::Grid;
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::mesh::{Mesh, Scalar, Shape, WIDEST_TIE, Welded};

use super::precision::rounding;

/// Doubles tell multiples apart, and halves from them, up to about here.
const MOST_STEPS: f64 = 1e13;

/// The multiples of `step`, which is taken to the 15 digits that a grid can have.
fn multiples_of(step: f64) -> Result<Grid> {
    let step: f64 = format!("{step:.14e}").parse().unwrap_or(step);
    let grid = Grid::fitting(1, |_| step);
    let is_regular = [1, 7, 1_000_003].into_iter().all(|k| (grid.value(k) / (k as f64 * step) - 1.0).abs() < 1e-14);
    is_regular
        .then_some(grid)
        .ok_or_else(|| Error::invalid(format!("the grid step {step:e} is too large or too small")))
}

/// The least bound that a file can state, of those that are no less than `distance`.
pub fn stated_above(distance: f64) -> f64 {
    // A stated bound has three digits, and so is never a hundredth less.
    let mut raised = (0..=10).map(|thousandths| stated(distance * (1.0 + 1e-3 * f64::from(thousandths))));
    raised.find(|&bound| bound >= distance).unwrap_or_else(|| stated(2.0 * distance))
}

/// At least as far as a vertex can be from its old place once it is written.
fn bound_for(step: f64, scalar: Scalar, magnitude: f64) -> f64 {
    stated_above(half_diagonal(step * (1.0 + 2.0 * WIDEST_TIE) + 2.0 * rounding(scalar, magnitude + step)))
}

/// A mesh on a grid. Its shape keeps the points of the original, even those that now coincide, so that the original's
/// symmetry fits it.
pub struct Snapped {
    pub mesh: Mesh,
    pub welded: Welded,
    pub grid: Grid,
    /// The bound that the file states.
    pub max_error: f64,
}

impl Snapped {
    /// Gives nothing if the mesh is on the grid already.
    pub fn new(mesh: &Mesh, welded: &Welded, step: f64) -> Result<Option<Self>> {
        let grid = multiples_of(step)?;
        let step = grid.value(1);
        let mut coordinates = mesh.positions.iter().flat_map(|position| position.0);
        if let Some(x) = coordinates.find(|x| x.is_finite() && x.abs() > MOST_STEPS * step) {
            return Err(Error::invalid(format!("the grid step {step:e} is too fine for the coordinate {x:e}")));
        }
        let snap = |position: &Vec3| on_grid(*position, &grid);
        let scalar = mesh.position_scalar;
        let is_as_written = |x: f64, snapped: f64| x == snapped || !x.is_finite() || is_float_of(x, snapped, scalar);
        let is_on_grid =
            |position: &Vec3| position.0.into_iter().zip(snap(position).0).all(|(a, b)| is_as_written(a, b));
        if mesh.positions.iter().all(is_on_grid) {
            return Ok(None);
        }

        let snapped = Mesh { positions: mesh.positions.iter().map(snap).collect(), ..mesh.clone() };
        let mut coordinates = snapped.positions.iter().flat_map(|position| position.0);
        if let Some(x) = coordinates.find(|&x| scalar.is_integer() && !scalar.admits(x)) {
            return Err(Error::invalid(format!(
                "the file's integer coordinates cannot hold {x}, which is on the grid"
            )));
        }
        let shape = Shape { points: welded.shape.points.iter().map(snap).collect(), cells: welded.shape.cells.clone() };
        let max_error = bound_for(step, scalar, mesh.bounding_box().magnitude());
        Ok(Some(Self { mesh: snapped, welded: Welded { shape, loose: welded.loose.clone() }, grid, max_error }))
    }
}

/// Whether `x` is what a file of floats has for `multiple`.
fn is_float_of(x: f64, multiple: f64, scalar: Scalar) -> bool {
    scalar == Scalar::F32 && f64::from(multiple as f32) == x
}

//! The refinements stream: the last touches to a decoded mesh. It gives finer positions to the few vertices that
//! rounding would harm, or rounds all to a user's grid, and works out facet normals.
//!
//! `docs/format/refinements.md` specifies it.

mod ladder;
mod moves;

use rayon::prelude::*;

pub use ladder::Ladder;

use super::methods::{Kind, Port, RefinementsMethod};
use super::v1::description::code_bound;
use super::v1::entropy::Coder;
use super::v1::grid::{Grid, nearest_whole};
use super::v1::range_coded;
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::mesh::{Attribute, Bounds, CellId, Mesh, Role, Scalar, nearest_multiple};
use crate::options::Limits;

/// Facet normals have about as many decimal places as a float holds.
const NORMAL_SCALE: f64 = 1e7;
const CELLS_PER_TASK: usize = 4096;

/// What an encoder wants done to a decoded mesh.
#[derive(Default)]
pub struct Refinements {
    /// The grid that exact positions are to be rounded to, and how far that takes them from the original's.
    pub grid: Option<(Grid, f64)>,
    /// Where every rounded vertex is to be, if any is to move.
    pub positions: Option<Vec<Vec3>>,
    pub has_facet_normals: bool,
}

impl Refinements {
    pub fn is_empty(&self) -> bool {
        self.grid.is_none() && self.positions.is_none() && !self.has_facet_normals
    }
}

/// Codes each move in decimal places.
pub struct DecimalMoves;

impl RefinementsMethod for DecimalMoves {
    fn code(
        &self,
        port: Port,
        mesh: &mut Mesh,
        bounds: &mut Bounds,
        truth: &Refinements,
        limits: &Limits,
    ) -> Result<()> {
        range_coded!(port, Kind::Refinements, |coder| refine(coder, mesh, bounds, truth, limits))
    }
}

fn refine(
    coder: &mut impl Coder,
    mesh: &mut Mesh,
    bounds: &mut Bounds,
    truth: &Refinements,
    limits: &Limits,
) -> Result<()> {
    let has_facet_normals = coder.flag(truth.has_facet_normals);
    if bounds.max_error == 0.0 {
        if coder.flag(truth.grid.is_some()) {
            round_to_grid(coder, mesh, bounds, truth.grid)?;
        }
    } else if coder.flag(truth.positions.is_some()) {
        let truth = truth.positions.as_deref().unwrap_or_default();
        moves::code(coder, Ladder::new(bounds.max_error), &mut mesh.positions, truth, limits)?;
    }
    if has_facet_normals {
        if mesh.normals().is_some() {
            return Err(Error::damaged("normals are both stored and worked out"));
        }
        let normals = size_of::<Vec3>() * (mesh.positions.len() + mesh.cells.len());
        limits.check_bytes((normals + 2 * size_of::<u32>() * mesh.cells.corner_count()) as u64)?;
        mesh.attributes.set(Role::Normal, Some(facet_normals(mesh)));
    }
    Ok(())
}

fn round_to_grid(
    coder: &mut impl Coder,
    mesh: &mut Mesh,
    bounds: &mut Bounds,
    truth: Option<(Grid, f64)>,
) -> Result<()> {
    let grid = Grid::code(coder, truth.map(|(grid, _)| grid))?;
    bounds.grid = grid.value(1);
    bounds.max_error = code_bound(coder, truth.map_or(0.0, |(_, max_error)| max_error));
    if !(bounds.grid > 0.0 && bounds.max_error > 0.0) {
        return Err(Error::damaged("the grid has no step or no bound"));
    }
    mesh.positions.iter_mut().for_each(|position| *position = on_grid(*position, &grid));
    Ok(())
}

/// Rounds each finite coordinate to the nearest multiple of the grid's step.
pub fn on_grid(position: Vec3, grid: &Grid) -> Vec3 {
    let step = grid.value(1);
    position.map(|x| if x.is_finite() { grid.value(nearest_multiple(x, step) as i64) } else { x })
}

/// The unit normal of each cell as a reader of the written file would find it, or zero if it has no area.
fn facet_normals(mesh: &Mesh) -> Attribute {
    let as_written = |x: f64| if mesh.position_scalar == Scalar::F32 { f64::from(x as f32) } else { x };
    let normal = |cell: CellId| {
        let corners = mesh.cells.get(cell).iter().map(|&vertex| mesh.positions[vertex].map(as_written));
        let unit = Vec3::polygon_area(corners).unit().unwrap_or_default();
        unit.map(|x| nearest_whole(x * NORMAL_SCALE) / NORMAL_SCALE + 0.0)
    };
    let values = mesh.cells.ids().in_parallel().with_min_len(CELLS_PER_TASK).map(normal).collect();
    Attribute { values, width: 3, scalar: Scalar::F32, corners: Some(mesh.cells.lists.owners()) }
}

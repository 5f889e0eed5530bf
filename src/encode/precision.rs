//! Chooses the grids that values are stored on, from the error bounds and the types that they are written as.

use crate::codec::v1::grid::Grid;
use crate::geometry::{BoundingBox, Vec3};
use crate::mesh::{Attribute, Format, Mesh, Scalar};
use crate::symmetry::sample;

/// How far writing and reading as `scalar` can move two numbers of this size apart.
pub fn rounding(scalar: Scalar, magnitude: f64) -> f64 {
    magnitude * if scalar == Scalar::F32 { f64::from(f32::EPSILON) } else { 4.0 * f64::EPSILON }
}

/// The grid with a step of at most `step`, unless the values' own grid is about as coarse.
fn coarser(exact: Grid, step: f64, scalar: Scalar, magnitude: f64) -> Option<Grid> {
    // Rounding could carry an integer out of its type.
    let grid = Grid::at_most(step).filter(|_| !scalar.is_integer())?;
    (magnitude < 1e13 * step && 1.5 * grid.density(0.0, 0.0) < exact.density(0.25 * magnitude, 0.0)).then_some(grid)
}

/// The grid of each axis, whether they are rounded to it, and the coarsest type that they may be written as.
pub fn position_grid(mesh: &Mesh, max_error: f64) -> ([Grid; 3], bool, Scalar) {
    let exact = Grid::fitting(3 * mesh.positions.len(), |k| mesh.positions.as_slice()[k / 3][k % 3]);
    let magnitude = mesh.bounding_box().magnitude() + max_error;
    // Where floats cost next to nothing of the bound, a PLY made from the result may use them.
    let is_untyped = matches!(mesh.format, Format::Obj | Format::StlAscii);
    let affords_floats =
        is_untyped && magnitude < 1e30 && max_error > 1e-30 && 200.0 * rounding(Scalar::F32, magnitude) < max_error;
    let scalar = if affords_floats { Scalar::F32 } else { mesh.position_scalar };
    // The corner of a cubic cell is √3 half steps from its centre.
    let step = 2.0 * (max_error / 3f64.sqrt() - rounding(scalar, magnitude));
    match (step > 0.0).then(|| coarser(exact, step, scalar, magnitude)).flatten() {
        Some(grid) => (hidden_lattice(&mesh.positions, grid, 0.5 * step).unwrap_or([grid; 3]), true, scalar),
        None => ([exact; 3], false, mesh.position_scalar),
    }
}

/// A cubic lattice, much coarser than `grid`, that has a point within `slack` of every position on each
/// axis. Meshes that were snapped or quantised, and then moved or scaled, lie on one.
fn hidden_lattice(positions: &[Vec3], grid: Grid, slack: f64) -> Option<[Grid; 3]> {
    let levels = [0, 1, 2].map(|axis| {
        let mut levels: Vec<f64> = sample(positions.len(), 2048).map(|k| positions[k][axis]).collect();
        levels.sort_by(f64::total_cmp);
        levels.dedup_by(|a, b| *a - *b < slack);
        levels
    });
    let mut gaps: Vec<f64> = levels.iter().flat_map(|levels| levels.windows(2).map(|pair| pair[1] - pair[0])).collect();
    gaps.sort_by(f64::total_cmp);
    // With few distinct values, remembering them is cheaper than describing a lattice.
    gaps.first().filter(|&&least| least > 5.0 * slack && gaps.len() > 48)?;
    // Each longer gap is a whole number of steps, and sharpens the estimate for the next.
    let (length, steps) = gaps.iter().fold((0.0, 0.0), |(length, steps): (f64, f64), gap| {
        (length + gap, steps + if steps == 0.0 { 1.0 } else { (gap * steps / length).round() })
    });
    let step = length / steps;
    let along = |axis: usize| {
        // The origin is given near zero, so it must make up for the rounding of the step on the way there.
        let (level, stored) = (levels[axis][levels[axis].len() / 2], 1.0 / grid.lattice(step, 0.0)?.density(0.0, 0.0));
        let lattice = grid.lattice(step, level.rem_euclid(stored))?;
        positions
            .iter()
            .all(|position| (lattice.nearest(position[axis]) - position[axis]).abs() <= 0.5 * slack)
            .then_some(lattice)
    };
    Some([along(0)?, along(1)?, along(2)?])
}

pub fn uv_grid(values: &[Vec3], outline: &Attribute, uv_error: f64) -> Grid {
    let exact = Grid::fitting(outline.width * values.len(), |k| values[k / outline.width][k % outline.width]);
    let magnitude = BoundingBox::around(values.iter().copied()).magnitude() + uv_error;
    let step = 2.0 * (uv_error - rounding(outline.scalar, magnitude));
    (step > 0.0).then(|| coarser(exact, step, outline.scalar, magnitude)).flatten().unwrap_or(exact)
}

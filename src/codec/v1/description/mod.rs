//! The first stream: sizes, bounds, names, comments, and the outline of everything that the others fill in.

mod bounds;
mod labels;
mod numbers;
mod outline;

pub use bounds::{code_bound, stated};

use super::Choices;
use super::entropy::{Coder, Decoder};
use super::grid::Grid;
use super::surface::{BlockSize, Precision, Setting};
use crate::codec::header::Preface;
use crate::error::{Error, Result};
use crate::mesh::{Bounds, Format, Mesh};
use crate::options::Limits;

/// Counts are capped at this before they are added up and checked, so that no sum overflows.
const MOST_COUNT: i64 = 1 << 40;

/// What the decoded mesh takes in memory for each number, cell and corner, and for each attribute at a corner.
const BYTES_PER_NUMBER: u64 = 8;
const BYTES_PER_CELL: u64 = 5;
const BYTES_PER_CORNER: u64 = 4;
const BYTES_PER_ATTRIBUTE: u64 = 10;

#[derive(Clone, Default)]
pub struct Description {
    /// The mesh without its vertices, cells and their values.
    pub outline: Mesh,
    pub bounds: Bounds,
    pub subdivisions: u32,
    pub vertices: usize,
    /// How many vertices no cell uses.
    pub loose: usize,
    pub blocks: Vec<BlockSize>,
    pub grids: [Grid; 3],
    /// Whether positions are rounded to the grid, rather than found on it.
    pub rounded: bool,
    /// Whether the later streams predict from twins, which takes time to work out.
    pub has_twins: bool,
}

/// The cells of the mesh, and the corners of the surface.
#[derive(Clone, Copy)]
struct Totals {
    cells: u64,
    corners: u64,
}

impl Description {
    pub fn precision(&self) -> Precision {
        Precision { grids: self.grids, rounding: self.rounded.then_some((self.bounds, self.outline.position_scalar)) }
    }

    /// What the surface stream number `block` needs to know.
    pub fn setting<'a>(&self, block: usize, limits: &'a Limits) -> Setting<'a> {
        let is_split = self.blocks.len() > 1;
        Setting { precision: self.precision(), wants_twins: self.has_twins, is_first: block == 0, is_split, limits }
    }

    /// `blocks` is the number of surface streams. A decoder passes the default description as `truth`.
    pub fn code(
        coder: &mut impl Coder,
        truth: &Self,
        choices: Option<&dyn Choices>,
        blocks: usize,
        limits: &Limits,
    ) -> Result<Self> {
        let (mut result, totals) = Self::code_numbers(coder, truth, blocks, limits)?;
        result.outline = outline::code_outline(coder, &truth.outline, choices, limits)?;
        limits.check_bytes(result.memory(totals))?;
        Ok(result)
    }

    /// Decodes as far as the format. Nothing is allocated for the counts, so no limit applies to them.
    pub fn preface(decoder: &mut Decoder, blocks: usize) -> Result<Preface> {
        let (numbers, totals) = Self::code_numbers(decoder, &Self::default(), blocks, &Limits::NONE)?;
        Ok(Preface {
            format: outline::code_format(decoder, Format::default()),
            vertices: numbers.vertices as u64,
            cells: totals.cells,
            corners: totals.corners - numbers.loose as u64,
            bounds: numbers.bounds,
            subdivisions: numbers.subdivisions,
        })
    }

    /// Codes all but the outline.
    fn code_numbers(coder: &mut impl Coder, truth: &Self, blocks: usize, limits: &Limits) -> Result<(Self, Totals)> {
        let mut result = Self::default();
        let totals = result.code_sizes(coder, truth, blocks, limits)?;
        result.bounds = bounds::code_bounds(coder, &truth.bounds);
        if coder.rare(truth.subdivisions > 0) {
            // Two subdivisions make any action regular, so there are never more.
            result.subdivisions = 1 + u32::from(coder.flag(truth.subdivisions > 1));
        }
        result.rounded = result.bounds.max_error > 0.0 && coder.flag(truth.rounded);
        result.grids = code_grids(coder, truth.grids)?;
        result.has_twins = coder.flag(truth.has_twins);
        Ok((result, totals))
    }

    /// Codes the counts, and checks them before anything is allocated for them.
    fn code_sizes(&mut self, coder: &mut impl Coder, truth: &Self, blocks: usize, limits: &Limits) -> Result<Totals> {
        let mut cells = 0;
        let mut corners = 0;
        for block in 0..blocks {
            let truth = truth.blocks.get(block).copied().unwrap_or_default();
            let own_cells = coder.count(truth.cells as u64).min(MOST_COUNT as u64);
            // For a mesh of triangles this is zero, which takes one bit.
            let beyond_triangles = coder.signed_count(truth.corners as i64 - 3 * truth.cells as i64);
            let own_corners = beyond_triangles.saturating_add(3 * own_cells as i64).max(0);
            cells += own_cells;
            corners += own_corners.min(MOST_COUNT) as u64;
            limits.check_mesh(0, 0, corners)?;
            self.blocks.push(BlockSize { cells: own_cells as usize, corners: own_corners as usize });
        }
        // Every vertex has a corner, since the surface has a cell for each loose one.
        self.vertices = coder.below(corners as usize + 1, truth.vertices);
        if coder.rare(truth.loose > 0) {
            self.loose = coder.below(self.vertices + 1, truth.loose);
        }
        let loose = self.loose as u64;
        let cells = cells.checked_sub(loose).ok_or_else(|| Error::damaged("the counts disagree"))?;
        limits.check_mesh(self.vertices as u64, cells, corners - loose)?;
        Ok(Totals { cells, corners })
    }

    /// About how many bytes the values of the mesh will take.
    fn memory(&self, Totals { cells, corners }: Totals) -> u64 {
        let outline = &self.outline;
        let numbers_per_vertex = 3 + outline.vertex_columns.len() as u64;
        let numbers_per_cell = outline.cell_columns.iter().map(Vec::len).sum::<usize>() as u64;
        let numbers = numbers_per_vertex * self.vertices as u64 + numbers_per_cell * cells;
        let bytes_per_corner = BYTES_PER_CORNER + BYTES_PER_ATTRIBUTE * outline.attributes.len() as u64;
        BYTES_PER_NUMBER * numbers + BYTES_PER_CELL * cells + bytes_per_corner * corners
    }
}

/// The three axes share one grid, except that a lattice has an origin for each.
fn code_grids(coder: &mut impl Coder, truth: [Grid; 3]) -> Result<[Grid; 3]> {
    let x = Grid::code(coder, Some(truth[0]))?;
    let y = x.code_shifted(coder, truth[1]);
    let z = x.code_shifted(coder, truth[2]);
    Ok([x, y, z])
}

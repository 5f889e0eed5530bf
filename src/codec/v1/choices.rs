//! What the streams ask an encoder, where any answer would decode to the right mesh.
//!
//! Each answer is written into the stream. The searches behind them are in `encode/`, where they can change freely
//! and a decoder need not carry them.

use super::attributes::{Topology, Wedges, Weighting};
use super::grid::Grid;
use crate::geometry::Vec3;
use crate::mesh::Attribute;

/// An encoder has choices. A decoder passes `None` in their place.
pub trait Choices: Sync {
    /// The grid for the numbers of a column. Those that are not on it are patched.
    fn column_grid(&self, values: &[f64]) -> Grid;

    /// The grid for UVs whose components may each move by `uv_error`.
    fn uv_grid(&self, uvs: &[Vec3], outline: &Attribute, uv_error: f64) -> Grid;

    /// The grid for normals that are kept exactly.
    fn normal_grid(&self, normals: &[Vec3]) -> Grid;

    /// How to weight faces to predict the `normals` of `wedges`. Errors below `floor` cost nothing more.
    fn weighting(&self, topology: &Topology, wedges: &Wedges, normals: &[Vec3], floor: f64) -> Weighting;

    /// Whether to give an attribute the wedges `offered`, which cost nothing to code but may part corners with
    /// equal `keys`. `unsplit` is the number of wedges there would be with one for each point.
    fn takes_wedges(&self, topology: &Topology, offered: &Wedges, keys: &[u32], unsplit: usize) -> bool;
}

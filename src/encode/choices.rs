//! The encoder's answers to what the streams of version 1 leave open.

use super::precision::uv_grid;
use crate::codec::v1::Choices;
use crate::codec::v1::attributes::{Topology, Wedges, Weighting, geometric_normals};
use crate::codec::v1::grid::Grid;
use crate::geometry::Vec3;
use crate::mesh::{Attribute, ById, Id, WedgeId};
use crate::symmetry::sample;

/// How many normals each weighting is tried on.
const SAMPLED_NORMALS: usize = 200;

/// Chooses by samples and counts, without coding anything on trial.
pub struct Estimates;

impl Choices for Estimates {
    fn column_grid(&self, values: &[f64]) -> Grid {
        Grid::fitting(values.len(), |row| values[row])
    }

    fn uv_grid(&self, uvs: &[Vec3], outline: &Attribute, uv_error: f64) -> Grid {
        uv_grid(uvs, outline, uv_error)
    }

    fn normal_grid(&self, normals: &[Vec3]) -> Grid {
        Grid::fitting(3 * normals.len(), |k| normals[k / 3][k % 3])
    }

    fn weighting(&self, topology: &Topology, wedges: &Wedges, normals: &[Vec3], floor: f64) -> Weighting {
        let sampled = || sample(normals.len(), SAMPLED_NORMALS).map(WedgeId::new);
        let mut is_sampled = ById::filled(normals.len(), false);
        sampled().for_each(|wedge| is_sampled[wedge] = true);
        // An error costs about its logarithm in bits.
        let cost = |weighting| {
            let sums = geometric_normals(topology, wedges, weighting, |wedge| is_sampled[wedge]);
            let error = |wedge: WedgeId| Some(sums[wedge].normal.unit()?.distance(normals[wedge].unit()?));
            sampled().map(|wedge| libm::log2(floor + error(wedge).unwrap_or(1.0))).sum::<f64>()
        };
        let priced = (0..Weighting::COUNT).map(Weighting::with_number).map(|weighting| (cost(weighting), weighting));
        priced.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(Weighting::Angle, |(_, weighting)| weighting)
    }

    fn takes_wedges(&self, topology: &Topology, offered: &Wedges, keys: &[u32], unsplit: usize) -> bool {
        let mut needed: Vec<_> =
            offered.first_corners.iter().map(|&corner| (topology.point(corner), keys[corner])).collect();
        needed.sort_unstable();
        needed.dedup();
        // A needless split repeats a value, so they serve only if fewer than half of their splits are needless.
        let needless = offered.len() - needed.len();
        2 * needless < offered.len() - unsplit
    }
}

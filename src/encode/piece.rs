//! The encoder's choices about one piece: how precisely to place it, and what to store for its lifts.

use super::seeds::seed_order;
use crate::codec::v1::surface::{Aim, FINENESS, PiecePlan, Precision};
use crate::complex::{Cover, Orbit, Piece};
use crate::geometry::{BoundingBox, Isometry, Vec3};
use crate::mesh::{CellId, PointId, Shape};
use crate::symmetry::{Found, sample};

/// How many points a choice is judged on, and the fewest orbits.
const SAMPLED_POINTS: usize = 1024;
const LEAST_SAMPLED_ORBITS: usize = 8;

/// Noise above this share of the bound is averaged out of a lift.
const NOISY_SHARE: f64 = 0.15;
/// About what a corrected point costs.
const BITS_PER_CORRECTION: f64 = 10.0;
/// No motion is placed more finely than doubles can tell.
const FINEST_SHARE_OF_MAGNITUDE: f64 = 2e-16;
/// Cells with more corners name many images at once, and so are the last to be tried as seeds.
const LARGEST_CHEAP_SEED: usize = 4;

pub struct Chooser<'a> {
    pub found: &'a Found,
    pub shape: &'a Shape,
    pub precision: Precision,
}

impl Chooser<'_> {
    fn position(&self, point: PointId) -> Vec3 {
        self.shape.points[self.cover().instances[0].points[point]]
    }

    /// The members of a point's orbit, each taken back to it.
    fn folded(&self, maps: &[Isometry], point: PointId) -> impl Iterator<Item = Vec3> {
        let orbits = &self.cover().action.points;
        orbits.group().elements().map(move |g| maps[g.index()].inverse().apply(self.position(orbits.act(g, point))))
    }
}

impl PiecePlan for Chooser<'_> {
    fn piece(&self) -> &Piece {
        &self.found.piece
    }

    fn cover(&self) -> &Cover {
        &self.found.cover
    }

    fn aim(&self) -> Aim {
        let points = &self.cover().action.points.items;
        let extent = BoundingBox::around(sample(points.len(), SAMPLED_POINTS).map(|k| self.position(points[k])));
        let scatter = self.precision.step(extent.magnitude()).max(2.0 * self.found.noise);
        // The more images there are, the more a precise motion is worth.
        let share = 3.0 / ((points.len() as f64).sqrt() + 8.0);
        Aim { extent, tolerance: (share * scatter).max(extent.magnitude() * FINEST_SHARE_OF_MAGNITUDE) }
    }

    /// Weighs the bits of finer lifts against the corrections that they save.
    fn fineness(&self, maps: &[Isometry]) -> usize {
        let max_error = self.precision.rounding.map_or(0.0, |(bounds, _)| bounds.max_error);
        let orbits = &self.cover().action.points;
        let copies = self.piece().placements.len();
        let mut costs = [0.0; FINENESS.len()];
        for orbit in sample(orbits.fibers.orbit_count(), (SAMPLED_POINTS / maps.len()).max(LEAST_SAMPLED_ORBITS)) {
            let lift = orbits.orbit(Orbit(orbit as u32))[0];
            let stored = self.stored_position(maps, lift);
            let folded: Vec<Vec3> = self.folded(maps, lift).collect();
            for (cost, quarters) in costs.iter_mut().zip(FINENESS) {
                let rounded = self.precision.refined(quarters).on_grid(stored);
                let misses = folded.iter().filter(|image| image.distance(rounded) > max_error).count();
                let finer_bits = 3.0 * libm::log2(4.0 / quarters as f64);
                *cost += finer_bits + BITS_PER_CORRECTION * (misses * copies) as f64;
            }
        }
        (1..costs.len()).fold(0, |best, k| if costs[k] < costs[best] { k } else { best })
    }

    fn seeds(&self) -> Vec<CellId> {
        let polygons = &self.cover().action.polygons;
        let mut seeds = self.cover().lifting.polygons.clone();
        seeds.sort_by_key(|&cell| polygons.get(cell).len() > LARGEST_CHEAP_SEED);
        seed_order(seeds, &polygons.kinds, |cell| self.position(polygons.get(cell)[0]))
    }

    /// A rounded lift stands at the mean of a noisy orbit, if that can serve for all of it.
    fn stored_position(&self, maps: &[Isometry], point: PointId) -> Vec3 {
        let own = self.position(point);
        match self.precision.rounding {
            Some((bounds, _)) if self.found.noise > NOISY_SHARE * bounds.max_error => {
                let mean = Vec3::mean(self.folded(maps, point));
                if mean.distance(own) < bounds.max_error { mean } else { own }
            }
            _ => own,
        }
    }
}

//! Codes one piece: its group, its lifts, its placements, and then all their images.

use super::Ask;
use super::PieceRecord;
use super::block::Block;
use super::guide::Guide;
use super::layout::seed_order;
use super::lifts::Lifts;
use super::locus::Locus;
use super::motions::Aim;
use super::traversal::{Traversal, Traversed};
use super::unfold::{Patch, Real};
use super::{Precision, Source};
use crate::codec::v1::entropy::Coder;
use crate::complex::{Address, Fibers, Orbit};
use crate::error::{Error, Result};
use crate::geometry::{BoundingBox, Isometry, Vec3};
use crate::mesh::Bounds;
use crate::options::Limits;
use crate::symmetry::{Piece, sample};

/// The grids that a piece's lifts can be on, as quarters of the file's step.
const FINENESS: [u64; 4] = [4, 3, 2, 1];

/// Streams for which it pays to map memory early. A larger size is not taken on trust.
const PREPARED_CORNERS: std::ops::Range<usize> = 1 << 19..1 << 24;

/// The encoder's choices about a piece.
#[derive(Clone, Copy)]
struct Chooser<'a> {
    piece: &'a Piece,
    source: &'a Source<'a>,
    precision: Precision,
}

impl<'a> Chooser<'a> {
    fn position(self, point: u32) -> Vec3 {
        self.source.shape.points[self.piece.instances[0].points[point as usize] as usize]
    }

    fn aim(self) -> Aim {
        let points = &self.piece.points.items;
        let extent = BoundingBox::around(sample(points.len(), 1024).map(|k| self.position(points[k])));
        let step = self.precision.step(extent.magnitude());
        // The more images there are, the more a precise motion is worth.
        let share = 3.0 / ((points.len() as f64).sqrt() + 8.0);
        Aim { extent, tolerance: (share * step.max(2.0 * self.piece.noise)).max(extent.magnitude() * 2e-16) }
    }

    /// The members of a point's orbit, each taken back to it.
    fn folded(self, maps: &[Isometry], point: u32) -> impl Iterator<Item = Vec3> {
        let orbits = &self.piece.points;
        orbits.group().elements().map(move |g| maps[g.index()].inverse().apply(self.position(orbits.act(g, point))))
    }

    /// A rounded lift stands at the mean of its orbit, if that can serve for all of it.
    fn stored(self, maps: &[Isometry], point: u32) -> Vec3 {
        let is_noisy = |(bounds, _): &(Bounds, _)| self.piece.noise > 0.15 * bounds.max_error;
        let mean = self
            .precision
            .rounding
            .filter(is_noisy)
            .map(|(bounds, _)| (bounds.max_error, Vec3::mean(self.folded(maps, point))));
        mean.filter(|(bound, mean)| mean.distance(self.position(point)) < *bound)
            .map_or(self.position(point), |(_, mean)| mean)
    }

    /// Finer lifts leave more of the bound for noise, and so save corrections.
    fn fineness(self, maps: &[Isometry], max_error: f64) -> usize {
        let orbits = &self.piece.points;
        let mut costs = [0.0; FINENESS.len()];
        for orbit in sample(orbits.fibers.orbit_count(), (1024 / maps.len()).max(8)) {
            let lift = orbits.orbit(Orbit(orbit as u32))[0];
            let (stored, folded): (_, Vec<Vec3>) = (self.stored(maps, lift), self.folded(maps, lift).collect());
            for (cost, quarters) in costs.iter_mut().zip(FINENESS) {
                let rounded = self.precision.refined(quarters).on_grid(stored);
                let misses = folded.iter().filter(|image| image.distance(rounded) > max_error).count();
                *cost += 3.0 * libm::log2(4.0 / quarters as f64) + 10.0 * (misses * self.piece.instances.len()) as f64;
            }
        }
        (1..costs.len()).fold(0, |best, k| if costs[k] < costs[best] { k } else { best })
    }

    fn guide(self, maps: &'a [Isometry]) -> Guide<'a> {
        let Piece { points, polygons, polygon_orbits, instances, .. } = self.piece;
        let mut seeds: Vec<u32> = polygon_orbits.fibers.orbits().map(|orbit| polygon_orbits.orbit(orbit)[0]).collect();
        // A small cell names few images to get started.
        seeds.sort_by_key(|&cell| polygons.get(cell as usize).len() > 4);
        let seeds = seed_order(seeds, &polygons.kinds, |cell| self.position(polygons.get(cell as usize)[0]));
        Guide::new(polygons, instances[0].points.len(), Some((points, polygon_orbits)), seeds, move |point| {
            self.stored(maps, point)
        })
    }
}

impl<C: Coder> Block<'_, '_, C> {
    pub(super) fn code_piece(&mut self, piece: Option<&Piece>, limits: &Limits) -> Result<()> {
        let (start, precision) = (self.coder.position(), self.precision);
        let chooser = piece.zip(self.source).map(|(piece, source)| Chooser { piece, source, precision });
        let aim = chooser.map(Chooser::aim);
        let symmetry = self.motions.symmetry(self.coder, piece.map(|piece| piece.symmetry).zip(aim), limits)?;
        self.budget.hold(symmetry.group.order(), 256)?;
        let maps = symmetry.isometries();
        if let Some((bounds, _)) = precision.rounding {
            let truth = chooser.map_or(0, |chooser| chooser.fineness(&maps, bounds.max_error));
            let fineness = self.models.topology.number(self.coder, Ask::Fineness as u32, [0, 0], truth as u64);
            self.models.positions.set_grids(precision.refined(FINENESS[fineness.min(3) as usize]).grids);
        }
        self.models.ledger.groups += self.coder.position() - start;

        // The lifts count against the budget while they are read, and again among their images.
        let used = self.budget.used;
        let lifts = Lifts::<true>::new(Fibers::new(symmetry.group.group()), &maps, symmetry.centre);
        let (size, shape) = (self.budget.size, &mut self.surface.shape);
        let Traversed { lifts, guide, cells, elements } = rayon::in_place_scope(|scope| {
            // The traversal needs one thread, so another gets the memory ready for the images.
            if shape.cells.len() == 0 && PREPARED_CORNERS.contains(&size.corners) {
                let cells = size.cells.min(size.corners);
                scope.spawn(move |_| shape.map_memory(cells / 2, cells, size.corners));
            }
            let guide = chooser.map(|chooser| chooser.guide(&maps));
            Traversal::new(self.coder, &mut self.models, &mut self.budget, lifts, guide).run()
        })?;
        if cells.len() == 0 || cells.iter().any(<[u32]>::is_empty) {
            return Err(Error::damaged("a piece has an empty cell or none"));
        }
        self.budget.used = used;

        let start = self.coder.position();
        let truth = piece.map_or(0, |piece| piece.instances.len() as u64 - 1);
        let copies = self.models.topology.number(self.coder, Ask::Copies as u32, [0], truth);
        self.budget.hold(self.budget.admit_corners(copies)?, 200)?;
        let pivot = Locus::fixed_by(symmetry.centre, maps.iter().map(|map| map.linear))
            .project(Vec3::mean(lifts.positions.iter().copied()));
        let mut motions = vec![Isometry::IDENTITY];
        for copy in 1..=copies as usize {
            motions.push(self.motions.placement(
                self.coder,
                pivot,
                copy == 1,
                piece.map(|piece| piece.instances[copy].motion).zip(aim),
            ));
            self.budget.look_in(self.coder.position())?;
        }
        self.models.ledger.groups += self.coder.position() - start;

        let corners = cells
            .items
            .iter()
            .zip(elements)
            .map(|(&orbit, element)| Address { orbit: Orbit(orbit), element })
            .collect();
        let (points, positions, loci) = (lifts.frontier.fibers, lifts.positions, lifts.loci);
        let patch = Patch { points, positions, loci, cells, corners, maps: &maps, centre: symmetry.centre };
        let real = piece.zip(guide).map(|(piece, guide)| Real {
            piece,
            lifts: guide.lifts,
            addresses: guide.visited.iter().filter_map(|&cell| piece.polygon_orbits.address(cell)).collect(),
        });
        self.unfold(&patch, &motions, real)?;
        self.surface.stored_points += patch.positions.len();
        self.surface.pieces.push(PieceRecord {
            symmetry,
            motions,
            points: patch.points.member_count(),
            lift_positions: patch.positions,
        });
        Ok(())
    }
}

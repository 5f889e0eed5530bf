//! Matches the images of points to points, and gathers them into orbits.

use std::sync::OnceLock;

use super::fit;
use crate::complex::{Orbit, Orbits};
use crate::geometry::{Isometry, Mat3, Vec3};
use crate::group::Symmetry;
use crate::mesh::{CellId, Id, PointId, Shape, scramble};
use crate::nearest::Nearest;

/// The points of a shape, ready to be searched.
pub struct Cloud<'a> {
    pub shape: &'a Shape,
    pub centre: Vec3,
    /// The typical distance from a point to its neighbours.
    pub spacing: f64,
    pub index: Nearest<'a>,
    /// For each point, the mean of the centres of its cells. It tells apart points that nearly coincide.
    surroundings: OnceLock<Vec<Vec3>>,
}

/// Up to `most` numbers below `count`, spread without a pattern that a regular mesh could share.
pub fn sample(count: usize, most: usize) -> impl Iterator<Item = usize> + Clone {
    let taken = count.min(most);
    (0..taken).map(move |k| {
        let (start, end) = (k * count / taken, (k + 1) * count / taken);
        start + scramble(k as u64) as usize % (end - start)
    })
}

/// The median length of an edge or, without edges, the median distance to the nearest point.
fn spacing(shape: &Shape) -> f64 {
    let Shape { points, cells } = shape;
    let mut lengths: Vec<f64> =
        sample(cells.len(), 64).flat_map(|cell| shape.edge_lengths(CellId::new(cell)).take(4)).collect();
    lengths.retain(|&length| length > 0.0);
    if lengths.is_empty() {
        let gap = |own: usize| {
            let squares = points.iter().map(|&point| (point - points[PointId::new(own)]).length_squared());
            squares.filter(|&square| square > 0.0).fold(f64::MAX, f64::min).sqrt()
        };
        lengths.extend(sample(points.len(), 9).map(gap));
    }
    lengths.sort_by(f64::total_cmp);
    lengths.get(lengths.len() / 2).copied().unwrap_or(0.0)
}

impl<'a> Cloud<'a> {
    pub fn new(shape: &'a Shape) -> Self {
        let centre = Vec3::mean(shape.points.iter().copied());
        Self {
            shape,
            centre,
            spacing: spacing(shape),
            index: Nearest::new(&shape.points),
            surroundings: OnceLock::new(),
        }
    }

    /// At most `tolerance`. Past a share of the spacing, nearly every map takes points near to points,
    /// so a search would find the most candidates just where they mean the least.
    pub fn resolvable(&self, tolerance: f64) -> f64 {
        tolerance.min(0.4 * self.spacing)
    }

    #[inline]
    pub fn point(&self, point: PointId) -> Vec3 {
        self.shape.points[point]
    }

    pub fn len(&self) -> usize {
        self.shape.points.len()
    }

    /// Up to `most` of the points, spread evenly.
    pub fn sample(&self, most: usize) -> impl Iterator<Item = PointId> + Clone {
        sample(self.len(), most).map(PointId::new)
    }

    #[inline]
    pub fn nearest(&self, position: Vec3, radius: f64) -> Option<PointId> {
        self.index.nearest(position, radius)
    }

    fn surroundings(&self) -> &[Vec3] {
        self.surroundings.get_or_init(|| {
            let (shape, mut sums) = (self.shape, vec![(Vec3::ZERO, 0.0); self.len()]);
            for (cell, points) in shape.cells.ids().zip(shape.cells.iter()) {
                let centre = shape.centre(cell);
                for &point in points {
                    let (sum, count) = &mut sums[point];
                    (*sum, *count) = (*sum + (centre - self.point(point)), *count + 1.0);
                }
            }
            sums.iter()
                .zip(shape.points.iter())
                .map(|(&(sum, count), &point)| point + sum * (1.0 / f64::max(count, 1.0)))
                .collect()
        })
    }

    /// The point of this cloud that `map` takes the point `from` of `source` to, among those that are
    /// `free`. Of several within `radius`, cells break the tie.
    pub fn careful_image(
        &self,
        source: &Self,
        from: PointId,
        map: &Isometry,
        radius: f64,
        free: impl Fn(PointId) -> bool,
    ) -> Option<PointId> {
        let (position, around) = (map.apply(source.point(from)), map.apply(source.surroundings()[from]));
        let misfit =
            |&point: &PointId| self.point(point).distance(position) + self.surroundings()[point].distance(around);
        let near = self.index.within(position, radius, 16).into_iter().filter(|&point| free(point));
        near.min_by(|a, b| misfit(a).total_cmp(&misfit(b)))
    }

    /// The orbits that `symmetry` has on the points, matching within `radius`. With [`Coverage::All`]
    /// the search ends at the first point that has none, and returns that too.
    pub fn orbits(
        &self,
        symmetry: &Symmetry,
        radius: f64,
        coverage: Coverage,
        careful: bool,
    ) -> (Orbits<PointId>, Option<PointId>) {
        let maps = symmetry.isometries();
        let quick = |point: PointId, images: &mut [PointId]| {
            let position = self.point(point);
            let mut rest = images.iter_mut().zip(&maps).skip(1);
            !careful
                && rest
                    .all(|(image, map)| self.nearest(map.apply(position), radius).map(|near| *image = near).is_some())
        };
        let retry = |orbits: &mut Orbits<PointId>, point: PointId| {
            if coverage == Coverage::Some && !careful {
                return false;
            }
            let image = |map| self.careful_image(self, point, map, radius, |other| orbits.address(other).is_none());
            let images: Option<Vec<PointId>> =
                std::iter::once(Some(point)).chain(maps[1..].iter().map(image)).collect();
            !images.is_some_and(|images| orbits.add(&images)) && coverage == Coverage::All
        };
        let mut orbits = Orbits::new(symmetry.group.group(), self.len());
        let stray = orbits.complete(quick, retry);
        (orbits, stray)
    }

    /// The members of an orbit, each taken back by every element that leads to it. Under exact
    /// symmetry they all coincide with the lift.
    fn folded<'s>(
        &'s self,
        orbits: &'s Orbits<PointId>,
        maps: &'s [Isometry],
        orbit: Orbit,
    ) -> impl Iterator<Item = Vec3> + Clone + 's {
        let lift = orbits.orbit(orbit)[0];
        orbits.group().elements().map(move |g| maps[g.index()].inverse().apply(self.point(orbits.act(g, lift))))
    }

    /// Some orbits, enough to fit a frame to.
    fn some_orbits(orbits: &Orbits<PointId>) -> impl Iterator<Item = Orbit> + Clone {
        sample(orbits.fibers.orbit_count(), (4096 / orbits.group().order()).max(16)).map(|orbit| Orbit(orbit as u32))
    }

    /// Moves `symmetry` to fit its orbits best.
    pub fn refit(&self, symmetry: &Symmetry, orbits: &Orbits<PointId>) -> Symmetry {
        let (maps, mut pairs) = (symmetry.isometries(), Vec::new());
        for orbit in Self::some_orbits(orbits) {
            let mean = Vec3::mean(self.folded(orbits, &maps, orbit));
            let members = orbits.fibers.cosets(orbit).representatives.iter().zip(orbits.orbit(orbit));
            pairs.extend(members.map(|(g, &point)| (maps[g.index()].apply(mean), self.point(point))));
        }
        if pairs.is_empty() {
            return *symmetry;
        }
        let shift = fit::isometry(pairs.iter().copied(), Mat3::IDENTITY);
        Symmetry { frame: shift.linear * symmetry.frame, centre: shift.apply(symmetry.centre), ..*symmetry }
    }

    /// The typical distance between the image of a lift and the point that it stands for, as a geometric
    /// mean in which anything below `floor` counts as `floor`.
    pub fn noise(&self, symmetry: &Symmetry, orbits: &Orbits<PointId>, floor: f64) -> f64 {
        let maps = symmetry.isometries();
        let of_orbit = |orbit| {
            let lift = self.point(orbits.orbit(orbit)[0]);
            self.folded(orbits, &maps, orbit)
                .skip(1)
                .take(16)
                .map(move |point| libm::log2(point.distance(lift).max(floor)))
        };
        let (sum, count) =
            Self::some_orbits(orbits).take(256).flat_map(of_orbit).fold((0.0, 0.0), |(sum, n), x| (sum + x, n + 1.0));
        if count > 0.0 { libm::exp2(sum / count) } else { floor }
    }

    /// The farthest that any element takes any point from its image, and the lift of that orbit.
    pub fn deviation(&self, symmetry: &Symmetry, orbits: &Orbits<PointId>) -> (f64, PointId) {
        let (maps, mut folded, mut worst) = (symmetry.isometries(), Vec::new(), (0.0, PointId::NONE));
        for orbit in orbits.fibers.orbits() {
            // The deviation within an orbit is the diameter of its folded members.
            let mean = Vec3::mean(self.folded(orbits, &maps, orbit));
            folded.clear();
            folded.extend(self.folded(orbits, &maps, orbit).map(|point| (point.distance(mean), point)));
            let reach = folded.iter().map(|(radius, _)| *radius).fold(0.0, f64::max);
            folded.retain(|(radius, _)| radius + reach > worst.0);
            folded.sort_by(|a, b| b.0.total_cmp(&a.0));
            for (k, &(radius, a)) in folded.iter().enumerate().take(256) {
                for &(other, b) in &folded[k + 1..] {
                    if radius + other <= worst.0 {
                        break;
                    }
                    worst = if a.distance(b) > worst.0 { (a.distance(b), orbits.orbit(orbit)[0]) } else { worst };
                }
            }
        }
        worst
    }
}

/// How many of the points a symmetry must move onto points.
#[derive(Clone, Copy, PartialEq)]
pub enum Coverage {
    All,
    Some,
}

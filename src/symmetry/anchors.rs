//! Finds the isometries between two point sets by trying the possible images of two anchor points.
//!
//! Principal axes would not do: they are degenerate exactly when the group is large.

use rayon::prelude::*;

use super::cloud::Cloud;
use super::fit;
use crate::geometry::{Isometry, Mat3, Vec3, square};
use crate::mesh::{Id, PointId};

/// With more pairs of images than this for each point, shells are thinned by a second invariant.
const PAIRS_PER_POINT: usize = 256;
/// The most pairs of images that are compared by distance, and the most maps that are tested.
const MOST_PAIRS: usize = 1 << 29;
const MOST_MAPS: usize = 1 << 18;

/// What no isometry can change about a point, so that its image must agree within the tolerance.
struct Invariants {
    radii: Vec<f64>,
    /// The distance to the sixth neighbour, where radii tell too little.
    spacings: Option<Vec<f64>>,
}

impl Invariants {
    fn new(cloud: &Cloud) -> Self {
        Self { radii: cloud.shape.points.iter().map(|point| point.distance(cloud.centre)).collect(), spacings: None }
    }

    fn add_spacings(&mut self, cloud: &Cloud) {
        let index = &cloud.index;
        let spacing = |&point: &Vec3| {
            index.within(point, f64::MAX, 7).last().map_or(0.0, |&far| cloud.point(far).distance(point))
        };
        self.spacings = Some(cloud.shape.points.par_iter().map(spacing).collect());
    }

    /// For each point, about how many others it could be taken to.
    fn crowds(&self, tolerance: f64) -> Vec<u32> {
        let crowds = |values: &[f64]| {
            let largest = values.iter().copied().fold(0.0, f64::max);
            let bins = (4 * values.len()).min(1 << 16);
            let scale = 1.0 / (2.0 * tolerance).max(largest / bins as f64);
            let (bin, mut counts) = (|value: f64| ((value * scale) as usize).min(bins) + 1, vec![0u32; bins + 3]);
            values.iter().for_each(|&value| counts[bin(value)] += 1);
            values.iter().map(|&value| counts[bin(value) - 1..=bin(value) + 1].iter().sum()).collect::<Vec<u32>>()
        };
        let mut least = crowds(&self.radii);
        self.spacings
            .iter()
            .for_each(|spacings| least.iter_mut().zip(crowds(spacings)).for_each(|(a, b)| *a = b.min(*a)));
        least
    }

    /// The points here that the point `anchor` of `source` could be taken to.
    fn shell(&self, source: &Self, anchor: PointId, tolerance: f64) -> Vec<PointId> {
        let agree =
            |ours: &[f64], theirs: &[f64], point: PointId| (ours[point] - theirs[anchor]).abs() <= 2.0 * tolerance;
        let spacings = self.spacings.as_ref().zip(source.spacings.as_ref());
        let fits = |&point: &PointId| {
            agree(&self.radii, &source.radii, point) && spacings.is_none_or(|(a, b)| agree(a, b, point))
        };
        PointId::first(self.radii.len()).filter(fits).collect()
    }
}

/// The rarest point among those that are at least half as far out as the farthest, by `reach`.
fn rarest(crowds: &[u32], reach: impl Fn(PointId) -> f64) -> (PointId, f64) {
    let farthest = PointId::first(crowds.len()).map(&reach).fold(0.0, f64::max);
    let far =
        PointId::first(crowds.len()).map(|point| (point, reach(point))).filter(|&(_, reach)| reach >= 0.5 * farthest);
    far.min_by(|a, b| crowds[a.0].cmp(&crowds[b.0]).then(b.1.total_cmp(&a.1))).unwrap_or_default()
}

/// The isometries that take the centre of `source` to that of `target` and a sample of its points to
/// within about `tolerance` of points. With one cloud for both, these are its likely symmetries.
pub fn congruences(source: &Cloud, target: &Cloud, tolerance: f64) -> Vec<Isometry> {
    let (same, tolerance) = (std::ptr::eq(source, target), source.resolvable(tolerance));
    let (mut ours, mut theirs) = (Invariants::new(source), (!same).then(|| Invariants::new(target)));
    let offset = |cloud: &Cloud, point: PointId| cloud.point(point) - cloud.centre;
    let (anchors, shells, collinear) = loop {
        let crowds = ours.crowds(tolerance);
        let (first, _) = rarest(&crowds, |point| ours.radii[point]);
        let Some(axis) = source.shape.points.get(first).and_then(|_| offset(source, first).unit()) else {
            return Vec::new();
        };
        let (second, width) = rarest(&crowds, |point| offset(source, point).across(axis).length());
        let shells = [first, second].map(|anchor| theirs.as_ref().unwrap_or(&ours).shell(&ours, anchor, tolerance));
        if ours.spacings.is_some() || shells[0].len() * shells[1].len() <= PAIRS_PER_POINT * source.len() {
            break ([first, second].map(|anchor| offset(source, anchor)), shells, width <= tolerance);
        }
        ours.add_spacings(source);
        theirs.iter_mut().for_each(|theirs| theirs.add_spacings(target));
    };

    let frame = |[a, b]: [Vec3; 2]| a.unit().map(|z| Mat3::frame(z, if collinear { z.perpendicular() } else { b }));
    let Some(back) = frame(anchors).map(|frame| frame.transposed()) else { return Vec::new() };
    let seconds: Vec<Vec3> = shells[1].iter().map(|&point| offset(target, point)).collect();
    let span = anchors[0].distance(anchors[1]);
    let spans = square((span - tolerance).max(0.0))..=square(span + tolerance);
    let pairs_from = |&first: &PointId| {
        let (a, spans) = (offset(target, first), spans.clone());
        let partners = seconds.iter().filter(move |&&b| collinear || spans.contains(&(a - b).length_squared()));
        partners.take(if collinear { 1 } else { MOST_MAPS / 2 / shells[0].len() + 2 }).map(move |&b| [a, b])
    };
    let firsts = &shells[0][..shells[0].len().min(MOST_PAIRS / seconds.len().max(1))];
    let pairs: Vec<[Vec3; 2]> = firsts.par_iter().with_min_len(256).flat_map_iter(pairs_from).collect();

    let witnesses: Vec<Vec3> = source.sample(12).map(|point| offset(source, point)).chain(anchors).collect();
    let test = |pair: &[Vec3; 2], reverses: bool| {
        let guess = frame(*pair)? * Mat3::diagonal([1.0, if reverses { -1.0 } else { 1.0 }, 1.0]) * back;
        if same && guess.distance(&Mat3::IDENTITY) < 1e-12 {
            return Some((None, Isometry::about(source.centre, Mat3::IDENTITY)));
        }
        // Anchors that are each off by the tolerance tilt the guess by several times that.
        let (mut images, mut correlation) = ([PointId(0); 14], Mat3::default());
        for (image, &witness) in images.iter_mut().zip(&witnesses) {
            *image = target.nearest(target.centre + guess * witness, 12.0 * tolerance)?;
            correlation = correlation + Mat3::outer(offset(target, *image), witness);
        }
        let linear = if collinear { guess } else { fit::nearest_orthogonal(correlation, reverses)? };
        let close =
            |(&image, &witness): (&PointId, &Vec3)| offset(target, image).distance(linear * witness) <= 2.5 * tolerance;
        let map = Isometry { linear, from: source.centre, to: target.centre };
        images.iter().zip(&witnesses).all(close).then_some((Some((images, reverses)), map))
    };
    let both_ways = |pair| [false, true].into_iter().filter_map(move |reverses| test(pair, reverses));
    let mut found: Vec<_> = if pairs.len() < 256 {
        pairs.iter().flat_map(both_ways).collect()
    } else {
        pairs.par_iter().flat_map_iter(both_ways).collect()
    };
    found.sort_by_key(|(key, _)| *key);
    found.dedup_by_key(|(key, _)| *key);
    found.into_iter().map(|(_, map)| map).collect()
}

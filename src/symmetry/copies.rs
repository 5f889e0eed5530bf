//! Sorts connected components into classes of congruent copies.
//!
//! Invariants narrow each component's rivals down to a few, as in Shikhare, Bhakar and Mudur's work on
//! repeating features in engineering models.

use rayon::prelude::*;

use super::anchors::congruences;
use super::cloud::Cloud;
use super::fit;
use super::part::{Copy, Part};
use crate::complex::CellIndex;
use crate::geometry::{Isometry, Mat3, Vec3};
use crate::mesh::{CellId, NONE, PointId, Shape, gather, invert};

/// How many earlier classes a component is tried against.
const RIVALS: usize = 6;

/// A component, with what its copies must share with it.
struct Component {
    part: Part,
    counts: [usize; 3],
    extents: Vec3,
}

/// Merges parts that are copies of each other within `tolerance`, mirrored copies included.
pub fn classes(parts: Vec<Part>, tolerance: f64) -> Vec<Part> {
    let describe = |part: Part| {
        let Shape { points, cells } = &part.shape;
        let extents = fit::principal_extents(points, Vec3::mean(points.iter().copied()));
        Component { counts: [points.len(), cells.len(), cells.corner_count()], extents, part }
    };
    let mut components: Vec<Component> = parts.into_par_iter().map(describe).collect();
    components.sort_by(|a, b| a.counts.cmp(&b.counts).then(a.extents[0].total_cmp(&b.extents[0])));
    // Only components in one run of like sizes can be copies. Within it, the file's order picks the prototype.
    let mut runs: Vec<Vec<Component>> = Vec::new();
    for component in components {
        let is_like =
            |last: &Component| last.counts == component.counts && component.extents[0] - last.extents[0] <= tolerance;
        match runs.last_mut().filter(|run| run.last().is_some_and(is_like)) {
            Some(run) => run.push(component),
            None => runs.push(vec![component]),
        }
    }
    let mut classes: Vec<Part> = runs.into_par_iter().flat_map_iter(|run| merge_run(run, tolerance)).collect();
    classes.sort_by_key(Part::first_cell);
    classes
}

fn merge_run(mut run: Vec<Component>, tolerance: f64) -> Vec<Part> {
    run.sort_by_key(|component| component.part.first_cell());
    let mut classes: Vec<Component> = Vec::new();
    // Failures are the costly case, so a run of parts that are merely alike stops being searched.
    let mut patience = 64i64;
    for component in run {
        let is_rival = |class: &&mut Component| (class.extents - component.extents).largest_component() <= tolerance;
        let mut rivals = classes.iter_mut().rev().take(16 * RIVALS).filter(is_rival).take(RIVALS);
        let found = rivals.find_map(|class| {
            let (prototype, shape) = (&class.part.shape, &component.part.shape);
            let matched = same_numbering(&class.part, &component.part, tolerance).or_else(|| {
                let matched = (patience > 0).then(|| by_search(prototype, shape, tolerance)).flatten();
                patience += if matched.is_some() { 4 } else { -1 };
                matched
            });
            Some((class, matched?))
        });
        match found {
            Some((class, (motion, images))) => class.part.copies.push(renumbered(component.part, motion, &images)),
            None => classes.push(component),
        }
    }
    classes.into_iter().map(|class| class.part).collect()
}

/// A part as a copy of a prototype whose point `k` is its point `images[k]`.
fn renumbered(mut part: Part, motion: Isometry, images: &[PointId]) -> Copy {
    let own = part.copies.swap_remove(0);
    let inverse: Vec<PointId> = invert(images, images.len());
    let cells = part.shape.cells.map(|point| inverse[point]);
    Copy { motion, points: gather(&own.points, images), cells: Some(cells), origins: own.origins }
}

/// The best isometry for a known pairing of points, if it is within the tolerance.
fn fitted(prototype: &Shape, shape: &Shape, images: &[PointId], guess: Mat3, tolerance: f64) -> Option<Isometry> {
    let pairs = prototype.points.iter().zip(images).map(|(&from, &image)| (from, shape.points[image]));
    let motion = fit::isometry(pairs.clone(), guess);
    pairs.clone().all(|(from, to)| motion.apply(from).distance(to) <= tolerance).then_some(motion)
}

/// Modelling tools number a duplicate like its original, which also tells which of several
/// symmetric ways its attributes follow.
fn same_numbering(prototype: &Part, part: &Part, tolerance: f64) -> Option<(Isometry, Vec<PointId>)> {
    let by_origin = |part: &Part| {
        let mut order: Vec<PointId> = part.shape.points.ids().collect();
        order.sort_unstable_by_key(|&point| part.copies[0].points[point]);
        order
    };
    let ranks: Vec<u32> = invert(&by_origin(prototype), part.shape.points.len());
    let images = gather(&by_origin(part), &ranks);
    let attempt = |guess| fitted(&prototype.shape, &part.shape, &images, guess, tolerance);
    Some((attempt(Mat3::IDENTITY).or_else(|| attempt(Mat3::diagonal([-1.0, 1.0, 1.0])))?, images))
}

/// Of the congruences, takes the plainest among those that keep the most cells.
fn by_search(prototype: &Shape, shape: &Shape, tolerance: f64) -> Option<(Isometry, Vec<PointId>)> {
    let (source, target) = (Cloud::new(prototype), Cloud::new(shape));
    let mut maps = congruences(&source, &target, tolerance);
    maps.sort_by_key(|map| (-64.0 * map.linear.trace()) as i32);
    let (index, mut best) = (CellIndex::new(&shape.cells, shape.points.len()), None);
    for map in maps.iter().take(8) {
        let mut taken = vec![false; shape.points.len()];
        let image = |point: PointId| {
            let nearest = target.nearest(map.apply(source.point(point)), 4.0 * tolerance)?;
            let is_free = |other: PointId| !taken[other];
            let image = Some(nearest)
                .filter(|&p| is_free(p))
                .or_else(|| target.careful_image(&source, point, map, tolerance, is_free))?;
            taken[image] = true;
            Some(image)
        };
        let Some(images) = prototype.points.ids().map(image).collect::<Option<Vec<PointId>>>() else {
            continue;
        };
        let Some(motion) = fitted(prototype, shape, &images, map.linear, tolerance) else { continue };
        let is_lost = |&cell: &CellId| {
            index.find(prototype.cells.kinds[cell], &gather(&images, prototype.cells.get(cell))).next().is_none()
        };
        let lost = prototype.cells.ids().filter(is_lost).count() as u32;
        if lost < best.as_ref().map_or(NONE, |(lost, _, _)| *lost) {
            best = Some((lost, motion, images));
        }
        if lost == 0 {
            break;
        }
    }
    best.map(|(_, motion, images)| (motion, images))
}

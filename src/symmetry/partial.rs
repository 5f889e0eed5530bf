//! Point groups that cover only part of a shape.
//!
//! Pairs of congruent faces suggest maps, as in Mitra, Guibas and Pauly (2006). Each map is then grown
//! outwards by refitting, as in Simari, Kalogerakis and Singh (2006), and scored on a sample.

use rayon::prelude::*;

use super::cloud::{Cloud, Coverage, sample};
use super::fit;
use super::proposals::proposals;
use super::whole::PointAction;
use crate::geometry::{BoundingBox, Isometry, Mat3, Vec3, square};
use crate::group::Symmetry;
use crate::mesh::{Alignment, CellId, CellKind, Id, PointId, Shape, scramble};

/// How many points a map is scored on, and how many of those it must take to other points.
const SAMPLE: usize = 64;
const LEAST_VOTES: usize = 5;
/// How many faces each seed is paired with.
const PARTNERS: usize = 6;

/// How many points or cells a thread scans at once.
const RUN: usize = 1 << 16;

/// Faces with more corners are not paired.
const LARGEST_FACE: usize = 8;

struct Vote {
    map: Isometry,
    /// Which sample points it takes to other points.
    covered: u64,
}

/// The few most promising groups, with their orbits.
pub fn partial_groups<'a>(
    cloud: &'a Cloud,
    tolerance: f64,
    least_order: usize,
    most_order: usize,
) -> impl Iterator<Item = PointAction> + 'a {
    let points: Vec<Vec3> = cloud.sample(SAMPLE).map(|point| cloud.point(point)).collect();
    let mut votes = votes(cloud, &points, tolerance);
    votes.sort_by_key(|vote| std::cmp::Reverse(vote.covered.count_ones()));
    // A stray point far away says nothing about how precise a map is.
    let extent =
        cloud.shape.bounding_box().diagonal().min(2.0 * BoundingBox::around(points.iter().copied()).diagonal());

    let (mut ranked, mut explained): (Vec<(f64, Symmetry)>, _) = (Vec::new(), vec![false; votes.len()]);
    for _ in 0..4 {
        let Some(leader) = explained.iter().position(|&explained| !explained) else { break };
        let near = Vec3::mean((0..points.len()).filter(|k| votes[leader].covered >> k & 1 == 1).map(|k| points[k]));
        let mut maps = vec![votes[leader].map];
        explained[leader] = true;
        for (k, vote) in
            votes.iter().enumerate().filter(|&(k, vote)| k != leader && vote.covered & votes[leader].covered != 0)
        {
            maps.push(vote.map);
            if fit::common_fixed_point(&maps, near).1 <= 2.0 * tolerance { explained[k] = true } else { _ = maps.pop() }
        }
        let centre = fit::common_fixed_point(&maps, near).0;
        let linear: Vec<Mat3> = maps.iter().map(|map| map.linear).chain([Mat3::IDENTITY]).collect();
        let mut best: Option<(f64, Symmetry)> = None;
        for symmetry in proposals(&linear, centre, 4.0 * tolerance / extent) {
            let order = symmetry.group.order();
            // A larger group on less of the shape goes first, since a smaller one can still take the rest.
            let worth = |covered: usize| covered as f64 * libm::log2(order as f64);
            let to_beat = best.map_or(worth(LEAST_VOTES - 1), |(worth, _)| worth);
            if !(least_order..=most_order.min(2 * cloud.len())).contains(&order) || worth(points.len()) <= to_beat {
                continue;
            }
            let needed = (1..=points.len()).find(|&covered| worth(covered) > to_beat).unwrap_or(0).max(LEAST_VOTES);
            if let Some(covered) = coverage(cloud, &symmetry, &points, 2.0 * tolerance, needed) {
                best = Some((worth(covered), symmetry));
            }
        }
        ranked.extend(best);
    }
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let action = move |(_, symmetry): (f64, Symmetry)| {
        let (orbits, _) = cloud.orbits(&symmetry, 2.0 * tolerance, Coverage::Some, false);
        PointAction { symmetry: cloud.refit(&symmetry, &orbits), orbits }
    };
    ranked.into_iter().map(action).filter(PointAction::is_faithful)
}

/// How many of `points` seem to have whole orbits, if that is at least `needed`.
fn coverage(cloud: &Cloud, symmetry: &Symmetry, points: &[Vec3], radius: f64, needed: usize) -> Option<usize> {
    let generators = symmetry.generators();
    // A few long words reach the far side of a large group.
    let mut maps = generators.clone();
    if symmetry.group.order() > 2 {
        (0..3).for_each(|k| maps.push((0..3 + 4 * k).fold(maps[maps.len() - 1], |word, _| generators[0].after(&word))));
    }
    let (mut covered, mut moved) = (points.len(), vec![0; generators.len()]);
    for &point in points {
        if maps.iter().all(|map| cloud.nearest(map.apply(point), radius).is_some()) {
            moved
                .iter_mut()
                .zip(&maps)
                .for_each(|(moved, map)| *moved += usize::from(map.apply(point).distance(point) > radius));
        } else {
            covered = Some(covered - 1).filter(|&covered| covered >= needed)?;
        }
    }
    moved.iter().all(|&moved| 3 * moved >= covered).then_some(covered)
}

fn votes(cloud: &Cloud, points: &[Vec3], tolerance: f64) -> Vec<Vote> {
    let shape = cloud.shape;
    let perimeter = |cell: CellId| match shape.cells.corners(cell).len() {
        3..=LARGEST_FACE if shape.cells.kinds[cell] == CellKind::Face => shape.edge_lengths(cell).sum::<f64>() as f32,
        _ => f32::NAN,
    };
    let perimeters: Vec<f32> = shape.cells.ids().in_parallel().with_min_len(RUN).map(perimeter).collect();
    let mut seeds: Vec<CellId> = sample(perimeters.len(), (perimeters.len() / 24).clamp(8, 24))
        .map(CellId::new)
        .filter(|&cell| perimeters[cell] > 0.0)
        .collect();
    seeds.sort_by(|&a, &b| perimeters[b].total_cmp(&perimeters[a]));

    let mut votes: Vec<Vote> = Vec::new();
    for seed in seeds {
        let (centre, window) = (shape.centre(seed), (2.0 * tolerance) as f32 + 1e-6 * perimeters[seed]);
        let similar = scan(&perimeters, |perimeter, cell: CellId| {
            ((perimeter - perimeters[seed]).abs() <= window && cell != seed).then_some(cell)
        });
        let mut partners: Vec<_> = sample(similar.len(), (perimeters.len() / 32).clamp(128, 4096))
            .flat_map(|k| alignments(shape, seed, similar[k], tolerance))
            .collect();
        partners.sort_by_cached_key(|&(misfit, cell, way)| {
            (misfit, scramble((cell.index() * 31 + way.start + seed.index()) as u64))
        });
        let mut ladder = None;
        // Mirrors are the commonest partial symmetry, and cost nothing to recognise among many partners.
        let mirrors =
            partners.iter().filter_map(|&(_, cell, way)| mirror(shape, seed, cell, way, tolerance)).take(PARTNERS);
        let others = partners
            .iter()
            .filter(|(_, _, way)| !way.reversed)
            .take(PARTNERS)
            .filter_map(|&(_, cell, way)| rotation(shape, seed, cell, way, tolerance));
        for guess in mirrors.chain(others) {
            let agrees = |vote: &Vote| {
                vote.map.linear.distance(&guess.linear) < 0.02
                    && vote.map.apply(centre).distance(guess.apply(centre)) < 4.0 * tolerance
            };
            if votes.iter().any(agrees) {
                continue;
            }
            let ladder = ladder.get_or_insert_with(|| ladder_around(cloud, centre));
            let Some(map) = grow(cloud, shape.corner_positions(seed), ladder, guess, tolerance) else { continue };
            let is_moved = |point: Vec3| {
                map.apply(point).distance(point) > tolerance
                    && cloud.nearest(map.apply(point), 2.0 * tolerance).is_some()
            };
            let covered =
                points.iter().enumerate().fold(0, |covered, (k, &point)| covered | u64::from(is_moved(point)) << k);
            let has_fixed_point = fit::common_fixed_point(&[map], centre).1 <= 2.0 * tolerance;
            votes.push(Vote { map, covered: if has_fixed_point { covered } else { 0 } });
        }
    }
    votes.retain(|vote| vote.covered.count_ones() as usize >= LEAST_VOTES);
    votes
}

/// What `pick` makes of each item and its index, in order.
fn scan<I: Id, T: Copy + Sync, U: Send>(items: &[T], pick: impl Fn(T, I) -> Option<U> + Sync) -> Vec<U> {
    let of_run = |(run, items): (usize, &[T])| {
        items.iter().zip(run * RUN..).filter_map(|(&item, k)| pick(item, I::new(k))).collect::<Vec<U>>()
    };
    items.par_chunks(RUN).enumerate().flat_map_iter(of_run).collect()
}

/// The ways to lay `seed` on `cell` that keep the lengths of its edges, each with a coarse misfit.
fn alignments(
    shape: &Shape,
    seed: CellId,
    cell: CellId,
    tolerance: f64,
) -> impl Iterator<Item = (u32, CellId, Alignment)> {
    let (ours, theirs) = (shape.cells.get(seed), shape.cells.get(cell));
    let degree = if ours.len() == theirs.len() { ours.len() } else { 0 };
    let lengths = |corners: &[PointId]| -> [f64; LARGEST_FACE] {
        let at = |k: usize| shape.points[corners[if k == degree { 0 } else { k }]];
        std::array::from_fn(|k| if k < degree { at(k).distance(at(k + 1)) } else { 0.0 })
    };
    let (ours, theirs) = (lengths(ours), lengths(theirs));
    (0..2 * degree).filter_map(move |k| {
        let way = Alignment { start: k / 2, reversed: k % 2 == 1 };
        let misfit = (0..degree).try_fold(0.0, |worst: f64, edge| {
            let misfit = (ours[edge] - theirs[way.position(edge + usize::from(way.reversed), degree)]).abs();
            (misfit <= tolerance).then_some(worst.max(misfit))
        })?;
        Some(((8.0 * misfit / tolerance) as u32, cell, way))
    })
}

fn corner_pairs(
    shape: &Shape,
    seed: CellId,
    cell: CellId,
    way: Alignment,
) -> impl Iterator<Item = (Vec3, Vec3)> + Clone {
    let theirs = shape.cells.get(cell);
    shape
        .corner_positions(seed)
        .enumerate()
        .map(move |(k, ours)| (ours, shape.points[theirs[way.position(k, theirs.len())]]))
}

/// The reflection that lays `seed` on `cell`, if one does.
fn mirror(shape: &Shape, seed: CellId, cell: CellId, way: Alignment, tolerance: f64) -> Option<Isometry> {
    let (from, to) = way.reversed.then(|| (shape.centre(seed), shape.centre(cell)))?;
    let map = Isometry::about((from + to) * 0.5, Mat3::reflection((to - from).unit()?));
    corner_pairs(shape, seed, cell, way).all(|(a, b)| map.apply(a).distance(b) <= 2.0 * tolerance).then_some(map)
}

/// The rigid motion that lays `seed` on `cell`, if it could be a rotation: one that does not slide along its axis.
fn rotation(shape: &Shape, seed: CellId, cell: CellId, way: Alignment, tolerance: f64) -> Option<Isometry> {
    let map = fit::isometry(corner_pairs(shape, seed, cell, way), Mat3::IDENTITY);
    let [_, x, y, z] = map.linear.quaternion();
    let (axis, travel) = (Vec3([x, y, z]), map.to - map.from);
    (axis.length() > 1e-3 && travel.dot(axis.unit()?).abs() <= 2.0 * tolerance + 0.02 * travel.length()).then_some(map)
}

/// Points at ever greater distances from `centre`.
fn ladder_around(cloud: &Cloud, centre: Vec3) -> Vec<Vec3> {
    const NEAREST: usize = 48;
    let mut far: Vec<(f64, Vec3)> =
        cloud.sample(256).map(|point| cloud.point(point)).map(|p| (p.distance(centre), p)).collect();
    far.sort_by(|a, b| a.0.total_cmp(&b.0));
    // A scan for each seed costs less than the tree that a search would need. The sample tells how far to look.
    let reach = far.get(128 * far.len() / cloud.len() + 2).map_or(f64::MAX, |&(distance, _)| square(distance));
    let mut near = scan(&cloud.shape.points, |point, id: PointId| {
        Some((point - centre).length_squared()).filter(|&square| square <= reach).map(|square| (square.to_bits(), id))
    });
    if near.len() > NEAREST {
        near.select_nth_unstable(NEAREST);
        near.truncate(NEAREST);
    }
    near.sort_unstable();
    let ranks = || std::iter::successors(Some(3), |rank| Some(rank + 1 + rank / 3));
    let near = ranks().map_while(|rank| near.get(rank)).map(|&(_, point)| cloud.point(point));
    near.chain(ranks().map_while(|rank| far.get(rank - 3)).map(|&(_, point)| point)).collect()
}

/// Refits `map` to more and more distant points, or gives up if the seed's surroundings do not follow it.
fn grow(
    cloud: &Cloud,
    seed: impl Iterator<Item = Vec3>,
    ladder: &[Vec3],
    mut map: Isometry,
    tolerance: f64,
) -> Option<Isometry> {
    let mut pairs: Vec<(Vec3, Vec3)> =
        seed.filter_map(|a| Some((a, cloud.point(cloud.nearest(map.apply(a), 3.0 * tolerance)?)))).collect();
    let (origin, seeded) = (pairs.first()?.0, pairs.len());
    let mut reach = pairs.iter().map(|(a, _)| a.distance(origin)).fold(tolerance, f64::max);
    for (rung, &point) in ladder.iter().enumerate() {
        let distance = point.distance(origin);
        if let Some(image) = cloud.nearest(map.apply(point), tolerance * (2.0 + distance / reach).min(8.0)) {
            pairs.push((point, cloud.point(image)));
            if distance > 2.0 * reach {
                (map, reach) = (fit::isometry(pairs.iter().copied(), map.linear), distance);
            }
        }
        if rung == 7 && pairs.len() < seeded + 4 {
            return None;
        }
    }
    map = fit::isometry(pairs.iter().copied(), map.linear);
    pairs.retain(|&(a, b)| map.apply(a).distance(b) <= tolerance);
    (pairs.len() >= seeded + 4).then(|| fit::isometry(pairs.iter().copied(), map.linear))
}

//! Codes normals. Most are a weighted mean of the normals of the faces that share them, and so nearly free.

use rayon::prelude::*;

use super::blend::Blend;
use super::{Topology, Wedges};
use crate::codec::v1::entropy::{Coder, Effort, Hint, Memo, Model, Scale, Values, context};
use crate::codec::v1::grid::{Grid, decade, decimal, nearest_whole};
use crate::error::Result;
use crate::geometry::{Mat3, Vec3, polar_angle};
use crate::symmetry::sample;

/// How a tool weighted the faces around a normal.
#[derive(Clone, Copy, PartialEq)]
enum Weighting {
    Angle,
    Area,
    Equal,
    AngleAndArea,
}

const WEIGHTINGS: [Weighting; 4] = [Weighting::Angle, Weighting::Area, Weighting::Equal, Weighting::AngleAndArea];
const PREDICTORS: usize = 4;

/// A corner's share of its wedge's normal, and how far a unit of error in position could turn it.
fn contribution(topology: &Topology, corner: usize, weighting: Weighting) -> (Vec3, f64) {
    let [a, b] = [topology.next(corner), topology.previous(corner)]
        .map(|other| topology.position(other) - topology.position(corner));
    let (cell, parallelogram) = (topology.owner(corner), a.cross(b).length());
    let angle = || polar_angle(a.dot(b), parallelogram);
    let weight = match weighting {
        Weighting::Angle => angle(),
        Weighting::Area => parallelogram,
        Weighting::Equal => 1.0,
        Weighting::AngleAndArea => angle() * parallelogram,
    };
    let weight = if weight.is_finite() { weight } else { 0.0 };
    (
        topology.normals[cell] * weight,
        weight * (a.length_squared().max(b.length_squared()).sqrt() / parallelogram).min(1e30),
    )
}

/// For each of the `wanted` wedges: its summed normal, and that normal's sensitivity to error in position.
fn geometric_normals(
    topology: &Topology,
    wedges: &Wedges,
    weighting: Weighting,
    wanted: impl Fn(usize) -> bool,
) -> Vec<(Vec3, f64)> {
    let mut sums = vec![(Vec3::ZERO, 0.0); wedges.len()];
    let (mut corners, mut shares) = (Vec::new(), Vec::new());
    let mut wanted = (0..wedges.of_corner.len()).filter(|&corner| wanted(wedges.of_corner[corner] as usize));
    // Threads find the shares, a batch at a time. Adding them up in order keeps the sums the same.
    loop {
        corners.clear();
        corners.extend(wanted.by_ref().take(1 << 14));
        if corners.is_empty() {
            break;
        }
        let share = |&corner: &usize| contribution(topology, corner, weighting);
        corners.par_iter().with_min_len(1 << 10).map(share).collect_into_vec(&mut shares);
        for (&corner, &(share, own)) in corners.iter().zip(&shares) {
            if let Some((sum, sensitivity)) = sums.get_mut(wedges.of_corner[corner] as usize) {
                (*sum, *sensitivity) = (*sum + share, *sensitivity + own);
            }
        }
    }
    sums
}

/// The weighting that predicts a sample of the true normals best.
fn best_weighting(topology: &Topology, wedges: &Wedges, truth: &[Vec3], floor: f64) -> usize {
    let mut wanted = vec![false; truth.len()];
    sample(truth.len(), 200).for_each(|wedge| wanted[wedge] = true);
    let cost = |&weighting: &Weighting| {
        let sums = geometric_normals(topology, wedges, weighting, |wedge| wanted.get(wedge) == Some(&true));
        let error = |wedge: usize| Some(sums[wedge].0.unit()?.distance(truth[wedge].unit()?));
        sample(truth.len(), 200).map(|wedge| libm::log2(floor + error(wedge).unwrap_or(1.0))).sum::<f64>()
    };
    WEIGHTINGS.iter().map(cost).zip(0..).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, k)| k)
}

/// What is known when a normal is coded.
struct Outlook {
    /// Unit vectors: the geometry's, the twin's, the geometry's with the twin's error, and with the neighbours' error.
    predictions: [Option<Vec3>; PREDICTORS],
    /// Normals that this one may simply repeat: the twin's, turned, the last in its face, the last at
    /// its point, and the last that had much the same prediction.
    repeats: [Option<Vec3>; 4],
    /// The length of the geometry's normal, before it was made a unit vector.
    length: f64,
    sensitivity: f64,
    /// 0 for a wedge of one corner, which belongs to a flat face.
    class: usize,
}

/// Codes the normal of each wedge: exactly, or if `chord` is positive, as a unit vector within it.
pub fn code_normals(
    coder: &mut impl Coder,
    effort: Effort,
    topology: &Topology,
    wedges: &Wedges,
    chord: f64,
    truth: &[Vec3],
) -> Result<Vec<Vec3>> {
    let mut method = match chord > 0.0 {
        true => Method::Rounded(Rounded::new(effort, wedges.len(), chord)),
        false => {
            let grid = Grid::code(
                coder,
                (!truth.is_empty()).then(|| Grid::fitting(3 * truth.len(), |k| truth[k / 3][k % 3])),
            )?;
            Method::Exact(Box::new(Exact {
                grid,
                values: Values::new(effort, wedges.len()),
                lengths: Blend::new([0.01, 0.1, 0.1]),
                last_length: 1.0,
            }))
        }
    };
    let floor = match &method {
        Method::Rounded(_) => 0.5 * chord,
        Method::Exact(exact) => (0.5 / exact.grid.density(0.5, 0.0)).min(1.0),
    };
    let weighting = WEIGHTINGS[coder
        .below(WEIGHTINGS.len(), if truth.is_empty() { 0 } else { best_weighting(topology, wedges, truth, floor) })];
    let sums = geometric_normals(topology, wedges, weighting, |_| true);
    let mut sizes = vec![0u8; wedges.len()];
    wedges
        .of_corner
        .iter()
        .for_each(|&wedge| sizes.get_mut(wedge as usize).into_iter().for_each(|size| *size = size.saturating_add(1)));

    let (mut normals, mut at_point): (Vec<Vec3>, _) =
        (Vec::with_capacity(wedges.len()), vec![None; topology.surface.shape.points.len()]);
    let (mut blends, mut memo) = ([Blend::new([0.01, 0.005, 0.02, 0.02]); 3], Memo::<Vec3>::new(wedges.len()));
    for (wedge, &corner) in wedges.first_corners.iter().enumerate() {
        let (corner, (sum, sensitivity)) = (corner as usize, sums[wedge]);
        let geometric = sum.unit();
        let known = |corner: usize| Some(wedges.of_corner[corner] as usize).filter(|&other| other < wedge);
        let error_at = |other: usize| Some(normals[other].unit()? - sums[other].0.unit().unwrap_or_default());
        let twin = topology.twin(corner).and_then(|twin| Some((known(twin)?, topology.owner(twin))));
        let carry = |vector: Vec3| twin.map(|(_, from)| topology.carry(vector, from, topology.owner(corner)));
        let beside = [topology.previous(corner), topology.next(corner)].map(known);
        let nearby = beside
            .iter()
            .flatten()
            .filter_map(|&other| error_at(other))
            .fold(None, |sum: Option<Vec3>, error| Some(sum.map_or(error, |sum| (sum + error) * 0.5)));
        let turned = twin.and_then(|(twin, _)| carry(normals[twin]));
        let with_error = |error: Option<Vec3>| (geometric.unwrap_or_default() + error?).unit();
        let fallback = normals.last().and_then(|last| last.unit()).filter(|_| geometric.is_none() && nearby.is_none());
        let predictions = [
            geometric,
            turned.and_then(Vec3::unit),
            with_error(twin.and_then(|(twin, _)| carry(error_at(twin)?))),
            with_error(nearby).or(fallback),
        ];

        // Mirror images of a normal recur as often as the normal does, so the memo ignores signs.
        let rough = geometric.unwrap_or_default();
        let key = Memo::<Vec3>::key(rough.0.map(|x| nearest_whole(x.abs() * 48.0) as i64));
        let recalled = memo.get(key).map(|sizes| Vec3(std::array::from_fn(|k| sizes[k].copysign(rough[k]))));
        let point = topology.point(corner) as usize;
        let repeats = [turned, beside[0].or(beside[1]).map(|other| normals[other]), at_point[point], recalled];
        let class = usize::from(sizes[wedge] > 1) + usize::from(sizes[wedge] > 3);
        let outlook = Outlook {
            predictions,
            repeats,
            length: sum.length(),
            sensitivity: sensitivity / (sum.length() + 1e-300),
            class,
        };

        let blend = &mut blends[class];
        let weights = blend.weights(predictions.map(|prediction| prediction.is_some()));
        let mixed = predictions
            .iter()
            .zip(weights)
            .fold(Vec3::ZERO, |sum, (prediction, weight)| sum + prediction.unwrap_or_default() * weight);
        let predicted = mixed.unit().unwrap_or(Vec3::unit_axis(2));
        let spread = predictions
            .iter()
            .zip(weights)
            .fold(0.0, |sum, (p, weight)| sum + p.map_or(0.0, |p| p.distance(predicted)) * weight.sqrt());
        let [expected, recent] = blend.expected(&weights);
        let (sizes, truth) = ([0.5 * (expected + recent), spread], truth.get(wedge).copied().unwrap_or_default());
        let normal = match &mut method {
            Method::Rounded(rounded) => rounded.code(coder, &outlook, predicted, sizes, truth),
            Method::Exact(exact) => exact.code(coder, &outlook, predicted, sizes, truth),
        };
        if let Some(unit) = normal.unit() {
            blend.update(
                predictions.map(|prediction| prediction.map(|p| p.distance(unit))),
                predicted.distance(unit),
                floor,
            );
        }
        memo.set(key, normal.map(f64::abs));
        at_point[point] = Some(normal);
        normals.push(normal);
    }
    Ok(normals)
}

enum Method {
    Rounded(Rounded),
    Exact(Box<Exact>),
}

/// Keeps any guess that is within the bound. Otherwise codes a point of a hexagonal lattice around the prediction.
struct Rounded {
    model: Model,
    /// The bound, less what printing may cost, and the power of ten that normals are printed to.
    reach: f64,
    chord: f64,
    power: f64,
    /// The latest answers for each guess, two bits each.
    records: [u32; 5],
}

impl Rounded {
    fn new(effort: Effort, count: usize, chord: f64) -> Self {
        let power = decimal(1.0, 1 - decade(chord.min(1.0)));
        Self { model: Model::new(effort, count), reach: chord.min(1.0) - 0.9 / power, chord, power, records: [0; 5] }
    }

    fn print(&self, normal: Vec3) -> Vec3 {
        normal.map(|x| nearest_whole(x * self.power) / self.power + 0.0)
    }

    fn code(
        &mut self,
        coder: &mut impl Coder,
        outlook: &Outlook,
        predicted: Vec3,
        sizes: [f64; 2],
        truth: Vec3,
    ) -> Vec3 {
        let truth = truth.unit().unwrap_or(predicted);
        let [turned, beside, at_point, recalled] = outlook.repeats;
        let guesses =
            [turned, Some(predicted), recalled, beside, at_point].map(|guess| guess.map(|guess| self.print(guess)));
        let (class, doubt) = (outlook.class as u32, Scale::of(outlook.sensitivity).0);
        let mut attempt = 0;
        for (k, guess) in guesses.iter().enumerate() {
            let is_new = |guess: &Vec3| {
                guesses[..k].iter().flatten().all(|refused| refused.distance(*guess) > 0.25 * self.chord)
            };
            let Some(guess) = guess.filter(is_new) else { continue };
            let distance =
                Scale::of(2.0 * guess.distance(outlook.predictions[0].unwrap_or(predicted)) / self.chord).0.min(18);
            let backers = guesses[k + 1..].iter().fold(0, |backers, other| {
                backers << 1 | u32::from(other.is_some_and(|other| other.distance(guess) <= self.chord))
            });
            let (which, is_axial) = (k as u32, u32::from(guess.0.contains(&0.0)));
            let contexts = [
                context([which, attempt.min(1), self.records[k] & 15]),
                context([which, distance / 2, class]),
                context([which, backers, attempt.min(1)]),
                context([which, doubt, is_axial]),
                context([
                    which,
                    Scale::of(sizes[0] / self.chord).0.min(12),
                    Scale::of(4.0 * sizes[1] / self.chord).0.min(12) / 2,
                ]),
            ];
            let fits = guess.unit().is_some_and(|unit| unit.distance(truth) <= self.chord);
            let is_kept = self.model.biased_bit(coder, 0, if k < 2 { 1.0 } else { -1.0 }, contexts, fits);
            (self.records[k], attempt) = (self.records[k] << 2 | (1 + u32::from(is_kept)), attempt + 1);
            if is_kept {
                return guess;
            }
        }

        // Stereographic projection reaches all but the opposite direction, and only shrinks errors on the way back.
        let is_flipped = self.model.biased_bit(coder, 1, -3.0, [0], truth.dot(predicted) < -0.5);
        let pole = if is_flipped { -predicted } else { predicted };
        let frame = Mat3::frame(pole, pole.perpendicular());
        let local = frame.transposed() * truth;
        let (column, row) = (3f64.sqrt() * self.reach, 1.5 * self.reach);
        let [x, y] = [local[0], local[1]].map(|component| 2.0 * component / (1.0 + local[2]).max(0.1));
        let offset = |j: i64| 0.5 * (j & 1) as f64;
        let nearest = [(y / row).floor() as i64, (y / row).floor() as i64 + 1]
            .map(|j| (nearest_whole(x / column - offset(j)) as i64, j));
        let place = |(i, j): (i64, i64)| Vec3([(i as f64 + offset(j)) * column, j as f64 * row, 0.0]);
        let (i, j) = nearest[usize::from(
            place(nearest[1]).distance(Vec3([x, y, 0.0])) < place(nearest[0]).distance(Vec3([x, y, 0.0])),
        )];
        let scales = [Scale::of(sizes[0].max(self.chord) / column), Scale::of(sizes[1] / column), Scale(doubt)];
        let j = self.model.residual(coder, class << 2, scales, 0, j);
        let scales =
            [scales[0].max(Scale::of(0.5 * j.unsigned_abs() as f64)), Scale::of(j.unsigned_abs() as f64), scales[2]];
        let i = self
            .model
            .residual(coder, class << 2 | (1 + (j & 1) as u32 + 2 * u32::from(j == 0)), scales, 0, i.wrapping_neg())
            .wrapping_neg();
        let plane = place((i, j));
        let quarter = 0.25 * plane.length_squared();
        self.print((frame * Vec3([plane[0], plane[1], 1.0 - quarter])).unit().unwrap_or(pole))
    }
}

/// Codes the two smaller components, and then the largest from the normal's likely length.
struct Exact {
    grid: Grid,
    values: Values,
    lengths: Blend<3>,
    last_length: f64,
}

impl Exact {
    fn code(
        &mut self,
        coder: &mut impl Coder,
        outlook: &Outlook,
        direction: Vec3,
        sizes: [f64; 2],
        truth: Vec3,
    ) -> Vec3 {
        let (grid, lengths) =
            (self.grid, [1.0, outlook.length, outlook.repeats[0].map_or(self.last_length, Vec3::length)]);
        let weights = self.lengths.weights([true; 3]);
        let length = lengths.iter().zip(weights).fold(0.0, |sum, (length, weight)| sum + length * weight).min(1e100);
        let length_error = self.lengths.expected(&weights)[1];
        let (mut normal, mut last_error) = (direction * length, outlook.sensitivity * 1e-6);
        for (step, axis) in direction.axes_by_size().into_iter().enumerate() {
            // Sizes recur whatever their signs and axes, so each is coded on the side of its prediction.
            let sign = if direction[axis] < 0.0 { -1.0 } else { 1.0 };
            let mut estimates = [sizes[0] * length, sizes[1] * length, last_error];
            if step == 2 {
                normal[axis] = 0.0;
                let size = (length * length - normal.length_squared()).max(0.0).sqrt();
                normal[axis] = sign * if size > 0.2 * length { size } else { direction[axis].abs() * length };
                estimates = [length_error, length_error / (size / length + 0.1), last_error];
            }
            let (density, index) = (grid.density(normal[axis], estimates[0]), |x: f64| grid.index(sign * x));
            let [a, b, c, d] = outlook.repeats.map(|repeat| repeat.map(|repeat| index(repeat[axis])));
            let guesses = [
                a,
                b,
                c,
                d,
                outlook.predictions[0].map(|geometric| index(geometric[axis] * length)),
                (step < 2).then_some(0),
            ];
            let class = (outlook.class as u32) << 2 | step as u32;
            let scales = estimates.map(|size| Scale::of(size * density));
            let hint = Hint {
                lane: step / 2,
                role: step,
                class,
                predicted: grid.locate(sign * normal[axis]),
                scales,
                guesses: &guesses,
            };
            let value = sign * grid.value(self.values.code(coder, &hint, index(truth[axis]))) + 0.0;
            last_error = (value - std::mem::replace(&mut normal[axis], value)).abs();
        }
        self.last_length = normal.length().min(1e100);
        let floor = 0.2 / grid.density(0.5 * self.last_length, 0.0);
        self.lengths.update(
            lengths.map(|guess| Some((guess - self.last_length).abs())),
            (length - self.last_length).abs(),
            floor,
        );
        normal
    }
}

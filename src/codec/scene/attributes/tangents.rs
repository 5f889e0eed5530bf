//! Codes tangents. Most follow from the positions and UVs, and the others are at right angles to their normals.

use super::kinship::{Kin, Kinship};
use super::numbers::{NumberModel, Outlook};
use super::repeats::Repeats;
use super::tangent_space::{TangentSpace, WEIGHTINGS, tangent_spaces};
use super::{Form, Row, vector};
use crate::codec::v1::attributes::Blend;
use crate::codec::v1::entropy::{Coder, Effort, Memo, Model, Scale, context};
use crate::codec::v1::grid::nearest_whole;
use crate::geometry::{Vec3, square};
use crate::mesh::{Bounds, Mesh};

/// Each weighting, the twin's tangent, the leading weighting with the twin's error and with a neighbour's, and the
/// neighbour's tangent.
const PREDICTIONS: usize = WEIGHTINGS + 4;
const FIRST_ERRORS: [f64; PREDICTIONS] = [0.01, 0.02, 0.02, 0.02, 0.01, 0.02, 0.02, 0.1];
/// At each tangent, a weighting's earlier losses fade by one part in this many.
const PATIENCE: u32 = 64;
const CANDIDATES: usize = 10;

/// The distances between the columns and between the rows of the lattice for rounded tangents, in units of the bound.
/// Half a cell's diagonal is just under 1. Nearly all tangents lie in the row that is level with the surface, so
/// columns are the wider.
const COLUMN_STEP: f64 = 1.6;
const ROW_STEP: f64 = 1.18;
/// Directions that agree to about one part in this many share a place in a memo.
const ROUGHNESS: f64 = 48.0;
/// The smallest error that matters to exact tangents.
const FLOAT_NOISE: f64 = 3e-8;

#[derive(Clone, Copy)]
enum Ask {
    IsLeftHanded,
    IsReversed,
}

/// What is known when a tangent is coded.
struct Forecast {
    normal: Vec3,
    /// The tangent by the weighting that has done best lately.
    derived: Option<Vec3>,
    /// Unit vectors, all pointing the same way.
    predictions: [Option<Vec3>; PREDICTIONS],
    /// Their blend, how far off it has been lately, and how far they are from it.
    direction: Vec3,
    expected: f64,
    spread: f64,
    /// The twin's tangent, turned.
    turned: Option<Vec3>,
    /// 0 where the UVs give no tangent, 1 where weights make no difference, as on a flat face, and otherwise 2.
    class: usize,
}

struct TangentCoder<'a> {
    form: &'a Form,
    kinship: &'a Kinship<'a>,
    spaces: Vec<TangentSpace>,
    /// How far a unit tangent may move. Zero if tangents are exact.
    chord: f64,
    rows: Vec<Row>,
    model: Model,
    repeats: Repeats<CANDIDATES>,
    numbers: NumberModel<3>,
    blends: [Blend<PREDICTIONS>; 3],
    /// For each weighting, about the bits that its recent errors would have cost.
    losses: [u32; WEIGHTINGS],
    recalled: Memo<Vec3>,
}

pub fn code_tangents(
    coder: &mut impl Coder,
    effort: Effort,
    form: &Form,
    mesh: &Mesh,
    kinship: &Kinship,
    truth: &[Row],
) -> Vec<Row> {
    let count = kinship.len();
    let mut this = TangentCoder {
        form,
        kinship,
        spaces: kinship.in_own_order(&tangent_spaces(mesh)),
        chord: form.bounds().normal_chord().min(1.0),
        rows: Vec::with_capacity(count),
        model: Model::new(effort, count),
        repeats: Repeats::new(effort, count),
        numbers: NumberModel::new(effort, count),
        blends: [Blend::new(FIRST_ERRORS); 3],
        losses: [0; WEIGHTINGS],
        recalled: Memo::new(2 * count),
    };
    for vertex in 0..count {
        let truth = truth.get(vertex).copied().unwrap_or_default();
        let Vec3([x, y, z]) = this.code_direction(coder, vertex, vector(&truth));
        let is_left_handed = this.code_handedness(coder, vertex, truth[3] < 0.0);
        this.rows.push([x, y, z, if is_left_handed { -form.full() } else { form.full() }]);
    }
    this.rows
}

/// `vector` or its opposite, whichever is nearer to `guide`.
fn facing(vector: Vec3, guide: Vec3) -> Vec3 {
    if vector.dot(guide) < 0.0 { -vector } else { vector }
}

/// The place of a normal and a tangent in the memo.
fn rough_key(normal: Vec3, tangent: Vec3, is_signed: bool) -> u64 {
    let rough = |x: f64| nearest_whole(if is_signed { x } else { x.abs() } * ROUGHNESS) as i64;
    let [[a, b, c], [d, e, f]] = [normal, tangent].map(|vector| vector.0.map(rough));
    Memo::<Vec3>::key([is_signed.into(), a, b, c, d, e, f])
}

impl TangentCoder<'_> {
    fn tangent(&self, vertex: usize) -> Vec3 {
        vector(&self.rows[vertex])
    }

    /// The nearest vector that the attribute can hold.
    fn stored(&self, vector: Vec3) -> Vec3 {
        vector.map(|x| if self.chord > 0.0 { f64::from(x as f32) } else { self.form.grid.nearest(x) } + 0.0)
    }

    fn admits(&self, truth: Vec3, tangent: Vec3) -> bool {
        Bounds::admits_normal(truth, tangent, self.form.scalar, self.chord)
    }

    /// How far a vertex's tangent is from a weighting's, whichever way along it that points.
    fn error_at(&self, vertex: usize, weighting: usize) -> Option<Vec3> {
        let derived = self.spaces[vertex].tangent(weighting)?;
        Some(facing(self.tangent(vertex).unit()?, derived) - derived)
    }

    fn forecast(&self, vertex: usize) -> Forecast {
        let Kin { twin, neighbours, .. } = self.kinship.kin[vertex];
        let normal = self.spaces[vertex].normal;
        let by_weighting: [_; WEIGHTINGS] = std::array::from_fn(|weighting| self.spaces[vertex].tangent(weighting));
        let leader = (0..WEIGHTINGS).min_by_key(|&weighting| self.losses[weighting]).unwrap_or(0);
        let derived = by_weighting[leader];
        let neighbour = neighbours[0].or(neighbours[1]);
        let turned = twin.map(|twin| self.kinship.carry(self.tangent(twin.vertex), twin));
        let twin_error = twin.and_then(|twin| {
            // Unless its UVs are mirrored too, a mirror image has u growing the other way.
            let its_derived = self.kinship.carry(self.spaces[twin.vertex].tangent(leader)?, twin);
            let error = self.kinship.carry(self.error_at(twin.vertex, leader)?, twin);
            Some(if its_derived.dot(derived?) < 0.0 { -error } else { error })
        });
        let with_error = |error: Option<Vec3>| (derived? + error?).unit();
        let [by_angle, by_reach, by_area, all_alike] = by_weighting;
        let nearby = neighbour.or(vertex.checked_sub(1)).and_then(|other| self.tangent(other).across(normal).unit());
        let predictions = [
            by_angle,
            by_reach,
            by_area,
            all_alike,
            turned.and_then(Vec3::unit),
            with_error(twin_error),
            with_error(neighbour.and_then(|neighbour| self.error_at(neighbour, leader))),
            nearby,
        ];
        let guide = derived.or(predictions.into_iter().flatten().next()).unwrap_or_else(|| normal.perpendicular());
        let predictions = predictions.map(|prediction| prediction.map(|own| facing(own, guide)));

        let is_curved = by_angle.zip(by_area).is_some_and(|(a, b)| a.distance(b) > self.chord.max(10.0 * FLOAT_NOISE));
        let class = usize::from(derived.is_some()) + usize::from(is_curved);
        let weights = self.blends[class].weights(predictions.map(|prediction| prediction.is_some()));
        let weighted = || predictions.into_iter().zip(weights).filter_map(|(own, weight)| Some((own?, weight)));
        let direction = weighted().fold(Vec3::ZERO, |sum, (own, weight)| sum + own * weight).unit().unwrap_or(guide);
        let spread = weighted().fold(0.0, |sum, (own, weight)| sum + own.distance(direction) * weight.sqrt());
        let [expected, _] = self.blends[class].expected(&weights);
        Forecast { normal, derived, predictions, direction, expected, spread, turned, class }
    }

    fn code_direction(&mut self, coder: &mut impl Coder, vertex: usize, truth: Vec3) -> Vec3 {
        let forecast = self.forecast(vertex);
        let Forecast { normal, derived, predictions, direction, turned, class, .. } = forecast;
        let Kin { neighbours, at_point, .. } = self.kinship.kin[vertex];
        // Mirror images of a tangent recur as often as the tangent does, so one memo ignores signs.
        let [signed_key, unsigned_key] =
            [true, false].map(|is_signed| rough_key(normal, derived.unwrap_or_default(), is_signed));
        let with_signs = |sizes: Vec3| Vec3(std::array::from_fn(|k| sizes[k].abs().copysign(direction[k] + 0.0)));
        let recalled = self.recalled.get(unsigned_key).map(with_signs);
        let full = self.form.full();
        let candidates = [
            turned.map(|turned| facing(turned, direction)),
            Some(direction * full),
            derived.map(|derived| derived * full),
            self.recalled.get(signed_key),
            recalled,
            neighbours[0].or(neighbours[1]).map(|neighbour| self.tangent(neighbour)),
            at_point.map(|other| self.tangent(other)),
            vertex.checked_sub(1).map(|last| self.tangent(last)),
            turned.map(|turned| -facing(turned, direction)),
            Some(-direction * full),
        ]
        .map(|candidate| candidate.filter(|own| own.is_finite()).map(|own| self.stored(own)));

        let chord = self.chord;
        let scalar = self.form.scalar;
        let truth = if chord > 0.0 { truth.unit().unwrap_or(direction) } else { self.stored(truth) };
        let doubt = context([class as u32, Scale::of(4.0 * forecast.spread / chord.max(FLOAT_NOISE)).0.min(16) / 2]);
        let are_alike = |a: Vec3, b: Vec3| a.distance(b) <= 0.25 * chord;
        let is_true = |candidate| Bounds::admits_normal(truth, candidate, scalar, chord);
        let repeat = self.repeats.code(coder, doubt, &candidates, are_alike, is_true);
        let tangent = repeat.unwrap_or_else(|| self.code_afresh(coder, &forecast, recalled, truth));

        self.repeats.record(&candidates, |candidate| candidate.distance(tangent) <= chord);
        self.recalled.set(signed_key, tangent);
        self.recalled.set(unsigned_key, tangent);
        if let Some(unit) = tangent.unit().map(|unit| facing(unit, direction)) {
            let errors = predictions.map(|prediction| prediction.map(|own| own.distance(unit)));
            let floor = FLOAT_NOISE.max(0.5 * chord);
            self.blends[class].update(errors, direction.distance(unit), floor);
            for (loss, error) in self.losses.iter_mut().zip(errors) {
                *loss = *loss - *loss / PATIENCE + Scale::of(error.unwrap_or(1.0) / floor).0;
            }
        }
        tangent
    }

    fn code_afresh(
        &mut self,
        coder: &mut impl Coder,
        forecast: &Forecast,
        recalled: Option<Vec3>,
        truth: Vec3,
    ) -> Vec3 {
        let is_reversed = truth.dot(forecast.direction) < 0.0;
        let is_reversed = self.model.bit(coder, Ask::IsReversed as u32, [forecast.class as u32], is_reversed);
        let direction = if is_reversed { -forecast.direction } else { forecast.direction };
        if self.chord > 0.0 {
            self.code_rounded(coder, forecast, direction, truth)
        } else {
            self.code_exact(coder, forecast, direction, recalled, truth)
        }
    }

    /// Codes a point of a lattice around `direction`. Stereographic projection only shrinks errors on the way back.
    fn code_rounded(&mut self, coder: &mut impl Coder, forecast: &Forecast, direction: Vec3, truth: Vec3) -> Vec3 {
        let up = forecast.normal.across(direction).unit().unwrap_or_else(|| direction.perpendicular());
        let side = up.cross(direction);
        let column_step = COLUMN_STEP * self.chord;
        let row_step = ROW_STEP * self.chord;
        let projected = |axis: Vec3| 2.0 * truth.dot(axis) / (1.0 + truth.dot(direction));
        let point = |column: i64, row: i64| {
            let offset = side * (column as f64 * column_step) + up * (row as f64 * row_step);
            (offset + direction * (1.0 - 0.25 * offset.length_squared())).unit().unwrap_or(direction)
        };
        let column = nearest_whole(projected(side) / column_step) as i64;
        let is_level = self.admits(truth, self.stored(point(column, 0)));
        let row = if is_level { 0 } else { nearest_whole(projected(up) / row_step) as i64 };

        let class = forecast.class as u32;
        let expected = Scale::of(forecast.expected / column_step);
        let spread = Scale::of(forecast.spread / column_step);
        let blended = Scale::of((forecast.expected * (forecast.spread + self.chord)).sqrt() / column_step);
        let column = self.model.residual(coder, class << 2, [blended, spread, expected], 0, column);
        let across = Scale::of(column.unsigned_abs() as f64);
        let row = self.model.residual(coder, class << 2 | 1, [Scale(0), across, spread], 0, row);
        self.stored(point(column, row))
    }

    /// Codes the component that tells most of the angle about the normal. The others nearly follow from it.
    fn code_exact(
        &mut self,
        coder: &mut impl Coder,
        forecast: &Forecast,
        direction: Vec3,
        recalled: Option<Vec3>,
        truth: Vec3,
    ) -> Vec3 {
        let normal = forecast.normal;
        let full = self.form.full();
        let first = normal.cross(direction).axes_by_size()[2];
        let mut axes = direction.axes_by_size();
        axes.sort_by_key(|&axis| axis != first);
        let mut tangent = Vec3::ZERO;
        for (step, axis) in axes.into_iter().enumerate() {
            let with_sign = |size: f64| size.abs().copysign(direction[axis] + 0.0);
            let length_left = square(full) - tangent.length_squared();
            let along_normal = -tangent.dot(normal);
            let [by_length, by_normal] = match step {
                0 => [None, None],
                1 => [None, Some(on_circle(normal, direction, [axis, axes[2]], along_normal, length_left))],
                _ => [Some(with_sign(length_left.max(0.0).sqrt())), Some(along_normal / normal[axis])],
            };
            let outlook = Outlook {
                class: 4 * forecast.class + step,
                predictions: [Some(direction[axis] * full), by_length, by_normal],
                guesses: [
                    forecast.turned.map(|turned| with_sign(turned[axis])),
                    recalled.map(|recalled| with_sign(recalled[axis])),
                    Some(0.0),
                    // A level tangent has the components of its normal, swapped.
                    Some(with_sign(normal[(axis + 1) % 3] * full)),
                    Some(with_sign(normal[(axis + 2) % 3] * full)),
                ],
                doubt: forecast.spread * full,
            };
            tangent[axis] = self.numbers.code(coder, self.form.grid, &outlook, truth[axis]);
        }
        tangent
    }

    /// Codes the sign of the fourth number.
    fn code_handedness(&mut self, coder: &mut impl Coder, vertex: usize, truth: bool) -> bool {
        let Kin { twin, neighbours, .. } = self.kinship.kin[vertex];
        let is_left = |other: usize| self.rows[other][3] < 0.0;
        let told = |answer: Option<bool>| answer.map_or(2, u32::from);
        let winding = (self.spaces[vertex].winding.signum() + 1) as u32;
        let neighbour = told(neighbours[0].or(neighbours[1]).map(is_left));
        let of_twin = told(twin.map(|twin| is_left(twin.vertex) != self.kinship.is_mirrored(twin)));
        let last = told(vertex.checked_sub(1).map(is_left));
        let contexts = [context([winding, neighbour]), winding, of_twin, last];
        self.model.bit(coder, Ask::IsLeftHanded as u32, contexts, truth)
    }
}

/// Two components of a vector are unknown, but for their product with the normal's and their squared length. Of the
/// two solutions, this gives the first component of the one that is nearer to `direction`.
fn on_circle(normal: Vec3, direction: Vec3, [y, z]: [usize; 2], along_normal: f64, length_left: f64) -> f64 {
    let size = square(normal[y]) + square(normal[z]);
    let foot = along_normal / size;
    let half_chord = (length_left / size - square(foot)).max(0.0).sqrt();
    let is_backwards = direction[y] * normal[z] < direction[z] * normal[y];
    foot * normal[y] + if is_backwards { -half_chord } else { half_chord } * normal[z]
}

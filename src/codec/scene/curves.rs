//! Codes animation curves, and the other arrays that no mesh holds, bit for bit.
//!
//! Most curves are sampled from splines, so a polynomial through the last keys predicts the next. Rigs also repeat
//! whole curves, stretches of them, and the poses of their other side.

use rustc_hash::FxHashMap;

use super::tracks::{Purpose, Track};
use crate::codec::v1::attributes::Blend;
use crate::codec::v1::entropy::{Coder, Effort, Hint, Memo, Scale, Values, context};
use crate::codec::v1::grid::{Grid, nearest_whole};
use crate::error::Result;
use crate::mesh::{Scalar, narrow, widen};

/// Polynomials through one to this many keys are tried.
const MOST_KEYS: usize = 5;
/// The polynomials, the one that keeps pace with an earlier column, the kin's value, and a quaternion's unit length.
const PREDICTORS: usize = MOST_KEYS + 3;
/// The table of sequels starts afresh at this size.
const MOST_SEQUELS: usize = 1 << 20;

/// What the encoder knows of a track.
#[derive(Default)]
pub struct CurveTruth {
    pub values: Vec<f64>,
    /// An earlier track that has the same values.
    pub same_as: Option<usize>,
    /// Whether all its values lie on the grid of its purpose.
    pub is_on_grid: bool,
}

/// For each purpose, the grid that many of its floats lie on, if there is one.
pub type Grids = [Option<Grid>; Purpose::COUNT];

#[derive(Clone, Copy)]
enum Ask {
    IsRepeat,
    RepeatsKin,
    IsOnGrid,
    IsNegativeZero,
    IsSameRow,
}

/// Numbers the values that a track can have, in their order.
#[derive(Clone, Copy)]
enum Numbering {
    Grid(Grid),
    /// Every pattern of a float's bits. -0 is -1.
    Floats,
    Wholes,
}

impl Numbering {
    fn locate(self, value: f64) -> (i64, f64) {
        match self {
            Self::Grid(grid) => grid.locate(value),
            Self::Floats => {
                let bits = narrow(value).to_bits() as i32;
                (if bits < 0 { -1 - i64::from(bits & i32::MAX) } else { bits.into() }, 0.0)
            }
            Self::Wholes => (nearest_whole(value) as i64, value - nearest_whole(value)),
        }
    }

    fn value(self, index: i64) -> f64 {
        match self {
            Self::Grid(grid) => grid.value(index),
            Self::Floats => widen(f32::from_bits(if index < 0 { (-1 - index) as u32 | 1 << 31 } else { index as u32 })),
            Self::Wholes => index as f64,
        }
    }

    /// How many values there are to a unit near `value`, give or take `spread`.
    fn density(self, value: f64, spread: f64) -> f64 {
        match self {
            Self::Grid(grid) => grid.density(value, spread),
            Self::Floats => {
                let size = value.abs().max(spread).max(f32::MIN_POSITIVE.into());
                let binade = f64::from_bits(size.to_bits() & f64::INFINITY.to_bits());
                1.0 / (binade * f64::from(f32::EPSILON))
            }
            Self::Wholes => 1.0,
        }
    }
}

/// How one column of a track has gone so far.
#[derive(Clone, Copy)]
struct Course {
    blend: Blend<PREDICTORS>,
    /// The last value, and its differences of each order.
    differences: [f64; MOST_KEYS],
    last_error: f64,
}

impl Course {
    fn new() -> Self {
        let blend = Blend::new([0.01, 0.008, 0.008, 0.01, 0.012, 0.008, 0.02, 1e-6]);
        Self { blend, differences: [0.0; MOST_KEYS], last_error: 0.01 }
    }

    fn advance(&mut self, value: f64) {
        let mut difference = value;
        for old in &mut self.differences {
            let next = difference - *old;
            *old = difference;
            difference = next;
        }
    }
}

/// What the earlier columns of a row have shown.
#[derive(Clone, Copy, Default)]
struct RowSoFar {
    /// The last step of the column that moved the most, and its step now.
    steps: [f64; 2],
    /// The size of the latest value, as bits.
    last_size: Option<i64>,
    squares: f64,
    /// The latest error, and the error that was expected there.
    errors: Option<[f64; 2]>,
}

struct CurveModel {
    values: Values,
    /// By a value's size and whether the next was below it or beside it, the size of that next.
    sequels: FxHashMap<u64, f64>,
}

/// A track that is being coded.
struct Curve<'a> {
    track: Track,
    numbering: Numbering,
    /// The latest track of the same purpose and node.
    kin: &'a [f64],
    values: Vec<f64>,
    courses: Vec<Course>,
}

/// Returns the values of each track. A decoder passes no grids and no `truth`.
pub fn code_curves(
    coder: &mut impl Coder,
    effort: Effort,
    tracks: &[Track],
    true_grids: &Grids,
    truth: &[CurveTruth],
) -> Result<Vec<Vec<f64>>> {
    let mut grids = Grids::default();
    for (grid, &truth) in grids.iter_mut().zip(true_grids) {
        *grid = coder.flag(truth.is_some()).then(|| Grid::code(coder, truth)).transpose()?;
    }
    let symbols = tracks.iter().map(|track| track.length).sum();
    let mut model = CurveModel { values: Values::new(effort, symbols), sequels: FxHashMap::default() };
    let mut curves: Vec<Vec<f64>> = Vec::new();
    let mut latest = FxHashMap::default();
    let unknown = CurveTruth::default();
    for (number, &track) in tracks.iter().enumerate() {
        let truth = truth.get(number).unwrap_or(&unknown);
        let kin = latest.insert((track.purpose, track.node, track.columns), number);
        if let Some(earlier) = model.code_repeat(coder, track, &curves, kin, truth) {
            curves.push(curves[earlier].iter().copied().chain(std::iter::repeat(0.0)).take(track.length).collect());
            continue;
        }
        let grid = grids[track.purpose as usize].filter(|_| track.scalar == Scalar::F32);
        let numbering = match grid.filter(|_| model.ask(coder, Ask::IsOnGrid, track, 0, truth.is_on_grid)) {
            Some(grid) => Numbering::Grid(grid),
            None if track.scalar == Scalar::F32 => Numbering::Floats,
            None => Numbering::Wholes,
        };
        let kin = kin.map_or(&[][..], |kin| &curves[kin]);
        let courses = vec![Course::new(); track.columns];
        let curve = Curve { track, numbering, kin, values: vec![0.0; track.length], courses };
        let values = model.code_curve(coder, curve, &truth.values);
        curves.push(values);
    }
    Ok(curves)
}

fn same_bits(a: &[f64], b: &[f64]) -> bool {
    a.iter().map(|x| x.to_bits()).eq(b.iter().map(|x| x.to_bits()))
}

impl CurveModel {
    fn ask(&mut self, coder: &mut impl Coder, question: Ask, track: Track, known: u32, truth: bool) -> bool {
        let kind = context([track.purpose as u32, u32::from(track.length > 2 * track.columns), known]);
        let contexts = [kind, context([kind, track.node.map_or(0, |node| node as u32)])];
        self.values.model.bit(coder, question as u32, contexts, truth)
    }

    /// Codes which earlier track this one repeats, if any.
    fn code_repeat(
        &mut self,
        coder: &mut impl Coder,
        track: Track,
        curves: &[Vec<f64>],
        kin: Option<usize>,
        truth: &CurveTruth,
    ) -> Option<usize> {
        let kin = kin.filter(|&kin| curves[kin].len() == track.length);
        if curves.is_empty() || !self.ask(coder, Ask::IsRepeat, track, kin.is_some().into(), truth.same_as.is_some()) {
            return None;
        }
        let kin = kin.filter(|&kin| self.ask(coder, Ask::RepeatsKin, track, 0, same_bits(&curves[kin], &truth.values)));
        Some(kin.unwrap_or_else(|| coder.below(curves.len(), truth.same_as.unwrap_or(0))))
    }

    fn code_curve(&mut self, coder: &mut impl Coder, mut curve: Curve, truth: &[f64]) -> Vec<f64> {
        let columns = curve.track.columns;
        let true_row = |row: usize| truth.get(row * columns..(row + 1) * columns).unwrap_or_default();
        let mut history = 0;
        for row in 0..curve.track.length / columns {
            let is_same = row > 0 && {
                let truth = same_bits(true_row(row), true_row(row - 1));
                self.ask(coder, Ask::IsSameRow, curve.track, context([history & 3, u32::from(row == 1)]), truth)
            };
            history = history << 1 | u32::from(is_same);
            if is_same {
                curve.values.copy_within((row - 1) * columns..row * columns, row * columns);
                curve.courses.iter_mut().for_each(|course| course.advance(course.differences[0]));
            } else {
                self.code_row(coder, &mut curve, row, true_row(row));
            }
        }
        curve.values
    }

    fn code_row(&mut self, coder: &mut impl Coder, curve: &mut Curve, row: usize, truth: &[f64]) {
        let columns = curve.track.columns;
        let is_rotation =
            curve.track.purpose == Purpose::Rotations && columns == 4 && curve.track.scalar == Scalar::F32;
        // The largest component of a quaternion follows best from the others, so it comes last.
        let size = |column: usize| curve.courses[column].differences[0].abs();
        let is_larger = |best: usize, column: usize| if size(column) > size(best) { column } else { best };
        let last = if is_rotation { (0..3).fold(3, is_larger) } else { columns - 1 };
        let mut so_far = RowSoFar::default();
        for column in (0..columns).filter(|&column| column != last).chain([last]) {
            let completes_rotation = is_rotation && column == last;
            let truth = truth.get(column).copied().unwrap_or(0.0);
            self.code_value(coder, curve, [row, column], completes_rotation, &mut so_far, truth);
        }
    }

    fn code_value(
        &mut self,
        coder: &mut impl Coder,
        curve: &mut Curve,
        [row, column]: [usize; 2],
        completes_rotation: bool,
        so_far: &mut RowSoFar,
        truth: f64,
    ) {
        let Curve { track, numbering, .. } = *curve;
        let at = row * track.columns + column;
        let course = &mut curve.courses[column];
        let kin = curve.kin.get(at).or(curve.kin.get(column)).copied();
        let predictions = predictions(course, row, so_far, kin, completes_rotation);
        let weights = course.blend.weights(predictions.map(|prediction| prediction.is_some()));
        let predicted =
            predictions.iter().zip(weights).fold(0.0, |sum, (own, weight)| sum + own.unwrap_or(0.0) * weight);
        let [expected, _] = course.blend.expected(&weights);
        // A key of the spline behind the samples surprises all columns alike.
        let surprised = so_far.errors.map_or(expected, |[error, usual]| expected * (error / usual).clamp(1e-3, 1e6));
        let density = numbering.density(predicted, expected);
        let best = if completes_rotation { expected } else { (expected * surprised).sqrt() };
        let scales = [best, surprised, course.last_error].map(|size| Scale::of(size * density));

        let previous = (row > 0).then_some(course.differences[0]);
        let keys = [previous.map(size_bits), so_far.last_size];
        let keys: [Option<u64>; 2] = std::array::from_fn(|k| keys[k].map(|size| Memo::<f64>::key([size, k as i64])));
        let [below, beside] = keys.map(|key| Some(self.sequels.get(&key?)?.copysign(predicted)));
        let first = (row > 1).then(|| curve.values[column]);
        let guesses = [previous, first, kin, below, beside, beside.map(|size| -size), Some(0.0)];
        let guesses = guesses.map(|guess| guess.map(|guess| numbering.locate(guess).0));
        let role =
            if completes_rotation { 3 } else { usize::from(row > 0) + usize::from(row > 0 && so_far.errors.is_some()) };
        let class = (track.purpose as u32) << 2 | role as u32;
        let hint = Hint { lane: 0, role, class, predicted: numbering.locate(predicted), scales, guesses: &guesses };
        let true_index = numbering.locate(truth).0;
        let index = match self.values.model.is_quick() {
            true => self.values.code_plain(coder, &hint, true_index),
            false => self.values.code_guessed(coder, &hint, true_index),
        };
        let has_unsigned_zero = index == 0 && matches!(numbering, Numbering::Grid(_));
        let is_negative_zero =
            has_unsigned_zero && self.ask(coder, Ask::IsNegativeZero, track, 0, truth.is_sign_negative());
        curve.values[at] = if is_negative_zero { -0.0 } else { numbering.value(index) };

        // Platforms differ in what they make of NaN, so none may reach the models.
        let value = Some(curve.values[at]).filter(|value| value.abs() <= f32::MAX.into()).unwrap_or(0.0);
        let error = (value - predicted).abs();
        let floor = 0.3 / numbering.density(value, 0.0);
        if row > 0 {
            course.blend.update(predictions.map(|own| own.map(|own| (own - value).abs())), error, floor);
            course.last_error = error;
            so_far.errors = Some([error + floor, expected + floor]).filter(|_| error > 0.0).or(so_far.errors);
        }
        if row > 1 && course.differences[1].abs() > so_far.steps[0].abs() {
            so_far.steps = [course.differences[1], value - course.differences[0]];
        }
        so_far.squares += value * value;
        so_far.last_size = Some(size_bits(value));
        course.advance(value);
        self.note_sequels(keys, value);
    }

    fn note_sequels(&mut self, keys: [Option<u64>; 2], value: f64) {
        if self.sequels.len() >= MOST_SEQUELS {
            self.sequels.clear();
        }
        if !self.values.model.is_quick() {
            self.sequels.extend(keys.into_iter().flatten().map(|key| (key, value.abs())));
        }
    }
}

fn size_bits(value: f64) -> i64 {
    value.abs().to_bits() as i64
}

fn predictions(
    course: &Course,
    row: usize,
    so_far: &RowSoFar,
    kin: Option<f64>,
    completes_rotation: bool,
) -> [Option<f64>; PREDICTORS] {
    let mut predictions = [None; PREDICTORS];
    let mut sum = 0.0;
    for (prediction, difference) in predictions.iter_mut().zip(course.differences).take(row) {
        sum += difference;
        *prediction = Some(sum);
    }
    let [last, step, ..] = course.differences;
    let [other_step, other_step_now] = so_far.steps;
    let pace = (other_step != 0.0).then(|| last + step * (other_step_now / other_step));
    let unit = completes_rotation.then(|| (1.0 - so_far.squares).max(0.0).sqrt().copysign(last));
    predictions[MOST_KEYS..].copy_from_slice(&[pace, kin, unit]);
    predictions.map(|prediction| prediction.filter(|value| value.abs() <= f32::MAX.into()))
}

//! Codes a normal to within a bound. Any guess that is near enough is kept. Otherwise the normal is a point of a
//! hexagonal lattice around the prediction, which covers the plane with the fewest points.

use super::predict::{Outlook, Repeats};
use crate::codec::v1::entropy::{Coder, Effort, Model, Scale, context};
use crate::codec::v1::grid::{decade, decimal, nearest_whole};
use crate::geometry::{Mat3, Vec3};

#[derive(Clone, Copy)]
enum Ask {
    IsKept = 0,
    IsFlipped = 1,
}

const GUESSES: usize = 5;
/// The prior log-odds that each guess is kept. The twin's normal and the prediction usually are.
const GUESS_BIASES: [f32; GUESSES] = [1.0, 1.0, -1.0, -1.0, -1.0];
/// A guess within this share of the bound of an earlier one would hardly fare better, and is skipped.
const SAME_GUESS: f64 = 0.25;

/// A normal further from its prediction than this cosine is coded around the opposite direction. That is rare.
const FLIP_COSINE: f64 = -0.5;
const FLIP_BIAS: f32 = -3.0;

/// Printing can move a vector by √3 / 2 units of the last place.
const PRINTING_ERROR: f64 = 0.9;

/// A point of the lattice. Odd rows are shifted by half a column.
#[derive(Clone, Copy)]
struct Node {
    column: i64,
    row: i64,
}

/// A hexagonal lattice in the plane z = 0.
#[derive(Clone, Copy)]
struct Lattice {
    column_step: f64,
    row_step: f64,
}

impl Lattice {
    /// The coarsest one that has a node within `reach` of every point.
    fn covering(reach: f64) -> Self {
        Self { column_step: 3f64.sqrt() * reach, row_step: 1.5 * reach }
    }

    fn shift(row: i64) -> f64 {
        0.5 * (row & 1) as f64
    }

    fn place(self, Node { column, row }: Node) -> Vec3 {
        Vec3([(column as f64 + Self::shift(row)) * self.column_step, row as f64 * self.row_step, 0.0])
    }

    /// For the encoder. The nearest node is in the row below the point or the one above.
    fn nearest(self, point: Vec3) -> Node {
        let in_row = |row| Node { column: nearest_whole(point[0] / self.column_step - Self::shift(row)) as i64, row };
        let lower_row = (point[1] / self.row_step).floor() as i64;
        let [lower, upper] = [lower_row, lower_row + 1].map(in_row);
        if self.place(upper).distance(point) < self.place(lower).distance(point) { upper } else { lower }
    }
}

/// For the encoder: the stereographic projection of a unit vector onto the plane that touches the sphere at +z. It
/// reaches all but the opposite direction, and only shrinks errors on the way back.
fn to_plane(unit: Vec3) -> Vec3 {
    let height = (1.0 + unit[2]).max(0.1);
    Vec3([2.0 * unit[0] / height, 2.0 * unit[1] / height, 0.0])
}

/// Undoes [`to_plane`], but for the length.
fn from_plane(point: Vec3) -> Vec3 {
    Vec3([point[0], point[1], 1.0 - 0.25 * point.length_squared()])
}

pub struct Rounded {
    model: Model,
    /// How far a unit normal may move.
    chord: f64,
    /// The power of ten that normals are printed to: one digit finer than the bound.
    power: f64,
    lattice: Lattice,
    /// The latest answers for each guess, two bits each: 1 refused, 2 kept.
    records: [u32; GUESSES],
}

impl Rounded {
    pub fn new(effort: Effort, count: usize, chord: f64) -> Self {
        let power = decimal(1.0, 1 - decade(chord.min(1.0)));
        let lattice = Lattice::covering(chord.min(1.0) - PRINTING_ERROR / power);
        Self { model: Model::new(effort, count), chord, power, lattice, records: [0; GUESSES] }
    }

    /// The smallest error in a direction that matters.
    pub fn floor(&self) -> f64 {
        0.5 * self.chord
    }

    /// Rounds a normal so that it is short as text. Adding zero turns a negative zero into a plain one.
    fn print(&self, normal: Vec3) -> Vec3 {
        normal.map(|x| nearest_whole(x * self.power) / self.power + 0.0)
    }

    pub fn code(&mut self, coder: &mut impl Coder, outlook: &Outlook, truth: Vec3) -> Vec3 {
        // A normal without a direction is patched afterwards, so the cheapest will do here.
        let truth = truth.unit().unwrap_or(outlook.direction);
        self.code_guesses(coder, outlook, truth).unwrap_or_else(|| self.code_on_lattice(coder, outlook, truth))
    }

    fn code_guesses(&mut self, coder: &mut impl Coder, outlook: &Outlook, truth: Vec3) -> Option<Vec3> {
        let Repeats { turned, in_face, at_point, recalled } = outlook.repeats;
        let guesses = [turned, Some(outlook.direction), recalled, in_face, at_point];
        let guesses = guesses.map(|guess| guess.map(|guess| self.print(guess)));
        let mut is_retry = false;
        for (k, guess) in guesses.into_iter().enumerate() {
            let Some(guess) = guess else { continue };
            let is_new = guesses[..k].iter().flatten().all(|refused| refused.distance(guess) > SAME_GUESS * self.chord);
            if !is_new {
                continue;
            }
            let contexts = self.contexts(outlook, k, guess, &guesses[k + 1..], is_retry);
            let fits = guess.unit().is_some_and(|unit| unit.distance(truth) <= self.chord);
            let is_kept = self.model.biased_bit(coder, Ask::IsKept as u32, GUESS_BIASES[k], contexts, fits);
            self.records[k] = self.records[k] << 2 | (1 + u32::from(is_kept));
            if is_kept {
                return Some(guess);
            }
            is_retry = true;
        }
        None
    }

    /// The contexts for guess number `k`, which the `later` ones follow.
    #[inline]
    fn contexts(&self, outlook: &Outlook, k: usize, guess: Vec3, later: &[Option<Vec3>], is_retry: bool) -> [u32; 5] {
        let which = k as u32;
        let in_chords = |size: f64| Scale::of(size / self.chord).0;
        let off_geometric = in_chords(2.0 * guess.distance(outlook.geometric.unwrap_or(outlook.direction)));
        let agrees = |other: &Option<Vec3>| other.is_some_and(|other| other.distance(guess) <= self.chord);
        let backers = later.iter().fold(0, |backers, other| backers << 1 | u32::from(agrees(other)));
        // A normal in the plane of two axes is likely to be just that, however thin its faces are.
        let is_axial = guess.0.contains(&0.0);

        let by_last_two_answers = context([which, is_retry.into(), self.records[k] & 15]);
        let by_distance = context([which, off_geometric.min(18) / 2, outlook.fan as u32]);
        let by_backers = context([which, backers, is_retry.into()]);
        let by_faces = context([which, Scale::of(outlook.sensitivity).0, is_axial.into()]);
        let by_errors =
            context([which, in_chords(outlook.expected).min(12), in_chords(4.0 * outlook.disagreement).min(12) / 2]);
        [by_last_two_answers, by_distance, by_backers, by_faces, by_errors]
    }

    fn code_on_lattice(&mut self, coder: &mut impl Coder, outlook: &Outlook, truth: Vec3) -> Vec3 {
        let is_far = truth.dot(outlook.direction) < FLIP_COSINE;
        let is_flipped = self.model.biased_bit(coder, Ask::IsFlipped as u32, FLIP_BIAS, [0], is_far);
        let pole = if is_flipped { -outlook.direction } else { outlook.direction };
        let frame = Mat3::frame(pole, pole.perpendicular());
        let true_node = self.lattice.nearest(to_plane(frame.transposed() * truth));

        // The prediction was refused, so it is at least a chord off.
        let expected = Scale::of(outlook.expected.max(self.chord) / self.lattice.column_step);
        let disagreement = Scale::of(outlook.disagreement / self.lattice.column_step);
        let sensitivity = Scale::of(outlook.sensitivity);
        let class = (outlook.fan as u32) << 2;
        let row = self.model.residual(coder, class, [expected, disagreement, sensitivity], 0, true_node.row);

        // A large miss one way foretells one the other way. Row 0 and odd rows each have their own likeliest columns.
        let rows_off = row.unsigned_abs() as f64;
        let scales = [expected.max(Scale::of(0.5 * rows_off)), Scale::of(rows_off), sensitivity];
        let row_kind = 1 + (row & 1) as u32 + 2 * u32::from(row == 0);
        // In an odd row, columns 0 and -1 are equally near the middle. Negated, they are 0 and 1.
        let column =
            self.model.residual(coder, class | row_kind, scales, 0, true_node.column.wrapping_neg()).wrapping_neg();

        let normal = frame * from_plane(self.lattice.place(Node { column, row }));
        self.print(normal.unit().unwrap_or(pole))
    }
}

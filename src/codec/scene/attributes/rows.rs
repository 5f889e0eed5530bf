//! Codes colours, joints, weights, morph targets and attributes of no known meaning, exactly.

use super::kinship::{Fellow, Kinship};
use super::numbers::{NumberModel, Outlook};
use super::repeats::Repeats;
use super::{Form, MOST_WIDTH, Meaning, Row, row_of, vector};
use crate::codec::v1::entropy::{Coder, Effort, Memo};

const CANDIDATES: usize = 10;
const PREDICTIONS: usize = 8;
const ZERO: Row = [0.0; MOST_WIDTH];

/// Earlier attributes that tell something of this one.
#[derive(Clone, Copy)]
pub struct Precedents<'a> {
    /// The one just before it.
    pub previous: Option<&'a [Row]>,
    /// The latest with the same meaning.
    pub alike: Option<&'a [Row]>,
    /// For weights: the joints that they are for.
    pub joints: Option<&'a [Row]>,
}

/// The rows that a vertex may have, each made to suit it.
struct Suggestions {
    at_point: Option<Row>,
    twin: Option<Row>,
    neighbours: [Option<Row>; 3],
    last: Option<Row>,
    /// In the latest attribute with the same meaning: its own row, and its fellow's. A morph target that shuts the
    /// right eye is the image of the one that shuts the left.
    alike: Option<Row>,
    alike_fellow: Option<Row>,
    /// The last row that went with its row in the previous attribute.
    recalled: Option<Row>,
}

impl Suggestions {
    fn candidates(&self) -> [Option<Row>; CANDIDATES] {
        let [a, b, c] = self.neighbours;
        [self.at_point, self.twin, a, b, c, self.last, self.alike, self.alike_fellow, self.recalled, Some(ZERO)]
    }
}

/// An attribute that is being coded.
struct Table<'a> {
    form: &'a Form,
    kinship: &'a Kinship<'a>,
    precedents: Precedents<'a>,
    rows: Vec<Row>,
    by_previous: Memo<Row>,
    /// By the number before it in its row, the last number.
    sequels: Memo<f64>,
    /// By a joint of a twin, the joint that its image last had in that place.
    opposite_joints: Memo<f64>,
}

pub struct RowModel {
    repeats: Repeats<CANDIDATES>,
    numbers: NumberModel<PREDICTIONS>,
}

fn key_of<const N: usize>(numbers: [f64; N]) -> u64 {
    Memo::<f64>::key(numbers.map(|number| number.to_bits() as i64))
}

impl RowModel {
    pub fn new(effort: Effort, rows: usize) -> Self {
        Self { repeats: Repeats::new(effort, rows), numbers: NumberModel::new(effort, rows) }
    }

    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        form: &Form,
        kinship: &Kinship,
        precedents: Precedents,
        truth: &[Row],
    ) -> Vec<Row> {
        let count = kinship.len();
        let mut table = Table {
            form,
            kinship,
            precedents,
            rows: Vec::with_capacity(count),
            by_previous: Memo::new(count),
            sequels: Memo::new(count),
            opposite_joints: Memo::new(count),
        };
        for vertex in 0..count {
            let truth = table.on_grid(truth.get(vertex).copied().unwrap_or_default());
            let suggestions = table.suggestions(vertex);
            let candidates = suggestions.candidates();
            let class = precedents.previous.map_or(0, |previous| nonzero_places(&previous[vertex]));
            let repeat = self.repeats.code(coder, class, &candidates, |a, b| a == b, |row| row == truth);
            let row = repeat.unwrap_or_else(|| self.code_numbers(coder, &mut table, &suggestions, truth));
            self.repeats.record(&candidates, |candidate| candidate == row);
            table.push(row);
        }
        table.rows
    }

    fn code_numbers(
        &mut self,
        coder: &mut impl Coder,
        table: &mut Table,
        suggestions: &Suggestions,
        truth: Row,
    ) -> Row {
        let form = table.form;
        let vertex = table.rows.len();
        let around = mean(suggestions.neighbours).or(suggestions.at_point).or(suggestions.last).unwrap_or_default();
        let alike_around = table
            .precedents
            .alike
            .and_then(|alike| mean(table.kinship.kin[vertex].neighbours.map(|neighbour| Some(alike[neighbour?]))));
        let mut row = ZERO;
        for k in 0..form.width {
            let [at_point, twin, a, b, c, last, alike, alike_fellow, _, zero] =
                suggestions.candidates().map(|candidate| candidate.map(|row| row[k]));
            let before = k.checked_sub(1);
            let remainder =
                (form.meaning == Meaning::Weights).then(|| row.iter().fold(form.full(), |rest, x| rest - x));
            let sequel_key = key_of([k as f64, before.map_or(around[0], |before| row[before])]);
            let outlook = Outlook {
                class: 4 * table.joint_state(k) + k,
                predictions: [
                    Some(around[k]),
                    twin,
                    a.zip(b).zip(c).map(|((a, b), c)| a + b - c),
                    // Green follows red.
                    before.map(|before| around[k] + (row[before] - around[before])),
                    alike.zip(alike_around).map(|(alike, its_around)| around[k] + (alike - its_around[k])),
                    alike_fellow,
                    at_point,
                    remainder,
                ],
                guesses: [
                    twin,
                    a,
                    b,
                    c,
                    last,
                    at_point,
                    alike,
                    zero,
                    remainder,
                    before.map(|before| row[before]),
                    table.sequels.get(sequel_key),
                ],
                doubt: a.zip(b).map_or(0.0, |(a, b)| (a - b).abs()),
            };
            row[k] = self.numbers.code(coder, form.grid, &outlook, truth[k]);
            table.sequels.set(sequel_key, row[k]);
        }
        row
    }
}

fn nonzero_places(row: &Row) -> u32 {
    row.iter().fold(0, |places, &number| places << 1 | u32::from(number != 0.0))
}

fn mean(rows: [Option<Row>; 3]) -> Option<Row> {
    let count = rows.iter().flatten().count();
    let sum = |k: usize| rows.iter().flatten().fold(0.0, |sum, row| sum + row[k]);
    (count > 0).then(|| std::array::from_fn(|k| sum(k) / count as f64))
}

impl Table<'_> {
    fn on_grid(&self, row: Row) -> Row {
        std::array::from_fn(|k| if k < self.form.width { self.form.grid.nearest(row[k]) + 0.0 } else { 0.0 })
    }

    fn suggestions(&self, vertex: usize) -> Suggestions {
        let kin = self.kinship.kin[vertex];
        let Precedents { previous, alike, .. } = self.precedents;
        let nearby = |other: Option<usize>| other.map(|other| self.as_if_at(vertex, other));
        Suggestions {
            at_point: nearby(kin.at_point),
            twin: kin.twin.map(|twin| self.image(&self.rows, twin)),
            neighbours: kin.neighbours.map(nearby),
            last: self.rows.last().copied(),
            alike: alike.map(|alike| self.on_grid(alike[vertex])),
            alike_fellow: alike.zip(kin.fellow).map(|(alike, fellow)| self.on_grid(self.image(alike, fellow))),
            recalled: previous.and_then(|previous| self.by_previous.get(key_of(previous[vertex]))),
        }
    }

    /// What the symmetry makes of a fellow's row.
    fn image(&self, rows: &[Row], fellow: Fellow) -> Row {
        let row = rows[fellow.vertex];
        match self.form.meaning {
            Meaning::Displacements | Meaning::Turns => self.on_grid(row_of(self.kinship.carry(vector(&row), fellow))),
            Meaning::Joints => row.map(|joint| self.opposite_joints.get(key_of([joint])).unwrap_or(joint)),
            _ => row,
        }
    }

    /// The row of `other`. Exporters sort a vertex's joints by weight, so weights are first moved to the places in
    /// which `vertex` has their joints.
    fn as_if_at(&self, vertex: usize, other: usize) -> Row {
        let mut row = self.rows[other];
        let Some(joints) = self.precedents.joints else { return row };
        // Taking each weight once leaves none for the unused places, which repeat joint 0.
        joints[vertex].map(|joint| {
            let place = (0..MOST_WIDTH).find(|&place| joints[other][place] == joint && row[place] != 0.0);
            place.map_or(0.0, |place| std::mem::take(&mut row[place]))
        })
    }

    /// For a weight of the next row: 1 if it seems to be the last that is used, 2 if it seems unused, and otherwise 0.
    fn joint_state(&self, place: usize) -> usize {
        let Some(joints) = self.precedents.joints.map(|joints| joints[self.rows.len()]) else { return 0 };
        let is_last = joints[place + 1..].iter().all(|&joint| joint == 0.0);
        usize::from(is_last) + usize::from(is_last && place > 0 && joints[place] == 0.0)
    }

    fn push(&mut self, row: Row) {
        let vertex = self.rows.len();
        if let Some(previous) = self.precedents.previous {
            self.by_previous.set(key_of(previous[vertex]), row);
        }
        if let Some(twin) = self.kinship.kin[vertex].twin.filter(|_| self.form.meaning == Meaning::Joints) {
            // Backwards, so that an unused place does not overrule a real joint 0.
            for (theirs, ours) in self.rows[twin.vertex].into_iter().zip(row).rev() {
                self.opposite_joints.set(key_of([theirs]), ours);
            }
        }
        self.rows.push(row);
    }
}

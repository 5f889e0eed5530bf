//! Codes custom properties, colours and labels: numbers with no known meaning, but with neighbours.
//!
//! A column may be smooth over the surface, repeat with the symmetry, come in runs, count up, or follow the column
//! before it. There is a predictor or a guess for each of these, and the models find out which apply.

use super::blend::{Blend, weighted};
use super::patches::{Patch, code_patches};
use super::{Topology, Wedges};
use crate::codec::v1::Choices;
use crate::codec::v1::entropy::{Coder, Effort, Hint, Memo, Scale, Values};
use crate::codec::v1::grid::Grid;
use crate::error::Result;
use crate::mesh::{CellId, Column, CornerId, Id, WedgeId};
use crate::options::Limits;

const PREDICTORS: usize = 6;
/// The smallest error that matters, in steps of the grid.
const FLOOR_STEPS: f64 = 0.3;
const BYTES_PER_VALUE: u64 = 8;

/// Earlier rows that a row may be like.
#[derive(Clone, Copy, Default)]
pub struct Related {
    pub twin: Option<usize>,
    /// Where all three are there, the third lies opposite the row, between the other two.
    pub neighbours: [Option<usize>; 3],
}

impl Related {
    /// A vertex's twin, and the vertices around its first corner.
    pub fn to_vertex(topology: &Topology, vertices: &Wedges, vertex: WedgeId) -> Self {
        let corner = vertices.first_corners[vertex];
        let row = |corner: Option<CornerId>| vertices.earlier_at(corner?, vertex).map(Id::index);
        let around = [Some(topology.previous(corner)), Some(topology.next(corner)), topology.across(corner)];
        Self { twin: row(topology.twin(corner)), neighbours: around.map(row) }
    }

    /// A cell's twin and three neighbours, by the earlier rows that `row` gives them.
    pub fn to_cell(topology: &Topology, cell: CellId, row: impl Fn(CellId) -> Option<usize>) -> Self {
        let twin_corner = topology.corners(cell).next().and_then(|first| topology.twin(first));
        let twin = twin_corner.and_then(|corner| row(topology.owner(corner)));
        let mut earlier = topology.neighbours(cell).filter(|&other| other < cell).filter_map(row);
        Self { twin, neighbours: std::array::from_fn(|_| earlier.next()) }
    }

    /// An entry of a list is like the entry before it, and the one in its place in the row before.
    fn to_entry(entry: usize, row_length: usize) -> Self {
        let back = |distance| entry.checked_sub(distance);
        Self { twin: back(row_length), neighbours: [1, row_length, row_length + 1].map(back) }
    }

    /// The mean of the neighbours' `values` or, with no neighbours, the value in the row before.
    fn mean(&self, values: &[f64], row: usize) -> Option<f64> {
        let neighbours = self.neighbours.iter().flatten();
        match neighbours.clone().count() {
            0 => row.checked_sub(1).map(|last| values[last]),
            count => Some(neighbours.fold(0.0, |sum, &other| sum + values[other]) / count as f64),
        }
    }
}

/// Codes columns into one stream. Every bit of every value is kept.
pub struct ColumnCoder<'a, C> {
    pub coder: &'a mut C,
    pub effort: Effort,
    pub choices: Option<&'a dyn Choices>,
    pub limits: Limits,
}

impl<'a, C: Coder> ColumnCoder<'a, C> {
    /// A coder for [`Self::code_unrelated`], which is thorough in a stream of any method.
    pub fn for_tables(coder: &'a mut C, choices: Option<&'a dyn Choices>, limits: Limits) -> Self {
        Self { coder, effort: Effort::Thorough, choices, limits }
    }

    /// Like [`Self::code`], for rows that have only their order in common.
    pub fn code_unrelated(&mut self, column: &mut Column, rows: usize, truth: Option<&Column>) -> Result<()> {
        self.limits.check_bytes(BYTES_PER_VALUE * rows as u64)?;
        self.code(column, rows, &|_| Related::default(), None, truth)
    }

    /// Fills in `column`, which has its name and type, with `rows` rows. `before` is the column before it, whose
    /// changes it may follow, as green follows red.
    pub fn code(
        &mut self,
        column: &mut Column,
        rows: usize,
        related: &dyn Fn(usize) -> Related,
        before: Option<&Column>,
        truth: Option<&Column>,
    ) -> Result<()> {
        let true_values = truth.map_or(&[][..], |truth| &truth.values);
        let Some(starts) = &mut column.starts else {
            let before = before.filter(|before| before.starts.is_none()).map(|before| &before.values[..]);
            column.values = self.code_numbers(rows, related, before, true_values)?;
            return Ok(());
        };

        // A column of lists is the length of each row, and then all the entries.
        let true_lengths: Vec<f64> =
            truth.iter().flat_map(|truth| (0..rows).map(|row| truth.row(row).len() as f64)).collect();
        *starts = vec![0];
        let mut total = 0u64;
        for length in self.code_numbers(rows, related, None, &true_lengths)? {
            total += u64::from(length as u32);
            self.limits.check_mesh(0, 0, total)?;
            self.limits.check_bytes(BYTES_PER_VALUE * total)?;
            starts.push(total as u32);
        }
        let entries = total as usize;
        let usual_length = entries.div_ceil(rows.max(1)).max(1);
        column.values =
            self.code_numbers(entries, &|entry| Related::to_entry(entry, usual_length), None, true_values)?;
        Ok(())
    }

    fn code_numbers(
        &mut self,
        count: usize,
        related: &dyn Fn(usize) -> Related,
        before: Option<&[f64]>,
        truth: &[f64],
    ) -> Result<Vec<f64>> {
        let coder = &mut *self.coder;
        if count == 0 {
            return Ok(Vec::new());
        }
        let is_constant = truth.iter().all(|value| value.to_bits() == truth[0].to_bits());
        if coder.flag(is_constant) {
            return Ok(vec![code_constant(coder, truth.first().copied().unwrap_or(0.0)); count]);
        }
        let grid = Grid::code(coder, self.choices.map(|choices| choices.column_grid(truth)))?;
        let mut model = NumberModel::new(self.effort, count, grid, before);
        for row in 0..count {
            model.code_next(coder, related(row), truth.get(row).copied());
        }

        let mut numbers = model.numbers;
        let strays = truth.iter().enumerate().filter(|&(row, value)| value.to_bits() != numbers[row].to_bits());
        let strays: Vec<Patch> = strays.map(|(place, &value)| Patch { place, value }).collect();
        for Patch { place, value } in code_patches(coder, count, &strays) {
            numbers[place] = value;
        }
        Ok(numbers)
    }
}

/// Most constants are small whole numbers, such as an alpha of 255.
fn code_constant(coder: &mut impl Coder, truth: f64) -> f64 {
    let is_whole = f64::from(truth as u32).to_bits() == truth.to_bits();
    if coder.flag(is_whole) {
        coder.count(truth as u64) as f64
    } else {
        f64::from_bits(coder.bits(64, truth.to_bits()))
    }
}

/// Codes numbers on a grid, row by row.
struct NumberModel<'a> {
    grid: Grid,
    before: Option<&'a [f64]>,
    numbers: Vec<f64>,
    values: Values,
    blend: Blend<PREDICTORS>,
    memo: Memo<i64>,
    last_error: f64,
}

impl<'a> NumberModel<'a> {
    fn new(effort: Effort, count: usize, grid: Grid, before: Option<&'a [f64]>) -> Self {
        Self {
            grid,
            before,
            numbers: Vec::new(),
            values: Values::new(effort, count),
            blend: Blend::new([1.0; PREDICTORS]),
            memo: Memo::new(count),
            last_error: 0.0,
        }
    }

    fn code_next(&mut self, coder: &mut impl Coder, related: Related, truth: Option<f64>) {
        let grid = self.grid;
        let row = self.numbers.len();
        let at = |row: Option<usize>| row.map(|row| self.numbers[row]);
        let twin = at(related.twin);
        let [a, b, opposite] = related.neighbours.map(at);
        let [last, second_last] = [1, 2].map(|back| at(row.checked_sub(back)));

        let mean = related.mean(&self.numbers, row);
        let parallelogram = a.zip(b).zip(opposite).map(|((a, b), opposite)| a + b - opposite);
        let like_before = self.before.and_then(|before| Some(mean? + before[row] - related.mean(before, row)?));
        let straight_on = last.zip(second_last).map(|(last, second_last)| 2.0 * last - second_last);
        let predictions = [mean, twin, last, parallelogram, like_before, straight_on]
            .map(|prediction| prediction.filter(|x| x.is_finite()));
        let weights = self.blend.weights(predictions.map(|prediction| prediction.is_some()));
        let predicted = weighted(predictions.map(Option::unwrap_or_default), &weights);
        let [expected, _] = self.blend.expected(&weights);
        let disagreement = a.zip(b).map_or(expected, |(a, b)| (a - b).abs());
        let density = grid.density(predicted, expected);
        let scales = [expected, disagreement, self.last_error].map(|size| Scale::of(size * density));

        // With a palette, the column before settles this one. Without one, a value's successor may recur.
        let index = |value: Option<f64>| value.map(|value| grid.index(value));
        let cue = self.before.map_or(index(last).unwrap_or(0), |before| before[row].to_bits() as i64);
        let key = Memo::<i64>::key([cue]);
        let counted_on = index(last).map(|last| last.wrapping_add(1));
        let guesses = [index(twin), index(a), index(b), index(opposite), index(last), counted_on, self.memo.get(key)];
        let hint = Hint { predicted: grid.locate(predicted), scales, guesses: &guesses, ..Hint::default() };
        let coded = self.values.code(coder, &hint, index(truth).unwrap_or(0));

        let number = grid.value(coded);
        let errors = predictions.map(|prediction| prediction.map(|x| (x - number).abs()));
        self.memo.set(key, coded);
        self.last_error = (number - predicted).abs();
        self.blend.update(errors, self.last_error, FLOOR_STEPS / density);
        self.numbers.push(number);
    }
}

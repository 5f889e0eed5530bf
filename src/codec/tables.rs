//! Wide tables of numbers, as point clouds and Gaussian splats have them.
//!
//! Version 1 predicts a property from its neighbours on the surface. Here there is no surface, but many columns that
//! vary together, so each is predicted by a weighted sum of earlier ones. The stream overwrites columns of the finished
//! mesh, which its other streams have left as zeros.

use super::v1::attributes::{Patch, code_patches};
use super::v1::entropy::{Coder, Decoder, Effort, Hint, Model, Scale, Values, context};
use super::v1::grid::Grid;
use crate::error::{Error, Result};
use crate::mesh::{Column, Mesh, Scalar, narrow, widen};

/// The method's number among those of attributes.
pub const TABLES: u8 = 2;

pub const MOST_TERMS: usize = 6;

/// How far each value moves the running means of the errors: a quick one, a steady one, and that of its row.
const QUICK_RATE: f64 = 1.0 / 4.0;
const STEADY_RATE: f64 = 1.0 / 64.0;
const ROW_RATE: f64 = 1.0 / 8.0;
/// One wild value says no more of its row than this many usual errors.
const MOST_ROUGHNESS: f64 = 8.0;

const MODEL_SYMBOLS: usize = 1 << 11;
const NEXT_BIT: u32 = 0;

/// How one column is coded.
#[derive(Clone, Default)]
pub struct Recipe {
    pub way: Way,
    pub grid: Grid,
    pub constant: f32,
    pub terms: Vec<Term>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Way {
    /// Each value's place on the grid, as a repeat or by its distance from the prediction.
    #[default]
    Places,
    /// First a bucket that is `2^power` wide, and then a place within it. Floats crowd around zero, so their places
    /// say little of their distance.
    Buckets { power: i32 },
    /// Bit by bit, for words that pack several fields.
    Bits,
}

/// A part of a prediction.
#[derive(Clone, Copy, Default)]
pub struct Term {
    /// How many columns and rows before the value its source is. One of them is not zero.
    pub columns_back: usize,
    pub rows_back: usize,
    pub weight: f32,
}

/// The columns of the vertices, and those of each other PLY element. Lists are left out.
pub fn tables_of(mesh: &mut Mesh) -> Vec<Vec<&mut Column>> {
    let others = mesh.declarations.iter_mut().flat_map(|element| &mut element.table).map(|table| &mut table.columns);
    let tables = std::iter::once(&mut mesh.vertex_columns).chain(others);
    tables.map(|columns| columns.iter_mut().filter(|column| column.starts.is_none()).collect()).collect()
}

pub fn decode_tables(stream: &[u8], mesh: &mut Mesh) -> Result<()> {
    let mut decoder = Decoder::new(stream);
    for mut table in tables_of(mesh) {
        let mut coder = TableCoder::default();
        for own in 0..table.len() {
            if decoder.flag(false) {
                let earlier: Vec<&[f64]> = table[..own].iter().map(|column| &column.values[..]).collect();
                table[own].values = coder.code(&mut decoder, &Recipe::default(), &earlier, table[own])?;
            }
            if decoder.position() > stream.len() {
                break;
            }
        }
    }
    if decoder.is_at_end() { Ok(()) } else { Err(Error::damaged("the tables do not end where they should")) }
}

/// Codes the columns of one table, from the first to the last.
#[derive(Default)]
pub struct TableCoder {
    /// For each row, how its errors have compared with the usual ones of their columns.
    roughness: Vec<f64>,
}

impl TableCoder {
    /// A decoder passes the default recipe, and any column of the right type and length.
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        recipe: &Recipe,
        earlier: &[&[f64]],
        truth: &Column,
    ) -> Result<Vec<f64>> {
        let recipe = recipe.code(coder, earlier.len())?;
        let mut numbers = match recipe.way {
            Way::Bits => code_bits(coder, truth),
            _ => self.code_predicted(coder, &recipe, earlier, &truth.values),
        };
        let is_stray = |&(place, value): &(usize, &f64)| C::ENCODING && value.to_bits() != numbers[place].to_bits();
        let strays = truth.values.iter().enumerate().filter(is_stray);
        let strays: Vec<Patch> = strays.map(|(place, &value)| Patch { place, value }).collect();
        for Patch { place, value } in code_patches(coder, numbers.len(), &strays) {
            numbers[place] = value;
        }
        Ok(numbers)
    }

    fn code_predicted(
        &mut self,
        coder: &mut impl Coder,
        recipe: &Recipe,
        earlier: &[&[f64]],
        truth: &[f64],
    ) -> Vec<f64> {
        let grid = recipe.grid;
        self.roughness.resize(truth.len(), 1.0);
        let mut values = Values::new(Effort::Thorough, truth.len().min(MODEL_SYMBOLS / 8));
        let mut numbers = Vec::with_capacity(truth.len());
        let mut quick = 0.0;
        let mut steady = 0.0;
        for (row, (&real, roughness)) in truth.iter().zip(&mut self.roughness).enumerate() {
            let predicted = recipe.predict(earlier, &numbers, row);
            let errors = [steady, steady * *roughness, quick];
            let place = match recipe.way {
                Way::Buckets { power } => {
                    code_in_bucket(coder, &mut values.model, grid, power, predicted, errors, real)
                }
                _ => {
                    let scales = errors.map(|error| Scale::of(error * grid.density(predicted, steady)));
                    let guesses = [numbers.last().map(|&last| grid.index(last))];
                    let hint = Hint { predicted: grid.locate(predicted), scales, guesses: &guesses, ..Hint::default() };
                    values.code(coder, &hint, grid.index(real))
                }
            };
            let number = grid.value(place);
            let error = finite((number - predicted).abs());
            if steady > 0.0 {
                *roughness += ((error / steady).min(MOST_ROUGHNESS) - *roughness) * ROW_RATE;
            }
            quick += (error - quick) * QUICK_RATE;
            steady += (error - steady) * STEADY_RATE.max(1.0 / (row + 1) as f64);
            numbers.push(number);
        }
        numbers
    }
}

impl Recipe {
    fn code<C: Coder>(&self, coder: &mut C, earlier_columns: usize) -> Result<Self> {
        if coder.flag(self.way == Way::Bits) {
            return Ok(Self { way: Way::Bits, ..Self::default() });
        }
        let true_power = if let Way::Buckets { power } = self.way { Some(power) } else { None };
        let power = coder.flag(true_power.is_some()).then(|| coder.signed_count(true_power.unwrap_or(0).into()));
        let way = power.map_or(Way::Places, |power| Way::Buckets { power: power.clamp(-1022, 1023) as i32 });
        let grid = Grid::code(coder, C::ENCODING.then_some(self.grid))?;
        let float = |coder: &mut C, truth: f32| f32::from_bits(coder.bits(32, truth.to_bits().into()) as u32);
        let mut recipe = Self { way, grid, constant: float(coder, self.constant), terms: Vec::new() };
        for place in 0..coder.below(MOST_TERMS + 1, self.terms.len()) {
            let truth = self.terms.get(place).copied().unwrap_or_default();
            let columns_back = coder.below(earlier_columns + 1, truth.columns_back);
            let rows_back = coder.below(3, truth.rows_back);
            recipe.terms.push(Term { columns_back, rows_back, weight: float(coder, truth.weight) });
        }
        Ok(recipe)
    }

    /// `own` has the column's values, at least up to the row.
    pub fn predict(&self, earlier: &[&[f64]], own: &[f64], row: usize) -> f64 {
        let add = |sum: f64, term: &Term| sum + f64::from(term.weight) * term.source(earlier, own, row);
        finite(self.terms.iter().fold(self.constant.into(), add))
    }
}

impl Term {
    pub fn source(&self, earlier: &[&[f64]], own: &[f64], row: usize) -> f64 {
        let column = earlier.get(earlier.len() - self.columns_back).copied().unwrap_or(own);
        column.get(row.wrapping_sub(self.rows_back)).copied().map_or(0.0, finite)
    }
}

pub fn finite(value: f64) -> f64 {
    if value.is_finite() { value } else { 0.0 }
}

/// Gives a place on the grid.
fn code_in_bucket(
    coder: &mut impl Coder,
    model: &mut Model,
    grid: Grid,
    power: i32,
    predicted: f64,
    errors: [f64; 3],
    truth: f64,
) -> i64 {
    let width = f64::from_bits(((power + 1023) as u64) << 52);
    let bucket_of = |value: f64| (value / width).floor() as i64;
    let scales = errors.map(|error| Scale::of(error / width));
    let miss = model.residual(coder, 0, scales, 0, bucket_of(truth).wrapping_sub(bucket_of(predicted)));
    let bucket = bucket_of(predicted).wrapping_add(miss) as f64;
    let [first, last] = [bucket, bucket + 1.0].map(|edge| grid.index(edge * width));
    let span = last.wrapping_sub(first) as u64;
    // A value that the grid puts outside its bucket becomes a patch.
    let offset = (grid.index(truth).wrapping_sub(first) as u64).min(span);
    let low_bits = (u64::BITS - span.leading_zeros()).saturating_sub(u16::BITS);
    let high = coder.small((span >> low_bits) as u32 + 1, (offset >> low_bits) as u32);
    first.wrapping_add((u64::from(high) << low_bits | coder.bits(low_bits, offset)) as i64)
}

/// Codes 32-bit words from their highest bit down. Fields need not start on a byte, so each bit sees those above it.
fn code_bits(coder: &mut impl Coder, truth: &Column) -> Vec<f64> {
    let is_float = !truth.scalar.is_integer();
    let mut model = Model::new(Effort::Thorough, MODEL_SYMBOLS);
    let mut last = 0u64;
    let code_word = |&real: &f64| {
        let real = if is_float { narrow(real).to_bits() } else { real as i64 as u32 };
        let mut word = 0u64;
        for bit in (0..u32::BITS).rev() {
            let above = word as u32;
            let agreement = (above ^ (last >> bit >> 1) as u32).trailing_zeros().min(4);
            let contexts = [
                context([bit, above & 0x7]),
                context([bit, (last >> bit & 3) as u32, agreement]),
                context([bit, above >> 5 & 0x1F, above & 0x3]),
            ];
            word = word << 1 | u64::from(model.bit(coder, NEXT_BIT, contexts, real >> bit & 1 == 1));
        }
        last = word;
        match truth.scalar {
            _ if is_float => widen(f32::from_bits(word as u32)),
            Scalar::U32 => word as f64,
            _ => (word as i32).into(),
        }
    };
    truth.values.iter().map(code_word).collect()
}

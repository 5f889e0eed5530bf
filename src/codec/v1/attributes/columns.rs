//! Codes custom properties, colours and labels: numbers with no known meaning, but with neighbours.

use super::blend::Blend;
use super::patches::code_patches;
use crate::codec::v1::entropy::{Coder, Effort, Hint, Memo, Scale, Values};
use crate::codec::v1::grid::Grid;
use crate::error::Result;
use crate::mesh::Column;
use crate::options::Limits;

/// Earlier rows that a row may be like.
#[derive(Clone, Copy, Default)]
pub struct Related {
    pub twin: Option<usize>,
    pub neighbours: [Option<usize>; 3],
}

/// Codes `count` numbers. `before` is the column before this one, whose changes this one may follow, as green follows red.
fn code_numbers(
    coder: &mut impl Coder,
    effort: Effort,
    count: usize,
    truth: &[f64],
    before: Option<&[f64]>,
    related: impl Fn(usize) -> Related,
) -> Result<Vec<f64>> {
    if count == 0 {
        return Ok(Vec::new());
    }
    if coder.flag(truth.iter().all(|value| value.to_bits() == truth[0].to_bits())) {
        let value = truth.first().copied().unwrap_or(0.0);
        let is_whole = coder.flag(f64::from(value as u32).to_bits() == value.to_bits());
        return Ok(vec![
            if is_whole {
                coder.count(value as u64) as f64
            } else {
                f64::from_bits(coder.bits(64, value.to_bits()))
            };
            count
        ]);
    }
    let grid = Grid::code(coder, (!truth.is_empty()).then(|| Grid::fitting(count, |row| truth[row])))?;
    let (mut model, mut memo) = (Values::new(effort, count), Memo::new(count));
    let (mut values, mut blend, mut last_error): (Vec<f64>, _, _) = (Vec::new(), Blend::new([1.0; 6]), 0.0);
    for row in 0..count {
        let Related { twin, neighbours } = related(row);
        let (last, at) = (row.checked_sub(1), |row: Option<usize>| row.map(|row| values[row]));
        let mean = |values: &[f64]| {
            let (sum, count) =
                neighbours.iter().flatten().fold((0.0, 0.0), |(sum, count), &row| (sum + values[row], count + 1.0));
            if count > 0.0 { Some(sum / count) } else { last.map(|row| values[row]) }
        };
        let [a, b, c] = neighbours.map(at);
        let predictions = [
            mean(&values),
            at(twin),
            at(last),
            a.zip(b).zip(c).map(|((a, b), c)| a + b - c),
            before.and_then(|before| Some(mean(&values)? + before[row] - mean(before)?)),
            at(last).zip(at(row.checked_sub(2))).map(|(last, earlier)| 2.0 * last - earlier),
        ];
        let predictions = predictions.map(|prediction| prediction.filter(|x| x.is_finite()));
        let weights = blend.weights(predictions.map(|prediction| prediction.is_some()));
        let predicted = predictions
            .iter()
            .zip(weights)
            .fold(0.0, |sum, (prediction, weight)| sum + prediction.unwrap_or(0.0) * weight);
        let [expected, _] = blend.expected(&weights);
        let (density, spread) = (grid.density(predicted, expected), a.zip(b).map_or(expected, |(a, b)| (a - b).abs()));

        let index = |value: Option<f64>| value.map(|value| grid.index(value));
        let key =
            Memo::<i64>::key([before.map_or(index(at(last)).unwrap_or(0), |before| before[row].to_bits() as i64)]);
        let guesses = [
            index(at(twin)),
            index(a),
            index(b),
            index(c),
            index(at(last)),
            index(at(last)).map(|last| last.wrapping_add(1)),
            memo.get(key),
        ];
        let scales = [expected, spread, last_error].map(|size| Scale::of(size * density));
        let hint = Hint { predicted: grid.locate(predicted), scales, guesses: &guesses, ..Hint::default() };
        let index = model.code(coder, &hint, truth.get(row).map_or(0, |&value| grid.index(value)));
        let value = grid.value(index);
        memo.set(key, index);
        last_error = (value - predicted).abs();
        blend.update(predictions.map(|prediction| prediction.map(|x| (x - value).abs())), last_error, 0.3 / density);
        values.push(value);
    }
    let strays: Vec<_> =
        truth.iter().copied().enumerate().filter(|&(row, value)| value.to_bits() != values[row].to_bits()).collect();
    code_patches(coder, count, &strays).into_iter().for_each(|(row, value)| values[row] = value);
    Ok(values)
}

/// Fills in `column`, which has its name and type, with `rows` rows. Every bit of every value is kept.
pub fn code_column(
    coder: &mut impl Coder,
    effort: Effort,
    column: &mut Column,
    truth: Option<&Column>,
    before: Option<&Column>,
    (rows, related): (usize, impl Fn(usize) -> Related),
    limits: &Limits,
) -> Result<()> {
    let values = truth.map_or(&[][..], |truth| &truth.values);
    let Some(starts) = &mut column.starts else {
        let before = before.filter(|before| before.starts.is_none()).map(|before| &before.values[..]);
        column.values = code_numbers(coder, effort, rows, values, before, related)?;
        return Ok(());
    };
    let lengths: Vec<f64> = truth.iter().flat_map(|truth| (0..rows).map(|row| truth.row(row).len() as f64)).collect();
    *starts = vec![0];
    let mut total = 0u64;
    for length in code_numbers(coder, effort, rows, &lengths, None, related)? {
        total += u64::from(length as u32);
        limits.check_mesh(0, 0, total).and(limits.check_bytes(8 * total))?;
        starts.push(total as u32);
    }
    // An entry is like the one in its place in the row before.
    let stride = (total as usize).div_ceil(rows.max(1)).max(1);
    let related = |entry: usize| Related {
        twin: entry.checked_sub(stride),
        neighbours: [1, stride, stride + 1].map(|back| entry.checked_sub(back)),
    };
    column.values = code_numbers(coder, effort, total as usize, values, None, related)?;
    Ok(())
}

/// Like [`code_column`], for rows that have only their order in common.
pub fn code_table_column(
    coder: &mut impl Coder,
    column: &mut Column,
    rows: usize,
    truth: Option<&Column>,
    limits: &Limits,
) -> Result<()> {
    limits.check_bytes(8 * rows as u64)?;
    code_column(coder, Effort::Thorough, column, truth, None, (rows, |_| Related::default()), limits)
}

//! Codes which coordinates change, and to what.
//!
//! Split vertices, flat faces and mirror images make many coordinates change in the same way. So each change becomes a
//! *precedent*, which later vertices with the same old coordinate can follow without being listed.

use rustc_hash::FxHashMap;

use super::Ladder;
use crate::codec::v1::entropy::{Coder, Effort, Model, context};
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::options::Limits;

/// The questions that the model is asked. The numbers are the format's.
const FOLLOWS: u32 = 0;
const GAP: u32 = 1;
const CHANGES: u32 = 2;
const RUNG: u32 = 3;
const REPEATS_SIZE: u32 = 4;
const SIZE: u32 = 5;

/// Doubles cannot count more units than this, so such a coordinate is stored as it is.
const MOST_UNITS: f64 = 1e15;

/// About what the tables take for each vertex that has had a say.
const BYTES_PER_ENTRY: u64 = 128;

/// What a coordinate last changed to, and the answers since: two bits each, the latest lowest.
#[derive(Clone, Copy)]
struct Precedent {
    value: f64,
    answers: u32,
}

struct Mover {
    ladder: Ladder,
    model: Model,
    /// For each axis, by the bits of the old coordinate.
    precedents: [FxHashMap<u64, Precedent>; 3],
    /// Where the last vertex at an old position went, if it was asked about or listed.
    outcomes: FxHashMap<[u64; 3], Vec3>,
    last_gap: u64,
    last_axes: u32,
    last_size: u64,
}

/// Changes `positions` to `truth`, which a decoder leaves empty.
pub fn code(
    coder: &mut impl Coder,
    ladder: Ladder,
    positions: &mut [Vec3],
    truth: &[Vec3],
    limits: &Limits,
) -> Result<()> {
    let mut mover = Mover {
        ladder,
        model: Model::new(Effort::Thorough, 0),
        precedents: Default::default(),
        outcomes: FxHashMap::default(),
        last_gap: 0,
        last_axes: 0,
        last_size: 0,
    };
    let mut vertex = 0;
    loop {
        let unlisted = mover.code_gap(coder, &positions[vertex..], truth.get(vertex..).unwrap_or_default())?;
        let listed = vertex + unlisted;
        for own in vertex..positions.len().min(listed + 1) {
            let wanted = truth.get(own).copied().unwrap_or_default();
            positions[own] = mover.code_vertex(coder, positions[own], own == listed, wanted)?;
            limits.check_bytes(BYTES_PER_ENTRY * mover.outcomes.len() as u64)?;
        }
        if listed == positions.len() {
            return Ok(());
        }
        vertex = listed + 1;
    }
}

impl Mover {
    /// Codes how many of the remaining vertices get by with the precedents that there are.
    fn code_gap(&mut self, coder: &mut impl Coder, remaining: &[Vec3], truth: &[Vec3]) -> Result<usize> {
        let gets_by = |(old, new): &(&Vec3, &Vec3)| {
            let follows = |axis: usize| self.precedent(**old, axis).is_some_and(|own| own.value == new[axis]);
            (0..3).all(|axis| old.key()[axis] == new.key()[axis] || follows(axis))
        };
        let gap = remaining.iter().zip(truth).take_while(gets_by).count() as u64;
        let last_gap_bits = u64::BITS - self.last_gap.leading_zeros();
        // Zero ends the list.
        let symbol = if gap == remaining.len() as u64 { 0 } else { gap + 1 };
        let symbol = self.model.number(coder, GAP, [0, last_gap_bits / 2], symbol);
        if symbol > remaining.len() as u64 {
            return Err(Error::damaged("a refined vertex does not exist"));
        }
        self.last_gap = symbol;
        Ok(symbol.checked_sub(1).map_or(remaining.len(), |gap| gap as usize))
    }

    fn precedent(&self, old: Vec3, axis: usize) -> Option<Precedent> {
        self.precedents[axis].get(&old.key()[axis]).copied()
    }

    fn code_vertex(&mut self, coder: &mut impl Coder, old: Vec3, is_listed: bool, truth: Vec3) -> Result<Vec3> {
        let precedents = [0, 1, 2].map(|axis| self.precedent(old, axis));
        if !is_listed && precedents.iter().all(Option::is_none) {
            return Ok(old);
        }
        let earlier = self.outcomes.get(&old.key()).copied();
        let mut new = old;
        let mut changed_axes = 0;
        for (axis, precedent) in precedents.into_iter().enumerate() {
            let key = old.key()[axis];
            let mut follows = false;
            if let Some(Precedent { value, answers }) = precedent {
                let twin_went = earlier.map_or(0, |earlier| 1 + u32::from(earlier[axis] == value));
                let situation = context([twin_went, u32::from(is_listed)]);
                let contexts =
                    [situation, context([twin_went, answers & 0b1111]), context([twin_went, answers & 0xFF])];
                follows = self.model.bit(coder, FOLLOWS, contexts, truth[axis] == value);
                self.precedents[axis]
                    .insert(key, Precedent { value, answers: answers << 2 | (1 + u32::from(follows)) });
                if follows {
                    new[axis] = value;
                }
            }
            if is_listed && !follows {
                let so_far = context([axis as u32, changed_axes]);
                let contexts = [so_far, context([so_far, self.last_axes])];
                if self.model.bit(coder, CHANGES, contexts, truth.key()[axis] != key) {
                    new[axis] = self.code_coordinate(coder, old[axis], truth[axis])?;
                    self.precedents[axis].insert(key, Precedent { value: new[axis], answers: 0 });
                    changed_axes |= 1 << axis;
                }
            }
        }
        if is_listed {
            self.last_axes = changed_axes;
        }
        self.outcomes.insert(old.key(), new);
        Ok(new)
    }

    /// Codes a new coordinate by its rung and its distance from the old one, or past the last rung as a double.
    fn code_coordinate(&mut self, coder: &mut impl Coder, old: f64, truth: f64) -> Result<f64> {
        let ladder = self.ladder;
        let change = |rung: u32| ladder.units(rung, truth) - ladder.units(rung, old);
        let reaches = |&rung: &u32| {
            let are_whole = [old, truth].iter().all(|&x| ladder.units(rung, x).abs() < MOST_UNITS);
            are_whole && ladder.value(rung, ladder.units(rung, truth)) == truth
        };
        let rung = (0..Ladder::RUNGS).find(reaches).unwrap_or(Ladder::RUNGS);
        let rung = match self.model.number(coder, RUNG, [0], rung.into()).try_into() {
            Ok(Ladder::RUNGS) => return Ok(f64::from_bits(coder.bits(64, truth.to_bits()))),
            Ok(rung @ ..Ladder::RUNGS) => rung,
            _ => return Err(Error::damaged("a refined coordinate has too many places")),
        };
        let size = change(rung).abs() as u64;
        if !self.model.bit(coder, REPEATS_SIZE, [0], size == self.last_size) {
            self.last_size = self.model.number(coder, SIZE, [rung], size);
        }
        let sign = if coder.flag(change(rung) < 0.0) { -1.0 } else { 1.0 };
        Ok(ladder.value(rung, ladder.units(rung, old) + sign * self.last_size as f64))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::v1::entropy::{Decoder, Encoder};

    #[test]
    fn moves_to_any_number_of_places_come_back() {
        let mut random = fastrand::Rng::with_seed(1);
        let old: Vec<Vec3> =
            (0..3000).map(|_| Vec3([(); 3].map(|()| f64::from(random.i32(-900..900)) / 10.0))).collect();
        let mut nudge = |x: f64| format!("{:.*}", random.usize(1..18), x + 0.05 * random.f64()).parse().unwrap();
        let truth: Vec<Vec3> = old.iter().map(|old| Vec3([nudge(old[0]), old[1], old[2].max(-80.01)])).collect();
        let ladder = Ladder::new(0.1);

        let mut encoder = Encoder::default();
        code(&mut encoder, ladder, &mut old.clone(), &truth, &Limits::NONE).unwrap();
        let mut decoded = old;
        code(&mut Decoder::new(&encoder.finish()), ladder, &mut decoded, &[], &Limits::NONE).unwrap();
        assert_eq!(decoded, truth);
    }
}

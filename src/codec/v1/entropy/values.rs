//! Codes integers that tend to recur, as coordinates do in CAD models and game kits.
//!
//! A value is one of a few exact guesses, or one seen before, or else a residual.

use super::model::{Effort, Model, Scale, context};
use super::range::Coder;
use crate::mesh::scramble;

/// The most guesses that a hint can hold.
const MOST_GUESSES: usize = 20;
/// The most values that a lane remembers.
const MOST_SEEN: usize = 2048;

const GUESS: u32 = 2000;
const SEEN: u32 = 2001;

/// What the caller expects of a value.
#[derive(Clone, Copy, Default)]
pub struct Hint<'a> {
    /// Which of up to four sets of seen values it belongs to.
    pub lane: usize,
    /// Which of up to four sets of guess statistics it uses.
    pub role: usize,
    /// The kind of prediction. Its low two bits select separate statistics of sizes.
    pub class: u32,
    /// The predicted value, and how far the real prediction lies above it, from -0.5 to 0.5.
    pub predicted: (i64, f64),
    pub scales: [Scale; 3],
    /// Exact guesses. Each place should always hold the same kind of guess.
    pub guesses: &'a [Option<i64>],
}

/// How one kind of guess has fared.
#[derive(Clone, Copy)]
struct Record {
    /// Its recent share of hits, in 65536ths.
    rate: u32,
    /// Its last results, two bits each, the latest lowest: 0 absent, 1 wrong, 2 right.
    recent: u32,
    /// How many times in a row it has been right when present.
    run: u32,
}

#[derive(Default)]
struct Lane {
    /// Sorted.
    seen: Vec<i64>,
    /// Rises when remembering values helps and falls when not.
    credit: i32,
    /// How many more values bypass the search for repeats.
    pause: u32,
}

pub struct Values {
    pub model: Model,
    records: [[Record; MOST_GUESSES]; 4],
    lanes: [Lane; 4],
    /// Which guesses were right for the last value, and how it was coded.
    last_hits: u32,
    last_way: u32,
}

impl Values {
    pub fn new(effort: Effort, symbols: usize) -> Self {
        let records = [[Record { rate: 20000, recent: 0, run: 0 }; MOST_GUESSES]; 4];
        Self { model: Model::new(effort, 4 * symbols), records, lanes: Default::default(), last_hits: 0, last_way: 0 }
    }

    /// Whether guesses would be looked at. Where nothing recurs, they are not, for a while.
    #[inline]
    pub fn wants_guesses(&self, lane: usize) -> bool {
        self.lanes[lane].pause == 0 && !self.model.is_quick()
    }

    /// Makes `value` one that has been seen.
    pub fn remember(&mut self, lane: usize, value: i64) {
        let seen = &mut self.lanes[lane].seen;
        if let Err(at) = seen.binary_search(&value) {
            seen.insert(at, value);
            if seen.len() > MOST_SEEN {
                // The far end is the least likely to be needed soon.
                seen.drain(if at > MOST_SEEN / 2 { 0..MOST_SEEN / 4 } else { 3 * MOST_SEEN / 4..MOST_SEEN });
            }
        }
    }

    pub fn forget(&mut self) {
        self.lanes = Default::default();
    }

    #[inline]
    pub fn code(&mut self, coder: &mut impl Coder, hint: &Hint, truth: i64) -> i64 {
        if self.wants_guesses(hint.lane) {
            return self.code_recurring(coder, hint, truth);
        }
        self.lanes[hint.lane].pause = self.lanes[hint.lane].pause.saturating_sub(1);
        self.code_plain(coder, hint, truth)
    }

    /// Codes a value as a residual, without looking for a repeat.
    #[inline]
    pub fn code_plain(&mut self, coder: &mut impl Coder, hint: &Hint, truth: i64) -> i64 {
        self.residual(coder, hint, hint.predicted.0, truth)
    }

    #[inline]
    fn residual(&mut self, coder: &mut impl Coder, hint: &Hint, predicted: i64, truth: i64) -> i64 {
        let sign = if hint.predicted.1 < 0.0 { -1 } else { 1 };
        let lean = ((hint.predicted.1.abs() * 8.0) as u32).min(3);
        let error =
            self.model.residual(coder, hint.class, hint.scales, lean, truth.wrapping_sub(predicted).wrapping_mul(sign));
        predicted.wrapping_add(error.wrapping_mul(sign))
    }

    /// Codes a value that may be guessed, but is no likelier for having been seen.
    pub fn code_guessed(&mut self, coder: &mut impl Coder, hint: &Hint, truth: i64) -> i64 {
        let guessed = self.code_guesses(coder, hint, truth);
        let value = guessed.unwrap_or_else(|| self.code_plain(coder, hint, truth));
        self.record(hint, value, if guessed.is_some() { 0 } else { 2 });
        value
    }

    fn record(&mut self, hint: &Hint, value: i64, way: u32) {
        (self.last_way, self.last_hits) = (way, 0);
        for (k, (record, guess)) in self.records[hint.role].iter_mut().zip(hint.guesses).enumerate() {
            let hit = *guess == Some(value);
            record.recent = record.recent << 2 | (u32::from(guess.is_some()) + u32::from(hit));
            if guess.is_some() {
                record.run = if hit { (record.run + 1).min(255) } else { 0 };
                record.rate = record.rate - (record.rate >> 4) + if hit { 1 << 12 } else { 0 };
            }
            self.last_hits |= u32::from(hit) << k;
        }
    }

    fn code_recurring(&mut self, coder: &mut impl Coder, hint: &Hint, truth: i64) -> i64 {
        let guessed = self.code_guesses(coder, hint, truth);
        let (value, way, crowding) = match guessed {
            Some(value) => (value, 0, 0),
            None => self.code_unguessed(coder, hint, truth),
        };
        self.record(hint, value, way);
        self.remember(hint.lane, value);

        // A repeat earns the bits by which it beats a residual, and every value costs a little.
        let lane = &mut self.lanes[hint.lane];
        let earned = [hint.scales[0].0 as i32 - 6, 6 - crowding as i32, 0][way as usize].max(0);
        lane.credit = (lane.credit + 2 * earned - 1).min(1024);
        if lane.credit < -64 {
            (lane.credit, lane.pause) = (0, 1024);
        }
        value
    }

    /// Asks about each distinct guess, those with the best records first.
    fn code_guesses(&mut self, coder: &mut impl Coder, hint: &Hint, truth: i64) -> Option<i64> {
        let records = &self.records[hint.role];
        // For each distinct value: its support, which guesses agree on it, and the best of them.
        let (mut options, mut count) = ([(0u32, 0u32, 0usize, 0i64); MOST_GUESSES], 0);
        for (k, guess) in hint.guesses.iter().enumerate() {
            let Some(value) = *guess else { continue };
            let at = options[..count].iter().position(|option| option.3 == value).unwrap_or(count);
            let (support, agreeing, best, _) = options[at];
            let best = if at == count || records[k].rate > records[best].rate { k } else { best };
            let weight = (records[k].rate >> 4).pow(2) >> 8 << (records[k].run.min(2) + (self.last_hits >> k & 1));
            options[at] = (support + weight, agreeing | 1 << k, best, value);
            count = count.max(at + 1);
        }
        options[..count].sort_unstable_by_key(|&(support, agreeing, ..)| (std::cmp::Reverse(support), agreeing));
        let role = hint.role as u32;
        for (attempt, &(support, agreeing, best, value)) in (0..6).zip(&options[..count]) {
            if support < 128 {
                break;
            }
            let distance = Scale::of(value.abs_diff(hint.predicted.0) as f64).0;
            let beyond =
                if distance == 0 { 0 } else { 1 + (distance + 8).saturating_sub(hint.scales[0].0).min(16) / 2 };
            let run =
                (0..hint.guesses.len()).filter(|k| agreeing >> k & 1 == 1).map(|k| records[k].run).fold(0, u32::max);
            let contexts = [
                context([support.ilog2(), attempt.min(2)]),
                context([role, agreeing]),
                context([role, best as u32, records[best].recent & 15, attempt.min(1)]),
                context([hint.class, role, best as u32]),
                context([beyond, (hint.scales[0].0 / 4).min(3)]),
                context([role, agreeing & self.last_hits, self.last_way]),
                context([agreeing.count_ones(), count as u32, attempt]),
                context([Scale::of(run.into()).0, (agreeing & self.last_hits).count_ones().min(3), attempt.min(1)]),
            ];
            if self.model.bit(coder, GUESS, contexts, value == truth) {
                return Some(value);
            }
        }
        None
    }

    /// Returns the value, whether it was seen (1) or new (2), and how crowded the seen values are there.
    fn code_unguessed(&mut self, coder: &mut impl Coder, hint: &Hint, truth: i64) -> (i64, u32, u32) {
        let (seen, predicted) = (&self.lanes[hint.lane].seen, hint.predicted.0);
        let rank = |value: i64| seen.partition_point(|&other| other < value);
        let reach = 2i64 << (hint.scales[0].0 / 2).min(60);
        let (centre, nearby) =
            (rank(predicted), rank(predicted.saturating_add(reach)) - rank(predicted.saturating_sub(reach)));
        let crowding = (Scale::of(nearby as f64).0 + 12).saturating_sub(Scale::of(2.0 * reach as f64).0) / 2;
        if seen.is_empty() || crowding > 4 {
            return (self.residual(coder, hint, predicted, truth), 2, crowding);
        }
        let found = seen.binary_search(&truth).ok();
        let size = Scale::of(nearby as f64 / 4.0);
        let contexts = [
            context([crowding, size.0.min(6)]),
            context([hint.role as u32, self.last_way]),
            hint.class,
            hint.lane as u32,
        ];
        if self.model.bit(coder, SEEN, contexts, found.is_some()) {
            let scales = [size, Scale::of(seen.len() as f64), size];
            let is_at = u32::from(seen.get(centre) == Some(&predicted));
            let offset = self.model.residual(
                coder,
                hint.class << 2 | 3,
                scales,
                is_at,
                found.unwrap_or(0) as i64 - centre as i64,
            );
            return (
                seen[(centre as i64).saturating_add(offset).clamp(0, seen.len() as i64 - 1) as usize],
                1,
                crowding,
            );
        }
        // Count only the values not seen, unless that could overflow.
        if seen[0] < -(1 << 62) || seen[seen.len() - 1] > 1 << 62 {
            return (self.residual(coder, hint, predicted, truth), 2, crowding);
        }
        let (from, to) = (predicted.wrapping_sub(centre as i64), truth.wrapping_sub(rank(truth) as i64));
        let unseen = self.residual(coder, hint, from, to);
        let seen = &self.lanes[hint.lane].seen;
        let (mut low, mut high) = (0, seen.len());
        while low < high {
            let middle = low.midpoint(high);
            if seen[middle] - middle as i64 <= unseen { low = middle + 1 } else { high = middle }
        }
        (unseen.wrapping_add(low as i64), 2, crowding)
    }
}

/// Remembers the value that last followed each key.
pub struct Memo<T> {
    slots: Vec<Option<(u32, T)>>,
}

impl<T: Copy> Memo<T> {
    pub fn new(entries: usize) -> Self {
        Self { slots: vec![None; (2 * entries).clamp(256, 1 << 15).next_power_of_two()] }
    }

    #[inline]
    pub fn key<const N: usize>(parts: [i64; N]) -> u64 {
        scramble(
            parts
                .iter()
                .fold(0, |key: u64, &part| (key.rotate_left(23) ^ part as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15)),
        )
    }

    #[inline]
    pub fn get(&self, key: u64) -> Option<T> {
        self.slots[key as usize & (self.slots.len() - 1)]
            .filter(|&(check, _)| check == (key >> 32) as u32)
            .map(|(_, value)| value)
    }

    #[inline]
    pub fn set(&mut self, key: u64, value: T) {
        let at = key as usize & (self.slots.len() - 1);
        self.slots[at] = Some(((key >> 32) as u32, value));
    }
}

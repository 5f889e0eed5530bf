//! Asks whether a value is one of its caller's exact guesses, and keeps the record of each kind of guess.
//!
//! A caller can offer many guesses cheaply: those that agree are asked about once, and those that keep failing not at
//! all.

use std::cmp::Reverse;

use super::coder::Coder;
use super::model::{Model, Scale, context};
use super::values::{Hint, Way};

const IS_GUESS: u32 = 2000;

/// The most guesses that a hint can hold, and the most distinct ones that are asked about.
const MOST_GUESSES: usize = 20;
const MOST_ATTEMPTS: u32 = 6;
const ROLES: usize = 4;

/// A record starts with about three hits in ten, and moves a sixteenth of the way towards each result.
const FIRST_HIT_RATE: u32 = 20000;
const RATE_SHIFT: u32 = 4;
const LONGEST_RUN: u32 = 255;

/// A value with less support is not worth a question. One guess alone has this much at about one hit in 23.
const LEAST_SUPPORT: u32 = 128;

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

impl Record {
    /// The square of the rate, so that one good guess outweighs several poor ones. Hits come in runs, so each of the
    /// last two doubles it, and so does a hit on the very last value, whatever its role.
    fn support(&self, hit_last: bool) -> u32 {
        ((self.rate >> 4).pow(2) >> 8) << (self.run.min(2) + u32::from(hit_last))
    }
}

/// A value that one or more guesses agree on.
#[derive(Clone, Copy, Default)]
struct Candidate {
    value: i64,
    support: u32,
    /// One bit for each guess that gave this value.
    agreeing: u32,
    /// Which of them has the best rate.
    best: usize,
}

pub struct Guesses {
    records: [[Record; MOST_GUESSES]; ROLES],
    /// Which guesses were right for the last value, and how it was coded.
    last_hits: u32,
    pub last_way: Way,
}

impl Guesses {
    pub fn new() -> Self {
        let untried = Record { rate: FIRST_HIT_RATE, recent: 0, run: 0 };
        Self { records: [[untried; MOST_GUESSES]; ROLES], last_hits: 0, last_way: Way::Guessed }
    }

    /// Asks about each distinct guess, those with the best records first.
    pub fn code(&self, coder: &mut impl Coder, model: &mut Model, hint: &Hint, truth: i64) -> Option<i64> {
        let mut room = [Candidate::default(); MOST_GUESSES];
        let candidates = self.candidates(hint, &mut room);
        for (attempt, candidate) in (0..MOST_ATTEMPTS).zip(candidates) {
            if candidate.support < LEAST_SUPPORT {
                break;
            }
            let contexts = self.contexts(hint, candidate, attempt, candidates.len() as u32);
            if model.bit(coder, IS_GUESS, contexts, candidate.value == truth) {
                return Some(candidate.value);
            }
        }
        None
    }

    /// The distinct guesses, the best supported first.
    #[inline]
    fn candidates<'a>(&self, hint: &Hint, room: &'a mut [Candidate; MOST_GUESSES]) -> &'a [Candidate] {
        let records = &self.records[hint.role];
        let mut count = 0;
        for (k, guess) in hint.guesses.iter().enumerate() {
            let Some(value) = *guess else { continue };
            let support = records[k].support(self.last_hits >> k & 1 == 1);
            if let Some(same) = room[..count].iter_mut().find(|candidate| candidate.value == value) {
                same.support += support;
                same.agreeing |= 1 << k;
                if records[k].rate > records[same.best].rate {
                    same.best = k;
                }
            } else {
                room[count] = Candidate { value, support, agreeing: 1 << k, best: k };
                count += 1;
            }
        }
        // No two have the same guesses, so the order does not depend on how the library sorts.
        room[..count].sort_unstable_by_key(|candidate| (Reverse(candidate.support), candidate.agreeing));
        &room[..count]
    }

    #[inline]
    fn contexts(&self, hint: &Hint, candidate: &Candidate, attempt: u32, candidates: u32) -> [u32; 8] {
        let Candidate { value, support, agreeing, best } = *candidate;
        let records = &self.records[hint.role];
        let role = hint.role as u32;
        let expected = hint.scales[0].0;
        // A guess far outside the expected error is unlikely, whatever its record.
        let remoteness = match Scale::of(value.abs_diff(hint.predicted.0) as f64) {
            Scale(0) => 0,
            Scale(distance) => 1 + (distance + 8).saturating_sub(expected).min(16) / 2,
        };
        let backers = (0..hint.guesses.len()).filter(|k| agreeing >> k & 1 == 1);
        let longest_run = backers.map(|k| records[k].run).fold(0, u32::max);
        let right_last_time = agreeing & self.last_hits;

        let by_support = context([support.ilog2(), attempt.min(2)]);
        let by_backers = context([role, agreeing]);
        let by_last_two_results = context([role, best as u32, records[best].recent & 15, attempt.min(1)]);
        let by_class = context([hint.class, role, best as u32]);
        let by_distance = context([remoteness, (expected / 4).min(3)]);
        let by_last_value = context([role, right_last_time, self.last_way as u32]);
        let by_votes = context([agreeing.count_ones(), candidates, attempt]);
        let by_run = context([Scale::of(longest_run.into()).0, right_last_time.count_ones().min(3), attempt.min(1)]);
        [by_support, by_backers, by_last_two_results, by_class, by_distance, by_last_value, by_votes, by_run]
    }

    /// Scores every guess against the value, also those that were not asked about.
    pub fn record(&mut self, hint: &Hint, value: i64, way: Way) {
        self.last_way = way;
        self.last_hits = 0;
        for (k, (record, guess)) in self.records[hint.role].iter_mut().zip(hint.guesses).enumerate() {
            let is_hit = *guess == Some(value);
            record.recent = record.recent << 2 | (u32::from(guess.is_some()) + u32::from(is_hit));
            if guess.is_some() {
                record.run = if is_hit { (record.run + 1).min(LONGEST_RUN) } else { 0 };
                record.rate = record.rate - (record.rate >> RATE_SHIFT) + if is_hit { 65536 >> RATE_SHIFT } else { 0 };
            }
            self.last_hits |= u32::from(is_hit) << k;
        }
    }
}

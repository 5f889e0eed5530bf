//! Asks whether a whole value is one of some candidates, which most values on a symmetric mesh are.

use crate::codec::v1::entropy::{Coder, Effort, Model, context};

/// A share of hits is counted in this many parts.
const CERTAIN: u32 = 1 << 16;
const FIRST_RATE: u32 = CERTAIN / 4;
/// A candidate that is right less often is not worth the time of a question.
const LEAST_RATE: u32 = CERTAIN / 128;
/// Each result moves a rate by one part in this many.
const PATIENCE: u32 = 32;
const MOST_ATTEMPTS: usize = 5;

/// Each of the `N` places should always hold the same kind of candidate.
pub struct Repeats<const N: usize> {
    model: Model,
    rates: [u32; N],
    /// For each place, a bit for each of its latest candidates: whether it was right.
    histories: [u32; N],
    /// A bit for each place that was right for the last value.
    last_hits: u32,
}

impl<const N: usize> Repeats<N> {
    pub fn new(effort: Effort, values: usize) -> Self {
        Self { model: Model::new(effort, values), rates: [FIRST_RATE; N], histories: [0; N], last_hits: 0 }
    }

    /// Offers the distinct candidates, the most reliable first. `class` is whatever else is known of the value.
    pub fn code<T: Copy>(
        &mut self,
        coder: &mut impl Coder,
        class: u32,
        candidates: &[Option<T>; N],
        are_alike: impl Fn(T, T) -> bool,
        is_true: impl Fn(T) -> bool,
    ) -> Option<T> {
        let present = mask(candidates, |_| true);
        let mut untried = present;
        for attempt in 0..MOST_ATTEMPTS as u32 {
            let is_worth_asking = |&place: &usize| untried >> place & 1 == 1 && self.rates[place] >= LEAST_RATE;
            let best = (0..N).filter(is_worth_asking).min_by_key(|&place| CERTAIN - self.rates[place])?;
            let candidate = candidates[best]?;
            let backers = mask(candidates, |other| are_alike(candidate, other)) | 1 << best;
            untried &= !backers;
            let place = best as u32;
            let is_retry = attempt.min(1);
            let contexts = [
                context([place, is_retry, self.histories[best] & 7]),
                context([backers, is_retry]),
                context([backers.count_ones(), untried.count_ones().min(3), attempt]),
                context([place, class, is_retry]),
                context([backers & self.last_hits, u32::from(self.last_hits == 0)]),
                context([backers, present]),
            ];
            if self.model.bit(coder, 0, contexts, is_true(candidate)) {
                return Some(candidate);
            }
        }
        None
    }

    /// Notes which candidates would have been right.
    pub fn record<T: Copy>(&mut self, candidates: &[Option<T>; N], was_right: impl Fn(T) -> bool) {
        self.last_hits = mask(candidates, was_right);
        for place in (0..N).filter(|&place| candidates[place].is_some()) {
            let hit = self.last_hits >> place & 1;
            self.histories[place] = self.histories[place] << 1 | hit;
            self.rates[place] = self.rates[place] - self.rates[place] / PATIENCE + hit * (CERTAIN / PATIENCE);
        }
    }
}

/// A bit for each candidate that is present and passes a test.
fn mask<T: Copy>(candidates: &[Option<T>], test: impl Fn(T) -> bool) -> u32 {
    candidates.iter().rev().fold(0, |mask, candidate| mask << 1 | u32::from(candidate.is_some_and(&test)))
}

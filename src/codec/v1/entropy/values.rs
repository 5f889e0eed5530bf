//! Codes integers that tend to recur, as coordinates do in CAD models and game kits.
//!
//! A value is one of a few exact guesses, or one seen before, or else a residual.

use super::coder::Coder;
use super::guesses::Guesses;
use super::model::{Effort, Model, Scale, context};
use super::seen::Seen;

const IS_SEEN: u32 = 2001;

const LANES: usize = 4;

/// The class of residual that the distance between two ranks is coded in.
const RANK_CLASS: u32 = 3;

/// The crowding at which every integer near the prediction has been seen. It is 1 less for each halving.
const FULL_CROWDING: u32 = 6;
/// Beyond this a rank is hardly shorter than a residual, so the question is saved.
const MOST_CROWDING: u32 = 4;

/// A guess earns only where the residual would have had more than this scale.
const SCALE_OF_A_GUESS: u32 = 6;
/// A lane that falls below the least credit stops looking for repeats, for so many values.
const MOST_CREDIT: i32 = 1024;
const LEAST_CREDIT: i32 = -64;
const PAUSE: u32 = 1024;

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
    /// Estimates of the prediction's error, the best first.
    pub scales: [Scale; 3],
    /// Exact guesses. Each place should always hold the same kind of guess.
    pub guesses: &'a [Option<i64>],
}

/// How a value was coded. The number is a context for the next value.
#[derive(Clone, Copy)]
pub enum Way {
    Guessed = 0,
    Seen = 1,
    New = 2,
}

/// A value, and what looking for a repeat saved on it.
struct Outcome {
    value: i64,
    way: Way,
    earned: u32,
}

impl Outcome {
    fn new_value(value: i64) -> Self {
        Self { value, way: Way::New, earned: 0 }
    }
}

/// Values that may repeat one another, such as all x coordinates.
#[derive(Default)]
struct Lane {
    seen: Seen,
    /// Rises when remembering values helps and falls when not.
    credit: i32,
    /// How many more values bypass the search for repeats.
    pause: u32,
}

impl Lane {
    /// Every value costs a little, so that a scan, where nothing recurs, spends little time on the search.
    fn settle(&mut self, earned: u32) {
        self.credit = (self.credit + 2 * earned as i32 - 1).min(MOST_CREDIT);
        if self.credit < LEAST_CREDIT {
            self.credit = 0;
            self.pause = PAUSE;
        }
    }
}

pub struct Values {
    pub model: Model,
    guesses: Guesses,
    lanes: [Lane; LANES],
}

impl Values {
    /// A coder with room for about `symbols` values.
    pub fn new(effort: Effort, symbols: usize) -> Self {
        Self { model: Model::new(effort, 4 * symbols), guesses: Guesses::new(), lanes: Default::default() }
    }

    /// Whether guesses would be looked at. Where nothing recurs, they are not, for a while.
    #[inline]
    pub fn wants_guesses(&self, lane: usize) -> bool {
        self.lanes[lane].pause == 0 && !self.model.is_quick()
    }

    /// Makes `value` one that has been seen.
    pub fn remember(&mut self, lane: usize, value: i64) {
        self.lanes[lane].seen.add(value);
    }

    /// Forgets all seen values, as when their grid changes.
    pub fn forget(&mut self) {
        self.lanes = Default::default();
    }

    #[inline]
    pub fn code(&mut self, coder: &mut impl Coder, hint: &Hint, truth: i64) -> i64 {
        if self.wants_guesses(hint.lane) {
            return self.code_recurring(coder, hint, truth);
        }
        let lane = &mut self.lanes[hint.lane];
        lane.pause = lane.pause.saturating_sub(1);
        self.code_plain(coder, hint, truth)
    }

    /// Codes a value as a residual, without looking for a repeat.
    #[inline]
    pub fn code_plain(&mut self, coder: &mut impl Coder, hint: &Hint, truth: i64) -> i64 {
        self.residual(coder, hint, hint.predicted.0, truth)
    }

    /// Codes a value that may be guessed, but is no likelier for having been seen.
    pub fn code_guessed(&mut self, coder: &mut impl Coder, hint: &Hint, truth: i64) -> i64 {
        let guessed = self.guesses.code(coder, &mut self.model, hint, truth);
        let value = guessed.unwrap_or_else(|| self.code_plain(coder, hint, truth));
        self.guesses.record(hint, value, if guessed.is_some() { Way::Guessed } else { Way::New });
        value
    }

    #[inline]
    fn residual(&mut self, coder: &mut impl Coder, hint: &Hint, predicted: i64, truth: i64) -> i64 {
        // Errors count towards the side that the real prediction lies on, so that both sides share statistics.
        let (_, above) = hint.predicted;
        let sign = if above < 0.0 { -1 } else { 1 };
        let eighths = ((above.abs() * 8.0) as u32).min(3);
        let error = truth.wrapping_sub(predicted).wrapping_mul(sign);
        let error = self.model.residual(coder, hint.class, hint.scales, eighths, error);
        predicted.wrapping_add(error.wrapping_mul(sign))
    }

    fn code_recurring(&mut self, coder: &mut impl Coder, hint: &Hint, truth: i64) -> i64 {
        let Outcome { value, way, earned } = match self.guesses.code(coder, &mut self.model, hint, truth) {
            Some(value) => {
                Outcome { value, way: Way::Guessed, earned: hint.scales[0].0.saturating_sub(SCALE_OF_A_GUESS) }
            }
            None => self.code_unguessed(coder, hint, truth),
        };
        self.guesses.record(hint, value, way);
        let lane = &mut self.lanes[hint.lane];
        lane.seen.add(value);
        lane.settle(earned);
        value
    }

    /// Codes a seen value by its rank among those, and a new one by its rank among the others.
    fn code_unguessed(&mut self, coder: &mut impl Coder, hint: &Hint, truth: i64) -> Outcome {
        let seen = &self.lanes[hint.lane].seen;
        let (predicted, _) = hint.predicted;
        let reach = 2i64 << hint.scales[0].bits().min(60);
        let nearby = seen.rank(predicted.saturating_add(reach)) - seen.rank(predicted.saturating_sub(reach));
        let width = Scale::of(2.0 * reach as f64);
        let crowding = (Scale::of(nearby as f64).0 + 2 * FULL_CROWDING).saturating_sub(width.0) / 2;
        if seen.len() == 0 || crowding > MOST_CROWDING {
            return Outcome::new_value(self.code_plain(coder, hint, truth));
        }

        let found = seen.find(truth);
        let centre = seen.rank(predicted) as i64;
        // The reach is several times the expected error, so only a part of the values within it lie in the way.
        let rank_error = Scale::of(nearby as f64 / 4.0);
        let by_crowding = context([crowding, rank_error.0.min(6)]);
        let by_last_value = context([hint.role as u32, self.guesses.last_way as u32]);
        let contexts = [by_crowding, by_last_value, hint.class, hint.lane as u32];
        if self.model.bit(coder, IS_SEEN, contexts, found.is_some()) {
            let scales = [rank_error, Scale::of(seen.len() as f64), rank_error];
            let lean = u32::from(seen.select(centre) == predicted);
            let offset = found.unwrap_or(0) as i64 - centre;
            let offset = self.model.residual(coder, hint.class << 2 | RANK_CLASS, scales, lean, offset);
            // The sparser the seen values, the more a rank saves.
            return Outcome {
                value: seen.select(centre.saturating_add(offset)),
                way: Way::Seen,
                earned: FULL_CROWDING - crowding,
            };
        }
        if !seen.can_skip() {
            return Outcome::new_value(self.code_plain(coder, hint, truth));
        }
        let number = self.residual(coder, hint, predicted.wrapping_sub(centre), seen.skipping(truth));
        Outcome::new_value(self.lanes[hint.lane].seen.unseen(number))
    }
}

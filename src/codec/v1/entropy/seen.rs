//! The values that a lane has seen, in order, so that a value can be named by its rank among them or among the others.

/// The most values that are remembered, and how many are dropped at once beyond that.
const MOST: usize = 2048;
const DROPPED: usize = MOST / 4;

/// Beyond this, a value less its rank could overflow.
const LARGEST_SKIPPED: i64 = 1 << 62;

#[derive(Default)]
pub struct Seen(Vec<i64>);

impl Seen {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn add(&mut self, value: i64) {
        let Err(at) = self.0.binary_search(&value) else { return };
        self.0.insert(at, value);
        if self.0.len() > MOST {
            // The far end is the least likely to be needed soon.
            self.0.drain(if at > MOST / 2 { 0..DROPPED } else { MOST - DROPPED..MOST });
        }
    }

    /// How many seen values are below `value`.
    #[inline]
    pub fn rank(&self, value: i64) -> usize {
        self.0.partition_point(|&other| other < value)
    }

    /// The rank of `value`, if it has been seen.
    pub fn find(&self, value: i64) -> Option<usize> {
        self.0.binary_search(&value).ok()
    }

    /// The seen value of a rank, or the nearest to it. There must be one.
    pub fn select(&self, rank: i64) -> i64 {
        self.0[rank.clamp(0, self.0.len() as i64 - 1) as usize]
    }

    /// Whether the values that have not been seen can be numbered without gaps. There must be a seen one.
    pub fn can_skip(&self) -> bool {
        -LARGEST_SKIPPED <= self.0[0] && self.0[self.0.len() - 1] <= LARGEST_SKIPPED
    }

    /// The number of `value` when the seen values are skipped.
    pub fn skipping(&self, value: i64) -> i64 {
        value.wrapping_sub(self.rank(value) as i64)
    }

    /// The unseen value that [`Self::skipping`] gives this number.
    pub fn unseen(&self, number: i64) -> i64 {
        // A seen value less its rank never falls, so bisection finds how many lie below the answer.
        let mut below = 0..self.0.len();
        while !below.is_empty() {
            let middle = below.start.midpoint(below.end);
            if self.0[middle] - middle as i64 <= number { below.start = middle + 1 } else { below.end = middle }
        }
        number.wrapping_add(below.start as i64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unseen_values_are_numbered_without_gaps() {
        let mut seen = Seen::default();
        [5, -2, 3, 4, 5].into_iter().for_each(|value| seen.add(value));
        let others = [-3, -1, 0, 1, 2, 6, 7];
        assert_eq!(others.map(|value| seen.skipping(value)), [-3, -2, -1, 0, 1, 2, 3]);
        assert_eq!(others.map(|value| seen.unseen(seen.skipping(value))), others);
    }
}

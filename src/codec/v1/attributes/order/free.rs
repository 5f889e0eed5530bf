//! The items that a permutation has not used yet. Naming one by its rank among them wastes no code on the others.

use crate::mesh::{ById, Id};

/// Counts and finds the items that are still free: a Fenwick tree.
pub struct Free<I> {
    /// Entry `k` counts the free ones among the `lowest_bit(k)` items before item `k`.
    sums: Vec<u32>,
    is_free: ById<I, bool>,
    count: usize,
}

fn lowest_bit(k: usize) -> usize {
    k & k.wrapping_neg()
}

impl<I: Id> Free<I> {
    pub fn new(count: usize) -> Self {
        Self { sums: (0..=count).map(|k| lowest_bit(k) as u32).collect(), is_free: ById::filled(count, true), count }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Whether there is such an item, and it is free.
    #[inline]
    pub fn has(&self, item: I) -> bool {
        self.is_free.get(item) == Some(&true)
    }

    /// Takes an item, which must be free.
    pub fn take(&mut self, item: I) {
        self.is_free[item] = false;
        self.count -= 1;
        let mut at = item.index() + 1;
        while at < self.sums.len() {
            self.sums[at] -= 1;
            at += lowest_bit(at);
        }
    }

    /// How many free items come before `item`.
    pub fn rank(&self, item: I) -> i64 {
        let entries = std::iter::successors(Some(item.index()), |&at| (at > 0).then(|| at - lowest_bit(at)));
        entries.map(|at| i64::from(self.sums[at])).sum()
    }

    /// The free item of a rank, or of the nearest that there is. There must be one.
    pub fn select(&self, rank: i64) -> I {
        let mut left = rank.clamp(0, self.count as i64 - 1) as u32;
        // The answer is the longest run from the start that has no more than `rank` free items, found bit by bit.
        let mut at = 0;
        for step in (0..=self.sums.len().ilog2()).rev().map(|bit| 1 << bit) {
            if self.sums.get(at + step).is_some_and(|&sum| sum <= left) {
                at += step;
                left -= self.sums[at];
            }
        }
        I::new(at)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_skip_the_items_that_are_taken() {
        let mut free = Free::<u32>::new(7);
        [0, 3, 4].into_iter().for_each(|item| free.take(item));
        assert_eq!([1, 2, 3, 5, 6].map(|item| free.rank(item)), [0, 1, 2, 2, 3]);
        assert_eq!([-5, 0, 1, 2, 3, 9].map(|rank| free.select(rank)), [1, 1, 2, 5, 6, 6]);
    }
}

//! Many short lists in two flat arrays.

use std::ops::Range;

use rayon::prelude::*;

use super::ids::Id;

/// Marks a plain index that is absent.
pub const NONE: u32 = u32::MAX;

/// A list of lists.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lists<T = u32> {
    /// Where each list starts in `items`, and then where the last one ends.
    pub starts: Vec<u32>,
    pub items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T: Id> Lists<T> {
    /// Sorts `(list, item)` pairs into `count` lists, keeping their order. Runs `pairs` twice.
    pub fn grouped<K: Id, Pairs: Iterator<Item = (K, T)>>(count: usize, pairs: impl Fn() -> Pairs) -> Self {
        // Counting two places ahead leaves each list's start one place ahead, where filling moves it to its end.
        let mut starts = vec![0u32; count + 2];
        pairs().for_each(|(list, _)| starts[list.index() + 2] += 1);
        for list in 2..starts.len() {
            starts[list] += starts[list - 1];
        }
        let mut items = vec![T::new(0); starts[count + 1] as usize];
        pairs().for_each(|(list, item)| {
            let end = &mut starts[list.index() + 1];
            items[*end as usize] = item;
            *end += 1;
        });
        starts.pop();
        Self { starts, items }
    }

    /// For each of `count` classes, the indices that `class_of` puts in it. An absent class has none.
    pub fn by_class<K: Id>(count: usize, class_of: &[K]) -> Self {
        let members = || class_of.iter().copied().zip(T::first(class_of.len()));
        Self::grouped(count, || members().filter(|&(class, _)| class != K::NONE))
    }
}

impl<T: Copy> Lists<T> {
    #[inline]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn range(&self, list: impl Id) -> Range<usize> {
        self.starts[list.index()] as usize..self.starts[list.index() + 1] as usize
    }

    #[inline]
    pub fn get(&self, list: impl Id) -> &[T] {
        &self.items[self.range(list)]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> + Clone {
        self.starts.windows(2).map(|ends| &self.items[ends[0] as usize..ends[1] as usize])
    }

    #[inline]
    pub fn push(&mut self, items: impl IntoIterator<Item = T>) {
        self.items.extend(items);
        self.close();
    }

    /// Ends a list made of the items added since the last one.
    #[inline]
    pub fn close(&mut self) {
        self.starts.push(self.items.len() as u32);
    }

    /// Adds the lists of `other`, with `map` applied to their items.
    pub fn append<U: Copy>(&mut self, other: &Lists<U>, map: impl Fn(U) -> T) {
        let offset = self.items.len() as u32;
        self.starts.extend(other.starts[1..].iter().map(|start| start + offset));
        self.items.extend(other.items.iter().map(|&item| map(item)));
    }

    /// The list that each item is in.
    pub fn owners<K: Id>(&self) -> Vec<K> {
        let mut owners = Vec::with_capacity(self.items.len());
        for (list, &end) in self.starts[1..].iter().enumerate() {
            owners.resize(end as usize, K::new(list));
        }
        owners
    }
}

/// The values at some indices.
pub fn gather<T: Copy, I: Id>(values: &[T], indices: &[I]) -> Vec<T> {
    indices.iter().map(|&index| values[index.index()]).collect()
}

/// Each place in `indices` with the value that it names. A run of values is fetched before any is handed on, so
/// that their cache misses overlap instead of each stalling the work on it.
pub fn par_gather<T: Copy + Send + Sync, I: Id>(
    values: &[T],
    indices: &[I],
) -> impl ParallelIterator<Item = (usize, T)> {
    const RUN: usize = 1024;
    let runs = indices.par_chunks(RUN).enumerate().with_min_len(4);
    runs.flat_map_iter(|(run, indices)| (run * RUN..).zip(gather(values, indices)))
}

/// For each of `count` values, where it stands in `map`, or none.
pub fn invert<From: Id, To: Id>(map: &[To], count: usize) -> Vec<From> {
    let mut inverse = vec![From::NONE; count];
    for (index, &value) in map.iter().enumerate().filter(|(_, value)| **value != To::NONE) {
        inverse[value.index()] = From::new(index);
    }
    inverse
}

/// Spreads every bit of `x` over the whole word.
#[inline]
pub fn scramble(x: u64) -> u64 {
    let x = (x ^ (x >> 32)).wrapping_add(0x9E37_79B9_7F4A_7C15).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    let x = (x ^ (x >> 32)).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    x ^ (x >> 32)
}

/// Sets that can be merged: union-find with path halving. The smallest member names each set.
pub struct Partition(Vec<u32>);

impl Partition {
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    pub fn find(&mut self, mut item: u32) -> u32 {
        while self.0[item as usize] != item {
            let grandparent = self.0[self.0[item as usize] as usize];
            self.0[item as usize] = grandparent;
            item = grandparent;
        }
        item
    }

    pub fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b) as usize] = a.min(b);
    }
}

/// Numbers keys in the order in which they first occur.
#[derive(Clone, Debug)]
pub struct Interner<K> {
    pub keys: Vec<K>,
    numbers: rustc_hash::FxHashMap<K, u32>,
}

impl<K> Default for Interner<K> {
    fn default() -> Self {
        Self { keys: Vec::new(), numbers: Default::default() }
    }
}

impl<K: Clone + Eq + std::hash::Hash> Interner<K> {
    pub fn find(&self, key: &K) -> Option<u32> {
        self.numbers.get(key).copied()
    }

    pub fn number(&mut self, key: &K) -> u32 {
        if let Some(number) = self.find(key) {
            return number;
        }
        self.numbers.insert(key.clone(), self.keys.len() as u32);
        self.keys.push(key.clone());
        self.keys.len() as u32 - 1
    }
}

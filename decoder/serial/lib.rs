//! The part of rayon's interface that meshcog's decoder uses, on the calling thread.
//!
//! A parallel iterator is an ordinary one here, so `map`, `collect` and the like need no stand-ins. Each item does
//! what rayon's item of the same name does.

#![allow(missing_docs, reason = "rayon documents every item")]

pub fn current_num_threads() -> usize {
    1
}

pub fn join<A, B>(first: impl FnOnce() -> A, second: impl FnOnce() -> B) -> (A, B) {
    (first(), second())
}

pub struct Scope;

impl Scope {
    pub fn spawn(&self, task: impl FnOnce(&Self)) {
        task(self);
    }
}

pub fn in_place_scope<T>(work: impl FnOnce(&Scope) -> T) -> T {
    work(&Scope)
}

pub mod prelude {
    use std::iter::FlatMap;
    use std::slice::{Chunks, ChunksMut, Iter};

    pub use ParallelIterator as IndexedParallelIterator;

    pub trait ParallelIterator: Iterator + Sized {
        fn with_min_len(self, _: usize) -> Self {
            self
        }

        fn flat_map_iter<I: IntoIterator, F: FnMut(Self::Item) -> I>(self, expand: F) -> FlatMap<Self, I, F> {
            self.flat_map(expand)
        }

        fn find_map_first<T>(mut self, find: impl FnMut(Self::Item) -> Option<T>) -> Option<T> {
            self.find_map(find)
        }

        fn collect_into_vec(self, target: &mut Vec<Self::Item>) {
            target.clear();
            target.extend(self);
        }
    }

    impl<I: Iterator> ParallelIterator for I {}

    pub trait IntoParallelIterator: IntoIterator + Sized {
        fn into_par_iter(self) -> Self::IntoIter {
            self.into_iter()
        }
    }

    impl<I: IntoIterator> IntoParallelIterator for I {}

    pub trait ParallelExtend<T>: Extend<T> {
        fn par_extend(&mut self, items: impl IntoIterator<Item = T>) {
            self.extend(items);
        }
    }

    impl<T> ParallelExtend<T> for Vec<T> {}

    pub trait ParallelSlice<T>: AsRef<[T]> + AsMut<[T]> {
        fn par_iter(&self) -> Iter<'_, T> {
            self.as_ref().iter()
        }

        fn par_chunks(&self, size: usize) -> Chunks<'_, T> {
            self.as_ref().chunks(size)
        }

        fn par_chunks_mut(&mut self, size: usize) -> ChunksMut<'_, T> {
            self.as_mut().chunks_mut(size)
        }

        fn par_sort_unstable(&mut self)
        where
            T: Ord,
        {
            self.as_mut().sort_unstable();
        }

        fn par_sort_by_cached_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K) {
            self.as_mut().sort_by_cached_key(key);
        }
    }

    impl<T> ParallelSlice<T> for [T] {}
}

//! Typed indices, so that a vertex cannot be taken for a point, nor a cell for a corner.

use std::fmt::Debug;
use std::hash::Hash;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Index, IndexMut, Range};

use rayon::prelude::*;

/// An index. Plain integers count too, for what has no type of its own, such as a row or a class.
pub trait Id: Copy + Ord + Hash + Debug + Send + Sync + 'static {
    /// Marks an index that is absent, where an `Option` would double the size of a table.
    const NONE: Self;

    fn new(index: usize) -> Self;

    fn index(self) -> usize;

    /// This index, unless it is [`Self::NONE`].
    #[inline(always)]
    fn some(self) -> Option<Self> {
        (self != Self::NONE).then_some(self)
    }

    /// The index so many places further on.
    #[inline(always)]
    fn plus(self, places: usize) -> Self {
        Self::new(self.index() + places)
    }

    /// The first `count` indices.
    #[inline(always)]
    fn first(count: usize) -> Span<Self> {
        Span::from(0..count)
    }
}

macro_rules! plain_ids {
    ($($integer:ty),*) => {$(
        impl Id for $integer {
            const NONE: Self = Self::MAX;

            #[inline(always)]
            fn new(index: usize) -> Self {
                index as Self
            }

            #[inline(always)]
            fn index(self) -> usize {
                self as usize
            }
        }
    )*};
}
plain_ids!(u32, usize);

/// Defines index types. Each can index a plain vector, which serves for a table that lives in one function.
macro_rules! typed_ids {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, bytemuck::Pod, bytemuck::Zeroable)]
        #[repr(transparent)]
        pub struct $name(pub u32);

        impl Id for $name {
            const NONE: Self = Self(u32::MAX);

            #[inline(always)]
            fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline(always)]
            fn index(self) -> usize {
                self.0 as usize
            }
        }

        typed_ids!(@index $name, [T]);
        typed_ids!(@index $name, Vec<T>);
    )*};
    (@index $name:ident, $table:ty) => {
        impl<T> Index<$name> for $table {
            type Output = T;

            #[inline(always)]
            fn index(&self, id: $name) -> &T {
                &self[id.0 as usize]
            }
        }

        impl<T> IndexMut<$name> for $table {
            #[inline(always)]
            fn index_mut(&mut self, id: $name) -> &mut T {
                &mut self[id.0 as usize]
            }
        }
    };
}

typed_ids! {
    /// A vertex as a file lists it. Several may lie at one position.
    VertexId;
    /// A distinct position: the vertices that lie there, welded.
    PointId;
    /// A face, a line or a single drawn point.
    CellId;
    /// One place in one cell's list of vertices, counted through all the cells.
    CornerId;
    /// The corners at one point that share a vertex, or a value of an attribute.
    WedgeId;
}

/// Consecutive indices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span<I> {
    pub start: I,
    pub end: I,
}

impl<I: Id> Span<I> {
    #[inline(always)]
    pub fn indices(self) -> Range<usize> {
        self.start.index()..self.end.index()
    }

    /// The index after `id`, going round.
    #[inline(always)]
    pub fn after(self, id: I) -> I {
        if id.plus(1) == self.end { self.start } else { id.plus(1) }
    }

    /// The index before `id`, going round.
    #[inline(always)]
    pub fn before(self, id: I) -> I {
        I::new(if id == self.start { self.end } else { id }.index() - 1)
    }

    /// All the indices, going round from `first`.
    #[inline(always)]
    pub fn round_from(self, first: I) -> impl Iterator<Item = I> + Clone {
        Self { start: first, ..self }.chain(Self { end: first, ..self })
    }

    pub fn in_parallel(self) -> impl IndexedParallelIterator<Item = I> {
        self.indices().into_par_iter().map(I::new)
    }
}

impl<I: Id> From<Range<usize>> for Span<I> {
    #[inline(always)]
    fn from(range: Range<usize>) -> Self {
        Self { start: I::new(range.start), end: I::new(range.end) }
    }
}

impl<I: Id> Iterator for Span<I> {
    type Item = I;

    #[inline(always)]
    fn next(&mut self) -> Option<I> {
        let id = self.start;
        (id < self.end).then(|| {
            self.start = id.plus(1);
            id
        })
    }

    #[inline(always)]
    fn nth(&mut self, skipped: usize) -> Option<I> {
        self.start = self.start.plus(skipped.min(self.len()));
        self.next()
    }

    #[inline(always)]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.indices().size_hint()
    }
}

impl<I: Id> DoubleEndedIterator for Span<I> {
    #[inline(always)]
    fn next_back(&mut self) -> Option<I> {
        (self.start < self.end).then(|| {
            self.end = I::new(self.end.index() - 1);
            self.end
        })
    }
}

impl<I: Id> ExactSizeIterator for Span<I> {}

/// A vector that only indices of type `I` can index. In all else it is a plain vector.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ById<I, T>(Vec<T>, PhantomData<I>);

impl<I: Id, T> ById<I, T> {
    pub fn filled(count: usize, value: T) -> Self
    where
        T: Clone,
    {
        vec![value; count].into()
    }

    #[inline(always)]
    pub fn ids(&self) -> Span<I> {
        I::first(self.len())
    }

    /// Pushes a value, and returns its index.
    #[inline(always)]
    pub fn add(&mut self, value: T) -> I {
        self.0.push(value);
        I::new(self.len() - 1)
    }

    #[inline(always)]
    pub fn get(&self, id: I) -> Option<&T> {
        self.0.get(id.index())
    }

    pub fn into_vec(self) -> Vec<T> {
        self.0
    }
}

impl<I, T> Default for ById<I, T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<I, T> From<Vec<T>> for ById<I, T> {
    fn from(values: Vec<T>) -> Self {
        Self(values, PhantomData)
    }
}

impl<I, T> FromIterator<T> for ById<I, T> {
    fn from_iter<Values: IntoIterator<Item = T>>(values: Values) -> Self {
        Vec::from_iter(values).into()
    }
}

impl<I, T> Deref for ById<I, T> {
    type Target = Vec<T>;

    #[inline(always)]
    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<I, T> DerefMut for ById<I, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.0
    }
}

impl<I: Id, T> Index<I> for ById<I, T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, id: I) -> &T {
        &self.0[id.index()]
    }
}

impl<I: Id, T> IndexMut<I> for ById<I, T> {
    #[inline(always)]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.index()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_span_goes_round() {
        let corners = Span::<CornerId>::from(3..6);
        assert_eq!([corners.after(CornerId(5)), corners.before(CornerId(3))], [CornerId(3), CornerId(5)]);
        assert!(corners.round_from(CornerId(4)).eq([4, 5, 3].map(CornerId)));
        assert!(corners.rev().eq([5, 4, 3].map(CornerId)));
        assert_eq!(corners.len(), 3);
    }
}

//! Format version 1. FROZEN: released files must decode to the same bits for ever.
//!
//! Every model, prediction, hash, number and order of floating-point operations in this folder is part of the
//! format, which `docs/format.md` specifies and `tests/stored.rs` checks. Code here may be renamed, split and
//! explained, and a new method may call it. It may not compute anything else.
//!
//! Nothing here imports from `encode/` or `symmetry/`. Where a stream leaves a choice, it follows the encoder's plan
//! or asks its [`Choices`].
//!
//! Decoding also depends on the results of these, outside the folder:
//!
//! - `geometry`: the arithmetic of vectors, matrices and isometries, and the series for angles;
//! - `group`: the order of a point group's elements, subgroups and cosets, and its matrices;
//! - `complex`: the order in which the Basic Construction lists images, and what `Piece::can_hold` refuses;
//! - `mesh`: which corners `Cells::opposites` pairs, and the order in which `weld` lists values.

pub mod attributes;
mod choices;
pub mod description;
pub mod entropy;
pub mod grid;
pub mod layers;
mod methods;
pub mod regression;
pub mod surface;

pub use choices::Choices;
pub(crate) use methods::range_coded;
pub use methods::{QUICK, THOROUGH, check_end};

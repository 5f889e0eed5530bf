//! Format version 1. FROZEN: released files must decode to the same bits for ever.
//!
//! Every model, prediction, hash, number and order of floating-point operations in this folder is part of the
//! format, which `docs/format.md` specifies and `tests/stored.rs` checks. Code here may be renamed, split and
//! explained, and a new method may call it. It may not compute anything else.

pub mod attributes;
pub mod description;
pub mod entropy;
pub mod grid;
pub mod layers;
mod methods;
pub mod regression;
pub mod surface;

pub(crate) use methods::range_coded;
pub use methods::{QUICK, THOROUGH, check_end};

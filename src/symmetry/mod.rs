//! Geometry in, groups and pieces out. Knows nothing of bytes.

mod anchors;
mod cloud;
mod copies;
mod fit;
mod merge;
mod part;
mod partial;
mod piece;
mod plan;
mod proposals;
mod report;
mod tolerance;
mod whole;

pub(crate) use cloud::sample;
pub(crate) use piece::Piece;
pub(crate) use plan::{Plan, Prices, plans};
pub(crate) use report::whole_symmetry;
pub use report::{Axis, PartSummary, PlacedGroup};

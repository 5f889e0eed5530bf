//! Codes how the original file had things listed: the [`sequence`] of its cells, the [`numbering`] of its vertices,
//! and the corner at which each face [`starts`].

mod candidates;
mod free;
mod numbering;
mod sequence;
mod starts;

pub use numbering::code_numbering;
pub use sequence::code_sequence;
pub use starts::code_starts;

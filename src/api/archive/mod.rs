//! Archives: a whole folder in one `.cog`.

mod builder;
mod names;
mod parse;
mod reader;
mod staging;
mod unpack;
mod verify;
mod visit;

pub(super) use builder::listing_failed;
pub use builder::{ArchiveBuilder, PackedArchive};
pub use reader::Archive;
pub use unpack::UnpackedArchive;

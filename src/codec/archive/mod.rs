//! Archives: many files in one `.cog`, as groups that decode apart, and an index of what is where.
//!
//! `docs/format/archive.md` specifies them.

mod entry;
mod frames;
mod groups;
mod index;
mod numbers;
mod split;

pub use entry::{Entry, EntryKind, OWNER_MAY_RUN, Storage, is_plain_name};
pub use frames::{Frames, Source, is_archive};
pub use groups::{Group, JoinedMeshes, Member, PLAIN_GROUP_BYTES, PlainBytes, SharedScenes, SpelledFiles};
pub use groups::{JOINED_MESHES, PLAIN_BYTES, SHARED_SCENES, SPELLED_FILES};
pub use index::{Index, MOST_NAME_BYTES, ONLY_INDEX, tag};
pub use split::{Joint, Portion, Share};

//! The library's verbs. Each joins the layers below it, and holds no algorithm of its own.

pub mod archive;
pub mod comparison;
pub mod detect;
pub mod files;
pub mod header;
mod in_memory;
pub mod json;
mod output;
pub mod pack;
mod permissions;
#[cfg(feature = "picture")]
pub mod picture;
pub mod quotient;
mod scene_files;
pub mod source;
pub mod unfolding;
pub mod unpack;
pub mod update;
pub mod verify;
pub mod verify_folder;
mod write_back;
pub mod write_to;

//! The library's verbs. Each joins the layers below it, and holds no algorithm of its own.

pub mod detect;
pub mod files;
mod output;
pub mod pack;
mod permissions;
#[cfg(feature = "picture")]
pub mod picture;
pub mod quotient;
mod scene_files;
pub mod unpack;
mod write_back;

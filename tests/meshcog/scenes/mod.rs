//! glTF scenes, which the tests build and read back with code of their own.

mod attributes;
mod bounds;
#[cfg(feature = "cli")]
mod buffer_files;
mod document;
mod forms;
mod identical;
mod judge;
mod refusals;
mod samples;
mod stored;
mod verbs;

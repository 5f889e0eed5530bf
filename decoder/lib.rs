//! The part of meshcog that opens `.cog` files: no encoder, no search for symmetry, no threads and no file access.
//!
//! It is built from meshcog's own source, and each item is the one of that name in meshcog. Within the modules below,
//! `cfg(decoder_only)` leaves out the few parts that would need more.

#![allow(dead_code, unused_imports, reason = "the shared modules also serve the encoder, and the linker drops that")]

#[path = "../src/accuracy.rs"]
mod accuracy;
#[path = "../src/codec/mod.rs"]
mod codec;
#[path = "../src/complex/mod.rs"]
mod complex;
#[path = "../src/error.rs"]
mod error;
#[path = "../src/folder/mod.rs"]
mod folder;
#[path = "../src/formats/mod.rs"]
mod formats;
#[path = "../src/geometry.rs"]
mod geometry;
#[path = "../src/group/mod.rs"]
mod group;
#[path = "../src/mesh/mod.rs"]
mod mesh;
#[path = "../src/options.rs"]
mod options;
#[path = "../src/scene/mod.rs"]
mod scene;
#[path = "../src/settings.rs"]
mod settings;
#[path = "../src/waves.rs"]
mod waves;

#[path = "../src/api"]
mod api {
    pub mod archive {
        mod parse;
        pub mod reader;
    }
    pub mod header;
    mod in_memory;
    pub mod json;
    pub mod unpack;
    pub mod write_to;
}

pub use accuracy::Demand;
pub use api::archive::reader::Archive;
pub use api::header::{Header, header};
pub use api::json::{header_json, info_json};
pub use api::unpack::{Info, StreamSize, info, is_cog, original, unpack};
pub use api::write_to::write_to;
pub use codec::archive::{Entry, EntryKind, is_archive};
pub use codec::spelling::Original;
pub use complex::summary::{Axis, PartSummary, PlacedGroup};
pub use error::{Error, ErrorKind, Location, Result};
pub use formats::Warning;
pub use mesh::{Batch, Bounds, Cell, CellKind, Counts, Format, Mesh, TriangleBuffers};
pub use mesh::{MeshBuilder, Per, PropertyValues, Scalar};
pub use options::{Limits, Options, Progress, Stage};
pub use settings::Verb;

//! Shrinks 3D meshes by storing each symmetry once.
//!
//! [`pack`] finds the groups, copies and partial symmetries of a [`Mesh`], stores one lift of each orbit as
//! a complex of groups, and proves that the result decodes to the mesh. [`unpack`] rebuilds it.
//!
//! ```
//! use meshcog::{Format, Options};
//!
//! let obj = "v 1 1 1\nv 1 -1 -1\nv -1 1 -1\nv -1 -1 1\nf 1 2 3\nf 1 4 2\nf 1 3 4\nf 2 4 3\n";
//! let options = Options::default();
//! let mesh = meshcog::read_bytes(obj.as_bytes(), &options)?;
//! assert_eq!(meshcog::detect(&mesh, &options)?.group.name, "Td");
//!
//! let packed = meshcog::pack(&mesh, &options)?;
//! let copy = meshcog::unpack(packed.bytes(), &options)?;
//! assert_eq!(copy.counts(), mesh.counts());
//!
//! let mut ply = Vec::new();
//! meshcog::write_to(&copy, Format::Ply, &mut ply)?;
//! # Ok::<(), meshcog::Error>(())
//! ```
//!
//! The library never prints. It runs in the rayon pool that it is called from, and its results do not
//! depend on the number of threads.
//!
//! # Features
//!
//! - `picture` adds `picture` and `picture_of_cog`, which draw PNGs.
//! - `textures` lets a conversion decode images: to merge or split maps, to tell a normal map from a height map,
//!   and to embed BMP and TGA. Without it such maps are left out, with a warning.
//! - `cli`, on by default, builds the `meshcog` command and turns on both.

mod accuracy;
mod api;
mod codec;
pub mod complex;
mod encode;
mod error;
mod folder;
mod formats;
mod geometry;
mod group;
mod mesh;
mod nearest;
mod options;
#[cfg(feature = "picture")]
mod picture;
mod scene;
mod settings;
mod symmetry;
mod unfolding;
mod waves;

pub use accuracy::Demand;
pub use api::archive::{Archive, ArchiveBuilder, PackedArchive, UnpackedArchive};
pub use api::comparison::{Comparison, Difference, DifferenceKind};
pub use api::detect::{Detection, detect};
pub use api::files::{read, read_bytes, read_file, read_with_files, unpack_file, write, write_file};
pub use api::header::{Header, header};
pub use api::json::{header_json, info_json};
pub use api::pack::{Packed, pack};
#[cfg(feature = "picture")]
pub use api::picture::{picture, picture_of_cog};
pub use api::quotient::{Quotient, quotient};
pub use api::source::{Source, pack_bytes, pack_file};
pub use api::unfolding::{unfolding, unfolding_of_cog};
pub use api::unpack::{Info, StreamSize, info, is_cog, original, unpack};
pub use api::update::{Stale, UpdateLog};
pub use api::verify::{Verified, verify, verify_bytes, verify_file};
pub use api::verify_folder::verify_folder;
pub use api::write_to::write_to;
pub use codec::archive::{Entry, EntryKind, is_archive};
pub use codec::spelling::Original;
pub use complex::summary::{Axis, PartSummary, PlacedGroup};
pub use error::{Error, ErrorKind, Location, Result};
pub use formats::{Warning, is_stray};
pub use mesh::{Batch, Bounds, Cell, CellKind, Counts, Format, Mesh, TriangleBuffers};
pub use mesh::{MeshBuilder, Per, PropertyValues, Scalar};
pub use options::{Limits, Options, Progress, Stage};
pub use settings::Verb;
pub use unfolding::{Mirror, Pose, Role, Unfolding};

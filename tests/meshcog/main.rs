//! The integration tests, filed by topic and built as one program.

#[cfg(feature = "cli")]
mod archive_safety;
#[cfg(feature = "cli")]
mod archive_scenes;
mod archives;
#[cfg(feature = "cli")]
mod batches;
mod building;
mod colours;
#[cfg(feature = "cli")]
mod command_line;
mod conversion;
mod damage;
mod detection;
#[cfg(feature = "cli")]
mod folders;
mod headers;
mod identical;
mod in_memory;
mod library;
mod lossy;
#[cfg(feature = "textures")]
mod materials;
mod obj;
mod obj_names;
mod paper;
mod pieces;
mod ply;
mod properties;
mod round_trip;
#[cfg(feature = "cli")]
mod safe_output;
#[cfg(feature = "textures")]
mod scene_conversion;
mod scenes;
mod settings;
mod stl;
mod stored_cases;
mod support;
mod tables;

//! MTL, the material libraries of an OBJ.

mod interpret;
mod library;
mod map;
mod stated;
mod write;

pub use library::{materials_of, named_files};
pub use write::write;

/// Blender's match between the exponent of a highlight and roughness. Most libraries come from it.
const LARGEST_EXPONENT: f64 = 1000.0;

/// The `Ks` that stands for the usual strength of highlights, again as in Blender.
const USUAL_SPECULAR: f64 = 0.5;

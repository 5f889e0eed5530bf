//! What a `.cog` holds.

use std::ffi::c_char;

use meshcog::{Format, Options, Verb};

use crate::arguments::array;
use crate::bytes::MeshcogBytes;
use crate::call::{MeshcogStatus, answer, run};

/// What a .cog states about its mesh or scene. A scene's meshes count once each, however many nodes place them.
#[repr(C)]
pub struct MeshcogHeader {
    /// Whether it was packed from glTF.
    pub is_scene: bool,
    /// The number of vertices.
    pub vertices: u64,
    /// The number of faces, lines and points together.
    pub cells: u64,
    /// The number of their corners.
    pub corners: u64,
    /// How far a vertex may be from its original. Zero means exact.
    pub max_error: f64,
    /// How much a component of a UV may differ.
    pub uv_error: f64,
    /// How far a normal may have turned, in degrees.
    pub normal_error: f64,
}

/// Checks the checksum of a mesh or a scene and reads its header, without decoding the rest.
#[no_mangle]
pub unsafe extern "C" fn meshcog_header(cog: *const u8, size: usize, out: *mut MeshcogHeader) -> MeshcogStatus {
    unsafe {
        answer(out, || {
            let header = meshcog::header(array(cog, size, "cog")?, &Options::default())?;
            Ok(MeshcogHeader {
                is_scene: matches!(header.format, Format::Glb | Format::Gltf),
                vertices: header.vertices,
                cells: header.cells,
                corners: header.corners,
                max_error: header.bounds.max_error,
                uv_error: header.bounds.uv_error,
                normal_error: header.bounds.normal_error,
            })
        })
    }
}

/// The JSON that `meshcog info --json` prints, for a mesh, a scene or an archive. A mesh or a scene is decoded for it.
#[no_mangle]
pub unsafe extern "C" fn meshcog_info(
    cog: *const u8,
    size: usize,
    options: *const *const c_char,
    out: *mut MeshcogBytes,
) -> MeshcogStatus {
    unsafe {
        answer(out, || {
            let cog = array(cog, size, "cog")?;
            let report = run(Verb::Unpack, options, |options| meshcog::info_json(cog, options))?;
            Ok(report.to_string().into_bytes().into())
        })
    }
}

/// Whether bytes start like an archive. The first five are enough.
#[no_mangle]
pub unsafe extern "C" fn meshcog_is_archive(cog: *const u8, size: usize) -> bool {
    unsafe { array(cog, size, "cog") }.is_ok_and(meshcog::is_archive)
}

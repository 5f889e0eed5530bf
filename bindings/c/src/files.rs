//! Packing files rather than meshes, which can keep their very bytes.

use std::ffi::c_char;

use meshcog::Verb;

use crate::arguments::{self, array};
use crate::bytes::MeshcogBytes;
use crate::call::{MeshcogStatus, answer, run};
use crate::mesh::cog_of;

/// Compresses a mesh file as `meshcog pack` does. Unlike meshcog_pack, this takes the option "identical", and falls back
/// on a general compressor where that is smaller.
#[no_mangle]
pub unsafe extern "C" fn meshcog_pack_file(
    path: *const c_char,
    options: *const *const c_char,
    out: *mut MeshcogBytes,
) -> MeshcogStatus {
    unsafe {
        answer(out, || {
            let path = arguments::path(path, "path")?;
            run(Verb::Pack, options, |options| meshcog::pack_file(path, options)).map(cog_of)
        })
    }
}

/// Like meshcog_pack_file, from memory.
#[no_mangle]
pub unsafe extern "C" fn meshcog_pack_bytes(
    data: *const u8,
    size: usize,
    options: *const *const c_char,
    out: *mut MeshcogBytes,
) -> MeshcogStatus {
    unsafe {
        answer(out, || {
            let data = array(data, size, "data")?;
            run(Verb::Pack, options, |options| meshcog::pack_bytes(data, options)).map(cog_of)
        })
    }
}

/// The very bytes of the file that was packed, without a scene's buffer files. If the .cog holds only the mesh, this
/// succeeds and `data` is NULL.
#[no_mangle]
pub unsafe extern "C" fn meshcog_original(
    cog: *const u8,
    size: usize,
    options: *const *const c_char,
    out: *mut MeshcogBytes,
) -> MeshcogStatus {
    unsafe {
        answer(out, || {
            let cog = array(cog, size, "cog")?;
            let original = run(Verb::Unpack, options, |options| meshcog::original(cog, options))?;
            Ok(original.map_or(MeshcogBytes::none(), |original| original.into_bytes().into()))
        })
    }
}

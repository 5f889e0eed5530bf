//! Meshes and scenes: reading, building, packing, unpacking and writing.

use std::ffi::c_char;

use meshcog::{Format, MeshBuilder, Per, Verb};

use crate::arguments::{self, array, free, give, object, text};
use crate::bytes::MeshcogBytes;
use crate::call::{Failure, MeshcogStatus, answer, run, warn};

/// A mesh or a whole glTF scene. It cannot be changed.
pub struct MeshcogMesh(pub(crate) meshcog::Mesh);

/// Reads an OBJ, PLY, STL or glTF from memory. A glTF must have its buffers inside it.
#[no_mangle]
pub unsafe extern "C" fn meshcog_read(
    data: *const u8,
    size: usize,
    options: *const *const c_char,
    out: *mut *mut MeshcogMesh,
) -> MeshcogStatus {
    unsafe {
        answer(out, || {
            let data = array(data, size, "data")?;
            run(Verb::Unpack, options, |options| meshcog::read_bytes(data, options)).map(MeshcogMesh).map(give)
        })
    }
}

/// Reads an OBJ, PLY, STL or glTF file. Its buffers, materials and textures are looked for beside it.
#[no_mangle]
pub unsafe extern "C" fn meshcog_read_file(
    path: *const c_char,
    options: *const *const c_char,
    out: *mut *mut MeshcogMesh,
) -> MeshcogStatus {
    unsafe {
        answer(out, || {
            let path = arguments::path(path, "path")?;
            run(Verb::Unpack, options, |options| meshcog::read(path, options)).map(MeshcogMesh).map(give)
        })
    }
}

/// Builds a mesh. Each vertex has three floats in `positions` and `normals`, and two in `uvs`; the last two arrays may
/// be NULL. Each triangle has three `indices`.
#[no_mangle]
pub unsafe extern "C" fn meshcog_mesh_from_triangles(
    positions: *const f32,
    normals: *const f32,
    uvs: *const f32,
    vertex_count: usize,
    indices: *const u32,
    index_count: usize,
    out: *mut *mut MeshcogMesh,
) -> MeshcogStatus {
    unsafe {
        answer(out, || {
            let mut builder = MeshBuilder::new(array(positions.cast::<[f32; 3]>(), vertex_count, "positions")?);
            if !normals.is_null() {
                builder.normals(Per::Vertex, array(normals.cast::<[f32; 3]>(), vertex_count, "normals")?);
            }
            if !uvs.is_null() {
                builder.uvs(Per::Vertex, array(uvs.cast::<[f32; 2]>(), vertex_count, "uvs")?);
            }
            for triangle in array(indices, index_count, "indices")?.chunks(3) {
                builder.face(triangle);
            }
            Ok(give(MeshcogMesh(builder.build()?)))
        })
    }
}

pub(crate) fn cog_of(packed: meshcog::Packed) -> MeshcogBytes {
    warn(packed.warnings());
    packed.into_bytes().into()
}

/// Compresses a mesh into a .cog, and proves the result by decoding it. Without options it is exact.
#[no_mangle]
pub unsafe extern "C" fn meshcog_pack(
    mesh: *const MeshcogMesh,
    options: *const *const c_char,
    out: *mut MeshcogBytes,
) -> MeshcogStatus {
    unsafe {
        answer(out, || {
            let mesh = object(mesh, "mesh")?;
            run(Verb::Pack, options, |options| meshcog::pack(&mesh.0, options)).map(cog_of)
        })
    }
}

/// Rebuilds the mesh or the scene in a .cog. A tiny file can rightly hold a huge mesh, so set max_vertices, max_cells
/// and max_bytes for one that you do not trust.
#[no_mangle]
pub unsafe extern "C" fn meshcog_unpack(
    cog: *const u8,
    size: usize,
    options: *const *const c_char,
    out: *mut *mut MeshcogMesh,
) -> MeshcogStatus {
    unsafe {
        answer(out, || {
            let cog = array(cog, size, "cog")?;
            run(Verb::Unpack, options, |options| meshcog::unpack(cog, options)).map(MeshcogMesh).map(give)
        })
    }
}

/// Like meshcog_unpack, from a file. Its materials and textures are looked for beside it.
#[no_mangle]
pub unsafe extern "C" fn meshcog_unpack_file(
    path: *const c_char,
    options: *const *const c_char,
    out: *mut *mut MeshcogMesh,
) -> MeshcogStatus {
    unsafe {
        answer(out, || {
            let path = arguments::path(path, "path")?;
            run(Verb::Unpack, options, |options| meshcog::unpack_file(path, options)).map(MeshcogMesh).map(give)
        })
    }
}

/// Gives a mesh as a file of the format "obj", "ply", "stl", "glb" or "gltf", or of its own format for NULL.
/// meshcog_last_warnings() then names what that format cannot hold.
#[no_mangle]
pub unsafe extern "C" fn meshcog_write(
    mesh: *const MeshcogMesh,
    format: *const c_char,
    options: *const *const c_char,
    out: *mut MeshcogBytes,
) -> MeshcogStatus {
    unsafe {
        answer(out, || {
            let mesh = &object(mesh, "mesh")?.0;
            let own = mesh.format();
            let named = if format.is_null() { Some(own) } else { Format::from_extension(text(format, "format")?) };
            let named = named.ok_or_else(|| Failure::invalid("the format must be obj, ply, stl, glb or gltf"))?;
            let format = if named.extension() == own.extension() { own } else { named };
            let mut file = Vec::new();
            warn(&run(Verb::Unpack, options, |_| meshcog::write_to(mesh, format, &mut file))?);
            Ok(file.into())
        })
    }
}

/// Frees a mesh. Triangles that were made of it stay valid.
#[no_mangle]
pub unsafe extern "C" fn meshcog_mesh_free(mesh: *mut MeshcogMesh) {
    unsafe { free(mesh) }
}

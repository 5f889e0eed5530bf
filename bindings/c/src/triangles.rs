//! Indexed triangles, as a GPU draws them.

use std::ffi::{CString, c_char};
use std::ptr::null;

use meshcog::{TriangleBuffers, Verb};

use crate::arguments::{free, give, object};
use crate::call::{MeshcogStatus, answer, c_string, run};
use crate::mesh::MeshcogMesh;

/// Triangles that can be drawn in one call.
#[repr(C)]
pub struct MeshcogBatch {
    /// The name of their object or group, or NULL.
    pub name: *const c_char,
    /// The name of their material, or NULL.
    pub material: *const c_char,
    /// Where they start in `indices`.
    pub first_index: usize,
    /// Three for each triangle.
    pub index_count: usize,
}

/// The faces of a mesh, with one index for all attributes. An array that is empty, or that the mesh lacks, is NULL.
/// All the arrays and names are lent until meshcog_triangles_free. Do not change the members.
#[repr(C)]
pub struct MeshcogTriangles {
    /// A vertex appears once for each combination of attributes that it has.
    pub vertex_count: usize,
    /// Three floats for each vertex.
    pub positions: *const f32,
    /// Three for each vertex, of unit length.
    pub normals: *const f32,
    /// Two for each vertex, with v pointing up.
    pub uvs: *const f32,
    /// Red, green and blue from 0 to 1 for each vertex, usually in sRGB.
    pub colours: *const f32,
    /// Three for each triangle.
    pub index_count: usize,
    /// Each triangle is wound like its face.
    pub indices: *const u32,
    /// The number of batches.
    pub batch_count: usize,
    /// The runs of `indices` that share a name and a material.
    pub batches: *const MeshcogBatch,
}

/// The caller gets a pointer to the first member, which `repr(C)` makes a pointer to the whole.
#[repr(C)]
struct Owner {
    view: MeshcogTriangles,
    buffers: TriangleBuffers,
    batches: Vec<MeshcogBatch>,
    names: Vec<Vec<u8>>,
}

fn start<T>(values: &[T]) -> *const T {
    if values.is_empty() { null() } else { values.as_ptr() }
}

impl Owner {
    /// Moving a vector does not move what it holds, so the pointers stay valid.
    fn new(buffers: TriangleBuffers) -> Self {
        let mut names = Vec::new();
        let mut lend = |name: &Option<String>| {
            let name = name.as_deref().map(c_string).map(CString::into_bytes_with_nul).unwrap_or_default();
            let pointer = start(&name).cast();
            names.push(name);
            pointer
        };
        let batch = |batch: &meshcog::Batch| MeshcogBatch {
            name: lend(&batch.name),
            material: lend(&batch.material),
            first_index: batch.indices.start,
            index_count: batch.indices.len(),
        };
        let batches: Vec<MeshcogBatch> = buffers.batches.iter().map(batch).collect();
        let view = MeshcogTriangles {
            vertex_count: buffers.positions.len(),
            positions: start(&buffers.positions).cast(),
            normals: start(&buffers.normals).cast(),
            uvs: start(&buffers.uvs).cast(),
            colours: start(&buffers.colours).cast(),
            index_count: buffers.indices.len(),
            indices: start(&buffers.indices),
            batch_count: batches.len(),
            batches: start(&batches),
        };
        Self { view, buffers, batches, names }
    }
}

/// Cuts the faces of a mesh into triangles. A scene gives what it shows at rest, where its nodes put it.
#[no_mangle]
pub unsafe extern "C" fn meshcog_triangles(mesh: *const MeshcogMesh, out: *mut *mut MeshcogTriangles) -> MeshcogStatus {
    let one_thread = [b"threads=1\0".as_ptr().cast(), null()];
    unsafe {
        answer(out, || {
            let mesh = object(mesh, "mesh")?;
            let buffers = run(Verb::Unpack, one_thread.as_ptr(), |_| Ok(mesh.0.triangle_buffers()))?;
            Ok(give(Owner::new(buffers)).cast())
        })
    }
}

/// Frees triangles, with their arrays and names.
#[no_mangle]
pub unsafe extern "C" fn meshcog_triangles_free(triangles: *mut MeshcogTriangles) {
    unsafe { free(triangles.cast::<Owner>()) }
}

//! Archives: many files in one `.cog`.

use std::ffi::{CString, c_char};

use meshcog::{Archive, ArchiveBuilder, EntryKind, Verb};

use crate::arguments::{self, array, free, give, object, string};
use crate::bytes::MeshcogBytes;
use crate::call::{Failure, MeshcogStatus, answer, run, warn};
use crate::mesh::MeshcogMesh;

/// A .cog that holds many files. Getting one decodes only the few megabytes that are stored with it.
pub struct MeshcogArchive {
    archive: Archive<'static>,
    names: Vec<CString>,
}

/// What an entry of an archive is.
#[repr(C)]
pub enum MeshcogEntryKind {
    /// A file that is no mesh, such as a texture.
    File = 0,
    /// A mesh or a scene.
    Mesh,
    /// A folder.
    Folder,
    /// A symbolic link.
    Link,
}

/// One entry of an archive.
#[repr(C)]
pub struct MeshcogEntry {
    /// Its path within the archive, with / between the parts. It is lent until the archive is freed. It need not be
    /// UTF-8, and may hold a backslash or a colon, so check it before you make a file of it.
    pub name: *const c_char,
    /// What it is.
    pub kind: MeshcogEntryKind,
    /// The size of the file that was packed.
    pub size: u64,
}

/// A file to put into an archive.
#[repr(C)]
pub struct MeshcogFile {
    /// Its path within the archive. Its extension says whether it is a mesh.
    pub name: *const c_char,
    /// Its contents.
    pub data: *const u8,
    /// Their size.
    pub size: usize,
}

fn opened(archive: Archive<'static>) -> *mut MeshcogArchive {
    // No name in an archive has a zero byte.
    let names = archive.entries().iter().map(|entry| CString::new(entry.name_bytes()).unwrap_or_default()).collect();
    give(MeshcogArchive { archive, names })
}

/// Compresses files into one .cog, in which the meshes share what they have in common.
#[no_mangle]
pub unsafe extern "C" fn meshcog_pack_archive(
    files: *const MeshcogFile,
    count: usize,
    options: *const *const c_char,
    out: *mut MeshcogBytes,
) -> MeshcogStatus {
    unsafe {
        answer(out, || {
            let mut builder = ArchiveBuilder::new();
            for file in array(files, count, "files")? {
                builder.add_bytes(arguments::path(file.name, "name")?, array(file.data, file.size, "data")?)?;
            }
            let mut cog = Vec::new();
            warn(&run(Verb::Pack, options, |options| builder.write_to(&mut cog, options))?.warnings);
            Ok(cog.into())
        })
    }
}

/// Opens an archive in memory, and keeps a copy of it.
#[no_mangle]
pub unsafe extern "C" fn meshcog_archive_open(
    cog: *const u8,
    size: usize,
    options: *const *const c_char,
    out: *mut *mut MeshcogArchive,
) -> MeshcogStatus {
    unsafe {
        answer(out, || {
            let cog = array(cog, size, "cog")?;
            run(Verb::Unpack, options, |options| Archive::new(cog.to_vec(), options)).map(opened)
        })
    }
}

/// Opens an archive on disk, which stays open until it is freed, and is never in memory as a whole.
#[no_mangle]
pub unsafe extern "C" fn meshcog_archive_open_file(
    path: *const c_char,
    options: *const *const c_char,
    out: *mut *mut MeshcogArchive,
) -> MeshcogStatus {
    unsafe {
        answer(out, || {
            let path = arguments::path(path, "path")?;
            run(Verb::Unpack, options, |options| Archive::open(path, options)).map(opened)
        })
    }
}

/// The number of entries, or 0 for NULL.
#[no_mangle]
pub unsafe extern "C" fn meshcog_archive_count(archive: *const MeshcogArchive) -> usize {
    unsafe { archive.as_ref() }.map_or(0, |archive| archive.names.len())
}

/// Describes an entry, counted from 0. Each folder comes just before what it holds.
#[no_mangle]
pub unsafe extern "C" fn meshcog_archive_entry(
    archive: *const MeshcogArchive,
    index: usize,
    out: *mut MeshcogEntry,
) -> MeshcogStatus {
    unsafe {
        answer(out, || {
            let MeshcogArchive { archive, names } = object(archive, "archive")?;
            let entry = archive.entries().get(index);
            let entry = entry.ok_or_else(|| Failure::invalid(format!("the archive has no entry {index}")))?;
            let kind = match entry.kind() {
                EntryKind::Mesh => MeshcogEntryKind::Mesh,
                EntryKind::Folder => MeshcogEntryKind::Folder,
                EntryKind::Link => MeshcogEntryKind::Link,
                _ => MeshcogEntryKind::File,
            };
            Ok(MeshcogEntry { name: names[index].as_ptr(), kind, size: entry.size() })
        })
    }
}

/// Decodes the mesh or the scene of this name, with the materials and textures that a conversion needs.
#[no_mangle]
pub unsafe extern "C" fn meshcog_archive_mesh(
    archive: *const MeshcogArchive,
    name: *const c_char,
    options: *const *const c_char,
    out: *mut *mut MeshcogMesh,
) -> MeshcogStatus {
    unsafe {
        answer(out, || {
            let archive = &object(archive, "archive")?.archive;
            let name = string(name, "name")?;
            run(Verb::Unpack, options, |options| archive.mesh_with_files(name, options)).map(MeshcogMesh).map(give)
        })
    }
}

/// The bytes that unpacking would give the file of this name.
#[no_mangle]
pub unsafe extern "C" fn meshcog_archive_file(
    archive: *const MeshcogArchive,
    name: *const c_char,
    options: *const *const c_char,
    out: *mut MeshcogBytes,
) -> MeshcogStatus {
    unsafe {
        answer(out, || {
            let archive = &object(archive, "archive")?.archive;
            let name = string(name, "name")?;
            run(Verb::Unpack, options, |options| archive.file(name, options)).map(MeshcogBytes::from)
        })
    }
}

/// Frees an archive. Meshes and files that came from it stay valid.
#[no_mangle]
pub unsafe extern "C" fn meshcog_archive_free(archive: *mut MeshcogArchive) {
    unsafe { free(archive) }
}

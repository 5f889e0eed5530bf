// meshcog shrinks 3D meshes by storing each symmetry once. cbindgen writes this file: see docs/c.md.
//
// Errors     A function that can fail returns a MeshcogStatus, and meshcog_last_error() then says why. Nothing unwinds
//            into the caller. On failure, `out` is set to NULL or zeros, which is safe to free.
// Ownership  What you pass in stays yours, and is not used once the call has returned. What you get through `out` is
//            yours until you pass it to the meshcog_*_free function of its type. A const pointer that you get is only
//            lent, for as long as its comment says. Every free function takes NULL.
// Pointers   Each must be valid for the size that goes with it. A NULL where one is needed is an invalid argument.
//            Strings end in a zero byte, and are UTF-8; on Unix a path may be any bytes.
// Options    NULL, or an array of "name=value" that ends in NULL. The names are the flags of the command:
//            {"lossy=true", "max_vertices=1e6", "threads=2", NULL}. Only the pack functions take bounds.
// Threads    Any function may be called from any thread, and several threads may share a mesh or an archive. A call
//            starts its own threads, one for each core by default, and ends them before it returns.

#ifndef MESHCOG_H
#define MESHCOG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// What an entry of an archive is.
typedef enum MeshcogEntryKind {
    // A file that is no mesh, such as a texture.
    MESHCOG_ENTRY_KIND_FILE = 0,
    // A mesh or a scene.
    MESHCOG_ENTRY_KIND_MESH,
    // A folder.
    MESHCOG_ENTRY_KIND_FOLDER,
    // A symbolic link.
    MESHCOG_ENTRY_KIND_LINK,
} MeshcogEntryKind;

// How a call went. Later versions may add to these.
typedef enum MeshcogStatus {
    // It worked.
    MESHCOG_STATUS_OK = 0,
    // A file could not be read or written.
    MESHCOG_STATUS_IO,
    // A mesh file breaks the rules of its format, or is no mesh file.
    MESHCOG_STATUS_MALFORMED,
    // A .cog is cut, corrupted or no .cog at all.
    MESHCOG_STATUS_DAMAGED,
    // A .cog needs a newer meshcog.
    MESHCOG_STATUS_NEWER_VERSION,
    // The work would pass a limit, such as max_vertices.
    MESHCOG_STATUS_LIMIT,
    // An argument or an option is NULL, unknown, out of range or inconsistent.
    MESHCOG_STATUS_INVALID_ARGUMENT,
    // meshcog has a bug, or cannot start a thread.
    MESHCOG_STATUS_INTERNAL,
} MeshcogStatus;

// A .cog that holds many files. Getting one decodes only the few megabytes that are stored with it.
typedef struct MeshcogArchive MeshcogArchive;

// A mesh or a whole glTF scene. It cannot be changed.
typedef struct MeshcogMesh MeshcogMesh;

// A file or a report. A zero byte follows the last of `data`, so that text can be used as a string.
typedef struct MeshcogBytes {
    // Free it with meshcog_bytes_free, and not with free.
    uint8_t *data;
    // Do not change it.
    size_t size;
} MeshcogBytes;

// Triangles that can be drawn in one call.
typedef struct MeshcogBatch {
    // The name of their object or group, or NULL.
    const char *name;
    // The name of their material, or NULL.
    const char *material;
    // Where they start in `indices`.
    size_t first_index;
    // Three for each triangle.
    size_t index_count;
} MeshcogBatch;

// The faces of a mesh, with one index for all attributes. An array that is empty, or that the mesh lacks, is NULL.
// All the arrays and names are lent until meshcog_triangles_free. Do not change the members.
typedef struct MeshcogTriangles {
    // A vertex appears once for each combination of attributes that it has.
    size_t vertex_count;
    // Three floats for each vertex.
    const float *positions;
    // Three for each vertex, of unit length.
    const float *normals;
    // Two for each vertex, with v pointing up.
    const float *uvs;
    // Red, green and blue from 0 to 1 for each vertex, usually in sRGB.
    const float *colours;
    // Three for each triangle.
    size_t index_count;
    // Each triangle is wound like its face.
    const uint32_t *indices;
    // The number of batches.
    size_t batch_count;
    // The runs of `indices` that share a name and a material.
    const struct MeshcogBatch *batches;
} MeshcogTriangles;

// What a .cog states about its mesh or scene. A scene's meshes count once each, however many nodes place them.
typedef struct MeshcogHeader {
    // Whether it was packed from glTF.
    bool is_scene;
    // The number of vertices.
    uint64_t vertices;
    // The number of faces, lines and points together.
    uint64_t cells;
    // The number of their corners.
    uint64_t corners;
    // How far a vertex may be from its original. Zero means exact.
    double max_error;
    // How much a component of a UV may differ.
    double uv_error;
    // How far a normal may have turned, in degrees.
    double normal_error;
} MeshcogHeader;

// A file to put into an archive.
typedef struct MeshcogFile {
    // Its path within the archive. Its extension says whether it is a mesh.
    const char *name;
    // Its contents.
    const uint8_t *data;
    // Their size.
    size_t size;
} MeshcogFile;

// One entry of an archive.
typedef struct MeshcogEntry {
    // Its path within the archive, with / between the parts. It is lent until the archive is freed. It need not be
    // UTF-8, and may hold a backslash or a colon, so check it before you make a file of it.
    const char *name;
    // What it is.
    enum MeshcogEntryKind kind;
    // The size of the file that was packed.
    uint64_t size;
} MeshcogEntry;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Why this thread's last call failed, or "". It is lent until this thread next calls a function that returns a status.
const char *meshcog_last_error(void);

// A line for each warning of this thread's last call, such as what a format cannot hold. It is lent like the error.
const char *meshcog_last_warnings(void);

// The version of the library, such as "0.1.0". It is lent for ever.
const char *meshcog_version(void);

// Frees the data, and sets both members to zero.
void meshcog_bytes_free(struct MeshcogBytes *bytes);

// Reads an OBJ, PLY, STL or glTF from memory. A glTF must have its buffers inside it.
enum MeshcogStatus meshcog_read(const uint8_t *data, size_t size, const char *const *options, struct MeshcogMesh **out);

// Reads an OBJ, PLY, STL or glTF file. Its buffers, materials and textures are looked for beside it.
enum MeshcogStatus meshcog_read_file(const char *path, const char *const *options, struct MeshcogMesh **out);

// Builds a mesh. Each vertex has three floats in `positions` and `normals`, and two in `uvs`; the last two arrays may
// be NULL. Each triangle has three `indices`.
enum MeshcogStatus meshcog_mesh_from_triangles(const float *positions,
                                               const float *normals,
                                               const float *uvs,
                                               size_t vertex_count,
                                               const uint32_t *indices,
                                               size_t index_count,
                                               struct MeshcogMesh **out);

// Compresses a mesh into a .cog, and proves the result by decoding it. Without options it is exact.
enum MeshcogStatus meshcog_pack(const struct MeshcogMesh *mesh, const char *const *options, struct MeshcogBytes *out);

// Rebuilds the mesh or the scene in a .cog. A tiny file can rightly hold a huge mesh, so set max_vertices, max_cells
// and max_bytes for one that you do not trust.
enum MeshcogStatus meshcog_unpack(const uint8_t *cog,
                                  size_t size,
                                  const char *const *options,
                                  struct MeshcogMesh **out);

// Like meshcog_unpack, from a file. Its materials and textures are looked for beside it.
enum MeshcogStatus meshcog_unpack_file(const char *path, const char *const *options, struct MeshcogMesh **out);

// Gives a mesh as a file of the format "obj", "ply", "stl", "glb" or "gltf", or of its own format for NULL.
// meshcog_last_warnings() then names what that format cannot hold.
enum MeshcogStatus meshcog_write(const struct MeshcogMesh *mesh,
                                 const char *format,
                                 const char *const *options,
                                 struct MeshcogBytes *out);

// Frees a mesh. Triangles that were made of it stay valid.
void meshcog_mesh_free(struct MeshcogMesh *mesh);

// Cuts the faces of a mesh into triangles. A scene gives what it shows at rest, where its nodes put it.
enum MeshcogStatus meshcog_triangles(const struct MeshcogMesh *mesh, struct MeshcogTriangles **out);

// Frees triangles, with their arrays and names.
void meshcog_triangles_free(struct MeshcogTriangles *triangles);

// Compresses a mesh file as `meshcog pack` does. Unlike meshcog_pack, this takes the option "identical", and falls back
// on a general compressor where that is smaller.
enum MeshcogStatus meshcog_pack_file(const char *path, const char *const *options, struct MeshcogBytes *out);

// Like meshcog_pack_file, from memory.
enum MeshcogStatus meshcog_pack_bytes(const uint8_t *data,
                                      size_t size,
                                      const char *const *options,
                                      struct MeshcogBytes *out);

// The very bytes of the file that was packed, without a scene's buffer files. If the .cog holds only the mesh, this
// succeeds and `data` is NULL.
enum MeshcogStatus meshcog_original(const uint8_t *cog,
                                    size_t size,
                                    const char *const *options,
                                    struct MeshcogBytes *out);

// Checks the checksum of a mesh or a scene and reads its header, without decoding the rest.
enum MeshcogStatus meshcog_header(const uint8_t *cog, size_t size, struct MeshcogHeader *out);

// The JSON that `meshcog info --json` prints, for a mesh, a scene or an archive. A mesh or a scene is decoded for it.
enum MeshcogStatus meshcog_info(const uint8_t *cog, size_t size, const char *const *options, struct MeshcogBytes *out);

// Whether bytes start like an archive. The first five are enough.
bool meshcog_is_archive(const uint8_t *cog, size_t size);

// Compresses files into one .cog, in which the meshes share what they have in common.
enum MeshcogStatus meshcog_pack_archive(const struct MeshcogFile *files,
                                        size_t count,
                                        const char *const *options,
                                        struct MeshcogBytes *out);

// Opens an archive in memory, and keeps a copy of it.
enum MeshcogStatus meshcog_archive_open(const uint8_t *cog,
                                        size_t size,
                                        const char *const *options,
                                        struct MeshcogArchive **out);

// Opens an archive on disk, which stays open until it is freed, and is never in memory as a whole.
enum MeshcogStatus meshcog_archive_open_file(const char *path, const char *const *options, struct MeshcogArchive **out);

// The number of entries, or 0 for NULL.
size_t meshcog_archive_count(const struct MeshcogArchive *archive);

// Describes an entry, counted from 0. Each folder comes just before what it holds.
enum MeshcogStatus meshcog_archive_entry(const struct MeshcogArchive *archive, size_t index, struct MeshcogEntry *out);

// Decodes the mesh or the scene of this name, with the materials and textures that a conversion needs.
enum MeshcogStatus meshcog_archive_mesh(const struct MeshcogArchive *archive,
                                        const char *name,
                                        const char *const *options,
                                        struct MeshcogMesh **out);

// The bytes that unpacking would give the file of this name.
enum MeshcogStatus meshcog_archive_file(const struct MeshcogArchive *archive,
                                        const char *name,
                                        const char *const *options,
                                        struct MeshcogBytes *out);

// Frees an archive. Meshes and files that came from it stay valid.
void meshcog_archive_free(struct MeshcogArchive *archive);

#ifdef __cplusplus
} // extern "C"
#endif // __cplusplus

#endif /* MESHCOG_H */

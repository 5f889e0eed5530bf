// Calls every function of meshcog.h, rightly and wrongly. It runs in a folder that it may write to.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "meshcog.h"

#define CHECK(condition) ((condition) ? (void)0 : fail(__LINE__, #condition))
#define OK(call) CHECK((call) == MESHCOG_STATUS_OK)
#define FAILS(call, status, words) CHECK((call) == MESHCOG_STATUS_##status && strstr(meshcog_last_error(), words))
#define OPTIONS(...) ((const char *[]){__VA_ARGS__, NULL})

static const char OBJ[] = "v 0 0 0\nv 1.23456 0 0\nv 1 1 0\nv 0 1 0\nv 0.5 2 0.3\nvt 0.25 0.75\n"
                          "o House\nusemtl brick\nf 1/1 2/1 3/1 4/1\nusemtl slate\nf 4/1 3/1 5/1\n";

static void fail(int line, const char *condition) {
    fprintf(stderr, "line %d: %s (last error: %s)\n", line, condition, meshcog_last_error());
    exit(1);
}

static void save(const char *path, MeshcogBytes bytes) {
    FILE *file = fopen(path, "wb");
    CHECK(file && fwrite(bytes.data, 1, bytes.size, file) == bytes.size && fclose(file) == 0);
}

static MeshcogBytes packed(const void *file, size_t size, const char **options) {
    MeshcogMesh *mesh;
    MeshcogBytes cog;
    OK(meshcog_read(file, size, NULL, &mesh));
    OK(meshcog_pack(mesh, options, &cog));
    meshcog_mesh_free(mesh);
    return cog;
}

// Frees the mesh first, since the triangles must outlive it.
static void check_is_house(MeshcogMesh *mesh) {
    MeshcogTriangles *triangles;
    OK(meshcog_triangles(mesh, &triangles));
    meshcog_mesh_free(mesh);
    CHECK(triangles->index_count == 9 && triangles->batch_count == 2 && triangles->colours == NULL);
    for (size_t k = 0; k < triangles->index_count; k++) {
        uint32_t vertex = triangles->indices[k];
        CHECK(vertex < triangles->vertex_count && triangles->uvs[2 * vertex + 1] == 0.75f);
        CHECK(triangles->positions[3 * vertex + 2] < 0.31f);
    }
    const MeshcogBatch *roof = &triangles->batches[1];
    CHECK(!strcmp(roof->name, "House") && !strcmp(roof->material, "slate"));
    CHECK(roof->first_index == 6 && roof->index_count == 3);
    meshcog_triangles_free(triangles);
}

static void meshes_and_scenes(void) {
    MeshcogBytes cog = packed(OBJ, strlen(OBJ), NULL), file;
    MeshcogMesh *mesh;
    MeshcogHeader header;
    OK(meshcog_header(cog.data, cog.size, &header));
    CHECK(!header.is_scene && header.vertices == 5 && header.cells == 2 && header.max_error == 0);
    OK(meshcog_info(cog.data, cog.size, NULL, &file));
    CHECK(strstr((char *)file.data, "\"format\":\"obj\""));
    meshcog_bytes_free(&file);
    save("house.obj", (MeshcogBytes){(uint8_t *)OBJ, strlen(OBJ)});
    save("house.cog", cog);
    meshcog_bytes_free(&cog);
    meshcog_bytes_free(&cog);

    OK(meshcog_unpack_file("house.cog", OPTIONS("threads=1"), &mesh));
    OK(meshcog_write(mesh, NULL, NULL, &file));
    CHECK(strstr((char *)file.data, "v 1.23456 0 0\n") && !*meshcog_last_warnings());
    meshcog_bytes_free(&file);
    OK(meshcog_write(mesh, "glb", NULL, &file));
    CHECK(strstr(meshcog_last_warnings(), "polygons"));
    check_is_house(mesh);

    cog = packed(file.data, file.size, OPTIONS("grid=0.1", "keep_order"));
    OK(meshcog_header(cog.data, cog.size, &header));
    CHECK(header.is_scene && header.cells == 3 && header.max_error > 0.08);
    OK(meshcog_unpack(cog.data, cog.size, NULL, &mesh));
    check_is_house(mesh);
    meshcog_bytes_free(&file);
    meshcog_bytes_free(&cog);
}

static void identical_bytes(void) {
    MeshcogBytes cog, from_file, file;
    OK(meshcog_pack_bytes((const uint8_t *)OBJ, strlen(OBJ), OPTIONS("identical"), &cog));
    OK(meshcog_pack_file("house.obj", OPTIONS("identical"), &from_file));
    CHECK(cog.size == from_file.size && !memcmp(cog.data, from_file.data, cog.size));
    OK(meshcog_original(cog.data, cog.size, NULL, &file));
    CHECK(!strcmp((char *)file.data, OBJ));
    meshcog_bytes_free(&file);
    meshcog_bytes_free(&from_file);
    meshcog_bytes_free(&cog);

    cog = packed(OBJ, strlen(OBJ), NULL);
    OK(meshcog_original(cog.data, cog.size, NULL, &file));
    CHECK(file.data == NULL);
    meshcog_bytes_free(&cog);
}

static void own_buffers(void) {
    const float positions[] = {0, 0, 0, 1, 0, 0, 0, 0.1f, 0}, normals[] = {0, 0, 1, 0, 0, 1, 0, 0, 1};
    const uint32_t indices[] = {0, 1, 2};
    MeshcogMesh *mesh;
    MeshcogBytes cog;
    MeshcogTriangles *triangles;
    FAILS(meshcog_mesh_from_triangles(positions, NULL, NULL, 2, indices, 3, &mesh), INVALID_ARGUMENT, "out of range");
    FAILS(meshcog_mesh_from_triangles(positions, NULL, NULL, 3, indices, 2, &mesh), INVALID_ARGUMENT, "needs 3");
    OK(meshcog_mesh_from_triangles(positions, normals, NULL, 3, indices, 3, &mesh));
    OK(meshcog_pack(mesh, OPTIONS("keep_order=true"), &cog));
    meshcog_mesh_free(mesh);
    OK(meshcog_unpack(cog.data, cog.size, NULL, &mesh));
    OK(meshcog_triangles(mesh, &triangles));
    CHECK(triangles->vertex_count == 3 && triangles->uvs == NULL && triangles->batches[0].material == NULL);
    CHECK(!memcmp(triangles->positions, positions, sizeof positions));
    CHECK(!memcmp(triangles->normals, normals, sizeof normals));
    meshcog_triangles_free(triangles);
    meshcog_mesh_free(mesh);
    meshcog_bytes_free(&cog);
}

static void archives(void) {
    const MeshcogFile files[] = {
        {"kit/house.obj", (const uint8_t *)OBJ, strlen(OBJ)},
        {"licence.txt", (const uint8_t *)"CC0", 3},
    };
    MeshcogBytes cog, file;
    MeshcogArchive *archive;
    MeshcogEntry entry;
    MeshcogMesh *mesh;
    OK(meshcog_pack_archive(files, 2, OPTIONS("max_error=0.001"), &cog));
    CHECK(meshcog_is_archive(cog.data, cog.size) && !meshcog_is_archive(NULL, 9));
    CHECK(meshcog_unpack(cog.data, cog.size, NULL, &mesh) && strstr(meshcog_last_error(), "archive"));
    FAILS(meshcog_archive_open(cog.data, cog.size, OPTIONS("max_files=1"), &archive), LIMIT, "limit of 1");
    FAILS(meshcog_archive_open(cog.data, cog.size - 1, NULL, &archive), DAMAGED, "");
    OK(meshcog_archive_open(cog.data, cog.size, NULL, &archive));
    save("kit.cog", cog);
    meshcog_bytes_free(&cog);

    CHECK(meshcog_archive_count(archive) == 3);
    FAILS(meshcog_archive_entry(archive, 3, &entry), INVALID_ARGUMENT, "no entry 3");
    OK(meshcog_archive_entry(archive, 1, &entry));
    CHECK(entry.kind == MESHCOG_ENTRY_KIND_MESH && entry.size == strlen(OBJ));
    OK(meshcog_archive_mesh(archive, entry.name, NULL, &mesh));
    meshcog_archive_free(archive);
    check_is_house(mesh);

    OK(meshcog_archive_open_file("kit.cog", NULL, &archive));
    FAILS(meshcog_archive_file(archive, "other.txt", NULL, &file), INVALID_ARGUMENT, "no file");
    OK(meshcog_archive_file(archive, "licence.txt", NULL, &file));
    CHECK(file.size == 3 && !strcmp((char *)file.data, "CC0"));
    meshcog_bytes_free(&file);
    meshcog_archive_free(archive);
}

static void failures(void) {
    MeshcogBytes cog = packed(OBJ, strlen(OBJ), NULL), file;
    MeshcogMesh *mesh = (MeshcogMesh *)&cog;
    FAILS(meshcog_unpack(cog.data, cog.size, OPTIONS("max_vertices=4"), &mesh), LIMIT, "5 vertices");
    CHECK(mesh == NULL);
    FAILS(meshcog_unpack(cog.data, cog.size, OPTIONS("lossy"), &mesh), INVALID_ARGUMENT, "no option `lossy`");
    FAILS(meshcog_unpack(cog.data, cog.size, OPTIONS("threads=-1"), &mesh), INVALID_ARGUMENT, "threads");
    FAILS(meshcog_unpack(cog.data, cog.size, NULL, NULL), INVALID_ARGUMENT, "`out` is NULL");
    FAILS(meshcog_unpack(NULL, 1, NULL, &mesh), INVALID_ARGUMENT, "`cog` is NULL");
    FAILS(meshcog_unpack(NULL, 0, NULL, &mesh), DAMAGED, "cut");
    FAILS(meshcog_pack(NULL, NULL, &file), INVALID_ARGUMENT, "`mesh` is NULL");
    FAILS(meshcog_read((const uint8_t *)"v 0 0 0\nf 1 2 3\n", 16, NULL, &mesh), MALFORMED, "line 2");
    FAILS(meshcog_read_file("missing.obj", NULL, &mesh), IO, "missing.obj");
    for (size_t place = 0; place < cog.size; place += 7) {
        cog.data[place] ^= 0x10;
        FAILS(meshcog_unpack(cog.data, cog.size, NULL, &mesh), DAMAGED, "damaged");
        cog.data[place] ^= 0x10;
    }
    OK(meshcog_unpack(cog.data, cog.size, NULL, &mesh));
    CHECK(!*meshcog_last_error());
    FAILS(meshcog_write(mesh, "fbx", NULL, &file), INVALID_ARGUMENT, "format");
    meshcog_mesh_free(mesh);
    meshcog_bytes_free(&cog);
    meshcog_bytes_free(&file);
    meshcog_bytes_free(NULL);
    meshcog_archive_free(NULL);
    meshcog_triangles_free(NULL);
}

int main(void) {
    meshes_and_scenes();
    identical_bytes();
    own_buffers();
    archives();
    failures();
    printf("meshcog %s: the C interface works\n", meshcog_version());
    return 0;
}

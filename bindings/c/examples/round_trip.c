// Packs a mesh file in memory, unpacks it, and lists the batches that an engine would draw.

#include <stdio.h>

#include "meshcog.h"

int main(int argc, char **argv) {
    if (argc != 2) {
        fprintf(stderr, "usage: %s MESH\n", argv[0]);
        return 2;
    }
    const char *bounds[] = {"tolerance=1e-4", NULL};
    const char *limits[] = {"max_vertices=1e7", NULL};
    MeshcogMesh *original = NULL, *copy = NULL;
    MeshcogBytes cog = {0};
    MeshcogTriangles *triangles = NULL;

    bool failed = meshcog_read_file(argv[1], limits, &original) || meshcog_pack(original, bounds, &cog) ||
                  meshcog_unpack(cog.data, cog.size, limits, &copy) || meshcog_triangles(copy, &triangles);
    if (failed) {
        fprintf(stderr, "%s\n", meshcog_last_error());
    } else {
        printf("%zu bytes hold %zu triangles\n", cog.size, triangles->index_count / 3);
        for (size_t k = 0; k < triangles->batch_count; k++) {
            const MeshcogBatch *batch = &triangles->batches[k];
            printf("%zu of the material %s\n", batch->index_count / 3, batch->material ? batch->material : "(none)");
        }
    }

    meshcog_triangles_free(triangles);
    meshcog_mesh_free(copy);
    meshcog_bytes_free(&cog);
    meshcog_mesh_free(original);
    return failed;
}

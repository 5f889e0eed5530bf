import pickle

import numpy as np
import pytest

import meshcog

VERTICES = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0.1, 2, 1 / 3]])


def round_trip(mesh):
    return meshcog.unpack(meshcog.pack(mesh, keep_order=True))


@pytest.mark.parametrize("faces", [[[0, 1, 2], [3, 2, 4]], [[0, 1, 2, 3]], np.array([[4, 1, 0], [2, 1, 4]], ">i2")])
@pytest.mark.parametrize("vertices", [VERTICES, VERTICES.astype(np.float32), np.asfortranarray(VERTICES)])
def test_arrays_come_back_exactly(vertices, faces):
    mesh = round_trip(meshcog.Mesh(vertices, faces, normals=vertices))
    assert np.array_equal(mesh.vertices, vertices) and np.array_equal(mesh.faces, faces)
    assert np.array_equal(mesh.normals[mesh.faces], vertices[faces])
    assert mesh.uvs is None and mesh.colours is None and not mesh.faces.flags.writeable


def test_everything_that_can_be_built_comes_back(tmp_path):
    uvs = np.arange(14).reshape(7, 2) / 16
    colours = np.arange(20, dtype=np.uint8).reshape(5, 4)
    built = meshcog.Mesh(
        VERTICES,
        [[0, 1, 2, 3], [3, 2, 4]],
        lines=[[0, 4, 1]],
        corner_uvs=uvs,
        colours=colours,
        objects="House",
        materials=["brick", "slate", None],
        vertex_properties={"label": np.arange(5)},
        face_properties={"area": np.float32([1, 0.5])},
    )
    for mesh in (round_trip(built), pickle.loads(pickle.dumps(built))):
        assert mesh.counts == {"vertices": 5, "faces": 2, "lines": 1, "points": 0}
        assert [list(cell) for cell in mesh.polygons + mesh.lines] == [[0, 1, 2, 3], [3, 2, 4], [0, 4, 1]]
        assert mesh.faces.shape == mesh.triangles.shape == (3, 3)
        assert np.array_equal(mesh.corner_uvs, uvs) and mesh.uvs is None
        assert np.array_equal((255 * mesh.colours).round(), colours)
        assert (mesh.objects, mesh.materials) == (["House"] * 3, ["brick", "slate", None])
        assert mesh.vertex_properties["label"].tolist() == [0, 1, 2, 3, 4]
        assert mesh.face_properties["area"].dtype == np.float32
    with pytest.warns(meshcog.MeshcogWarning) as caught:
        meshcog.write(built, tmp_path / "house.obj")
    assert any("`label`" in str(warning.message) for warning in caught)
    assert meshcog.read(tmp_path / "house.obj").materials[:2] == ["brick", "slate"]


def test_clouds_and_empty_meshes_have_arrays_too():
    cloud = round_trip(meshcog.Mesh(VERTICES, normals=VERTICES))
    assert np.array_equal(cloud.normals, VERTICES) and cloud.faces.shape == (0, 3)
    assert round_trip(meshcog.Mesh([], [])).vertices.shape == (0, 3)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"vertices": VERTICES[:, :2]}, "shape"),
        ({"vertices": [[0, 0, 0], [1]]}, "differ in length"),
        ({"vertices": [["a"] * 3]}, "numbers"),
        ({"faces": [[0, 1, 5]]}, "out of range"),
        ({"faces": [[0, 1, -1]]}, "integers"),
        ({"faces": [[0, 1, 2**32]]}, "integers"),
        ({"faces": np.array([[0, 1, 2.5]])}, "integers"),
        ({"faces": [0, 1, 2]}, "list of lists"),
        ({"uvs": np.zeros((4, 2))}, "4 UVs for 5 vertices"),
        ({"colours": np.full((5, 3), 256)}, "255"),
        ({"materials": ["a", "b"]}, "2 materials for 1"),
        ({"vertex_properties": {"id": np.full(5, 2**40)}}, "has the value"),
    ],
)
def test_wrong_arrays_are_refused(arguments, words):
    with pytest.raises(meshcog.InvalidArgumentError, match=words):
        meshcog.Mesh(**{"vertices": VERTICES, "faces": [[0, 1, 2]], **arguments})

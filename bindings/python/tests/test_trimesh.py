import io

import numpy as np
import pytest
import trimesh
from PIL import Image

import meshcog
import meshcog.trimesh


def textured_box():
    box = trimesh.creation.box()
    box.visual = trimesh.visual.TextureVisuals(uv=box.vertices[:, :2] + 0.5, image=Image.new("RGB", (4, 4), "red"))
    return box


def test_a_mesh_is_exported_and_loaded_exactly(tmp_path):
    mesh = trimesh.creation.icosphere(1)
    mesh.visual.vertex_colors = np.arange(4 * 42).reshape(42, 4)
    mesh.face_attributes["part"] = np.arange(80)
    mesh.export(tmp_path / "ball.cog", keep_order=True)
    back = trimesh.load(tmp_path / "ball.cog", process=False)
    assert isinstance(back, trimesh.Trimesh)
    assert np.array_equal(back.vertices, mesh.vertices) and np.array_equal(back.faces, mesh.faces)
    assert np.array_equal(back.visual.vertex_colors, mesh.visual.vertex_colors)
    assert meshcog.unpack(tmp_path / "ball.cog").face_properties["part"].tolist() == list(range(80))


def test_a_cloud_and_a_stream_work():
    points = np.random.default_rng(1).random((20, 3))
    cog = trimesh.PointCloud(points).export(file_type="cog", keep_order=True)
    assert np.array_equal(trimesh.load(io.BytesIO(cog), file_type="cog").vertices, points)


def test_a_scene_keeps_its_nodes_and_textures(tmp_path):
    scene = trimesh.Scene()
    scene.add_geometry(textured_box(), node_name="up", transform=trimesh.transformations.translation_matrix([0, 5, 0]))
    scene.export(tmp_path / "scene.cog", lossy=True)
    back = trimesh.load(tmp_path / "scene.cog")
    assert isinstance(back, trimesh.Scene) and "up" in back.graph.nodes
    assert np.allclose(back.bounds, scene.bounds, atol=1e-3)
    assert next(iter(back.geometry.values())).visual.material.baseColorTexture.getpixel((0, 0))[:3] == (255, 0, 0)
    assert scene.export(file_type="glb").startswith(b"glTF")


def test_materials_are_found_beside_a_mesh_and_within_an_archive(kit, tmp_path):
    def colours(scene):
        materials = [own.visual.material for own in scene.geometry.values() if own.visual.kind == "texture"]
        return sorted(tuple(material.diffuse[:3]) for material in materials)

    meshcog.write(meshcog.pack(kit / "house.obj"), kit / "house.cog")
    assert colours(trimesh.load(kit / "house.cog")) == [(0, 0, 255), (255, 0, 0)]
    meshcog.write(meshcog.pack(kit), tmp_path / "kit.cog")
    archive = trimesh.load(tmp_path / "kit.cog")
    assert colours(archive) == [(0, 0, 255), (255, 0, 0)]
    assert len(archive.to_mesh().faces) == 3 + len(trimesh.load(kit / "domes/dome.obj").faces)


def test_limits_and_damage_raise_meshcogs_errors():
    cog = trimesh.creation.box().export(file_type="cog")
    with pytest.raises(meshcog.LimitError):
        trimesh.load(io.BytesIO(cog), file_type="cog", meshcog={"max_cells": 11})
    with pytest.raises(meshcog.DamagedError):
        trimesh.load(io.BytesIO(cog[:-2]), file_type="cog")

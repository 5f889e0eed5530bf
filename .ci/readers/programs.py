"""Opens files with other people's readers."""

import base64
import io
import json
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pymeshlab
import trimesh
from PIL import Image

from view import View, colour_of, from_linear


def with_trimesh(path: Path) -> View:
    scene = trimesh.load_scene(path, process=False)
    parts = []
    for node in scene.graph.nodes_geometry:
        transform, name = scene.graph[node]
        parts.append(trimesh_part(scene.geometry[name], transform, path.suffix))
    return View.joined(parts)


def trimesh_part(mesh: trimesh.Trimesh, transform: np.ndarray, suffix: str) -> View:
    corners = mesh.faces.reshape(-1)[:: 1 if np.linalg.det(transform) > 0 else -1]
    positions = trimesh.transform_points(mesh.vertices, transform)[corners]
    visual = mesh.visual
    if isinstance(visual, trimesh.visual.ColorVisuals):
        if visual.kind == "face":
            return View.of(positions, np.repeat(visual.face_colors[:, :3], 3, axis=0) / 255)
        return View.of(positions, visual.vertex_colors[corners, :3] / 255 if visual.kind else 1.0)
    assert isinstance(visual, trimesh.visual.TextureVisuals)
    material: Any = visual.material
    if suffix == ".glb":
        painted = visual.vertex_attributes.get("color")
        light = material.baseColorFactor[:3] / 255 * (1 if painted is None else painted[corners, :3])
        colours = np.multiply(from_linear(light), colour_of(material.baseColorTexture))
    else:
        # A PLY has no material, and trimesh makes up a grey one.
        factor = material.diffuse[:3] / 255 if suffix == ".obj" else 1.0
        colours = factor * colour_of(material.image)
    return View.of(positions, colours, None if visual.uv is None else visual.uv[corners])


def with_meshlab(path: Path) -> View:
    meshes = pymeshlab.MeshSet()
    meshes.load_new_mesh(str(path))
    parts = []
    for number in range(meshes.mesh_number()):
        meshes.set_current_mesh(number)
        parts.append(meshlab_part(meshes, path.suffix))
    return View.joined(parts)


def meshlab_part(meshes: pymeshlab.MeshSet, suffix: str) -> View:
    mesh = meshes.current_mesh()
    corners = mesh.face_matrix().reshape(-1)[:: 1 if np.linalg.det(mesh.transform_matrix()) > 0 else -1]
    colours = np.ones((len(corners), 3))
    if mesh.has_vertex_color():
        # MeshLab hands on glTF's linear colours as they are.
        stored = mesh.vertex_color_matrix()[corners, :3]
        colours *= from_linear(stored) if suffix == ".glb" else stored
    elif mesh.has_face_color():
        colours *= np.repeat(mesh.face_color_matrix()[:, :3], 3, axis=0)
    uvs = None
    if mesh.has_wedge_tex_coord():
        uvs = mesh.wedge_tex_coord_matrix()
    elif mesh.has_vertex_tex_coord():
        uvs = mesh.vertex_tex_coord_matrix()[corners]
    for number in range(mesh.texture_number()):
        # Only a selection tells which faces have a texture.
        condition = f"ti == {number}" if mesh.has_wedge_tex_coord() else "1"
        meshes.compute_selection_by_condition_per_face(condselect=condition)
        with tempfile.NamedTemporaryFile(suffix=".png") as file:
            mesh.texture(number).save(file.name)
            colours[np.repeat(mesh.face_selection_array(), 3)] *= colour_of(Image.open(file.name))
    return View.of(mesh.transformed_vertex_matrix()[corners], colours, uvs)


def with_three(path: Path) -> View:
    script = Path(__file__).parent.parent / "glb" / "load.mjs"
    parts = []
    for part in json.loads(subprocess.check_output(["node", script, path]))[str(path)]:
        image = Image.open(io.BytesIO(base64.b64decode(part["image"]))) if part["image"] else None
        parts.append(View.of(part["positions"], np.array(part["colours"]) * colour_of(image), part["uvs"] or None))
    return View.joined(parts)


PROGRAMS: dict[str, Callable[[Path], View]] = {"trimesh": with_trimesh, "MeshLab": with_meshlab, "three.js": with_three}

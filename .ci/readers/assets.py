"""A box in each of the ways that files give it a look, with what any program should show of it."""

import itertools
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import trimesh
from PIL import Image

from view import Array, View

POINTS = np.array(list(itertools.product([0.1, 1.3], [0.2, 2.1], [0.3, 0.7])))
QUADS = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
# The corners of a quad that make its two triangles.
HALVES = [0, 1, 2, 0, 2, 3]
# Each face has an island of its own, so every edge is a seam.
UVS = np.array([[[(face + u) / 8, v] for u, v in [(0, 0.1), (0.9, 0.1), (0.9, 0.7), (0, 0.7)]] for face in range(6)])
# three.js keeps a PLY's colours as linear bytes, which are too coarse for darker ones.
BYTES = np.array([[110 + 20 * k, 128, 255 - 15 * k] for k in range(8)])
TEXTURES = {"brick.png": (200, 80, 40), "moss.png": (40, 160, 60)}


def rows(keyword: str, table: Iterable[Iterable[object]]) -> str:
    return "".join(" ".join([keyword, *map(str, row)]).strip() + "\n" for row in table)


def box(colours: Array | float = 1.0, uvs: Array | None = None, points: Array = POINTS) -> View:
    """The colours are by face and corner."""
    corner_colours = (np.ones((6, 4, 3)) * colours)[:, HALVES].reshape(-1, 3)
    return View.of(points[QUADS[:, HALVES]], corner_colours, None if uvs is None else uvs[:, HALVES])


def write_textures(folder: Path) -> Array:
    """Returns the colour of each face, where the first three have one texture and the others the second."""
    for name, colour in TEXTURES.items():
        Image.new("RGB", (2, 2), colour).save(folder / name)
    return np.asarray(np.repeat(list(TEXTURES.values()), 3, axis=0)[:, None] / 255, float)


def write_ply(path: Path, comments: str, face_properties: list[str], faces: Iterable[Iterable[object]]) -> None:
    header = f"ply\nformat ascii 1.0\n{comments}element vertex 8\n" + rows("property float", "xyz")
    header += "element face 6\nproperty list uchar int vertex_indices\n" + rows("property", zip(face_properties))
    path.write_text(f"{header}end_header\n{rows('', POINTS)}{rows('4', faces)}")


def vertex_colours(path: Path) -> View:
    path.write_text(rows("v", np.hstack([POINTS, BYTES / 255])) + rows("f", QUADS + 1))
    return box(BYTES[QUADS] / 255)


def mixed_polygons(path: Path) -> View:
    """Quads beside triangles, under a comment in Latin-1."""
    faces = [*(QUADS[0, HALVES].reshape(2, 3) + 1), *(QUADS[1:] + 1)]
    path.write_text(f"# boîte\n{rows('v', POINTS)}{rows('f', faces)}", encoding="latin-1")
    return box()


def polypaint(path: Path) -> View:
    paint = "".join("ff" + bytes(colour.tolist()).hex() for colour in BYTES)
    path.write_text(f"{rows('v', POINTS)}#MRGB {paint}\n{rows('f', QUADS + 1)}")
    return box(BYTES[QUADS] / 255)


def face_colours(path: Path) -> View:
    write_ply(path, "", ["uchar red", "uchar green", "uchar blue"], np.hstack([QUADS, BYTES[:6]]))
    return box(BYTES[:6, None] / 255)


def materials(path: Path, second: str = "moss") -> View:
    """As Maya writes them, with a black `Kd` beside each texture."""
    library = "".join(f"newmtl {Path(name).stem}\nKd 0 0 0\nmap_Kd C:\\maps\\{name}\n" for name in TEXTURES)
    path.with_name("look.mtl").write_text(library)
    faces = [[f"{vertex + 1}/{4 * face + k + 1}" for k, vertex in enumerate(quad)] for face, quad in enumerate(QUADS)]
    text = f"mtllib look.mtl\n{rows('v', POINTS)}{rows('vt', UVS.reshape(-1, 2))}"
    path.write_text(f"{text}usemtl brick\n{rows('f', faces[:3])}usemtl {second}\n{rows('f', faces[3:])}")
    return box(write_textures(path.parent), UVS)


def one_material(path: Path) -> View:
    materials(path, second="brick")
    return box(np.array(TEXTURES["brick.png"]) / 255, UVS)


def two_textures(path: Path) -> View:
    faces = [[*QUADS[face], 8, *UVS[face].flat, face // 3] for face in range(6)]
    write_ply(path, rows("comment TextureFile", zip(TEXTURES)), ["list uchar float texcoord", "int texnumber"], faces)
    return box(write_textures(path.parent), UVS)


def scene(path: Path) -> View:
    """As trimesh writes it: one textured mesh under two nodes, of which one mirrors it."""
    colour = TEXTURES["brick.png"]
    material = trimesh.visual.material.PBRMaterial(baseColorTexture=Image.new("RGB", (2, 2), colour))
    visual = trimesh.visual.TextureVisuals(uv=UVS.reshape(-1, 2), material=material)
    triangles = np.arange(24).reshape(6, 4)[:, HALVES].reshape(-1, 3)
    mesh = trimesh.Trimesh(POINTS[QUADS].reshape(-1, 3), triangles, visual=visual, process=False)
    whole = trimesh.Scene()
    whole.add_geometry(mesh, node_name="right", geom_name="box", transform=np.diag([2.0, 1, 1, 1]))
    whole.graph.update("left", matrix=np.diag([-1.0, 1, 1, 1]), geometry="box")
    whole.export(path)
    right, left = (box(np.array(colour) / 255, UVS, POINTS * [scale, 1, 1]) for scale in (2, -1))
    return View.joined([right, View(left.positions[::-1], left.colours[::-1], left.uvs[::-1])])


ASSETS: dict[str, Callable[[Path], View]] = {
    "vertex_colours.obj": vertex_colours,
    "polypaint.obj": polypaint,
    "mixed_polygons.obj": mixed_polygons,
    "one_material.obj": one_material,
    "materials.obj": materials,
    "face_colours.ply": face_colours,
    "two_textures.ply": two_textures,
    "scene.glb": scene,
}

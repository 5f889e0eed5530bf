"""Gathers the evaluated meshes of Blender's objects into one `meshcog.Mesh`, in world space with y up, as OBJ has it.

Blender's own OBJ exporter would do, but it rounds positions to six decimals before any bound applies.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

import meshcog

from .materials import Library, Names

Array = NDArray[Any]

Y_UP = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0]], np.float64)
# Blender itself keeps a custom normal in 32 bits, which is no finer than this.
NORMAL_DECIMALS = 4
COLOUR_DECIMALS = 6


@dataclass
class Part:
    """One object. Faces are the runs of `corners` that `sizes` give."""

    name: str
    positions: Array
    colours: Array | None
    corners: Array
    sizes: Array
    uvs: Array | None
    normals: Array
    materials: list[str | None]
    is_smooth: Array
    lines: Array


def gather_mesh(
    context: bpy.types.Context, objects: list[bpy.types.Object], library: Library, keeps_order: bool
) -> meshcog.Mesh:
    wanted = set(objects)
    names = Names()
    parts = []
    for instance in context.evaluated_depsgraph_get().object_instances:
        own = instance.object
        owner = (instance.parent if instance.is_instance else own).original
        # A curve or a text comes twice: as itself, and as an instance of the mesh that it makes.
        if owner in wanted and own.type == "MESH" and (instance.is_instance or instance.show_self):
            matrix = Y_UP @ np.array(instance.matrix_world, np.float64)
            parts.append(_part(own, names.unused(own.name), matrix, library, keeps_order))
    if not any(len(part.positions) for part in parts):
        raise meshcog.InvalidArgumentError("there is no geometry to export")
    return _join(parts, library)


def _column(items: Any, field: str, dtype: type, width: int = 1) -> Array:
    values: Array = np.empty(len(items) * width, dtype)
    items.foreach_get(field, values)
    return values.reshape(-1, width) if width > 1 else values


def _warn(name: str, loss: str) -> None:
    warnings.warn(f"{name}: {loss} left out; a scene keeps that", meshcog.MeshcogWarning, stacklevel=1)


def _part(own: bpy.types.Object, name: str, matrix: Array, library: Library, keeps_order: bool) -> Part:
    mesh = own.data
    linear = matrix[:, :3]
    is_mirrored = bool(np.linalg.det(linear) < 0)
    slots = _column(mesh.polygons, "material_index", np.int32).clip(0, max(len(own.material_slots) - 1, 0))
    is_smooth = _column(mesh.polygons, "use_smooth", np.bool_)
    # Each change of material or smoothing costs bytes.
    faces = np.arange(len(slots)) if keeps_order else np.lexsort((is_smooth, slots))
    sizes = _column(mesh.polygons, "loop_total", np.int32)[faces]
    loops = _loops(_column(mesh.polygons, "loop_start", np.int32)[faces], sizes, is_mirrored)
    materials = [slot.material for slot in own.material_slots] or [None]
    material_names = {slot: library.name(materials[slot]) for slot in np.unique(slots).tolist()}

    positions = _column(mesh.vertices, "co", np.float32, 3) @ linear.T + matrix[:, 3]
    normals = _turned(_column(mesh.corner_normals, "vector", np.float32, 3)[loops], linear, is_mirrored)
    is_loose = np.ones(len(mesh.edges), np.bool_)
    is_loose[_column(mesh.loops, "edge_index", np.int32)] = False
    uv_map = mesh.uv_layers.active
    if len(mesh.uv_layers) > 1:
        _warn(name, "every UV map but the active one is")
    part = Part(
        name=name,
        positions=positions.astype(np.float32),
        colours=None,
        corners=_column(mesh.loops, "vertex_index", np.int32)[loops],
        sizes=sizes,
        uvs=_column(uv_map.uv, "vector", np.float32, 2)[loops] if uv_map else None,
        normals=normals.round(NORMAL_DECIMALS),
        materials=[material_names[slot] for slot in slots[faces].tolist()],
        is_smooth=is_smooth[faces],
        lines=_column(mesh.edges, "vertices", np.int32, 2)[is_loose],
    )
    _add_colours(part, mesh.color_attributes, loops)
    return part


def _loops(starts: Array, sizes: Array, is_mirrored: bool) -> Array:
    """Blender's number for each corner of these faces. A mirror turns faces inside out, so they are wound back."""
    places = np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes)
    loops: Array = np.repeat(starts, sizes) + (-places % np.repeat(sizes, sizes) if is_mirrored else places)
    return loops


def _turned(normals: Array, linear: Array, is_mirrored: bool) -> Array:
    # The cofactors are the inverse transpose times the determinant, and exist for a flat object too.
    cofactors = np.cross(linear[[1, 2, 0]], linear[[2, 0, 1]])
    turned = normals @ (-cofactors if is_mirrored else cofactors).T
    lengths = np.linalg.norm(turned, axis=1, keepdims=True)
    units: Array = turned / np.where(lengths > 0, lengths, 1)
    return units


def _add_colours(part: Part, attributes: Any, loops: Array) -> None:
    if not len(attributes):
        return
    if len(attributes) > 1:
        _warn(part.name, "every colour attribute but the active one is")
    attribute = attributes.active_color or attributes[0]
    colours = _column(attribute.data, "color_srgb", np.float32, 4).astype(np.float64).round(COLOUR_DECIMALS)
    if (colours[:, 3] != 1).any():
        _warn(part.name, "the opacity of its colours is")
    colours = colours[:, :3].clip(0, 1)
    if attribute.domain == "POINT":
        part.colours = colours
        return
    # OBJ has colours on vertices alone, so a vertex is repeated for each further colour that its corners have.
    of_corners = colours[loops]
    of_vertices = np.ones((len(part.positions), 3))
    of_vertices[part.corners] = of_corners
    differs = (of_vertices[part.corners] != of_corners).any(axis=1)
    repeats, numbers = np.unique(np.c_[part.corners, of_corners][differs], axis=0, return_inverse=True)
    part.corners[differs] = len(part.positions) + numbers.ravel()
    part.positions = np.r_[part.positions, part.positions[repeats[:, 0].astype(np.intp)]]
    part.colours = np.r_[of_vertices, repeats[:, 1:]]


def _filled(arrays: list[Array | None], lengths: list[int], blank: list[float]) -> Array | None:
    """The arrays of all parts as one, with rows of `blank` for a part that lacks its own."""
    if all(array is None for array in arrays):
        return None
    pairs = zip(arrays, lengths, strict=True)
    return np.concatenate([np.tile(blank, (length, 1)) if array is None else array for array, length in pairs])


def _materials(parts: list[Part], library: Library) -> list[str | None]:
    """For each face and then each line. An OBJ cannot return to no material, so later faces get a plain one."""
    of_faces: list[str | None] = []
    of_lines: list[str | None] = []
    current = None
    for part in parts:
        for name in part.materials:
            current = library.plain() if current and not name else name
            of_faces.append(current)
        of_lines += [current] * len(part.lines)
    return of_faces + of_lines


def _join(parts: list[Part], library: Library) -> meshcog.Mesh:
    # Objects without materials come first, and so stay without. Wires come last, and so part no object from its own.
    parts = sorted(parts, key=lambda part: (not part.materials, any(part.materials)))
    vertex_counts = [len(part.positions) for part in parts]
    placed = list(zip(parts, np.cumsum([0, *vertex_counts[:-1]]), strict=True))
    corners = np.concatenate([part.corners + first for part, first in placed]).tolist()
    sizes = np.concatenate([part.sizes for part in parts])
    lines = np.concatenate([part.lines + first for part, first in placed])
    return meshcog.Mesh(
        np.concatenate([part.positions for part in parts]),
        [corners[end - size : end] for end, size in zip(sizes.cumsum().tolist(), sizes.tolist(), strict=True)],
        lines=lines,
        corner_uvs=_filled([part.uvs for part in parts], [len(part.corners) for part in parts], [np.nan, np.nan]),
        corner_normals=np.concatenate([part.normals for part in parts]),
        colours=_filled([part.colours for part in parts], vertex_counts, [1.0, 1.0, 1.0]),
        objects=[part.name for part in parts for _ in part.sizes] + [part.name for part in parts for _ in part.lines],
        materials=_materials(parts, library),
        smoothing_groups=np.concatenate([part.is_smooth for part in parts]).astype(np.uint32),
        material_library=library.file_name,
    )

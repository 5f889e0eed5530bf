"""Importing this makes trimesh load and export .cog.

    mesh = trimesh.load("wheel.obj.cog", meshcog={"max_vertices": 1e6})
    mesh.export("wheel.cog", tolerance=1e-4)

A .cog loads as the file that it was packed from would, since it is trimesh's own reader that is given that file.
"""

import io
import os
import posixpath
from collections.abc import Iterator, Mapping
from typing import IO, Any

import numpy as np
import trimesh
from trimesh.exchange import export as exporting
from trimesh.exchange import load as loading

from . import _calls, verbs
from ._calls import Option
from .archive import Archive
from .mesh import Mesh

__all__ = ["export_cog", "from_trimesh", "load_cog"]

_PACKED_FROM = "packed_from"


def load_cog(
    file_obj: IO[bytes], resolver: Any = None, meshcog: Mapping[str, Option] | None = None, **arguments: Any
) -> dict[str, Any]:
    """trimesh's loader for .cog. `meshcog` holds options such as limits, and the other arguments are trimesh's own."""
    cog = file_obj.read()
    options = meshcog or {}
    if not verbs.is_archive(cog):
        return _load_mesh(verbs.unpack(cog, **options), resolver, arguments)
    archive = Archive(cog, **options)
    geometry = {name: _load_mesh(archive.mesh(name), _Neighbours(archive, name), arguments) for name in archive.meshes}
    return {"geometry": geometry, "metadata": {_PACKED_FROM: "archive"}}


def _load_mesh(mesh: Mesh, resolver: Any, arguments: dict[str, Any]) -> dict[str, Any]:
    file_type = "glb" if mesh.format == "gltf" else mesh.format
    arguments = {**arguments, "file_type": file_type, "resolver": resolver}
    loaders: dict[str, Any] = loading.mesh_loaders
    loaded: dict[str, Any] = loaders[file_type](file_obj=io.BytesIO(mesh.to_bytes(file_type)), **arguments)
    loaded["metadata"] = {**(loaded.get("metadata") or {}), _PACKED_FROM: mesh.format}
    return loaded


class _Neighbours(Mapping[str, bytes]):
    """The files of an archive by the names that one of its meshes has for them, each decoded when it is asked for."""

    def __init__(self, archive: Archive, mesh: str) -> None:
        self._archive = archive
        self._folder = posixpath.dirname(mesh)

    def __getitem__(self, name: str) -> bytes:
        return self._archive.file(posixpath.normpath(posixpath.join(self._folder, name.strip().replace("\\", "/"))))

    def __iter__(self) -> Iterator[str]:
        return (posixpath.relpath(entry["name"], self._folder or ".") for entry in self._archive.entries)

    def __len__(self) -> int:
        return len(self._archive.entries)


def from_trimesh(geometry: Any) -> Mesh:
    """A Trimesh or a PointCloud, exactly. A Scene, or a mesh with a material, goes through GLB and its 32-bit floats."""
    if isinstance(geometry, trimesh.Scene) or geometry.visual.kind == "texture":
        return verbs.read(geometry.export(file_type="glb"))
    if isinstance(geometry, trimesh.PointCloud):
        return Mesh(geometry.vertices, colours=geometry.colors if len(geometry.colors) else None)
    visual = geometry.visual
    return Mesh(
        geometry.vertices,
        geometry.faces,
        # Like trimesh's own exporters, this keeps normals that it has, and works out none.
        normals=geometry.vertex_normals if "vertex_normals" in geometry._cache else None,
        colours=visual.vertex_colors if visual.kind == "vertex" else None,
        face_colours=visual.face_colors if visual.kind == "face" else None,
        vertex_properties=_columns(geometry.vertex_attributes),
        face_properties=_columns(geometry.face_attributes),
    )


def _columns(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """An attribute of several numbers to a row becomes `name_0`, `name_1` and so on."""
    columns = {}
    for name, values in attributes.items():
        array = np.asarray(values)
        if array.dtype.kind not in "buif" or array.ndim == 0:
            _calls.warn([f"the attribute {name!r} is left out: it is no array of numbers"])
        elif array.ndim == 1:
            columns[name] = array
        else:
            columns.update({f"{name}_{k}": column for k, column in enumerate(array.reshape(len(array), -1).T)})
    return columns


def export_cog(geometry: Any, **options: Option) -> bytes:
    """trimesh's exporter for .cog. It takes the options of `meshcog.pack`."""
    return verbs.pack(from_trimesh(geometry), **options)


# trimesh has tables for loading and for exporting meshes. Its two other lists of formats are written into functions.
_plain_load_scene = loading.load_scene
_plain_export_scene = exporting.export_scene


def _load_scene(*arguments: Any, **keywords: Any) -> trimesh.Scene:
    """`trimesh.load` gives a mesh and not a scene only for the formats that it knows to hold one."""
    scene = _plain_load_scene(*arguments, **keywords)
    if scene.source.file_type == "cog":
        holders: list[Any] = [scene, *scene.geometry.values()]
        formats = (holder.metadata[_PACKED_FROM] for holder in holders if _PACKED_FROM in holder.metadata)
        scene.source.file_type = next(formats, "cog")
    return scene


def _export_scene(scene: trimesh.Scene, file_obj: Any, file_type: str | None = None, **keywords: Any) -> Any:
    is_path = isinstance(file_obj, str | os.PathLike)
    named = file_type or (os.fspath(file_obj) if is_path else "")
    if named.rpartition(".")[2].strip().lower() != "cog":
        return _plain_export_scene(scene, file_obj, file_type, **keywords)
    keywords.pop("resolver", None)
    cog = export_cog(scene, **keywords)
    if is_path:
        verbs.write(cog, os.path.expanduser(file_obj), force=True)
    elif file_obj is not None:
        file_obj.write(cog)
    return cog


loading.mesh_loaders["cog"] = load_cog
exporting._mesh_exporters["cog"] = export_cog  # type: ignore[assignment]
loading.load_scene = _load_scene
exporting.export_scene = _export_scene  # type: ignore[assignment]

"""A mesh or a scene in memory."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _calls, _native
from ._arrays import Cells, Names
from ._calls import AnyPath, Settings
from .errors import InvalidArgumentError

#: A number for each row, or a list of numbers for each.
Values: TypeAlias = NDArray[Any] | list[NDArray[Any]]

_Number = TypeVar("_Number", bound=np.generic)

# A mesh that is in memory has passed its limits already.
_NO_LIMITS: Settings = [(name, str(2**64 - 1)) for name in ("max_vertices", "max_cells", "max_bytes")]


class Mesh:
    """Vertices, the faces and lines on them, and everything else that their file held. It cannot be changed.

    A mesh that was read from glTF holds the whole scene, which is what gets packed and written. Its arrays have
    what the default scene shows, where its nodes put it.
    """

    def __init__(
        self,
        vertices: ArrayLike,
        faces: Cells | None = None,
        *,
        lines: Cells | None = None,
        uvs: ArrayLike | None = None,
        corner_uvs: ArrayLike | None = None,
        normals: ArrayLike | None = None,
        corner_normals: ArrayLike | None = None,
        colours: ArrayLike | None = None,
        face_colours: ArrayLike | None = None,
        objects: Names | None = None,
        materials: Names | None = None,
        smoothing_groups: ArrayLike | None = None,
        material_library: AnyPath | None = None,
        vertex_properties: Mapping[str, ArrayLike] | None = None,
        face_properties: Mapping[str, ArrayLike] | None = None,
        line_properties: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        """Builds a mesh. Without faces and lines it is a point cloud.

        Colours have three or four channels, as floats from 0 to 1 or integers from 0 to 255. `objects` and `materials`
        are one name, or one for each face and then each line. `smoothing_groups` has a number for each face, 0 if it is
        flat. `material_library` is the path of an MTL file, of which the mesh stores only the name.
        """
        face_indices, face_sizes = _arrays.cells(faces, "faces")
        line_indices, line_sizes = _arrays.cells(lines, "lines")
        cell_count = len(face_sizes) + len(line_sizes)
        groups = _arrays.whole_numbers([] if smoothing_groups is None else smoothing_groups, "smoothing groups")
        if smoothing_groups is not None and len(groups) != len(face_sizes):
            raise InvalidArgumentError(f"{len(groups)} smoothing groups for {len(face_sizes)} faces")
        properties = _arrays.colour_channels("vertex", colours) + _arrays.colour_channels("face", face_colours)
        for place, given in {"vertex": vertex_properties, "face": face_properties, "line": line_properties}.items():
            properties += [_arrays.custom_property(place, name, values) for name, values in (given or {}).items()]
        library = None if material_library is None else Path(material_library).absolute()
        parts = _arrays.Parts(
            vertices=_arrays.vectors(vertices, 3, "vertices"),
            indices=face_indices.tobytes() + line_indices.tobytes(),
            sizes=face_sizes.tobytes() + line_sizes.tobytes(),
            face_count=len(face_sizes),
            objects=_arrays.names(objects, cell_count, "objects"),
            materials=_arrays.names(materials, cell_count, "materials"),
            smoothing_groups=groups.tolist(),
            material_library=library.name if library else None,
            material_folder=library.parent if library else None,
            uvs=_arrays.attribute(uvs, corner_uvs, 2),
            normals=_arrays.attribute(normals, corner_normals, 3),
            properties=properties,
        )
        self._native = _native.build(parts)
        self._folder = parts.material_folder
        self._settings: Settings = []

    @classmethod
    def _wrap(cls, native: _native.Mesh, folder: Path | None, settings: Settings) -> Mesh:
        """`folder` and `settings` are what it was read with. They say where its materials are, and may be."""
        mesh = cls.__new__(cls)
        mesh._native = native
        mesh._folder = folder
        mesh._settings = settings
        return mesh

    def __reduce__(self) -> tuple[Any, ...]:
        # An exact .cog is the one form that holds everything.
        cog, _ = self._native.pack([("keep_order", "true"), ("symmetry", "off"), *_NO_LIMITS])
        return _unpickle, (cog, self._folder, self._settings)

    def __repr__(self) -> str:
        counts = ", ".join(f"{count} {name}" for name, count in reversed(self.counts.items()) if count)
        return f"<meshcog.Mesh ({self.format}): {counts or 'empty'}>"

    @property
    def format(self) -> str:
        """The extension of the format that it came from. A built mesh is "obj", or "ply" if it has properties."""
        return self._native.format()

    @property
    def counts(self) -> dict[str, int]:
        """The numbers of vertices, faces, lines and points."""
        return _calls.report(self._native.counts())

    @cached_property
    def vertices(self) -> NDArray[np.float64]:
        """The positions, of the shape (n, 3)."""
        return self._flat("vertices", np.float64).reshape(-1, 3)

    @cached_property
    def faces(self) -> NDArray[np.uint32]:
        """The shape is (n, k) if all faces have k corners. If they differ, this is the same as `triangles`."""
        sizes = np.diff(self._starts)
        face_sizes = sizes[self._is_face]
        if len(face_sizes) == 0 or (face_sizes != face_sizes[0]).any():
            return self.triangles
        faces = self._indices[np.repeat(self._is_face, sizes)].reshape(len(face_sizes), -1)
        faces.flags.writeable = False
        return faces

    @cached_property
    def triangles(self) -> NDArray[np.uint32]:
        """The faces cut into triangles, of the shape (n, 3)."""
        return self._flat("triangles", np.uint32).reshape(-1, 3)

    @cached_property
    def polygons(self) -> list[NDArray[np.uint32]]:
        """The vertices of each face. Whatever has a row for each face or each corner follows these."""
        return self._cells(self._is_face)

    @cached_property
    def lines(self) -> list[NDArray[np.uint32]]:
        """The vertices of each polyline."""
        return self._cells(self._is_line)

    @cached_property
    def uvs(self) -> NDArray[np.float64] | None:
        """Texture coordinates for each vertex, unless some vertex has several: see `corner_uvs`."""
        return self._rows("uvs", np.float64, 2)

    @cached_property
    def corner_uvs(self) -> NDArray[np.float64] | None:
        """Texture coordinates for each corner of each face. A corner without any has NaN."""
        return self._rows("corner_uvs", np.float64, 2)

    @cached_property
    def normals(self) -> NDArray[np.float64] | None:
        """A normal for each vertex, unless some vertex has several: see `corner_normals`."""
        return self._rows("normals", np.float64, 3)

    @cached_property
    def corner_normals(self) -> NDArray[np.float64] | None:
        """A normal for each corner of each face. A corner without one has NaN."""
        return self._rows("corner_normals", np.float64, 3)

    @cached_property
    def colours(self) -> NDArray[np.float32] | None:
        """Red, green, blue and opacity from 0 to 1, for each vertex."""
        return self._rows("colours", np.float32, 4)

    @cached_property
    def face_colours(self) -> NDArray[np.float32] | None:
        """Like `colours`, for each face."""
        return self._rows("face_colours", np.float32, 4)

    @cached_property
    def objects(self) -> list[str | None]:
        """The name of the object, or else of the group, of each face and then each line."""
        return [name for name, _ in self._names()]

    @cached_property
    def materials(self) -> list[str | None]:
        """The name of the material of each face and then each line."""
        return [name for _, name in self._names()]

    @cached_property
    def vertex_properties(self) -> dict[str, Values]:
        """The custom properties of the vertices, colours among them, in the types that their file declared."""
        return self._properties("vertex")

    @cached_property
    def face_properties(self) -> dict[str, Values]:
        """Like `vertex_properties`, for faces."""
        return self._properties("face")

    @cached_property
    def line_properties(self) -> dict[str, Values]:
        """Like `vertex_properties`, for lines."""
        return self._properties("line")

    def material_files(self) -> list[Path]:
        """The material files and textures that it names, as far as they can be found."""
        return self._native.material_files()

    def to_bytes(self, format: str | None = None) -> bytes:
        """An "obj", "ply", "stl", "glb" or "gltf" file; by default, of its own format. Warns of what that loses."""
        data, messages = self._native.to_bytes(format or self.format)
        _calls.warn(messages)
        return data

    def _flat(self, name: str, dtype: type[_Number]) -> NDArray[_Number]:
        return np.frombuffer(self._native.array(name) or b"", dtype)

    def _rows(self, name: str, dtype: type[_Number], width: int) -> NDArray[_Number] | None:
        data = self._native.array(name)
        return None if data is None else np.frombuffer(data, dtype).reshape(-1, width)

    @cached_property
    def _indices(self) -> NDArray[np.uint32]:
        return self._flat("indices", np.uint32)

    @cached_property
    def _starts(self) -> NDArray[np.intp]:
        return self._flat("cell_starts", np.uint32).astype(np.intp)

    @cached_property
    def _is_face(self) -> NDArray[np.bool_]:
        return self._flat("is_face", np.bool_)

    @cached_property
    def _is_line(self) -> NDArray[np.bool_]:
        return self._flat("is_line", np.bool_)

    def _cells(self, is_wanted: NDArray[np.bool_]) -> list[NDArray[np.uint32]]:
        spans = zip(self._starts[:-1][is_wanted], self._starts[1:][is_wanted], strict=True)
        return [self._indices[start:end] for start, end in spans]

    def _names(self) -> list[tuple[str | None, str | None]]:
        names = self._native.names()
        return [names[cell] for is_kind in (self._is_face, self._is_line) for cell in np.flatnonzero(is_kind)]

    def _properties(self, wanted: str) -> dict[str, Values]:
        properties: dict[str, Values] = {}
        for place, name, code, data, starts in self._native.properties():
            if place == wanted:
                values = np.frombuffer(data, np.float64).astype(code)
                values.flags.writeable = False
                properties[name] = values if starts is None else [values[a:b] for a, b in pairwise(starts)]
        return properties


def _unpickle(cog: bytes, folder: Path | None, settings: Settings) -> Mesh:
    return Mesh._wrap(_native.Mesh.unpack(cog, folder, settings + _NO_LIMITS), folder, settings)

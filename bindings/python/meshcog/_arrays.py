"""Checks the shapes and types of a caller's arrays, and lays them out for `_native.build`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InvalidArgumentError

#: An array with a row for each cell, or a list of cells that differ in length.
Cells: TypeAlias = ArrayLike | Sequence[ArrayLike]
#: One name for all cells, or one for each.
Names: TypeAlias = str | Sequence[str | None]
#: What it is on, its name, its type, and its values as doubles.
Property: TypeAlias = tuple[str, str, str, bytes]

_CHANNELS = ("red", "green", "blue", "alpha")


@dataclass
class Parts:
    vertices: bytes
    indices: bytes
    sizes: bytes
    face_count: int
    objects: list[str]
    materials: list[str]
    smoothing_groups: list[int]
    material_library: str | None
    material_folder: Path | None
    uvs: list[tuple[str, bytes]]
    normals: list[tuple[str, bytes]]
    properties: list[Property]


def _numbers(values: ArrayLike, what: str) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InvalidArgumentError(f"the rows of {what} differ in length") from None
    if array.dtype.kind not in "buif":
        raise InvalidArgumentError(f"{what} must be numbers, not {array.dtype}")
    return array


def vectors(values: ArrayLike, width: int, what: str) -> bytes:
    array = _numbers(values, what)
    if array.size and (array.ndim < 2 or array.shape[-1] != width):
        raise InvalidArgumentError(f"{what} must have the shape (n, {width}), not {array.shape}")
    return array.astype(np.float64, copy=False).tobytes()


def attribute(of_vertices: ArrayLike | None, of_corners: ArrayLike | None, width: int) -> list[tuple[str, bytes]]:
    given = {"vertex": of_vertices, "corner": of_corners}
    what = "UVs" if width == 2 else "normals"
    return [(place, vectors(values, width, what)) for place, values in given.items() if values is not None]


def whole_numbers(values: ArrayLike, what: str) -> NDArray[np.uint32]:
    array = _numbers(values, what)
    if array.size and (array.dtype.kind not in "ui" or array.min() < 0 or array.max() >= 2**32):
        raise InvalidArgumentError(f"{what} must be integers, 0 or more and within 32 bits")
    return array.astype(np.uint32).ravel()


def cells(given: Cells | None, what: str) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    """The indices of all cells, and how many each has."""
    rows: Any = [] if given is None else given
    if isinstance(rows, np.ndarray) and rows.ndim == 2:
        return whole_numbers(rows, what), np.full(len(rows), rows.shape[1], np.uint32)
    try:
        sizes = np.array([len(row) for row in rows], np.uint32)
    except TypeError:
        raise InvalidArgumentError(f"{what} must be a list of lists of indices, or of the shape (n, k)") from None
    return whole_numbers([index for row in rows for index in row], what), sizes


def names(given: Names | None, count: int, what: str) -> list[str]:
    if given is None:
        return []
    if isinstance(given, str):
        return [given] * count
    if len(given) != count:
        raise InvalidArgumentError(f"{len(given)} {what} for {count} faces and lines")
    return ["" if name is None else str(name) for name in given]


def custom_property(place: str, name: str, values: ArrayLike) -> Property:
    array = _numbers(values, f"the property {name!r}")
    if array.ndim != 1:
        raise InvalidArgumentError(f"the property {name!r} must have the shape (n,), not {array.shape}")
    kind, size = array.dtype.kind, array.dtype.itemsize
    if kind == "f":
        code = "f8" if size > 4 else "f4"
    elif kind == "b":
        code = "u1"
    else:
        # No mesh format has wider integers. A value that does not fit is refused.
        code = f"{kind}{min(size, 4)}"
    return place, name, code, array.astype(np.float64).tobytes()


def colour_channels(place: str, colours: ArrayLike | None) -> list[Property]:
    if colours is None:
        return []
    array = _numbers(colours, "colours")
    if array.ndim != 2 or array.shape[1] not in (3, 4):
        raise InvalidArgumentError(f"colours must have the shape (n, 3) or (n, 4), not {array.shape}")
    if array.dtype.kind != "f" and array.dtype != np.uint16:
        if array.size and not 0 <= array.min() <= array.max() <= 255:
            raise InvalidArgumentError("colours that are integers must be from 0 to 255")
        array = array.astype(np.uint8)
    return [custom_property(place, name, channel) for name, channel in zip(_CHANNELS, array.T, strict=False)]

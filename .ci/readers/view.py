"""What a program shows of a file, in a form that depends on no numbering and no triangulation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL.Image import Image

Array = NDArray[np.float64]

# Colours are bytes in some formats, and positions and UVs are floats.
COLOUR_TOLERANCE = 1.5 / 255
TOLERANCE = 1e-5


@dataclass
class View:
    """Triangles, with a row for each corner. Colours are sRGB, with the material and its texture in them."""

    positions: Array
    colours: Array
    uvs: Array

    @staticmethod
    def of(positions: ArrayLike, colours: ArrayLike = 1.0, uvs: ArrayLike | None = None) -> "View":
        corners = np.asarray(positions, float).reshape(-1, 3)
        pairs = np.zeros((len(corners), 2)) if uvs is None else np.asarray(uvs, float).reshape(-1, 2)
        return View(corners, np.ones_like(corners) * np.asarray(colours, float), pairs)

    @staticmethod
    def joined(parts: list["View"]) -> "View":
        return View(
            np.vstack([part.positions for part in parts]),
            np.vstack([part.colours for part in parts]),
            np.vstack([part.uvs for part in parts]),
        )

    def volume(self) -> float:
        """Wrong if a face is missing or turned over."""
        triangles = (self.positions - self.positions.min(axis=0) + 1).reshape(-1, 3, 3)
        return float(np.linalg.det(triangles).sum() / 6)

    def differences(self, other: "View") -> set[str]:
        """Which of `shape`, `colours` and `uvs` differ."""

        def near(ours: Array, theirs: Array, tolerance: float) -> NDArray[np.bool_]:
            return np.asarray(np.abs(ours[:, None] - theirs[None]).max(axis=2) <= tolerance)

        def pairs_all(matches: NDArray[np.bool_]) -> bool:
            return bool(matches.any(axis=0).all() and matches.any(axis=1).all())

        same_place = near(self.positions, other.positions, TOLERANCE)
        same_size = (
            len(self.positions) == len(other.positions) and abs(self.volume() - other.volume()) < 100 * TOLERANCE
        )
        agreements = {
            "shape": same_size and pairs_all(same_place),
            "colours": pairs_all(same_place & near(self.colours, other.colours, COLOUR_TOLERANCE)),
            "uvs": pairs_all(same_place & near(self.uvs, other.uvs, TOLERANCE)),
        }
        return {aspect for aspect, agrees in agreements.items() if not agrees}


def colour_of(image: Image | None) -> Array:
    """The textures here have one colour each, which tells what a face was given."""
    return np.ones(3) if image is None else np.asarray(image.convert("RGB"), float)[0, 0] / 255


def from_linear(light: ArrayLike) -> Array:
    values = np.asarray(light, float)
    return np.asarray(np.where(values <= 0.0031308, 12.92 * values, 1.055 * values ** (1 / 2.4) - 0.055), float)

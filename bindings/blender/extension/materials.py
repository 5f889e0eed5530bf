"""Writes Blender's materials as an MTL file and its textures, in the terms that Blender's OBJ importer reads."""

import re
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy
import numpy as np
from bpy_extras.node_shader_utils import PrincipledBSDFWrapper

import meshcog

# The statement for each texture of a Principled BSDF.
MAPS = {
    "map_Kd": "base_color_texture",
    "map_Pr": "roughness_texture",
    "map_Pm": "metallic_texture",
    "map_Ks": "specular_texture",
    "map_Ke": "emission_color_texture",
    "map_d": "alpha_texture",
    "map_Bump": "normalmap_texture",
}
SIGNATURES = {b"\x89PNG": ".png", b"\xff\xd8\xff": ".jpg"}


class Names:
    """Hands out names that differ in more than their case, and that every reader of OBJ takes for one word."""

    def __init__(self) -> None:
        self._taken: set[str] = set()
        self._repeats: dict[str, int] = {}

    def unused(self, wanted: str) -> str:
        word = name = re.sub(r"[\s\x00-\x1f\x7f-\x9f#\\]", "_", wanted) or "_"
        while name.lower() in self._taken:
            self._repeats[word] = self._repeats.get(word, 0) + 1
            name = f"{word}.{self._repeats[word]:03}"
        self._taken.add(name.lower())
        return name


class Library:
    """The materials that faces have asked for. The names of its files all start with `stem`."""

    def __init__(self, stem: str) -> None:
        self.stem = stem
        self._material_names = Names()
        self._materials: dict[bpy.types.Material, str] = {}
        self._plain: str | None = None
        self._image_names = Names()
        self._images: dict[bpy.types.Image, tuple[str, bytes] | None] = {}

    @property
    def file_name(self) -> str | None:
        return f"{self.stem}.mtl" if self._materials else None

    def name(self, material: bpy.types.Material | None) -> str | None:
        if material is None:
            return None
        if material.original not in self._materials:
            self._materials[material.original] = self._material_names.unused(material.name)
        return self._materials[material.original]

    def plain(self) -> str:
        """A material that looks as a face without one does."""
        self._plain = self._plain or self._material_names.unused("None")
        return self._plain

    def files(self) -> dict[str, bytes]:
        if self.file_name is None:
            return {}
        text = "\n".join(self._entry(material, name) for material, name in self._materials.items())
        text += f"\nnewmtl {self._plain}\nKd 0.8 0.8 0.8\nPr 0.5\n" if self._plain else ""
        return {**dict(filter(None, self._images.values())), self.file_name: text.encode()}

    def _entry(self, material: bpy.types.Material, name: str) -> str:
        shader = PrincipledBSDFWrapper(material, is_readonly=True)
        values = {
            "Kd": shader.base_color[:3],
            "Ks": [shader.specular] * 3,
            "Ke": [channel * shader.emission_strength for channel in shader.emission_color[:3]],
            # For programs that do not know Pr.
            "Ns": [1000 * (1 - shader.roughness) ** 2],
            "Ni": [shader.ior],
            "d": [shader.alpha],
            "Pr": [shader.roughness],
            "Pm": [shader.metallic],
        }
        lines = [f"newmtl {name}", *(f"{key} {_numbers(numbers)}" for key, numbers in values.items()), "illum 2"]
        for key, field in MAPS.items():
            texture = getattr(shader, field)
            file = self._file(texture.image) if texture and texture.image else None
            if file:
                strength = f"-bm {shader.normalmap_strength:.6g} " if key == "map_Bump" else ""
                lines.append(f"{key} {strength}{_placement(texture)}{file}")
        return "\n".join(lines) + "\n"

    def _file(self, image: bpy.types.Image) -> str | None:
        if image not in self._images:
            self._images[image] = None
            if found := _contents(image):
                extension, data = found
                word = self._image_names.unused(re.sub(r"[^\w-]", "_", image.name.removesuffix(extension)))
                self._images[image] = f"{self.stem}.{word}{extension}", data
            else:
                warnings.warn(f"the image {image.name} has no pixels", meshcog.MeshcogWarning, stacklevel=1)
        file = self._images[image]
        return file[0] if file else None


def _numbers(values: Any) -> str:
    return " ".join(f"{value:.6g}" for value in values)


def _placement(texture: Any) -> str:
    offset = f"-o {_numbers(texture.translation)} " if any(texture.translation) else ""
    return offset + (f"-s {_numbers(texture.scale)} " if tuple(texture.scale) != (1, 1, 1) else "")


def _contents(image: bpy.types.Image) -> tuple[str, bytes] | None:
    """The extension and the bytes of an image's own file if it is a PNG or a JPEG, and otherwise of its pixels as PNG."""
    file = Path(bpy.path.abspath(image.filepath, library=image.library))
    data = image.packed_file.data if image.packed_file else file.read_bytes() if file.is_file() else b""
    for signature, extension in SIGNATURES.items():
        if data.startswith(signature) and not image.is_dirty:
            return extension, data
    if not len(image.pixels):
        return None
    # Saving the image itself would change its path and its format.
    copy = bpy.data.images.new("meshcog", *image.size, alpha=True, float_buffer=image.is_float)
    try:
        if image.colorspace_settings.is_data:
            copy.colorspace_settings.name = image.colorspace_settings.name
        pixels = np.empty(len(image.pixels), np.float32)
        image.pixels.foreach_get(pixels)
        copy.pixels.foreach_set(pixels)
        with TemporaryDirectory(prefix="meshcog-") as folder:
            copy.filepath_raw = str(Path(folder, "image.png"))
            copy.file_format = "PNG"
            copy.save()
            return ".png", Path(folder, "image.png").read_bytes()
    finally:
        bpy.data.images.remove(copy)

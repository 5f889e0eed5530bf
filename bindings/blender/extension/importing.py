"""Unpacks into a temporary folder, and lets Blender's own importers read that. So a .cog looks as its original did."""

import shutil
import warnings
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy

import meshcog

Limits = Mapping[str, int | None]


def import_cog(path: Path, limits: Limits) -> str:
    earlier_objects = set(bpy.data.objects)
    earlier_images = set(bpy.data.images)
    with TemporaryDirectory(prefix="meshcog-") as name:
        stage = Path(name).resolve()
        originals: dict[Path, Path] = {}
        try:
            if meshcog.is_archive(path):
                _import_archive(path, stage, limits)
            else:
                _import_mesh(path, stage, limits, originals)
        finally:
            for image in set(bpy.data.images) - earlier_images:
                _rescue(image, stage, originals)
    count = len(set(bpy.data.objects) - earlier_objects)
    return f"{path.name}: {count} object{'' if count == 1 else 's'} imported"


def _import_archive(path: Path, stage: Path, limits: Limits) -> None:
    archive = meshcog.Archive(path, **limits)
    if not archive.meshes:
        raise meshcog.InvalidArgumentError("the archive holds no mesh")
    archive.unpack(stage)
    for name in archive.meshes:
        _read(stage / name)


def _import_mesh(path: Path, stage: Path, limits: Limits, originals: dict[Path, Path]) -> None:
    """`originals` learns what each file on the stage is a copy of."""
    mesh = meshcog.unpack(path, **limits)
    # The mesh names its materials by relative paths, so the stage mirrors the folders round the .cog.
    folder = _mirrored(path.absolute().parent.resolve(), stage)
    folder.mkdir(parents=True, exist_ok=True)
    material_files = mesh.material_files()
    for original in material_files:
        copy = _mirrored(original, stage)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(original, copy)
        originals[copy] = original

    stem = path.stem.removesuffix(f".{mesh.format}")
    if mesh.format == "ply" and (material_files or mesh.uvs is None and mesh.corner_uvs is not None):
        # Blender reads neither the textures of a PLY nor the UVs of its corners.
        meshcog.write(mesh, folder / f"{stem}.obj", force=True)
        _check(bpy.ops.wm.obj_import(filepath=str(folder / f"{stem}.obj"), forward_axis="Y", up_axis="Z"))
        return
    extension = "glb" if mesh.format == "gltf" else mesh.format
    unpacked = folder / f"{stem}.{extension}"
    unpacked.write_bytes(mesh.to_bytes(extension))
    _read(unpacked)


def _mirrored(path: Path, stage: Path) -> Path:
    return stage.joinpath(*path.parts[1:])


def _read(path: Path) -> None:
    importers = {".obj": bpy.ops.wm.obj_import, ".ply": bpy.ops.wm.ply_import, ".stl": bpy.ops.wm.stl_import}
    _check(importers.get(path.suffix.lower(), _import_gltf)(filepath=str(path)))


def _import_gltf(filepath: str) -> set[str]:
    require_gltf()
    return set(bpy.ops.import_scene.gltf(filepath=filepath))


def require_gltf() -> None:
    if "io_scene_gltf2" not in bpy.context.preferences.addons:
        raise RuntimeError("scenes need Blender's glTF 2.0 add-on, which is disabled")


def _check(result: set[str]) -> None:
    if "FINISHED" not in result:
        raise RuntimeError("Blender's importer could not read what it holds")


def _rescue(image: bpy.types.Image, stage: Path, originals: Mapping[Path, Path]) -> None:
    """The stage is about to go. An image on it is pointed at its original, or else packed into the .blend."""
    file = Path(bpy.path.abspath(image.filepath)).resolve()
    if not file.is_relative_to(stage):
        return
    if file in originals:
        image.filepath_raw = str(originals[file])
        return
    if not image.packed_file and file.is_file():
        image.pack()
    if not image.packed_file:
        warnings.warn(f"the texture {file.name} is missing", meshcog.MeshcogWarning, stacklevel=1)
    image.filepath_raw = f"//{file.name}"

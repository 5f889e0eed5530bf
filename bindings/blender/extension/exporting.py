"""Packs what Blender shows as a mesh, or what its glTF exporter writes as a scene."""

import re
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy

import meshcog

from .geometry import gather_mesh
from .importing import require_gltf
from .materials import Library


def export_cog(
    context: bpy.types.Context, path: Path, contents: str, use_selection: bool, options: Mapping[str, str | bool]
) -> str:
    objects = context.selected_objects if use_selection else context.visible_objects
    if not objects:
        raise meshcog.InvalidArgumentError("nothing is selected" if use_selection else "nothing is visible")
    companions: dict[str, bytes] = {}
    if contents == "SCENE" or contents == "AUTO" and any(map(_moves, objects)):
        cog = meshcog.pack(_as_glb(objects, use_selection), **options)
    else:
        # With the whole name of the .cog in theirs, its companions replace no files of an OBJ beside it.
        library = Library(re.sub(r"[\s#]", "_", path.stem if contents == "ARCHIVE" else path.name))
        mesh = gather_mesh(context, objects, library, keeps_order=bool(options["keep_order"]))
        if contents == "ARCHIVE":
            cog = meshcog.pack({f"{library.stem}.obj": mesh.to_bytes("obj"), **library.files()}, **options)
        else:
            cog = meshcog.pack(mesh, **options)
            companions = library.files()
    # The file browser has asked about replacing. The .cog comes last, so that it never names a file that is not there.
    for name, data in companions.items():
        meshcog.write(data, path.with_name(name), force=True)
    meshcog.write(cog, path, force=True)
    return f"{path.name}: {len(cog):,} bytes" + (f", beside {', '.join(companions)}" if companions else "")


def _has_shape_keys(own: bpy.types.Object) -> bool:
    return getattr(own.data, "shape_keys", None) is not None


def _moves(own: bpy.types.Object) -> bool:
    animation = own.animation_data
    is_animated = animation is not None and bool(animation.action or animation.nla_tracks or animation.drivers)
    is_skinned = any(modifier.type == "ARMATURE" for modifier in own.modifiers)
    return is_animated or is_skinned or _has_shape_keys(own) or own.parent is not None and _moves(own.parent)


def _as_glb(objects: list[bpy.types.Object], use_selection: bool) -> bytes:
    require_gltf()
    with TemporaryDirectory(prefix="meshcog-") as folder:
        glb = Path(folder, "scene.glb")
        bpy.ops.export_scene.gltf(
            filepath=str(glb),
            export_format="GLB",
            use_selection=use_selection,
            use_visible=True,
            use_active_scene=True,
            export_cameras=True,
            export_lights=True,
            # Applying modifiers would drop shape keys.
            export_apply=not any(map(_has_shape_keys, objects)),
        )
        return glb.read_bytes()

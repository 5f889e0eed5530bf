"""The two operators: their settings, and turning failures into messages."""

# Blender declares a setting by a call in place of a type.
# mypy: disable-error-code="valid-type"

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import bpy
from bpy.props import BoolProperty, CollectionProperty, EnumProperty, FloatProperty, IntProperty, StringProperty
from bpy_extras.io_utils import ExportHelper, ImportHelper

import meshcog

from .exporting import export_cog
from .importing import import_cog

BOUNDS = ("max_error", "tolerance", "grid", "uv_error", "normal_error")
CONTENTS = (
    ("AUTO", "Automatic", "A scene if anything is animated, skinned or has shape keys, and otherwise a mesh"),
    ("MESH", "Mesh", "What is shown now, with its polygons. Materials and textures go beside the file"),
    ("SCENE", "Scene (glTF)", "Hierarchy, animation, materials and textures in one file. Polygons become triangles"),
    ("ARCHIVE", "Mesh with Materials", "Like Mesh, with the materials and textures inside the file, as an archive"),
)

bound = partial(FloatProperty, min=0.0, precision=6, step=0.01)
limit = partial(IntProperty, min=0)


def attempt(operator: bpy.types.Operator, path: Path, work: Callable[[], str]) -> bool:
    """Reports what `work` returns, warns of or raises, and says whether it succeeded."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", meshcog.MeshcogWarning)
        try:
            # A mesh that is being edited is not up to date, and nothing can be imported into it.
            if bpy.context.mode != "OBJECT":
                bpy.ops.object.mode_set(mode="OBJECT")
            summary = work()
        # Blender's own operators fail with RuntimeError, whose last line is the cause.
        except (meshcog.Error, OSError, RuntimeError, MemoryError) as error:
            lines = [line for line in str(error).splitlines() if line and not line.startswith("Location:")]
            cause = lines[-1] if lines else "there is not enough memory"
            operator.report({"ERROR"}, cause if path.name in cause else f"{path.name}: {cause}")
            return False
    operator.report({"INFO"}, summary)
    for warning in caught:
        if warning.category is meshcog.MeshcogWarning:
            operator.report({"WARNING"}, f"{path.name}: {warning.message}")
    return True


class ImportCog(bpy.types.Operator, ImportHelper):
    """Load a mesh, a scene or an archive from a .cog file"""

    bl_idname = "import_scene.cog"
    bl_label = "Import .cog"
    bl_options = {"REGISTER", "UNDO"}

    filename_ext = ".cog"
    filter_glob: StringProperty(default="*.cog", options={"HIDDEN"})
    directory: StringProperty(subtype="DIR_PATH", options={"HIDDEN", "SKIP_SAVE"})
    files: CollectionProperty(type=bpy.types.OperatorFileListElement, options={"HIDDEN", "SKIP_SAVE"})

    max_vertices: limit(name="Most Vertices", description="Refuse a mesh with more. 0 is meshcog's own limit")
    max_cells: limit(name="Most Faces", description="Refuse a mesh with more. 0 is meshcog's own limit")
    max_megabytes: limit(name="Most Megabytes", description="Refuse what takes more. 0 is meshcog's own limit")

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        was_dropped = bool(self.directory)
        return set(self.execute(context) if was_dropped else ImportHelper.invoke(self, context, event))

    def execute(self, context: bpy.types.Context) -> set[str]:
        folder = Path(bpy.path.abspath(self.directory)) if self.directory else Path(self.filepath).parent
        paths = [folder / file.name for file in self.files if file.name] or [Path(bpy.path.abspath(self.filepath))]
        limits = {
            "max_vertices": self.max_vertices or None,
            "max_cells": self.max_cells or None,
            "max_bytes": self.max_megabytes * 10**6 or None,
        }
        earlier = set(context.scene.objects)
        successes = [attempt(self, path, partial(import_cog, path, limits)) for path in paths]
        # Each of Blender's importers selects only what it has made itself.
        for new in set(context.view_layer.objects) - earlier:
            new.select_set(True)
        return {"FINISHED"} if any(successes) else {"CANCELLED"}


class ExportCog(bpy.types.Operator, ExportHelper):
    """Save the scene or the selection as a compressed .cog file"""

    bl_idname = "export_scene.cog"
    bl_label = "Export .cog"
    bl_options = {"PRESET"}

    filename_ext = ".cog"
    filter_glob: StringProperty(default="*.cog", options={"HIDDEN"})

    use_selection: BoolProperty(name="Selection Only", description="Export only the selected objects")
    contents: EnumProperty(name="Contents", items=CONTENTS, default="AUTO")
    lossy: BoolProperty(name="Lossy", description="Allow errors that are hard to see, where no bound below is set")
    max_error: bound(name="Max Error", description="How far a vertex may move. 0 sets no bound")
    tolerance: bound(name="Tolerance", description="Instead of Max Error: a fraction of the bounding box's diagonal")
    grid: bound(name="Grid", description="Instead of Max Error: round to multiples of this, so that tiles still meet")
    uv_error: bound(name="UV Error", description="How much a component of a UV may change. 0 sets no bound")
    normal_error: bound(name="Normal Error", description="How many degrees a normal may turn. 0 sets no bound")
    keep_order: BoolProperty(name="Keep Order", description="Keep the numbering of vertices and faces")

    def execute(self, context: bpy.types.Context) -> set[str]:
        # A setting is a 32-bit float, and its first digits are what was typed.
        options: dict[str, str | bool] = {name: f"{getattr(self, name):.6g}" for name in BOUNDS if getattr(self, name)}
        options.update(lossy=self.lossy, keep_order=self.keep_order)
        path = Path(bpy.path.abspath(self.filepath))
        work = partial(export_cog, context, path, self.contents, self.use_selection, options)
        return {"FINISHED"} if attempt(self, path, work) else {"CANCELLED"}

"""File > Import, File > Export and drag and drop for .cog."""

import bpy
from bpy_extras.io_utils import poll_file_object_drop

from .operators import ExportCog, ImportCog

LABEL = "meshcog (.cog)"


class DropCog(bpy.types.FileHandler):
    bl_idname = "IO_FH_cog"
    bl_label = LABEL
    bl_import_operator = ImportCog.bl_idname
    bl_file_extensions = ".cog"

    @classmethod
    def poll_drop(cls, context: bpy.types.Context) -> bool:
        return bool(poll_file_object_drop(context))


CLASSES = (ImportCog, ExportCog, DropCog)


def add_to_import_menu(menu: bpy.types.Menu, _: bpy.types.Context) -> None:
    menu.layout.operator(ImportCog.bl_idname, text=LABEL)


def add_to_export_menu(menu: bpy.types.Menu, _: bpy.types.Context) -> None:
    menu.layout.operator(ExportCog.bl_idname, text=LABEL)


def register() -> None:
    for own in CLASSES:
        bpy.utils.register_class(own)
    bpy.types.TOPBAR_MT_file_import.append(add_to_import_menu)
    bpy.types.TOPBAR_MT_file_export.append(add_to_export_menu)


def unregister() -> None:
    bpy.types.TOPBAR_MT_file_export.remove(add_to_export_menu)
    bpy.types.TOPBAR_MT_file_import.remove(add_to_import_menu)
    for own in reversed(CLASSES):
        bpy.utils.unregister_class(own)

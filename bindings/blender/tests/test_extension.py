"""Installs the extension that EXTENSION names in a Blender with no settings, and uses it there."""

import os
import shutil
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pytest

SETTINGS = tempfile.TemporaryDirectory()
os.environ["BLENDER_USER_RESOURCES"] = SETTINGS.name

import bpy


@pytest.fixture(scope="session")
def meshcog():
    bpy.ops.extensions.package_install_files(filepath=os.environ["EXTENSION"], repo="user_default")
    import meshcog

    assert meshcog.__file__.startswith(SETTINGS.name), "the package must be the extension's own"
    return meshcog


@pytest.fixture(autouse=True)
def empty_scene(meshcog):
    clear()


def clear():
    bpy.ops.wm.read_homefile(use_empty=True)


def reload(path, **settings):
    clear()
    assert bpy.ops.import_scene.cog(filepath=str(path), **settings) == {"FINISHED"}


def export(path, **settings):
    assert bpy.ops.export_scene.cog(filepath=str(path), **settings) == {"FINISHED"}
    return path


def textured_material(name):
    material = bpy.data.materials.new(name)
    if bpy.app.version < (5,):
        material.use_nodes = True
    shader = material.node_tree.nodes["Principled BSDF"]
    shader.inputs["Roughness"].default_value = 0.25
    texture = material.node_tree.nodes.new("ShaderNodeTexImage")
    texture.image = bpy.data.images.new("paint", 2, 2)
    texture.image.pixels = [0, 1, 0, 1] * 4
    material.node_tree.links.new(texture.outputs["Color"], shader.inputs["Base Color"])
    return material


def add_post(name="Post", **placement):
    """Quads and pentagons, flat and smooth, with two materials, UVs, and colours that differ between corners."""
    bpy.ops.mesh.primitive_cylinder_add(vertices=5, **placement)
    post = bpy.context.object
    post.name = name
    plain = bpy.data.materials.new("Plain")
    post.data.materials.append(plain)
    post.data.materials.append(textured_material("Painted"))
    colours = post.data.color_attributes.new("Dirt", "FLOAT_COLOR", "CORNER")
    for face in post.data.polygons:
        face.material_index = face.index % 2
        face.use_smooth = len(face.vertices) == 4
        for loop in face.loop_indices:
            colours.data[loop].color = (1, 0.2, 0, 1) if len(face.vertices) == 4 else (0, 0, 0.5, 1)
    return post


def looks(own):
    """For each face: its material, and at each corner its place, UV, normal and colour."""
    mesh, matrix = own.data, own.matrix_world
    colours = mesh.color_attributes[0]

    def corner(loop):
        vertex = mesh.loops[loop].vertex_index
        normal = (matrix.inverted().transposed().to_3x3() @ mesh.corner_normals[loop].vector).normalized()
        colour = colours.data[loop if colours.domain == "CORNER" else vertex].color
        return [*(matrix @ mesh.vertices[vertex].co), *mesh.uv_layers[0].uv[loop].vector, *normal, *colour]

    def place(row):
        return np.round(row[:3], 3).tolist()

    faces = [
        (mesh.materials[face.material_index].name, sorted(map(corner, face.loop_indices), key=place))
        for face in mesh.polygons
    ]
    return sorted(faces, key=lambda face: [place(row) for row in face[1]])


def assert_is_painted(material):
    shader = material.node_tree.nodes["Principled BSDF"]
    assert shader.inputs["Roughness"].default_value == pytest.approx(0.25)
    image = next(node.image for node in material.node_tree.nodes if node.type == "TEX_IMAGE")
    image.reload()
    assert list(image.pixels[:4]) == [0, 1, 0, 1]


@pytest.mark.parametrize("contents", ["AUTO", "ARCHIVE"])
def test_a_mesh_keeps_polygons_uvs_normals_colours_and_materials(tmp_path, meshcog, contents):
    post = add_post(location=(1, 2, 3), rotation=(0.3, 0.2, 0.1))
    post.scale = (-1, 2, 0.5)
    bpy.context.view_layer.update()
    before = looks(post)
    export(tmp_path / "old post.cog", contents=contents)
    assert len(list(tmp_path.iterdir())) == (1 if contents == "ARCHIVE" else 3)
    reload(tmp_path / "old post.cog")
    post = bpy.data.objects["Post"]
    for (material, corners), (old_material, old_corners) in zip(looks(post), before, strict=True):
        assert material == old_material
        assert np.allclose(corners, old_corners, atol=2e-3)
    centre = sum((vertex.co for vertex in post.data.vertices), post.location * 0) / len(post.data.vertices)
    assert all(face.normal.dot(face.center - centre) > 0 for face in post.data.polygons), "mirroring turned faces"
    assert_is_painted(bpy.data.materials["Painted"])


def test_positions_are_exact_and_bounds_reach_the_file(tmp_path, meshcog):
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=1, radius=1e-4)
    expected = [[vertex.co.x, vertex.co.z, -vertex.co.y] for vertex in bpy.context.object.data.vertices]
    assert meshcog.unpack(export(tmp_path / "a.cog", keep_order=True)).vertices.tolist() == expected
    assert meshcog.header(export(tmp_path / "a.cog", grid=1e-5, lossy=True))["grid"] == 1e-5
    with pytest.raises(RuntimeError, match="exclude each other"):
        export(tmp_path / "b.cog", grid=0.1, max_error=0.1)
    assert [path.name for path in tmp_path.iterdir()] == ["a.cog"]


def test_the_selection_modifiers_text_and_wires_are_exported(tmp_path, meshcog):
    add_post("Left out")
    bpy.ops.mesh.primitive_circle_add(vertices=6)
    bpy.ops.object.text_add()
    bpy.context.object.data.body = "I"
    bpy.ops.mesh.primitive_cube_add()
    bpy.context.object.modifiers.new("Twice", "ARRAY")
    for name in ("Circle", "Text"):
        bpy.data.objects[name].select_set(True)
    bpy.ops.object.mode_set(mode="EDIT")
    mesh = meshcog.unpack(export(tmp_path / "a.cog", use_selection=True))
    assert set(mesh.objects) == {"Circle", "Text", "Cube"}
    assert (mesh.objects.count("Cube"), len(mesh.lines)) == (12, 6)
    reload(tmp_path / "a.cog")
    assert len(bpy.data.objects["Circle"].data.edges) == 6

    bpy.ops.object.select_all(action="DESELECT")
    with pytest.raises(RuntimeError, match="nothing is selected"):
        export(tmp_path / "b.cog", use_selection=True)


def test_neighbours_lend_no_material_and_split_no_object(tmp_path):
    first = add_post("A").data
    first.edges.add(1)
    first.edges[-1].vertices = (0, 5)
    bpy.ops.mesh.primitive_cube_add()
    add_post("Z").data.materials[1] = None
    reload(export(tmp_path / "a.cog"))
    assert sorted(bpy.data.objects.keys()) == ["A", "Cube", "Z"]
    assert len(bpy.data.objects["A"].data.edges) > len(bpy.data.objects["Z"].data.edges)
    assert [material.name for material in bpy.data.objects["Z"].data.materials] == ["Plain.001", "None"]
    assert not any(bpy.data.objects["Cube"].data.materials)


def test_an_animated_scene_goes_through_gltf(tmp_path, meshcog):
    post = add_post()
    for frame, height in ((1, 0), (11, 5)):
        post.location.z = height
        post.keyframe_insert("location", frame=frame)
    assert meshcog.header(export(tmp_path / "a.cog", lossy=True))["format"] == "glb"
    reload(tmp_path / "a.cog")
    bpy.context.scene.frame_set(11)
    assert bpy.data.objects["Post"].location.z == pytest.approx(5)
    assert_is_painted(bpy.data.materials["Painted"])


def test_every_format_is_imported_as_when_dropped_together(tmp_path, meshcog):
    add_post()
    source = meshcog.unpack(export(tmp_path / "post.cog"))
    names = []
    for extension in ("obj", "ply", "stl", "gltf"):
        with warnings.catch_warnings(action="ignore"):
            meshcog.write(source, tmp_path / f"as.{extension}")
        names.append(f"as.{extension}.cog")
        meshcog.write(meshcog.pack(tmp_path / f"as.{extension}"), tmp_path / names[-1])
    clear()
    handler = bpy.types.FileHandler.bl_rna_get_subclass_py("IO_FH_cog")
    assert (handler.bl_import_operator, handler.bl_file_extensions) == ("import_scene.cog", ".cog")
    files = [{"name": name} for name in names]
    assert bpy.ops.import_scene.cog("INVOKE_DEFAULT", directory=str(tmp_path), files=files) == {"FINISHED"}
    assert sorted(len(own.data.loop_triangles) for own in bpy.context.selected_objects) == [16] * 4
    assert len(bpy.data.images) >= 2
    for image in bpy.data.images:
        assert image.packed_file or Path(image.filepath).parent == tmp_path


def test_a_failure_is_a_message_and_leaves_the_scene_alone(tmp_path, capfd):
    bpy.ops.mesh.primitive_cube_add()
    sound = export(tmp_path / "sound.cog")
    (tmp_path / "cut.cog").write_bytes(sound.read_bytes()[:-3])
    shutil.copy(__file__, tmp_path / "text.cog")
    cases = [("cut", {}, "damaged"), ("text", {}, "not a .cog"), ("none", {}, "No such file")]
    for name, limits, words in [*cases, ("sound", {"max_vertices": 7}, "over the limit")]:
        with pytest.raises(RuntimeError, match=f"{name}.cog: .*{words}") as caught:
            bpy.ops.import_scene.cog(filepath=str(tmp_path / f"{name}.cog"), **limits)
        assert "Traceback" not in str(caught.value)
    with pytest.raises(RuntimeError, match="No such file") as caught:
        export(tmp_path / "no folder" / "a.cog")
    assert "Traceback" not in str(caught.value) + capfd.readouterr().err
    assert len(bpy.data.objects) == 1


def test_the_menus_have_it_until_it_is_disabled():
    def menus_with_it():
        menus = (bpy.types.TOPBAR_MT_file_import, bpy.types.TOPBAR_MT_file_export)
        return sum("meshcog" in entry.__module__ for menu in menus for entry in menu._dyn_ui_initialize())

    assert menus_with_it() == 2
    bpy.ops.preferences.addon_disable(module="bl_ext.user_default.meshcog")
    assert menus_with_it() == 0
    bpy.ops.preferences.addon_enable(module="bl_ext.user_default.meshcog")

import copy
import json
import multiprocessing
import os
import pickle
import signal
import threading

import numpy as np
import pytest
from conftest import HOUSE

import meshcog


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, []),
        ({"identical": True}, ["--identical"]),
        ({"tolerance": 1e-4, "keep_order": True}, ["--tolerance=1e-4", "--keep-order"]),
        ({"lossy": True, "grid": np.float64(0.25), "symmetry": False}, ["--lossy", "--grid=0.25", "--symmetry=off"]),
    ],
)
@pytest.mark.filterwarnings("ignore::meshcog.MeshcogWarning")
def test_bytes_and_reports_are_the_commands(kit, command, options, flags):
    source, output = kit / "house.obj", kit / "house.cog"
    expected = command("pack", source, "-o", output, *flags)
    cog, report = meshcog.pack_with_report(source, **options)
    assert cog == output.read_bytes() == meshcog.pack(bytearray(HOUSE), threads=1, **options)
    assert report.items() <= expected.items()
    assert meshcog.info(cog) == meshcog.info(output) == command("info", output)
    assert meshcog.header(cog) == command("info", "--header", output)
    assert meshcog.verify(source, cog).items() <= command("verify", source, output).items()


def test_identical_bytes_come_back_and_are_what_is_verified(tmp_path):
    spelled = HOUSE.replace(b"\n", b"\r\n").replace(b"0.3", b"0.300")
    cog = meshcog.pack(spelled, identical=True)
    meshcog.restore(cog, tmp_path / "house.obj")
    assert meshcog.original(cog) == spelled == (tmp_path / "house.obj").read_bytes()
    assert meshcog.verify(tmp_path / "house.obj", cog)["identical"] and len(meshcog.unpack(cog).vertices) == 5
    with pytest.raises(meshcog.MismatchError):
        meshcog.verify(HOUSE, cog)
    assert meshcog.original(meshcog.pack(HOUSE)) is None
    with pytest.raises(meshcog.InvalidArgumentError, match="very bytes"):
        meshcog.restore(meshcog.pack(HOUSE), tmp_path / "other.obj")


def test_detect_is_the_commands(kit, command):
    found = meshcog.detect(kit / "domes/dome.obj", tolerance=1e-4)
    assert found["group"]["order"] > 1
    assert found == command("detect", kit / "domes/dome.obj", "--tolerance=1e-4")


def test_a_scene_keeps_its_materials_and_its_bound(kit):
    with pytest.warns(meshcog.MeshcogWarning, match="polygons"):
        meshcog.write(meshcog.read(kit / "house.obj"), kit / "house.glb")
    meshcog.write(meshcog.read(kit / "house.glb"), kit / "house.cog", grid=0.1, max_cells=3)
    scene = meshcog.read(kit / "house.cog")
    assert (scene.format, scene.faces.shape, set(scene.materials)) == ("glb", (3, 3), {"brick", "slate"})
    assert b"baseColorFactor" in scene.to_bytes()
    assert 0 < meshcog.verify(kit / "house.glb", kit / "house.cog", max_error=0.1)["largest_error"] < 0.1
    with pytest.raises(meshcog.MismatchError, match="house.cog: .*not exact"):
        meshcog.verify(kit / "house.glb", kit / "house.cog", exact=True)


def test_an_archive_is_the_commands_and_comes_apart(kit, command, tmp_path):
    cog = meshcog.pack(kit)
    command("pack", "--archive", kit)
    assert cog == (tmp_path / "kit.cog").read_bytes()
    assert meshcog.header(tmp_path / "kit.cog") == meshcog.info(cog) == command("info", tmp_path / "kit.cog")
    archive = pickle.loads(pickle.dumps(meshcog.Archive(tmp_path / "kit.cog")))
    assert archive.meshes == ["domes/dome.obj", "house.obj"]
    assert archive.mesh("house.obj").materials == ["brick", "slate"]
    meshcog.write(archive.mesh("house.obj"), tmp_path / "house.gltf")
    materials = json.loads((tmp_path / "house.gltf").read_text())["materials"]
    assert [own["pbrMetallicRoughness"]["baseColorFactor"][:3] for own in materials] == [[1, 0, 0], [0, 0, 1]]
    assert archive.file("house.mtl") == (kit / "house.mtl").read_bytes()
    assert archive.unpack(tmp_path / "part", only=["house.mtl"])["files_written"] == 1
    assert meshcog.verify(kit, cog, exact=True)["files_held"] == 3

    (kit / "house.mtl").write_text("changed")
    with pytest.raises(meshcog.MismatchError, match="house.mtl") as caught:
        meshcog.verify(kit, cog)
    assert pickle.loads(pickle.dumps(caught.value)).report["differences"][0]["kind"] == "different"
    with pytest.raises(meshcog.LimitError):
        meshcog.Archive(cog, max_vertices=4).mesh("house.obj")
    with pytest.raises(meshcog.InvalidArgumentError, match="archive"):
        meshcog.unpack(cog)
    assert meshcog.Archive(meshcog.pack({"a/b.obj": HOUSE})).meshes == ["a/b.obj"]


def test_failures_are_errors_that_pickle(kit):
    cog = meshcog.pack(HOUSE)
    (kit / "bad.obj").write_text("v 0 0 0\nf 1 2 3\n")
    (kit / "cut.cog").write_bytes(cog[:-1])
    cases = [
        (lambda: meshcog.read(kit / "bad.obj"), meshcog.MalformedError, "bad.obj: line 2"),
        (lambda: meshcog.pack(kit / "none.obj"), FileNotFoundError, "none.obj"),
        (lambda: meshcog.write(cog, kit / "bad.obj"), FileExistsError, "bad.obj"),
        (lambda: meshcog.info(kit / "cut.cog"), meshcog.DamagedError, "cut.cog"),
        (lambda: meshcog.unpack(b""), meshcog.DamagedError, "cut"),
        (lambda: meshcog.unpack(cog, max_vertices=4), meshcog.LimitError, "5 vertices"),
        (lambda: meshcog.pack(HOUSE, max_cells=1), meshcog.LimitError, "cells"),
        (lambda: meshcog.pack(HOUSE, tolerence=1), ValueError, "no option `tolerence`"),
        (lambda: meshcog.pack(HOUSE, max_error=1, grid=1), ValueError, "exclude each other"),
        (lambda: meshcog.pack(HOUSE, threads=-1), ValueError, "threads"),
        (lambda: meshcog.verify(HOUSE, cog, tolerance=1), ValueError, "no option `tolerance`"),
        (lambda: meshcog.verify(HOUSE.replace(b"0.3", b"0.4"), cog), meshcog.MismatchError, "."),
    ]
    for call, kind, words in cases:
        with pytest.raises(kind, match=words) as caught:
            call()
        error, back = caught.value, pickle.loads(pickle.dumps(caught.value))
        assert isinstance(back, meshcog.Error)
        assert (type(back), str(back), back.path, back.line) == (type(error), str(error), error.path, error.line)
    with pytest.raises(meshcog.Error) as caught:
        meshcog.read(kit / "bad.obj")
    assert (caught.value.path, caught.value.line) == (kit / "bad.obj", 2)


def test_every_changed_byte_is_damage():
    cog = meshcog.pack(HOUSE)
    for place in range(len(cog)):
        with pytest.raises(meshcog.DamagedError):
            meshcog.unpack(cog[:place] + bytes([cog[place] ^ 1]) + cog[place + 1 :])


def test_a_pickled_mesh_still_finds_its_materials(kit):
    mesh = meshcog.read(kit / "house.obj")
    for back in (pickle.loads(pickle.dumps(mesh)), copy.deepcopy(mesh)):
        assert np.array_equal(back.vertices, mesh.vertices) and np.array_equal(back.corner_uvs, mesh.corner_uvs)
        assert back.material_files() == [(kit / "house.mtl").resolve()]
        assert meshcog.pack(back) == meshcog.pack(mesh)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_can_pack_after_its_parent():
    cog = meshcog.pack(HOUSE)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(meshcog.pack, [HOUSE]).get(timeout=300) == cog


def test_python_runs_and_signals_arrive_while_meshcog_works(tmp_path):
    """meshcog reads from a pipe that only another Python thread can fill, and only once a signal has been handled."""
    pipe = tmp_path / "house.obj"
    os.mkfifo(pipe)
    handled = threading.Event()
    was_in_time = []

    def interrupt(*_):
        handled.set()
        raise KeyboardInterrupt

    def feed():
        with pipe.open("wb") as opened:
            signal.raise_signal(signal.SIGUSR1)
            was_in_time.append(handled.wait(timeout=300))
            opened.write(HOUSE)

    previous = signal.signal(signal.SIGUSR1, interrupt)
    feeder = threading.Thread(target=feed)
    feeder.start()
    with pytest.raises(KeyboardInterrupt):
        meshcog.pack(pipe)
    feeder.join()
    signal.signal(signal.SIGUSR1, previous)
    assert was_in_time == [True]

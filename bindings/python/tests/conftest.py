import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]

HOUSE = b"""mtllib house.mtl
v 0 0 0
v 1.23456 0 0
v 1 1.04321 0
v 0 1 0
v 0.5 2 0.3
vt 0 0
vt 1 0
vt 0.5 1
o House
usemtl brick
f 1/1 2/2 3/3 4/1
usemtl slate
f 4/3 3/2 5/1
"""


@pytest.fixture
def kit(tmp_path):
    """A folder with a small mesh that has materials, a symmetric one, and another file."""
    folder = tmp_path / "kit"
    (folder / "domes").mkdir(parents=True)
    (folder / "house.obj").write_bytes(HOUSE)
    (folder / "house.mtl").write_text("newmtl brick\nKd 1 0 0\nnewmtl slate\nKd 0 0 1\n")
    shutil.copy(ROOT / "assets/dome.obj", folder / "domes")
    return folder


@pytest.fixture
def command():
    """Runs the meshcog command, and returns its report."""
    program = os.environ.get("MESHCOG", ROOT / "target/debug/meshcog")

    def run(*arguments):
        return json.loads(subprocess.run([program, "--json", *arguments], capture_output=True, check=False).stdout)

    return run

"""Converts assets to every other format, and compares what trimesh, MeshLab and three.js show of the results.

Usage: compare.py MESHCOG
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from assets import ASSETS
from programs import PROGRAMS

FORMATS = [".obj", ".ply", ".stl", ".glb"]

# What a program cannot show, whoever wrote the file: by program, asset and format.
BLIND_SPOTS: dict[tuple[str, str, str], set[str]] = {
    # Its PLY loader reads no textures.
    ("three.js", "one_material", ".ply"): {"colours"},
    ("three.js", "materials", ".ply"): {"colours"},
    ("three.js", "scene", ".ply"): {"colours"},
    # It reads only the last texture of a PLY.
    ("trimesh", "materials", ".ply"): {"colours"},
}


def convert(meshcog: str, source: Path, suffix: str) -> Path:
    """The output goes into a folder of its own, so it must bring along whatever it needs."""
    output = source.parent.with_name(f"{source.stem} as {suffix[1:]}") / f"box{suffix}"
    output.parent.mkdir()
    subprocess.run([meshcog, "convert", "--quiet", source, "-o", output], check=True)
    return output


def check(meshcog: str, root: Path) -> list[bool]:
    outcomes = []
    for name, write in ASSETS.items():
        source = root / Path(name).stem / name
        source.parent.mkdir()
        expected = write(source)
        for suffix in (suffix for suffix in FORMATS if suffix != source.suffix):
            output = convert(meshcog, source, suffix)
            for program, read in PROGRAMS.items():
                wrong = read(output).differences(expected) - BLIND_SPOTS.get((program, source.stem, suffix), set())
                if suffix == ".stl":
                    wrong &= {"shape"}
                if wrong:
                    print(f"{name} as {suffix}: {program} shows other {' and '.join(sorted(wrong))}")
                outcomes.append(not wrong)
    return outcomes


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        outcomes = check(sys.argv[1], Path(folder))
    print(f"{sum(outcomes)} of {len(outcomes)} views are right")
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())

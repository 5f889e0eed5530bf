#!/usr/bin/env python3
"""Lists the branches of the version 1 decoder that decoding tests/stored does not take.

With folders of other .cog files as arguments, it lists only those that these files take, and fails if there are any.
It needs llvm-cov and llvm-profdata of the LLVM version that `rustc -vV` names, such as Debian's llvm-22.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
TARGET = ROOT / "target/coverage"
BINARY = TARGET / "debug/meshcog"
MEASURED = ROOT / "src/codec/v1"

# Instruments this crate and not its dependencies. Branch coverage is not yet a stable option of rustc.
WRAPPER = '#!/bin/sh\nRUSTC_BOOTSTRAP=1 exec "$@" -Cinstrument-coverage -Zcoverage-options=branch\n'


class Branch(NamedTuple):
    """One outcome of a condition, or a region of code such as a match arm or a closure."""

    file: str
    line: int
    column: int
    outcome: str


def llvm_tool(name: str) -> str:
    version = re.search(r"LLVM version: (\d+)", subprocess.check_output(["rustc", "-vV"], text=True))
    return f"{name}-{version[1]}" if version else name


def build() -> None:
    wrapper = TARGET / "instrument"
    if not wrapper.exists():
        TARGET.mkdir(parents=True, exist_ok=True)
        wrapper.write_text(WRAPPER)
        wrapper.chmod(0o755)
    settings = {"RUSTC_WORKSPACE_WRAPPER": str(wrapper), "CARGO_TARGET_DIR": str(TARGET)}
    subprocess.run(["cargo", "build", "--quiet", "--bin", "meshcog"], cwd=ROOT, env=os.environ | settings, check=True)


def measure(inputs: list[str]) -> dict[Branch, bool]:
    """Unpacks the files, and tells for each branch whether that took it."""
    with tempfile.TemporaryDirectory() as scratch:
        merged = f"{scratch}/merged"
        # The counters are not atomic, so one thread must do all the work.
        unpack = [str(BINARY), "unpack", "--quiet", "--threads", "1", *inputs, "-o", f"{scratch}/out/"]
        # A large file may be unpacked by a child process, which must not overwrite its parent's counts.
        subprocess.run(unpack, env=os.environ | {"LLVM_PROFILE_FILE": f"{scratch}/%p.raw"}, check=True)
        subprocess.run([llvm_tool("llvm-profdata"), "merge", *Path(scratch).glob("*.raw"), "-o", merged], check=True)
        export = [llvm_tool("llvm-cov"), "export", str(BINARY), f"--instr-profile={merged}"]
        report = json.loads(subprocess.check_output(export))

    taken: dict[Branch, bool] = {}
    # A generic function is listed once for each of its instances.
    for function in report["data"][0]["functions"]:
        if not Path(function["filenames"][0]).is_relative_to(MEASURED):
            continue
        counts = [(region[0], region[1], "run", region[4]) for region in function["regions"]]
        for branch in function["branches"]:
            counts += [(branch[0], branch[1], "true", branch[4]), (branch[0], branch[1], "false", branch[5])]
        for line, column, outcome, count in counts:
            key = Branch(function["filenames"][0], line, column, outcome)
            taken[key] = taken.get(key, False) or count > 0
    return taken


def print_lines(branches: list[Branch]) -> None:
    by_line: dict[tuple[str, int], list[Branch]] = {}
    for branch in sorted(branches):
        by_line.setdefault((branch.file, branch.line), []).append(branch)
    for (file, line), missed in by_line.items():
        text = Path(file).read_text().splitlines()[line - 1].strip()
        outcomes = ", ".join(f"{branch.column} {branch.outcome}" for branch in missed)
        print(f"{Path(file).relative_to(MEASURED)}:{line}: [{outcomes}] {text}")


def main() -> int:
    build()
    stored = measure([str(ROOT / "tests/stored")])
    others = measure(sys.argv[1:]) if sys.argv[1:] else None
    missed = [branch for branch, is_taken in stored.items() if not is_taken and (others is None or others[branch])]
    print_lines(missed)
    for name, is_region in ("regions", True), ("outcomes of conditions", False):
        ours = [branch for branch in stored if (branch.outcome == "run") == is_region]
        print(f"{name}: {len(ours)}, of which the stored files take {sum(stored[branch] for branch in ours)}")
    if others is None:
        return 0
    print(f"The other files take {sum(others.values())} of both, and {len(missed)} that the stored files do not.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())

import subprocess
import sys
from pathlib import Path

EXAMPLE = Path(__file__).parents[1] / "examples/pack_on_dask.py"


def test_two_workers_give_the_commands_bytes_and_survive_a_bad_file(kit, command, tmp_path):
    (kit / "bad.ply").write_text("ply\nformat ascii 1.0\nelement vertex 9\n")
    command("convert", kit / "house.obj", "-o", kit / "house.glb")
    arguments = [kit, tmp_path / "by_dask", "--workers=2", "--set=lossy=true"]
    run = subprocess.run([sys.executable, EXAMPLE, *arguments], capture_output=True, text=True, check=False)
    assert run.returncode == 1, run.stderr
    assert run.stdout.startswith("3 packed") and run.stdout.endswith("1 failed\n"), run.stderr
    assert "bad.ply" in run.stderr.splitlines()[-1]

    command("pack", kit, "-o", tmp_path / "by_command", "--lossy")
    by_dask, by_command = (
        {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.cog")}
        for folder in (tmp_path / "by_dask", tmp_path / "by_command")
    )
    assert len(by_dask) == 3 and by_dask == by_command

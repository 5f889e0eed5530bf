"""Packs every mesh below a folder on a Dask cluster, and reports the files that fail without stopping for them.

    python pack_on_dask.py assets packed --scheduler tcp://scheduler:8786 --set lossy=true

Every worker needs meshcog, and must see both folders under the same paths. Without --scheduler the workers are local.
The outputs are those of `meshcog pack assets -o packed`, byte for byte.
"""

import argparse
import sys
from pathlib import Path

from distributed import Client, KilledWorker, as_completed

import meshcog

EXTENSIONS = {".obj", ".ply", ".stl", ".glb", ".gltf"}


def pack_file(source: Path, output: Path, options: dict[str, str]) -> int:
    """Runs on a worker, which has a task for each of its cores already."""
    cog = meshcog.pack(source, threads=1, **options)
    output.parent.mkdir(parents=True, exist_ok=True)
    # Dask runs a task again if it loses a worker, so the output may be there.
    meshcog.write(cog, output, force=True)
    return len(cog)


def pack_folder(client: Client, source: Path, output: Path, options: dict[str, str]) -> dict[Path, int | Exception]:
    """The packed size of each mesh, or why it has none."""
    files = [path for path in source.absolute().rglob("*") if path.suffix.lower() in EXTENSIONS and path.is_file()]
    # The largest go first, so that none of them is left to run alone at the end.
    files.sort(key=lambda path: path.stat().st_size, reverse=True)
    outputs = [output.absolute() / f"{path.relative_to(source.absolute())}.cog" for path in files]
    tasks = dict(zip(client.map(pack_file, files, outputs, options=options, pure=False), files, strict=True))
    results: dict[Path, int | Exception] = {}
    for task in as_completed(tasks):
        try:
            results[tasks[task]] = task.result()
        except (meshcog.Error, OSError, KilledWorker) as error:
            results[tasks[task]] = error
    return results


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("source", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--scheduler", help="the address of a running cluster")
    parser.add_argument("--workers", type=int, help="how many local workers to start")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="an option of meshcog.pack")
    arguments = parser.parse_args()
    if not arguments.source.is_dir():
        parser.error(f"{arguments.source} is no folder")
    options = {name: value for name, _, value in (setting.partition("=") for setting in arguments.set)}

    local = {"n_workers": arguments.workers, "host": "127.0.0.1", "dashboard_address": None}
    with Client(arguments.scheduler) if arguments.scheduler else Client(**local) as client:
        results = pack_folder(client, arguments.source, arguments.output, options)
    sizes = [result for result in results.values() if isinstance(result, int)]
    for path, result in sorted(results.items()):
        if isinstance(result, Exception):
            print(result if str(path) in str(result) else f"{path}: {result}", file=sys.stderr)
    print(f"{len(sizes)} packed into {sum(sizes)} bytes, {len(results) - len(sizes)} failed")
    return int(len(sizes) < len(results))


if __name__ == "__main__":
    sys.exit(main())

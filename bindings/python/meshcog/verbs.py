"""pack, unpack, read, write, detect, info and verify.

Each takes the flags of the command of its name as keywords: `max_error=0.01`, `keep_order=True`, `max_vertices=1e6`.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from . import _calls, _native
from ._calls import AnyPath, File, Option, Report, Settings
from .errors import Error, InvalidArgumentError, MalformedError, MismatchError
from .mesh import Mesh

#: A mesh, a mesh file, or for an archive, a folder or the names and contents of its files.
Source: TypeAlias = Mesh | File | Mapping[str, bytes]

# Enough of a file to tell an archive from a mesh.
_START_BYTES = 64


def pack(source: Source, **options: Option) -> bytes:
    """Compresses a mesh, a scene or many files, and proves the result by decoding it. It is exact by default."""
    cog, report = pack_with_report(source, **options)
    _calls.warn(report["warnings"])
    return cog


def pack_with_report(source: Source, **options: Option) -> tuple[bytes, Report]:
    """Like `pack`. The report has the largest error, what the file holds, and the warnings, which are not raised."""
    settings = _calls.settings(options)
    if isinstance(source, Mapping):
        cog, report = _native.pack_files([(name, bytes(data)) for name, data in source.items()], settings)
    elif folder := _as_folder(source):
        cog, report = _native.pack_folder(folder, settings)
    elif isinstance(source, Mesh):
        cog, report = source._native.pack(settings)
    elif isinstance(file := _calls.path_or_bytes(source), bytes):
        cog, report = _native.pack_bytes(file, settings)
    else:
        cog, report = _native.pack_file(file, settings)
    return cog, _calls.report(report)


def unpack(cog: File, **options: Option) -> Mesh:
    """Rebuilds the mesh or the scene in a .cog. For an archive, use `Archive`."""
    source, settings = _calls.path_or_bytes(cog), _calls.settings(options)
    if isinstance(source, bytes):
        return Mesh._wrap(_native.Mesh.unpack(source, None, settings), None, settings)
    return Mesh._wrap(_native.Mesh.unpack_file(source.absolute(), settings), source.absolute().parent, settings)


def original(cog: File, **options: Option) -> bytes | None:
    """The very bytes that were packed, if the file holds them, as it does after `identical=True`."""
    settings = _calls.settings(options)
    with _opened(cog, settings) as data:
        return _native.original(data, settings)


def restore(cog: File, path: AnyPath, **options: Option) -> None:
    """Writes the very bytes that were packed with `identical=True`, and a scene's buffer files beside them."""
    settings = _calls.settings(options)
    with _opened(cog, settings) as data:
        messages = _native.restore(data, Path(path), settings)
        if messages is None:
            raise InvalidArgumentError("it holds a mesh, and not the very bytes of a file; use unpack and write")
    _calls.warn(messages)


def read(file: File, **options: Option) -> Mesh:
    """Reads an OBJ, PLY, STL, glTF or .cog. A glTF that is given as bytes must have its buffers inside it."""
    source, settings = _calls.path_or_bytes(file), _calls.settings(options)
    if _native.is_cog(_start(source)) or isinstance(source, Path) and source.suffix.lower() == ".cog":
        return unpack(source, **options)
    if isinstance(source, bytes):
        return Mesh._wrap(_native.Mesh.read_bytes(source, settings), None, settings)
    return Mesh._wrap(_native.Mesh.read(source.absolute(), settings), source.absolute().parent, settings)


def write(content: Mesh | bytes, path: AnyPath, **options: Option) -> None:
    """Writes a mesh in the format that the extension names, .cog included, or writes bytes as they are.

    The file appears whole or not at all, and replaces no other without `force=True`.
    """
    settings = _calls.settings(options)
    if not isinstance(content, Mesh):
        _native.write_file(bytes(content), Path(path), settings)
    elif Path(path).suffix.lower() == ".cog":
        cog, report = pack_with_report(content, **options)
        _native.write_file(cog, Path(path), _native.common_settings(settings))
        _calls.warn(report["warnings"])
    else:
        _calls.warn(content._native.write(Path(path), settings))


def detect(source: Mesh | File, **options: Option) -> Report:
    """Finds the symmetry of a mesh, as a whole and in parts."""
    settings = _calls.settings(options)
    mesh = source if isinstance(source, Mesh) else read(source, **dict(_native.common_settings(settings)))
    return _calls.report(mesh._native.detect(settings))


def info(cog: File, **options: Option) -> Report:
    """Decodes a .cog and says what it holds and where its bytes go, or lists an archive."""
    return _describe(cog, _calls.settings(options), header_only=False)


def header(cog: File, **options: Option) -> Report:
    """The counts, format and bounds that a .cog states, or the list of an archive. No geometry is decoded."""
    return _describe(cog, _calls.settings(options), header_only=True)


def is_archive(file: File) -> bool:
    """Whether a file starts like an archive."""
    return _native.is_archive(_start(_calls.path_or_bytes(file)))


def verify(original: Mesh | File, cog: File, **options: Option) -> Report:
    """Raises `MismatchError` unless a .cog holds a mesh, or an archive or a folder of .cog files holds a folder.

    A file passes within whatever bounds it states. Before you delete an original, give `exact` or `max_error`.
    """
    settings = _calls.settings(options)
    if folder := _as_folder(original):
        return _verify_folder(folder, _calls.path_or_bytes(cog), settings)
    with _opened(cog, _native.common_settings(settings)) as data:
        if isinstance(original, Mesh):
            return _calls.report(original._native.verify(data, settings))
        if isinstance(file := _calls.path_or_bytes(original), bytes):
            return _calls.report(_native.verify_bytes(file, data, settings))
        return _calls.report(_native.verify_file(file, data, settings))


def _verify_folder(folder: Path, packed: Path | bytes, settings: Settings) -> Report:
    if isinstance(packed, Path) and packed.is_dir():
        report = _calls.report(_native.verify_folder(folder, packed, settings))
    else:
        report = _calls.report(_open_archive(packed, _native.common_settings(settings)).verify(folder, settings))
    if report["verified"]:
        return report
    first = next(difference for difference in report["differences"] if difference["kind"] != "left_behind")
    error = MismatchError(f"{folder / first['name']}: {first['cause']}")
    error.path = folder / first["name"]
    error.report = report
    raise error


def _describe(cog: File, settings: Settings, header_only: bool) -> Report:
    source = _calls.path_or_bytes(cog)
    # An archive on disk need not fit in memory.
    if is_archive(source):
        return _calls.report(_open_archive(source, settings).info())
    with _opened(source, settings) as data:
        return _calls.report(_native.header(data, settings) if header_only else _native.info(data, settings))


@contextmanager
def _opened(cog: File, settings: Settings) -> Iterator[bytes]:
    """The bytes of a .cog. An error that is about them gets its path."""
    source = _calls.path_or_bytes(cog)
    try:
        yield source if isinstance(source, bytes) else _native.read_file(source, settings)
    except Error as error:
        if isinstance(source, Path) and error.path is None and not isinstance(error, MalformedError):
            error.path = source
            error.args = (f"{source}: {error}",)
        raise


def _open_archive(source: Path | bytes, settings: Settings) -> _native.Archive:
    if isinstance(source, bytes):
        return _native.Archive.from_bytes(source, settings)
    return _native.Archive.open(source, settings)


def _as_folder(source: Mesh | File) -> Path | None:
    # To pathlib, an empty name is the current folder.
    path = None if isinstance(source, Mesh) or source == "" else _calls.path_or_bytes(source)
    return path if isinstance(path, Path) and path.is_dir() else None


def _start(file: Path | bytes) -> bytes:
    """Nothing for a pipe, which could not be read again, or for a file whose fault the library will report."""
    if isinstance(file, bytes):
        return file[:_START_BYTES]
    try:
        if file.is_file():
            with file.open("rb") as opened:
                return opened.read(_START_BYTES)
    except OSError:
        pass
    return b""

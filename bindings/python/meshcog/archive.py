"""A .cog that holds many files."""

from collections.abc import Iterable
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from . import _calls, _native
from ._calls import AnyPath, File, Option, Report
from .errors import InvalidArgumentError
from .mesh import Mesh


class Archive:
    """An archive, by its path or its bytes. Opening it reads its index, and getting a file decodes little else.

    The limits among `options` hold for everything that is taken from it.
    """

    def __init__(self, cog: File, **options: Option) -> None:
        source = _calls.path_or_bytes(cog)
        self._options = options
        self._settings = _calls.settings(options)
        if isinstance(source, bytes):
            self._native = _native.Archive.from_bytes(source, self._settings)
        else:
            self._native = _native.Archive.open(source, self._settings)
        self._source = source if isinstance(source, bytes) else source.absolute()

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Archive, self._source, **self._options), ()

    @cached_property
    def entries(self) -> list[Report]:
        """The `name`, `kind` and `bytes` of each mesh, other file, folder and link."""
        entries: list[Report] = _calls.report(self._native.info())["entries"]
        return entries

    @property
    def meshes(self) -> list[str]:
        """The names of its meshes and scenes."""
        return [entry["name"] for entry in self.entries if entry["kind"] == "mesh"]

    def mesh(self, name: str) -> Mesh:
        """Decodes one mesh or scene."""
        return Mesh._wrap(self._native.mesh(name, self._settings), None, self._settings)

    def file(self, name: str) -> bytes:
        """The bytes that unpacking would give one file."""
        return self._native.file(name, self._settings)

    def unpack(self, folder: AnyPath, only: Iterable[str] | None = None, **options: Option) -> Report:
        """Restores everything in a folder, or only the entries of these names. No file is replaced without `force`."""
        names = None if only is None else {only} if isinstance(only, str) else set(only)
        if missing := (names or set()) - {entry["name"] for entry in self.entries}:
            raise InvalidArgumentError(f"the archive has no entry {min(missing)!r}")
        report = _calls.report(self._native.unpack(Path(folder), names, self._settings + _calls.settings(options)))
        _calls.warn(report["warnings"])
        return report

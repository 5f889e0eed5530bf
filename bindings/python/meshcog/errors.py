"""What meshcog raises, and what it warns of."""

from pathlib import Path
from typing import Any


class Error(Exception):
    """Any failure. `path`, `line` and `byte` say where, if that is known."""

    path: Path | None = None
    line: int | None = None
    byte: int | None = None


class FileError(Error, OSError):
    """A file could not be read or written."""


class NotFoundError(FileError, FileNotFoundError):
    """A file or a folder is missing."""


class ExistsError(FileError, FileExistsError):
    """An output exists, and `force` is off."""


class MalformedError(Error):
    """A mesh file breaks the rules of its format, or is no mesh file."""


class DamagedError(Error):
    """A .cog is cut, corrupted or no .cog at all."""


class NewerVersionError(Error):
    """A .cog needs a newer meshcog."""


class LimitError(Error):
    """The work would pass a limit, such as `max_vertices`."""


class InvalidArgumentError(Error, ValueError):
    """An option or an array is unknown, out of range or inconsistent."""


class MismatchError(Error):
    """A .cog does not hold what it was compared with. For a folder, `report` lists every difference."""

    report: dict[str, Any] | None = None


class MeshcogWarning(UserWarning):
    """Something that the command would warn of, such as what a format cannot hold."""

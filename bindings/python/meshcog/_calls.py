"""Turns arguments into what the compiled part takes, and its answers into Python's terms."""

import json
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from .errors import MeshcogWarning

AnyPath: TypeAlias = str | os.PathLike[str]
#: A file, by its path or its contents.
File: TypeAlias = AnyPath | bytes | bytearray | memoryview
#: The value of an option. None leaves it as it is by default.
Option: TypeAlias = bool | int | float | str | None
#: What the command prints with --json.
Report: TypeAlias = dict[str, Any]
Settings: TypeAlias = list[tuple[str, str]]


def settings(options: Mapping[str, Option]) -> Settings:
    return [(name, str(value)) for name, value in options.items() if value is not None]


def path_or_bytes(file: File) -> Path | bytes:
    if isinstance(file, bytes | bytearray | memoryview):
        return bytes(file)
    return Path(file)


def report(text: str) -> Report:
    parsed: Report = json.loads(text)
    return parsed


def warn(messages: Iterable[str]) -> None:
    """Warns at the line that called the public function that calls this."""
    for message in messages:
        warnings.warn(message, MeshcogWarning, stacklevel=3)

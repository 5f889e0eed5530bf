"""Shrinks 3D meshes by storing each symmetry once.

cog = meshcog.pack("wheel.obj", tolerance=1e-4)
mesh = meshcog.unpack(cog)
mesh.vertices, mesh.faces
"""

from ._native import VERSION as __version__
from .archive import Archive
from .errors import (
    DamagedError,
    Error,
    ExistsError,
    FileError,
    InvalidArgumentError,
    LimitError,
    MalformedError,
    MeshcogWarning,
    MismatchError,
    NewerVersionError,
    NotFoundError,
)
from .mesh import Mesh
from .verbs import (
    detect,
    header,
    info,
    is_archive,
    original,
    pack,
    pack_with_report,
    read,
    restore,
    unpack,
    verify,
    write,
)

__all__ = [
    "Archive",
    "DamagedError",
    "Error",
    "ExistsError",
    "FileError",
    "InvalidArgumentError",
    "LimitError",
    "MalformedError",
    "Mesh",
    "MeshcogWarning",
    "MismatchError",
    "NewerVersionError",
    "NotFoundError",
    "__version__",
    "detect",
    "header",
    "info",
    "is_archive",
    "original",
    "pack",
    "pack_with_report",
    "read",
    "restore",
    "unpack",
    "verify",
    "write",
]

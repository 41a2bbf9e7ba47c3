"""The one entry for mesh files."""

import codecs
import os
import warnings
from pathlib import Path

from .._mesh import Mesh
from . import msh, other_formats
from .contents import mesh_of


def read_mesh(path: str | os.PathLike[str]) -> Mesh:
    """Return the mesh in a file, with its groups: Gmsh's MSH 2.2 or 4.1, or through meshio another format.

    A file that cannot be used raises ValueError, with its name and the cause.
    """
    file = Path(path)
    data = file.read_bytes()
    try:
        if file.suffix.lower() in (".geo", ".step", ".stp", ".iges", ".brep"):
            raise ValueError(f"it is a geometry and not yet a mesh. Mesh it first, as with: gmsh -2 {file.name}")
        plain = _as_written(data)
        is_msh = file.suffix.lower() == ".msh" or plain[:100].lstrip().startswith(b"$MeshFormat")
        contents = msh.read(plain) if is_msh else other_formats.read(file, plain, changed=plain is not data)
        mesh, remarks = mesh_of(contents, file.name)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None
    for remark in remarks:
        warnings.warn(f"{file}: {remark}", stacklevel=2)
    return mesh


def _as_written(data: bytes) -> bytes:
    """Undo what an editor may do to a text file."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", errors="replace").encode()
    elif data.startswith(codecs.BOM_UTF8):
        data = data[3:]
    return data if b"\n" in data else data.replace(b"\r", b"\n")

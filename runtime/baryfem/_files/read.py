"""The one entry for mesh files, and the choice of a reader."""

import os
import re
import warnings
from importlib import import_module
from pathlib import Path

from .._mesh import Mesh
from .building import mesh_of
from .contents import Contents, Unusable, damaged
from .formats.text import as_written

_READERS = {
    "abaqus": ".inp",
    "dolfin": ".xml",
    "exodus": ".e .exo .ex2 .exii .g .gen",
    "med": ".med .rmed .mmed",
    "medit": ".mesh",
    "msh": ".msh",
    "nastran": ".bdf .nas .fem",
    "netgen": ".vol",
    "obj": ".obj",
    "off": ".off",
    "stl": ".stl",
    "su2": ".su2",
    "triangle": ".node .ele",
    "xdmf": ".xdmf .xmf",
}
# Where formats share a suffix, how the file begins tells them apart.
_BY_CONTENT = [
    ("msh", None, rb"\A\s*\$MeshFormat"),
    ("mfem", None, rb"\A\s*MFEM "),
    ("freefem", ".msh", rb"\A\s*\d+\s+\d+\s+\d+[ \t]*\r?\n"),
    ("polydata", ".vtk", rb"(?im)^[ \t]*DATASET\s+POLYDATA"),
    ("xdmf", ".xml", rb"<Xdmf"),
    ("nastran", ".dat", rb"(?im)^(BEGIN BULK|CEND|GRID[ ,*])"),
]


def read_mesh(path: str | os.PathLike[str], *, curved: bool = False) -> Mesh:
    """Return the mesh in a file, with its groups. With `curved`, cells of a higher order keep their shape.

    A file that cannot be used raises ValueError, with its name and the cause.
    """
    file = Path(path)
    data = file.read_bytes()
    try:
        mesh, remarks = mesh_of(_contents(data, file), file.name, curved)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None
    for remark in remarks:
        warnings.warn(f"{file}: {remark}", stacklevel=2)
    return mesh


def _contents(data: bytes, file: Path) -> Contents:
    suffix = Path(file.name.lower().removesuffix(".gz")).suffix
    if suffix in (".geo", ".step", ".stp", ".iges", ".brep"):
        raise ValueError(f"it is a geometry and not yet a mesh. Mesh it first, as with: gmsh -2 {file.name}")
    if not (data := as_written(data)):
        raise damaged("it is empty")
    names = [name for name, only, start in _BY_CONTENT if only in (None, suffix) and re.search(start, data[:4096])]
    names += [name for name, suffixes in _READERS.items() if suffix in suffixes.split()]
    reader = import_module(f"{__package__}.formats.{names[0] if names else 'through_meshio'}")
    try:
        return reader.read(data, file)
    except (Unusable, ImportError):
        raise
    except Exception as error:  # libraries raise all kinds on a damaged file
        raise damaged(" ".join((str(error) or repr(error)).split())[:200].rstrip(".")) from None

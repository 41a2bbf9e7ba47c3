"""Every format but Gmsh's, through meshio, whose prints and exits are kept from the caller."""

import io
import re
import warnings
from contextlib import redirect_stderr, redirect_stdout
from math import comb
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from .._input import import_extra, index_array, reals
from .contents import Block, Contents, members, refusal

_DIMENSIONS = {"vertex": 0, "line": 1, "curve": 1, "triangle": 2, "tetra": 3, "tetrahedron": 3}
_PLURALS = {"quad": "quadrilaterals", "hexahedron": "hexahedra", "wedge": "prisms", "pyramid": "pyramids"}
_GROUP_DATA = ("gmsh:physical", "medit:ref", "CellEntityIds")  # otherwise the only array of integers


def read(path: Path, data: bytes, changed: bool) -> Contents:
    """`data` is the contents of the file, which may have been `changed` to a form that meshio reads."""
    mesh = _quietly(path, data, changed)
    points = reals("the list of points", mesh.points, finite=False)
    if points.ndim != 2 or not 1 <= points.shape[1] <= 3:
        raise ValueError("it holds no points. It is cut short, or is not a mesh.")
    whole = [
        name for name, parts in mesh.cell_data.items() if all(p.dtype.kind in "iu" and p.size == len(p) for p in parts)
    ]
    tags = next((mesh.cell_data[name] for name in (*_GROUP_DATA, *whole * (len(whole) == 1)) if name in whole), None)
    blocks = []
    for number, cells in enumerate(mesh.cells):
        kind = re.sub(r"^vtk_lagrange_|\d+$", "", cells.type.lower())
        if kind not in _DIMENSIONS:
            raise refusal(_PLURALS.get(kind, f"cells of the kind {kind}"))
        d, nodes = _DIMENSIONS[kind], index_array("a cell", cells.data, len(points), "point", "the list of points")
        if nodes.ndim != 2 or nodes.shape[1] <= d:
            raise ValueError(f"a {kind} lacks some of its vertices. The file is cut short or damaged.")
        groups = {} if tags is None else members(tags[number].ravel())
        for name, parts in mesh.cell_sets.items():
            if not name.startswith("gmsh:") and number < len(parts) and parts[number] is not None:
                groups[name] = index_array(f'the set "{name}"', parts[number], len(nodes), "cell", "its block")
        blocks.append(Block(d, nodes[:, : d + 1 + comb(d + 1, 2)], groups))
    names = {
        (int(value[1]), int(value[0])): name
        for name, value in mesh.field_data.items()
        if np.shape(value) == (2,) and np.asarray(value).dtype.kind in "iu"
    }
    sets = {
        name: index_array(f'the set "{name}"', s, len(points), "point", "the list")
        for name, s in mesh.point_sets.items()
    }
    return Contents(points, blocks, names, sets)


def _quietly(path: Path, data: bytes, changed: bool) -> Any:
    meshio = import_extra("meshio", "io", f"reading {path.name}")
    # meshio takes text only in UTF-8: all of an Abaqus file, and the title of a VTK file, whose rest may be binary.
    text = {".inp": data, ".vtk": b"\n".join(data[:400].split(b"\n")[:2])}.get(path.suffix.lower(), b"")
    if text.decode(errors="ignore").encode() != text:
        data, changed = text.decode("latin-1").encode() + data[len(text) :], True
    said = io.StringIO()
    try:
        with (
            TemporaryDirectory() as folder,
            redirect_stdout(said),
            redirect_stderr(said),
            warnings.catch_warnings(action="ignore"),
        ):
            if changed:
                path = Path(folder, path.name)
                path.write_bytes(data)
            mesh = meshio.read(path)
    except (Exception, SystemExit) as error:  # it raises all kinds on a damaged file
        cause = " ".join((said.getvalue() if isinstance(error, SystemExit) else str(error) or repr(error)).split())
        raise ValueError(
            f"meshio cannot read it ({cause[:200]}). It may be truncated; or save it as .msh or .vtu."
        ) from None
    if "cannot handle" in " ".join(said.getvalue().split()):
        raise refusal("cells that meshio does not know")
    promised = re.search(rb"(?i)\nCELL_TYPES +(\d{1,18})\s", data) if path.suffix.lower() == ".vtk" else None
    if promised and int(promised[1]) != sum(map(len, mesh.cells)):  # meshio reads what there is, and says nothing
        raise ValueError("it is truncated: it holds fewer cells than its count says. Save or copy the mesh again.")
    return mesh

"""The formats that meshio reads rightly. Its prints, exits and endless loops are kept from the caller."""

import io
import re
import warnings
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ..._input import import_extra, index_array, reals
from ..contents import Contents, Unusable, damaged, refusal, simplices
from .tags import among, groups_in

_DIMENSIONS = {"vertex": 0, "line": 1, "curve": 1, "triangle": 2, "tetra": 3, "tetrahedron": 3}
_PLURALS = {"quad": "quadrilaterals", "hexahedron": "hexahedra", "wedge": "prisms", "pyramid": "pyramids"}
# These wait for ever for a line that a truncated file lacks. True marks those that take text and not bytes.
_WAITING = {"ply": False, "mdpa": False, "tecplot": True, "permas": True, "avsucd": True}
# meshio reads as many cells as there are, and says nothing.
_PROMISED = {".vtk": rb"(?i)\nCELL_TYPES +(\d{1,18})\s", ".ply": rb"\nelement face +(\d{1,18})\s"}


def read(data: bytes, path: Path) -> Contents:
    name = Path(path.name.lower().removesuffix(".gz"))
    mesh = _quietly(name, data)
    promised = name.suffix in _PROMISED and re.search(_PROMISED[name.suffix], data)
    if promised and int(promised[1]) != sum(map(len, mesh.cells)):
        raise damaged("it holds fewer cells than its count says")
    points = reals("the list of points", mesh.points, finite=False)
    if points.ndim != 2 or not 1 <= points.shape[1] <= 3:
        raise damaged("it holds no points")
    tagged = groups_in({key: np.concatenate(parts) for key, parts in mesh.cell_data.items() if parts})
    blocks, starts = [], np.cumsum([0, *map(len, mesh.cells)])
    for number, cells in enumerate(mesh.cells):
        kind = re.sub(r"^vtk_lagrange_|\d+$", "", cells.type.lower())
        if kind not in _DIMENSIONS:
            raise refusal(_PLURALS.get(kind, f"cells of the kind {kind}"))
        groups = dict(among(tagged, starts[-1], np.arange(*starts[number : number + 2])))
        for key, parts in mesh.cell_sets.items():
            if not key.startswith("gmsh:") and number < len(parts) and parts[number] is not None:
                groups[key] = index_array(f'the set "{key}"', parts[number], len(cells), "cell", "its block")
        blocks.append(simplices(_DIMENSIONS[kind], cells.data, groups))
    names = {
        (int(value[1]), int(value[0])): key
        for key, value in mesh.field_data.items()
        if np.shape(value) == (2,) and np.asarray(value).dtype.kind in "iu"
    }
    sets = {
        key: index_array(f'the set "{key}"', s, len(points), "point", "the list") for key, s in mesh.point_sets.items()
    }
    return Contents(points, blocks, names, sets)


def _quietly(name: Path, data: bytes) -> Any:
    meshio = import_extra("meshio", "io", f"reading {name}")
    if not (formats := meshio.extension_to_filetypes.get(name.suffix)):
        raise Unusable(f'no format that can be read has the suffix "{name.suffix}". Save the mesh as .msh or .vtu.')
    # meshio takes the title of a VTK file, whose rest may be binary, only in UTF-8.
    title = b"\n".join(data[:400].split(b"\n")[:2]) if name.suffix == ".vtk" else b""
    if title.decode(errors="ignore").encode() != title:
        data = title.decode("latin-1").encode() + data[len(title) :]
    said = io.StringIO()
    try:
        with (
            TemporaryDirectory() as folder,
            redirect_stdout(said),
            redirect_stderr(said),
            warnings.catch_warnings(action="ignore"),
        ):
            (copy := Path(folder, name)).write_bytes(data)
            if formats[0] in _WAITING:
                with _Impatient(copy) as raw:
                    stream = io.BufferedReader(raw)
                    mesh = meshio.read(
                        io.TextIOWrapper(stream, errors="replace") if _WAITING[formats[0]] else stream, formats[0]
                    )
            else:
                mesh = meshio.read(copy)
    except (Unusable, ImportError):
        raise
    except (Exception, SystemExit) as error:
        cause = " ".join((said.getvalue() if isinstance(error, SystemExit) else str(error) or repr(error)).split())
        raise damaged(f"meshio cannot read it ({cause.replace(folder, '')[:200]})") from None
    if "cannot handle" in " ".join(said.getvalue().split()):
        raise refusal("cells that meshio does not know")
    return mesh


class _Impatient(io.FileIO):
    """A file that refuses to be read on and on at its end."""

    _ends = 0

    def readinto(self, buffer: Any) -> int:
        count = super().readinto(buffer) or 0
        self._ends += not count
        if self._ends > 100:
            raise damaged("it ends too soon")
        return count

"""Exodus II: element blocks, side sets and node sets, each with a number and perhaps a name."""

import re
import warnings
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from ..._input import import_extra, index_array
from ..contents import Contents, refusal, sides, simplices, whole
from .hdf import array_of, names_in

_KINDS = {"SPHERE|CIRCLE": 0, "BAR|BEAM|TRUSS|EDGE|LINE|ROD": 1, "TRI": 2, "TET": 3}
_OTHERS = {"QUA": "quadrilaterals", "SHE": "quadrilaterals", "HEX": "hexahedra", "WED": "prisms", "PYR": "pyramids"}
_SIDES = {1: ["0", "1"], 2: ["01", "12", "20"], 3: ["013", "123", "032", "021"]}


def read(data: bytes, path: Path) -> Contents:
    if data.startswith((b"CDF\1", b"CDF\2")):  # the netCDF library would fill a truncated one with zeros
        from scipy.io import netcdf_file

        with warnings.catch_warnings(action="ignore"):
            return _contents(netcdf_file(BytesIO(data), mmap=False).variables, len(data))
    with warnings.catch_warnings(action="ignore"):
        library = import_extra("netCDF4", "io", f"reading {path.name}")
    with library.Dataset("mesh", memory=data) as file:
        file.set_auto_maskandscale(False)
        file.set_auto_chartostring(False)
        return _contents(file.variables, len(data))


def _contents(variables: Any, size: int) -> Contents:
    def array(name: str) -> np.ndarray:
        return array_of(variables[name], size)

    def listed(prefix: str, first: str) -> list[tuple[int, int, str]]:
        """Return the place, the number and the name of each block or set that has members."""
        places = sorted(int(name[len(first) :]) for name in variables if re.fullmatch(rf"{first}\d+", name))
        numbers = array(f"{prefix}_prop1").tolist() if f"{prefix}_prop1" in variables else []
        names = names_in(array(f"{prefix}_names")) if f"{prefix}_names" in variables else []
        return [(k, int([*numbers[k - 1 : k], k][0]), "".join(names[k - 1 : k])) for k in places]

    axes = array("coord") if "coord" in variables else [array(f"coord{x}") for x in "xyz" if f"coord{x}" in variables]
    contents, solids = Contents(np.transpose(axes).astype(float), []), []
    for k, number, name in listed("eb", "connect"):
        kind = variables[f"connect{k}"].elem_type
        kind = (kind.decode() if isinstance(kind, bytes) else kind).upper()
        nodes = array(f"connect{k}")
        d = next((d for pattern, d in _KINDS.items() if re.match(pattern, kind)), None)
        if d is None and not (kind.startswith("SHELL") and nodes.shape[1] in (3, 6)):
            raise refusal(_OTHERS.get(kind[:3], f"cells of the kind {kind}"))
        solids.append(block := simplices(2 if d is None else d, nodes - 1, {number: slice(None)}))
        contents.names |= {(block.dimension, number): name} if name else {}
    starts = np.cumsum([0, *(len(block.nodes) for block in solids)])
    for k, number, name in listed("ss", "elem_ss"):
        cells = index_array("a side set", array(f"elem_ss{k}") - 1, starts[-1], "element", "the list of elements")
        local = whole(array(f"side_ss{k}")) - 1
        for block, start, stop in zip(solids, starts, starts[1:]):
            mine, d = (start <= cells) & (cells < stop), block.dimension
            if d == 2 and len(axes) == 3 and (np.ptp(axes[2]) or local[mine].max(initial=0) > 2):
                mine, first = mine & (local > 1), 2  # in space, the first two sides of a triangle are its faces
            else:
                first = 0
            if d and mine.any():
                found = sides(block.nodes[cells[mine] - start], local[mine] - first, _SIDES[d], {number: slice(None)})
                contents.blocks.append(found)
                contents.names |= {(d - 1, number): name} if name else {}
    for k, number, name in listed("ns", "node_ns"):
        nodes = index_array("a node set", array(f"node_ns{k}") - 1, len(contents.points), "node", "the list of nodes")
        contents.point_sets[name or number] = nodes
    contents.blocks[:0] = solids
    return contents

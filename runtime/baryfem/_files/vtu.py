"""Writing fields as VTU, on VTK's Lagrange cells, so that ParaView shows their full degree."""

from base64 import b64encode
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from .._backends import blocks, determinants, edge_vectors, write_whole
from .._element import element_for
from .._input import ByCell, evaluate, is_function, numbers, warn_if_ambiguous
from .._space import Numbering, numbering_of
from .orders import VTK, node_order

_CELL_TYPES = {1: 68, 2: 69, 3: 71}
_TYPES = {"f8": "Float64", "i8": "Int64", "u1": "UInt8"}


def save(path: Any = None, space: Any = None, /, **fields: Any) -> None:
    """Write a .vtu file. A field is a vector of unknowns, a value for each node or each cell, a function or a Field.

    `path` and `space` may be given by name. If they are given by position, those names are free for fields.
    """
    path = fields.pop("path", None) if path is None else path
    space = fields.pop("space", None) if space is None else space
    if path is None or space is None:
        raise TypeError("save needs a path and a space, as in save('u.vtu', space, u=u).")
    file = Path(path)
    if file.suffix.lower() != ".vtu":
        raise ValueError(f"{file}: save writes the VTU format, so the name must end in .vtu.")
    write_whole(file, piece(numbering_of(space), fields)[0])


def piece(space: Numbering, fields: dict[str, Any]) -> tuple[bytes, str]:
    """Return a .vtu file, and how a .pvtu file declares its arrays."""
    mesh, d = space.mesh, space.element.d
    shown = _as_vtk_knows(space)
    order = node_order(d, shown.element.degree, VTK)
    nodes = shown.nodes_in_order(order)
    # VTK gives a tetrahedron of the other orientation a negative volume.
    if d == space.axes and (inverted := determinants(edge_vectors(mesh.points, mesh.cells)) < 0).any():
        nodes[inverted] = shown.nodes_in_order(order[:, [1, 0, *range(2, d + 1)]])[inverted]

    data: dict[str, list[tuple[str, str]]] = {"PointData": [], "CellData": []}
    for name, field in fields.items():
        if not name or not name.isprintable():
            raise ValueError(f"the name {name!r} is empty or holds a control character, which XML cannot. Rename it.")
        place, values = _placed(space, name, field)
        halves = (
            {f"{name}_real": values.real, f"{name}_imag": values.imag} if np.iscomplexobj(values) else {name: values}
        )
        data[place] += [
            _array(key, _moved(space, shown, x) if place == "PointData" else x) for key, x in halves.items()
        ]
    parts = {
        **data,
        "Points": [_array("Points", np.pad(shown.points, ((0, 0), (0, 3 - space.axes))))],
        "Cells": [
            _array("connectivity", nodes.ravel()),
            _array("offsets", np.arange(1, len(nodes) + 1, dtype=np.int64) * nodes.shape[1]),
            _array("types", np.full(len(nodes), _CELL_TYPES[d], dtype=np.uint8)),
        ],
    }
    body, declared = f'<Piece NumberOfPoints="{shown.count}" NumberOfCells="{len(nodes)}">\n', ""
    for tag, arrays in parts.items():
        lines = (f'<DataArray {about} format="binary">{values}</DataArray>\n' for about, values in arrays)
        body += f"<{tag}>\n{''.join(lines)}</{tag}>\n"
        lines = (f"<PDataArray {about}/>\n" for about, _ in arrays)
        declared += f"<P{tag}>\n{''.join(lines)}</P{tag}>\n" * (tag != "Cells")
    return _document("UnstructuredGrid", f"{body}</Piece>"), declared


def index_of(pieces: list[str], declared: str) -> bytes:
    """Return the .pvtu file for some .vtu files beside it."""
    listed = "".join(f'<Piece Source="{escape(name)}"/>\n' for name in pieces)
    return _document("PUnstructuredGrid", f"\n{declared}{listed}")


def _document(kind: str, body: str) -> bytes:
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
        f"<{kind}>{body}</{kind}></VTKFile>\n"
    ).encode()


def _placed(space: Numbering, name: str, field: Any) -> tuple[str, np.ndarray]:
    """Return where a field lives, and its values with one row for each node or cell."""
    what, cells = f'the field "{name}"', len(space.mesh.cells)
    counts = {"PointData": space.count, "CellData": cells}
    if isinstance(field, ByCell):
        values, counts = field.values, {"CellData": cells}
    elif is_function(field):
        values = evaluate(what, field, space.points.T, [(), space.shape, (space.axes,)], numbers).T
    else:
        values = numbers(what, field, finite=False)
        if values.shape[:1] == (cells,) and (cells == space.count or values.shape == (space.size,)):
            warn_if_ambiguous(what, values, "node")
        if values.shape == (space.size,):
            values = values.reshape(space.count, -1)
    place = next((place for place, count in counts.items() if values.shape[:1] == (count,)), None)
    if place is None or not values.size:
        unknowns = f"{space.size} unknowns or " * ("PointData" in counts)
        raise ValueError(f"{what} needs a value for each of {unknowns}{cells} cells, not shape {values.shape}.")
    values = values.reshape(len(values), -1)
    if values.shape[1] == 2:  # ParaView takes only three components for a vector
        values = np.pad(values, ((0, 0), (0, 1)))
    return place, values


def _as_vtk_knows(space: Numbering) -> Numbering:
    """VTK has only equispaced nodes, and one degree for the fields and the shape."""
    curves, element = space.topology.curves, space.element
    degree = max(element.degree, curves.element.degree if curves else 1)
    if element.equispaced and degree == element.degree:
        return space
    return Numbering(space.mesh, element_for(element.d, degree, "equispaced"), 1)


def _moved(space: Numbering, shown: Numbering, values: np.ndarray) -> np.ndarray:
    """Return the same polynomials by their values at other nodes."""
    if shown is space:
        return values
    moved, basis = np.empty((shown.count, values.shape[1])), space.element.basis(shown.element.nodes)
    for block in blocks(len(space.mesh.cells), len(basis)):
        moved[shown.cell_nodes(block)] = basis @ values[space.cell_nodes(block)]
    return moved


def _array(name: str, values: np.ndarray) -> tuple[str, str]:
    """Return an array's attributes, and its contents."""
    kind = values.dtype.str[1:]
    raw = values.astype(f"<{kind}").tobytes()
    components = f' NumberOfComponents="{values.shape[1]}"' if values.size > len(values) else ""
    encoded = b64encode(len(raw).to_bytes(8, "little") + raw).decode()
    return f'type="{_TYPES[kind]}" Name="{escape(name)}"{components}', encoded

"""XDMF, with its arrays in the text, in HDF5 or in raw files. Further grids on the same points carry tags."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, fromstring

import numpy as np

from ..contents import Block, Contents, damaged, members, refusal, simplices, whole
from .hdf import array_of, opened
from .tags import among, groups_in
from .text import Words, needed

# A topology: its number in a mixed one, its dimension and its nodes.
_TOPOLOGIES = {"polyvertex": (1, 0, 1), "polyline": (2, 1, 2), "triangle": (4, 2, 3), "tetrahedron": (6, 3, 4)}
_TOPOLOGIES |= {"edge_3": (34, 1, 3), "triangle_6": (36, 2, 6), "tetrahedron_10": (38, 3, 10)}
_TOPOLOGIES |= {"tri_6": (36, 2, 6), "tet_10": (38, 3, 10)}
_BY_NUMBER = {number: (d, size) for number, d, size in _TOPOLOGIES.values()}


def read(data: bytes, path: Path) -> Contents:
    root = fromstring(data.lstrip())
    for series in root.findall(".//Grid[@CollectionType='Temporal']"):
        series[:] = series.findall("Grid")[:1]

    def array(item: Element | None) -> np.ndarray:
        if item is not None and item.get("Reference"):
            where = (item.text or "" if item.get("Reference") == "XML" else item.get("Reference", "")).strip()
            item = root.find(re.sub(r"^/Xdmf", ".", where))
        if item is None:
            raise damaged("a DataItem is missing")
        return _array(item, path)

    parts: list[np.ndarray] = []
    blocks, start = list[Block](), 0
    for grid in root.iter("Grid"):
        items = [item for geometry in grid.findall("Geometry") for item in geometry.findall("DataItem")]
        if items:  # otherwise it includes the geometry of an earlier grid
            kind = grid.findall("Geometry")[0].get
            axes = len(kind("GeometryType") or kind("Type") or "XYZ")
            points = np.column_stack([array(item).reshape(-1, axes if len(items) == 1 else 1) for item in items])
            same = next((k for k, part in enumerate(parts) if np.array_equal(part, points)), len(parts))
            parts[same : same + 1], start = [points], sum(map(len, parts[:same]))
        if (topology := grid.find("Topology")) is not None:
            tags = {
                a.get("Name", ""): array(a.find("DataItem"))
                for a in grid.findall("Attribute")
                if a.get("Center") == "Cell"
            }
            blocks += _blocks(topology, whole(array(topology.find("DataItem"))), tags, start)
    if not parts:
        raise damaged("it has no Geometry")
    # meshio notes the names of Gmsh's groups like this.
    listed = [found for text in root.itertext() for found in re.findall(r'<map key="(.*?)" dim="(\d)">(\d+)<', text)]
    return Contents(np.vstack(parts).astype(float), blocks, {(int(d), int(tag)): name for name, d, tag in listed})


def _array(item: Element, path: Path) -> np.ndarray:
    text, shape = (item.text or "").strip(), [int(n) for n in item.get("Dimensions", "-1").split()]
    kind, form = (item.get("NumberType") or item.get("DataType") or "Float").lower(), item.get("Format", "XML").upper()
    if form == "XML":
        words = Words(text.encode(), name="a DataItem")
        return words.take("d" if kind == "float" else "i", words.remaining).reshape(shape)
    if form == "HDF":
        name, _, inner = text.rpartition(":")
        with opened(file := needed(path, name), path) as stored:
            return array_of(stored[inner], file.stat().st_size)
    code = f"{'>' if item.get('Endian') == 'Big' else '<'}{kind[0].replace('c', 'i')}"
    dtype = np.dtype(code + ("1" if "char" in kind else item.get("Precision", "4")))
    count, offset = int(np.prod(shape, dtype=object)), int(item.get("Seek", "0"))
    return np.frombuffer(needed(path, text).read_bytes(), dtype, count, offset).reshape(shape)


def _blocks(topology: Element, nodes: np.ndarray, tags: dict[str, np.ndarray], first: int) -> Iterator[Block]:
    kind, flat = (topology.get("TopologyType") or topology.get("Type") or "").lower(), nodes.ravel()
    first -= int(topology.get("BaseOffset", "0"))
    if kind == "mixed":
        kinds, starts = _mixed(flat.tolist())
    elif kind in _TOPOLOGIES and int(topology.get("NodesPerElement", "0")) <= _TOPOLOGIES[kind][2]:
        starts = np.arange(0, len(flat), _TOPOLOGIES[kind][2])
        kinds = np.full(len(starts), _TOPOLOGIES[kind][0])
    else:
        raise refusal({"q": "quadrilaterals", "h": "hexahedra"}.get(kind[:1], f"cells of the kind {kind}"))
    if any(len(values) != len(starts) for values in tags.values()):
        raise damaged("an Attribute does not have a value for each cell")
    # The only array of a grid of tags may have any name.
    alone = len(tags) == 1 and all(values.dtype.kind in "iu" for values in tags.values())
    groups = groups_in({"tags": next(iter(tags.values()))} if alone and "gmsh:physical" not in tags else tags)
    for number, some in members(kinds).items():
        (d, size), rows = _BY_NUMBER[number], np.arange(len(starts))[some]
        yield simplices(d, flat[starts[rows, None] + np.arange(size)] + first, among(groups, len(starts), rows))


def _mixed(flat: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Return each cell's kind, and where its nodes begin. A point and a line say first how many they have."""
    kinds, starts, at = [], [], 0
    while at < len(flat):
        kind, counted = flat[at], flat[at] in (1, 2)
        if kind not in _BY_NUMBER or (counted and flat[at + 1] != kind):
            raise refusal("quadrilaterals or other cells")
        kinds.append(kind)
        starts.append(at + 1 + counted)
        at = starts[-1] + _BY_NUMBER[kind][1]
    return np.array(kinds), np.array(starts)

"""DOLFIN's XML, with the markers in <domains>, or in files beside it as `dolfin-convert` writes them."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, fromstring

import numpy as np

from ..._input import index_array
from ..contents import Block, Contents, Unusable, damaged, members, refusal, sides, simplices
from .text import as_written

_DIMENSIONS = {"interval": 1, "triangle": 2, "tetrahedron": 3}
# The sides by the sorted vertices: side i is opposite vertex i, but in an interval it is vertex i.
_SIDES = {1: ["0", "1"], 2: ["12", "02", "01"], 3: ["123", "023", "013", "012"]}


def read(data: bytes, path: Path) -> Contents:
    mesh = next(fromstring(data.lstrip()).iter("mesh"), None)
    if mesh is None:
        raise Unusable("it holds no <mesh>. If it holds markers, read the mesh's own file, with this one beside it.")
    if (kind := mesh.get("celltype", "")) not in _DIMENSIONS:
        raise refusal(f"cells of the kind {kind}")
    d = _DIMENSIONS[kind]
    points = _table(mesh.find("vertices"), [*"xyz"[: int(mesh.get("dim", d))]], float)
    cells = _table(mesh.find("cells"), [f"v{k}" for k in range(d + 1)], int)
    contents = Contents(points, [simplices(d, cells, {})])
    for name, source in [(path.name, mesh), *_companions(path)]:
        for markers in source.iter("mesh_value_collection"):
            contents.blocks += _marked(markers, cells)
        for function in (
            f for tag in ("mesh_function", "meshfunction") for f in source.iter(tag) if f.find("entity") is not None
        ):
            if "int" not in function.get("type", "int").replace("size_t", "int"):
                continue
            if function.get("dim") == str(d):
                contents.blocks.append(
                    simplices(d, cells, members(_table(function, ["value"], int).reshape(len(cells))))
                )
            elif function.get("dim") == str(d - 1):
                contents.warnings.append(
                    f"the facet markers of {name} are left out: they go by numbers that differ between releases of "
                    "DOLFIN. Read the mesh from which it was converted."
                )
    return contents


def _companions(path: Path) -> Iterator[tuple[str, Element]]:
    stem = path.name.removesuffix(".gz")[:-4]
    for file in sorted(path.parent.iterdir()):
        mine = re.fullmatch(rf"{re.escape(stem)}_[^.]+\.xml(\.gz)?", file.name) and file.is_file()
        if mine and re.search(rb"<mesh_?(function|value)", (data := as_written(file.read_bytes()))[:300]):
            yield file.name, fromstring(data.lstrip())


def _table(parent: Element | None, names: list[str], kind: type) -> np.ndarray:
    """Return some attributes of each child, in the order of their `index`."""
    if parent is None or len(parent) != int(parent.get("size", len(parent))):
        raise damaged("a list is missing, or is not as long as its size says")
    indices = np.array([int(child.attrib["index"]) for child in parent])
    if not np.array_equal(np.sort(indices), np.arange(len(indices))):
        raise damaged("an index is missing, or is there twice")
    return np.array([[kind(child.attrib[name]) for name in names] for child in parent])[np.argsort(indices)]


def _marked(markers: Element, cells: np.ndarray) -> list[Block]:
    d, m = cells.shape[1] - 1, int(markers.attrib["dim"])
    if m not in (d, d - 1) or markers.get("type") in ("double", "bool") or not len(markers):
        return []
    cell, local, tags = (
        [int(child.attrib[name]) for child in markers] for name in ("cell_index", "local_entity", "value")
    )
    owners = cells[index_array("a marker", np.array(cell), len(cells), "cell", "the list of cells")]
    groups = members(np.array([-1 if tag >= 2**63 else tag for tag in tags]), -1)  # the largest value means none
    return [simplices(d, owners, groups) if m == d else sides(np.sort(owners), np.array(local), _SIDES[d], groups)]

"""Nastran's bulk data, in small, large or free fields. The number of an element's property is its group."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..contents import Contents, Unusable, damaged, finder, members, refusal, simplices
from .frames import from_cylinder, from_sphere, placed
from .text import decoded, with_includes

# A card: the dimension, and the most nodes.
_CELLS = {"CTETRA": (3, 10), "CTRIA6": (2, 6)} | dict.fromkeys(["CTRIA3", "CTRIAR"], (2, 3))
_CELLS |= dict.fromkeys(["CBAR", "CBEAM", "CROD", "CTUBE"], (1, 2))
_OTHERS = {
    "CQUA": "quadrilaterals",
    "CSHE": "quadrilaterals",
    "CHEX": "hexahedra",
    "CPEN": "prisms",
    "CPYR": "pyramids",
}
_NAMES = (
    r'\$HMNAME PROP +(\d+) *"([^"\n]+)"',
    r"\$ANSA_NAME_COMMENT;(\d+);P\w+;([^;\n]+)",
    r"\$ Femap.*Property (\d+) : (.*\S)",
)
_BARE_EXPONENT = re.compile(r"(?<=[0-9.])(?=[-+])")


def read(data: bytes, path: Path) -> Contents:
    text = decoded(with_includes(data, path, rb"(?im)^[ \t]*INCLUDE[ \t]+('[^']*'|\S+)[^\n]*"))
    *control, bulk = re.split(r"(?im)^[ \t]*BEGIN +BULK.*", text, maxsplit=1)
    bulk, *ended = re.split(r"(?im)^[ \t]*ENDDATA", bulk, maxsplit=1)
    grids, systems, default = [], {}, 0
    cells: dict[tuple[int, int], list[list[int]]] = {}
    for name, *fields in _cards(bulk):
        fields += [""] * 12
        if name == "GRID":
            grids.append((int(fields[0]), int(fields[1] or -1), *map(_real, fields[2:5])))
        elif name in _CELLS:
            d, most = _CELLS[name]
            nodes = fields[2 : 2 + most] if all(n.strip("0") for n in fields[2 : 2 + most]) else fields[2 : 3 + d]
            cells.setdefault((d, len(nodes)), []).append([int(fields[1] or fields[0]), *map(int, nodes)])
        elif name[:5] == "CORD2":
            systems[int(fields[0])] = name[5:], int(fields[1] or 0), np.reshape([*map(_real, fields[2:11])], (3, 3))
        elif name == "GRDSET":
            default = int(fields[1] or 0)
        elif name[:4] in _OTHERS:
            raise refusal(_OTHERS[name[:4]])
    if not grids:
        raise damaged("it has no GRID")
    tags, points = np.array([grid[:2] for grid in grids]), np.array([grid[2:] for grid in grids])
    for system, some in members(np.where(tags[:, 1] < 0, default, tags[:, 1])).items():
        points[some] = _in_basic(points[some], system, systems)
    rows_of, tables = finder(tags[:, 0], points), {key: np.array(rows) for key, rows in cells.items()}
    blocks = [simplices(d, rows_of(rows[:, 1:]), members(rows[:, 0])) for (d, _), rows in tables.items()]
    names = {(d, int(tag)): name for line in _NAMES for tag, name in re.findall(line, text) for d in (1, 2, 3)}
    whole_file = control or "Created by Gmsh" in text[:100]  # one that is meant to be included has no ENDDATA
    if whole_file and not ended:
        raise damaged("it lacks its ENDDATA")
    return Contents(points, blocks, names)


def _cards(bulk: str) -> Iterator[list[str]]:
    """Yield the name and the fields of each card, with its continuations."""
    card: list[str] = []
    for line in bulk.upper().splitlines():
        if not (line := line.partition("$")[0].expandtabs().rstrip()):
            continue
        name = (line.partition(",")[0] if "," in line else line[:8]).strip()
        count = 4 if "*" in name else 8
        if "," not in line:
            fields = [line[at : at + 64 // count].strip() for at in range(8, 72, 64 // count)]
        else:
            fields = [field.strip() for field in line.split(",")[1:]]
            if len(fields) == count + 1 and fields[-1][:1] in "+*":  # the mark of a continuation
                fields.pop()
            fields += [""] * (count - len(fields))
        if name[:1] in "+*":
            card += fields * bool(card)
        else:
            yield from [card] * bool(card)
            card = [name.rstrip("* "), *fields]
    yield from [card] * bool(card)


def _real(field: str) -> float:
    """1.5-3 is 1.5E-3."""
    try:
        return float(field or 0)
    except ValueError:
        return float(_BARE_EXPONENT.sub("E", field.replace("D", "E").replace(" ", "")))


def _in_basic(points: np.ndarray, number: int, systems: dict[int, tuple[str, int, np.ndarray]]) -> np.ndarray:
    if number == 0:
        return points
    if number not in systems:
        raise Unusable(f"no CORD2 card defines its system of coordinates {number}. Export it in the basic system.")
    kind, parent, corners = systems[number]
    if kind == "C":
        points = from_cylinder(*points.T)
    elif kind == "S":
        points = from_sphere(points[:, 0], points[:, 2], 90 - points[:, 1])
    origin, first, second = _in_basic(corners, parent, {key: value for key, value in systems.items() if key != number})
    return placed(points, origin, first, second, "zxy")

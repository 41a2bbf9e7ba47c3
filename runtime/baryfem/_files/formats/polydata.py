"""Legacy VTK files of the kind POLYDATA, which meshio does not read: text or binary, in versions 2 to 5.1."""

import re
from pathlib import Path

import numpy as np

from ..contents import Contents, damaged, refusal, simplices
from .tags import groups_in
from .text import Words, decoded

_TYPES = {"float": "f4", "double": "f8", "int": "i4", "long": "i8", "short": "i2", "char": "i1", "signed_char": "i1"}
_TYPES |= {f"unsigned_{name}": f"u{code[1]}" for name, code in _TYPES.items()} | {"vtkidtype": "i4"}
_TYPES |= {f"vtktype{sign}int{8 * size}": f"{sign or 'i'}{size}" for sign in ("", "u") for size in (1, 2, 4, 8)}
_KINDS = (b"VERTICES", b"LINES", b"POLYGONS", b"TRIANGLE_STRIPS")  # in the order in which cell data counts them
_END = rb"[ \t]*\r?\n"


def read(data: bytes, path: Path) -> Contents:
    binary = bool(re.search(rb"(?im)^BINARY", data[:400]))
    words = Words(b"" if binary else data)

    def numbers(line: re.Match[bytes], kind: bytes, count: int) -> np.ndarray:
        dtype = np.dtype(f">{_TYPES[kind.decode().lower()]}")
        if not binary:
            words.skip_to(line.end())
            return words.take("d" if dtype.kind == "f" else "i", count)
        if count * dtype.itemsize > len(data) - line.end():
            raise words.too_short(count)
        with np.errstate(invalid="ignore"):
            return np.frombuffer(data, dtype, count, line.end()).astype(float if dtype.kind == "f" else np.int64)

    def find(pattern: bytes, start: int = 0) -> re.Match[bytes] | None:
        return re.compile(rb"(?i)\n" + pattern + _END).search(data, start)

    if not (line := find(rb"POINTS +(\d+) +(\w+)")):
        raise damaged("it lacks its POINTS")
    points, cells, total = numbers(line, line[2], 3 * int(line[1])).reshape(-1, 3), [], 0
    for kind in _KINDS:
        if line := find(kind + rb" +(\d+) +(\d+)"):
            if offsets := re.compile(rb"OFFSETS +(\w+)" + _END).match(data, line.end()):
                if not (listed := find(rb"CONNECTIVITY +(\w+)", line.end())):
                    raise damaged("it lacks its CONNECTIVITY")
                bounds, flat = numbers(offsets, offsets[1], int(line[1])), numbers(listed, listed[1], int(line[2]))
                starts, sizes = bounds[:-1], np.diff(bounds)
            else:
                flat = numbers(line, b"int", int(line[2]))
                starts = _starts(flat, int(line[1]))
                sizes = flat[starts - 1]
            if len(starts) and (sizes.min() < 1 or starts.min() < 0 or (starts + sizes).max() != len(flat)):
                raise damaged(f"the counts of its {kind.decode()} do not agree")
            cells.append(_split(kind, flat, starts, sizes, total))
            total += len(starts)

    arrays = {}
    if line := find(rb"CELL_DATA +\d+"):
        stop = after.start() if (after := find(rb"POINT_DATA +\d+", line.end())) else len(data)
        scalars = rb"SCALARS +(\S+) +(\w+)(?: +1)?" + _END + rb"LOOKUP_TABLE +\S+"
        for pattern in (scalars, rb"([!-~]+) +1 +%d +([a-z]\w+)" % total):
            for found in re.compile(rb"(?im)^" + pattern + _END).finditer(data, line.end(), stop):
                if found[2].decode().lower() in _TYPES:
                    arrays[decoded(found[1])] = numbers(found, found[2], total)
    tagged = [(d, rows, {name: array[origins] for name, array in arrays.items()}) for d, rows, origins in cells]
    blocks = [simplices(d, rows, groups_in(mine)) for d, rows, mine in tagged if len(rows)]
    if blocks and blocks[-1].dimension == 1 and not line and len(np.unique(blocks[-1].nodes)) < len(points):
        raise damaged("it has lines through only some of its points, and no POLYGONS")
    return Contents(points, blocks)


def _starts(flat: np.ndarray, count: int) -> np.ndarray:
    """Return where the vertices of each cell begin, in a list that gives their number before them."""
    if (
        0 < count <= len(flat)
        and flat[0] > 0
        and len(flat) == count * (int(flat[0]) + 1)
        and (flat[:: flat[0] + 1] == flat[0]).all()
    ):
        return np.arange(1, len(flat), flat[0] + 1)
    starts, at = list[int](), 0
    while len(starts) < count:
        if at >= len(flat) or flat[at] < 1:
            raise damaged("it holds fewer cells than its count says")
        starts.append(at + 1)
        at += int(flat[at]) + 1
    return np.array(starts, dtype=int)


def _split(
    kind: bytes, flat: np.ndarray, starts: np.ndarray, sizes: np.ndarray, first: int
) -> tuple[int, np.ndarray, np.ndarray]:
    """Cut lines and strips into simplices. Return their dimension, their vertices, and the cell that each was."""
    d = min(_KINDS.index(kind), 2)
    if kind == b"POLYGONS" and sizes.max(initial=0) > 3:
        raise refusal("quadrilaterals or polygons")
    counts = np.maximum(sizes - d, 0)
    origins = np.arange(len(starts)).repeat(counts)
    steps = np.arange(len(origins)) - (np.cumsum(counts) - counts)[origins]
    return d, flat[(starts[origins] + steps)[:, None] + np.arange(d + 1)], first + origins

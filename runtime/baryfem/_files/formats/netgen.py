"""Netgen's .vol. Elements carry the number of a material or of a boundary condition, and later sections name those."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..contents import Block, Contents, damaged, members, refusal, simplices, whole
from .text import Words

_ORDER = ("12 02 01", "01 02 03 12 13 23")
# The keyword: the dimension, the column of the group, the column that counts the nodes, and the counts of a simplex.
_CELLS = {rb"surfaceelements(gi|uv)?": (2, 1, 4, (3, 6)), rb"volumeelements": (3, 0, 1, (4, 10))}


def read(data: bytes, path: Path) -> Contents:
    words = Words(data.partition(b"endmesh")[0], b"#")
    axes = words.one("i") if words.after(b"dimension") else 3
    if not words.after(b"points"):
        raise damaged("it lacks its points")
    contents = Contents(words.rows(words.one("i"), 1)[:, :3], list(_blocks(words)))
    for codimension, keyword in enumerate([b"materials", b"bcnames", b"cd2names"]):
        _name(contents, words, keyword, axes - codimension, 1)
    _name(contents, words, b"edgedescriptors", 1, 8)
    contents.unread_curves = words.after(b"curvedelements")
    contents.lacks_end = "" if b"endmesh" in data else "endmesh"
    return contents


def _blocks(words: Words) -> Iterator[Block]:
    for keyword, (d, group, count, sizes) in _CELLS.items():
        rows = words.rows(words.one("i"), 15) if words.after(keyword) else np.empty((0, 15))
        for size, some in members(whole(rows[:, count])).items():
            if size not in sizes:
                raise refusal("quadrilaterals" if d == 2 else "prisms, pyramids or hexahedra")
            yield simplices(d, rows[some, count + 1 : count + 1 + size] - 1, members(rows[some, group]), _ORDER)
    if words.after(b"edgesegmentsgi3"):
        rows = words.rows(words.one("i"), 7)
        yield simplices(1, rows[:, :2] - 1, members(rows[:, 6] + 1))  # its edge descriptors count from 0
    elif words.after(b"edgesegments(gi2?)?"):
        rows = words.rows(words.one("i"), 4)
        yield simplices(1, rows[:, 2:4] - 1, members(rows[:, 0]))
    if words.after(b"pointelements"):
        rows = words.rows(words.one("i"), 2)
        yield simplices(0, rows[:, :1] - 1, members(rows[:, 1]))


def _name(contents: Contents, words: Words, keyword: bytes, dimension: int, column: int) -> None:
    for number, line in enumerate(words.lines(words.one("i")) if words.after(keyword) else (), 1):
        fields = line.split(None, column)
        if len(fields) > column and fields[column] != "default":
            contents.names[dimension, int(fields[0]) if column == 1 else number] = fields[column]

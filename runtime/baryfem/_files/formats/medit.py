"""Medit's .mesh as text, in every dialect: keywords that are not known are passed over."""

import re
from pathlib import Path

from ..contents import Contents, damaged, members, refusal, simplices, whole
from .text import Words

_CELLS = {"Edges": (1, 2), "Triangles": (2, 3), "Tetrahedra": (3, 4)}
_CELLS |= {"EdgesP2": (1, 3), "TrianglesP2": (2, 6), "TetrahedraP2": (3, 10)}
_OTHERS = ("Quadrilaterals", "Hexahedra", "Prisms", "Pyramids")


def read(data: bytes, path: Path) -> Contents:
    words = Words(re.sub(rb'"[^"]*"', b"", data), b"#")
    axes = words.one("i") if words.after(b"Dimension") else 0
    if axes not in (2, 3) or not words.after(b"Vertices"):
        raise damaged("it lacks its Dimension or its Vertices")
    points, blocks = words.table(words.one("i"), axes + 1)[:, :axes], []
    for kind in _OTHERS:
        if words.after(kind.encode() + b"(Q2|P2)?") and words.one("i"):
            raise refusal(kind.lower())
    for kind, (d, size) in _CELLS.items():
        if words.after(kind.encode()):
            rows = whole(words.table(words.one("i"), size + 1))
            blocks.append(simplices(d, rows[:, :-1] - 1, members(rows[:, -1])))
    return Contents(points, blocks, lacks_end="" if words.after(b"End") else "End")

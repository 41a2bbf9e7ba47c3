"""SU2's own format. A line of cells is a type, by VTK's numbers, and the vertices."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..contents import Block, Contents, Members, Unusable, damaged, members, refusal, simplices, whole
from .text import Words, decoded

_DIMENSIONS = {1: 0, 3: 1, 5: 2, 10: 3}
_OTHERS = {9: "quadrilaterals", 12: "hexahedra", 13: "prisms", 14: "pyramids"}


def read(data: bytes, path: Path) -> Contents:
    _, *parts = re.split(rb"\n[ \t]*([A-Z_]+)[ \t]*=([^\n]*)", b"\n" + re.sub(rb"%[^\n]*", b"", data))
    contents, tag, markers = Contents(np.empty((0, 1)), []), 0, 0
    counts: dict[bytes, int] = {}
    for key, value, body in zip(parts[::3], parts[1::3], parts[2::3]):
        if key == b"MARKER_TAG":
            name = decoded(value).strip()
            tag = int(name) if re.fullmatch(r"[0-9]{1,18}", name) else tag + 1
            if name != str(tag):
                contents.names[counts.get(b"NDIME", 0) - 1, tag] = name
        elif key in (b"NZONE", b"NDIME", b"NPOIN", b"NELEM", b"NMARK", b"MARKER_ELEMS"):
            counts[key] = Words(value, name=key.decode()).one("i")
        if key == b"NZONE" and counts[key] > 1:
            raise Unusable(f"it holds {counts[key]} zones, each a mesh of its own. Save one zone to a file.")
        if key == b"NPOIN":
            contents.points = Words(body, name="NPOIN").rows(counts[key], 3)[:, : counts.get(b"NDIME", 0)]
        elif key in (b"NELEM", b"MARKER_ELEMS"):
            rows = Words(body, name=key.decode()).rows(counts[key], 5)
            contents.blocks += _blocks(rows, {} if key == b"NELEM" else {tag: slice(None)})
            markers += key != b"NELEM"
    if (
        counts.get(b"NDIME") not in (2, 3)
        or not {b"NPOIN", b"NELEM"} <= set(counts)
        or markers < counts.get(b"NMARK", 0)
    ):
        raise damaged("it lacks NDIME, NPOIN, NELEM or some of its markers")
    contents.lacks_end = "" if b"NMARK" in counts else "NMARK"
    return contents


def _blocks(rows: np.ndarray, groups: Members) -> Iterator[Block]:
    for kind, some in members(whole(rows[:, 0])).items():
        if kind not in _DIMENSIONS:
            raise refusal(_OTHERS.get(kind, f"cells of type {kind}"))
        yield simplices(_DIMENSIONS[kind], rows[some, 1 : 2 + _DIMENSIONS[kind]], groups)
